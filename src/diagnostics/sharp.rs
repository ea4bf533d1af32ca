//! The sharp region where the fraction exceeds ½, found by cutting cells.
//!
//! A P2 cell is first split into small linear ones. A logistic profile is cut in its logarithm, which is a distance.

use super::seams::added_moments;
use crate::base::{Tensor, Vector, threads};
use crate::fem::components::{Components, NONE};
use crate::fem::positive_part::PositivePart;
use crate::fem::quadrature::rule;
use crate::fem::{Degree, Domain, Exactness, Space, packed, sum_over_ranks};
use crate::mesh::Facet;
use crate::mesh::bisection::Location;
use crate::mesh::simplex::{Barycentric, EDGES, Simplex, children, quadratic_node};
use crate::model::{Discretization, Fields, PHASE, VELOCITY};
use std::array::from_fn;
use std::borrow::Cow;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// Integrals over a part of the inner fluid.
#[derive(Clone, Copy, Debug, Default)]
pub struct Body<const D: usize> {
    pub volume: f64,
    pub area: f64,
    moment: Vector<D>,
    momentum: Vector<D>,
}

packed!(Body { volume, area, moment, momentum });

impl<const D: usize> Body<D> {
    fn add(&mut self, other: &Self) {
        self.volume += other.volume;
        self.area += other.area;
        self.moment += other.moment;
        self.momentum += other.momentum;
    }

    pub fn centroid(&self) -> Vector<D> {
        self.moment / self.volume
    }

    pub fn velocity(&self) -> Vector<D> {
        self.momentum / self.volume
    }

    /// The area of the ball of the same volume, over the area.
    pub fn sphericity(&self, axisymmetric: bool) -> f64 {
        let ball = if D == 2 && !axisymmetric {
            2.0 * (PI * self.volume).sqrt()
        } else {
            (36.0 * PI * self.volume.powi(2)).cbrt()
        };
        if self.area > 0.0 { ball / self.area } else { f64::NAN }
    }
}

/// A corner of a part of a cell, with the value of the function that is positive inside.
#[derive(Clone, Copy, Default)]
struct Corner {
    lambda: Barycentric,
    level_set: f64,
}

pub struct Cutter<'a, const D: usize> {
    pub domain: &'a Domain<D>,
    discretization: Discretization,
    phase_space: &'a Space<D>,
    phase: &'a [f64],
    /// Empty without a flow.
    velocity: Cow<'a, [Vector<D>]>,
    /// The corners of the linear parts of a cell.
    parts: Vec<[Barycentric; 4]>,
}

