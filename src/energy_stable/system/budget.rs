//! The physical terms of a step's budget. A scheme adds what its own law has.

use super::solution::Solution;
use crate::energy_stable::nematic::{DirectorEquations, Stored};
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::fem::FormulaAt;
use crate::flow::terms::momentum::Viscosity;
use crate::model::{Balance, Budget, Column, Exchange, PHASE, State};

#[derive(Clone, Copy, Default)]
pub struct Energies {
    pub kinetic: f64,
    /// With that of wetted walls.
    pub interface: f64,
    pub director: Stored,
    /// What the scheme's law adds to them.
    pub added: f64,
}

/// What is lost and gained in one step.
#[derive(Clone, Copy, Default)]
pub struct Exchanges {
    pub flow: Exchange,
    pub phase: Exchange,
    pub director: Exchange,
    /// By contact lines.
    pub line_friction: f64,
    /// The part of the flow's dissipation that is due to the subgrid terms.
    pub subgrid: f64,
    /// What a new length of step adds to the energy of the law, though the state is the same.
    pub step_change: f64,
    pub volume_correction: f64,
    /// The part of the work that is due to the force for a level interface.
    pub balance: f64,
}

impl Energies {
    pub fn total(self) -> f64 {
        self.kinetic + self.interface + self.director.total() + self.added
    }
}

impl<const D: usize> Problem<D> {
    /// Beside the `kinetic` one, and what is `added`, which are the scheme's.
    pub fn energies(&self, state: &State<D>, kinetic: f64, added: f64) -> Energies {
        let director = DirectorEquations::at_rest(self, state).map(|it| it.stored(state)).unwrap_or_default();
        Energies { kinetic, interface: self.interface_energy(&state.now[PHASE]), director, added }
    }

    pub fn budget(&self, energies: Energies, exchanges: Exchanges) -> Budget {
        let (Exchanges { flow, phase, director, .. }, is_proved) = (exchanges, self.law.is_proved());
        let balance = Balance {
            energy: energies.total(),
            dissipation: flow.dissipation + phase.dissipation + exchanges.line_friction + director.dissipation,
            numerical_dissipation: is_proved.then_some(flow.numerical + phase.numerical + director.numerical),
            work: flow.work + phase.work + director.work + exchanges.step_change,
        };
        let (has_director, keeps_volume) =
            (self.anchors.is_some(), self.phase.as_ref().is_some_and(|it| it.conserves_volume));
        let other_energies = [
            has_director.then_some(Column::new("elastic_energy", energies.director.elastic)),
            has_director.then_some(Column::new("anchoring_energy", energies.director.anchoring)),
        ];
        let details = [
            is_proved.then_some(Column::new("step_change_energy", exchanges.step_change)),
            self.balances_gravity().then_some(Column::new("balance_energy", exchanges.balance)),
            keeps_volume.then_some(Column::new("volume_correction", exchanges.volume_correction)),
            has_director.then_some(Column::new("director_dissipation", director.dissipation)),
        ];
        Budget {
            kinetic: self.walls.as_ref().map(|_| energies.kinetic),
            internal: None,
            interface: self.phase.as_ref().map(|_| energies.interface),
            other_energies: other_energies.into_iter().flatten().collect(),
            balance: Some(balance),
            subgrid_dissipation: exchanges.subgrid,
            details: details.into_iter().flatten().collect(),
        }
    }
}

impl<const D: usize> Solution<'_, D> {
    /// All but what crosses inlets and outlets. The only numerical dissipation is that of grad-div and of the director.
    pub fn exchanges(&self) -> Exchanges {
        let director = self.equations.director().map(|it| it.exchange(&self.x, &self.rows)).unwrap_or_default();
        let (flow, subgrid) = self.flow_exchange();
        let balance =
            self.equations.forms.time.dt * self.equations.problem.power(&self.equations.balance, self.velocity());
        Exchanges { flow, subgrid, director, balance, ..self.phase_exchanges() }
    }

    /// With the subgrid part of its dissipation.
    fn flow_exchange(&self) -> (Exchange, f64) {
        let (equations, problem, u) = (&self.equations, self.equations.problem, self.velocity());
        let Some(walls) = &problem.walls else { return Default::default() };
        let (domain, forms, source) = (&problem.setting.domain, equations.forms, equations.source());
        let (phase, velocity) = (problem.blocks().phase_space, problem.blocks().velocity_space);
        let fields = (
            (
                phase.value(&self.next.now[PHASE]),
                phase.jet(&equations.phi_star),
                (problem.coefficients.cell_viscosities(), problem.coefficients.molecular_viscosities()),
            ),
            velocity.vector_jet(u),
            equations.force.input(&domain.linear),
            domain.linear.value(&problem.bulk_diffusivity),
            FormulaAt(&source, equations.time),
            domain.linear.jet(&problem.centrifugal),
        );
        let [viscous, subgrid, forced, by_grad_div] = domain.cells.integrate(
            RULE,
            fields,
            #[inline(always)]
            move |((phi, star, (viscosities, own)), u, force, bulk_diffusivity, source, spin)| {
                let viscosity = Viscosity::new(
                    &forms.fluids.with_viscosities(viscosities),
                    forms.property_fraction(phi, star.value),
                    star.gradient,
                );
                let viscous = viscosity.dissipation(&u) + forms.drag * viscosity.mu * u.value.squared();
                [
                    viscous,
                    viscous * viscosity.subgrid_share(viscosities, own),
                    (forms.fluids.weight(forms.content.fraction(star.value))
                        * (forms.gravity + forms.spin * spin.gradient)
                        + force)
                        .dot(u.value)
                        + 0.5 * forms.added_mass(star.value, source) * u.value.squared(),
                    forms.fluids.density(forms.content.fraction(star.value))
                        * bulk_diffusivity
                        * u.divergence().powi(2),
                ]
            },
        );
        let (friction, reactions, dt) =
            (equations.traction().friction_power(u, equations.time), self.reactions(), forms.time.dt);
        let by_walls = if reactions.is_empty() { 0.0 } else { walls.power(&reactions, u) };
        let exchange = Exchange {
            dissipation: dt * (viscous + friction.dissipated),
            numerical: dt * by_grad_div,
            work: dt * (forced + problem.power(&equations.load, u) + friction.supplied + by_walls),
        };
        (exchange, dt * subgrid)
    }
}
