//! The decisions of one DATA input: which flit enters its checker, and which one commits.
//!
//! A checker's pipeline is only a delay, so it is left to the caller, who hands each admitted flit
//! back once its check is done. So are the bypass flits that wait for their turn.

use super::{Event, Path, Rules};
use crate::Cycle;
use crate::recovery::Sabotage;
use crate::recovery::audit::Audit;
use crate::recovery::ledger::{Ledger, Owner};
use std::collections::VecDeque;

/// A flit that is to be checked at this input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held<T> {
    pub(crate) owner: Owner,
    pub(crate) path: Path,
    pub(crate) flit: T,
    /// When it entered the checker, once it has.
    pub(crate) admitted: Cycle,
}

/// The flits that could not go on at once, oldest first. Most inputs never have any.
#[derive(Clone, Debug)]
struct Backlog<T> {
    /// In ingress slots, waiting for the checker.
    unchecked: VecDeque<Held<T>>,
    /// In the checker, waiting to commit. The first few are in its output entries.
    checked: VecDeque<Held<T>>,
}

/// In each cycle the caller first commits, with [`finish`](Self::finish) and then, unless that has
/// committed, [`commit_next`](Self::commit_next). It then admits, with [`offer`](Self::offer) and
/// [`admit_next`](Self::admit_next). The two `next` calls do nothing unless there is a backlog.
#[derive(Clone, Debug)]
pub(crate) struct Control<T> {
    pub(crate) ledger: Ledger,
    /// The flits in the checker.
    inside: u16,
    next_admission: Cycle,
    backlog: Option<Box<Backlog<T>>>,
}

impl<T> Default for Control<T> {
    fn default() -> Self {
        Self { ledger: Ledger::default(), inside: 0, next_admission: Cycle(0), backlog: None }
    }
}

/// Lowers `least` to `value`, if that `counts`.
#[inline]
fn lower(least: &mut Option<u64>, value: u64, counts: bool) {
    if least.is_none_or(|least| value < least) && counts {
        *least = Some(value);
    }
}

impl<T: Copy> Control<T> {
    /// Whether a bypass flit that arrives on `vc` must wait for an older flit.
    #[inline]
    pub(crate) fn defers(&self, vc: u8, audit: &mut Audit) -> bool {
        let waits = !self.ledger.is_clear(vc);
        audit.deferrals += u64::from(waits);
        waits
    }

    /// Under [`Sabotage::Overtake`], has the bypass flit `owner`, which has just arrived, try to resolve
    /// at once. The ledger refuses if an older owner is there.
    #[inline]
    pub(crate) fn jump_queue(&self, rules: &Rules, owner: Owner, audit: &mut Audit) {
        if rules.sabotage == Some(Sabotage::Overtake) {
            audit.overtakes += u64::from(self.ledger.clone().retire(owner).is_err());
        }
    }

    /// Records a flit that has arrived on `vc` to be checked.
    #[inline]
    pub(crate) fn enrol(&mut self, vc: u8, flit: T, path: Path) -> Held<T> {
        Held { owner: self.ledger.enrol(vc), path, flit, admitted: Cycle(0) }
    }

    /// Admits `held` to the checker if it can enter now, and otherwise keeps it in an ingress slot.
    #[inline]
    pub(crate) fn offer(
        &mut self,
        rules: &Rules,
        held: Held<T>,
        now: Cycle,
        audit: &mut Audit,
    ) -> Option<Held<T>> {
        if self.backlog.is_none() && self.can_admit(rules, now) {
            return Some(self.admit(rules, held, now, audit));
        }
        self.keep(held);
        self.admit_next(rules, now, audit)
    }

    /// Keeps `held` in an ingress slot.
    #[cold]
    pub(crate) fn keep(&mut self, held: Held<T>) {
        self.backlog().unchecked.push_back(held);
    }

    /// Admits the oldest flit that waits for the checker, if it can enter now.
    pub(crate) fn admit_next(
        &mut self,
        rules: &Rules,
        now: Cycle,
        audit: &mut Audit,
    ) -> Option<Held<T>> {
        let can_admit = self.can_admit(rules, now);
        let held = self.backlog.as_mut().filter(|_| can_admit)?.unchecked.pop_front()?;
        self.shed_backlog();
        Some(self.admit(rules, held, now, audit))
    }

    #[inline]
    fn has_room(&self, rules: &Rules) -> bool {
        let checked = self.backlog.as_ref().map_or(0, |backlog| backlog.checked.len());
        rules.timing.has_room(self.inside.into(), checked)
    }

