//! The coupled equations of one step on the whole mesh: cells, boundaries and constraints together.

use crate::base::simd::max;
use crate::base::{Flat, Vector, threads};
use crate::energy_stable::nematic::{self, DirectorEquations};
use crate::energy_stable::terms::distance_cache::DistanceCache;
use crate::energy_stable::terms::fields::CHEMICAL_POTENTIAL;
use crate::energy_stable::terms::forms::{Forms, Given, JacobianAt};
use crate::energy_stable::terms::inflow::Inflow;
use crate::energy_stable::terms::openings::OpenBulk;
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::energy_stable::terms::time::{TimeWeights, extrapolate, extrapolate_vectors};
use crate::energy_stable::terms::unknowns::{Blocks, Unknowns};
use crate::energy_stable::terms::volume::Volume;
use crate::fem::precision::Precision;
use crate::fem::{FormulaAt, Normal, PointCache};
use crate::flow::terms::force::Force;
use crate::flow::terms::pressure_inlet::PeakSpeeds;
use crate::flow::terms::traction::Traction;
use crate::formula::Formula;
use crate::formula::VectorFormula;
use crate::linalg::blas;
use crate::model::{Layer, PHASE, State};
use crate::physics::Condition;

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
    /// These four are the scheme's to set: see [`Given`] for the first three. The last is added to the rows of the
    /// momentum.
    pub chi_star: Vec<f64>,
    pub u_past: Vec<Vector<D>>,
    pub pressure: Vec<f64>,
    pub known_rows: Vec<Vector<D>>,
    /// Forces on the nodes of the velocity that are known beforehand, and whose power is work. It may be empty.
    pub load: Vec<Vector<D>>,
    /// The part of those that balances gravity at a level interface.
    pub balance: Vec<Vector<D>>,
    pub volume: Option<Volume<'a, D>>,
    /// For each boundary.
    pub openings: Vec<OpenBulk<D>>,
    pub inflow: Inflow,
    free_speeds: Vec<PeakSpeeds>,
    /// The fraction of φ*, for the boundary terms.
    fraction: Vec<f64>,
    pub(super) at_rest: VectorFormula<D>,
}

/// The coefficients of the Jacobian at each point.
pub struct Cache<const D: usize> {
    pub common: PointCache<JacobianAt<D>>,
    pub director: Option<PointCache<nematic::JacobianAt<D>>>,
    pub distance: Option<DistanceCache<D>>,
    /// Added to the curvature of each well, in units of its 1/η². Zero for the true derivative.
    pub convexity: f64,
}

impl<const D: usize> Cache<D> {
    pub fn new(problem @ Problem { setting, anchors, .. }: &Problem<D>) -> Self {
        let cells = &setting.domain.cells;
        let common = PointCache::of_first(
            cells,
            RULE,
            Self::precision(setting.solver.tolerance),
            JacobianAt::<D>::parts(problem.is_pure()),
        );
        let distance = problem.is_in_distance().then(|| DistanceCache::new(problem, common.precision));
        Self { common, distance, director: anchors.as_ref().map(|_| PointCache::new(cells, RULE)), convexity: 0.0 }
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
        let fraction: Vec<f64> = phi_star.iter().map(|&phi| problem.content.fraction(phi)).collect();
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
        let mut load = problem.coefficients.surface_load(layer);
        problem.add_euler_force(&phi_star, [clock.time, clock.time + time.dt], &mut load);
        Self {
            volume: problem.volume(&forms, state, (&phi_star, &u_star), &openings, at),
            free_speeds: setting.boundaries.all().iter().map(free_speeds).collect(),
            inflow: problem.inflow(&now[PHASE], &u_star, &openings),
            w_star: extrapolate(ahead, &now[CHEMICAL_POTENTIAL], &before[CHEMICAL_POTENTIAL]),
            chi_star: vec![],
            u_past: vec![],
            pressure: vec![],
            known_rows: vec![],
            balance: vec![],
            at_rest: VectorFormula::zero(),
            load,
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
            has_thin_tails: blocks.is_pure,
            free_speeds: &self.free_speeds,
            has_friction: true,
        }
    }

