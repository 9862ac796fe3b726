//! Checks, and what follows from their verdicts.

use super::{Action, FlitHandle, FlitMeta, Message, RecordBox, RecoveryLayer};
use crate::network::geometry::Coord;
use crate::network::topology::PortId;
use crate::recovery::ingress::Path;
use crate::recovery::{AcceptAt, DropAt, Handoff, Sabotage};
use crate::{Cycle, PacketId, Verdict};

impl RecoveryLayer {
    /// An original or a replay that is about to set out on its present segment.
    #[inline]
    pub(super) fn data_flit(&mut self, record: RecordBox) -> FlitMeta {
        let original = &record.transaction;
        let (id, stop) = (original.id(), original.path().at(original.segment().end));
        let draws_ahead =
            self.draws_ahead && original.content() == self.full && original.records().is_empty();
        let mut meta = FlitMeta::new(Message::Data, id, stop, Some(record));
        meta.itinerary.is_drawn_ahead = draws_ahead;
        if draws_ahead {
            meta.draw(&self.model, self.planner.odds(), Cycle(0));
        }
        meta
    }

    /// Finds the verdict on a packet whose tail has come, which takes effect at the commit. Gives its
    /// way through the input, and its next stop.
    #[inline]
    pub(super) fn check(&mut self, handle: FlitHandle, now: Cycle) -> (Path, Coord) {
        let meta = &mut self.flits[handle];
        if meta.itinerary.is_empty() {
            meta.draw(&self.model, self.planner.odds(), now);
        }
        (meta.verdict, meta.to) = meta.itinerary.pop();
        let accepted = match self.model.recovery.accept_at {
            AcceptAt::Checker => Path::Leave,
            AcceptAt::Interface => Path::Pass,
        };
        let path = match meta.verdict {
            Verdict::Advance => Path::Checkpoint,
            Verdict::Accept => accepted,
            Verdict::Replay | Verdict::Drop => Path::Leave,
        };
        (path, meta.to)
    }

    /// Commits a check after which the packet goes into the router, by `path`.
    #[inline]
    pub(super) fn commit_pass(
        &mut self,
        (node, port): (usize, PortId),
        handle: FlitHandle,
        path: Path,
        now: Cycle,
        emit: &mut impl FnMut(Action),
    ) {
        self.report(node, port, handle, now, emit);
        self.pass(node, port, handle, now, emit);
        if path == Path::Checkpoint {
            self.take_snapshot(node, port);
        }
    }

    /// Tells the last checkpoint that it may let go.
    #[inline]
    fn pass(
        &mut self,
        node: usize,
        port: PortId,
        handle: FlitHandle,
        now: Cycle,
        emit: &mut impl FnMut(Action),
    ) {
        let meta = &self.flits[handle];
        emit(Action::Checked(meta.id, meta.verdict));
        if self.stores.is_empty() {
            return;
        }
        let (at, holder) = meta.holder;
        if self.model.recovery.handoff == Handoff::Ideal {
            let due = now + self.model.network.wire_cycles();
            return emit(Action::Release { at, port: holder, due });
        }
        let message = if meta.verdict == Verdict::Accept { Message::Ack } else { Message::Commit };
        let notice = ctrl(message, meta.id, meta.holder, None);
        self.send_ctrl(node, port, notice, now, emit);
    }

    /// Commits a check after which the packet goes no further.
    pub(super) fn commit_leave(
        &mut self,
        (node, port): (usize, PortId),
        handle: FlitHandle,
        now: Cycle,
        emit: &mut impl FnMut(Action),
    ) {
        self.report(node, port, handle, now, emit);
        if self.meta(handle).verdict == Verdict::Accept {
            self.pass(node, port, handle, now, emit);
        }
        let FlitMeta { id, verdict, record, holder, .. } = self.export(handle);
        let record = record.expect("DATA carries its original");
        if verdict == Verdict::Accept {
            return self.finish(record, now);
        }
        emit(Action::Checked(id, verdict));
        let record = if verdict == Verdict::Drop && self.model.recovery.drop_at == DropAt::Checker {
            self.finish_any(record, now);
            None
        } else {
            Some(record)
        };
        if self.model.recovery.sabotage != Some(Sabotage::LostNack) {
            self.send_ctrl(node, port, ctrl(Message::Nack, id, holder, record), now, emit);
        }
    }

    pub(super) fn send_ctrl(
        &mut self,
        node: usize,
        port: PortId,
        meta: FlitMeta,
        now: Cycle,
        emit: &mut impl FnMut(Action),
    ) {
        let handle = self.queued.insert(meta);
        self.outboxes.push_ctrl(node, now + 1, port, handle);
        emit(Action::Send);
    }
}

fn ctrl(
    message: Message,
    id: PacketId,
    holder: (Coord, PortId),
    record: Option<RecordBox>,
) -> FlitMeta {
    FlitMeta { holder, ..FlitMeta::new(message, id, holder.0, record) }
}
