//! Preconditioners that factorise the whole matrix of a step.
//!
//! Transport and force are adjoint. So without what the velocity carries, and with the phase's rows times λ/τ, a
//! matrix with the pressure in it is symmetric. In a slow flow that is nearly all of it, and its LDLᵀ costs a fraction
//! of an LU.

use super::equations::Jacobian;
use crate::base::Result;
use crate::energy_stable::terms::problem::RULE;
use crate::energy_stable::terms::unknowns::{PhasePair, Unknowns};
use crate::fem::Jet;
use crate::linalg::{Matrix, Method, Reusable, Role};

/// LDLᵀ does not pivot, so the pressure's diagonal cannot be zero. It gets this share of its Schur complement.
const COMPRESSIBILITY: f64 = 1e-8;

#[derive(Default)]
pub struct Whole {
    factors: Reusable,
    /// Of each unknown in the matrix.
    places: Vec<usize>,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
}

impl<const D: usize> Jacobian<'_, D> {
    pub fn has_symmetric_part(&self) -> bool {
        let blocks = self.blocks;
        blocks.has_pressure
            && blocks.phase_components == 2
            && !blocks.has_director
            && self.equations.forms.equation.lambda > 0.0
    }

    /// The whole matrix, without the volume's change of rank one, and the place of each unknown in it.
    fn whole_matrix(&self, is_symmetric: bool) -> (Matrix, Vec<usize>) {
        let (Self { equations, blocks, .. }, forms) = (*self, self.equations.forms);
        let space = if blocks.has_velocity { blocks.velocity_space } else { blocks.phase_space };
        let (n, carried) = (blocks.phase_components, f64::from(!is_symmetric));
        let (mut matrix, target) = (space.matrix(blocks.layout().slots().count()), (space, blocks.layout()));
        equations.problem.setting.domain.cells.assemble(
            RULE,
            self.cache.common.read(),
            target,
            &mut matrix,
            #[inline(always)]
            move |at, x| forms.derivative(at.carrying(carried), x),
        );
        let with_rows = |PhasePair { phi, w }| Unknowns {
            phi,
            w: if is_symmetric { Jet::default() } else { w },
            ..Unknowns::default()
        };
        equations.assemble_phase_boundaries(
            (blocks, self.x),
            target,
            &mut matrix,
            |x: Unknowns<D>| x.phi.value,
            with_rows,
        );
        self.cache.distance.iter().for_each(|cache| cache.assemble(equations.problem, is_symmetric, &mut matrix));
        if blocks.has_velocity {
            equations.traction().assemble(
                blocks.layout(),
                &mut matrix,
                |x: Unknowns<D>| x.u,
                |u| Unknowns { u, ..Unknowns::default() },
            );
            if blocks.has_pressure {
                equations.assemble_open_pressure(&mut matrix);
                equations.assemble_open_transport(self.x, carried, &mut matrix);
            }
        }
        if let Some((director, cache)) = self.director() {
            matrix = director.widen(&matrix, space, (self.x, cache));
        }
        if let Some(walls) = equations.problem.walls.as_ref().filter(|_| blocks.has_velocity) {
            walls.constraints.constrain(&mut matrix);
        }
        let (block, node_of) = (matrix.block, |node: usize| blocks.phase_node_in(space, node));
        let first = n + usize::from(blocks.has_pressure);
        let director = (0..blocks.director_range().len()).map(|i| node_of(i / D) * block + first + i % D);
        let phase = (0..blocks.phase_len()).map(|i| node_of(i / n) * block + i % n);
        let pressure = (0..blocks.pressure_range().len()).map(|i| space.at_mesh_node[i] as usize * block + n);
        let velocity = (0..blocks.len() - blocks.velocity_start()).map(|i| (i / D + 1) * block - D + i % D);
        let places = phase.chain(pressure).chain(director).chain(velocity).collect();
        (matrix, places)
    }
}

impl Whole {
    pub fn refresh<const D: usize>(&mut self, jacobian: Jacobian<D>, is_symmetric: bool) -> Result<()> {
        let Jacobian { equations, blocks, scales, .. } = jacobian;
        let (mut matrix, places) = jacobian.whole_matrix(is_symmetric);
        // A linear field leaves its unknowns on the edges unused.
        let placed = |of_phase: f64| {
            let mut placed = vec![0.0; matrix.unknowns()];
            for (i, (&place, scale)) in places.iter().zip(scales).enumerate() {
                placed[place] = scale * if i < blocks.phase_len() { of_phase } else { 1.0 };
            }
            matrix.pattern.halo.update(&mut placed);
            placed
        };
        self.row_scales = placed(1.0);
        self.column_scales =
            placed(if is_symmetric { equations.forms.time.tau / equations.forms.equation.lambda } else { 1.0 });
        matrix.scale(&self.row_scales, &self.column_scales);
        (0..matrix.unknowns()).filter(|&i| self.row_scales[i] == 0.0).for_each(|i| *matrix.diagonal_mut(i) = 1.0);
        let pressures = &places[blocks.pressure_range()];
        if is_symmetric {
            pressures.iter().for_each(|&i| *matrix.diagonal_mut(i) = -COMPRESSIBILITY);
        }
        let outlets = equations.problem.outlets.iter().filter(|_| blocks.has_pressure);
        outlets
            .flat_map(|outlets| outlets.closed_roots())
            .for_each(|root| *matrix.diagonal_mut(pressures[root]) = -1.0);
        self.places = places;
        let method = if is_symmetric { Method::Ldlt } else { Method::Lu };
        self.factors.refresh(&equations.problem.setting.solver, method, Role::Coupled, &matrix)
    }

    pub fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (mut given, mut found) = (vec![0.0; self.row_scales.len()], vec![0.0; self.row_scales.len()]);
        self.places.iter().zip(r).for_each(|(&place, r)| given[place] = r * self.row_scales[place]);
        self.factors.apply(&given, &mut found);
        self.places.iter().zip(z).for_each(|(&place, z)| *z = found[place] * self.column_scales[place]);
    }
}