    /// The residual of all rows at `x`. The coefficients of its Jacobian there go into `cache`.
    pub fn residual(&self, x: &[f64], cache: &mut Cache<D>) -> Residual {
        let setting = &self.problem.setting;
        let blocks = self.problem.blocks();
        let forms = self.forms;
        let phase = blocks.phase_space;
        let velocity = blocks.velocity_space;
        let linear = &setting.domain.linear;
        let mut centred = self.with_own_pressure(blocks, x).into_owned();
        let mut rows = threads::zeros(x.len());
        let (source, convexity) = (self.source(), cache.convexity);
        let added_curvature = convexity * forms.equation.width.powi(-2);
        // With a pure bulk, wQ″ may curve down further than any well.
        let least_curvature =
            if convexity > 0.0 && blocks.is_pure { -0.5 * forms.equation.width.powi(-2) } else { f64::MIN };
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
                (self.problem.coefficients.cell_viscosities(), linear.jet(&self.chi_star)),
            ),
            (blocks.layout().test::<Unknowns<D>>(&mut rows), cache.common.write()),
            #[inline(always)]
            move |(
                x,
                (phi_now, phi_before, w_star, source),
                (u_star, u_past, pressure, force, bulk_diffusivity, spin),
                (viscosities, chi_star),
            )| {
                let centrifugal = spin.gradient;
                let (rows, at) = forms.residual(
                    x,
                    Given {
                        phi_now,
                        phi_before,
                        w_star,
                        u_star,
                        projected: chi_star.gradient,
                        u_past,
                        pressure,
                        force,
                        centrifugal,
                        source,
                        bulk_diffusivity,
                        viscosities,
                    },
                );
                (rows, JacobianAt { well_slope: max(at.well_slope, least_curvature) + added_curvature, ..at })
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
        cache.distance.iter_mut().for_each(|cache| self.add_distance_terms(x, cache, &mut rows));
        if let Some((director, cache)) = self.director().zip(cache.director.as_mut()) {
            director.add_residual(x, (cache, convexity), &mut rows);
        }
        if blocks.has_velocity {
            let (traction, out) = (self.traction(), blocks.velocity_mut(&mut rows));
            traction.add_operator(blocks.velocity(x), true, out);
            traction.add_friction(&[], self.time, out);
            self.problem.spin(&self.phi_star).inspect(|spin| spin.add_rows(blocks.velocity(x), 1.0, out));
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
            self.add_open_pressure(&centred, &mean_potentials, &mut rows);
            self.add_open_transport(x, None, &mut rows);
            self.inflow.add_rows(forms.time.tau, &mut rows);
            self.subtract_continuity(blocks, &mut rows);
        }
        Residual { rows, mean_potentials }
    }

    /// The derivative at `x`, applied to a `change` of the unknowns that `blocks` holds.
    pub fn apply(&self, blocks: Blocks<D>, x: &[f64], cache: &Cache<D>, change: &[f64], rows: &mut [f64]) {
        let (forms, volume) = (self.forms, self.volume.as_ref().filter(|_| blocks.phase_components > 0));
        let mut centred = self.with_own_pressure(blocks, change);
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
        cache.distance.iter().for_each(|cache| cache.add_derivative(self.problem, change, rows));
        if let Some((director, cache)) = self.director().zip(cache.director.as_ref()) {
            director.add_derivative(x, cache, change, rows);
        }
        if blocks.has_velocity {
            self.traction().add_operator(blocks.velocity(change), true, blocks.velocity_mut(rows));
            self.problem
                .spin(&self.phi_star)
                .inspect(|it| it.add_rows(blocks.velocity(change), 0.0, blocks.velocity_mut(rows)));
        }
        let means =
            volume.map_or(vec![], |volume| volume.complete((change, blocks.velocity(change)), means, false, rows));
        if blocks.has_pressure {
            self.add_open_pressure(&centred, &means, rows);
            self.add_open_transport(x, Some(change), rows);
            self.subtract_continuity(blocks, rows);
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
