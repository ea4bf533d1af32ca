//! The keys of the fluids and the boundaries that more than one part of the program reads.

use crate::base::error::brief;
use crate::case::{Admitted, Checked, Entry, Property, Reader, Real, Table, choices, keys};

pub const WITH_NAVIER_STOKES: &str = "where Navier-Stokes is solved";
pub const WITH_TWO_FLUIDS: &str = "with two fluids, and so with fluids.inner";
pub const ON_WALLS: &str = "to a boundary of type \"wall\" or \"slip\", with two fluids";

choices! {
    FluidName { Inner, Outer }
    // What other programs call them.
    #[schemars(extend("synonyms" = {
        "wall": ["no-slip", "no-slip-wall"],
        "slip": ["symmetry", "symmetry-plane", "free-slip"],
        "inlet": ["velocity-inlet", "pressure-inlet", "inflow"],
        "outlet": ["pressure-outlet", "outflow", "opening"],
    }))]
    BoundaryType { Wall, Slip, Inlet, Outlet, Atmosphere, Axis }
}

keys! {
    /// The fluids, and the forces on them. A flow that is solved needs `outer`.
    const FLUIDS: Table = "fluids";
    /// A fluid. Without `inner` there is one fluid, and no interface.
    const FLUID: Table = "fluids.inner|outer";
    /// Mass per volume; in a compressible flow, that at the start. It may be a formula in the scalars alone, whose
    /// variation acts through gravity only. Required.
    const DENSITY: Real = "fluids.inner|outer.density";
    /// The dynamic viscosity, which may be 0. A formula, which may use `shear_rate` and the scalars. Required.
    const VISCOSITY: Real = "fluids.inner|outer.viscosity";
    /// A formula, which may use the scalars. Without it and without Navier-Stokes, Shen's family takes the mixing
    /// energy λ = 1. Required with two fluids.
    const SURFACE_TENSION: Real = "fluids.surface_tension", only WITH_TWO_FLUIDS;
    /// Conditions, by the name or number of a physical group. Whatever is not listed is a no-slip wall, or the axis if
    /// it lies there. Of two nested groups the smaller wins; groups that partly overlap cannot both be listed. An inlet
    /// needs one of `velocity`, `flow_rate` and `pressure`, or only a `level`.
    const BOUNDARIES: Table = "boundary";
    /// One boundary. Quote a name with spaces: `[boundary."left wall"]`.
    const BOUNDARY: Table = "boundary.*";
    /// `slip` is also a plane of symmetry. An `atmosphere` is an outlet that lets in the lighter fluid. The choices
    /// after `axis` are other programs' words for these, and `opening` is an outlet. Default: `wall`.
    const BOUNDARY_TYPE: BoundaryType = "boundary.*.type";
    /// Wall or inlet: a vector of formulas, which about an axis may end with the swirl. A wall that it crosses becomes an
    /// inlet, with a warning. Default: a wall is at rest.
    const BOUNDARY_VELOCITY: Vec<Real> = "boundary.*.velocity",
        only "to a boundary of type \"wall\" or \"inlet\", where Navier-Stokes is solved";
    /// Wall or slip: 0 to 180 degrees, through the inner fluid, which wets the wall below 90. A formula, which may use
    /// the scalars. Default: 90.
    const CONTACT_ANGLE: Real = "boundary.*.contact_angle", only ON_WALLS;
    /// Outlet or inlet: a formula, with the hydrostatic part. On an inlet it is the static pressure, in place of a
    /// velocity, or beside it for a supersonic inflow. Default: on an outlet 0; beside a `level`, in balance with the
    /// other boundaries; in a compressible flow as at the start.
    const BOUNDARY_PRESSURE: Real = "boundary.*.pressure",
        only "to a boundary of type \"inlet\" or \"outlet\", where Navier-Stokes is solved";
    /// A vector of formulas, which about an axis may end with the swirl. Default: at rest.
    const INITIAL_VELOCITY: Vec<Real> = "initial.velocity", only WITH_NAVIER_STOKES;
    /// A body force per volume: a vector of formulas. Default: zero.
    const FORCE: Vec<Real> = "flow.force", only WITH_NAVIER_STOKES;
}

/// The tables of the outer fluid and the inner. With one fluid, both are the outer.
pub fn fluid_tables(case: &Reader) -> [&'static str; 2] {
    ["outer", if case.gives(FLUID.of("inner")) { "inner" } else { "outer" }]
}

/// Any contact angle of the boundary `name`.
pub fn contact_angle(case: &Reader, name: &str, entry: Entry<Real>) -> Checked<Property> {
    let angle = entry.property(Admitted::Angle, &[])?;
    match angle.formula.as_constant() {
        Some(angle) if !Admitted::Angle.has(angle) => {
            return Err(entry.fault(format!("it must be from 0 to 180 degrees, not {}.", brief(angle))));
        }
        Some(angle) if angle > 0.0 && angle <= std::f64::consts::PI => {
            case.warn(format!(
                "the contact angle of `{name}` is {}°. If radians were meant, give degrees.",
                brief(angle)
            ));
        }
        _ => {}
    }
    Ok(angle)
}
