//! Choosing one of several requests, fairly.

use crate::flit::Vc;
use crate::parameters::Parameters;
use sage_core::network::CtrlStreak;

/// Serves candidates in a circle: the first after the last winner wins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RoundRobin<T> {
    pub(crate) last_winner: Option<T>,
}

impl<T: Copy + Ord> RoundRobin<T> {
    pub(crate) const NEW: Self = Self { last_winner: None };

    /// Where `candidate` stands in line; the least is next.
    #[inline]
    pub(crate) fn rank(&self, candidate: T) -> (bool, T) {
        (Some(candidate) <= self.last_winner, candidate)
    }
}

/// A round robin under bounded CTRL priority. `sage-core` says whether DATA or CTRL is served, and
/// the round robin picks among the requests of that kind.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arbiter<T> {
    round_robin: RoundRobin<T>,
    streak: CtrlStreak,
}

/// An arbiter's choice. It counts only once it has been [granted](Arbiter::grant).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice<T> {
    pub(crate) winner: T,
    streak_after: CtrlStreak,
}

impl<T: Copy + Ord> Arbiter<T> {
    pub(crate) const NEW: Self = Self { round_robin: RoundRobin::NEW, streak: CtrlStreak(0) };

    /// Chooses among `requests`, each of which is a requester and the VC of its flit.
    #[inline]
    pub(crate) fn choose(
        &self,
        requests: impl Iterator<Item = (T, Vc)>,
        parameters: &Parameters,
    ) -> Option<Choice<T>> {
        let (mut data, mut ctrl) = (None, None);
        for (requester, vc) in requests {
            let next = if vc.vnet == parameters.ctrl_vnet { &mut ctrl } else { &mut data };
            let rank = |requester| self.round_robin.rank(requester);
            if next.is_none_or(|next| rank(requester) < rank(next)) {
                *next = Some(requester);
            }
        }
        let serves_ctrl =
            self.streak.serves_ctrl(data.is_some(), ctrl.is_some(), parameters.ctrl_burst);
        let winner = if serves_ctrl { ctrl } else { data }?;
        Some(Choice { winner, streak_after: self.streak.after(serves_ctrl, data.is_some()) })
    }

    /// Notes that the winner of `choice` has been served.
    #[inline]
    pub(crate) fn grant(&mut self, choice: Choice<T>) {
        self.round_robin.last_winner = Some(choice.winner);
        self.streak = choice.streak_after;
    }
}
