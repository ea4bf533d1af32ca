//! Contact lines that move at their real speed.
//!
//! The wall slips near a line, on the length ℓₙ of about a cell. What a real, far shorter slip length resists beyond
//! that is [Cox's friction](crate::physics::real_slip_length). It is a part of the pressure jump, spread as Young's force is:
//!
//! ```text
//! χ = −z s          ∫ z dA = ζ/sin²θ per length of line
//! ```
//!
//! with s the normal speed into the inner fluid, against the wall. So the two cancel on each cell where they balance.

use super::fields::LINE_SPEED;
use super::interface::Interface;
use crate::base::{Vector, threads};
use crate::flow::terms::traction::FrictionPower;
use crate::interface::geometry::band::InterfaceBand;
use crate::interface::geometry::curvature::Contours;
use crate::interface::geometry::young::Crossing;
use crate::model::{Fields, VELOCITY};
use crate::physics::{BoundaryKind, Condition, real_slip_length};
use std::sync::Arc;

/// In widths: the slip length at a line, and the distance from the interface at which the slip ends. Without slip, the
/// speed of a line depends on Γ. Four times the length, or twice the distance, changes the friction of a meniscus by
/// under 5 %.
const SLIP: f64 = 4.0;

/// ℓₙ in widths: about the mean of that slip length. Halved or doubled, it moves the logarithm by 0.7.
const EFFECTIVE_SLIP: f64 = 2.0;

/// An interface with this share of the sine of the wall's angle is a film that grazes the wall, and from twice that a
/// line. By Cox's law a line that flat would have 94 % of the speed at which it leaves a film. Chosen on
/// `pore-throat`, whose peak is 0.7 % above Cox's with this, and 2.2 % with 0.3.
const FILM_SLOPE: f64 = 0.4;

/// What a wall with the slip length `given` slips beyond that, at a node of its own.
pub fn slip_near_line<const D: usize>(contours: &Contours<D>, node: usize, wall: Vector<D>, given: f64) -> f64 {
    let (width, nearness) = (contours.widths.at_nodes[node], 1.0 - (contours.q[node] / SLIP).powi(2));
    let sine = (contours.normals[node] - wall * wall.dot(contours.normals[node])).norm();
    SLIP * sine * nearness.max(0.0).powi(2) * (width - given / EFFECTIVE_SLIP).max(0.0)
}

fn condition<'a, const D: usize>(interface: &'a Interface<D>, at: &Crossing<D>) -> &'a Condition<D> {
    &interface.setting.boundaries.all()[at.wall.boundary].condition
}

/// ζ/sin θ.
fn friction<const D: usize>(interface: &Interface<D>, contours: &Contours<D>, at: &Crossing<D>) -> f64 {
    let Interface { setting, coefficients, .. } = interface;
    let BoundaryKind::Wall { slip_length, .. } = condition(interface, at).kind else { return 0.0 };
    let mean = |f: &dyn Fn(usize) -> f64| at.wall.nodes.into_iter().map(f).sum::<f64>() / D as f64;
    let (width, dry) = (mean(&|i| contours.widths.at_nodes[i]), 1.0 - mean(&|i| coefficients.film_at(i)));
    let logarithm = (EFFECTIVE_SLIP * width / real_slip_length(slip_length, setting.scales.length)).ln();
    let fluids = coefficients.fluids_in(at.wall.facet.cell);
    let cosine = at.normal.dot(at.wall.normal);
    let steepness = ((1.0 - cosine * cosine).max(0.0) / (1.0 - at.wetting * at.wetting).max(f64::EPSILON)).sqrt();
    let is_line = at.certainty * (steepness / FILM_SLOPE - 1.0).clamp(0.0, 1.0);
    dry * is_line * logarithm.max(0.0) * fluids.line_friction(at.wetting, cosine)
}

/// The filtered normal at a line, and the sine of the line's own angle over that one's. s is the speed of the line times
/// the latter sine, and χ pushes along the wall by it too.
fn filtered<const D: usize>(band: &InterfaceBand<D>, normals: &[Vec<f64>; D], at: &Crossing<D>) -> (Vector<D>, f64) {
    let weighted = |i: usize| Vector::new(|axis| normals[axis][i]) * band.weights[i];
    let weight = at.wall.nodes.iter().map(|&i| band.weights[i]).sum::<f64>() + f64::MIN_POSITIVE;
    let normal = at.wall.nodes.into_iter().map(weighted).sum::<Vector<D>>() / weight;
    let along = at.normal - at.wall.normal * at.wall.normal.dot(at.normal);
    (normal, along.norm() / normal.dot(along.unit()).max(0.5 * along.norm() + f64::MIN_POSITIVE))
}

fn spread<const D: usize>(
    Interface { edges, transport, .. }: &Interface<D>,
    contours: &Contours<D>,
    value: &dyn Fn(&Crossing<D>) -> f64,
) -> Vec<(usize, f64, f64)> {
    let young = &transport.normals.contacts.young;
    young.spread(&young.cosines, edges, (contours.q, &contours.normals), &contours.weights, value)
}

pub struct LineFriction<const D: usize> {
    band: Arc<InterfaceBand<D>>,
    /// The components of the band's normal, filtered as s is.
    normals: [Vec<f64>; D],
    /// z.
    pub resistance: Vec<f64>,
    /// The s of the wall itself.
    pub wall_speeds: Vec<f64>,
}

