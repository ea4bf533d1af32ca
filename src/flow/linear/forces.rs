//! Surface tension and gravity in balanced-force form (Francois and others 2006), alike for both solvers.
//!
//! Both act through the pressure jump χ = σκ − (ρ₁ − ρ₀) Φ(x_Γ), with Φ the potential of gravity and rotation, and x_Γ the
//! nearest point of the interface. Where χ is constant its force is the gradient of a P1 function, and the pressure
//! balances it exactly. The pressure here is the physical one less ρ(H) Φ.

use super::interface::{Interface, Phase};
use super::line_friction::LineFriction;
use super::outlets::Outlets;
use crate::base::simd::logistic;
use crate::base::{Tensor, Vector, threads};
use crate::fem::Exactness;
use crate::fem::corners::AtNodes;
use crate::flow::terms::force::Force;
use crate::interface::geometry::band::{InterfaceBand, PASSES};
use crate::interface::geometry::contact_line::{ContactLines, SHIFT};
use crate::interface::geometry::curvature::{Contours, interface_weights};
use crate::interface::geometry::net_force::NetForce;
use crate::interface::geometry::tails::Tails;
use crate::linalg::blas;
use crate::mesh::Facet;
use crate::model::Layer;
use crate::physics::{Condition, Gravity};
use std::sync::Arc;

pub struct Forces<const D: usize> {
    contact_lines: ContactLines<D>,
    /// Gravity has a potential only across the periodic directions, on which this projects.
    bounded: Tensor<D>,
    origin: Vector<D>,
}

/// What acts on the fluid at one φ.
pub struct Forcing<'a, const D: usize> {
    pub band: Arc<InterfaceBand<D>>,
    pub tails: Tails<D>,
    pub contours: Contours<'a, D>,
    /// χ with its net force left in, and gravity's part of it.
    pub explicit: Vec<f64>,
    pub of_gravity: Vec<f64>,
    pub net_force: NetForce<D>,
    /// What its constraints ask for.
    pub targets: Vec<Vector<D>>,
    /// Marangoni's force on each piece.
    marangoni: Vec<Vector<D>>,
    pub outlets: Outlets<D>,
    /// None unless an interface with tension touches a wall.
    pub line_friction: Option<LineFriction<D>>,
    /// On each node: Marangoni's force, the weight along periodic directions, and the spin's. Empty without any.
    pub load: Vec<Vector<D>>,
    pub force: Force<D>,
    /// The part that has a potential.
    pub gravity: Gravity<D>,
    pub time: f64,
}

/// ρ₁ − ρ₀.
fn weight_jump<const D: usize>(Interface { setting, .. }: &Interface<D>) -> f64 {
    setting.physics.fluids.inner.density - setting.physics.fluids.outer.density
}

/// The rise of gravity's part of χ at a node, per distance that the inner fluid advances.
fn lift<const D: usize>(interface: &Interface<D>, gravity: &Gravity<D>, contours: &Contours<D>, i: usize) -> f64 {
    let pull = gravity.at(interface.setting.domain.linear.points[i]) + interface.spin.slope_at(i);
    weight_jump(interface) * pull.dot(contours.normals[i])
}

impl<const D: usize> Forces<D> {
    pub fn new(Interface { setting, .. }: &Interface<D>) -> Self {
        Self {
            contact_lines: ContactLines::new(&setting.domain, &setting.boundaries),
            bounded: setting.domain.mesh.bounded_directions(),
            origin: setting.domain.mesh.bounds().centre(),
        }
    }

