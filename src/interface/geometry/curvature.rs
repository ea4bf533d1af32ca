//! The curvature of a conservative phase field, which is positive for a drop of inner fluid.

use super::band::{InterfaceBand, PASSES};
use super::normals::{FAR, Normals, TurnedBy};
use super::width::Widths;
use crate::base::{Vector, ranks, threads};
use crate::fem::smoother::Smoother;
use crate::mesh::simplex::{EDGES, edge_count};
use crate::model::logistic::is_on_interface;

/// The weights of averages along the interface.
pub fn interface_weights(phi: &[f64]) -> Vec<f64> {
    threads::tabulate(phi.len(), |i| (phi[i] * (1.0 - phi[i]) - FAR).max(0.0))
}

/// The contours of φ at each node.
pub struct Contours<'a, const D: usize> {
    geometry: &'a Normals<D>,
    turned_by: TurnedBy<'static>,
    pub phi: &'a [f64],
    /// The distance from the interface, in widths and as a length.
    pub q: &'a [f64],
    pub widths: &'a Widths,
    pub psi: Vec<f64>,
    pub normals: Vec<Vector<D>>,
    /// How far each node lies on a ridge of ψ, between two interfaces.
    ridges: Vec<f64>,
    pub weights: Vec<f64>,
}

impl<'a, const D: usize> Contours<'a, D> {
    /// The contact angle acts by Young's force in the sharp form, and in the papers' by turning the normals.
    pub fn new(geometry: &'a Normals<D>, phi: &'a [f64], q: &'a [f64], widths: &'a Widths) -> Self {
        let turned_by = if geometry.is_sharp { TurnedBy::Mirrors } else { TurnedBy::Walls(&[]) };
        let slopes = geometry.slopes(q, widths, turned_by);
        // |∇ψ| is 1 in a profile, down to ½ where the flow has thickened that, and 0 on a ridge.
        let ridge = |i: usize| (2.0 - 4.0 * slopes[i].norm() * widths.at_nodes[i]).clamp(0.0, 1.0);
        let ridges = threads::tabulate(q.len(), |i| if is_on_interface(phi[i]) { ridge(i) } else { 0.0 });
        let normals = geometry.unit(slopes, None);
        Self {
            geometry,
            turned_by,
            phi,
            q,
            widths,
            psi: widths.distances(q),
            normals,
            ridges,
            weights: interface_weights(phi),
        }
    }

    /// The point of the interface that is nearest to a node.
    pub fn nearest(&self, i: usize) -> Vector<D> {
        self.geometry.edges.domain.linear.points[i] - self.normals[i] * self.psi[i]
    }

    /// κ = −∇·n of Jain's (12), carried to the interface, with Young's force on walls.
    pub fn curvature(&self) -> Vec<f64> {
        let Self { geometry: Normals { edges, contacts, .. }, normals, .. } = self;
        let principal_curvatures = (D - 1 + usize::from(edges.domain.mesh.axisymmetric)) as f64;
        let mut kappa = edges.divergence(normals);
        threads::update_with(&mut kappa, &self.psi, |kappa, psi| {
            *kappa = -*kappa / (1.0 - psi * *kappa / principal_curvatures).max(0.5)
        });
        contacts.young.add_with(&contacts.young.cosines, edges, (self.q, normals), &self.weights, &mut kappa);
        kappa
    }

    /// κ on the `band`, from the variation of the area of its cuts Γ: Mᵢκᵢ = −∫ ∇_Γ·(Nᵢn). Over any patch that is the
    /// turning of the interface itself, whatever the noise of n. The mean of ∇·n is not, and feeds waves on irregular cells.
    pub fn curvature_on(&self, band: &InterfaceBand<D>, from_phase: bool) -> Vec<f64> {
        let Self { geometry: geometry @ Normals { edges, contacts, .. }, phi, .. } = self;
        let of_phase = from_phase.then(|| geometry.unit(geometry.gradient(phi, self.turned_by), Some(phi)));
        let (domain, normals) = (&*edges.domain, of_phase.as_ref().unwrap_or(&self.normals));
        let mut young = threads::zeros(phi.len());
        contacts.young.add_with(&contacts.young.cosines, edges, (self.q, normals), &self.weights, &mut young);
        self.add_attraction(normals, &mut young);
        band.to_nodes(|cut| {
            let (nodes, n) = (domain.linear.nodes_of(cut.cell), cut.at_middle(normals));
            let shapes = domain.cells.gradients(cut.cell).map(|shape| shape - cut.normal * cut.normal.dot(shape));
            let in_plane: f64 = (0..=D).map(|a| normals[nodes[a] as usize].dot(shapes[a])).sum();
            let hoop = if domain.mesh.axisymmetric { n[0] / cut.at_middle(&domain.linear.points)[0] } else { 0.0 };
            // The smooth part is shared equally, as M is.
            let smooth = cut.at_middle(&young) - in_plane - hoop;
            // A cut is flat, and so leaves a curved interface by ½ Σ NₐN_b Δn·Δx over the edges. That is no turning.
            let (corners, middle) = (domain.mesh.simplex(cut.cell).0, cut.middle);
            let bulge = |&[a, b]: &[usize; 2]| {
                let bending = (normals[nodes[a] as usize] - normals[nodes[b] as usize]).dot(corners[a] - corners[b]);
                (shapes[a] * middle[b] + shapes[b] * middle[a]) * (0.5 * bending)
            };
            let tilt = n + EDGES[..edge_count(D)].iter().map(bulge).sum();
            shapes.map(|shape| smooth - (D + 1) as f64 * tilt.dot(shape))
        })
    }

