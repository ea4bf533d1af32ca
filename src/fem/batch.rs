//! Cells in batches, one per lane of the vector unit, and batches in blocks that threads can work on at once.

use super::quadrature::{self, Exactness, MOST_POINTS, RulePoint};
use crate::base::simd::prefetch;
use crate::base::tasks::{Queue, on_threads};
use crate::base::wide::Indices;
pub use crate::base::wide::{LANES, Wide};
use crate::base::{Vector, threads};
use crate::mesh::{Facet, Mesh};
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

/// Data is fetched this many batches before it is used.
pub const AHEAD: usize = 2;

pub const STRIP: usize = MOST_POINTS * LANES;

/// A number for each quadrature point of each cell of a batch: entry `point * LANES + lane`.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Strip(pub [f64; STRIP]);

impl Strip {
    pub const ZERO: Self = Self([0.0; STRIP]);

    #[inline(always)]
    pub fn at(&self, point: usize) -> Wide {
        Wide(self.0.as_chunks().0[point])
    }

    #[inline(always)]
    pub fn set(&mut self, point: usize, value: Wide) {
        self.0.as_chunks_mut().0[point] = value.0;
    }
}

pub struct Batch<const D: usize> {
    /// ∇λᵢ for i = 1..D; ∇λ₀ is minus their sum.
    pub gradients: [[Wide; D]; D],
    /// Of the cell or its side. Zero in spare lanes, which repeat the last cell.
    pub measure: Wide,
    pub cells: [u32; LANES],
    pub side: Option<u8>,
    /// A bit for each lane whose cell this rank owns.
    pub owned: u8,
}

/// The weights at the points of a batch.
pub struct Weights {
    /// The quadrature weight times the measure, and times 2πr about an axis.
    pub dx: Strip,
    /// 1/r about an axis; zero otherwise, which switches the hoop terms off.
    pub inverse_radius: Strip,
}

/// A batch while it is worked on.
pub struct Visit<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub batch: &'a Batch<D>,
    pub batch_number: usize,
    pub block_number: usize,
    pub rule: &'static [RulePoint],
    pub weights: &'a Weights,
}

impl<const D: usize> Visit<'_, D> {
    /// The number of entries of a strip that are in use.
    #[inline(always)]
    pub fn len(&self) -> usize {
        (self.rule.len() * LANES).min(STRIP)
    }
}

/// One coordinate of each vertex of each cell.
pub fn coordinates<const D: usize>(mesh: &Mesh<D>, batch: &Batch<D>, axis: usize) -> [Wide; 10] {
    let mut local = [Wide::default(); 10];
    for (lane, &cell) in batch.cells.iter().enumerate() {
        mesh.vertices(cell as usize)
            .iter()
            .zip(&mut local)
            .for_each(|(&v, x)| x.0[lane] = mesh.points[v as usize][axis]);
    }
    local
}

/// Cells, or boundary facets, to integrate over.
pub struct Region<const D: usize> {
    mesh: Arc<Mesh<D>>,
    pub(super) batches: Vec<Batch<D>>,
    /// Per batch of a region of cells, the P1 nodes at each corner, and the least and the greatest of them.
    pub(super) corners: Vec<[Indices; 4]>,
    pub(super) spans: Vec<[u32; 2]>,
    blocks: Vec<Range<usize>>,
    /// Blocks of one colour share no node, so they can add to a vector at the same time.
    colours: Vec<Vec<usize>>,
}

impl<const D: usize> Region<D> {
    pub fn of_cells(mesh: &Arc<Mesh<D>>, node_of_vertex: &[u32]) -> Self {
        let cells: Vec<u32> = (0..mesh.cells.len() as u32).collect();
        let batch = |b: usize| Self::batch(mesh, &cells[b * LANES..cells.len().min((b + 1) * LANES)], None);
        let batches = threads::tabulate(cells.len().div_ceil(LANES), batch);
        let corners = threads::tabulate(batches.len(), |b| {
            let node = |cell: u32, a: usize| node_of_vertex[mesh.cells[cell as usize].vertices[a.min(D)] as usize];
            from_fn::<Indices, 4, _>(|a| batches[b].cells.map(|cell| node(cell, a)))
        });
        let span = |b: usize| corners[b].as_flattened().iter().fold([u32::MAX, 0], |[l, m], &i| [l.min(i), m.max(i)]);
        let spans = threads::tabulate(batches.len(), span);
        let size = (batches.len() / 256).clamp(32, 256);
        let blocks: Vec<_> =
            (0..batches.len()).step_by(size).map(|first| first..batches.len().min(first + size)).collect();
        let (mut taken, mut colours) = (vec![0u128; node_of_vertex.len()], Vec::<Vec<usize>>::new());
        for (number, block) in blocks.iter().enumerate() {
            let cells = block.start * LANES..mesh.cells.len().min(block.end * LANES);
            let nodes = || cells.clone().flat_map(|c| mesh.vertices(c)).map(|&v| node_of_vertex[v as usize] as usize);
            // Past 128 colours, a block gets one to itself.
            let colour = match nodes().fold(0, |all, node| all | taken[node]).trailing_ones() {
                128 => colours.len(),
                free => {
                    nodes().for_each(|node| taken[node] |= 1 << free);
                    free as usize
                }
            };
            colours.resize(colours.len().max(colour + 1), vec![]);
            colours[colour].push(number);
        }
        Self { mesh: mesh.clone(), batches, corners, spans, blocks, colours }
    }