    pub fn at<'a>(
        &self,
        interface: &'a Interface<D>,
        phase @ Phase { phi, q, widths }: &'a Phase,
        [time, k]: [f64; 2],
    ) -> Forcing<'a, D> {
        let Interface { setting, options, transport, coefficients, .. } = interface;
        let whole = setting.physics.frame.at(time);
        let gravity = Gravity { uniform: self.bounded * whole.uniform, origin: self.origin, ..whole };

        // 1. The pressure jump.
        let contours = Contours::new(&transport.normals, phi, q, widths);
        let band = Arc::new(interface.band(phase, &contours.normals));
        let [mut explicit, of_gravity] = jumps(interface, (&band, &contours), &gravity);
        let outlets = Outlets::new(&setting.boundaries, &band);
        outlets.fade(&mut explicit, &of_gravity);

        // 2. What is known of its net force.
        let cut = options.sharp.then_some(&band.cut);
        let layer =
            Layer { setting, fraction: phi, level_set: q, cut, rule: Exactness::Linear, has_uniform_tension: false };
        let mut load = coefficients.surface_load(layer);
        let lines = self.contact_lines.of(&band, (q, &widths.at_nodes), coefficients);
        let net_force = NetForce::new(&band, &lines, |i| lift(interface, &gravity, &contours, i));
        let has_contact_lines = lines.iter().any(|line| line.across_walls.trace() > 0.0);
        let line_friction = (has_contact_lines && coefficients.typical.surface_tension > 0.0)
            .then(|| LineFriction::new(interface, &band, &contours, time));
        let marangoni = band.sums(|i| load.get(i).copied().unwrap_or_default());
        let targets = net_force.targets(&of_gravity, &marangoni);

        // 3. The other forces.
        let tails = interface.tails(&band, phase, k);
        add_weight(interface, (&band, phi, k), whole.uniform - gravity.uniform, &mut load);
        if !interface.spin.load.is_empty() {
            load.resize(phi.len(), Vector::ZERO);
            threads::update_with(&mut load, &interface.spin.load, |load, more| *load += more);
        }
        let force = Force::at(&setting.physics, coefficients, time);
        Forcing {
            band,
            tails,
            contours,
            explicit,
            of_gravity,
            net_force,
            targets,
            marangoni,
            outlets,
            line_friction,
            load,
            force,
            gravity,
            time,
        }
    }

    /// The pull of contact lines on the boundary, as the reaction to the pressure `jump` that has moved the fluid. None
    /// unless it is wanted, and the interface is sharp.
    pub fn of_lines(
        &self,
        interface: &Interface<D>,
        forcing: &Forcing<D>,
        jump: &[f64],
    ) -> Option<Vec<(Facet, Vector<D>)>> {
        let Forcing { band, contours, of_gravity, marangoni, .. } = forcing;
        (interface.setting.wants_forces() && interface.options.sharp).then(|| {
            let mut totals = band.sums(|i| band.areas[i] * (jump[i] - of_gravity[i]));
            totals.iter_mut().zip(marangoni).for_each(|(total, &along)| *total += along);
            self.contact_lines.reactions(band, contours.q, &interface.coefficients, &totals)
        })
    }
}

/// χ, and gravity's part of it.
fn jumps<const D: usize>(
    interface @ Interface { setting, options, coefficients, spin, .. }: &Interface<D>,
    (band, contours): (&InterfaceBand<D>, &Contours<D>),
    gravity: &Gravity<D>,
) -> [Vec<f64>; 2] {
    let (domain, nodes, contrast) = (&*setting.domain, contours.q.len(), weight_jump(interface));
    let has_tension = coefficients.typical.surface_tension > 0.0;
    if let Some(paper) = interface.paper() {
        // σκ∇φ + ρg, as in Jain's (17): the pressure takes ∇(ρΦ).
        let of_gravity = threads::tabulate(nodes, |i| {
            -contrast * (gravity.potential(domain.linear.points[i]) + spin.potential_at(i))
        });
        let mut total =
            if has_tension { paper.curvature(contours.phi, options.curvature_from_phase) } else { vec![0.0; nodes] };
        threads::update(&mut total, |i, kappa| *kappa = *kappa * coefficients.tension_at(i) + of_gravity[i]);
        return [total, of_gravity];
    }
    let of_gravity = band.to_nodes(|cut| {
        let of_swirl = if spin.potential.is_empty() { 0.0 } else { cut.at_middle(&spin.potential) };
        [-contrast * (gravity.potential(domain.mesh.simplex(cut.cell).point(cut.middle.0)) + of_swirl); 4]
    });
    let mut total =
        if has_tension { contours.curvature_on(band, options.curvature_from_phase) } else { vec![0.0; nodes] };
    band.nodes.iter().for_each(|&i| total[i] = total[i] * coefficients.tension_at(i) + of_gravity[i]);
    // Gravity's part is filtered too, or waves of a cell's length would grow on still water.
    [contours.filtered_on(band, total), of_gravity]
}

