//! The choice of engine.

use crate::{built_in, gem5, wrapper};
use sage_console::{Failure, Progress};
use sage_run::{Outcome, Run};
use sage_scenario::{Engine, Scenario};

/// Runs `scenario` on the engine that it names, and writes its files if it has a folder.
pub fn execute(scenario: &Scenario, progress: Progress) -> Result<Outcome, Failure> {
    match scenario.engine {
        Engine::Gem5 => gem5::execute(scenario, progress),
        Engine::Wrapper => wrapper::execute(scenario, progress),
        engine => {
            let (run, jobs) = Run::start(scenario, progress)?;
            run.conclude(&built_in::simulate(engine, jobs)?)
        }
    }
}
