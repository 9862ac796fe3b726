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
