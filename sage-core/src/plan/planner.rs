//! Causal planning: a plan is fixed before its own feedback counts.

use super::Plan;
use crate::classes::Class;
use crate::controller::{Table, mean_path};
use crate::geometry::Route;
use crate::{Model, Packet, PacketId, Policy, RegionId};
use smallvec::SmallVec;

/// Makes the plan of each original under the model's policy.
///
/// Sources share nothing, so only each source's own originals need come in order of id. The plans
/// are the same whether one planner makes them all beforehand, or many do at injection.
#[derive(Clone, Debug)]
pub struct Planner {
    /// By source; made when the source first sends.
    tables: Vec<Option<Table>>,
    /// The regions of the route in hand, and the hops in each.
    runs: Vec<(RegionId, u16)>,
}

impl Planner {
    /// A planner for every source of the mesh.
    pub fn new(model: &Model) -> Self {
        Self::for_sources(model, model.mesh().routers() as usize)
    }

    pub(crate) fn for_sources(model: &Model, sources: usize) -> Self {
        let sources = if model.policy.learns() { sources } else { 0 };
        Self { tables: vec![None; sources], runs: Vec::new() }
    }

    /// The plan of original `id`.
    pub fn plan(&mut self, model: &Model, id: PacketId, packet: &Packet) -> Plan {
        self.plan_from(model, packet.src.0 as usize, id, &model.route(packet))
    }

    #[inline]
    pub(crate) fn plan_from(
        &mut self,
        model: &Model,
        source: usize,
        id: PacketId,
        route: &Route,
    ) -> Plan {
        match model.policy {
            _ if !model.recovery.enabled || route.hops() == 0 => Plan::END_TO_END,
            Policy::EndToEnd => Plan::END_TO_END,
            Policy::MeanPath => Plan::Every(mean_path(&model.regions)),
            Policy::Fixed(hops) => Plan::Every(hops.get().try_into().unwrap_or(u16::MAX)),
            Policy::Sage | Policy::SageP | Policy::SageM => self.learned(model, source, id, route),
        }
    }

    fn learned(&mut self, model: &Model, source: usize, id: PacketId, route: &Route) -> Plan {
        let table = self.tables[source]
            .get_or_insert_with(|| Table::new(&model.controller, &model.regions));
        table.open(&model.controller, id.0 / model.controller.window());
        model.faults.prefetch(route);
        self.runs.clear();
        model.regions.runs(route, |region, hops| self.runs.push((region, hops)));
        let intervals = self.runs.iter().map(|&(region, hops)| (table.interval(region), hops));
        let plan = if model.policy == Policy::SageP {
            Plan::Every(intervals.map(|run| run.0).min().unwrap_or(u16::MAX))
        } else {
            Plan::At(region_local(intervals, route.hops()))
        };
        charge_expected(model, table, &self.runs, route, &plan);
        plan
    }

    #[inline]
    pub(crate) fn prefetch(&self, source: usize) {
        self.tables.get(source).and_then(Option::as_ref).inspect(|table| table.prefetch());
    }

    /// The interval of each region at `source`, as of its latest original; `None` if the policy
    /// learns nothing or the source has sent nothing.
    pub fn intervals(&self, model: &Model, source: crate::RouterId) -> Option<Vec<u16>> {
        let table = self.tables.get(source.0 as usize)?.as_ref()?;
        Some((0..model.regions.grid().routers()).map(|r| table.interval(RegionId(r))).collect())
    }
}

/// Ends each segment once it is as long as the shortest interval that it has met.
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

/// Shares each segment's expected class-H cost among its regions, by the hops in each.
#[inline]
fn charge_expected(
    model: &Model,
    table: &mut Table,
    runs: &[(RegionId, u16)],
    route: &Route,
    plan: &Plan,
) {
    let record = model.classes.record(Class::H);
    let (mut runs, mut region, mut left) = (runs.iter(), RegionId(0), 0);
    for end in plan.ends(route.hops()) {
        model.faults.prefetch(&route.part(end, end));
    }
    let mut position = 0;
    for end in plan.ends(route.hops()) {
        let failure = record.failure(model.faults.effective_ber(&route.part(position, end)));
        let cost = model.controller.expected_cost(failure, model.recovery.max_replays);
        let per_hop = cost / f64::from(end - position);
        while position < end {
            if left == 0 {
                (region, left) = *runs.next().expect("the runs cover the route");
            }
            let hops = left.min(end - position);
            table.charge(region, hops, per_hop * f64::from(hops));
            (position, left) = (position + hops, left - hops);
        }
    }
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
