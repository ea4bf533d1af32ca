//! What a run is to measure: at probes, on boundaries, and against an exact solution.

use super::initial::shape;
use super::mesh_keys::{BoundaryName, SCALE};
use super::meshing::boundary_labels;
use crate::base::{Vector, ranks};
use crate::case::{Checked, Context, Reader, Real, Table, choices, fault, keys};
use crate::diagnostics::errors::Exact;
use crate::diagnostics::line::JUST_OUTSIDE;
use crate::diagnostics::{Gauge, Probe, SampleLine, Watched};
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
    /// Named points, above each of which the height of the heavier fluid is recorded: `{ H1 = [1.5, 0] }`.
    const GAUGES: Table = "output.gauges", only "with two fluids, where Navier-Stokes is solved";
    /// The coordinates of its foot.
    const GAUGE: Vec<Real> = "output.gauges.*";
    /// Named straight lines, along which the fields are written to `lines.csv` with each frame.
    const LINES: Table = "output.lines";
    /// A line: `{ from = [0, 0], to = [0, 1] }`.
    const LINE: Table = "output.lines.*";
    /// The coordinates of its ends. Required.
    const END: Vec<Real> = "output.lines.*.from|to";
    /// How many, with the ends. Default: 100.
    const POINTS: i64 = "output.lines.*.points";
    /// Those that the frames hold: `["fraction", "velocity"]`. Default: all.
    const FIELDS: Vec<String> = "output.fields";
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
    let probe = |((name, &point), (_, outside)): ((String, _), (_, f64))| match outside > JUST_OUTSIDE {
        true => Err(fault(
            PROBE.of(&name),
            format!("the point {point} lies outside the mesh. Probes are placed after mesh.scale."),
        )),
        false => Ok(Probe { name, point }),
    };
    names.into_iter().zip(&points).zip(case.domain.locate(&points)).map(probe).collect()
}

pub fn gauges<const D: usize>(case: &Context<D>, physics: &Physics<D>) -> Checked<Vec<Gauge<D>>> {
    let (gravity, jump) = (physics.frame.at(0.0).uniform, physics.fluids.density_jump());
    let gauge = |name: String| {
        let entry = case.required(GAUGE.of(&name))?;
        let gauge = Gauge { name, foot: entry.vector()?, upward: -gravity.unit(), is_inner_heavier: jump > 0.0 };
        if gravity.norm() == 0.0 || jump == 0.0 {
            Err(entry.fault("a height needs fluids.gravity at the start, and fluids of unlike density."))
        } else if ranks::any(!gauge.chords(case.domain).is_empty()) {
            Ok(gauge)
        } else {
            Err(entry
                .fault(format!("no part of the mesh lies above {}. Gauges are placed after mesh.scale.", gauge.foot)))
        }
    };
    case.get_if(physics.has_interface && physics.solves_flow(), GAUGES)
        .map_or(Ok(vec![]), |_| case.names_in(GAUGES).into_iter().map(gauge).collect())
}

pub fn lines<const D: usize>(case: &Context<D>) -> Checked<Vec<SampleLine<D>>> {
    let line = |name: String| {
        let [from, to] = ["from", "to"].map(|end| case.required(END.of(&name).of(end))?.vector::<D>());
        let (from, to, count) = (from?, to?, case.or(POINTS.of(&name), 100).within(2..=100_000)?);
        let points: Vec<_> = (0..count).map(|n| from + (to - from) * (n as f64 / (count - 1) as f64)).collect();
        match case.domain.locate(&points).iter().all(|&(_, outside)| outside > JUST_OUTSIDE) {
            true => Err(fault(LINE.of(&name), "the line lies outside the mesh. Lines are placed after mesh.scale.")),
            false => Ok(SampleLine { name, points }),
        }
    };
    case.names_in(LINES).into_iter().map(line).collect()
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
