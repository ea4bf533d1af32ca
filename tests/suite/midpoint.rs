//! The midpoint scheme: its law, its order, and where it is the default.

use crate::common::{BUBBLE, IN_3D, PHASE_FIELDS, Workplace, assert_near, case, order_between, own_mesh, run};
use meniscus::Simulation;

const MIDPOINT: &str = "time.scheme=midpoint";

const THROUGH_FLOW: [&str; 2] = [
    "boundary.ymin={ type = 'inlet', fluid = 'inner', flow_rate = '0.5 + t' }",
    "boundary.ymax={ type = 'outlet', pressure = 1e5 }",
];

#[test]
fn the_law_closes_at_density_ratio_1000_with_adaptive_steps_and_every_kind_of_boundary() {
    let basin = own_mesh("basin", 1.5);
    let variants: [&[&str]; 12] = [
        &["boundary.ymin.velocity=['x * (1 - x)', 0]", "flow.force=['y', 't']", "interface.source=x * t"],
        &["boundary.ymin={ velocity = [1, 0], slip_length = 0.1, contact_angle = 50 }", "initial.distance=y - x"],
        &[
            "mesh.axisymmetric=true",
            "boundary.xmin.type=axis",
            "initial.distance=hypot(x, y - 1.8) - 0.4",
            THROUGH_FLOW[0],
            THROUGH_FLOW[1],
        ],
        &[THROUGH_FLOW[0], THROUGH_FLOW[1], "initial.distance=x - 0.4", "interface.form=paper"],
        &[
            "boundary.ymin={ type = 'outlet', fluid = 'inner', pressure = 3e3 }",
            "boundary.ymax.type=outlet",
            "boundary.xmax.type=outlet",
        ],
        &["boundary.ymin={ type = 'inlet', flow_rate = 1 }", "boundary.ymax={ type = 'inlet', flow_rate = -0.999 }"],
        &[
            "boundary={ xmin = { type = 'inlet', level = 1.5 }, ymax.type = 'atmosphere' }",
            "initial.distance=1.5 - y",
            "initial.velocity=['3 * exp(-50 * (y - 0.7)^2) + exp(-50 * (y - 2)^2)', 0]",
        ],
        &["boundary=", "mesh.periodic=[['xmin', 'xmax']]", "interface.degree=1", "initial.velocity=[1, 0]"],
        &[
            "mesh.adapt.levels=1",
            "initial.velocity=['sin(pi*x) * cos(pi*y)', '-cos(pi*x) * sin(pi*y)']",
            "time.end=0.15",
        ],
        &[&basin, "boundary={ top.type = 'outlet' }", "initial.distance=0.7 + 0.05 * x - y", "time.end=0.004"],
        &[
            "flow={ model = 'prescribed', velocity = [0, 1] }",
            "fluids.gravity=",
            "boundary.ymin={ type = 'inlet', fluid = 'inner' }",
        ],
        &[
            IN_3D[0],
            IN_3D[1],
            IN_3D[2],
            THROUGH_FLOW[0],
            THROUGH_FLOW[1],
            "mesh.box.cells=[3, 5, 3]",
            "mesh.box.distortion=0.2",
        ],
    ];
    for (model, variant) in PHASE_FIELDS.into_iter().flat_map(|model| variants.map(|variant| (model, variant))) {
        let common = [
            model,
            MIDPOINT,
            "fluids.inner.density=1",
            "mesh.box.cells=[8, 16]",
            "time.end=0.03",
            "time.max_step=0.01",
        ];
        let history = run(&case(BUBBLE, &[&common, variant, &["output.every=1"]].concat()));
        history.assert_law((model, variant));
        assert!(
            history["dt"][1..].windows(2).any(|pair| (pair[1] / pair[0] - 1.0).abs() > 0.1)
                && history.sum("work") != 0.0,
            "{variant:?}"
        );
    }
}

