//! From the `[mesh]` table to the mesh of a run.

use super::footprint::Footprint;
use super::mesh_keys::{
    ADAPT, AXISYMMETRIC, BOX, BoundaryName, CELLS, DISTORTION, FILE, LEVELS, MAX, MESH, PERIODIC, Periodic, REFINE,
    SCALE, SEED, VELOCITY_TOLERANCE,
};
use super::models::Models;
use super::regions::{REGIONS, Regions, regions};
use super::{geometry, marking};
use crate::base::error::{brief, suggestion};
use crate::base::ranks;
use crate::case::{Case, Checked, KeyPath, MeshFile, Reader, fault, refusal};
use crate::energy_stable::nematic::keys::NEMATIC;
use crate::fem::Domain;
use crate::mesh::bisection::Location;
use crate::mesh::draft::{AnyDraft, CellRole, Draft};
use crate::mesh::gmsh::Cuts;
use crate::mesh::quality::Description;
use crate::mesh::{AnyMesh, Label, MOST_CELLS, Mesh, gmsh};
use crate::mesher::Provenance;
use crate::physics::keys::BOUNDARIES;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const MOST_LEVELS: i64 = 12;

#[derive(Clone, Copy, Debug)]
pub struct Adaptation {
    pub levels: usize,
    pub velocity_tolerance: Option<f64>,
}

/// What an adapted mesh is grown from. Every rank has all of it, so that any part can be handed to any rank.
pub struct Base<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    /// The width of the interface at each vertex.
    pub widths: Vec<f64>,
}

impl<const D: usize> Base<D> {
    /// `widths` are at the P1 nodes of this rank's `part`. Collective.
    pub fn new(whole: Mesh<D>, part: &Domain<D>, widths: &[f64]) -> Self {
        let own = (0..widths.len()).filter(|&node| part.linear.halo.owns(node));
        let parts: Vec<Vec<_>> = ranks::gather(own.map(|node| (part.linear.keys[node], widths[node])).collect());
        let width_of: FxHashMap<u64, f64> = parts.into_iter().flatten().collect();
        Self { widths: whole.keys.iter().map(|key| width_of[key]).collect(), mesh: Arc::new(whole) }
    }

    pub fn width_at(&self, Location { cell, lambda }: Location) -> f64 {
        self.mesh.vertices(cell).iter().zip(lambda).map(|(&vertex, share)| share * self.widths[vertex as usize]).sum()
    }
}

/// This rank's part of the mesh, and facts of the whole.
pub struct Prepared<const D: usize> {
    pub mesh: Mesh<D>,
    /// For a mesh that adapts.
    pub whole: Option<Mesh<D>>,
    /// Before refinement.
    pub description: Description,
    pub fingerprint: u64,
    pub adaptation: Option<Adaptation>,
}

/// Which rules made the domain from the mesh file. A stored run keeps its own, since its fields live on that domain.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Reading(pub u64);

impl Reading {
    /// A listed group inside the domain is a wall.
    pub const BAFFLES: Self = Self(1);
    /// Cells may be solid or left out, a period must tile, and layers of hexahedra are cut alike.
    pub const REGIONS: Self = Self(2);
    pub const LATEST: Self = Self::REGIONS;
}

/// The mesh of the fluid, and a line on each region. `origin` names the file, if there is one.
fn of_fluid<const D: usize>(
    case: &Reader,
    draft: Draft<D>,
    origin: &str,
    reading: Reading,
) -> Checked<(Mesh<D>, Vec<String>)> {
    let names = case.names_in(REGIONS);
    let Regions { roles, lines } = match reading >= Reading::REGIONS {
        true => regions(case, &draft, &names, case.or(SCALE, 1.0).positive()?)?,
        false => Regions { roles: vec![CellRole::Fluid; draft.cell_count()], lines: vec![] },
    };
    let mesh = draft.connect(&roles, &mut case.warnings.borrow_mut());
    Ok((
        mesh.map_err(|error| {
            fault(if case.gives(FILE) { KeyPath::from(FILE) } else { MESH.into() }, error.within(origin))
        })?,
        lines,
    ))
}

