//! The three choices that make a policy.

use super::{Policy, Request};
use crate::Model;
use crate::planning::header::checkpoint_list_bits;
use crate::planning::plan::Plan;
use std::fmt;
use std::hash::{Hash, Hasher};

/// Where the checkpoints of an original go.
pub trait Placement: Sync {
    /// The plan of the original that `request` describes. It must depend on nothing else, or
    /// results would change with the number of threads.
    fn place(&self, request: &mut Request<'_>) -> Plan;

    /// The bits that a flit's header needs to carry any such plan. The default is one for each
    /// router that could be a checkpoint.
    fn plan_bits(&self, model: &Model) -> u32 {
        checkpoint_list_bits(model, 1)
    }
}

/// Which failures make a checkpoint send a flit again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReplayTrigger {
    /// Those of class H. A class-M failure costs quality instead.
    ClassH,
    /// Those of class H or class M.
    ClassHOrM,
}

/// What a source learns its checkpoint intervals from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feedback {
    /// Nothing.
    None,
    /// The outcomes that the true fault map leads it to expect of its own earlier originals. This
    /// is the paper's trace-locked controller, whose plans can be made before a run.
    Expected,
    /// What checkers have really seen, and CTRL flits have carried to it. The scenario's `[online]`
    /// table says how.
    Observed,
}

/// A policy: a name, a placement, a replay trigger and a kind of feedback.
///
/// ```
/// use sage_core::Policy;
/// use sage_core::planning::plan::Plan;
/// use sage_core::planning::policy::{Definition, Placement, Request};
///
/// struct Halfway;
///
/// impl Placement for Halfway {
///     fn place(&self, request: &mut Request<'_>) -> Plan {
///         Plan::Every(request.hops().div_ceil(2))
///     }
/// }
///
/// static HALFWAY: Definition = Definition::new("halfway", &Halfway);
///
/// assert_eq!(Policy::register(&HALFWAY)?, "halfway".parse()?);
/// # Ok::<(), sage_core::Invalid>(())
/// ```
pub struct Definition {
    pub(crate) name: &'static str,
    pub(crate) placement: &'static dyn Placement,
    pub(crate) trigger: ReplayTrigger,
    pub(crate) feedback: Feedback,
    /// Another policy that makes the same plans, so that the two can share a plan file.
    pub(super) plans_of: Option<Policy>,
}

impl Definition {
    /// A policy that replays class-H failures and learns nothing.
    pub const fn new(name: &'static str, placement: &'static dyn Placement) -> Self {
        let (trigger, feedback) = (ReplayTrigger::ClassH, Feedback::None);
        Self { name, placement, trigger, feedback, plans_of: None }
    }

    /// The same policy with another replay trigger.
    pub const fn with_trigger(self, trigger: ReplayTrigger) -> Self {
        Self { trigger, ..self }
    }

    /// The same policy with another kind of feedback.
    pub const fn with_feedback(self, feedback: Feedback) -> Self {
        Self { feedback, ..self }
    }
}

// A policy is known by its name.

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Definition {}

impl Hash for Definition {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}
