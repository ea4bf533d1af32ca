//! The sizes and speeds of a case, from which its defaults follow. Each scales with the units as it should.

use super::outline::Outline;
use crate::base::{Vector, ranks};
use crate::case::{Context, range};
use crate::fem::{Exactness, Region};
use crate::physics::{BoundaryKind, Inflow, Motion, Physics, Shape};
use std::slice::from_ref;

/// Surface tension or elasticity alone is taken to drive this share of its own speed.
const CAPILLARY_SHARE: f64 = 0.1;

/// A pressure that holds a weight leaves a noise of about 1e-12 of the speed of falling. The step must not follow
/// that, so the speed of a case is at least this share.
const NOISE: f64 = 1e-6;

/// The initial interface on the mesh as it is given.
pub struct Survey {
    /// Of a drop, or else of the domain.
    pub length: f64,
    /// The radius of the domain, which `length` does not exceed.
    pub of_domain: f64,
    /// Of the cells that the interface cuts, or else of all.
    pub cell_size: f64,
    pub has_interface: bool,
}

/// The speeds that a case is likely to reach, by their causes.
#[derive(Clone, Copy, Default)]
pub struct Speeds {
    /// By the boundaries, the start, body forces and differences of tension.
    pub imposed: f64,
    /// The same, with the part of gravity that can move the initial interface.
    pub driven: f64,
    /// The same, with all of gravity, which acts once the interface is disturbed.
    pub likely: f64,
    /// By surface tension alone.
    pub capillary: f64,
    /// The whole speed of capillary relaxation, where differences of tension drive a flow.
    pub relaxing: f64,
    /// By surface tension, in a layer that is not level.
    pub levelling: f64,
    /// By the elasticity of a nematic that is the only fluid.
    pub elastic: f64,
    /// By round-off in a pressure that holds the fluids at rest.
    pub noise: f64,
}

impl Speeds {
    /// Drops exchange their contents by diffusion, at a rate that goes with the mobility. So where a flow is imposed,
    /// the speed of surface tension counts only up to ten times that. Contact lines, which move by diffusion, need so
    /// much: at a capillary number of 1e-3 a meniscus misses its pressure by 2 % with it, and by 6 % without.
    pub fn for_mobility(self) -> f64 {
        let most = if self.imposed > 0.0 { 10.0 * self.imposed } else { f64::INFINITY };
        // Marangoni's flow stretches the interface, whose profile resists like a viscosity of σ times its time of
        // relaxation.
        self.likely.max(self.capillary.min(most)).max(self.relaxing)
    }

    /// The drag of the flow that is driven, over the surface tension.
    pub fn capillary_number<const D: usize>(self, physics: &Physics<D>, length: f64) -> f64 {
        // Gravity alone is not meant to move a drop that wets a wall.
        let is_wetting = physics.conditions.iter().any(|condition| condition.is_wetted());
        let speed = if is_wetting && self.imposed == 0.0 { 0.0 } else { self.driven.max(self.levelling) };
        let of_plates = physics.fluids.drag(0.0, length) * physics.drag * length.powi(2) / 3.0;
        (physics.fluids.drag(speed, length) + of_plates) * speed / physics.fluids.surface_tension
    }

    pub fn fastest(self) -> f64 {
        self.likely.max(self.capillary).max(self.elastic).max(self.noise)
    }
}

/// A speed that is held down by inertia or by viscosity, whichever allows less.
fn slower(inertial: f64, viscous: f64) -> f64 {
    if inertial > 0.0 { (inertial.powi(-2) + viscous.powi(-2)).sqrt().recip() } else { 0.0 }
}

fn area<const D: usize>(region: &Region<D>) -> f64 {
    region.integrate(Exactness::Linear, (), |()| [1.0])[0]
}

/// `middle` is the value of the model's variable on the interface.
pub fn survey<const D: usize>(case: &Context<D>, shape: &Shape, middle: f64) -> Survey {
    let (domain, mesh) = (case.domain, &case.domain.mesh);
    let inside: Vec<f64> = shape.levels(&case.sites, middle).iter().map(|&level| f64::from(level > 0.0)).collect();
    let is_cut = |&cell: &usize| {
        domain.linear.nodes_of(cell).windows(2).any(|pair| inside[pair[0] as usize] != inside[pair[1] as usize])
    };
    let mean_size = |cells: &mut dyn Iterator<Item = usize>| {
        let measures = cells.map(|cell| mesh.simplex(cell).size().powi(D as i32));
        let [weighted, total] = ranks::sums(
            measures.fold([0.0; 2], |[weighted, total], measure| [weighted + measure * measure, total + measure]),
        );
        (weighted / total).powf(1.0 / D as f64)
    };
    let at_interface = mean_size(&mut mesh.owned_cells().filter(is_cut));
    let [volume, inner, cut] =
        domain.cells.integrate(Exactness::Linear, domain.linear.jet(&inside), |c| [1.0, c.value, c.gradient.norm()]);
    // d V / A is the radius of a ball, and a like size for any other shape.
    let radius = |volume: f64, area: f64| (D + usize::from(mesh.axisymmetric)) as f64 * volume / area;
    let of_domain =
        radius(volume, area(&Region::of_facets(mesh, &domain.facets))).min(0.5 * mesh.bounds().extent().norm());
    match at_interface.is_finite() {
        true => Survey {
            length: radius(inner.min(volume - inner), cut).min(of_domain).max(at_interface),
            of_domain,
            cell_size: at_interface,
            has_interface: true,
        },
        false => {
            Survey { length: of_domain, of_domain, cell_size: mean_size(&mut mesh.owned_cells()), has_interface: false }
        }
    }
}

