//! The flits of `sage-online`: who sends them, and what their receivers do.

use super::{Effect, FlitHandle, FlitMeta, Message, RecoveryLayer};
use crate::network::geometry::{Coord, Port};
use crate::planning::online::{
    self, Bulletin, Monitor, Observation, Outcome, Reporter, Rule, monitor_place,
};
use crate::{Cycle, Model, PacketId};

/// What such a flit holds.
#[derive(Debug)]
pub(super) enum Notice {
    Outcome(Outcome),
    Observations(Vec<Observation>),
    Bulletin(Bulletin),
}

/// The latest flit for a source. It counts from the next cycle on, since an engine may eject and
/// issue in either order.
#[derive(Debug)]
struct Inbox {
    cycle: Cycle,
    notice: Notice,
    /// Those that the router passed on because of it.
    bulletins: Vec<Bulletin>,
}

/// It is empty under any other policy.
#[derive(Debug, Default)]
pub(super) struct OnlineState {
    /// By node and port.
    reporters: Vec<[Reporter; 5]>,
    /// By node.
    inboxes: Vec<Option<Inbox>>,
    monitor: Monitor,
}

impl OnlineState {
    pub(super) fn new(model: &Model, places: &[Coord]) -> Self {
        let Some(rule) = model.online_rule() else { return Self::default() };
        let reporters = places.iter().filter(|_| rule == Rule::Pooled);
        Self {
            reporters: reporters
                .map(|&at| Port::ALL.map(|port| Reporter::new(model, at, port)))
                .collect(),
            inboxes: places.iter().map(|_| None).collect(),
            monitor: Monitor::default(),
        }
    }
}

impl RecoveryLayer {
    /// Follows the commit of a check of the DATA flit `handle`.
    #[inline]
    pub(super) fn report(
        &mut self,
        node: usize,
        port: Port,
        handle: FlitHandle,
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        let model = &*self.model;
        let Some(rule) = model.online_rule() else { return };
        let record = self.flits[handle].record.as_ref().expect("DATA carries its original");
        let (original, monitor) = (&record.transaction, monitor_place(model.mesh()));
        let report = match rule {
            Rule::Paper => {
                Outcome::of(original).map(|it| (original.route().from, Notice::Outcome(it)))
            }
            // A flit cannot be sent to its own router, and one router's checks are not missed.
            Rule::Pooled if self.places[node] == monitor => None,
            Rule::Pooled => {
                let checked = original.checked();
                let segment = original.route().part(checked.start, checked.end);
                let seen = Observation { segment, corrected: original.corrected() };
                let notes = self.online.reporters[node][port as usize].note(model, seen, now);
                notes.map(|notes| (monitor, Notice::Observations(notes)))
            }
        };
        if let Some(report) = report {
            self.send_notice((node, port), original.id(), report, now, emit);
        }
    }

    fn send_notice(
        &mut self,
        (node, port): (usize, Port),
        id: PacketId,
        (to, notice): (Coord, Notice),
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        self.audit.learning_hops += u64::from(self.places[node].distance(to));
        let message =
            if matches!(notice, Notice::Bulletin(_)) { Message::Bulletin } else { Message::Report };
        let meta =
            FlitMeta { notice: Some(Box::new(notice)), ..FlitMeta::new(message, id, to, None) };
        self.send_ctrl(node, port, meta, now, emit);
    }

    /// `notice` has come down the ejection link of `node`, in the wake of original `id`.
    pub(super) fn receive(
        &mut self,
        node: usize,
        id: PacketId,
        notice: Notice,
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        self.read_inbox(node, now);
        let (mesh, at) = (self.model.mesh(), self.places[node]);
        let bulletins = match &notice {
            Notice::Outcome(_) => Vec::new(),
            Notice::Bulletin(bulletin) => vec![bulletin.clone()],
            Notice::Observations(notes) => {
                notes.iter().for_each(|seen| self.online.monitor.observe(&self.model, seen));
                self.online.monitor.publish(&self.model, now)
            }
        };
        for bulletin in &bulletins {
            for next in online::onward(mesh, monitor_place(mesh), at) {
                let notice = (next, Notice::Bulletin(bulletin.clone()));
                self.send_notice((node, Port::Local), id, notice, now, emit);
            }
        }
        self.online.inboxes[node] = Some(Inbox { cycle: now, bulletins, notice });
    }

    /// Gives the source at `node` what has reached it before `now`.
    #[inline]
    pub(super) fn read_inbox(&mut self, node: usize, now: Cycle) {
        let slot = self.online.inboxes.get_mut(node);
        let Some(inbox) = slot.and_then(|slot| slot.take_if(|inbox| inbox.cycle < now)) else {
            return;
        };
        if let Notice::Outcome(outcome) = &inbox.notice {
            self.planner.hear_outcome(&self.model, node, outcome);
        }
        for bulletin in &inbox.bulletins {
            self.planner.hear_bulletin(&self.model, node, bulletin);
        }
    }
}
