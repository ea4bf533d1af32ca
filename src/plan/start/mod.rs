//! `initial.from`: the fields of a frame become functions that formulas know as `from.NAME`, and the defaults of all
//! that a case starts from.

mod cells;
mod distance;

use super::input::Input;
use super::models::Models;
use crate::base::{Error, Vector, ranks};
use crate::case::{Case, Checked, Reader, Real, keys};
use crate::formula::{Function, Site};
use crate::model::keys::FlowModel;
use crate::output::folder::START;
use crate::output::vtk::Frame;
use cells::{Cells, Nodal};
use std::sync::Arc;
use toml::Value;

keys! {
    /// A folder of results or a `.vtu` file to start from, on any mesh. Its fields are the defaults of the other keys here,
    /// and of each scalar's `initial`. Formulas know them as `from.distance`, `from.velocity_x` and so on.
    const FROM: String = "initial.from";
    /// The time of its frame. The new run starts at 0 all the same. Default: the last.
    const TIME: Real = "initial.time", only "beside initial.from";
}

const AXES: [&str; 3] = ["x", "y", "z"];

pub struct Start {
    pub input: Input,
    dimension: usize,
    /// Whether a point is within a cell's size of the frame's mesh.
    covers: Box<dyn Fn([f64; 3]) -> bool>,
}

/// Makes the fields known to formulas.
fn name_fields<const D: usize>(case: &mut Reader, frame: &Frame) -> Box<dyn Fn([f64; 3]) -> bool> {
    let cells = Arc::new(Cells::<D>::new(frame));
    let (distances, has_scalar) = (distance::at_points(frame, &cells), |name| case.gives(&*format!("scalars.{name}")));
    let mut fields = vec![];
    for field in &frame.fields {
        let name = &field.name;
        if field.components > 1 {
            let component = |i: usize| field.values.iter().skip(i).step_by(field.components).copied().collect();
            fields.extend((0..field.components.min(3)).map(|i| (format!("{name}_{}", AXES[i]), component(i))));
            continue;
        }
        for (fluid, sign) in [("inner", -1.0), ("outer", 1.0)].into_iter().filter(|_| has_scalar(name)) {
            let extended = distances.as_ref().map(|it| cells.extended(&field.values, |i| sign * it[i] > 0.0));
            fields.extend(extended.map(|values| (format!("{fluid}.{name}"), values)));
        }
        fields.push((name.clone(), field.values.clone()));
    }
    for (name, values) in fields.into_iter().chain(distances.map(|values| ("distance".into(), values))) {
        let function: Arc<dyn Function> = Arc::new(Nodal::new(cells.clone(), values, name == "distance"));
        case.scope_mut().fields.insert(format!("from.{name}"), function);
    }
    Box::new(move |x| cells.covers(Vector::new(|i| x[i])))
}

/// Whether a scalar may differ on the two sides of the interface.
fn may_jump(case: &Reader, scalar: &str) -> bool {
    use crate::effects::scalars::keys::{DIFFUSIVITY, PARTITION, of_fluid};
    let is_closed = |it| (0..2).any(|fluid| of_fluid(&it, fluid).number().is_ok_and(|value| value == 0.0));
    case.peek(PARTITION.of(scalar)).is_some_and(|it| it.number().is_ok_and(|ratio| ratio != 1.0))
        || case.peek(DIFFUSIVITY.of(scalar)).is_some_and(is_closed)
}

