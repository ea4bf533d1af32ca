//! The contact angles of a `[boundary]` table.

use super::context::Context;
use super::file::{BoundaryTable, Real};
use super::materials::Reads;
use super::text::{Checked, Key, Spot, fault};
use super::values::{choose, refuse, required};
use crate::base::error::brief;
use crate::physics::{Admitted, Angles, Property};

impl<const D: usize> Context<'_, D> {
    fn angle(&mut self, name: &str, key: &str, value: &Real) -> Checked<Property> {
        let key = Key::of("boundary").and(name).and(key);
        let angle = self.property(key.clone(), value, Reads::Scalars, Admitted::Angle)?;
        match angle.formula.as_constant() {
            Some(angle) if !Admitted::Angle.has(angle) => {
                return Err(fault(key, format!("it must be from 0 to 180 degrees, not {}.", brief(angle))));
            }
            Some(angle) if angle > 0.0 && angle <= std::f64::consts::PI => self.warnings.push(format!(
                "the contact angle of `{name}` is {}°. If radians were meant, give degrees.",
                brief(angle)
            )),
            _ => {}
        }
        Ok(angle)
    }

    /// cos θ if the angle is one number, and else the formulas. Unless the boundary `has_angle`, the keys do not apply `reason`.
    pub fn wetting(
        &mut self,
        name: &str,
        table: &mut BoundaryTable,
        has_angle: bool,
        reason: &str,
    ) -> Checked<(f64, Option<Angles>)> {
        let key = |key: &str| Key::of("boundary").and(name).and(key);
        if !has_angle {
            refuse(key("advancing_angle"), &table.advancing_angle, reason)?;
            refuse(key("receding_angle"), &table.receding_angle, reason)?;
        }
        if table.advancing_angle.is_none() && table.receding_angle.is_none() {
            let angle = choose(key("contact_angle"), &mut table.contact_angle, has_angle, reason, Real::Number(90.0))?;
            let angle = self.angle(name, "contact_angle", &angle)?;
            return Ok(match angle.formula.as_constant() {
                Some(90.0) => (0.0, None),
                Some(angle) => (angle.to_radians().cos(), None),
                None => (0.0, Some(Angles { advancing: angle, receding: None })),
            });
        }
        if table.contact_angle.is_some() {
            let message = "give either this, or advancing_angle and receding_angle.";
            return Err(fault(key("contact_angle"), message).at(Spot::Name));
        }
        let both = "both advancing_angle and receding_angle";
        let advancing =
            self.angle(name, "advancing_angle", required(key("advancing_angle"), &table.advancing_angle, both)?)?;
        let receding =
            self.angle(name, "receding_angle", required(key("receding_angle"), &table.receding_angle, both)?)?;
        if advancing
            .formula
            .as_constant()
            .zip(receding.formula.as_constant())
            .is_some_and(|(larger, lesser)| larger < lesser)
        {
            return Err(fault(
                key("advancing_angle"),
                "it must not be below receding_angle. Both are measured through the inner fluid.",
            ));
        }
        Ok((0.0, Some(Angles { advancing, receding: Some(receding) })))
    }
}
