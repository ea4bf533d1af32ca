//! Every scheme on a small built-in problem: a square drop and a swirl on a distorted mesh, against a wetting wall.

use crate::base::Result;
use crate::case::Case;

const FIRST: &str = "time.order=1";
const SECOND: &str = "time.order=2";
const STABILIZED: &str = "time.scheme=stabilized";
const CONVEX: &str = "time.scheme=convex-splitting";
const CHORIN: &str = "flow.pressure=chorin";
const CORRECTION: &str = "flow.pressure=correction";
const STABILIZATION: &str = "flow.pressure=stabilization";
const PLAIN: &str = "flow.rotational=false";
const PAPER: &str = "interface.form=paper";
const LAGGED: &str = "time.coupling=lagged";
const EXPLICIT: &str = "time.convection=explicit";
const NON_INCREMENTAL: &str = "flow.pressure=non-incremental-stabilization";
const MIDPOINT: &str = "time.scheme=midpoint";
const MATCHED: &str = "fluids.inner.density=1";

const ONE_FLUID: [(&str, &[&str]); 8] = [
    ("Chorin (3.2)", &[CHORIN, PAPER]),
    ("explicit convection, Remark 3.1", &[CHORIN, EXPLICIT, PAPER]),
    ("non-incremental stabilization (3.21)", &[NON_INCREMENTAL, PAPER]),
    ("pressure correction 1 (3.6)", &[FIRST]),
    ("pressure correction 2 (3.13)", &[PLAIN, PAPER]),
    ("rotational (3.16)", &[]),
    ("pressure stabilization 1", &[FIRST, STABILIZATION]),
    ("pressure stabilization 2", &[STABILIZATION]),
];

const NO_FLOW: [(&str, &[&str]); 8] = [
    ("semi-implicit 1 (4.7)", &["time.scheme=semi-implicit", FIRST]),
    ("semi-implicit 2 (4.28)", &["time.scheme=semi-implicit", SECOND, "boundary.ymin="]),
    ("Crank-Nicolson (4.13, 4.15)", &["time.scheme=crank-nicolson"]),
    ("convex splitting 1 (4.18)", &[CONVEX, FIRST]),
    ("convex splitting 2 (4.21)", &[CONVEX]),
    ("stabilized 1 (4.24, 4.26)", &[STABILIZED, FIRST]),
    ("stabilized 2 (4.29)", &[STABILIZED, "boundary.ymin="]),
    ("midpoint", &[MIDPOINT]),
];

const WITH_FLOW: [(&str, &[&str]); 17] = [
    ("matched density (5.5, 5.15)", &[MATCHED, STABILIZED, FIRST, CORRECTION]),
    ("convex splitting 1 with flow", &[MATCHED, CONVEX, FIRST, CORRECTION]),
    ("convex splitting 2 with flow", &[MATCHED, CONVEX, CORRECTION]),
    ("Boussinesq (2.22)", &["flow.boussinesq=true", STABILIZED, FIRST, CORRECTION]),
    ("Chorin (6.5)", &[STABILIZED, CHORIN]),
    ("stabilization 1 (6.12, 6.19)", &[STABILIZED, FIRST, STABILIZATION]),
    ("stabilization 2 (6.16, 6.22)", &[STABILIZED, STABILIZATION]),
    ("non-incremental stabilization", &[STABILIZED, NON_INCREMENTAL]),
    ("matched density, as printed", &[MATCHED, STABILIZED, FIRST, CORRECTION, PAPER]),
    ("lagged, Remarks 5.1 and 5.3", &[MATCHED, LAGGED, PAPER]),
    ("lagged, Remark 6.1", &[LAGGED, CHORIN, PAPER]),
    ("decoupled", &["time.coupling=decoupled"]),
    ("stabilization 1, as printed", &[STABILIZED, FIRST, STABILIZATION, PAPER]),
    ("linearized", &["time.scheme=linearized"]),
    ("midpoint with flow", &[MIDPOINT]),
    ("midpoint, under gravity", &[MIDPOINT, "fluids.gravity=GRAVITY", "initial.distance=y - 0.4 - 0.1 * x"]),
    (
        "midpoint, inlet and outlet",
        &[
            MIDPOINT,
            "boundary.xmin={ type = 'inlet', fluid = 'inner', flow_rate = 0.02 }",
            "boundary.xmax={ type = 'outlet', pressure = 1 }",
        ],
    ),
];

/// The problems that a nematic's scheme is tried on.
struct Applies {
    flow: bool,
    /// Whether they include the nematic as the only fluid.
    alone: bool,
}

const ANYWHERE: Applies = Applies { flow: true, alone: true };
const BESIDE_A_FLUID: Applies = Applies { flow: true, alone: false };
const AT_REST: Applies = Applies { flow: false, alone: true };
const HOMEOTROPIC: &str = "nematic.anchoring=homeotropic";

