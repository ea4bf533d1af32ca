//! The viscosity of each fluid in each cell.
//!
//! Where they depend on the shear rate γ̇, a step is solved again with μ ← μ (μ(γ̇)/μ)^ω. Let n = d ln(μγ̇)/d ln γ̇ be
//! the local index. An error of ln μ comes back times 1 − n where the stress is given, and not at all where the motion
//! is. So ω = 2/(1 + n) contracts both alike, for thinning and for thickening.

use super::strain::{Strain, strains};
use crate::base::{Result, Vector, ranks, threads};
use crate::case::{Arguments, Property};
use crate::fem::corners::AtNodes;
use crate::fem::{Domain, PerCell};
use crate::formula::Site;
use crate::model::{
    ANGULAR_VELOCITY, Coefficients, Fields, STRAINED_VELOCITY, Setting, Side, State, VELOCITY, Variables,
};
use std::f64::consts::TAU;

/// The ω of 2 that a yield stress asks for would not damp at all.
const MOST_RELAXATION: f64 = 1.7;

/// The factor on γ̇ by which the index is found.
const PROBE: f64 = 1.05;

/// A prediction changes γ̇ by at most this factor.
const MOST_CHANGE: f64 = 2.0;

/// In which each fluid of a mixed cell finds its own shear rate.
const LAYER_ITERATIONS: usize = 2;

/// A stress of this share of the case's own, in one drop, is too small to matter.
const STRESS_FLOOR: f64 = 0.03;

/// Of the outer fluid and the inner, in each cell.
pub type Viscosities = [Vec<f64>; 2];

#[derive(Clone)]
pub struct Formulas {
    /// Of the outer fluid and the inner, unless it has a constant.
    pub laws: [Option<Property>; 2],
    pub follows_shear: bool,
}

impl Formulas {
    pub fn each(&self) -> impl Iterator<Item = (usize, &Property)> {
        self.laws.iter().enumerate().filter_map(|(fluid, law)| Some((fluid, law.as_ref()?)))
    }
}

/// The mean of a P1 field over each cell.
fn means<const D: usize>(domain: &Domain<D>, field: &[f64]) -> Vec<f64> {
    let sum = |cell: usize| domain.linear.nodes_of(cell).iter().map(|&node| field[node as usize]).sum::<f64>();
    threads::tabulate(domain.mesh.cells.len(), |cell| sum(cell) / (D + 1) as f64)
}

/// The mean of the mixture's viscosity around each P1 node.
pub fn at_nodes<const D: usize>(setting: &Setting<D>, now: &Fields<D>, [outer, inner]: &Viscosities) -> Vec<f64> {
    let (domain, fluids, c) = (&setting.domain, setting.physics.fluids, setting.fraction(now));
    let (fractions, shares) = (means(domain, &c), means(domain, &threads::map(&c, |c| fluids.viscous_share(c))));
    let mixed = |k: usize| fluids.with_viscosities((outer[k], inner[k])).viscosities(fractions[k], shares[k]).mean;
    let (values, mut sums) = (&threads::tabulate(outer.len(), mixed), domain.linear.zeros());
    domain.for_cells(PerCell { values, otherwise: 0.0 }, AtNodes::numbers(&mut sums), |cell, mu| {
        cell.shares().map(|share| mu * share)
    });
    let mass = &setting.edges().mass;
    domain.linear.halo.tabulate(|i| sums[i] / mass[i])
}

pub struct Response {
    strains: Vec<Strain>,
    pub viscosities: Viscosities,
}

/// The cells during one step.
pub struct Cells<const D: usize> {
    setting: Setting<D>,
    formulas: Formulas,
    time: f64,
    sites: Vec<Site>,
    /// As each fluid has them.
    variables: [Vec<Vec<f64>>; 2],
    /// The fraction, the inner fluid's share in the viscosity, and the normal of the interface.
    fractions: Vec<f64>,
    shares: Vec<f64>,
    normals: Vec<Vector<D>>,
    /// Of a swirl, at the start of the step; or empty.
    omega: Vec<f64>,
    /// Zero on the cells of other ranks.
    volumes: Vec<f64>,
}

