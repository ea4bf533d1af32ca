//! The problem on one mesh: its spaces, its constraints, and the sizes of its cells.

use super::anchors::Anchors;
use super::gradient_flow::GradientFlow;
use super::time::Treatments;
use super::unknowns::Blocks;
use super::well::{Treatment, Well};
use crate::base::{Result, Vector, ranks};
use crate::fem::{Degree, Domain, Exactness, Region, Space};
use crate::flow::terms::pressure::Poisson;
use crate::flow::terms::walls::Walls;
use crate::formula::Formula;
use crate::linalg::{Method, Role};
use crate::model::profile::Profile;
use crate::model::{Coefficients, Content, EnergyLaw, Setting};
use crate::physics::Motion;
use std::sync::Arc;

/// One rule integrates both the equations and the energy, so a law holds to round-off.
pub const RULE: Exactness = Exactness::Quintic;

/// Allen-Cahn or Cahn-Hilliard, as a case states it.
#[derive(Clone, Debug)]
pub struct PhaseField {
    pub equation: GradientFlow,
    pub degree: Degree,
    pub profile: Profile,
    /// Whether a multiplier keeps the volume. For Allen-Cahn it is that of (2.11). A pure bulk needs none.
    pub conserves_volume: bool,
    /// On the right of the equation for ∂ₜφ.
    pub source: Formula,
}

impl PhaseField {
    pub fn well(&self) -> Well {
        Well::bulk(self.equation.width)
    }

    pub fn has_source(&self) -> bool {
        self.source.as_constant() != Some(0.0)
    }
}

pub struct Problem<const D: usize> {
    pub setting: Setting<D>,
    pub coefficients: Arc<Coefficients<D>>,
    /// None for one fluid.
    pub phase: Option<PhaseField>,
    /// With grad-div and the balance of gravity, which the paper lacks. Without grad-div, a channel flow at Re = 100
    /// breaks up at a Courant number of 2.
    pub is_balanced: bool,
    pub content: Content,
    pub treatments: Treatments,
    pub law: EnergyLaw,
    /// None unless Navier-Stokes is solved.
    pub walls: Option<Walls<D>>,
    pub outlets: Option<Poisson<D>>,
    /// None without a nematic.
    pub anchors: Option<Anchors<D>>,
    /// For each node of the phase: its piece, and ∫ Nᵢ.
    pub piece_of: Vec<u32>,
    pub volumes: Vec<f64>,
    /// Estimates of the diagonals of the mass and stiffness matrices.
    pub phase_diagonals: Vec<[f64; 2]>,
    pub velocity_diagonals: Vec<[f64; 2]>,
    pub pressure_diagonals: Vec<[f64; 2]>,
    /// For each P1 node: the size h of its cells, and hU. The second is empty without grad-div.
    pub sizes: Vec<f64>,
    pub bulk_diffusivity: Vec<f64>,
    /// The largest ½Ω²r² at each P1 node, so that a P1 pressure balances it; empty without rotation.
    pub centrifugal: Vec<f64>,
    pub typical_size: f64,
    /// Of the domain.
    pub extent: f64,
}

