//! A run described in a few lines, for `meniscus check` and the report.

use super::run::Run;
use crate::base::error::brief;
use crate::base::threads;
use crate::model::{EnergyLaw, PHASE, Part, WIDTH};
use crate::physics::{Alignment, Anchor, BoundaryKind, Condition, Gases, Host, Inflow, Nematic};
use crate::plan::{Method, Plan};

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
        BoundaryKind::Outlet { is_pressure_inlet: true, .. } => "inlet with a static pressure".into(),
        BoundaryKind::Outlet { .. } if condition.beyond.reflects => "reflecting outlet".into(),
        BoundaryKind::Outlet { .. } if plan.physics.is_compressible() => "non-reflecting outlet".into(),
        BoundaryKind::Outlet { .. } => "outlet".into(),
        BoundaryKind::Reinjecting => "wall that the prescribed flow crosses".into(),
    };
    let angle = condition.is_wetted().then(|| match condition.angles {
        Some(_) if condition.has_hysteresis() => "contact angle with hysteresis".into(),
        Some(_) => "contact angle from a formula".into(),
        None => format!("contact angle {}°", brief(condition.wetting.acos().to_degrees())),
    });
    let level = condition.outside.surface().map(|surface| {
        let pressure =
            if let BoundaryKind::Outlet { pressure, .. } = &condition.kind { pressure.as_constant() } else { None };
        let height = brief(surface.gauge_height.unwrap_or(surface.height_at(0.0)));
        let gauge =
            pressure.map_or(String::new(), |pressure| format!(", pressure {} at the height {height}", brief(pressure)));
        format!("level {}{gauge}", brief(surface.height_at(0.0)))
    });
    let flux = condition.inflow().filter(|_| plan.physics.solves_flow()).map(|inflow| {
        let facets = plan.domain.facets_of(&condition.labels);
        let at = |time| brief(inflow.delivery(&plan.domain, &facets, time));
        match inflow.depends_on_time() {
            true => format!("a flux of {} in at the start and {} at the end", at(0.0), at(plan.time.end)),
            false => format!("a flux of {} in", at(0.0)),
        }
    });
    let anchor = condition.anchor.as_ref().map(|Anchor { alignment, strength }| {
        let direction = match alignment {
            Alignment::Along(_) => "a given",
            Alignment::Normal => "a normal",
            Alignment::Tangential => "a tangential",
        };
        format!("{} anchoring of {direction} director", if strength.is_some() { "weak" } else { "strong" })
    });
    [Some(kind), angle, level, flux, anchor].into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn describe_nematic(nematic: &Nematic) -> String {
    let fluid = match nematic.host {
        Host::Inner => "the inner fluid",
        Host::Outer => "the outer fluid",
        Host::Only => "the only fluid",
    };
    let anchoring = match nematic.anchoring_strength {
        0.0 => String::new(),
        strength => format!(
            "; {} anchoring, with K/W = {}",
            if nematic.is_homeotropic { "homeotropic" } else { "planar" },
            brief(nematic.elasticity / strength)
        ),
    };
    format!("{fluid}; core radius {}{anchoring}", brief(nematic.core))
}

impl<const D: usize> Run<D> {
    /// What drives the flow, and what is only estimated.
    fn scales(&self) -> String {
        let (plan, speeds) = (&self.plan, self.plan.speeds);
        let drive = match speeds.driven {
            0.0 if speeds.capillary > 0.0 => "no flow is driven, unless by surface tension".into(),
            0.0 if speeds.elastic > 0.0 => "no flow is driven, unless by elasticity".into(),
            0.0 => "no flow is driven".into(),
            speed if speed > speeds.imposed => format!("gravity drives a speed that is estimated as {}", brief(speed)),
            speed => format!("the driven speed is {}", brief(speed)),
        };
        let length = if plan.diameter.is_some() { "diameter" } else { "size of the domain" };
        format!("{length} {}; {drive}", brief(self.diameter()))
    }

    /// At the interface's pressure, or with one fluid at the least.
    fn describe_sound(&self, gases: Gases) -> String {
        let (fluids, pressure) = (self.plan.physics.fluids, self.gauges.sound.start_pressure);
        let (densities, moduli) = ([fluids.outer.density, fluids.inner.density], gases.moduli(pressure));
        let [outer, inner] = [0, 1].map(|l| brief((moduli[l] / densities[l]).sqrt()));
        if !self.plan.physics.has_interface {
            return format!("a speed of {outer} at a pressure of {}", brief(pressure));
        }
        let ringing = gases.resonance(densities, pressure, self.plan.derived.width).map_or(String::new(), |omega| {
            format!("; the interface rings at ω₀ = {}, and passes only waves that are much slower", brief(omega))
        });
        format!("speeds of {inner} inside and {outer} outside, at a pressure of {}{ringing}", brief(pressure))
    }

    fn diameter(&self) -> f64 {
        self.plan.diameter.unwrap_or(2.0 * self.plan.derived.scales.length)
    }

