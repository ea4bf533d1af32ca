//! Bad cases get status 2 and a message that points at the line, and nothing is written.

use crate::common::{BUBBLE, Workplace};

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, settings: &[&str], words: &[&str]) {
    let place = Workplace::with(text);
    place.meniscus("run case.toml", settings).expect(2, words);
    assert!(!place.path("results").exists());
}

#[test]
fn a_fault_in_the_file_is_shown_at_its_line() {
    let faults: [(&str, &str, &[&str]); 14] = [
        ("box = { max = [1, 2], cells = [16, 32] }", "file = 'gone.msh'", &["case.toml:4:", "gone.msh"]),
        ("surface_tension", "surface_tensoin", &["case.toml:9:1", "Did you mean `surface_tension`"]),
        ("[boundary.xmin]", "[boundary.xmn]", &["case.toml:18:", "Did you mean `xmin`"]),
        ("\"slip\"", "\"slpi\"", &["case.toml:19:", "Did you mean `slip`"]),
        ("hypot(x - 0.5, y", "hypot(x - 0.5,, y", &["case.toml:13:27"]),
        ("- 0.27", "- R", &["case.toml:13:", "`R`"]),
        ("hypot(x - 0.5, y - 0.5)", "sqrt(x - 0.5)", &["case.toml:13:", "not a number at"]),
        ("density = 100,", "density = -100,", &["case.toml:7:21", "positive"]),
        ("24.5", "nan", &["case.toml:9:", "finite"]),
        ("24.5", "24,5", &["case.toml:9:", "point"]),
        ("[0, -0.98]", "[0, -0.98, 0]", &["case.toml:10:", "2 components"]),
        ("end = 0.5", "end = true", &["case.toml:16:", "number"]),
        ("end = 0.5", "step = 0.5", &["case.toml:15:", "time.end", "missing"]),
        ("\"slip\"", "“slip”", &["case.toml:19:", "curly"]),
    ];
    for (good, bad, words) in faults {
        assert_refused(BUBBLE.replace(good, bad), &[], words);
    }
    Workplace::with("").meniscus("run nowhere.toml", &[]).expect(2, &["nowhere.toml"]);
}

#[test]
fn keys_that_do_not_apply_and_combinations_that_do_not_exist_are_refused_by_name() {
    let faults: [&[&str]; 14] = [
        &["interface.sharpening=1"],
        &["interface.conserve_volume=true", "interface.model=acdi"],
        &["interface.mobility=1", "interface.model=acdi"],
        &["time.order=1", "interface.model=cdi"],
        &["time.order=2", "flow.pressure=chorin"],
        &["time.scheme=crank-nicolson"],
        &["time.scheme=convex-splitting"],
        &["time.coupling=decoupled", "time.order=2"],
        &["time.max_step=1", "time.step=0.1"],
        &["flow.velocity=[1, 0]"],
        &["boundary.xmin.slip_length=1"],
        &["boundary.xmin.type=axis"],
        &["output.probes.far=[3, 3]"],
        &["initial.phase=2", "interface.model=acdi"],
    ];
    for settings in faults {
        assert_refused(BUBBLE, settings, &[settings[0].split('=').next().unwrap(), "--set"]);
    }
    assert_refused(BUBBLE, &["boundary.ymin={ type = 'inlet', flow_rate = 1 }"], &["no way out"]);
    assert_refused(BUBBLE, &["mesh.periodic=[['xmin', 'ymax']]"], &["not translates"]);
    assert_refused(BUBBLE, &["parameters={ a = 'b', b = '2 * a' }"], &["depends on itself"]);
}

#[test]
fn what_is_past_a_limit_is_refused_before_anything_is_allocated() {
    assert_refused(BUBBLE, &["mesh.box.cells=[1e6, 1e6]"], &["limit"]);
    assert_refused(BUBBLE, &["mesh.refine=12"], &["limit"]);
    assert_refused(BUBBLE, &["mesh.adapt.levels=99"], &["from 0 to 12"]);
    assert_refused(BUBBLE, &[&format!("initial.distance={}x{}", "(".repeat(9000), ")".repeat(9000))], &["nested"]);
}

#[test]
fn a_case_saved_on_windows_gives_the_same_result() {
    let text = "# Größe in µm\n[mesh]\nfile = \"meshes\\tank.msh\"\n[initial]\ndistance = \"y - 1\"\n[interface]\nmodel = \"acdi\"\n[flow]\nmodel = \"prescribed\"\nvelocity = [0, \"0 * x\"]\n[time]\nend = 1\nstep = 1\n";
    let history = |bytes: Vec<u8>| {
        let place = Workplace::with(bytes);
        std::fs::create_dir(place.path("meshes"))
            .and_then(|()| std::fs::copy(crate::common::root("meshes/tank-coarse.msh"), place.path("meshes/tank.msh")))
            .unwrap();
        place.meniscus("run case.toml", &[]).expect(0, &[]);
        place.read("results/case/history.csv")
    };
    let windows =
        format!("\u{feff}{}", text.replace('\n', "\r\n").replace("acdi", "ACDI").replace("prescribed", "Prescribed"));
    let variants: [Vec<u8>; 4] = [
        windows.clone().into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
    ];
    let plain = history(text.replace('\\', "/").into());
    variants.into_iter().for_each(|variant| assert_eq!(history(variant), plain));
    assert_refused([b"title = \"\xb5m\"\n", &BUBBLE.as_bytes()[24..]].concat(), &[], &["case.toml:1:", "UTF-8"]);
}
