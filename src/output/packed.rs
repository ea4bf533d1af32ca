//! Lists of numbers as text: little-endian, in base 64.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

pub fn bytes(values: &[u8]) -> String {
    STANDARD.encode(values)
}

pub fn wholes<const N: usize>(values: &[[u16; N]]) -> String {
    bytes(&values.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

pub fn reals(values: impl Iterator<Item = f64>) -> String {
    bytes(&values.flat_map(f64::to_le_bytes).collect::<Vec<_>>())
}

pub fn unpack_bytes(text: &str) -> std::io::Result<Vec<u8>> {
    STANDARD.decode(text).map_err(std::io::Error::other)
}

pub fn unpack_wholes<const N: usize>(text: &str) -> std::io::Result<Vec<[u16; N]>> {
    let numbers: Vec<u16> = unpack_bytes(text)?.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
    Ok(numbers.as_chunks().0.to_vec())
}
