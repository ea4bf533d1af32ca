//! Images, surfaces and lists of spheres as people save them: each gives the mesh of the clean one, or a message.

use crate::common::{Workplace, assert_near};
use crate::mesher::{described, measure};
use std::io::Cursor;
use tiff::encoder::{TiffEncoder, colortype};

fn with_file(mesh: &str, bytes: &[u8]) -> Workplace {
    let place = Workplace::with(format!("[mesh]\n{mesh}"));
    std::fs::write(place.path("part"), bytes).unwrap();
    place
}

/// A few random balls of solid, as 0 among 1. x runs fastest.
fn voxels([nx, ny, nz]: [usize; 3], random: &mut fastrand::Rng) -> Vec<u8> {
    let balls: Vec<_> = (0..5).map(|_| [nx, ny, nz].map(|count| random.usize(..count))).collect();
    let is_pore =
        |at: [usize; 3]| balls.iter().all(|ball| (0..3).map(|i| ball[i].abs_diff(at[i]).pow(2)).sum::<usize>() > 14);
    (0..nx * ny * nz).map(|i| u8::from(is_pore([i % nx, i / nx % ny, i / nx / ny]))).collect()
}

fn npy(kind: &str, is_fortran: bool, shape: [usize; 3], data: &[u8]) -> Vec<u8> {
    let ([x, y, z], order) = (shape, if is_fortran { "True" } else { "False" });
    let header =
        format!("{:<117}\n", format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({z}, {y}, {x}), }}"));
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), data].concat()
}

fn png([x, y, _]: [usize; 3], colour: png::ColorType, depth: png::BitDepth, data: &[u8]) -> Vec<u8> {
    let mut file = vec![];
    let mut encoder = png::Encoder::new(&mut file, x as u32, y as u32);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(data).unwrap();
    file
}

/// Each with the keys that it needs.
fn images(shape @ [nx, ny, nz]: [usize; 3], pores: &[u8]) -> Vec<(String, Vec<u8>)> {
    let coded = |solid: &[u8], pore: &[u8]| -> Vec<u8> {
        pores.iter().flat_map(|&it| if it == 1 { pore } else { solid }).copied().collect()
    };
    let turned: Vec<u8> = (0..pores.len()).map(|i| pores[i / nz / ny + nx * (i / nz % ny + ny * (i % nz))]).collect();
    let mut stack = Cursor::new(vec![]);
    let mut encoder = TiffEncoder::new(&mut stack).unwrap();
    for page in pores.chunks(nx * ny) {
        let page: Vec<u16> = page.iter().map(|&it| 40_000 * u16::from(it)).collect();
        encoder.write_image::<colortype::Gray16>(nx as u32, ny as u32, &page).unwrap();
    }
    let mut all = vec![
        (format!("pore = 1, shape = {shape:?}"), pores.to_vec()),
        (format!("pore = 258, shape = {shape:?}, type = 'uint16'"), coded(&[1, 2], &[2, 1])),
        ("pore = true".into(), npy("|b1", false, shape, pores)),
        ("pore = 1".into(), npy("|u1", true, shape, &turned)),
        ("pore = 0.1".into(), npy(">f4", false, shape, &coded(&[0; 4], &0.1f32.to_be_bytes()))),
        ("pore = [30000, 65535]".into(), stack.into_inner()),
    ];
    if nz == 1 {
        use png::{BitDepth::*, ColorType::*};
        all.push(("pore = 0".into(), png(shape, Grayscale, Eight, &coded(&[255], &[0]))));
        all.push(("pore = 513".into(), png(shape, Grayscale, Sixteen, &coded(&[2, 0], &[2, 1]))));
        all.push(("pore = 255".into(), png(shape, Rgba, Eight, &coded(&[200, 30, 30, 255], &[0; 4]))));
    }
    all
}

fn image(keys: &str) -> String {
    format!("image = {{ file = 'part', voxel = 1, {keys} }}\nsize = 2")
}

