//! Continuous P1 and P2 spaces: their nodes, and the sparsity pattern of their matrices.

use super::batch::{AHEAD, Batch, LANES};
use super::quadrature::quadratic_shapes;
use crate::base::simd::prefetch;
use crate::base::{Halo, Vector, threads};
use crate::formula::Site;
use crate::linalg::{Matrix, Pattern};
use crate::mesh::bisection::Location;
use crate::mesh::simplex::{EDGES, edge_count, quadratic_node};
use crate::mesh::topology::{Topology, group_by_row};
use crate::mesh::{Facet, Mesh, midpoint_key};
use std::sync::{Arc, OnceLock};

/// The polynomial degree of a finite-element space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Degree {
    /// P1: a node at each vertex.
    Linear,
    /// P2: a node at each vertex and in the middle of each edge.
    Quadratic,
}

impl Degree {
    /// Per cell.
    #[inline(always)]
    pub(crate) const fn nodes(self, dim: usize) -> usize {
        match self {
            Self::Linear => dim + 1,
            Self::Quadratic => dim + 1 + edge_count(dim),
        }
    }
}

pub struct Space<const D: usize> {
    pub degree: Degree,
    pub points: Vec<Vector<D>>,
    pub keys: Vec<u64>,
    pub halo: Arc<Halo>,
    /// The node of this space at each node of the mesh.
    pub at_mesh_node: Vec<u32>,
    cell_nodes: Vec<u32>,
    pattern: OnceLock<Arc<Pattern>>,
    /// Per cell, row node and column node, the place of the entry in its row.
    places: OnceLock<Vec<u16>>,
}

impl<const D: usize> Space<D> {
    pub(super) fn new(mesh: &Mesh<D>, topology: &Topology, degree: Degree) -> Self {
        // Each vertex is followed by the edges that start at it, which keeps neighbours close in memory.
        let edges = if degree == Degree::Quadratic { &topology.edges[..] } else { &[] };
        let edges_before = |node: u32| edges.partition_point(|edge| edge[0] < node) as u32;
        let at_mesh_node: Vec<u32> = (0..topology.nodes() as u32).map(|node| node + edges_before(node)).collect();
        let len = topology.nodes() + edges.len();
        let mut points = vec![Vector::ZERO; len];
        let mut keys = vec![0; len];
        let mut owners = vec![0; len];
        let mut height = vec![f64::INFINITY; len];
        let mut cell_nodes = Vec::with_capacity(mesh.cells.len() * degree.nodes(D));
        for (cell, cell_edges) in mesh.cells.iter().zip(&topology.cell_edges) {
            for a in 0..degree.nodes(D) {
                let ends = if a <= D { [a, a] } else { EDGES[a - D - 1] }.map(|i| cell.vertices[i]);
                let [from, to] = ends.map(|vertex| vertex as usize);
                let node = match a.checked_sub(D + 1).map(|e| cell_edges[e]) {
                    None => at_mesh_node[topology.node_of_vertex[from] as usize],
                    Some(edge) => edges[edge as usize][0] + 1 + edge,
                };
                cell_nodes.push(node);
                let (node, x) = (node as usize, (mesh.points[from] + mesh.points[to]) * 0.5);
                if x.dot(Vector::oblique()) < height[node] {
                    (points[node], height[node], owners[node]) = (x, x.dot(Vector::oblique()), mesh.owner_of(&ends));
                    keys[node] = if a <= D { mesh.keys[from] } else { midpoint_key(mesh.keys[from], mesh.keys[to]) };
                }
            }
        }
        let halo = Arc::new(Halo::new(&keys, &owners));
        halo.update(&mut points);
        let pattern = match degree {
            Degree::Linear => OnceLock::from(Arc::new(pattern_of_links(topology, &halo))),
            Degree::Quadratic => OnceLock::new(),
        };
        Self { degree, points, keys, halo, at_mesh_node, cell_nodes, pattern, places: OnceLock::new() }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn zeros<T: Send + Default>(&self) -> Vec<T> {
        threads::zeros(self.len())
    }

    #[inline(always)]
    pub fn nodes_of(&self, cell: usize) -> &[u32] {
        &self.cell_nodes[cell * self.degree.nodes(D)..][..self.degree.nodes(D)]
    }

    pub fn facet_nodes(&self, facet: Facet) -> impl Iterator<Item = usize> + '_ {
        let on_facet = move |&(a, _): &(usize, &u32)| quadratic_node(D, a)[facet.side] == 0.0;
        self.nodes_of(facet.cell).iter().enumerate().filter(on_facet).map(|(_, &node)| node as usize)
    }

