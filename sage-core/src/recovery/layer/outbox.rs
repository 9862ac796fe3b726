//! What waits at each network interface.

use super::{FlitHandle, Original, OriginalRun};
use crate::coding::content::Content;
use crate::network::topology::PortId;
use crate::{Cycle, RouterId};
use std::collections::VecDeque;

/// Replays and CTRL flits come with the cycle from which they may go.
#[derive(Debug, Default)]
pub(super) struct Queues {
    later: VecDeque<OriginalRun>,
    replays: VecDeque<(Cycle, FlitHandle)>,
    ctrl: VecDeque<(Cycle, PortId, FlitHandle)>,
}

/// Most interfaces have one run of originals at most, and then touch no further memory.
#[derive(Debug, Default)]
#[repr(align(64))]
pub(super) struct Outbox {
    /// The oldest originals.
    first: Option<OriginalRun>,
    /// All else, unless there is nothing.
    rest: Option<Box<Queues>>,
    /// The CTRL flits there. A saturated interface asks for one in every cycle.
    ctrl: u32,
}

#[derive(Debug)]
pub(super) struct Outboxes {
    pub(super) by_node: Vec<Outbox>,
    #[expect(clippy::vec_box, reason = "they go back into the outboxes")]
    spare: Vec<Box<Queues>>,
}

impl Outboxes {
    pub(super) fn new(nodes: usize) -> Self {
        Self { by_node: (0..nodes).map(|_| Outbox::default()).collect(), spare: Vec::new() }
    }

    /// The originals that wait anywhere.
    pub(super) fn originals(&self) -> u64 {
        let runs = self.by_node.iter().flat_map(|Outbox { first, rest, .. }| {
            first.iter().chain(rest.iter().flat_map(|rest| &rest.later))
        });
        runs.map(|run| u64::from(run.count())).sum()
    }

    pub(super) fn any_originals(&self) -> bool {
        self.by_node.iter().any(|outbox| outbox.first.is_some())
    }

    #[inline]
    pub(super) fn is_empty(&self, node: usize) -> bool {
        self.by_node[node].first.is_none() & self.by_node[node].rest.is_none()
    }

    /// When the oldest original at `node` was generated.
    #[inline]
    pub(super) fn oldest(&self, node: usize) -> Option<Cycle> {
        self.by_node[node].first.as_ref().map(OriginalRun::generated)
    }

    #[inline]
    fn rest(&mut self, node: usize) -> &mut Queues {
        self.by_node[node].rest.get_or_insert_with(|| self.spare.pop().unwrap_or_default())
    }

    /// Lets `take` have what it will of the queues of `node`, if there are any.
    #[inline]
    fn take<T>(&mut self, node: usize, take: impl FnOnce(&mut Queues) -> Option<T>) -> Option<T> {
        let rest = &mut self.by_node[node].rest;
        let taken = take(rest.as_mut()?);
        let is_empty = |it: &mut Box<Queues>| {
            it.later.is_empty() && it.replays.is_empty() && it.ctrl.is_empty()
        };
        self.spare.extend(rest.take_if(is_empty));
        taken
    }

    #[inline]
    pub(super) fn push_original(
        &mut self,
        node: usize,
        original: Original,
        content: Option<Content>,
    ) {
        let Outbox { first, rest, .. } = &mut self.by_node[node];
        let Some(oldest) = first else {
            *first = Some(OriginalRun::with_content(original, content));
            return;
        };
        let last = rest.as_mut().and_then(|rest| rest.later.back_mut()).unwrap_or(oldest);
        if last.content() != content || !last.extend(&original) {
            self.rest(node).later.push_back(OriginalRun::with_content(original, content));
        }
    }

    /// Takes out the oldest original. `src` is the router of `node`.
    #[inline]
    pub(super) fn pop_original(
        &mut self,
        node: usize,
        src: RouterId,
    ) -> Option<(Original, Option<Content>)> {
        let first = self.by_node[node].first.as_mut()?;
        let original = first.pop(src).map(|original| (original, first.content()));
        if first.count() == 0 {
            self.by_node[node].first = self.take(node, |rest| rest.later.pop_front());
        }
        original
    }

    #[inline]
    pub(super) fn push_replay(&mut self, node: usize, ready: Cycle, handle: FlitHandle) {
        self.rest(node).replays.push_back((ready, handle));
    }

    /// Takes out the oldest replay that `is_wanted`, of those that are ready by cycle `until`.
    #[inline]
    pub(super) fn pop_replay(
        &mut self,
        node: usize,
        until: Cycle,
        is_wanted: impl Fn(FlitHandle) -> bool,
    ) -> Option<FlitHandle> {
        self.take(node, |Queues { replays, .. }| {
            let mut ready = replays.iter().take_while(|replay| replay.0 <= until);
            let index = ready.position(|replay| is_wanted(replay.1))?;
            Some(replays.remove(index)?.1)
        })
    }

    /// Queues a CTRL flit from the checker at `port`. Those of one cycle go in order of port,
    /// whichever the engine stepped first.
    pub(super) fn push_ctrl(
        &mut self,
        node: usize,
        ready: Cycle,
        port: PortId,
        handle: FlitHandle,
    ) {
        self.by_node[node].ctrl += 1;
        let ctrl = &mut self.rest(node).ctrl;
        let later = ctrl.iter().rev().take_while(|sent| (sent.0, sent.1) > (ready, port));
        ctrl.insert(ctrl.len() - later.count(), (ready, port, handle));
    }

    /// Takes out the oldest CTRL flit, if it is ready at `now`.
    #[inline]
    pub(super) fn pop_ctrl(&mut self, node: usize, now: Cycle) -> Option<FlitHandle> {
        let left = self.by_node[node].ctrl.checked_sub(1)?;
        let handle = self.take(node, |Queues { ctrl, .. }| {
            ctrl.front().filter(|flit| flit.0 <= now)?;
            Some(ctrl.pop_front()?.2)
        })?;
        self.by_node[node].ctrl = left;
        Some(handle)
    }
}
