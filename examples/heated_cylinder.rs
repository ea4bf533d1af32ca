//! A weak form of one's own: heat carried past a hot cylinder, with walls that lose heat.
//!
//!     cargo run --release --example heated_cylinder
//!
//! b·∇T = κ ΔT, with T = 0 at the inlet, T = 1 on the cylinder, and −κ ∂T/∂n = α T on the walls. In weak form,
//! ∫ (b·∇T) v + κ ∇T·∇v + ∮ α T v = 0. The velocity b is the potential flow around the cylinder.

use meniscus::weak::{Degree, Linear, Mesh, Problem, Space, dot};

const KAPPA: f64 = 5e-3;
const ALPHA: f64 = 0.1;
const RADIUS: f64 = 0.05;

fn velocity([x, y]: [f64; 2]) -> [f64; 2] {
    let (x, y) = (x - 0.2, y - 0.2);
    let dipole = (RADIUS / (x * x + y * y)).powi(2);
    [0.2 * (1.0 - dipole * (x * x - y * y)), -0.4 * dipole * x * y]
}

fn main() -> meniscus::Result<()> {
    let mesh = Mesh::read(concat!(env!("CARGO_MANIFEST_DIR"), "/meshes/cylinder.msh"))?.refined();
    let space = Space::new(&mesh, Degree::Quadratic);
    let temperature = Problem::new(&space)
        .bilinear(|x, t, v| dot(velocity(x), t.gradient) * v.value + KAPPA * dot(t.gradient, v.gradient))
        .bilinear_on("walls", |_, t, v| ALPHA * t.value * v.value)?
        .dirichlet("inlet", |_| 0.0)?
        .dirichlet("cylinder", |_| 1.0)?
        .solve(Linear::Bicgstab)?;
    for x in [0.3, 0.6, 1.2, 2.1] {
        println!("T({x}, 0.2) = {:.4}", temperature.at([x, 0.2]).expect("the point is in the channel"));
    }
    Ok(())
}
