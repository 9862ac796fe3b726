//! The verdicts that await a flit.
//!
//! Where faults do not change, no verdict depends on when its check is made. They are then drawn
//! together, up to the first failure, while the original's record is in the cache. The flit carries the
//! result, and a check that passes reads nothing else.

use crate::faults::OddsMemo;
use crate::network::geometry::Coord;
use crate::{Cycle, Model, Transaction, Verdict};

/// As many checks as fit in a cache line, beside the rest of a flit's metadata.
const CHECKS: usize = 6;

#[derive(Debug)]
pub(super) struct Itinerary {
    /// After each check: where the next one is, or the same router if the flit goes no further.
    stops: [Coord; CHECKS],
    /// The checks that are still to come are `next..end`.
    next: u8,
    end: u8,
    /// The verdict of the last. All the others are [`Verdict::Advance`].
    last: Verdict,
    /// If not, each verdict is drawn when the flit arrives.
    pub(super) is_drawn_ahead: bool,
}

impl Itinerary {
    pub(super) const EMPTY: Self = Self {
        stops: [Coord { x: 0, y: 0 }; CHECKS],
        next: 0,
        end: 0,
        last: Verdict::Advance,
        is_drawn_ahead: false,
    };

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.next == self.end
    }

    /// Takes `original` through its next checks, of which the first is at `now`.
    #[inline]
    pub(super) fn draw(
        &mut self,
        model: &Model,
        odds: &mut OddsMemo,
        original: &mut Transaction,
        now: Cycle,
    ) {
        (self.next, self.end) = (0, 0);
        let is_drawn_ahead = self.is_drawn_ahead;
        let mut note = |verdict, stop| {
            (self.stops[usize::from(self.end)], self.last) = (stop, verdict);
            self.end += 1;
            verdict == Verdict::Advance && usize::from(self.end) < CHECKS
        };
        if is_drawn_ahead {
            original.check_while(model, odds, note);
        } else {
            note(original.check_at(model, now), original.path().at(original.segment().end));
        }
    }

    /// The verdict of the next check, and the stop after it.
    #[inline]
    pub(super) fn pop(&mut self) -> (Verdict, Coord) {
        let stop = self.stops[usize::from(self.next)];
        self.next += 1;
        (std::hint::select_unpredictable(self.is_empty(), self.last, Verdict::Advance), stop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::faults::FaultMap;
    use crate::network::geometry::Regions;
    use crate::planning::plan::Plan;
    use crate::random::Stream;
    use crate::recovery::RecoveryConfig;
    use crate::{Packet, PacketId, RouterId};

    #[test]
    fn verdicts_drawn_ahead_are_those_of_one_check_at_a_time() {
        let (regions, mut random) =
            (Regions::new("14x9".parse().unwrap(), None), Stream::keyed(&[6]));
        let mut most_failures = 0;
        for (policy, max_replays, hot) in
            [("sage", 2, 8e-3), ("sage-m", 1, 2e-3), ("sage", RecoveryConfig::UNLIMITED, 0.06)]
        {
            let ber = |at: Coord, _| if at.x == 5 { hot } else { 1e-4 * f64::from(at.y) };
            let mut model = Model::with_faults(regions, FaultMap::by_link(regions.mesh(), ber));
            (model.policy, model.recovery.max_replays) = (policy.parse().unwrap(), max_replays);
            let mut odds = OddsMemo::default();
            for id in (0..400).map(PacketId) {
                let [src, dst] = [(); 2].map(|()| RouterId(random.below(126) as u32));
                let plan = Plan::Every(1 + random.below(3) as u16);
                let mut plain =
                    Transaction::new(&model, id, Packet { cycle: Cycle(0), src, dst }, plan);
                let (mut ahead, mut itinerary) =
                    (plain.clone(), Itinerary { is_drawn_ahead: true, ..Itinerary::EMPTY });
                while !plain.is_settled() {
                    if itinerary.is_empty() {
                        itinerary.draw(&model, &mut odds, &mut ahead, Cycle(0));
                    }
                    let verdict = plain.check(&model);
                    assert_eq!(itinerary.pop(), (verdict, plain.path().at(plain.segment().end)));
                }
                assert_eq!(ahead, plain);
                most_failures = most_failures.max(plain.failures().len());
            }
        }
        assert!(most_failures > 256, "{most_failures}");
    }
}
