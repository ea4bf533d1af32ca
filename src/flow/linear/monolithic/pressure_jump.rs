//! The rows of the capillary pressure jump χ, and their approximate inverse.
//!
//! With s the normal speed into the inner fluid and T the implicit part of the step,
//!
//! ```text
//! (M + ℓ²(0.3 Kₛ + 3 Kₙ)) χ + T (σKₛ + M b) s = M χ₀ + M Y·λ          ℓ² = Tσ · mobility
//! ```
//!
//! The friction of contact lines is a part of χ₀ that is implicit in s.
//!
//! The second term is the change of χ₀ over the step, with b the stiffness of walls and of gravity. The filter grows
//! with the step as that does, so the curvature's noise drives a fixed, small share of the real speed. λ is eliminated:
//! the part of the rows along M Y is replaced by the [net-force constraints](NetForce).

use crate::base::{Result, Tensor, Vector, threads};
use crate::flow::linear::line_friction::LineFriction;
use crate::interface::geometry::band::{InterfaceBand, PASSES};
use crate::interface::geometry::bodies::Bodies;
use crate::interface::geometry::net_force::NetForce;
use crate::linalg::{Inverse, Matrix, Method, Role, SolverSettings};
use crate::mesh::simplex::{EDGES, edge_count};

/// Of the filter. Across the band χ must be nearly constant, or it would resist the flow along the interface. Tested on
/// a drop in a uniform stream, and on the surface speed of Taylor's drop in shear.
const ALONG: f64 = 0.3;
const ACROSS: f64 = 3.0;

/// The inverse takes s as this many times mobility × χ, since long waves move more easily than those of a cell.
const LONG_WAVES: f64 = 3.0;

/// The coefficients of a matrix on the band, at each node: cM + aKₛ + bKₙ, with K the stiffness matrices of the cut cells
/// along and across the interface, weighted by their areas.
struct BandOperator {
    mass: Vec<f64>,
    along: Vec<f64>,
    across: Vec<f64>,
}

impl BandOperator {
    /// Off the band its rows are those of the identity.
    fn matrix<const D: usize>(&self, band: &InterfaceBand<D>) -> Matrix {
        let (domain, mut on_edges) = (&band.domain, threads::zeros::<f64>(band.domain.topology.edges.len()));
        for it in &band.cut.cells {
            let [along, across] = [&self.along, &self.across].map(|values| it.mean(values));
            let shapes = domain.cells.gradients(it.cell);
            for (&[a, b], &edge) in EDGES[..edge_count(D)].iter().zip(&domain.topology.cell_edges[it.cell]) {
                let normal = shapes[a].dot(it.normal) * shapes[b].dot(it.normal);
                on_edges[edge as usize] += it.area * (along * shapes[a].dot(shapes[b]) + (across - along) * normal);
            }
        }
        let diagonal = |i: usize, sum: f64| if band.has(i) { self.mass[i] * band.weights[i] - sum } else { 1.0 };
        domain.matrix_on_edges(|edge| on_edges[edge], diagonal).retaining(|i, j| band.has(i) && band.has(j))
    }
}

/// What makes the implicit terms. Lists are by node.
pub struct ImplicitTerms<'a, const D: usize> {
    /// s/χ for a wave of a cell's length.
    pub mobilities: &'a [f64],
    /// b ≥ 0.
    pub of_walls_and_gravity: &'a [f64],
    pub lines: Option<&'a LineFriction<D>>,
    pub sigma: f64,
    /// T.
    pub implicit_time: f64,
}

pub struct PressureJump<'a, const D: usize> {
    band: &'a InterfaceBand<D>,
    constraints: &'a NetForce<D>,
    bodies: &'a Bodies<D>,
    lines: Option<&'a LineFriction<D>>,
    /// What the friction of lines adds to χ per χ, with s = LONG_WAVES × mobility × χ.
    by_lines: Vec<f64>,
    filter: Matrix,
    /// T (σKₛ + M b).
    restoring: Matrix,
    /// For each piece: T · spring/ΣM, the mean of LONG_WAVES × mobility, and the weight of its constraint among the
    /// rows.
    springs: Vec<Vector<D>>,
    mean_mobilities: Vec<f64>,
    row_weights: Vec<f64>,
    /// Of B, the left side with s = LONG_WAVES × mobility × χ.
    inverse: Box<dyn Inverse>,
    /// B⁻¹ M Y for each direction, and for each piece the inverse of its constraint's left sides for them.
    responses: [Vec<f64>; D],
    inverse_responses: Vec<Tensor<D>>,
    /// What that inverse gives for the rows of χ = 1 at rest, and its mean for each body.
    of_constant: (Vec<f64>, Vec<f64>),
    /// The factors that make the rows comparable to those of the momentum.
    pub scales: Vec<f64>,
}

