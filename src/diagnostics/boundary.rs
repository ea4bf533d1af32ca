//! The columns of the history that belong to boundaries: forces, fluxes, pressures and the wetted area.

use super::Row;
use super::director::Director;
use super::sharp::Cutter;
use crate::base::{Vector, ranks, threads};
use crate::fem::flux::Flux;
use crate::fem::{Exactness, Normal, Position, Region};
use crate::mesh::{Facet, Label};
use crate::model::{Coefficients, Discretization, PHASE, Setting, State, Step, VELOCITY, WIDTH};
use crate::physics::{Boundary, Condition, Entering, Outside};

const RULE: Exactness = Exactness::Quintic;

/// An outlet is said to serve as an inlet if ½ρu² of what enters exceeds this share of the range of the pressure.
const FELT: f64 = 0.01;

/// A boundary whose force is reported.
#[derive(Clone, Debug)]
pub struct Watched {
    pub name: String,
    pub labels: Vec<Label>,
}

struct WatchedBoundary<const D: usize> {
    name: String,
    labels: Vec<Label>,
    facets: Vec<Facet>,
    region: Region<D>,
    /// Its velocity nodes, each with the share of the node's boundary that is this one's.
    shares: Vec<(usize, f64)>,
}

/// An inlet or an outlet.
struct OpenArea {
    area: f64,
    /// Its owned P1 nodes, each with 1 over the number of openings that have it.
    shares: Vec<(usize, f64)>,
}

pub struct BoundaryMonitor<const D: usize> {
    setting: Setting<D>,
    discretization: Discretization,
    /// ε of a logistic profile at each P1 node, unless the state has its own.
    widths: Vec<f64>,
    watched: Vec<WatchedBoundary<D>>,
    openings: Vec<OpenArea>,
    /// All but the planes of symmetry.
    walls: Vec<Facet>,
}

impl<const D: usize> BoundaryMonitor<D> {
    pub fn new(setting: &Setting<D>, discretization: Discretization, widths: &[f64], watched: &[Watched]) -> Self {
        let (domain, space) = (&setting.domain, setting.domain.space(discretization.velocity));
        let areas = |facets: &[Facet]| {
            let mut areas = space.zeros::<f64>();
            for &facet in facets {
                space.facet_nodes(facet).for_each(|node| areas[node] += domain.mesh.area_vector(facet).norm());
            }
            areas
        };
        let surface = |Watched { name, labels }: &Watched| {
            let facets = domain.facets_of(labels);
            // Only walls and inlets bear a viscous reaction, so a corner node is shared among those.
            let mut bearing = setting.boundaries.facets(|condition| condition.is_no_slip() || condition.is_inlet());
            bearing.retain(|facet| !labels.contains(&facet.label));
            let (own, others) = (areas(&facets), areas(&bearing));
            let nodes = (0..space.len()).filter(|&node| own[node] > 0.0 && space.halo.owns(node));
            WatchedBoundary {
                name: name.clone(),
                labels: labels.clone(),
                region: Region::of_facets(&domain.mesh, &facets),
                facets,
                shares: nodes.map(|node| (node, own[node] / (own[node] + others[node]))).collect(),
            }
        };
        let open = || setting.boundaries.which(Condition::is_open);
        let mut sharing = domain.linear.zeros::<f64>();
        open().flat_map(|open| &open.nodes).for_each(|&node| sharing[node] += 1.0);
        let opening = |open: &Boundary<D>| {
            let nodes = open.nodes.iter().filter(|&&node| domain.linear.halo.owns(node));
            OpenArea {
                area: open.region.integrate(RULE, (), |()| [1.0])[0],
                shares: nodes.map(|&node| (node, sharing[node].recip())).collect(),
            }
        };
        Self {
            setting: setting.clone(),
            discretization,
            widths: widths.iter().map(|&width| discretization.profile.logistic_width(width)).collect(),
            watched: watched.iter().map(surface).collect(),
            openings: open().map(opening).collect(),
            walls: setting.boundaries.facets(|condition| !condition.is_crossed() && !condition.is_mirror()),
        }
    }

    fn openings(&self) -> impl Iterator<Item = (&Boundary<D>, &OpenArea)> {
        self.setting.boundaries.which(Condition::is_open).zip(&self.openings)
    }

    fn owned<'a>(&'a self, facets: &'a [Facet]) -> impl Iterator<Item = Facet> + 'a {
        facets.iter().copied().filter(|facet| self.setting.domain.mesh.owns_cell(facet.cell))
    }

