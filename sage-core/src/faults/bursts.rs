//! Errors that come together: in time, and on adjacent wires. Both keep each link's mean BER.

mod odds;
mod spells;
mod wiring;

pub(crate) use odds::{Chances, Odds};
pub use wiring::{Flips, Wiring};

use crate::Invalid;
use crate::coding::classes::Classes;
use crate::error::within;
use serde::{Deserialize, Serialize};

/// The `[bursts]` table of a scenario. The defaults are independent flips.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BurstConfig {
    /// The cycles for which a link stays good or bad.
    pub cycles: u64,
    /// The share of the time for which it is bad, and makes all its errors; `1 / cycles` if unset.
    pub duty: Option<f64>,
    /// The adjacent wires that one error flips.
    pub wires: u16,
    /// Whether the three records are spread evenly over the wires, rather than side by side.
    pub interleave: bool,
}

impl Default for BurstConfig {
    fn default() -> Self {
        Self { cycles: 1, duty: None, wires: 1, interleave: false }
    }
}

/// A burst model, worked out for one flit.
#[derive(Clone, Debug)]
pub struct Bursts {
    config: BurstConfig,
    duty: f64,
    wiring: Wiring,
    /// Only where an error is wider than one wire; otherwise the closed forms hold.
    odds: Option<Odds>,
}

impl Bursts {
    /// The bursts of `config` on the flit of `classes`.
    pub fn new(config: &BurstConfig, classes: &Classes) -> Result<Self, Invalid> {
        within("bursts.cycles", config.cycles, 1..=1_000_000_000)?;
        let duty = config.duty.unwrap_or(1.0 / config.cycles as f64);
        within("bursts.duty", duty, 1e-9..=1.0)?;
        within("bursts.wires", config.wires, 1..=64)?;
        classes.validate()?;
        let wiring = Wiring::new(config, classes);
        let odds = (config.wires > 1).then(|| Odds::new(&wiring, classes));
        Ok(Self { config: config.clone(), duty, wiring, odds })
    }

    /// The share of the time for which a link is bad.
    #[inline]
    pub fn duty(&self) -> f64 {
        self.duty
    }

    /// Whether every bit flips on its own, as in the paper.
    #[inline]
    pub fn are_absent(&self) -> bool {
        self.duty == 1.0 && self.odds.is_none()
    }

    #[inline]
    pub(crate) fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    #[inline]
    pub(crate) fn odds(&self) -> Option<&Odds> {
        self.odds.as_ref()
    }
}

impl std::fmt::Display for Bursts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let BurstConfig { cycles, wires, interleave, .. } = self.config;
        let spells = format!("bad spells of {cycles} cycles at a duty of {}", self.duty);
        let width =
            format!("bursts of {wires} {}wires", if interleave { "interleaved " } else { "" });
        match (self.duty < 1.0, wires > 1) {
            (false, false) => f.write_str("independent flips"),
            (true, false) => f.write_str(&spells),
            (false, true) => f.write_str(&width),
            (true, true) => write!(f, "{spells}, and {width}"),
        }
    }
}
