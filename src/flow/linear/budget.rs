//! The energy budget of the leapfrog. No law is proved for it.

use super::fields::PHYSICAL_PRESSURE;
use super::interface::{Interface, Phase};
use super::momentum::MomentumUpdate;
use super::viscous::traction;
use crate::base::{Vector, ranks, threads};
use crate::fem::{Exactness, Normal};
use crate::flow::terms::force::Force;
use crate::flow::terms::traction::FrictionPower;
use crate::interface::geometry::area::{line_friction, tension_power};
use crate::model::{Balance, Budget, Column, Fields, PHASE, State, VELOCITY};
use crate::physics::{Condition, compact_share};

/// What the parts of a step did to the kinetic energy.
#[derive(Default)]
pub struct Losses {
    friction: FrictionPower,
    /// Removed by the approximate projection.
    projection: f64,
    /// Added by the transport.
    transport: f64,
}

impl Losses {
    /// The transport took the phase from `phi[0]` to `phi[1]`, and the updated velocity to `transported`.
    pub fn of<const D: usize>(
        interface: &Interface<D>,
        update: &MomentumUpdate<D>,
        phi: [&[f64]; 2],
        transported: &[Vector<D>],
    ) -> Self {
        let transport =
            interface.kinetic_energy(phi[1], transported) - interface.kinetic_energy(phi[0], &update.velocity);
        Self { friction: update.friction, projection: update.projection_loss, transport }
    }
}

impl<const D: usize> Interface<D> {
    /// ½ Σ mρ|u|².
    pub fn kinetic_energy(&self, phi: &[f64], u: &[Vector<D>]) -> f64 {
        let fluids = &self.setting.physics.fluids;
        0.5 * self.setting.domain.linear.halo.sum(|i| self.edges.mass[i] * fluids.density(phi[i]) * u[i].squared())
    }

    /// The power of gravity and of the pressure on open boundaries, with the fluxes of a momentum step. So the
    /// hydrostatic pressure does no work, though the nodal velocity is not quite solenoidal.
    pub fn power_on_fluxes(
        &self,
        from: &State<D>,
        Phase { q, widths, .. }: &Phase,
        MomentumUpdate { flux, remembered, .. }: &MomentumUpdate<D>,
        alpha: f64,
    ) -> f64 {
        let (physics, space) = (&self.setting.physics, &self.setting.domain.linear);
        let (gravity, phi) = (physics.frame.at(from.clock.time), &from.now[PHASE]);
        // What has weight is the fluid on either side of the interface, but for the share α.
        let sharp = if self.options.sharp { 1.0 - alpha } else { 0.0 };
        let diffuse = if self.cancels_lag() { 0.0 } else { 1.0 - sharp };
        let fractions = threads::map(phi, |phi| sharp * compact_share(phi) + diffuse * phi);
        let on_edge = |edge: usize, i: usize, j: usize| {
            let (span, owned) =
                (self.edges.span[edge], f64::from(u8::from(space.halo.owns(i)) + u8::from(space.halo.owns(j))));
            let density = physics.fluids.weight(0.5 * (fractions[i] + fractions[j]));
            0.5 * owned * density * flux.along[edge] * gravity.at(space.points[i] + span * 0.5).dot(span)
        };
        let of_gravity = if physics.frame.strongest > 0.0 { self.edges.per_edge(on_edge).iter().sum() } else { 0.0 };
        let pressure = &remembered[PHYSICAL_PRESSURE];
        // The pressure is that of a sharp level. Against it, a tail brings the potential energy ε |q Δρ g| L(−|q|), which
        // does no work, since the tail weighs as if it lay on the interface.
        let of_profile = |i: usize| {
            let lift = (physics.fluids.weight(1.0) - physics.fluids.weight(0.0))
                * gravity.at(space.points[i]).dot(self.edges.gradient_at(i, q).unit());
            (sharp - 1.0) * widths.at_nodes[i] * lift * q[i].abs() / (1.0 + q[i].abs().exp())
        };
        let at_boundary =
            |i: usize| if flux.leaving[i] == 0.0 { 0.0 } else { (pressure[i] + of_profile(i)) * flux.leaving[i] };
        ranks::sum(of_gravity) - space.halo.sum(at_boundary)
    }

