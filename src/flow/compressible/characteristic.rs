//! Characteristic boundaries: inlets and outlets. A node of one has the area b = ∮ Nᵢn, with U = u·b/|b| and Z = ρc.
//! The volume |b|U* leaves it at the pressure p* = p + Z (U − U*):
//!
//! ```text
//! inlet, whose velocity is imposed on its nodes     U* = U
//! outlet that the flow leaves faster than sound     U* = U
//! reflecting outlet                                 U* = U + (p − p₀)/Z
//! non-reflecting outlet                             U* = (ZU + Z₀U₀ + p − p₀)/(Z + Z₀)
//! ```
//!
//! Z₀ is the impedance to slow waves, which is Z in a pure fluid, and far less in a mixture.
//!
//! In the volume, ∮ Nᵢu·n stands for |b|U, as the edges need it. Otherwise the pressure would spike where a wall meets
//! an inlet.

use super::fields::{FAR_PRESSURE, FAR_VELOCITY};
use super::node::{Conserved, Gain, Primitive, TRACE};
use crate::base::{Vector, ranks, threads};
use crate::fem::{Exactness, Normal};
use crate::model::{Column, Fields, Setting};
use crate::physics::{Boundary, Compressibility, Condition, Gases, Outside, Pair, pair};

/// By default the velocity outside follows that inside in this many crossings of the domain by sound. A steady flow
/// then ends within 1e-5 ρcu of p₀.
const CROSSINGS: f64 = 4.0;

/// An owned node of an open boundary.
struct OpenNode<const D: usize> {
    node: usize,
    point: Vector<D>,
    area: Vector<D>,
    /// Of each fluid at the start.
    densities: Pair,
}

struct OpenBoundary<const D: usize> {
    condition: Condition<D>,
    open_nodes: Vec<OpenNode<D>>,
}

pub struct CharacteristicBoundaries<const D: usize> {
    setting: Setting<D>,
    boundaries: Vec<OpenBoundary<D>>,
    gases: Gases,
    has_interface: bool,
    /// The longest side of the domain.
    length: f64,
}

/// What leaves through one node of an open boundary.
pub struct Outflow<const D: usize> {
    open: usize,
    pub node: usize,
    /// |b|.
    pub area: f64,
    pub leaving: Gain<D>,
}

impl<const D: usize> CharacteristicBoundaries<D> {
    pub fn new(setting: &Setting<D>, Compressibility { gases, start }: &Compressibility, has_interface: bool) -> Self {
        let space = &setting.domain.linear;
        let open = |boundary: &Boundary<D>| {
            let mut areas = space.zeros::<Vector<D>>();
            boundary.region.sweep(Exactness::Quadratic, Normal, space.test_vector(&mut areas), |n| n);
            let at = |node: usize| {
                let point = space.points[node];
                OpenNode { node, point, area: areas[node], densities: pair(|l| start[l].density.at(point, 0.0)) }
            };
            let nodes = (0..space.len()).filter(|&node| areas[node] != Vector::ZERO && space.halo.owns(node));
            OpenBoundary { condition: boundary.condition.clone(), open_nodes: nodes.map(at).collect() }
        };
        Self {
            setting: setting.clone(),
            boundaries: setting.boundaries.which(Condition::is_open).map(open).collect(),
            gases: *gases,
            has_interface,
            length: setting.domain.mesh.bounds().extent().0.into_iter().fold(0.0, f64::max),
        }
    }

    pub fn is_closed(&self) -> bool {
        self.boundaries.is_empty()
    }

    /// The fractions and the densities of what enters.
    fn entering(&self, condition: &Condition<D>, at: &OpenNode<D>, time: f64) -> [Pair; 2] {
        let fractions = match condition.outside {
            _ if !self.has_interface => [0.5; 2],
            Outside::Inner => [TRACE, 1.0 - TRACE],
            _ => [1.0 - TRACE, TRACE],
        };
        let given = condition.beyond.density.as_ref().map(|density| density.at(at.point, time));
        [fractions, pair(|l| given.filter(|_| fractions[l] > TRACE).unwrap_or(at.densities[l]))]
    }

