//! What the report says of a run.

use super::film;
use super::job::Status;
use super::run::Run;
use crate::base::Result;
use crate::base::error::brief;
use crate::diagnostics::picture::Picture;
use crate::model::EnergyLaw;
use crate::output::folder::{Folder, HISTORY, MESH, ROCK};
use crate::output::report::{Cost, Ending, Law, Reach, Report};
use serde_json::Value;

impl<const D: usize> Run<D> {
    fn law_as_kept(&self) -> Option<Law> {
        let account = &self.gauges.account;
        self.row.get("energy_defect")?;
        Some(match self.law() {
            EnergyLaw::NotProved if account.turnover() <= self.view().negligible_energy() => Law::Idle,
            EnergyLaw::NotProved if account.work.abs() >= 0.5 * account.turnover() => {
                Law::Measured { share: account.made / account.work.abs(), of: "the work" }
            }
            EnergyLaw::NotProved => {
                Law::Measured { share: account.made / account.turnover(), of: "the energy that the flow handled" }
            }
            _ => {
                Law::Proved { holds: self.ledger.holds(self.plan.solver.tolerance), defect: self.ledger.largest_defect }
            }
        })
    }

    fn mesh_source(&self, summary: &Value) -> String {
        let mesh = self.plan.table.get("mesh");
        let setting = |key: &str| mesh?.get(key).filter(|it| it.as_integer() != Some(0) && it.as_float() != Some(1.0));
        let source = match (summary["mesh_source"].as_str(), setting("box")) {
            (Some(origin), _) => format!("{origin}, kept as {MESH}"),
            (None, block) => format!("the box {}", block.map(ToString::to_string).unwrap_or_default()),
        };
        let changes = ["scale", "refine", "adapt"].map(|key| setting(key).map(|value| format!("; {key} = {value}")));
        source + &changes.into_iter().flatten().collect::<String>()
    }

    /// What the steps were, where `check` says what they may be.
    fn steps_taken(&self) -> String {
        let mut limits = Vec::from_iter(&self.watch.effort.step_limits);
        limits.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
        let limits: Vec<String> = limits.iter().map(|(limit, count)| format!("{count} by `{limit}`")).collect();
        let mean = self.state.clock.time / self.state.clock.steps.max(1) as f64;
        format!("{} on average; set {}", brief(mean), limits.join(", "))
    }

    /// Collective.
    pub(super) fn report<'a>(
        &'a self,
        folder: &Folder,
        summary: &Value,
        columns: &'a [String],
        pictures: &'a [Picture],
        ending: &Result<Status>,
    ) -> Report<'a> {
        let mut facts = vec![("source".to_string(), self.mesh_source(summary))];
        facts.extend(self.facts());
        facts.extend((self.state.clock.steps > 0).then(|| ("step".into(), self.steps_taken())));
        let errors = summary["errors"].as_object().into_iter().flatten();
        Report {
            title: self.plan.title.as_deref().unwrap_or("Untitled case"),
            ending: match ending {
                Ok(Status::Completed) if self.gauges.approach.is_steady => Ending::Steady,
                Ok(Status::Completed) if self.has_met_condition => Ending::Condition,
                Ok(Status::Completed) => Ending::Completed,
                Ok(Status::Interrupted) => Ending::Interrupted,
                Ok(Status::OutOfTime) => Ending::OutOfTime,
                Err(error) => Ending::Failed(error.to_string()),
            },
            reach: Reach { time: self.state.clock.time, end: self.plan.time.end, steps: self.state.clock.steps },
            cost: Cost { wall_seconds: summary["wall_seconds"].as_f64().unwrap_or(0.0), cells: self.stage.cells },
            law: self.law_as_kept(),
            errors: errors.map(|(name, error)| (name.clone(), error.as_f64().unwrap_or(f64::NAN))).collect(),
            doubts: &self.doubts,
            warnings: &self.warnings,
            facts,
            scenery: film::scenery(self),
            pictures,
            history: folder.path(HISTORY),
            columns,
            rock: self.plan.rock.as_ref().map(|_| folder.path(ROCK)),
            effort: &self.watch.effort,
            settings: self.plan.text(),
        }
    }
}
