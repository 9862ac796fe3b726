//! An open file of tensors.

use crate::tensor::{Contents, Dtype, Skipped, Tensor};
use crate::{npy, safe};
use half::bf16;
use sage_core::Invalid;
use sage_core::atomic_file::open_input;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The values in each chunk but a tensor's last. It is a whole number of flits.
pub const CHUNK: usize = 1 << 16;
/// A column-major array is reordered in memory, so its bytes are limited.
const LARGEST_REORDERED: u64 = 1 << 30;

/// A `.safetensors` or `.npy` file. Only its header is held in memory.
#[derive(Debug)]
pub struct TensorFile {
    path: PathBuf,
    file: Mutex<File>,
    contents: Contents,
}

impl TensorFile {
    /// Opens `path`, whose format is told from its contents. It must hold a tensor that can be read.
    pub fn open(path: &Path) -> Result<Self, Invalid> {
        let refuse = |message: String| Invalid::new(path.display(), message);
        let unopened = |error| refuse(format!("cannot be opened ({error}); check the path"));
        // Asked before opening, which would wait for ever on a pipe with no writer.
        let stored = std::fs::metadata(path).map_err(unopened)?;
        if !stored.is_file() {
            return Err(refuse("is not a file; name one .safetensors or .npy file".to_owned()));
        }
        let file = open_input(path).map_err(unopened)?;
        let contents = contents(path, &file)?;
        if let Some(length) = contents.length.filter(|&length| length != stored.len()) {
            let problem = format!("it has {} bytes, and its header says {length}", stored.len());
            return Err(damaged(path, problem));
        }
        if contents.tensors.is_empty() {
            let first = contents.skipped.first();
            let example = first.map(|tensor| format!(" ({:?} is {})", tensor.name, tensor.dtype));
            return Err(refuse(format!(
                "has no BF16, F16, F32 or F64 tensor{}; save the values as one of those",
                example.unwrap_or_default()
            )));
        }
        Ok(Self { path: path.to_owned(), file: Mutex::new(file), contents })
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its floating-point tensors, in order of name.
    pub fn tensors(&self) -> &[Tensor] {
        &self.contents.tensors
    }

    /// Its other tensors, in order of name.
    pub fn skipped(&self) -> &[Skipped] {
        &self.contents.skipped
    }

    /// An entry of a safetensors file's `__metadata__`.
    pub fn metadata(&self, key: &str) -> Option<&str> {
        self.contents.metadata.get(key).map(String::as_str)
    }

    /// Hands `each` the values of one of this file's tensors, in row-major order.
    pub fn read_f32(
        &self,
        tensor: &Tensor,
        mut each: impl FnMut(&[f32]) -> Result<(), Invalid>,
    ) -> Result<(), Invalid> {
        let mut values = Vec::new();
        self.read_bytes(tensor, |bytes| {
            values.clear();
            tensor.dtype.to_f32(bytes, &mut values);
            each(&values)
        })
    }

    /// The same as BF16 bit patterns, rounded to nearest even. Stored BF16 is kept bit for bit.
    pub fn read_bf16(
        &self,
        tensor: &Tensor,
        mut each: impl FnMut(&[u16]) -> Result<(), Invalid>,
    ) -> Result<(), Invalid> {
        let mut patterns = Vec::new();
        if tensor.dtype == Dtype::BF16 {
            return self.read_bytes(tensor, |bytes| {
                patterns.clear();
                patterns.extend(bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)));
                each(&patterns)
            });
        }
        self.read_f32(tensor, |values| {
            patterns.clear();
            patterns.extend(values.iter().map(|&value| bf16::from_f32(value).to_bits()));
            each(&patterns)
        })
    }

    /// Chunks of little-endian values, in row-major order.
    fn read_bytes(
        &self,
        tensor: &Tensor,
        mut each: impl FnMut(&[u8]) -> Result<(), Invalid>,
    ) -> Result<(), Invalid> {
        let width = tensor.dtype.bytes();
        let length = tensor.values() * width as u64;
        let mut whole = Vec::new();
        if tensor.column_major {
            if length > LARGEST_REORDERED {
                let message =
                    "is in Fortran order and over 1 GiB; save numpy.ascontiguousarray of it";
                return Err(Invalid::new(self.path.display(), message));
            }
            whole.resize(length as usize, 0);
            self.fill(tensor.start, &mut whole)?;
        }
        let mut places = npy::column_major_places(&tensor.shape);
        let mut chunk = Vec::new();
        for done in (0..length).step_by(CHUNK * width) {
            chunk.resize((length - done).min((CHUNK * width) as u64) as usize, 0);
            if tensor.column_major {
                for (value, place) in chunk.chunks_exact_mut(width).zip(&mut places) {
                    value.copy_from_slice(&whole[place * width..][..width]);
                }
            } else {
                self.fill(tensor.start + done, &mut chunk)?;
            }
            if tensor.big_endian {
                chunk.chunks_exact_mut(width).for_each(<[u8]>::reverse);
            }
            each(&chunk)?;
        }
        Ok(())
    }

    fn fill(&self, start: u64, bytes: &mut [u8]) -> Result<(), Invalid> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let read = file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(bytes));
        read.map_err(|error| damaged(&self.path, error))
    }
}

fn contents(path: &Path, mut file: &File) -> Result<Contents, Invalid> {
    let failed = |error: io::Error| damaged(path, error);
    let mut head = Vec::new();
    file.take(16).read_to_end(&mut head).map_err(failed)?;
    let refuse = |message| Err(Invalid::new(path.display(), message));
    let contents = match head.split_first_chunk::<8>() {
        Some(([0x93, b'N', b'U', b'M', b'P', b'Y', ..], _)) => {
            file.rewind().map_err(failed)?;
            npy::contents(file, path.file_stem().unwrap_or_default().to_string_lossy().into())
        }
        Some((&bytes, [b'{', ..])) => {
            file.seek(SeekFrom::Start(8)).map_err(failed)?;
            safe::contents(file, u64::from_le_bytes(bytes))
        }
        Some(([b'P', b'K', 3, 4, ..] | [0x80, 2..=5, ..], _)) => {
            return refuse("is an .npz archive or a pickled checkpoint; save it as safetensors");
        }
        _ if head.starts_with(b"version https://") => {
            return refuse("is a Git LFS pointer; fetch the file itself with `git lfs pull`");
        }
        _ => return refuse("is neither a .safetensors nor an .npy file; save it as one of them"),
    };
    contents.map_err(|problem| damaged(path, problem))
}

fn damaged(path: &Path, problem: impl Display) -> Invalid {
    Invalid::new(path.display(), format!("cannot be read ({problem}); save or download it again"))
}
