//! The interval table, from the paper's controller.

use crate::vectors::{Bits, Vectors};
use sage_core::network::geometry::{Mesh, Regions};
use sage_core::planning::controller::{Controller, ControllerConfig};
use sage_core::random::Stream;

const REGIONS: usize = 100;
const WINDOWS: usize = 1000;
/// What 1 is in the RTL's fixed point.
const ONE: f64 = (1 << 24) as f64;
/// The RTL's score strays from the exact one by up to 8 of its last places, and the threshold by
/// half of one. Feedback that would leave a score this near a threshold is left out.
const MARGIN: f64 = 9.0 / ONE;

fn request(region: usize, charge: Option<(u8, u32)>, closes: bool) -> Bits {
    let (hops, cost) = charge.unwrap_or_default();
    let bits = Bits::default().field(7, region as u64).flags([charge.is_some()]);
    bits.field(8, hops).field(32, cost).flags([closes])
}

pub(crate) fn vectors() -> Vectors {
    let regions = Regions::new(Mesh::PAPER, None);
    let controller = Controller::new(&ControllerConfig::default(), &regions).expect("the defaults");
    let rule = controller.config();
    let mut random = Stream::keyed(&[5]);
    // A sweep makes requests wait, so there is no one interval to keep.
    let mut vectors = Vectors::new("intervals", 0, 0, 0);
    let mut entries = [controller.fresh(); REGIONS];
    for window in 0..WINDOWS {
        for (region, entry) in entries.iter_mut().enumerate() {
            // Each region keeps a level of noise, from none to certain drops, for a long spell.
            let spell = Stream::keyed(&[6, region as u64, ((window + 3 * region) / 300) as u64]);
            let level = [0.0, 1e-5, 2e-4, 2e-3, 1e-2, 12.0][spell.clone().below(6) as usize];
            let mut charges: Vec<(u8, u32)> = (0..random.below(4))
                .map(|_| {
                    let hops = 1 + random.below(19) as u8;
                    (hops, (level * random.unit() * f64::from(hops) * ONE) as u32)
                })
                .collect();
            let hops: f64 = charges.iter().map(|charge| f64::from(charge.0)).sum();
            let cost: f64 = charges.iter().map(|charge| f64::from(charge.1) / ONE).sum();
            let before = *entry;
            if !charges.is_empty() {
                let after = controller.update(before, cost / hops);
                let near = |threshold: f64| (f64::from(after.score) - threshold).abs() < MARGIN;
                if near(rule.high_threshold) || near(rule.low_threshold) {
                    charges.clear();
                } else {
                    *entry = after;
                }
            }

            let interval = Bits::default().field(8, before.interval);
            for &charge in &charges {
                vectors.push(&request(region, Some(charge), false), &interval, None);
            }
            vectors.push(&request(region, None, region == REGIONS - 1), &interval, None);

            vectors.cover("no exposure", charges.is_empty());
            vectors.cover("shrinks", entry.interval < before.interval);
            vectors.cover("grows", entry.interval > before.interval);
            vectors.cover("shortest", Some(entry.interval) == rule.min_interval);
            vectors.cover("longest", Some(entry.interval) == rule.max_interval);
        }
    }
    vectors
}
