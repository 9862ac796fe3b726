//! `sage`: each source learns a checkpoint interval for each region, and a segment ends once it is
//! as long as the shortest interval that it has met.

use super::{Definition, Feedback, Placement, Request};
use crate::Model;
use crate::planning::header::checkpoint_list_bits;
use crate::planning::plan::Plan;
use smallvec::SmallVec;

pub(super) static DEFINITION: Definition =
    Definition::new("sage", &RegionLocal).with_feedback(Feedback::Expected);

pub(super) struct RegionLocal;

impl Placement for RegionLocal {
    fn place(&self, request: &mut Request<'_>) -> Plan {
        Plan::At(region_local(request.intervals(), request.hops()))
    }

    fn plan_bits(&self, model: &Model) -> u32 {
        checkpoint_list_bits(model, model.controller.limits().0)
    }
}

/// The checkpoints on a route of `hops`, whose `runs` each have an interval and a length.
#[inline]
fn region_local(runs: impl Iterator<Item = (u16, u16)>, hops: u16) -> SmallVec<[u16; 8]> {
    let mut cuts = SmallVec::new();
    let (mut position, mut checkpoint, mut shortest) = (0u32, 0u32, u32::from(u16::MAX));
    for (interval, length) in runs {
        let (interval, run_end) = (u32::from(interval), position + u32::from(length));
        shortest = shortest.min(interval);
        let mut next = (checkpoint + shortest).max(position + 1);
        while next <= run_end && next < hops.into() {
            cuts.push(next as u16);
            checkpoint = next;
            shortest = if next < run_end { interval } else { u16::MAX.into() };
            next += interval;
        }
        position = run_end;
    }
    cuts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    /// The paper's sentence, hop by hop.
    fn by_definition(intervals: &[u16]) -> Vec<u16> {
        let mut cuts = vec![0];
        for j in 1..intervals.len() {
            let c = usize::from(*cuts.last().unwrap());
            if j - c >= usize::from(*intervals[c..j].iter().min().unwrap()) {
                cuts.push(j as u16);
            }
        }
        cuts.split_off(1)
    }

    #[test]
    fn placement_by_runs_equals_the_definition() {
        let mut random = Stream::keyed(&[7]);
        for _ in 0..5000 {
            let mut draw = |n| 1 + random.below(n) as u16;
            let runs: Vec<_> = (0..draw(8)).map(|_| (draw(25), draw(12))).collect();
            let hops: Vec<_> =
                runs.iter().flat_map(|&(n, length)| vec![n; length.into()]).collect();
            let cuts = region_local(runs.iter().copied(), hops.len() as u16);
            assert_eq!(cuts.to_vec(), by_definition(&hops), "{runs:?}");
        }
    }
}
