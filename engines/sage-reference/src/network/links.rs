//! The links: flits and credits on their way from one port to another.
//!
//! What is sent in one cycle enters its link in the next, and arrives the link's latency later.

use crate::flit::{Credit, Endpoint, Flit};
use crate::schedule::Calendar;
use sage_core::network::topology::{LOCAL, Link, Topology};
use sage_core::{Cycle, RouterId};

/// The wires that leave one port of a router.
#[derive(Clone, Copy, Debug)]
struct Wires {
    /// None at the local port, whose link leads to the interface, or at a port left unwired.
    link: Option<Link>,
    /// The credit wire carries one credit a cycle. This is the first cycle that is not booked.
    next_credit: Cycle,
}

#[derive(Debug)]
pub(super) struct Links {
    /// By router, then by port.
    wires: Vec<Wires>,
    /// By router, and once more for the end: where its ports begin in `wires`.
    first_port: Vec<u32>,
    /// The cycles from sending over a local link to arriving.
    local_delay: u64,
    pub(super) flits_to_routers: Calendar<(Endpoint, Flit)>,
    pub(super) flits_to_interfaces: Calendar<(RouterId, Flit)>,
    pub(super) credits_to_routers: Calendar<(Endpoint, Credit)>,
    pub(super) credits_to_interfaces: Calendar<(RouterId, Credit)>,
    /// The flits that have been sent from one router to another.
    pub(super) flit_hops: u64,
}

/// Where `link` ends, and the cycles from sending over it to arriving.
#[inline]
fn far_end(link: Link) -> (Endpoint, u64) {
    (Endpoint { router: link.router, port: link.port }, 1 + u64::from(link.cycles))
}

impl Links {
    pub(super) fn new(topology: &impl Topology, local_link_cycles: u16) -> Self {
        let (mut wires, mut first_port) = (Vec::new(), Vec::new());
        for router in (0..topology.routers()).map(RouterId) {
            first_port.push(wires.len() as u32);
            let links = (0..topology.ports(router)).map(|port| topology.link(router, port));
            wires.extend(links.map(|link| Wires { link, next_credit: Cycle(0) }));
        }
        first_port.push(wires.len() as u32);
        Self {
            wires,
            first_port,
            local_delay: 1 + u64::from(local_link_cycles),
            flits_to_routers: Calendar::default(),
            flits_to_interfaces: Calendar::default(),
            credits_to_routers: Calendar::default(),
            credits_to_interfaces: Calendar::default(),
            flit_hops: 0,
        }
    }

    #[inline]
    fn wires(&mut self, at: Endpoint) -> &mut Wires {
        &mut self.wires[self.first_port[at.router.0 as usize] as usize + usize::from(at.port)]
    }

    /// Brings the wires of `router` into the processor's cache.
    #[inline]
    pub(super) fn prefetch(&self, RouterId(router): RouterId) {
        let [first, end] = [router, router + 1].map(|id| self.first_port[id as usize] as usize);
        sage_core::prefetch::prefetch(&self.wires[first..end]);
    }

    /// Sends `flit` out of a router's `output`.
    #[inline]
    pub(super) fn send_flit(&mut self, output: Endpoint, flit: Flit) {
        if output.port == LOCAL {
            return self.flits_to_interfaces.schedule(self.local_delay, (output.router, flit));
        }
        let (input, delay) = far_end(self.wires(output).link.expect("routes use wired ports"));
        self.flits_to_routers.schedule(delay, (input, flit));
        self.flit_hops += 1;
    }

    /// Sends `credit` back from a router's `input`. An early credit and an ordinary one can fall in
    /// one cycle, and the second then waits.
    #[inline]
    pub(super) fn send_credit(&mut self, input: Endpoint, credit: Credit, now: Cycle) {
        let wires = self.wires(input);
        let departure = wires.next_credit.max(now);
        wires.next_credit = departure + 1;
        let wait = departure - now;
        match wires.link.map(far_end) {
            Some((output, delay)) => {
                self.credits_to_routers.schedule(wait + delay, (output, credit))
            }
            None => {
                self.credits_to_interfaces.schedule(wait + self.local_delay, (input.router, credit))
            }
        }
    }

    /// Sends `flit` from the interface of `router` to that router.
    #[inline]
    pub(super) fn inject_flit(&mut self, router: RouterId, flit: Flit) {
        self.flits_to_routers.schedule(self.local_delay, (Endpoint { router, port: LOCAL }, flit));
    }

    /// Sends `credit` from the interface of `router` to that router.
    #[inline]
    pub(super) fn inject_credit(&mut self, router: RouterId, credit: Credit) {
        let output = Endpoint { router, port: LOCAL };
        self.credits_to_routers.schedule(self.local_delay, (output, credit));
    }

    /// Moves on to the next cycle.
    pub(super) fn advance(&mut self) {
        self.flits_to_routers.advance();
        self.flits_to_interfaces.advance();
        self.credits_to_routers.advance();
        self.credits_to_interfaces.advance();
    }

    pub(super) fn are_empty(&self) -> bool {
        self.flits_to_routers.is_empty()
            && self.flits_to_interfaces.is_empty()
            && self.credits_to_routers.is_empty()
            && self.credits_to_interfaces.is_empty()
    }
}
