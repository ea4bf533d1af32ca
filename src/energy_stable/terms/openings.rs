//! The phase and the pressure on inlets and outlets, as one step sees them.
//!
//! Where w = w̄ there is no force, and the scheme's pressure is uniform. So an outlet's must not follow the shift of
//! the bulk from ±1 from place to place, or it would pump an eddy. A pressure that is an unknown takes the mean of that
//! shift.

use super::problem::{Problem, RULE};
use crate::base::{Vector, threads};
use crate::fem::{Jet, Space};
use crate::linalg::blas;
use crate::physics::{Boundary, Entering, Surface};

#[derive(Clone, Copy)]
pub struct OpenBulk<const D: usize> {
    pub entering: Entering<D>,
    /// φ is that of a bulk within this of ±1.
    band: f64,
    /// Of the bulk shift over the boundary.
    mean: f64,
}

impl<const D: usize> OpenBulk<D> {
    /// How far φ counts as a bulk, from 0 to 1, and its bulk shift.
    fn bulk(self, phi: f64) -> [f64; 2] {
        let excess = phi - phi.signum();
        let share = (self.band / (excess.abs() + f64::MIN_POSITIVE)).min(1.0).powi(2);
        [share, share * excess]
    }

    /// The φ that sets the pressure on an outlet.
    pub fn evened(self, phi: Jet<D>) -> Jet<D> {
        let [share, bulk_shift] = self.bulk(phi.value);
        Jet { value: phi.value - bulk_shift + self.mean, gradient: (1.0 - share) * phi.gradient }
    }
}

impl<const D: usize> Problem<D> {
    /// One for each boundary, whatever its kind.
    pub fn openings(&self, mean_potentials: &[f64], phi: &[f64], u: &[Vector<D>], time: f64) -> Vec<OpenBulk<D>> {
        let blocks = self.blocks();
        let of = |boundary: &Boundary<D>| {
            let entering = Entering::new(boundary, time, (blocks.velocity_space, u), mean_potentials);
            let is_evened = boundary.condition.is_outlet() && blocks.has_pressure;
            let band = f64::from(is_evened) * 2.0 * entering.bulk_shift(self.logistic_width());
            let opening = OpenBulk { entering, band, mean: 0.0 };
            if band == 0.0 {
                return opening;
            }
            let [area, bulk_shift] =
                boundary.region.integrate(RULE, blocks.phase_space.value(phi), |phi| [1.0, opening.bulk(phi)[1]]);
            OpenBulk { mean: bulk_shift / area, ..opening }
        };
        self.setting.boundaries.all().iter().map(of).collect()
    }

    /// With ∂ₙφ = 0 an outlet is a mirror, and an interface that faces it is drawn towards its own image, by a pressure
    /// of λF. One that crosses the outlet has ½|∇φ|² = F and is not, so λ max(0, F − |∇φ|²) is given back.
    pub fn mirror_suction(&self, phi: &[f64], openings: &[OpenBulk<D>]) -> Vec<f64> {
        let linear = &self.setting.domain.linear;
        let (mut sums, mut areas) = (linear.zeros::<f64>(), linear.zeros::<f64>());
        let Some(interface) = self.phase.as_ref().filter(|_| self.is_balanced) else { return sums };
        let (well, lambda) = (interface.well(), interface.equation.lambda);
        let all = self.setting.boundaries.all().iter().zip(openings);
        for (outlet, opening) in all.filter(|(it, _)| it.condition.is_outlet()) {
            let rows = (linear.test_value(&mut sums), linear.test_value(&mut areas));
            outlet.region.sweep(RULE, self.blocks().phase_space.jet(phi), rows, |phi| {
                let phi = opening.evened(phi);
                (lambda * (well.energy(phi.value) - phi.gradient.squared()).max(0.0), 1.0)
            });
        }
        linear.halo.tabulate(|i| if areas[i] > 0.0 { sums[i] / areas[i] } else { 0.0 })
    }

    /// λ w̄ (Q + 1) on `space`: the physical pressure less the scheme's.
    pub fn capillary_pressure(&self, space: &Space<D>, phi: &[f64], mean_potentials: &[f64]) -> Vec<f64> {
        let Some(interface) = self.phase.as_ref().filter(|_| !mean_potentials.is_empty()) else {
            return space.zeros();
        };
        let at_node = |i: usize| {
            interface.equation.lambda * mean_potentials[self.piece_of[i] as usize] * (self.content.at(phi[i])[0] + 1.0)
        };
        space.interpolate(self.blocks().phase_space, &threads::tabulate(phi.len(), at_node))
    }

    /// On the velocity's space, from the scheme's `own` pressure and each piece's w̄.
    pub fn physical_pressure(&self, own: &[f64], phi: &[f64], mean_potentials: &[f64]) -> Vec<f64> {
        let (linear, space) = (&self.setting.domain.linear, self.blocks().velocity_space);
        let capillary = |space| self.capillary_pressure(space, phi, mean_potentials);
        let at_vertices = capillary(linear);
        let mut pressure = blas::combination(1.0, own, 1.0, &at_vertices);
        self.outlets.iter().for_each(|outlets| outlets.set_reference(&mut pressure));
        blas::add_scaled(&mut pressure, -1.0, &at_vertices);
        blas::combination(1.0, &space.interpolate(linear, &pressure), 1.0, &capillary(space))
    }

    /// On the outlets, and zero elsewhere. It lacks the capillary part if there are no `mean_potentials`.
    pub fn outlet_pressure(
        &self,
        phi: &[f64],
        openings: &[OpenBulk<D>],
        mean_potentials: &[f64],
        time: f64,
    ) -> Vec<f64> {
        let Some(outlets) = self.outlets.as_ref().filter(|outlets| outlets.has_outlets()) else { return vec![] };
        let (space, mut pressure) = (&self.setting.domain.linear, self.setting.domain.linear.zeros());
        let (capillary, suction) =
            (self.capillary_pressure(space, phi, mean_potentials), self.mirror_suction(phi, openings));
        let head = |surface: &Surface<D>, i: usize| {
            let (x, node) = (space.points[i], self.blocks().phase_space.at_mesh_node[i] as usize);
            let outside = self.content.fraction(2.0 * surface.layers(time).fraction(x, self.logistic_width()) - 1.0);
            surface.head(
                &self.setting.physics,
                x,
                time,
                [phi.get(node).map_or(0.0, |&phi| self.content.fraction(phi)), outside],
            )
        };
        outlets.set_outlets(&mut pressure, time, head, |i| capillary[i] - suction[i]);
        pressure
    }
}
