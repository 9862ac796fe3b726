//! Causal planning: a plan is fixed before its own feedback counts.

use super::Plan;
use super::optimal::Optimiser;
use crate::faults::OddsMemo;
use crate::network::geometry::Coord;
use crate::network::{Path, Routing};
use crate::planning::controller::Table;
use crate::planning::online::{Bulletin, Outcome, Rule};
use crate::planning::policy::{Feedback, Request};
use crate::prefetch::prefetch;
use crate::{Cycle, Model, Packet, PacketId, Policy, RegionId};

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
    /// Where each of its segments ends, and the cost of a hop there.
    costs: Vec<(u16, f64)>,
    optimiser: Optimiser,
    odds: OddsMemo,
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
        let (runs, costs, optimiser, odds) = Default::default();
        Self { tables, levels, runs, costs, optimiser, odds }
    }

    /// The plan of original `id`.
    pub fn plan(&mut self, model: &Model, id: PacketId, packet: &Packet) -> Plan {
        self.plan_from(model, packet.src.0 as usize, (id, packet.cycle), &model.path(packet))
    }

    #[inline]
    pub(crate) fn plan_from(
        &mut self,
        model: &Model,
        source: usize,
        (id, generated): (PacketId, Cycle),
        path: &Path,
    ) -> Plan {
        let (hops, faults) = (path.hops(), model.faults_at(generated));
        if !model.checks_segments() || hops == 0 {
            return Plan::END_TO_END;
        }
        let (policy, Self { tables, levels, runs, costs, optimiser, odds }) =
            (model.policy.definition(), self);
        let mut table = tables.get_mut(source).map(|table| {
            let table = table.get_or_insert_with(|| Table::new(model));
            table.open(&model.controller, id.0 / model.controller.window());
            table
        });
        runs.clear();
        if policy.feedback != Feedback::None {
            path.runs(&model.regions, (0, hops), |region, hops| runs.push((region, hops)));
        }
        if let Some(table) = &mut table {
            runs.iter().for_each(|&(region, _)| table.settle(&model.controller, region));
        }

        let levels = levels.get(source).map_or(&[][..], Vec::as_slice);
        let mut request =
            Request { model, path, faults, runs, table: table.as_deref(), levels, optimiser };
        let plan = policy.placement.place(&mut request);
        if let Policy::Defined(_) = model.policy {
            let name = policy.name;
            assert!(
                plan.fits(hops),
                "policy {name} made {plan:?}, which is no plan for {hops} hops"
            );
        }

        match (table, policy.feedback) {
            (Some(table), Feedback::Expected) => {
                costs.clear();
                for (segment, exposure) in faults.segments(path, &plan) {
                    costs.push((
                        segment.end,
                        odds.at(model, exposure).cost / f64::from(segment.hops()),
                    ));
                }
                share_out(table, runs, costs);
            }
            // The hops count as exposure now. Their cost comes later, if a checker reports any.
            (Some(table), _) => {
                runs.iter().for_each(|&(region, hops)| table.charge(region, hops, 0.0))
            }
            (None, _) => {}
        }
        plan
    }

    /// Tells `source` how one of its originals fared.
    pub(crate) fn hear_outcome(&mut self, model: &Model, source: usize, outcome: &Outcome) {
        let table = self.tables[source].as_mut().expect("the source has sent it");
        for (segment, cost) in outcome.costs(model) {
            let per_hop = cost / f64::from(segment.hops());
            outcome.path.runs(&model.regions, (segment.start, segment.end), |region, hops| {
                table.settle(&model.controller, region);
                table.charge(region, 0, per_hop * f64::from(hops))
            });
        }
    }

    /// Tells `source` what the monitor has made of some regions.
    pub(crate) fn hear_bulletin(&mut self, model: &Model, source: usize, bulletin: &Bulletin) {
        self.levels[source].resize(model.region_count() as usize, 0);
        bulletin.copy_to(&mut self.levels[source]);
    }

    /// The odds that it has worked out for its plans, which their checks will want too.
    #[inline]
    pub(crate) fn odds(&mut self) -> &mut OddsMemo {
        &mut self.odds
    }

    /// Prepares for [`prefetch_route`](Self::prefetch_route).
    #[inline]
    pub(crate) fn prefetch_source(&self, source: usize) {
        self.tables.get(source).inspect(|table| prefetch(*table));
    }

    /// Prepares to plan for `source`, from one place of a flat mesh to another.
    #[inline]
    pub(crate) fn prefetch_route(&self, model: &Model, source: usize, [from, to]: [Coord; 2]) {
        if let Some(Some(table)) = self.tables.get(source) {
            let size = model.regions.size();
            let [from, to] =
                [from, to].map(|at| Coord { x: at.x / size.width(), y: at.y / size.height() });
            let is_xy = model.network.data_routing == Routing::Xy;
            let corner =
                if is_xy { Coord { x: to.x, y: from.y } } else { Coord { x: from.x, y: to.y } };
            table.prefetch(model.regions.grid(), [from, to], corner);
        }
    }

    /// The interval of each region at `source`, as of its latest original; `None` if the policy
    /// learns nothing or the source has sent nothing.
    pub fn intervals(&self, model: &Model, source: crate::RouterId) -> Option<Vec<u16>> {
        let table = self.tables.get(source.0 as usize)?.as_ref()?;
        Some(table.intervals(&model.controller))
    }
}

/// Charges the regions of `runs` with the `costs` of the segments that cross them, by the hops in each.
#[inline]
fn share_out(table: &mut Table, runs: &[(RegionId, u16)], costs: &[(u16, f64)]) {
    let (mut run, mut run_start, mut segment, mut position) = (0, 0, 0, 0);
    // Each step ends a run or a segment or both, with no branch on which.
    while let (Some(&(region, length)), Some(&(end, per_hop))) = (runs.get(run), costs.get(segment))
    {
        let next = end.min(run_start + length);
        table.charge(region, next - position, per_hop * f64::from(next - position));
        let ends_run = next == run_start + length;
        run_start = std::hint::select_unpredictable(ends_run, next, run_start);
        (run, segment, position) =
            (run + usize::from(ends_run), segment + usize::from(next == end), next);
    }
}
