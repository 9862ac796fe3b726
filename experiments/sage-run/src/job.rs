//! What an engine is given.

use sage_core::recovery::layer::{Original, Sink};
use sage_core::{Invalid, Model};
use std::sync::Arc;

/// One simulation for an engine to carry out.
#[non_exhaustive]
pub struct Job {
    /// The network and its rules.
    pub model: Arc<Model>,
    /// The traffic. Drop it before the run is concluded.
    pub originals: Box<dyn Iterator<Item = Result<Original, Invalid>> + Send>,
    /// Where finished originals go.
    pub sink: Box<Sink<'static>>,
    /// The most threads that may call the sink.
    pub threads: usize,
}
