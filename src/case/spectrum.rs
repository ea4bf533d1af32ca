//! `initial.spectrum`.

use super::context::Context;
use super::file::SpectrumTable;
use super::text::{Checked, Key, Spot, fault};
use super::values::{refuse, required};
use crate::base::error::brief;
use crate::base::vector::extend_basis;
use crate::physics::spectrum::{REACH, Spectrum};
use std::f64::consts::{PI, TAU};

const MOST_MODES: f64 = 1e6;

impl<const D: usize> Context<'_, D> {
    /// `cell_size` sets the shortest wave.
    pub fn spectrum(
        &mut self,
        table: &mut Option<SpectrumTable>,
        solves_flow: bool,
        cell_size: f64,
    ) -> Checked<Option<Spectrum<D>>> {
        let key = Key::of("initial.spectrum");
        if !solves_flow {
            refuse(key.clone(), table, "unless Navier-Stokes is solved")?;
        }
        let Some(table) = table else { return Ok(None) };
        let read = |name: &str, value, what| self.values.positive(key.and(name), required(key.and(name), value, what)?);
        let rms = read("rms", &table.rms, "the root mean square of one component of the velocity")?;
        let peak = read("peak", &table.peak, "the wavenumber with the most energy")?;

        let (mut basis, mut periods) = (vec![], vec![]);
        for &period in &self.domain.mesh.periods {
            extend_basis(&mut basis, period.unit(), 1e-6);
            periods.extend((basis.len() > periods.len()).then_some(period));
        }
        let longest = periods.iter().map(|period| period.norm()).fold(0.0, f64::max);
        let (finest, seed) = (PI / cell_size, *table.seed.get_or_insert(0) as u64);
        let cutoff = finest.min(REACH * peak);
        let modes = 0.5 * periods.iter().map(|period| cutoff * period.norm() / PI + 1.0).product::<f64>();
        if modes > MOST_MODES {
            let message = format!(
                "this would sum up to {} waves at each node; the limit is {MOST_MODES:e}. Lower it.",
                brief(modes)
            );
            return Err(fault(key.and("peak"), message));
        }
        let Ok(periods) = periods.try_into() else {
            let message = "a spectrum needs a box that is periodic in all directions. Give mesh.periodic.";
            return Err(fault(key, message).at(Spot::Name));
        };
        if peak > 0.5 * finest {
            self.warnings.push(format!(
                "the mesh holds wavenumbers up to {}, and so cuts off much of a spectrum that peaks at {}. Refine the mesh.",
                brief(finest),
                brief(peak)
            ));
        }
        Spectrum::new(periods, rms, peak, seed, cutoff).map(Some).ok_or_else(|| {
            let message = format!(
                "no wave of this spectrum fits both the box and its cells. The longest that the box holds has the wavenumber {}.",
                brief(TAU / longest)
            );
            fault(key.and("peak"), message)
        })
    }
}
