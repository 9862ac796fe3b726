//! Where each source of a random pattern sends.

use sage_core::network::geometry::{Coord, Mesh};
use sage_core::random::Stream;
use sage_core::{Invalid, RouterId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    Uniform,
    /// A `share` of the packets go to the router `at`, by default the centre; the rest are uniform.
    Hotspot {
        at: Option<Coord>,
        share: f64,
    },
    Transpose,
    BitComplement,
    BitReverse,
    Shuffle,
    Tornado,
    Neighbour,
}

impl Rule {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Hotspot { .. } => "hotspot",
            Self::Transpose => "transpose",
            Self::BitComplement => "bit-complement",
            Self::BitReverse => "bit-reverse",
            Self::Shuffle => "shuffle",
            Self::Tornado => "tornado",
            Self::Neighbour => "neighbour",
        }
    }

    /// The name, with any options.
    pub(super) fn describe(self, mesh: Mesh) -> String {
        match self {
            Self::Hotspot { at, share } => {
                format!("hotspot (a share of {share} to {})", hot(at, mesh))
            }
            _ => self.name().into(),
        }
    }

    /// The routers that have somewhere to send, or why the rule has no meaning on `mesh`.
    pub(super) fn senders(self, mesh: Mesh) -> Result<Vec<u32>, Invalid> {
        let refuse = |why: &str| {
            Err(Invalid::new(
                "pattern",
                format!("{} has no meaning on a {mesh} mesh: {why}", self.name()),
            ))
        };
        match self {
            _ if mesh.routers() == 1 => {
                return refuse("there is no other router; use a larger mesh");
            }
            Self::Transpose if mesh.width() != mesh.height() => {
                return refuse("it swaps x and y; use a square mesh");
            }
            Self::BitReverse | Self::Shuffle if !mesh.routers().is_power_of_two() => {
                return refuse(
                    "it reorders the bits of an id; use a power of two of routers, as in 8x8 or 16x8",
                );
            }
            Self::Hotspot { at: Some(at), .. } if !mesh.contains(at) => {
                let last = mesh.coord(RouterId(mesh.routers() - 1));
                return refuse(&format!("router {at} is outside it; use (0,0) to {last}"));
            }
            _ => {}
        }
        let senders: Vec<u32> =
            (0..mesh.routers()).filter(|&src| self.partner(src, mesh) != Some(src)).collect();
        match senders.is_empty() {
            true => refuse("every router would send to itself; use a wider mesh"),
            false => Ok(senders),
        }
    }

    #[inline]
    pub(super) fn destination(self, src: u32, mesh: Mesh, stream: &mut Stream) -> u32 {
        let fixed = match self {
            Self::Uniform => None,
            Self::Hotspot { at, share } => {
                Some(mesh.id(hot(at, mesh)).0).filter(|&hot| stream.unit() < share && hot != src)
            }
            _ => self.partner(src, mesh),
        };
        fixed.unwrap_or_else(|| {
            let other = stream.below(u64::from(mesh.routers() - 1)) as u32;
            other + u32::from(other >= src)
        })
    }

    /// The one destination of `src`, if the rule is a permutation.
    fn partner(self, src: u32, mesh: Mesh) -> Option<u32> {
        let (Coord { x, y }, width) = (mesh.coord(RouterId(src)), mesh.width());
        let (routers, bits) = (mesh.routers(), mesh.routers().ilog2());
        Some(match self {
            Self::Uniform | Self::Hotspot { .. } => return None,
            Self::Transpose => mesh.id(Coord { x: y, y: x }).0,
            // The mirror image through the centre, which needs no power of two.
            Self::BitComplement => routers - 1 - src,
            Self::BitReverse => src.reverse_bits() >> (32 - bits),
            Self::Shuffle => (src << 1 | src >> (bits - 1)) & (routers - 1),
            Self::Tornado => mesh.id(Coord { x: (x + width.div_ceil(2) - 1) % width, y }).0,
            Self::Neighbour => mesh.id(Coord { x: (x + 1) % width, y }).0,
        })
    }
}

fn hot(at: Option<Coord>, mesh: Mesh) -> Coord {
    at.unwrap_or(Coord { x: mesh.width() / 2, y: mesh.height() / 2 })
}