    /// 1 at the nodes on `facets`, ghosts included, and 0 elsewhere.
    pub fn marks_on(&self, facets: &[Facet]) -> Vec<f64> {
        let mut marks = self.zeros();
        facets.iter().flat_map(|&facet| self.facet_nodes(facet)).for_each(|node| marks[node] = 1.0);
        self.halo.update(&mut marks);
        marks
    }

    /// Calls `visit(lane, local node, node)`. With `count`, the nodes per cell, known, the loops unroll.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "the index loop unrolls")]
    pub(super) fn for_batch_nodes(&self, batch: &Batch<D>, count: usize, mut visit: impl FnMut(usize, usize, usize)) {
        let later = (batch.cells[0] as usize + AHEAD * LANES) * count;
        prefetch(self.cell_nodes.get(later..later + LANES * count).unwrap_or(&[]));
        for lane in 0..LANES {
            let nodes = &self.cell_nodes[batch.cells[lane] as usize * count..][..count];
            for a in 0..count {
                visit(lane, a, nodes[a] as usize);
            }
        }
    }

    pub fn sites(&self) -> Vec<Site> {
        self.points.iter().zip(&self.keys).map(|(x, &key)| Site { position: x.xyz(), key }).collect()
    }

    /// One component of a field with `components` interleaved values per node.
    pub fn evaluate(&self, values: &[f64], component: usize, components: usize, at: Location) -> f64 {
        let sum = |shapes: &[f64]| {
            let nodes = self.nodes_of(at.cell).iter();
            nodes.zip(shapes).map(|(&n, shape)| shape * values[n as usize * components + component]).sum()
        };
        if self.degree == Degree::Linear { sum(&at.lambda) } else { sum(&quadratic_shapes(D, at.lambda)) }
    }

    pub fn evaluate_vector(&self, values: &[Vector<D>], at: Location) -> Vector<D> {
        let sum = |shapes: &[f64]| {
            self.nodes_of(at.cell).iter().zip(shapes).map(|(&n, &shape)| values[n as usize] * shape).sum()
        };
        if self.degree == Degree::Linear { sum(&at.lambda) } else { sum(&quadratic_shapes(D, at.lambda)) }
    }

    /// A place in the mesh for each node.
    pub fn locations(&self) -> Vec<Location> {
        let mut locations = self.zeros();
        for (entry, &node) in self.cell_nodes.iter().enumerate() {
            let count = self.degree.nodes(D);
            locations[node as usize] = Location { cell: entry / count, lambda: quadratic_node(D, entry % count) };
        }
        locations
    }

    /// The nodal interpolant of a field of another space on the same mesh.
    pub fn interpolate(&self, other: &Self, values: &[f64]) -> Vec<f64> {
        if self.degree == other.degree {
            return values.to_vec();
        }
        let width = (values.len() / other.len().max(1)).max(1);
        let mut result = vec![0.0; width * self.len()];
        for cell in 0..self.cell_nodes.len() / self.degree.nodes(D) {
            for (a, &node) in self.nodes_of(cell).iter().enumerate() {
                let [from, to] =
                    if a <= D { [a, a] } else { EDGES[a - D - 1] }.map(|i| other.nodes_of(cell)[i] as usize);
                for c in 0..width {
                    result[width * node as usize + c] = 0.5 * (values[width * from + c] + values[width * to + c]);
                }
            }
        }
        result
    }

    /// The rows of P2, tested with the P1 functions instead. They are right on the vertices that this rank owns.
    pub fn restrict(&self, topology: &Topology, rows: &[f64]) -> Vec<f64> {
        let middle = |edge: u32| rows[(topology.edges[edge as usize][0] + 1 + edge) as usize];
        let around = |i: usize| topology.links(i).iter().map(|link| middle(link.edge)).sum::<f64>();
        threads::tabulate(self.at_mesh_node.len(), |i| rows[self.at_mesh_node[i] as usize] + 0.5 * around(i))
    }

