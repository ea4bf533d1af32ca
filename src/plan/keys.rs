//! The keys of all parts, in the order in which a stored case has them.

use super::{
    conditions, geometry, initial, marking, mesh_keys, observed, openings, physics, regions, schedule, solver, start,
    tables, widths,
};
use crate::case::{Declaration, keys};
use crate::{case, effects, energy_stable, flow, model};

keys! {
    /// The heading of the report.
    const TITLE: String = "title";
}

pub fn declarations() -> Vec<Declaration> {
    let of_problem = [
        KEYS,
        case::reader::KEYS,
        tables::KEYS,
        mesh_keys::KEYS,
        geometry::KEYS,
        regions::KEYS,
        crate::physics::keys::KEYS,
        model::keys::KEYS,
        physics::KEYS,
        conditions::KEYS,
        marking::KEYS,
        openings::KEYS,
        start::KEYS,
        initial::KEYS,
        widths::KEYS,
    ];
    let of_effects = effects::all::<2>().into_iter().map(|effect| effect.keys);
    let of_flows = [
        energy_stable::nematic::keys::KEYS,
        energy_stable::keys::KEYS,
        flow::linear::keys::KEYS,
        flow::compressible::keys::KEYS,
    ];
    let rest = of_effects.chain([schedule::KEYS]).chain(of_flows).chain([solver::KEYS, observed::KEYS]);
    of_problem.into_iter().chain(rest).flatten().copied().collect()
}
