//! BF16 safetensors, written as the values come.

use crate::Tensor;
use crate::safe::LONGEST_HEADER;
use safetensors::tensor::{Metadata, TensorInfo};
use sage_core::Invalid;
use sage_core::atomic_file::{AtomicFile, cannot_write};
use std::fmt::Display;
use std::io::Write;
use std::path::Path;

/// A safetensors file that appears, whole, on [`commit`](Self::commit).
#[derive(Debug)]
pub struct Bf16Writer {
    file: AtomicFile,
    declared: u64,
    written: u64,
}

impl Bf16Writer {
    /// Starts a file with the names and shapes of `tensors`. `note` is one key and its value for
    /// the file's `__metadata__`.
    pub fn create(
        path: &Path,
        tensors: &[Tensor],
        note: Option<(&str, &str)>,
    ) -> Result<Self, Invalid> {
        let mut end = 0;
        let entries = tensors.iter().map(|tensor| {
            let start = end;
            end += 2 * tensor.values() as usize;
            let (dtype, shape) = (safetensors::Dtype::BF16, tensor.shape.clone());
            (tensor.name.clone(), TensorInfo { dtype, shape, data_offsets: (start, end) })
        });
        let note = note.map(|(key, value)| [(key.to_owned(), value.to_owned())].into());
        let header = Metadata::new(note, entries.collect()).map_err(|e| unwritable(path, e))?;
        let mut header = serde_json::to_vec(&header).map_err(|e| unwritable(path, e))?;
        // Readers that map the file expect its values to be aligned.
        header.resize(header.len().next_multiple_of(8), b' ');
        if header.len() as u64 > LONGEST_HEADER {
            return Err(unwritable(path, "its header is too long"));
        }
        let mut file = AtomicFile::create(path)?;
        let start = [&(header.len() as u64).to_le_bytes(), &header[..]].concat();
        file.write_all(&start).map_err(|error| cannot_write(path, &error))?;
        Ok(Self { file, declared: end as u64 / 2, written: 0 })
    }

    /// Appends BF16 bit patterns. The tensors follow one another in the order given.
    pub fn write(&mut self, values: &[u16]) -> Result<(), Invalid> {
        self.written += values.len() as u64;
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        self.file.write_all(&bytes).map_err(|error| cannot_write(self.file.path(), &error))
    }

    /// Gives the file its name, if it has just the values that its shapes call for.
    pub fn commit(self) -> Result<(), Invalid> {
        if self.written != self.declared {
            let problem = format!("{} values came for shapes of {}", self.written, self.declared);
            return Err(unwritable(self.file.path(), problem));
        }
        self.file.commit()
    }
}

fn unwritable(path: &Path, problem: impl Display) -> Invalid {
    Invalid::new(path.display(), format!("cannot hold these tensors: {problem}"))
}
