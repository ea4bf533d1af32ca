//! The force of χ on the tails of the profile, where inertia rules.
//!
//! The density is that of φ. A force on the sharp interface alone would accelerate the middle of the profile too much
//! and its heavy tail too little, and so drive a jet along it. With the share φ in place of s, a potential flow stays one.
//! So the share is s + α(φ − s), for which χ is carried out from the band along the normal.

use super::band::InterfaceBand;
use crate::base::threads;
use crate::fem::PerCell;
use crate::fem::cell::thickness_factor;
use crate::fem::edges::EdgeOperators;
use crate::mesh::topology::Link;
use std::borrow::Cow;
use std::sync::Arc;

/// Of nodes around the band. At the default width, φ has then fallen to the 1e-3 at which water weighs as air.
pub const LAYERS: usize = 4;

pub struct Tails<const D: usize> {
    pub band: Arc<InterfaceBand<D>>,
    /// For each layer, its owned nodes, each with a neighbour in the layer before and that one's weight.
    layers: Vec<Vec<(u32, u32, f64)>>,
    /// Of each cell. Empty if α is zero.
    shares: Vec<f64>,
}

impl<const D: usize> Tails<D> {
    pub fn new(
        band: &Arc<InterfaceBand<D>>,
        edges: &EdgeOperators<D>,
        [phi, q, widths]: [&[f64]; 3],
        alpha: f64,
    ) -> Self {
        let mut tails = Self { band: band.clone(), layers: vec![], shares: vec![] };
        if alpha == 0.0 || band.pieces.count == 0 {
            return tails;
        }
        let (domain, topology, halo) = (&band.domain, &band.domain.topology, &band.domain.linear.halo);
        let mut depths = threads::tabulate(q.len(), |i| if band.has(i) { 0 } else { u8::MAX });
        for depth in 1..=LAYERS as u8 {
            let mut layer = vec![];
            for from in (0..q.len()).filter(|&i| depths[i] == depth - 1).collect::<Vec<_>>() {
                for i in topology.neighbours(from).filter(|&i| halo.owns(i)) {
                    if depths[i] > depth {
                        depths[i] = depth;
                        let known = || topology.links(i).iter().filter(|link| depths[link.node as usize] == depth - 1);
                        // The steeper an edge, the nearer it is to the normal.
                        let weight = |link: &Link| {
                            (q[link.node as usize] - q[i]).powi(2) / edges.span[link.edge as usize].squared() + 1e-100
                        };
                        let total: f64 = known().map(weight).sum();
                        layer.extend(known().map(|link| (i as u32, link.node, weight(link) / total)));
                    }
                }
            }
            halo.update(&mut depths);
            tails.layers.push(layer);
        }
        let fractions =
            threads::tabulate(q.len(), |i| if (depths[i] as usize) < LAYERS { phi[i] } else { f64::from(q[i] > 0.0) });
        tails.shares = threads::tabulate(domain.mesh.cells.len(), |cell| {
            let nodes = &domain.linear.nodes_of(cell)[..=D];
            let mean = nodes.iter().map(|&i| fractions[i as usize]).sum::<f64>() / (D + 1) as f64;
            let sharp = band.cut.per_cell().at(cell);
            if mean == sharp {
                return sharp;
            }
            // χ is too rough for a cell that is much thinner than the profile.
            sharp
                + alpha
                    * (mean - sharp)
                    * thickness_factor(
                        &domain.cells.gradients(cell),
                        nodes.iter().map(|&i| widths[i as usize]).sum::<f64>() / (D + 1) as f64,
                    )
        });
        tails
    }

    /// The share of each cell on which χ acts, as the input of a loop over cells.
    pub fn shares(&self) -> PerCell<'_> {
        if self.shares.is_empty() { self.band.cut.per_cell() } else { PerCell { values: &self.shares, otherwise: 0.0 } }
    }

    /// A field of the band, carried out to the tails.
    pub fn extended<'a>(&self, field: &'a [f64]) -> Cow<'a, [f64]> {
        let mut field = Cow::Borrowed(field);
        for layer in &self.layers {
            let field = field.to_mut();
            layer.iter().for_each(|&(i, ..)| field[i as usize] = 0.0);
            layer.iter().for_each(|&(i, from, weight)| field[i as usize] += weight * field[from as usize]);
            self.band.domain.linear.halo.update(field);
        }
        field
    }
}
