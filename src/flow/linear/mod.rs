//! CDI, ACDI and the conservative level set, with P1 for everything and one Poisson solve a step.

mod backflow;
mod budget;
mod control;
mod fields;
mod forces;
mod interface;
pub mod keys;
mod leapfrog;
mod line_friction;
mod loads;
mod locking;
mod momentum;
mod monolithic;
mod narrow;
mod options;
mod outlets;
mod passive;
mod projection;
mod spin;
mod switch;
mod viscous;
mod wall_friction;

pub use options::{Options, Sharpening, SolverChoice};

use crate::base::Result;
use crate::formula::VectorFormula;
use crate::model::{Flow, Setting};
use crate::physics::Motion;
use interface::Interface;

/// `widths` has ε for each node.
pub fn scheme<const D: usize>(setting: Setting<D>, options: Options, widths: &[f64]) -> Result<Box<dyn Flow<D>>> {
    let interface = Interface::new(setting.clone(), options, widths);
    Ok(match &setting.physics.motion {
        Motion::Prescribed(velocity) => Box::new(passive::Passive::new(interface, velocity)?),
        Motion::None => Box::new(passive::Passive::new(interface, &VectorFormula::zero())?),
        Motion::NavierStokes => Box::new(leapfrog::Leapfrog::new(interface)?),
    })
}
