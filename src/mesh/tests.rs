//! Seeded property tests of refinement.

use super::bisection::{Candidate, Forest, Location};
use super::*;
use std::collections::BTreeMap;

fn distorted<const D: usize>(seed: u64, periodic: bool) -> Mesh<D> {
    let mut mesh = Mesh::block(Bounds { low: Vector::ZERO, high: Vector([1.0; D]) }, [3; D]);
    mesh.distort(0.3, seed);
    if periodic {
        let [from, to] = ["xmin", "xmax"].map(|name| mesh.group(name).unwrap().labels.clone());
        mesh.glue_boundaries(&from, &to).unwrap();
    }
    mesh
}

/// Checks that the cells are upright and conforming. Returns the measure of the domain and of each label.
fn measures<const D: usize>(mesh: &Mesh<D>) -> BTreeMap<Label, f64> {
    let (mut uses, mut measures) = (BTreeMap::<_, Vec<Label>>::new(), BTreeMap::new());
    for (number, cell) in mesh.cells.iter().enumerate() {
        assert!(mesh.simplex(number).signed_measure() > 0.0);
        *measures.entry(INTERIOR).or_default() += mesh.simplex(number).measure();
        for side in 0..=D {
            let mut keys =
                mesh.facet_vertices(Facet { cell: number, side, label: INTERIOR }).map(|v| mesh.keys[v as usize]);
            keys.sort_unstable();
            uses.entry(keys).or_default().push(cell.sides[side]);
        }
    }
    assert!(
        uses.values().all(|labels| labels == &[INTERIOR; 2] || labels.len() == 1 && labels[0] != INTERIOR),
        "a hanging node"
    );
    mesh.facets().for_each(|facet| {
        *measures.entry(facet.label).or_default() += mesh.simplex(facet.cell).area_vector(facet.side).norm()
    });
    measures
}

fn assert_same_measures<const D: usize>(a: &Mesh<D>, b: &Mesh<D>) {
    let (a, b) = (measures(a), measures(b));
    assert!(
        a.len() == b.len() && a.iter().all(|(label, measure)| (measure - b[label]).abs() < 1e-11),
        "{a:?} and {b:?}"
    );
}

fn adapts_at_random<const D: usize>(seed: u64) {
    let (base, mut random) = (Arc::new(distorted::<D>(seed, seed.is_multiple_of(2))), fastrand::Rng::with_seed(seed));
    let least_quality = base.describe().quality.range.min;
    // Refines, moves the fine region about, and coarsens again.
    for depth in [2, 3 * D, 3 * D, D, 0] {
        let (centre, noise) = (Vector::<D>(std::array::from_fn(|_| random.f64())), 0.2 * random.f64());
        let is_wanted = |cell: &Candidate<D>| {
            let luck = fastrand::Rng::with_seed(hash::scramble(cell.simplex.centroid().squared().to_bits())).f64();
            cell.generation < depth && ((cell.simplex.centroid() - centre).norm() < 0.2 || luck < noise)
        };
        let forest = Forest::bare(&base).regrown(usize::MAX, is_wanted).unwrap();
        let mesh = forest.mesh();
        assert_same_measures(&base, &mesh);
        assert!(mesh.describe().quality.range.min > 0.3 * least_quality);
        assert_eq!(Forest::from_shape(&base, &forest.shape()).unwrap().mesh().cells, mesh.cells);
        assert_eq!(depth == 0, mesh.fingerprint() == base.fingerprint());
        for cell in 0..mesh.cells.len() {
            let found =
                forest
                    .in_leaves(forest.in_base(Location {
                        cell,
                        lambda: std::array::from_fn(|i| f64::from(i <= D) / (D + 1) as f64),
                    }))
                    .unwrap();
            assert!(found.cell == cell && (found.lambda[0] * (D + 1) as f64 - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn bisection_conforms_keeps_measures_and_shapes_and_coarsens_back() {
    (0..20).for_each(adapts_at_random::<2>);
    (0..6).for_each(adapts_at_random::<3>);
}

#[test]
fn uniform_refinement_conforms_and_keeps_measures_and_shapes() {
    fn check<const D: usize>(periodic: bool) {
        let coarse = distorted::<D>(1, periodic);
        let fine = coarse.refined().refined();
        assert_same_measures(&coarse, &fine);
        assert_eq!(fine.cells.len(), coarse.cells.len() << (2 * D));
        assert!(fine.describe().quality.range.min > 0.7 * coarse.describe().quality.range.min);
    }
    [false, true].into_iter().for_each(|periodic| (check::<2>(periodic), check::<3>(periodic)).0);
}

#[test]
fn new_vertices_follow_a_curved_boundary() {
    let AnyMesh::Triangles(annulus) = gmsh::parse(include_bytes!("../../meshes/annulus.msh")).unwrap().mesh else {
        panic!("2D")
    };
    let bisected =
        Forest::bare(&Arc::new(annulus.refined())).regrown(usize::MAX, |cell| cell.generation < 4).unwrap().mesh();
    for mesh in [annulus.refined().refined(), bisected] {
        let off_circle = |v: u32| (mesh.points[v as usize].norm() - mesh.points[v as usize].norm().round()).abs();
        // On the chords of the file it would be 7e-3.
        assert!(mesh.facets().flat_map(|facet| mesh.facet_vertices(facet)).all(|v| off_circle(v) < 2e-5));
        assert!((measures(&mesh)[&INTERIOR] / (3.0 * std::f64::consts::PI) - 1.0).abs() < 1e-4);
    }
}
