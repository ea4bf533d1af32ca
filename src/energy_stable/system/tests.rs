//! The action of the Jacobian against central differences of the residual.

use super::equations::{Cache, Equations};
use crate::base::Flat;
use crate::energy_stable::terms::fields::{CHEMICAL_POTENTIAL, PRESSURE};
use crate::energy_stable::terms::time::{Rule, TimeWeights};
use crate::energy_stable::{Options, Scheme};
use crate::linalg::blas::{combination, norm};
use crate::model::{DIRECTOR, PHASE, VELOCITY};
use crate::simulation::{on_run, run::Run};
use crate::{Case, Simulation};

const DROP: &str = "mesh.box = { max = [1, 1], cells = [5, 5], distortion = 0.2 }
    fluids = { inner = { density = 3, viscosity = 0.2 }, outer = { density = 1, viscosity = 0.1 }, surface_tension = 2 }
    initial = { distance = 'hypot(x - 0.5, y - 0.1, z - 0.3) - 0.5', velocity = ['sin(3 * y)', 'x * y'] }
    interface = { model = 'cahn-hilliard', mobility = 0.01 }
    time = { end = 0.02, step = 0.01 }
    boundary.ymin = { contact_angle = 60, slip_length = 0.1 }";

/// The paper's schemes take ρ and μ from the new φ, which their Jacobian leaves out.
const ALIKE: &str = "fluids.inner={ density = 1, viscosity = 0.1 }";
const NEMATIC: &str = "nematic={ elasticity = 0.5, rotational_viscosity = 1, anchoring_strength = 0.3 };\
    initial.director=['cos(2 * y)', 'sin(2 * x)']; boundary.ymax={ director = 'normal', anchoring_strength = 2 }";

/// The largest relative error among the rows of φ and w, of p, of n and of u, a little aside from the run's state.
fn error<const D: usize>(run: &Run<D>, options: &Options) -> f64 {
    let mut problem = options.problem(run.plan.setting(&run.stage.domain)).unwrap();
    problem.coefficients = run.stage.model.coefficients.clone();
    let time = match options.scheme {
        Scheme::Midpoint | Scheme::Steady => {
            TimeWeights { damping: 0.05, recall: 0.5, ..TimeWeights::new(Rule::CrankNicolson, 0.01, Some(0.01)) }
        }
        Scheme::Splitting(variant) => TimeWeights::new(variant.rule(), 0.01, Some(0.01)),
    };
    let (equations, blocks, now) = (Equations::new(&problem, &run.state, time), problem.blocks(), &run.state.now);
    let mut x =
        blocks.pack(&now[PHASE], &now[CHEMICAL_POTENTIAL], &now[PRESSURE], now[DIRECTOR].flat(), now[VELOCITY].flat());
    let mut random = fastrand::Rng::with_seed(1);
    let [aside, mut change] = [(); 2].map(|()| x.iter().map(|_| random.f64() - 0.5).collect::<Vec<_>>());
    equations.to_distance(&mut x);
    let (mut x, mut cache, mut action) = (combination(1.0, &x, 0.1, &aside), Cache::new(&problem), vec![0.0; x.len()]);
    equations.to_phase(&mut x);
    if problem.is_in_distance() {
        (0..blocks.phase_len()).step_by(2).for_each(|i| change[i] *= 1.0 - x[i] * x[i]);
    }
    // Newton's method takes the factors on the rows of s as fixed.
    let [ahead, behind, _] = [1e-6, -1e-6, 0.0].map(|h| {
        let mut rows = equations.residual(&combination(1.0, &x, h, &change), &mut cache).rows;
        cache.distance.iter().flat_map(|it| &it.of_rows).zip(&mut rows).for_each(|(factor, row)| *row /= factor);
        rows
    });
    let mut difference = combination(5e5, &ahead, -5e5, &behind);
    cache.distance.iter().flat_map(|it| &it.of_rows).zip(&mut difference).for_each(|(factor, row)| *row *= factor);
    equations.constrain(blocks, &mut difference);
    equations.apply(blocks, &x, &cache, &change, &mut action);
    let all =
        [0..blocks.phase_len(), blocks.pressure_range(), blocks.director_range(), blocks.velocity_start()..x.len()];
    let relative = |(a, b): (&[f64], &[f64])| norm(&combination(1.0, a, -1.0, b)) / norm(b);
    let errors = all
        .into_iter()
        .filter(|rows| !rows.is_empty())
        .map(|rows| relative((&action[rows.clone()], &difference[rows])));
    errors.max_by(f64::total_cmp).unwrap()
}

#[test]
fn the_jacobian_is_the_derivative_of_the_residual() {
    let variants: [&[&str]; 19] = [
        &[],
        &["interface.form=balanced"],
        &["interface.form=distance; mesh.axisymmetric=true"],
        &["interface.form=distance; boundary.xmin={ type = 'inlet', flow_rate = 1 }; boundary.xmax.type=outlet"],
        &["interface.model=allen-cahn; interface.form=paper; interface.degree=1"],
        &["mesh.axisymmetric=true; flow.rotation.rate=2"],
        &["mesh.box={ max = [1, 1, 1], cells = [2, 2, 2] }; initial.velocity=['y', 'z', 'x']; solver.tolerance=1e-12"],
        &[
            "boundary.xmin={ type = 'inlet', pressure = 1 }; boundary.xmax.type=outlet; flow.depth=1; flow.rotation.rate=2",
        ],
        &["boundary.ymin={ advancing_angle = 100, receding_angle = 50 }; fluids.outer.viscosity=1 + x"],
        &["time.scheme=linearized; boundary.xmin={ type = 'inlet', flow_rate = 1 }; boundary.xmax.type=outlet"],
        &[ALIKE, "time.scheme=stabilized"],
        &[ALIKE, "time.scheme=convex-splitting"],
        &[ALIKE, "time.scheme=convex-splitting; flow.pressure=chorin"],
        &[ALIKE, "time.coupling=decoupled"],
        &[ALIKE, "time.coupling=decoupled; interface.model=allen-cahn; interface.form=paper"],
        &[NEMATIC],
        &[NEMATIC, "nematic.anchoring=homeotropic; mesh.axisymmetric=true"],
        &[NEMATIC, "time.scheme=linearized"],
        &[NEMATIC, ALIKE, "time.scheme=stabilized; time.order=1"],
    ];
    for settings in variants {
        let mut case = Case::parse(DROP).unwrap();
        for (key, value) in settings.iter().flat_map(|it| it.split(';')).filter_map(|it| it.split_once('=')) {
            case.set(key, value).unwrap();
        }
        let mut simulation = Simulation::new(&case).unwrap();
        simulation.finish().unwrap();
        let error = on_run!(&simulation.run, run => error(run, run.plan.method.shen().unwrap()));
        // The Jacobian's coefficients are kept in f32.
        assert!(error < 1e-6, "{error:e} with {settings:?}");
    }
}
