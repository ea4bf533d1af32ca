//! A fluid that wets a wall cannot recede faster than Cox's law allows at an angle of zero. Beyond that speed it leaves
//! a film (Landau and Levich 1942), which is mostly far thinner than a cell. The interface then seems to touch the wall,
//! but has no contact line, and must not get the friction of one. So each node of a wall remembers how fast the
//! wetting fluid was when it last covered it.

use crate::base::stopwatch::Stopwatch;
use crate::base::vector::vectors;
use crate::base::{Flat, Result, Vector};
use crate::case::Context;
use crate::flow::terms::wall_nodes::{WallNode, wall_nodes};
use crate::model::{
    Coefficients, Effect, FieldSpec, Flow, Home, Listed, Part, ScalarField, Setting, State, Stated, Statement, Step,
    VELOCITY, Variables,
};
use crate::physics::{Condition, Physics, real_slip_length};

/// 0 on a dry wall, and 1 from twice that speed on.
const FILM: ScalarField = ScalarField::new("film", Home::Linear);

/// The edges by which a line reaches into the wetting fluid: its profile is three times as wide at 20° as at 90°.
const REACH: usize = 4;

pub fn listed<const D: usize>() -> Listed<D> {
    Listed::new(&[], read)
}

struct Wanted;

fn read<const D: usize>(_: &mut Context<D>, physics: &mut Physics<D>) -> Stated<D> {
    Ok((physics.has_interface && physics.solves_flow()).then(|| Box::new(Wanted) as _))
}

impl<const D: usize> Statement<D> for Wanted {
    fn on(&self, setting: &Setting<D>, _: &dyn Flow<D>) -> Result<Box<dyn Effect<D>>> {
        let mut walls = wall_nodes(setting);
        walls.retain(|it| setting.domain.linear.halo.owns(it.node));
        Ok(Box::new(Film { setting: setting.clone(), walls, left: vec![] }))
    }
}

struct Film<const D: usize> {
    setting: Setting<D>,
    walls: Vec<WallNode<D>>,
    /// What the step that is being taken leaves.
    left: Vec<f64>,
}

impl<const D: usize> Film<D> {
    /// cos θ of the wetting fluid's retreat.
    fn cosine(&self, wall: &WallNode<D>, Coefficients { wetting, .. }: &Coefficients<D>) -> f64 {
        match wall.condition(&self.setting) {
            it if it.angles.is_none() => it.wetting,
            _ => wetting.mean[wall.node] + wetting.range[wall.node].copysign(wetting.mean[wall.node]),
        }
    }

    /// A line reads the film on its dry side, so that is carried over to the nodes that are `covered`.
    fn at_lines(&self, mut covered: Vec<usize>) -> Vec<f64> {
        let domain = &self.setting.domain;
        // The film, and 1 where it is known.
        let mut known = domain.linear.zeros::<Vector<2>>();
        self.walls.iter().for_each(|wall| known[wall.node] = Vector([self.left[wall.node], 1.0]));
        covered.iter().for_each(|&i| known[i] = Vector::ZERO);
        let mut film = self.left.clone();
        for _ in 0..REACH {
            domain.linear.halo.update(&mut known);
            let around = |&i: &usize| (i, domain.topology.neighbours(i).map(|j| known[j]).sum::<Vector<2>>());
            let reached: Vec<_> = covered.iter().map(around).filter(|(_, sum)| sum[1] > 0.0).collect();
            reached.into_iter().for_each(|(i, sum)| (known[i], film[i]) = (sum / sum[1], sum[0] / sum[1]));
            covered.retain(|&i| known[i][1] == 0.0);
        }
        domain.linear.halo.update(&mut film);
        film
    }
}

impl<const D: usize> Part<D> for Film<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        vec![FILM.0]
    }
}

impl<const D: usize> Effect<D> for Film<D> {
    fn contribute(&mut self, state: &State<D>, _: f64, _: Variables<D>, to: &mut Coefficients<D>) -> Result<()> {
        let setting @ Setting { domain, discretization, .. } = &self.setting;
        if setting.boundaries.which(Condition::is_wetted).next().is_none() || setting.physics.is_compressible() {
            return Ok(());
        }
        let u = domain.linear.interpolate(domain.space(discretization.velocity), state.now[VELOCITY].flat());
        let (u, fraction) = (vectors::<D>(&u), setting.fraction(&state.now));
        let (mut left, mut covered) =
            (state.now.get(FILM).map_or_else(|| domain.linear.zeros(), <[f64]>::to_vec), vec![]);
        for wall in &self.walls {
            let cosine = self.cosine(wall, to);
            if cosine.abs() > f64::EPSILON && (fraction[wall.node] > 0.5) == (cosine > 0.0) {
                let logarithm = (wall.height / real_slip_length(wall.slip_length, setting.scales.length)).ln().max(1.0);
                let limit = to.tension_at(wall.node) * to.fluids_in(wall.cell).fastest_retreat(cosine) / logarithm;
                let speed = wall.sliding_speed(setting, u, state.clock.time);
                left[wall.node] = if speed >= 2.0 * limit { 1.0 } else { (speed / limit - 1.0).max(0.0) };
                covered.push(wall.node);
            }
        }
        domain.linear.halo.update(&mut left);
        self.left = left;
        to.film = self.at_lines(covered);
        Ok(())
    }

    fn advance(&mut self, _: &State<D>, step: &mut Step<D>, _: Variables<D>, _: &mut Stopwatch) -> Result<()> {
        step.state.now.set(FILM, self.left.clone());
        Ok(())
    }
}
