//! A flit and a credit, as small as the engine can carry them.

use sage_core::network::Vnet;
use sage_core::network::geometry::Port;
use sage_core::network::topology::PortId;
use sage_core::recovery::layer::{FlitHandle, InputFlit};

// The bytes of a flit.
/// A bit for the output that it asks for, and the flags below.
pub(crate) const KIND: usize = 0;
/// A bit for its VC within its virtual network.
pub(crate) const VC: usize = 1;
/// The low bytes of its handle.
pub(crate) const LOW: usize = 2;
pub(crate) const HIGH: usize = 3;
/// Its *run*, in units of [`HOP`]: the hops until it turns, stops or leaves the tile, or 31 at most. The three bits below
/// that are the top of its handle.
pub(crate) const RUN: usize = 4;
pub(crate) const BYTES: usize = 5;

pub(crate) const HOP: u8 = 8;
/// The handles that a flit has room for.
pub(crate) const HANDLES: usize = (HOP as usize) << 16;

// The flags of its kind.
pub(crate) const PORTS: u8 = 0x1f;
/// At an input: it was checked there, and the ledger must hear of its departure.
pub(crate) const CHECKED: u8 = 0x20;
/// On a link: it follows an early credit. A credit has this flag if it is one.
pub(crate) const EARLY: u8 = 0x20;
/// It came in the same cycle as the flit before it at its input, so neither is the older.
pub(crate) const TIED: u8 = 0x40;
pub(crate) const CTRL: u8 = 0x80;

/// One port of one router. A *node* is a router's number within its tile.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Site(pub(crate) u16);

impl Site {
    const NODE_BITS: u32 = 12;

    #[inline(always)]
    pub(crate) fn new(node: usize, port: usize) -> Self {
        Self((port << Self::NODE_BITS | node) as u16)
    }

    #[inline(always)]
    pub(crate) fn node(self) -> usize {
        usize::from(self.0) % (1 << Self::NODE_BITS)
    }

    /// The port, as an index.
    #[inline(always)]
    pub(crate) fn side(self) -> usize {
        usize::from(self.0 >> Self::NODE_BITS)
    }

    #[inline(always)]
    pub(crate) fn port(self) -> Port {
        Port::ALL[self.side()]
    }
}

/// A flit outside the vectors: its bytes, and the input that it is at or on its way to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Flit(u64);

impl Flit {
    const SITE: u32 = 48;

    #[inline(always)]
    pub(crate) fn from_bytes(site: Site, bytes: [u8; BYTES]) -> Self {
        let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        Self(word | u64::from(site.0) << Self::SITE)
    }

    /// One that has yet to be [steered](Self::steered). `vc` has one bit.
    #[inline(always)]
    pub(crate) fn new(site: Site, vnet: Vnet, vc: u8, handle: FlitHandle) -> Self {
        let kind = if vnet == Vnet::Ctrl { CTRL } else { 0 };
        Self::from_bytes(site, [kind, vc, 0, 0, 0]).with_handle(handle)
    }

    #[inline(always)]
    pub(crate) fn byte(self, byte: usize) -> u8 {
        (self.0 >> (8 * byte)) as u8
    }

    #[inline(always)]
    fn replace(self, shift: usize, mask: u64, value: u64) -> Self {
        Self(self.0 & !(mask << shift) | value << shift)
    }

    #[inline(always)]
    pub(crate) fn has(self, flag: u8) -> bool {
        self.byte(KIND) & flag != 0
    }

    /// The same with `flags` in place of the bits `mask` of its kind.
    #[inline(always)]
    pub(crate) fn with_kind(self, mask: u8, flags: u8) -> Self {
        self.replace(8 * KIND, mask.into(), flags.into())
    }

    #[inline(always)]
    pub(crate) fn vnet(self) -> Vnet {
        if self.has(CTRL) { Vnet::Ctrl } else { Vnet::Data }
    }

    #[inline(always)]
    pub(crate) fn site(self) -> Site {
        Site((self.0 >> Self::SITE) as u16)
    }

    #[inline(always)]
    pub(crate) fn at(self, site: Site) -> Self {
        self.replace(Self::SITE as usize, u16::MAX.into(), site.0.into())
    }

    #[inline(always)]
    pub(crate) fn with_handle(self, FlitHandle(handle): FlitHandle) -> Self {
        debug_assert!((handle as usize) < HANDLES);
        self.replace(8 * LOW, HANDLES as u64 - 1, handle.into())
    }

    /// The same, bound for `output` and then straight on, for so many `hops` in all.
    #[inline(always)]
    pub(crate) fn steered(self, output: Port, hops: u16) -> Self {
        let (mask, run) =
            (u64::from(!(HOP - 1)), u64::from(hops.min((u8::MAX / HOP).into())) * u64::from(HOP));
        self.with_kind(PORTS, 1 << output as u8).replace(8 * RUN, mask, run)
    }
}

impl InputFlit for Flit {
    #[inline(always)]
    fn input(self) -> (usize, PortId) {
        (self.site().node(), self.site().side() as PortId)
    }

    #[inline(always)]
    fn vc(self) -> u8 {
        self.byte(VC).trailing_zeros() as u8 % 8
    }

    #[inline(always)]
    fn handle(self) -> FlitHandle {
        FlitHandle((self.0 >> (8 * LOW)) as u32 % HANDLES as u32)
    }
}

/// A VC behind an `output` is free again.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(4))]
pub(crate) struct Credit {
    /// [`CTRL`] and [`EARLY`].
    pub(crate) flags: u8,
    /// A bit for the VC.
    pub(crate) vc: u8,
    pub(crate) output: Site,
}

impl Credit {
    /// That for the VC of `flit`.
    #[inline(always)]
    pub(crate) fn new(flit: Flit, is_early: bool, output: Site) -> Self {
        let flags = flit.byte(KIND) & CTRL | if is_early { EARLY } else { 0 };
        Self { flags, vc: flit.byte(VC), output }
    }
}
