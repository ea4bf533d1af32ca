//! P1 operators on edges, for schemes with lumped mass.
//!
//! Each node gathers over its own links, so no two threads write to one place, and a rank needs only its own rows.

use super::Domain;
use crate::base::slices::{Slice, Slices};
use crate::base::wide::{Indices, LANES, Wide};
use crate::base::{Vector, threads};
use crate::linalg::Matrix;
use crate::mesh::simplex::{EDGES, edge_count};
use crate::mesh::topology::{Link, Topology};
use std::sync::Arc;

pub struct EdgeOperators<const D: usize> {
    pub domain: Arc<Domain<D>>,
    /// mᵢ = ∫ Nᵢ.
    pub mass: Vec<f64>,
    /// Per edge i–j, tᵢⱼ = xⱼ − xᵢ.
    pub span: Vec<Vector<D>>,
    /// Per edge, wᵢⱼ = 2 Σ|K| / ((d + 1) |tᵢⱼ|²): a diffusion weight that, unlike the stiffness, is positive on any
    /// mesh.
    pub weight: Vec<f64>,
    /// The links of each node. What follows is per link, in this layout.
    pub links: Slices,
    edge: Vec<Indices>,
    /// As `direction` gives it; zero in the padding.
    sign: Vec<[f32; LANES]>,
    /// cᵢⱼ = ∫ Nᵢ∇Nⱼ / mᵢ.
    gradient: Vec<Gradients<D>>,
    /// ∫ NᵢNⱼ / mᵢ.
    pub(super) overlap: Vec<[f32; LANES]>,
    /// Per node, ∫ Nᵢ/r / mᵢ about an axis.
    hoop: Vec<f64>,
}

struct Gradients<const D: usize>([Wide; D]);

