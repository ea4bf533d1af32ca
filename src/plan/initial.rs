//! The `[initial]` table.

use crate::base::error::brief;
use crate::base::vector::extend_basis;
use crate::base::{Vector, ranks};
use crate::case::{Checked, Context, Real, Table, fault, keys, refusal, zeros};
use crate::formula::VectorFormula;
use crate::physics::keys::{INITIAL_VELOCITY, WITH_NAVIER_STOKES, WITH_TWO_FLUIDS};
use crate::physics::spectrum::{REACH, Spectrum};
use crate::physics::{Physics, Shape};
use std::f64::consts::{PI, TAU};

const MOST_MODES: f64 = 1e6;

/// The fastest fluid in turbulence, over the root mean square of one component.
const GUSTS: f64 = 3.0;

keys! {
    /// A formula that is negative in the inner fluid. Only its zero set within the mesh matters, so it need not be a
    /// true distance. `min(a, b)` joins two shapes.
    const DISTANCE: Real = "initial|exact.distance", only WITH_TWO_FLUIDS;
    /// In place of `distance`, a formula for the phase: 1 in the inner fluid, and in the outer 0, or −1 in Shen's
    /// family.
    const PHASE: Real = "initial|exact.phase", only WITH_TWO_FLUIDS;
    /// The start of one fluid.
    const START: Table = "initial.inner|outer", only "to a fluid of the case, where Navier-Stokes is solved";
    /// A vector of formulas for this fluid alone. The other one makes way for it. Default: `initial.velocity`.
    const OWN_VELOCITY: Vec<Real> = "initial.inner|outer.velocity", only WITH_TWO_FLUIDS;
    /// Adds random turbulence, in a box that is periodic in all directions.
    const SPECTRUM: Table = "initial.spectrum", only WITH_NAVIER_STOKES;
    /// The root mean square of one component of the velocity. Required.
    const RMS: Real = "initial.spectrum.rms";
    /// The wavenumber with the most energy, in radians per length. Required.
    const PEAK: Real = "initial.spectrum.peak";
    /// The seed of its phases. Default: 0.
    const SEED: i64 = "initial.spectrum.seed";
}

pub struct InitialVelocity<const D: usize> {
    pub formula: VectorFormula<D>,
    /// In place of that, for the outer fluid and the inner.
    pub own: [Option<VectorFormula<D>>; 2],
    /// Added to the `formula`.
    pub spectrum: Option<Spectrum<D>>,
    pub largest: f64,
}

/// Of the `table` "initial" or "exact".
pub fn shape<const D: usize>(case: &Context<D>, physics: &Physics<D>, table: &str) -> Checked<Option<Shape>> {
    match [DISTANCE, PHASE].map(|key| case.get_if(physics.has_interface, key.of(table))) {
        [Some(_), Some(phase)] => Err(refusal(phase.key, "give either `distance` or `phase`, not both.")),
        [Some(distance), None] => Ok(Some(Shape::Distance(distance.passive().field(&case.sites)?))),
        [None, Some(phase)] => Ok(Some(Shape::Phase(phase.passive().field(&case.sites)?))),
        [None, None] => Ok(None),
    }
}

pub fn initial_shape<const D: usize>(case: &Context<D>, physics: &Physics<D>, is_conservative: bool) -> Checked<Shape> {
    let (shape, domain) = (shape(case, physics, "initial")?.unwrap_or(Shape::Empty), case.domain);
    let (Shape::Distance(formula) | Shape::Phase(formula)) = &shape else { return Ok(shape) };
    let values = formula.at_sites(&case.sites, 0.0);
    let is_flat = |cell| domain.linear.nodes_of(cell).iter().all(|&node| values[node as usize] == 0.0);
    match shape {
        Shape::Phase(_) if is_conservative && ranks::any(values.iter().any(|c| !(0.0..=1.0).contains(c))) => {
            Err(fault(PHASE.of("initial"), "the phase of cdi, acdi and level-set must lie from 0 to 1."))
        }
        Shape::Distance(_)
            if !ranks::any(values.iter().any(|&d| d < 0.0)) && ranks::any(domain.mesh.owned_cells().any(is_flat)) =>
        {
            let remedy = "Write a difference, as in x - 1, not a comparison.";
            Err(fault(DISTANCE.of("initial"), format!("this is zero over whole cells and never negative. {remedy}")))
        }
        shape => Ok(shape),
    }
}

