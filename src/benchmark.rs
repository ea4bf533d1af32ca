//! The kernels, timed on a mesh far larger than the caches, with their least memory traffic beside the machine's.

use crate::base::{Result, Vector, allocator, simd, threads};
use crate::case::Case;
use crate::fem::edges::EdgeOperators;
use crate::fem::flux::Flux;
use crate::fem::{Degree, Domain, Exactness, Jet};
use crate::interface::conservative::regularization::Regularization;
use crate::interface::conservative::step::TransportStep;
use crate::interface::conservative::transport::{PhaseStep, Transport};
use crate::interface::geometry::width::Widths;
use crate::linalg::{Linear, Method, Role, SolverSettings};
use crate::mesh::{Bounds, Mesh};
use crate::model::logistic::profile;
use crate::physics::Boundaries;
use crate::simulation::{Simulation, on_run};
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

/// The least time of several runs.
fn seconds(mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..7).map(once).fold(f64::INFINITY, f64::min)
}

/// The table of `cargo bench --bench kernels`. It is not part of the library's interface.
pub fn benchmark() -> Result<String> {
    allocator::keep_what_is_freed();
    let (mut a, b) = (vec![1.0; 30_000_000], vec![2.0; 30_000_000]);
    let bandwidth =
        24.0 * a.len() as f64 / seconds(|| threads::update_with(black_box(&mut a), &b, |a, b| *a += 0.5 * b));
    let mut table = format!(
        "Bandwidth of y += a x: {:.1} GB/s\n\n| Kernel | ns | Per | Share of the bandwidth |\n|---|--:|---|--:|\n",
        bandwidth / 1e9
    );
    let mut report = |name: &str, (count, item): (usize, &str), bytes: usize, time: f64| {
        let (nanoseconds, percent) = (1e9 * time / count as f64, 100.0 * bytes as f64 / time / bandwidth);
        table += &format!("| {name} | {nanoseconds:.1} | {item} | {percent:.0} % |\n");
    };

    let time = seconds(|| {
        a = threads::map(
            &a,
            #[inline(always)]
            |x| simd::ln(simd::exp(x)),
        )
    });
    report("ln(exp x), vectorised", (a.len(), "value"), 16 * a.len(), time);
    let time = seconds(|| threads::update(&mut a, |_, x| *x = x.exp().ln()));
    report("ln(exp x), standard library", (a.len(), "value"), 16 * a.len(), time);

    let domain =
        Arc::new(Domain::new(Arc::new(Mesh::block(Bounds { low: Vector::ZERO, high: Vector([1.0; 3]) }, [56; 3]))));
    let cells = domain.mesh.cells.len();
    let edges = domain.topology.edges.len();
    let nodes = domain.linear.len();
    for (name, degree, rule) in
        [("P1", Degree::Linear, Exactness::Linear), ("P2", Degree::Quadratic, Exactness::Quintic)]
    {
        let (space, per_cell) = (domain.space(degree), 88 + 4 * degree.nodes(3));
        let (x, mut y) = (vec![1.0; space.len()], space.zeros());
        let time = seconds(|| {
            domain.cells.sweep(
                rule,
                space.jet(&x),
                space.test_jet(&mut y),
                #[inline(always)]
                move |u: Jet<3>| u,
            )
        });
        report(&format!("{name} operator, matrix-free"), (cells, "tet"), per_cell * cells + 24 * space.len(), time);
        let (matrix, entries) = (domain.helmholtz(space, 1.0, 1.0), space.pattern().columns.len());
        let time = seconds(|| drop(domain.helmholtz(space, 1.0, 1.0)));
        let bytes = (per_cell + 2 * degree.nodes(3).pow(2)) * cells + 24 * entries;
        report(&format!("{name} assembly"), (cells, "tet"), bytes, time);
        let time = seconds(|| matrix.multiply(&x, &mut y));
        report(&format!("{name} matrix times vector"), (entries, "entry"), 12 * entries + 20 * space.len(), time);
        let settings = SolverSettings { linear: Linear::Auto, tolerance: 1e-8, petsc_options: String::new(), dim: 3 };
        let (what, method, passes) = if degree == Degree::Linear {
            ("multigrid cycle", Method::Multigrid, 3)
        } else {
            ("ILU solve", Method::Ilu, 1)
        };
        let mut inverse = settings.inverse(method, Role::Pressure, &matrix)?;
        let time = seconds(|| inverse.apply(&x, &mut y));
        report(&format!("{name} {what}"), (entries, "entry"), passes * (8 * entries + 48 * space.len()), time);
    }

    let (operators, width) = (Arc::new(EdgeOperators::new(&domain)), 0.5 / 56.0);
    let phi: Vec<f64> =
        domain.linear.points.iter().map(|&x| profile((x - Vector([0.5; 3])).norm() - 0.3, width)).collect();
    let time = seconds(|| drop(operators.owned_gradient(&phi)));
    report("nodal gradient", (edges, "edge"), 64 * edges + 36 * nodes, time);
    let (boundaries, widths) = (Boundaries::new(&domain, &[]), Widths::fixed(&vec![width; nodes]));
    let transport = Transport::new(&operators, &boundaries, &widths.at_nodes, true);
    let flux = Flux { along: vec![0.0; edges], leaving: vec![0.0; nodes], speed: 1.0 };
    let step = TransportStep {
        dynamic_angles: &[],
        flux: &flux,
        widths: &widths,
        regularization: Regularization::Acdi,
        sharpening: 1.0,
        time: 0.0,
    };
    let time =
        seconds(|| drop(transport.advance(&phi, step, 1e-4, PhaseStep { at_interface: 1.0, explicit: 1.0 }, &mut [])));
    report("ACDI stage", (3 * edges, "edge"), 3 * (216 * edges + 240 * nodes), time);
    report("compressible stage", (3 * edges, "edge"), 3 * (450 * edges + 900 * nodes), compressible_stages()?);
    Ok(table)
}

/// The least time of the three stages of a step, for the same drop on the same mesh: water in air, which both hit a
/// wall.
fn compressible_stages() -> Result<f64> {
    let case = Case::parse(
        "mesh.box = { max = [1, 1, 1], cells = [56, 56, 56] }\nflow.model = 'compressible'\ntime.end = 1\n\
         initial = { distance = 'hypot(x - 0.5, y - 0.5, z - 0.5) - 0.3', pressure = 1e5, velocity = [30, 0, 0] }\n\
         [fluids]\ninner = { density = 1000, viscosity = 0, gamma = 4.4, stiffness = 6e8 }\n\
         outer = { density = 1.2, viscosity = 0, gamma = 1.4 }\nsurface_tension = 0",
    )?;
    let (mut simulation, mut least, mut before) = (Simulation::new(&case)?, f64::INFINITY, 0.0);
    for _ in 0..7 {
        simulation.step()?;
        let total = on_run!(&simulation.run, run => run.watch.effort.seconds["stages"]);
        (least, before) = (least.min(total - before), total);
    }
    Ok(least)
}