    #[inline]
    fn can_admit(&self, rules: &Rules, now: Cycle) -> bool {
        now >= self.next_admission && self.has_room(rules)
    }

    #[inline]
    fn admit(&mut self, rules: &Rules, held: Held<T>, now: Cycle, audit: &mut Audit) -> Held<T> {
        let next_admission = now + rules.timing.interval;
        lower(&mut audit.shortest_interval, next_admission - self.next_admission, self.inside > 0);
        (self.next_admission, self.inside) = (next_admission, self.inside + 1);
        audit.admissions += 1;
        audit.peak_checker = audit.peak_checker.max(self.inside.into());
        let token = rules.early_credit && rules.sabotage != Some(Sabotage::DoubledCredit);
        Held { owner: Owner { token, ..held.owner }, admitted: now, ..held }
    }

    /// Takes back a flit whose check is done, and commits it at once if nothing is in its way.
    #[inline]
    pub(crate) fn finish(
        &mut self,
        held: Held<T>,
        (now, store_has_room): (Cycle, bool),
        audit: &mut Audit,
    ) -> Option<Event<T>> {
        if self.backlog.is_none() && self.can_commit(&held, store_has_room) {
            return self.commit(held, now, audit);
        }
        self.stall(held);
        None
    }

    #[cold]
    fn stall(&mut self, held: Held<T>) {
        self.backlog().checked.push_back(held);
    }

    /// Commits the oldest flit in the checker's outputs that can go.
    pub(crate) fn commit_next(
        &mut self,
        rules: &Rules,
        (now, store_has_room): (Cycle, bool),
        audit: &mut Audit,
    ) -> Option<Event<T>> {
        let index = self.outputs(rules).position(|held| self.can_commit(held, store_has_room))?;
        let held = self.backlog.as_mut()?.checked.remove(index)?;
        self.shed_backlog();
        self.commit(held, now, audit)
    }

    #[inline]
    fn outputs(&self, rules: &Rules) -> impl Iterator<Item = &Held<T>> {
        self.backlog.iter().flat_map(|backlog| &backlog.checked).take(rules.timing.outputs)
    }

    #[inline]
    fn can_commit(&self, held: &Held<T>, store_has_room: bool) -> bool {
        self.ledger.is_head(held.owner)
            & ((held.path == Path::Leave) | self.ledger.is_idle(held.owner.vc))
            & ((held.path != Path::Checkpoint) | store_has_room)
    }

    #[inline]
    fn commit(&mut self, held: Held<T>, now: Cycle, audit: &mut Audit) -> Option<Event<T>> {
        let Held { owner, path, flit, admitted } = held;
        self.inside -= 1;
        audit.commits += 1;
        lower(&mut audit.shortest_check, now - admitted, true);
        let event = if path == Path::Leave {
            self.ledger.retire(owner).map(|credit| Event::Left { vc: owner.vc, flit, credit })
        } else {
            self.ledger.forward(owner).map(|()| Event::Forwarded(owner.vc, flit, path))
        };
        event.inspect_err(|_| audit.overtakes += 1).ok()
    }

    fn backlog(&mut self) -> &mut Backlog<T> {
        let empty = || Box::new(Backlog { unchecked: VecDeque::new(), checked: VecDeque::new() });
        self.backlog.get_or_insert_with(empty)
    }

    fn shed_backlog(&mut self) {
        self.backlog.take_if(|backlog| backlog.unchecked.is_empty() && backlog.checked.is_empty());
    }

    /// Whether a flit waits to enter the checker, or to commit.
    #[inline]
    pub(crate) fn has_backlog(&self) -> bool {
        self.backlog.is_some()
    }

    /// The next cycle in which the backlog can move, unless a flit departs or ends its check first.
    #[inline]
    pub(crate) fn next_move(&self, rules: &Rules, now: Cycle) -> Option<Cycle> {
        let waits = !self.backlog.as_ref()?.unchecked.is_empty();
        // Nothing tells an input that the store has room again, so it asks in every cycle.
        if self.outputs(rules).any(|held| self.can_commit(held, true)) {
            return Some(now + 1);
        }
        (waits && self.has_room(rules)).then_some(self.next_admission)
    }

    /// Whether it is as good as new from cycle `from` on.
    #[inline]
    pub(crate) fn is_spent(&self, from: Cycle) -> bool {
        self.ledger.is_empty() & (self.next_admission <= from)
    }

    /// Readies a spent input for use elsewhere, perhaps in this very cycle.
    #[inline]
    pub(crate) fn recycle(&mut self) {
        self.next_admission = Cycle(0);
    }
}
