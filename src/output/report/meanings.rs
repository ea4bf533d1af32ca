//! What each column of the history is, in words.

/// By the name of a column, without its axis.
const OF_THE_WHOLE: [(&str, &str); 39] = [
    ("centroid", "The centre of the inner fluid."),
    ("velocity", "The mean over the inner fluid."),
    ("speed_max", "The speed of the fastest node, in either fluid."),
    ("inner_volume", "Where the fraction exceeds one half."),
    ("sphericity", "The area of a ball of the inner fluid's volume, over that of the interface."),
    ("interface_area", "Between the two fluids."),
    ("wetted_area", "Between the inner fluid and walls."),
    ("drops", "The number of pieces of the inner fluid."),
    ("kinetic_energy", "Of the motion of both fluids."),
    ("interface_energy", "Of surface tension, with that of wetted walls."),
    ("elastic_energy", "Of the bending of the director."),
    ("anchoring_energy", "Of the director's angle at interfaces and walls."),
    ("internal_energy", "Of compression and heat."),
    ("swirl_energy", "The part of the kinetic energy that goes around the axis."),
    ("angular_momentum", "About the axis, relative to the frame."),
    ("change of energy", "The sum of all energies, less that at the start."),
    ("dissipation", "Lost to viscosity, friction and diffusion."),
    ("numerical_dissipation", "Removed by the scheme itself."),
    ("projection_dissipation", "Removed in making the flow free of divergence."),
    ("subgrid_dissipation", "Taken by the terms for flow that the mesh does not resolve."),
    ("transfer_energy", "Added by changes of the mesh."),
    ("work", "Supplied by gravity, forces, walls and openings."),
    ("energy_defect", "What a step gained, beyond its work less its dissipation."),
    ("relative change of volume", "Of the integral of the fraction. Without openings it should be round-off."),
    ("fraction_min", "The purest outer fluid, which should have 0."),
    ("fraction_max", "The purest inner fluid, which should have 1."),
    ("director_min", "It is near 0 at a defect, and 1 elsewhere."),
    ("inner_mass", "Of the inner fluid."),
    ("outer_mass", "Of the outer fluid."),
    ("momentum", "Of both fluids."),
    ("pressure_min", "The least absolute pressure."),
    ("pressure_max", "The largest absolute pressure."),
    ("mach_max", "The speed over that of sound, where that is largest."),
    ("dt", "The time that each step covers."),
    ("cells", "The size of the mesh as it adapts."),
    ("time", "At which the run ended."),
    ("volume", "The integral of the fraction."),
    ("energy", "The sum of all energies."),
    ("coupled_kick", "1 for a step of the monolithic solver."),
];

/// By what follows the name of a probe, a gauge, a boundary or a scalar.
const OF_A_PART: [(&str, &str); 13] = [
    ("pressure", "At a probe, or the mean over an opening."),
    ("fraction", "1 in the inner fluid, and 0 in the outer."),
    ("velocity", "Of the fluid at the probe."),
    ("director", "The direction of the molecules at the probe."),
    ("height", "Of the heavier fluid above the gauge's foot."),
    ("force", "Of the fluid on the boundary, by pressure, viscosity and contact lines."),
    ("torque", "Of the fluid on the wall, about the axis."),
    ("flux", "The volume that leaves per time. What enters is negative."),
    ("inner_flux", "The same for the inner fluid alone."),
    ("mass_flux", "The mass that leaves per time."),
    ("total", "Its integral, times its capacity."),
    ("min", "Its least value anywhere."),
    ("max", "Its largest value anywhere."),
];

/// The name of the vector that a column is a component of.
pub fn vector_of(column: &str) -> Option<&str> {
    ["_x", "_y", "_z"].into_iter().find_map(|axis| column.strip_suffix(axis))
}

pub fn meaning(column: &str) -> &'static str {
    let name = vector_of(column).unwrap_or(column);
    let find = |table: &[(&str, &'static str)], name: &str| table.iter().find(|it| it.0 == name).map(|it| it.1);
    match name.rsplit_once('.') {
        None => find(&OF_THE_WHOLE, name).unwrap_or(""),
        Some((_, part)) if part.ends_with("_flux") => {
            find(&OF_A_PART, part).unwrap_or("What leaves of its total per time.")
        }
        Some((_, part)) => find(&OF_A_PART, part).unwrap_or("Its value at each probe."),
    }
}
