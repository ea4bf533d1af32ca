//! A validated case with every default filled in.

use super::file::*;
use super::meshing::{self, Adaptation, Prepared, boundary_labels};
use super::method;
use super::text::{Checked, Key, Spot, fault};
use super::values::{Values, choose, refuse, required, zeros};
use crate::base::error::brief;
use crate::base::{ranks, threads};
use crate::diagnostics::errors::Exact;
use crate::diagnostics::{Probe, Watched};
use crate::fem::edges::EdgeOperators;
use crate::fem::{Degree, Domain};
use crate::formula::{Site, VectorFormula};
use crate::linalg::{Linear, SolverSettings};
use crate::mesh::Mesh;
use crate::mesh::quality::Description;
use crate::physics::{Fluid, Fluids, Motion, Physics, Shape};
use crate::scheme::shen::Law;
use crate::scheme::{Discretization, Method, Scales};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// h/η by default, for P2 and for P1.
const CELL_PER_WIDTH: [f64; 2] = [1.5, 1.0];

/// A mesh whose smoothed sizes differ by less than this factor gets one width everywhere.
const QUASI_UNIFORM: f64 = 1.5;

/// More steps than this would never end.
const MOST_STEPS: f64 = 1e10;

/// What the defaults rest on. A resumed run keeps that of its first part.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Derived {
    pub scales: Scales,
    /// The finest, at the interface.
    pub cell_size: f64,
    pub width: f64,
    pub mobility: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub end: f64,
    pub step: Option<f64>,
    pub max_step: f64,
    pub frame_every: f64,
    pub checkpoint_every: Option<f64>,
}

pub struct Plan<const D: usize> {
    /// The case with its defaults.
    pub file: CaseFile,
    /// Before adaptation.
    pub domain: Arc<Domain<D>>,
    pub description: Description,
    pub fingerprint: u64,
    pub adaptation: Option<Adaptation>,
    pub physics: Arc<Physics<D>>,
    pub method: Method,
    pub shape: Shape,
    pub velocity: VectorFormula<D>,
    /// The width of the interface at each P1 node.
    pub widths: Vec<f64>,
    pub derived: Derived,
    pub time: Schedule,
    pub solver: SolverSettings,
    pub probes: Vec<Probe<D>>,
    pub watched: Vec<Watched>,
    pub exact: Exact<D>,
    pub warnings: Vec<String>,
    /// Remarks that need no action.
    pub notes: Vec<String>,
}

/// What the readers of the tables share.
pub struct Context<'a, const D: usize> {
    pub values: &'a Values,
    pub domain: &'a Domain<D>,
    /// The P1 nodes.
    pub sites: Vec<Site>,
    pub end: f64,
    pub has_interface: bool,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

/// Derived numbers are cut to 12 digits, so that they read well and do not depend on the order of a sum.
fn tidy(x: f64) -> f64 {
    format!("{x:.11e}").parse().unwrap_or(x)
}

fn schedule(file: &mut CaseFile, values: &Values) -> Checked<Schedule> {
    let (time, output) = (&mut file.time, &mut file.output);
    let end = values.positive("time.end", required("time.end", &time.end, "the simulated time at which to stop")?)?;
    let interval = |key: &str, value: &Real| match values.positive(key, value)? {
        interval if end / interval > MOST_STEPS => Err(fault(
            key,
            format!("this is {} of time.end; the limit is {:e}.", brief(interval / end), MOST_STEPS.recip()),
        )),
        interval => Ok(interval),
    };
    let max_step = choose(
        "time.max_step",
        &mut time.max_step,
        time.step.is_none(),
        "with a fixed time.step",
        Real::Number(tidy(end / 50.0)),
    )?;
    Ok(Schedule {
        end,
        step: time.step.as_ref().map(|step| interval("time.step", step)).transpose()?,
        max_step: interval("time.max_step", &max_step)?,
        frame_every: interval("output.every", output.every.get_or_insert(Real::Number(tidy(end / 20.0))))?,
        checkpoint_every: output
            .checkpoint_every
            .as_ref()
            .map(|every| interval("output.checkpoint_every", every))
            .transpose()?,
    })
}