/// The weight at the acceleration `falling`. Where viscosity rules, it is that of the fluids on either side of the
/// interface, or the heavy tail of the profile would slide through a thin fluid. Without walls all falls freely, tails too.
fn add_weight<const D: usize>(
    interface: &Interface<D>,
    (band, phi, k): (&InterfaceBand<D>, &[f64], f64),
    falling: Vector<D>,
    load: &mut Vec<Vector<D>>,
) {
    if falling == Vector::ZERO {
        return;
    }
    let (domain, fluids) = (&band.domain, interface.setting.physics.fluids);
    let mut masses = domain.linear.zeros();
    domain.for_cells(band.cut.per_cell(), AtNodes::numbers(&mut masses), move |cell, share| {
        cell.shares().map(|volume| volume * fluids.weight(share))
    });
    domain.linear.halo.update(&mut masses);
    load.resize(masses.len(), Vector::ZERO);
    let is_held = interface.setting.boundaries.which(Condition::is_wall).next().is_some();
    let diffuse = if interface.options.sharp && is_held { interface.inertial_share(phi, k) } else { 1.0 };
    let mass = |i: usize| masses[i] + diffuse * (interface.edges.mass[i] * fluids.weight(phi[i]) - masses[i]);
    threads::update(load, |i, load| *load += falling * mass(i));
}

impl<const D: usize> Forcing<'_, D> {
    /// ρ(H) Φ at a node.
    pub fn hydrostatic(&self, Interface { setting, spin, .. }: &Interface<D>, i: usize) -> f64 {
        let potential = self.gravity.potential(setting.domain.linear.points[i]) + spin.potential_at(i);
        setting.physics.fluids.weight(self.band.heaviside[i]) * potential
    }

    /// χ, where it is explicit. The friction of lines reads `line_speeds`, unless they are empty.
    pub fn jump(&self, line_speeds: &[f64]) -> Vec<f64> {
        let mut correction = self.net_force.correction(&self.explicit, &self.targets);
        if let Some(lines) = self.line_friction.as_ref().filter(|_| !line_speeds.is_empty()) {
            blas::add_scaled(&mut correction, 1.0, &lines.jump(|i| line_speeds[i] - lines.wall_speeds[i]));
        }
        // Nodes that nearly coincide must agree, or their difference would drive a flux around the sliver between them.
        self.contours.across_thin_cuts(&self.band, blas::combination(1.0, &self.explicit, 1.0, &correction))
    }

    /// The rise of χ by walls and by gravity, per distance that the inner fluid advances. It counts only what restores,
    /// since backward Euler would hold an unstable interface in place.
    pub fn stiffness(&self, interface: &Interface<D>) -> Vec<f64> {
        let (edges, contours @ Contours { q, normals, weights, widths, .. }) = (&interface.edges, &self.contours);
        let young = |shift: f64| {
            let q = threads::tabulate(weights.len(), |i| q[i] + shift);
            let shifted = interface_weights(&threads::tabulate(q.len(), |i| logistic(q[i])));
            let mut term = vec![0.0; q.len()];
            let cosines = interface.coefficients.wetting.cosines(shift);
            interface.transport.normals.contacts.young.add_with(&cosines, edges, (&q, normals), &shifted, &mut term);
            term
        };
        let (sigma, shift) = (interface.coefficients.typical.surface_tension, 0.5 * SHIFT);
        let [advanced, receded] = [shift, -shift].map(young);
        let of_walls =
            threads::tabulate(q.len(), |i| sigma * (advanced[i] - receded[i]) / (2.0 * shift * widths.at_nodes[i]));
        let of_walls = contours.across_thin_cuts(&self.band, self.band.to_nodes(|cut| [cut.at_middle(&of_walls); 4]));
        let of_walls = self.band.smoothed(of_walls, PASSES);
        self.band.field(|i| of_walls[i].max(0.0) + lift(interface, &self.gravity, contours, i).max(0.0))
    }
}
