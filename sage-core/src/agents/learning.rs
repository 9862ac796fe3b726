//! The flits of `sage-online`: who sends them, and what their receivers do.

use super::{Agents, Effect, Message, Parcel, Ticket};
use crate::geometry::{Coord, Port};
use crate::online::{self, Bulletin, Monitor, Observation, Outcome, Rule, Scout, monitor_place};
use crate::{Cycle, Model, PacketId};

/// What such a flit holds.
#[derive(Debug)]
pub(super) enum News {
    Outcome(Outcome),
    Observations(Vec<Observation>),
    Bulletin(Bulletin),
}

/// The latest flit for a source. It counts from the next cycle on, since an engine may eject and
/// issue in either order.
#[derive(Debug)]
struct Inbox {
    cycle: Cycle,
    news: News,
    /// Those that the router passed on because of it.
    bulletins: Vec<Bulletin>,
}

/// It is empty under any other policy.
#[derive(Debug, Default)]
pub(super) struct Learning {
    /// By node and port.
    scouts: Vec<[Scout; 5]>,
    /// By node.
    inboxes: Vec<Option<Inbox>>,
    monitor: Monitor,
}

impl Learning {
    pub(super) fn new(model: &Model, places: &[Coord]) -> Self {
        let Some(rule) = model.online_rule() else { return Self::default() };
        let scouts = places.iter().filter(|_| rule == Rule::Pooled);
        Self {
            scouts: scouts.map(|&at| Port::ALL.map(|port| Scout::new(model, at, port))).collect(),
            inboxes: places.iter().map(|_| None).collect(),
            monitor: Monitor::default(),
        }
    }
}

impl Agents {
    /// Follows the commit of a check of the DATA flit `ticket`.
    #[inline]
    pub(super) fn report(
        &mut self,
        node: usize,
        port: Port,
        ticket: Ticket,
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        let model = &*self.model;
        let Some(rule) = model.online_rule() else { return };
        let record = self.parcels[ticket].record.as_ref().expect("DATA carries its original");
        let (original, monitor) = (&record.transaction, monitor_place(model.mesh()));
        let report = match rule {
            Rule::Paper => {
                Outcome::of(original).map(|it| (original.route().from, News::Outcome(it)))
            }
            // A flit cannot be sent to its own router, and one router's checks are not missed.
            Rule::Pooled if self.places[node] == monitor => None,
            Rule::Pooled => {
                let checked = original.checked();
                let segment = original.route().part(checked.start, checked.end);
                let seen = Observation { segment, corrected: original.corrected() };
                let notes = self.learning.scouts[node][port as usize].note(model, seen, now);
                notes.map(|notes| (monitor, News::Observations(notes)))
            }
        };
        if let Some(report) = report {
            self.send_news((node, port), original.id(), report, now, emit);
        }
    }

    fn send_news(
        &mut self,
        (node, port): (usize, Port),
        id: PacketId,
        (to, news): (Coord, News),
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        self.audit.learning_hops += u64::from(self.places[node].distance(to));
        let message =
            if matches!(news, News::Bulletin(_)) { Message::Bulletin } else { Message::Report };
        let parcel = Parcel { news: Some(Box::new(news)), ..Parcel::new(message, id, to, None) };
        self.send_ctrl(node, port, parcel, now, emit);
    }

    /// `news` has come down the ejection link of `node`, in the wake of original `id`.
    pub(super) fn receive(
        &mut self,
        node: usize,
        id: PacketId,
        news: News,
        now: Cycle,
        emit: &mut impl FnMut(Effect),
    ) {
        self.read_inbox(node, now);
        let (mesh, at) = (self.model.mesh(), self.places[node]);
        let bulletins = match &news {
            News::Outcome(_) => Vec::new(),
            News::Bulletin(bulletin) => vec![bulletin.clone()],
            News::Observations(notes) => {
                notes.iter().for_each(|seen| self.learning.monitor.observe(&self.model, seen));
                self.learning.monitor.publish(&self.model, now)
            }
        };
        for bulletin in &bulletins {
            for next in online::onward(mesh, monitor_place(mesh), at) {
                let news = (next, News::Bulletin(bulletin.clone()));
                self.send_news((node, Port::Local), id, news, now, emit);
            }
        }
        self.learning.inboxes[node] = Some(Inbox { cycle: now, bulletins, news });
    }

    /// Gives the source at `node` what has reached it before `now`.
    #[inline]
    pub(super) fn read_inbox(&mut self, node: usize, now: Cycle) {
        let slot = self.learning.inboxes.get_mut(node);
        let Some(inbox) = slot.and_then(|slot| slot.take_if(|inbox| inbox.cycle < now)) else {
            return;
        };
        if let News::Outcome(outcome) = &inbox.news {
            self.planner.hear_outcome(&self.model, node, outcome);
        }
        for bulletin in &inbox.bulletins {
            self.planner.hear_bulletin(&self.model, node, bulletin);
        }
    }
}
