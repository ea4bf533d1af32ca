//! The exact solution of Riemann's problem for two stiffened gases at rest. A stiffened gas is an ideal one in p + π.

#[derive(Clone, Copy)]
pub struct Side {
    pub gamma: f64,
    pub stiffness: f64,
    pub density: f64,
    pub pressure: f64,
}

/// The root of an increasing function, by bisection.
pub fn root(mut low: f64, mut high: f64, f: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        (low, high) = if f(middle) > 0.0 { (low, middle) } else { (middle, high) };
    }
    low
}

impl Side {
    fn sound(self) -> f64 {
        (self.gamma * (self.pressure + self.stiffness) / self.density).sqrt()
    }

    fn ratio(self, pressure: f64) -> f64 {
        (pressure + self.stiffness) / (self.pressure + self.stiffness)
    }

    fn density_at(self, pressure: f64) -> f64 {
        let (ratio, k) = (self.ratio(pressure), (self.gamma - 1.0) / (self.gamma + 1.0));
        self.density * if ratio > 1.0 { (ratio + k) / (k * ratio + 1.0) } else { ratio.powf(self.gamma.recip()) }
    }

    /// The velocity behind the wave that brings it to `pressure`, in the direction of that wave.
    fn velocity_at(self, pressure: f64) -> f64 {
        let exponent = (self.gamma - 1.0) / (2.0 * self.gamma);
        match self.ratio(pressure) {
            1.0.. => ((pressure - self.pressure) * (self.density.recip() - self.density_at(pressure).recip())).sqrt(),
            ratio => 2.0 * self.sound() / (self.gamma - 1.0) * (ratio.powf(exponent) - 1.0),
        }
    }
}

/// A fan runs to the left, and a shock to the right.
pub struct Solution {
    sides: [Side; 2],
    pub pressure: f64,
    pub velocity: f64,
    pub shock_speed: f64,
}

impl Solution {
    pub fn new([left, right]: [Side; 2]) -> Self {
        let pressure = root(right.pressure, left.pressure, |p| left.velocity_at(p) + right.velocity_at(p));
        let velocity = right.velocity_at(pressure);
        let shock_speed = (pressure - right.pressure) / (right.density * velocity);
        Self { sides: [left, right], pressure, velocity, shock_speed }
    }

    /// At x/t = `speed`.
    pub fn density(&self, speed: f64) -> f64 {
        let [left, right] = self.sides;
        if speed > self.velocity {
            return if speed > self.shock_speed { right.density } else { right.density_at(self.pressure) };
        }
        // In the fan, x/t = u − c.
        let sound = |p: f64| (left.gamma * (p + left.stiffness) / left.density_at(p)).sqrt();
        left.density_at(root(self.pressure, left.pressure, |p| speed + left.velocity_at(p) + sound(p)))
    }
}
