//! Where a mesh that follows the interface, and the defects of a nematic, must be fine, and when it must be renewed.

use super::initial::initial_fields;
use super::memory;
use super::stage::{Stage, widths_on};
use crate::base::{Result, Vector, ranks, threads};
use crate::diagnostics::director::{CoreEdge, Director};
use crate::fem::{Degree, Domain, Exactness};
use crate::mesh::Bounds;
use crate::mesh::bisection::{Candidate, Forest, Location};
use crate::mesh::nearest::Nearest;
use crate::mesh::simplex::{EDGES, edge_count};
use crate::model::{Fields, Home, PHASE, ScalarField, VELOCITY};
use crate::physics::Shape;
use crate::plan::{Adaptation, Base, Plan};
use std::sync::Arc;

/// The finest cells reach this far from the interface, in its thicknesses from 5 % to 95 %.
const CORE: f64 = 0.75;

/// The interface may move this many of the finest cells before the mesh is renewed. The band is wider by as much.
const MARGIN: f64 = 2.0;

/// Beyond the band, each size of cell lasts for this many of its own lengths.
const GRADING: f64 = 1.5;

/// For a linear velocity, its tolerance by default is this times the finest cell over the case's length. So each level
/// halves it. Chosen so that each lowers the error of Hysing's bubble.
const LINEAR_VELOCITY: f64 = 0.05;

/// The mesh is renewed at least this often, for what vanishes and for the velocity.
const MOST_STEPS: u64 = 60;

/// When the mesh was made: 1 or −1 if a node was in the inner or the outer fluid and beyond the margin, and 0 within
/// it.
pub const SIDE: ScalarField = ScalarField::new("side", Home::Linear);

pub struct Adapter<'a, const D: usize> {
    plan: &'a Plan<D>,
    base: &'a Base<D>,
    adaptation: Adaptation,
    time: f64,
}

impl<'a, const D: usize> Adapter<'a, D> {
    pub fn of(plan: &'a Plan<D>, time: f64) -> Option<Self> {
        let (mut adaptation, derived) = (plan.adaptation?, &plan.derived);
        if plan.discretization().velocity == Degree::Linear && plan.physics.solves_flow() {
            adaptation.velocity_tolerance.get_or_insert(LINEAR_VELOCITY * derived.cell_size / derived.scales.length);
        }
        Some(Self { plan, base: plan.base.as_ref()?, adaptation, time })
    }

    fn finest_size(&self, root: usize) -> f64 {
        self.base.mesh.simplex(root).size() / f64::from(1 << self.adaptation.levels)
    }

    /// `is_near(x, reach)` says whether the interface is within reach of x; `is_rough` whether the flow needs more.
    fn grow(
        &self,
        forest: &Forest<D>,
        is_near: impl Fn(Vector<D>, f64) -> bool + Sync,
        is_rough: impl Fn(&Candidate<D>) -> bool + Sync,
    ) -> Result<Forest<D>> {
        let (base, thickness) = (self.base, self.plan.discretization().profile.thickness());
        let finest = threads::tabulate(base.mesh.cells.len(), |root| self.finest_size(root));
        let sizes: Vec<f64> = (0..D * self.adaptation.levels)
            .map(|generation| 2f64.powf(self.adaptation.levels as f64 - (generation + 1) as f64 / D as f64))
            .collect();
        let is_wanted = |cell: &Candidate<D>| {
            let Some(&child_size) = sizes.get(cell.generation) else { return false };
            let width = base.widths[base.mesh.vertices(cell.root)[0] as usize];
            let centre = cell.simplex.centroid();
            let radius = cell.simplex.0[..=D].iter().map(|&x| (x - centre).squared()).fold(0.0, f64::max).sqrt();
            is_near(
                centre,
                CORE * thickness * width + finest[cell.root] * (MARGIN + GRADING * (child_size - 1.0)) + 0.7 * radius,
            ) || is_rough(cell)
        };
        let most = memory::most_cells(self.plan);
        forest.regrown(most, is_wanted).ok_or_else(|| memory::overgrown(most))
    }

    /// The fraction at the P1 nodes.
    fn fraction(&self, domain: &Domain<D>, fields: &Fields<D>) -> Vec<f64> {
        self.plan.discretization().of_shape().fraction_at_vertices(domain, fields.get(PHASE))
    }

