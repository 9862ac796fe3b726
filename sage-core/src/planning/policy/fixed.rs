//! `fixed-N`: a checkpoint every N hops.

use super::{Definition, Placement, Request};
use crate::planning::plan::Plan;
use crate::{Model, Policy};

pub(super) static DEFINITION: Definition = Definition::new("fixed-N", &FixedInterval);

struct FixedInterval;

impl Placement for FixedInterval {
    fn place(&self, request: &mut Request<'_>) -> Plan {
        let Policy::Fixed(hops) = request.model.policy else {
            unreachable!("only fixed-N is defined so")
        };
        Plan::Every(hops.get().try_into().unwrap_or(u16::MAX))
    }

    /// Every router can work the plan out for itself.
    fn plan_bits(&self, _: &Model) -> u32 {
        0
    }
}
