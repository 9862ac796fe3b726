//! A run's hashes, worked out again from its scenario with no simulation.

use crate::source::Source;
use crate::wrapper::plan_all;
use crate::{Hashes, Scenario, Setup};
use sage_core::{Invalid, Policy};

impl Hashes {
    /// The hashes that a run of `scenario` by this program would have. It reads all the traffic.
    /// Under `sage-online` only a simulation makes the plans, and their hash is left empty.
    pub fn of(scenario: &Scenario) -> Result<Self, Invalid> {
        let Setup { model, traffic, plans, shipment, .. } = Setup::new(scenario)?;
        let (source, offered) = Source::new(model.clone(), traffic, plans);
        let digest = plan_all(&model, source, |_, _, _| {})?;
        let traffic = offered.get().expect("the traffic has been dropped").sha256.clone();
        let plan = if model.policy == Policy::SageOnline { String::new() } else { digest.hex() };
        Ok(Self::new(&model, traffic, shipment.as_ref(), plan))
    }
}