    fn core_edges(&self, domain: &Domain<D>, fields: &Fields<D>) -> Vec<CoreEdge<D>> {
        let director = Director::of(domain, &self.plan.physics, self.plan.discretization(), fields);
        director.map_or(vec![], |director| director.core_edges().collect())
    }

    /// Points of the interface, of films too thin to reach ½, of inlets where an interface is about to appear, and of
    /// the cores of defects, from all ranks.
    fn interface_points(&self, domain: &Domain<D>, fields: &Fields<D>) -> Nearest<D> {
        let (mesh, time, c) = (&domain.mesh, self.time, self.fraction(domain, fields));
        let mut points: Vec<_> = self.core_edges(domain, fields).iter().map(|edge| edge.middle).collect();
        let mut is_done = vec![false; domain.topology.edges.len()];
        let is_cut = |cell: usize| {
            let inside = domain.linear.nodes_of(cell).iter().filter(|&&node| c[node as usize] > 0.5).count();
            inside % (D + 1) != 0
        };
        for (cell, edges) in domain.topology.cell_edges.iter().enumerate().filter(|&(cell, _)| is_cut(cell)) {
            for (ends, &edge) in EDGES[..edge_count(D)].iter().zip(edges) {
                let [a, b] = ends.map(|i| c[domain.linear.nodes_of(cell)[i] as usize] - 0.5);
                if (a > 0.0) != (b > 0.0) && !std::mem::replace(&mut is_done[edge as usize], true) {
                    let [from, to] = ends.map(|i| mesh.points[mesh.cells[cell].vertices[i] as usize]);
                    points.push(from + (to - from) * (a / (a - b)));
                }
            }
        }
        let is_ridge = |&i: &usize| {
            let is_lower = |link: &&crate::mesh::topology::Link| (c[link.node as usize] - c[i]) * (0.5 - c[i]) > 0.0;
            (c[i] - 0.5).abs() < 0.4
                && domain.linear.halo.owns(i)
                && domain.topology.links(i).iter().filter(is_lower).count() <= 1
        };
        points.extend((0..c.len()).filter(is_ridge).map(|i| domain.linear.points[i]));
        for inlet in self.plan.physics.conditions.iter().filter(|condition| {
            (condition.is_inlet() || condition.is_pressure_inlet()) && self.plan.physics.has_interface
        }) {
            let is_inner = |node: usize| inlet.outside.at(time).distance(domain.linear.points[node]) < 0.0;
            let differs = |facet: &crate::mesh::Facet| {
                domain.linear.facet_nodes(*facet).any(|node| (c[node] - f64::from(is_inner(node))).abs() > 0.5)
            };
            for facet in domain.facets_of(&inlet.labels).into_iter().filter(differs) {
                points.extend(
                    mesh.facet_vertices(facet)
                        .map(|v| mesh.points[v as usize])
                        .into_iter()
                        .chain([mesh.facet_centre(facet)]),
                );
            }
        }
        let parts: Vec<Vec<f64>> = ranks::gather(points.iter().flat_map(|x| x.0).collect());
        points = parts.concat().as_chunks().0.iter().map(|&x| Vector(x)).collect();
        for &shift in &mesh.periods {
            points = points.iter().flat_map(|&x| [x, x + shift, x - shift]).collect();
        }
        Nearest::new(points)
    }

    /// For each cell, the generation at which the velocity would be linear within the tolerance.
    fn generations_for_flow(&self, forest: &Forest<D>, domain: &Domain<D>, u: &[Vector<D>]) -> Vec<f64> {
        let Some(tolerance) = self.adaptation.velocity_tolerance.filter(|_| !u.is_empty()) else { return vec![] };
        let space = domain.space(self.plan.discretization().velocity);
        let linear = &domain.linear;
        let volumes = domain.node_volumes(&domain.linear);
        let mean_gradient = |c: usize| {
            let mut sums = linear.zeros::<Vector<D>>();
            domain
                .cells
                .sweep(Exactness::Quadratic, space.vector_jet(u), linear.test_vector(&mut sums), |u| u.gradient[c]);
            linear.halo.tabulate(|node| sums[node] / volumes[node])
        };
        let gradients: [_; D] = std::array::from_fn(mean_gradient);
        let allowed = tolerance * space.largest_norm(u).max(0.1 * self.plan.derived.scales.speed);
        threads::tabulate(domain.mesh.cells.len(), |cell| {
            // A parabola leaves its chord by the change of its slope times the length, over 8.
            let (nodes, simplex) = (linear.nodes_of(cell), domain.mesh.simplex(cell));
            let sag = |&[a, b]: &[usize; 2]| {
                Vector::<D>::new(|c| {
                    (gradients[c][nodes[a] as usize] - gradients[c][nodes[b] as usize]).dot(simplex.0[a] - simplex.0[b])
                })
                .norm()
                    / 8.0
            };
            forest.generation(cell) as f64
                + 0.5 * D as f64 * (EDGES[..edge_count(D)].iter().map(sag).fold(0.0, f64::max) / allowed).log2()
        })
    }

