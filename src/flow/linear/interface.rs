//! The interface of a conservative model on one mesh, and its transport with given fluxes.

use super::fields::ADVECTION_RATE;
use super::options::Options;
use super::spin::Spin;
use crate::base::{Result, Vector, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::flux::Flux;
use crate::fem::smoother::Smoother;
use crate::interface::conservative::heavy_tail::{HeavyTail, Swept};
use crate::interface::conservative::lag::{Lagging, cancel_lag};
use crate::interface::conservative::paper::stencil::Stencil;
use crate::interface::conservative::regularization::Regularization;
use crate::interface::conservative::step::TransportStep;
use crate::interface::conservative::transport::{PhaseStep, Transport};
use crate::interface::conservative::{lagrangian, paper};
use crate::interface::geometry::area::interface_energy;
use crate::interface::geometry::band::{InterfaceBand, PASSES};
use crate::interface::geometry::curvature::interface_weights;
use crate::interface::geometry::tails::Tails;
use crate::interface::geometry::width::{WidthRule, Widths};
use crate::model::logistic::{is_on_interface, logits};
use crate::model::{Coefficients, Fields, PHASE, Setting, State, VELOCITY, WIDTH};
use std::borrow::Cow;
use std::sync::Arc;

/// The share of the step that keeps the bounds, which leaves room for the flow to speed up.
pub const COURANT: f64 = 0.7;

/// The share by which a velocity may change in a step of first order, which then misses by half of that.
pub const CHANGE: f64 = 0.1;

/// At this νk/h², viscosity spreads a force over the profile within a period of a wave. Fitted between a drop that rings,
/// at 0.005, and Prosperetti's wave of water under air, at 0.06.
const VISCOUS_PROFILE: f64 = 0.03;

/// h is at least this share of the mean edge, since thin cells hold no shorter waves than their length allows. Regular
/// triangles have 0.93, and the tets of a cube 0.78.
const LEAST_SIZE: f64 = 0.75;

pub struct Interface<const D: usize> {
    pub setting: Setting<D>,
    pub coefficients: Arc<Coefficients<D>>,
    pub options: Options,
    pub edges: Arc<EdgeOperators<D>>,
    pub transport: Transport<D>,
    /// Only in the papers' form.
    pub stencil: Option<Stencil<D>>,
    /// h at each node.
    pub sizes: Vec<f64>,
    pub widths: WidthRule<D>,
    /// Of the present step.
    pub spin: Spin<D>,
}

/// The interface at one time.
pub struct Phase<'a> {
    pub phi: &'a [f64],
    /// ψ/ε.
    pub q: Vec<f64>,
    pub widths: Cow<'a, Widths>,
}

pub struct Transported<const D: usize> {
    /// The phase, and what its next transport needs.
    pub fields: Fields<D>,
    /// The longest that the phase takes in one part.
    pub phase_step: f64,
}

fn sizes<const D: usize>(edges: &EdgeOperators<D>) -> Vec<f64> {
    let lengths = |i: usize| edges.topology().links(i).iter().map(|link| edges.span[link.edge as usize].norm());
    let means = edges.domain.linear.halo.tabulate(|i| lengths(i).sum::<f64>() / lengths(i).len() as f64);
    let mut sizes = Smoother::new(edges, &vec![1.0; means.len()]).apply(&means, PASSES);
    threads::update_with(&mut sizes, &edges.node_sizes(PASSES), |mean, size| *mean = size.max(LEAST_SIZE * *mean));
    sizes
}

impl<const D: usize> Interface<D> {
    pub fn new(setting: Setting<D>, options: Options, widths: &[f64]) -> Self {
        let edges = setting.edges().clone();
        Self {
            transport: Transport::new(&edges, &setting.boundaries, widths, options.sharp),
            stencil: (!options.sharp).then(|| Stencil::new(&edges)),
            sizes: sizes(&edges),
            spin: Spin::default(),
            widths: WidthRule::new(&edges, widths, options.following_width),
            coefficients: Arc::new(Coefficients::constant(setting.physics.fluids)),
            setting,
            options,
            edges,
        }
    }

