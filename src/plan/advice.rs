//! Warnings for a case that will run, but not well.

use super::mesh_keys::BOX;
use super::method::Method;
use super::validated::Plan;
use crate::base::error::brief;
use crate::base::{Vector, ranks, threads};
use crate::case::{Context, KeyPath};
use crate::energy_stable::nematic;
use crate::fem::edges::EdgeOperators;
use crate::fem::{Degree, Exactness};
use crate::flow::linear::{self, Sharpening};
use crate::interface::conservative::paper::{self, stencil::Stencil};
use crate::model::profile::Profile;
use crate::physics::{Motion, Outside, Shape};

/// An interface moves freely above a capillary number of c (h/η)ⁿ. These are c on a regular box, for Cahn-Hilliard
/// on P2 and for the others, the factor for any other mesh, and n. `docs/limits.md` has the measurements.
const FREE_ABOVE: [f64; 2] = [2e-4, 2e-3];
const IRREGULAR: f64 = 5.0;
const PINNING_POWER: f64 = 5.5;

/// c for an interpolated distance, on any mesh. At the default width it gives 2e-5, where a carried drop on an irregular mesh
/// still goes 99 % of its way. The power n is not measured for this form.
const FREE_IN_DISTANCE: f64 = 2e-6;

/// A drop that Marangoni's force drives is slower than the flow on its surface, by about this factor.
const SWIMMING: f64 = 2.0;

/// At this Boussinesq number, a drop that Marangoni's force drives is about a tenth too slow.
const STIFF_SURFACE: f64 = 0.1;

impl<const D: usize> Plan<D> {
    /// Between the fractions 0.05 and 0.95.
    pub fn cells_across(&self) -> f64 {
        self.discretization().profile.thickness() * self.derived.width / self.derived.cell_size
    }

    /// Per volume, an energy too small to matter: of a hundredth of the case's speed, of a director that turns by 8°
    /// over the case's length, and of a fall by a millionth of that, beside which round-off in the work of gravity is
    /// 1e-12.
    pub fn quiet_energy(&self) -> f64 {
        let (physics, scales) = (&self.physics, self.derived.scales);
        1e-4 * 0.5 * physics.fluids.density(0.5) * scales.speed.powi(2)
            + 1e-6 * physics.fluids.density(0.5) * physics.frame.strongest * scales.length
            + physics.nematic.map_or(0.0, |nematic| 1e-2 * nematic.elasticity / scales.length.powi(2))
    }

