//! Names for time, places and packets.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::{Add, Sub};

macro_rules! newtype {
    ($(#[$doc:meta])* $name:ident($inner:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub $inner);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

newtype! {
    /// A network clock cycle, counted from 0.
    Cycle(u64)
}
newtype! {
    /// A router, and the node attached to it: `y * width + x`.
    RouterId(u32)
}
newtype! {
    /// A region of the fault map, numbered by rows like routers.
    RegionId(u32)
}
newtype! {
    /// An original, numbered from 0 in order of generation.
    PacketId(u64)
}

impl Cycle {
    /// The latest cycle at which an original may be generated. It is exact as a JSON number, and
    /// leaves room for gem5's ticks.
    pub const LATEST: Cycle = Cycle(1 << 53);
}

impl Add<u64> for Cycle {
    type Output = Cycle;

    #[inline]
    fn add(self, cycles: u64) -> Cycle {
        Cycle(self.0 + cycles)
    }
}

impl Sub for Cycle {
    type Output = u64;

    #[inline]
    fn sub(self, earlier: Cycle) -> u64 {
        self.0 - earlier.0
    }
}

/// One flit of traffic: 32 BF16 values, or 64 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Packet {
    /// When it is generated.
    pub cycle: Cycle,
    /// The sender.
    pub src: RouterId,
    /// The receiver. It may be the sender.
    pub dst: RouterId,
}