    /// The method as printed, unless the form is the sharp one.
    pub fn paper(&self) -> Option<paper::Scheme<'_, D>> {
        let (transport, is_fourth_order) = (&self.transport, self.options.is_fourth_order);
        self.stencil.as_ref().map(|stencil| paper::Scheme { stencil, transport, is_fourth_order })
    }

    pub fn set_coefficients(&mut self, coefficients: &Arc<Coefficients<D>>) {
        self.transport.normals.contacts.young.cosines = coefficients.wetting.cosines(0.0);
        self.coefficients = coefficients.clone();
    }

    pub fn phase<'a>(&'a self, now: &'a Fields<D>) -> Phase<'a> {
        Phase { phi: &now[PHASE], q: logits(&now[PHASE]), widths: self.widths.of(now) }
    }

    /// `normals` are those of the contours.
    pub fn band(&self, Phase { phi, q, widths }: &Phase, normals: &[Vector<D>]) -> InterfaceBand<D> {
        match self.options.sharp {
            true => InterfaceBand::new(&self.setting.domain, [q, &widths.distances(q)], normals),
            false => InterfaceBand::diffuse(&self.setting.domain, phi),
        }
    }

    /// How far inertia rules within the profile over the time of the shortest waves, or a longer momentum step `k`.
    pub fn inertial_share(&self, phi: &[f64], k: f64) -> f64 {
        let time = k.max(self.wave_step(phi).dt);
        let viscous = self.mean_kinematic_viscosity() * time / (VISCOUS_PROFILE * self.interface_size(phi).powi(2));
        (1.0 - viscous * viscous).max(0.0)
    }

    /// α, how far the force acts on the whole profile: Atwood's number, as far as inertia rules.
    pub fn diffuse_share(&self, phi: &[f64], k: f64) -> f64 {
        let fluids = &self.setting.physics.fluids;
        let atwood = 0.5 * fluids.density_jump().abs() / fluids.density(0.5);
        atwood * self.inertial_share(phi, k)
    }

    pub fn tails(&self, band: &Arc<InterfaceBand<D>>, phase: &Phase, k: f64) -> Tails<D> {
        Tails::new(band, &self.edges, [phase.phi, &phase.q, &phase.widths.at_nodes], self.diffuse_share(phase.phi, k))
    }

    /// The Lagrangian advection moves each contour with its own velocity, and so has none to cancel.
    pub fn cancels_lag(&self) -> bool {
        self.options.sharp && !self.options.lagrangian
    }

    /// Changes the `flux` of the velocity `u`, so that the middle of the interface moves with `u` itself, to a `share`.
    pub fn cancel_lag(&self, phase: &Phase, u: &[Vector<D>], share: f64, flux: &mut Flux) {
        let room = &self.transport.normals.contacts.room;
        let calmed = self.options.incremental.then(|| self.smoothed_in_band(phase, u));
        let u = calmed.as_deref().unwrap_or(u);
        let given = Lagging { q: &phase.q, widths: &phase.widths.at_nodes, u, room, share };
        cancel_lag(&self.setting.domain, given, &mut flux.along);
    }

    /// Corrects the `new` phase of a step that had the `velocity`, and the volumes `carried`.
    pub fn hold_heavy_tail(
        &self,
        phase: &Phase,
        velocity: impl FnOnce() -> Vec<Vector<D>>,
        dt: f64,
        new: &mut [f64],
        carried: &mut [f64],
    ) {
        let tail = HeavyTail::new(&self.edges, &self.coefficients.typical, self.options.regularization);
        // A level feeds the tail from outside. Held, that would pile up and drive a jet.
        let has_level =
            self.setting.boundaries.which(|it| it.is_open() && it.outside.surface().is_some()).next().is_some();
        if let Some(tail) = tail.filter(|_| self.cancels_lag() && !has_level) {
            let given = Swept { phi: phase.phi, q: &phase.q, widths: &phase.widths.at_nodes, u: &velocity() };
            tail.hold(given, dt, new, carried);
        }
    }

    /// The lag's correction holds for a smooth velocity, and feeds a rough one. The total projection damps that.
    fn smoothed_in_band(&self, phase: &Phase, u: &[Vector<D>]) -> Vec<Vector<D>> {
        let weights = threads::map(&interface_weights(phase.phi), |weight| f64::from(weight > 0.0));
        let smoother = Smoother::new(&self.edges, &weights);
        let smooth = |axis| smoother.apply(&threads::tabulate(u.len(), |i| u[i][axis]), PASSES);
        let components: [Vec<f64>; D] = std::array::from_fn(smooth);
        threads::tabulate(u.len(), |i| Vector::new(|axis| components[axis][i]))
    }

    /// The level set is advected without its regularisation.
    fn advection<'a>(&self, phase: &'a Phase, flux: &'a Flux) -> TransportStep<'a> {
        let Options { regularization, sharpening, .. } = self.options;
        let is_separate = regularization == Regularization::Reinitialization;
        let sharpening = if is_separate { 0.0 } else { sharpening.at(flux.speed) };
        TransportStep { flux, widths: &phase.widths, regularization, sharpening, dynamic_angles: &[], time: 0.0 }
    }

    fn longest_part(&self, phi: &[f64], step: TransportStep) -> PhaseStep {
        self.paper().map_or_else(|| self.transport.longest_step(phi, step, &self.sizes), |it| it.longest_step(step))
    }

    fn advance(
        &self,
        phi: &[f64],
        step: TransportStep,
        dt: f64,
        longest: PhaseStep,
        carried: &mut [f64],
    ) -> Result<Vec<f64>> {
        match self.paper() {
            Some(paper) => paper.advance(phi, step, dt, longest, carried),
            None => self.transport.advance(phi, step, dt, longest, carried),
        }
    }

    fn phase_step(&self, phi: &[f64], step: TransportStep) -> PhaseStep {
        let longest = self.longest_part(phi, step);
        // The Lagrangian advection is explicit everywhere, and Adams-Bashforth needs a shorter step than Runge-Kutta.
        if self.options.lagrangian { PhaseStep { at_interface: 0.5 * longest.explicit, ..longest } } else { longest }
    }

    /// The longest step that the phase takes in one part.
    pub fn longest_step(&self, phase: &Phase, flux: &Flux) -> f64 {
        self.phase_step(phase.phi, self.advection(phase, flux)).at_interface
    }

    /// The longest step of the flow, where the phase takes a `phase_step` in one part. `convection` may be empty.
    ///
    /// It is the CFL limit, but a node does not set that by being small. At the interface it counts up to the rate of
    /// regular cells, and elsewhere as far as convection changes its velocity.
    pub fn flow_step(&self, phase: &Phase, flux: &Flux, convection: &[Vector<D>], phase_step: f64) -> f64 {
        let (mass, halo) = (&self.edges.mass, &self.edges.domain.linear.halo);
        let rates = self.transport.rates(TransportStep { sharpening: 0.0, ..self.advection(phase, flux) });
        // The peak of a flow through a pipe is twice its mean.
        let floor = 2.0 * halo.sum(|i| rates[i]) / halo.sum(|i| mass[i]);
        let counted = |i: usize| {
            let of_interface = if is_on_interface(phase.phi[i]) {
                flux.speed / self.sizes[i].min(2.0 * phase.widths.at_nodes[i])
            } else {
                0.0
            };
            let (own, least) = (if halo.owns(i) { rates[i] / mass[i] } else { 0.0 }, floor.max(of_interface));
            if own <= least || convection.is_empty() {
                return own.min(least);
            }
            // A node within a sliver is flushed at any step, so it counts no more than those around it do by their volumes.
            // At the interface it must count: its phase would kink the cut, and long steps then blow up.
            let weighted = |j: usize| Vector([convection[j].norm(), 1.0]) * mass[j];
            let Vector([sum, volume]) =
                self.edges.topology().neighbours(i).map(weighted).sum::<Vector<2>>() + weighted(i);
            let around = if of_interface > 0.0 { f64::INFINITY } else { sum / volume };
            own.min(least.max(convection[i].norm().min(around) / (0.5 * CHANGE * flux.speed)))
        };
        let of_flow = threads::largest(mass.len(), counted).recip();
        if self.cancels_lag() && self.setting.physics.solves_flow() { of_flow } else { of_flow.min(phase_step) }
    }

    /// Carries φ over a step. If `carried` is not empty, the volume of inner fluid that passes each edge is added to
    /// it.
    pub fn transport_phase(
        &self,
        state: &State<D>,
        phase: &Phase,
        (flux, dynamic_angles): (&Flux, &[f64]),
        dt: f64,
        carried: &mut [f64],
    ) -> Result<Transported<D>> {
        let now = &state.now;
        let advection =
            TransportStep { dynamic_angles, time: state.clock.time + 0.5 * dt, ..self.advection(phase, flux) };
        let longest = self.phase_step(phase.phi, advection);
        let [mut phi, advection_rate] = if self.options.lagrangian {
            let slopes =
                self.stencil.as_ref().map_or_else(|| self.edges.owned_gradient(&phase.q), |it| it.gradient(&phase.q));
            let rate = self.edges.domain.linear.halo.tabulate(|i| {
                let (rate, phi) = (now[VELOCITY][i].dot(slopes[i]), phase.phi[i]);
                // Where fluid enters the slope is an extrapolation, from which a tail would grow into a new drop. It fades instead.
                let fading = -phase.q[i].signum() * now[VELOCITY][i].norm() / phase.widths.at_nodes[i];
                if flux.leaving[i] < 0.0 && !is_on_interface(phi) && rate * phase.q[i] > 0.0 { fading } else { rate }
            });
            [lagrangian::advance(phase.phi, [&rate, &now[ADVECTION_RATE]], 0.5 * dt / state.clock.dt, dt), rate]
        } else {
            [self.advance(phase.phi, advection, dt, longest, carried)?, vec![]]
        };
        if self.options.regularization == Regularization::Reinitialization {
            phi = self.reinitialize(&phi, advection, dt, carried)?;
        }
        let widths = self.widths.renewed(&phase.widths, &phi, flux.speed * dt);
        let fields = Fields::default().with(PHASE, phi).with(ADVECTION_RATE, advection_rate).with(WIDTH, widths);
        Ok(Transported { fields, phase_step: longest.at_interface })
    }

    /// Wacławczyk's (10), at rest.
    fn reinitialize(&self, phi: &[f64], advection: TransportStep, dt: f64, carried: &mut [f64]) -> Result<Vec<f64>> {
        let flux = advection.flux;
        let at_rest = Flux { along: vec![0.0; flux.along.len()], leaving: vec![0.0; phi.len()], speed: 0.0 };
        let relaxation =
            TransportStep { flux: &at_rest, sharpening: self.options.sharpening.at(flux.speed), ..advection };
        let longest = self.longest_part(phi, relaxation);
        self.advance(
            phi,
            relaxation,
            dt,
            PhaseStep { at_interface: COURANT * longest.at_interface, ..longest },
            carried,
        )
    }

    pub fn energy(&self, phi: &[f64]) -> f64 {
        interface_energy(&self.edges, &self.setting.boundaries, &self.coefficients, phi)
    }

    pub fn derived_fields(&self, now: &Fields<D>) -> Fields<D> {
        self.widths.distance_field(now)
    }
}
