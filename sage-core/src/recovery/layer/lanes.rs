//! The state of the router inputs that are in use.
//!
//! An input has a *lane*, with a checker and a ledger, for each class of VCs in each DATA virtual
//! network. If two of those shared a checker, a packet of one could wait there for a packet of the
//! other, and that would close the very cycle which they are kept apart to break.

use super::FlitHandle;
use crate::network::MAX_VCS;
use crate::network::topology::{PortId, Topology};
use crate::recovery::ingress::{Event, Ingress};
use crate::{Cycle, Model};
use std::ops::Range;

const UNUSED: u32 = u32::MAX;

#[derive(Debug, Default)]
#[repr(align(64))]
pub(super) struct Lane {
    pub(super) ingress: Ingress<FlitHandle>,
    /// The cycle of its next step.
    pub(super) wake: Cycle,
}

/// What a lane must know of packets of several flits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bodies {
    /// By VC: the flits of a bypass packet that wait in its ingress slot.
    pub(super) waiting: [u16; MAX_VCS],
    /// By VC: whether the packet in the router's own VC was checked here, and so has had the credits
    /// of the flits before its tail.
    pub(super) is_credited: [bool; MAX_VCS],
}

/// Most lanes are idle at any time, so they are drawn from a pool.
#[derive(Debug)]
pub(super) struct Lanes {
    ports: usize,
    /// The lanes of an input, and the VCs of each but perhaps the last.
    count: usize,
    vcs: u8,
    /// By node, port and lane: a place in `pool`. A place in this list *names* a lane.
    index: Vec<u32>,
    pool: Vec<Lane>,
    /// Beside `pool`, so that packets of one flit never touch it.
    bodies: Vec<Bodies>,
    spare: Vec<u32>,
    /// What the latest step has done.
    pub(super) events: Vec<Event<FlitHandle>>,
}

impl Lanes {
    pub(super) fn new(model: &Model, nodes: usize) -> Self {
        let classes = model.topology().map_or(1, Topology::classes);
        let vnets = model.topology().map_or(1, Topology::data_vnets);
        let (ports, count) = (usize::from(model.ports()), usize::from(classes * vnets));
        let (vcs, index) =
            (model.network.vcs.div_ceil(classes), vec![UNUSED; nodes * ports * count]);
        let (pool, bodies, spare, events) = Default::default();
        Self { ports, count, vcs, index, pool, bodies, spare, events }
    }

    /// The names of the lanes at `port` of `node`.
    #[inline]
    pub(super) fn at(&self, node: usize, port: PortId) -> Range<usize> {
        let first = (node * self.ports + usize::from(port)) * self.count;
        first..first + self.count
    }

    /// The name of the lane that has `vc` of that input, and the lane's own number for that VC.
    #[inline]
    pub(super) fn of_vc(&self, node: usize, port: PortId, vc: u8) -> (usize, u8) {
        let (lane, own) = if vc < self.vcs { (0, vc) } else { (vc / self.vcs, vc % self.vcs) };
        (self.at(node, port).start + usize::from(lane), own)
    }

    /// The input's number for the first VC of its lane `number`.
    #[inline]
    pub(super) fn first_vc(&self, number: usize) -> u8 {
        number as u8 * self.vcs
    }

    #[inline]
    fn peek(&self, name: usize) -> Option<&Lane> {
        self.pool.get(self.index[name] as usize)
    }

    /// The lane `name` if it is open, and the list for its events.
    #[inline]
    pub(super) fn get(&mut self, name: usize) -> Option<(&mut Lane, &mut Vec<Event<FlitHandle>>)> {
        Some((self.pool.get_mut(self.index[name] as usize)?, &mut self.events))
    }

    /// Those of the lane `name`, which is open.
    #[inline]
    pub(super) fn bodies(&mut self, name: usize) -> &mut Bodies {
        &mut self.bodies[self.index[name] as usize]
    }

    #[inline]
    pub(super) fn open(&mut self, name: usize) -> &mut Lane {
        let index = &mut self.index[name];
        if *index == UNUSED {
            *index = self.spare.pop().unwrap_or_else(|| {
                self.pool.push(Lane::default());
                self.bodies.push(Bodies::default());
                self.pool.len() as u32 - 1
            });
        }
        &mut self.pool[*index as usize]
    }

    #[inline]
    pub(super) fn close(&mut self, name: usize) {
        let index = std::mem::replace(&mut self.index[name], UNUSED);
        self.pool[index as usize].ingress.recycle();
        self.spare.push(index);
    }

    /// The lanes of `node` that are in use.
    pub(super) fn in_use(&self, node: usize) -> impl Iterator<Item = &Ingress<FlitHandle>> {
        let names = self.at(node, 0).start..self.at(node + 1, 0).start;
        names.filter_map(|name| self.peek(name)).map(|lane| &lane.ingress)
    }
}
