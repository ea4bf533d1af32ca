//! Mirjalili, Ivey and Mani (2020).

use super::{ROUND_OFF, fractions, grid, mean_difference, overshoot};
use crate::figure::figure;
use crate::harness::{run, run_until};
use crate::history::{History, largest, least};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;

const CASE: &str = "mirjalili-drop";

/// With ε/Δx and Γ/max|u|.
fn at_point(case: &str, [width, sharpening]: [f64; 2], settings: &[&str]) -> Result<History> {
    let point = [format!("interface.relative_width={width}"), format!("interface.sharpening={sharpening}")];
    run(case, &[&["interface.model=cdi", "interface.form=paper", &point[0], &point[1]], settings].concat())
}

fn top_hat(phi: &[f64]) -> Vec<f64> {
    phi.iter().map(|&phi| f64::from(phi > 0.5)).collect()
}

/// Its norms are means over the box.
pub fn table_1(sheet: &mut Sheet) -> Result<()> {
    let points = [[1.5, 0.5], [1.0, 1.0], [5.0 / 6.0, 1.5], [1.5, 1.5], [0.9, 0.9], [0.8, 0.8], [0.7, 0.7]];
    let of_grid = [7.625e-3, 1.775e-3, 0.01040, 2.6e-3, 5.725e-3, 2.75e-3, 8.425e-3];
    let total = [0.06450, 0.04350, 0.03675, 0.06430, 0.03953, 0.03535, 0.03198];
    let sharp = top_hat(&fractions(&run_until(CASE, &[], |_| true)?));
    for (k, point @ [width, sharpening]) in points.into_iter().enumerate() {
        // Whole steps of their (31) end up to one step late.
        // Point 3 lies on the line, and seems to have taken the (32) that is meant for points below it.
        let step =
            0.04 * if k == 2 { 2.83 / (2f64.sqrt() + 2.0 * sharpening) } else { 2.79 / (8.0 * sharpening * width) };
        let late = at_point(CASE, point, &[&format!("time.end={}", (8f64.sqrt() / step).ceil() * step)])?;
        let name = format!("{}: ε/Δx = {width:.2}, Γ/u = {sharpening}", k + 1);
        let row = figure(name, "E_Δ after whole steps", late.error("shape") / 4.0).within_percent(20.0, of_grid[k]);
        sheet.add(match k {
            2 => row.known_limit(8.242e-3, 3.0),
            3 => row.known_limit(1.664e-3, 3.0),
            _ => row,
        });
        sheet.add(figure("", "E_tot", mean_difference(&fractions(&late), &sharp)).within_percent(5.0, total[k]));
        let row = figure("", "overshoot", overshoot(&late));
        sheet.add(if k < 5 { row.below(ROUND_OFF) } else { row.above(ROUND_OFF) });
    }
    let rough = "flow.velocity=['sin(1e4 * x * y + 3e3 * x)', 'sin(2e4 * x * y + 7e3 * y)']";
    sheet.add(
        figure("2, in a random flow", "overshoot", overshoot(&at_point(CASE, points[1], &[rough])?)).below(ROUND_OFF),
    );
    Ok(())
}

/// E_ε, E_Δ and E_tot of section 3.1, against the profile that has relaxed at rest.
fn errors_in_1d(cells: u32, width: f64) -> Result<[f64; 3]> {
    let h = 2.0 / f64::from(cells);
    let mesh = format!(
        "mesh={{ box = {{ min = [{}, 0], max = [{}, {h}], cells = [{cells}, 1] }}, periodic = [['xmin', 'xmax']] }}",
        h / 2.0,
        2.0 + h / 2.0
    );
    let interface = format!("interface={{ model = 'cdi', form = 'paper', width = {width}, sharpening_speed = 1 }}");
    let settings = [&*mesh, &interface, "initial.distance=abs(x - 1) - 0.5", "exact=", "time.end=2"];
    let after = |flow| run(CASE, &[&settings[..], &[flow]].concat()).map(|run| fractions(&run));
    let (relaxed, carried) = (after("flow={ model = 'none' }")?, after("flow.velocity=[1, 0]")?);
    let sharp = top_hat(&relaxed);
    Ok([(&relaxed, &sharp), (&carried, &relaxed), (&carried, &sharp)].map(|(a, b)| 2.0 * mean_difference(a, b)))
}