    pub fn pattern(&self) -> &Arc<Pattern> {
        self.pattern.get_or_init(|| Arc::new(self.pattern_of_cells()))
    }

    pub fn matrix(&self, block: usize) -> Matrix {
        Matrix::zeros(self.pattern(), block)
    }

    /// Calls `visit(row node, column node, entry)` for the local nodes of a cell.
    #[inline(always)]
    pub(super) fn for_cell_entries(&self, cell: usize, mut visit: impl FnMut(usize, usize, u32)) {
        let (pattern, places, count) = (self.pattern(), self.places(), self.degree.nodes(D));
        for (row, &node) in self.nodes_of(cell).iter().enumerate() {
            if places.is_empty() {
                let nodes = self.nodes_of(cell).iter().enumerate();
                nodes.for_each(|(column, &other)| {
                    visit(row, column, pattern.entry(node as usize, other as usize) as u32)
                });
                continue;
            }
            for (column, &place) in places[(cell * count + row) * count..][..count].iter().enumerate() {
                visit(row, column, pattern.starts[node as usize] + u32::from(place));
            }
        }
    }

    fn pattern_of_cells(&self) -> Pattern {
        let count = self.degree.nodes(D);
        let uses = || self.cell_nodes.iter().zip(0..).map(|(&node, entry)| (node, entry));
        let (use_starts, uses) = group_by_row::<u32, _>(self.len(), uses);
        let (mut starts, mut columns, mut last_row) = (vec![0], vec![], vec![u32::MAX; self.len()]);
        for (range, row) in use_starts.windows(2).zip(0..) {
            let (first, uses) = (columns.len(), &uses[range[0] as usize..range[1] as usize]);
            let nodes = uses.iter().flat_map(|&entry| self.nodes_of(entry as usize / count));
            columns.extend(nodes.filter(|&&node| std::mem::replace(&mut last_row[node as usize], row) != row));
            columns[first..].sort_unstable();
            starts.push(columns.len() as u32);
        }
        columns.shrink_to_fit();
        Pattern::new(starts, columns, self.halo.clone())
    }

    /// Call it before a loop on threads needs it: they could wait for each other.
    pub(super) fn places(&self) -> &[u16] {
        self.places.get_or_init(|| {
            let (pattern, count) = (self.pattern(), self.degree.nodes(D));
            // For quadratic tets they would take 200 bytes a cell.
            let mut places = vec![0; if count < 10 { self.cell_nodes.len() * count } else { 0 }];
            threads::for_parts(self.cell_nodes.len(), places.chunks_mut(256 * count * count), &|part, places| {
                for (cell, places) in (256 * part..).zip(places.chunks_mut(count * count)) {
                    let nodes = self.nodes_of(cell);
                    for (&row, places) in nodes.iter().zip(places.chunks_mut(count)) {
                        let columns = &pattern.columns[pattern.row(row as usize)];
                        let found = nodes.iter().map(|&node| columns.partition_point(|&other| other < node) as u16);
                        places.iter_mut().zip(found).for_each(|(place, found)| *place = found);
                    }
                }
            });
            places
        })
    }

    /// The largest length of a vector field at the nodes.
    pub fn largest_norm(&self, vectors: &[Vector<D>]) -> f64 {
        threads::largest(vectors.len(), |node| vectors[node].squared()).max(0.0).sqrt()
    }
}

/// That of P1: each node with the nodes that it is linked to.
fn pattern_of_links(topology: &Topology, halo: &Arc<Halo>) -> Pattern {
    let (mut starts, mut columns) = (vec![0], Vec::with_capacity(topology.nodes() + 2 * topology.edges.len()));
    for node in 0..topology.nodes() {
        let others = topology.links(node).iter().map(|link| link.node);
        columns.extend(others.clone().filter(|&other| other < node as u32));
        columns.push(node as u32);
        columns.extend(others.filter(|&other| other > node as u32));
        starts.push(columns.len() as u32);
    }
    Pattern::new(starts, columns, halo.clone())
}
