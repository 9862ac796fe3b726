//! The crate through its public interface, as one test binary so that it links once.

mod external;
mod fault_maps;
mod formats;
mod info;
mod models;
mod mutation;
mod noxim;
mod patterns;
mod saved_files;
mod support;
mod uniform;
