//! DRAMsim3, in this process. It says when each read returns, so a replay follows its real failure.

use super::{Pace, Timing};
use crate::reads::{Read, Reads};
use dramsim3::MemorySystem;
use sage_console::{Failure, is_interrupted};
use sage_core::atomic_file;
use std::collections::{BTreeMap, VecDeque};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

const LINE_BYTES: u64 = 64;

/// The simulator's constructor adds to a global count of channels.
static CONSTRUCTING: Mutex<()> = Mutex::new(());

fn start(scratch: &Path) -> Result<MemorySystem, Failure> {
    let config = scratch.join("hbm2.ini");
    atomic_file::write(&config, include_bytes!("hbm2.ini"))?;
    let _alone = CONSTRUCTING.lock().unwrap_or_else(PoisonError::into_inner);
    let memory = MemorySystem::new(config, scratch);
    memory.map_err(|error| Failure::Failed(format!("DRAMsim3 did not start: {error:?}")))
}

pub(super) fn serve(mut reads: Reads<'_>, pace: Pace, scratch: &Path) -> Result<Timing, Failure> {
    let (mut memory, mut flying) = (start(scratch)?, VecDeque::<Read>::new());
    let (mut now, mut issued, mut done) = (0, 0, 0);
    let mut latencies = BTreeMap::<u64, u64>::new();
    while done < reads.requests() {
        if is_interrupted() {
            return Err(Failure::Interrupted);
        }
        let slots = match pace {
            Pace::Flood => u64::MAX,
            Pace::Even(rate) => (now as f64 * rate) as u64 + 1,
        };
        while issued < slots
            && let Some(read) = reads.issue(now, |line| memory.can_add(line * LINE_BYTES, false))
        {
            memory.add(read.line * LINE_BYTES, false);
            flying.push_back(read);
            issued += 1;
        }
        memory.tick(|address, _| {
            let place = flying.iter().position(|read| read.line * LINE_BYTES == address);
            let read = place.and_then(|place| flying.remove(place)).expect("it was issued");
            if reads.returned(read) {
                *latencies.entry(now - read.since).or_default() += 1;
                done += 1;
            }
        });
        now += 1;
    }
    let total: u64 = latencies.iter().map(|(cycles, lines)| cycles * lines).sum();
    let (rank, mut seen) = ((done * 995).div_ceil(1000), 0);
    let tail = latencies.iter().find(|&(_, lines)| {
        seen += lines;
        seen >= rank
    });
    let latency_p99_5 = tail.map(|(&cycles, _)| cycles as f64);
    Ok(Timing { cycles: now, latency_mean: total as f64 / done as f64, latency_p99_5 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::memory::Memory;

    fn timing(attempts: &[u8], pace: Pace) -> Timing {
        Memory::Dramsim.serve(Reads::new(1, attempts), pace).unwrap()
    }

    #[test]
    fn a_read_is_one_line_and_a_cycle_is_a_nanosecond() {
        let scratch = tempfile::tempdir().unwrap();
        let memory = start(scratch.path()).unwrap();
        assert_eq!((memory.bus_bits() * memory.burst_length() / 8, memory.tck()), (64, 1.0));
    }

    #[test]
    fn a_lone_read_opens_its_row_and_a_replay_finds_it_open() {
        let [once, twice] = [1, 2].map(|reads| timing(&[reads], Pace::Flood).latency_mean);
        // tRCD, CL and two cycles of data; the controller and our own loop each add a cycle.
        assert_eq!((once, twice - once), (1.0 + 14.0 + 14.0 + 2.0, 1.0 + 1.0 + 14.0 + 2.0));
    }

    #[test]
    fn a_flood_comes_near_the_limit_on_activations_and_a_pace_is_kept() {
        let rate = |pace| 20_000.0 / timing(&[1; 20_000], pace).cycles as f64;
        // Each channel may open four rows in tFAW.
        let limit = 8.0 * 4.0 / 30.0;
        assert!((0.8 * limit..limit).contains(&rate(Pace::Flood)));
        assert!((0.69..0.7).contains(&rate(Pace::Even(0.7))));
    }
}
