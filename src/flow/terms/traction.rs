//! The boundary terms of the momentum equation: Navier's friction, and what an open boundary needs.

use super::pressure_inlet::PeakSpeeds;
use crate::base::simd::{max, min};
use crate::base::{Tensor, Vector};
use crate::fem::{Exactness, Input, Layout, Normal, Sample, Space, VectorFormulaAt, VectorJet};
use crate::formula::VectorFormula;
use crate::linalg::Matrix;
use crate::model::Coefficients;
use crate::physics::{Boundaries, Boundary, BoundaryKind, Fluids};

const RULE: Exactness = Exactness::Quintic;

/// Of the grad-div on an inlet with a static pressure. A spike at a P2 vertex has ∇·u ≈ 3u/h, and gains ½ρ|u·n|u².
const INLET_GRAD_DIV: f64 = 0.25;

/// The boundary terms for one step.
pub struct Traction<'a, const D: usize> {
    pub boundaries: &'a Boundaries<D>,
    pub coefficients: &'a Coefficients<D>,
    pub velocity_space: &'a Space<D>,
    pub fraction_space: &'a Space<D>,
    pub fraction: &'a [f64],
    /// The velocity that carries momentum; empty if convection is a step of its own.
    pub advecting: &'a [Vector<D>],
    /// The share of the convection that has been integrated by parts.
    pub skew: f64,
    /// The size of the cells at each P1 node; empty without an `advecting` velocity.
    pub sizes: (&'a Space<D>, &'a [f64]),
    /// Times c(1 − c), a drag where the interface crosses an outlet that has a level.
    pub level_drag: f64,
    /// Whether c falls twice as fast as the phase, so that the drag takes the root of its factor.
    pub has_thin_tails: bool,
    /// For each boundary; empty without an `advecting` velocity.
    pub free_speeds: &'a [PeakSpeeds],
    /// False if the flow has the friction of walls on its nodes.
    pub has_friction: bool,
}

/// The fraction, and the viscosities of the two fluids.
type Mixture = (f64, (f64, f64));

/// The normal, the mixture, the advecting velocity and the size of the cell.
type Known<const D: usize> = (Vector<D>, Mixture, Vector<D>, f64);

#[inline(always)]
fn viscosity(fluids: Fluids, (c, viscosities): Mixture) -> f64 {
    fluids.with_viscosities(viscosities).viscosity(c)
}

/// The coefficients of one boundary.
#[derive(Clone, Copy)]
struct BoundaryForm {
    fluids: Fluids,
    inverse_slip_length: f64,
    /// 1 on an outlet.
    outlet: f64,
    /// 1 on a pressure inlet.
    pressure_inlet: f64,
    peaks: PeakSpeeds,
    /// 1 on an outlet without corners.
    developed: f64,
    level_drag: f64,
    has_thin_tails: bool,
    skew: f64,
}

impl BoundaryForm {
    /// - Friction: μ/ℓ u.
    /// - The boundary term of skew convection, and −½ (m·n)₋ u, which keeps backflow from bringing in energy
    ///   (Braack and Mucha 2014). That of the `peaks` speed is left out.
    /// - The tangential part of −μ (∇u)ᵀn, so that a developed flow leaves undisturbed. At a corner of outlets that
    ///   term would feed the flow with energy, so those are free of shear.
    /// - On a pressure inlet, which lets that energy in, grad-div with the coefficient h²|m·n|. An exact solution does
    ///   not feel it.
    #[inline(always)]
    fn apply<const D: usize>(self, (n, mixture @ (c, _), advecting, h): Known<D>, u: VectorJet<D>) -> VectorJet<D> {
        let (mu, outflow) = (viscosity(self.fluids, mixture), self.fluids.density(c) * advecting.dot(n));
        let inflow = -min(outflow, 0.0);
        let from_rest = self.outlet * self.peaks.backflow_share(self.fluids, c, advecting.dot(n));
        let mixed = max(c * (1.0 - c), 0.0);
        let drag = mu * self.inverse_slip_length
            + self.skew * outflow
            + 0.5 * from_rest * inflow
            + self.level_drag * if self.has_thin_tails { 0.5 * mixed.sqrt() } else { mixed };
        let shear = u.gradient.transpose() * n;
        let resistance = self.pressure_inlet * INLET_GRAD_DIV * h * h * inflow * u.divergence();
        VectorJet {
            value: drag * u.value - self.developed * mu * (shear - n * n.dot(shear)),
            gradient: resistance * Tensor::identity(),
            hoop: resistance,
        }
    }
}

