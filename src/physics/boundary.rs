//! Boundary conditions, and their facets on a given mesh.

use super::gas::Beyond;
use super::keys::BoundaryType;
use super::nematic::Anchor;
use super::outside::Outside;
use crate::base::{Vector, ranks};
use crate::fem::{Domain, Region};
use crate::formula::{Formula, VectorFormula};
use crate::mesh::{Facet, Label};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub enum Inflow<const D: usize> {
    Velocity(VectorFormula<D>),
    /// Volume per time, with the developed profile.
    FlowRate(Formula),
}

#[derive(Clone, Debug)]
pub enum BoundaryKind<const D: usize> {
    /// No slip if `slip_length` is zero, and Navier's law otherwise.
    Wall {
        velocity: VectorFormula<D>,
        slip_length: f64,
    },
    Slip,
    Axis,
    Inlet(Inflow<D>),
    /// Wherever the pressure is given.
    Outlet {
        pressure: Formula,
        /// An inlet with a static pressure: the fluid crosses it at right angles, and enters with its kinetic energy.
        is_pressure_inlet: bool,
    },
    /// A wall that a prescribed velocity crosses, as a rotation crosses the sides of a square. The inner fluid is
    /// conserved across it.
    Reinjecting,
}

/// A contact angle that is not one number, and so comes with the coefficients of each step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Angles {
    Varying,
    Hysteresis,
}

#[derive(Clone, Debug)]
pub struct Condition<const D: usize> {
    pub name: String,
    /// The type that the case gives it, if it is listed there.
    pub listed_as: Option<BoundaryType>,
    pub labels: Vec<Label>,
    pub kind: BoundaryKind<D>,
    /// The cosine of the contact angle, measured through the inner fluid. Zero if there are `angles`.
    pub wetting: f64,
    pub angles: Option<Angles>,
    /// What enters.
    pub outside: Outside<D>,
    pub beyond: Beyond,
    /// How it holds the director of a nematic.
    pub anchor: Option<Anchor<D>>,
}

impl<const D: usize> Condition<D> {
    /// With an angle of 90°, and the outer fluid beyond it.
    pub fn new(name: &str, listed_as: Option<BoundaryType>, labels: Vec<Label>, kind: BoundaryKind<D>) -> Self {
        let (outside, beyond) = (Outside::Outer, Beyond::default());
        Self { name: name.into(), listed_as, labels, kind, wetting: 0.0, angles: None, outside, beyond, anchor: None }
    }

    pub fn is_listed_as_wall(&self) -> bool {
        matches!(self.listed_as, Some(BoundaryType::Wall | BoundaryType::Slip))
    }

    pub fn is_listed_as_open(&self) -> bool {
        matches!(self.listed_as, Some(BoundaryType::Inlet | BoundaryType::Outlet | BoundaryType::Atmosphere))
    }

    /// Whether a velocity or a flow rate across it is given.
    pub fn is_inlet(&self) -> bool {
        self.inflow().is_some()
    }

    pub fn inflow(&self) -> Option<&Inflow<D>> {
        if let BoundaryKind::Inlet(inflow) = &self.kind { Some(inflow) } else { None }
    }

    pub fn is_pressure_inlet(&self) -> bool {
        matches!(self.kind, BoundaryKind::Outlet { is_pressure_inlet: true, .. })
    }

    pub fn is_outlet(&self) -> bool {
        matches!(self.kind, BoundaryKind::Outlet { .. })
    }

    pub fn is_open(&self) -> bool {
        self.is_inlet() || self.is_outlet()
    }

    pub fn is_crossed(&self) -> bool {
        self.is_open() || matches!(self.kind, BoundaryKind::Reinjecting)
    }

    /// Whether it has friction.
    pub fn is_wall(&self) -> bool {
        matches!(self.kind, BoundaryKind::Wall { .. })
    }

    pub fn wall_velocity(&self, x: Vector<D>, time: f64) -> Vector<D> {
        match &self.kind {
            BoundaryKind::Wall { velocity, .. } if !velocity.is_zero() => velocity.at(x, time),
            _ => Vector::ZERO,
        }
    }

