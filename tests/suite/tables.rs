//! Tables in formulas: what a run does with them, and what its folder keeps.

use crate::common::{CHANNEL, Workplace, assert_near, case, run};

#[test]
fn a_pulse_from_a_table_is_dosed_whole_however_short_and_often() {
    let settings = [
        "mesh.box.cells=[8, 4]",
        "tables.pulse.points=[[0.2, 0], ['0.2 + w', 3], ['0.2 + w', 1], ['0.2 + 3 * w', 0]]",
        "parameters.w=1e-4",
        "boundary={ xmin.type = 'slip' }",
        "scalars.c={ diffusivity = 1, source = 'pulse(mod(t, 0.5))' }",
    ];
    // Three pulses of 2.5 w, in an area of 2.
    assert_near(run(&case(CHANNEL, &settings)).last("c.total"), 15e-4, 0.01);
}

#[test]
fn the_folder_keeps_a_table_and_a_resumed_run_minds_its_numbers_only() {
    let place = Workplace::with(format!("{CHANNEL}\ntables.rate.file = 'rate.csv'"));
    let settings = |end| ["boundary.xmin.flow_rate=rate(t)", "mesh.box.cells=[8, 4]", end];
    let save = |text: &str| std::fs::write(place.path("rate.csv"), text).unwrap();
    place.meniscus("check case.toml", &[]).expect(2, &["tables.rate.file", "rate.csv"]);
    save("t,Q\n0,0\n1,2.5\n");
    place.meniscus("run case.toml --out out", &settings("time.end=0.2")).expect(0, &[]);
    assert_eq!(place.read("out/case.table-1.csv"), place.read("rate.csv"));
    save("0,0\n1,2.6\n");
    place
        .meniscus("run case.toml --out out --resume", &settings("time.end=0.4"))
        .expect(2, &["tables.rate.file", "changed"]);
    save("\u{feff}t;Q\r\n0;0\r\n1;2,5\r\n");
    place.meniscus("run case.toml --out out --resume", &settings("time.end=0.4")).expect(0, &[]);

    std::fs::remove_file(place.path("rate.csv")).unwrap();
    place.meniscus("run out/case.toml --out out --resume", &["time.end=0.8"]).expect(0, &[]);
    assert_near(*place.table("out/history.csv")["xmax.flux"].last().unwrap(), 2.0, 1e-3);
}

#[test]
fn a_parameter_may_have_the_name_of_a_function_and_a_table_may_not() {
    let place = Workplace::with(CHANNEL);
    let floor = ["parameters.floor=2.5", "boundary.xmin.flow_rate=floor(floor)"];
    place.meniscus("check case.toml", &floor).expect(0, &["a flux of 2 in"]);
    place.meniscus("check case.toml", &["tables.erf.points=[[0, 0], [1, 1]]"]).expect(2, &["a function has it"]);
    let bare = ["tables.q.points=[[0, 0], [1, 1]]", "boundary.xmin.flow_rate=q"];
    place.meniscus("check case.toml", &bare).expect(2, &["q(t)"]);
}
