//! A scenario, checked and turned into a model and its traffic.

use crate::{Scenario, Window};
use sage_core::controller::Controller;
use sage_core::faults::{FaultMap, MAX_BER};
use sage_core::geometry::{Coord, Regions};
use sage_core::plan::PlanReader;
use sage_core::{Invalid, Model};
use sage_traffic::{FaultEntry, Spec, Traffic};
use std::collections::HashMap;
use std::sync::Arc;

const PAPER_HOT: [Coord; 4] =
    [Coord { x: 2, y: 2 }, Coord { x: 2, y: 7 }, Coord { x: 7, y: 2 }, Coord { x: 7, y: 7 }];
const MAX_THREADS: usize = 1024;

/// All that a run needs, with every input found good.
#[derive(Debug)]
#[non_exhaustive]
pub struct Setup {
    /// The scenario, with the defaults that depend on other keys filled in.
    pub scenario: Scenario,
    /// The network and its rules.
    pub model: Arc<Model>,
    /// The originals, in order of id.
    pub traffic: Traffic,
    /// Their plans, if they come from a file.
    pub plans: Option<PlanReader>,
    /// The originals that are reported.
    pub window: Window,
}

impl Setup {
    /// Checks `scenario` and opens its inputs.
    pub fn new(scenario: &Scenario) -> Result<Self, Invalid> {
        Self::build(scenario.clone()).map_err(|error| scenario.locate(error))
    }

    fn build(mut scenario: Scenario) -> Result<Self, Invalid> {
        if scenario.threads.is_some_and(|threads| !(1..=MAX_THREADS).contains(&threads)) {
            return Err(Invalid::new("threads", format!("use from 1 to {MAX_THREADS} threads")));
        }
        // An unset shell variable gives this, and it would mean the current folder.
        if scenario.out.as_ref().is_some_and(|out| out.as_os_str().is_empty()) {
            return Err(Invalid::new(
                "out",
                "the name is empty; name a folder, or `.` for this one",
            ));
        }
        let plans = scenario.plan.as_deref().map(PlanReader::open).transpose()?;
        let traffic = sage_traffic::open(&Spec {
            pattern: scenario.pattern.clone(),
            rate: scenario.rate,
            packets: scenario.packets,
            trace: scenario.trace.clone(),
            place: scenario.place,
            columns: scenario.columns.clone(),
            time_unit: scenario.time_unit.clone(),
            mesh: scenario.mesh,
            seed: scenario.seed,
        })?;
        scenario.mesh = Some(traffic.mesh());
        if let Some(plans) = &plans {
            match_plan(&mut scenario, plans, &traffic)?;
        }
        let window = window(&scenario, traffic.total())?;
        (scenario.packets, scenario.warmup) = (Some(traffic.total()), Some(window.first));
        let model = Arc::new(scenario.resolve_model()?);
        Ok(Self { scenario, model, traffic, plans, window })
    }

    /// The threads to use.
    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.scenario.threads.unwrap_or_else(cores)
    }
}

fn match_plan(
    scenario: &mut Scenario,
    plans: &PlanReader,
    traffic: &Traffic,
) -> Result<(), Invalid> {
    let made = plans.header();
    if !scenario.has_set("policy") && scenario.policy == Default::default() {
        scenario.policy = made.policy;
    }
    let mismatch = if made.mesh != traffic.mesh() {
        format!("a {} mesh, and this run has {}", made.mesh, traffic.mesh())
    } else if made.policy.placement() != scenario.policy.placement() {
        format!("policy {}, and this run has {}", made.policy, scenario.policy)
    } else if made.originals < traffic.total() {
        format!("{} originals, and this run has {}", made.originals, traffic.total())
    } else {
        return Ok(());
    };
    let path = scenario.plan.clone().unwrap_or_default();
    let remedy = "give the flags that made it, or make it again with `sage plan`";
    Err(Invalid::new(path.display(), format!("the plan is for {mismatch}; {remedy}")))
}

