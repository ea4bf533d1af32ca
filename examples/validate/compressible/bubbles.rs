//! A bubble of air in a ball of water, whose surface is held at a pressure.

use super::frequency;
use super::riemann::root;
use crate::figure::{Figure, figure};
use crate::harness::run;
use crate::history::{History, least};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;
use std::f64::consts::PI;

const INSIDE: f64 = 1e6;
const RADIUS: f64 = 1e-3;

/// The radius over time, from the volume of gas in the `share` of the ball that is meshed.
fn radii(run: &History, share: f64) -> Vec<(f64, f64)> {
    run.curve("volume").into_iter().map(|(t, volume)| (t, (0.75 * volume / (PI * share)).cbrt())).collect()
}

/// Minnaert's frequency in a ball of the radius `outer`: ρω²R²/(3γp) = 1 + kR cot k(outer − R), with k = ω/c.
fn ringing(name: &str, share: f64, outer: f64, settings: &[&str]) -> Result<Figure> {
    let common = ["parameters.outside=1.02e6", "time.end=2.2e-4"];
    let radii = radii(&run("collapsing-bubble", &[&common, settings].concat())?, share);
    let (rest, sound) = (radii[0].1 * 1.02f64.powf(-1.0 / 4.2), (4.4 * 6.01e8f64 / 1000.0).sqrt());
    let balance = |omega: f64| {
        let k = omega / sound;
        1000.0 * (omega * rest).powi(2) / (4.2 * 1.02e6) - 1.0 - k * rest / (k * (outer - rest)).tan()
    };
    let exact = root(1e3, sound / outer, balance);
    Ok(figure(name, "frequency, 1/ms", 1e-3 * frequency(&radii, rest)).within_percent(1.0, 1e-3 * exact))
}

/// Rayleigh and Plesset's equation for a liquid that ends at 6 R, by the midpoint rule.
fn rayleigh_plesset(start: f64, outside: f64, end: f64) -> Vec<(f64, f64)> {
    let acceleration = |r: f64, v: f64| {
        let k = r / ((6.0 * RADIUS).powi(3) - start.powi(3) + r.powi(3)).cbrt();
        let pushed = (INSIDE * (start / r).powf(4.2) - outside) / 1000.0;
        (pushed - v * v * (1.5 - 2.0 * k + 0.5 * k.powi(4))) / (r * (1.0 - k))
    };
    let (dt, mut r, mut v) = (end / 40_000.0, start, 0.0);
    let advance = |n: u32| {
        let (point, middle) = ((f64::from(n) * dt, r), (r + 0.5 * dt * v, v + 0.5 * dt * acceleration(r, v)));
        (r, v) = (r + dt * middle.1, v + dt * acceleration(middle.0, middle.1));
        point
    };
    (0..=40_000).map(advance).collect()
}

pub fn about_an_axis(sheet: &mut Sheet) -> Result<()> {
    let coarse = |name: &str, mixture: &str| ringing(name, 0.5, 6.0 * RADIUS, &["mesh.refine=0", mixture]);
    sheet.add(coarse("A ringing bubble, 6 cells to the radius", "flow.mixture=slip")?.known_limit(68.4, 0.5));
    sheet.add(coarse("The same, in equilibrium", "flow.mixture=equilibrium")?);
    sheet.add(ringing("With 12 cells", 0.5, 6.0 * RADIUS, &[])?);
    let found = radii(&run("collapsing-bubble", &[])?, 0.5);
    let (start, end) = (found[0].1, found[found.len() - 1].0);
    let exact = rayleigh_plesset(start, 3e6, end);
    let least = |curve: &[(f64, f64)]| {
        let radius = least(curve.iter().map(|point| point.1));
        curve.iter().copied().find(|point| point.1 == radius).unwrap_or((f64::NAN, f64::NAN))
    };
    let [(time, radius), (exact_time, exact_radius)] = [least(&found), least(&exact)];
    sheet.add(figure("`collapsing-bubble`", "least R/R₀", radius / start).within_percent(3.0, exact_radius / start));
    sheet.add(figure("", "its time, µs", 1e6 * time).within_percent(3.0, 1e6 * exact_time));
    let scaled = |(t, r): (f64, f64)| (1e6 * t, r / start);
    let points: Vec<_> = exact.into_iter().step_by(1000).map(scaled).collect();
    let plot = Plot::new("collapsing-bubble", ["time, µs", "R/R₀"], "Rayleigh-Plesset", &points);
    sheet.draw(plot.with("meniscus", found.into_iter().map(scaled).collect()));
    Ok(())
}

pub fn on_tets(sheet: &mut Sheet) -> Result<()> {
    let settings = [
        "mesh={ file = '../meshes/ball.msh', scale = 'R' }",
        "initial.distance=hypot(x, y, z) - R",
        "initial.pressure=inside + (outside - inside) * 4 / 3 * (1 - R / max(hypot(x, y, z), R))",
    ];
    sheet.add(ringing("A ringing bubble on Gmsh tets", 0.125, 4.0 * RADIUS, &settings)?.known_limit(69.6, 1.0));
    Ok(())
}