    pub fn of_facets(mesh: &Arc<Mesh<D>>, facets: &[Facet]) -> Self {
        let mut batches = vec![];
        for side in 0..=D {
            let cells: Vec<u32> =
                facets.iter().filter(|facet| facet.side == side).map(|facet| facet.cell as u32).collect();
            batches.extend(cells.chunks(LANES).map(|cells| Self::batch(mesh, cells, Some(side))));
        }
        Self {
            mesh: mesh.clone(),
            blocks: std::iter::once(0..batches.len()).collect(),
            batches,
            corners: vec![],
            spans: vec![],
            colours: vec![vec![0]],
        }
    }

    fn batch(mesh: &Mesh<D>, given: &[u32], side: Option<usize>) -> Batch<D> {
        let cells: [u32; LANES] = from_fn(|lane| given[lane.min(given.len() - 1)]);
        let (zero, side_number) = (Wide::default(), side.map(|side| side as u8));
        let mut batch = Batch { gradients: [[zero; D]; D], measure: zero, cells, side: side_number, owned: 0 };
        for (lane, &cell) in cells.iter().enumerate() {
            let simplex = mesh.simplex(cell as usize);
            for (wide, gradient) in batch.gradients.iter_mut().zip(&simplex.gradients()[1..]) {
                (0..D).for_each(|axis| wide[axis].0[lane] = gradient[axis]);
            }
            if lane < given.len() {
                batch.measure.0[lane] = side.map_or_else(|| simplex.measure(), |side| simplex.area_vector(side).norm());
                batch.owned |= u8::from(mesh.owns_cell(cell as usize)) << lane;
            }
        }
        batch
    }

    /// Of a cell, in a region of all cells.
    #[inline(always)]
    pub fn measure(&self, cell: usize) -> f64 {
        self.batches[cell / LANES].measure.0[cell % LANES]
    }

    /// ∇λᵢ there.
    #[inline(always)]
    pub fn gradients(&self, cell: usize) -> [Vector<D>; 4] {
        let mut gradients = [Vector::ZERO; 4];
        for (i, wide) in self.batches[cell / LANES].gradients.iter().enumerate() {
            gradients[i + 1] = Vector::new(|axis| wide[axis].0[cell % LANES]);
            gradients[0] -= gradients[i + 1];
        }
        gradients
    }

    pub(super) fn batch_count(&self) -> usize {
        self.batches.len()
    }

    pub(super) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// Calls `work` on each thread, with a walk over the batches that fall to it.
    pub(super) fn for_blocks(&self, exactness: Exactness, coloured: bool, work: &(dyn Fn(&mut Walk<D>) + Sync)) {
        let rules = from_fn(|side| quadrature::rule(D, exactness, (side <= D).then_some(side)));
        let share = |blocks: &[usize]| {
            let next = Queue::new(blocks.len());
            on_threads(blocks.len(), &|| {
                let weights = Weights { dx: Strip::ZERO, inverse_radius: Strip::ZERO };
                work(&mut Walk { region: self, rules, blocks, next: &next, block: 0, batches: 0..0, weights });
            });
        };
        match coloured {
            true if rayon::current_num_threads() == 1 => share(&self.colours.concat()),
            true => self.colours.iter().for_each(|blocks| share(blocks)),
            false => share(&(0..self.blocks.len()).collect::<Vec<_>>()),
        }
    }
}

/// Takes block after block from a list that it shares with other threads.
pub struct Walk<'a, const D: usize> {
    region: &'a Region<D>,
    /// On each side, and last on the cell.
    rules: [&'static [RulePoint]; 5],
    blocks: &'a [usize],
    next: &'a Queue,
    block: usize,
    batches: Range<usize>,
    weights: Weights,
}

impl<const D: usize> Walk<'_, D> {
    #[inline]
    pub fn advance(&mut self) -> Option<Visit<'_, D>> {
        while self.batches.is_empty() {
            self.block = self.blocks[self.next.take()?];
            self.batches = self.region.blocks[self.block].clone();
        }
        let batch_number = self.batches.next()?;
        let (mesh, batch) = (&*self.region.mesh, &self.region.batches[batch_number]);
        prefetch(self.region.batches.get(batch_number + AHEAD..batch_number + AHEAD + 1).unwrap_or(&[]));
        let rule = self.rules[batch.side.map_or(4, usize::from)];
        for (q, point) in rule.iter().enumerate() {
            self.weights.dx.set(q, batch.measure * point.weight);
        }
        if D == 2 && mesh.axisymmetric {
            self.weights.revolve(&coordinates(mesh, batch, 0), rule);
        }
        Some(Visit { mesh, batch, batch_number, block_number: self.block, rule, weights: &self.weights })
    }
}

impl Weights {
    #[inline(never)]
    fn revolve(&mut self, radii: &[Wide; 10], rule: &[RulePoint]) {
        for (q, point) in rule.iter().enumerate() {
            let r = (0..3).fold(Wide::default(), |sum, i| sum + radii[i] * point.lambda[i]);
            self.dx.set(q, self.dx.at(q) * r * std::f64::consts::TAU);
            self.inverse_radius.set(q, Wide(r.0.map(|r| if r > 0.0 { r.recip() } else { 0.0 })));
        }
    }
}
