//! Causal planning: a plan is fixed before its own feedback counts.

use super::Plan;
use super::optimal::{Optimiser, View};
use crate::classes::Class;
use crate::controller::{Table, mean_path};
use crate::faults::FaultMap;
use crate::geometry::Route;
use crate::online::{Bulletin, LEVEL_UNIT, Outcome, Rule, level_units};
use crate::{Model, Packet, PacketId, Policy, RegionId};
use smallvec::SmallVec;

/// Makes the plan of each original under the model's policy.
///
/// Sources share nothing, so only each source's own originals need come in order of id. The plans
/// are the same whether one planner makes them all beforehand, or many do at injection. The
/// exception is `sage-online`, whose sources learn only from what an engine brings them.
#[derive(Clone, Debug)]
pub struct Planner {
    /// By source; made when the source first sends.
    tables: Vec<Option<Table>>,
    /// By source, then by region: the levels of the bulletins that it has had.
    levels: Vec<Vec<u8>>,
    /// The regions of the route in hand, and the hops in each.
    runs: Vec<(RegionId, u16)>,
    optimiser: Optimiser,
}

impl Planner {
    /// A planner for every source of the mesh.
    pub fn new(model: &Model) -> Self {
        Self::for_sources(model, model.mesh().routers() as usize)
    }

    pub(crate) fn for_sources(model: &Model, sources: usize) -> Self {
        let (tables, levels) = match model.online_rule() {
            Some(Rule::Pooled) => (0, sources),
            None if !model.policy.learns() => (0, 0),
            _ => (sources, 0),
        };
        let (tables, levels) = (vec![None; tables], vec![Vec::new(); levels]);
        Self { tables, levels, runs: Vec::new(), optimiser: Optimiser::default() }
    }

    /// The plan of original `id`.
    pub fn plan(&mut self, model: &Model, id: PacketId, packet: &Packet) -> Plan {
        self.plan_from(model, packet.src.0 as usize, id, packet)
    }

    #[inline]
    pub(crate) fn plan_from(
        &mut self,
        model: &Model,
        source: usize,
        id: PacketId,
        packet: &Packet,
    ) -> Plan {
        let (route, truth) = (&model.route(packet), model.faults_at(packet.cycle));
        match model.policy {
            _ if !model.recovery.enabled || route.hops() == 0 => Plan::END_TO_END,
            Policy::EndToEnd => Plan::END_TO_END,
            Policy::MeanPath => Plan::Every(mean_path(&model.regions)),
            Policy::Fixed(hops) => Plan::Every(hops.get().try_into().unwrap_or(u16::MAX)),
            Policy::Sage | Policy::SageP | Policy::SageM => {
                self.learned(model, source, id, route, Some(truth))
            }
            Policy::SageOnline => match model.online.rule {
                Rule::Paper => self.learned(model, source, id, route, None),
                Rule::Pooled => self.estimated(model, source, route),
            },
            Policy::Optimal => {
                let links = (0..route.hops()).map(|hop| truth.units(&route.part(hop, hop + 1)));
                let chances = |ber| (model.failure(ber), model.wear(ber).0);
                let view = View { unit: truth.unit(), precision: f64::MANTISSA_DIGITS, chances };
                self.optimiser.plan(model, links, model.optimal.min_interval..=u16::MAX, view)
            }
        }
    }

    fn take_runs(&mut self, model: &Model, route: &Route) {
        self.runs.clear();
        model.regions.runs(route, |region, hops| self.runs.push((region, hops)));
    }

    /// The paper's rule. It is charged what `truth` leads it to expect; with none, only its hops.
    fn learned(
        &mut self,
        model: &Model,
        source: usize,
        id: PacketId,
        route: &Route,
        truth: Option<&FaultMap>,
    ) -> Plan {
        truth.inspect(|truth| truth.prefetch(route));
        self.take_runs(model, route);
        let table = self.tables[source]
            .get_or_insert_with(|| Table::new(&model.controller, &model.regions));
        table.open(&model.controller, id.0 / model.controller.window());
        let intervals = self.runs.iter().map(|&(region, hops)| (table.interval(region), hops));
        let plan = if model.policy == Policy::SageP {
            Plan::Every(intervals.map(|run| run.0).min().unwrap_or(u16::MAX))
        } else {
            Plan::At(region_local(intervals, route.hops()))
        };
        match truth {
            Some(truth) => charge_expected(model, truth, table, &self.runs, route, &plan),
            None => self.runs.iter().for_each(|&(region, hops)| table.charge(region, hops, 0.0)),
        }
        plan
    }

    /// The best plan if the bulletins are right, and flips are independent.
    fn estimated(&mut self, model: &Model, source: usize, route: &Route) -> Plan {
        if self.levels[source].is_empty() {
            return Plan::Every(model.controller.fresh().interval);
        }
        self.take_runs(model, route);
        let (levels, classes) = (&self.levels[source], &model.classes);
        let links = self.runs.iter().flat_map(|&(region, hops)| {
            std::iter::repeat_n(level_units(levels[region.0 as usize]), hops.into())
        });
        let chances = |ber| (classes.record(Class::H).failure(ber), classes.m_damage(ber));
        let view = View { unit: LEVEL_UNIT, precision: 6, chances };
        let shortest = model.controller.limits().0;
        self.optimiser.plan(model, links, shortest..=model.online.max_interval.max(shortest), view)
    }

    /// Tells `source` how one of its originals fared.
    pub(crate) fn hear_outcome(&mut self, model: &Model, source: usize, outcome: &Outcome) {
        let table = self.tables[source].as_mut().expect("the source has sent it");
        for (route, cost) in outcome.costs(model) {
            let per_hop = cost / f64::from(route.hops());
            model
                .regions
                .runs(&route, |region, hops| table.charge(region, 0, per_hop * f64::from(hops)));
        }
    }

    /// Tells `source` what the monitor has made of some regions.
    pub(crate) fn hear_bulletin(&mut self, model: &Model, source: usize, bulletin: &Bulletin) {
        self.levels[source].resize(model.regions.grid().routers() as usize, 0);
        bulletin.copy_to(&mut self.levels[source]);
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
    truth: &FaultMap,
    table: &mut Table,
    runs: &[(RegionId, u16)],
    route: &Route,
    plan: &Plan,
) {
    let (mut runs, mut region, mut left) = (runs.iter(), RegionId(0), 0);
    for end in plan.ends(route.hops()) {
        truth.prefetch(&route.part(end, end));
    }
    let mut position = 0;
    for end in plan.ends(route.hops()) {
        let failure = model.failure(truth.effective_ber(&route.part(position, end)));
        let cost = model.controller.cost(model.recovery.expected_failures(failure));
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
