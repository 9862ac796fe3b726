//! One DATA input: the checker, the ledger and an ingress slot for each VC, working together.

mod control;

pub(crate) use control::{Control, Held};

use crate::recovery::Sabotage;
use crate::recovery::audit::{Audit, least};
use crate::recovery::checker::{Checker, Timing};
use crate::recovery::ledger::Owner;
use crate::{Cycle, Model};
use smallvec::SmallVec;

/// The way that an arrival takes through the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    /// Not checked here: into the router's VC, once older owners have gone.
    Bypass,
    /// Checked, then gone: accepted, failed or dropped.
    Leave,
    /// Checked, then into the router's VC.
    Pass,
    /// Checked, then into the router's VC and the checkpoint store.
    Checkpoint,
}

/// What an input does in a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event<T> {
    /// The flit that came on this VC has entered the checker, and the VC is freed early.
    EarlyCredit(u8, T),
    /// A checked flit is gone; `credit` is whether its VC has yet to be freed.
    Left {
        /// Its VC.
        vc: u8,
        /// The flit.
        flit: T,
        /// Whether an ordinary credit is due.
        credit: bool,
    },
    /// A flit has entered the router's VC, by this path.
    Forwarded(u8, T, Path),
}

/// The parameters of every input.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub(crate) timing: Timing,
    pub(crate) early_credit: bool,
    sabotage: Option<Sabotage>,
}

impl Rules {
    /// Those of `model`.
    pub fn of(model: &Model) -> Self {
        let recovery = &model.recovery;
        let timing = model.checker_timing();
        Self { timing, early_credit: recovery.early_credit, sabotage: recovery.sabotage }
    }
}

/// The state of one input. `T` names a flit.
///
/// In each cycle the caller reports the arrival, if any; then calls [`step`](Self::step); and then
/// reports the departure, if any. Cycles before the one that `step` returns may be skipped.
#[derive(Clone, Debug)]
pub struct Ingress<T> {
    control: Control<T>,
    /// The flits whose checks are under way.
    pipeline: Checker<Held<T>>,
    /// The flit that has arrived in this cycle.
    arrival: Option<Held<T>>,
    /// The bypass flits in ingress slots, oldest first. Such a flit has sent no credit, so its VC can
    /// bring no other: there is at most one for each VC.
    bypass: SmallVec<[(Owner, T); 2]>,
}

impl<T> Default for Ingress<T> {
    fn default() -> Self {
        let (control, pipeline, arrival, bypass) = Default::default();
        Self { control, pipeline, arrival, bypass }
    }
}

impl<T: Copy> Ingress<T> {
    /// Takes `flit` from the link.
    #[inline]
    pub fn arrive(&mut self, vc: u8, flit: T, path: Path, audit: &mut Audit) {
        let is_bypass = path == Path::Bypass;
        if is_bypass {
            self.control.defers(vc, audit);
        }
        let held = self.control.enrol(vc, flit, path);
        self.bypass.extend(is_bypass.then_some((held.owner, flit)));
        if let Some(earlier) = self.arrival.replace(held).filter(|it| it.path != Path::Bypass) {
            self.control.keep(earlier);
        }
    }

    /// Runs cycle `now`: one commit, then the bypass flits whose turn has come, then one admission.
    /// The result is the next cycle in which anything can happen without an arrival or a departure.
    #[inline]
    pub fn step(
        &mut self,
        rules: &Rules,
        now: Cycle,
        store_has_room: bool,
        audit: &mut Audit,
        mut emit: impl FnMut(Event<T>),
    ) -> Option<Cycle> {
        let (Self { control, pipeline, arrival, bypass }, timing) = (self, &rules.timing);
        if let Some(held) = arrival.take_if(|held| held.path == Path::Bypass) {
            control.jump_queue(rules, held.owner, audit);
        }
        let is_done = |pipeline: &Checker<_>| pipeline.outputs(timing, now).next().is_some();
        let done = if is_done(pipeline) { pipeline.take(0) } else { None };
        let committed = done
            .and_then(|(_, held)| control.finish(held, (now, store_has_room), audit))
            .or_else(|| control.commit_next(rules, (now, store_has_room), audit));
        committed.into_iter().for_each(&mut emit);

        bypass.retain(|&mut (owner, flit)| {
            let goes = control.ledger.forward(owner).is_ok();
            goes.then(|| emit(Event::Forwarded(owner.vc, flit, Path::Bypass))).is_none()
        });

        let admitted = match arrival.take() {
            Some(held) => control.offer(rules, held, now, audit),
            None => control.admit_next(rules, now, audit),
        };
        if let Some(held) = admitted {
            if rules.early_credit {
                emit(Event::EarlyCredit(held.owner.vc, held.flit));
            }
            pipeline.admit(timing, now, held);
        }
        let output =
            if is_done(pipeline) { Some(now + 1) } else { pipeline.next_output(timing, now) };
        least(output, control.next_move(rules, now))
    }

    /// A flit that was [forwarded](Event::Forwarded) to `vc` has won the switch. The result is
    /// whether an ordinary credit is due.
    #[inline]
    pub fn depart(&mut self, vc: u8) -> bool {
        self.control.ledger.depart(vc)
    }

    /// Whether a flit could be waiting for a departure, so that the cycle after one needs a step.
    #[inline]
    pub fn awaits_departure(&self, _rules: &Rules, _now: Cycle) -> bool {
        !self.bypass.is_empty() || self.control.has_backlog()
    }

    /// Whether it holds no flit.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.control.ledger.is_empty()
    }

    /// Whether its ledger has an owner or a token.
    pub(crate) fn is_open(&self) -> bool {
        self.control.ledger.is_open()
    }

    /// Readies a spent input for use elsewhere, perhaps in this very cycle. It gives back memory
    /// that a burst took, so that its next user finds all of it in one place.
    #[inline]
    pub(crate) fn recycle(&mut self) {
        self.control.recycle();
        self.bypass.shrink_to_fit();
        self.pipeline = Checker::default();
    }

    /// Whether it is as good as new after cycle `now`.
    #[inline]
    pub(crate) fn is_spent(&self, now: Cycle) -> bool {
        self.control.is_spent(now + 1)
    }
}
