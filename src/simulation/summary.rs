//! The contents of `summary.json`.

use super::job::Status;
use super::run::Run;
use crate::base::{Result, halo, ranks};
use crate::model::{EnergyLaw, Part};
use serde_json::json;

pub fn summary<const D: usize>(run: &Run<D>, ending: &Result<Status>, wall_seconds: f64) -> serde_json::Value {
    let status = match ending {
        Ok(Status::Completed) => "completed",
        Ok(Status::Interrupted | Status::OutOfTime) => "interrupted",
        Err(_) => "failed",
    };
    let energy_law = match run.law() {
        EnergyLaw::NotProved => "not proved",
        _ if run.ledger.holds(run.plan.solver.tolerance) => "holds",
        _ => "failed",
    };
    let mut summary = json!({
        "status": status,
        "steps": run.state.clock.steps,
        "time": run.state.clock.time,
        "cells": run.stage.cells,
        "vertices": run.stage.domain.linear.halo.total(),
        "unknowns": run.stage.model.unknowns(),
        "wall_seconds": wall_seconds,
        "version": env!("CARGO_PKG_VERSION"),
        "threads": rayon::current_num_threads(),
        "ranks": ranks::size(),
        "stage_seconds": run.watch.effort.seconds,
        "iterations": run.watch.effort.iterations,
        "step_limits": run.watch.effort.step_limits,
        "energy_law": energy_law,
        "errors": run.errors().into_iter().collect::<std::collections::BTreeMap<_, _>>(),
        "doubts": run.doubts,
        "warnings": run.warnings,
    });
    match ending {
        Ok(Status::Completed) if run.gauges.approach.is_steady => summary["stopped_by"] = json!("steady"),
        Ok(Status::Completed) if run.has_met_condition => summary["stopped_by"] = json!("condition"),
        Ok(Status::Completed) => {}
        Ok(Status::Interrupted) => summary["stopped_by"] = json!("request"),
        Ok(Status::OutOfTime) => summary["stopped_by"] = json!("wall_time"),
        Err(failure) => summary["failure"] = json!(failure.to_string()),
    }
    if ranks::size() > 1 {
        let (nodes, traffic) = (&run.stage.domain.linear.halo, halo::traffic());
        let counts = [
            nodes.nodes() - nodes.ghost_count(),
            nodes.ghost_count(),
            nodes.neighbour_count(),
            traffic.messages as usize,
            traffic.bytes as usize,
        ];
        let names = ["owned_vertices", "ghost_vertices", "neighbours", "messages", "bytes"];
        summary["largest_per_rank"] =
            names.into_iter().zip(counts).map(|(name, count)| (name, ranks::max(count as f64) as u64)).collect();
    }
    summary
}
