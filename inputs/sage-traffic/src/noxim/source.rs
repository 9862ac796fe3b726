//! One source of a Noxim table, in time that grows with its packets and not with its cycles.
//!
//! Noxim draws once a cycle: the source sends with the summed chance of its flows that are on, to
//! one of them. Here each flow proposes cycles somewhat too often, in geometric gaps counted over
//! the cycles in which it is on, and a proposed cycle is kept with the chance that restores the sum.

use super::flow::{Flow, NEVER};
use crate::synthetic::Gaps;
use sage_core::random::Stream;

/// Names the purpose of these random streams.
const TAG: u64 = u64::from_be_bytes(*b"noxim-v1");

pub(super) struct Source {
    flows: Vec<Proposer>,
    stream: Stream,
    last_sent: Option<u64>,
}

struct Proposer {
    flow: Flow,
    /// The chance of a proposal in a cycle in which the flow is on.
    chance: f64,
    next: u64,
}

impl Proposer {
    fn propose_from(&mut self, start: u64, stream: &mut Stream) {
        self.next = match self.chance {
            0.0 => NEVER,
            chance => self.flow.after(start, Gaps::new(chance).draw(stream)),
        };
    }
}

impl Source {
    /// The source of `flows`, which all have one `src`.
    pub(super) fn new(flows: &[Flow], seed: u64) -> Self {
        let mut stream = Stream::keyed(&[TAG, seed, flows[0].src.into()]);
        // Some flow must propose at least as often as the sum s. Doubling is enough while
        // 1 - exp(-2s) >= s; past that, the fastest flow alone is made to cover it.
        let sum: f64 = flows.iter().map(|flow| flow.pir).sum();
        let excess = if sum <= 0.75 { 2.0 } else { flows.len() as f64 };
        let proposer = |&flow: &Flow| {
            let mut proposer = Proposer { flow, chance: (flow.pir * excess).min(1.0), next: 0 };
            proposer.propose_from(0, &mut stream);
            proposer
        };
        Self { flows: flows.iter().map(proposer).collect(), stream, last_sent: None }
    }

    /// The cycle and the destination of the next packet.
    pub(super) fn next(&mut self) -> Option<(u64, u32)> {
        let mut start = 0;
        if let Some(cycle) = self.last_sent.map(|last| last + 1) {
            if let Some(packet) = self.send(cycle, 1.0, |flow| flow.por) {
                return Some(packet);
            }
            start = cycle + 1;
        }
        loop {
            for proposer in
                self.flows.iter_mut().filter(|proposer| proposer.next < start.min(NEVER))
            {
                proposer.propose_from(start, &mut self.stream);
            }
            let cycle =
                self.flows.iter().map(|proposer| proposer.next).min().filter(|&c| c < NEVER)?;
            let on = self.flows.iter().filter(|proposer| proposer.flow.is_on(cycle));
            let proposed = on.fold(0.0, |any, proposer| any + (1.0 - any) * proposer.chance);
            if let Some(packet) = self.send(cycle, proposed, |flow| flow.pir) {
                return Some(packet);
            }
            start = cycle + 1;
        }
    }

    /// Noxim's draw for `cycle`, given that the draw is known to lie below `bound`.
    fn send(&mut self, cycle: u64, bound: f64, chance: fn(&Flow) -> f64) -> Option<(u64, u32)> {
        let mut draw = self.stream.unit() * bound;
        let flows = self.flows.iter().map(|proposer| &proposer.flow);
        let chosen = flows.filter(|flow| cycle < NEVER && flow.is_on(cycle)).find(|flow| {
            draw -= chance(flow);
            draw < 0.0
        })?;
        self.last_sent = Some(cycle);
        Some((cycle, chosen.dst))
    }
}
