//! The two built-in cycle-accurate engines.

use sage_console::{Failure, is_interrupted};
use sage_core::recovery::audit::Ending;
use sage_run::Job;
use sage_scenario::Engine;

/// Carries out `jobs` in turn: on the reference engine if `engine` names it, and otherwise on the
/// vector engine.
pub(crate) fn simulate(engine: Engine, jobs: Vec<Job>) -> Result<Vec<Ending>, Failure> {
    let simulate = |job: Job| match engine {
        Engine::Reference => sage_reference::simulate(job.model, job.originals, &job.sink),
        _ => sage_mesh::simulate(job.model, job.originals, job.threads, &job.sink),
    };
    let endings: Result<Vec<_>, _> = jobs.into_iter().map(simulate).collect();
    if is_interrupted() { Err(Failure::Interrupted) } else { Ok(endings?) }
}
