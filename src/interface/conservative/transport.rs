//! Flux-corrected transport of φ, which keeps its volume and holds it within [0, 1] on any mesh: a low-order upwind
//! step, plus as much of the antidiffusive flux as the limiter admits, in the SSP Runge-Kutta method of order 3.

use super::entrances::Entrances;
use super::regularization::Edge;
use super::small_cells::{FULL, SmallCells};
use super::step::TransportStep;
use crate::base::simd::{max, min};
use crate::base::threads::{self, CHUNK};
use crate::base::wide::Wide;
use crate::base::{Error, Result, Vector};
use crate::fem::edges::EdgeOperators;
use crate::fem::fct;
use crate::interface::geometry::normals::{Normals, TurnedBy};
use crate::linalg::krylov::MOST_TURNS;
use crate::model::logistic::{is_on_interface, logits};
use crate::physics::Boundaries;
use std::sync::Arc;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Smaller fractions are zero. Products with them would underflow, which is slow, and rounds past the bound.
const UNDERFLOW: f64 = 1e-200;

/// The longest step that the phase takes in one part, and the longest that is explicit at every node.
#[derive(Clone, Copy)]
pub struct PhaseStep {
    pub at_interface: f64,
    pub explicit: f64,
}

impl PhaseStep {
    /// Into how many equal parts a step is cut.
    pub(super) fn parts(self, dt: f64) -> Result<f64> {
        let parts = (dt / (FULL * self.at_interface)).ceil().max(1.0);
        if self.explicit.is_nan() || parts > MOST_TURNS as f64 {
            return Err(Error::failure(
                "the interface transport: the velocity is far too large for the step, or not a number",
            ));
        }
        Ok(parts)
    }
}

/// What the stages of one part of a step share.
#[derive(Clone, Copy)]
struct Part<'a, const D: usize> {
    step: TransportStep<'a>,
    dt: f64,
    /// max(−vᵢⱼ, 0) per link.
    inflows: &'a [Wide],
    /// The volume fluxes that are corrected to high order.
    corrected: &'a [f64],
    small: Option<&'a SmallCells<'a, D>>,
}

pub struct Transport<const D: usize> {
    edges: Arc<EdgeOperators<D>>,
    pub normals: Normals<D>,
    pub(super) entrances: Entrances<D>,
}

impl<const D: usize> Transport<D> {
    /// `widths` has ε for each node. Unless it `is_sharp`, the form is that of the papers.
    pub fn new(edges: &Arc<EdgeOperators<D>>, boundaries: &Boundaries<D>, widths: &[f64], is_sharp: bool) -> Self {
        Self {
            edges: edges.clone(),
            normals: Normals::new(edges, boundaries, widths, is_sharp),
            entrances: Entrances::new(&edges.domain.linear, boundaries),
        }
    }

    /// Per node, Σⱼ (Γ ε wᵢⱼ + |vᵢⱼ|/2): the volume per time that it may give away.
    pub fn rates(&self, TransportStep { flux, widths, sharpening, .. }: TransportStep) -> Vec<f64> {
        let edges = &*self.edges;
        let (weights, widths) = (&edges.weight, &widths.at_nodes);
        let with_boundary = |i: usize, sum: f64| 0.5 * (sum + flux.leaving[i].abs());
        if sharpening == 0.0 {
            return edges.sums(&flux.along, Wide::abs, with_boundary);
        }
        let through = |edge: usize, i: usize, j: usize| {
            sharpening * (widths[i] + widths[j]) * weights[edge] + flux.along[edge].abs()
        };
        edges.sums(&edges.per_edge(through), Wide::abs, with_boundary)
    }

    /// The CFL limit at the interface. A node counts with its own rate, or if that is less with the rate that cubes of
    /// the `sizes` would have: to be smaller than its neighbours is no reason to set the step.
    pub fn longest_step(&self, phi: &[f64], step: TransportStep, sizes: &[f64]) -> PhaseStep {
        let (rates, mass, halo) = (self.rates(step), &self.edges.mass, &self.edges.domain.linear.halo);
        let own = |i: usize| if halo.owns(i) { rates[i] / mass[i] } else { 0.0 };
        let regular = |i: usize| {
            let width = step.widths.at_nodes[i];
            let h = sizes[i].min(2.0 * width);
            (2.0 * D as f64 * step.sharpening * width / h + step.flux.speed) / h
        };
        let at_interface = |i: usize| if is_on_interface(phi[i]) { own(i).min(regular(i)) } else { 0.0 };
        // What is re-injected is known before the step, so those nodes must not be flushed.
        let reinjecting = &self.entrances.reinjecting;
        let reinjecting = threads::largest(reinjecting.len(), |k| own(reinjecting[k]));
        PhaseStep {
            at_interface: threads::largest(mass.len(), at_interface).max(reinjecting).recip(),
            explicit: threads::largest(mass.len(), own).recip(),
        }
    }

