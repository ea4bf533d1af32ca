//! All that effects may do to a flow during one step.

use super::setting::Setting;
use super::wetting::Wetting;
use crate::base::{Vector, threads};
use crate::fem::cut::Cut;
use crate::fem::{Exactness, PerCell, Space};
use crate::mesh::Facet;
use crate::physics::Fluids;

/// What a flow reads in place of constants. A list is empty where the case has a constant.
#[derive(Clone)]
pub struct Coefficients<const D: usize> {
    /// With each fluid's geometric mean of μ, and the σ of the interface as a whole.
    pub typical: Fluids,
    /// With each fluid's largest μ.
    pub stiffest: Fluids,
    /// In each cell, of the outer fluid and the inner.
    pub viscosities: [Vec<f64>; 2],
    /// Whether they depend on the flow, so that a step must return the velocity that they acted on.
    pub follows_shear: bool,
    /// σ at the P1 nodes.
    pub tension: Vec<f64>,
    pub wetting: Wetting,
    /// At the P1 nodes of walls: 1 where a contact line runs over a film, and so has no friction of its own.
    pub film: Vec<f64>,
    /// A force on the interface, beside that of its curvature. It gives the load on each node of the velocity.
    pub surface_force: Option<fn(Layer<D>, &Self) -> Vec<Vector<D>>>,
    pub body_force: Option<BodyForce<D>>,
    pub centrifugal: Option<Centrifugal>,
    pub subgrid: Subgrid,
}

/// The force of a swirl about the axis, per mass: (g − yP) ∇s, with s the P1 interpolant of ½r², and Pᵢ = ∫ Nᵢ ρu·∇s. Its
/// power is no work, since the swirl supplies it.
#[derive(Clone)]
pub struct Centrifugal {
    /// s and g, at the P1 nodes.
    pub half_squares: Vec<f64>,
    pub strengths: Vec<f64>,
    /// y. Empty if the flow [is staggered](super::Flow::is_staggered).
    pub yielding: Vec<f64>,
    /// The longest step that follows the inertial waves.
    pub wave_step: f64,
    /// For a staggered flow with longer steps: by how much the force falls within a step, per radial speed.
    pub resistances: Vec<f64>,
}

/// What stands for the flow that the mesh does not resolve.
#[derive(Clone, Default)]
pub struct Subgrid {
    /// Whether it does anything, on any rank.
    pub acts: bool,
    /// In place of the fluids' own, and never below them.
    pub viscosities: [Vec<f64>; 2],
    /// At the P1 nodes of walls, the speed of slip per stress.
    pub wall_slip: Vec<f64>,
}

/// The interface where a flow has it, when it takes its forces.
#[derive(Clone, Copy)]
pub struct Layer<'a, const D: usize> {
    pub setting: &'a Setting<D>,
    pub fraction: &'a [f64],
    /// A smooth function that rises into the inner fluid.
    pub level_set: &'a [f64],
    /// Its zero set, if the flow takes the viscosity and the forces from that.
    pub cut: Option<&'a Cut<D>>,
    pub rule: Exactness,
    /// Whether the flow's own capillary force is that of the typical tension alone.
    pub has_uniform_tension: bool,
}

/// Per volume, at the P1 nodes. Flows take their forces at different times of a step, so it comes with its rate.
#[derive(Clone)]
pub struct BodyForce<const D: usize> {
    pub time: f64,
    pub values: Vec<Vector<D>>,
    pub rates: Vec<Vector<D>>,
}

impl<const D: usize> BodyForce<D> {
    pub fn at(&self, time: f64) -> Vec<Vector<D>> {
        threads::tabulate(self.values.len(), |i| self.values[i] + self.rates[i] * (time - self.time))
    }
}

impl<const D: usize> Coefficients<D> {
    pub fn constant(fluids: Fluids) -> Self {
        Self {
            typical: fluids,
            stiffest: fluids,
            viscosities: Default::default(),
            follows_shear: false,
            tension: vec![],
            wetting: Wetting::default(),
            film: vec![],
            surface_force: None,
            body_force: None,
            centrifugal: None,
            subgrid: Subgrid::default(),
        }
    }

    /// An input of a sweep, for [`Fluids::with_viscosities`].
    pub fn cell_viscosities(&self) -> (PerCell<'_>, PerCell<'_>) {
        self.per_cell(if self.subgrid.acts { &self.subgrid.viscosities } else { &self.viscosities })
    }

    /// The same without the subgrid terms.
    pub fn molecular_viscosities(&self) -> (PerCell<'_>, PerCell<'_>) {
        self.per_cell(&self.viscosities)
    }

    /// With their molecular viscosities.
    pub fn fluids_in(&self, cell: usize) -> Fluids {
        let (outer, inner) = self.molecular_viscosities();
        self.typical.with_viscosities((outer.at(cell), inner.at(cell)))
    }

    pub fn least_kinematic_viscosity(&self) -> f64 {
        let least = |of: PerCell| threads::least(of.values.len(), |k| of.values[k]).min(of.otherwise);
        let (outer, inner) = self.molecular_viscosities();
        (least(outer) / self.typical.density(0.0)).min(least(inner) / self.typical.density(1.0))
    }

    fn per_cell<'a>(&self, [outer, inner]: &'a [Vec<f64>; 2]) -> (PerCell<'a>, PerCell<'a>) {
        let fluids = self.typical;
        (
            PerCell { values: outer, otherwise: fluids.outer.viscosity },
            PerCell { values: inner, otherwise: fluids.inner.viscosity },
        )
    }

    /// Beside those of other effects, which are for the same time.
    pub fn add_body_force(&mut self, mut force: BodyForce<D>) {
        if let Some(known) = &self.body_force {
            threads::update_with(&mut force.values, &known.values, |value, known| *value += known);
            threads::update_with(&mut force.rates, &known.rates, |rate, known| *rate += known);
        }
        self.body_force = Some(force);
    }

    /// On each node of the velocity; empty if there is none.
    pub fn surface_load(&self, layer: Layer<D>) -> Vec<Vector<D>> {
        self.surface_force.map_or(vec![], |force| force(layer, self))
    }

    pub fn tension_at(&self, node: usize) -> f64 {
        self.tension.get(node).copied().unwrap_or(self.typical.surface_tension)
    }

    pub fn film_at(&self, node: usize) -> f64 {
        self.film.get(node).copied().unwrap_or(0.0)
    }

    pub fn tension_on(&self, linear: &Space<D>, facet: Facet) -> f64 {
        match self.tension.is_empty() {
            true => self.typical.surface_tension,
            false => linear.facet_nodes(facet).map(|node| self.tension[node]).sum::<f64>() / D as f64,
        }
    }
}