/// A wall with Navier slip.
struct Friction<'a, const D: usize> {
    boundary: &'a Boundary<D>,
    slip_length: f64,
    velocity: &'a VectorFormula<D>,
}

/// Energy per time.
#[derive(Clone, Copy, Default)]
pub struct FrictionPower {
    pub dissipated: f64,
    /// By walls that move.
    pub supplied: f64,
    /// The part of the dissipation that is due to the subgrid terms.
    pub subgrid: f64,
}

impl<const D: usize> Traction<'_, D> {
    fn forms(&self) -> impl Iterator<Item = (&Boundary<D>, BoundaryForm)> {
        self.boundaries.all().iter().enumerate().filter_map(|(number, boundary)| {
            let form = BoundaryForm {
                fluids: self.coefficients.typical,
                inverse_slip_length: 0.0,
                outlet: 0.0,
                pressure_inlet: 0.0,
                peaks: self.free_speeds.get(number).copied().unwrap_or_default(),
                developed: 0.0,
                level_drag: if boundary.condition.is_outlet() && boundary.condition.outside.surface().is_some() {
                    self.level_drag
                } else {
                    0.0
                },
                has_thin_tails: self.has_thin_tails,
                skew: self.skew,
            };
            let form = match boundary.condition.kind {
                BoundaryKind::Wall { slip_length, .. } if slip_length > 0.0 && self.has_friction => {
                    BoundaryForm { inverse_slip_length: slip_length.recip(), skew: 0.0, ..form }
                }
                BoundaryKind::Inlet(_) if self.skew > 0.0 => form,
                BoundaryKind::Outlet { is_pressure_inlet: true, .. } => {
                    BoundaryForm { outlet: 1.0, pressure_inlet: 1.0, ..form }
                }
                BoundaryKind::Outlet { .. } => {
                    BoundaryForm { outlet: 1.0, developed: f64::from(!boundary.is_cornered), ..form }
                }
                _ => return None,
            };
            Some((boundary, form))
        })
    }

    fn mixture(&self) -> impl Input<D, Item = Mixture> + '_ {
        (self.fraction_space.value(self.fraction), self.coefficients.molecular_viscosities())
    }

    fn known(&self) -> impl Input<D, Item = Known<D>> + '_ {
        let (linear, sizes) = self.sizes;
        (Normal, self.mixture(), self.velocity_space.vector(self.advecting), linear.value(sizes))
    }

    fn frictions(&self) -> impl Iterator<Item = Friction<'_, D>> {
        self.boundaries.all().iter().filter_map(|boundary| match &boundary.condition.kind {
            BoundaryKind::Wall { velocity, slip_length } if *slip_length > 0.0 => {
                Some(Friction { boundary, slip_length: *slip_length, velocity })
            }
            _ => None,
        })
    }

    /// Adds the terms that are linear in `u`. Without `outlets`, they are symmetric.
    pub fn add_operator(&self, u: &[Vector<D>], outlets: bool, out: &mut [Vector<D>]) {
        let space = self.velocity_space;
        for (boundary, form) in self.forms().filter(|(_, form)| outlets || form.outlet == 0.0) {
            let known = self.known();
            boundary.region.sweep(
                RULE,
                (known, space.vector_jet(u)),
                space.test_vector_jet(out),
                #[inline(always)]
                move |(known, u)| form.apply(known, u),
            );
        }
    }

    /// The same terms in a matrix, whose unknowns hold the velocity as `velocity_of` and `with_velocity` say.
    pub fn assemble<T: Sample<D>>(
        &self,
        layout: Layout<D>,
        matrix: &mut Matrix,
        velocity_of: impl Fn(T) -> VectorJet<D> + Sync,
        with_velocity: impl Fn(VectorJet<D>) -> T + Sync,
    ) {
        let space = self.velocity_space;
        for (boundary, form) in self.forms() {
            let known = self.known();
            boundary.region.assemble(RULE, known, (space, layout), matrix, |known, x| {
                with_velocity(form.apply(known, velocity_of(x)))
            });
        }
    }

    /// Adds friction alone to the matrix of one component.
    pub fn assemble_friction(&self, matrix: &mut Matrix) {
        let (space, fluids) = (self.velocity_space, self.coefficients.typical);
        for Friction { boundary, slip_length, .. } in self.frictions() {
            let c = self.mixture();
            boundary.region.assemble(RULE, c, (space, space.layout(1)), matrix, |c, u: f64| {
                viscosity(fluids, c) / slip_length * u
            });
        }
    }

    /// Adds the friction μ/ℓ (u − u_wall). With `u` empty, it is the load of the walls' motion.
    pub fn add_friction(&self, u: &[Vector<D>], time: f64, out: &mut [Vector<D>]) {
        let (space, fluids) = (self.velocity_space, self.coefficients.typical);
        for Friction { boundary, slip_length, velocity } in self.frictions() {
            let known = (self.mixture(), space.vector(u), VectorFormulaAt(velocity, time));
            boundary.region.sweep(RULE, known, space.test_vector(out), |(c, u, wall)| {
                viscosity(fluids, c) / slip_length * (u - wall)
            });
        }
    }

    pub fn friction_power(&self, u: &[Vector<D>], time: f64) -> FrictionPower {
        let (mut power, fluids) = (FrictionPower::default(), self.coefficients.typical);
        for Friction { boundary, slip_length, velocity } in self.frictions() {
            let known = (self.mixture(), self.velocity_space.vector(u), VectorFormulaAt(velocity, time));
            let [dissipated, supplied] = boundary.region.integrate(RULE, known, |(c, u, wall)| {
                let traction = viscosity(fluids, c) / slip_length * (u - wall);
                [traction.dot(u - wall), -traction.dot(wall)]
            });
            power.dissipated += dissipated;
            power.supplied += supplied;
        }
        power
    }

    /// What the terms of inlets and outlets supply: the flux of kinetic energy, and the work of the shear.
    pub fn open_power(&self, u: &[Vector<D>]) -> f64 {
        let space = self.velocity_space;
        let through = |(boundary, form): (&Boundary<D>, BoundaryForm)| {
            let known = self.known();
            boundary
                .region
                .integrate(RULE, (known, space.vector_jet(u)), |(known, u)| [-form.apply(known, u).paired_with(&u)])[0]
        };
        self.forms().filter(|(boundary, _)| boundary.condition.is_open()).map(through).sum()
    }

    /// −∮ (p + ½ρ|u|²) u·n over inlets and outlets, with the pressure on the velocity's space.
    pub fn inflow_power(&self, u: &[Vector<D>], pressure: &[f64]) -> f64 {
        let (space, fluids) = (self.velocity_space, self.coefficients.typical);
        let through = |boundary: &Boundary<D>| {
            let known = (Normal, self.fraction_space.value(self.fraction), space.vector(u), space.value(pressure));
            boundary
                .region
                .integrate(RULE, known, |(n, c, u, p)| [-(p + 0.5 * fluids.density(c) * u.squared()) * u.dot(n)])[0]
        };
        self.boundaries.which(|condition| condition.is_open()).map(through).sum()
    }
}
