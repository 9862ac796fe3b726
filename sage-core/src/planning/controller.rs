//! The geographic controller: each source's table of checkpoint intervals, and how it learns.

mod table;

pub(crate) use table::Table;

use crate::error::within;
use crate::network::geometry::Regions;
use crate::{Invalid, Model};
use serde::{Deserialize, Serialize};

/// The `[controller]` table of a scenario. What is left unset follows from the geometry.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ControllerConfig {
    /// Hops between checkpoints before anything is learned: the mean route, rounded.
    pub first_interval: Option<u16>,
    /// The shortest interval: the longer side of a region.
    pub min_interval: Option<u16>,
    /// The longest interval: the diameter, plus one.
    pub max_interval: Option<u16>,
    /// The originals between updates, over all sources: four times the routers, and 4 in most
    /// workloads.
    pub window: Option<u64>,
    /// The weight of the newest window in a score.
    pub alpha: f64,
    /// The cost of a replay.
    pub retry_weight: f64,
    /// The cost of a drop.
    pub drop_weight: f64,
    /// At or above this score the interval shrinks.
    pub high_threshold: f64,
    /// Below this score a window is calm.
    pub low_threshold: f64,
    /// What a shrinking interval is divided by.
    pub shrink_divisor: u16,
    /// Calm windows before the interval grows.
    pub relax_windows: u8,
    /// Hops by which it grows.
    pub relax_hops: u16,
}

impl Default for ControllerConfig {
    fn default() -> Self {
        Self {
            first_interval: None,
            min_interval: None,
            max_interval: None,
            window: None,
            alpha: 0.125,
            retry_weight: 10.0,
            drop_weight: 100.0,
            high_threshold: 1e-3,
            low_threshold: 1e-4,
            shrink_divisor: 2,
            relax_windows: 4,
            relax_hops: 5,
        }
    }
}

/// The controller's rule, with every default worked out.
#[derive(Clone, Debug, PartialEq)]
pub struct Controller {
    config: ControllerConfig,
    first: u16,
    min: u16,
    max: u16,
    window: u64,
}

/// What one source knows of one region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The smoothed cost of a hop there.
    pub score: f32,
    /// Hops between checkpoints there.
    pub interval: u16,
    /// Calm windows since the interval last shrank or grew.
    pub calm: u8,
}

/// The interval of `mean-path`.
pub(crate) fn mean_path(mean_route: f64) -> u16 {
    (mean_route.round() as u16).max(1)
}

impl Controller {
    /// The rule of `config` on the `regions` of a mesh.
    pub fn new(config: &ControllerConfig, regions: &Regions) -> Result<Self, Invalid> {
        Self::with_routes(config, regions, (regions.mesh().mean_route(), regions.mesh().diameter()))
    }

    /// The rule of `config` on the network of `model`.
    pub fn on(config: &ControllerConfig, model: &Model) -> Result<Self, Invalid> {
        Self::with_routes(config, &model.regions, (model.mean_route(), model.diameter()))
    }

    fn with_routes(
        config: &ControllerConfig,
        regions: &Regions,
        (mean_route, diameter): (f64, u16),
    ) -> Result<Self, Invalid> {
        // A default gives way to whatever the user has set, so that min <= first <= max.
        let (low, high) =
            (config.min_interval.unwrap_or(1), config.max_interval.unwrap_or(u16::MAX));
        within("controller.min_interval", low, 1..=u16::MAX)?;
        within("controller.max_interval", high, low..=u16::MAX)?;
        let first = config.first_interval.unwrap_or(mean_path(mean_route).clamp(low, high));
        within("controller.first_interval", first, low..=high)?;
        let side = regions.size().sides().into_iter().fold(1, u16::max);
        let min = config.min_interval.unwrap_or(side.min(first));
        let max = config.max_interval.unwrap_or((diameter + 1).max(first));
        let window = config.window.unwrap_or(4 * u64::from(regions.mesh().routers()));
        within("controller.window", window, 1..=u64::MAX)?;
        within("controller.alpha", config.alpha, 0.0..=1.0)?;
        within("controller.retry_weight", config.retry_weight, 0.0..=1e9)?;
        within("controller.drop_weight", config.drop_weight, 0.0..=1e9)?;
        within("controller.high_threshold", config.high_threshold, 0.0..=1e9)?;
        within("controller.low_threshold", config.low_threshold, 0.0..=config.high_threshold)?;
        within("controller.shrink_divisor", config.shrink_divisor, 1..=u16::MAX)?;
        within("controller.relax_windows", config.relax_windows, 1..=u8::MAX)?;
        let config = ControllerConfig {
            first_interval: Some(first),
            min_interval: Some(min),
            max_interval: Some(max),
            window: Some(window),
            ..config.clone()
        };
        Ok(Self { config, first, min, max, window })
    }

