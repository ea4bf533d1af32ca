//! The order in which a case is read. Each part may rest on those before it.

use super::footprint::Footprint;
use super::initial::{InitialVelocity, initial_shape};
use super::keys::{TITLE, declarations};
use super::meshing::{self, Base, Origin, Prepared, Reading};
use super::method::Method;
use super::models::Models;
use super::scales::{speeds, survey};
use super::schedule::{Schedule, StopCondition};
use super::validated::{Derived, Forcing, Plan};
use super::widths::CELL_PER_WIDTH;
use super::{advice, conditions, observed, outline, physics, solver, start, tables, widths};
use crate::base::Result;
use crate::case::{Case, Checked, Context, KeyPath, Reader, tidy};
use crate::energy_stable::{self, nematic};
use crate::fem::Domain;
use crate::flow::{compressible, linear};
use crate::mesh::{AnyMesh, Mesh};
use crate::model::Scales;
use crate::physics::Physics;
use std::collections::BTreeMap;
use std::sync::Arc;

#[expect(clippy::large_enum_variant, reason = "there is one, and it is taken apart at once")]
pub enum AnyPlan {
    Planar(Plan<2>),
    Spatial(Plan<3>),
}

/// What a run that is resumed began with.
#[derive(Clone, Copy)]
pub struct Stored<'a> {
    /// With its defaults.
    pub case: &'a toml::Table,
    pub derived: Derived,
}

impl Case {
    /// Validates the case and fills in its defaults.
    pub(crate) fn plan(&self, stored: Option<Stored>) -> Result<AnyPlan> {
        let (declarations, remembered) = (declarations(), stored.map(|stored| stored.derived));
        let plan = |stored: &toml::Table| {
            let mut case = Reader::new(&declarations, &self.table, stored)?;
            let tables = tables::read(self, &mut case)?;
            let (time, models) = (Schedule::read(&case)?, Models::read(&case)?);
            let files = Files { start: start::read(self, &mut case, &models)?, tables };
            let (mesh, origin) = meshing::load(self, &case, &models, reading(remembered))?;
            match mesh {
                AnyMesh::Triangles(mesh) => {
                    read(&case, (mesh, origin, files), time, models, remembered).map(AnyPlan::Planar)
                }
                AnyMesh::Tetrahedra(mesh) => {
                    read(&case, (mesh, origin, files), time, models, remembered).map(AnyPlan::Spatial)
                }
            }
        };
        // Stored defaults may not fit a case that has changed, and then that change is what must be reported.
        let resumed = stored.and_then(|stored| plan(stored.case).ok());
        resumed.map_or_else(|| plan(&toml::Table::new()), Ok).map_err(|fault| self.report(fault))
    }
}

/// What a case reads beside its mesh.
struct Files {
    tables: Vec<super::Input>,
    start: Option<start::Start>,
}

fn reading(remembered: Option<Derived>) -> Reading {
    remembered.map_or(Reading::LATEST, |derived| derived.reading)
}

fn forcings<const D: usize>(case: &Context<D>, physics: &Physics<D>) -> Vec<Forcing> {
    let labels: BTreeMap<_, _> = physics.conditions.iter().map(|it| (&it.name, &it.labels)).collect();
    let forcing = |(key, formula): (KeyPath, _)| {
        let labels = labels.get(&key.0[1]).filter(|_| key.0[0] == "boundary").copied().cloned();
        Forcing { key: key.to_string(), formula, labels }
    };
    case.unsteady().into_iter().map(forcing).collect()
}

