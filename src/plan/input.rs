//! A file that a case reads beside its mesh. The folder of a run keeps a copy.

use crate::base::hash;
use crate::case::KeyPath;
use std::io::{self, Write};

type Writer = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + Send + Sync>;

pub struct Input {
    /// That names the file.
    pub key: String,
    /// The name of the copy.
    pub copy: String,
    /// Of the numbers in it, so that it may be saved again in another way.
    pub fingerprint: u64,
    pub write: Writer,
}

impl Input {
    pub fn new<'a>(
        key: &KeyPath,
        copy: String,
        numbers: impl IntoIterator<Item = &'a f64>,
        write: impl Fn(&mut dyn Write) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        let fingerprint = numbers.into_iter().map(|number| number.to_bits()).fold(0, hash::combine);
        Self { key: key.to_string(), copy, fingerprint, write: Box::new(write) }
    }
}