/// What `Cutter::cut` finds in a cell.
pub enum CutPart<'a> {
    Inside(&'a [Barycentric]),
    /// A facet of the interface.
    Interface(&'a [Barycentric]),
}

/// Where the inner fluid meets a facet of the boundary.
#[derive(Default)]
pub struct WettedPart<const D: usize> {
    /// The area that it covers.
    pub wetted: f64,
    /// ∫ t over the contact line, with t the unit vector along the interface and away from the line.
    pub line_force: Vector<D>,
}

#[derive(PartialEq)]
enum Occupancy {
    Outside,
    Inside,
    Both,
}

fn whole_cell() -> [Barycentric; 4] {
    from_fn(|i| from_fn(|j| f64::from(i == j)))
}

fn blend(corners: &[Barycentric], weights: Barycentric) -> Barycentric {
    from_fn(|i| corners.iter().zip(weights).map(|(corner, weight)| corner[i] * weight).sum())
}

impl<'a, const D: usize> Cutter<'a, D> {
    pub fn new(domain: &'a Domain<D>, discretization: Discretization, fields: &'a Fields<D>) -> Self {
        let mut parts = vec![whole_cell()];
        for _ in 0..if discretization.phase == Degree::Linear { 0 } else { 4 - D } {
            let split = |part: [Barycentric; 4]| {
                children(D, 0).into_iter().map(move |child| child.map(|node| blend(&part, quadratic_node(D, node))))
            };
            parts = parts.into_iter().flat_map(split).collect();
        }
        let phase_space = domain.space(discretization.phase);
        Self { domain, discretization, phase_space, phase: &fields[PHASE], velocity: fields[VELOCITY].into(), parts }
    }

    /// Beside a far thicker inner fluid, the velocity has a kink within the cut cells, and their outer nodes say little of
    /// the inner fluid. To this `share`, they take the mean of their inner neighbours.
    pub fn one_sided(mut self, share: f64) -> Self {
        if share > 0.0
            && self.discretization.velocity == Degree::Linear
            && !self.phase.is_empty()
            && !self.velocity.is_empty()
        {
            let (u, is_inside) = (&self.velocity, |&i: &usize| self.is_inside(self.phase[i]));
            let blended = |i: usize| {
                let inside = || self.domain.topology.neighbours(i).filter(is_inside);
                match if is_inside(&i) { 0 } else { inside().count() } {
                    0 => u[i],
                    count => u[i] + inside().map(|j| u[j] - u[i]).sum::<Vector<D>>() * (share / count as f64),
                }
            };
            self.velocity = self.domain.linear.halo.tabulate(blended).into();
        }
        self
    }

    pub fn is_inside(&self, phase: f64) -> bool {
        phase > self.discretization.profile.middle()
    }

    /// A parabola can cross between its nodes, but stays within its Bernstein coefficients.
    #[inline(always)]
    fn side(&self, cell: usize) -> Occupancy {
        let nodes = self.phase_space.nodes_of(cell);
        let at = |node: usize| self.phase[nodes[node] as usize];
        let mut inside = (0..D + 1).filter(|&corner| self.is_inside(at(corner))).count();
        for (middle, [a, b]) in (D + 1..nodes.len()).zip(EDGES) {
            inside += usize::from(self.is_inside(2.0 * at(middle) - 0.5 * (at(a) + at(b))));
        }
        match inside {
            0 => Occupancy::Outside,
            inside if inside == nodes.len() => Occupancy::Inside,
            _ => Occupancy::Both,
        }
    }

    pub fn cut(&self, cell: usize, visit: &mut impl FnMut(CutPart)) {
        match self.side(cell) {
            Occupancy::Outside => {}
            Occupancy::Inside => visit(CutPart::Inside(&whole_cell()[..=D])),
            Occupancy::Both => self.parts.iter().for_each(|part| Self::clip(self.corners(cell, part), visit)),
        }
    }

    /// Positive inside, and never zero.
    fn level_set(&self, phase: f64) -> f64 {
        let level_set = self.discretization.profile.level_set(phase);
        if level_set == 0.0 { -f64::MIN_POSITIVE } else { level_set }
    }

    fn corners(&self, cell: usize, part: &[Barycentric; 4]) -> [Corner; 4] {
        let corner = |lambda: Barycentric| Corner {
            lambda,
            level_set: self.level_set(self.phase_space.evaluate(self.phase, 0, 1, Location { cell, lambda })),
        };
        from_fn(|i| if i <= D { corner(part[i]) } else { Corner::default() })
    }

    /// The length of a segment or the area of a triangle, or 1 for a point; about an axis, of what they sweep.
    fn extent(&self, corners: &[Vector<D>]) -> f64 {
        let measure = match *corners {
            [a, b] => (b - a).norm(),
            [a, b, c] => 0.5 * ((b - a).squared() * (c - a).squared() - (b - a).dot(c - a).powi(2)).max(0.0).sqrt(),
            _ => 1.0,
        };
        let radius = corners.iter().map(|x| x[0]).sum::<f64>() / corners.len() as f64;
        if self.domain.mesh.axisymmetric { TAU * radius * measure } else { measure }
    }

    pub fn contact(&self, Facet { cell, side, .. }: Facet) -> WettedPart<D> {
        let mut contact = WettedPart::default();
        let parts = match self.side(cell) {
            Occupancy::Outside => return contact,
            Occupancy::Inside => &[whole_cell()][..],
            Occupancy::Both => &self.parts,
        };
        let simplex = self.domain.mesh.simplex(cell);
        let on_facet = |corners: &[Barycentric]| -> Vec<_> {
            corners.iter().filter(|lambda| lambda[side] == 0.0).map(|&lambda| simplex.point(lambda)).collect()
        };
        for part in parts.iter().filter(|part| on_facet(&part[..=D]).len() == D) {
            let (corners, outwards) = (self.corners(cell, part), simplex.area_vector(side).unit());
            Self::clip(corners, &mut |piece| match piece {
                CutPart::Inside(inside) if on_facet(inside).len() == D => {
                    contact.wetted += self.extent(&on_facet(inside))
                }
                CutPart::Interface(interface) if on_facet(interface).len() == D - 1 => {
                    let gradients = Simplex(from_fn(|i| simplex.point(part[i.min(D)]))).gradients();
                    let normal = (0..=D).map(|i| gradients[i] * corners[i].level_set).sum::<Vector<D>>().unit();
                    contact.line_force +=
                        (normal * normal.dot(outwards) - outwards).unit() * self.extent(&on_facet(interface));
                }
                _ => {}
            });
        }
        contact
    }

    /// Splits a simplex where an edge crosses zero, until no edge does.
    fn clip(corners: [Corner; 4], visit: &mut impl FnMut(CutPart)) {
        let Some(a) = (0..=D).find(|&i| corners[i].level_set > 0.0) else { return };
        let Some(b) = (0..=D).find(|&i| corners[i].level_set < 0.0) else {
            visit(CutPart::Inside(&corners.map(|corner| corner.lambda)[..=D]));
            if corners[..=D].iter().filter(|corner| corner.level_set == 0.0).count() == D {
                visit(CutPart::Interface(&from_fn::<_, D, _>(|i| corners[i + usize::from(i >= a)].lambda)));
            }
            return;
        };
        let share = corners[a].level_set / (corners[a].level_set - corners[b].level_set);
        let crossing = Corner {
            lambda: blend(&[corners[a].lambda, corners[b].lambda], [1.0 - share, share, 0.0, 0.0]),
            level_set: 0.0,
        };
        for replaced in [a, b] {
            Self::clip(from_fn(|i| if i == replaced { crossing } else { corners[i] }), visit);
        }
    }

    /// Adds the part of a cell that holds inner fluid.
    #[inline(always)]
    pub(super) fn measure_cell(&self, cell: usize, body: &mut Body<D>) {
        let Discretization { phase, velocity, .. } = self.discretization;
        if phase == Degree::Linear && velocity == Degree::Linear && !self.domain.mesh.axisymmetric {
            self.measure_in_closed_form(cell, body);
        } else {
            self.measure_by_quadrature(cell, body);
        }
    }

    #[inline(always)]
    fn measure_in_closed_form(&self, cell: usize, body: &mut Body<D>) {
        let (mesh, measure, nodes) =
            (&self.domain.mesh, self.domain.cells.measure(cell), self.phase_space.nodes_of(cell));
        let mut shares = [1.0 / (D + 1) as f64; 4];
        if self.side(cell) != Occupancy::Inside {
            let levels = from_fn(|i| if i <= D { self.level_set(self.phase[nodes[i] as usize]) } else { 0.0 });
            let (PositivePart { moments, density, .. }, gradients) =
                (PositivePart::of::<D>(levels), self.domain.cells.gradients(cell));
            body.area += density * measure * (0..=D).map(|a| gradients[a] * levels[a]).sum::<Vector<D>>().norm();
            shares = moments.0;
        }
        for ((share, &node), &vertex) in shares.into_iter().zip(nodes).zip(mesh.vertices(cell)) {
            body.volume += share * measure;
            body.moment += mesh.points[vertex as usize] * (share * measure);
            body.momentum += self.velocity.get(node as usize).map_or(Vector::ZERO, |&u| u * (share * measure));
        }
    }

    fn measure_by_quadrature(&self, cell: usize, body: &mut Body<D>) {
        let (mesh, space, u) = (&self.domain.mesh, self.domain.space(self.discretization.velocity), &*self.velocity);
        let (simplex, measure) = (mesh.simplex(cell), self.domain.cells.measure(cell));
        let mut area = 0.0;
        let mut add = |lambda: Barycentric, share: f64| {
            let x = simplex.point(lambda);
            let dx = share * measure * if mesh.axisymmetric { TAU * x[0] } else { 1.0 };
            body.volume += dx;
            body.moment += x * dx;
            if !u.is_empty() {
                body.momentum += space.evaluate_vector(u, Location { cell, lambda }) * dx;
            }
        };
        self.cut(cell, &mut |part| match part {
            CutPart::Inside(corners) => {
                let share = Tensor::<D>::new(|i| Vector::new(|j| corners[i + 1][j + 1] - corners[0][j + 1]))
                    .determinant()
                    .abs();
                for point in rule(D, Exactness::Quadratic, None) {
                    add(blend(corners, point.lambda), share * point.weight);
                }
            }
            CutPart::Interface(corners) => area += self.extent(&from_fn::<_, D, _>(|i| simplex.point(corners[i]))),
        });
        body.area += area;
    }

    /// Those of the owned cells in `range` that hold inner fluid.
    fn filled_cells(&self, range: Range<usize>) -> impl Iterator<Item = usize> + '_ {
        range.filter(|&cell| self.side(cell) != Occupancy::Outside && self.domain.mesh.owns_cell(cell))
    }

    /// All the inner fluid, whose separate `drops` are the `labels`.
    pub fn whole(&self, drops: &Components) -> Body<D> {
        let mut whole = [Body::default()];
        let parts = threads::map_chunks(self.domain.mesh.cells.len(), |cells| {
            let mut body = Body::default();
            self.filled_cells(cells).for_each(|cell| self.measure_cell(cell, &mut body));
            body
        });
        parts.iter().for_each(|part| whole[0].add(part));
        sum_over_ranks(&mut whole);
        whole[0].moment += self.added_moments(drops).into_iter().sum();
        whole[0]
    }

    /// The groups of vertices in the inner fluid that edges join.
    pub fn labels(&self) -> Components {
        let at_mesh_node = &self.phase_space.at_mesh_node;
        Components::new(&self.domain.topology, &self.domain.linear, |i| {
            self.is_inside(self.phase[at_mesh_node[i] as usize])
        })
    }

    /// The owned cells in `range` that hold a part of one of the `drops`, each with its number.
    pub(super) fn cells_of<'b>(
        &'b self,
        drops: &'b Components,
        range: Range<usize>,
    ) -> impl Iterator<Item = (usize, usize)> + 'b {
        self.filled_cells(range).filter_map(|cell| {
            // A drop may bulge into a cell between its corners.
            let corners = self.domain.linear.nodes_of(cell).iter().map(|&node| node as usize);
            let beside = corners.clone().flat_map(|node| self.domain.topology.neighbours(node));
            let drop = corners.chain(beside).map(|node| drops.of_node[node]).find(|&drop| drop != NONE)?;
            Some((cell, drop as usize))
        })
    }

    pub fn bodies(&self, drops: &Components) -> Vec<Body<D>> {
        let mut bodies = vec![Body::default(); drops.count];
        let parts = threads::map_chunks(self.domain.mesh.cells.len(), |cells| {
            let mut parts: Vec<(usize, Body<D>)> = vec![];
            for (cell, drop) in self.cells_of(drops, cells) {
                let mut body = parts.pop_if(|last| last.0 == drop).map_or_else(Body::default, |last| last.1);
                self.measure_cell(cell, &mut body);
                parts.push((drop, body));
            }
            parts
        });
        parts.iter().flatten().for_each(|(drop, part)| bodies[*drop].add(part));
        sum_over_ranks(&mut bodies);
        bodies.iter_mut().zip(self.added_moments(drops)).for_each(|(body, added)| body.moment += added);
        bodies
    }

    fn added_moments(&self, drops: &Components) -> Vec<Vector<D>> {
        added_moments(self.domain, drops, self.cells_of(drops, 0..self.domain.mesh.cells.len()), |cell| {
            let mut part = Body::default();
            self.measure_cell(cell, &mut part);
            part.volume
        })
    }
}
