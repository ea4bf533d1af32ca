//! The velocity on walls and inlets.

use crate::base::{Result, Vector, ranks};
use crate::fem::{Constraints, Degree, Domain, Exactness, Jet, Normal, Space};
use crate::formula::Formula;
use crate::linalg::{Role, Solver, SolverSettings};
use crate::physics::{Boundaries, Boundary, BoundaryKind, Condition, Inflow};
use std::sync::Arc;

enum Given<const D: usize> {
    Formula(crate::formula::VectorFormula<D>),
    /// The velocity at unit flow rate.
    Profile(Vec<Vector<D>>, Formula),
}

pub struct Walls<const D: usize> {
    domain: Arc<Domain<D>>,
    degree: Degree,
    pub constraints: Constraints<D>,
    /// The nodes whose velocity is given and not zero.
    driven: Vec<(Vec<usize>, Given<D>)>,
}

/// Marks the nodes on `facets`, ghosts included.
pub fn nodes_on<const D: usize>(space: &Space<D>, facets: &[crate::mesh::Facet]) -> Vec<f64> {
    let mut marks = space.zeros();
    facets.iter().flat_map(|&facet| space.facet_nodes(facet)).for_each(|node| marks[node] = 1.0);
    space.halo.update(&mut marks);
    marks
}

impl<const D: usize> Walls<D> {
    pub fn new(
        domain: &Arc<Domain<D>>,
        degree: Degree,
        boundaries: &Boundaries<D>,
        solver: &SolverSettings,
    ) -> Result<Self> {
        let space = domain.space(degree);
        let fixed = boundaries.facets(|condition| condition.is_no_slip() || condition.is_inlet());
        let constraints = Constraints::new(domain, space, &fixed, &boundaries.facets(Condition::slips));
        // Where conditions meet, a wall at rest comes first, then a moving wall, then an inlet.
        let mut taken =
            nodes_on(space, &boundaries.facets(|condition| condition.is_no_slip() && !condition.is_moving()));
        let moving = boundaries.which(|condition| condition.is_no_slip() && condition.is_moving());
        let mut driven = vec![];
        for boundary in moving.chain(boundaries.which(Condition::is_inlet)) {
            let own = nodes_on(space, &boundary.facets);
            let nodes: Vec<usize> = (0..space.len()).filter(|&node| own[node] > taken[node]).collect();
            let given = match &boundary.condition.kind {
                BoundaryKind::Wall { velocity, .. } | BoundaryKind::Inlet(Inflow::Velocity(velocity)) => {
                    Given::Formula(velocity.clone())
                }
                BoundaryKind::Inlet(Inflow::FlowRate(rate)) => {
                    let profile = developed_profile(domain, space, boundaries, boundary, &taken, solver)?;
                    Given::Profile(nodes.iter().map(|&node| profile[node]).collect(), rate.clone())
                }
                _ => unreachable!("only walls and inlets drive the flow"),
            };
            nodes.iter().for_each(|&node| taken[node] = 1.0);
            driven.push((nodes, given));
        }
        Ok(Self { domain: domain.clone(), degree, constraints, driven })
    }

    pub fn drives_flow(&self) -> bool {
        !self.driven.is_empty()
    }

    /// The power of the `reactions` on the nodes whose velocity is given. They must be zero on ghosts.
    pub fn power(&self, reactions: &[Vector<D>], u: &[Vector<D>]) -> f64 {
        ranks::sum(self.driven.iter().flat_map(|(nodes, _)| nodes).map(|&node| reactions[node].dot(u[node])).sum())
    }

    /// Makes `u` satisfy the conditions at `time`.
    pub fn impose(&self, u: &mut [Vector<D>], time: f64) {
        self.constraints.project(u);
        let points = &self.domain.space(self.degree).points;
        for (nodes, given) in &self.driven {
            match given {
                Given::Formula(velocity) => nodes.iter().for_each(|&node| u[node] = velocity.at(points[node], time)),
                Given::Profile(profile, rate) => {
                    let rate = rate.at(Vector::<D>::ZERO, time);
                    nodes.iter().zip(profile).for_each(|(&node, &unit)| u[node] = unit * rate);
                }
            }
        }
    }
}

/// The flow through a long duct with the section of an inlet, at unit flow rate: −Δw = 1 on the section, with w = 0
/// where it meets a wall. Navier slip adds slip length × area / perimeter, which is exact for a slot and a circle.
fn developed_profile<const D: usize>(
    domain: &Domain<D>,
    space: &Space<D>,
    boundaries: &Boundaries<D>,
    inlet: &Boundary<D>,
    taken: &[f64],
    solver: &SolverSettings,
) -> Result<Vec<Vector<D>>> {
    let (region, rule) = (&inlet.region, Exactness::Quintic);
    let along = |n: Vector<D>, gradient: Vector<D>| gradient - n * n.dot(gradient);
    let section = nodes_on(space, &inlet.facets);
    let mut rim = space.zeros::<f64>();
    let mut slip_length = 0f64;
    let mut rim_vertices = domain.linear.zeros::<f64>();
    for wall in boundaries.all() {
        if let BoundaryKind::Wall { slip_length: length, .. } = wall.condition.kind {
            let on_wall = nodes_on(space, &wall.facets);
            (0..space.len()).for_each(|node| rim[node] = rim[node].max(on_wall[node] * section[node]));
            if ranks::any((0..space.len()).any(|node| on_wall[node] * section[node] > 0.0)) {
                slip_length = slip_length.max(length);
            }
        }
    }
    let mut speed = section.clone();
    if ranks::any(rim.contains(&1.0)) {
        let (mut matrix, mut load) = (space.matrix(1), space.zeros());
        region.assemble(rule, Normal, (space, space.layout(1)), &mut matrix, |n, w: Jet<D>| Jet {
            value: 0.0,
            gradient: along(n, w.gradient),
        });
        region.sweep(rule, (), space.test_value(&mut load), |()| 1.0);
        for node in (0..space.len()).filter(|&node| section[node] == 0.0 || rim[node] > 0.0) {
            matrix.constrain(node, [[0.0]]);
            (*matrix.diagonal_mut(node), load[node]) = (1.0, 0.0);
        }
        speed.fill(0.0);
        Solver::new(solver, Role::Mass, matrix)?
            .solve(&load, &mut speed, 0.0)
            .map_err(|error| error.within("the inlet profile"))?;
        // The perimeter is the total variation of the function that is 1 on the rim.
        rim_vertices.iter_mut().zip(&space.at_mesh_node).for_each(|(mark, &node)| *mark = rim[node as usize]);
        let [area, perimeter] = region.integrate(rule, (Normal, domain.linear.jet(&rim_vertices)), |(n, mark)| {
            [1.0, along(n, mark.gradient).norm()]
        });
        speed.iter_mut().for_each(|speed| *speed += slip_length * area / perimeter);
    }
    let mut profile = space.zeros::<Vector<D>>();
    for (node, normals) in domain.wall_normals(space, &inlet.facets) {
        profile[node] = normals.into_iter().sum::<Vector<D>>().unit() * (-speed[node] * (1.0 - taken[node]));
    }
    space.halo.update(&mut profile);
    let [inflow] = region.integrate(rule, (Normal, space.vector(&profile)), |(n, u)| [-u.dot(n)]);
    if inflow.is_nan() || inflow <= 0.0 {
        let name = &inlet.condition.name;
        return Err(crate::base::Error::input(format!(
            "the inlet `{name}` has no node off the walls. Refine the mesh there."
        )));
    }
    Ok(profile.into_iter().map(|u| u / inflow).collect())
}
