//! Mail to and from other tiles.

use super::Tile;
use super::links::Outgoing;
use crate::flit::{Credit, Site};
use crate::mail::{Mail, Mailbox};
use sage_core::recovery::layer::InputFlit;

impl Tile {
    fn outbox(&mut self, tile: usize) -> &mut Mail {
        let index = self.outboxes.iter().position(|outbox| outbox.0 == tile).unwrap_or_else(|| {
            self.outboxes.push((tile, Mail::default()));
            self.outboxes.len() - 1
        });
        &mut self.outboxes[index].1
    }

    /// The port at the other end of the link from `site`, and the mail for its tile.
    #[inline(always)]
    fn across(&mut self, site: Site) -> (Site, &mut Mail) {
        let port = site.port();
        let (_, node) = self.layout.locate(self.compass.places[site.node()].step(port, 1));
        (Site::new(node.into(), port.opposite() as usize), &mut self.outboxes[site.side() - 1].1)
    }

    /// Files the snapshots that are to be released, here or in the mail.
    #[inline]
    pub(super) fn file_releases(&mut self) {
        while let Some((due, at, port)) = self.links.outgoing.releases.pop() {
            let (tile, node) = self.layout.locate(at);
            let input = Site::new(node.into(), port.into());
            if tile == self.index {
                self.links.agenda.releases.at(due).push(input);
            } else {
                self.outbox(tile).releases.push((due, input));
            }
        }
    }

    #[inline(never)]
    pub(super) fn post_mail(&mut self, boxes: &[Mailbox]) {
        let mut outgoing = std::mem::take(&mut self.links.outgoing);
        let Outgoing { flits, credits, .. } = &mut outgoing;
        for (due, credit) in credits.drain(..) {
            let (output, mail) = self.across(credit.output);
            mail.credits.push((due, Credit { output, ..credit }));
        }
        for (due, flit) in flits.drain(..) {
            let meta = self.layer.export(flit.handle());
            let (input, mail) = self.across(flit.site());
            mail.flits.push((due, flit.at(input)));
            mail.metas.push(meta);
        }
        self.links.outgoing = outgoing;
        for (tile, mail) in self.outboxes.iter_mut().filter(|(_, mail)| !mail.is_empty()) {
            boxes[*tile].post(mail);
            self.addressees.push(*tile);
        }
    }

    #[inline(never)]
    pub(super) fn collect_mail(&mut self, mailbox: &Mailbox) {
        let (mail, agenda) = (&mut self.inbox, &mut self.links.agenda);
        mailbox.collect(mail);
        self.layer.expect_imports(mail.flits.len());
        self.originals.extend(mail.originals.drain(..));
        for ((due, flit), meta) in mail.flits.drain(..).zip(mail.metas.drain(..)) {
            agenda.stoppers.at(due).push(flit.with_handle(self.layer.import(meta)));
        }
        for (due, credit) in mail.credits.drain(..) {
            agenda.credits.at(due).push(credit);
        }
        for (due, input) in mail.releases.drain(..) {
            agenda.releases.at(due).push(input);
        }
    }
}
