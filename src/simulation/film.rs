//! The pictures that a run keeps for its report: which states, seen how, and how many.

use super::run::Run;
use crate::base::Vector;
use crate::diagnostics::picture::{self, Picture, Section, Subject};
use crate::output::report::Scenery;
use crate::output::vtk::PointField;

const MOST_PICTURES: usize = 60;
const MOST_LAYERS: usize = 24;

/// Of all pictures. In base 64, and with the plots, the report then stays under 10 MB.
const MOST_BYTES: usize = 4_500_000;

/// A flow that moves nothing by this share of the domain in the whole run is the noise of the solvers, whose default
/// tolerances are at most this large.
const STILL: f64 = 1e-8;

/// Fields that show no more than the fluids do.
const NOT_DRAWN: [&str; 4] = ["phase", "distance", "director", "nematic_fraction"];

/// The axis along which gravity mostly acts.
fn upward<const D: usize>(run: &Run<D>) -> Option<usize> {
    let gravity = run.plan.physics.frame.at(0.0).uniform;
    (0..D).filter(|&axis| gravity[axis] != 0.0).max_by(|&a, &b| gravity[a].abs().total_cmp(&gravity[b].abs()))
}

/// A vector is drawn by its length.
fn layer(field: &PointField) -> (String, usize, &[f64]) {
    let name = match &*field.name {
        name if field.components == 1 => name.into(),
        "velocity" => "speed".into(),
        name => format!("|{name}|"),
    };
    (name, field.components, &field.values)
}

/// Drops the most crowded pictures, which keeps the rest about evenly spaced in time.
pub fn thin(pictures: &mut Vec<Picture>) {
    while pictures.len() > MOST_PICTURES || pictures.iter().map(Picture::bytes).sum::<usize>() > MOST_BYTES {
        let gap = |i: usize| pictures[i + 1].time - pictures[i - 1].time;
        let crowded = (1..pictures.len() - 1).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        pictures.remove(crowded.unwrap_or(0));
    }
}

/// Whether a picture at `time` would outlast the thinning.
pub fn is_due(pictures: &[Picture], time: f64) -> bool {
    pictures.last().is_none_or(|last| time - last.time >= time / (2 * MOST_PICTURES) as f64)
}

/// Adds the present state, whose `fields` are given. Collective.
pub fn shoot<const D: usize>(run: &Run<D>, fields: &[PointField], pictures: &mut Vec<Picture>) {
    let (domain, bounds) = (&run.stage.domain, run.stage.domain.mesh.bounds());
    // A plane through the centroid of one drop cannot miss it, as one through that of all drops can.
    let drops = if D == 3 { run.drops() } else { vec![] };
    let centroid = drops.first().map(|(_, drop)| drop.centroid()).filter(|x: &Vector<D>| x.norm().is_finite());
    let section = Section::through(bounds, centroid.unwrap_or(bounds.centre()), upward(run));
    let drawn = fields.iter().filter(|field| NOT_DRAWN.iter().all(|name| field.name != *name));
    let subject = Subject {
        time: run.state.clock.time,
        domain,
        discretization: run.plan.discretization(),
        fields: &run.state.now,
        director: run.stage.monitor.director(&run.state),
        layers: drawn.take(MOST_LAYERS).map(layer).collect(),
    };
    pictures.push(picture::picture(&subject, &section));
    thin(pictures);
}

/// Collective.
pub fn scenery<const D: usize>(run: &Run<D>) -> Scenery {
    let (domain, bounds) = (&run.plan.domain, run.plan.domain.mesh.bounds());
    let (physics, length) = (&run.plan.physics, bounds.extent().norm());
    // Sound hardly moves the fluid, and is real all the same.
    let speed = if physics.is_compressible() { 0.0 } else { STILL * length / run.plan.time.end };
    let (density, viscosity) = (physics.fluids.density(0.5), physics.fluids.viscosity(0.5));
    Scenery {
        faintest_speed: speed,
        faintest_pressure: speed * (density * length / run.plan.time.end + viscosity / length),
        low: bounds.low.0.into(),
        high: bounds.high.0.into(),
        upward: upward(run).unwrap_or(D - 1),
        is_axisymmetric: domain.mesh.axisymmetric,
        has_interface: run.plan.physics.has_interface,
        walls: picture::walls(domain),
    }
}