    /// The work of gravity on the share α, which is that on the volumes that the transport has `carried`.
    pub fn work_on_profile(&self, from: &State<D>, carried: &[f64], alpha: f64) -> f64 {
        let (physics, space) = (&self.setting.physics, &self.setting.domain.linear);
        if !self.cancels_lag() || alpha * physics.frame.strongest == 0.0 {
            return 0.0;
        }
        let gravity = physics.frame.at(from.clock.time);
        let on_edge = |edge: usize, i: usize, j: usize| {
            let (span, owned) = (self.edges.span[edge], f64::from(space.halo.owns(i)) + f64::from(space.halo.owns(j)));
            0.5 * owned * carried[edge] * gravity.at(space.points[i] + span * 0.5).dot(span)
        };
        alpha
            * (physics.fluids.weight(1.0) - physics.fluids.weight(0.0))
            * ranks::sum(self.edges.per_edge(on_edge).iter().sum())
    }

    /// The power of the body force and of a tension that varies, and the energy that crosses inlets and outlets.
    fn outside_power(&self, State { now, clock, .. }: &State<D>) -> f64 {
        let (physics, domain) = (&self.setting.physics, &self.setting.domain);
        let (space, tension) = (&domain.linear, &self.coefficients.tension);
        let (phi, u, mut power) = (&now[PHASE], &now[VELOCITY], 0.0);
        let force = Force::at(physics, &self.coefficients, clock.time);
        if !force.is_zero() {
            let fields = (space.vector(u), force.input(space));
            power += domain.cells.integrate(Exactness::Quadratic, fields, |(u, force)| [u.dot(force)])[0];
        }
        for open in self.setting.boundaries.which(Condition::is_open) {
            // An interface takes its energy along, and its tension pulls on what stays.
            let fields = (Normal, space.vector(u), space.jet(phi), space.value(tension));
            let constant = if tension.is_empty() { physics.fluids.surface_tension } else { 0.0 };
            power -= open.region.integrate(Exactness::Quadratic, fields, |(n, u, phi, varying)| {
                [(constant + varying) * u.dot(phi.gradient) * n.dot(phi.gradient.unit())]
            })[0];
        }
        power += tension_power(&self.edges, tension, phi, u);
        power + traction(&self.setting, &self.coefficients, phi).inflow_power(u, &[])
    }

    fn named(&self, now: &Fields<D>, dissipation: f64, work: f64, losses: &Losses) -> Budget {
        let kinetic = self.kinetic_energy(&now[PHASE], &now[VELOCITY]);
        let interface = self.energy(&now[PHASE]);
        Budget {
            kinetic: Some(kinetic),
            interface: Some(interface),
            balance: Some(Balance { energy: kinetic + interface, dissipation, numerical_dissipation: None, work }),
            details: vec![
                Column::new("projection_dissipation", losses.projection),
                Column::new("transport_energy", losses.transport),
            ],
            ..Budget::default()
        }
    }

    pub fn opening_budget(&self, now: &Fields<D>) -> Budget {
        self.named(now, 0.0, 0.0, &Losses::default())
    }

    pub fn budget(&self, from: &State<D>, to: &State<D>, on_fluxes: f64, losses: Losses) -> Budget {
        let dt = to.clock.dt;
        let outside = 0.5 * (self.outside_power(from) + self.outside_power(to)) + on_fluxes;
        let phases = [&from.now[PHASE], &to.now[PHASE]];
        let by_lines = line_friction(&self.edges, &self.setting.boundaries, &self.coefficients, phases);
        let budget = self.named(
            &to.now,
            dt * losses.friction.dissipated + by_lines,
            dt * (losses.friction.supplied + outside),
            &losses,
        );
        Budget { subgrid_dissipation: dt * losses.friction.subgrid, ..budget }
    }
}
