//! The measured columns of the history, for one state.

use super::Row;
use super::boundary::{BoundaryMonitor, Watched};
use super::director::Director;
use super::gauge::{Chord, Gauge};
use super::identity::DropIds;
use super::sharp::{Body, Cutter};
use crate::base::{Flat, Vector, ranks, threads};
use crate::fem::Domain;
use crate::mesh::bisection::Location;
use crate::model::profile::Profile;
use crate::model::{DIRECTOR, Discretization, Fields, PHASE, Setting, State, VELOCITY};
use crate::physics::Boundaries;

#[derive(Clone, Debug)]
pub struct Probe<const D: usize> {
    pub name: String,
    pub point: Vector<D>,
}

pub struct Monitor<const D: usize> {
    pub setting: Setting<D>,
    discretization: Discretization,
    /// ∫ Nᵢ for the phase.
    volumes: Vec<f64>,
    pub linear_volumes: Vec<f64>,
    probes: Vec<(String, Option<Location>)>,
    gauges: Vec<(Gauge<D>, Vec<Chord>)>,
    has_watched: bool,
    pub boundary: BoundaryMonitor<D>,
}

/// An adapted mesh follows a curved wall more closely, which may leave a probe several of its cells outside. That one
/// reads the nearest node.
fn places<const D: usize>(domain: &Domain<D>, probes: &[Probe<D>]) -> Vec<Option<Location>> {
    let place = |(probe, (at, outside)): (&Probe<D>, (Option<Location>, f64))| {
        if outside.is_finite() {
            return at;
        }
        let nearer = |a: &[f64; 3], b: &[f64; 3]| {
            let [a, b] = [a, b].map(|&x| (Vector(x) - Vector(probe.point.xyz())).squared());
            a.total_cmp(&b)
        };
        let own = domain.linear.points.iter().map(|x| x.xyz()).min_by(nearer);
        let nearest = ranks::gather(own).into_iter().flatten().min_by(nearer)?;
        domain.locate(&[Vector::new(|i| nearest[i])])[0].0
    };
    let points: Vec<_> = probes.iter().map(|probe| probe.point).collect();
    probes.iter().zip(domain.locate(&points)).map(place).collect()
}

impl<const D: usize> Monitor<D> {
    pub fn new(
        setting: &Setting<D>,
        discretization: Discretization,
        widths: &[f64],
        (probes, gauges): (&[Probe<D>], &[Gauge<D>]),
        watched: &[Watched],
    ) -> Self {
        let domain = &setting.domain;
        Self {
            setting: setting.clone(),
            discretization,
            volumes: domain.node_volumes(domain.space(discretization.phase)),
            probes: probes.iter().map(|probe| probe.name.clone()).zip(places(domain, probes)).collect(),
            gauges: gauges.iter().map(|gauge| (gauge.clone(), gauge.chords(domain))).collect(),
            has_watched: !watched.is_empty(),
            linear_volumes: domain.node_volumes(&domain.linear),
            boundary: BoundaryMonitor::new(setting, discretization, widths, watched),
        }
    }

    pub fn boundaries(&self) -> &Boundaries<D> {
        &self.setting.boundaries
    }

    pub fn needs_pressure(&self) -> bool {
        !self.probes.is_empty() || self.has_watched || self.setting.physics.is_open()
    }

    pub fn cutter<'a>(&'a self, state: &'a State<D>) -> Cutter<'a, D> {
        Cutter::new(&self.setting.domain, self.discretization, &state.now)
    }

    fn cutter_of_drops<'a>(&'a self, state: &'a State<D>) -> Cutter<'a, D> {
        let fluids = self.setting.physics.fluids;
        self.cutter(state).one_sided(if fluids.inner.viscosity > fluids.outer.viscosity {
            fluids.locking()
        } else {
            0.0
        })
    }

    pub fn director<'a>(&'a self, state: &'a State<D>) -> Option<Director<'a, D>> {
        Director::of(&self.setting.domain, &self.setting.physics, self.discretization, &state.now)
    }

