//! The law of the wall: u⁺ = y⁺ in the viscous sublayer, and ln(y⁺)/κ + B beyond it.
//!
//! The speed at the first nodes off a wall, at the height y, gives the stress τ. The velocity is linear up to there. So
//! that it has the law's mean too, the wall slips at u₀ = 2ū − u(y). The cells on the wall get the viscosity that
//! passes τ from u(y) to u₀. Within the sublayer u₀ is zero, and that viscosity is the fluid's own.

use crate::base::{Vector, threads};
use crate::flow::terms::wall_nodes::{WallNode, wall_nodes};
use crate::model::{Coefficients, Setting, State};

/// κ and B, as Pope (2000) gives them.
pub const KARMAN: f64 = 0.41;
const INTERCEPT: f64 = 5.2;

/// The y⁺ at which the two parts meet.
const SUBLAYER: f64 = 11.0623;

fn speed(height: f64) -> f64 {
    if height <= SUBLAYER { height } else { height.ln() / KARMAN + INTERCEPT }
}

/// u₀⁺.
fn slip_speed(height: f64) -> f64 {
    let integral = |y: f64| y * (speed(y) - KARMAN.recip());
    (SUBLAYER * SUBLAYER + 2.0 * (integral(height) - integral(SUBLAYER))) / height - speed(height)
}

/// The y⁺ beyond the sublayer at which y⁺u⁺ is `reynolds`. Newton's method needs six turns up to 1e12.
fn height_for(reynolds: f64) -> f64 {
    (0..6).fold(reynolds.sqrt(), |y, _| y - (y * speed(y) - reynolds) / (speed(y) + KARMAN.recip()))
}

/// At each node. All are zero off the walls, and within the sublayer.
pub struct OnWalls {
    /// The kinematic viscosity of the cells on the wall.
    pub viscosities: Vec<f64>,
    /// u₀/τ.
    pub slips: Vec<f64>,
    /// u_τ. It sets in up to twice the sublayer's height, as the buffer layer's turbulence does.
    pub friction_speeds: Vec<f64>,
}

pub struct WallLaw<const D: usize> {
    /// Those that this rank owns, and whose own slip length is below a cell.
    nodes: Vec<WallNode<D>>,
    slips: bool,
}

impl<const D: usize> WallLaw<D> {
    /// Unless the wall `slips`, u₀ is zero.
    pub fn new(setting: &Setting<D>, slips: bool) -> Self {
        let (domain, mut nodes) = (&setting.domain, wall_nodes(setting));
        nodes.retain(|it| domain.linear.halo.owns(it.node) && it.slip_length < it.height);
        Self { nodes, slips }
    }

    pub fn at_nodes(
        &self,
        setting: &Setting<D>,
        coefficients: &Coefficients<D>,
        state: &State<D>,
        u: &[Vector<D>],
    ) -> OnWalls {
        let (domain, fraction) = (&setting.domain, setting.fraction(&state.now));
        let law = |k: usize| {
            let wall @ &WallNode { node, height, .. } = &self.nodes[k];
            let fastest = wall.sliding_speed(setting, u, state.clock.time);
            let density = coefficients.typical.density(fraction[node]);
            let nu = coefficients.fluids_in(wall.cell).viscosity(fraction[node]) / density;
            if nu == 0.0 || fastest * height <= SUBLAYER * SUBLAYER * nu {
                return [0.0; 3];
            }
            let y = height_for(fastest * height / nu);
            let slip = if self.slips { slip_speed(y).max(0.0) } else { 0.0 };
            [
                nu * y / (speed(y) - slip),
                slip * height / (density * nu * y),
                nu * y / height * (y / SUBLAYER - 1.0).min(1.0),
            ]
        };
        let found = threads::tabulate(self.nodes.len(), law);
        let [viscosities, slips, friction_speeds] = [0, 1, 2].map(|part| {
            let mut values = domain.linear.zeros();
            self.nodes.iter().zip(&found).for_each(|(wall, found)| values[wall.node] = found[part]);
            domain.linear.halo.update(&mut values);
            values
        });
        OnWalls { viscosities, slips, friction_speeds }
    }
}

#[test]
fn the_law_is_continuous_and_its_inverse_is_exact() {
    assert!((speed(SUBLAYER + 1e-9) - SUBLAYER).abs() < 1e-4 && slip_speed(SUBLAYER).abs() < 1e-12);
    for y in [12.0, 100.0, 1e4, 1e10] {
        assert!((height_for(y * speed(y)) / y - 1.0).abs() < 1e-9, "{y}");
    }
    let mean = (0..10_000).map(|n| speed(0.01 * (f64::from(n) + 0.5))).sum::<f64>() / 1e4;
    assert!((slip_speed(100.0) + speed(100.0) - 2.0 * mean).abs() < 1e-4);
}
