//! What is measured of a porous sample: porosity, permeability, and the curves of two fluids in it.
//!
//! A unit force drives a Stokes flow along one axis. The two faces of the box across it are periodic or at one pressure,
//! which is the same as a drop of pressure between them. Darcy's law then gives k = μ ∫u / V, with V the whole box.

mod stokes;

use crate::base::{Error, Result, Vector, ranks};
use crate::diagnostics::Row;
use crate::fem::cut::Cut;
use crate::fem::{Domain, Exactness};
use crate::mesh::{Bounds, Facet, Label};
use crate::model::logistic::is_on_interface;
use crate::physics::Fluids;
use stokes::{Phase, Stokes};

/// A fluid with less than this share of a cell is left out of it. Its equation there would be all but empty.
const SLIVER: f64 = 0.02;

/// The share of a flooded rock that is left out at each end. It is chosen to pass the first throats of a sample
/// of five grains or more, and is not fitted.
const END: f64 = 0.1;

/// What a mesh does not say of the sample that it stands for.
#[derive(Clone)]
pub struct Specimen<const D: usize> {
    pub bounds: Bounds<D>,
    /// The measure of the pores that are not in the mesh.
    pub dropped: f64,
    /// All other boundaries have no slip, but for the faces that the flow crosses.
    pub slipping: Vec<Label>,
    /// 12/depth² in a shallow chip.
    pub drag: f64,
}

/// Along what the curves are measured.
#[derive(Clone, Copy)]
pub struct Course {
    pub axis: usize,
    /// Whether a fluid is pushed in. It then covers the whole inlet, and would seem to block the other.
    pub is_flooded: bool,
}

/// Two fluids at one time, at the P1 nodes.
pub struct Filling<'a> {
    pub fluids: Fluids,
    /// Zero on the interface, and positive in the inner fluid.
    pub levels: &'a [f64],
    pub fraction: &'a [f64],
    pub pressure: &'a [f64],
}

/// Refuses what the solver of the permeability cannot do.
pub fn check<const D: usize>(domain: &Domain<D>) -> Result<()> {
    match ranks::size() {
        _ if domain.mesh.axisymmetric => {
            Err(Error::input("a rock needs a planar or a 3D mesh, and this one is axisymmetric."))
        }
        1 => Ok(()),
        _ => Err(Error::input("a rock's permeability is found on threads only. Start the program without MPI.")),
    }
}

fn measure<const D: usize>(domain: &Domain<D>) -> f64 {
    domain.cells.integrate(Exactness::Linear, (), |()| [1.0])[0]
}

impl<const D: usize> Specimen<D> {
    fn volume(&self) -> f64 {
        self.bounds.extent().0.iter().product()
    }

    /// Of all pores, and of those in the mesh.
    pub fn porosities(&self, domain: &Domain<D>) -> [f64; 2] {
        [self.dropped, 0.0].map(|dropped| (measure(domain) + dropped) / self.volume())
    }

    /// The facets on the lower and the upper face across an axis.
    fn faces(&self, domain: &Domain<D>, axis: usize) -> [Vec<Facet>; 2] {
        [self.bounds.low, self.bounds.high].map(|corner| {
            let is_on_face = |vertex: &u32| {
                (domain.mesh.points[*vertex as usize] - corner)[axis].abs() < 1e-6 * self.bounds.extent()[axis]
            };
            domain
                .facets
                .iter()
                .copied()
                .filter(|&facet| domain.mesh.facet_vertices(facet).iter().all(is_on_face))
                .collect()
        })
    }