#[test]
fn an_image_gives_the_same_mesh_in_every_format_with_the_volume_of_its_pores() {
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let shape = [random.usize(20..30), random.usize(12..18), [1, 9][seed as usize % 2]];
        let pores = voxels(shape, &mut random);
        let meshes: Vec<_> =
            images(shape, &pores).iter().map(|(keys, bytes)| described(&with_file(&image(keys), bytes), &[])).collect();
        assert!(meshes.iter().all(|mesh| *mesh == meshes[0]), "{meshes:?}");
        assert_near(measure(&meshes[0]), pores.iter().map(|&it| f64::from(it)).sum(), 0.06);
        assert_eq!(meshes[0]["max"][0], shape[0] as f64);
    }
}

#[test]
fn an_image_that_is_solid_up_to_a_face_has_no_fluid_on_it() {
    let slit: Vec<u8> = (0..200).map(|i| u8::from((3..7).contains(&(i / 20)))).collect();
    let mesh = described(&with_file(&image("pore = 1, shape = [20, 10]"), &slit), &[]);
    assert_near(measure(&mesh), 80.0, 1e-6);
    assert_eq!(Vec::from_iter(mesh["boundaries"].as_object().unwrap().keys()), ["solid", "xmax", "xmin"]);
}

#[test]
fn a_mistaken_image_is_answered_with_what_it_holds() {
    let pores = voxels([31, 17, 11], &mut fastrand::Rng::with_seed(1));
    let huge = npy("|u1", false, [100_000; 3], &[]);
    for (keys, bytes, status, words) in [
        ("pore = 255, shape = [31, 17, 11]", &pores[..], 2, "Its values are 0 ("),
        ("shape = [31, 17, 11]", &pores, 2, "say which voxels"),
        ("pore = 1, shape = [11, 17, 31]", &pores, 2, "do with [31, 17, 11]"),
        ("pore = 1, shape = [31, 17, 11]", &pores, 0, "inverted"),
        ("pore = 1, shape = [31, 17, 11], crop = [[0, 32]]", &pores, 2, "31 by 17 by 11"),
        ("pore = 1, shape = [10, 10, 10]", &pores[..2000], 2, "a cube of 10 with type = \"uint16\""),
        ("pore = 1", &pores, 2, "give mesh.image.shape"),
        ("pore = 1", &huge, 2, "limit"),
    ] {
        with_file(&image(keys), bytes).meniscus("mesh case.toml", &[]).expect(status, &[words]);
    }
}

type Triangle = [[f32; 3]; 3];

/// A brick of 2 by 1 by 1.5, turned about z. Its last two triangles are its top.
fn brick() -> Vec<Triangle> {
    let side = |face: usize| {
        let corner = |u: usize, v: usize| {
            let [x, y, z] = [0, 1, 2].map(|i| [face % 2, u, v][(i + 3 - face / 2) % 3] as f32 * [2.0, 1.0, 1.5][i]);
            [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, z]
        };
        [corner(1, 0), corner(0, 1)].map(|third| [corner(0, 0), corner(1, 1), third])
    };
    (0..6).flat_map(side).collect()
}

fn text_stl(name: &str, triangles: &[Triangle]) -> String {
    let facet = |it: &Triangle| {
        format!(
            "facet normal nan 0 0\nouter loop\n{}endloop\nendfacet\n",
            it.map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat()
        )
    };
    format!("solid {name}\n{}endsolid\n", triangles.iter().map(facet).collect::<String>())
}

fn surfaces(triangles: &[Triangle]) -> [Vec<u8>; 4] {
    let facet = |it: &Triangle| {
        [vec![0; 12], it.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect(), vec![0; 2]].concat()
    };
    let count = (triangles.len() as u32).to_le_bytes();
    let binary = format!("{:80}", "solid of a program")
        .into_bytes()
        .into_iter()
        .chain(count)
        .chain(triangles.iter().flat_map(facet));
    let obj: String =
        triangles.iter().map(|it| it.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat() + "f -3 -2 -1\n").collect();
    let windows = format!("\u{feff}{}", text_stl("", triangles).to_uppercase().replace('\n', "\r\n"));
    [text_stl("", triangles).into(), windows.into(), binary.collect(), obj.into()]
}

const SURFACE: &str = "surface = 'part'\nsize = 0.2";

