//! The two limits of the compressible model: an interface in equilibrium rings, and its liquid bears no tension.

use super::view::View;
use crate::base::error::brief;
use crate::base::threads;
use crate::diagnostics::Row;
use crate::flow::compressible::{EXPANSION, PRESSURE, SHOCK_SENSOR};
use crate::model::Doubt;
use crate::physics::{Gases, INNER, OUTER};
use std::f64::consts::PI;

/// The share by which the interface may magnify the waves that it passes.
const MAGNIFIED: f64 = 0.1;

/// Waves below this share of the pressure are taken for round-off.
const FAINT: f64 = 1e-7;

/// A liquid has torn where its pressure is below this share of the least at the start, both counted from the vacuum.
const TORN: f64 = 1e-3;

pub const TEARS: &str = "the liquid would be under tension";

#[derive(Clone, Copy, Debug, Default)]
pub struct Sound {
    /// At the start: the mean at the interface, or without one the least; and the least anywhere.
    pub start_pressure: f64,
    pub least_pressure: f64,
    /// Integrals over time of means at the interface: of (p − p_start)², and of (ṗ/ω₀)².
    pub swing: f64,
    pub haste: f64,
}

impl Sound {
    pub fn at_start<const D: usize>(view: &View<D>) -> Self {
        let p = &view.state.now[PRESSURE];
        let least_pressure = threads::least(p.len(), |node| p[node]);
        let start_pressure = if view.area > 0.0 { view.mean_at_interface(|node| p[node]) } else { least_pressure };
        Self { start_pressure, least_pressure, swing: 0.0, haste: 0.0 }
    }

    pub fn add<const D: usize>(&mut self, view: &View<D>, gases: &Gases, elapsed: f64) {
        let p = &view.state.now[PRESSURE];
        self.swing += elapsed * view.mean_at_interface(|node| (p[node] - self.start_pressure).powi(2));
        self.haste += elapsed * view.mean_at_interface(|node| view.haste(gases, node));
    }
}

impl<const D: usize> View<'_, D> {
    fn resonance(&self, gases: &Gases, pressure: f64) -> Option<f64> {
        let fluids = self.plan.physics.fluids;
        gases.resonance([fluids.outer.density, fluids.inner.density], pressure, self.width)
    }

    /// (ṗ/ω₀)², with ṗ = −K ∇·u. In a shock the fluxes are upwind, and nothing rings.
    fn haste(&self, gases: &Gases, node: usize) -> f64 {
        let (now, c) = (&self.state.now, self.fraction[node]);
        let pressure = now[PRESSURE][node];
        let rate = gases.modulus([1.0 - c, c], pressure) * now[EXPANSION][node] * (1.0 - now[SHOCK_SENSOR][node]);
        self.resonance(gases, pressure).map_or(0.0, |omega| (rate / omega).powi(2))
    }

    /// A wave of frequency ω passes too strongly by the share π²ω²/(3ω₀²).
    pub fn ringing(&self, sound: &Sound, gases: &Gases) -> Option<Doubt> {
        let (physics, time) = (&self.plan.physics, self.state.clock.time);
        // Tension and weight vary the pressure across the interface by this much, without any wave.
        let at_rest = physics.fluids.surface_tension / self.plan.derived.scales.length
            + physics.fluids.density_jump().abs() * physics.frame.strongest * self.width;
        let faint = FAINT * (sound.start_pressure - gases.vacuum()) + 3.0 * at_rest;
        let ratio = (sound.haste / (sound.swing + time * faint * faint)).sqrt();
        ((PI * ratio).powi(2) / 3.0 > MAGNIFIED).then(|| Doubt {
            kind: "the interface rings",
            details: format!(
                ": up to t = {}, its pressure has changed at {} times the frequency at which the mixture in it resonates, \
                 as at {}. It distorts such waves. Set flow.mixture = \"slip\", or refine the mesh there.",
                self.time(),
                brief(ratio),
                self.place_of(|node| self.weight(node) * self.haste(gases, node))
            ),
        })
    }
}

impl Sound {
    /// Read after every step, since a wave of tension soon passes.
    pub fn torn_liquid<'a, const D: usize>(
        &self,
        gases: &Gases,
        row: &Row,
        view: impl FnOnce() -> View<'a, D>,
    ) -> Option<Doubt> {
        let torn = gases.vacuum() + TORN * (self.least_pressure - gases.vacuum());
        if gases.stiffness[0] == gases.stiffness[1] || row.get("pressure_min")? > torn {
            return None;
        }
        let view = view();
        let p = &view.state.now[PRESSURE];
        let is_liquid = |node: usize| (view.fraction[node] > 0.5) == (gases.stiffness[INNER] > gases.stiffness[OUTER]);
        let in_liquid = |node: usize| if is_liquid(node) { p[node] } else { f64::INFINITY };
        let least = threads::least(p.len(), in_liquid);
        (least <= torn).then(|| Doubt {
            kind: TEARS,
            details: format!(
                ": at t = {} its pressure has fallen to {} at {}. The model bears none, and opens cavities as large as \
                 the cells, without vapour. Raise the ambient pressure, or do not trust the flow there from then on.",
                view.time(),
                brief(least),
                view.place_of(|node| -in_liquid(node))
            ),
        })
    }
}
