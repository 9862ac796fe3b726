//! Plans for a whole trace, with no engine to set their order.

use super::{Plan, Planner};
use crate::recovery::layer::Original;
use crate::{Invalid, Model, Packet, PacketId};

/// Originals wait in this many groups of sources, whose tables then fit the processor's cache.
const GROUPS: usize = 256;
/// A group is planned once it has this many.
const GROUP_LENGTH: usize = 2048;

/// Hands each of `originals` to `each` with its plan. Each
/// source's originals keep their order, which is all that a planner needs.
pub fn plan_all(
    model: &Model,
    originals: impl Iterator<Item = Result<Original, Invalid>>,
    mut each: impl FnMut(PacketId, Packet, Plan),
) -> Result<(), Invalid> {
    let mut planner = Planner::new(model);
    let mut take = |Original { id, packet, plan }| {
        let plan = plan.map_or_else(|| planner.plan(model, id, &packet), |plan| *plan);
        each(id, packet, plan);
    };
    let mut groups: Vec<Vec<Original>> = (0..GROUPS).map(|_| Vec::new()).collect();
    for original in originals {
        let original = original?;
        if !model.policy.learns() {
            take(original);
            continue;
        }
        let group = &mut groups[original.packet.src.0 as usize % GROUPS];
        group.push(original);
        if group.len() == GROUP_LENGTH {
            group.drain(..).for_each(&mut take);
        }
    }
    groups.into_iter().flatten().for_each(take);
    Ok(())
}
