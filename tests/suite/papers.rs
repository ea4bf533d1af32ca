//! The papers' methods as printed. Their own tables are in the validation.

use crate::common::{History, Workplace, shipped};

fn run(name: &str, settings: &[&str]) -> History {
    crate::common::run(&shipped(name, settings))
}

/// A sphere in a uniform flow, on the 7-point stencil and on distorted tetrahedra.
#[test]
fn in_3d_central_fluxes_keep_the_volume_and_above_the_line_the_bounds() {
    for (distortion, width, is_bounded) in [(0.0, 1.0, true), (0.0, 0.6, false), (0.1, 2.5, true), (0.1, 0.6, false)] {
        let mesh = format!(
            "mesh={{ box = {{ max = [2, 2, 2], cells = [12, 12, 12], distortion = {distortion} }}, periodic = [['xmin', 'xmax']] }}"
        );
        let width = format!("interface.relative_width={width}");
        let flow =
            ["initial.distance=hypot(x - 1, y - 1, z - 1) - 0.5", "flow.velocity=[1, 0, 0]", "exact=", "time.end=0.3"];
        let run = run("mirjalili-drop", &[&[&*mesh, &width], &flow[..]].concat());
        assert!(run.drift("volume") < 1e-12);
        assert_eq!(run.least("fraction_min") >= 0.0, is_bounded, "{mesh} {width}");
        assert_eq!(run.end.warnings().iter().any(|it| it.contains("may leave [0, 1]")), !is_bounded, "{mesh} {width}");
    }
}

#[test]
fn shens_printed_form_has_no_multiplier_unless_it_is_asked_for() {
    let allen_cahn =
        ["interface.model=allen-cahn", "interface.mobility=0.1", "initial.distance=hypot(x - 0.5, y - 0.5) - 0.3"];
    assert!(run("shen-orders", &allen_cahn).drift("volume") > 0.01);
    assert!(
        run("shen-orders", &[&allen_cahn[..], &["interface.conserve_volume=true"]].concat()).drift("volume") < 1e-12
    );
    assert!(!run("shen-orders", &[]).columns.contains_key("volume_correction"));
}

#[test]
fn an_explicit_term_keeps_its_identity_at_a_step_at_which_the_energy_grows() {
    let thin = ["fluids.inner.viscosity=1e-4", "fluids.outer.viscosity=1e-4", "time.step=0.5", "time.end=2"];
    for explicit in [
        &["time.convection=explicit", "fluids.surface_tension=1e-6"][..],
        &["time.coupling=lagged", "fluids.surface_tension=10"],
    ] {
        let run = run("shen-orders", &[&thin, explicit].concat());
        assert!(
            run.law().0 < 1e-10 && run.least("numerical_dissipation") < 0.0 && run.change("energy") > 0.0,
            "{explicit:?}"
        );
    }
}

#[test]
fn verify_writes_a_page_with_each_term_and_replaces_nothing_else() {
    let place = Workplace::with(std::fs::read(crate::common::root("cases/shen-orders.toml")).unwrap());
    place.meniscus("verify case.toml --out laws.html", &[]).expect(0, &[]);
    let page = place.read("laws.html");
    for term in ["Energy", "Dissipation", "Numerical dissipation", "Defect"] {
        assert!(page.contains(&format!("<figcaption>{term}</figcaption><div><svg")), "{term}");
    }
    assert!(page.contains("the law holds"));
    place.meniscus("verify case.toml --out case.toml", &[]).expect(2, &[".html"]);
    place.meniscus("verify case.toml --out nowhere/laws.html", &[]).expect(2, &["folder"]);
}

/// The corners of the box, where the rotation enters, once filled with inner fluid.
#[test]
fn no_drop_grows_where_a_lagrangian_flow_enters() {
    let interface = "interface={ model = 'level-set', form = 'paper', advection = 'lagrangian', relative_width = 0.35, sharpening_speed = 4 }";
    let run = run("rotating-circle", &[interface, "mesh.refine=0", "time.step=0.011", "time.end=6 * pi"]);
    assert!(run.drift("volume") < 0.1, "{}", run.drift("volume"));
}