/// Kᵢᵢ h²/Mᵢᵢ, roughly.
pub fn stiffness_per_mass(dim: usize, degree: Degree) -> f64 {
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

impl<const D: usize> Problem<D> {
    pub fn new(
        setting: Setting<D>,
        phase: Option<PhaseField>,
        is_balanced: bool,
        treatments: Treatments,
        law: EnergyLaw,
    ) -> Result<Self> {
        let Setting { domain, physics, boundaries, solver, discretization, scales, .. } = &setting;
        let (space, velocity) = (domain.space(discretization.phase), domain.space(discretization.velocity));
        let logarithms = domain.mesh.owned_cells().map(|cell| domain.mesh.simplex(cell).size().ln());
        let pressure_diagonals = diagonals(domain, &domain.linear);
        let size_of = |&[mass, stiffness]: &[f64; 2]| (stiffness_per_mass(D, Degree::Linear) * mass / stiffness).sqrt();
        let sizes: Vec<f64> = pressure_diagonals.iter().map(size_of).collect();
        let (rotation, widths) = (physics.frame.rotation, vec![logistic_width(phase.as_ref()); velocity.len()]);
        let walls = || Walls::new(domain, Degree::Quadratic, boundaries, physics.drag, &widths, solver);
        let turning = domain.linear.points.iter().filter(|_| rotation.rate > 0.0);
        Ok(Self {
            coefficients: Arc::new(Coefficients::constant(physics.fluids)),
            walls: physics.solves_flow().then(walls).transpose()?,
            outlets: physics.solves_flow().then(|| Poisson::new(domain, Some(boundaries), solver, true)),
            anchors: physics.nematic.map(|_| Anchors::new(domain, space, boundaries)),
            piece_of: domain.piece_of_nodes(space),
            volumes: domain.node_volumes(space),
            phase_diagonals: diagonals(domain, space),
            velocity_diagonals: diagonals(domain, velocity),
            bulk_diffusivity: sizes.iter().filter(|_| is_balanced).map(|h| h * scales.speed).collect(),
            centrifugal: turning.map(|&x| rotation.potential(x)).collect(),
            typical_size: (ranks::sum(logarithms.sum()) / domain.cell_count() as f64).exp(),
            extent: domain.mesh.bounds().extent().norm(),
            content: discretization.profile.content(),
            pressure_diagonals,
            sizes,
            setting,
            phase,
            is_balanced,
            treatments,
            law,
        })
    }

    pub fn blocks(&self) -> Blocks<'_, D> {
        let Setting { domain, physics, discretization, .. } = &self.setting;
        Blocks {
            phase_space: domain.space(discretization.phase),
            pressure_space: &domain.linear,
            velocity_space: domain.space(discretization.velocity),
            phase_components: self.phase.as_ref().map_or(0, |phase| 1 + usize::from(phase.equation.has_potential)),
            has_pressure: physics.solves_flow() && self.treatments.has_pressure,
            is_pure: self.is_pure(),
            has_director: self.anchors.is_some(),
            has_velocity: physics.solves_flow(),
        }
    }

    pub fn is_pure(&self) -> bool {
        self.setting.discretization.profile.is_pure()
    }

    pub fn is_in_distance(&self) -> bool {
        self.setting.discretization.profile == Profile::Distance
    }

    pub fn logistic_width(&self) -> f64 {
        logistic_width(self.phase.as_ref())
    }

    /// The cells and the wetted walls: each with the factor on its |∇φ|², its well, and the treatment of that.
    pub fn wells(&self, phase: &PhaseField) -> Vec<(&Region<D>, f64, Well, Treatment)> {
        let treatment = self.treatments.well;
        let walls = self.setting.boundaries.which(|condition| condition.wetting != 0.0).map(|wall| {
            let well = Well::wall(phase.equation.width, wall.condition.wetting);
            (&wall.region, 0.0, well, treatment.for_wall(well))
        });
        std::iter::once((&self.setting.domain.cells, 0.5, phase.well(), treatment)).chain(walls).collect()
    }

    /// For mass plus diffusion on `space`, where diffusion outweighs the mass by `number` in a typical cell.
    pub fn diffusion_method(&self, space: &Space<D>, number: f64, is_factored: bool) -> Method {
        match number {
            _ if number < 2.0 => Method::Ilu,
            _ if is_factored => Method::Ldlt,
            _ => self.setting.solver.elliptic_method(Role::Momentum, space.halo.total()),
        }
    }

    /// The power of nodal forces on a velocity. Empty `forces` have none.
    pub fn power(&self, forces: &[Vector<D>], u: &[Vector<D>]) -> f64 {
        if forces.is_empty() { 0.0 } else { self.blocks().velocity_space.halo.sum(|i| forces[i].dot(u[i])) }
    }

    pub fn prescribed_velocity(&self, time: f64) -> Option<Vec<Vector<D>>> {
        let Motion::Prescribed(velocity) = &self.setting.physics.motion else { return None };
        Some(velocity.at_sites(&self.blocks().velocity_space.sites(), time))
    }

    /// Makes a director satisfy the walls' constraints.
    pub fn anchor(&self, n: &mut [Vector<D>], time: f64) {
        let (space, is_axisymmetric) = (self.blocks().phase_space, self.setting.domain.mesh.axisymmetric);
        self.anchors.iter().for_each(|anchors| anchors.impose(space, is_axisymmetric, n, time));
    }
}

fn logistic_width(phase: Option<&PhaseField>) -> f64 {
    phase.map_or(1.0, |phase| Profile::Tanh.logistic_width(phase.equation.width))
}