    /// Its parameters, with none left unset.
    pub fn config(&self) -> &ControllerConfig {
        &self.config
    }

    /// Originals between updates.
    pub fn window(&self) -> u64 {
        self.window
    }

    /// The shortest and the longest interval.
    pub(crate) fn limits(&self) -> (u16, u16) {
        (self.min, self.max)
    }

    /// An entry that has learned nothing.
    pub fn fresh(&self) -> Entry {
        Entry { score: 0.0, interval: self.first, calm: 0 }
    }

    /// The cost of so many `replays` and `drops`, expected or real.
    #[inline]
    pub fn cost(&self, (replays, drops): (f64, f64)) -> f64 {
        self.config.retry_weight * replays + self.config.drop_weight * drops
    }

    /// `entry` after a window in which a hop in its region cost `cost_per_hop`.
    #[inline]
    pub fn update(&self, entry: Entry, cost_per_hop: f64) -> Entry {
        let rule = &self.config;
        let score = (1.0 - rule.alpha) * f64::from(entry.score) + rule.alpha * cost_per_hop;
        let (interval, calm) = if score >= rule.high_threshold {
            (entry.interval.div_ceil(rule.shrink_divisor).max(self.min), 0)
        } else if score >= rule.low_threshold {
            (entry.interval, entry.calm)
        } else if entry.calm + 1 >= rule.relax_windows {
            (entry.interval.saturating_add(rule.relax_hops).min(self.max), 0)
        } else {
            (entry.interval, entry.calm + 1)
        };
        // Arithmetic on subnormal numbers is very slow, and a score this small decides nothing.
        Entry { score: if score < 1e-30 { 0.0 } else { score as f32 }, interval, calm }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::geometry::Mesh;

    fn paper() -> Controller {
        Controller::new(&ControllerConfig::default(), &Regions::new(Mesh::PAPER, None)).unwrap()
    }

    fn intervals(costs: &[f64]) -> Vec<u16> {
        let (controller, mut entry) = (paper(), paper().fresh());
        let step = |&cost| {
            entry = controller.update(entry, cost);
            entry.interval
        };
        costs.iter().map(step).collect()
    }

    #[test]
    fn the_defaults_are_the_papers_on_its_mesh() {
        let c = paper();
        assert_eq!((c.first, c.min, c.max, c.window), (67, 10, 199, 40_000));
    }

    #[test]
    fn noise_halves_down_to_the_floor() {
        assert_eq!(intervals(&[1.0; 4]), [34, 17, 10, 10]);
    }

    #[test]
    fn four_calm_windows_add_five_hops_up_to_the_ceiling() {
        assert_eq!(intervals(&[0.0; 8]), [67, 67, 67, 72, 72, 72, 72, 77]);
        assert_eq!(intervals(&[0.0; 200])[199], 199);
    }

    #[test]
    fn the_middle_band_keeps_the_count() {
        // The fourth window lifts the score to 1.1e-4; the fifth lets it fall below 1e-4 again.
        assert_eq!(intervals(&[0.0, 0.0, 0.0, 8.8e-4, 0.0]), [67, 67, 67, 67, 72]);
    }

    #[test]
    fn expected_cost_counts_two_replays_and_a_drop() {
        let expected = crate::recovery::RecoveryConfig::default().expected_failures(0.5);
        assert_eq!(paper().cost(expected), 10.0 * (0.5 + 0.25) + 100.0 * 0.125);
    }
}