/// What is known of a mesh beside its cells.
#[derive(Default)]
pub struct Origin {
    /// A line on each.
    pub regions: Vec<String>,
    /// The file that the built-in mesher has made for this case.
    pub made: Option<MeshFile>,
    /// Of any file from there.
    pub provenance: Option<Provenance>,
}

/// The mesh as it is given.
pub fn load(source: &Case, case: &Reader, models: &Models, reading: Reading) -> Checked<(AnyMesh, Origin)> {
    let (planar, spatial) =
        (|(it, lines)| (AnyMesh::Triangles(it), lines), |(it, lines)| (AnyMesh::Tetrahedra(it), lines));
    let (key, file): (KeyPath, _) = match (case.get(FILE), case.gives(BOX)) {
        (Some(_), true) => return Err(refusal(BOX, "give either `file` or `box`, not both.")),
        (Some(name), false) => (FILE.into(), ranks::agree(source.mesh_file(&name.value)).map_err(|it| name.fault(it))?),
        _ if geometry::is_asked_for(case) => (MESH.into(), geometry::mesh(source, case, source.stored_mesh.as_ref())?),
        (None, false) => {
            let remedy = "Give mesh.file = \"name.msh\" or mesh.box = { max = [1, 1], cells = [32, 32] }.";
            return Err(fault(MESH, format!("the case has no mesh. {remedy}")));
        }
        (None, true) => {
            let (mesh, regions) = match case.required(MAX)?.value.len() {
                2 => block(case, models).map(planar),
                3 => block(case, models).map(spatial),
                other => Err(fault(MAX, format!("a box has 2 or 3 dimensions, not {other}."))),
            }?;
            return Ok((mesh, Origin { regions, ..Origin::default() }));
        }
    };
    let cuts = if reading >= Reading::REGIONS { Cuts::AlikeThroughLayers } else { Cuts::EachOnItsOwn };
    let (draft, warnings) =
        ranks::agree(gmsh::draft(&file.bytes, cuts)).map_err(|error| fault(key, error.within(&file.origin)))?;
    let provenance = Provenance::of(&file.bytes);
    case.warnings.borrow_mut().extend(provenance.iter().flat_map(|it| it.warnings.clone()).chain(warnings));
    case.notes.borrow_mut().extend(provenance.iter().flat_map(|it| it.notes.clone()));
    let (mesh, regions) = match draft {
        AnyDraft::Triangles(it) => of_fluid(case, it, &file.origin, reading).map(planar),
        AnyDraft::Tetrahedra(it) => of_fluid(case, it, &file.origin, reading).map(spatial),
    }?;
    Ok((mesh, Origin { regions, made: (!case.gives(FILE)).then_some(file), provenance }))
}

fn too_many(key: impl Into<KeyPath>, cells: f64, most: usize) -> Checked<()> {
    let remedy = "Use mesh.adapt, or `refine` on more MPI ranks.";
    let message = format!("this makes {} cells, and the limit is {most}. {remedy}", brief(cells));
    if cells <= most as f64 { Ok(()) } else { Err(fault(key, message)) }
}

fn block<const D: usize>(case: &Reader, models: &Models) -> Checked<(Mesh<D>, Vec<String>)> {
    let (bounds, counts) = (geometry::bounds::<D>(case)?, case.required(CELLS)?.vector::<D>()?);
    if counts.0.iter().any(|count| count.round() < 1.0 || (count - count.round()).abs() > 1e-9) {
        return Err(fault(CELLS, "the numbers of cells must be whole and at least 1."));
    }
    let cells = counts.0.iter().product::<f64>() * if D == 2 { 2.0 } else { 6.0 };
    too_many(CELLS, cells, MOST_CELLS)?;
    Footprint::of::<D>(case, models).check(cells, cells).map_err(|error| fault(CELLS, error))?;
    let (mut mesh, mut lines) = (Mesh::block(bounds, counts.0.map(|count| count.round() as usize)), vec![]);
    if !case.names_in(REGIONS).is_empty() {
        (mesh, lines) = of_fluid(case, mesh.into(), "the box", Reading::LATEST)?;
    }
    if let Some(amount) = case.get(DISTORTION) {
        mesh.distort(amount.non_negative()?, case.or(SEED, 0).value as u64);
    }
    Ok((mesh, lines))
}

