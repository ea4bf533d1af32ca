//! The regularisation of CDI, ACDI and Jain's models A and B, against the formulas of `docs/theory/conservative.md` worked out here.
//!
//! All four are one equation in the limit of fine cells, so only their values on a coarse mesh tell them apart.

use crate::common::{case, largest};
use meniscus::{Grid, Simulation};

const WIDTH: f64 = 0.1;
const STEP: f64 = 1e-7;

/// A curved profile that is too steep. The flow is negligible, and Γ is 1. No cell is so thin that its normals are smoothed.
const STEEP: &str = "mesh.box = { max = [1, 1], cells = [10, 10], distortion = 0.08 }
    initial.phase = '1 / (1 + exp((hypot(x + 0.3, y + 0.2) - 1) / 0.08))'
    interface = { model = 'acdi', width = 0.1, sharpening = 1e9 }
    flow = { model = 'prescribed', velocity = [1e-9, 0] }\ntime = { step = 1e-7, end = 1e-7 }";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Model {
    Acdi,
    A,
    B,
    Cdi,
}

/// ∂φ/∂t at each node.
fn rates(model: Model, grid: &Grid, phi: &[f64]) -> Vec<f64> {
    let q: Vec<f64> = phi.iter().map(|phi| (phi / (1.0 - phi)).ln()).collect();
    let steering = if matches!(model, Model::A | Model::Cdi) { phi } else { &q };
    let edge = |i: usize, j: usize| [0, 1].map(|axis| grid.points[j][axis] - grid.points[i][axis]);
    let triangles = grid.cells.chunks(3).map(|cell| {
        let [s, t] = [edge(cell[0], cell[1]), edge(cell[0], cell[2])];
        let (twice, [a, b]) = (s[0] * t[1] - s[1] * t[0], [1, 2].map(|n| steering[cell[n]] - steering[cell[0]]));
        (cell, 0.5 * twice.abs(), [(a * t[1] - b * s[1]) / twice, (b * s[0] - a * t[0]) / twice])
    });
    let (mut masses, mut gradients) = (vec![0.0; phi.len()], vec![[0.0; 2]; phi.len()]);
    for (cell, area, gradient) in triangles.clone() {
        for &i in cell {
            masses[i] += area / 3.0;
            gradients[i] = [0, 1].map(|axis| gradients[i][axis] + area * gradient[axis]);
        }
    }
    let (mut rates, slope) = (vec![0.0; phi.len()], |phi: f64| phi * (1.0 - phi));
    for (cell, area, _) in triangles {
        for [i, j] in [[cell[0], cell[1]], [cell[1], cell[2]], [cell[2], cell[0]]] {
            let (t, dphi, dq) = (edge(i, j), phi[j] - phi[i], q[j] - q[i]);
            let [n_i, n_j] = [gradients[i], gradients[j]].map(|[x, y]| (x * t[0] + y * t[1]) / x.hypot(y));
            let bracket = match model {
                Model::Acdi | Model::A => WIDTH * dphi - dphi / dq * 0.5 * (n_i + n_j),
                Model::B => slope(1.0 / (1.0 + (-0.5 * (q[i] + q[j])).exp())) * (WIDTH * dq - 0.5 * (n_i + n_j)),
                Model::Cdi => WIDTH * dphi - 0.5 * (slope(phi[i]) * n_i + slope(phi[j]) * n_j),
            };
            let flux = 2.0 * area / (3.0 * (t[0] * t[0] + t[1] * t[1])) * bracket;
            rates[i] += flux / masses[i];
            rates[j] -= flux / masses[j];
        }
    }
    rates
}

#[test]
fn each_model_has_its_own_flux_and_not_that_of_another() {
    let models = [
        (Model::Acdi, "interface.variant="),
        (Model::A, "interface.variant=a"),
        (Model::B, "interface.variant=b"),
        (Model::Cdi, "interface.model=cdi"),
    ];
    for (model, setting) in models {
        let mut simulation = Simulation::new(&case(STEEP, &[setting])).unwrap();
        let grid = simulation.grid();
        let fraction = |simulation: &Simulation| -> Vec<f64> {
            let values = simulation.field("fraction").unwrap().values;
            grid.nodes.iter().map(|&node| values[node]).collect()
        };
        // Walls turn the normals, which the next nodes feel too.
        let inside = || (0..grid.points.len()).filter(|&i| grid.points[i][..2].iter().all(|x| (x - 0.5).abs() < 0.35));
        let before = fraction(&simulation);
        simulation.step().unwrap();
        let found: Vec<f64> = fraction(&simulation).iter().zip(&before).map(|(new, old)| (new - old) / STEP).collect();
        for (formula, _) in models {
            let exact = rates(formula, &grid, &before);
            let gap =
                largest(inside().map(|i| (found[i] - exact[i]).abs())) / largest(inside().map(|i| exact[i].abs()));
            assert!(if formula == model { gap < 1e-4 } else { gap > 1e-2 }, "{model:?} is {gap:e} from {formula:?}");
        }
    }
}
