//! The state at time zero.

use super::forces::Tension;
use super::node::{Conserved, TRACE};
use super::stepper::Stepper;
use crate::base::Vector;
use crate::interface::geometry::curvature::Contours;
use crate::model::logistic::logits;
use crate::model::{Fields, PHASE, VELOCITY};
use crate::physics::{Compressibility, Gases, INNER, OUTER, Pair, pair};

/// A mixture of fluids that each have their own density and pressure, but for their traces, which have the pressure of
/// their host. Their energies are summed, and they then come to one pressure.
fn mixture(gases: &Gases, shares: Pair, densities: Pair, pressures: Pair, velocity: Vector<3>) -> Conserved {
    let (pure, host) =
        (shares.map(|share| share * (1.0 - 2.0 * TRACE)), pressures[usize::from(shares[INNER] >= shares[OUTER])]);
    let fractions = pure.map(|pure| pure + TRACE);
    let partial = pair(|l| pure[l] * (pressures[l] + gases.stiffness[l]) + TRACE * (host + gases.stiffness[l]));
    let masses = pair(|l| fractions[l] * densities[l]);
    let momentum = velocity * (masses[0] + masses[1]);
    let energy = gases.internal_energy(fractions, partial) + 0.5 * momentum.dot(velocity);
    Conserved { fractions: gases.equalized(fractions, partial), masses, momentum, energy, imbalance: 0.0, slip: 0.0 }
}

impl<const D: usize> Stepper<D> {
    /// A case gives the pressures of a sharp interface. The diffuse one spreads its tension and its weight, and would
    /// send out a wave unless the pressures were spread alike.
    fn spread(&self, given: &Fields<D>, densities: &[Vec<f64>; 2], pressures: &mut [Vec<f64>; 2]) {
        let (Some(interface), phi) = (&self.interface, &given[PHASE]) else { return };
        let (q, widths) = (logits(phi), interface.widths.of(given));
        let contours = Contours::new(&interface.transport.normals, phi, &q, &widths);
        let Tension { jump, heaviside } = self.forces.tension(&contours);
        let depths = self.forces.depths(&contours, self.forces.gravity(0.0));
        for i in (0..phi.len()).filter(|&i| phi[i] * (1.0 - phi[i]) > TRACE) {
            let difference = pressures[INNER][i] - pressures[OUTER][i];
            let held = jump[i].clamp(difference.min(0.0), difference.max(0.0));
            let weight = (phi[i] - phi[i].round()) * (densities[INNER][i] - densities[OUTER][i]) * depths[i];
            for (pressure, side) in pressures.iter_mut().zip([0.0, 1.0]) {
                pressure[i] = self.gases.above_vacuum(pressure[i] + held * (heaviside[i] - side) + weight);
            }
        }
    }

    pub(super) fn first_state(&self, given: &Fields<D>, compressibility: &Compressibility) -> Vec<Conserved> {
        let (sites, phi) = (self.setting.domain.linear.sites(), &given[PHASE]);
        let densities = compressibility.start.each_ref().map(|start| start.density.at_sites(&sites, 0.0));
        let mut pressures = compressibility.start.each_ref().map(|start| start.pressure.at_sites(&sites, 0.0));
        self.spread(given, &densities, &mut pressures);
        let mut velocity = given[VELOCITY].to_vec();
        self.walls.impose(&mut velocity, 0.0);
        self.setting.domain.linear.halo.tabulate(|i| {
            let shares = phi.get(i).map_or([0.5; 2], |&phi| [1.0 - phi, phi]);
            let [densities, pressures] = [&densities, &pressures].map(|both| pair(|l| both[l][i]));
            mixture(&self.gases, shares, densities, pressures, Vector(velocity[i].xyz()))
        })
    }
}
