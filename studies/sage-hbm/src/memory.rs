//! The simulated memories. Each has eight channels and a clock of 1 GHz.

mod dramsim;
mod ramulator;

use crate::reads::Reads;
use sage_console::Failure;
use sage_core::atomic_file::cannot_write;
use std::path::Path;

/// How fast reads are offered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pace {
    /// As fast as the memory takes them.
    Flood,
    /// So many a cycle, evenly spaced.
    Even(f64),
}

/// What a memory made of a trace, in cycles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Timing {
    pub(crate) cycles: u64,
    /// Of a line, with its replays.
    pub(crate) latency_mean: f64,
    pub(crate) latency_p99_5: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Memory<'a> {
    /// The simulator that is built in.
    Dramsim,
    /// The user's own program, at this path.
    Ramulator(&'a Path),
}

impl Memory<'_> {
    pub(crate) fn simulator(self) -> &'static str {
        match self {
            Memory::Dramsim => "DRAMsim3",
            Memory::Ramulator(_) => "Ramulator 2.0",
        }
    }

    pub(crate) fn standard(self) -> &'static str {
        match self {
            Memory::Dramsim => "HBM2",
            Memory::Ramulator(_) => "HBM3",
        }
    }

    pub(crate) fn serve(self, reads: Reads<'_>, pace: Pace) -> Result<Timing, Failure> {
        let scratch = tempfile::Builder::new().prefix("sage-").tempdir();
        let scratch = scratch.map_err(|error| cannot_write(&std::env::temp_dir(), &error))?;
        match self {
            Memory::Dramsim => dramsim::serve(reads, pace, scratch.path()),
            Memory::Ramulator(program) => ramulator::serve(program, reads, pace, scratch.path()),
        }
    }
}