/// None for one fluid.
fn interface_model(file: &mut CaseFile) -> Checked<Option<InterfaceModel>> {
    if *file.flow.model.get_or_insert(FlowModel::NavierStokes) != FlowModel::NavierStokes || file.fluids.inner.is_some()
    {
        return Ok(Some(*file.interface.model.get_or_insert(InterfaceModel::CahnHilliard)));
    }
    if file.fluids == FluidsTable::default() {
        return Err(fault(
            "fluids",
            "Navier-Stokes needs [fluids], with `outer` and, for two phases, `inner`. Or set flow.model.",
        ));
    }
    let reason = "with one fluid (there is no fluids.inner)";
    let given = toml::Table::try_from(&file.interface).expect("a table serialises");
    given.keys().try_for_each(|key| refuse(Key::of("interface").and(key), &Some(()), reason))?;
    refuse("initial.distance", &file.initial.distance, reason)?;
    refuse("initial.phase", &file.initial.phase, reason)?;
    refuse("exact.distance", &file.exact.distance, reason)?;
    refuse("exact.phase", &file.exact.phase, reason)?;
    refuse("fluids.surface_tension", &file.fluids.surface_tension, reason).map(|()| None)
}

impl<const D: usize> Context<'_, D> {
    fn fluid(&self, key: &str, table: &FluidTable) -> Checked<Fluid> {
        let (density, viscosity) = (Key::of(key).and("density"), Key::of(key).and("viscosity"));
        Ok(Fluid {
            density: self.values.positive(density.clone(), required(density, &table.density, "the density")?)?,
            viscosity: self
                .values
                .non_negative(viscosity.clone(), required(viscosity, &table.viscosity, "the dynamic viscosity")?)?,
        })
    }

    fn physics(&mut self, file: &mut CaseFile) -> Checked<Physics<D>> {
        let (values, no_flow, mixing) = (
            self.values,
            "unless Navier-Stokes is solved",
            if method::follows_the_paper(file) { Mixing::Linear } else { Mixing::Laminate },
        );
        let (solves_flow, CaseFile { fluids, flow, .. }) =
            (file.flow.model == Some(FlowModel::NavierStokes), &mut *file);
        let motion = match flow.model {
            Some(FlowModel::Prescribed) => Motion::Prescribed(values.vector_field(
                "flow.velocity",
                required("flow.velocity", &flow.velocity, "a formula for each component")?,
                &self.sites,
            )?),
            _ => refuse("flow.velocity", &flow.velocity, "unless flow.model is \"prescribed\"")
                .map(|()| if solves_flow { Motion::NavierStokes } else { Motion::None })?,
        };
        let outer = match &fluids.outer {
            None if !solves_flow => Fluid { density: 1.0, viscosity: 0.0 },
            outer => self.fluid(
                "fluids.outer",
                required("fluids.outer", outer, "outer = { density = ..., viscosity = ... }")?,
            )?,
        };
        let (is_mixed, mixed_reason) =
            (solves_flow && self.has_interface, if solves_flow { "with one fluid" } else { no_flow });
        if is_mixed {
            required("fluids.surface_tension", &fluids.surface_tension, "the surface tension, which may be 0")?;
        }
        let gravity = values.vector::<D>(
            "fluids.gravity",
            &choose("fluids.gravity", &mut fluids.gravity, solves_flow, no_flow, zeros(D))?,
        )?;
        if self.domain.mesh.axisymmetric && gravity[0] != 0.0 {
            return Err(fault("fluids.gravity", "in an axisymmetric run, gravity must point along the axis, y."));
        }
        Ok(Physics {
            fluids: Fluids {
                inner: fluids.inner.as_ref().map_or(Ok(outer), |inner| self.fluid("fluids.inner", inner))?,
                outer,
                surface_tension: fluids
                    .surface_tension
                    .as_ref()
                    .map_or(Ok(0.0), |sigma| values.non_negative("fluids.surface_tension", sigma))?,
                boussinesq: choose("flow.boussinesq", &mut flow.boussinesq, is_mixed, mixed_reason, false)?,
                laminate: choose("fluids.mixing", &mut fluids.mixing, is_mixed, mixed_reason, mixing)?
                    == Mixing::Laminate,
            },
            gravity,
            force: values.vector_field(
                "flow.force",
                &choose("flow.force", &mut flow.force, solves_flow, no_flow, zeros(D))?,
                &self.sites,
            )?,
            conditions: self.conditions(file, &motion)?,
            motion,
        })
    }

    fn shape(&self, table: &str, distance: &Option<Real>, phase: &Option<Real>) -> Checked<Option<Shape>> {
        let key = Key::of(table);
        match (distance, phase) {
            (Some(_), Some(_)) => {
                Err(fault(key.and("phase"), "give either `distance` or `phase`, not both.").at(Spot::Name))
            }
            (Some(distance), None) => {
                Ok(Some(Shape::Distance(self.values.field(key.and("distance"), distance, &self.sites)?)))
            }
            (None, Some(phase)) => Ok(Some(Shape::Phase(self.values.field(key.and("phase"), phase, &self.sites)?))),
            (None, None) => Ok(None),
        }
    }

    /// The width at each node, and its default where one serves everywhere. `finest` is the cell size at the interface.
    fn widths(
        &self,
        table: &mut InterfaceTable,
        model: InterfaceModel,
        domain: &Arc<Domain<D>>,
        (finest, shrink): (f64, f64),
        remembered: Option<f64>,
    ) -> Checked<(Vec<f64>, f64)> {
        let mut default = finest / CELL_PER_WIDTH[usize::from(method::degree(table, model)? == Degree::Linear)];
        if table.width.is_some() {
            refuse("interface.relative_width", &table.relative_width, "beside interface.width")?;
        } else if model.is_conservative() {
            let given = table.relative_width.clone().unwrap_or(Real::Number(if model == InterfaceModel::Cdi {
                1.0
            } else {
                0.5
            }));
            let ratio = self.values.positive("interface.relative_width", &given)?;
            let sizes = EdgeOperators::new(domain).node_sizes(10);
            if threads::largest(sizes.len(), |i| sizes[i]) > QUASI_UNIFORM * threads::least(sizes.len(), |i| sizes[i]) {
                table.relative_width = Some(given);
                return Ok((sizes.iter().map(|h| ratio * shrink * h).collect(), ratio * finest));
            }
            // The root of the volume per cell of the Cartesian grid with as many cells.
            let measure =
                ranks::sum(domain.mesh.owned_cells().map(|cell| domain.mesh.simplex(cell).size().powi(D as i32)).sum());
            (default, table.relative_width) =
                (ratio * shrink * (measure / domain.cell_count() as f64).powf(1.0 / D as f64), None);
        }
        let default = remembered.filter(|width| (width / default - 1.0).abs() < 1e-9).unwrap_or(tidy(default));
        let width = self.values.positive("interface.width", table.width.get_or_insert(Real::Number(default)))?;
        Ok((vec![width; domain.linear.len()], width))
    }

    fn solver(&self, table: &mut SolverTable, is_exact: bool) -> Checked<SolverSettings> {
        let linear = [Linear::Auto, Linear::Direct, Linear::Bicgstab, Linear::Petsc]
            [*table.linear.get_or_insert(LinearChoice::Auto) as usize];
        if linear == Linear::Petsc && !cfg!(feature = "petsc") {
            return Err(fault(
                "solver.linear",
                "this build has no PETSc. Build with `cargo build --release --features petsc`, or choose \"auto\".",
            ));
        }
        let tolerance = self.values.positive(
            "solver.tolerance",
            table.tolerance.get_or_insert(Real::Number(if is_exact { 1e-13 } else { 1e-8 })),
        )?;
        if tolerance > 1e-2 {
            return Err(fault("solver.tolerance", "it must be at most 1e-2; 1e-8 is usual."));
        }
        let settings = SolverSettings {
            linear,
            tolerance,
            petsc_options: table.petsc_options.clone().unwrap_or_default(),
            dim: D,
        };
        if !settings.uses_petsc() {
            refuse("solver.petsc_options", &table.petsc_options, "unless solver.linear is \"petsc\"")?;
        }
        Ok(settings)
    }

    fn probes(&self, table: &OutputTable) -> Checked<Vec<Probe<D>>> {
        let probe = |(name, point): (&String, &Vec<Real>)| {
            let key = Key::of("output.probes").and(name);
            let point = self.values.vector(key.clone(), point)?;
            // A point on a curved wall may lie just outside its chord.
            match self.domain.locate(point).1 {
                outside if outside > 0.1 => Err(fault(
                    key,
                    format!("the point {point} lies outside the mesh. Probes are placed after mesh.scale."),
                )),
                _ => Ok(Probe { name: name.clone(), point }),
            }
        };
        table.probes.iter().map(probe).collect()
    }

    fn watched(&self, table: &OutputTable, solves_flow: bool) -> Checked<Vec<Watched>> {
        if !solves_flow {
            refuse("output.forces", &table.forces, "unless Navier-Stokes is solved")?;
        }
        let mut watched: Vec<Watched> = vec![];
        for (i, name) in table.forces.iter().flatten().map(BoundaryName::text).enumerate() {
            let labels = boundary_labels(&self.domain.mesh, Key::of("output.forces").and(i), &name)?;
            if watched.iter().all(|known| known.name != name) {
                watched.push(Watched { name, labels });
            }
        }
        Ok(watched)
    }

    fn exact(&self, table: &ExactTable, solves_flow: bool) -> Checked<Exact<D>> {
        if !solves_flow {
            refuse("exact.velocity", &table.velocity, "unless Navier-Stokes is solved")?;
            refuse("exact.pressure", &table.pressure, "unless Navier-Stokes is solved")?;
        }
        Ok(Exact {
            shape: self.shape("exact", &table.distance, &table.phase)?,
            velocity: table
                .velocity
                .as_ref()
                .map(|u| self.values.vector_field("exact.velocity", u, &self.sites))
                .transpose()?,
            pressure: table
                .pressure
                .as_ref()
                .map(|p| self.values.field("exact.pressure", p, &self.sites))
                .transpose()?,
        })
    }
}

