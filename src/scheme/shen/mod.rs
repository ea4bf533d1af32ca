//! The schemes of Shen (2011) for Navier-Stokes with Allen-Cahn or Cahn-Hilliard, and the linearized default, on
//! P2-P1. `docs/schemes.md` has their weak forms and laws.

mod control;
mod equations;
mod flow_energy;
mod forms;
mod phase_energy;
mod precondition;
mod projection;
mod recipe;
mod solve;
mod unknowns;
mod volume;

pub use recipe::{Interface, Law, Potential, Pressure, Recipe};

use super::{Budget, Clock, Energies, Level, Scheme, Setting, State, Step};
use crate::base::stopwatch::Stopwatch;
use crate::base::{Flat, Result, Vector, ranks};
use crate::fem::{Degree, Domain, Jet, PointCache, Space};
use crate::flow::pressure::Poisson;
use crate::flow::walls::Walls;
use crate::linalg::{Role, Solver, blas};
use crate::phase::gradient_flow::interface_weight;
use crate::physics::Motion;
use equations::{Equations, RULE};
use forms::Frozen;
use projection::{Projected, Projector};
use recipe::{Coefficients, Stepping};
use solve::StepSolver;
use unknowns::Shape;

/// A scheme on one mesh.
pub struct Shen<const D: usize> {
    setting: Setting<D>,
    recipe: Recipe,
    law: Law,
    /// None unless Navier-Stokes is solved.
    walls: Option<Walls<D>>,
    outlets: Option<Poisson<D>>,
    /// For each node of the phase: its piece, and ∫ Nᵢ.
    piece_of: Vec<u32>,
    volumes: Vec<f64>,
    /// Estimates of the diagonals of the mass and stiffness matrices.
    phase_diagonals: Vec<[f64; 2]>,
    velocity_diagonals: Vec<[f64; 2]>,
    typical_size: f64,
}

/// The scheme with what its solvers keep from step to step.
pub struct Stepper<const D: usize> {
    shen: Shen<D>,
    frozen: PointCache<Frozen<D>>,
    /// The second is for the velocity of the decoupled scheme.
    solvers: [StepSolver; 2],
    projector: Option<Projector<D>>,
    /// The second divided difference in time of the unknowns, from the last step; empty if it is not known.
    bend: Vec<f64>,
}

/// Kᵢᵢ h²/Mᵢᵢ, roughly.
fn stiffness_per_mass(dim: usize, degree: Degree) -> f64 {
    2.0 * dim as f64 * if degree == Degree::Linear { 1.0 } else { 4.0 }
}

fn diagonals<const D: usize>(domain: &Domain<D>, space: &Space<D>) -> Vec<[f64; 2]> {
    let (mut diagonals, mesh) = (space.zeros::<[f64; 2]>(), &domain.mesh);
    for cell in 0..mesh.cells.len() {
        let simplex = mesh.simplex(cell);
        let revolved = if mesh.axisymmetric { std::f64::consts::TAU * simplex.centroid()[0] } else { 1.0 };
        let mass = revolved * simplex.measure() / space.degree.nodes(D) as f64;
        let stiffness = mass * stiffness_per_mass(D, space.degree) / simplex.size().powi(2);
        space
            .nodes_of(cell)
            .iter()
            .map(|&node| node as usize)
            .for_each(|i| diagonals[i] = [diagonals[i][0] + mass, diagonals[i][1] + stiffness]);
    }
    space.halo.update(&mut diagonals);
    diagonals
}

