//! From the equations of a step to their solution, and to the fields that all schemes take from it.

use super::equations::{Cache, Equations, Residual};
use super::newton::Newton;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Flat, Result, Vector, threads};
use crate::energy_stable::terms::fields::{CHEMICAL_POTENTIAL, PRESSURE};
use crate::energy_stable::terms::problem::Problem;
use crate::energy_stable::terms::time::extrapolate;
use crate::energy_stable::terms::unknowns::Blocks;
use crate::linalg::{Solver, blas};
use crate::model::distance::distances;
use crate::model::{Clock, DIRECTOR, Fields, PHASE, STRAINED_VELOCITY, State, Step, VELOCITY};

/// What the solvers keep from step to step.
pub struct Solvers<const D: usize> {
    pub cache: Cache<D>,
    /// One for each group of unknowns that is solved on its own.
    newtons: [Newton; 2],
    /// For the balance of gravity.
    hydrostatic: Option<Solver>,
    /// The second divided difference in time of the unknowns, from the last step; empty if it is not known.
    second_difference: Vec<f64>,
}

/// How far the first guess lies beyond the last state, on the line through the last two.
#[derive(Default)]
pub struct Guess {
    /// For φ and n, and for the other unknowns.
    pub phase: f64,
    pub flow: f64,
    /// Whether it bends as the last step did.
    pub is_parabolic: bool,
}

pub struct Solution<'a, const D: usize> {
    pub equations: Equations<'a, D>,
    pub x: Vec<f64>,
    /// Of the residual. They are exact where they are needed.
    pub rows: Vec<f64>,
    /// Its state still lacks the pressure, and with Navier-Stokes the velocity.
    pub next: State<D>,
}

impl<const D: usize> Solvers<D> {
    pub fn new(problem: &Problem<D>) -> Self {
        Self { cache: Cache::new(problem), newtons: Default::default(), hydrostatic: None, second_difference: vec![] }
    }

    pub fn forget(&mut self) {
        self.second_difference.clear();
        self.hydrostatic.iter_mut().for_each(Solver::forget);
        self.newtons.iter_mut().for_each(Newton::forget);
    }

    /// Solves for the `groups` of unknowns, one after the other.
    pub fn solve<'a>(
        &mut self,
        mut equations: Equations<'a, D>,
        groups: &[Blocks<D>],
        guess: Guess,
        watch: &mut Stopwatch,
    ) -> Result<Solution<'a, D>> {
        let (problem, clock, dt) = (equations.problem, &equations.state.clock, equations.forms.time.dt);
        let mut load = problem.hydrostatic_force(
            &mut self.hydrostatic,
            &equations.phi_star,
            problem.gravity_at(equations.time),
        )?;
        if !load.is_empty() {
            equations.balance = load.clone();
            equations.load.iter().zip(&mut load).for_each(|(more, load)| *load += *more);
            equations.load = load;
            watch.lap("balance of gravity");
        }

        // Δt (Δt + Δt⁻) is how far a parabola leaves the line per second difference.
        let (line, spread) = (equations.on_line(&guess), dt * (dt + clock.dt));
        let mut x = threads::copy(&line);
        if guess.is_parabolic && !self.second_difference.is_empty() {
            blas::add_scaled(&mut x, spread, &self.second_difference);
        }
        problem.walls.iter().for_each(|walls| walls.impose(problem.blocks().velocity_mut(&mut x), equations.time));
        equations.to_phase(&mut x);
        equations.admit(&mut x);
        problem.anchor(problem.blocks().director_mut(&mut x), clock.time + dt);
        let Residual { rows, mean_potentials } = self.improve(&mut equations, groups, &mut x, watch)?;
        self.second_difference.clear();
        if guess.is_parabolic {
            let mut found = threads::copy(&x);
            equations.to_distance(&mut found);
            self.second_difference = blas::combination(spread.recip(), &found, -spread.recip(), &line);
        }

        let mean_potentials = equations.keep_volume(&mut x, mean_potentials);
        Ok(Solution { next: equations.next_state(&x, mean_potentials), equations, x, rows })
    }

    fn improve(
        &mut self,
        equations: &mut Equations<D>,
        groups: &[Blocks<D>],
        x: &mut [f64],
        watch: &mut Stopwatch,
    ) -> Result<Residual> {
        let (problem, all) = (equations.problem, equations.problem.blocks());
        if equations.state.clock.steps == 0 && equations.has_diffusive_mass() {
            // The w of the initial φ is rough, and its flux would swamp the momentum. A first solve finds the step's
            // own.
            equations.w_star.fill(0.0);
            self.newtons[0].solve(equations, (all, &mut self.cache), x, false, watch)?;
            equations.w_star = all.phase(x, 1);
        }
        // Without w, the multiplier is read from the residual.
        let wants_residual = equations.wants_reactions()
            || all.phase_components == 1 && equations.volume.is_some()
            || problem.anchors.as_ref().is_some_and(|anchors| anchors.turn());
        let solve = |_, (newton, &blocks): (&mut Newton, _)| {
            newton.solve(equations, (blocks, &mut self.cache), x, wants_residual, watch)
        };
        let last = self.newtons.iter_mut().zip(groups).try_fold(Residual::default(), solve);
        last.map_err(|error| error.within("the phase and momentum solve"))
    }
}