impl<const D: usize> Plan<D> {
    pub fn new(
        mut file: CaseFile,
        values: &Values,
        mesh: Mesh<D>,
        mut warnings: Vec<String>,
        remembered: Option<Derived>,
    ) -> Checked<Self> {
        let (time, model) = (schedule(&mut file, values)?, interface_model(&mut file)?);
        let Prepared { mesh, description, fingerprint, adaptation } =
            meshing::prepare(mesh, &mut file, values, &mut warnings)?;
        if model.is_none() && adaptation.is_some_and(|adaptation| adaptation.velocity_tolerance.is_none()) {
            return Err(fault(
                "mesh.adapt",
                "with one fluid there is no interface to follow. Give mesh.adapt.velocity_tolerance.",
            ));
        }
        let domain = Arc::new(Domain::new(Arc::new(mesh)));
        let mut context = Context {
            values,
            domain: &domain,
            sites: domain.linear.sites(),
            end: time.end,
            has_interface: model.is_some(),
            warnings,
            notes: vec![],
        };
        let physics = context.physics(&mut file)?;
        let (solves_flow, is_conservative) =
            (physics.solves_flow(), model.is_some_and(InterfaceModel::is_conservative));

        let shape = context.shape("initial", &file.initial.distance, &file.initial.phase)?.unwrap_or(Shape::Empty);
        if let (Shape::Phase(formula), true) = (&shape, is_conservative)
            && ranks::any(formula.at_sites(&context.sites, 0.0).iter().any(|phi| !(0.0..=1.0).contains(phi)))
        {
            return Err(fault("initial.phase", "the phase of cdi, acdi and level-set must lie from 0 to 1."));
        }
        if let Shape::Distance(formula) = &shape {
            let distances = formula.at_sites(&context.sites, 0.0);
            let is_flat = |cell| domain.linear.nodes_of(cell).iter().all(|&node| distances[node as usize] == 0.0);
            if !ranks::any(distances.iter().any(|&d| d < 0.0)) && ranks::any(domain.mesh.owned_cells().any(is_flat)) {
                return Err(fault(
                    "initial.distance",
                    "this is zero over whole cells and never negative. Write a difference, as in x - 1, not a comparison.",
                ));
            }
        }
        let velocity = choose(
            "initial.velocity",
            &mut file.initial.velocity,
            solves_flow,
            "unless Navier-Stokes is solved",
            zeros(D),
        )?;
        let velocity = values.vector_field("initial.velocity", &velocity, &context.sites)?;

        let survey = context.survey(&shape, if is_conservative { 0.5 } else { 0.0 });
        let shrink = 0.5f64.powi(adaptation.map_or(0, |adaptation| adaptation.levels as i32));
        let surveyed =
            Scales { length: tidy(survey.length), speed: tidy(context.speed(&physics, &velocity, survey.length)) };
        let (scales, cell_size) = (remembered.map_or(surveyed, |derived| derived.scales), shrink * survey.cell_size);
        let (widths, width) = match model {
            Some(model) => context.widths(
                &mut file.interface,
                model,
                &domain,
                (cell_size, shrink),
                remembered.map(|derived| derived.width),
            )?,
            None => (vec![cell_size; domain.linear.len()], cell_size),
        };
        let mobility = remembered.map_or(
            model.map_or(0.0, |model| tidy(method::default_mobility(model, width, scales.speed, time.end))),
            |derived| derived.mobility,
        );
        let method = match model {
            Some(model) if is_conservative => {
                Method::Conservative(context.conservative(&mut file, model, &physics.motion)?)
            }
            _ => Method::Shen(context.recipe(&mut file, model, &physics, width, mobility)?),
        };

        let mut plan = Self {
            solver: context.solver(&mut file.solver, model.is_some() && method.law(&physics) != Law::NotProved)?,
            probes: context.probes(&file.output)?,
            watched: context.watched(&file.output, solves_flow)?,
            exact: context.exact(&file.exact, solves_flow)?,
            derived: Derived { scales, cell_size, width, mobility },
            domain: domain.clone(),
            physics: Arc::new(physics),
            warnings: std::mem::take(&mut context.warnings),
            notes: std::mem::take(&mut context.notes),
            file,
            description,
            fingerprint,
            adaptation,
            method,
            shape,
            velocity,
            widths,
            time,
        };
        plan.warnings.extend(context.advise(&plan, survey.has_interface));
        Ok(plan)
    }

    pub fn discretization(&self) -> Discretization {
        self.method.discretization(&self.physics)
    }

    /// The text of `table`, with exponents where TOML's own form would be a row of zeros.
    pub fn text(&self) -> String {
        let shorten =
            |line: &str| match line.split_once(" = 0.0000").map(|(key, _)| (key, line[key.len() + 3..].parse::<f64>()))
            {
                Some((key, Ok(number))) => format!("{key} = {number:e}\n"),
                _ => format!("{line}\n"),
            };
        self.table().to_string().lines().map(shorten).collect()
    }

    /// The case with every default filled in.
    pub fn table(&self) -> toml::Table {
        let mut table = toml::Table::try_from(&self.file).expect("a case serialises");
        table.retain(|_, value| value.as_table().is_none_or(|table| !table.is_empty()));
        table
    }
}
