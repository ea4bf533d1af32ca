//! Boundaries that a case makes itself.

use super::connect::too_many_groups;
use super::{Facet, Group, Label, MOST_GROUPS, Mesh, UNNAMED};
use crate::base::Result;
use rustc_hash::FxHashSet;

impl<const D: usize> Mesh<D> {
    /// Moves `facets` out of their groups, into a new one.
    pub fn regroup(&mut self, name: &str, facets: &[Facet]) -> Result<()> {
        let mut groups = self.groups.to_vec();
        let label = groups.iter().flat_map(|group| &group.labels).copied().max().unwrap_or(UNNAMED) + 1;
        if usize::from(label) > MOST_GROUPS {
            return Err(too_many_groups());
        }
        let mut emptied: FxHashSet<Label> = facets.iter().map(|facet| facet.label).collect();
        facets.iter().for_each(|facet| self.cells[facet.cell].sides[facet.side] = label);
        self.facets().for_each(|facet| _ = emptied.remove(&facet.label));
        groups.iter_mut().for_each(|group| group.labels.retain(|label| !emptied.contains(label)));
        groups.push(Group { name: name.into(), labels: vec![label], ..Group::default() });
        self.groups = groups.into();
        Ok(())
    }

    /// The facets of each group that the user made.
    pub fn named_facets(&self) -> Vec<(String, Vec<[u32; D]>)> {
        let facets: Vec<Facet> = self.facets().collect();
        let of_group = |group: &Group| {
            let own = facets.iter().filter(|facet| group.labels.contains(&facet.label));
            (group.name.clone(), own.map(|&facet| self.facet_vertices(facet)).collect::<Vec<_>>())
        };
        self.shown_groups().map(of_group).filter(|(_, facets)| !facets.is_empty()).collect()
    }
}
