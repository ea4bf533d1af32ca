//! The coupled equations of one step on the whole mesh: cells, boundaries and constraints together.

use crate::base::simd::max;
use crate::base::{Flat, Vector, threads};
use crate::energy_stable::nematic::{self, DirectorEquations};
use crate::energy_stable::terms::fields::CHEMICAL_POTENTIAL;
use crate::energy_stable::terms::forms::{Forms, Given, JacobianAt, fraction};
use crate::energy_stable::terms::line_friction::{LineFriction, Relaxation};
use crate::energy_stable::terms::openings::OpenBulk;
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::energy_stable::terms::time::{TimeWeights, extrapolate, extrapolate_vectors};
use crate::energy_stable::terms::unknowns::{Blocks, PhasePair, Unknowns};
use crate::energy_stable::terms::volume::Volume;
use crate::energy_stable::terms::well::{Treated, Well};
use crate::energy_stable::terms::wetting::{OnWall, line_force};
use crate::fem::VectorFormulaAt;
use crate::fem::precision::Precision;
use crate::fem::{FormulaAt, Jet, Layout, Normal, PointCache, Position, Sample};
use crate::flow::terms::force::Force;
use crate::flow::terms::pressure_inlet::PeakSpeeds;
use crate::flow::terms::traction::Traction;
use crate::formula::Formula;
use crate::formula::VectorFormula;
use crate::linalg::{Matrix, blas};
use crate::model::Exchange;
use crate::model::{Layer, PHASE, State};
use crate::physics::BoundaryKind;
use crate::physics::{Boundary, Condition, Entering};
use std::borrow::Cow;

pub struct Equations<'a, const D: usize> {
    pub problem: &'a Problem<D>,
    pub state: &'a State<D>,
    pub forms: Forms<D>,
    /// At which the equations hold.
    pub time: f64,
    pub force: Force<D>,
    pub phi_star: Vec<f64>,
    pub w_star: Vec<f64>,
    pub u_star: Vec<Vector<D>>,
    /// These three are the scheme's to set: see [`Given`] for the first two. The third is added to the rows of the
    /// momentum.
    pub u_past: Vec<Vector<D>>,
    pub pressure: Vec<f64>,
    pub known_rows: Vec<Vector<D>>,
    /// Forces on the nodes of the velocity that are known beforehand, and whose power is work. It may be empty.
    pub load: Vec<Vector<D>>,
    pub volume: Option<Volume<'a, D>>,
    /// For each boundary.
    pub openings: Vec<OpenBulk<D>>,
    free_speeds: Vec<PeakSpeeds>,
    /// The fraction of φ*, for the boundary terms.
    fraction: Vec<f64>,
    at_rest: VectorFormula<D>,
}

/// The coefficients of the Jacobian at each point.
pub struct Cache<const D: usize> {
    pub common: PointCache<JacobianAt<D>>,
    pub director: Option<PointCache<nematic::JacobianAt<D>>>,
    /// Added to the curvature of each well, in units of its 1/η². Zero for the true derivative.
    pub convexity: f64,
}

impl<const D: usize> Cache<D> {
    pub fn new(Problem { setting, anchors, .. }: &Problem<D>) -> Self {
        let cells = &setting.domain.cells;
        let common = PointCache::with_precision(cells, RULE, Self::precision(setting.solver.tolerance));
        Self { common, director: anchors.as_ref().map(|_| PointCache::new(cells, RULE)), convexity: 0.0 }
    }

    /// In 3D the coefficients are a quarter of all the memory. But at very long steps, Newton's method reaches
    /// round-off only with all of an f32.
    fn precision(tolerance: f64) -> Precision {
        if D == 3 && tolerance > 1e-10 { Precision::Short } else { Precision::Single }
    }
}

#[derive(Default)]
pub struct Residual {
    /// Not yet constrained: on walls it holds the reactions.
    pub rows: Vec<f64>,
    pub mean_potentials: Vec<f64>,
}

/// The terms of the phase equation on one boundary.
#[derive(Clone, Copy)]
struct PhaseBoundary<const D: usize> {
    forms: Forms<D>,
    wall: Treated,
    /// 1 where fluid may enter.
    crossed: f64,
    has_varying_angle: bool,
    wetting: f64,
    friction: Option<LineFriction>,
    entering: Entering<D>,
    logistic_width: f64,
}

/// The normal, the position, u*, φ new, now and before, the wetting, and the wall's velocity with the viscosities and its film.
type OnBoundary<const D: usize> =
    (Vector<D>, Vector<D>, Vector<D>, (f64, Jet<D>, Jet<D>), OnWall, (Vector<D>, (f64, f64), f64));

