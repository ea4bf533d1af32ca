//! What the mesh does not resolve of a fast flow: an eddy viscosity, a wall law, and the boundary layer beyond that.
//!
//! Each says what viscosity a cell needs, and a fluid gets that only where its own is less. So all are exactly zero
//! in a flow that is resolved. They are taken at the start of a step and only raise a viscosity, so every energy law
//! holds as it stands.

mod boundary_layer;
mod eddy;
mod wall_law;

use crate::base::stopwatch::Stopwatch;
use crate::base::vector::vectors;
use crate::base::{Flat, Result, Tensor, Vector, ranks, threads};
use crate::case::{Context, keys};
use crate::model::keys::{FLOW_MODEL, FlowModel, is_as_printed};
use crate::model::{
    Coefficients, Column, Effect, Flow, Listed, Part, Setting, State, Stated, Statement, Step, Subgrid, VELOCITY,
    Variables,
};
use crate::physics::Physics;
use crate::physics::keys::VISCOSITY;
use boundary_layer::BoundaryLayers;
use eddy::EddyViscosity;
use wall_law::WallLaw;

const COLUMN: &str = "subgrid_dissipation";

keys! {
    /// An eddy viscosity and a wall law, wherever the mesh does not resolve the flow. Default: `true`, unless no fluid has a viscosity, or the form is `paper`.
    const SUBGRID: bool = "flow.subgrid", only "to an incompressible flow, where Navier-Stokes is solved";
}

pub fn listed<const D: usize>() -> Listed<D> {
    Listed::new(KEYS, read)
}

struct Wanted;

fn read<const D: usize>(case: &mut Context<D>, physics: &mut Physics<D>) -> Stated<D> {
    let applies = physics.solves_flow() && !case.peek(FLOW_MODEL).is_some_and(|it| it.value == FlowModel::Compressible);
    let is_inviscid =
        |fluid| case.peek(VISCOSITY.of(fluid)).is_none_or(|it| it.non_negative().is_ok_and(|mu| mu == 0.0));
    let is_viscous = !["outer", "inner"].into_iter().all(is_inviscid);
    Ok(case.or_if(applies, SUBGRID, applies && is_viscous && !is_as_printed(case)).value.then(|| Box::new(Wanted) as _))
}

impl<const D: usize> Statement<D> for Wanted {
    fn on(&self, setting: &Setting<D>, flow: &dyn Flow<D>) -> Result<Box<dyn Effect<D>>> {
        Ok(Box::new(SubgridModel {
            setting: setting.clone(),
            eddies: EddyViscosity::new(setting),
            wall_law: WallLaw::new(setting, flow.lets_walls_slip()),
            layers: None,
            needed: vec![],
        }))
    }
}

struct SubgridModel<const D: usize> {
    setting: Setting<D>,
    eddies: EddyViscosity,
    wall_law: WallLaw<D>,
    /// Made once the wall law acts.
    layers: Option<BoundaryLayers>,
    /// The kinematic viscosity that each cell needs in this step. Empty if the fluids have that everywhere.
    needed: Vec<f64>,
}

fn nodal_gradients<const D: usize>(setting: &Setting<D>, u: &[Vector<D>]) -> Vec<Tensor<D>> {
    let rows: [Vec<Vector<D>>; D] = std::array::from_fn(|axis| {
        let mut row = setting.edges().owned_gradient(&threads::tabulate(u.len(), |i| u[i][axis]));
        setting.domain.linear.halo.update(&mut row);
        row
    });
    threads::tabulate(u.len(), |i| Tensor(std::array::from_fn(|axis| rows[axis][i])))
}

impl<const D: usize> SubgridModel<D> {
    /// A cell takes the mean of the `eddies`, or if that is more what the walls need: the mean of the wall law at its
    /// nodes `on_walls`, and else that of the boundary `layers`.
    fn in_cells(&self, eddies: &[f64], layers: &[f64], on_walls: &[f64]) -> Vec<f64> {
        let domain = &self.setting.domain;
        threads::tabulate(domain.mesh.cells.len(), |cell| {
            let nodes = domain.linear.nodes_of(cell)[..=D].iter().map(|&node| node as usize);
            let at = |i: usize| Vector([eddies[i], layers[i], on_walls[i], f64::from(on_walls[i] > 0.0)]);
            let Vector([eddies, layers, on_walls, count]) = nodes.map(at).sum();
            let corners = (D + 1) as f64;
            (eddies / corners).max(if count > 0.0 { on_walls / count } else { layers / corners })
        })
    }

    fn raise_viscosities(&self, to: &mut Coefficients<D>) {
        let ((outer, inner), fluids) = (to.molecular_viscosities(), to.typical);
        let raised = [(outer, fluids.density(0.0)), (inner, fluids.density(1.0))]
            .map(|(own, density)| threads::tabulate(self.needed.len(), |k| own.at(k).max(density * self.needed[k])));
        to.subgrid.viscosities = raised;
    }
}

impl<const D: usize> Part<D> for SubgridModel<D> {}

impl<const D: usize> Effect<D> for SubgridModel<D> {
    fn contribute(&mut self, state: &State<D>, _: f64, _: Variables<D>, to: &mut Coefficients<D>) -> Result<()> {
        let Setting { domain, discretization, .. } = &self.setting;
        let u = domain.linear.interpolate(domain.space(discretization.velocity), state.now[VELOCITY].flat());
        let u: &[Vector<D>] = vectors(&u);
        let least = to.least_kinematic_viscosity();
        (self.needed, to.subgrid) = Default::default();
        if self.eddies.bound(domain.linear.largest_norm(u)) <= least {
            return Ok(());
        }
        let gradients = nodal_gradients(&self.setting, u);
        let on_walls = self.wall_law.at_nodes(&self.setting, to, state, u);
        let eddies = self.eddies.at_nodes(&self.setting, (u, &gradients), &on_walls.slips);
        let mut of_layers = domain.linear.zeros();
        let is_turbulent = ranks::any(on_walls.friction_speeds.iter().any(|&speed| speed > 0.0));
        if is_turbulent {
            let layers = self.layers.get_or_insert_with(|| BoundaryLayers::new(&self.setting));
            let densities = threads::map(&self.setting.fraction(&state.now), |c| to.typical.density(c));
            of_layers = layers.viscosities(&self.setting, &on_walls.friction_speeds, &gradients, &densities);
        }
        if is_turbulent || threads::largest(u.len(), |i| eddies[i]) > least {
            self.needed = self.in_cells(&eddies, &of_layers, &on_walls.viscosities);
            to.subgrid = Subgrid { acts: true, wall_slip: on_walls.slips, ..Subgrid::default() };
        }
        self.raise_viscosities(to);
        Ok(())
    }

    /// An earlier effect may have revised the fluids' own viscosities.
    fn revise(&mut self, _: &mut Step<D>, coefficients: &mut Coefficients<D>) -> Result<bool> {
        if coefficients.follows_shear {
            self.raise_viscosities(coefficients);
        }
        Ok(false)
    }

    fn advance(&mut self, _: &State<D>, step: &mut Step<D>, _: Variables<D>, _: &mut Stopwatch) -> Result<()> {
        step.budget.details.push(Column::new(COLUMN, step.budget.subgrid_dissipation));
        Ok(())
    }

    fn opening_columns(&self, _: &State<D>) -> Vec<Column> {
        vec![Column::new(COLUMN, 0.0)]
    }
}
