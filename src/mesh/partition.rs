//! Splitting a mesh among ranks. A rank owns vertices, and holds every cell that touches one: its own cells and one
//! layer of ghosts.

use super::Mesh;
use crate::base::{Result, ranks};

impl<const D: usize> Mesh<D> {
    /// Keeps this rank's part of a mesh that all ranks hold.
    pub fn distribute(mut self) -> Result<Self> {
        if ranks::size() > 1 {
            self.owners = self.partition()?;
            self.drop_foreign_cells();
            self.cells.shrink_to_fit();
            self.renumber_vertices();
        }
        Ok(self)
    }

    pub(super) fn drop_foreign_cells(&mut self) {
        let (owners, rank) = (&self.owners, ranks::rank() as u32);
        self.cells.retain(|cell| cell.vertices[..=D].iter().any(|&v| owners[v as usize] == rank));
    }

    #[cfg(not(feature = "petsc"))]
    fn partition(&self) -> Result<Vec<u32>> {
        Ok(self.owners.clone())
    }

    /// METIS on the graph of the nodes. It is deterministic, so all ranks find the same parts.
    #[cfg(feature = "petsc")]
    fn partition(&self) -> Result<Vec<u32>> {
        use crate::base::Error;
        let topology = super::topology::Topology::new(self);
        let (mut starts, mut neighbours) = (vec![0], vec![]);
        for node in 0..topology.nodes() {
            neighbours.extend(topology.links(node).iter().map(|link| link.node as metis::Idx));
            starts.push(neighbours.len() as metis::Idx);
        }
        let mut parts = vec![0; topology.nodes()];
        let graph = metis::Graph::new(1, ranks::size() as metis::Idx, &starts, &neighbours);
        let parted = graph.is_ok_and(|graph| graph.part_kway(&mut parts).is_ok());
        if !parted || (0..ranks::size()).any(|rank| !parts.contains(&(rank as metis::Idx))) {
            let (nodes, ranks) = (parts.len(), ranks::size());
            return Err(Error::input(format!("cannot split {nodes} nodes among {ranks} ranks. Use fewer ranks.")));
        }
        Ok(topology.node_of_vertex.iter().map(|&node| parts[node as usize] as u32).collect())
    }
}