impl<const D: usize> Default for Gradients<D> {
    fn default() -> Self {
        Self([Wide::ZERO; D])
    }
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
            let (measure, gradients) = (domain.cells.measure(cell), domain.cells.gradients(cell));
            let centre = simplex.centroid()[0];
            let volume_at = |r: f64| if mesh.axisymmetric { std::f64::consts::TAU * r * measure } else { measure };
            let shares =
                simplex.0.map(|x| volume_at((corners * centre + x[0]) * (1.0 / (corners + 1.0))) * (1.0 / corners));
            for (&[a, b], &edge) in EDGES[..edge_count(D)].iter().zip(&topology.cell_edges[cell]) {
                let (edge, [i, j]) = (edge as usize, if nodes[a] < nodes[b] { [a, b] } else { [b, a] });
                span[edge] = simplex.0[j] - simplex.0[i];
                weight[edge] += volume_at(centre);
                overlap[edge] +=
                    volume_at((corners * centre + simplex.0[i][0] + simplex.0[j][0]) * (1.0 / (corners + 2.0)));
                gradient[edge][0] += gradients[j] * shares[i];
                gradient[edge][1] += gradients[i] * shares[j];
            }
            for &node in nodes.iter().filter(|_| mesh.axisymmetric) {
                hoop[node as usize] += volume_at(1.0) / (corners * mass[node as usize]);
            }
        }
        threads::update_with(&mut weight, &span, |weight, span| *weight *= 2.0 / (corners * span.squared()));
        threads::update(&mut overlap, |_, overlap| *overlap /= corners * (corners + 1.0));
        let (starts, all) = topology.all_links();
        let links = Slices::new(starts.to_vec(), |link| all[link].node);
        let mut per_link = links.zeros::<Gradients<D>>();
        links.rearrange(&mut per_link, |wide, lane, i, link| {
            let c: Vector<D> = gradient[all[link].edge as usize][usize::from((all[link].node as usize) < i)] / mass[i];
            (0..D).for_each(|axis| wide.0[axis].0[lane] = c[axis]);
        });
        Self {
            edge: links.arranged(|_, link| all[link].edge),
            sign: links.arranged(|i, link| direction(i, all[link]) as f32),
            gradient: per_link,
            overlap: links.arranged(|i, link| (overlap[all[link].edge as usize] / mass[i]) as f32),
            links,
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

    /// The length of the longest edge at each node.
    pub fn longest_edges(&self) -> Vec<f64> {
        let lengths = |i: usize| self.topology().links(i).iter().map(|link| self.span[link.edge as usize].norm());
        self.domain.linear.halo.tabulate(|i| lengths(i).fold(0.0, f64::max))
    }

    /// Each link of a node with its cᵢⱼ.
    #[inline(always)]
    fn weighted_links(&self, node: usize) -> impl Iterator<Item = (Link, Vector<D>)> {
        let (entries, lane) = self.links.find(node);
        let weights = self.gradient[entries].iter().map(move |c| Vector::new(|axis| c.0[axis].0[lane]));
        self.topology().links(node).iter().copied().zip(weights)
    }

    /// G(f)ᵢ = Σⱼ cᵢⱼ (fⱼ − fᵢ), for an owned node. For most nodes, `gradients` is faster.
    #[inline(always)]
    pub fn gradient_at(&self, i: usize, f: &[f64]) -> Vector<D> {
        self.weighted_links(i).map(|(link, c)| c * (f[link.node as usize] - f[i])).sum()
    }

    /// `finish(i, G(f)ᵢ)` for each node; right on those that are owned.
    pub fn gradients<T: Send + Default>(&self, f: &[f64], finish: impl Fn(usize, Vector<D>) -> T + Sync) -> Vec<T> {
        self.links.tabulate(
            #[inline(always)]
            |slice| {
                let (mut sums, own) = ([Wide::ZERO; D], Wide::gather(f, slice.rows));
                for (columns, c) in slice.columns.iter().zip(slice.of(&self.gradient)) {
                    let jump = Wide::gather(f, columns) - own;
                    (0..D).for_each(|axis| sums[axis] += c.0[axis] * jump);
                }
                sums
            },
            |i, sums| finish(i, Vector(sums)),
        )
    }

    pub fn owned_gradient(&self, f: &[f64]) -> Vec<Vector<D>> {
        self.gradients(f, |_, gradient| gradient)
    }

    /// The same from the `jumps` along the edges, which need not be those of a function.
    pub fn gradient_of_jumps(&self, jumps: &[f64]) -> Vec<Vector<D>> {
        self.links.tabulate(
            #[inline(always)]
            |slice| {
                let mut sums = [Wide::ZERO; D];
                for (k, c) in slice.of(&self.gradient).iter().enumerate() {
                    let jump = self.outwards(&slice, k, jumps);
                    (0..D).for_each(|axis| sums[axis] += c.0[axis] * jump);
                }
                sums
            },
            |_, sums| Vector(sums),
        )
    }

    /// Per edge i–j, ∫ Nᵢ∇Nⱼ and ∫ Nⱼ∇Nᵢ.
    pub fn couplings(&self) -> Vec<[Vector<D>; 2]> {
        let mut couplings = vec![[Vector::ZERO; 2]; self.span.len()];
        for (i, mass) in self.mass.iter().enumerate() {
            for (link, c) in self.weighted_links(i) {
                couplings[link.edge as usize][usize::from((link.node as usize) < i)] = c * *mass;
            }
        }
        couplings
    }

    /// Σⱼ cᵢⱼ·(nⱼ − nᵢ), plus the mean of nᵣ/r about an axis.
    pub fn divergence(&self, n: &[Vector<D>]) -> Vec<f64> {
        let mut divergence = self.links.tabulate(
            #[inline(always)]
            |slice| {
                let (mut sum, own) = (Wide::ZERO, Wide::gather_parts::<_, D>(n, slice.rows));
                for (columns, c) in slice.columns.iter().zip(slice.of(&self.gradient)) {
                    let other = Wide::gather_parts::<_, D>(n, columns);
                    (0..D).for_each(|axis| sum += c.0[axis] * (other[axis] - own[axis]));
                }
                [sum]
            },
            |i, [planar]| planar + self.hoop.get(i).map_or(0.0, |&hoop| self.hoop_term(i, n, hoop)),
        );
        self.domain.linear.halo.update(&mut divergence);
        divergence
    }

    /// nᵣ/r, which on the axis is ∂nᵣ/∂r.
    fn hoop_term(&self, i: usize, n: &[Vector<D>], mean_inverse_radius: f64) -> f64 {
        let radius = self.domain.linear.points[i][0];
        if radius * mean_inverse_radius > 1e-6 {
            return n[i][0] / radius;
        }
        self.weighted_links(i).map(|(link, c)| c[0] * (n[link.node as usize][0] - n[i][0])).sum()
    }

    /// vᵢⱼ on link `k` of each node i of a slice, from the `flux` on edges.
    #[inline(always)]
    pub fn outwards(&self, slice: &Slice, k: usize, flux: &[f64]) -> Wide {
        Wide::gather(flux, &slice.of(&self.edge)[k]) * Wide::of(&slice.of(&self.sign)[k])
    }

    /// `change(vᵢⱼ)` for each link.
    pub fn per_link(&self, flux: &[f64], change: impl Fn(Wide) -> Wide + Sync) -> Vec<Wide> {
        self.links.per_entry(
            #[inline(always)]
            |slice, values| {
                for (k, value) in values.iter_mut().enumerate() {
                    *value = change(self.outwards(&slice, k, flux));
                }
            },
        )
    }

    /// Σⱼ vᵢⱼ: what leaves a node along its edges.
    #[inline(always)]
    pub fn outflow(&self, node: usize, flux: &[f64]) -> f64 {
        self.topology().links(node).iter().map(|&link| direction(node, link) * flux[link.edge as usize]).sum()
    }

    /// `finish(i, Σⱼ vᵢⱼ)` for each node.
    pub fn outflows(&self, flux: &[f64], finish: impl Fn(usize, f64) -> f64 + Sync) -> Vec<f64> {
        self.sums(flux, |outwards| outwards, finish)
    }

    /// `finish(i, Σⱼ term(vᵢⱼ))` for each node, where term(0) = 0.
    pub fn sums(
        &self,
        flux: &[f64],
        term: impl Fn(Wide) -> Wide + Sync,
        finish: impl Fn(usize, f64) -> f64 + Sync,
    ) -> Vec<f64> {
        self.links.tabulate(
            #[inline(always)]
            |slice| {
                let mut sum = Wide::ZERO;
                for k in 0..slice.columns.len() {
                    sum += term(self.outwards(&slice, k, flux));
                }
                [sum]
            },
            |i, [sum]| finish(i, sum),
        )
    }

    /// `term(edge, i, j)` for each edge.
    pub fn per_edge(&self, term: impl Fn(usize, usize, usize) -> f64 + Sync) -> Vec<f64> {
        let edges = &self.topology().edges;
        threads::tabulate(edges.len(), |edge| term(edge, edges[edge][0] as usize, edges[edge][1] as usize))
    }

    /// The P1 matrix with this `diagonal`, and minus the `weights` of the edges beside it.
    pub fn matrix_of(&self, diagonal: &[f64], weights: &[f64]) -> Matrix {
        self.domain.matrix_on_edges(|edge| -weights[edge], |node, _| diagonal[node])
    }

    /// On the unit square or cube, with so many `cells` along each side, whose vertices are moved by up to `distortion` of one.
    #[cfg(test)]
    pub fn of_box(cells: usize, distortion: f64) -> Arc<Self> {
        use crate::mesh::{Bounds, Mesh};
        let mut mesh = Mesh::block(Bounds { low: Vector::ZERO, high: Vector([1.0; D]) }, [cells; D]);
        mesh.distort(distortion, 1);
        Arc::new(Self::new(&Arc::new(Domain::new(mesh.into()))))
    }
}
