//! Where the nodes of a small trace sit on a larger mesh.

use sage_core::Invalid;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// How a trace's own grid is laid on a larger mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Place {
    /// In the corner at (0,0), so that every route keeps its length.
    #[default]
    Compact,
    /// Evenly over the whole mesh.
    Spread,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Place::Compact => "compact",
            Place::Spread => "spread",
        })
    }
}

impl FromStr for Place {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match text.trim().to_lowercase().as_str() {
            "compact" => Ok(Place::Compact),
            "spread" => Ok(Place::Spread),
            _ => Err(Invalid::new("place", format!("{text:?} is unknown; use compact or spread"))),
        }
    }
}
