//! Garnet's network interface: a VC for each flit, then one flit a cycle onto the injection link.

use super::{BATCH, Tile};
use crate::flit::{Credit, Flit, Site};
use crate::mail::Offer;
use sage_core::Cycle;
use sage_core::network::geometry::Port;
use sage_core::network::{CtrlStreak, Vnet};
use sage_core::recovery::layer::{Completion, InputFlit, Routers};
use smallvec::SmallVec;

#[derive(Clone, Debug, Default)]
#[repr(align(32))]
pub(super) struct Interface {
    /// By virtual network: where the round robin over its VCs starts.
    next_vc: [u8; 2],
    streak: CtrlStreak,
    /// Whether it is on the tile's list of senders.
    listed: bool,
    /// Flits that have a VC and wait for the link, oldest first.
    held: SmallVec<[Flit; 2]>,
}

impl Interface {
    /// Takes one of the VCs of `vnet` that are `free`, and gives a bit for it.
    #[inline]
    fn take_vc(&mut self, vnet: Vnet, free: &mut u8) -> u8 {
        let start = &mut self.next_vc[vnet as usize];
        let vc = (*start + free.rotate_right((*start).into()).trailing_zeros() as u8) % 8;
        (*start, *free) = ((vc + 1) % 8, *free & !(1 << vc));
        1 << vc
    }

    /// Takes in the flits `issued` in this cycle, by virtual network, and gives the one that goes on the link.
    #[inline]
    fn grant(&mut self, issued: [Option<Flit>; 2], ctrl_burst: u8) -> Option<Flit> {
        match (issued, self.held.is_empty()) {
            ([None, None], true) => return None,
            ([Some(flit), None] | [None, Some(flit)], true) => {
                self.streak = self.streak.after(issued[1].is_some(), issued[0].is_some());
                return Some(flit);
            }
            _ => issued.into_iter().flatten().for_each(|flit| self.held.push(flit)),
        }
        let oldest = |vnet| self.held.iter().position(|flit| flit.vnet() == vnet);
        let [data, ctrl] = Vnet::ALL.map(oldest);
        let serves_ctrl = self.streak.serves_ctrl(data.is_some(), ctrl.is_some(), ctrl_burst);
        let flit = self.held.remove(if serves_ctrl { ctrl } else { data }?);
        self.streak = self.streak.after(serves_ctrl, data.is_some());
        Some(flit)
    }
}

impl Tile {
    #[inline]
    fn wake_interface(&mut self, node: u16) {
        if !std::mem::replace(&mut self.interfaces[usize::from(node)].listed, true) {
            self.sending.push(node);
        }
    }

    #[inline(never)]
    pub(super) fn take_originals(&mut self, now: Cycle, sink: &impl Fn(&[Completion])) {
        while self.originals.front().is_some_and(|offer| offer.run.generated() <= now) {
            let Some(Offer { node, content, mut run }) = self.originals.pop_front() else { break };
            let source = self.mesh.id(self.compass.places[usize::from(node)]);
            while let Some(original) = run.pop(source) {
                self.layer.offer_with(node.into(), original, content);
                // A self-send ends at once, and a transfer may be millions of them.
                self.layer.hand_over(256 * BATCH, sink);
            }
            self.wake_interface(node);
        }
    }

    /// This comes before the switches in a cycle, so an interface uses a credit in the cycle after it
    /// arrives.
    #[inline(never)]
    pub(super) fn run_interfaces(&mut self, now: Cycle) {
        let mut sending = std::mem::take(&mut self.sending);
        sending.retain(|&node| self.send_from(node.into(), now));
        self.sending = sending;

        let links = &mut self.links;
        while let Some(flit) = links.agenda.ejections.at(now).pop() {
            let node = flit.site().node();
            self.layer.eject_packet(node, flit.handle(), now, |action| links.act(flit, action));
            let due = now + links.timing.wire;
            links.agenda.credits.at(due).push(Credit::new(flit, false, flit.site()));
        }
        // What the layer has queued in this cycle may go in the next.
        while let Some(node) = self.links.outgoing.senders.pop() {
            self.wake_interface(node);
        }
    }

    /// Runs the interface of `node`, and gives whether it has more to send.
    #[inline]
    fn send_from(&mut self, node: usize, now: Cycle) -> bool {
        let (interface, links) = (&mut self.interfaces[node], &mut self.links);
        let mut issue = |vnet| {
            let free = Some(links.switch.injection_vcs(node, vnet)).filter(|free| **free != 0)?;
            let handle = self.layer.next_packet(node, vnet, now)?;
            let site = Site::new(node, Port::Local as usize);
            let flit = Flit::new(site, vnet, interface.take_vc(vnet, free), handle);
            Some(self.compass.steer(flit, self.layer.meta(handle).stop()))
        };
        let issued = [issue(Vnet::Data), issue(Vnet::Ctrl)];
        if let Some(flit) = interface.grant(issued, links.timing.ctrl_burst) {
            links.agenda.ready.at(now + links.timing.hop).push(flit);
        }
        interface.listed = !interface.held.is_empty() || self.layer.has_queued(node);
        interface.listed
    }
}
