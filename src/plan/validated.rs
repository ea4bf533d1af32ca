//! A validated case with every default filled in.

use super::footprint::Footprint;
use super::initial::InitialVelocity;
use super::meshing::{Adaptation, Base, Reading};
use super::method::Method;
use super::models::Models;
use super::scales::Speeds;
use super::schedule::{Schedule, StopCondition};
use crate::case::MeshFile;
use crate::diagnostics::errors::Exact;
use crate::diagnostics::{Gauge, Probe, SampleLine, Watched};
use crate::fem::Domain;
use crate::formula::{Formula, VectorFormula};
use crate::linalg::SolverSettings;
use crate::mesh::Label;
use crate::mesh::quality::Description;
use crate::model::keys::InterfaceModel;
use crate::model::{Discretization, Scales, Setting, Statement};
use crate::physics::{Boundaries, Physics, Shape};
use crate::rock::{Course, Specimen};
use std::sync::Arc;

/// What the defaults rest on. A resumed run keeps that of its first part.
#[derive(Clone, Copy, Debug)]
pub struct Derived {
    pub scales: Scales,
    /// The finest, at the interface.
    pub cell_size: f64,
    pub width: f64,
    pub mobility: f64,
    pub reading: Reading,
}

/// A formula in t that acts on a run.
pub struct Forcing {
    pub key: String,
    pub formula: Formula,
    /// Of the boundary that it acts on, if it does not fill the domain.
    pub labels: Option<Vec<Label>>,
}

pub struct Plan<const D: usize> {
    /// The case with its defaults.
    pub table: toml::Table,
    pub title: Option<String>,
    pub models: Models,
    pub footprint: Footprint,
    /// Before adaptation.
    pub domain: Arc<Domain<D>>,
    pub description: Description,
    /// A line on each.
    pub regions: Vec<String>,
    /// By the built-in mesher.
    pub made_mesh: Option<MeshFile>,
    pub inputs: Vec<super::Input>,
    /// If its curves are wanted.
    pub rock: Option<(Specimen<D>, Course)>,
    pub fingerprint: u64,
    pub adaptation: Option<Adaptation>,
    /// For a mesh that adapts.
    pub base: Option<Base<D>>,
    pub physics: Arc<Physics<D>>,
    pub method: Method,
    pub effects: Vec<Box<dyn Statement<D>>>,
    pub shape: Shape,
    pub velocity: InitialVelocity<D>,
    /// At the start, for a nematic.
    pub director: Option<VectorFormula<D>>,
    /// The width of the interface at each P1 node.
    pub widths: Vec<f64>,
    pub derived: Derived,
    /// Of the initial interface, if there is one.
    pub diameter: Option<f64>,
    pub speeds: Speeds,
    pub time: Schedule,
    pub forcings: Vec<Forcing>,
    pub solver: SolverSettings,
    pub probes: Vec<Probe<D>>,
    pub gauges: Vec<Gauge<D>>,
    pub lines: Vec<SampleLine<D>>,
    /// Those that a frame is to have, if not all.
    pub frame_fields: Option<Vec<String>>,
    pub stop_when: Option<StopCondition>,
    pub watched: Vec<Watched>,
    pub exact: Exact<D>,
    pub warnings: Vec<String>,
    /// Those of the warnings that are reasons not to trust the result.
    pub doubts: Vec<String>,
    /// Remarks that need no action.
    pub notes: Vec<String>,
}

impl<const D: usize> Plan<D> {
    pub fn is_acdi(&self) -> bool {
        self.models.interface == Some(InterfaceModel::Acdi)
    }

    /// Whether the case could change to ACDI.
    pub fn suits_acdi(&self) -> bool {
        !self.is_acdi() && self.physics.nematic.is_none()
    }

    /// Of the phase and of a director: see [`Options::has_secants`](crate::energy_stable::Options::has_secants).
    pub fn has_secants(&self) -> [bool; 2] {
        self.method.shen().map_or([false; 2], |options| options.has_secants(&self.physics))
    }

    /// On the case's own mesh, or on one that is adapted from it.
    pub fn setting(&self, domain: &Arc<Domain<D>>) -> Setting<D> {
        Setting {
            domain: domain.clone(),
            physics: self.physics.clone(),
            boundaries: Arc::new(Boundaries::new(domain, &self.physics.conditions)),
            discretization: self.discretization(),
            solver: self.solver.clone(),
            scales: self.derived.scales,
            wants_forces: Arc::new((!self.watched.is_empty()).into()),
            shared_edges: Arc::default(),
        }
    }

    /// Whether a column of the history is that of a probe, a gauge or a force.
    pub fn asks_for(&self, column: &str) -> bool {
        let Some((owner, quantity)) = column.rsplit_once('.') else { return false };
        self.probes.iter().any(|probe| probe.name == owner)
            || self.gauges.iter().any(|gauge| gauge.name == owner)
            || quantity.starts_with("force_")
    }

    pub fn has_source(&self) -> bool {
        self.method.phase_field().is_some_and(|phase| phase.has_source())
    }

    pub fn discretization(&self) -> Discretization {
        self.method.discretization(&self.physics)
    }

    /// The text of `table`.
    pub fn text(&self) -> String {
        crate::case::written(&self.table)
    }
}