impl<const D: usize> Cells<D> {
    pub fn new(
        setting: &Setting<D>,
        formulas: &Formulas,
        (now, variables): (&Fields<D>, Variables<D>),
        time: f64,
    ) -> Self {
        let (domain, fluids, c) = (&setting.domain, setting.physics.fluids, setting.fraction(now));
        let (mesh, cells) = (&domain.mesh, domain.mesh.cells.len());
        let corners = |cell: usize| domain.linear.nodes_of(cell).iter().map(|&node| node as usize);
        let sites = threads::tabulate(cells, |cell| Site::at(mesh.simplex(cell).centroid()));
        let shares = means(domain, &threads::map(&c, |c| fluids.viscous_share(c)));
        let normal = |cell: usize| match shares[cell] * (1.0 - shares[cell]) > 0.0 {
            true => {
                corners(cell).zip(domain.cells.gradients(cell)).map(|(i, shape)| shape * c[i]).sum::<Vector<D>>().unit()
            }
            false => Vector::ZERO,
        };
        let revolved = |cell: usize| if mesh.axisymmetric { TAU * sites[cell].position[0] } else { 1.0 };
        Self {
            variables: [0, 1]
                .map(|fluid| variables.of(now, Side::Fluid(fluid)).iter().map(|it| means(domain, it)).collect()),
            fractions: means(domain, &c),
            normals: threads::tabulate(cells, normal),
            volumes: threads::tabulate(cells, |cell| {
                f64::from(mesh.owns_cell(cell)) * revolved(cell) * domain.cells.measure(cell)
            }),
            omega: now[ANGULAR_VELOCITY].to_vec(),
            setting: setting.clone(),
            formulas: formulas.clone(),
            time,
            sites,
            shares,
        }
    }

    fn share(&self, fluid: usize, cell: usize) -> f64 {
        if fluid == 1 { self.shares[cell] } else { 1.0 - self.shares[cell] }
    }

    fn arguments<'a>(&'a self, fluid: usize, shear_rates: &'a [f64]) -> Arguments<'a> {
        Arguments { sites: &self.sites, time: self.time, variables: &self.variables[fluid], shear_rates }
    }

    fn mixed(&self, [outer, inner]: &Viscosities, cell: usize) -> crate::physics::Viscosities {
        let fluids = self.setting.physics.fluids.with_viscosities((outer[cell], inner[cell]));
        fluids.viscosities(self.fractions[cell], self.shares[cell])
    }

    fn sum(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let parts = threads::map_chunks(self.volumes.len(), |cells| {
            cells.map(|cell| self.volumes[cell] * term(cell)).sum::<f64>()
        });
        ranks::sum(parts.iter().sum())
    }

    /// What the formulas give. Each need hold only where its fluid is.
    fn at(&self, strains: &[Strain]) -> Result<Viscosities> {
        let fluids = self.setting.physics.fluids;
        let typical = [fluids.outer.viscosity, fluids.inner.viscosity];
        let (mut viscosities, rates) =
            (typical.map(|mu| vec![mu; strains.len()]), threads::tabulate(strains.len(), |cell| strains[cell].rate()));
        for (fluid, formula) in self.formulas.each() {
            let mut values = formula.unchecked(self.arguments(fluid, &rates));
            threads::update(&mut values, |cell, mu| {
                if self.share(fluid, cell) < 1e-3 && !formula.admitted.has(*mu) {
                    *mu = typical[fluid];
                }
            });
            formula.check(&values, self.arguments(fluid, &rates))?;
            viscosities[fluid] = values;
        }
        self.share_shear(strains, &mut viscosities);
        Ok(viscosities)
    }

    /// Layers have one stress along the interface, so a fluid's own shear rate there is μₕ/μ times that of the cell.
    fn share_shear(&self, strains: &[Strain], viscosities: &mut Viscosities) {
        let cells: Vec<usize> = (0..strains.len()).filter(|&cell| strains[cell].along > 0.0).collect();
        for _ in 0..LAYER_ITERATIONS {
            let shear: Vec<f64> = cells.iter().map(|&cell| self.mixed(viscosities, cell).shear).collect();
            for (fluid, formula) in self.formulas.each() {
                let own = |(&cell, shear): (&usize, &f64)| {
                    let Strain { along, rest } = strains[cell];
                    (rest + along * (shear / (viscosities[fluid][cell] + f64::MIN_POSITIVE)).min(1e6).powi(2)).sqrt()
                };
                let rates: Vec<f64> = cells.iter().zip(&shear).map(own).collect();
                let (sites, variables) = self.arguments(fluid, &[]).among(&cells);
                let values = formula.unchecked(Arguments {
                    sites: &sites,
                    time: self.time,
                    variables: &variables,
                    shear_rates: &rates,
                });
                let admitted = cells.iter().zip(values).filter(|&(_, mu)| formula.admitted.has(mu));
                admitted.for_each(|(&cell, mu)| viscosities[fluid][cell] = mu);
            }
        }
    }

    fn strains(&self, u: &[Vector<D>]) -> Vec<Strain> {
        let domain = &self.setting.domain;
        match self.formulas.follows_shear {
            true => {
                strains(domain, domain.space(self.setting.discretization.velocity), (u, &self.omega), &self.normals)
            }
            false => vec![Strain::default(); self.sites.len()],
        }
    }

    /// To the velocity `u`.
    pub fn response(&self, u: &[Vector<D>]) -> Result<Response> {
        let strains = self.strains(u);
        Ok(Response { viscosities: self.at(&strains)?, strains })
    }