impl<const D: usize> LineFriction<D> {
    pub fn new(interface: &Interface<D>, band: &Arc<InterfaceBand<D>>, contours: &Contours<D>, time: f64) -> Self {
        let (setting, normals) =
            (&interface.setting, std::array::from_fn(|axis| band.twiced(band.field(|i| band.normals[i][axis]))));
        let friction = |at: &Crossing<D>| friction(interface, contours, at) * filtered(band, &normals, at).1.powi(2);
        let on_band = |value: &dyn Fn(&Crossing<D>) -> f64| {
            let mut on_walls = threads::zeros(contours.q.len());
            spread(interface, contours, value)
                .into_iter()
                .for_each(|(i, value, per_volume)| on_walls[i] = value * per_volume);
            setting.domain.linear.halo.update(&mut on_walls);
            contours.across_thin_cuts(band, band.to_nodes(|cut| [cut.at_middle(&on_walls); 4]))
        };
        let (resistance, mut wall_speeds) = (on_band(&friction), threads::zeros(contours.q.len()));
        if setting.boundaries.which(Condition::is_moving).next().is_some() {
            let velocity = |at: &Crossing<D>| {
                condition(interface, at).wall_velocity(setting.domain.mesh.facet_centre(at.wall.facet), time)
            };
            let pushed = on_band(&|at| friction(at) * velocity(at).dot(filtered(band, &normals, at).0));
            wall_speeds = band.field(|i| if resistance[i] > 0.0 { pushed[i] / resistance[i] } else { 0.0 });
        }
        Self { band: band.clone(), normals, resistance, wall_speeds }
    }

    /// s, from the normal speeds of the nodes. It is filtered as χ is, so that the friction only dissipates.
    pub fn at_line(&self, speeds: Vec<f64>) -> Vec<f64> {
        self.band.twiced(speeds)
    }

    /// χ, for the s of each node against the wall.
    pub fn jump(&self, speed: impl Fn(usize) -> f64) -> Vec<f64> {
        self.band.twiced(self.band.field(|i| -self.resistance[i] * speed(i)))
    }

    /// The s of a velocity.
    pub fn speeds(&self, u: &[Vector<D>]) -> Vec<f64> {
        self.at_line(self.band.to_nodes(|cut| [cut.at_middle(u).dot(cut.at_middle(&self.band.normals).unit()); 4]))
    }

    /// The s that a projection step of `k` reads. It follows the flow as far as backward Euler would let it, had a unit
    /// of χ the inertia of half a cell to move.
    pub fn followed(&self, interface: &Interface<D>, now: &Fields<D>, k: f64) -> Vec<f64> {
        let speeds = self.speeds(&now[VELOCITY]);
        let Some(last) = now.get(LINE_SPEED) else { return speeds };
        let density = interface.setting.physics.fluids.density(0.5);
        // A node that has just joined the band starts from its neighbours.
        let of_neighbours = |i: usize| {
            let known = self.band.domain.topology.neighbours(i).map(|j| Vector([last[j], f64::from(last[j] != 0.0)]));
            let Vector([sum, count]) = known.sum();
            if count > 0.0 { sum / count } else { speeds[i] }
        };
        let mut followed = self.band.field(|i| {
            let last = if last[i] != 0.0 { last[i] } else { of_neighbours(i) };
            last + (speeds[i] - last) / (1.0 + self.resistance[i] * k / (0.5 * density * interface.sizes[i]))
        });
        self.band.domain.linear.halo.update(&mut followed);
        followed
    }

    /// −ζV/σ on the walls, for the s that the friction has `read`. R turns the profile to that angle, or it would curl
    /// in the last cell, where the force is too smooth to straighten it.
    pub fn dynamic_angles(&self, interface: &Interface<D>, contours: &Contours<D>, read: &[f64]) -> Vec<f64> {
        let shift = |at: &Crossing<D>| {
            let weighted = |i: usize| {
                Vector([read[i] - self.wall_speeds[i], interface.coefficients.tension_at(i)]) * self.band.weights[i]
            };
            let Vector([speed, tension]) = at.wall.nodes.into_iter().map(weighted).sum();
            if tension > 0.0 {
                friction(interface, contours, at) * filtered(&self.band, &self.normals, at).1 * speed / tension
            } else {
                0.0
            }
        };
        let mut shifts = threads::zeros(read.len());
        spread(interface, contours, &shift).into_iter().for_each(|(i, shift, _)| shifts[i] = shift);
        shifts
    }

    /// Adds the power of the friction that has `read` an s, where the line has these `speeds`.
    pub fn add_power(&self, read: &[f64], speeds: &[f64], power: &mut FrictionPower) {
        let force = |i: usize| self.band.weights[i] * self.resistance[i] * (self.wall_speeds[i] - read[i]);
        let at = |i: usize| Vector([self.wall_speeds[i] - speeds[i], self.wall_speeds[i]]) * force(i);
        let Vector([dissipated, supplied]) = self.band.sums(at).into_iter().sum();
        (power.dissipated, power.supplied) = (power.dissipated + dissipated, power.supplied + supplied);
    }
}
