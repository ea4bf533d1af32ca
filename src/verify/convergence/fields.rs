//! How far the fields of one level are from those of the level before.

use crate::base::{Vector, ranks};
use crate::output::vtk::PointField;
use crate::simulation::run::Run;
use std::collections::BTreeMap;

/// The fields of a run at all its nodes. Every rank has them.
pub struct Samples {
    points: Vec<[f64; 3]>,
    fields: Vec<PointField>,
}

fn compared<const D: usize>(run: &Run<D>) -> Vec<PointField> {
    let is_solved = |name: &str| run.plan.physics.solves_flow() && ["velocity", "pressure"].contains(&name);
    run.fields().into_iter().filter(|it| ["phase", "director"].contains(&&*it.name) || is_solved(&it.name)).collect()
}

impl Samples {
    pub fn of<const D: usize>(run: &Run<D>) -> Self {
        let space = run.stage.domain.space(run.plan.discretization().velocity);
        let own = || (0..space.len()).filter(|&node| space.halo.owns(node));
        let whole = |field: PointField| {
            let values: Vec<f64> =
                own().flat_map(|node| &field.values[node * field.components..][..field.components]).copied().collect();
            PointField { values: ranks::gather(values).concat(), ..field }
        };
        let points = ranks::gather(own().map(|node| space.points[node].xyz()).collect::<Vec<_>>()).concat();
        Self { points, fields: compared(run).into_iter().map(whole).collect() }
    }

    /// The root mean square difference from another `run`, at these nodes.
    pub fn differences<const D: usize>(&self, run: &Run<D>) -> BTreeMap<String, f64> {
        let (domain, points) = (&run.stage.domain, Vec::from_iter(self.points.iter().map(|x| Vector::new(|i| x[i]))));
        let (space, places) = (domain.space(run.plan.discretization().velocity), domain.locate(&points));
        let difference = |(known, PointField { name, components, values }): (&PointField, PointField)| {
            let pairs =
                places.iter().zip(known.values.chunks(components)).filter_map(|((at, _), known)| Some(((*at)?, known)));
            let squares = pairs.map(|(at, known)| {
                (0..components).map(|i| (space.evaluate(&values, i, components, at) - known[i]).powi(2)).sum::<f64>()
            });
            let [sum, count] = ranks::sums(squares.fold([0.0; 2], |[sum, count], square| [sum + square, count + 1.0]));
            (name, (sum / count).sqrt())
        };
        self.fields.iter().zip(compared(run)).map(difference).collect()
    }
}