    /// Inertia is that of the denser fluid, and so is the viscosity that it is set against. Beside the tension, it is the more
    /// viscous fluid that counts.
    fn numbers(&self) -> Vec<String> {
        let (plan, fluids) = (&self.plan, self.plan.physics.fluids);
        let (length, speed, sigma) = (self.diameter(), plan.speeds.driven, fluids.surface_tension);
        let (flows, has_interface) = (plan.physics.solves_flow(), plan.physics.has_interface);
        let both = [(" in the outer fluid", fluids.outer), (" in the inner fluid", fluids.inner)];
        let both = if has_interface { both } else { [("", fluids.outer); 2] };
        let (of_dense, dense) = both[usize::from(fluids.inner.density > fluids.outer.density)];
        let (of_thick, thick) = both[usize::from(fluids.inner.viscosity > fluids.outer.viscosity)];
        let (is_driven, is_split) = (flows && speed > 0.0, flows && has_interface);
        let numbers = [
            ("Reynolds", is_driven, dense.density * speed * length / dense.viscosity, of_dense),
            ("Weber", is_driven && is_split, dense.density * speed * speed * length / sigma, of_dense),
            ("capillary", is_driven && is_split, thick.viscosity * speed / sigma, of_thick),
            (
                "Bond",
                is_split,
                fluids.density_jump().abs() * plan.physics.frame.strongest * length * length / sigma,
                "",
            ),
            ("Ohnesorge", is_split, thick.viscosity / (dense.density * sigma * length).sqrt(), of_thick),
            (
                "Ericksen",
                speed > 0.0,
                plan.physics.nematic.map_or(f64::NAN, |it| it.viscosity * speed * length / it.elasticity),
                "",
            ),
            ("Cahn", has_interface, plan.derived.width / length, ""),
        ];
        let applying = numbers.into_iter().filter(|(_, applies, value, _)| *applies && !value.is_nan());
        applying.map(|(name, _, value, fluid)| format!("{name} {}{fluid}", brief(value))).collect()
    }

    /// The width at the interface, or its range where that varies.
    fn widths(&self) -> String {
        let (now, own) = (&self.state.now, brief(self.plan.derived.width));
        if matches!(self.plan.method, Method::Shen(_)) {
            return own;
        }
        let (widths, phi) = (now.get(WIDTH).unwrap_or(&self.stage.widths), &now[PHASE]);
        let on_interface = |i: usize, elsewhere: f64| if phi[i] * (1.0 - phi[i]) > 0.1 { widths[i] } else { elsewhere };
        let least = threads::least(phi.len(), |i| on_interface(i, f64::INFINITY));
        let largest = threads::largest(phi.len(), |i| on_interface(i, 0.0));
        if largest > 1.05 * least {
            format!("from {} to {}, with the cells", brief(least), brief(largest))
        } else {
            own
        }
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
                self.stage.model.unknowns()
            ),
        );
        add("quality", format!("{} (1 is regular)", plan.description.quality.range));
        if self.stage.domain.pieces.count > 1 {
            add("pieces", format!("{} that do not touch", self.stage.domain.pieces.count));
        }
        plan.regions.iter().for_each(|line| add("region", line.clone()));
        plan.domain.mesh.periods.iter().for_each(|shift| add("periodic", format!("by {shift}")));
        for condition in &plan.physics.conditions {
            let default = if condition.listed_as.is_some() { "" } else { " (not listed in the case)" };
            add("boundary", format!("{}: {}{default}", condition.name, describe(condition, plan)));
        }
        plan.notes.iter().for_each(|note| add("note", note.clone()));
        let table = &plan.table;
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
                "flow.mixture",
                "time.scheme",
                "time.order",
                "flow.pressure",
                "flow.rotational",
                "flow.projection",
                "interface.sharpening",
                "interface.sharpening_speed",
                "solver.linear",
            ]),
        );
        let number = plan.method.shen().and_then(|options| options.number(&plan.physics));
        number.into_iter().for_each(|number| add("paper", format!("{number} of Shen (2011)")));
        add(
            "energy law",
            match self.law() {
                EnergyLaw::AnyStep if plan.has_secants().contains(&true) => "proved for any step that is solved".into(),
                EnergyLaw::AnyStep => "proved for any step".into(),
                EnergyLaw::UpTo(limit) => format!("proved for steps up to {}", brief(limit)),
                _ if plan.physics.is_compressible() => "the fluxes conserve the total energy".into(),
                EnergyLaw::Unguarded | EnergyLaw::NotProved => "no law is proved".into(),
            },
        );
        if plan.physics.has_interface {
            let mobility = plan
                .method
                .phase_field()
                .map_or(String::new(), |it| format!(", mobility {}", brief(it.equation.mobility)));
            add(
                "interface",
                format!(
                    "width {}{mobility}; {} cells across, from 5 % to 95 %",
                    self.widths(),
                    brief(plan.cells_across())
                ),
            );
        }
        plan.physics.nematic.iter().for_each(|nematic| add("nematic", describe_nematic(nematic)));
        plan.physics.compressibility.iter().for_each(|it| add("sound", self.describe_sound(it.gases)));
        add("scales", self.scales());
        add("numbers", self.numbers().join(", "));
        if let (Some(model), Some(why)) = (table.get("interface").and_then(|it| it.get("model")), &plan.models.reason) {
            add("model", format!("{model} by default, since {why}"));
        }
        facts
    }
}
