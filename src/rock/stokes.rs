//! Steady Stokes flow on P2-P1, of one fluid or of two whose interface is held.
//!
//! With sₖ the share of fluid k, each has a pressure of its own. That keeps it from crossing the interface:
//!
//! ```text
//! (μ(∇u + ∇uᵀ), ∇v) + (drag μu, v) + Σₖ (sₖ∇pₖ, v) = (f, v)        (sₖu, ∇q) = 0
//! ```
//!
//! On the open faces p = 0, and the flow is at right angles.

use crate::base::vector::{vectors, vectors_mut};
use crate::base::{Error, Flat, Result, Vector, threads};
use crate::fem::{Constraints, Degree, Domain, Exactness, Jet, PerCell, VectorJet};
use crate::linalg::krylov::{self, MOST_TURNS, Stop, System};
use crate::linalg::schur::{CahouetChabard, permeability};
use crate::linalg::{Linear, Reusable, Role, SolverSettings, blas};
use crate::mesh::{Facet, Label};

/// The iterations between two looks at the fluxes, and the share by which those may change in them. In the cusps between
/// grains the residual falls slowly, long after the fluxes have settled.
const CYCLE: usize = 8;
const TOLERANCE: f64 = 3e-3;

/// No gap resists more than this many μ/h²: a slit one cell wide has 12, and a pipe 32. Only the preconditioner has it.
const NARROWEST: f64 = 20.0;

pub struct Phase {
    pub viscosity: f64,
    /// Of each cell. Empty if it fills them all.
    pub shares: Vec<f64>,
}

struct Pressure<'a> {
    shares: PerCell<'a>,
    /// 1 at the nodes where it is unknown.
    is_free: Vec<f64>,
    schur: CahouetChabard,
}

/// Its unknowns are the velocity, and then each pressure. Its rows are scaled to have the energy norm.
pub struct Stokes<'a, const D: usize> {
    domain: &'a Domain<D>,
    /// Of each cell.
    viscosities: Vec<f64>,
    /// 1 in the cells that count. In the others the pressures are zero, as on an open face.
    window: PerCell<'a>,
    drag: f64,
    constraints: Constraints<D>,
    momentum: Reusable,
    pressures: Vec<Pressure<'a>>,
    scales: Vec<f64>,
}