fn read<const D: usize>(
    reader: &Reader,
    (mesh, Origin { regions, made, provenance }, files): (Mesh<D>, Origin, Files),
    time: Schedule,
    models: Models,
    remembered: Option<Derived>,
) -> Checked<Plan<D>> {
    // 1. The mesh, and the problem on it.
    let reading = reading(remembered);
    let Prepared { mesh, whole, description, fingerprint, adaptation } =
        meshing::prepare(reader, mesh, &models, reading)?;
    let domain = Arc::new(Domain::new(Arc::new(mesh)));
    let mut case = Context::new(reader, &domain, time.end);
    files.start.iter().try_for_each(|start| start.check_fits::<D>(&case, &case.sites))?;
    let (mut physics, effects) = physics::read(&mut case, &models)?;
    let shape = initial_shape(&case, &physics, models.is_conservative())?;

    // 2. Its lengths.
    let middle = if models.is_conservative() { 0.5 } else { 0.0 };
    let (survey, outline) = (survey(&case, &shape, middle), outline::outline(&case, &shape, middle, &physics));
    let shrink = 0.5f64.powi(adaptation.map_or(0, |adaptation| adaptation.levels as i32));
    let (cell_size, stored_width) = (shrink * survey.cell_size, remembered.map(|derived| derived.width));
    let widths = widths::read(&case, models.interface, (&domain, &physics), (cell_size, shrink), stored_width)?;
    let width = widths.typical;
    let core = if physics.has_interface { width } else { tidy(stored_width.unwrap_or(width) / CELL_PER_WIDTH[0]) };
    let director = if models.is_conservative() { None } else { nematic::keys::read(&case, &mut physics, core)? };

    // 3. Its speeds.
    let velocity = InitialVelocity::read(&case, &physics, (&shape, middle), survey.cell_size)?;
    let speeds = |physics: &Physics<D>| speeds(&case, physics, velocity.largest, survey.length, outline);
    effects.iter().for_each(|it| it.fit(&case, &mut physics, &|physics| speeds(physics).fastest() / survey.length));
    let speeds = speeds(&physics);
    let scales = Scales { length: tidy(survey.length), speed: tidy(speeds.fastest()) };
    let default_mobility =
        |model| energy_stable::keys::default_mobility(model, width, speeds.for_mobility(), &physics.motion, time.end);
    let mobility = models.interface.map_or(0.0, default_mobility);
    let (scales, mobility) = remembered.map_or((scales, mobility), |derived| (derived.scales, derived.mobility));

    // 4. The method.
    let (stepping, is_local) = (time.stepping(), !widths.is_uniform);
    let method = match models.interface {
        _ if models.is_compressible() => {
            Method::Compressible(compressible::keys::read(&case, &physics, stepping, is_local)?)
        }
        Some(model) if model.is_conservative() => {
            Method::Conservative(linear::keys::read(&case, model, &physics, stepping, is_local)?)
        }
        model => {
            let (capillary_number, is_mixed) =
                (speeds.capillary_number(&physics, scales.length), matches!(shape, crate::physics::Shape::Phase(_)));
            let wants_steady = time.steady.is_some() && case.unsteady().is_empty();
            let estimates =
                energy_stable::keys::Estimates { width, mobility, scales, capillary_number, is_mixed, wants_steady };
            Method::Shen(energy_stable::keys::read(&case, model, &physics, stepping, estimates)?)
        }
    };
    method.check_requirements(&physics)?;
    let wants_round_off =
        matches!(&method, Method::Shen(options) if energy_stable::keys::asks_for_law(&case, options, &physics));
    let (solver, title) = (solver::read(&case, D, wants_round_off)?, case.get(TITLE).map(|title| title.value));
    let (probes, watched) = (observed::probes(&case)?, observed::watched(&case, &physics)?);
    let (gauges, lines) = (observed::gauges(&case, &physics)?, observed::lines(&case)?);
    let (frame_fields, stop_when) = (case.get(observed::FIELDS).map(|it| it.value), StopCondition::read(&case));
    let exact = observed::exact(&case, &physics)?;
    let rock = observed::rock(&case, &physics, provenance.as_ref())?;
    case.refuse_unread(&KeyPath::default())?;
    conditions::check_supply(&case, &physics)?;

    let mut plan = Plan {
        table: case.filled(),
        footprint: Footprint::of::<D>(&case, &models),
        derived: Derived { scales, cell_size, width, mobility, reading },
        diameter: outline.map(|outline| outline.diameter.min(2.0 * survey.of_domain)),
        forcings: forcings(&case, &physics),
        domain: domain.clone(),
        base: whole.map(|whole| Base::new(whole, &domain, &widths.at_nodes)),
        physics: Arc::new(physics),
        widths: widths.at_nodes,
        warnings: case.warnings.take(),
        doubts: vec![],
        notes: case.notes.take(),
        inputs: files.tables.into_iter().chain(files.start.map(|start| start.input)).collect(),
        title,
        models,
        description,
        regions,
        made_mesh: made,
        rock,
        fingerprint,
        adaptation,
        method,
        effects,
        shape,
        velocity,
        director,
        speeds,
        time,
        solver,
        probes,
        gauges,
        lines,
        frame_fields,
        stop_when,
        watched,
        exact,
    };
    plan.doubts
        .extend([plan.coarseness_doubt(), plan.pinning_doubt(), plan.stiff_surface_doubt()].into_iter().flatten());
    plan.warnings.extend([advice::advise(&case, &plan, survey.has_interface), plan.doubts.clone()].concat());
    Ok(plan)
}
