//! The policies, by name.

use crate::Invalid;
use std::fmt;
use std::num::NonZeroU64;
use std::str::FromStr;

/// Where checkpoints go, and which failures are replayed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// One check, at the destination.
    EndToEnd,
    /// A checkpoint every mean route length.
    MeanPath,
    /// A checkpoint every so many hops.
    Fixed(NonZeroU64),
    /// Intervals learned by region; a segment ends at the shortest one that it has met.
    #[default]
    Sage,
    /// The shortest learned interval on the route, for every segment.
    SageP,
    /// The plan of `Sage`, with class-M failures replayed too.
    SageM,
    /// Plans from what the network itself has seen, and has carried to the source.
    SageOnline,
    /// The plan of least expected cost, from the true fault map.
    Optimal,
}

const NAMED: [(&str, Policy); 7] = [
    ("end-to-end", Policy::EndToEnd),
    ("mean-path", Policy::MeanPath),
    ("sage", Policy::Sage),
    ("sage-p", Policy::SageP),
    ("sage-m", Policy::SageM),
    ("sage-online", Policy::SageOnline),
    ("optimal", Policy::Optimal),
];

impl Policy {
    /// The policy whose plans this one follows.
    pub fn placement(self) -> Policy {
        if self == Policy::SageM { Policy::Sage } else { self }
    }

    /// Whether each source learns a table of intervals from its own traffic alone.
    pub fn learns(self) -> bool {
        matches!(self.placement(), Policy::Sage | Policy::SageP)
    }

    /// Whether each source keeps anything for each region.
    pub fn keeps_regions(self) -> bool {
        self.learns() || self == Policy::SageOnline
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Policy::Fixed(hops) => f.pad(&format!("fixed-{hops}")),
            _ => f.pad(NAMED.iter().find(|(_, policy)| policy == self).map_or("", |named| named.0)),
        }
    }
}

impl FromStr for Policy {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let name = text.trim().to_lowercase().replace(['_', '+'], "-");
        let fixed = name.strip_prefix("fixed-").and_then(|hops| hops.parse().ok());
        let named = NAMED.iter().find(|named| named.0 == name).map(|named| named.1);
        fixed.map(Policy::Fixed).or(named).ok_or_else(|| {
            let names = NAMED.map(|named| named.0).join(", ");
            let remedy = format!("use {names}, or fixed-N with N of 1 or more, such as fixed-34");
            Invalid::new("policy", format!("{text:?} is not a policy; {remedy}"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_round_trip_and_nonsense_is_refused() {
        for name in NAMED.map(|named| named.0).into_iter().chain(["fixed-1", "fixed-99999"]) {
            assert_eq!(name.parse::<Policy>().unwrap().to_string(), name);
        }
        assert_eq!("SAGE+M".parse(), Ok(Policy::SageM));
        for name in ["fixed-0", "fixed-", "fixed--3", "fixed-N", "sag", ""] {
            assert!(name.parse::<Policy>().is_err(), "{name}");
        }
    }
}