impl<'a, const D: usize> Stokes<'a, D> {
    pub fn new(
        domain: &'a Domain<D>,
        (phases, window): (&'a [Phase], &'a [f64]),
        (open, slipping): (&[Facet], &[Label]),
        drag: f64,
    ) -> Result<Self> {
        let (space, linear) = (domain.space(Degree::Quadratic), &domain.linear);
        let shares = |phase: &'a Phase| PerCell { values: &phase.shares, otherwise: 1.0 };
        // The harmonic mean is exact for shear along the interface.
        let viscosity = |cell| phases.iter().map(|it| shares(it).at(cell) / it.viscosity).sum::<f64>().recip();
        let viscosities = threads::tabulate(domain.mesh.cells.len(), viscosity);
        let mu = PerCell { values: &viscosities, otherwise: 0.0 };
        let is_open: rustc_hash::FxHashSet<_> = open.iter().map(|facet| (facet.cell, facet.side)).collect();
        let walls = domain.facets.iter().filter(|facet| !is_open.contains(&(facet.cell, facet.side)));
        let (slipping, fixed): (Vec<Facet>, Vec<Facet>) = walls.partition(|facet| slipping.contains(&facet.label));
        if fixed.is_empty() && drag == 0.0 {
            return Err(Error::input("no wall holds the flow back, so there is no permeability."));
        }
        let constraints = Constraints::new(domain, space, &fixed, &slipping, open);

        let settings = SolverSettings { linear: Linear::Auto, tolerance: 0.0, petsc_options: String::new(), dim: D };
        let (mut matrix, mut momentum) = (space.matrix(1), Reusable::default());
        let rule = if drag > 0.0 { Exactness::Quintic } else { Exactness::Quadratic };
        domain.cells.assemble(
            rule,
            mu,
            (space, space.layout(1)),
            &mut matrix,
            #[inline(always)]
            move |mu, u: Jet<D>| Jet { value: drag * mu * u.value, gradient: mu * u.gradient },
        );
        let mut is_fixed = vec![false; space.len()];
        constraints.fixed_nodes().for_each(|node| is_fixed[node] = true);
        let matrix = matrix.retaining(|i, j| !is_fixed[i] && !is_fixed[j]);
        momentum.refresh(&settings, settings.elliptic_method(Role::Momentum, space.len()), Role::Pressure, &matrix)?;
        let mut scales: Vec<f64> = matrix.diagonal().into_iter().flat_map(|it| [it.sqrt().recip(); D]).collect();
        drop(matrix);

        let speeds = permeability(&mut momentum, domain.node_volumes(space), constraints.fixed_nodes());
        let sizes = threads::tabulate(viscosities.len(), |cell| domain.mesh.simplex(cell).size());
        let (mut is_open, length) = (linear.marks_on(open), domain.mesh.bounds().extent().norm());
        let beyond = (0..window.len()).filter(|&cell| window[cell] == 0.0);
        beyond.flat_map(|cell| linear.nodes_of(cell)).for_each(|&node| is_open[node as usize] = 1.0);
        let pressure = |phase: &'a Phase| {
            let mut compliances = linear.zeros();
            domain.cells.sweep(
                Exactness::Linear,
                (shares(phase), mu),
                linear.test_value(&mut compliances),
                |(s, mu)| s * s / mu,
            );
            let is_free = threads::tabulate(linear.len(), |i| f64::from(compliances[i] > 0.0 && is_open[i] == 0.0));
            let mut matrix = linear.matrix(1);
            domain.cells.assemble(
                Exactness::Quadratic,
                (shares(phase), mu, PerCell { values: &sizes, otherwise: 0.0 }, space.value(&speeds)),
                (linear, linear.layout(1)),
                &mut matrix,
                #[inline(always)]
                move |(s, mu, h, speed), p: Jet<D>| {
                    // The value's term fixes the level in a pore without an open face.
                    let k = s * s * speed.max((mu * (drag + NARROWEST / (h * h))).recip());
                    Jet { value: 1e-3 * k / (length * length) * p.value, gradient: k * p.gradient }
                },
            );
            let mut matrix = matrix.retaining(|i, j| is_free[i] * is_free[j] > 0.0);
            (0..linear.len()).filter(|&i| is_free[i] == 0.0).for_each(|i| *matrix.diagonal_mut(i) = 1.0);
            let short_waves =
                threads::tabulate(linear.len(), |i| if is_free[i] > 0.0 { compliances[i].recip() } else { 0.0 });
            scales.extend(
                matrix.diagonal().into_iter().zip(&short_waves).map(|(long, short)| (long.recip() + short).sqrt()),
            );
            let mut schur = CahouetChabard::default();
            schur.refresh(&settings, (matrix, std::iter::empty()), short_waves)?;
            Ok(Pressure { shares: shares(phase), is_free, schur })
        };
        let pressures = phases.iter().map(pressure).collect::<Result<_>>()?;
        Ok(Self {
            domain,
            viscosities,
            window: PerCell { values: window, otherwise: 1.0 },
            drag,
            constraints,
            momentum,
            pressures,
            scales,
        })
    }

    /// Whether it has one fluid, which is solenoidal everywhere.
    fn is_plain(&self) -> bool {
        self.pressures.len() == 1 && self.window.values.is_empty()
    }

    fn velocity_len(&self) -> usize {
        D * self.domain.space(Degree::Quadratic).len()
    }

    /// Adds Σ (sₖ∇pₖ, v).
    fn add_gradients(&self, p: &[f64], rows: &mut [f64]) {
        let (domain, space) = (self.domain, self.domain.space(Degree::Quadratic));
        for (pressure, p) in self.pressures.iter().zip(p.chunks(domain.linear.len())) {
            domain.cells.sweep(
                Exactness::Quadratic,
                (pressure.shares, domain.linear.jet(p)),
                space.test_vector(vectors_mut(rows)),
                #[inline(always)]
                move |(s, p)| s * p.gradient,
            );
        }
    }

    /// ∫ sₖ u·f for each phase, under a `force` f in the cells that are `driven`, or else in all.
    pub fn fluxes(mut self, force: Vector<D>, driven: &[f64]) -> Result<Vec<f64>> {
        let (domain, space, split) = (self.domain, self.domain.space(Degree::Quadratic), self.velocity_len());
        let (mut b, mut x) = (vec![0.0; self.scales.len()], vec![0.0; self.scales.len()]);
        let driven = PerCell { values: driven, otherwise: 1.0 };
        domain
            .cells
            .sweep(Exactness::Quadratic, driven, space.test_vector(vectors_mut(&mut b[..split])), |it| it * force);
        self.constraints.project(vectors_mut(&mut b[..split]));
        let load = b.clone();
        blas::multiply(&mut b, &self.scales);
        let (mut r, mut last, size) = (b.clone(), vec![f64::INFINITY; self.pressures.len()], blas::norm(&b));
        let is_plain = self.is_plain();
        let cycle = if is_plain { CYCLE } else { 3 * CYCLE };
        for _ in 0..MOST_TURNS / cycle {
            krylov::gmres(&mut self, r, &mut x, Stop { target: 1e-9 * size, most_iterations: cycle }, cycle);
            r = vec![0.0; b.len()];
            self.apply(&x, &mut r);
            threads::update_with(&mut r, &b, |r, b| *r = b - *r);
            // The power f·x + x·r is stationary at the solution, so its error is the square of that of x.
            let power = blas::dot(&load, &x) + (0..x.len()).map(|i| x[i] * r[i] / self.scales[i]).sum::<f64>();
            let flux = |it: &Pressure| {
                let fields = (it.shares, self.window, space.vector(vectors(&x[..split])));
                domain.cells.integrate(Exactness::Quadratic, fields, |(s, counts, u)| [s * counts * u.dot(force)])[0]
            };
            let fluxes: Vec<f64> = if is_plain { vec![power] } else { self.pressures.iter().map(flux).collect() };
            // Where nothing flows, the power of a force on single cells takes the place of the flow's.
            let scale = fluxes.iter().sum::<f64>().max(0.1 * size * size);
            let has_settled = fluxes.iter().zip(&last).all(|(new, old)| (new - old).abs() < TOLERANCE * scale);
            if has_settled && blas::norm(&r).powi(2) < TOLERANCE * scale {
                return Ok(fluxes);
            }
            last = fluxes;
        }
        Err(Error::failure("the steady flow for the permeability did not converge. Try another mesh.size."))
    }
}