    /// Advances φ by `dt`, in as many equal parts as the `longest` step needs. If `carried` is not empty, the volume of inner
    /// fluid that goes from i to j is added to it, per edge.
    pub fn advance(
        &self,
        phi: &[f64],
        step: TransportStep,
        dt: f64,
        longest: PhaseStep,
        carried: &mut [f64],
    ) -> Result<Vec<f64>> {
        let parts = longest.parts(dt)?;
        let (mut phi, dt) = (threads::copy(phi), dt / parts);
        let inflows = self.edges.per_link(&step.flux.along, |outwards| (outwards * -1.0).positive_part());
        let small = (dt > FULL * longest.explicit).then(|| SmallCells::new(&self.edges, step, dt));
        let corrected = small.as_ref().and_then(SmallCells::corrected_fluxes);
        let part = Part {
            step,
            dt,
            inflows: &inflows,
            corrected: corrected.as_ref().unwrap_or(&step.flux.along),
            small: small.as_ref(),
        };
        for _ in 0..parts as usize {
            let mut stage = |phi: &[f64], weight: f64| self.stage(phi, part, weight * dt, carried);
            let first = stage(&phi, 1.0 / 6.0)?;
            let mut second = stage(&first, 1.0 / 6.0)?;
            threads::update_with(&mut second, &phi, |second, phi| *second = phi + 0.25 * (*second - phi));
            let third = stage(&second, 2.0 / 3.0)?;
            threads::update_with(&mut phi, &third, |phi, third| *phi += 2.0 * (third - *phi) / 3.0);
        }
        Ok(phi)
    }

    /// One limited Euler step.
    fn stage(&self, phi: &[f64], part: Part<D>, weight: f64, carried: &mut [f64]) -> Result<Vec<f64>> {
        let Part { step, dt, inflows, corrected, small } = part;
        let (edges, halo) = (&*self.edges, &self.edges.domain.linear.halo);
        let mut fluxes = self.antidiffusive_fluxes(phi, step, corrected);
        let entering = self.entrances.gains(&edges.domain.linear, phi, step);
        let flushed = small.map_or(Ok(None), |small| small.leaving_values(phi, &entering))?;
        let (leaving, masses) = (flushed.as_deref().unwrap_or(phi), small.map_or(&edges.mass, |small| &small.masses));
        if let Some(small) = small {
            small.add_implicit_fluxes([phi, leaving, &entering], &mut fluxes);
        }

        // The low-order value and the limiter's ratios, in one pass over the links.
        let mut nodes = edges.links.tabulate(
            #[inline(always)]
            |slice| {
                let (own, mass) = (Wide::gather(phi, slice.rows), Wide::gather(&edges.mass, slice.rows));
                let mut change = if entering.is_empty() { Wide::ZERO } else { Wide::gather(&entering, slice.rows) };
                for (columns, &inflow) in slice.columns.iter().zip(slice.of(inflows)) {
                    change += inflow * (Wide::gather(leaving, columns) - own);
                }
                let low = (own + change * dt / Wide::gather(masses, slice.rows))
                    .map(|low| if low.abs() < UNDERFLOW { 0.0 } else { low });
                let room = mass * (FULL / dt);
                let [gain, loss] = fct::ratios(edges, &slice, &fluxes, [room * low.map(|low| 1.0 - low), room * low]);
                [low, gain, loss, Wide::gather(leaving, slice.rows)]
            },
            |_, [low, gain, loss, phi]| Limited { low, ratios: [gain, loss], phi },
        );
        halo.update(&mut nodes);
        let (v, ends, mut carried) = (&step.flux.along, &edges.topology().edges, carried.chunks_mut(CHUNK));
        let parts = fluxes.chunks_mut(CHUNK).map(|fluxes| (fluxes, carried.next().unwrap_or_default()));
        threads::for_parts(v.len(), parts, &|chunk, (fluxes, carried)| {
            let ends = ends[chunk * CHUNK..].iter().map(|&[i, j]| (&nodes[i as usize], &nodes[j as usize]));
            if carried.is_empty() {
                return fluxes.iter_mut().zip(ends).for_each(|(f, (i, j))| *f = fct::limited(*f, i.ratios, j.ratios));
            }
            for (((f, carried), &v), (i, j)) in fluxes.iter_mut().zip(&mut **carried).zip(&v[chunk * CHUNK..]).zip(ends)
            {
                *f = fct::limited(*f, i.ratios, j.ratios);
                *carried += weight * (max(v, 0.0) * i.phi + min(v, 0.0) * j.phi - *f);
            }
        });
        let mut next = edges.outflows(&fluxes, |i, gained| nodes[i].low + dt * gained / edges.mass[i]);
        halo.update(&mut next);
        Ok(next)
    }

