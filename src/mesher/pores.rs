//! Which parts of the fluid are kept, and the names of their boundaries.

use super::editor::{Editor, with};
use super::stuffing::{Stuffing, along, facet};
use crate::base::{Vector, threads};
use crate::mesh::FACE_NAMES;
use crate::mesh::nearest::Nearest;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// The boundary of all solids but surfaces.
pub const SOLID: &str = "solid";

pub type Boundaries<const D: usize> = BTreeMap<String, Vec<[u32; D]>>;

/// The sets of a union-find.
struct Sets(Vec<u32>);

impl Sets {
    fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

impl<const D: usize> Editor<'_, D> {
    /// For each cell around a vertex, the first that it is joined to by facets.
    fn fans(&self, vertex: u32) -> Vec<u32> {
        let cells: Vec<_> = self.star(vertex).map(|it| &it.1[..=D]).collect();
        let mut sets = Sets::new(cells.len());
        for (a, b) in (0..cells.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if cells[a].iter().filter(|it| cells[b].contains(it)).count() == D {
                sets.join(a as u32, b as u32);
            }
        }
        (0..cells.len() as u32).map(|cell| sets.find(cell)).collect()
    }

    /// Cells that meet only in a vertex would leak through it. Each side gets its own, a little way in.
    pub fn part_pinches(&mut self) {
        let is_pinched = |vertex: u32| {
            self.are_on_walls(&[vertex]) && !self.mesh.has_copies(vertex) && self.fans(vertex).iter().any(|&it| it > 0)
        };
        let pinched = threads::tabulate(self.mesh.vertices.len(), |vertex| is_pinched(vertex as u32));
        for vertex in (0..).zip(pinched).filter(|it| it.1).map(|it| it.0) {
            let mut fans = BTreeMap::<u32, Vec<(u32, [u32; 4])>>::new();
            for (fan, (number, cell)) in self.fans(vertex).into_iter().zip(self.star(vertex)) {
                fans.entry(fan).or_default().push((number, *cell));
            }
            for fan in fans.into_values().skip(1) {
                let old = self.mesh[vertex];
                let new = self.mesh.add(old.x, old.faces, None);
                for (number, cell) in fan {
                    self.remove(number);
                    self.insert(with(&cell, vertex, new));
                }
            }
        }
        // The two sides of a solid that thins out to nothing are moved apart too.
        let is_wet = |&vertex: &u32| self.are_on_walls(&[vertex]) && self.star(vertex).next().is_some();
        let wet: Vec<u32> = (0..self.mesh.vertices.len() as u32).filter(is_wet).collect();
        let (tree, reach) = (Nearest::new(wet.iter().map(|&it| self.mesh[it].x)), 1e-5 * self.geometry.size);
        for (k, &vertex) in wet.iter().enumerate() {
            let own = self.mesh[vertex];
            if tree.within_except(own.x, reach, k).is_some() {
                let inwards = self.star(vertex).map(|it| self.mesh.simplex(it.1).centroid() - own.x).sum::<Vector<D>>();
                self.shift(vertex, along(own.faces, inwards).unit() * (10.0 * reach));
            }
        }
    }

