//! The recovery layer's side of a network interface: what waits to be sent, and what arrives.

use super::{
    Action, Completion, FlitHandle, FlitMeta, Message, Original, RecordBox, RecoveryLayer, Trip,
};
use crate::coding::codec::Values;
use crate::coding::content::Content;
use crate::network::Vnet;
use crate::network::topology::LOCAL;
use crate::planning::plan::Plan;
use crate::recovery::{ReplayPriority, Undeliverable};
use crate::{Cycle, Transaction};

impl RecoveryLayer {
    /// Queues `original` at `node`, its source, in the cycle of its generation. It is a full packet of
    /// values. A self-send ends there and then, and so does an original that is unreachable.
    #[inline]
    pub fn offer(&mut self, node: usize, original: Original) {
        self.offer_with(node, original, self.full);
    }

    /// The same with any `content`.
    #[inline]
    pub fn offer_with(&mut self, node: usize, original: Original, content: Content) {
        let Original { id, packet, .. } = original;
        if packet.src == packet.dst || !self.model.reaches(packet.src, packet.dst) {
            let path = self.model.path(&packet);
            let transaction =
                Transaction::start(&self.model, (id, packet), content, path, Plan::END_TO_END);
            let record = self.boxed(transaction, packet.cycle);
            return self.finish(record, packet.cycle);
        }
        // A queue that only grows is no sign of life.
        if self.outboxes.oldest(node).is_none() {
            self.last_active = packet.cycle;
        }
        self.outboxes.push_original(node, original, (content != self.full).then_some(content));
    }

    /// Whether anything is queued at `node`, ready or not.
    #[inline]
    pub fn has_queued(&self, node: usize) -> bool {
        !self.outboxes.is_empty(node)
    }

    /// The next packet of `vnet` at `node`, if one is ready. Ask only when a VC is free for it.
    #[inline]
    pub fn issue_trip(&mut self, node: usize, vnet: Vnet, now: Cycle) -> Option<Trip> {
        self.next_packet(node, vnet, now).map(|handle| self.trip(node, handle))
    }

    /// The same, by its handle alone.
    #[inline(always)]
    #[doc(hidden)]
    pub fn next_packet(&mut self, node: usize, vnet: Vnet, now: Cycle) -> Option<FlitHandle> {
        let handle = match vnet {
            Vnet::Data => self.next_data(node, now)?,
            Vnet::Ctrl => {
                let handle = self.outboxes.pop_ctrl(node, now)?;
                self.dequeue(handle)
            }
        };
        self.last_active = now;
        Some(handle)
    }

    #[inline]
    fn next_data(&mut self, node: usize, now: Cycle) -> Option<FlitHandle> {
        let has_room = self.store_has_room(node, LOCAL);
        let original = self.outboxes.oldest(node).filter(|_| has_room);
        let until = match (self.model.recovery.replay_priority, original) {
            (ReplayPriority::Ordinary, Some(generated)) => generated.min(now),
            _ => now,
        };
        if let Some(handle) = self.outboxes.pop_replay(node, until, |_| true) {
            return Some(self.dequeue(handle));
        }
        original?;
        let source = self.model.mesh().id(self.places[node]);
        let (original, content) = self.outboxes.pop_original(node, source)?;
        let record = self.inject(node, original, content.unwrap_or(self.full), now);
        let meta = self.data_flit(record);
        Some(self.import(meta))
    }

    /// Moves a flit from its interface into the network, where it has another handle.
    #[inline]
    fn dequeue(&mut self, handle: FlitHandle) -> FlitHandle {
        self.flits.insert(self.queued.remove(handle))
    }

    #[inline(always)]
    fn boxed(&mut self, transaction: Transaction, injected: Cycle) -> RecordBox {
        let record = Completion { transaction, injected, terminated: injected };
        self.spare_boxes.pop().unwrap_or_default().fill(record)
    }

    /// The next replay at `node` in one of several DATA virtual networks, if one is ready.
    pub fn issue_replay(&mut self, node: usize, vnet: u8, now: Cycle) -> Option<Trip> {
        let vnet_of =
            |handle| self.queued[handle].record.as_ref().map(|it| it.transaction.content().vnet);
        let handle = self.outboxes.pop_replay(node, now, |handle| vnet_of(handle) == Some(vnet))?;
        let handle = self.dequeue(handle);
        self.last_active = now;
        Some(self.trip(node, handle))
    }

    /// Takes in a message that an interface of the engine's own is sending from `node`, in the cycle of
    /// its generation. `values` are the real ones of its content, if it has any. It must have a live
    /// route. A self-send has no trip, and ends there and then.
    pub fn send_message(
        &mut self,
        node: usize,
        original: Original,
        content: Content,
        values: &[Values],
    ) -> Option<Trip> {
        let packet = original.packet;
        if packet.src == packet.dst {
            self.offer_with(node, original, content);
            return None;
        }
        let mut record = self.inject(node, original, content, packet.cycle);
        record.transaction.carry(values);
        let meta = self.data_flit(record);
        let handle = self.import(meta);
        self.last_active = packet.cycle;
        Some(self.trip(node, handle))
    }

    fn inject(
        &mut self,
        node: usize,
        original: Original,
        content: Content,
        now: Cycle,
    ) -> RecordBox {
        self.read_inbox(node, now);
        let (model, Original { id, packet, plan }) = (&*self.model, original);
        let path = model.path_in(content.vnet, &packet);
        let plan = match plan {
            Some(plan) if model.checks_segments() => *plan,
            _ => self.planner.plan_from(model, node, (id, packet.cycle), &path),
        };
        let transaction = Transaction::start(model, (id, packet), content, path, plan);
        self.take_snapshot(node, LOCAL);
        self.boxed(transaction, now)
    }

    /// The tail of a packet has come down the ejection link of `node`.
    pub fn eject_packet(
        &mut self,
        node: usize,
        handle: FlitHandle,
        now: Cycle,
        mut emit: impl FnMut(Action),
    ) {
        let FlitMeta { message, id, holder: (at, port), record, notice, .. } = self.export(handle);
        (self.audit.last_ejection, self.last_active) = (now, now);
        if let Some(notice) = notice {
            return self.receive(node, id, *notice, now, &mut emit);
        }
        match record {
            Some(record) if message == Message::Nack && !record.transaction.is_dropped() => {
                let meta = self.data_flit(record);
                let replay = self.queued.insert(meta);
                self.outboxes.push_replay(node, now + 1, replay);
                return emit(Action::Send);
            }
            Some(mut record) => {
                record.transaction.settle(&self.model);
                self.finish_any(record, now);
            }
            None => {}
        }
        if message != Message::Data && !self.stores.is_empty() {
            emit(Action::Release { at, port, due: now + 1 });
        }
    }

    /// The same as [`finish`](Self::finish), for an original that may have been dropped.
    #[inline]
    pub(super) fn finish_any(&mut self, record: RecordBox, now: Cycle) {
        if let Some(found) = Undeliverable::of(&self.model, &record.transaction, now) {
            self.audit.give_up(found);
        }
        self.finish(record, now);
    }

    #[inline]
    pub(super) fn finish(&mut self, record: RecordBox, now: Cycle) {
        self.finished.push((record, now));
    }
}