impl<const D: usize> InitialVelocity<D> {
    /// `middle` is the phase on the interface, and `cell_size` sets the shortest wave of a spectrum.
    pub fn read(
        case: &Context<D>,
        physics: &Physics<D>,
        (shape, middle): (&Shape, f64),
        cell_size: f64,
    ) -> Checked<Self> {
        let formula = case
            .in_plane(case.or_if(physics.solves_flow(), INITIAL_VELOCITY, zeros(D)))
            .passive()
            .field(&case.sites)?;
        let spectrum = case.get_if(physics.solves_flow(), SPECTRUM).map(|_| spectrum(case, cell_size)).transpose()?;
        let (mut own, mut speed) = ([None, None], case.domain.linear.largest_norm(&formula.at_sites(&case.sites, 0.0)));
        for (fluid, name) in ["outer", "inner"].into_iter().enumerate().take(1 + usize::from(physics.has_interface)) {
            case.get_if(physics.solves_flow(), START.of(name));
            let Some(entry) = case.get_if(physics.solves_flow() && physics.has_interface, OWN_VELOCITY.of(name)) else {
                continue;
            };
            let (formula, levels) = (entry.passive().field(&case.sites)?, shape.levels(&case.sites, middle));
            let mut values = formula.at_sites(&case.sites, 0.0);
            // A drop may lie between the vertices of a mesh that is still to adapt.
            let is_in_fluid = |level: &f64| (*level > 0.0) == (fluid == 1);
            if ranks::any(levels.iter().any(is_in_fluid)) {
                values.iter_mut().zip(&levels).filter(|(_, it)| !is_in_fluid(it)).for_each(|(u, _)| *u = Vector::ZERO);
            }
            (speed, own[fluid]) = (speed.max(case.domain.linear.largest_norm(&values)), Some(formula));
        }
        let largest = speed + spectrum.as_ref().map_or(0.0, |it| GUSTS * it.rms);
        Ok(Self { formula, own, spectrum, largest })
    }
}

fn spectrum<const D: usize>(case: &Context<D>, cell_size: f64) -> Checked<Spectrum<D>> {
    let (rms, peak) = (case.required(RMS)?.positive()?, case.required(PEAK)?.positive()?);
    let (mut basis, mut periods) = (vec![], vec![]);
    for &period in &case.domain.mesh.periods {
        extend_basis(&mut basis, period.unit(), 1e-6);
        periods.extend((basis.len() > periods.len()).then_some(period));
    }
    let longest = periods.iter().map(|period| period.norm()).fold(0.0, f64::max);
    let (finest, seed) = (PI / cell_size, case.or(SEED, 0).value as u64);
    let cutoff = finest.min(REACH * peak);
    let modes = 0.5 * periods.iter().map(|period| cutoff * period.norm() / PI + 1.0).product::<f64>();
    if modes > MOST_MODES {
        let message =
            format!("this would sum up to {} waves at each node; the limit is {MOST_MODES:e}. Lower it.", brief(modes));
        return Err(fault(PEAK, message));
    }
    let Ok(periods) = periods.try_into() else {
        let message = "a spectrum needs a box that is periodic in all directions. Give mesh.periodic.";
        return Err(refusal(SPECTRUM, message));
    };
    if peak > 0.5 * finest {
        case.warn(format!(
                "the mesh holds wavenumbers up to {}, and so cuts off much of a spectrum that peaks at {}. Refine the mesh.",
                brief(finest),
                brief(peak)
            ));
    }
    Spectrum::new(periods, rms, peak, seed, cutoff).ok_or_else(|| {
            let message = format!(
                "no wave of this spectrum fits both the box and its cells. The longest that the box holds has the wavenumber {}.",
                brief(TAU / longest)
            );
            fault(PEAK, message)
        })
}