impl<const D: usize> PhaseBoundary<D> {
    /// |u·n| where fluid enters, times the share of it that is new beside φ*.
    fn inflow(self, n: Vector<D>, x: Vector<D>, u: Vector<D>, star: f64) -> f64 {
        self.crossed * max(-u.dot(n), 0.0) * self.entering.freshness(x, self.logistic_width, fraction(star))
    }

    /// φ − φ_entering, at the time of the equations.
    fn excess(self, x: Vector<D>, phi: f64, now: f64) -> f64 {
        let theta = self.forms.time.theta;
        theta * phi + (1.0 - theta) * now - (2.0 * self.entering.outside(x, self.logistic_width) - 1.0)
    }

    fn relaxation(
        self,
        (n, _, _, (_, now, before), (mean, range, state), (wall, viscosities, film)): OnBoundary<D>,
    ) -> Relaxation {
        let wetting = if self.has_varying_angle { mean - range * state } else { self.wetting };
        let star = self.forms.extrapolated(now, before);
        self.friction
            .map_or(Relaxation::default(), |it| it.at(&self.forms, (n, wall, wetting), (viscosities, film), star))
    }

    /// The wall's energy and friction, and |u·n| (φ − φ_entering) where fluid enters. With a `change`, their derivative
    /// along it.
    fn rows(self, at @ (n, x, u, (phi, now, before), wetting, _): OnBoundary<D>, change: Option<f64>) -> PhasePair<D> {
        let (Forms { equation, time, .. }, now, before) = (self.forms, now.value, before.value);
        let (known, Relaxation { coefficient, carried }) = (self.forms.known(now, before), self.relaxation(at));
        let tangent = match self.has_varying_angle {
            true => line_force(equation.width, time.rule, wetting, phi, known),
            false => self.wall.at(phi, known),
        };

        let (wall, excess) = match change {
            Some(change) => ((tangent.slope + coefficient / time.tau) * change, time.theta * change),
            None => (
                tangent.value + coefficient * (self.forms.phase_rate(phi, now, before) + carried),
                self.excess(x, phi, now),
            ),
        };
        let inflow = equation.rate_factor(time.tau) * self.inflow(n, x, u, known.extrapolated()) * excess;
        let value = |value| Jet { value, gradient: Vector::ZERO };
        if equation.has_potential {
            PhasePair { phi: value(wall), w: value(inflow) }
        } else {
            PhasePair { phi: value(wall + inflow), w: value(0.0) }
        }
    }
}

impl<'a, const D: usize> Equations<'a, D> {
    pub fn new(problem: &'a Problem<D>, state: &'a State<D>, time: TimeWeights) -> Self {
        let (State { now, before, clock }, setting, blocks) = (state, &problem.setting, problem.blocks());
        let (at, velocity, ahead) =
            (clock.time + time.theta * time.dt, problem.treatments.velocity, time.flow_extrapolation);
        let (forms, phi_star) =
            (Forms::new(problem, time, at), extrapolate(time.extrapolation, &now[PHASE], &before[PHASE]));
        let mut u_star = problem
            .prescribed_velocity(at)
            .unwrap_or_else(|| extrapolate_vectors(ahead, &now[velocity], &before[velocity]));
        if let Some(walls) = problem.walls.as_ref().filter(|_| setting.physics.is_open()) {
            walls.impose(&mut u_star, at);
        }
        let openings = problem.openings(&clock.mean_potentials, &phi_star, &u_star, at);
        let fraction: Vec<f64> = phi_star.iter().copied().map(fraction).collect();
        let flow = (problem.coefficients.typical, setting.domain.mesh.axisymmetric);
        let free_speeds =
            |it| PeakSpeeds::new(it, flow, (blocks.phase_space, &fraction), (blocks.velocity_space, &u_star));
        // λ is that of the typical tension. What the effects add to its force is known at φ*.
        let layer = Layer {
            setting,
            fraction: &fraction,
            level_set: &phi_star,
            cut: None,
            rule: RULE,
            has_uniform_tension: true,
        };
        Self {
            volume: problem.volume(&forms, state, (&phi_star, &u_star), &openings, at),
            free_speeds: setting.boundaries.all().iter().map(free_speeds).collect(),
            w_star: extrapolate(ahead, &now[CHEMICAL_POTENTIAL], &before[CHEMICAL_POTENTIAL]),
            u_past: vec![],
            pressure: vec![],
            known_rows: vec![],
            at_rest: VectorFormula::zero(),
            load: problem.coefficients.surface_load(layer),
            force: Force::at(&setting.physics, &problem.coefficients, at),
            time: at,
            problem,
            state,
            forms,
            openings,
            fraction,
            phi_star,
            u_star,
        }
    }

