//! Flits and credits on the wires, within a tile and between tiles.

use super::{PortState, Tile};
use crate::flit::{Credit, Flit, Vc};
use crate::mail::{Mail, Mailbox};
use sage_core::Cycle;
use sage_core::geometry::Port;

impl PortState {
    /// Books the credit link, which takes one credit a cycle, and gives the cycles to wait for it.
    #[inline]
    pub(super) fn book_credit_link(&mut self, clock: u32) -> u32 {
        let slot = self.credit_link.max(clock);
        self.credit_link = slot + 1;
        slot - clock
    }
}

impl Tile {
    #[inline]
    pub(super) fn short_clock(&self, now: Cycle) -> u32 {
        (now - self.epoch) as u32
    }

    pub(super) fn outbox(&mut self, tile: usize) -> &mut Mail {
        let index = self.outboxes.iter().position(|outbox| outbox.0 == tile).unwrap_or_else(|| {
            self.outboxes.push((tile, Mail::default()));
            self.outboxes.len() - 1
        });
        &mut self.outboxes[index].1
    }

    /// Sends a credit from `input` of `node`. `tag` is as in [`Credit`].
    pub(super) fn send_credit(&mut self, node: u16, input: Port, tag: u8, now: Cycle) {
        let clock = self.short_clock(now);
        let wait = self.routers[usize::from(node)][input as usize].book_credit_link(clock);
        self.route_credit(node, input, tag, now + (self.timing.wire + u64::from(wait)));
    }

    /// Files a credit from `input` of `node` that arrives at `due`.
    pub(super) fn route_credit(&mut self, node: u16, input: Port, tag: u8, due: Cycle) {
        let output = input.opposite();
        if input == Port::Local {
            let due = self.agenda.until(due + 1);
            self.agenda.interface_credits.at(due).push(Credit { node, output, tag });
        } else if self.routers[usize::from(node)][input as usize].edge {
            let (tile, node) = self.layout.locate(self.places[usize::from(node)].step(input, 1));
            self.outbox(tile).credits.push((due, Credit { node, output, tag }));
        } else {
            let (node, due) =
                (node.wrapping_add(self.strides[input as usize]), self.agenda.until(due));
            self.agenda.credits.at(due).push(Credit { node, output, tag });
        }
    }

    /// Sends `flit`, granted `vc` at `now`, to its interface or to another tile.
    pub(super) fn send_out(&mut self, flit: Flit, vc: Vc, reported: bool, now: Cycle) {
        if flit.output == Port::Local {
            self.local_hops += 1;
            let due = self.agenda.until(now + self.timing.wire);
            self.agenda.ejections.at(due).push(Flit { vc, ..flit });
        } else {
            self.flit_hops += 1;
            let next = self.places[usize::from(flit.node)].step(flit.output, 1);
            let ((tile, node), parcel) =
                (self.layout.locate(next), self.agents.export(flit.ticket));
            self.outbox(tile).flits.push((now, reported, flit.hop(node, vc), parcel));
        }
    }

    /// Files `flit`, which was sent towards its input at `sent`.
    #[inline]
    pub(super) fn expect(&mut self, flit: Flit, reported: bool, sent: Cycle) {
        let agenda = &mut self.agenda;
        let due = agenda.until(sent + if reported { self.timing.wire } else { self.timing.hop });
        if reported { agenda.arrivals.at(due) } else { agenda.ready.at(due) }.push(flit);
    }

    pub(super) fn collect_mail(&mut self, mailbox: &Mailbox) {
        let mut mail = std::mem::take(&mut self.inbox);
        mailbox.collect(&mut mail);
        for (sent, reported, flit, parcel) in mail.flits.drain(..) {
            let ticket = self.agents.import(parcel);
            self.expect(Flit { ticket, ..flit }, reported, sent);
        }
        for (due, credit) in mail.credits.drain(..) {
            self.agenda.until(due);
            self.agenda.credits.at(due).push(credit);
        }
        for (due, node, port) in mail.releases.drain(..) {
            self.agenda.until(due);
            self.agenda.releases.at(due).push((node, port));
        }
        self.originals.extend(mail.originals.drain(..));
        self.inbox = mail;
    }

    pub(super) fn take_credits(&mut self, now: Cycle) {
        if self.agenda.credits.at(now).is_empty() {
            return;
        }
        let (credits, routers) = (self.agenda.credits.take(now), &mut self.routers[..]);
        for credit in &credits {
            let port = &mut routers[usize::from(credit.node)][credit.output as usize];
            let (bit, early) = (1u16 << (credit.tag & 15), credit.tag / Credit::EARLY);
            port.free |= bit;
            port.early = port.early & !(bit as u8) | (bit as u8 & early.wrapping_neg());
        }
        self.agenda.credits.reuse(credits, now + self.timing.wire, now);
    }
}
