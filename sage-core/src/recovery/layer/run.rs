//! Originals that wait together.

use super::Original;
use crate::coding::content::Content;
use crate::planning::plan::Plan;
use crate::{Cycle, Packet, PacketId, RouterId};

/// Originals of one source with consecutive ids, one cycle and one destination, as those of a large
/// transfer have. However many they are, they take 32 bytes, which matters because a saturated run
/// keeps millions waiting.
#[derive(Debug)]
pub struct OriginalRun {
    /// The id of the first.
    id: PacketId,
    generated: Cycle,
    dst: RouterId,
    count: u32,
    /// `None` for full packets that their source plans.
    unusual: Option<Box<Unusual>>,
}

#[derive(Debug)]
struct Unusual {
    /// A plan from a file. An original that has one is alone in its run.
    plan: Option<Box<Plan>>,
    content: Option<Content>,
}

impl OriginalRun {
    /// A run of `original` alone.
    #[inline]
    pub fn new(original: Original) -> Self {
        Self::with_content(original, None)
    }

    /// The same with `content`, if that is not a full packet.
    #[inline]
    pub(super) fn with_content(
        Original { id, packet, plan }: Original,
        content: Option<Content>,
    ) -> Self {
        let unusual =
            (plan.is_some() || content.is_some()).then(|| Box::new(Unusual { plan, content }));
        Self { id, generated: packet.cycle, dst: packet.dst, count: 1, unusual }
    }

    /// What each of them carries, if that is not a full packet.
    #[inline]
    pub(super) fn content(&self) -> Option<Content> {
        self.unusual.as_ref()?.content
    }

    /// Adds `next`, which has the same source and content, if it continues the run. Gives whether it
    /// did.
    #[inline]
    pub fn extend(&mut self, next: &Original) -> bool {
        let continues = (next.id.0, next.packet.cycle, next.packet.dst)
            == (self.id.0 + u64::from(self.count), self.generated, self.dst)
            && (self.unusual.as_ref().is_none_or(|it| it.plan.is_none()) && next.plan.is_none())
            && self.count < u32::MAX;
        self.count += u32::from(continues);
        continues
    }

    /// When they were generated.
    #[inline]
    pub fn generated(&self) -> Cycle {
        self.generated
    }

    /// Their destination.
    #[inline]
    #[doc(hidden)]
    pub fn destination(&self) -> RouterId {
        self.dst
    }

    /// How many are left.
    #[inline]
    pub(super) fn count(&self) -> u32 {
        self.count
    }

    /// Takes out the first, if any is left. `src` is their source.
    #[inline]
    pub fn pop(&mut self, src: RouterId) -> Option<Original> {
        self.count = self.count.checked_sub(1)?;
        let id = self.id;
        self.id.0 += 1;
        let packet = Packet { cycle: self.generated, src, dst: self.dst };
        Some(Original { id, packet, plan: self.unusual.as_mut().and_then(|it| it.plan.take()) })
    }
}