impl<const D: usize> Shen<D> {
    fn shape(&self) -> Shape<'_, D> {
        let (domain, interface) = (&self.setting.domain, self.recipe.interface.as_ref());
        let discretization = self.recipe.discretization(&self.setting.physics);
        Shape {
            phase_space: domain.space(discretization.phase),
            velocity_space: domain.space(discretization.velocity),
            phase_components: interface.map_or(0, |interface| 1 + usize::from(interface.equation.has_potential())),
            has_velocity: self.setting.physics.solves_flow(),
        }
    }

    fn prescribed_velocity(&self, time: f64) -> Option<Vec<Vector<D>>> {
        let Motion::Prescribed(velocity) = &self.setting.physics.motion else { return None };
        Some(velocity.sampled().at(&self.shape().velocity_space.sites(), time))
    }

    /// Whether a two-step method starts afresh. The identities of proved laws need equal steps.
    fn is_fresh(&self, clock: &Clock, dt: f64) -> bool {
        clock.steps == 0 || self.law != Law::NotProved && self.recipe.fixed_step && dt != clock.dt
    }

    fn stored_energy(
        &self,
        state: &State<D>,
        dt: f64,
        is_fresh: bool,
        Energies { kinetic, interface }: Energies,
    ) -> f64 {
        self.stored_in_flow(state, dt, is_fresh, kinetic) + interface + self.stored_in_phase(state, dt, is_fresh)
    }

    /// w with (w, r) = (∇φ, ∇r) + (f(φ), r) and the walls' terms, and its mean for each piece.
    fn chemical_potential(&self, interface: &Interface, phi: &[f64]) -> Result<(Vec<f64>, Vec<f64>)> {
        let (domain, space) = (&self.setting.domain, self.shape().phase_space);
        let [mut load, mut w, mut weights] = [(); 3].map(|()| space.zeros());
        for (n, (region, well, _)) in self.wells(interface).into_iter().enumerate() {
            region.sweep(RULE, space.jet(phi), space.test_jet(&mut load), |phi| Jet {
                value: well.slope(phi.value),
                gradient: phi.gradient * f64::from(n == 0),
            });
        }
        Solver::new(&self.setting.solver, Role::Mass, domain.helmholtz(space, 1.0, 0.0))?.solve(&load, &mut w, 0.0)?;
        let is_weighted = interface.equation.has_potential();
        domain.cells.sweep(RULE, space.value(phi), space.test_value(&mut weights), |phi| {
            if is_weighted { interface_weight(phi) } else { 1.0 }
        });
        let (sums, totals) = (
            domain.piece_sums(space, &self.piece_of, |i| weights[i] * w[i]),
            domain.piece_sums(space, &self.piece_of, |i| weights[i]),
        );
        Ok((
            w,
            sums.iter().zip(totals).map(|(sum, total)| sum / total).filter(|_| interface.conserves_volume).collect(),
        ))
    }
}

impl Recipe {
    pub fn discretization<const D: usize>(&self, physics: &crate::physics::Physics<D>) -> super::Discretization {
        let phase = self.interface.as_ref().map_or(Degree::Quadratic, |interface| interface.degree);
        super::Discretization {
            phase,
            velocity: if let Motion::None = physics.motion { phase } else { Degree::Quadratic },
            logistic: false,
        }
    }
}

impl<const D: usize> Stepper<D> {
    pub fn new(setting: Setting<D>, recipe: Recipe) -> Result<Self> {
        let Setting { domain, physics, boundaries, solver, .. } = setting.clone();
        let discretization = recipe.discretization(&physics);
        let (phase, velocity) = (domain.space(discretization.phase), domain.space(discretization.velocity));
        let is_steady = physics.fluids.has_matched_density() || recipe.pressure == Pressure::Stabilization;
        let poisson = || physics.solves_flow().then(|| Poisson::new(&domain, Some(&boundaries), &solver, is_steady));
        let [sizes, cells] = ranks::sums(
            domain
                .mesh
                .owned_cells()
                .fold([0.0; 2], |[sum, n], cell| [sum + domain.mesh.simplex(cell).size().ln(), n + 1.0]),
        );
        let shen = Shen {
            law: recipe.law(&physics),
            walls: physics
                .solves_flow()
                .then(|| Walls::new(&domain, Degree::Quadratic, &boundaries, &solver))
                .transpose()?,
            outlets: poisson(),
            piece_of: domain.piece_of_nodes(phase),
            volumes: domain.node_volumes(phase),
            phase_diagonals: diagonals(&domain, phase),
            velocity_diagonals: diagonals(&domain, velocity),
            typical_size: (sizes / cells).exp(),
            setting,
            recipe,
        };
        Ok(Self {
            shen,
            frozen: PointCache::new(&domain.cells, RULE),
            solvers: Default::default(),
            projector: poisson().map(Projector::new),
            bend: vec![],
        })
    }
}