    /// `carried` is ∮ Nᵢu·n.
    fn leaving(
        &self,
        condition: &Condition<D>,
        at: &OpenNode<D>,
        (own, carried): (&Primitive<D>, f64),
        far: &Fields<D>,
        time: f64,
    ) -> Gain<D> {
        let (gases, beyond, normal) = (&self.gases, &condition.beyond, at.area.unit());
        let far_pressure = beyond.pressure.as_ref().map_or(far[FAR_PRESSURE][at.node], |p| p.at(at.point, time));
        let far_velocity = far[FAR_VELOCITY][at.node];
        let (speed, impedance) = (own.velocity.dot(normal), own.density * own.sound);
        let pushed = speed + (own.pressure - far_pressure) / impedance;
        let face_speed = match condition {
            _ if condition.is_inlet() || speed > own.sound => speed,
            _ if beyond.reflects => pushed,
            _ => {
                let outside = self.impedance_at(own, own.pressure);
                (impedance * pushed + outside * far_velocity.dot(normal)) / (impedance + outside)
            }
        };
        let (volume, overpressure) =
            (carried + at.area.norm() * (face_speed - speed), impedance * (speed - face_speed));
        let face_pressure = own.pressure + overpressure;

        // What enters slower than sound has the pressure of the face, and otherwise the one outside.
        let ([fractions, densities], pressures, velocity) = if volume > 0.0 {
            ([own.fractions, own.densities], own.pressures, own.velocity)
        } else {
            let [fractions, densities] = self.entering(condition, at, time);
            let (main, moduli) = (usize::from(fractions[1] > fractions[0]), gases.moduli(far_pressure));
            let is_supersonic = densities[main] * face_speed * face_speed > moduli[main];
            let velocity =
                if condition.is_inlet() || condition.is_pressure_inlet() { own.velocity } else { far_velocity };
            let pressure = if is_supersonic { far_pressure } else { face_pressure };
            ([fractions, densities], [gases.above_vacuum(pressure); 2], velocity)
        };
        let volumes = pair(|l| volume * fractions[l]);
        let (masses, partial) =
            (pair(|l| volumes[l] * densities[l]), pair(|l| volumes[l] * (pressures[l] + gases.stiffness[l])));
        let mass = masses[0] + masses[1];
        let energy = gases.internal_energy(volumes, partial) + 0.5 * mass * velocity.squared() + volume * face_pressure;
        Gain { volumes, masses, partial, momentum: velocity * mass + at.area * overpressure, energy, work: energy }
    }

    /// `far` has the fields beyond the boundary.
    pub fn outflows(&self, nodes: &[Primitive<D>], far: &Fields<D>, time: f64) -> Vec<Outflow<D>> {
        let (space, mut outflows) = (&self.setting.domain.linear, vec![]);
        let u = threads::tabulate(if self.is_closed() { 0 } else { nodes.len() }, |i| nodes[i].velocity);
        for (open, boundary) in self.setting.boundaries.which(Condition::is_open).enumerate() {
            let (OpenBoundary { condition, open_nodes }, mut carried) = (&self.boundaries[open], space.zeros::<f64>());
            let (known, out) = ((Normal, space.vector(&u)), space.test_value(&mut carried));
            boundary.region.sweep(Exactness::Quintic, known, out, |(n, u)| u.dot(n));
            outflows.extend(open_nodes.iter().map(|at| Outflow {
                open,
                node: at.node,
                area: at.area.norm(),
                leaving: self.leaving(condition, at, (&nodes[at.node], carried[at.node]), far, time),
            }));
        }
        outflows
    }

    /// The mass that leaves each open boundary per time.
    pub fn mass_fluxes(&self, outflows: &[Outflow<D>]) -> Vec<f64> {
        let mut fluxes = vec![0.0; self.boundaries.len()];
        outflows.iter().for_each(|outflow| fluxes[outflow.open] += outflow.leaving.masses.iter().sum::<f64>());
        if !self.is_closed() {
            ranks::sum_each(&mut fluxes);
        }
        fluxes
    }

    pub fn named(&self, mass_fluxes: &[f64]) -> impl Iterator<Item = Column> {
        let named =
            |(open, &flux): (&OpenBoundary<D>, &f64)| Column::new(format!("{}.mass_flux", open.condition.name), flux);
        self.boundaries.iter().zip(mass_fluxes).map(named)
    }

    /// Z₀ of a node's fluids, once they have been brought to a `pressure` without heat.
    fn impedance_at(&self, node: &Primitive<D>, pressure: f64) -> f64 {
        let (own, moduli) = (self.gases.moduli(node.pressure), self.gases.moduli(pressure));
        let [a, b] =
            pair(|l| node.fractions[l] * node.densities[l] * (moduli[l] / own[l]).powf(self.gases.gamma[l].recip()));
        ((a + b) * self.gases.modulus(node.fractions, pressure)).sqrt()
    }

    /// Lets the velocity outside follow that of the `nodes` for the `dt` since the `start`, so that a steady flow ends at
    /// the pressure p₀. A fluid of higher impedance that arrives brings its own velocity, so that Z₀ (U − U₀) stays.
    pub fn follow(&self, start: &[Conserved], nodes: &[Primitive<D>], dt: f64, far_velocity: &mut [Vector<D>]) {
        for OpenBoundary { condition, open_nodes } in self.boundaries.iter().filter(|open| open.condition.is_outlet()) {
            for &OpenNode { node, .. } in open_nodes {
                let (earlier, own) = (start[node].primitive(&self.gases), &nodes[node]);
                let time = condition.beyond.relaxation_time.unwrap_or(CROSSINGS * self.length / own.sound);
                let kept = (self.impedance_at(&earlier, own.pressure) / self.impedance_at(own, own.pressure)).min(1.0);
                far_velocity[node] = own.velocity + (far_velocity[node] - own.velocity) * (kept * (-dt / time).exp());
            }
        }
    }
}
