//! One Euler stage. Where it would leave a density or a pressure that is not positive, it is repeated with upwind
//! fluxes around those nodes.

use super::characteristic::Outflow;
use super::faces::{Face, PressureJumps};
use super::fluxes::EdgeState;
use super::interface::without_traces;
use super::node::{Conserved, Gain, Primitive, primitives};
use super::slip::Slip;
use super::stepper::Stepper;
use crate::base::simd::max;
use crate::base::{Error, Result, Vector, ranks, threads};
use crate::fem::flux::Flux;
use crate::interface::geometry::width::Widths;
use crate::model::Fields;
use crate::physics::Mixture;

const TRIES: usize = 4;

/// What stays the same through the stages of a step.
#[derive(Clone, Copy)]
pub struct Surroundings<'a, const D: usize> {
    /// The fields beyond open boundaries.
    pub far: &'a Fields<D>,
    /// None with one fluid.
    pub widths: Option<&'a Widths>,
}

/// A state, with all that follows from it before the length of the stage is known.
pub struct StageState<'a, const D: usize> {
    state: &'a [Conserved],
    time: f64,
    pub widths: Option<&'a Widths>,
    pub nodes: Vec<Primitive<D>>,
    /// The inner fraction without traces.
    pub phi: Vec<f64>,
    /// Δp − J per edge, or empty.
    balanced: Vec<f64>,
    pub jumps: PressureJumps,
    pub outflows: Vec<Outflow<D>>,
    faces: Vec<Face>,
    slip: Option<Slip<D>>,
    pub flux: Flux,
    /// 1 at the nodes that have failed in an earlier try. Empty at the first.
    upwind: Vec<f64>,
}

pub struct Advanced<const D: usize> {
    pub state: Vec<Conserved>,
    pub gains: Vec<Gain<D>>,
    /// θ at each node.
    pub sensor: Vec<f64>,
    pub mass_fluxes: Vec<f64>,
    /// Of the fluid on each node of the boundary, beside that of its pressure. Empty unless they are wanted.
    pub wall_forces: Vec<Vector<D>>,
    pub repeats: usize,
    /// That of the slip; empty without one.
    pub layering: Vec<f64>,
}