    pub fn is_no_slip(&self) -> bool {
        matches!(self.kind, BoundaryKind::Wall { slip_length: 0.0, .. })
    }

    /// Whether the flow slides along it.
    pub fn slips(&self) -> bool {
        !self.is_crossed() && !self.is_no_slip()
    }

    /// Whether both the flow and the interface go on beyond it as their own mirror images.
    pub fn is_mirror(&self) -> bool {
        matches!(self.kind, BoundaryKind::Slip | BoundaryKind::Axis) && !self.is_wetted()
    }

    /// Whether it prefers one fluid anywhere.
    pub fn is_wetted(&self) -> bool {
        self.wetting != 0.0 || self.angles.is_some()
    }

    pub fn has_hysteresis(&self) -> bool {
        self.angles == Some(Angles::Hysteresis)
    }

    pub fn warning_as_inlet(&self) -> String {
        format!(
            "the outlet `{}` serves as an inlet. What enters an outlet starts from rest, so its dynamic pressure ½ρu² is taken off the one given. \
             For a static pressure, give it type = \"inlet\".",
            self.name
        )
    }

    pub fn is_moving(&self) -> bool {
        matches!(&self.kind, BoundaryKind::Wall { velocity, .. } if !velocity.is_zero())
    }
}

pub struct Boundary<const D: usize> {
    pub condition: Condition<D>,
    pub facets: Vec<Facet>,
    /// Its P1 nodes in order, ghosts included.
    pub nodes: Vec<usize>,
    pub region: Region<D>,
    /// Whether it is an outlet that turns a corner, on its own or with another outlet.
    pub is_cornered: bool,
}

pub struct Boundaries<const D: usize>(Vec<Boundary<D>>);

/// A ghost may lie on facets that only its owner holds.
fn nodes_of_each<const D: usize>(domain: &Domain<D>, conditions: &[Condition<D>]) -> Vec<Vec<usize>> {
    let mut of_node = FxHashMap::<usize, Vec<u64>>::default();
    for (number, condition) in conditions.iter().enumerate() {
        let nodes = domain.facets_of(&condition.labels).into_iter().flat_map(|facet| domain.linear.facet_nodes(facet));
        nodes.for_each(|node| of_node.entry(node).or_default().push(number as u64));
    }
    of_node.extend(domain.linear.halo.lists_of_ghosts(|node| of_node.get(&node).into_iter().flatten().copied()));
    let mut nodes = vec![BTreeSet::new(); conditions.len()];
    for (node, numbers) in of_node {
        numbers.into_iter().for_each(|number| _ = nodes[number as usize].insert(node));
    }
    nodes.into_iter().map(Vec::from_iter).collect()
}

impl<const D: usize> Boundaries<D> {
    pub fn new(domain: &Domain<D>, conditions: &[Condition<D>]) -> Self {
        let outlets = conditions.iter().filter(|condition| condition.is_outlet());
        let outlets: Vec<Facet> = outlets.flat_map(|outlet| domain.facets_of(&outlet.labels)).collect();
        let faces = domain.wall_normals(&domain.linear, &outlets);
        let is_at_corner = |&facet: &Facet| domain.linear.facet_nodes(facet).any(|node| faces[&node].len() > 1);
        let bind = |(condition, nodes): (&Condition<D>, Vec<usize>)| {
            let facets = domain.facets_of(&condition.labels);
            let is_cornered = condition.is_outlet() && ranks::any(facets.iter().any(is_at_corner));
            Boundary {
                condition: condition.clone(),
                region: Region::of_facets(&domain.mesh, &facets),
                facets,
                nodes,
                is_cornered,
            }
        };
        Self(conditions.iter().zip(nodes_of_each(domain, conditions)).map(bind).collect())
    }

    pub fn all(&self) -> &[Boundary<D>] {
        &self.0
    }

    pub fn which(&self, holds: impl Fn(&Condition<D>) -> bool) -> impl Iterator<Item = &Boundary<D>> {
        self.0.iter().filter(move |boundary| holds(&boundary.condition))
    }

    pub fn facets(&self, holds: impl Fn(&Condition<D>) -> bool) -> Vec<Facet> {
        self.which(holds).flat_map(|boundary| boundary.facets.iter().copied()).collect()
    }
}