/// The labels of the boundary that `key` names.
pub fn boundary_labels<const D: usize>(mesh: &Mesh<D>, key: KeyPath, name: &str) -> Checked<Vec<Label>> {
    let message = match mesh.group(name) {
        Some(group) if !group.labels.is_empty() => return Ok(group.labels.clone()),
        Some(group) if group.interior_facets.is_empty() => {
            format!("`{name}` does not touch the fluid. Remove it, or check [region].")
        }
        Some(_) => format!(
            "`{name}` lies inside the domain, where it is no boundary. For a wall of no thickness, list it under [boundary]."
        ),
        None if mesh.groups.is_empty() => format!(
            "the mesh has no boundary `{name}`, nor any other. Name them in Gmsh with Physical Curve or Physical Surface."
        ),
        None => {
            let advice = suggestion(name, mesh.shown_groups().map(|group| &*group.name));
            format!("the mesh has no boundary `{name}`. {advice}")
        }
    };
    Err(fault(key, message))
}

fn glue<const D: usize>(case: &Reader, mesh: &mut Mesh<D>, reading: Reading) -> Checked<()> {
    let mut periods = mesh.declared_periods.clone();
    periods.retain(|&shift| reading < Reading::REGIONS || mesh.tiles_by(shift));
    let key = KeyPath::from(PERIODIC);
    match case.get(PERIODIC).map(|entry| entry.value) {
        Some(Periodic::Pairs(pairs)) => {
            for (i, pair) in pairs.iter().enumerate() {
                let labels = |end: usize| boundary_labels(mesh, key.and(i).and(end), &BoundaryName::text(&pair[end]));
                let (from, to) = (labels(0)?, labels(1)?);
                mesh.glue_boundaries(&from, &to).map_err(|error| fault(key.and(i), error))?;
            }
        }
        Some(Periodic::FromFile(false)) => {}
        Some(Periodic::FromFile(true)) if periods.is_empty() => {
            let message = "the mesh declares no periodic pairs at opposite ends of the domain. Name them, as in \
                           [[\"xmin\", \"xmax\"]]. MSH 2.2 loses the pairs of sides that are in no physical group.";
            return Err(fault(key, message));
        }
        asked => {
            let groups = case.names_in(BOUNDARIES).into_iter().filter_map(|name| mesh.group(&name));
            let listed: FxHashSet<Label> = groups.flat_map(|group| group.labels.clone()).collect();
            for shift in periods {
                let pairs = mesh.facets_a_period_apart(shift);
                let has_condition = pairs.as_flattened().iter().any(|facet| listed.contains(&facet.label));
                if !pairs.is_empty() && (asked.is_some() || !has_condition) {
                    mesh.glue(&pairs, shift).map_err(|error| fault(key.clone(), error))?;
                    if asked.is_none() {
                        let remedy = "Set mesh.periodic = false for walls there.";
                        case.warn(format!("the mesh file makes the domain periodic by {shift}. {remedy}"));
                    }
                }
            }
        }
    }
    Ok(())
}

fn adaptation(case: &Reader, models: &Models) -> Checked<Option<Adaptation>> {
    if !case.gives(ADAPT) {
        return Ok(None);
    }
    if models.is_compressible() {
        return Err(refusal(ADAPT, "this is not implemented for flow.model = \"compressible\". Remove it."));
    }
    let levels = case.required(LEVELS)?.within(0..=MOST_LEVELS)?;
    let velocity_tolerance = case.get(VELOCITY_TOLERANCE).map(|tolerance| tolerance.positive()).transpose()?;
    if levels > 0 && models.interface.is_none() && !case.gives(NEMATIC) && velocity_tolerance.is_none() {
        return Err(fault(
            ADAPT,
            "with one fluid there is no interface to follow. Give mesh.adapt.velocity_tolerance.",
        ));
    }
    Ok((levels > 0).then_some(Adaptation { levels, velocity_tolerance }))
}

