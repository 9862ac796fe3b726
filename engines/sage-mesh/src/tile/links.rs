//! Flits and credits on the wires, within a tile and between tiles.

use super::Tile;
use crate::flit::{Credit, FIRST_CTRL, Flit};
use crate::mail::{Mail, Mailbox};
use crate::switch::Exit;
use sage_core::Cycle;
use sage_core::network::geometry::Port;
use sage_core::recovery::intercept::enters_ledger;

impl Tile {
    /// Runs the switches, and carries on what they cannot.
    pub(super) fn run_switch(&mut self, now: Cycle) {
        self.switch.begin(now);
        if !self.agenda.ready.at(now).is_empty() {
            let ready = self.agenda.ready.take(now);
            ready.iter().for_each(|flit| self.switch.enter(flit));
            self.agenda.ready.reuse(ready, now + self.timing.hop, now);
        }
        let grants = self.switch.allocate();
        if grants > 0 {
            self.grants += grants;
            self.agenda.until(now + self.timing.hop);
            for exit in self.switch.exits() {
                self.layer.expect_flit(self.switch.handle(exit));
            }
            for index in 0..self.switch.vacancies().len() {
                let left = self.switch.vacancies()[index];
                let handle = self.switch.owner(&left);
                if handle.is_none_or(|handle| self.report_departure(&left, handle, now)) {
                    self.send_credit(left.node, left.input, left.vc, now);
                }
            }
            for index in 0..self.switch.exits().len() {
                self.send_on(self.switch.exits()[index], now);
            }
        }
        self.switch.end();
    }

    pub(super) fn outbox(&mut self, tile: usize) -> &mut Mail {
        let index = self.outboxes.iter().position(|outbox| outbox.0 == tile).unwrap_or_else(|| {
            self.outboxes.push((tile, Mail::default()));
            self.outboxes.len() - 1
        });
        &mut self.outboxes[index].1
    }

    /// Sends a credit from `input` of `node`. `tag` is as in [`Credit`].
    #[inline]
    pub(super) fn send_credit(&mut self, node: u16, input: Port, tag: u8, now: Cycle) {
        let due = now + (self.timing.wire + self.switch.book_credit_link(node, input));
        let output = input.opposite();
        if let Some(node) = self.switch.neighbour(node, input) {
            self.agenda.until(due);
            self.agenda.credits.at(due).push(Credit { node, output, tag });
        } else if input == Port::Local {
            let due = self.agenda.until(due + 1);
            self.agenda.interface_credits.at(due).push(Credit { node, output, tag });
        } else {
            let (tile, node) = self.layout.locate(self.places[usize::from(node)].step(input, 1));
            self.outbox(tile).credits.push((due, Credit { node, output, tag }));
        }
    }

    /// Sends on a flit that turns, ends its route, follows an early credit or leaves the tile.
    #[inline]
    fn send_on(&mut self, exit: Exit, now: Cycle) {
        let flit = self.switch.leave(&exit);
        let is_checked_next = self.timing.checks & (flit.left == 1);
        let reported = enters_ledger(flit.vc < FIRST_CTRL, is_checked_next, exit.early);
        if let Some(node) = self.switch.neighbour(flit.node, flit.output) {
            self.expect(flit.hop(node), reported, now);
        } else if flit.output == Port::Local {
            self.ejections += 1;
            self.agenda.ejections.at(now + self.timing.wire).push(flit);
        } else {
            let next = self.places[usize::from(flit.node)].step(flit.output, 1);
            let ((tile, node), meta) = (self.layout.locate(next), self.layer.export(flit.handle));
            self.outbox(tile).flits.push((now, reported, flit.hop(node), meta));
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
        for (sent, reported, flit, meta) in mail.flits.drain(..) {
            let handle = self.layer.import(meta);
            self.expect(Flit { handle, ..flit }, reported, sent);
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
        let credits = self.agenda.credits.take(now);
        credits.iter().for_each(|&credit| self.switch.credit(credit));
        self.agenda.credits.reuse(credits, now + self.timing.wire, now);
    }
}
