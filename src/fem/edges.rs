//! P1 operators on edges, for schemes with lumped mass.
//!
//! Each node gathers over its own links, so no two threads write to one place, and a rank needs only its own rows.

use super::Domain;
use crate::base::{Vector, ranks, threads};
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
        let (mut span, mut weight, mut overlap) = (vec![Vector::ZERO; edges], vec![0.0; edges], vec![0.0; edges]);
        let (mut gradient, mut hoop) =
            (vec![[Vector::ZERO; 2]; edges], vec![0.0; if mesh.axisymmetric { linear.len() } else { 0 }]);
        for cell in 0..mesh.cells.len() {
            let (simplex, nodes) = (mesh.simplex(cell), linear.nodes_of(cell));
            let (measure, gradients, centre) = (simplex.measure(), simplex.gradients(), simplex.centroid()[0]);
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
}

/// A spanning forest, along which what an inexact solve leaves of a divergence is carried to the roots.
pub struct Drains {
    /// The owned nodes but the roots, parents first, each with the link to its parent.
    descent: Vec<(usize, Link)>,
    /// Ghosts whose parents are owned, each with the link to its parent.
    ghosts: Vec<(usize, Link)>,
    /// The most borders between ranks on a path to a root.
    crossings: usize,
}

impl Drains {
    /// The roots are the `sinks`, and one node of each piece that has none.
    pub fn new<const D: usize>(domain: &Domain<D>, sinks: &[usize]) -> Self {
        let Domain { topology, linear, pieces, .. } = domain;
        let mut drained = vec![0.0; pieces.count];
        sinks.iter().for_each(|&node| drained[pieces.of_node[node] as usize] = 1.0);
        ranks::max_each(&mut drained);
        let closed =
            pieces.roots.iter().zip(&drained).filter(|(_, drained)| **drained == 0.0).filter_map(|(root, _)| *root);
        // The key of each node's parent; its own for a root; zero while it is not reached.
        let mut parent = vec![0; linear.len()];
        sinks.iter().copied().chain(closed).for_each(|root| parent[root] = linear.keys[root]);
        let (mut descent, mut crossings) = (vec![], 0);
        loop {
            linear.halo.update(&mut parent);
            let before = descent.len();
            let mut queue: std::collections::VecDeque<usize> =
                (0..linear.len()).filter(|&node| parent[node] != 0).collect();
            while let Some(node) = queue.pop_front() {
                for link in topology.links(node) {
                    let child = link.node as usize;
                    if parent[child] == 0 && linear.halo.owns(child) {
                        parent[child] = linear.keys[node];
                        descent.push((child, Link { node: node as u32, edge: link.edge }));
                        queue.push_back(child);
                    }
                }
            }
            crossings += usize::from(ranks::size() > 1);
            if ranks::size() == 1 || !ranks::any(descent.len() > before) {
                break;
            }
        }
        let to_parent = |node: usize| {
            let is_parent =
                |link: &&Link| linear.keys[link.node as usize] == parent[node] && linear.halo.owns(link.node as usize);
            Some((node, *topology.links(node).iter().find(is_parent)?))
        };
        let ghosts = (0..linear.len()).filter(|&node| !linear.halo.owns(node)).filter_map(to_parent).collect();
        Self { descent, ghosts, crossings }
    }

    /// Changes the edge fluxes so that Σⱼ vᵢⱼ + `leaving`ᵢ = 0 to round-off at every node but the roots.
    pub fn balance<const D: usize>(&self, edges: &EdgeOperators<D>, flux: &mut [f64], leaving: &[f64]) {
        let mut excess = threads::tabulate(leaving.len(), |node| edges.outflow(node, flux) + leaving[node]);
        let mut passed = vec![0.0; leaving.len()];
        let mut pass_on = |excess: &mut [f64], amount: f64, (node, link): (usize, Link)| {
            flux[link.edge as usize] -= direction(node, link) * amount;
            excess[link.node as usize] += amount;
        };
        for _ in 0..=self.crossings {
            for &(node, link) in self.descent.iter().rev() {
                passed[node] = std::mem::take(&mut excess[node]);
                pass_on(&mut excess, passed[node], (node, link));
            }
            edges.domain.linear.halo.update(&mut passed);
            self.ghosts.iter().for_each(|&(node, link)| pass_on(&mut excess, passed[node], (node, link)));
        }
    }
}

/// Volume fluxes that balance at every node: Σⱼ vᵢⱼ + bᵢ = 0.
#[derive(Clone, Default)]
pub struct Flux {
    /// vᵢⱼ, from i to j, per edge.
    pub along: Vec<f64>,
    /// bᵢ, out through the boundary, per node.
    pub leaving: Vec<f64>,
    /// max|u| of the velocity that they come from.
    pub speed: f64,
}

impl<const D: usize> EdgeOperators<D> {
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
