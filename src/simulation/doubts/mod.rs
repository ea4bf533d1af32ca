//! A run watches itself, and says when its result is not to be trusted. `docs/how-to/judge.md` lists the doubts.

mod budget;
mod cores;
mod currents;
mod pieces;
mod resolution;
mod sound;
mod steady;
mod thin;
mod view;

pub use budget::Account;
pub use currents::Travels;
pub use pieces::Piece;
pub use resolution::Dissipation;
pub use sound::{Sound, TEARS};

use crate::model::Doubt;
use crate::physics::Compressibility;
pub use steady::Approach;
pub use view::View;

/// What the doubts remember of the run so far.
#[derive(Clone, Debug, Default)]
pub struct Gauges {
    pub inspected_time: f64,
    pub inspected_step: u64,
    pub account: Account,
    pub travels: Travels,
    pub dissipation: Dissipation,
    pub sound: Sound,
    /// Of the inner fluid, and of the outer.
    pub pieces: [Vec<Piece>; 2],
    /// For how long the fixed step was too long.
    pub hasty_time: f64,
    pub approach: Approach,
}

impl<const D: usize> View<'_, D> {
    /// For a run that ends here. Until then, what its start has stirred up may still fade.
    pub fn judge_sums(&self, Gauges { account, travels, dissipation, sound, .. }: &Gauges) -> Vec<Option<Doubt>> {
        let physics = &self.plan.physics;
        // Without forces on the interface, what is rough in a compressible flow is a shock.
        let is_judged =
            !physics.is_compressible() || physics.fluids.surface_tension > 0.0 || physics.frame.strongest > 0.0;
        let currents =
            (self.area > 0.0 && physics.solves_flow() && is_judged).then(|| self.parasitic_currents(travels)).flatten();
        match &physics.compressibility {
            _ if self.plan.has_source() => vec![],
            None => vec![
                self.unbalanced(account),
                currents,
                physics.solves_flow().then(|| self.unresolved_flow(dissipation, travels)).flatten(),
            ],
            Some(Compressibility { gases, .. }) => {
                vec![currents, (self.area > 0.0).then(|| self.ringing(sound, gases)).flatten()]
            }
        }
    }
}