impl<'a, const D: usize> PressureJump<'a, D> {
    pub fn new(
        constraints: &'a NetForce<D>,
        bodies: &'a Bodies<D>,
        ImplicitTerms { mobilities, of_walls_and_gravity, lines, sigma, implicit_time }: ImplicitTerms<'a, D>,
        solver: &SolverSettings,
    ) -> Result<Self> {
        let (band, nodes, tension) = (&*constraints.band, mobilities.len(), implicit_time * sigma);
        let squared_length = |share: f64| threads::tabulate(nodes, |i| share * tension * mobilities[i]);
        let filter =
            BandOperator { mass: vec![1.0; nodes], along: squared_length(ALONG), across: squared_length(ACROSS) };
        let restoring = BandOperator {
            mass: threads::tabulate(nodes, |i| implicit_time * of_walls_and_gravity[i]),
            along: vec![tension; nodes],
            across: vec![0.0; nodes],
        };
        let mut by_lines = lines.map_or(threads::zeros(nodes), |lines| band.smoothed(lines.resistance.clone(), PASSES));
        threads::update_with(&mut by_lines, mobilities, |friction, mobility| *friction *= LONG_WAVES * mobility);
        let both = BandOperator {
            mass: threads::tabulate(nodes, |i| 1.0 + by_lines[i] + LONG_WAVES * mobilities[i] * restoring.mass[i]),
            along: squared_length(ALONG + LONG_WAVES),
            across: squared_length(ACROSS),
        };
        let both = both.matrix(band);
        let diagonal = both.diagonal();
        let sums = band.sums(|i| Vector([diagonal[i], LONG_WAVES * mobilities[i] * band.weights[i]]));
        let pieces = || constraints.of_pieces.iter().zip(&sums);
        // The band is a surface, and is factorised as cheaply as a mesh in the plane.
        let solver = SolverSettings { dim: 2, ..solver.clone() };
        let mut jump = Self {
            filter: filter.matrix(band),
            restoring: restoring.matrix(band),
            springs: pieces().map(|(piece, _)| piece.spring * (implicit_time / piece.weight)).collect(),
            mean_mobilities: pieces().map(|(piece, sums)| sums[1] / piece.weight).collect(),
            row_weights: pieces()
                .map(|(piece, sums)| sums[0] / (piece.weight + implicit_time * piece.spring.norm() * sums[1]))
                .collect(),
            inverse: solver.inverse(Method::Ldlt, Role::Phase, &both)?,
            responses: std::array::from_fn(|_| vec![]),
            inverse_responses: vec![],
            of_constant: Default::default(),
            scales: threads::tabulate(nodes, |i| (band.weights[i] * mobilities[i]).sqrt() / diagonal[i]),
            lines,
            by_lines,
            band,
            constraints,
            bodies,
        };
        jump.prepare_inverse();
        Ok(jump)
    }

    /// Replaces the part of `rows` along M Y by each piece's `violation`.
    fn with_constraints(&self, rows: &mut [f64], violations: &[Vector<D>]) {
        let (band, fitted) = (self.band, self.constraints.fit(|i| rows[i]));
        for &i in &band.owned {
            let piece = band.piece(i);
            rows[i] += band.weights[i]
                * self.constraints.shape(i).dot(violations[piece] * self.row_weights[piece] - fitted[piece]);
        }
    }

    /// s, from the `swept` Mᵢsᵢ.
    pub fn speeds(&self, swept: &[f64]) -> Vec<f64> {
        let mut speeds = self.band.field(|i| swept[i] / self.band.weights[i]);
        self.band.domain.linear.halo.update(&mut speeds);
        speeds
    }

    /// The friction's part of χ.
    fn of_lines(&self, jump: impl Fn(&LineFriction<D>) -> Vec<f64>) -> Vec<f64> {
        self.lines.map_or_else(|| self.band.domain.linear.zeros(), jump)
    }

