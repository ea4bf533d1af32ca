//! A run of a case: the time loop, step control, adaptation, checkpoints and files.

mod adapt;
mod checkpoint;
mod deadline;
mod doubts;
mod facts;
mod failure;
mod film;
mod forcing;
mod forecast;
mod frames;
mod initial;
mod inspection;
mod job;
mod ledger;
mod lookup;
mod measure;
mod memory;
mod record;
mod report;
mod resume;
mod rock;
pub(crate) mod run;
mod stage;
mod stride;
mod summary;
mod transfer;

pub use job::{Existing, Job, Observer, Outcome, Progress, Status};
pub use rock::Rock;

use crate::base::Result;
use crate::case::Case;
use crate::diagnostics::Row;
use crate::output::vtk::VtkPiece;
use crate::plan::AnyPlan;
use run::Run;

/// Runs the same code on a run of either dimension.
macro_rules! on_run {
    ($any:expr, $run:ident => $code:expr) => {
        match $any {
            $crate::simulation::AnyRun::Planar($run) => $code,
            $crate::simulation::AnyRun::Spatial($run) => $code,
        }
    };
}
pub(crate) use on_run;

pub(crate) enum AnyRun {
    Planar(Box<Run<2>>),
    Spatial(Box<Run<3>>),
}

/// A case that is being stepped through time, in memory.
///
/// ```
/// use meniscus::{Case, Simulation};
///
/// let case = Case::parse(
///     r#"
///     mesh.box = { max = [1, 1], cells = [24, 24] }
///     initial.distance = "hypot(x - 0.3, y - 0.5) - 0.2"
///     interface.model = "acdi"
///     flow = { model = "prescribed", velocity = [1, 0] }
///     time.end = 0.2
///     "#,
/// )?;
/// let mut simulation = Simulation::new(&case)?;
/// simulation.finish()?;
/// assert!((simulation.diagnostic("centroid_x").unwrap() - 0.5).abs() < 0.005);
/// # Ok::<(), meniscus::Error>(())
/// ```
pub struct Simulation {
    pub(crate) run: AnyRun,
    /// The run's, with those that may still pass.
    warnings: Vec<String>,
    doubts: Vec<String>,
}

/// The values of a field at the nodes of the mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// The nodes, with z = 0 in 2D.
    pub points: Vec<[f64; 3]>,
    /// 1 for a scalar, and the dimension for a vector.
    pub components: usize,
    /// Node after node.
    pub values: Vec<f64>,
}

/// The cells that the fields live on, as in the `.vtu` files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grid {
    /// With z = 0 in 2D. A node on a periodic boundary is a point on each side.
    pub points: Vec<[f64; 3]>,
    /// For each point, its node in a [`Field`].
    pub nodes: Vec<usize>,
    /// 3 or 4 for linear triangles or tetrahedra, and 6 or 10 for quadratic ones.
    pub points_per_cell: usize,
    /// The points of cell after cell: the corners, then the middles of the edges in VTK's order.
    pub cells: Vec<usize>,
}

/// One separate piece of the inner fluid, as in a row of `drops.csv`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Droplet {
    /// It follows the drop from step to step. A merger or a breakup leaves it with the larger part.
    pub id: u64,
    /// Of the region where the fraction exceeds ½; an area in planar 2D.
    pub volume: f64,
    /// A length in planar 2D.
    pub interface_area: f64,
    /// With z = 0 in 2D.
    pub centroid: [f64; 3],
    /// The mean over the drop.
    pub velocity: [f64; 3],
}

impl Simulation {
    /// Validates the case, reads its mesh and sets up the state at time zero.
    pub fn new(case: &Case) -> Result<Self> {
        let run = match case.plan(None)? {
            AnyPlan::Planar(plan) => AnyRun::Planar(Box::new(Run::start(plan)?)),
            AnyPlan::Spatial(plan) => AnyRun::Spatial(Box::new(Run::start(plan)?)),
        };
        let mut simulation = Self { run, warnings: vec![], doubts: vec![] };
        simulation.take_stock();
        Ok(simulation)
    }

    fn take_stock(&mut self) {
        [self.warnings, self.doubts] = on_run!(&self.run, run => [&run.warnings, &run.doubts].map(|known| [&known[..], &run.passing_doubts].concat()));
    }

    /// Takes one step, unless the end is reached. After an error the state is still the last good one.
    pub fn step(&mut self) -> Result<()> {
        let stepped = if self.is_finished() { Ok(()) } else { on_run!(&mut self.run, run => run.advance()) };
        self.take_stock();
        stepped
    }

    /// Steps to `time.end`.
    pub fn finish(&mut self) -> Result<()> {
        while !self.is_finished() {
            self.step()?;
        }
        Ok(())
    }

    /// Whether `time.end` is reached, or the state that `time.steady` or `time.stop_when` asks for.
    pub fn is_finished(&self) -> bool {
        on_run!(&self.run, run => run.is_finished())
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        on_run!(&self.run, run => run.state.clock.time)
    }

    fn row(&self) -> &Row {
        on_run!(&self.run, run => &run.row)
    }

    /// The present value of a column of `history.csv`, if the case has that column.
    pub fn diagnostic(&self, name: &str) -> Option<f64> {
        self.row().get(name)
    }

    /// The names and present values of all columns of `history.csv`.
    pub fn diagnostics(&self) -> impl Iterator<Item = (&str, f64)> {
        self.row().0.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// A field of the `.vtu` files, such as `fraction`, `velocity` or `pressure`, if the case has it.
    pub fn field(&self, name: &str) -> Option<Field> {
        on_run!(&self.run, run => {
            let field = run.fields().into_iter().find(|field| field.name == name)?;
            let points = run.stage.domain.space(run.plan.discretization().velocity).points.iter().map(|x| x.xyz()).collect();
            Some(Field { points, components: field.components, values: field.values })
        })
    }

    /// The names that [`field`](Self::field) knows.
    pub fn field_names(&self) -> Vec<String> {
        on_run!(&self.run, run => run.fields().iter().map(|field| field.name.to_string()).collect())
    }

    /// The present mesh, with the nodes of the fields.
    pub fn grid(&self) -> Grid {
        let piece = on_run!(&self.run, run => VtkPiece::new(&run.stage.domain, run.plan.discretization().velocity));
        let [nodes, cells] =
            [piece.nodes, piece.connectivity].map(|list| list.into_iter().map(|i| i as usize).collect());
        Grid { points: piece.points, nodes, points_per_cell: piece.points_per_cell, cells }
    }

    /// The separate drops of the inner fluid, the largest first.
    pub fn drops(&self) -> Vec<Droplet> {
        on_run!(&self.run, run => {
            let bodies = run.drops().into_iter();
            bodies
                .map(|(id, body)| Droplet {
                    id,
                    volume: body.volume,
                    interface_area: body.area,
                    centroid: body.centroid().xyz(),
                    velocity: body.velocity().xyz(),
                })
                .collect()
        })
    }

    /// The present error against the case's `[exact]` table: of `phase`, `shape`, `velocity` or `pressure`.
    pub fn error(&self, name: &str) -> Option<f64> {
        on_run!(&self.run, run => run.errors()).into_iter().find(|(known, _)| *known == name).map(|(_, error)| error)
    }

    /// What the command line would have warned of, had the run ended here.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Those of the warnings that are reasons not to trust the result.
    pub fn doubts(&self) -> &[String] {
        &self.doubts
    }
}
