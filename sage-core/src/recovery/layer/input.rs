//! The recovery layer's side of a router input: flits that come, wait their turn and go.

use super::{Action, Arrival, CreditKind, FlitHandle, RecoveryLayer};
use crate::Cycle;
use crate::network::topology::PortId;
use crate::recovery::ingress::{Event, Path};

const NEVER: Cycle = Cycle(u64::MAX);

/// A lane that is being stepped.
#[derive(Clone, Copy)]
struct Site {
    node: usize,
    port: PortId,
    lane: usize,
    first_vc: u8,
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
    pub fn take_flit(
        &mut self,
        node: usize,
        port: PortId,
        Arrival { vc, handle, is_head, is_tail }: Arrival,
        now: Cycle,
        mut emit: impl FnMut(Action),
    ) {
        let (name, own_vc) = self.lanes.of_vc(node, port, vc);
        let meta = &mut self.flits[handle];
        // The tail is the last flit to have left the input before, so that one has no more use for this.
        meta.credited &= !is_tail;
        let (stop, is_checked_here) = (meta.to, meta.to == self.places[node]);
        let owner = match (is_checked_here, is_head, is_tail) {
            (true, _, true) => Some(self.check(handle, now).0),
            // The VC's ingress slot gathers the packet, so the flit needs its buffer no longer.
            (true, _, false) => {
                self.audit.tokens_issued += 1;
                emit(Action::Credit(vc, CreditKind::Body));
                None
            }
            (false, true, _) => Some(Path::Bypass),
            (false, false, _) => {
                match &mut self.lanes.bodies(name).waiting[usize::from(own_vc)] {
                    0 => emit(Action::Forward { vc, handle, stop, flits: 1 }),
                    waiting => *waiting += 1,
                }
                None
            }
        };
        if let Some(path) = owner {
            let lane = self.lanes.open(name);
            lane.ingress.arrive(own_vc, handle, path, &mut self.audit);
            lane.wake = now;
            if path == Path::Bypass && self.has_bodies {
                self.lanes.bodies(name).waiting[usize::from(own_vc)] = 1;
            }
        }
        self.step_input(node, port, now, emit);
    }

    /// Runs cycle `now` at `port` of `node`. A call that was not asked for does nothing.
    pub fn step_input(
        &mut self,
        node: usize,
        port: PortId,
        now: Cycle,
        mut emit: impl FnMut(Action),
    ) {
        let (mut has_run, mut wake) = (false, NEVER);
        for (number, name) in self.lanes.at(node, port).enumerate() {
            let has_room = self.store_has_room(node, port);
            let Some((lane, events)) = self.lanes.get(name) else { continue };
            if lane.wake > now {
                wake = wake.min(lane.wake);
                continue;
            }
            let next =
                lane.ingress.step(&self.rules, now, has_room, &mut self.audit, |e| events.push(e));
            lane.wake = next.unwrap_or(NEVER);
            (has_run, wake) = (true, wake.min(lane.wake));
            if next.is_none() && lane.ingress.is_spent(now) {
                self.lanes.close(name);
            }
            let site = Site { node, port, lane: name, first_vc: self.lanes.first_vc(number) };
            for index in 0..self.lanes.events.len() {
                self.apply(site, self.lanes.events[index], now, &mut emit);
            }
            self.lanes.events.clear();
        }
        if has_run && wake != NEVER {
            emit(Action::Step(wake));
        }
    }

    #[inline]
    fn apply(
        &mut self,
        Site { node, port, lane, first_vc }: Site,
        event: Event<FlitHandle>,
        now: Cycle,
        emit: &mut impl FnMut(Action),
    ) {
        self.last_active = now;
        match event {
            Event::EarlyCredit(vc, handle) => {
                self.flits[handle].credited = true;
                self.audit.tokens_issued += 1;
                emit(Action::Credit(first_vc + vc, CreditKind::EarlyTail));
            }
            Event::Left { vc, flit, credit } => {
                self.audit.tokens_retired += u64::from(self.flits_of(flit) - 1);
                if self.settle_credit(flit, credit) {
                    emit(Action::Credit(first_vc + vc, CreditKind::Tail));
                }
                emit(Action::Discard(first_vc + vc));
                self.commit_leave((node, port), flit, now, emit);
            }
            Event::Forwarded(vc, handle, path) => {
                if path != Path::Bypass {
                    self.commit_pass((node, port), handle, path, now, emit);
                }
                let mut flits = self.flits_of(handle);
                if self.has_bodies {
                    let (bodies, vc) = (self.lanes.bodies(lane), usize::from(vc));
                    bodies.is_credited[vc] = path != Path::Bypass;
                    if path == Path::Bypass {
                        flits = std::mem::take(&mut bodies.waiting[vc]);
                    }
                }
                emit(Action::Forward {
                    vc: first_vc + vc,
                    handle,
                    stop: self.meta(handle).to,
                    flits,
                });
            }
        }
    }

    #[inline]
    fn settle_credit(&mut self, handle: FlitHandle, due: bool) -> bool {
        self.audit.settle_credit(due, self.flits[handle].credited)
    }

    /// A flit that was [forwarded](Action::Forward) to `vc` at `port` of `node` has won the switch.
    #[inline]
    pub fn depart_flit(
        &mut self,
        node: usize,
        port: PortId,
        (vc, handle): (u8, FlitHandle),
        is_tail: bool,
        now: Cycle,
    ) -> Departure {
        let (name, vc) = self.lanes.of_vc(node, port, vc);
        if !is_tail {
            let is_credited = self.lanes.bodies(name).is_credited[usize::from(vc)];
            self.audit.tokens_retired += u64::from(is_credited);
            return Departure { credit: !is_credited, step: false };
        }
        let (lane, _) = self.lanes.get(name).expect("an occupied lane stays open");
        let due = lane.ingress.depart(vc);
        let step = lane.ingress.awaits_departure(&self.rules, now);
        if step {
            lane.wake = now + 1;
        } else if lane.ingress.is_spent(now) {
            self.lanes.close(name);
        }
        Departure { credit: self.settle_credit(handle, due), step }
    }
}
