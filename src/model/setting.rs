//! A problem on one mesh.

use super::discretization::Discretization;
use super::fields::{Fields, PHASE};
use crate::fem::Domain;
use crate::fem::edges::EdgeOperators;
use crate::linalg::SolverSettings;
use crate::physics::{Boundaries, Physics};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

#[derive(Clone)]
pub struct Setting<const D: usize> {
    pub domain: Arc<Domain<D>>,
    pub physics: Arc<Physics<D>>,
    pub boundaries: Arc<Boundaries<D>>,
    pub discretization: Discretization,
    pub solver: SolverSettings,
    pub scales: Scales,
    /// Whether the next step must report the forces on boundaries. The driver sets it.
    pub wants_forces: Arc<AtomicBool>,
    /// See [`Self::edges`].
    pub shared_edges: Arc<OnceLock<Arc<EdgeOperators<D>>>>,
}

/// Typical sizes of a case, from which its defaults follow.
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    /// Of a drop, or else of the domain.
    pub length: f64,
    /// Zero if nothing drives a flow.
    pub speed: f64,
}

impl<const D: usize> Setting<D> {
    pub fn wants_forces(&self) -> bool {
        self.wants_forces.load(Ordering::Relaxed)
    }

    /// They are made once, if any part asks. Collective.
    pub fn edges(&self) -> &Arc<EdgeOperators<D>> {
        self.shared_edges.get_or_init(|| Arc::new(EdgeOperators::new(&self.domain)))
    }

    /// Of the inner fluid, at the P1 nodes; zero with one fluid.
    pub fn fraction(&self, fields: &Fields<D>) -> Vec<f64> {
        self.discretization.fraction_at_vertices(&self.domain, fields.get(PHASE))
    }
}
