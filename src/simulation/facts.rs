//! A run described in a few lines, for `meniscus check` and the report.

use super::run::Run;
use crate::base::error::brief;
use crate::fem::Degree;
use crate::physics::{Condition, Inflow, Kind};
use crate::scheme::shen::Law;
use crate::scheme::{Limit, Method};

/// Typical peaks, in bytes per cell, in 2D and 3D: for the conservative models, and for Shen's on P2 and P1.
const BYTES_PER_CELL: [[f64; 2]; 3] = [[1200.0, 1000.0], [9000.0, 5500.0], [6000.0, 3500.0]];
const BYTES_AT_REST: f64 = 2e7;

fn describe<const D: usize>(condition: &Condition<D>) -> String {
    let kind = match &condition.kind {
        Kind::Wall { slip_length, .. } if *slip_length > 0.0 => {
            format!("wall with slip length {}", brief(*slip_length))
        }
        Kind::Wall { .. } if condition.is_moving() => "moving wall".into(),
        Kind::Wall { .. } => "no-slip wall".into(),
        Kind::Slip => "free slip".into(),
        Kind::Axis => "axis".into(),
        Kind::Inlet(Inflow::FlowRate(_)) => "inlet with the developed profile".into(),
        Kind::Inlet(_) => "inlet".into(),
        Kind::Outlet { .. } => "outlet".into(),
        Kind::Window => "wall that the prescribed flow crosses".into(),
    };
    if condition.wetting == 0.0 {
        kind
    } else {
        format!("{kind}, contact angle {}°", brief(condition.wetting.acos().to_degrees()))
    }
}

impl<const D: usize> Run<D> {
    pub fn expected_bytes(&self) -> f64 {
        let discretization = self.plan.discretization();
        let family = if discretization.logistic { 0 } else { 1 + usize::from(discretization.phase == Degree::Linear) };
        BYTES_AT_REST + self.stage.cells as f64 * BYTES_PER_CELL[family][D - 2]
    }

    fn numbers(&self) -> Vec<(&'static str, f64)> {
        let (plan, fluids) = (&self.plan, self.plan.physics.fluids);
        let (length, speed, sigma) =
            (2.0 * plan.derived.scales.length, plan.derived.scales.speed, fluids.surface_tension);
        let (rho, mu, jump) =
            (fluids.outer.density, fluids.outer.viscosity, (fluids.inner.density - fluids.outer.density).abs());
        let (flows, has_interface) = (plan.physics.solves_flow(), plan.method.has_interface());
        let numbers = [
            ("Reynolds", flows, rho * speed * length / mu),
            ("Weber", flows && has_interface, rho * speed * speed * length / sigma),
            ("capillary", flows && has_interface, mu * speed / sigma),
            ("Bond", flows && has_interface, jump * plan.physics.gravity.norm() * length * length / sigma),
            ("Cahn", has_interface, plan.derived.width / length),
        ];
        numbers
            .into_iter()
            .filter(|(_, applies, value)| *applies && !value.is_nan())
            .map(|(name, _, value)| (name, value))
            .collect()
    }

    /// A heading and a line of text for each.
    pub fn facts(&self) -> Vec<(String, String)> {
        let (plan, mut facts) = (&self.plan, vec![]);
        let mut add = |heading: &str, text: String| facts.push((heading.to_string(), text));
        let kind = if D == 3 {
            "tetrahedra"
        } else if plan.domain.mesh.axisymmetric {
            "triangles, axisymmetric"
        } else {
            "triangles"
        };
        add(
            "mesh",
            format!(
                "{} {kind}; {} vertices; {} unknowns",
                self.stage.cells,
                self.stage.domain.linear.halo.total(),
                self.unknowns()
            ),
        );
        add("quality", format!("{} (1 is regular)", plan.description.quality.range));
        if self.stage.domain.pieces.count > 1 {
            add("pieces", format!("{} that do not touch", self.stage.domain.pieces.count));
        }
        plan.domain.mesh.periods.iter().for_each(|shift| add("periodic", format!("by {shift}")));
        for condition in &plan.physics.conditions {
            let default =
                if plan.file.boundary.contains_key(&condition.name) { "" } else { " (not listed in the case)" };
            add("boundary", format!("{}: {}{default}", condition.name, describe(condition)));
        }
        plan.notes.iter().for_each(|note| add("note", note.clone()));
        let table = plan.table();
        let settings = |keys: &[&str]| {
            let setting = |key: &&str| {
                key.split_once('.')
                    .and_then(|(section, name)| Some(format!("{name} = {}", table.get(section)?.get(name)?)))
            };
            keys.iter().filter_map(setting).collect::<Vec<_>>().join(", ")
        };
        add(
            "scheme",
            settings(&[
                "interface.model",
                "time.scheme",
                "time.order",
                "flow.pressure",
                "flow.rotational",
                "interface.sharpening",
                "solver.linear",
            ]),
        );
        add(
            "energy law",
            match self.law() {
                Law::AnyStep => "proved for any step".into(),
                Law::UpTo(limit) => format!("proved for steps up to {}", brief(limit)),
                Law::Unguarded | Law::NotProved => "no law is proved".into(),
            },
        );
        if plan.method.has_interface() {
            let mobility = match &plan.method {
                Method::Shen(recipe) => recipe
                    .interface
                    .iter()
                    .map(|interface| format!(", mobility {}", brief(interface.equation.mobility)))
                    .collect(),
                Method::Conservative(_) => String::new(),
            };
            add(
                "interface",
                format!(
                    "width {}{mobility}; {} cells across, from 5 % to 95 %",
                    brief(plan.derived.width),
                    brief(plan.cells_across())
                ),
            );
        }
        add(
            "scales",
            format!(
                "diameter {}, speed {} (estimated)",
                brief(2.0 * plan.derived.scales.length),
                brief(plan.derived.scales.speed)
            ),
        );
        add(
            "numbers",
            self.numbers()
                .iter()
                .map(|(name, value)| format!("{name} {}", brief(*value)))
                .collect::<Vec<_>>()
                .join(", "),
        );
        add(
            "step",
            match plan.time.step {
                Some(step) => {
                    format!("{}, fixed by time.step; {} steps", brief(step), (plan.time.end / step - 1e-6).ceil())
                }
                None => {
                    let expected = self.stage.scheme.expected_step(&self.state).and(plan.time.max_step, Limit::Longest);
                    format!("adaptive; about {}, limited by {}", brief(expected.dt), expected.cause.describe())
                }
            },
        );
        add("memory", format!("about {:.0} MB", self.expected_bytes() / 1e6));
        facts
    }
}
