//! Which preconditioner a step takes, and when it is built anew.
//!
//! Work is counted in iterations with the cheapest one and not in seconds, so that a run can be repeated exactly.

use super::precondition::{Derivative, Strength};
use crate::base::ranks;
use crate::linalg::Linear;

/// A new preconditioner costs at least this many iterations.
const REFRESH_COST: f64 = 10.0;

/// An iteration with the LU of the whole matrix costs this many.
const EXACT_ITERATION: f64 = 7.0;

/// The iterations after which a stronger preconditioner is cheaper, unless it is dear to build.
const PATIENCE: f64 = 60.0;

/// A hard spell may pass. So the rung below is tried again once this one has done this many times the work of a try.
const RETRY: f64 = 20.0;

#[derive(Clone, Copy)]
pub struct Rung {
    pub strength: Strength,
    /// The work of building it, and of an iteration.
    building: f64,
    iteration: f64,
}

impl Rung {
    fn new(strength: Strength, dim: usize, unknowns: usize) -> Self {
        // By nested dissection, an LU takes N^(3/2) in 2D and N² in 3D. The factors are measured.
        let whole = if dim == 2 { (unknowns as f64).sqrt() } else { unknowns as f64 / 30.0 };
        match strength {
            Strength::Exact => Self { strength, building: whole.max(REFRESH_COST), iteration: EXACT_ITERATION },
            _ => Self { strength, building: REFRESH_COST, iteration: 1.0 },
        }
    }

    /// Those that may be tried, from the cheapest.
    pub fn all<const D: usize>(derivative: Derivative<D>) -> Vec<Self> {
        let (settings, blocks) = (&derivative.equations.shen.setting.solver, derivative.blocks);
        let factored = blocks.phase_len().max(blocks.director_range().len() / D);
        let (unknowns, phase) = (ranks::count(blocks.len()), ranks::count(factored));
        let is_open = |strength: &Strength| match strength {
            _ if settings.linear == Linear::Direct => *strength == Strength::Exact,
            Strength::Cheap => true,
            Strength::FactoredBlocks => settings.can_factorise(phase),
            Strength::Exact => settings.can_factorise(4 * unknowns),
        };
        let strengths = [Strength::Cheap, Strength::FactoredBlocks, Strength::Exact];
        strengths.into_iter().filter(is_open).map(|strength| Self::new(strength, D, unknowns)).collect()
    }

    /// The iterations that the rung below gets before this one is built, which then serves about two solves.
    fn patience(self) -> f64 {
        PATIENCE.max(0.5 * self.building)
    }
}

/// How a preconditioner has served since it was built.
#[derive(Clone, Copy)]
struct Staleness {
    tau: f64,
    /// Iterations per decade of the residual, when new.
    fresh_pace: Option<f64>,
    extra_iterations: f64,
}

#[derive(Default)]
pub struct Ladder {
    strength: Strength,
    /// None if there is no preconditioner to keep.
    staleness: Option<Staleness>,
    /// Since this rung was taken.
    work: f64,
}

impl Ladder {
    /// The rung at which a solve begins, and those above it.
    pub fn ahead<'a>(&self, rungs: &'a [Rung]) -> &'a [Rung] {
        let at = rungs.iter().position(|rung| rung.strength >= self.strength).unwrap_or(rungs.len() - 1);
        &rungs[at.saturating_sub(usize::from(self.work > RETRY * rungs[at].patience()))..]
    }

    /// Stands on `rung`, and returns whether the last preconditioner will do for a step of `tau`.
    pub fn take(&mut self, rung: Rung, tau: f64) -> bool {
        if rung.strength != self.strength {
            *self = Self { strength: rung.strength, ..Self::default() };
        }
        let is_kept = self.staleness.is_some_and(|it| {
            it.extra_iterations < REFRESH_COST.max(rung.building / rung.iteration) && (it.tau / tau).ln().abs() < 0.3
        });
        if !is_kept {
            self.work += rung.building;
            self.staleness = Some(Staleness { tau, fresh_pace: None, extra_iterations: 0.0 });
        }
        is_kept
    }

    /// The most iterations for a preconditioner that `is_kept` or new, with the rung `above` to go to.
    pub fn most_iterations(is_kept: bool, above: Option<Rung>) -> usize {
        (if is_kept { PATIENCE } else { above.map_or(25.0 * PATIENCE, Rung::patience) }) as usize
    }

    /// Notes a solve that has converged.
    pub fn served(&mut self, rung: Rung, iterations: f64, decades: f64) {
        self.work += rung.iteration * iterations;
        if let Some(it) = &mut self.staleness {
            it.extra_iterations += iterations - decades * *it.fresh_pace.get_or_insert(iterations / decades);
        }
    }

    pub fn discard(&mut self) {
        self.staleness = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rungs(unknowns: usize) -> [Rung; 3] {
        [Strength::Cheap, Strength::FactoredBlocks, Strength::Exact].map(|strength| Rung::new(strength, 2, unknowns))
    }

    #[test]
    fn a_large_system_is_factorised_later_than_a_small_one() {
        assert_eq!([2000, 90_000].map(|n| Ladder::most_iterations(false, Some(rungs(n)[2]))), [60, 150]);
    }

    #[test]
    fn a_strong_preconditioner_gives_way_again_after_twenty_times_the_work_of_a_try() {
        let (rungs, mut ladder) = (rungs(90_000), Ladder::default());
        let mut builds = 0;
        ladder.take(rungs[2], 1.0);
        while ladder.ahead(&rungs)[0].strength == Strength::Exact {
            ladder.discard();
            assert!(!ladder.take(rungs[2], 1.0));
            builds += 1;
        }
        assert_eq!((builds, ladder.ahead(&rungs).len()), (10, 2));
    }
}
