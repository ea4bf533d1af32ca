//! What enters through an outlet comes from rest, and so loses ½ρu² of the given pressure.
//!
//! The transport takes that from the momentum of the outlet's nodes. But a node has only half a cell, and would fall
//! behind the flux. So for the normal velocity the pressure takes it over, as far as that is stable: within one fluid,
//! and up to a Courant number of 1.

use super::interface::Interface;
use crate::base::{Tensor, Vector};
use crate::fem::{Exactness, Normal};
use crate::flow::terms::pressure_inlet::PeakSpeeds;
use crate::physics::Condition;

pub struct Backflow<const D: usize> {
    /// The nodes of outlets that are no pressure inlets, each with ∮ Nᵢ n.
    nodes: Vec<(usize, Vector<D>)>,
}

impl<const D: usize> Backflow<D> {
    pub fn new(Interface { setting, .. }: &Interface<D>) -> Self {
        let (space, boundaries) = (&setting.domain.linear, &setting.boundaries);
        let mut areas = space.zeros::<Vector<D>>();
        for outlet in boundaries.which(Condition::is_outlet) {
            outlet.region.sweep(Exactness::Quadratic, Normal, space.test_vector(&mut areas), |n| n);
        }
        boundaries.which(Condition::is_pressure_inlet).flat_map(|it| &it.nodes).for_each(|&i| areas[i] = Vector::ZERO);
        space.halo.update(&mut areas);
        Self { nodes: areas.into_iter().enumerate().filter(|(_, area)| *area != Vector::ZERO).collect() }
    }

    /// Where `u` enters: the node, the normal, and the share that the pressure takes over in a step of `dt`.
    fn entering<'a>(
        &'a self,
        Interface { setting, edges, .. }: &'a Interface<D>,
        (phi, u): (&'a [f64], &'a [Vector<D>]),
        dt: f64,
    ) -> impl Iterator<Item = (usize, Vector<D>, f64)> + 'a {
        let density = |i: usize| setting.physics.fluids.density(phi[i]);
        self.nodes.iter().filter(|&&(i, area)| u[i].dot(area) < 0.0).map(move |&(i, area)| {
            let lightest = setting.domain.topology.neighbours(i).map(density).fold(density(i), f64::min);
            let courant = -0.5 * dt * u[i].dot(area) / edges.mass[i];
            (i, area.unit(), lightest / density(i) / courant.max(1.0).powi(2))
        })
    }

    pub fn lower(
        &self,
        interface: &Interface<D>,
        now @ (phi, u): (&[f64], &[Vector<D>]),
        dt: f64,
        pressure: &mut [f64],
    ) {
        for (i, normal, share) in self.entering(interface, now, dt) {
            pressure[i] -= 0.5 * share * interface.setting.physics.fluids.density(phi[i]) * u[i].dot(normal).powi(2);
        }
        interface.setting.domain.linear.halo.update(pressure);
    }

    /// The share that is left to the transport, at those nodes and at the nodes of pressure inlets.
    pub fn shares(
        &self,
        interface: &Interface<D>,
        now @ (phi, u): (&[f64], &[Vector<D>]),
        dt: f64,
    ) -> Vec<(usize, Tensor<D>)> {
        let (setting, whole) = (&interface.setting, Tensor::identity());
        let (fluids, space) = (setting.physics.fluids, &setting.domain.linear);
        let mut shares: Vec<_> =
            self.entering(interface, now, dt).map(|(i, n, share)| (i, whole - n.outer(n) * share)).collect();
        for inlet in setting.boundaries.which(Condition::is_pressure_inlet) {
            let peaks = PeakSpeeds::new(inlet, (fluids, setting.domain.mesh.axisymmetric), (space, phi), (space, u));
            shares.extend(inlet.nodes.iter().map(|&i| (i, whole * peaks.backflow_share(fluids, phi[i], u[i].norm()))));
        }
        shares
    }
}
