//! The rings of fluid around the P1 nodes: their inertia, and the torques of viscosity and of the boundaries on them.

use super::given::Given;
use crate::base::{Result, Vector, threads};
use crate::fem::corners::AtEdges;
use crate::fem::flux::Flux;
use crate::fem::{Exactness, FormulaAt, Jet, Position};
use crate::flow::terms::momentum::Viscosity;
use crate::flow::terms::pressure::Poisson;
use crate::formula::Formula;
use crate::linalg::Matrix;
use crate::model::profile::Profile;
use crate::model::{Coefficients, Fields, PHASE, Setting};
use crate::physics::{BoundaryKind, Condition};
use std::borrow::Cow;

pub struct Rings<const D: usize> {
    pub setting: Setting<D>,
    pub given: Given,
    /// r² of each P1 node. On the axis it is the mean over the node's volume.
    pub squares: Vec<f64>,
    /// The boundary that sets each node's ω, if any.
    pub holders: Vec<Option<usize>>,
}

/// Navier's friction on one wall is `resistances` ω − `drives`, at each node.
pub struct Friction {
    pub boundary: usize,
    pub resistances: Vec<f64>,
    pub drives: Vec<f64>,
}

impl<const D: usize> Rings<D> {
    pub fn new(setting: &Setting<D>, given: &Given) -> Self {
        let (space, mass, mut moments) =
            (&setting.domain.linear, &setting.edges().mass, setting.domain.linear.zeros::<f64>());
        setting
            .domain
            .cells
            .sweep(Exactness::Quintic, Position, space.test_value(&mut moments), |x: Vector<D>| x[0] * x[0]);
        let radius = |i: usize| space.points[i][0];
        let squares = space.halo.tabulate(|i| if radius(i) > 0.0 { radius(i).powi(2) } else { moments[i] / mass[i] });

        // Where conditions meet, a wall at rest comes first, then a turning wall, then an inlet.
        let mut holding: Vec<_> = setting.boundaries.all().iter().enumerate().collect();
        holding.retain(|(_, it)| it.condition.is_no_slip() || it.condition.is_inlet());
        holding.sort_by_key(|&(n, it)| (it.condition.is_inlet(), given.on_boundaries[n].as_constant() != Some(0.0)));
        let mut holders = vec![None; space.len()];
        holding.iter().rev().for_each(|&(n, it)| it.nodes.iter().for_each(|&i| holders[i] = Some(n)));
        Self { setting: setting.clone(), given: given.clone(), squares, holders }
    }

    /// The ω of a `swirl` at a node.
    pub fn angular(&self, swirl: &Formula, i: usize, time: f64) -> f64 {
        let (mut x, radius) = (self.setting.domain.linear.points[i], self.squares[i].sqrt());
        x[0] = radius;
        swirl.at(x, time) / radius
    }

    pub fn held(&self, i: usize, time: f64) -> Option<f64> {
        self.holders[i].map(|boundary| self.angular(&self.given.on_boundaries[boundary], i, time))
    }