impl<const D: usize> Stepper<D> {
    pub(super) fn stage<'a>(
        &self,
        state: &'a [Conserved],
        time: f64,
        around: Surroundings<'a, D>,
    ) -> StageState<'a, D> {
        let nodes = primitives(state, &self.gases);
        let phi = if self.interface.is_some() { without_traces(&nodes) } else { vec![] };
        let balanced = self.forces.balanced_jumps(self.interface.as_ref().zip(around.widths), &phi, &nodes, time);
        let outflows = self.characteristic.outflows(&nodes, around.far, time);
        let mut leaving = threads::zeros::<f64>(nodes.len());
        outflows.iter().for_each(|outflow| leaving[outflow.node] -= outflow.leaving.outflow());
        let speed = threads::largest(nodes.len(), |i| nodes[i].mach * nodes[i].sound);
        let fluids = self.setting.physics.fluids;
        let of_mesh = (&self.faces, &self.gases, usize::from(fluids.inner.density < fluids.outer.density));
        let slip = |widths: &Widths| Slip::new(of_mesh, (state, &nodes), &widths.at_nodes, &balanced);
        let mut stage = StageState {
            slip: around.widths.filter(|_| self.gases.mixture == Mixture::Slip).map(slip),
            jumps: self.faces.jumps(&nodes, &balanced),
            flux: Flux { along: vec![], leaving, speed },
            widths: around.widths,
            faces: vec![],
            upwind: vec![],
            state,
            time,
            nodes,
            phi,
            balanced,
            outflows,
        };
        self.solve_faces(&mut stage);
        stage
    }

    fn solve_faces(&self, stage: &mut StageState<D>) {
        stage.faces = self.faces.solve(&stage.nodes, &stage.jumps, &stage.upwind);
        stage.flux.along = threads::tabulate(stage.faces.len(), |edge| stage.faces[edge].volume);
    }

    /// What each node gains through its edges.
    fn through_edges(&self, stage: &StageState<D>, dt: f64) -> Vec<Gain<D>> {
        let StageState { nodes, phi, balanced, jumps, faces, flux, upwind, slip, .. } = stage;
        let (topology, gases) = (self.edges.topology(), self.gases);
        let antidiffusive = self.interface.as_ref().zip(stage.widths).map_or(vec![], |(interface, widths)| {
            let mut fluxes =
                interface.transport.antidiffusive_fluxes(phi, interface.transport_step(flux, widths), &flux.along);
            interface.limit(&mut fluxes, (nodes, upwind), flux, dt);
            fluxes
        });
        let mut gains = threads::zeros(nodes.len());
        self.scatter.add(
            topology,
            &mut gains,
            #[inline(always)]
            |edge, i, j| {
                let state = EdgeState {
                    ends: [&nodes[i], &nodes[j]],
                    couplings: self.faces.couplings[edge],
                    face: faces[edge],
                    theta: max(jumps.sensor[i], jumps.sensor[j]),
                    unbalanced: jumps.unbalanced[edge],
                    balanced: balanced.get(edge).copied().unwrap_or(0.0),
                    exchange: antidiffusive.get(edge).map_or(0.0, |into_i| -into_i),
                };
                let [mut at_i, mut at_j] = state.gains(&gases);
                if let Some(slip) = slip.as_ref().filter(|_| upwind.is_empty() || upwind[i] + upwind[j] == 0.0) {
                    let passed = slip.flux([i, j], nodes, state.couplings[0] - state.couplings[1], &gases);
                    at_i += -passed;
                    at_j += passed;
                }
                [at_i, at_j]
            },
        );
        gains
    }

    /// Adds the reactions that give the nodes of walls and inlets their velocity at the end of the stage. Only a
    /// boundary that moves does work, so what a wall takes of the kinetic energy becomes heat.
    fn hold_walls(&self, stage: &StageState<D>, dt: f64, gains: &mut [Gain<D>], reactions: &mut [Vector<D>]) {
        let mut given = threads::zeros(if self.walls.drives_flow() { gains.len() } else { 0 });
        if self.walls.drives_flow() {
            self.walls.impose(&mut given, stage.time + dt);
        }
        for &(i, free) in &self.walls.constraints.projectors {
            let (own, gain, per_volume) = (&stage.state[i], &mut gains[i], dt / self.edges.mass[i]);
            let momentum = own.momentum() + gain.momentum * per_volume;
            let density = own.density() + (gain.masses[0] + gain.masses[1]) * per_volume;
            let velocity = given.get(i).copied().unwrap_or_default();
            let reaction = (free * momentum + velocity * density - momentum) / per_volume;
            gain.push(reaction, reaction.dot(velocity));
            reactions.get_mut(i).into_iter().for_each(|sum| *sum += reaction);
        }
    }

    /// What each node gains in all, and the forces on the boundary.
    fn gains(&self, stage: &StageState<D>, dt: f64) -> (Vec<Gain<D>>, Vec<Vector<D>>) {
        let mut gains = self.through_edges(stage, dt);
        stage.outflows.iter().for_each(|outflow| gains[outflow.node] += -outflow.leaving);
        self.forces.add_body_forces(&stage.nodes, stage.time, &mut gains);
        let friction = self.viscous.as_ref().map(|viscous| viscous.add_to(&stage.nodes, stage.time, &mut gains));
        let mut reactions = match self.setting.wants_forces() {
            true => friction.unwrap_or_else(|| threads::zeros(gains.len())),
            false => vec![],
        };
        self.hold_walls(stage, dt, &mut gains, &mut reactions);
        threads::update(&mut reactions, |_, force| *force = -*force);
        (gains, reactions)
    }

    pub(super) fn euler(&self, mut stage: StageState<D>, dt: f64) -> Result<Advanced<D>> {
        let (space, mut repeats) = (&self.setting.domain.linear, 0);
        loop {
            let (gains, wall_forces) = self.gains(&stage, dt);
            let advanced = |i: usize| {
                let (own, per_volume) = (&stage.state[i], dt / self.edges.mass[i]);
                let [undone, slip] =
                    stage.slip.as_ref().map_or([0.0; 2], |it| [it.undone(i, dt), it.advanced(i, own.slip, dt)]);
                own.advanced(stage.nodes[i].pressures, &gains[i], per_volume, undone, &self.gases)
                    .map(|next| Conserved { slip, ..next })
            };
            let state = space.halo.tabulate(|i| advanced(i).unwrap_or(Conserved::FAILED));
            if threads::largest(state.len(), |i| f64::from(state[i].has_failed())) <= 0.0 {
                let mass_fluxes = self.characteristic.mass_fluxes(&stage.outflows);
                let (sensor, layering) = (stage.jumps.sensor, stage.slip.map_or(vec![], |slip| slip.layering()));
                return Ok(Advanced { state, gains, sensor, mass_fluxes, wall_forces, repeats, layering });
            }
            repeats += 1;
            if repeats == TRIES {
                let describe = |i: usize| {
                    let what = advanced(i).err()?.describe(self.interface.is_some());
                    Some(format!("{what} is no longer positive at {}", space.points[i]))
                };
                let faults = ranks::gather(space.halo.owned_nodes().find_map(describe));
                return Err(Error::failure(faults.into_iter().flatten().next().unwrap_or_default()));
            }
            stage.upwind.resize(state.len(), 0.0);
            for i in (0..state.len()).filter(|&i| state[i].has_failed()) {
                (stage.upwind[i], stage.jumps.sensor[i]) = (1.0, 1.0);
            }
            self.solve_faces(&mut stage);
        }
    }
}
