//! The fields of a compressible flow, and their conversion to what a stage works on.

use super::node::{Conserved, Primitive};
use crate::base::{Vector, threads};
use crate::model::{FieldSpec, Fields, Home, PHASE, ScalarField, VELOCITY, VectorField, WIDTH};
use crate::physics::{Gases, INNER, OUTER};

/// 1 − φ. Were it not stored, the density of a trace would be round-off.
const OUTER_FRACTION: ScalarField = ScalarField::new("outer_fraction", Home::Linear);

/// Per volume: φρ of each fluid, ρu and E.
const INNER_MASS: ScalarField = ScalarField::new("inner_mass", Home::Linear);
const OUTER_MASS: ScalarField = ScalarField::new("outer_mass", Home::Linear);
const MOMENTUM: VectorField = VectorField::new("momentum");
pub const TOTAL_ENERGY: ScalarField = ScalarField::new("total_energy", Home::Linear);

/// With slip: the inner fluid's pressure less the outer's, and s.
const IMBALANCE: ScalarField = ScalarField::new("pressure_imbalance", Home::Linear);
const SLIP: ScalarField = ScalarField::new("slip", Home::Linear);

pub const PRESSURE: ScalarField = ScalarField::new("pressure", Home::Linear);

/// ∇·u and θ, as the last stage had them.
pub const EXPANSION: ScalarField = ScalarField::new("expansion", Home::Linear);
pub const SHOCK_SENSOR: ScalarField = ScalarField::new("shock_sensor", Home::Linear).in_frames();

/// Beyond open boundaries: the pressure at the start, and a velocity that follows the flow slowly.
pub const FAR_PRESSURE: ScalarField = ScalarField::new("far_pressure", Home::Linear);
pub const FAR_VELOCITY: VectorField = VectorField::new("far_velocity");

const DENSITY: ScalarField = ScalarField::new("density", Home::Linear).in_frames();
const INNER_DENSITY: ScalarField = ScalarField::new("inner_density", Home::Linear).in_frames();
const OUTER_DENSITY: ScalarField = ScalarField::new("outer_density", Home::Linear).in_frames();
const SOUND_SPEED: ScalarField = ScalarField::new("sound_speed", Home::Linear).in_frames();

pub fn declared() -> Vec<FieldSpec> {
    let conserved = [PHASE, OUTER_FRACTION, INNER_MASS, OUTER_MASS, TOTAL_ENERGY].map(|field| field.0);
    let scalars = [PRESSURE, EXPANSION, SHOCK_SENSOR, FAR_PRESSURE, WIDTH, IMBALANCE, SLIP].map(|field| field.0);
    [&conserved[..], &scalars, &[MOMENTUM.0, VELOCITY.0, FAR_VELOCITY.0]].concat()
}

/// One fluid is taken as two halves of itself.
pub fn read<const D: usize>(fields: &Fields<D>) -> Vec<Conserved> {
    let [inner, outer, inner_mass, outer_mass, energy] =
        [PHASE, OUTER_FRACTION, INNER_MASS, OUTER_MASS, TOTAL_ENERGY].map(|field| &fields[field]);
    let (momentum, of_slip) = (&fields[MOMENTUM], [&fields[IMBALANCE], &fields[SLIP]]);
    threads::tabulate(energy.len(), |i| {
        let (fractions, masses) = match inner.is_empty() {
            true => ([0.5; 2], [0.5 * outer_mass[i]; 2]),
            false => ([outer[i], inner[i]], [outer_mass[i], inner_mass[i]]),
        };
        let [imbalance, slip] = of_slip.map(|field| field.get(i).copied().unwrap_or(0.0));
        Conserved { fractions, masses, momentum: Vector(momentum[i].xyz()), energy: energy[i], imbalance, slip }
    })
}

pub fn written<const D: usize>(state: &[Conserved], nodes: &[Primitive<D>], has_interface: bool) -> Fields<D> {
    let of = |part: fn(&Conserved) -> f64| threads::tabulate(state.len(), |i| part(&state[i]));
    let fields = Fields::default()
        .with(TOTAL_ENERGY, of(|node| node.energy))
        .with(MOMENTUM, threads::tabulate(state.len(), |i| state[i].momentum()))
        .with(VELOCITY, threads::tabulate(state.len(), |i| nodes[i].velocity))
        .with(PRESSURE, threads::tabulate(state.len(), |i| nodes[i].pressure));
    if !has_interface {
        return fields.with(OUTER_MASS, of(Conserved::density));
    }
    fields
        .with(PHASE, of(|node| node.fractions[INNER]))
        .with(OUTER_FRACTION, of(|node| node.fractions[OUTER]))
        .with(INNER_MASS, of(|node| node.masses[INNER]))
        .with(OUTER_MASS, of(|node| node.masses[OUTER]))
        .with(IMBALANCE, of(|node| node.imbalance))
        .with(SLIP, of(|node| node.slip))
}

pub fn for_frames<const D: usize>(nodes: &[Primitive<D>], gases: &Gases, has_interface: bool) -> Fields<D> {
    let of = |part: &(dyn Fn(&Primitive<D>) -> f64 + Sync)| threads::tabulate(nodes.len(), |i| part(&nodes[i]));
    Fields::default()
        .with(DENSITY, of(&|node| node.density))
        .with(INNER_DENSITY, if has_interface { of(&|node| node.densities[INNER]) } else { vec![] })
        .with(OUTER_DENSITY, of(&|node| node.densities[OUTER]))
        .with(SOUND_SPEED, of(&|node| (gases.modulus(node.fractions, node.pressure) / node.density).sqrt()))
}
