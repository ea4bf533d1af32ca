//! Implicit diffusion along a few edges: (M + K) x = b, with M a lumped mass and K the Laplacian of those edges.

use super::edges::EdgeOperators;
use crate::base::halo::Halo;
use crate::base::ranks;
use crate::linalg::krylov::{self, MOST_TURNS, Stop, System};
use rustc_hash::FxHashMap;

struct StiffEdge {
    edge: usize,
    /// The places of its nodes in the list.
    ends: [usize; 2],
    stiffness: f64,
}

/// Its vectors have an entry for each of `nodes`.
pub struct StiffEdges<'a> {
    halo: &'a Halo,
    edges: Vec<StiffEdge>,
    nodes: Vec<usize>,
    masses: Vec<f64>,
    /// Zero on ghosts.
    inverse_diagonal: Vec<f64>,
}

impl<'a> StiffEdges<'a> {
    /// Takes those `candidates` whose stiffness is positive. None if no rank has any.
    pub fn new<const D: usize>(
        operators: &'a EdgeOperators<D>,
        candidates: impl IntoIterator<Item = (usize, f64)>,
        mass: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let halo = &operators.domain.linear.halo;
        let (mut edges, mut nodes, mut places) = (vec![], vec![], FxHashMap::default());
        for (edge, stiffness) in candidates {
            let [i, j] = operators.topology().edges[edge].map(|node| node as usize);
            if stiffness > 0.0 && (halo.owns(i) || halo.owns(j)) {
                let ends = [i, j].map(|node| *places.entry(node).or_insert_with(|| (nodes.len(), nodes.push(node)).0));
                edges.push(StiffEdge { edge, ends, stiffness });
            }
        }
        let masses: Vec<f64> = nodes.iter().map(|&node| mass(node)).collect();
        let mut diagonal = masses.clone();
        edges.iter().for_each(|edge| edge.ends.iter().for_each(|&end| diagonal[end] += edge.stiffness));
        let inverse_diagonal = nodes.iter().zip(diagonal).map(|(&i, entry)| f64::from(halo.owns(i)) / entry).collect();
        ranks::any(!edges.is_empty()).then_some(Self { halo, edges, nodes, masses, inverse_diagonal })
    }

    fn solve(mut self: &Self, mut load: Vec<f64>) -> Vec<f64> {
        self.clear_ghosts(&mut load);
        let mut x = vec![0.0; load.len()];
        // What an unfinished solve leaves is a flux between neighbours, which breaks no conservation.
        krylov::cg(&mut self, load, &mut x, |first| Stop {
            target: f64::EPSILON.sqrt() * first,
            most_iterations: MOST_TURNS,
        });
        x
    }

    fn clear_ghosts(&self, rows: &mut [f64]) {
        rows.iter_mut()
            .zip(&self.inverse_diagonal)
            .filter(|(_, inverse)| **inverse == 0.0)
            .for_each(|(row, _)| *row = 0.0);
    }

    /// y += K x.
    fn add_laplacian(&self, x: &[f64], y: &mut [f64]) {
        for &StiffEdge { ends: [a, b], stiffness, .. } in &self.edges {
            let flux = stiffness * (x[a] - x[b]);
            (y[a], y[b]) = (y[a] + flux, y[b] - flux);
        }
    }

    /// Each node with (M + K)⁻¹ M f there.
    pub fn smoothed(&self, f: impl Fn(usize) -> f64) -> Vec<(usize, f64)> {
        let (values, mut load): (Vec<f64>, _) =
            (self.nodes.iter().map(|&i| f(i)).collect(), vec![0.0; self.nodes.len()]);
        self.add_laplacian(&values, &mut load);
        self.nodes
            .iter()
            .zip(values)
            .zip(self.solve(load))
            .map(|((&node, value), change)| (node, value - change))
            .collect()
    }

    /// Per edge, what backward Euler adds to the flux into its first node, where nodes would `gain` so much without it.
    pub fn implicit_fluxes(&self, gain: impl Fn(usize) -> f64) -> Vec<(usize, f64)> {
        let rates = self.solve(self.nodes.iter().map(|&node| gain(node)).collect());
        self.edges
            .iter()
            .map(move |&StiffEdge { edge, ends: [a, b], stiffness }| (edge, stiffness * (rates[b] - rates[a])))
            .collect()
    }
}

impl System for &StiffEdges<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        y.iter_mut().zip(x).zip(&self.masses).for_each(|((y, x), mass)| *y = mass * x);
        self.add_laplacian(x, y);
        self.clear_ghosts(y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        z.iter_mut().zip(r).zip(&self.inverse_diagonal).for_each(|((z, r), inverse)| *z = r * inverse);
        if ranks::size() > 1 {
            let mut whole = vec![0.0; self.halo.nodes()];
            self.nodes.iter().zip(&*z).for_each(|(&node, z)| whole[node] = *z);
            self.halo.update(&mut whole);
            self.nodes.iter().zip(z).for_each(|(&node, z)| *z = whole[node]);
        }
    }
}