    /// Volume, bounds and speed.
    pub fn bulk(&self, state @ State { now, .. }: &State<D>, row: &mut Row) {
        let domain = &self.setting.domain;
        if let Some(phase) = now.get(PHASE) {
            let c = self.discretization.profile.fraction(phase);
            let (space, profile) = (domain.space(self.discretization.phase), self.discretization.profile);
            row.push(
                "volume",
                match profile {
                    Profile::Pure | Profile::Distance => {
                        profile.content().volumes((domain, space), phase)[0].iter().sum()
                    }
                    _ => space.halo.sum(|i| self.volumes[i] * c[i]),
                },
            );
            row.push("fraction_min", threads::least(c.len(), |i| c[i]));
            row.push("fraction_max", threads::largest(c.len(), |i| c[i]));
        }
        if let Some(u) = now.get(VELOCITY) {
            row.push("speed_max", domain.space(self.discretization.velocity).largest_norm(u));
        }
        if let Some(director) = self.director(state) {
            row.push("director_min", director.least_length());
        }
    }

    /// Also moves the `ids` on to this state.
    pub fn drops(&self, state: &State<D>, ids: &mut DropIds, row: &mut Row) {
        if !state.now.has(PHASE) {
            return;
        }
        let cutter = self.cutter_of_drops(state);
        let drops = cutter.labels();
        ids.follow(&self.setting.domain.linear, &self.linear_volumes, &drops);
        let (body, axisymmetric) = (cutter.whole(&drops), self.setting.domain.mesh.axisymmetric);
        row.push("inner_volume", body.volume);
        row.push_vector("centroid", body.centroid());
        if state.now.has(VELOCITY) {
            row.push_vector("velocity", body.velocity());
        }
        row.push("interface_area", body.area);
        row.push("sphericity", body.sphericity(axisymmetric));
        row.push("drops", drops.count as f64);
    }

    /// Each drop with its id, the largest first.
    pub fn bodies(&self, state: &State<D>, ids: &DropIds) -> Vec<(u64, Body<D>)> {
        let cutter = self.cutter_of_drops(state);
        let drops = cutter.labels();
        let ids = ids.clone().follow(&self.setting.domain.linear, &self.linear_volumes, &drops);
        let mut bodies: Vec<_> = ids.into_iter().zip(cutter.bodies(&drops)).collect();
        bodies.sort_by(|a, b| b.1.volume.total_cmp(&a.1.volume));
        bodies
    }

    pub fn heights(&self, state: &State<D>, row: &mut Row) {
        for (gauge, chords) in &self.gauges {
            let height = gauge.height(chords, (&self.setting.domain, self.discretization), &state.now[PHASE]);
            row.push(format!("{}.height", gauge.name), height);
        }
    }

    pub fn probes(
        &self,
        State { now, .. }: &State<D>,
        pressure: Option<&[f64]>,
        scalars: impl Fn() -> Fields<D>,
        row: &mut Row,
    ) {
        let scalars = if self.probes.is_empty() { Fields::default() } else { scalars() };
        let domain = &self.setting.domain;
        let (phase, velocity) = (domain.space(self.discretization.phase), domain.space(self.discretization.velocity));
        for (name, location) in &self.probes {
            let read = |space: &crate::fem::Space<D>, values, component, components| {
                ranks::sum(location.map_or(0.0, |at| space.evaluate(values, component, components, at)))
            };
            if let Some(pressure) = pressure {
                row.push(format!("{name}.pressure"), read(velocity, pressure, 0, 1));
            }
            if let Some(phi) = now.get(PHASE) {
                row.push(
                    format!("{name}.fraction"),
                    self.discretization.profile.fraction(&[read(phase, phi, 0, 1)])[0],
                );
            }
            if let Some(u) = now.get(VELOCITY) {
                row.push_vector(&format!("{name}.velocity"), Vector::<D>::new(|i| read(velocity, u.flat(), i, D)));
            }
            if let Some(n) = now.get(DIRECTOR) {
                row.push_vector(&format!("{name}.director"), Vector::<D>::new(|i| read(phase, n.flat(), i, D)));
            }
            for (spec, values) in scalars.fields() {
                row.push(format!("{name}.{}", spec.name), read(&domain.linear, values, 0, 1));
            }
        }
    }
}