    /// fᵢⱼ = A − v (φ* − φ_upwind), into i: the accurate flux less the upwind one, for the volume fluxes `v`.
    pub fn antidiffusive_fluxes(&self, phi: &[f64], step: TransportStep, v: &[f64]) -> Vec<f64> {
        let (q, kind) = (logits(phi), step.regularization);
        let slopes = self.normals.slopes(&q, step.widths, TurnedBy::Walls(step.dynamic_angles));
        let (edges, phi_slopes) = (
            &*self.edges,
            kind.takes_normals_from_phi().then(|| self.normals.gradient(phi, TurnedBy::Walls(step.dynamic_angles))),
        );
        let inverse_lengths =
            self.normals.inverse_lengths(phi_slopes.as_ref().unwrap_or(&slopes), phi_slopes.as_ref().map(|_| phi));
        let (weights, widths) = (&edges.weight, &step.widths.at_nodes);
        let nodes = threads::tabulate(phi.len(), |i| End {
            phi: phi[i],
            q: q[i],
            width: widths[i],
            inverse_length: inverse_lengths[i],
            slope: slopes[i],
        });
        let (follows, across) = (f64::from(step.widths.follows), phi_slopes.as_deref());
        let ends = &edges.topology().edges;
        let mut fluxes = threads::zeros(weights.len());
        threads::for_chunks(&mut fluxes, |first, chunk| {
            let (ends, span) = (&ends[first..][..chunk.len()], &edges.span[first..][..chunk.len()]);
            let (weights, v) = (&weights[first..][..chunk.len()], &v[first..][..chunk.len()]);
            kind.antidiffusive_fluxes(
                chunk,
                #[inline(always)]
                |k| {
                    let ([i, j], t) = (ends[k], span[k]);
                    let (from, to) = (&nodes[i as usize], &nodes[j as usize]);
                    let rises = [from.slope.dot(t), to.slope.dot(t)];
                    let across = across.map_or(rises, |across| [i, j].map(|end| across[end as usize].dot(t)));
                    Edge {
                        phi: [from.phi, to.phi],
                        q: [from.q, to.q],
                        normal: [across[0] * from.inverse_length, across[1] * to.inverse_length],
                        slope_change: rises[0] - rises[1],
                        width: 0.5 * (from.width + to.width),
                        width_change: follows * (to.width - from.width),
                        strength: step.sharpening * weights[k],
                        volume_flux: v[k],
                    }
                },
            )
        });
        fluxes
    }
}

/// What an edge reads at each of its nodes, side by side in memory.
struct End<const D: usize> {
    phi: f64,
    q: f64,
    width: f64,
    inverse_length: f64,
    slope: Vector<D>,
}

/// The same when its flux is limited.
#[derive(Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Limited {
    low: f64,
    ratios: [f64; 2],
    phi: f64,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::flux::Flux;
    use crate::interface::conservative::regularization::Regularization;
    use crate::interface::geometry::width::Widths;

    #[test]
    fn random_zeros_and_ones_in_a_vortex_keep_their_bounds_and_their_volume() {
        let (edges, mut random) = (EdgeOperators::<2>::of_box(16, 0.2), fastrand::Rng::with_seed(2));
        let (domain, nodes) = (&edges.domain, edges.mass.len());
        // The curl of a P1 stream function that is zero on the walls has fluxes that sum to zero at each node.
        let stream: Vec<f64> = domain.linear.points.iter().map(|x| x[0] * (1.0 - x[0]) * x[1] * (1.0 - x[1])).collect();
        let mut flux = Flux { along: vec![0.0; edges.span.len()], leaving: vec![0.0; nodes], speed: 0.25 };
        domain.for_cells(&stream[..], crate::fem::corners::AtEdges::fluxes(&mut flux.along), |cell, stream| {
            let Vector([x, y]) = cell.gradient(stream);
            cell.fluxes(cell.moments([Vector([y, -x]); 4]))
        });
        let widths = Widths::fixed(&vec![0.5 / 16.0; nodes]);
        let transport = Transport::new(&edges, &Boundaries::new(domain, &[]), &widths.at_nodes, true);
        let start: Vec<f64> = (0..nodes).map(|_| f64::from(random.bool())).collect();
        let volume = |phi: &[f64]| domain.linear.halo.sum(|i| edges.mass[i] * phi[i]);
        for regularization in [Regularization::Acdi, Regularization::ModelB, Regularization::Cdi] {
            let step = TransportStep {
                flux: &flux,
                widths: &widths,
                regularization,
                sharpening: flux.speed,
                dynamic_angles: &[],
                time: 0.0,
            };
            let explicit = transport.longest_step(&start, step, &widths.at_nodes).explicit;
            // With the longer parts, most nodes are flushed and most edges stiff.
            for at_interface in [explicit, 30.0 * explicit] {
                let phi = transport.advance(&start, step, 1.0, PhaseStep { at_interface, explicit }, &mut []).unwrap();
                assert!(phi != start && phi.iter().all(|phi| (0.0..=1.0).contains(phi)), "{regularization:?}");
                assert!((volume(&phi) - volume(&start)).abs() < 1e-14, "{regularization:?}");
            }
        }
    }
}
