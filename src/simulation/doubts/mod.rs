//! A run watches itself, and says when its result is not to be trusted. `docs/how-to/judge.md` lists the doubts.

mod budget;
mod cores;
mod currents;
mod drag;
mod pieces;
mod sound;
mod steady;
mod thin;
mod view;

pub use budget::Account;
pub use currents::Travels;
pub use drag::Drag;
pub use pieces::Piece;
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
    pub drag: Drag,
    pub sound: Sound,
    /// Of the inner fluid, and of the outer.
    pub pieces: [Vec<Piece>; 2],
    /// For how long something was too thin, and the fixed step too long.
    pub thin_time: f64,
    pub hasty_time: f64,
    pub approach: Approach,
}

impl<const D: usize> View<'_, D> {
    pub fn judge_sums(
        &self,
        Gauges { account, travels, drag, sound, .. }: &Gauges,
        span: f64,
        is_last: bool,
    ) -> Vec<Option<Doubt>> {
        let physics = &self.plan.physics;
        let has_flowed = self.area > 0.0 && physics.solves_flow();
        match &physics.compressibility {
            _ if self.plan.has_source() => vec![],
            None if !has_flowed => vec![self.unbalanced(account)],
            None => vec![
                self.unbalanced(account),
                self.parasitic_currents(travels, account, span),
                self.thick_skin(drag, travels),
            ],
            Some(_) if !has_flowed => vec![],
            Some(Compressibility { gases, .. }) => {
                let has_forces = physics.fluids.surface_tension > 0.0 || physics.frame.strongest > 0.0;
                // The front of a pulse is steeper than the whole.
                let ringing = is_last.then(|| self.ringing(sound, gases));
                ringing.into_iter().chain(has_forces.then(|| self.parasitic_currents(travels, account, span))).collect()
            }
        }
    }
}
