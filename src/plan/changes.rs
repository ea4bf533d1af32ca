//! Whether a case is the one that a stored run began with, which may have been under an earlier version.

use super::reading::{AnyPlan, Stored};
use crate::case::{Case, KeyPath};
use toml::{Table, Value};

/// Settings that may change between the parts of a run. The mesh is compared by its contents.
const FREE: [&str; 14] = [
    "title",
    "time.end",
    "time.step",
    "time.max_step",
    "time.stop_when",
    "output.every",
    "output.fields",
    "output.forces",
    "output.lines",
    "output.rock",
    "output.checkpoint_every",
    "solver",
    "exact",
    "mesh.file",
];

/// Tables that may gain and lose entries. One that stays must not move, or its column would be of two places.
const GROWING: [&str; 2] = ["output.probes", "output.gauges"];

/// The keys of all values that are not tables, leaving out those that are free.
fn leaves(table: &Table, within: &KeyPath) -> Vec<KeyPath> {
    let of_entry = |(name, value): (&String, &Value)| match (within.and(name), value) {
        (key, _) if FREE.iter().any(|&free| key == free.into()) => vec![],
        (key, Value::Table(inner)) => leaves(inner, &key),
        (key, _) => vec![key],
    };
    table.iter().flat_map(of_entry).collect()
}

impl Case {
    /// The settings that differ between a stored `run` and this case, which with its defaults is `filled`. A key that
    /// the run lacks is newer than it, and is no change while it has its default.
    pub(crate) fn changes_since(&self, run: Stored, filled: &Table) -> Vec<String> {
        let stored = run.case;
        let is_changed = |key: &KeyPath| key.lookup(stored) != key.lookup(filled);
        let mut changed = leaves(stored, &KeyPath::default());
        let may_come_and_go = |key: &KeyPath| GROWING.iter().any(|&table| key.is_within(&table.into()));
        changed.retain(|key| is_changed(key) && !(may_come_and_go(key) && key.lookup(filled).is_none()));
        let mut added = leaves(filled, &KeyPath::default());
        added.retain(|key| key.lookup(stored).is_none() && key.lookup(&self.table).is_some() && !may_come_and_go(key));
        if !added.is_empty() {
            let defaults = self.filled_without(&added, run).unwrap_or_default();
            added.retain(|key| key.lookup(&defaults) != key.lookup(filled));
        }
        let show = |table, key: &KeyPath| key.lookup(table).map_or("not set".into(), Value::to_string);
        let describe = |key| format!("{key} was {} and is now {}", show(stored, key), show(filled, key));
        changed.iter().chain(&added).map(describe).collect()
    }

    /// The case with its defaults, had these keys not been given.
    fn filled_without(&self, keys: &[KeyPath], run: Stored) -> Option<Table> {
        let mut case = self.clone();
        for (name, parents) in keys.iter().filter_map(|key| key.0.split_last()) {
            let parent = parents.iter().try_fold(&mut case.table, |table, part| table.get_mut(part)?.as_table_mut());
            parent?.remove(name);
        }
        Some(match case.plan(Some(run)).ok()? {
            AnyPlan::Planar(plan) => plan.table,
            AnyPlan::Spatial(plan) => plan.table,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CASE: &str = "mesh.box = { max = [1, 1], cells = [4, 4] }\ninitial.distance = 'x - 0.4'\ntime.end = 1\ninterface.model = 'cahn-hilliard'\n\
        fluids = { inner = { density = 2, viscosity = 1 }, outer = { density = 1, viscosity = 1 }, surface_tension = 1 }";

    /// Against a run of `CASE` by a version that had no `flow.boussinesq`.
    fn changes(setting: (&str, &str)) -> Vec<String> {
        let planned = |case: &Case| match case.plan(None).unwrap() {
            AnyPlan::Planar(plan) => (plan.table, plan.derived),
            AnyPlan::Spatial(_) => unreachable!(),
        };
        let mut case = Case::parse(CASE).unwrap();
        let (mut stored, derived) = planned(&case);
        stored["flow"].as_table_mut().unwrap().remove("boussinesq").unwrap();
        let run = Stored { case: &stored, derived };
        case.set(setting.0, setting.1).unwrap();
        let AnyPlan::Planar(plan) = case.plan(Some(run)).unwrap() else { unreachable!() };
        case.changes_since(run, &plan.table)
    }

    #[test]
    fn a_key_that_is_newer_than_a_run_may_have_its_default_and_nothing_else() {
        assert!(changes(("time.end", "2")).is_empty());
        assert!(changes(("flow.boussinesq", "false")).is_empty());
        assert_eq!(changes(("flow.boussinesq", "true")), ["flow.boussinesq was not set and is now true"]);
        assert_eq!(changes(("interface.degenerate", "false")), ["interface.degenerate was true and is now false"]);
    }
}