impl<const D: usize> Equations<'_, D> {
    /// With s for φ, if the form has that.
    fn on_line(&self, guess: &Guess) -> Vec<f64> {
        let (State { now, before, .. }, velocity) = (self.state, self.problem.treatments.velocity);
        let phase = match self.problem.is_in_distance() {
            true => extrapolate(guess.phase, &distances(&now[PHASE]), &distances(&before[PHASE])),
            false => extrapolate(guess.phase, &now[PHASE], &before[PHASE]),
        };
        self.problem.blocks().pack(
            &phase,
            &extrapolate(guess.flow, &now[CHEMICAL_POTENTIAL], &before[CHEMICAL_POTENTIAL]),
            &extrapolate(guess.flow, &now[PRESSURE], &before[PRESSURE]),
            &extrapolate(guess.phase, now[DIRECTOR].flat(), before[DIRECTOR].flat()),
            &extrapolate(guess.flow, now[velocity].flat(), before[velocity].flat()),
        )
    }

    fn wants_reactions(&self) -> bool {
        self.problem.walls.as_ref().is_some_and(|walls| walls.drives_flow() || self.problem.setting.wants_forces())
    }

    /// Takes out of `x` the change of volume that the solver's tolerance has left. Returns w̄, or without w the
    /// `multipliers` ξ.
    fn keep_volume(&self, x: &mut [f64], multipliers: Vec<f64>) -> Vec<f64> {
        self.keep_content(x);
        let Some(volume) = &self.volume else { return vec![] };
        let blocks = self.problem.blocks();
        volume.enforce(blocks, x);
        if blocks.phase_components == 2 { volume.centre(&mut x[..blocks.phase_len()].to_vec()) } else { multipliers }
    }

    fn next_state(&self, x: &[f64], mean_potentials: Vec<f64>) -> State<D> {
        let (blocks, follows_shear) = (self.problem.blocks(), self.problem.coefficients.follows_shear);
        let clock = Clock { mean_potentials, ..self.state.clock.after(self.forms.time.dt) };
        let now = Fields::default()
            .with(PHASE, blocks.phase(x, 0))
            .with(CHEMICAL_POTENTIAL, blocks.phase(x, 1))
            .with(DIRECTOR, blocks.director(x).to_vec())
            .with(VELOCITY, self.problem.prescribed_velocity(clock.time).unwrap_or_default())
            .with(STRAINED_VELOCITY, if follows_shear { blocks.velocity(x).to_vec() } else { vec![] });
        let mut before = self.state.now.clone();
        if self.state.clock.steps == 0 {
            // The rough w of the initial φ is no base for an extrapolation.
            before.set(CHEMICAL_POTENTIAL, now[CHEMICAL_POTENTIAL].to_vec());
        }
        State { clock, now, before }
    }
}

impl<const D: usize> Solution<'_, D> {
    /// ũ, at the time of the equations.
    pub fn velocity(&self) -> &[Vector<D>] {
        self.equations.problem.blocks().velocity(&self.x)
    }

    /// A step with what a swirl needs to know of this one.
    pub fn for_swirl(&self) -> Step<D> {
        let (spin, u) = (self.equations.problem.spin(&self.equations.phi_star), || self.velocity());
        spin.map_or_else(Step::default, |spin| Step {
            mass_flux: spin.mass_flux(u()),
            spreading: spin.spreading(u()),
            ..Step::default()
        })
    }

    /// The force of the walls on each node: what is left in the rows of the momentum. Empty unless it is needed.
    pub fn reactions(&self) -> Vec<Vector<D>> {
        let blocks = self.equations.problem.blocks();
        let mut reactions = vec![];
        if self.equations.wants_reactions() {
            reactions = blocks.velocity(&self.rows).to_vec();
            blocks.velocity_space.halo.clear_ghosts(reactions.flat_mut());
        }
        reactions
    }

    /// The viscous force of the fluid on the nodes of the walls.
    pub fn wall_forces(&self) -> Vec<Vector<D>> {
        let mut forces: Vec<_> = self.reactions().into_iter().map(|reaction| -reaction).collect();
        if !forces.is_empty() {
            self.equations.traction().add_friction(self.velocity(), self.equations.time, &mut forces);
        }
        forces
    }
}