fn window(scenario: &Scenario, total: u64) -> Result<Window, Invalid> {
    let shortened = scenario.packets.is_none() && scenario.trace.is_none();
    let first = scenario.warmup.unwrap_or(if shortened { total / 2 } else { 0 });
    if first >= total {
        let message = format!("{first} leaves none of the {total} originals to report; use fewer");
        return Err(Invalid::new("warmup", message));
    }
    let (rest, originals) = (total - first, scenario.cohort.unwrap_or(total - first));
    if !(1..=rest).contains(&originals) {
        let message = format!("{rest} originals follow the warm-up; use from 1 to that many");
        return Err(Invalid::new("cohort", message));
    }
    Ok(Window { first, end: first + originals, total })
}

impl Scenario {
    /// The network and rules of this scenario, whatever its traffic; on 100x100 if it has no mesh.
    pub fn model(&self) -> Result<Model, Invalid> {
        self.clone().resolve_model().map_err(|error| self.locate(error))
    }

    /// Builds the model, and writes the defaults that it worked out back into the keys.
    fn resolve_model(&mut self) -> Result<Model, Invalid> {
        let regions =
            Regions::new(self.mesh.unwrap_or(sage_core::geometry::Mesh::PAPER), self.region);
        let default_hot = PAPER_HOT.into_iter().filter(|&at| regions.grid().contains(at));
        let default_hot = default_hot.filter(|_| self.ber_map.is_none()).collect();
        self.hot.get_or_insert(default_hot);
        self.region = Some(regions.size());
        let mut model = Model::with_faults(regions, self.fault_map(&regions)?);
        model.controller = Controller::new(&self.controller, &regions)?;
        self.controller = model.controller.config().clone();
        (model.policy, model.seed) = (self.policy, self.seed);
        (model.network, model.classes) = (self.network.clone(), self.classes.clone());
        (model.checker, model.recovery) = (self.checker.clone(), self.recovery.clone());
        model.validate()?;
        Ok(model)
    }

    fn fault_map(&self, regions: &Regions) -> Result<FaultMap, Invalid> {
        let (grid, ber, hot_factor) = (regions.grid(), self.ber, self.hot_factor);
        if !(0.0..=MAX_BER).contains(&ber) {
            return Err(Invalid::new(
                "ber",
                format!("{ber} is out of range; use from 0 to {MAX_BER}"),
            ));
        }
        if !(hot_factor >= 0.0 && hot_factor.is_finite()) {
            return Err(Invalid::new(
                "hot_factor",
                format!("{hot_factor} is out of range; use 0 or more"),
            ));
        }
        let mut by_region = vec![ber; grid.routers() as usize];
        for &at in self.hot.iter().flatten() {
            if !grid.contains(at) {
                let last = Coord { x: grid.width() - 1, y: grid.height() - 1 };
                let message = format!("there is no region {at}; use one from (0,0) to {last}");
                return Err(Invalid::new("hot", message));
            }
            if ber * hot_factor > MAX_BER {
                let message = format!(
                    "{ber} times the hot factor {hot_factor} is above {MAX_BER}, the most for a \
                     link; lower --ber or --hot-factor, or use --hot none"
                );
                return Err(Invalid::new("ber", message));
            }
            by_region[grid.id(at).0 as usize] = ber * hot_factor;
        }
        let mut by_link = HashMap::new();
        if let Some(path) = &self.ber_map {
            for entry in sage_traffic::read_fault_map(path, regions)? {
                match entry {
                    FaultEntry::Region { region, ber } => {
                        by_region[grid.id(region).0 as usize] = ber
                    }
                    FaultEntry::Link { from, to, ber } => drop(by_link.insert((from, to), ber)),
                }
            }
        }
        Ok(FaultMap::by_link(regions.mesh(), |to, port| {
            let own = by_link.get(&(to.step(port, 1), to));
            *own.unwrap_or(&by_region[regions.of(to).0 as usize])
        }))
    }
}
