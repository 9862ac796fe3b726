//! The two-state link. Its time is cut into spells, from an offset of its own, and each spell is bad
//! by a draw of its own. So its state at any cycle is known without following it there.

use super::Bursts;
use crate::Cycle;
use crate::faults::FaultMap;
use crate::network::geometry::{Coord, Port, Route};
use crate::random::mix;

const PURPOSE: u64 = u64::from_le_bytes(*b"spells\0\0");

impl Bursts {
    fn is_bad(&self, seed: u64, (to, port): (Coord, Port), now: Cycle) -> bool {
        let link =
            mix(&[PURPOSE, seed, u64::from(to.x) << 32 | u64::from(to.y) << 8 | port as u64]);
        let spell = (now.0 + link % self.config.cycles) / self.config.cycles;
        (mix(&[link, spell]) as f64) < self.duty * u64::MAX as f64
    }

    /// The effective BER of `route` at `now`, when `map` gives the mean of each link.
    pub(crate) fn spell_ber(&self, map: &FaultMap, seed: u64, route: &Route, now: Cycle) -> f64 {
        let bad = route.links().filter(|&link| self.is_bad(seed, link, now));
        let bers = bad.filter_map(|(to, port)| map.link_ber(to, port)).map(|ber| ber / self.duty);
        bers.fold(0.0, |odd, ber| odd + ber - 2.0 * odd * ber)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::faults::bursts::BurstConfig;
    use crate::network::geometry::{Mesh, Regions};

    #[test]
    fn a_link_keeps_its_mean_ber_and_its_state_for_a_spell() {
        let config = BurstConfig { cycles: 20, duty: Some(0.1), ..BurstConfig::default() };
        let bursts = Bursts::new(&config, &Default::default()).unwrap();
        let map = FaultMap::uniform(Regions::new(Mesh::new(2, 1).unwrap(), None), 1e-3);
        let link = Route::xy(Coord { x: 0, y: 0 }, Coord { x: 1, y: 0 });
        let bers: Vec<f64> =
            (0..400_000).map(|now| bursts.spell_ber(&map, 1, &link, Cycle(now))).collect();
        assert!((bers.iter().sum::<f64>() / 400.0 - 1.0).abs() < 0.08);
        let runs: Vec<_> = bers.chunk_by(|a, b| a == b).collect();
        assert!(runs[1..runs.len() - 1].iter().all(|run| run.len() % 20 == 0));
        // Bad spells follow one another with chance 0.1.
        let bad: Vec<_> = runs.iter().filter(|run| run[0] > 0.0).map(|run| run.len()).collect();
        let mean = bad.iter().sum::<usize>() as f64 / bad.len() as f64;
        assert!((mean - 20.0 / 0.9).abs() < 0.7, "{mean}");
    }
}
