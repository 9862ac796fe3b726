//! Real tensors, a chunk at a time: a reader of `.safetensors` and `.npy` files and of sharded
//! models, and a writer of BF16 safetensors.
//!
//! ```no_run
//! use sage_tensors::{Bf16Writer, TensorFile};
//!
//! let model = TensorFile::open("model.safetensors".as_ref())?;
//! let mut copy = Bf16Writer::create("bf16.safetensors".as_ref(), model.tensors(), None)?;
//! for tensor in model.tensors() {
//!     model.read_bf16(tensor, |chunk| copy.write(chunk))?;
//! }
//! copy.commit()?;
//! # Ok::<(), sage_core::Invalid>(())
//! ```

mod file;
mod index;
mod npy;
mod safe;
mod shard;
mod tensor;
mod writer;

pub use file::{CHUNK, TensorFile};
pub use tensor::{Dtype, Skipped, Tensor};
pub use writer::Bf16Writer;