    /// The `advice` to adapt the mesh, unless this case cannot.
    pub fn if_adaptable(&self, advice: &'static str) -> &'static str {
        if self.physics.is_compressible() { "" } else { advice }
    }

    pub fn coarseness_doubt(&self) -> Option<String> {
        let least_width = self.derived.cell_size / self.method.coarsest_cell();
        (self.physics.has_interface && self.derived.width < least_width).then(|| {
            format!(
                "the interface is not resolved: it is {} cells thick. Refine the mesh{}, or raise interface.width to {}.",
                brief(self.cells_across()),
                self.if_adaptable(", use mesh.adapt"),
                brief(least_width)
            )
        })
    }

    /// A profile that is stretched resists until it has relaxed, which is a viscosity of the surface.
    pub fn stiff_surface_doubt(&self) -> Option<String> {
        let interface = self.method.phase_field()?;
        let (fluids, length) = (self.physics.fluids, self.derived.scales.length);
        let viscosity = fluids.drag(self.speeds.driven, length);
        let boussinesq = fluids.surface_tension * interface.equation.relaxation_time() / (viscosity * length);
        (self.speeds.relaxing > 0.0 && boussinesq > STIFF_SURFACE && !interface.equation.is_pure).then(|| {
            format!(
                "the interface may resist Marangoni's flow: its profile relaxes so slowly that it has a Boussinesq number of {}. \
                 Use interface.model = \"acdi\", or raise interface.mobility to {}.",
                brief(boussinesq),
                brief(interface.equation.across * boussinesq / STIFF_SURFACE)
            )
        })
    }

    /// The energy of an interface ripples as it crosses the cells, and a weak drive cannot lift it over the ripples.
    pub fn pinning_doubt(&self) -> Option<String> {
        let interface = self.method.phase_field()?;
        let (speeds, capillary) =
            (self.speeds, self.speeds.capillary_number(&self.physics, self.derived.scales.length));
        let (coarseness, width) = (self.derived.cell_size / interface.equation.width, interface.equation.width);
        let is_regular = KeyPath::from(BOX).lookup(&self.table).is_some()
            && self.adaptation.is_none()
            && self.description.quality.range.min > 0.999 * self.description.quality.range.max;
        let least = FREE_ABOVE
            [usize::from(interface.degree == Degree::Linear || !interface.equation.is_cahn_hilliard())]
            * if is_regular { 1.0 } else { IRREGULAR };
        let least = if interface.profile == Profile::Distance { FREE_IN_DISTANCE } else { least };
        let least = least * if speeds.relaxing > 0.0 { SWIMMING } else { 1.0 };
        let free = least * coarseness.powf(PINNING_POWER);
        (self.physics.solves_flow() && capillary > 0.0 && capillary < free).then(|| {
            format!(
                "the mesh may pin the interface: the flow that is driven has a capillary number of {}, and an interface of this width \
                 moves freely only above {}. {} interface.width to {}.",
                brief(capillary),
                brief(free),
                match interface.profile == Profile::Pure {
                    true => "Use interface.form = \"distance\", or raise",
                    false if self.suits_acdi() => "Use interface.model = \"acdi\", or raise",
                    false => "Raise",
                },
                brief(width * (free / capillary).powf(PINNING_POWER.recip()))
            )
        })
    }
}

/// A node on a seam takes the value at one of its copies, whatever the formula gives at the others.
fn cut_by_a_seam<const D: usize>(case: &Context<D>, plan: &Plan<D>) -> Option<String> {
    let (mesh, topology, profile) = (&case.domain.mesh, &case.domain.topology, plan.discretization().profile);
    let fraction = |x: Vector<D>| match &plan.shape {
        Shape::Distance(formula) => profile.fraction(&[profile.at(formula.at(x, 0.0), plan.derived.width)])[0],
        Shape::Phase(formula) => profile.fraction(&[formula.at(x, 0.0)])[0],
        Shape::Empty => 0.0,
    };
    let is_cut = |&vertex: &usize| {
        let copy = topology.vertex_of_node[topology.node_of_vertex[vertex] as usize] as usize;
        copy != vertex && (fraction(mesh.points[vertex]) - fraction(mesh.points[copy])).abs() > 0.5
    };
    let place = (0..mesh.points.len()).find(is_cut).map(|vertex| mesh.points[vertex].xyz());
    let place = ranks::gather(place).into_iter().flatten().next()?;
    Some(format!(
        "the initial shape is not periodic, and is cut at the seam near {}. Add its copy on the other side, as in min(shape, shifted shape).",
        Vector::<D>::new(|i| place[i])
    ))
}

/// The papers' fluxes keep the bounds only above a line in ε and Γ.
fn below_the_line<const D: usize>(plan: &Plan<D>) -> Option<String> {
    let Method::Conservative(linear::Options { sharp: false, regularization, sharpening, .. }) = plan.method else {
        return None;
    };
    let factor = match sharpening {
        Sharpening::Relative(factor) => factor,
        Sharpening::Fixed(speed) => speed / plan.derived.scales.speed,
    };
    let least = paper::least_width(regularization, factor).filter(|least| least.is_finite())?;
    let spacings = Stencil::new(&EdgeOperators::new(&plan.domain).into()).spacings();
    // Adaptation shrinks the cells at the interface, and their width with them.
    let shrink = plan.adaptation.as_ref().map_or(1.0, |it| 0.5f64.powi(it.levels as i32));
    let needed = threads::largest(spacings.len(), |i| least * shrink * spacings[i] / plan.widths[i]);
    (needed > 1.0 + 1e-3).then(|| {
        format!(
            "the phase may leave [0, 1]: the papers' fluxes have no limiter, and on this mesh their proof needs {} times this width.",
            brief(needed)
        )
    })
}

pub fn advise<const D: usize>(case: &Context<D>, plan: &Plan<D>, has_interface: bool) -> Vec<String> {
    let mut warnings = vec![];
    let (derived, physics) = (&plan.derived, &plan.physics);
    if plan.physics.has_interface {
        let is_fed = physics
            .conditions
            .iter()
            .any(|condition| condition.is_open() && !matches!(condition.outside, Outside::Outer));
        if !has_interface && !is_fed && (plan.adaptation.is_none() || matches!(plan.shape, Shape::Empty)) {
            warnings.push("there is no interface: the initial state is one fluid everywhere. Check [initial] against the size and place of the mesh.".into());
        }
    }
    warnings.extend(cut_by_a_seam(case, plan));
    warnings.extend(below_the_line(plan));
    if let Method::Shen(options) = &plan.method {
        let (step, longest) = (plan.time.step, plan.time.max_step);
        warnings.extend(options.advise(physics, derived.scales, (step, longest)));
        let of_director = |initial| {
            nematic::advise(
                case.domain,
                options.treatments(physics).director,
                physics,
                initial,
                step.unwrap_or(longest),
            )
        };
        warnings.extend(plan.director.iter().flat_map(of_director));
    }
    if let Motion::Prescribed(velocity) = &physics.motion {
        let space = case.domain.space(Degree::Quadratic);
        let squares_at = |time: f64| {
            let u = velocity.at_sites(&space.sites(), time);
            case.domain.cells.integrate(Exactness::Quadratic, space.vector_jet(&u), |u| {
                [
                    u.divergence().powi(2),
                    u.paired_with(&crate::fem::VectorJet {
                        value: u.value * derived.scales.length.powi(-2) * 1e-6,
                        ..u
                    }),
                ]
            })
        };
        let squares: Vec<_> = case.moments_of_run(&velocity.0, None).into_iter().map(squares_at).collect();
        let share = (squares.iter().map(|square| square[0]).sum::<f64>()
            / squares.iter().map(|square| square[1]).sum::<f64>())
        .sqrt();
        if share > 0.1 {
            warnings.push(format!(
                    "flow.velocity is far from solenoidal: its divergence is {} % of its gradient. The volume is kept all the same, so the interface will not move as the formulas say.",
                    (100.0 * share).round()
                ));
        }
    }
    warnings
}
