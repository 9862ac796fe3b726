//! A flit and a credit, as small as the engine can carry them.

use sage_core::network::geometry::{Port, Route};
use sage_core::network::{MAX_VCS, Vnet};
use sage_core::recovery::layer::FlitHandle;

/// A VC of a port: DATA's from 0, CTRL's from 8. Unused numbers do not disturb a round robin, so
/// this gives Garnet's order for any count of VCs.
pub(crate) type Vc = u8;

pub(crate) const FIRST_CTRL: Vc = MAX_VCS as Vc;

#[inline]
pub(crate) fn vnet_of(vc: Vc) -> Vnet {
    if vc < FIRST_CTRL { Vnet::Data } else { Vnet::Ctrl }
}

#[inline]
pub(crate) fn first_vc(vnet: Vnet) -> Vc {
    if vnet == Vnet::Data { 0 } else { FIRST_CTRL }
}

/// A flit at, or on its way to, one input.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub(crate) struct Flit {
    pub(crate) handle: FlitHandle,
    /// Hops to the end of its route.
    pub(crate) left: u16,
    /// Hops in the second leg of its route.
    pub(crate) turn: u16,
    /// The router, within its tile.
    pub(crate) node: u16,
    pub(crate) input: Port,
    pub(crate) vc: Vc,
    /// The port that it asks for here.
    pub(crate) output: Port,
    /// The port that it takes after the turn.
    pub(crate) second: Port,
    /// Whether it came through the ledger, which must hear of its departure.
    pub(crate) owned: bool,
}

impl Flit {
    #[inline]
    pub(crate) fn new(handle: FlitHandle, route: &Route, node: u16, input: Port, vc: Vc) -> Self {
        let (left, turn) = (route.hops(), route.second.hops);
        let (output, second) = (route.first.port, route.second.port);
        Self { handle, left, turn, node, input, vc, output, second, owned: false }
    }

    /// Hops to its turn or its end, whichever comes first.
    #[inline]
    pub(crate) fn straight(&self) -> u16 {
        if self.left > self.turn { self.left - self.turn } else { self.left }
    }

    /// This flit one link further, at `node`.
    #[inline]
    pub(crate) fn hop(self, node: u16) -> Self {
        let left = self.left - 1;
        let output = if left == self.turn { self.second } else { self.output };
        let output = if left == 0 { Port::Local } else { output };
        Self { left, node, input: self.output.opposite(), output, owned: false, ..self }
    }
}

/// A VC behind the `output` of `node` is free again.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(4))]
pub(crate) struct Credit {
    pub(crate) node: u16,
    pub(crate) output: Port,
    /// The VC, plus [`Credit::EARLY`] if its last flit is still at the input.
    pub(crate) tag: u8,
}

impl Credit {
    pub(crate) const EARLY: u8 = 16;
}