    /// In a flood, 1 for each cell that is not within this share of the rock's `end`. The rock begins at its first
    /// solid, behind any reservoir.
    fn window(&self, domain: &Domain<D>, Course { axis, is_flooded }: Course, end: f64) -> Vec<f64> {
        let (mesh, Bounds { low, high }) = (&domain.mesh, self.bounds);
        let is_within = |x: &Vector<D>| (0..D).all(|i| (x[i] - low[i]).min(high[i] - x[i]) > 1e-6 * (high[i] - low[i]));
        let solid: Vec<Vector<D>> =
            domain.facets.iter().map(|&facet| mesh.facet_centre(facet)).filter(is_within).collect();
        let rock = if solid.is_empty() { self.bounds } else { Bounds::of(&solid) };
        let counts = |cell: usize| {
            (mesh.simplex(cell).centroid() - rock.centre())[axis].abs() < (0.5 - end) * rock.extent()[axis]
        };
        (0..if is_flooded { mesh.cells.len() } else { 0 }).map(|cell| f64::from(counts(cell))).collect()
    }

    /// ∫u/V of each phase.
    fn fluxes(&self, domain: &Domain<D>, course @ Course { axis, .. }: Course, phases: &[Phase]) -> Result<Vec<f64>> {
        let is_periodic = domain.mesh.periods.iter().any(|period| period.unit().dot(Vector::axis(axis)).abs() > 1e-6);
        let faces = if is_periodic { Default::default() } else { self.faces(domain, axis) };
        let pieces = faces.each_ref().map(|facets| {
            let piece = |facet: &Facet| domain.pieces.of_node[domain.linear.nodes_of(facet.cell)[0] as usize];
            facets.iter().map(piece).collect::<std::collections::BTreeSet<_>>()
        });
        if !is_periodic && pieces[0].is_disjoint(&pieces[1]) {
            return Ok(vec![0.0; phases.len()]);
        }
        let [window, driven] = [END, 0.0].map(|end| self.window(domain, course, end));
        let stokes = Stokes::new(domain, (phases, &window), (&faces.concat(), &self.slipping), self.drag)?;
        Ok(stokes.fluxes(Vector::axis(axis), &driven)?.into_iter().map(|flux| flux / self.volume()).collect())
    }

    /// Zero if no pore joins the two faces. That of a flood lacks its ends, and serves only to divide by.
    pub fn permeability(&self, domain: &Domain<D>, course: Course) -> Result<f64> {
        Ok(self.fluxes(domain, course, &[Phase { viscosity: 1.0, shares: vec![] }])?[0].max(0.0))
    }

    /// A point of the curves. Both fluids flow under the same force, and drag on each other, but their interface is held
    /// where it is.
    pub fn curves(
        &self,
        domain: &Domain<D>,
        (course, permeability): (Course, f64),
        filling: Filling,
        row: &mut Row,
    ) -> Result<()> {
        let Filling { fluids, levels, fraction, pressure } = filling;
        let mut inner = Cut::new(domain, levels).shares;
        inner.resize(domain.mesh.cells.len(), 0.0);
        let filled: f64 = inner.iter().enumerate().map(|(cell, share)| share * domain.cells.measure(cell)).sum();
        row.push("saturation", filled / measure(domain));

        let volumes = domain.node_volumes(&domain.linear);
        let mean_pressure = |is_inner: bool| {
            let weight =
                |i: usize| volumes[i] * f64::from(!is_on_interface(fraction[i]) && (fraction[i] > 0.5) == is_inner);
            domain.linear.halo.sum(|i| weight(i) * pressure[i]) / domain.linear.halo.sum(weight)
        };
        row.push("capillary_pressure", mean_pressure(true) - mean_pressure(false));

        inner.iter_mut().filter(|share| share.min(1.0 - **share) < SLIVER).for_each(|share| *share = share.round());
        let outer = inner.iter().map(|share| 1.0 - share).collect();
        let phases = [(fluids.inner, inner), (fluids.outer, outer)];
        let phases = phases.map(|(fluid, shares)| Phase { viscosity: fluid.viscosity, shares });
        for ((name, phase), flux) in
            ["inner", "outer"].into_iter().zip(&phases).zip(self.fluxes(domain, course, &phases)?)
        {
            row.push(format!("{name}_relative_permeability"), phase.viscosity * flux / permeability);
        }
        Ok(())
    }
}
