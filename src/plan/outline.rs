//! The sharp interface at the start, cut from the case's own mesh.

use crate::base::{Vector, ranks};
use crate::case::Context;
use crate::diagnostics::sharp::{CutPart, Cutter};
use crate::fem::{Degree, Exactness};
use crate::model::profile::Profile;
use crate::model::{Discretization, Fields, PHASE};
use crate::physics::{Gravity, Physics, Shape};

#[derive(Clone, Copy)]
pub struct Outline {
    /// Of the ball with the ratio of volume to area of the lesser fluid.
    pub diameter: f64,
    /// The share of the buoyancy that can move it: 0 for a level surface with the heavier fluid below, and 1 for a
    /// drop.
    pub tilt: f64,
    /// Whether the heavier fluid mostly lies under the lighter, as a pool does and a drop does not.
    pub is_layer: bool,
}

/// `middle` is the value of the model's variable on the interface.
pub fn outline<const D: usize>(case: &Context<D>, shape: &Shape, middle: f64, physics: &Physics<D>) -> Option<Outline> {
    let (domain, mesh) = (case.domain, &case.domain.mesh);
    let fields = Fields::default().with(PHASE, shape.levels(&case.sites, middle));
    let linear = Discretization { phase: Degree::Linear, velocity: Degree::Linear, profile: Profile::Tanh };
    let cutter = Cutter::new(domain, linear, &fields);
    let inner = cutter.whole(&cutter.labels());
    let [volume] = domain.cells.integrate(Exactness::Linear, (), |()| [1.0]);
    if inner.area == 0.0 {
        return None;
    }
    let dimension = (D + usize::from(mesh.axisymmetric)) as f64;
    let diameter = 2.0 * dimension * inner.volume.min(volume - inner.volume) / inner.area;

    // A point of each cut cell, and the normal into the inner fluid with the cell's share of the area.
    let mut samples: Vec<(Vector<D>, Vector<D>)> = vec![];
    for cell in mesh.owned_cells() {
        cutter.cut(cell, &mut |part| {
            if let CutPart::Interface(corners) = part {
                let (simplex, nodes) = (mesh.simplex(cell), domain.linear.nodes_of(cell));
                let slope: Vector<D> =
                    nodes.iter().zip(simplex.gradients()).map(|(&n, shape)| shape * fields[PHASE][n as usize]).sum();
                samples.push((simplex.point(corners[0]), slope.unit() * simplex.size().powi(D as i32 - 1)));
            }
        });
    }
    let sum = |term: &dyn Fn(Vector<D>, Vector<D>) -> f64| ranks::sum(samples.iter().map(|&(x, n)| term(x, n)).sum());
    let (area, frame) = (sum(&|_, n| n.norm()), &physics.frame);
    // 1 for a level surface with the heavier fluid below, and −1 with it above.
    let layering = |gravity: Gravity<D>| {
        physics.fluids.density_jump().signum() * sum(&|x, n| n.dot(gravity.at(x))) / (area * frame.strongest)
    };
    let tilt_at = |time: f64| {
        let gravity = frame.at(time);
        let mean = sum(&|x, n| n.norm() * gravity.potential(x)) / area;
        let spread = (sum(&|x, n| n.norm() * (gravity.potential(x) - mean).powi(2)) / area).sqrt();
        // Over a ball, the potential spreads by 0.29 g d.
        (4.0 * spread / (diameter * frame.strongest)).max(-2.0 * layering(gravity))
    };
    let tilt = case.moments(&frame.gravity.0, None).into_iter().map(tilt_at).fold(0.0, f64::max);
    let (tilt, is_layer) = (if tilt < 1e-6 { 0.0 } else { tilt.min(1.0) }, layering(frame.at(0.0)) > 0.7);
    (diameter.is_finite() && diameter > 0.0).then_some(Outline { diameter, tilt, is_layer })
}
