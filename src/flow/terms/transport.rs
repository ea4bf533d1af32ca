//! Momentum carried along edges by the very fluxes that carry mass: Jain's (17).
//!
//! The midpoint rule in √ρ u. With r = √ρ before the step and r′ after it, and Q the mass flux into i,
//!
//! ```text
//! mᵢ (rᵢ + r′ᵢ)² ūᵢ − Δt Σⱼ Qᵢⱼ ūⱼ = 2 mᵢ (rᵢ + r′ᵢ) rᵢ uᵢ,      u′ = ((r + r′) ū − r u) / r′.
//! ```
//!
//! Q is skew, so kinetic energy is conserved at any step. But where several times a node's mass passes in a step, that
//! would ring. With s = min(1, m (r + r′)²/(2Δt Σ|Q|)), such nodes turn towards upwind fluxes and backward Euler: their
//! edges get the diffusion (1 − s)|Q|/2, and u′ = ū + s (r/r′)(ū − u).

use crate::base::wide::Wide;
use crate::base::{Error, Result, Tensor, Vector, ranks, threads};
use crate::fem::Constraints;
use crate::fem::edges::{EdgeOperators, direction};
use crate::linalg::krylov::MOST_TURNS;
use crate::mesh::topology::Link;
use rustc_hash::FxHashMap;

pub struct MassFlux<'a, const D: usize> {
    /// From i to j, per edge.
    pub along: &'a [f64],
    /// Out through the boundary, per node.
    pub leaving: &'a [f64],
    /// Nodes at which what enters has the velocity that is there, but for a share that enters from rest.
    pub backflow_shares: &'a [(usize, Tensor<D>)],
    pub density_before: &'a [f64],
    pub density_after: &'a [f64],
}

/// Returns the velocity after the step, and the number of Jacobi sweeps.
pub fn carry<const D: usize>(
    edges: &EdgeOperators<D>,
    constraints: &Constraints<D>,
    flux: MassFlux<D>,
    u: &[Vector<D>],
    dt: f64,
    tolerance: f64,
) -> Result<(Vec<Vector<D>>, usize)> {
    let (space, mut outwards) = (&edges.domain.linear, edges.per_link(flux.along, |outwards| outwards));
    let roots = threads::tabulate(u.len(), |i| [flux.density_before[i].sqrt(), flux.density_after[i].sqrt()]);
    let mut shares = edges.sums(flux.along, Wide::abs, |i, sum| {
        (edges.mass[i] * (roots[i][0] + roots[i][1]).powi(2) / (2.0 * dt * sum)).min(1.0)
    });
    space.halo.update(&mut shares);
    let flushed: Vec<usize> = space.halo.owned_nodes().filter(|&i| shares[i] < 1.0).collect();
    // Twice the diffusion.
    let upwinding = ranks::any(!flushed.is_empty())
        .then(|| edges.per_edge(|edge, i, j| (1.0 - shares[i].min(shares[j])) * flux.along[edge].abs()));
    let damping = upwinding.as_ref().map_or(vec![], |upwinding| {
        threads::update_with(&mut outwards, &edges.per_link(upwinding, Wide::abs), |flux, upwinding| {
            *flux = *flux - upwinding
        });
        edges.sums(upwinding, Wide::abs, |_, sum| sum)
    });
    // What leaves takes its kinetic energy along; what enters through an outlet brings none.
    let weights = threads::tabulate(u.len(), |i| {
        let ([r, next], m, s) = (roots[i], edges.mass[i], shares[i]);
        let diagonal = m * (r * r + next * next + 2.0 * s * r * next)
            + dt * (flux.leaving[i].max(0.0) + damping.get(i).unwrap_or(&0.0));
        [2.0 * m * (r + s * next) * r / diagonal, dt / diagonal]
    });
    let entered = flux.backflow_shares.iter().filter(|&&(i, _)| flux.leaving[i] < 0.0);
    let restraints: Vec<(usize, Tensor<D>)> = entered.chain(&constraints.projectors).copied().collect();
    let constrained = |i: usize, free: Tensor<D>, value: Vector<D>| u[i] + free * (value - u[i]);
    let mut projectors = FxHashMap::default();
    for &(i, free) in restraints.iter().filter(|&&(i, _)| shares[i] < 1.0) {
        projectors.entry(i).and_modify(|earlier| *earlier = free * *earlier).or_insert(free);
    }
    let relaxed = |i: usize, middle: &mut [Vector<D>]| {
        let upwinding = upwinding.as_ref().expect("there are flushed nodes");
        let through = |&link: &Link| {
            middle[link.node as usize]
                * (direction(i, link) * flux.along[link.edge as usize] - upwinding[link.edge as usize])
        };
        let new =
            u[i] * weights[i][0] - edges.topology().links(i).iter().map(through).sum::<Vector<D>>() * weights[i][1];
        let new = projectors.get(&i).map_or(new, |&free| constrained(i, free, new));
        (std::mem::replace(&mut middle[i], new) - new).norm()
    };
    let (mut middle, mut next) = (threads::copy(u), space.zeros::<Vector<D>>());
    let target = tolerance * space.largest_norm(u);
    for sweep in 1..=MOST_TURNS {
        edges.links.update(
            &mut next,
            #[inline(always)]
            |slice| slice.times(&outwards, |&flux| flux, &middle),
            |i, leaving, next| *next = u[i] * weights[i][0] - Vector(leaving) * weights[i][1],
        );
        restraints.iter().for_each(|&(i, free)| next[i] = constrained(i, free, next[i]));
        space.halo.update(&mut next);
        if upwinding.is_some() {
            space.halo.gauss_seidel((&mut next, &flushed), (target, 4 * sweep), relaxed);
        }
        std::mem::swap(&mut middle, &mut next);
        if threads::largest(u.len(), |i| (middle[i] - next[i]).squared()) <= target * target {
            threads::update(&mut next, |i, next| {
                *next = middle[i] + (middle[i] - u[i]) * (shares[i] * roots[i][0] / roots[i][1])
            });
            return Ok((next, sweep));
        }
    }
    Err(Error::failure("the momentum transport did not converge: the step is far too long for the flow"))
}
