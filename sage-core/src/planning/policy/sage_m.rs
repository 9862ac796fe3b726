//! `sage-m`: the plans of `sage`, with class-M failures replayed too.

use super::sage::RegionLocal;
use super::{Definition, Feedback, Policy, ReplayTrigger};

pub(super) static DEFINITION: Definition = Definition {
    plans_of: Some(Policy::Sage),
    ..Definition::new("sage-m", &RegionLocal)
        .with_trigger(ReplayTrigger::ClassHOrM)
        .with_feedback(Feedback::Expected)
};