    fn fraction<'a>(&self, fields: &'a Fields<D>) -> Cow<'a, [f64]> {
        self.setting.discretization.profile.fraction(&fields[PHASE])
    }

    /// I = r² times the mass of each node, as the flow counts that.
    pub fn inertias(&self, fields: &Fields<D>) -> Vec<f64> {
        let Setting { domain, physics, discretization, .. } = &self.setting;
        let (c, mut masses) = (self.fraction(fields), domain.linear.zeros::<f64>());
        if discretization.profile == Profile::Logistic {
            return threads::tabulate(c.len(), |i| {
                self.squares[i] * self.setting.edges().mass[i] * physics.fluids.density(c[i])
            });
        }
        let (known, out) = (domain.space(discretization.phase).value(&c), domain.linear.test_value(&mut masses));
        domain.cells.sweep(Exactness::Quintic, known, out, |c| physics.fluids.density(c));
        domain.linear.halo.tabulate(|i| self.squares[i] * masses[i])
    }

    /// Corrects a `flux` of mass, so that it changes the `inertias` as they did change in `dt`. It is otherwise blind to
    /// what diffuses, and a gas beside a liquid would take the error for a torque.
    pub fn make_consistent(&self, flux: &mut Flux, [before, after]: [&[f64]; 2], dt: f64) -> Result<()> {
        let (Setting { domain, solver, .. }, edges) = (&self.setting, self.setting.edges());
        let (halo, mass) = (&domain.linear.halo, |i: usize| after[i] / self.squares[i]);
        let mut surplus = edges
            .outflows(&flux.along, |i, sum| (before[i] - after[i]) / (self.squares[i] * dt) - sum - flux.leaving[i]);
        let mean = halo.sum(|i| surplus[i]) / halo.sum(mass);
        threads::update(&mut surplus, |i, surplus| *surplus -= mean * mass(i));
        let (densities, mut potential) =
            (threads::tabulate(after.len(), |i| mass(i) / edges.mass[i]), domain.linear.zeros());
        let mut poisson = Poisson::new(domain, None, solver, false);
        poisson.set_matrix(domain.weighted_stiffness(&densities))?;
        poisson.solve(surplus, &mut potential, 0.0)?;
        domain.for_cells(
            (&densities[..], &potential[..]),
            AtEdges::fluxes(&mut flux.along),
            |cell, (densities, potential)| {
                cell.fluxes(cell.moments([cell.gradient(potential) * -cell.mean(densities); 4]))
            },
        );
        Ok(())
    }

    /// The matrix of ∫ r² μ ∇ω·∇N, where the shear across an interface has the viscosity of its layers.
    pub fn viscosity(&self, fields: &Fields<D>, coefficients: &Coefficients<D>) -> Matrix {
        let Setting { domain, physics, discretization, .. } = &self.setting;
        let (c, fluids, mut matrix) = (self.fraction(fields), physics.fluids, domain.linear.matrix(1));
        domain.cells.assemble(
            Exactness::Quintic,
            (Position, domain.space(discretization.phase).jet(&c), coefficients.cell_viscosities()),
            (&domain.linear, domain.linear.layout(1)),
            &mut matrix,
            #[inline(always)]
            move |(x, c, viscosities), omega: Jet<D>| {
                let Viscosity { mu, shear_deficit, normal } =
                    Viscosity::new(&fluids.with_viscosities(viscosities), c.value, c.gradient);
                let stress = mu * omega.gradient - shear_deficit * normal.dot(omega.gradient) * normal;
                Jet { value: 0.0, gradient: x[0] * x[0] * stress }
            },
        );
        matrix
    }

    /// The part of its dissipation at `omega` that is due to the subgrid terms.
    pub fn subgrid_dissipation(&self, fields: &Fields<D>, coefficients: &Coefficients<D>, omega: &[f64]) -> f64 {
        let Setting { domain, physics, discretization, .. } = &self.setting;
        if !coefficients.subgrid.acts {
            return 0.0;
        }
        let (c, viscosities) =
            (self.fraction(fields), (coefficients.cell_viscosities(), coefficients.molecular_viscosities()));
        let known = (Position, domain.space(discretization.phase).jet(&c), viscosities, domain.linear.jet(omega));
        domain.cells.integrate(Exactness::Quintic, known, |(x, c, (raised, own), omega)| {
            let it = Viscosity::new(&physics.fluids.with_viscosities(raised), c.value, c.gradient);
            let whole = it.mu * omega.gradient.squared() - it.shear_deficit * it.normal.dot(omega.gradient).powi(2);
            [x[0] * x[0] * whole * it.subgrid_share(raised, own)]
        })[0]
    }

    /// Of each wall with a slip length.
    pub fn frictions(&self, fields: &Fields<D>, coefficients: &Coefficients<D>, time: f64) -> Vec<Friction> {
        let Setting { domain, physics, discretization, boundaries, .. } = &self.setting;
        let (space, c) = (&domain.linear, self.fraction(fields));
        let on_wall = |(boundary, wall): (usize, &crate::physics::Boundary<D>)| {
            let Condition { kind: BoundaryKind::Wall { slip_length: length @ f64::MIN_POSITIVE.., .. }, .. } =
                wall.condition
            else {
                return None;
            };
            let mut resistances = space.zeros::<f64>();
            let known = (domain.space(discretization.phase).value(&c), coefficients.molecular_viscosities());
            wall.region.sweep(Exactness::Quintic, known, space.test_value(&mut resistances), |(c, viscosities)| {
                physics.fluids.with_viscosities(viscosities).viscosity(c) / length
            });
            threads::update_with(&mut resistances, &self.squares, |resistance, square| *resistance *= square);
            let mut drives = space.zeros();
            wall.nodes
                .iter()
                .for_each(|&i| drives[i] = resistances[i] * self.angular(&self.given.on_boundaries[boundary], i, time));
            Some(Friction { boundary, resistances, drives })
        };
        boundaries.all().iter().enumerate().filter_map(on_wall).collect()
    }

    /// The torque of `flow.force` on each node.
    pub fn forced(&self, time: f64) -> Vec<f64> {
        let (domain, mut torques) = (&self.setting.domain, self.setting.domain.linear.zeros());
        if self.given.force.as_constant() != Some(0.0) {
            let (known, out) = ((Position, FormulaAt(&self.given.force, time)), domain.linear.test_value(&mut torques));
            domain.cells.sweep(Exactness::Quintic, known, out, |(x, force)| x[0] * force);
        }
        torques
    }
}
