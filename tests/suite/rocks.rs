//! Porosity, permeability and the curves of two fluids, against exact flows.

use crate::common::{Workplace, assert_near, case};
use meniscus::Rock;

#[test]
fn slits_ducts_and_shallow_chips_have_their_exact_permeability_over_the_whole_box() {
    let rock = |mesh: &str, settings: &[&str]| Rock::of(&case(&format!("[mesh]\n{mesh}"), settings)).unwrap();
    // Half of the box is solid, but for a dead pore.
    let slit =
        rock("box.max = [2, 2]\nsolid = 'max(1 - y, 0.3 - hypot(x - 1, y - 1.5))'\nsize = 0.05\nscale = 1e-3", &[]);
    assert_near(slit.connected_porosity, 0.5, 1e-9);
    assert_near(slit.porosity, 0.5 + std::f64::consts::PI * 0.09 / 4.0, 2e-3);
    assert_near(slit.permeability[0], 1e-6 / 24.0, 1e-3);
    assert_eq!(slit.permeability[1], 0.0);
    let square = "box = { max = [1, 1], cells = [16, 16] }";
    assert_near(rock(square, &["boundary.ymax.type=slip"]).permeability[0], 1.0 / 3.0, 1e-3);
    let layer = 0.3 / 12f64.sqrt();
    assert_near(
        rock(square, &["flow.depth=0.3"]).permeability[1],
        layer * layer * (1.0 - 2.0 * layer * (0.5 / layer).tanh()),
        2e-3,
    );
    rock("box.max = [1, 1, 1]\nsize = 0.15", &[])
        .permeability
        .into_iter()
        .for_each(|it| assert_near(it, 0.035_144, 3e-3));
}

#[test]
fn a_trapped_drop_has_laplaces_pressure_and_does_not_flow_and_its_table_survives_a_resume() {
    let place = Workplace::with(
        "mesh = { box.max = [1, 1], size = 0.025 }\ninitial.distance = 'hypot(x - 0.5, y - 0.5) - 0.25'\n\
         fluids = { inner = { density = 1, viscosity = 2 }, outer = { density = 1, viscosity = 1 }, surface_tension = 1 }\n\
         time.end = 0.02\noutput.every = 0.01",
    );
    place.meniscus("rock case.toml --out out", &[]).expect(0, &["permeability  0.0833"]);
    place.meniscus("rock case.toml --out out --resume", &["time.end=0.03"]).expect(0, &[]);
    let table = place.read("out/rock.csv");
    assert!(
        table.starts_with(
            "time,saturation,capillary_pressure,inner_relative_permeability,outer_relative_permeability\n"
        )
    );
    let last: Vec<f64> = table.lines().last().unwrap().split(',').map(|it| it.parse().unwrap()).collect();
    assert_eq!((table.lines().count(), last[0]), (5, 0.03));
    assert_near(last[1], std::f64::consts::PI / 16.0, 0.01);
    assert_near(last[2], 4.0, 0.02);
    // Lubrication gives 0.073 for the two gaps beside a rigid drop. This one yields a little.
    assert!(last[3].abs() < 1e-3 && (0.073..0.1).contains(&last[4]), "{last:?}");
    assert!(place.read("out/report.html").contains("<figcaption>Relative permeability</figcaption><div><svg"));
}

#[test]
fn gas_that_covers_the_inlet_does_not_block_the_water_in_the_rock_behind_it() {
    let place = Workplace::with(
        "mesh = { box.max = [3, 1], size = 0.05, solid = 'hypot(abs(x - 1.8) - 0.5, y - 0.5) - 0.3' }\ninitial.distance = 'x - 0.4'\n\
         fluids = { inner = { density = 1, viscosity = 0.02 }, outer = { density = 1, viscosity = 1 }, surface_tension = 1 }\n\
         boundary = { xmin = { type = 'inlet', flow_rate = 1e-3, fluid = 'inner' }, xmax.type = 'outlet' }\n\
         time.end = 1e-4\noutput.every = 1",
    );
    place.meniscus("rock case.toml --out out", &[]).expect(0, &[]);
    let table = place.read("out/rock.csv");
    let last: Vec<f64> = table.lines().last().unwrap().split(',').map(|it| it.parse().unwrap()).collect();
    assert_eq!(last[3], 0.0);
    assert_near(last[4], 1.0, 0.02);
}
