//! Poisson's problem on a Gmsh mesh, with P1 and P2 elements.
//!
//!     cargo run --release --example poisson
//!
//! −Δu = f in the unit square and u = 0 on its boundary, with f such that u = sin πx sin πy. In weak form,
//! ∫ ∇u·∇v = ∫ f v for every v that is zero on the boundary. The L² error should fall at orders 2 and 3.

use meniscus::weak::{Degree, Linear, Mesh, Problem, Space, dot};
use std::f64::consts::PI;

fn exact([x, y]: [f64; 2]) -> f64 {
    (PI * x).sin() * (PI * y).sin()
}

fn error(mesh: &Mesh<2>, degree: Degree) -> meniscus::Result<f64> {
    let space = Space::new(mesh, degree);
    let mut problem = Problem::new(&space)
        .bilinear(|_, u, v| dot(u.gradient, v.gradient))
        .linear(|x, v| 2.0 * PI * PI * exact(x) * v.value);
    for boundary in mesh.boundaries() {
        problem = problem.dirichlet(boundary, |_| 0.0)?;
    }
    Ok(problem.solve(Linear::Auto)?.integrate(|x, u| (u.value - exact(x)).powi(2)).sqrt())
}

fn main() -> meniscus::Result<()> {
    let coarse = Mesh::read(concat!(env!("CARGO_MANIFEST_DIR"), "/meshes/square.msh"))?;
    for degree in [Degree::Linear, Degree::Quadratic] {
        let (before, after) = (error(&coarse, degree)?, error(&coarse.refined(), degree)?);
        println!(
            "{degree:?}: the L² error goes from {before:.2e} to {after:.2e}, order {:.2}",
            (before / after).log2()
        );
    }
    Ok(())
}
