//! Giving a `.vtu` file to `vtkio`, which reads only a part of the format, and trusts what it reads.

use crate::base::memory;
use crate::output::packed;
use std::cell::Cell;
use std::panic;
use std::path::Path;
use std::sync::Once;
use vtkio::Vtk;
use vtkio::model::{DataSet, UnstructuredGridPiece};

/// The memory that a byte of a file may take: it is unpacked about threefold, and then searched through a tree.
const MEMORY_PER_BYTE: f64 = 12.0;

/// The most by which ZLib shortens anything.
const DEFLATION: f64 = 1032.0;

fn find(bytes: &[u8], tag: &str) -> Option<usize> {
    bytes.windows(tag.len()).position(|window| window == tag.as_bytes())
}

/// ParaView appends its arrays as raw bytes by default. This is the same file with them in base 64, in which the header of
/// a compressed array is encoded apart.
fn encoded(bytes: &[u8]) -> Option<String> {
    let start = find(bytes, r#"<AppendedData encoding="raw">"#)?;
    let (tags, raw) = (str::from_utf8(&bytes[..start]).ok()?, &bytes[start + find(&bytes[start..], "_")? + 1..]);
    let width = if tags.contains(r#"header_type="UInt64""#) { 8 } else { 4 };
    let number = |at: usize| Some(raw.get(at..at + width)?.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte)));
    let (mut parts, mut data) = (tags.split(r#" offset=""#), String::new());
    let mut text = parts.next()?.to_string();
    for part in parts {
        let (offset, rest) = part.split_once('"')?;
        text += &format!(r#" offset="{}"{rest}"#, data.len());
        let at: usize = offset.trim().parse().ok()?;
        let (header, length) = match tags.contains("compressor=") {
            true => (
                (3 + number(at)?) * width,
                (0..number(at)?).map(|n| number(at + (3 + n) * width)).sum::<Option<usize>>()?,
            ),
            false => (0, width + number(at)?),
        };
        data +=
            &(packed::bytes(raw.get(at..at + header)?) + &packed::bytes(raw.get(at + header..at + header + length)?));
    }
    Some(format!(r#"{text}<AppendedData encoding="base64">_{data}</AppendedData></VTKFile>"#))
}

/// `vtkio` panics on some damaged files.
fn without_panic<T>(work: impl FnOnce() -> T + panic::UnwindSafe) -> Option<T> {
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |what| {
            if !IS_QUIET.get() {
                report(what)
            }
        }));
    });
    IS_QUIET.set(true);
    let outcome = panic::catch_unwind(work).ok();
    IS_QUIET.set(false);
    outcome
}

/// `vtkio` allots what the header of a compressed array asks for, and a request that fails cannot be caught. The header
/// has the count of blocks, their size, and the size of the last.
fn has_sound_headers(text: &str) -> bool {
    let is_sound = |array: &str| {
        let header =
            array.split_once('>').and_then(|(_, data)| packed::unpack_bytes(data.trim_start().get(..32)?).ok());
        let size = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes) as f64;
        header.is_some_and(|header| match header.as_chunks().0.iter().map(size).collect::<Vec<_>>()[..] {
            [count, size, last] => count * size + last < 1e6 + DEFLATION * array.len() as f64,
            _ => false,
        })
    };
    !text.contains(r#"header_type="UInt64" compressor"#) || text.split(r#"format="binary""#).skip(1).all(is_sound)
}

pub fn pieces_of(path: &Path) -> Result<Vec<UnstructuredGridPiece>, String> {
    let size = path.metadata().map_err(|cause| format!("{}: {cause}.", path.display()))?.len();
    memory::check(MEMORY_PER_BYTE * size as f64).map_err(|shortage| format!("that {shortage}."))?;
    let read = || -> Result<_, Box<dyn std::error::Error>> {
        let bytes = std::fs::read(path)?;
        let mut bytes = encoded(&bytes).map_or(bytes, String::into_bytes);
        // `vtkio` knows no field data, which come before the pieces.
        if let Some((start, end)) =
            find(&bytes, "<FieldData").zip(find(&bytes, "<Piece")).filter(|(start, end)| start < end)
        {
            bytes.drain(start..end);
        }
        if !str::from_utf8(&bytes).map_or(true, has_sound_headers) {
            return Err("it is damaged".into());
        }
        match Vtk::parse_xml(&bytes[..])?.data {
            DataSet::UnstructuredGrid { pieces, .. } => {
                Ok(pieces.into_iter().map(|piece| piece.into_loaded_piece_data(None)).collect::<Result<_, _>>()?)
            }
            _ => Err("it is no unstructured grid".into()),
        }
    };
    without_panic(read).unwrap_or(Err("it is damaged".into())).map_err(|cause| {
        format!("{} cannot be read ({cause}). Save it as a .vtu file, plain or compressed with ZLib.", path.display())
    })
}