    pub fn present(&self, now: &Fields<D>) -> Result<Response> {
        self.response(now.get(STRAINED_VELOCITY).unwrap_or(&now[VELOCITY]))
    }

    /// `change(fluid, cell, μ, n)` for each viscosity of a `response`.
    fn changed(
        &self,
        response: &Response,
        change: impl Fn(usize, usize, f64, f64) -> f64 + Sync,
    ) -> Result<Viscosities> {
        let Response { strains, viscosities } = response;
        let faster = self.at(&threads::tabulate(strains.len(), |cell| strains[cell].scaled(PROBE)))?;
        Ok([0, 1].map(|fluid| {
            threads::tabulate(strains.len(), |cell| {
                let (mu, faster) = (viscosities[fluid][cell], faster[fluid][cell]);
                let index = if mu == faster { 1.0 } else { 1.0 + (faster / mu).ln() / PROBE.ln() };
                if mu > 0.0 && index.is_finite() { change(fluid, cell, mu, index.max(0.0)) } else { mu }
            })
        }))
    }

    /// For a step of `dt`, with ln γ̇ extrapolated by β. A thickening fluid would then swing from step to step, unless
    /// (n − 1)(1 + 2β) < 1.
    pub fn predicted(&self, State { now, before, clock }: &State<D>, dt: f64) -> Result<Viscosities> {
        let present = self.present(now)?;
        let Some(earlier) = before.get(STRAINED_VELOCITY).map(|u| self.strains(u)) else {
            return Ok(present.viscosities);
        };
        let ahead = ((dt + clock.dt) / (clock.dt + clock.dt_before)).min(1.5);
        self.changed(&present, |_, cell, mu, index| {
            let growth = present.strains[cell].rate() / earlier[cell].rate();
            let beta = if index > 1.0 { ahead.min(0.35 / (index - 1.0) - 0.5) } else { ahead };
            if index == 1.0 || growth.is_nan() {
                mu
            } else {
                mu * growth.clamp(MOST_CHANGE.recip(), MOST_CHANGE).powf(beta * (index - 1.0))
            }
        })
    }

    /// The next try, after those that were `used` led to `found`.
    pub fn relaxed(&self, used: &Viscosities, found: &Response) -> Result<Viscosities> {
        self.changed(found, |fluid, cell, mu, index| {
            let (omega, ratio) = ((2.0 / (1.0 + index)).min(MOST_RELAXATION), mu / used[fluid][cell]);
            // The index is a local one, so the overshoot must be too.
            let beyond = ratio.powf(omega - 1.0);
            if !ratio.is_finite() {
                mu
            } else if omega > 1.0 {
                mu * beyond.clamp(0.25, 4.0)
            } else {
                mu * beyond
            }
        })
    }

    /// ‖(μ(γ̇) − μ) γ̇‖ over the stress, for the μ that were `used`.
    pub fn mismatch(&self, used: &Viscosities, Response { strains, viscosities }: &Response) -> f64 {
        let stress = |viscosities: &Viscosities, cell: usize| {
            let (mixed, Strain { along, rest }) = (self.mixed(viscosities, cell), strains[cell]);
            (mixed.mean.powi(2) * rest + mixed.shear.powi(2) * along).sqrt()
        };
        let (scales, fluids) = (self.setting.scales, self.setting.physics.fluids);
        let dim = D + usize::from(self.setting.domain.mesh.axisymmetric);
        let floor = (STRESS_FLOOR * fluids.viscosity(0.5) * scales.speed / scales.length).powi(2)
            * scales.length.powi(dim as i32);
        let error = self.sum(|cell| (stress(viscosities, cell) - stress(used, cell)).powi(2));
        (error / (self.sum(|cell| stress(used, cell).powi(2)) + floor + f64::MIN_POSITIVE)).sqrt()
    }

    pub fn give(&self, viscosities: &Viscosities, coefficients: &mut Coefficients<D>) {
        let fluids = self.setting.physics.fluids;
        let [mut typical, mut stiffest] = [[fluids.outer.viscosity, fluids.inner.viscosity]; 2];
        for (fluid, _) in self.formulas.each() {
            let (mu, volume) = (&viscosities[fluid], self.sum(|cell| self.share(fluid, cell)));
            if volume > 0.0 {
                let logarithm = self.sum(|cell| self.share(fluid, cell) * (mu[cell] + f64::MIN_POSITIVE).ln());
                typical[fluid] = (logarithm / volume).exp();
                let largest =
                    threads::largest(mu.len(), |cell| if self.share(fluid, cell) > 0.5 { mu[cell] } else { 0.0 });
                stiffest[fluid] = largest.max(typical[fluid]);
            }
        }
        coefficients.stiffest = coefficients.typical.with_viscosities(stiffest.into());
        coefficients.typical = coefficients.typical.with_viscosities(typical.into());
        coefficients.viscosities = viscosities.clone();
        coefficients.follows_shear = self.formulas.follows_shear;
    }
}
