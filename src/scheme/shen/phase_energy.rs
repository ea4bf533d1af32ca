//! The interface's terms in the energy law, in units of λ until the end. With δφ = φⁿ⁺¹ − φⁿ:
//!
//! ```text
//! energy       ½‖∇φ‖² + (F, 1), and the same for each wall; (4.21) adds c‖δφ‖²/4, and (4.29) its term of (4.31)
//! dissipation  Δt ‖√γ ∇w‖², or Δt ‖ψ‖²/γ
//! numerical    first order   ½‖∇δφ‖² + (what stands for f, δφ) − (δF, 1)
//!              (4.21)        c‖φⁿ⁺¹ − 2φⁿ + φⁿ⁻¹‖²/4; none for Crank-Nicolson
//! ```
//!
//! A law that holds only up to a step spends a share of the dissipation to cover the rest; that share counts as numerical.

use super::Shen;
use super::equations::{Equations, RULE};
use super::flow_energy::Exchange;
use super::recipe::{Interface, Law, Stepping};
use crate::fem::{FormulaAt, Normal, Region};
use crate::linalg::blas::combination;
use crate::phase::well::{Treatment, Well};
use crate::physics::{Condition, Motion};
use crate::scheme::State;

impl<const D: usize> Shen<D> {
    /// The cells and the wetted walls, each with its well.
    pub(super) fn wells(&self, interface: &Interface) -> Vec<(&Region<D>, Well, Treatment)> {
        let treatment = self.recipe.treatment();
        let walls = self.setting.boundaries.which(|condition| condition.wetting != 0.0).map(|wall| {
            let well = Well::wall(interface.equation.width, wall.condition.wetting);
            (&wall.region, well, treatment.for_wall(well))
        });
        std::iter::once((&self.setting.domain.cells, interface.well(), treatment)).chain(walls).collect()
    }

    pub(super) fn interface_energy(&self, phi: &[f64]) -> f64 {
        let Some(interface) = &self.recipe.interface else { return 0.0 };
        let of_region = |(n, (region, well, _)): (usize, (&Region<D>, Well, _))| {
            let stiffness = if n == 0 { 0.5 } else { 0.0 };
            region.integrate(
                RULE,
                self.shape().phase_space.jet(phi),
                #[inline(always)]
                move |phi| [stiffness * phi.gradient.squared() + well.energy(phi.value)],
            )[0]
        };
        interface.equation.lambda * self.wells(interface).into_iter().enumerate().map(of_region).sum::<f64>()
    }

    fn square(&self, region: &Region<D>, f: &[f64]) -> f64 {
        region.integrate(
            RULE,
            self.shape().phase_space.value(f),
            #[inline(always)]
            move |f| [f * f],
        )[0]
    }

    /// Σ c‖f‖²/4 over the cells and the walls.
    fn concave_square(&self, interface: &Interface, f: &[f64]) -> f64 {
        self.wells(interface).iter().map(|(region, well, _)| 0.25 * well.concavity() * self.square(region, f)).sum()
    }

    /// The factor 1/(4γΔt) + S/(2η²) that BDF2 and its stabilisation put on ‖δφ‖², and L/(2η²), which (4.31) adds.
    fn bdf2_factors(&self, interface: &Interface, dt: f64) -> [f64; 2] {
        let s = if let Treatment::Stabilized(s) = self.recipe.treatment() { s } else { 0.0 };
        [0.25 / (interface.equation.mobility * dt) + 0.5 * s, interface.well().safe_stabilization()]
    }

    /// What a two-step scheme adds to the interface energy.
    pub(super) fn stored_in_phase(&self, State { now, before, .. }: &State<D>, dt: f64, is_fresh: bool) -> f64 {
        let Some(interface) = self.recipe.interface.as_ref().filter(|_| self.law != Law::NotProved && !is_fresh) else {
            return 0.0;
        };
        let change = || combination(1.0, &now.phase, -1.0, &before.phase);
        interface.equation.lambda
            * match (self.recipe.stepping(), self.recipe.treatment()) {
                (_, Treatment::SplitMidpoint) => self.concave_square(interface, &change()),
                (Stepping::Bdf2, _) => {
                    self.bdf2_factors(interface, dt).iter().sum::<f64>()
                        * self.square(&self.setting.domain.cells, &change())
                }
                _ => 0.0,
            }
    }

    /// w − w̄ of a solution.
    pub(super) fn centred_potential(&self, equations: &Equations<D>, x: &[f64]) -> Vec<f64> {
        let mut centred = x[..self.shape().phase_len()].to_vec();
        equations.volume.as_ref().map(|volume| volume.centre(&mut centred));
        self.shape().phase(&centred, 1)
    }