impl<const D: usize> System for Stokes<'_, D> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        threads::update(y, |_, y| *y = 0.0);
        let (domain, space, drag) = (self.domain, self.domain.space(Degree::Quadratic), self.drag);
        let ((u, p), (momentum, continuity)) = (x.split_at(self.velocity_len()), y.split_at_mut(self.velocity_len()));
        // In a plain flow, ∇uᵀ adds nothing but iterations.
        let transposed = f64::from(!self.is_plain());
        domain.cells.sweep(
            if drag > 0.0 { Exactness::Quintic } else { Exactness::Quadratic },
            (PerCell { values: &self.viscosities, otherwise: 0.0 }, space.vector_jet(vectors(u))),
            space.test_vector_jet(vectors_mut(momentum)),
            #[inline(always)]
            move |(mu, u)| VectorJet {
                value: (drag * mu) * u.value,
                gradient: (u.gradient + u.gradient.transpose() * transposed) * mu,
                hoop: 0.0,
            },
        );
        self.add_gradients(p, momentum);
        self.constraints.project(vectors_mut(momentum));
        for (pressure, rows) in self.pressures.iter().zip(continuity.chunks_mut(domain.linear.len())) {
            domain.cells.sweep(
                Exactness::Quadratic,
                (pressure.shares, space.vector(vectors(u))),
                domain.linear.test_jet(rows),
                #[inline(always)]
                move |(s, u)| Jet { value: 0.0, gradient: s * u },
            );
            blas::multiply(rows, &pressure.is_free);
        }
        blas::multiply(y, &self.scales);
    }

    /// Block triangular: the pressures, and then the velocity under them.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let (r, nodes) = (threads::tabulate(r.len(), |i| r[i] / self.scales[i]), self.domain.linear.len());
        let ((of_momentum, of_continuity), (u, p)) =
            (r.split_at(self.velocity_len()), z.split_at_mut(self.velocity_len()));
        for ((pressure, r), p) in self.pressures.iter_mut().zip(of_continuity.chunks(nodes)).zip(p.chunks_mut(nodes)) {
            pressure.schur.apply([r, r], p);
            blas::multiply(p, &pressure.is_free);
        }
        let mut rows = vectors::<D>(of_momentum).to_vec();
        self.add_gradients(p, rows.flat_mut());
        threads::update(p, |_, p| *p = -*p);
        self.constraints.project(&mut rows);
        self.momentum.apply(rows.flat(), u);
        self.constraints.project(vectors_mut(u));
    }
}