/// Each key that the case leaves open and the frame can fill, with its value.
fn defaults(case: &Reader, frame: &Frame, models: &Models) -> Vec<(String, Value)> {
    let field =
        |name: &str| Some(format!("from.{name}")).filter(|it| case.scope().fields.contains_key(it)).map(Value::from);
    let vector = |name: &str| AXES[..frame.dimension].iter().map(|it| field(&format!("{name}_{it}"))).collect();
    let (has_interface, is_compressible) = (models.interface.is_some(), models.is_compressible());
    let mut found: Vec<(String, Option<Value>)> = vec![];

    if has_interface && !case.gives("initial.distance") && !case.gives("initial.phase") {
        // Without a flow the phase may be a mixture, which no distance describes.
        let is_mixture = models.flow == FlowModel::None && !models.is_conservative() && distance::is_shens(frame);
        let name = if is_mixture { "phase" } else { "distance" };
        found.push((format!("initial.{name}"), field(name)));
    }
    if models.flow.is_solved() {
        let has_axis = case.peek(super::mesh_keys::AXISYMMETRIC).is_some_and(|it| it.value);
        let (velocity, swirl): (Option<Vec<Value>>, _) = (vector("velocity"), field("swirl").filter(|_| has_axis));
        found.push(("initial.velocity".into(), velocity.map(|it| Value::Array(it.into_iter().chain(swirl).collect()))));
    }
    if case.gives("nematic") {
        found.push(("initial.director".into(), vector("director").map(Value::Array)));
    }
    // Only a compressible run has an absolute pressure.
    if is_compressible && field("sound_speed").is_some() {
        found.push(("initial.pressure".into(), field("pressure")));
        let fluids = ["outer", "inner"].into_iter().take(1 + usize::from(has_interface));
        found.extend(fluids.map(|it| (format!("initial.{it}.density"), field(&format!("{it}_density")))));
    }
    for name in case.names_in(crate::effects::scalars::keys::SCALARS) {
        let each: Option<toml::Table> =
            ["inner", "outer"].into_iter().map(|it| Some((it.into(), field(&format!("{it}.{name}"))?))).collect();
        let each = each.filter(|_| has_interface && may_jump(case, &name));
        found.push((format!("scalars.{name}.initial"), each.map(Value::Table).or(field(&name))));
    }
    found.into_iter().filter(|(key, _)| !case.gives(&**key)).filter_map(|(key, value)| Some((key, value?))).collect()
}

pub fn read(source: &Case, case: &mut Reader, models: &Models) -> Checked<Option<Start>> {
    let Some(from) = case.get(FROM) else { return Ok(None) };
    let (time, path) = (case.get(TIME).map(|time| time.number()).transpose()?, source.path_of(&from.key, &from.value));
    let frame =
        Frame::open(&path, time).map_err(|it| Error::input(format!("cannot start from {}: {it}", path.display())));
    let (frame, key) = (Arc::new(ranks::agree(frame).map_err(|error| from.fault(error))?), from.key);
    let covers = if frame.dimension == 2 { name_fields::<2>(case, &frame) } else { name_fields::<3>(case, &frame) };

    let defaults = defaults(case, &frame, models);
    if defaults.is_empty() && !case.mentions("from.") {
        let names: Vec<&str> = frame.fields.iter().map(|field| &*field.name).collect();
        let message = format!(
            "the case takes nothing from it. Its point data are: {}. The case would take `fraction`, `velocity`, `director` \
             and its scalars, unless it gives its own.",
            if names.is_empty() { "none".into() } else { names.join(", ") }
        );
        return Err(crate::case::fault(key, message));
    }
    let taken: Vec<&str> = defaults.iter().map(|(key, _)| &**key).collect();
    if !taken.is_empty() {
        case.note(format!("{} gives {}.", path.display(), taken.join(", ")));
    }
    defaults.into_iter().for_each(|(key, value)| case.supply(&*key, value));
    if models.flow.is_solved() && !case.gives("initial.velocity") {
        case.warn("initial.from has no `velocity`, so the fluids start at rest.");
    }
    case.store(FROM, Some(&START.into()));
    case.store(TIME, None);
    let (numbers, copy) = (frame.fields.iter().flat_map(|field| &field.values), frame.clone());
    let input = Input::new(&key, START.into(), numbers, move |to| copy.write(to));
    Ok(Some(Start { input, dimension: frame.dimension, covers }))
}

impl Start {
    /// Against the `vertices` of the case's mesh. Collective.
    pub fn check_fits<const D: usize>(&self, case: &Reader, vertices: &[Site]) -> Checked<()> {
        let refuse = |message: String| Err(crate::case::fault(FROM, message));
        if self.dimension != D {
            return refuse(format!("its mesh is {}D, and that of the case {D}D.", self.dimension));
        }
        let outside = ranks::count(vertices.iter().filter(|site| !(self.covers)(site.position)).count());
        let percent = 100.0 * outside as f64 / ranks::count(vertices.len()) as f64;
        let message = format!("{} % of the mesh's vertices lie outside the mesh of the frame", percent.ceil());
        if percent > MOST_OUTSIDE {
            return refuse(format!("{message}. Check the place of each, and mesh.scale."));
        } else if outside > 0 {
            case.warn(format!("initial.from: {message}, and take its nearest values."));
        }
        Ok(())
    }
}

/// In per cent. A channel may be made ten times as long, but a wrong unit leaves far less than that covered.
const MOST_OUTSIDE: f64 = 90.0;