    /// Where two profiles overlap, ∫|∇φ| falls as they near each other. That is −∇·n on the ridge between them, spread
    /// over the profile. It breaks a film that has become too thin for the mesh.
    fn add_attraction(&self, normals: &[Vector<D>], kappa: &mut [f64]) {
        if !ranks::any(self.ridges.iter().any(|&ridge| ridge > 0.0)) {
            return;
        }
        let mut on_ridges = self.geometry.edges.divergence(normals);
        threads::update_with(&mut on_ridges, &self.ridges, |divergence, ridge| *divergence *= -ridge);
        let spread = Smoother::new(&self.geometry.edges, &self.weights).apply(&on_ridges, PASSES);
        threads::update_with(kappa, &spread, |kappa, spread| *kappa += spread);
    }

    /// `f` on the `band`, smoothed over the width of the interface where its cells are thinner than that.
    pub fn across_thin_cuts(&self, band: &InterfaceBand<D>, f: Vec<f64>) -> Vec<f64> {
        self.across_thin_cells(f, |i| band.weights[i] / self.geometry.edges.mass[i])
    }

    /// Smoothed along the `band` by Tukey's twicing, against parasitic currents.
    pub fn filtered_on(&self, band: &InterfaceBand<D>, f: Vec<f64>) -> Vec<f64> {
        band.twiced(self.across_thin_cuts(band, f))
    }

    /// The same over the whole profile.
    pub fn filtered(&self, f: &[f64]) -> Vec<f64> {
        // A force that is steeper than φ feels more of the noise.
        Smoother::new(&self.geometry.edges, &self.weights)
            .twiced(&self.across_thin_cells(f.to_vec(), |i| self.weights[i]), 2 * PASSES)
    }

    fn across_thin_cells(&self, mut f: Vec<f64>, weights: impl Fn(usize) -> f64) -> Vec<f64> {
        if let Some(thin) = self.geometry.thin_cells(self.widths, weights) {
            thin.smoothed(|i| f[i]).into_iter().for_each(|(i, value)| f[i] = value);
            self.geometry.edges.domain.linear.halo.update(&mut f);
        }
        f
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::edges::EdgeOperators;
    use crate::model::logistic::{logits, profile};
    use crate::physics::Boundaries;

    /// Of the filtered curvature of a ball of radius 0.3, over the profile and on the band: the mean of its relative
    /// error, and the root mean square.
    fn errors<const D: usize>(cells: usize, distortion: f64) -> [[f64; 2]; 2] {
        let (edges, width) = (EdgeOperators::<D>::of_box(cells, distortion), 0.5 / cells as f64);
        let (domain, widths) = (&edges.domain, Widths::fixed(&vec![width; edges.mass.len()]));
        let geometry = Normals::new(&edges, &Boundaries::new(domain, &[]), &widths.at_nodes, true);
        let phi: Vec<_> =
            domain.linear.points.iter().map(|&x| profile((x - Vector([0.5; D])).norm() - 0.3, width)).collect();
        let q = logits(&phi);
        let contours = Contours::new(&geometry, &phi, &q, &widths);
        let band = InterfaceBand::new(domain, [&q, &contours.psi], &contours.normals);
        let weights = threads::tabulate(q.len(), |i| edges.mass[i] * contours.weights[i]);
        let on_band = contours.filtered_on(&band, contours.curvature_on(&band, false));
        [(contours.filtered(&contours.curvature()), &weights), (on_band, &band.weights)].map(|(kappa, weights)| {
            let error = |i: usize| kappa[i] * 0.3 / (D - 1) as f64 - 1.0;
            let moment = |power: i32| domain.linear.halo.sum(|i| weights[i] * error(i).powi(power));
            [(moment(1) / moment(0)).abs(), (moment(2) / moment(0)).sqrt()]
        })
    }

    #[test]
    fn the_curvature_is_of_second_order_on_a_regular_mesh() {
        for [coarse, fine] in [[32, 64].map(|n| errors::<2>(n, 0.0)), [16, 32].map(|n| errors::<3>(n, 0.0))] {
            assert!((coarse[0][1] / fine[0][1]).log2() > 1.8 && fine[0][1] < 5e-3, "{coarse:?} and {fine:?}");
            assert!(fine[1][1] < 1e-3, "{coarse:?} and {fine:?}");
        }
    }

    /// Random vertices leave a noise of about 1 %, however fine the mesh.
    #[test]
    fn on_a_distorted_mesh_its_mean_converges_and_its_noise_does_not_grow() {
        for [[mean, noise], on_band] in [errors::<2>(64, 0.2), errors::<2>(256, 0.2), errors::<3>(32, 0.2)] {
            assert!(mean < 1e-3 && noise < 0.02, "{mean} and {noise}");
            assert!(on_band[0] < 1e-3 && on_band[1] < 0.03, "{on_band:?} beside {noise}");
        }
    }
}
