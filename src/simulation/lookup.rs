//! Finding the nodes of one adapted mesh in another, which may be shared differently among the ranks.

use crate::base::{Halo, ranks, threads};
use crate::fem::Space;
use crate::mesh::bisection::{Forest, Location};
use std::sync::Arc;

pub struct Lookup {
    /// For each rank, the places in this rank's old mesh at which it wants values.
    places: Vec<Vec<Location>>,
    /// For each rank, the new nodes that it has values for.
    nodes: Vec<Vec<u32>>,
    halo: Arc<Halo>,
}

fn pack(Location { cell, lambda }: Location) -> [u64; 5] {
    let [a, b, c, d] = lambda.map(f64::to_bits);
    [cell as u64, a, b, c, d]
}

fn unpack([cell, lambda @ ..]: [u64; 5]) -> Location {
    Location { cell: cell as usize, lambda: lambda.map(f64::from_bits) }
}

impl Lookup {
    /// `space` is on the mesh of `new`. Each node is asked of all ranks that hold its old tree: one has the leaf.
    /// Collective.
    pub fn new<const D: usize>(old: &Forest<D>, new: &Forest<D>, space: &Space<D>) -> Self {
        let mut in_base = space.locations();
        threads::update(&mut in_base, |_, at| *at = new.in_base(*at));
        let (mut questions, mut nodes) = (vec![vec![]; ranks::size()], vec![vec![]; ranks::size()]);
        for (node, &at) in in_base.iter().enumerate().filter(|&(node, _)| space.halo.owns(node)) {
            for rank in old.holders(at.cell) {
                if nodes[rank].last() != Some(&(node as u32)) {
                    nodes[rank].push(node as u32);
                    questions[rank].extend(pack(at));
                }
            }
        }
        let find = |asked: &Vec<u64>| {
            let asked = asked.as_chunks().0;
            threads::tabulate(asked.len(), |i| old.in_leaves(unpack(asked[i])))
        };
        let found: Vec<_> = ranks::all_to_all(questions).iter().map(find).collect();
        let answers = found.iter().map(|places| places.iter().map(|at| u64::from(at.is_some())).collect()).collect();
        for (nodes, answers) in nodes.iter_mut().zip(ranks::all_to_all(answers)) {
            let mut answers = answers.into_iter();
            nodes.retain(|_| answers.next() == Some(1));
        }
        let places = found.into_iter().map(|places| places.into_iter().flatten().collect()).collect();
        Self { places, nodes, halo: space.halo.clone() }
    }

    /// `value(old place, component)` for each new node and each of `width` components. Collective.
    pub fn values(&self, width: usize, value: impl Fn(Location, usize) -> f64 + Sync) -> Vec<f64> {
        let answer = |places: &Vec<Location>| {
            threads::tabulate(width * places.len(), |i| value(places[i / width], i % width).to_bits())
        };
        let mut values = vec![0.0; width * self.halo.nodes()];
        for (nodes, answers) in self.nodes.iter().zip(ranks::all_to_all(self.places.iter().map(answer).collect())) {
            for (&node, answer) in nodes.iter().zip(answers.chunks_exact(width)) {
                let entries = values[node as usize * width..].iter_mut();
                entries.zip(answer).for_each(|(entry, &bits)| *entry = f64::from_bits(bits));
            }
        }
        self.halo.update(&mut values);
        values
    }
}
