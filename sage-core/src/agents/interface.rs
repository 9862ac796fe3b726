//! The agents' side of a network interface: what waits to be sent, and what arrives.

use super::{Agents, Effect, Message, Original, Parcel, Record, Release, Ticket};
use crate::geometry::{Port, Route};
use crate::network::Vnet;
use crate::plan::Plan;
use crate::recovery::ReplayPriority;
use crate::{Cycle, Packet, PacketId, RouterId, Transaction};
use std::collections::VecDeque;

/// An original in a source queue. A saturated run holds millions, so it is kept to 32 bytes.
#[derive(Debug)]
struct Waiting {
    id: PacketId,
    generated: Cycle,
    dst: RouterId,
    plan: Option<Box<Plan>>,
}

/// The queues of one interface. Replays and CTRL flits come with the cycle from which they may go.
#[derive(Debug, Default)]
pub(super) struct Outbox {
    /// The oldest original. Most sources have no other, and then touch no further memory.
    first: Option<Waiting>,
    later: VecDeque<Waiting>,
    replays: VecDeque<(Cycle, Ticket)>,
    ctrl: VecDeque<(Cycle, Port, Ticket)>,
}

impl Outbox {
    pub(super) fn originals(&self) -> usize {
        usize::from(self.first.is_some()) + self.later.len()
    }

    /// Queues a CTRL flit from the checker at `port`. Those of one cycle go in order of port,
    /// whichever the engine stepped first.
    pub(super) fn push_ctrl(&mut self, ready: Cycle, port: Port, ticket: Ticket) {
        let later = self.ctrl.iter().rev().take_while(|sent| (sent.0, sent.1) > (ready, port));
        self.ctrl.insert(self.ctrl.len() - later.count(), (ready, port, ticket));
    }
}

impl Agents {
    /// Queues `original` at `node`, its source, in the cycle of its generation. A self-send ends
    /// there and then.
    #[inline]
    pub fn offer(&mut self, node: usize, original: Original) {
        let Original { id, packet, plan } = original;
        if packet.src == packet.dst {
            let transaction = Transaction::new(&self.model, id, packet, Plan::END_TO_END);
            let (injected, terminated) = (packet.cycle, packet.cycle);
            return self.finish(Box::new(Record { transaction, injected, terminated }), terminated);
        }
        let waiting = Waiting { id, generated: packet.cycle, dst: packet.dst, plan };
        let outbox = &mut self.outboxes[node];
        match outbox.first {
            None => outbox.first = Some(waiting),
            Some(_) => outbox.later.push_back(waiting),
        }
    }

    /// Whether anything is queued at `node`, ready or not.
    #[inline]
    pub fn has_queued(&self, node: usize) -> bool {
        let outbox = &self.outboxes[node];
        !(outbox.first.is_none() && outbox.replays.is_empty() && outbox.ctrl.is_empty())
    }

    /// The next flit of `vnet` at `node`, if one is ready. Ask only when a VC is free for it.
    #[inline]
    pub fn issue(&mut self, node: usize, vnet: Vnet, now: Cycle) -> Option<(Ticket, Route)> {
        let ticket = match vnet {
            Vnet::Data => self.next_data(node, now)?,
            Vnet::Ctrl => {
                let queue = &mut self.outboxes[node].ctrl;
                queue.front().filter(|flit| flit.0 <= now)?;
                queue.pop_front()?.2
            }
        };
        Some((ticket, self.model.network.route(vnet, self.places[node], self.parcel(ticket).to)))
    }

    #[inline]
    fn next_data(&mut self, node: usize, now: Cycle) -> Option<Ticket> {
        let has_room = self.store_has_room(node, Port::Local);
        let outbox = &mut self.outboxes[node];
        let original = outbox.first.as_ref().filter(|_| has_room).map(|first| first.generated);
        if let Some(&(ready, ticket)) = outbox.replays.front().filter(|replay| replay.0 <= now)
            && (self.model.recovery.replay_priority == ReplayPriority::First
                || original.is_none_or(|generated| ready <= generated))
        {
            outbox.replays.pop_front();
            return Some(ticket);
        }
        original?;
        let waiting = std::mem::replace(&mut outbox.first, outbox.later.pop_front())?;
        Some(self.inject(node, waiting, now))
    }

    fn inject(&mut self, node: usize, waiting: Waiting, now: Cycle) -> Ticket {
        self.read_inbox(node, now);
        let (model, Waiting { id, generated, dst, plan }) = (&*self.model, waiting);
        let packet = Packet { cycle: generated, src: model.mesh().id(self.places[node]), dst };
        let plan = match plan {
            Some(plan) if model.recovery.enabled => *plan,
            _ => self.planner.plan_from(model, node, id, &packet),
        };
        let transaction = Transaction::new(model, id, packet, plan);
        let to = transaction.route().at(transaction.segment().end);
        let record = Box::new(Record { transaction, injected: now, terminated: now });
        self.take_snapshot(node, Port::Local);
        self.import(Parcel::new(Message::Data, id, to, Some(record)))
    }

    /// A flit has come down the ejection link of `node`.
    pub fn eject(&mut self, node: usize, ticket: Ticket, now: Cycle, mut emit: impl FnMut(Effect)) {
        let Parcel { message, id, to, holder, record, news, .. } = self.export(ticket);
        self.audit.last_ejection = now;
        if let Some(news) = news {
            return self.receive(node, id, *news, now, &mut emit);
        }
        match record {
            Some(record) if message == Message::Nack && !record.transaction.is_dropped() => {
                let transaction = &record.transaction;
                let endpoint = transaction.route().at(transaction.segment().end);
                let replay = self.import(Parcel::new(Message::Data, id, endpoint, Some(record)));
                self.outboxes[node].replays.push_back((now + 1, replay));
                return emit(Effect::Send);
            }
            Some(mut record) => {
                record.transaction.settle(&self.model);
                self.finish(record, now);
            }
            None => {}
        }
        if message != Message::Data && !self.stores.is_empty() {
            emit(Effect::Release(Release { at: to, port: holder, due: now + 1 }));
        }
    }

    #[inline]
    pub(super) fn finish(&mut self, record: Box<Record>, now: Cycle) {
        self.finished.push((record, now));
    }
}