const NEMATIC: [(&str, Applies, &[&str]); 7] = [
    ("stabilized 1", AT_REST, &[STABILIZED, FIRST]),
    ("midpoint", AT_REST, &[MIDPOINT]),
    ("Chorin", ANYWHERE, &[STABILIZED, CHORIN]),
    ("host, order 1", BESIDE_A_FLUID, &[CONVEX, FIRST, HOMEOTROPIC, "nematic.fluid=outer", "interface.degree=1"]),
    ("convex splitting 2", BESIDE_A_FLUID, &[MATCHED, CONVEX, CORRECTION]),
    ("midpoint with flow", ANYWHERE, &[MIDPOINT]),
    ("homeotropic, midpoint", BESIDE_A_FLUID, &[MIDPOINT, HOMEOTROPIC]),
];

/// A director with a defect and a length above 1, between a weak wall and a strong one.
fn nematic(dim: usize, model: Option<&str>, is_midpoint: bool) -> String {
    // In one long step Cahn-Hilliard moves the drop to where the director had no friction. With less of it than this,
    // Newton's method does not solve the midpoint rule there.
    let viscosity = if is_midpoint && model == Some("cahn-hilliard") { 50.0 } else { 0.5 };
    let (director, axis) = if dim == 2 { ("", "") } else { (", 'tanh(4 * (z - 0.45))'", ", 0.5") };
    format!(
        "nematic = {{ elasticity = 0.1, rotational_viscosity = {viscosity}, core = 0.15{} }}\n\
         initial.director = ['tanh(4 * (x - 0.5))', 'tanh(4 * (y - 0.3))'{director}]\n\
         boundary.ymin.director = [1, -1{axis}]\nboundary.ymin.anchoring_strength = 0.5\nboundary.ymax.director = 'normal'\n",
        if model.is_some() { ", anchoring_strength = 0.5" } else { "" }
    )
}

fn problem(dim: usize, flow: bool, model: Option<&str>) -> String {
    let (one, cells, zero, box_distance) =
        if dim == 2 { ("1, 1", "7, 7", "", "") } else { ("1, 1, 1", "3, 3, 3", ", 0", ", abs(z - 0.5)") };
    let mut text = format!("mesh.box = {{ max = [{one}], cells = [{cells}], distortion = 0.25 }}\ntime.end = 1\n");
    if let Some(model) = model {
        text += &format!(
            "interface = {{ model = '{model}', width = 0.15, mobility = 0.02 }}\nboundary.ymin.contact_angle = 60\n\
             initial.distance = 'max(abs(x - 0.45), abs(y - 0.2){box_distance}) - 0.3'\n"
        );
    }
    if flow {
        text += &format!(
            "fluids.outer = {{ density = 1, viscosity = 0.01 }}\nboundary.xmax.type = 'slip'\nboundary.xmin.slip_length = 0.1\n\
             initial.velocity = ['sin(pi*x)^2 * sin(2*pi*y) / 10', '-sin(2*pi*x) * sin(pi*y)^2 / 10'{zero}]\n"
        );
    }
    text + match (flow, model) {
        (true, Some(_)) => "fluids.inner = { density = 1000, viscosity = 0.1 }\nfluids.surface_tension = 5\n",
        (true, None) => "",
        (false, _) => "flow.model = 'none'\n",
    }
}

/// A name and a case for each scheme.
pub fn cases(dim: usize) -> Result<Vec<(String, Case)>> {
    let models = ["allen-cahn", "cahn-hilliard"].map(Some);
    let groups = [(&ONE_FLUID[..], true, None)]
        .into_iter()
        .chain(models.map(|model| (&NO_FLOW[..], false, model)))
        .chain(models.map(|model| (&WITH_FLOW[..], true, model)));
    let (mut cases, gravity) = (vec![], if dim == 2 { "[0, -0.1]" } else { "[0, -0.1, 0]" });
    let mut add = |name: String, text: &str, settings: &[&str]| -> Result<()> {
        let mut case = Case::parse(text)?;
        for (key, value) in settings.iter().filter_map(|setting| setting.split_once('=')) {
            case.set(key, value.replace("GRAVITY", gravity))?;
        }
        cases.push((name, case));
        Ok(())
    };
    for (schemes, flow, model) in groups {
        for (name, settings) in schemes {
            add(format!("{}, {name}", model.unwrap_or("one fluid")), &problem(dim, flow, model), settings)?;
        }
    }
    for model in [None].into_iter().chain(models) {
        for (name, Applies { flow, .. }, settings) in NEMATIC.iter().filter(|row| row.1.alone || model.is_some()) {
            let tension = if model.is_some() && !flow { "fluids.surface_tension = 5\n" } else { "" };
            let text = problem(dim, *flow, model) + tension + &nematic(dim, model, settings.contains(&MIDPOINT));
            // With the director's unknowns, factors on the usual tets would take most of the time of all trials.
            let cells = if dim == 3 { &["mesh.box.cells=[2, 3, 2]"][..] } else { &[] };
            add(format!("{}, nematic, {name}", model.unwrap_or("one fluid")), &text, &[settings, cells].concat())?;
        }
    }
    Ok(cases)
}
