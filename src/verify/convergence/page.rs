//! A refinement study as one page: each quantity with its error bar, and how the levels approach it.

use super::{Direction, Extrapolation, Level, Statistic, Study};
use crate::base::error::{brief, brief_within};
use crate::output::escape;
use crate::output::report::meanings::meaning;
use crate::output::report::page;
use crate::output::report::plot::{COLOURS, Curve, plot};

pub const HEADINGS: [&str; 7] = ["column", "value", "finest level", "estimate", "uncertainty", "in %", "order"];

/// Under the `HEADINGS`.
pub fn row(column: &str, statistic: Statistic, found: &Extrapolation) -> [String; 7] {
    let two_digits = |x: f64| brief(format!("{x:.1e}").parse().unwrap_or(x));
    let percent = 100.0 * found.uncertainty / found.estimate.abs();
    [
        column.into(),
        <&str>::from(statistic).into(),
        brief_within(found.values[found.values.len() - 1], found.uncertainty.max(1e-9 * found.estimate.abs())),
        brief_within(found.estimate, found.uncertainty.max(1e-9 * found.estimate.abs())),
        two_digits(found.uncertainty),
        if percent < 100.0 { two_digits(percent) } else { "-".into() },
        found.order.map_or("-".into(), |order| format!("{order:.1}")),
    ]
}

/// What the bars leave out.
pub fn caveat(direction: Direction) -> &'static str {
    match direction {
        Direction::Space => "The bars are for the error of the mesh. That of a fixed or a long step needs --in time.",
        Direction::Time => "The bars are for the error of the step. That of the mesh needs --in space.",
    }
}

fn name_of(level: &Level, direction: Direction) -> String {
    match level.dt.filter(|_| direction == Direction::Time) {
        Some(dt) => format!("step {}", brief(dt)),
        None => format!("{} cells", level.cells),
    }
}

/// The column at each level, and for each of the `findings` its approach to the bar, which stands at size zero.
fn figures(study: &Study, direction: Direction, column: &str, findings: &[(Statistic, Extrapolation)]) -> String {
    let of_level = |level: &Level| {
        let mut curve = level.curve(column)?.0.clone();
        (curve.name, curve.meaning) = (name_of(level, direction), meaning(column));
        Some(curve)
    };
    let curves: Vec<Curve> = study.levels.iter().rev().take(COLOURS.len()).filter_map(of_level).collect();
    let finest = study.levels[study.levels.len() - 1].size;
    let approach = |(statistic, found): &(Statistic, Extrapolation)| {
        let [mut levels, mut bar] = ["levels", "error bar"].map(|name| Curve::new(name, usize::MAX / 2));
        study.levels.iter().zip(&found.values).for_each(|(level, &value)| levels.push(level.size / finest, value));
        // Drawn as a ⊢ from the axis, where a bare line would be lost.
        for (size, side) in [(0.1, 1.0), (0.0, 1.0), (0.0, -1.0), (0.1, -1.0), (0.0, -1.0), (0.0, 0.0), (0.2, 0.0)] {
            bar.push(size, found.estimate + side * found.uncertainty);
        }
        plot(&format!("{column}, {}", <&str>::from(statistic)), &[&levels, &bar], "size over the finest")
    };
    plot(column, &Vec::from_iter(&curves), "time").into_iter().chain(findings.iter().filter_map(approach)).collect()
}

pub fn html(study: &Study, direction: Direction) -> String {
    let (mut rows, mut plots) = (String::new(), String::new());
    for column in study.columns() {
        let findings = study.findings(column);
        for (statistic, found) in &findings {
            rows += &format!(
                "<tr><td>{}</td></tr>",
                row(column, *statistic, found).map(|it| escape(&it)).join("</td><td>")
            );
        }
        if !findings.is_empty() {
            plots += &figures(study, direction, column, &findings);
        }
    }
    let note =
        |opening: String, text: &str| format!("<p class=\"note bad\"><strong>{opening}:</strong> {}</p>", escape(text));
    let finest = &study.levels[study.levels.len() - 1];
    let doubts = finest.doubts.iter().map(|doubt| note("Doubt at the finest level".into(), doubt));
    let notes: String =
        study.shortfall.iter().map(|it| note("The next level failed".into(), &it.to_string())).chain(doubts).collect();
    let levels: Vec<String> = study.levels.iter().map(|level| name_of(level, direction)).collect();
    let body = format!(
        "<p>The levels have {}. Each estimate is the limit by Richardson's extrapolation, and the exact value is likely to lie within \
         its uncertainty. {}</p>{notes}<table id=\"quantities\"><tr><th>{}</th></tr>{rows}</table><h2>Plots</h2><div class=\"plots\">{plots}</div>",
        levels.join(", "),
        caveat(direction),
        HEADINGS.join("</th><th>")
    );
    page("A refinement study", &body)
}