    /// The left side, for χ and the `swept` Mᵢsᵢ.
    pub fn rows(&self, chi: &[f64], swept: &[f64], rows: &mut [f64]) {
        let (band, mut speeds) = (self.band, self.speeds(swept));
        let of_lines = self.of_lines(|lines| {
            let at_line = lines.at_line(speeds.clone());
            lines.jump(|i| at_line[i])
        });
        self.constraints.remove_translations(&mut speeds);
        let mut restored = band.domain.linear.zeros();
        self.restoring.multiply(&speeds, &mut restored);
        self.filter.multiply(chi, rows);
        band.owned.iter().for_each(|&i| rows[i] += restored[i] - band.weights[i] * of_lines[i]);
        let violations =
            band.sums(|i| self.constraints.test(i) * (chi[i] - of_lines[i]) + self.springs[band.piece(i)] * swept[i]);
        self.with_constraints(rows, &violations);
    }

    /// The right side, for the explicit jump χ₀ and the `targets` of the constraints.
    pub fn load(&self, explicit: &[f64], targets: &[Vector<D>]) -> Vec<f64> {
        let of_walls = self.of_lines(|lines| lines.jump(|i| -lines.wall_speeds[i]));
        let mut rows = self.band.field(|i| self.band.weights[i] * (explicit[i] + of_walls[i]));
        let dragged = self.band.sums(|i| self.constraints.test(i) * of_walls[i]);
        self.with_constraints(&mut rows, &threads::tabulate(targets.len(), |piece| targets[piece] + dragged[piece]));
        self.band.domain.linear.halo.clear_ghosts(&mut rows);
        rows
    }

    /// The left side of each piece's constraint for χ, with s = LONG_WAVES × mobility × χ.
    fn constrained_sums(&self, chi: &[f64]) -> Vec<Vector<D>> {
        self.band.sums(|i| {
            let piece = self.band.piece(i);
            (self.constraints.test(i) * (1.0 + self.by_lines[i])
                + self.springs[piece] * (self.band.weights[i] * self.mean_mobilities[piece]))
                * chi[i]
        })
    }

    fn solved(&mut self, rows: &[f64]) -> Vec<f64> {
        let mut chi = self.band.domain.linear.zeros();
        self.inverse.apply(rows, &mut chi);
        chi
    }

    fn prepare_inverse(&mut self) {
        let (band, constraints) = (self.band, self.constraints);
        let mut transposes: Vec<Tensor<D>> = constraints.of_pieces.iter().map(|piece| piece.slack).collect();
        for axis in 0..D {
            self.responses[axis] = self.solved(&self.band.field(|i| band.weights[i] * constraints.shape(i)[axis]));
            let columns = self.constrained_sums(&self.responses[axis]);
            for ((transpose, column), row_weight) in transposes.iter_mut().zip(columns).zip(&self.row_weights) {
                transpose[axis] += column * *row_weight;
            }
        }
        self.inverse_responses = transposes.iter().map(|transpose| transpose.transpose().inverse()).collect();
        let (mut rows, at_rest) = (band.domain.linear.zeros(), band.domain.linear.zeros());
        self.rows(&self.band.field(|_| 1.0), &at_rest, &mut rows);
        let constant = self.constrained(&rows);
        let means = self.bodies.means(&constant);
        self.of_constant = (constant, means);
    }

    /// B⁻¹ (rows + M Y·λ), with the λ that meets the constraints.
    fn constrained(&mut self, rows: &[f64]) -> Vec<f64> {
        let wanted = self.constraints.fit(|i| rows[i]);
        let (band, constraints) = (self.band, self.constraints);
        let rest = self.band.field(|i| rows[i] - band.weights[i] * constraints.shape(i).dot(wanted[band.piece(i)]));
        let mut chi = self.solved(&rest);
        let found = self.constrained_sums(&chi);
        let lambda =
            |piece: usize| self.inverse_responses[piece] * (wanted[piece] - found[piece] * self.row_weights[piece]);
        let lambdas: Vec<Vector<D>> = (0..found.len()).map(lambda).collect();
        band.nodes
            .iter()
            .for_each(|&i| chi[i] += lambdas[band.piece(i)].dot(Vector::new(|axis| self.responses[axis][i])));
        chi
    }

    /// Nearly the χ that gives `rows`. A body's mean χ moves nothing, which is a change of rank one to B.
    pub fn invert(&mut self, rows: &[f64]) -> Vec<f64> {
        let mut chi = self.constrained(rows);
        let (means, (constant, constant_means)) = (self.bodies.means(&chi), &self.of_constant);
        for &i in &self.band.nodes {
            let body = self.bodies.of_node(i);
            chi[i] += (1.0 - constant[i]) * means[body] / constant_means[body];
        }
        chi
    }
}
