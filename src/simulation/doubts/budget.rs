//! The physical energy budget, summed over the run.

use super::view::View;
use crate::base::error::brief;
use crate::model::Balance;
use crate::model::Doubt;

/// The share of its turnover that the budget may miss. Speeds would be off by half of that if all of it were kinetic
/// energy. Contact lines lose up to 0.3 in runs of the gallery that are right.
const MISS: f64 = 1.0 / 3.0;

/// The share by which the interface's own energy is uncertain, as its profile settles on the mesh.
const SETTLING: f64 = 0.006;

#[derive(Clone, Copy, Debug, Default)]
pub struct Account {
    /// The energy that has appeared, beyond the work less the dissipation.
    pub made: f64,
    pub dissipation: f64,
    pub work: f64,
    /// The most that the kinetic energy or the summed work has been.
    pub largest: f64,
}

impl Account {
    /// `defect` is that of the scheme's own law, with what a change of mesh has added.
    pub fn book(&mut self, balance: Balance, defect: f64, kinetic: f64) {
        self.made += defect - balance.numerical_dissipation.unwrap_or(0.0);
        self.dissipation += balance.dissipation;
        self.work += balance.work;
        self.largest = self.largest.max(kinetic).max(self.work.abs());
    }

    /// The energy that the flow has handled.
    pub fn turnover(&self) -> f64 {
        self.largest.max(self.dissipation)
    }
}

impl<const D: usize> View<'_, D> {
    /// What settles in an interface and in fluids at rest, whether or not anything flows.
    pub fn negligible_energy(&self) -> f64 {
        let (plan, fluids) = (self.plan, self.plan.physics.fluids);
        // The tension, and the weight that a shift by one width moves.
        let per_area =
            fluids.surface_tension + fluids.density_jump().abs() * plan.physics.frame.strongest * self.width.powi(2);
        let of_interface = self.row.get("interface_energy").unwrap_or(0.0).max(per_area * self.area);
        let of_rest = 2.0 * plan.quiet_energy() * self.sum(|node| self.volumes[node]);
        SETTLING * (of_interface + of_rest)
    }

    pub fn unbalanced(&self, account: &Account) -> Option<Doubt> {
        let (plan, allowed) = (self.plan, (MISS * account.turnover()).max(self.negligible_energy()));
        (account.made.abs() > allowed).then(|| Doubt {
            kind: "the energy budget does not close",
            details: format!(
                ": by t = {} the numerics have {} {}, beside a dissipation of {} and work of {}. Speeds may be \
                 {:.0} % off.{} {}",
                self.time(),
                if account.made > 0.0 { "made" } else { "lost" },
                brief(account.made.abs()),
                brief(account.dissipation),
                brief(account.work),
                50.0 * (account.made.abs() / account.turnover()).min(2.0),
                self.where_fastest(),
                if plan.time.step.is_some() {
                    "Remove time.step, or refine the mesh."
                } else {
                    "Refine the mesh, or lower time.max_step."
                }
            ),
        })
    }
}