#[test]
fn a_surface_keeps_its_volume_in_every_format_with_flipped_and_repeated_triangles_and_gaps() {
    for seed in 0..4 {
        let (mut random, mut triangles) = (fastrand::Rng::with_seed(seed), brick());
        let gap = [0.0, 2e-3][seed as usize / 2];
        triangles.iter_mut().for_each(|corners| random.shuffle(corners));
        triangles.as_flattened_mut().as_flattened_mut().iter_mut().for_each(|x| *x += gap * (random.f32() - 0.5));
        triangles.push(triangles[3]);
        for bytes in surfaces(&triangles) {
            let mesh = described(&with_file(SURFACE, &bytes), &[]);
            assert_near(measure(&mesh), 3.0, 2e-3 + 2.0 * f64::from(gap));
            assert!(mesh["boundaries"]["part"].is_u64() && mesh["unnamed_facets"] == 0, "{mesh}");
        }
    }
}

#[test]
fn solids_name_boundaries_a_box_takes_the_outside_and_an_open_tank_gets_a_lid() {
    let brick = brick();
    let place = with_file(SURFACE, (text_stl("side wall", &brick[..10]) + &text_stl("top", &brick[10..])).as_bytes());
    let names = |mesh: serde_json::Value| Vec::from_iter(mesh["boundaries"].as_object().unwrap().keys().cloned());
    assert_eq!(names(described(&place, &[])), ["side wall", "top"]);
    let around = "mesh.box={ min = [-1, -1, -1], max = [2, 3, 2] }";
    assert_near(measure(&described(&place, &[around])), 33.0, 1e-4);
    assert_near(measure(&described(&place, &[around, "mesh.inside=[0.5, 1, 0.7]"])), 3.0, 2e-3);
    let tank = described(&with_file(SURFACE, text_stl("tank", &brick[..10]).as_bytes()), &[]);
    assert_near(measure(&tank), 3.0, 2e-3);
    assert_eq!(names(tank), ["tank", "zmax"]);
    with_file(SURFACE, text_stl("leaking", &brick[2..]).as_bytes())
        .meniscus("mesh case.toml", &[])
        .expect(2, &["hole", "open edges"]);
}

#[test]
fn a_list_of_spheres_may_have_a_header_and_come_from_a_spreadsheet() {
    let mesh = "spheres = 'part'\nbox.max = [1, 1]\nsize = 0.05";
    let clean = described(&with_file(mesh, b"0.3 0.3 0.2\n0.7 0.6 0.15"), &[]);
    for text in [
        "\u{feff}x,y,r\r\n0.3,0.3,0.2\r\n\r\n0.7,0.6,0.15\r\n",
        "Box (x,y): 1, 1 in all\nid radius x y\n1 0.2 0.3 0.3\n2 0.15 0.7 0.6",
        "x;y;r\n0,3;0,3;0,2\n0,7;0,6;0,15",
        "2\n.3\t.3\t.2 # a\n.7\t.6\t.15",
    ] {
        assert_eq!(described(&with_file(mesh, text.as_bytes()), &[]), clean);
    }
    for (text, words) in [
        ("1 1 1\n1 1", "line 2"),
        ("1 1 1 1", "is 3D"),
        ("n/a 1 1\n1 1 1", "line 1"),
        ("x y d\n1 1 1", "diameter"),
        ("1 0 -1\n2 0 1\n3 1 1", "counts the rows"),
        ("", "no rows"),
    ] {
        with_file(mesh, text.as_bytes()).meniscus("mesh case.toml", &[]).expect(2, &[words]);
    }
}

#[test]
fn a_damaged_file_gives_a_mesh_or_a_message() {
    let mut random = fastrand::Rng::with_seed(7);
    let images =
        images([16, 12, 1], &voxels([16, 12, 1], &mut random)).into_iter().map(|(keys, bytes)| (image(&keys), bytes));
    let surfaces = surfaces(&brick())
        .map(|bytes| ("surface = 'part'\nsize = 0.5\nbox = { min = [-1, -1, -1], max = [2, 3, 2] }".into(), bytes));
    for (mesh, whole) in images.chain(surfaces) {
        for trial in 0..25 {
            let (mut bytes, place) = (whole.clone(), random.usize(..whole.len()));
            if trial % 4 == 0 {
                bytes.truncate(place)
            } else {
                bytes[place] = random.u8(..)
            }
            let done = with_file(&mesh, &bytes).command("mesh case.toml", &[]).output().unwrap();
            assert!(matches!(done.status.code(), Some(0 | 2)), "{mesh}: {}", String::from_utf8_lossy(&done.stderr));
        }
    }
}