#[test]
fn the_work_of_open_boundaries_is_that_of_the_pressure_and_of_the_interface_that_they_carry() {
    // A flat meniscus between slip walls, and a slot of Poiseuille flow with 12 μ Q² L/H³.
    let slot = [
        MIDPOINT,
        "fluids.gravity=",
        "fluids.inner={ density = 1000, viscosity = 10 }",
        "mesh.box.cells=[4, 8]",
        "boundary.xmin=",
    ];
    let open = [
        "boundary.ymin={ type = 'inlet', flow_rate = 0.01 }",
        THROUGH_FLOW[1],
        "initial=",
        "time={ end = 100, step = 10 }",
        MIDPOINT,
    ];
    let history = run(&case(BUBBLE, &[&slot[..], &open].concat()));
    assert_near(history.last("work") / 10.0, 12.0 * 10.0 * 1e-4 * 2.0, 1e-3);

    // A drop that is carried out between slip walls takes its surface energy with it, and little is dissipated.
    let carried = [
        "fluids.inner={ density = 1000, viscosity = 10 }",
        "fluids.gravity=",
        "mesh.box={ max = [1, 1], cells = [20, 20] }",
        "boundary.xmax.type=slip",
        "boundary.ymin={ type = 'inlet', velocity = [0, 3] }",
        "boundary.ymax.type=outlet",
        "initial.velocity=[0, 3]",
        "time.end=0.35",
    ];
    let history = run(&case(BUBBLE, &carried));
    let surface = 24.5 * std::f64::consts::TAU * 0.27;
    assert!(history.last("interface_energy") < 0.01 * surface);
    assert!(
        -history.sum("work") > 0.5 * surface && history.sum("dissipation") < 0.5 * surface,
        "{} {}",
        history.sum("work"),
        history.sum("dissipation")
    );
}

#[test]
fn with_all_defaults_a_rising_bubble_is_of_second_order_in_time() {
    let ratios = [("fluids.inner.density=100", 20), ("fluids.inner={ density = 1, viscosity = 0.1 }", 80)];
    for (model, (fluid, steps)) in PHASE_FIELDS.into_iter().flat_map(|model| ratios.map(|ratio| (model, ratio))) {
        let bubble = [
            model,
            fluid,
            "mesh.box.cells=[12, 24]",
            "initial.distance=hypot(x - 0.5, y - 0.5) - 0.25",
            "boundary.xmax.type=slip",
            "time.end=0.4",
        ];
        let runs = [1, 2, 4]
            .map(|factor| run(&case(BUBBLE, &[&bubble[..], &[&format!("time.step=0.4/{}", factor * steps)]].concat())));
        for name in ["phase", "velocity"] {
            let order = order_between(&runs, name);
            assert!((order - 2.0).abs() < 0.15, "{model}, {fluid}: {name} has order {order:.2}");
        }
    }
}

#[test]
fn it_is_the_default_with_a_flow_unless_the_case_names_a_key_of_the_other_schemes() {
    let written = |settings: &[&str]| {
        let place = Workplace::with(BUBBLE);
        place
            .meniscus("run case.toml --out out", &[settings, &["time.end=1e-3", "time.step=1e-3"]].concat())
            .expect(0, &[]);
        place.read("out/case.toml") + &place.read("out/summary.json")
    };
    let has =
        |text: String, words: &[&str]| assert!(words.iter().all(|word| text.contains(word)), "{words:?} in {text}");
    has(written(&[]), &["\"midpoint\"", "\"pure\"", "tolerance = 1e-8", "\"energy_law\": \"holds\"", "\"doubts\": []"]);
    has(written(&[PHASE_FIELDS[1], "fluids.inner.density=1"]), &["\"midpoint\"", "relaxation drags"]);
    has(written(&[MIDPOINT]), &["tolerance = 1e-13"]);
    for key in ["time.order=1", "flow.pressure=correction", "flow.rotational=false"] {
        has(written(&[key]), &["\"linearized\"", "\"not proved\""]);
        let error = Simulation::new(&case(BUBBLE, &[MIDPOINT, key])).err().unwrap().to_string();
        assert!(error.contains(key.split('=').next().unwrap()) && error.contains("midpoint"), "{error}");
    }
    for settings in [["interface.form=sharp", PHASE_FIELDS[0]], ["interface.form=balanced", "interface.model=acdi"]] {
        assert!(Simulation::new(&case(BUBBLE, &settings)).err().unwrap().to_string().contains("interface.form"));
    }
}
