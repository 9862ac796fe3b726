//! A run's hashes, worked out again from its scenario with no simulation.

use crate::identity::SetDigest;
use crate::source::Source;
use crate::{Hashes, Scenario, Setup};
use sage_core::Invalid;
use sage_core::agents::Original;
use sage_core::plan::Planner;

impl Hashes {
    /// The hashes that a run of `scenario` by this program would have. It reads all the traffic.
    pub fn of(scenario: &Scenario) -> Result<Self, Invalid> {
        let Setup { model, traffic, plans, .. } = Setup::new(scenario)?;
        let (source, offered) = Source::new(model.clone(), traffic, plans);
        let (mut planner, mut digest) = (Planner::new(&model), SetDigest::default());
        for original in source {
            let Original { id, packet, plan } = original?;
            let plan = plan.map_or_else(|| planner.plan(&model, id, &packet), |plan| *plan);
            digest.add_plan(id, &plan, model.route(&packet).hops());
        }
        let traffic = offered.get().expect("the traffic has been dropped").sha256.clone();
        Ok(Self::new(&model, traffic, digest.hex()))
    }
}
