//! The entities, nodes and elements of MSH 4.0 and 4.1.

use super::contents::{Contents, ElementType};
use super::cursor::Cursor;
use crate::base::Result;
use std::collections::HashMap;

#[derive(Default)]
struct Entity {
    groups: Vec<i32>,
    partitions: Vec<i32>,
}

/// By dimension and tag.
#[derive(Default)]
pub struct Entities(HashMap<(i32, i32), Entity>);

impl Entities {
    /// Reads `$Entities`, or `$PartitionedEntities`.
    pub fn read(&mut self, contents: &mut Contents, mut cursor: Cursor, modern: bool, partitioned: bool) -> Result<()> {
        if partitioned {
            cursor.size()?;
            (0..2 * cursor.count("ghost")?).try_for_each(|_| cursor.int().map(drop))?;
        }
        let counts = (0..4).map(|_| cursor.count("entity")).collect::<Result<Vec<_>>>()?;
        for (dim, count) in (0..).zip(counts) {
            for _ in 0..count {
                let (tag, mut parent_dim, mut partitions) = (cursor.int()?, dim, vec![]);
                if partitioned {
                    (parent_dim, _, partitions) = (cursor.int()?, cursor.int()?, cursor.ints()?);
                }
                cursor.skip_floats(if dim == 0 && modern { 3 } else { 6 })?;
                let groups = cursor.ints()?;
                if dim > 0 {
                    cursor.ints()?;
                }
                let parent = parent_dim.clamp(0, 3) as usize;
                contents.partitions.listed[parent].extend(&partitions);
                contents.partitions.grouped[parent].extend(partitions.iter().filter(|_| !groups.is_empty()));
                // A seam between partitions inherits the groups of the cells around it.
                if parent_dim == dim {
                    self.0.insert((dim, tag), Entity { groups, partitions });
                }
            }
        }
        Ok(())
    }
}

pub fn read_nodes(contents: &mut Contents, mut cursor: Cursor, modern: bool) -> Result<()> {
    let (blocks, total) = (cursor.count("block")?, cursor.count("node")?);
    if modern {
        (_, _) = (cursor.size()?, cursor.size()?);
    }
    let before = contents.points.len();
    for _ in 0..blocks {
        let first = cursor.int()?;
        let second = cursor.int()?;
        let parametric = cursor.int()?;
        let parameters = if parametric == 0 { 0 } else { if modern { first } else { second }.clamp(0, 3) as usize };
        let count = cursor.count("node")?;
        let tags = (0..if modern { count } else { 0 }).map(|_| cursor.size()).collect::<Result<Vec<_>>>()?;
        for node in 0..count {
            let tag = tags.get(node).map_or_else(|| cursor.int_tag(), |&tag| Ok(tag))?;
            contents.read_node(tag, &mut cursor)?;
            cursor.skip_floats(parameters)?;
        }
    }
    if contents.points.len() - before != total {
        return Err(cursor.damaged(format!("the node count, {total}, does not match the file")));
    }
    cursor.finish()
}

pub fn read_elements(contents: &mut Contents, mut cursor: Cursor, entities: &Entities, modern: bool) -> Result<()> {
    let (blocks, total) = (cursor.count("block")?, cursor.count("element")?);
    if modern {
        (_, _) = (cursor.size()?, cursor.size()?);
    }
    let (mut found, unlisted) = (0, Entity::default());
    for _ in 0..blocks {
        let (first, second) = (cursor.int()?, cursor.int()?);
        let entity = entities.0.get(&if modern { (first, second) } else { (second, first) }).unwrap_or(&unlisted);
        let (kind, count) = (ElementType::of(cursor.int()?)?, cursor.count("element")?);
        contents.partitions.found[kind.shape.dim()].extend(entity.partitions.iter().filter(|_| count > 0));
        let nodes = contents.block(kind, &entity.groups);
        let mut tag = || if modern { cursor.size() } else { cursor.int_tag() };
        for _ in 0..count {
            tag()?;
            for _ in 0..kind.nodes {
                nodes.push(tag()?);
            }
        }
        found += count;
    }
    if modern && found != total {
        return Err(cursor.damaged(format!("the element count, {total}, does not match the file")));
    }
    cursor.finish()
}
