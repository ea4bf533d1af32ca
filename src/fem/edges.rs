//! P1 operators on edges, for schemes with lumped mass.
//!
//! Each node gathers over its own links, so no two threads write to one place, and a rank needs only its own rows.

use super::Domain;
use crate::base::{Vector, threads};
use crate::mesh::simplex::{EDGES, edge_count};
use crate::mesh::topology::{Link, Topology};
use std::sync::Arc;

pub struct EdgeOperators<const D: usize> {
    pub domain: Arc<Domain<D>>,
    /// mᵢ = ∫ Nᵢ.
    pub mass: Vec<f64>,
    /// Per edge i–j, tᵢⱼ = xⱼ − xᵢ.
    pub span: Vec<Vector<D>>,
    /// Per edge, wᵢⱼ = 2 Σ|K| / ((d + 1) |tᵢⱼ|²): a diffusion weight that, unlike the stiffness, is positive on any mesh.
    pub weight: Vec<f64>,
    /// Per link, cᵢⱼ = ∫ Nᵢ∇Nⱼ / mᵢ.
    gradient: Vec<Vector<D>>,
    /// Per link, ∫ NᵢNⱼ / mᵢ.
    overlap: Vec<f32>,
    /// Per node, ∫ Nᵢ/r / mᵢ about an axis.
    hoop: Vec<f64>,
}

/// +1 if the edge of a link runs from `node`, and −1 if it runs to it.
#[inline(always)]
pub fn direction(node: usize, link: Link) -> f64 {
    if link.node as usize > node { 1.0 } else { -1.0 }
}

impl<const D: usize> EdgeOperators<D> {
    pub fn new(domain: &Arc<Domain<D>>) -> Self {
        let (Domain { mesh, topology, linear, .. }, corners) = (&**domain, (D + 1) as f64);
        let (mass, edges) = (domain.node_volumes(linear), topology.edges.len());
        let mut span = vec![Vector::ZERO; edges];
        let mut weight = vec![0.0; edges];
        let mut overlap = vec![0.0; edges];
        let mut gradient = vec![[Vector::ZERO; 2]; edges];
        let mut hoop = vec![0.0; if mesh.axisymmetric { linear.len() } else { 0 }];
        for cell in 0..mesh.cells.len() {
            let (simplex, nodes) = (mesh.simplex(cell), linear.nodes_of(cell));
            let measure = simplex.measure();
            let gradients = simplex.gradients();
            let centre = simplex.centroid()[0];
            let volume_at = |r: f64| if mesh.axisymmetric { std::f64::consts::TAU * r * measure } else { measure };
            let share = |i: usize| volume_at((corners * centre + simplex.0[i][0]) / (corners + 1.0)) / corners;
            for (&[a, b], &edge) in EDGES[..edge_count(D)].iter().zip(&topology.cell_edges[cell]) {
                let (edge, [i, j]) = (edge as usize, if nodes[a] < nodes[b] { [a, b] } else { [b, a] });
                span[edge] = simplex.0[j] - simplex.0[i];
                weight[edge] += 2.0 * volume_at(centre) / (corners * span[edge].squared());
                overlap[edge] += volume_at((corners * centre + simplex.0[i][0] + simplex.0[j][0]) / (corners + 2.0))
                    / (corners * (corners + 1.0));
                gradient[edge][0] += gradients[j] * share(i);
                gradient[edge][1] += gradients[i] * share(j);
            }
            for &node in nodes.iter().filter(|_| mesh.axisymmetric) {
                hoop[node as usize] += volume_at(1.0) / (corners * mass[node as usize]);
            }
        }
        let links = || {
            (0..linear.len())
                .flat_map(|i| topology.links(i).iter().map(move |link| (i, link.edge as usize, link.node as usize)))
        };
        Self {
            gradient: links().map(|(i, edge, j)| gradient[edge][usize::from(j < i)] / mass[i]).collect(),
            overlap: links().map(|(i, edge, _)| (overlap[edge] / mass[i]) as f32).collect(),
            domain: domain.clone(),
            mass,
            span,
            weight,
            hoop,
        }
    }

    #[inline(always)]
    pub fn topology(&self) -> &Topology {
        &self.domain.topology
    }