impl<const D: usize> Scheme<D> for Stepper<D> {
    fn start(&mut self, phase: Vec<f64>, velocity: Vec<Vector<D>>) -> Result<State<D>> {
        let shen = &self.shen;
        let (mut w, mut clock) = (vec![], Clock::default());
        if let Some(interface) = &shen.recipe.interface {
            (w, clock.mean_potentials) = shen.chemical_potential(interface, &phase)?;
        }
        let mut now = Level { phase, velocity: shen.prescribed_velocity(0.0).unwrap_or_default(), ..Level::default() };
        if let Some(projector) = &mut self.projector {
            now.velocity = velocity;
            shen.make_solenoidal(projector, &mut now, 0.0, 10)?;
            let mean = |i: usize| clock.mean_potentials.get(shen.piece_of[i] as usize).copied().unwrap_or(0.0);
            let centred: Vec<f64> = w.iter().enumerate().map(|(i, w)| w - mean(i)).collect();
            now.pressure = shen.initial_pressure(projector, &now, &centred, &clock.mean_potentials)?;
            now.rotational_pressure = vec![0.0; if shen.recipe.rotational { now.pressure.len() } else { 0 }];
        }
        now.chemical_potential = if shen.shape().phase_components == 2 { w } else { vec![] };
        let mut state = State { clock, now, before: Level::default() };
        state.clock.next = shen.first_step(&state);
        Ok(state)
    }

    fn opening_budget(&self, state: &State<D>, dt: f64) -> Budget {
        let energy = self.shen.stored_energy(state, dt, true, self.energies(state));
        Budget { energy, numerical_dissipation: (self.shen.law != Law::NotProved).then_some(0.0), ..Budget::default() }
    }