    pub(super) fn phase_exchange(&self, equations: &Equations<D>, x: &[f64], next: &State<D>) -> Exchange {
        let Some(interface) = &self.recipe.interface else { return Exchange::default() };
        let (setting, shape, forms, dt) = (&self.setting, self.shape(), equations.forms, equations.forms.time.dt);
        let (phase, velocity, cells) = (shape.phase_space, shape.velocity_space, &setting.domain.cells);
        let (phi, now, before, w) =
            (&next.now.phase, &equations.state.now.phase, equations.phi_before(), self.centred_potential(equations, x));
        let fields = (
            (phase.jet(phi), phase.jet(now), phase.jet(before), phase.jet(&w)),
            (
                velocity.vector(shape.velocity(x)),
                velocity.vector(&equations.u_star),
                FormulaAt(&interface.source, equations.time),
            ),
        );
        let [mut dissipation, by_transport, by_source] = cells.integrate(
            RULE,
            fields,
            #[inline(always)]
            move |((phi, now, before, w), (u, u_star, source))| {
                let star = forms.extrapolated(now, before);
                let transport = forms.transporting(u, u_star).dot(star.gradient)
                    + forms.implicit_transport * u_star.dot(phi.gradient - star.gradient);
                let potential = forms.potential(
                    forms.phase_rate(phi.value, now.value, before.value) + transport - source,
                    w.value,
                    star,
                );
                let square = if forms.equation.has_potential() { w.gradient.squared() } else { potential * potential };
                [
                    dt * forms.equation.mobility_at(star.value) * square,
                    -dt * potential * transport,
                    dt * potential * source,
                ]
            },
        );
        // A prescribed flow works on the interface; a source brings the mean potential with it.
        let mut work = by_source + if let Motion::Prescribed(_) = setting.physics.motion { by_transport } else { 0.0 };
        let gained = setting.domain.piece_sums(phase, &self.piece_of, |i| self.volumes[i] * (phi[i] - now[i]));
        if interface.source.as_constant() != Some(0.0) {
            work += gained.iter().zip(&next.clock.mean_potentials).map(|(gained, mean)| gained * mean).sum::<f64>();
        }
        for open in setting.boundaries.which(Condition::is_open) {
            let fields = (Normal, velocity.vector(&equations.u_star), phase.jet(phi));
            work -= dt
                * open.region.integrate(RULE, fields, |(n, u, phi)| {
                    [u.dot(n) * (0.5 * phi.gradient.squared() + forms.bulk.well.energy(phi.value))]
                })[0];
        }

        let (change, mut numerical) = (combination(1.0, phi, -1.0, now), 0.0);
        let second_difference = || combination(1.0, &change, -1.0, &combination(1.0, now, -1.0, before));
        match (self.law, forms.treatment) {
            (Law::NotProved, _) | (_, Treatment::Secant) => {}
            (_, Treatment::SplitMidpoint) => numerical = self.concave_square(interface, &second_difference()),
            (law, _) => {
                numerical = self.well_surplus(interface, equations, phi);
                let mut spent = if let Law::UpTo(limit) = law { dt / limit } else { 0.0 };
                if self.recipe.stepping() == Stepping::Bdf2 {
                    let ([inner, outer], square) = (self.bdf2_factors(interface, dt), self.square(cells, &change));
                    dissipation = square / (interface.equation.mobility * dt);
                    if forms.time.stepping == Stepping::Bdf2 {
                        let earlier = self.square(cells, &combination(1.0, now, -1.0, before));
                        numerical += inner * self.square(cells, &second_difference()) - outer * (square - earlier);
                    } else {
                        let s = 2.0 * inner - 0.5 / (interface.equation.mobility * dt);
                        (numerical, spent) = (numerical + (s - inner - outer) * square, 0.25 + spent * 2.0 / 3.0);
                    }
                }
                (numerical, dissipation) =
                    (numerical + spent.min(1.0) * dissipation, (1.0 - spent.min(1.0)) * dissipation);
            }
        }
        let lambda = interface.equation.lambda;
        Exchange { dissipation: lambda * dissipation, numerical: lambda * numerical, work: lambda * work }
    }

    /// ½‖∇δφ‖² + (what stands for f, δφ) − (δF, 1). At second order the stabilisation is counted elsewhere.
    fn well_surplus(&self, interface: &Interface, equations: &Equations<D>, phi: &[f64]) -> f64 {
        let (space, forms) = (self.shape().phase_space, equations.forms);
        let of_region = |(n, (region, well, treatment)): (usize, (&Region<D>, Well, Treatment))| {
            let (stiffness, treatment) = (
                if n == 0 { 0.5 } else { 0.0 },
                if self.recipe.second_order { Treatment::Stabilized(0.0) } else { treatment },
            );
            let treated = treatment.of(well);
            let fields = (space.jet(phi), space.jet(&equations.state.now.phase), space.value(equations.phi_before()));
            region.integrate(
                RULE,
                fields,
                #[inline(always)]
                move |(phi, now, before)| {
                    let (f, change) =
                        (treated.at(phi.value, forms.known(now.value, before)).value, phi.value - now.value);
                    [stiffness * (phi.gradient - now.gradient).squared()
                        + (f - well.secant(phi.value, now.value)) * change]
                },
            )[0]
        };
        self.wells(interface).into_iter().enumerate().map(of_region).sum()
    }
}
