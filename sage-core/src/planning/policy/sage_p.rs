//! `sage-p`: the shortest interval that the source has learned for any region on the route is used
//! for the whole route.

use super::{Definition, Feedback, Placement, Request};
use crate::Model;
use crate::planning::header::bits_for;
use crate::planning::plan::Plan;

pub(super) static DEFINITION: Definition =
    Definition::new("sage-p", &PathMinimum).with_feedback(Feedback::Expected);

struct PathMinimum;

impl Placement for PathMinimum {
    fn place(&self, request: &mut Request<'_>) -> Plan {
        Plan::Every(request.intervals().map(|(interval, _)| interval).min().unwrap_or(u16::MAX))
    }

    /// The header holds one interval.
    fn plan_bits(&self, model: &Model) -> u32 {
        let (shortest, longest) = model.controller.limits();
        bits_for(u64::from(longest - shortest) + 1)
    }
}