    /// Adds ∮ (`given` − `known`) v·n over the outlets, where the cells hold the gradient of the `known` pressure.
    pub fn add_outlet_traction(&mut self, given: &[f64], known: &[f64]) {
        let (setting, space) = (&self.problem.setting, self.problem.blocks().velocity_space);
        for outlet in setting.boundaries.which(Condition::is_outlet) {
            let fields = (Normal, setting.domain.linear.value(given), setting.domain.linear.value(known));
            self.known_rows.resize(space.len(), Vector::ZERO);
            outlet.region.sweep(RULE, fields, space.test_vector(&mut self.known_rows), |(n, given, p)| n * (given - p));
        }
    }

    pub fn director(&self) -> Option<DirectorEquations<'_, D>> {
        DirectorEquations::new(self.problem, self.state, self.forms, &self.u_star)
    }

    pub fn has_diffusive_mass(&self) -> bool {
        self.forms.coupled * self.forms.diffusive_mass * self.forms.fluids.density_jump() != 0.0
    }

    /// φⁿ⁻¹, or φⁿ where the step starts afresh.
    pub fn phi_before(&self) -> &[f64] {
        if self.forms.time.extrapolation == 0.0 { &self.state.now[PHASE] } else { &self.state.before[PHASE] }
    }

    pub fn source(&self) -> Formula {
        self.problem.phase.as_ref().map_or(Formula::constant(0.0), |interface| interface.source.clone())
    }

    pub fn traction(&self) -> Traction<'_, D> {
        let (setting, blocks) = (&self.problem.setting, self.problem.blocks());
        Traction {
            boundaries: &setting.boundaries,
            coefficients: &self.problem.coefficients,
            velocity_space: blocks.velocity_space,
            fraction_space: blocks.phase_space,
            fraction: &self.fraction,
            advecting: &self.u_star,
            skew: self.forms.skew,
            sizes: (&setting.domain.linear, &self.problem.sizes),
            level_drag: self.problem.level_drag(),
            free_speeds: &self.free_speeds,
            has_friction: true,
        }
    }

    fn phase_boundaries(&self, blocks: Blocks<D>) -> impl Iterator<Item = (&Boundary<D>, PhaseBoundary<D>)> {
        let has_phase = blocks.phase_components > 0;
        let has_terms = move |condition: &Condition<D>| {
            has_phase
                && (condition.is_wetted()
                    || condition.is_crossed()
                    || self.problem.line_friction_on(condition).is_some())
        };
        let all = self.problem.setting.boundaries.all().iter().zip(&self.openings);
        all.filter(move |(boundary, _)| has_terms(&boundary.condition)).map(|(boundary, opening)| {
            let wall = Well::wall(self.forms.equation.width, boundary.condition.wetting);
            let crossed = f64::from(boundary.condition.is_crossed());
            (
                boundary,
                PhaseBoundary {
                    forms: self.forms,
                    wall: self.problem.treatments.well.for_wall(wall).of(wall),
                    crossed,
                    has_varying_angle: boundary.condition.angles.is_some(),
                    wetting: boundary.condition.wetting,
                    friction: self.problem.line_friction_on(&boundary.condition),
                    entering: opening.entering,
                    logistic_width: self.problem.logistic_width(),
                },
            )
        })
    }

    /// What the boundary terms of the phase read, where `x` holds all unknowns.
    fn on_boundary<'b>(
        &'b self,
        boundary: &'b Boundary<D>,
        x: &'b [f64],
    ) -> impl crate::fem::Input<D, Item = OnBoundary<D>> + 'b {
        let wall =
            if let BoundaryKind::Wall { velocity, .. } = &boundary.condition.kind { velocity } else { &self.at_rest };
        let blocks = self.problem.blocks();
        let (phase, velocity) = (blocks.phase_space, blocks.velocity_space);
        (
            Normal,
            Position,
            velocity.vector(&self.u_star),
            (blocks.phase_layout().read::<f64>(x), phase.jet(&self.state.now[PHASE]), phase.jet(self.phi_before())),
            self.problem.on_wall(),
            (
                VectorFormulaAt(wall, self.time),
                self.problem.coefficients.molecular_viscosities(),
                self.problem.setting.domain.linear.value(&self.problem.coefficients.film),
            ),
        )
    }

    /// What the friction of contact lines takes in the step to `x`, and what moving walls supply through it.
    pub fn line_exchange(&self, x: &[f64]) -> Exchange {
        let on_wall = |(boundary, terms): (&Boundary<D>, PhaseBoundary<D>)| {
            Vector(boundary.region.integrate(
                RULE,
                self.on_boundary(boundary, x),
                |at @ (_, _, _, (phi, now, before), ..)| {
                    let Relaxation { coefficient, carried } = terms.relaxation(at);
                    let rate = self.forms.phase_rate(phi, now.value, before.value) + carried;
                    [coefficient * rate * rate, coefficient * rate * carried]
                },
            ))
        };
        let walls = self.phase_boundaries(self.problem.blocks()).filter(|(_, terms)| terms.friction.is_some());
        let Vector([dissipation, work]) =
            walls.map(on_wall).sum::<Vector<2>>() * (self.forms.equation.lambda * self.forms.time.dt);
        Exchange { dissipation, numerical: 0.0, work }
    }

    /// ∮ |u·n| (φ − φ_entering) q where fluid enters, for the new `phi`, with q = 1 and with q = `test`.
    pub fn inflow_terms(&self, phi: &[f64], test: &[f64]) -> Vector<2> {
        let blocks = self.problem.blocks();
        let (phase, velocity) = (blocks.phase_space, blocks.velocity_space);
        let through = |(boundary, terms): (&Boundary<D>, PhaseBoundary<D>)| {
            let fields = (
                Normal,
                Position,
                velocity.vector(&self.u_star),
                phase.value(phi),
                (phase.value(&self.state.now[PHASE]), phase.value(&self.phi_star)),
                phase.value(test),
            );
            Vector(boundary.region.integrate(RULE, fields, |(n, x, u, phi, (now, star), test)| {
                [1.0, test].map(|q| terms.inflow(n, x, u, star) * terms.excess(x, phi, now) * q)
            }))
        };
        self.phase_boundaries(blocks).filter(|(boundary, _)| boundary.condition.is_crossed()).map(through).sum()
    }

    /// The residual of all rows at `x`. The coefficients of its Jacobian there go into `cache`.
    pub fn residual(&self, x: &[f64], cache: &mut Cache<D>) -> Residual {
        let setting = &self.problem.setting;
        let blocks = self.problem.blocks();
        let forms = self.forms;
        let phase = blocks.phase_space;
        let velocity = blocks.velocity_space;
        let linear = &setting.domain.linear;
        let mut centred = threads::copy(x);
        let mut rows = threads::zeros(x.len());
        let (source, convexity) = (self.source(), cache.convexity);
        let added_curvature = convexity * forms.equation.width.powi(-2);
        let means = self.volume.as_ref().map_or(vec![], |volume| volume.centre(&mut centred));
        setting.domain.cells.sweep(
            RULE,
            (
                blocks.layout().read::<Unknowns<D>>(&centred),
                (
                    phase.jet(&self.state.now[PHASE]),
                    phase.jet(self.phi_before()),
                    phase.jet(&self.w_star),
                    FormulaAt(&source, self.time),
                ),
                (
                    velocity.vector(&self.u_star),
                    velocity.vector(&self.u_past),
                    linear.jet(&self.pressure),
                    self.force.input(linear),
                    linear.value(&self.problem.bulk_diffusivity),
                    linear.jet(&self.problem.centrifugal),
                ),
                self.problem.coefficients.cell_viscosities(),
            ),
            (blocks.layout().test::<Unknowns<D>>(&mut rows), cache.common.write()),
            #[inline(always)]
            move |(
                x,
                (phi_now, phi_before, w_star, source),
                (u_star, u_past, pressure, force, bulk_diffusivity, spin),
                viscosities,
            )| {
                let centrifugal = spin.gradient;
                let (rows, at) = forms.residual(
                    x,
                    Given {
                        phi_now,
                        phi_before,
                        w_star,
                        u_star,
                        u_past,
                        pressure,
                        force,
                        centrifugal,
                        source,
                        bulk_diffusivity,
                        viscosities,
                    },
                );
                (rows, JacobianAt { well_slope: at.well_slope + added_curvature, ..at })
            },
        );
        for (boundary, terms) in self.phase_boundaries(blocks) {
            boundary.region.sweep(
                RULE,
                self.on_boundary(boundary, x),
                blocks.phase_layout().test(&mut rows),
                |known| terms.rows(known, None),
            );
        }
        if let Some((director, cache)) = self.director().zip(cache.director.as_mut()) {
            director.add_residual(x, (cache, convexity), &mut rows);
        }
        if blocks.has_velocity {
            let (traction, out) = (self.traction(), blocks.velocity_mut(&mut rows));
            traction.add_operator(blocks.velocity(x), true, out);
            traction.add_friction(&[], self.time, out);
            for (factor, known) in
                [(1.0, &self.known_rows), (-1.0, &self.load)].into_iter().filter(|(_, known)| !known.is_empty())
            {
                blas::add_scaled(out.flat_mut(), factor, known.flat());
            }
        }
        let mean_potentials = self
            .volume
            .as_ref()
            .map_or(vec![], |volume| volume.complete((x, blocks.velocity(x)), means, true, &mut rows));
        if blocks.has_pressure {
            self.add_open_pressure(x, &mean_potentials, &mut rows);
        }
        Residual { rows, mean_potentials }
    }

    /// The derivative at `x`, applied to a `change` of the unknowns that `blocks` holds.
    pub fn apply(&self, blocks: Blocks<D>, x: &[f64], cache: &Cache<D>, change: &[f64], rows: &mut [f64]) {
        let (forms, volume) = (self.forms, self.volume.as_ref().filter(|_| blocks.phase_components > 0));
        let mut centred = Cow::Borrowed(change);
        let means = volume.map_or(vec![], |volume| volume.centre(centred.to_mut()));
        threads::update(rows, |_, row| *row = 0.0);
        let fields = (cache.common.read(), blocks.layout().read::<Unknowns<D>>(&centred));
        self.problem.setting.domain.cells.sweep(
            RULE,
            fields,
            blocks.layout().test::<Unknowns<D>>(rows),
            #[inline(always)]
            move |(at, x)| forms.derivative(at, x),
        );
        for (boundary, terms) in self.phase_boundaries(blocks) {
            let fields = (self.on_boundary(boundary, x), blocks.phase_layout().read::<f64>(change));
            boundary.region.sweep(RULE, fields, blocks.phase_layout().test(rows), |(known, change)| {
                terms.rows(known, Some(change))
            });
        }
        if let Some((director, cache)) = self.director().zip(cache.director.as_ref()) {
            director.add_derivative(x, cache, change, rows);
        }
        if blocks.has_velocity {
            self.traction().add_operator(blocks.velocity(change), true, blocks.velocity_mut(rows));
        }
        let means =
            volume.map_or(vec![], |volume| volume.complete((change, blocks.velocity(change)), means, false, rows));
        if blocks.has_pressure {
            self.add_open_pressure(change, &means, rows);
        }
        self.constrain(blocks, rows);
    }

    /// Removes the components of the velocity and of the director that walls hold.
    pub fn project(&self, blocks: Blocks<D>, x: &mut [f64]) {
        if let Some(walls) = self.problem.walls.as_ref().filter(|_| blocks.has_velocity) {
            walls.constraints.project(blocks.velocity_mut(x));
        }
        if let Some(anchors) = &self.problem.anchors {
            anchors.constraints.project(blocks.director_mut(x));
        }
    }

    /// Leaves the rows that are equations on this rank.
    pub fn constrain(&self, blocks: Blocks<D>, rows: &mut [f64]) {
        self.project(blocks, rows);
        if let Some(outlets) = self.problem.outlets.as_ref().filter(|_| blocks.has_pressure) {
            outlets.remove_net(&mut rows[blocks.pressure_range()]);
        }
        blocks.clear_ghosts(rows);
    }

    /// Adds the derivative of the phase's boundary terms to a matrix whose first unknowns are φ and w.
    pub fn assemble_phase_boundaries<T: Sample<D>>(
        &self,
        (blocks, x): (Blocks<D>, &[f64]),
        target: (&crate::fem::Space<D>, Layout<D>),
        matrix: &mut Matrix,
        phi_of: impl Fn(T) -> f64 + Sync,
        with_rows: impl Fn(PhasePair<D>) -> T + Sync,
    ) {
        for (boundary, terms) in self.phase_boundaries(blocks) {
            boundary.region.assemble(RULE, self.on_boundary(boundary, x), target, matrix, |known, trial| {
                with_rows(terms.rows(known, Some(phi_of(trial))))
            });
        }
    }
}

/// The Jacobian of a step at one point `x`, for the unknowns that `blocks` holds.
#[derive(Clone, Copy)]
pub struct Jacobian<'a, const D: usize> {
    pub equations: &'a Equations<'a, D>,
    pub blocks: Blocks<'a, D>,
    pub x: &'a [f64],
    pub cache: &'a Cache<D>,
    /// Makes the rows comparable, whatever the units.
    pub scales: &'a [f64],
}
