//! What a run is to measure: at probes, on boundaries, and against an exact solution.

use super::initial::shape;
use super::mesh_keys::{BoundaryName, SCALE};
use super::meshing::boundary_labels;
use crate::base::Vector;
use crate::case::{Checked, Context, Reader, Real, Table, choices, fault, keys};
use crate::diagnostics::errors::Exact;
use crate::diagnostics::{Probe, Watched};
use crate::effects::depth::DEPTH;
use crate::energy_stable::nematic::keys::DIRECTOR;
use crate::mesh::{Bounds, Mesh};
use crate::mesher::Provenance;
use crate::physics::Physics;
use crate::physics::keys::WITH_NAVIER_STOKES;
use crate::physics::keys::{BOUNDARIES, BOUNDARY_TYPE, BoundaryType};
use crate::rock::{self, Course, Specimen};

choices! { RockAxis { Auto, X, Y, Z } }

keys! {
    /// What is written.
    const _: Table = "output";
    /// Named points at which each step is sampled: `{ tip = [0.1, 0.2] }`.
    const PROBES: Table = "output.probes";
    /// The coordinates of a point.
    const PROBE: Vec<Real> = "output.probes.*";
    /// The boundaries whose force is recorded: `["cylinder"]`.
    const FORCES: Vec<BoundaryName> = "output.forces", only WITH_NAVIER_STOKES;
    /// A known solution. `summary.json` and `meniscus converge` give the errors at the end: for `distance` the integral
    /// of the absolute error of the fraction, as `shape`, and otherwise the L² norm.
    const _: Table = "exact";
    /// A vector of formulas.
    const VELOCITY: Vec<Real> = "exact.velocity", only WITH_NAVIER_STOKES;
    /// A formula, up to a constant.
    const PRESSURE: Real = "exact.pressure", only WITH_NAVIER_STOKES;
    /// Writes `rock.csv`, with the relative permeabilities along this axis. `auto` is the axis of the inlet, or else of the
    /// force, or else the first periodic one, or else x. Default: off, but `auto` under `meniscus rock`.
    const ROCK: RockAxis = "output.rock", only "with two fluids, where Navier-Stokes is solved";
}

pub fn probes<const D: usize>(case: &Context<D>) -> Checked<Vec<Probe<D>>> {
    let names = case.names_in(PROBES);
    let points = names.iter().map(|name| case.required(PROBE.of(name))?.vector()).collect::<Checked<Vec<_>>>()?;
    // A point on a curved wall may lie just outside its chord.
    let probe = |((name, &point), (_, outside)): ((String, _), (_, f64))| match outside > 0.1 {
        true => Err(fault(
            PROBE.of(&name),
            format!("the point {point} lies outside the mesh. Probes are placed after mesh.scale."),
        )),
        false => Ok(Probe { name, point }),
    };
    names.into_iter().zip(&points).zip(case.domain.locate(&points)).map(probe).collect()
}

pub fn watched<const D: usize>(case: &Context<D>, physics: &Physics<D>) -> Checked<Vec<Watched>> {
    let mut watched: Vec<Watched> = vec![];
    let Some(forces) = case.get_if(physics.solves_flow(), FORCES) else { return Ok(watched) };
    for (i, name) in forces.value.iter().map(BoundaryName::text).enumerate() {
        let labels = boundary_labels(&case.domain.mesh, forces.key.and(i), &name)?;
        if watched.iter().all(|known| known.name != name) {
            watched.push(Watched { name, labels });
        }
    }
    Ok(watched)
}

pub fn exact<const D: usize>(case: &Context<D>, physics: &Physics<D>) -> Checked<Exact<D>> {
    let director = case.get_if(physics.nematic.is_some(), DIRECTOR.of("exact"));
    let velocity = case.get_if(physics.solves_flow(), VELOCITY).map(|it| it.passive());
    Ok(Exact {
        shape: shape(case, physics, "exact")?,
        director: director.map(|it| it.passive().field(&case.sites)).transpose()?,
        swirl: velocity.as_ref().and_then(|it| case.swirl_of(it)).map(|it| it.field(&case.sites)).transpose()?,
        velocity: velocity.map(|it| case.in_plane(it).field(&case.sites)).transpose()?,
        pressure: case.get_if(physics.solves_flow(), PRESSURE).map(|it| it.passive().field(&case.sites)).transpose()?,
    })
}

/// The box is the mesher's, if the mesh comes from there, and otherwise the one around the mesh.
pub fn specimen<const D: usize>(
    case: &Reader,
    mesh: &Mesh<D>,
    provenance: Option<&Provenance>,
) -> Checked<Specimen<D>> {
    let scale = case.or(SCALE, 1.0).positive()?;
    let made = provenance.filter(|it| it.bounds.iter().all(|corner| corner.len() == D));
    let corners = made.map(|it| it.bounds.each_ref().map(|corner| Vector::new(|i| corner[i] * scale)));
    let slips = |name: &String| case.peek(BOUNDARY_TYPE.of(name)).is_some_and(|it| it.value == BoundaryType::Slip);
    let slipping = case.names_in(BOUNDARIES).into_iter().filter(slips).filter_map(|name| mesh.group(&name));
    Ok(Specimen {
        bounds: corners.map_or_else(|| mesh.bounds(), |[low, high]| Bounds { low, high }),
        dropped: made.map_or(0.0, |it| it.dropped * scale.powi(D as i32)),
        slipping: slipping.flat_map(|group| group.labels.clone()).collect(),
        drag: case
            .peek(DEPTH)
            .filter(|_| D == 2)
            .map_or(Ok(0.0), |it| it.positive().map(|depth| 12.0 / depth.powi(2)))?,
    })
}

pub fn rock<const D: usize>(
    case: &Context<D>,
    physics: &Physics<D>,
    made: Option<&Provenance>,
) -> Checked<Option<(Specimen<D>, Course)>> {
    let Some(asked) = case.get_if(physics.has_interface && physics.solves_flow(), ROCK) else { return Ok(None) };
    let mesh = &case.domain.mesh;
    rock::check(case.domain).map_err(|error| asked.fault(error))?;
    if physics.fluids.least_viscosity() == 0.0 {
        return Err(asked.fault("a relative permeability needs a viscosity in both fluids."));
    }
    let inlet = physics.conditions.iter().find(|it| it.is_inlet() || it.is_pressure_inlet());
    let directions = [
        inlet.map(|it| {
            case.domain.facets_of(&it.labels).into_iter().map(|facet| mesh.area_vector(facet)).sum::<Vector<D>>()
        }),
        Some(physics.force.at(mesh.bounds().centre(), 0.0)),
        mesh.periods.first().copied(),
    ];
    let along = directions.into_iter().flatten().find(|it| it.norm() > 0.0).unwrap_or(Vector::axis(0));
    let axis = match asked.value {
        RockAxis::Auto => (0..D).max_by(|&a, &b| along[a].abs().total_cmp(&along[b].abs())).unwrap_or(0),
        RockAxis::Z if D == 2 => return Err(asked.fault("the mesh is 2D, and has no z.")),
        axis => axis as usize - 1,
    };
    Ok(Some((specimen(case, mesh, made)?, Course { axis, is_flooded: inlet.is_some() })))
}
