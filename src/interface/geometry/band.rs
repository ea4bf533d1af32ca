//! The interface band: the cells that the middle of the profile cuts, on whose nodes the pressure jump χ acts.

use crate::base::{Vector, threads};
use crate::fem::cell::{Corners, LinearCell};
use crate::fem::components::Components;
use crate::fem::corners::AtNodes;
use crate::fem::cut::{Cut, CutCell};
use crate::fem::{Domain, Packed, sum_over_ranks};
use std::ops::AddAssign;
use std::sync::Arc;

/// Of an average over neighbours that takes the roughness of single cells out of a field. With twice as many on the
/// band, short waves are left to R, and a ringing drop loses twice the energy.
pub const PASSES: usize = 3;

/// H, the share of the jump that the pressure has at a node. At the default width it rises over one cell, so that it
/// does not leap as a node joins the band.
pub fn heaviside(q: f64, is_on_band: bool) -> f64 {
    if is_on_band { (0.5 + 0.5 * q).clamp(0.0, 1.0) } else { f64::from(q > 0.0) }
}

/// ∇(χH) − s∇χ on a cell with the share s of inner fluid. The pressure absorbs the first term, and the second has the
/// virtual work of χ on the sharp interface.
#[inline(always)]
pub fn surface_force<const D: usize>(
    cell: &LinearCell<D>,
    chi: Corners<f64>,
    heaviside: Corners<f64>,
    share: f64,
) -> Vector<D> {
    cell.gradient(cell.at_corners(|a| chi[a] * (heaviside[a] - share)))
}

pub struct InterfaceBand<const D: usize> {
    pub domain: Arc<Domain<D>>,
    pub cut: Cut<D>,
    /// H.
    pub heaviside: Vec<f64>,
    /// Mᵢ, the node's equal part of the area of each cut. It is zero off the band.
    pub weights: Vec<f64>,
    /// Aᵢ, the force of a unit χᵢ.
    pub areas: Vec<Vector<D>>,
    /// The smooth normal n on each cut, and its mean around each node.
    pub cut_normals: Vec<Vector<D>>,
    pub normals: Vec<Vector<D>>,
    /// Its nodes, and those of them that this rank owns.
    pub nodes: Vec<usize>,
    pub owned: Vec<usize>,
    pub pieces: Components,
}

impl<const D: usize> InterfaceBand<D> {
    /// `psi` is the distance εq, and `normals` are those of its contours.
    pub fn new(domain: &Arc<Domain<D>>, [q, psi]: [&[f64]; 2], normals: &[Vector<D>]) -> Self {
        let (space, cut) = (&domain.linear, Cut::new(domain, psi));
        let cut_normals = threads::tabulate(cut.cells.len(), |k| cut.cells[k].at_middle(normals));
        let (mut weights, mut normals) = (space.zeros::<f64>(), space.zeros::<Vector<D>>());
        for (cell, &normal) in cut.cells.iter().zip(&cut_normals) {
            let part = cell.area / (D + 1) as f64;
            cell.nodes().for_each(|i| (weights[i], normals[i]) = (weights[i] + part, normals[i] + normal * part));
        }
        space.halo.update(&mut weights);
        let is_on_band = threads::tabulate(q.len(), |i| weights[i] > 0.0);
        let nodes: Vec<usize> = (0..q.len()).filter(|&i| is_on_band[i]).collect();
        nodes.iter().for_each(|&i| normals[i] = normals[i] / weights[i]);
        let (heaviside, mut areas) = (threads::tabulate(q.len(), |i| heaviside(q[i], is_on_band[i])), space.zeros());
        domain.for_cells_near(
            &is_on_band,
            (&heaviside[..], cut.per_cell()),
            AtNodes::vectors(&mut areas),
            #[inline(always)]
            move |cell, (heaviside, share)| {
                cell.at_corners(|a| cell.gradients[a] * ((heaviside[a] - share) * cell.volume()))
            },
        );
        space.halo.update(&mut normals);
        space.halo.update(&mut areas);
        Self {
            pieces: Components::joined(&domain.topology, space, |i| is_on_band[i], |i, j| (q[i] > 0.0) != (q[j] > 0.0)),
            owned: nodes.iter().copied().filter(|&i| space.halo.owns(i)).collect(),
            domain: domain.clone(),
            cut,
            heaviside,
            weights,
            areas,
            cut_normals,
            normals,
            nodes,
        }
    }

    /// The papers' interface, which has no band: H is φ, and so is the share of inner fluid.
    pub fn diffuse(domain: &Arc<Domain<D>>, phi: &[f64]) -> Self {
        let mean = |cell: usize| {
            domain.linear.nodes_of(cell)[..=D].iter().map(|&i| phi[i as usize]).sum::<f64>() / (D + 1) as f64
        };
        let cut = Cut { cells: vec![], shares: threads::tabulate(domain.mesh.cells.len(), mean) };
        Self { cut, heaviside: phi.to_vec(), ..Self::new(domain, [&vec![0.0; phi.len()]; 2], &[]) }
    }

    pub fn has(&self, node: usize) -> bool {
        self.weights[node] > 0.0
    }

    pub fn piece(&self, node: usize) -> usize {
        self.pieces.of_node[node] as usize
    }

    /// For each piece, the sum of `term(node)`.
    pub fn sums<T: Packed + AddAssign>(&self, term: impl Fn(usize) -> T) -> Vec<T> {
        let mut sums = vec![T::default(); self.pieces.count];
        self.owned.iter().for_each(|&i| sums[self.piece(i)] += term(i));
        sum_over_ranks(&mut sums);
        sums
    }

    /// The mean around each node of the `values` that each cut has for its corners. It keeps the integral.
    pub fn to_nodes(&self, values: impl Fn(&CutCell<D>) -> Corners<f64> + Sync) -> Vec<f64> {
        let mut means = self.domain.linear.zeros();
        let values = threads::tabulate(self.cut.cells.len(), |k| values(&self.cut.cells[k]));
        self.gather(|k, corner| values[k][corner], &mut means);
        means
    }

    fn gather(&self, value: impl Fn(usize, usize) -> f64, means: &mut [f64]) {
        self.nodes.iter().for_each(|&i| means[i] = 0.0);
        for (k, cell) in self.cut.cells.iter().enumerate() {
            cell.nodes().enumerate().for_each(|(corner, i)| means[i] += cell.area * value(k, corner));
        }
        self.nodes.iter().for_each(|&i| means[i] /= (D + 1) as f64 * self.weights[i]);
        self.domain.linear.halo.update(means);
    }

    /// Each of the `passes` averages `f` to the cuts and back.
    pub fn smoothed(&self, mut f: Vec<f64>, passes: usize) -> Vec<f64> {
        for _ in 0..passes {
            let means = threads::tabulate(self.cut.cells.len(), |k| self.cut.cells[k].mean(&f));
            self.gather(|k, _| means[k], &mut f);
        }
        f
    }

    /// Tukey's twicing of that.
    pub fn twiced(&self, f: Vec<f64>) -> Vec<f64> {
        let once = self.smoothed(f, PASSES);
        let twice = self.smoothed(once.clone(), PASSES);
        self.field(|i| 2.0 * once[i] - twice[i])
    }

    /// The field that is zero off the band.
    pub fn field(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut values = self.domain.linear.zeros();
        self.nodes.iter().for_each(|&i| values[i] = value(i));
        values
    }
}