    pub fn boundaries(&self) -> Boundaries<D> {
        let (mesh, geometry) = (&self.mesh, self.geometry);
        let is_boundary =
            |it: &[u32; D]| mesh.common_faces(it) != 0 || self.are_on_walls(it) && self.around(it).count() == 1;
        let of_cells = |numbers: std::ops::Range<usize>| -> Vec<[u32; D]> {
            let cells = numbers.filter_map(|number| self.cell(number as u32));
            cells.flat_map(|cell| (0..=D).map(move |corner| facet(&cell, corner))).filter(is_boundary).collect()
        };
        let facets = threads::map_chunks(mesh.cells.len(), of_cells).concat();
        let roots = |facet: &[u32; D]| BTreeSet::from(facet.map(|vertex| mesh[vertex].root));
        let mut copies = FxHashMap::<_, usize>::default();
        facets
            .iter()
            .filter(|it| mesh.common_faces(*it) != 0)
            .for_each(|it| *copies.entry(roots(it)).or_default() += 1);
        let name = |k: usize| {
            let centre = facets[k].iter().map(|&vertex| mesh[vertex].x).sum::<Vector<D>>() / D as f64;
            let face = mesh.common_faces(&facets[k]).trailing_zeros() as usize;
            let is_open = match geometry.is_periodic.get(face / 2) {
                Some(true) => copies[&roots(&facets[k])] == 2,
                // A wall may coincide with a face.
                Some(false) => !self.are_on_walls(&facets[k]) || geometry.level(centre) > 1e-6 * geometry.size,
                None => false,
            };
            let part = || Some(&*geometry.surface()?.names[geometry.part_at(centre)?]);
            if is_open { FACE_NAMES[face] } else { part().unwrap_or(SOLID) }
        };
        let mut boundaries = BTreeMap::<&str, Vec<_>>::new();
        for (name, facet) in threads::tabulate(facets.len(), name).into_iter().zip(&facets) {
            boundaries.entry(name).or_default().push(*facet);
        }
        boundaries.into_iter().map(|(name, facets)| (name.into(), facets)).collect()
    }
}

impl<const D: usize> Stuffing<D> {
    pub fn measure(&self) -> f64 {
        self.cells.iter().map(|cell| self.simplex(cell).measure()).sum()
    }

    /// Keeps the pore around the point `inside`; or else those that join two of the `openings`; or else those that join
    /// opposite faces; or else the largest. Returns how many were dropped, and whether it came to that last guess.
    pub fn drop_dead_pores(
        &mut self,
        boundaries: &mut Boundaries<D>,
        inside: Option<Vector<D>>,
        openings: &[String],
    ) -> (usize, bool) {
        let mut pores = Sets::new(self.vertices.len());
        self.cells.iter().for_each(|cell| cell[1..=D].iter().for_each(|&vertex| pores.join(cell[0], vertex)));
        let joining = |pores: &mut Sets, names: &mut dyn Iterator<Item = &str>| {
            let mut reached = BTreeMap::<u32, usize>::new();
            for facets in names.filter_map(|name| boundaries.get(name)) {
                let touching: BTreeSet<u32> = facets.iter().map(|facet| pores.find(facet[0])).collect();
                touching.into_iter().for_each(|pore| *reached.entry(pore).or_default() += 1);
            }
            reached.into_iter().filter(|it| it.1 > 1).map(|it| it.0).collect::<Vec<_>>()
        };
        // Before periodic copies are joined, which put any pore on a face on the opposite one too.
        let spanning: Vec<u32> =
            FACE_NAMES.chunks(2).flat_map(|it| joining(&mut pores, &mut it.iter().copied())).collect();
        (0..).zip(&self.vertices).for_each(|(vertex, it)| pores.join(vertex, it.root));
        let mut measures = BTreeMap::<u32, f64>::new();
        self.cells
            .iter()
            .for_each(|cell| *measures.entry(pores.find(cell[0])).or_default() += self.simplex(cell).measure());
        let depth = |cell: &[u32; 4], x| self.simplex(cell).barycentric(x)[..=D].iter().copied().fold(1.0, f64::min);
        let around = inside.and_then(|x| self.cells.iter().max_by(|a, b| depth(a, x).total_cmp(&depth(b, x))));
        let choices = [
            Vec::from_iter(around.map(|cell| cell[0])),
            joining(&mut pores, &mut openings.iter().map(String::as_str)),
            spanning,
            Vec::from_iter(measures.iter().max_by(|a, b| a.1.total_cmp(b.1)).map(|it| *it.0)),
        ];
        let is_guessed = choices[..3].iter().all(Vec::is_empty);
        let chosen = choices.into_iter().find(|it| !it.is_empty()).unwrap_or_default();
        let kept: BTreeSet<u32> = chosen.into_iter().map(|vertex| pores.find(vertex)).collect();
        self.cells.retain(|cell| kept.contains(&pores.find(cell[0])));
        boundaries.values_mut().for_each(|facets| facets.retain(|facet| kept.contains(&pores.find(facet[0]))));
        boundaries.retain(|_, facets| !facets.is_empty());
        (measures.len() - kept.len(), is_guessed)
    }
}
