//! Walls of no thickness. The meshes are a channel of 2 by 1, with the lines `front` and `back` along its middle.

use crate::common::{CHANNEL, FAMILIES, WATER_IN_AIR, Workplace, assert_near, both_families, case, own_mesh, run};

const DRIVEN: [&str; 3] = [
    "boundary={ inlet = { type = 'inlet', pressure = 24 }, outlet.type = 'outlet', front.type = 'wall' }",
    "output={ forces = ['front', 'sides'] }",
    "time.end=0.5",
];

#[test]
fn a_plate_along_a_channel_leaves_a_quarter_of_its_flux_and_bears_half_the_drag() {
    let whole = ["boundary.back={}", "time.end=0.25"];
    let spatial =
        run(&case(CHANNEL, &[&DRIVEN[..], &whole, &[&own_mesh("plate_3d", 1.0), "boundary.faces.type=slip"]].concat()));
    assert_near(spatial.last("outlet.flux"), 0.25 * 0.4, 0.005);
    for (history, error) in both_families(CHANNEL, &[&DRIVEN[..], &whole, &[&own_mesh("plate", 1.0)]].concat(), 0.03) {
        assert_near(history.last("outlet.flux"), 0.25, error);
        assert_near(history.last("front.force_x"), 6.0, 0.05);
    }
}

#[test]
fn a_mesh_that_gmsh_has_cracked_gives_what_a_listed_group_gives() {
    let [cut, cracked] =
        ["plate", "plate_cracked"].map(|mesh| run(&case(CHANNEL, &[&DRIVEN[..], &[&own_mesh(mesh, 1.0)]].concat())));
    for column in ["outlet.flux", "front.force_x"] {
        assert_near(cracked.last(column), cut.last(column), 1e-4);
    }
    // In series, the two halves would pass 0.4. The walls bear the whole pressure.
    assert!((0.36..0.4).contains(&cut.last("outlet.flux")), "{}", cut.last("outlet.flux"));
    assert_near(cut.last("front.force_x") + cut.last("sides.force_x"), 24.0, 0.02);
}

#[test]
fn water_stays_behind_a_baffle() {
    let (planar, spatial) = (own_mesh("plate", 0.1), own_mesh("plate_3d", 0.1));
    let variants: [&[&str]; 4] = [
        &[&planar, "boundary.front.type=wall"],
        &[&planar, "boundary.front.type=slip", "mesh.adapt.levels=1", "time.end=0.05"],
        &[&own_mesh("plate_cracked", 0.1), "boundary.front.type=wall", "mesh.refine=1", "time.end=0.05"],
        &[&spatial, "boundary.front.type=wall", "fluids.gravity=[-9.81, 0, 0]", "time.end=0.1"],
    ];
    let held = ["fluids.gravity=[-9.81, 0]", "initial.distance=if(y < 0.05, x - 0.04, 1)", "time.end=0.2"];
    for (variant, model) in variants.into_iter().flat_map(|variant| FAMILIES.map(|model| (variant, model))) {
        let history = run(&case(WATER_IN_AIR, &[&held, variant, &[model]].concat()));
        assert_near(history.last("centroid_y"), 0.025, 0.01);
        assert_near(history.last("centroid_x"), 0.02, 0.02);
    }
}

#[test]
fn a_group_inside_the_domain_is_never_passed_over_in_silence() {
    let check = |mesh: &str, settings: &[&str]| {
        Workplace::with(CHANNEL)
            .meniscus("check case.toml", &[&[&*own_mesh(mesh, 1.0), "boundary=", "output="], settings].concat())
    };
    check("plate", &[]).expect(0, &["`front` lies inside the domain", "`back` lies inside"]);
    check("plate_cracked", &[]).expect(0, &["cracked along `front`"]);
    check("plate", &["boundary.front.type=outlet"]).expect(2, &["boundary.front.type", "\"wall\" or \"slip\""]);
    check("plate", &["output.forces=['back']"]).expect(2, &["list it under [boundary]"]);
}