pub fn drop_in_1d(sheet: &mut Sheet) -> Result<()> {
    let errors = [50, 100, 200, 400]
        .into_iter()
        .map(|cells| Ok((2.0 / f64::from(cells), errors_in_1d(cells, 2.0 / f64::from(cells))?)));
    let errors = errors.collect::<Result<Vec<_>>>()?;
    let mut plot = Plot::new("mirjalili-1d", ["Δx/D", "error"], "", &[]).logarithmic([true; 2]);
    for (k, name) in ["E_ε", "E_Δ", "E_tot"].into_iter().enumerate() {
        let order = (errors[2].1[k] / errors[3].1[k]).log2();
        sheet.add(figure(if k == 0 { "ε = Δx" } else { "" }, format!("order of {name}"), order).within(0.1, 1.0));
        plot = plot.with(name, errors.iter().map(|(h, errors)| (*h, errors[k])).collect());
    }
    let (coarse, fine) = (errors_in_1d(100, 0.04)?, errors_in_1d(200, 0.04)?);
    sheet.add(figure("ε = 1/25", "E_ε, against 4ε ln 2", fine[0]).within_percent(1.0, 0.16 * 2f64.ln()));
    sheet.add(figure("", "order of E_Δ", (coarse[1] / fine[1]).log2()).above(0.9));
    sheet.draw(plot);
    Ok(())
}

/// The least ε/h at which a drop in a flow along x keeps its bounds, by bisection.
fn least_bounded(mesh: &str, sharpening: f64) -> Result<f64> {
    let flow =
        [mesh, "initial.distance=hypot(x - 0.35, y - 0.5) - 0.2", "flow.velocity=[1, 0]", "time.end=0.3", "exact="];
    let (mut low, mut high) = (0.4, 2.4);
    for _ in 0..11 {
        let width = 0.5 * (low + high);
        let is_bounded = at_point(CASE, [width, sharpening], &flow).is_ok_and(|run| overshoot(&run) < ROUND_OFF);
        *if is_bounded { &mut high } else { &mut low } = width;
    }
    Ok(high)
}

pub fn boundedness(sheet: &mut Sheet) -> Result<()> {
    let line = |sharpening: f64| (sharpening + 1.0) / (2.0 * sharpening);
    let mut plot = Plot::against("mirjalili-bounds", ["Γ/u", "least ε/h"], "their (17)", [0.5, 4.0], line);
    // On these triangles the proof holds from 1.47 times the line, as `meniscus check` says.
    for (name, mesh, most) in
        [("a grid", &*grid(32), 1.01), ("Gmsh triangles", "mesh={ file = '../meshes/square.msh' }", 1.47)]
    {
        let found = [0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0].into_iter().map(|it| Ok((it, least_bounded(mesh, it)?)));
        let found = found.collect::<Result<Vec<_>>>()?;
        let ratios = || found.iter().map(|&(sharpening, width)| width / line(sharpening));
        sheet.add(figure(name, "least ε over the line's, at most", largest(ratios())).below(most));
        sheet.add(figure("", "and at least", least(ratios())).above(0.9));
        plot = plot.with(name, found);
    }
    sheet.draw(plot.with_legend_above());
    Ok(())
}

/// Section 3.3.
pub fn accuracy(sheet: &mut Sheet) -> Result<()> {
    let mut plot = Plot::new("mirjalili-shapes", ["nodes along a side", "E"], "", &[]).logarithmic([true; 2]);
    let series = [
        ("shear, grid", "drop-in-shear", true, 1.7),
        ("shear, triangles", "drop-in-shear", false, 1.7),
        ("Zalesak's disk, grid", "zalesak-disk", true, 1.0),
        ("Zalesak's disk, triangles", "zalesak-disk", false, 1.0),
    ];
    for (name, case, is_grid, order) in series {
        let mut errors = vec![];
        for level in 0..3 {
            let mesh = if is_grid { grid(32 << level) } else { format!("mesh.refine={level}") };
            let run = at_point(case, [0.7, 2.5], &[&mesh, "time.step=1 / 64"])?;
            errors.push((f64::from(32 << level), run.error("shape")));
        }
        sheet.add(figure(name, "order of E, from 64² to 128²", (errors[1].1 / errors[2].1).log2()).above(order));
        plot = plot.with(name, errors);
    }
    sheet.draw(plot.with_legend_left());
    Ok(())
}
