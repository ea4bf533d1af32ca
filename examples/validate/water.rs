//! Cahn-Hilliard and Allen-Cahn with water and air.

use crate::figure::figure;
use crate::harness::run;
use crate::history::{History, passes};
use crate::sheet::Sheet;
use meniscus::Result;
use std::f64::consts::PI;

/// The fluids of `dam-break`, in a box of 10 cm that is half full.
fn tank(cells: usize, settings: &[&str]) -> Result<History> {
    let mesh = format!("mesh={{ box = {{ max = [0.1, 0.1], cells = [{cells}, {cells}] }} }}");
    run("dam-break", &[&[&mesh, "boundary=", "initial.distance=y - 0.05", "time.end=1"], settings].concat())
}

/// From the first three times at which the centroid passes the middle.
fn period(run: &History) -> f64 {
    let crossings = passes(&run.curve("centroid_x"), 0.05);
    crossings.get(2).map_or(f64::NAN, |third| third - crossings[0])
}

pub fn water_and_air(sheet: &mut Sheet) -> Result<()> {
    let k = PI / 0.1;
    let linear_period = 2.0 * PI / ((996.8 * 9.81 * k + 0.072 * k.powi(3)) / 999.2 * (0.05 * k).tanh()).sqrt();
    let centroid = run("dam-break", &["mesh.refine=0"])?.last("centroid_x");
    for model in ["cahn-hilliard", "allen-cahn"] {
        let (setting, is_relaxing) = (&format!("interface.model={model}"), model == "allen-cahn");
        let still = tank(20, &[setting])?.largest("speed_max");
        sheet.add(
            figure(format!("still water, {model}"), "top speed on 20 × 20 cells, in m/s", still)
                .below(if is_relaxing { 5e-3 } else { 1e-3 }),
        );
        let distorted = tank(20, &[setting, "mesh.box.distortion=0.25"])?.largest("speed_max");
        sheet.add(figure("", "the same, distorted by h/4", distorted).below(if is_relaxing { 1e-2 } else { 1e-3 }));
        for (cells, percent) in [(20, 3.0), (40, 1.0)] {
            let wave =
                tank(cells, &[setting, "initial.distance=y - 0.05 - 0.003 * cos(pi * x / 0.1)", "time.end=0.55"])?;
            let row = figure(
                if cells == 20 { "sloshing" } else { "" },
                format!("period on {cells} × {cells} cells"),
                period(&wave),
            );
            let row = row.within_percent(percent, linear_period);
            sheet.add(if is_relaxing && cells == 40 { row.known_limit(0.3771, 0.2) } else { row });
            if sheet.is_short {
                return Ok(());
            }
        }
        let flood = run("dam-break", &[setting, "mesh.refine=0"])?;
        let row =
            figure("`dam-break`, unrefined", "last centroid, against ACDI's on that mesh", flood.last("centroid_x"));
        let row = row.within_percent(5.0, centroid);
        sheet.add(if is_relaxing { row.known_limit(0.1271, 2.0) } else { row });
        sheet.add(figure("", "largest defect of the energy law", flood.relative_defect()).below(1e-7));
    }
    Ok(())
}
