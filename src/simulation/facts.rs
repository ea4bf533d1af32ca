//! A run described in a few lines, for `meniscus check` and the report.

use super::run::Run;
use crate::base::error::brief;
use crate::case::Plan;
use crate::physics::{BoundaryKind, Condition, Inflow};
use crate::scheme::{EnergyLaw, Limit};

const BYTES_AT_REST: f64 = 2e7;

fn describe<const D: usize>(condition: &Condition<D>, plan: &Plan<D>) -> String {
    let kind = match &condition.kind {
        BoundaryKind::Wall { slip_length, .. } if *slip_length > 0.0 => {
            format!("wall with slip length {}", brief(*slip_length))
        }
        BoundaryKind::Wall { .. } if condition.is_moving() => "moving wall".into(),
        BoundaryKind::Wall { .. } => "no-slip wall".into(),
        BoundaryKind::Slip => "free slip".into(),
        BoundaryKind::Axis => "axis".into(),
        BoundaryKind::Inlet(Inflow::FlowRate(_)) if condition.outside.surface().is_none() => {
            "inlet with the developed profile".into()
        }
        BoundaryKind::Inlet(_) => "inlet".into(),
        BoundaryKind::Outlet { is_feed: true, .. } => "inlet with a static pressure".into(),
        BoundaryKind::Outlet { .. } => "outlet".into(),
        BoundaryKind::Window => "wall that the prescribed flow crosses".into(),
    };
    let angle =
        (condition.wetting != 0.0).then(|| format!("contact angle {}°", brief(condition.wetting.acos().to_degrees())));
    let level = condition.outside.surface().map(|surface| format!("level {}", brief(surface.height_at(0.0))));
    let flux = condition.inflow().filter(|_| plan.physics.solves_flow()).map(|inflow| {
        let facets = plan.domain.facets_of(&condition.labels);
        let at = |time| brief(inflow.delivery(&plan.domain, &facets, time));
        match inflow.depends_on_time() {
            true => format!("a flux of {} in at the start and {} at the end", at(0.0), at(plan.time.end)),
            false => format!("a flux of {} in", at(0.0)),
        }
    });
    [Some(kind), angle, level, flux].into_iter().flatten().collect::<Vec<_>>().join(", ")
}

impl<const D: usize> Run<D> {
    pub fn expected_bytes(&self) -> f64 {
        BYTES_AT_REST + self.stage.cells as f64 * self.plan.method.bytes_per_cell(D)
    }

    fn numbers(&self) -> Vec<(&'static str, f64)> {
        let (plan, fluids) = (&self.plan, self.plan.physics.fluids);
        let length = 2.0 * plan.derived.scales.length;
        let speed = plan.derived.scales.speed;
        let sigma = fluids.surface_tension;
        let rho = fluids.outer.density;
        let mu = fluids.outer.viscosity;
        let jump = (fluids.inner.density - fluids.outer.density).abs();
        let (flows, has_interface) = (plan.physics.solves_flow(), plan.method.has_interface());
        let numbers = [
            ("Reynolds", flows, rho * speed * length / mu),
            ("Weber", flows && has_interface, rho * speed * speed * length / sigma),
            ("capillary", flows && has_interface, mu * speed / sigma),
            ("Bond", flows && has_interface, jump * plan.physics.frame.strongest * length * length / sigma),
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
                self.stage.scheme.unknowns()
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
            add("boundary", format!("{}: {}{default}", condition.name, describe(condition, plan)));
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
                EnergyLaw::AnyStep if plan.method.may_have_no_solution() => "proved for any step that is solved".into(),
                EnergyLaw::AnyStep => "proved for any step".into(),
                EnergyLaw::UpTo(limit) => format!("proved for steps up to {}", brief(limit)),
                EnergyLaw::Unguarded | EnergyLaw::NotProved => "no law is proved".into(),
            },
        );
        if plan.method.has_interface() {
            let mobility = plan.method.mobility().map_or(String::new(), |gamma| format!(", mobility {}", brief(gamma)));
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