/// Scales the mesh. Returns how often it is to be refined and how it adapts, if there is room for that.
fn resize<const D: usize>(case: &Reader, mesh: &mut Mesh<D>, models: &Models) -> Checked<(usize, Option<Adaptation>)> {
    let (refinements, adaptation) = (case.or(REFINE, 0).within(0..=MOST_LEVELS)?, adaptation(case, models)?);
    let refined_cells = mesh.cells.len() as f64 * 2f64.powi((D * refinements) as i32);
    too_many(REFINE, refined_cells, MOST_CELLS * if adaptation.is_some() { 1 } else { ranks::size() })?;
    let unsplit_cells = if adaptation.is_some() { refined_cells } else { mesh.cells.len() as f64 };
    let key: KeyPath = if refinements > 0 { REFINE.into() } else { MESH.into() };
    Footprint::of::<D>(case, models).check(refined_cells, unsplit_cells).map_err(|error| fault(key, error))?;
    mesh.scale(case.or(SCALE, 1.0).positive()?);
    Ok((refinements, adaptation))
}

/// The whole mesh, with nothing glued or cut.
pub fn unjoined<const D: usize>(case: &Reader, mut mesh: Mesh<D>, models: &Models) -> Checked<Mesh<D>> {
    let (refinements, _) = resize(case, &mut mesh, models)?;
    [PERIODIC.into(), AXISYMMETRIC.into()].iter().for_each(|key| case.take_as_read(key));
    marking::mark(case, &mut mesh)?;
    Ok((0..refinements).fold(mesh, |mesh, _| mesh.refined()))
}

pub fn prepare<const D: usize>(
    case: &Reader,
    mut mesh: Mesh<D>,
    models: &Models,
    reading: Reading,
) -> Checked<Prepared<D>> {
    let (refinements, adaptation) = resize(case, &mut mesh, models)?;
    let description = mesh.describe();
    case.warnings.borrow_mut().extend(description.warning());
    if !(1e-12..1e12).contains(&description.size.mean) {
        let size = brief(description.size.mean);
        return Err(fault(SCALE, format!("the cells have size {size}, outside 1e-12 to 1e12. Choose other units.")));
    }
    super::baffles::cut(&mut mesh, case, reading >= Reading::BAFFLES)?;
    mesh.axisymmetric = case.or(AXISYMMETRIC, false).value;
    let tolerance = 1e-9 * (description.max[0] - description.min[0]);
    match mesh.axisymmetric {
        true if D == 3 => return Err(fault(AXISYMMETRIC, "an axisymmetric run needs a 2D mesh, and this one is 3D.")),
        true if description.min[0] < -tolerance => {
            let least = brief(description.min[0]);
            let message = format!("x is the radius and cannot be negative, but the mesh reaches x = {least}.");
            return Err(fault(AXISYMMETRIC, message));
        }
        true => mesh.points.iter_mut().filter(|x| x[0] < tolerance).for_each(|x| x[0] = 0.0),
        false => {}
    }
    glue(case, &mut mesh, reading)?;
    if mesh.axisymmetric && mesh.periods.iter().any(|shift| shift[0].abs() > tolerance) {
        return Err(fault(PERIODIC, "an axisymmetric domain can be periodic only along its axis."));
    }
    marking::mark(case, &mut mesh)?;
    let fingerprint = mesh.fingerprint();
    if mesh.axisymmetric {
        mesh.set_axis_apart();
    }
    let whole = adaptation.map(|_| (0..refinements).fold(mesh.clone(), |mesh, _| mesh.refined()));
    let mesh = whole.clone().map_or_else(|| mesh.distribute(refinements), |whole| whole.distribute(0));
    Ok(Prepared { mesh: mesh.map_err(|error| fault(MESH, error))?, whole, description, fingerprint, adaptation })
}
