//! The subgrid terms: nothing where the flow is resolved, the right friction where it is not, and a budget that closes.

use crate::common::*;

const SHEAR_LAYER: &str = "mesh = { box = { max = [1, 1], cells = [12, 12] }, periodic = [['xmin', 'xmax']] }\ntime.end = 0.5\n\
    fluids = { inner = { density = 10, viscosity = 1e-5 }, outer = { density = 1, viscosity = 1e-6 }, surface_tension = 1e-3 }\n\
    initial = { distance = 'hypot(x - 0.5, y - 0.5) - 0.25', velocity = ['tanh(30 * (y - 0.5))', '0.2 * sin(2 * pi * x) * sin(pi * y)'] }";

#[test]
fn a_resolved_flow_is_left_as_it_is() {
    for model in FAMILIES {
        let settings = [model, "mesh.refine=1", "time.end=0.5"];
        let [with, without] = ["true", "false"]
            .map(|on| run(&shipped("rising-bubble-acdi", &[&settings[..], &[&format!("flow.subgrid={on}")]].concat())));
        assert_eq!(
            (with.last("kinetic_energy"), with.sum("subgrid_dissipation")),
            (without.last("kinetic_energy"), 0.0)
        );
    }
}

#[test]
fn what_an_unresolved_flow_loses_is_in_the_budget() {
    for model in FAMILIES {
        let history = run(&case(SHEAR_LAYER, &[model]));
        let (taken, all) = (history.sum("subgrid_dissipation"), history.sum("dissipation"));
        assert!(taken > 0.01 * history["kinetic_energy"][0] && taken < all, "{model}: {taken} of {all}");
        assert!(history.sum("energy_defect").abs() < 0.5 * all, "{model}: {}", history.sum("energy_defect"));
    }
    run(&case(SHEAR_LAYER, &["interface.model=cahn-hilliard", "time.scheme=midpoint"]))
        .assert_law("with subgrid terms");
}

#[test]
fn a_turbulent_pipe_has_prandtls_friction_and_a_channel_of_tets_has_deans() {
    let water = "fluids = { inner = { density = 1000, viscosity = 1e-3 }, outer = { density = 1000, viscosity = 1e-3 }, surface_tension = 0 }\n\
                 initial.distance = -1\ntime.end = 60";
    // Both have a friction speed of 0.05.
    let pipe = [
        "mesh={ box = { max = [0.05, 0.1], cells = [8, 3] }, axisymmetric = true, periodic = [['ymin', 'ymax']] }",
        "flow.force=[0, 100]",
        "initial.velocity=[0, 1]",
    ];
    let speed = run(&case(water, &pipe)).last("velocity_y");
    let factor = 8.0 * (0.05 / speed).powi(2);
    assert_near(factor, (2.0 * (speed * 1e5 * factor.sqrt()).log10() - 0.8).powi(-2), 0.1);

    let mesh = "mesh={ box = { max = [0.1, 0.1, 0.05], cells = [3, 12, 3] }, periodic = [['xmin', 'xmax'], ['zmin', 'zmax']] }";
    let speed = run(&case(water, &[mesh, "flow.force=[50, 0, 0]", "initial.velocity=[1, 0, 0]"])).last("velocity_x");
    assert_near(2.0 * (0.05 / speed).powi(2), 0.073 * (speed * 1e5).powf(-0.25), 0.1);
}
