//! The recovery layer's side of a router input: checks, and what follows from their verdicts.

use super::{Completion, Effect, FlitHandle, FlitMeta, Message, RecoveryLayer, Release};
use crate::network::Vnet;
use crate::network::geometry::{Coord, Port};
use crate::recovery::ingress::{Event, Ingress, Path};
use crate::recovery::{AcceptAt, DropAt, Handoff, Sabotage};
use crate::{Cycle, PacketId, Verdict};

const NEVER: Cycle = Cycle(u64::MAX);
const UNUSED: u32 = u32::MAX;

#[derive(Debug, Default)]
#[repr(align(64))]
pub(super) struct Input {
    ingress: Ingress<FlitHandle>,
    /// The cycle of its next step.
    wake: Cycle,
}

impl Input {
    /// The flit that has been in its checker longest.
    #[inline]
    pub(super) fn oldest(&self) -> Option<FlitHandle> {
        self.ingress.oldest()
    }
}

/// The inputs that are in use. Most are idle at any time, so they are drawn from a pool.
#[derive(Debug)]
pub(super) struct Inputs {
    /// By node and port: a place in `pool`.
    index: Vec<[u32; 5]>,
    pool: Vec<Input>,
    spare: Vec<u32>,
    events: Vec<Event<FlitHandle>>,
}

impl Inputs {
    pub(super) fn new(nodes: usize) -> Self {
        let index = vec![[UNUSED; 5]; nodes];
        Self { index, pool: Vec::new(), spare: Vec::new(), events: Vec::new() }
    }

    #[inline]
    pub(super) fn peek(&self, node: usize, port: Port) -> Option<&Input> {
        self.pool.get(self.index[node][port as usize] as usize)
    }

    /// The inputs that will be put to use next.
    #[inline]
    pub(super) fn spares(&self) -> impl Iterator<Item = &Input> {
        self.spare.iter().rev().map(|&index| &self.pool[index as usize])
    }

    #[inline]
    pub(super) fn prefetch_index(&self, node: usize) {
        crate::prefetch::prefetch(&self.index[node]);
    }

    #[inline]
    fn get(&mut self, node: usize, port: Port) -> Option<&mut Input> {
        self.pool.get_mut(self.index[node][port as usize] as usize)
    }

    #[inline]
    fn open(&mut self, node: usize, port: Port) -> &mut Input {
        let index = &mut self.index[node][port as usize];
        if *index == UNUSED {
            *index = self.spare.pop().unwrap_or_else(|| {
                self.pool.push(Input::default());
                self.pool.len() as u32 - 1
            });
        }
        &mut self.pool[*index as usize]
    }

    #[inline]
    fn close(&mut self, node: usize, port: Port) {
        let index = std::mem::replace(&mut self.index[node][port as usize], UNUSED);
        self.pool[index as usize].ingress.recycle();
        self.spare.push(index);
    }

    /// The inputs of `node` that hold a flit.
    pub(super) fn open_at(&self, node: usize) -> u64 {
        let inputs = self.index[node].iter().filter_map(|&index| self.pool.get(index as usize));
        inputs.filter(|input| !input.ingress.is_empty()).count() as u64
    }
}

/// What follows when a forwarded flit wins the switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Departure {
    /// Whether to send the ordinary credit.
    pub credit: bool,
    /// Whether to step the input in the next cycle.
    pub step: bool,
}

impl RecoveryLayer {
    /// Takes a DATA flit from the link at `port` of `node`, and steps that input.
    #[inline]
    pub fn arrive(
        &mut self,
        node: usize,
        port: Port,
        (vc, handle): (u8, FlitHandle),
        now: Cycle,
        emit: impl FnMut(Effect),
    ) {
        let meta = &mut self.flits[handle];
        meta.credited = false;
        let mut path = Path::Bypass;
        if meta.to == self.places[node] {
            // A verdict does not depend on when it is drawn. It takes effect at the commit.
            let record = meta.record.as_mut().expect("DATA carries its original");
            meta.verdict = record.transaction.check_at(&self.model, now);
            meta.to = record.transaction.route().at(record.transaction.segment().end);
            path = match (meta.verdict, self.model.recovery.accept_at) {
                (Verdict::Advance, _) => Path::Checkpoint,
                (Verdict::Accept, AcceptAt::Interface) => Path::Pass,
                _ => Path::Leave,
            };
        }
        let input = self.inputs.open(node, port);
        input.ingress.arrive(vc, handle, path, &mut self.audit);
        input.wake = now;
        self.step(node, port, now, emit);
    }

