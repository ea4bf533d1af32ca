//! Boundaries that are chosen by a formula.

use crate::case::{Checked, Reader, Real, keys};
use crate::formula::Site;
use crate::mesh::{Facet, Mesh};
use crate::physics::keys::BOUNDARIES;

keys! {
    /// In place of a group: a formula that is not 0 at the centres of the boundary's facets, such as
    /// `"(x < 1e-6) * (y < 0.5)"`. They leave the groups that they were in.
    const WHERE: Real = "boundary.*.where";
}

pub fn mark<const D: usize>(case: &Reader, mesh: &mut Mesh<D>) -> Checked<()> {
    let mut marked = Vec::<String>::new();
    for name in case.names_in(BOUNDARIES) {
        let Some(condition) = case.get(WHERE.of(&name)) else { continue };
        let facets: Vec<Facet> = mesh.facets().collect();
        let centres: Vec<Site> = facets.iter().map(|&facet| Site::at(mesh.facet_centre(facet))).collect();
        let formula = condition.field(&centres)?;
        let holds = facets.into_iter().zip(formula.at_sites(&centres, 0.0)).filter(|it| it.1 != 0.0);
        let chosen: Vec<Facet> = holds.map(|it| it.0).collect();
        let overlaps =
            |other: &&String| mesh.group(other).is_some_and(|it| chosen.iter().any(|facet| it.labels == [facet.label]));
        let objection = match marked.iter().find(overlaps) {
            _ if formula.depends_on_time() => "a boundary stays where it is, and cannot depend on t.".into(),
            _ if mesh.group(&name).is_some() => {
                format!("the mesh has a boundary `{name}` already. Choose another name, or remove `where`.")
            }
            _ if chosen.is_empty() => {
                "this holds at the centre of no facet of the boundary. Its lengths are those after mesh.scale, \
                 and a plane needs a margin, as in \"x < 1e-9\"."
                    .into()
            }
            Some(other) => format!("this also holds on a part of `{other}`. Make the two exclude each other."),
            None => {
                mesh.regroup(&name, &chosen).map_err(|error| condition.fault(error))?;
                marked.push(name);
                continue;
            }
        };
        return Err(condition.fault(objection));
    }
    Ok(())
}