/// `initial` is the largest speed at the start.
pub fn speeds<const D: usize>(
    case: &Context<D>,
    physics: &Physics<D>,
    initial: f64,
    length: f64,
    outline: Option<Outline>,
) -> Speeds {
    let fluids = &physics.fluids;
    match &physics.motion {
        Motion::Prescribed(velocity) => {
            let speed = case.largest_of(velocity, None);
            return Speeds { imposed: speed, driven: speed, likely: speed, ..Speeds::default() };
        }
        Motion::None => return Speeds::default(),
        Motion::NavierStokes => {}
    }
    let rho = fluids.density(0.0).max(fluids.density(1.0));
    let mu = fluids.viscosity(0.0).max(fluids.viscosity(1.0));
    let resistance = 1.0 + physics.drag * length * length / 3.0;
    let by_force =
        |force: f64| slower((force * length / rho).sqrt(), force * length * length / (3.0 * mu * resistance));
    let (mut speed, mut pressures) = (initial.max(physics.drives.speed), vec![]);
    for condition in &physics.conditions {
        let labels = &condition.labels[..];
        speed = speed.max(match &condition.kind {
            BoundaryKind::Wall { velocity, .. } | BoundaryKind::Inlet(Inflow::Velocity(velocity)) => {
                case.largest_of(velocity, Some(labels))
            }
            BoundaryKind::Inlet(Inflow::FlowRate(rate)) => {
                let times = case.moments(from_ref(rate), None);
                let largest = times.iter().map(|&t| rate.at_site(Default::default(), t).abs()).fold(0.0, f64::max);
                1.5 * largest / area(&Region::of_facets(&case.domain.mesh, &case.domain.facets_of(labels)))
            }
            BoundaryKind::Outlet { pressure, .. } if !physics.is_compressible() => {
                pressures.extend(case.extremes(pressure, labels));
                0.0
            }
            _ => 0.0,
        });
    }
    let ([least, most], extent) = (range(&pressures), case.domain.mesh.bounds().extent().norm());
    // Gravity drives the whole fluid where the pressure cannot hold it: along a periodic direction.
    let is_along = |shift: &Vector<D>, time: f64| {
        shift.unit().dot(physics.frame.at(time).uniform).abs() > 1e-9 * physics.frame.strongest
    };
    let times = case.moments(&physics.frame.gravity.0, None);
    let falls = case.domain.mesh.periods.iter().any(|shift| times.iter().any(|&t| is_along(shift, t)));
    let buoyancy =
        physics.frame.strongest * if falls { rho } else { (fluids.inner.density - fluids.outer.density).abs() };
    let force = case.largest_of(&physics.force, None) + physics.drives.force + (most - least).max(0.0) / extent;
    let capillary =
        slower((fluids.surface_tension / (rho * length)).sqrt(), fluids.surface_tension / (mu * resistance));
    let marangoni = physics.drives.tension * (length / extent).min(1.0);
    speed = speed.max(slower((marangoni / (rho * length)).sqrt(), marangoni / (4.0 * mu * resistance)));
    let (tilt, is_layer) = outline.map_or((1.0, false), |outline| (outline.tilt, outline.is_layer));
    let elastic = physics.nematic.filter(|_| !physics.has_interface).map_or(0.0, |nematic| {
        slower((nematic.elasticity / rho).sqrt(), nematic.elasticity / (mu * resistance + nematic.viscosity)) / length
    });
    Speeds {
        noise: NOISE * by_force(physics.frame.strongest * rho),
        elastic: CAPILLARY_SHARE * elastic,
        imposed: speed.max(by_force(force)),
        driven: speed.max(by_force(if falls { buoyancy } else { tilt * buoyancy } + force)),
        likely: speed.max(by_force(buoyancy + force)),
        capillary: CAPILLARY_SHARE * capillary,
        relaxing: if marangoni > 0.0 { capillary } else { 0.0 },
        levelling: if is_layer { tilt * capillary } else { 0.0 },
    }
}
