//! Writing MSH 2.2, as text.

use crate::base::Vector;
use std::io::Write;

/// A section that other programs skip.
const OPENING: &[u8] = b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Meniscus\n";

/// The line of comment in a file that we wrote.
pub fn own_comment(file: &[u8]) -> Option<&[u8]> {
    file.strip_prefix(OPENING)?.split(|&byte| byte == b'\n').next()
}

/// Points that no cell has are left out.
pub fn written<const D: usize>(
    points: &[Vector<D>],
    cells: &[[u32; 4]],
    boundaries: &[(String, Vec<[u32; D]>)],
    comment: &str,
) -> Vec<u8> {
    let mut tags = vec![0u32; points.len()];
    cells.iter().flat_map(|cell| &cell[..=D]).for_each(|&vertex| tags[vertex as usize] = 1);
    let used: Vec<usize> = (0..points.len()).filter(|&vertex| tags[vertex] > 0).collect();
    used.iter().zip(1..).for_each(|(&vertex, tag)| tags[vertex] = tag);
    let write = |file: &mut Vec<u8>| {
        let fluid = boundaries.len() + 1;
        writeln!(file, "{}\n$EndMeniscus\n$PhysicalNames\n{fluid}", comment.replace('$', "\\u0024"))?;
        for ((name, _), number) in boundaries.iter().zip(1..) {
            writeln!(file, "{} {number} \"{name}\"", D - 1)?;
        }
        writeln!(file, "{D} {fluid} \"fluid\"\n$EndPhysicalNames\n$Nodes\n{}", used.len())?;
        for &vertex in &used {
            let [x, y, z] = points[vertex].xyz();
            writeln!(file, "{} {x:?} {y:?} {z:?}", tags[vertex])?;
        }
        writeln!(
            file,
            "$EndNodes\n$Elements\n{}",
            cells.len() + boundaries.iter().map(|it| it.1.len()).sum::<usize>()
        )?;
        let facets =
            boundaries.iter().zip(1..).flat_map(|(it, group)| it.1.iter().map(move |facet| (&facet[..], group)));
        for ((vertices, group), number) in facets.chain(cells.iter().map(|cell| (&cell[..=D], fluid))).zip(1..) {
            // Gmsh's types of a line, a triangle and a tetrahedron.
            write!(file, "{number} {} 2 {group} {group}", [1, 2, 4][vertices.len() - 2])?;
            vertices.iter().try_for_each(|&vertex| write!(file, " {}", tags[vertex as usize]))?;
            writeln!(file)?;
        }
        writeln!(file, "$EndElements")
    };
    let mut file = OPENING.to_vec();
    write(&mut file).expect("a list takes any bytes");
    file
}
