//! The frame of reference: gravity, and a rotation at the rate Ω about the axis a. Both may change in time.
//!
//! ```text
//! Φ = g·x + ½Ω²r²        the force per mass is ∇Φ − 2Ω a × u − Ω̇ a × r, with r the distance from the axis
//! ```

use crate::base::vector::complement;
use crate::base::{Tensor, Vector, threads};
use crate::case::{Checked, Context, Real, Table, fault, keys, refusal, zeros};
use crate::formula::{Formula, VectorFormula};
use crate::model::{Listed, Stated};
use crate::physics::keys::WITH_NAVIER_STOKES;
use crate::physics::{Frame, Physics, Rotation, Term};

keys! {
    /// The acceleration vector. It may depend on `t`: in a shaken tank, it is gravity less the tank's acceleration.
    /// Default: zero.
    const GRAVITY: Vec<Real> = "fluids.gravity", only WITH_NAVIER_STOKES;
    /// A frame that turns. All velocities are relative to it.
    const ROTATION: Table = "flow.rotation", only WITH_NAVIER_STOKES;
    /// In radians per time, anticlockwise. It may depend on `t`. Required.
    const RATE: Real = "flow.rotation.rate";
    /// A point on the axis. Default: the origin.
    const CENTRE: Vec<Real> = "flow.rotation.centre";
    /// Its direction, in 3D. Default: z, or y if axisymmetric.
    const AXIS: Vec<Real> = "flow.rotation.axis", only "in 3D. In 2D the axis is z, or y in an axisymmetric run";
}

pub fn listed<const D: usize>() -> Listed<D> {
    Listed::new(KEYS, read)
}

fn read<const D: usize>(case: &mut Context<D>, physics: &mut Physics<D>) -> Stated<D> {
    let mesh = &case.domain.mesh;
    let entry = case.or_if(physics.solves_flow(), GRAVITY, zeros(D));
    let swirl = case.swirl_of(&entry).map(|it| it.number()).transpose()?;
    let entry = case.in_plane(entry);
    let gravity = VectorFormula(entry.components(|it| it.of_time("gravity, unlike flow.force,"))?);
    if mesh.axisymmetric && (gravity.0[0].as_constant() != Some(0.0) || swirl.is_some_and(|it| it != 0.0)) {
        return Err(entry.fault("in an axisymmetric run, gravity must point along the axis, y."));
    }
    let (mut rate, mut rotation) = (Formula::constant(0.0), Rotation::default());
    if physics.solves_flow() && case.gives(ROTATION) {
        rate = case.required(RATE)?.of_time("the rate of a frame")?;
        let moments = case.moments(std::slice::from_ref(&rate), None).into_iter();
        rotation = read_rotation(case, moments.map(|t| rate.at_site(Default::default(), t).abs()).fold(0.0, f64::max))?;
        physics.require(Term::Rotation, ROTATION, "Remove it.");
    }
    let centrifugal = threads::largest(mesh.points.len(), |i| rotation.centrifugal(mesh.points[i]).norm());
    let uniform = case.moments(&gravity.0, None).into_iter().map(|t| gravity.at(Vector::ZERO, t).norm());
    physics.frame = Frame { strongest: uniform.fold(0.0, f64::max) + centrifugal, gravity, rate, rotation };
    Ok(None)
}

/// Anticlockwise about the unit vector `axis`, which in 2D is z or lies in the plane. In the plane it is an axis of
/// symmetry, and Coriolis's force acts through the swirl.
fn rotation<const D: usize>(rate: f64, centre: Vector<D>, axis: Vector<3>) -> Rotation<D> {
    let [x, y, z] = (axis * (2.0 * rate)).0;
    let in_plane = |whole: Tensor<3>| Tensor::new(|i| Vector::new(|j| whole.0[i][j]));
    Rotation {
        rate: rate.abs(),
        centre,
        outwards: rate * rate * in_plane(complement(&[axis])),
        coriolis: in_plane(Tensor([[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]].map(Vector))),
    }
}

fn read_rotation<const D: usize>(case: &Context<D>, rate: f64) -> Checked<Rotation<D>> {
    let mesh = &case.domain.mesh;
    let centre: Vector<D> = case.or(CENTRE, zeros(D)).vector()?;
    let usual = if mesh.axisymmetric { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] };
    let axis: Vector<3> = case.or_if(D == 3, AXIS, usual.map(Real::from)).vector()?;
    if axis.norm() == 0.0 {
        return Err(fault(AXIS, "the axis needs a direction, and this is zero."));
    }
    if mesh.axisymmetric && centre[0] != 0.0 {
        return Err(fault(CENTRE, "an axisymmetric run turns about its own axis, x = 0."));
    }
    let rotation = rotation(rate, centre, axis.unit());
    if mesh.periods.iter().any(|shift| rotation.centrifugal(centre + shift.unit()).norm() > 1e-6 * rate * rate) {
        return Err(refusal(ROTATION, "a domain that turns can be periodic only along the axis of rotation."));
    }
    Ok(rotation)
}

#[test]
fn a_particle_at_rest_in_the_laboratory_goes_round_in_the_frame() {
    let frame = rotation(3.0, Vector([1.0, 0.0, 2.0]), Vector([0.0, 0.6, 0.8]));
    // Its velocity is −Ω a × r, and its acceleration must be −Ω²r.
    let (r, u) = (Vector([0.5, 0.0, 0.0]), Vector([0.0, -1.2, 0.9]));
    let x = frame.centre + r + Vector([0.0, 0.3, 0.4]);
    assert!((frame.centrifugal(x) + frame.coriolis * u + r * 9.0).norm() < 1e-14);
}
