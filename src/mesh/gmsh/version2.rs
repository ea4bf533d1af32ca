//! The nodes and elements of MSH 2.

use super::contents::{Contents, ElementType};
use super::cursor::{Cursor, Encoding};
use crate::base::Result;

pub fn read_nodes(contents: &mut Contents, mut cursor: Cursor, parametric: bool) -> Result<()> {
    for _ in 0..cursor.count_line("node")? {
        contents.read_node(cursor.int_tag()?, &mut cursor)?;
        if parametric {
            let (dim, _entity) = (cursor.int()?, cursor.int()?);
            cursor.skip_floats(if dim == 1 || dim == 2 { dim as usize } else { 0 })?;
        }
    }
    cursor.finish()
}

pub fn read_elements(contents: &mut Contents, mut cursor: Cursor) -> Result<()> {
    let mut left = cursor.count_line("element")?;
    while left > 0 {
        // Text has the type and the number of tags on each line; binary has them once for a run of elements.
        let is_text = cursor.encoding == Encoding::Text;
        if is_text {
            cursor.int()?;
        }
        let kind = ElementType::of(cursor.int()?)?;
        let run = if is_text { 1 } else { cursor.int_tag()? as usize };
        let tags = cursor.int_tag()?;
        left = left.checked_sub(run).ok_or_else(|| cursor.damaged("more elements than declared"))?;
        for _ in 0..run {
            if !is_text {
                cursor.int()?;
            }
            let tags = (0..tags).map(|_| cursor.int()).collect::<Result<Vec<_>>>()?;
            // After the group and the entity come a count of partitions, and the one that owns the element.
            if let [_, _, (1..), owner @ (1..), ..] = tags[..] {
                contents.partitions.found[kind.shape.dim()].insert(owner);
            }
            let nodes = contents.block(kind, &tags[..tags.len().min(1)]);
            for _ in 0..kind.nodes {
                nodes.push(cursor.int_tag()?);
            }
        }
    }
    cursor.finish()
}