    /// Runs cycle `now` at `port` of `node`. A call that was not asked for does nothing.
    pub fn step(&mut self, node: usize, port: Port, now: Cycle, mut emit: impl FnMut(Effect)) {
        let has_room = self.store_has_room(node, port);
        let index = self.inputs.index[node][port as usize] as usize;
        let Some(input) = self.inputs.pool.get_mut(index).filter(|input| input.wake <= now) else {
            return;
        };
        let events = &mut self.inputs.events;
        let next =
            input.ingress.step(&self.rules, now, has_room, &mut self.audit, |e| events.push(e));
        input.wake = next.unwrap_or(NEVER);
        match next {
            Some(cycle) => emit(Effect::Step(cycle)),
            None if input.ingress.is_spent(now) => self.inputs.close(node, port),
            None => {}
        }
        for index in 0..self.inputs.events.len() {
            self.apply(node, port, self.inputs.events[index], now, &mut emit);
        }
        self.inputs.events.clear();
    }

    #[inline]
    fn apply(
        &mut self,
        node: usize,
        port: Port,
        event: Event<FlitHandle>,
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        self.last_active = now;
        match event {
            Event::EarlyCredit(vc, handle) => {
                self.flits[handle].credited = true;
                self.audit.tokens_issued += 1;
                emit(Effect::Credit { vc, early: true });
            }
            Event::Left { vc, flit, credit } => {
                if self.settle_credit(flit, credit) {
                    emit(Effect::Credit { vc, early: false });
                }
                self.report(node, port, flit, now, emit);
                self.leave(node, port, flit, now, emit);
            }
            Event::Forwarded(vc, handle, path) => {
                if path != Path::Bypass {
                    self.report(node, port, handle, now, emit);
                    self.pass(node, port, handle, now, emit);
                }
                if path == Path::Checkpoint {
                    self.take_snapshot(node, port);
                }
                let to = self.meta(handle).to;
                let route = self.model.network.route(Vnet::Data, self.places[node], to);
                emit(Effect::Forward { vc, ticket: handle, route });
            }
        }
    }

    /// Sets the ledger's word on a credit, `due`, against what the flit has had, and gives whether
    /// to send one. A second credit would let two flits into one VC, so it is counted and withheld.
    #[inline]
    fn settle_credit(&mut self, handle: FlitHandle, due: bool) -> bool {
        let credited = self.meta(handle).credited;
        self.audit.tokens_retired += u64::from(!due);
        self.audit.doubled_credits += u64::from(due && credited);
        due && !credited
    }

    /// Commits a check that passed, so that the last checkpoint may let go.
    #[inline]
    fn pass(
        &mut self,
        node: usize,
        port: Port,
        handle: FlitHandle,
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        let meta = &self.flits[handle];
        emit(Effect::Checked(meta.id, meta.verdict));
        if self.stores.is_empty() {
            return;
        }
        let (at, holder) =
            snapshot_holder(meta.record.as_ref().expect("DATA carries its original"));
        if self.model.recovery.handoff == Handoff::Ideal {
            let due = now + self.model.network.wire_cycles();
            return emit(Effect::Release(Release { at, port: holder, due }));
        }
        let message = if meta.verdict == Verdict::Accept { Message::Ack } else { Message::Commit };
        let notice = ctrl(message, meta.id, (at, holder), None);
        self.send_ctrl(node, port, notice, now, emit);
    }

    /// Commits a check after which the DATA flit goes no further.
    fn leave(
        &mut self,
        node: usize,
        port: Port,
        handle: FlitHandle,
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        if self.meta(handle).verdict == Verdict::Accept {
            self.pass(node, port, handle, now, emit);
        }
        let FlitMeta { id, verdict, record, .. } = self.export(handle);
        let record = record.expect("DATA carries its original");
        if verdict == Verdict::Accept {
            return self.finish(record, now);
        }
        emit(Effect::Checked(id, verdict));
        let holder = snapshot_holder(&record);
        let record = if verdict == Verdict::Drop && self.model.recovery.drop_at == DropAt::Checker {
            self.finish(record, now);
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
        port: Port,
        meta: FlitMeta,
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        let handle = self.import(meta);
        self.outboxes[node].push_ctrl(now + 1, port, handle);
        emit(Effect::Send);
    }

    /// The flit that was [forwarded](Effect::Forward) to `vc` at `port` of `node` has won the switch.
    #[inline]
    pub fn depart(
        &mut self,
        node: usize,
        port: Port,
        (vc, handle): (u8, FlitHandle),
        now: Cycle,
    ) -> Departure {
        let input = self.inputs.get(node, port).expect("an occupied input stays open");
        let due = input.ingress.depart(vc);
        let step = input.ingress.awaits_departure(&self.rules, now);
        if step {
            input.wake = now + 1;
        } else if input.ingress.is_spent(now) {
            self.inputs.close(node, port);
        }
        Departure { credit: self.settle_credit(handle, due), step }
    }
}

/// The router and the input that hold the snapshot of the segment last checked.
#[inline]
fn snapshot_holder(record: &Completion) -> (Coord, Port) {
    let (route, start) = (record.transaction.route(), record.transaction.checked().start);
    (route.at(start), route.entry(start))
}

fn ctrl(
    message: Message,
    id: PacketId,
    (to, holder): (Coord, Port),
    record: Option<Box<Completion>>,
) -> FlitMeta {
    FlitMeta { holder, ..FlitMeta::new(message, id, to, record) }
}