    #[inline(always)]
    fn weighted_links<'a, T>(&'a self, node: usize, weights: &'a [T]) -> impl Iterator<Item = (usize, &'a T)> {
        self.topology()
            .links(node)
            .iter()
            .map(|link| link.node as usize)
            .zip(&weights[self.topology().link_range(node)])
    }

    /// G(f)ᵢ = Σⱼ cᵢⱼ (fⱼ − fᵢ), for an owned node.
    #[inline(always)]
    pub fn gradient_at(&self, i: usize, f: &[f64]) -> Vector<D> {
        let (mut sum, own) = (Vector::ZERO, f[i]);
        for (j, &c) in self.weighted_links(i, &self.gradient) {
            sum += c * (f[j] - own);
        }
        sum
    }

    /// The same from the `jumps` along the edges, which need not be those of a function.
    #[inline(always)]
    pub fn gradient_of_jumps(&self, i: usize, jumps: &[f64]) -> Vector<D> {
        let (links, weights) = (self.topology().links(i), &self.gradient[self.topology().link_range(i)]);
        links.iter().zip(weights).map(|(&link, &c)| c * (direction(i, link) * jumps[link.edge as usize])).sum()
    }

    /// Per edge i–j, ∫ Nᵢ∇Nⱼ and ∫ Nⱼ∇Nᵢ.
    pub fn couplings(&self) -> Vec<[Vector<D>; 2]> {
        let mut couplings = vec![[Vector::ZERO; 2]; self.span.len()];
        for (i, mass) in self.mass.iter().enumerate() {
            for (link, &c) in self.topology().links(i).iter().zip(&self.gradient[self.topology().link_range(i)]) {
                couplings[link.edge as usize][usize::from((link.node as usize) < i)] = c * *mass;
            }
        }
        couplings
    }

    pub fn owned_gradient(&self, f: &[f64]) -> Vec<Vector<D>> {
        threads::tabulate(f.len(), |i| self.gradient_at(i, f))
    }

    /// Σⱼ cᵢⱼ·(nⱼ − nᵢ), plus the mean of nᵣ/r about an axis.
    pub fn divergence(&self, n: &[Vector<D>]) -> Vec<f64> {
        self.domain.linear.halo.tabulate(|i| {
            let planar: f64 = self.weighted_links(i, &self.gradient).map(|(j, c)| c.dot(n[j] - n[i])).sum();
            planar + self.hoop.get(i).map_or(0.0, |&hoop| self.hoop_term(i, n, hoop))
        })
    }

    /// nᵣ/r, which on the axis is ∂nᵣ/∂r.
    fn hoop_term(&self, i: usize, n: &[Vector<D>], mean_inverse_radius: f64) -> f64 {
        let radius = self.domain.linear.points[i][0];
        if radius * mean_inverse_radius > 1e-6 {
            return n[i][0] / radius;
        }
        self.weighted_links(i, &self.gradient).map(|(j, c)| c[0] * (n[j][0] - n[i][0])).sum()
    }

    /// Repeats fᵢ ← Σⱼ Mᵢⱼ ωⱼ fⱼ / Σⱼ Mᵢⱼ ωⱼ, with M the consistent mass matrix, on the nodes where ω is not zero.
    pub fn smooth(&self, f: &[f64], omega: &[f64], passes: usize) -> Vec<f64> {
        let pass = |f: &[f64]| {
            self.domain.linear.halo.tabulate(|i| {
                if omega[i] == 0.0 {
                    return f[i];
                }
                let (mut change, mut total) = (0.0, omega[i]);
                for (j, &overlap) in self.weighted_links(i, &self.overlap) {
                    change += f64::from(overlap) * omega[j] * (f[j] - f[i]);
                    total += f64::from(overlap) * (omega[j] - omega[i]);
                }
                f[i] + change / total
            })
        };
        (1..passes).fold(pass(f), |f, _| pass(&f))
    }

    /// Σⱼ vᵢⱼ: what leaves a node along its edges.
    #[inline(always)]
    pub fn outflow(&self, node: usize, flux: &[f64]) -> f64 {
        self.topology().links(node).iter().map(|&link| direction(node, link) * flux[link.edge as usize]).sum()
    }

    /// `term(edge, i, j)` for each edge.
    pub fn per_edge(&self, term: impl Fn(usize, usize, usize) -> f64 + Sync) -> Vec<f64> {
        let edges = &self.topology().edges;
        threads::tabulate(edges.len(), |edge| term(edge, edges[edge][0] as usize, edges[edge][1] as usize))
    }

    /// The local mesh size h = (volume per node)^(1/d), from the cells around each node, smoothed by `passes`.
    pub fn node_sizes(&self, passes: usize) -> Vec<f64> {
        let Domain { mesh, linear, .. } = &*self.domain;
        let mut around = vec![[0.0; 2]; linear.len()];
        for cell in 0..mesh.cells.len() {
            let measure = mesh.simplex(cell).measure();
            linear.nodes_of(cell).iter().for_each(|&node| {
                around[node as usize] = [around[node as usize][0] + measure, around[node as usize][1] + 1.0]
            });
        }
        let cells_per_node = if D == 2 { 2.0 } else { 6.0 };
        let sizes = linear.halo.tabulate(|i| (cells_per_node * around[i][0] / around[i][1]).powf(1.0 / D as f64));
        self.smooth(&sizes, &vec![1.0; sizes.len()], passes)
    }
}
