//! The recovery-expanded trace: random lines, and the replays of those that fail.

use sage_core::random::Stream;
use std::collections::VecDeque;

/// The 64-byte lines that can be read: 4 GiB, which both simulated memories hold.
const LINES: u64 = 1 << 26;
const PURPOSE: u64 = u64::from_le_bytes(*b"hbm-line");

/// One read of one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Read {
    /// Which line of the memory.
    pub(crate) line: u64,
    /// The reads of that line that are still to follow.
    replays: u8,
    /// The cycle in which the memory took the line's first read.
    pub(crate) since: u64,
}

/// Gives reads in the order that they are issued. A replay exists only once the read before it has
/// returned, and then goes before any new line.
#[derive(Clone, Debug)]
pub(crate) struct Reads<'a> {
    seed: u64,
    /// By request: how often it is read.
    attempts: &'a [u8],
    started: usize,
    due: VecDeque<Read>,
}

impl<'a> Reads<'a> {
    pub(crate) fn new(seed: u64, attempts: &'a [u8]) -> Self {
        Self { seed, attempts, started: 0, due: VecDeque::new() }
    }

    /// The next read, if there is one and the memory `takes` its line in cycle `now`.
    pub(crate) fn issue(&mut self, now: u64, takes: impl Fn(u64) -> bool) -> Option<Read> {
        if let Some(replay) = self.due.front() {
            return if takes(replay.line) { self.due.pop_front() } else { None };
        }
        let replays = self.attempts.get(self.started)? - 1;
        let line = Stream::keyed(&[PURPOSE, self.seed, self.started as u64]).below(LINES);
        takes(line).then(|| {
            self.started += 1;
            Read { line, replays, since: now }
        })
    }

    /// Takes back a `read` that has returned, and says whether it was its line's last.
    pub(crate) fn returned(&mut self, read: Read) -> bool {
        self.due.extend(read.replays.checked_sub(1).map(|replays| Read { replays, ..read }));
        read.replays == 0
    }

    pub(crate) fn requests(&self) -> u64 {
        self.attempts.len() as u64
    }

    /// The whole trace, were each read to return `lag` reads after it was issued.
    pub(crate) fn with_lag(mut self, lag: usize) -> impl Iterator<Item = u64> {
        let mut flying = VecDeque::new();
        std::iter::from_fn(move || {
            loop {
                let read = self.issue(0, |_| true);
                flying.extend(read);
                if read.is_none() || flying.len() > lag {
                    self.returned(flying.pop_front()?);
                }
                if let Some(read) = read {
                    return Some(read.line);
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    #[test]
    fn a_trace_holds_each_line_as_often_as_it_is_read() {
        for seed in 0..40 {
            let mut random = Stream::keyed(&[seed]);
            let attempts: Vec<_> = (0..200).map(|_| 1 + random.below(3) as u8).collect();
            let mut counts = BTreeMap::new();
            for line in Reads::new(seed, &attempts).with_lag(seed as usize) {
                *counts.entry(line).or_insert(0) += 1;
            }
            let clean = Reads::new(seed, &[1; 200]).with_lag(0);
            assert_eq!(counts, clean.zip(attempts).collect());
        }
    }

    #[test]
    fn a_replay_waits_for_its_read_to_return() {
        let trace: Vec<_> = Reads::new(1, &[2, 1, 1, 1, 1]).with_lag(2).collect();
        assert_eq!(trace.iter().rposition(|&line| line == trace[0]), Some(3));
    }
}
