//! Walls that slip, by their own slip length, by the wall law, and near contact lines. The three add up as the speeds
//! that a stress gives. A node with none of them is held.

use super::forces::Forcing;
use super::interface::Interface;
use super::line_friction::slip_near_line;
use crate::base::{Vector, ranks};
use crate::flow::terms::traction::FrictionPower;
use crate::flow::terms::wall_nodes::WallNode;

/// A node that slips.
struct Sliding<const D: usize> {
    node: usize,
    /// The force per speed.
    resistance: f64,
    wall_velocity: Vector<D>,
    /// The part of the slip that is the wall law's.
    subgrid_share: f64,
}

#[derive(Default)]
pub struct WallFriction<const D: usize>(Vec<Sliding<D>>);

impl<const D: usize> WallFriction<D> {
    pub fn new(interface: &Interface<D>, walls: &[WallNode<D>], phi: &[f64], forcing: &Forcing<D>, time: f64) -> Self {
        let Interface { setting, coefficients, .. } = interface;
        let mut slips = setting.domain.linear.zeros::<Vector<2>>();
        for &WallNode { node, slip_length, cell, normal, .. } in walls {
            let near_line = match forcing.line_friction {
                Some(_) => slip_near_line(&forcing.contours, node, normal, slip_length),
                None => 0.0,
            };
            let viscosity = coefficients.fluids_in(cell).viscosity(phi[node]) + f64::MIN_POSITIVE.sqrt();
            // Where the wall law acts, the first cell has a viscosity of its own.
            let (outer, inner) = coefficients.cell_viscosities();
            let of_cell = coefficients.typical.with_viscosities((outer.at(cell), inner.at(cell))).viscosity(phi[node]);
            let by_law = coefficients.subgrid.wall_slip.get(node).copied().unwrap_or(0.0);
            slips[node] = Vector([slip_length / viscosity + near_line / of_cell.max(viscosity) + by_law, by_law]);
        }
        let halo = &setting.domain.linear.halo;
        halo.update(&mut slips);
        let sliding = |wall: &WallNode<D>| {
            let Vector([slip, by_law]) = slips[wall.node];
            (slip > 0.0).then(|| Sliding {
                node: wall.node,
                resistance: wall.area / slip,
                wall_velocity: wall.velocity(setting, time),
                subgrid_share: by_law / slip,
            })
        };
        Self(walls.iter().filter_map(sliding).collect())
    }

    /// Each node that slips, with its force per speed.
    pub fn resistances(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.0.iter().map(|it| (it.node, it.resistance))
    }

    /// Adds the friction on `u`, as if the walls were at rest.
    pub fn add_operator(&self, u: &[Vector<D>], out: &mut [Vector<D>]) {
        self.0.iter().for_each(|it| out[it.node] += u[it.node] * it.resistance);
    }

    /// Adds what their motion changes of that.
    pub fn add_motion(&self, out: &mut [Vector<D>]) {
        self.0.iter().for_each(|it| out[it.node] -= it.wall_velocity * it.resistance);
    }

    pub fn power(&self, u: &[Vector<D>], owns: impl Fn(usize) -> bool) -> FrictionPower {
        let at = |it: &Sliding<D>| {
            let sliding = u[it.node] - it.wall_velocity;
            Vector([sliding.squared(), -sliding.dot(it.wall_velocity), sliding.squared() * it.subgrid_share])
                * it.resistance
        };
        let [dissipated, supplied, subgrid] =
            ranks::sums(self.0.iter().filter(|it| owns(it.node)).map(at).sum::<Vector<3>>().0);
        FrictionPower { dissipated, supplied, subgrid }
    }
}
