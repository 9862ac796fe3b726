//! What traffic is asked for, and the choice of its source.

use crate::{Place, Traffic, synthetic};
use sage_core::Invalid;
use sage_core::geometry::Mesh;
use std::path::{Path, PathBuf};

/// The length of generated traffic when none is given.
pub const DEFAULT_PACKETS: u64 = 2_000_000;

/// The traffic keys of a scenario.
#[derive(Clone, Debug, Default)]
pub struct Spec {
    /// The pattern with its options; `None` is uniform.
    pub pattern: Option<String>,
    /// In packets/router/cycle; `None` is 0.0108, or a model's own rate.
    pub rate: Option<f64>,
    /// How many originals; `None` is [`DEFAULT_PACKETS`], or the whole trace.
    pub packets: Option<u64>,
    /// A trace to replay in place of a pattern.
    pub trace: Option<PathBuf>,
    /// How a trace is laid on a larger mesh.
    pub place: Place,
    /// The meaning of a plain trace's columns, such as `src,dst,cycle`.
    pub columns: Option<String>,
    /// The unit of a trace's times.
    pub time_unit: Option<String>,
    /// `None` is 100x100, or what the trace needs.
    pub mesh: Option<Mesh>,
    /// The seed of the random patterns.
    pub seed: u64,
}

/// Checks `spec`, and the whole of any file that it names, and starts its traffic.
pub fn open(spec: &Spec) -> Result<Traffic, Invalid> {
    if spec.trace.is_some() || spec.pattern.as_deref().is_some_and(|name| name != "uniform") {
        return Err(Invalid::new("pattern", "this build has uniform traffic only"));
    }
    synthetic::open(spec)
}

/// Makes the file in `table:FILE` or `model:FILE` relative to `folder`.
pub fn rebase_pattern(pattern: &str, folder: &Path) -> String {
    match pattern.split_once(':') {
        Some((kind @ ("table" | "model"), file)) if file != "deit-s" => {
            format!("{kind}:{}", folder.join(file).display())
        }
        _ => pattern.to_owned(),
    }
}
