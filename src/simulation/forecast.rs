//! What a run will take, and which model suits it, as far as its start can tell.

use super::run::Run;
use crate::base::error::{brief, bytes};
use crate::base::{Error, Result, memory};
use crate::model::{Limit, Part, StepLimit};
use crate::physics::Motion;
use crate::plan::Method;

/// More frames than the first number are warned of, and more than the second are refused.
const MANY_FRAMES: [f64; 2] = [1e4, 1e7];
const MUCH_DISK: f64 = 1e10;

/// The bytes of a real number and of an index in a frame. Roughly fitted on the frames of three bubbles and a cylinder.
const PACKED: [f64; 2] = [7.0, 2.0];

/// Steps start short, and grow by a share each. An allowance for that, which is not fitted.
const STARTING_STEPS: f64 = 60.0;

pub struct Forecast {
    /// The fewest and the most, and the shortest that is likely.
    pub steps: [f64; 2],
    pub step: StepLimit,
    pub frames: f64,
    /// In bytes.
    pub disk: f64,
    pub memory: f64,
}

impl<const D: usize> Run<D> {
    /// For a run that is to write its frames.
    pub fn with_output_checked(mut self) -> Result<Self> {
        self.check_frame_fields()?;
        let Forecast { frames, disk, memory: need, .. } = self.forecast();
        self.warnings.extend(memory::risk(need).map(|risk| format!("the run may not fit: it {risk}.")));
        let message = format!(
            "the run would write {} frames, about {}. Raise output.every, which is a simulated time.",
            brief(frames),
            bytes(disk)
        );
        if frames > MANY_FRAMES[1] {
            return Err(Error::input(format!("output.every: {message}")));
        }
        self.warnings.extend((frames > MANY_FRAMES[0] || frames > 100.0 && disk > MUCH_DISK).then_some(message));
        Ok(self)
    }

    pub fn forecast(&self) -> Forecast {
        let (time, cells) = (self.plan.time, self.stage.cells as f64);
        let count = |interval: f64| (time.end / interval - 1e-6).ceil();
        let (steps, step) = match time.step {
            Some(step) => ([count(step); 2], StepLimit::new(step, Limit::Longest)),
            None => {
                let [shortest, longest] = self.stage.model.step_range(&self.state);
                // An adaptive step lands on each frame.
                let steps = |step: StepLimit| count(step.dt.min(time.max_step).min(time.frame_every));
                ([steps(longest), steps(shortest) + STARTING_STEPS], shortest.and(time.max_step, Limit::Longest))
            }
        };
        let frames = 1.0 + count(time.frame_every).min(if time.step.is_some() { steps[0] } else { f64::INFINITY });
        let degree = self.plan.discretization().velocity;
        let points = self.stage.domain.space(degree).halo.total() as f64;
        let per_point: usize = self.fields().iter().filter(|it| self.is_in_frames(it)).map(|it| it.components).sum();
        let frame = PACKED[0] * points * (D + per_point) as f64 + PACKED[1] * cells * (degree.nodes(D) + 1) as f64;
        // About 20 characters for a number of the history.
        let disk = frames * frame + 20.0 * (steps[0] * steps[1]).sqrt() * self.row.0.len() as f64;
        Forecast { step, steps, frames, disk, memory: self.stage.memory }
    }

    /// A heading and a line of text for each, for `meniscus check`.
    pub fn outlook(&self) -> Vec<(String, String)> {
        let (plan, Forecast { step, steps: [fewest, most], frames, disk, memory }) = (&self.plan, self.forecast());
        let remark = |applies: bool, text: &'static str| if applies { text } else { "" };
        let steps = match plan.time.step {
            Some(step) => format!("{}, fixed by time.step; {most} steps", brief(step)),
            None => format!(
                "adaptive; from {} to {} steps, the most if they are limited by {} to {}{}",
                brief(fewest),
                brief(most),
                step.cause.describe(),
                brief(step.dt),
                remark(!plan.forcings.is_empty(), "; more where a formula in t changes fast")
            ),
        };
        let may_stop = plan.time.steady.is_some() || plan.stop_when.is_some();
        let speed = plan.derived.scales.speed;
        let lines = [
            ("model", self.suitable_model()),
            ("estimate", (speed > 0.0).then(|| format!("the defaults allow for a speed of {}", brief(speed)))),
            ("step", Some(steps + remark(may_stop, "; fewer if it stops before time.end"))),
            ("output", Some(format!("{frames} frames; about {} on disk", bytes(disk)))),
            ("memory", Some(format!("about {:.0} MB", memory / 1e6))),
        ];
        lines.into_iter().filter_map(|(heading, text)| Some((heading.into(), text?))).collect()
    }

    /// The model that suits the case, and why.
    fn suitable_model(&self) -> Option<String> {
        let (plan, acdi) = (&self.plan, "interface.model = \"acdi\"");
        let model = plan.table.get("interface")?.get("model")?.as_str()?.to_string();
        plan.physics.has_interface.then(|| match (&plan.method, &plan.physics.motion) {
            (_, Motion::None) => format!("{model} suits this case: without a flow, the other family has nothing to do"),
            _ if plan.physics.nematic.is_some() => format!("{model} suits this case: the other family has no nematic"),
            _ if plan.is_acdi() => "acdi suits this case: it keeps drops whole, and the mesh does not pin them".into(),
            (Method::Conservative(_) | Method::Compressible(_), _) => {
                format!("{acdi} suits this case better than {model}: it is sharper, with weaker parasitic currents")
            }
            (Method::Shen(_), _) if plan.pinning_doubt().is_some() => {
                format!("{acdi} suits this case, and {model} does not: the flow is too slow for it")
            }
            (Method::Shen(_), _) if self.law().is_proved() => {
                format!("{model} has a proved energy law; {acdi} would be faster, and keep drops better")
            }
            (Method::Shen(_), _) => {
                format!("{acdi} suits this case better than {model}: it is faster, and keeps drops better")
            }
        })
    }
}
