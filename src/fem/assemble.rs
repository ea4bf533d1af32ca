//! The matrix of a form that is linear in its unknown: each shape function in turn is given to it as the unknown.

use super::basis::{LocalValues, integrate, interpolate};
use super::batch::{LANES, Region, Visit, Wide};
use super::operands::Input;
use super::quadrature::Exactness;
use super::sample::{Channels, Layout, Sample};
use super::space::{Degree, Space};
use super::sweep::at_each_point;
use crate::base::threads::Shared;
use crate::linalg::Matrix;
use std::ops::Range;

impl<const D: usize> Region<D> {
    /// Adds to a matrix of `space`, whose blocks have one unknown for each slot of `layout`. A linear slot of a
    /// quadratic space uses the vertices alone.
    pub fn assemble<I: Input<D>, T: Sample<D>>(
        &self,
        exactness: Exactness,
        input: I,
        (space, layout): (&Space<D>, Layout<D>),
        matrix: &mut Matrix,
        form: impl Fn(I::Item, T) -> T + Copy + Sync,
    ) {
        let slots: Vec<_> = layout.slots().collect();
        assert_eq!(slots.len(), matrix.block);
        let (rows, first_entry) = (matrix.rows.clone(), matrix.pattern.entries(&matrix.rows).start);
        let values = Shared::new(&mut matrix.values);
        let target = Target {
            space,
            slots: &slots,
            interpolated: layout.interpolated(),
            with_gradient: T::WITH_GRADIENT,
            first_entry,
            values,
        };
        space.places();
        self.for_blocks(exactness, true, &|walk| {
            let (mut given, mut found) = ((I::EMPTY, T::EMPTY), T::EMPTY);
            let mut entries = [[[0; LANES]; 10]; 10];
            let mut shape = LocalValues::default();
            let mut column_values = LocalValues::default();
            while let Some(visit) = walk.advance() {
                if rows.len() < space.len() && !target.touches(&visit, &rows) {
                    continue;
                }
                input.load(&visit, &mut given.0);
                target.find_entries(&visit, &mut entries);
                for (column, &(channel, degree)) in slots.iter().enumerate() {
                    for node in 0..degree.nodes(D) {
                        shape[node] = Wide([1.0; LANES]);
                        interpolate(&visit, degree, T::WITH_GRADIENT, &shape, &mut given.1.as_mut()[channel]);
                        if target.interpolated == Some(channel) {
                            interpolate(
                                &visit,
                                Degree::Linear,
                                T::WITH_GRADIENT,
                                &shape,
                                &mut given.1.as_mut()[channel + 1],
                            );
                        }
                        shape[node] = Wide::default();
                        at_each_point(
                            &visit,
                            &given,
                            &mut found,
                            #[inline(always)]
                            move |(given, trial), found, weights, k| {
                                let result = form(I::get(given, weights, k), T::read(trial.as_ref(), weights, k));
                                result.write(found.as_mut(), weights, k);
                            },
                        );
                        target.add_column(&visit, &entries[node], column, found.as_ref(), &mut column_values);
                    }
                    if slots.len() > 1 {
                        given.1.as_mut()[channel..=channel + usize::from(target.interpolated == Some(channel))]
                            .fill(Channels::ZERO);
                    }
                }
            }
        });
    }
}

struct Target<'a, const D: usize> {
    space: &'a Space<D>,
    slots: &'a [(usize, Degree)],
    interpolated: Option<usize>,
    with_gradient: bool,
    first_entry: usize,
    values: Shared<'a>,
}

impl<const D: usize> Target<'_, D> {
    fn touches(&self, visit: &Visit<D>, rows: &Range<usize>) -> bool {
        let mut nodes = visit.batch.cells.iter().flat_map(|&cell| self.space.nodes_of(cell as usize));
        nodes.any(|&node| rows.contains(&(node as usize)))
    }

    /// The matrix entry of each column node, row node and lane.
    fn find_entries(&self, visit: &Visit<D>, entries: &mut [[[u32; LANES]; 10]; 10]) {
        for (lane, &cell) in visit.batch.cells.iter().enumerate() {
            self.space.for_cell_entries(cell as usize, |row, column, entry| entries[column][row][lane] = entry);
        }
    }

    #[inline(never)]
    fn add_column(
        &self,
        visit: &Visit<D>,
        entries: &[[u32; LANES]; 10],
        column: usize,
        found: &[Channels<D>],
        local: &mut LocalValues,
    ) {
        let block = self.slots.len();
        for (row, &(channel, degree)) in self.slots.iter().enumerate() {
            integrate(visit, degree, self.with_gradient, &found[channel], local);
            if self.interpolated == Some(channel) {
                let mut at_vertices = LocalValues::default();
                integrate(visit, Degree::Linear, self.with_gradient, &found[channel + 1], &mut at_vertices);
                (0..=D).for_each(|a| local[a] += at_vertices[a]);
            }
            for (entries, values) in entries.iter().zip(&local[..degree.nodes(D)]) {
                for (&entry, &value) in entries.iter().zip(&values.0) {
                    let entry = (entry as usize).wrapping_sub(self.first_entry);
                    self.values.add_if_within(
                        entry.wrapping_mul(block * block).wrapping_add(row * block + column),
                        1,
                        |_| value,
                    );
                }
            }
        }
    }
}
