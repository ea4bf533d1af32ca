//! How a fluid enters a pure bulk of the other.

use super::openings::OpenBulk;
use super::problem::{Problem, RULE};
use crate::base::Vector;
use crate::fem::{Normal, Position};

/// What enters beyond the Q that is there. As a sheet on the boundary it would call for a Q outside [−1, 1] in the cells
/// beside it. So it is spread over them, at the rate Σ jᵢNᵢ/mᵢ with jᵢ = ∮ |u*·n| (Q outside − Qⁿ) Nᵢ. Its power is work.
#[derive(Default)]
pub struct Inflow {
    /// Both are on the nodes of the phase, and empty if the domain is closed or the bulk is not pure.
    pub rates: Vec<f64>,
    /// What that adds to the transport: the sheet, less the rate.
    pub rows: Vec<f64>,
}

impl Inflow {
    pub fn add_rows(&self, tau: f64, rows: &mut [f64]) {
        self.rows.iter().enumerate().for_each(|(i, row)| rows[2 * i + 1] -= tau * row);
    }
}

impl<const D: usize> Problem<D> {
    pub fn inflow(&self, phi: &[f64], u_star: &[Vector<D>], openings: &[OpenBulk<D>]) -> Inflow {
        if !(self.is_pure() && self.setting.physics.is_open()) {
            return Inflow::default();
        }
        let (domain, blocks, content) = (&self.setting.domain, self.blocks(), self.content);
        let (linear, space, width) = (&domain.linear, blocks.phase_space, self.logistic_width());
        let mut sheet = linear.zeros::<f64>();
        for (open, opening) in
            self.setting.boundaries.all().iter().zip(openings).filter(|(it, _)| it.condition.is_open())
        {
            let known = (Normal, Position, blocks.velocity_space.vector(u_star), space.value(phi));
            open.region.sweep(RULE, known, linear.test_value(&mut sheet), |(n, x, u, phi)| {
                (-u.dot(n)).max(0.0)
                    * (content.at(2.0 * opening.entering.outside(x, width) - 1.0)[0] - content.at(phi)[0])
            });
        }
        let (volumes, mut rows) = (domain.node_volumes(linear), space.zeros());
        let rates = linear.halo.tabulate(|i| sheet[i] / volumes[i]);
        domain.cells.sweep(RULE, linear.value(&rates), space.test_value(&mut rows), |rate| -rate);
        (0..sheet.len()).for_each(|i| rows[space.at_mesh_node[i] as usize] += sheet[i]);
        Inflow { rates: space.interpolate(linear, &rates), rows }
    }
}
