//! What the frames hold, of the fluid and of its boundaries.

use crate::common::{AS_ACDI, BUBBLE, CHANNEL, Workplace, assert_near};

/// The mean shear along `axis` on the facets of a boundary.
fn shear(place: &Workplace, boundary: &str, axis: usize) -> f64 {
    let file = "out/boundaries_0020.vtu";
    let (arrays, text) = (place.arrays(file), place.read(file));
    let entry = text.split_once(&format!("Name=\"{boundary}\" NumberOfTuples")).unwrap().1;
    let number: f64 = entry.split(['>', '<']).nth(1).unwrap().parse().unwrap();
    let own = arrays["shear_stress"].chunks(3).zip(&arrays["boundary"]).filter(|(_, it)| **it == number);
    let mut stresses: Vec<f64> = own.map(|(stress, _)| stress[axis]).collect();
    stresses.sort_by(f64::total_cmp);
    stresses[stresses.len() / 2]
}

#[test]
fn the_walls_of_a_channel_a_pipe_and_a_slit_bear_poiseuilles_shear() {
    let pipe = [
        "mesh={ box = { max = [1, 2], cells = [8, 16] }, axisymmetric = true }",
        "boundary={ ymin = { type = 'inlet', flow_rate = 'pi' }, ymax.type = 'outlet' }",
        "output=",
    ];
    let slit = [
        "mesh={ box = { max = [1, 1, 1], cells = [3, 4, 3] }, periodic = [['xmin', 'xmax'], ['zmin', 'zmax']] }",
        "boundary=",
        "output=",
        "flow.force=[0, 0, 6]",
    ];
    let table = [(&["mesh.box.cells=[16, 8]"][..], "ymax", 0, 12.0), (&pipe, "xmax", 1, 4.0), (&slit, "ymin", 2, 3.0)];
    for (settings, wall, axis, expected) in table {
        for family in [&[][..], &AS_ACDI] {
            let place = Workplace::with(CHANNEL);
            place.meniscus("run case.toml --out out", &[settings, family].concat()).expect(0, &[]);
            assert_near(shear(&place, wall, axis), expected, 0.02);
            assert_eq!(place.read("out/boundaries.pvd").matches("<DataSet").count(), 21);
        }
    }
}

#[test]
fn frames_hold_the_fields_that_are_chosen_and_the_boundaries_their_pressure() {
    // 4096 numbers fill a block of the compression exactly.
    let pool = ["interface.model=acdi", "mesh.box.cells=[63, 63]", "initial.distance=1 - y", "time.end=0.01"];
    let place = Workplace::with(BUBBLE);
    place.meniscus("run case.toml --out out", &[&pool[..], &["output.fields=['fraction']"]].concat()).expect(0, &[]);
    let (fluid, walls) = (place.arrays("out/solution_0020.vtu"), place.arrays("out/boundaries_0020.vtu"));
    assert!(fluid.len() == 2 && fluid["fraction"].len() == 4096 && walls["boundary"].len() == 4 * 63);
    let at = |height: f64| walls["Points"].chunks(3).position(|x| x[1] == height).unwrap();
    assert_near(walls["pressure"][at(0.0)] - walls["pressure"][at(2.0)], 0.98 * 1100.0, 1e-3);
    assert!(walls["fraction"][at(0.0)] < 1e-6 && walls["fraction"][at(2.0)] > 1.0 - 1e-6);
    assert_eq!(shear(&place, "xmin", 1), 0.0);
    place
        .meniscus("run case.toml --out new", &["output.fields=['velocty']"])
        .expect(2, &["output.fields", "`velocity`"]);
}