    fn step(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>> {
        let (shen, State { now, before, clock }) = (&self.shen, state);
        let (shape, is_fresh) = (shen.shape(), shen.is_fresh(clock, dt));
        let time = Coefficients::new(shen.recipe.stepping(), dt, (!is_fresh).then_some(clock.dt));
        let mut equations = Equations::new(shen, state, time);

        // 1. Phase and momentum, from the parabola through the last states. The other methods may take steps much longer
        //    than the flow's own times, after which it is no guide.
        let lead = if time.stepping == Stepping::Bdf2 { time.lead } else { 0.0 };
        let guess = |now: &[f64], before: &[f64]| Coefficients::extrapolate(lead, now, before);
        let mut x = shape.pack(
            &guess(&now.phase, &before.phase),
            &guess(&now.chemical_potential, &before.chemical_potential),
            &guess(now.velocity.flat(), before.velocity.flat()),
        );
        let (line, reach) = ((lead > 0.0).then(|| x.clone()), dt * (dt + clock.dt));
        if line.is_some() && !self.bend.is_empty() {
            blas::add_scaled(&mut x, reach, &self.bend);
        }
        shen.walls.iter().for_each(|walls| walls.impose(shape.velocity_mut(&mut x), equations.time));
        let wants_reactions = shen.walls.as_ref().is_some_and(|walls| walls.drives_flow() || shen.setting.wants_forces);
        let wants_residual = wants_reactions || shape.phase_components == 1 && equations.volume.is_some();
        let parts = if shen.recipe.decoupled {
            vec![Shape { has_velocity: false, ..shape }, Shape { phase_components: 0, ..shape }]
        } else {
            vec![shape]
        };
        if clock.steps == 0 && equations.has_diffusive_mass() {
            // The w of the initial φ is rough, and its flux would swamp the momentum. A first solve finds the step's own.
            equations.w_star.fill(0.0);
            self.solvers[0].solve(&equations, (shape, &mut self.frozen), &mut x, false, watch)?;
            equations.w_star = shape.phase(&x, 1);
        }
        let mut residual = None;
        for (solver, part) in self.solvers.iter_mut().zip(parts) {
            let solved = solver.solve(&equations, (part, &mut self.frozen), &mut x, wants_residual, watch);
            residual = Some(solved.map_err(|error| error.within("the phase and momentum solve"))?);
        }
        self.bend = line.map_or(vec![], |line| blas::combination(reach.recip(), &x, -reach.recip(), &line));
        let mut residual = residual.expect("there is a first part");
        let mut next = State { clock: clock.after(dt), now: Level::default(), before: now.clone() };
        next.clock.mean_potentials = residual.mean_potentials;
        if let Some(volume) = &equations.volume {
            volume.enforce(&mut x);
            if shape.phase_components == 2 {
                next.clock.mean_potentials = volume.centre(&mut x[..shape.phase_len()].to_vec());
            }
        }
        (next.now.phase, next.now.chemical_potential) = (shape.phase(&x, 0), shape.phase(&x, 1));
        if clock.steps == 0 {
            next.before.chemical_potential.clone_from(&next.now.chemical_potential);
        }
        next.now.velocity = shen.prescribed_velocity(next.clock.time).unwrap_or_default();

        // 2. The pressure.
        let solved = shape.velocity(&x);
        if let Some(projector) = &mut self.projector {
            next.now.velocity = projection::mix(time.theta.recip(), solved, 1.0 - time.theta.recip(), &now.velocity);
            let Projected { projection, pressure, rotational_pressure, iterations } =
                shen.project(projector, &equations, &next.now.phase, solved, &next.now.velocity)?;
            next.now = Level { projection, pressure, rotational_pressure, ..next.now };
            watch.lap_of("pressure", iterations);
        }

        // 3. The energy law.
        shape.clear_ghosts(&mut residual.rows);
        let reactions = if wants_reactions { shape.velocity(&residual.rows) } else { &[] };
        let (flow, phase) =
            (shen.flow_exchange(&equations, &x, reactions, &next), shen.phase_exchange(&equations, &x, &next));
        let energies =
            Energies { kinetic: shen.kinetic_energy(&next.now), interface: shen.interface_energy(&next.now.phase) };
        let mut work = flow.work + phase.work;
        if clock.steps > 0 && dt != clock.dt && shen.law != Law::NotProved {
            // The scheme's energy depends on the step, so a new step changes it.
            let energies = Energies { kinetic: shen.kinetic_energy(now), interface: 0.0 };
            work += shen.stored_energy(state, dt, is_fresh, energies)
                - shen.stored_energy(state, clock.dt, false, energies);
        }
        let budget = Budget {
            energy: shen.stored_energy(&next, dt, false, energies),
            dissipation: flow.dissipation + phase.dissipation,
            numerical_dissipation: (shen.law != Law::NotProved).then_some(flow.numerical + phase.numerical),
            work,
            ..Budget::default()
        };
        let mut wall_forces = crate::base::vector::vectors(&blas::scaled(-1.0, reactions.flat())).to_vec();
        if wants_reactions {
            equations.traction().add_friction(solved, equations.time, &mut wall_forces);
        }
        next.clock.next =
            if shen.recipe.fixed_step { clock.next } else { shen.next_step(state, &next, energies.kinetic) };
        let doubt = shen.doubt(&next, energies.kinetic);
        watch.lap("energy");
        Ok(Step { state: next, budget, energies, wall_forces, leaving: vec![], doubt })
    }

    fn expected_step(&self, state: &State<D>) -> super::StepLimit {
        self.shen.cruising_step(state)
    }

    fn energies(&self, state: &State<D>) -> Energies {
        Energies {
            kinetic: self.shen.kinetic_energy(&state.now),
            interface: self.shen.interface_energy(&state.now.phase),
        }
    }

    fn closing_energy(&self, state: &State<D>) -> f64 {
        self.shen.stored_energy(state, state.clock.dt, false, self.energies(state))
    }

    fn pressure(&self, State { now, clock, .. }: &State<D>) -> Vec<f64> {
        let Some(outlets) = &self.shen.outlets else { return vec![] };
        let (linear, space) = (&self.shen.setting.domain.linear, self.shen.shape().velocity_space);
        let capillary = |space| self.shen.capillary_pressure(space, &now.phase, &clock.mean_potentials);
        let at_vertices = capillary(linear);
        let mut pressure = blas::combination(1.0, &now.pressure, 1.0, &at_vertices);
        outlets.set_level(&mut pressure);
        blas::add_scaled(&mut pressure, -1.0, &at_vertices);
        blas::combination(1.0, &space.interpolate(linear, &pressure), 1.0, &capillary(space))
    }

    fn settle(&mut self, State { now, before, clock }: &mut State<D>) -> Result<()> {
        let Some(projector) = &mut self.projector else { return Ok(()) };
        self.shen.make_solenoidal(projector, before, clock.time - clock.dt, 0)?;
        self.shen.make_solenoidal(projector, now, clock.time, 0)
    }

    fn forget(&mut self) {
        self.bend.clear();
        self.solvers.iter_mut().for_each(StepSolver::forget);
        self.projector.iter_mut().for_each(|projector| projector.poisson.forget());
    }
}
