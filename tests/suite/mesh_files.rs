//! Gmsh files as users bring them. The right answers in `tests/meshes/expected.json` come from Gmsh's own API.

use crate::common::{Workplace, assert_near, root};
use meniscus::weak::Mesh;
use serde_json::Value;

fn expected() -> serde_json::Map<String, Value> {
    serde_json::from_slice(&std::fs::read(root("tests/meshes/expected.json")).unwrap()).unwrap()
}

fn with_mesh(file: impl AsRef<[u8]>) -> Workplace {
    let place = Workplace::with("");
    std::fs::write(place.path("part.msh"), file).unwrap();
    place
}

#[test]
fn every_file_loads_right_or_is_refused_with_its_cause() {
    let place = Workplace::with("");
    for (name, want) in expected() {
        let done = place
            .command("mesh --json", &[])
            .arg(root("tests/meshes").join(&name))
            .output()
            .map(crate::common::Done::from)
            .unwrap();
        if let Some(cause) = want["refuse"].as_str() {
            let causes = ["no cells", "truncated", "not a Gmsh mesh", "node count", "99999", "not glued", "empty"];
            done.expect(2, &[causes.iter().find(|word| cause.contains(*word)).unwrap()]);
            continue;
        }
        let done = done.expect(0, if want["warn"].is_null() { &[] } else { &["warning"] });
        let got: Value = serde_json::from_str(&done.out).unwrap();
        assert_near(got["measure"].as_f64().unwrap(), want["measure"].as_f64().unwrap(), 1e-9);
        for key in ["dim", "vertices", "cells", "boundaries", "interior"].into_iter().filter(|key| !want[key].is_null())
        {
            assert_eq!(got[key], want[key], "{key} of {name}");
        }
        // A split that did not conform would leave facets between cells, which are in no group.
        assert!(want["split"].is_null() || got["unnamed_facets"] == 0, "{name}");
        assert_eq!(want["periodic"].is_null(), got["periods"].as_array().unwrap().is_empty(), "{name}");
    }
}

#[test]
fn cut_and_corrupted_files_never_panic() {
    let place = Workplace::with("");
    let mut random = fastrand::Rng::with_seed(7);
    let mut refused = 0;
    let words: [&[u8]; 8] = [b"0", b"-1", b"99999999999999", b"4294967295", b"nan", b"\n", b"$End", &[0xff; 8]];
    for name in
        expected().keys().filter(|name| !name.starts_with("box_") || name.contains("binary") || name.contains("hex"))
    {
        let whole = std::fs::read(root("tests/meshes").join(name)).unwrap();
        for _ in 0..if whole.is_empty() { 0 } else { 150 } {
            // Most of the structure is near the start of a section.
            let starts: Vec<usize> = (0..whole.len()).filter(|&i| whole[i] == b'$').chain([0]).collect();
            let at = if random.bool() {
                random.usize(..whole.len())
            } else {
                (starts[random.usize(..starts.len())] + random.usize(..90)) % whole.len()
            };
            let (mut bytes, end) = (whole.clone(), (at + random.usize(..9)).min(whole.len()));
            match random.u8(..5) {
                0 => bytes.truncate(at),
                1 => bytes[at] = random.u8(..),
                2 => bytes[at] = b'0' + random.u8(..10),
                3 => bytes[at..end].fill(0x7f),
                _ => drop(bytes.splice(at..end, words[random.usize(..words.len())].iter().copied())),
            }
            std::fs::write(place.path("bad.msh"), bytes).unwrap();
            let outcome = if name.starts_with("box_") {
                Mesh::<3>::read(place.path("bad.msh")).map(drop)
            } else {
                Mesh::<2>::read(place.path("bad.msh")).map(drop)
            };
            refused += usize::from(outcome.is_err_and(|error| error.is_bad_input()));
        }
    }
    assert!(refused > 4000, "only {refused} were refused");
}

#[test]
fn inverted_and_degenerate_cells_are_named_by_position() {
    let fan = |x: f64| {
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 3 0 0\n3 3 3 0\n4 0 3 0\n5 {x} 1.5 0\n$EndNodes\n$Elements\n4\n1 2 0 1 2 5\n2 2 0 2 3 5\n3 2 0 3 4 5\n4 2 0 4 1 5\n$EndElements\n"
        )
    };
    with_mesh(fan(1.0)).meniscus("mesh part.msh", &[]).expect(0, &["4 triangles"]);
    with_mesh(fan(3.0)).meniscus("mesh part.msh", &[]).expect(2, &["degenerate", "(3, 1.5)"]);
    with_mesh(fan(3.3)).meniscus("mesh part.msh", &[]).expect(2, &["inverted", "(3.1, 1.5)"]);
}

#[test]
fn second_order_prisms_load() {
    let place = with_mesh(std::fs::read(root("tests/meshes/own/prism18.msh")).unwrap());
    place.meniscus("mesh part.msh", &[]).expect(0, &["6 tetrahedra", "0.5, from", "bottom: 1 facet"]);
}

#[test]
fn one_file_of_a_split_mesh_is_refused() {
    let place = with_mesh(std::fs::read(root("tests/meshes/own/partition_one_of_two.msh")).unwrap());
    place.meniscus("mesh part.msh", &[]).expect(2, &["split mesh", "lacks those of 2", "PartitionSplitMeshFiles"]);
}

#[test]
fn the_pieces_of_a_partitioned_group_are_that_group() {
    let mesh = root("tests/meshes/own/partition_groups.msh");
    let place = Workplace::with(crate::common::BUBBLE);
    let done = crate::common::Done::from(place.command("mesh --json", &[]).arg(&mesh).output().unwrap()).expect(0, &[]);
    assert_eq!(serde_json::from_str::<Value>(&done.out).unwrap()["boundaries"], serde_json::json!({ "wall": 32 }));
    assert_eq!(done.err, "");
    // The first release knew only the pieces, so a case may name one.
    for name in ["wall", "_part{1}_physical{1}_dim{1}"] {
        let settings = [&*format!("mesh.file={mesh:?}"), &format!("boundary={{ '{name}'.type = 'slip' }}")];
        place.meniscus("check case.toml", &settings).expect(0, &[&format!("{name}: free slip")]);
    }
}
