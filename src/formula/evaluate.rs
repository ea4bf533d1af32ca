//! Running a formula's program: on numbers or on bounds, at one site or at many.

use super::{Formula, Function, Line, Operation, Site};
use super::{VectorFormula, vectors};
use crate::base::Vector;
use crate::base::{hash, threads};

/// The values that a thread holds at once, which fit into its second-level cache.
const REGISTERS: usize = 1 << 14;

/// A sampled formula keeps at most this many values for each site, which is about what a field of vectors takes.
const MOST_KEPT: usize = 4;

/// What a program computes with.
pub trait Number: Copy + Send + Sync + From<f64> {
    fn apply(operation: Operation, arguments: [Self; 3]) -> Self;
    fn call(function: &dyn Function, arguments: [Self; 3]) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn apply(operation: Operation, [a, b, c]: [f64; 3]) -> f64 {
        operation.apply(a, b, c)
    }

    fn call(function: &dyn Function, arguments: [f64; 3]) -> f64 {
        function.at(arguments)
    }
}

fn random(stream: u64, site: Site) -> f64 {
    (hash::combine(stream, site.key) >> 11) as f64 / (1u64 << 53) as f64
}

impl Formula {
    /// The value of every line. Variables count as zero.
    fn run<N: Number>(&self, site: Site, position: [N; 3], t: N) -> Vec<N> {
        let mut values: Vec<N> = Vec::with_capacity(self.lines.len());
        for &line in self.lines.iter() {
            values.push(match line {
                Line::Constant(bits) => f64::from_bits(bits).into(),
                Line::Coordinate(axis) => position[axis],
                Line::Time => t,
                Line::Variable(_) => 0.0.into(),
                Line::Random(stream) => random(stream, site).into(),
                Line::Apply(operation, arguments) => N::apply(operation, arguments.map(|n| values[n])),
                Line::Call(function, arguments) => N::call(&*self.functions[function], arguments.map(|n| values[n])),
            });
        }
        values
    }

    pub(super) fn evaluate_once<N: Number>(&self, site: Site, position: [N; 3], t: N) -> N {
        self.run(site, position, t)[self.lines.len() - 1]
    }

    /// Takes the sites a block at a time, so that a long formula needs no more memory than a short one. What is the
    /// same at all of them is computed once. A `variable` that is not given counts as zero.
    pub(super) fn evaluate<'a, N: Number>(
        &self,
        sites: &[Site],
        t: N,
        variable: impl Fn(usize) -> Option<&'a [f64]> + Sync,
    ) -> Vec<N> {
        let (count, is_local) = (self.lines.len(), self.lines_that_read(Line::is_local));
        let uniform = self.run(Site::default(), [0.0.into(); 3], t);
        let mut results = threads::tabulate(sites.len(), |_| uniform[count - 1]);
        if !is_local[count - 1] {
            return results;
        }
        threads::for_chunks(&mut results, |first, chunk| {
            let width = (REGISTERS / count).clamp(1, chunk.len());
            let mut registers: Vec<N> = uniform.iter().flat_map(|&value| std::iter::repeat_n(value, width)).collect();
            for (block, first) in chunk.chunks_mut(width).zip((first..).step_by(width)) {
                for n in (0..count).filter(|&n| is_local[n]) {
                    let (earlier, later) = registers.split_at_mut(n * width);
                    let row = later[..block.len()].iter_mut().enumerate();
                    match self.lines[n] {
                        Line::Apply(operation, arguments) => row.for_each(|(i, value)| {
                            *value = N::apply(operation, arguments.map(|line| earlier[line * width + i]))
                        }),
                        Line::Call(function, arguments) => row.for_each(|(i, value)| {
                            *value =
                                N::call(&*self.functions[function], arguments.map(|line| earlier[line * width + i]))
                        }),
                        Line::Coordinate(axis) => row.for_each(|(i, x)| *x = sites[first + i].position[axis].into()),
                        Line::Random(stream) => row.for_each(|(i, x)| *x = random(stream, sites[first + i]).into()),
                        Line::Variable(v) => {
                            let Some(given) = variable(v) else { continue };
                            row.for_each(|(i, x)| *x = given[first + i].into())
                        }
                        Line::Constant(_) | Line::Time => {}
                    }
                }
                block.copy_from_slice(&registers[(count - 1) * width..][..block.len()]);
            }
        });
        results
    }
}

/// A formula without variables that is evaluated at the same sites again and again. The parts without t are kept.
pub struct Sampled {
    /// Its variables are the parts that are `kept`.
    rest: Formula,
    kept: Vec<Vec<f64>>,
}

impl Sampled {
    pub fn new(formula: &Formula, sites: &[Site]) -> Self {
        let (mut lines, is_local) = (formula.lines.to_vec(), formula.lines_that_read(Line::is_local));
        let steady = formula.last_lines_without(|line| line == Line::Time).into_iter();
        let worth_keeping = steady.filter(|&n| is_local[n] && !formula.lines[n].is_local()).take(MOST_KEPT);
        let keep = |(variable, n): (usize, usize)| {
            lines[n] = Line::Variable(variable);
            formula.up_to(n).at_sites(sites, 0.0)
        };
        let kept = worth_keeping.enumerate().map(keep).collect();
        Self { rest: Formula { lines: lines.into(), ..formula.clone() }.up_to(formula.lines.len() - 1), kept }
    }

    pub fn at<N: Number>(&self, sites: &[Site], t: N) -> Vec<N> {
        self.rest.evaluate(sites, t, |variable| Some(&self.kept[variable]))
    }
}

impl<const D: usize> VectorFormula<D> {
    pub fn sampled(&self, sites: Vec<Site>) -> SampledVector<D> {
        SampledVector { components: self.0.each_ref().map(|formula| Sampled::new(formula, &sites)), sites }
    }
}

/// A vector that is evaluated at the same sites again and again.
pub struct SampledVector<const D: usize> {
    components: [Sampled; D],
    sites: Vec<Site>,
}

impl<const D: usize> SampledVector<D> {
    pub fn at(&self, t: f64) -> Vec<Vector<D>> {
        vectors(self.components.each_ref().map(|component| component.at(&self.sites, t)))
    }
}