    /// The viscous part of a force is the reaction of the discrete equations, which converges faster than the stress.
    pub fn forces(
        &self,
        (cutter, coefficients): (Option<&Cutter<D>>, &Coefficients<D>),
        director: Option<&Director<D>>,
        pressure: &[f64],
        Step { wall_forces, line_forces, .. }: &Step<D>,
        row: &mut Row,
    ) {
        let (domain, space) = (&self.setting.domain, self.setting.domain.space(self.discretization.velocity));
        for WatchedBoundary { name, labels, facets, region, shares } in &self.watched {
            let viscous: Vector<D> =
                shares.iter().filter_map(|&(node, share)| Some(*wall_forces.get(node)? * share)).sum();
            let line_force =
                |facet| Some(cutter?.contact(facet).line_force * coefficients.tension_on(&domain.linear, facet));
            let line_force: Vector<D> = match line_forces {
                Some(all) => all.iter().filter(|(on, _)| labels.contains(&on.label)).map(|&(_, force)| force).sum(),
                None => self.owned(facets).filter_map(line_force).sum(),
            };
            let by_pressure = region.integrate(RULE, (Normal, space.value(pressure)), |(n, p)| (n * p).0);
            let local = viscous + line_force;
            let mut force = Vector(by_pressure) + Vector(ranks::sums(local.0));
            force += director.map_or(Vector::ZERO, |director| director.force_on(region));
            if domain.mesh.axisymmetric {
                force[0] = 0.0;
            }
            row.push_vector(&format!("{name}.force"), force);
        }
    }

    /// The volume that leaves per time, and the inner fluid in it. An outlet reports the scheme's own `flux`, if any.
    fn leaving(
        &self,
        open: &Boundary<D>,
        opening: &OpenArea,
        state: &State<D>,
        flux: Option<&Flux>,
        c: &[f64],
    ) -> [f64; 2] {
        let (domain, clock) = (&self.setting.domain, &state.clock);
        let (space, u) = (domain.space(self.discretization.velocity), &state.now[VELOCITY]);
        let entering = Entering::new(open, clock.time, (space, u), &clock.mean_potentials);
        let widths = state.now.get(WIDTH).unwrap_or(&self.widths);
        let parts = |out: f64, x, c, width| [out, out * entering.crossing(x, width, out, c)];
        match flux.filter(|_| open.condition.is_outlet()) {
            Some(flux) => {
                let at = |&(i, share): &(usize, f64)| {
                    Vector(parts(share * flux.leaving[i], domain.linear.points[i], c[i], widths[i]))
                };
                ranks::sums(opening.shares.iter().map(at).sum::<Vector<2>>().0)
            }
            None => {
                let fields = (
                    Normal,
                    Position,
                    space.vector(u),
                    domain.space(self.discretization.phase).value(c),
                    domain.linear.value(widths),
                );
                open.region.integrate(RULE, fields, |(n, x, u, c, width)| parts(u.dot(n), x, c, width))
            }
        }
    }

    pub fn fluxes(&self, state: &State<D>, flux: Option<&Flux>, row: &mut Row) {
        if self.openings.is_empty() {
            return;
        }
        let c = self.discretization.profile.fraction(&state.now[PHASE]);
        let leaving = |(open, opening)| self.leaving(open, opening, state, flux, &c);
        let all: Vec<[f64; 2]> = self.openings().map(leaving).collect();
        for (part, name) in ["flux", "inner_flux"].into_iter().enumerate().take(1 + usize::from(state.now.has(PHASE))) {
            self.openings()
                .zip(&all)
                .for_each(|((open, _), all)| row.push(format!("{}.{name}", open.condition.name), all[part]));
        }
    }

    /// A probe that has the name of a boundary keeps its column.
    pub fn pressures(&self, pressure: &[f64], row: &mut Row) {
        let space = self.setting.domain.space(self.discretization.velocity);
        for (open, OpenArea { area, .. }) in self.openings() {
            let name = format!("{}.pressure", open.condition.name);
            if row.get(&name).is_none() {
                row.push(name, open.region.integrate(RULE, space.value(pressure), |p| [p])[0] / area);
            }
        }
    }

    pub fn wetted_area(&self, cutter: &Cutter<D>) -> f64 {
        ranks::sum(self.owned(&self.walls).map(|facet| cutter.contact(facet).wetted).sum())
    }

    /// An outlet through which, by the fluxes in `row`, so much enters that its backflow stabilisation is felt.
    pub fn outlet_as_inlet(&self, pressure: &[f64], row: &Row) -> Option<&Condition<D>> {
        let is_entered = |(Boundary { condition, .. }, opening): &(&Boundary<D>, &OpenArea)| {
            let fraction = match condition.outside {
                _ if !condition.is_outlet() || condition.is_pressure_inlet() => return false,
                _ if self.setting.physics.is_compressible() => return false,
                Outside::Both(_) => return false,
                Outside::Inner => 1.0,
                Outside::Outer => 0.0,
            };
            let speed = -row.get(&format!("{}.flux", condition.name)).unwrap_or(0.0) / opening.area;
            let range =
                || threads::largest(pressure.len(), |i| pressure[i]) - threads::least(pressure.len(), |i| pressure[i]);
            let is_noticeable = speed > FELT * self.setting.scales.speed && self.setting.scales.speed > 0.0;
            is_noticeable && 0.5 * self.setting.physics.fluids.density(fraction) * speed * speed > FELT * range()
        };
        self.openings().find(is_entered).map(|(outlet, _)| &outlet.condition)
    }
}