    /// The mesh for `fields`, which live on `domain`, the mesh of `forest`.
    pub fn forest_for(&self, forest: &Forest<D>, domain: &Domain<D>, fields: &Fields<D>) -> Result<Forest<D>> {
        let points = self.interface_points(domain, fields);
        let generations = self.generations_for_flow(forest, domain, &fields[VELOCITY]);
        let is_rough = |cell: &Candidate<D>| {
            let lambda = || self.base.mesh.simplex(cell.root).barycentric(cell.simplex.centroid());
            let here = || forest.in_leaves(Location { cell: cell.root, lambda: lambda() });
            !generations.is_empty() && here().is_some_and(|at| generations[at.cell] > cell.generation as f64)
        };
        self.grow(forest, |x, reach| points.any_within(x, reach), is_rough)
    }

    /// The mesh for the initial state, which is evaluated anew on each finer mesh until that no longer changes.
    pub fn first_forest(&self) -> Result<Forest<D>> {
        let plan = self.plan;
        let core = |root: usize| {
            let width = self.base.widths[self.base.mesh.vertices(root)[0] as usize];
            CORE * plan.discretization().profile.thickness() * width / self.finest_size(root)
        };
        memory::check_band(plan, self.adaptation.levels, |root| 2.0 * (core(root) + MARGIN + GRADING))?;
        // Bounds on the formula over a whole cell find a drop that lies between the vertices.
        let middle = plan.discretization().profile.middle();
        let may_be_cut = |cell: &Candidate<D>| plan.shape.may_cross(Bounds::of(&cell.simplex.0[..=D]), middle);
        let mut forest = self.grow(&Forest::bare(&self.base.mesh), |_, _| false, may_be_cut)?;
        let is_found = matches!(plan.shape, Shape::Distance(_)) && plan.director.is_none();
        for _ in 0..if is_found { 1 } else { self.adaptation.levels + 1 } {
            let domain = Arc::new(Domain::new(Arc::new(forest.mesh())));
            let fields = initial_fields(plan, &domain, &widths_on(plan, &forest, &domain));
            forest = self.forest_for(&forest, &domain, &fields)?;
        }
        Ok(forest)
    }

    /// The `SIDE` of each node, for a mesh that was made for `fields`.
    pub fn marks(&self, stage: &Stage<D>, fields: &Fields<D>) -> Fields<D> {
        let (domain, forest) = (&stage.domain, stage.forest.as_ref().expect("the mesh adapts"));
        let (c, locations) = (self.fraction(domain, fields), domain.linear.locations());
        let points = self.interface_points(domain, fields);
        let sides = domain.linear.halo.tabulate(|i| {
            let is_within = forest.generation(locations[i].cell) >= D * self.adaptation.levels
                && points.any_within(domain.linear.points[i], MARGIN * domain.mesh.simplex(locations[i].cell).size());
            if is_within { 0.0 } else { (c[i] - 0.5).signum() }
        });
        Fields::default().with(SIDE, sides)
    }

    /// Whether the interface has left the margin, so that a node has changed its side, or a core has.
    pub fn is_due(&self, domain: &Domain<D>, marks: &Fields<D>, fields: &Fields<D>, steps: u64) -> bool {
        let is_early = self.adaptation.velocity_tolerance.is_some() && steps.is_power_of_two() && steps < MOST_STEPS;
        let has_left = || {
            self.fraction(domain, fields).iter().zip(&marks[SIDE]).any(|(c, side)| (c - 0.5) * side < 0.0)
                || self
                    .core_edges(domain, fields)
                    .iter()
                    .any(|edge| edge.ends.iter().any(|&node| marks[SIDE][node] != 0.0))
        };
        steps > 0 && (steps.is_multiple_of(MOST_STEPS) || is_early || ranks::any(has_left()))
    }
}
