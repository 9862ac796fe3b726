//! The bursts of every inference in flight, before any cap.
//!
//! An inference computes in a stage, then sends that stage's tensors at one original a cycle from
//! each of the stage's routers, then moves on. When it is done, the next takes its place.

use super::description::Placement;
use super::floorplan::Replica;
use super::graph::Stage;
use sage_core::{Cycle, Packet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) struct Schedule {
    stages: Vec<Stage>,
    replicas: Vec<Replica>,
    macs_per_cycle: u64,
    contexts: Vec<Context>,
    /// The cycle in which each context next sends.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    /// The context that is sending, and the cycle.
    current: Option<(u64, usize)>,
}

/// How far one inference has come.
struct Context {
    replica: usize,
    stage: usize,
    tensor: usize,
    flit: u64,
}

impl Schedule {
    /// Nothing if an inference would take longer than a run may.
    pub(super) fn new(
        stages: Vec<Stage>,
        replicas: Vec<Replica>,
        placement: &Placement,
    ) -> Option<Self> {
        let (contexts, queue) = Default::default();
        let macs_per_cycle = placement.macs_per_cycle;
        let mut schedule =
            Self { stages, replicas, macs_per_cycle, contexts, queue, current: None };
        let count = schedule.replicas.len();
        let all = count as u128 * u128::from(placement.contexts);
        for replica in 0..count {
            let period = schedule.period(replica);
            if period > Cycle::LATEST.0.into() {
                return None;
            }
            // The pipelines start full: the inferences of all replicas are evenly out of step.
            let mut bursts = schedule.bursts(replica);
            bursts.push((bursts[0].0 + period, bursts[0].1));
            for nth in 0..u128::from(placement.contexts) {
                let phase = bursts[0].0 + period * (nth * count as u128 + replica as u128) / all;
                let (start, stage) = bursts[bursts.partition_point(|&(start, _)| start < phase)];
                schedule.queue.push(Reverse(((start - phase) as u64, schedule.contexts.len())));
                schedule.contexts.push(Context { replica, stage, tensor: 0, flit: 0 });
            }
        }
        Some(schedule)
    }

    /// The originals of one inference.
    pub(super) fn flits(&self) -> u64 {
        self.stages.iter().flat_map(|stage| &stage.outputs).map(|tensor| tensor.flits()).sum()
    }

    /// The mean originals a cycle.
    pub(super) fn demand(&self) -> f64 {
        let inferences: f64 =
            (0..self.replicas.len()).map(|replica| 1.0 / self.period(replica) as f64).sum();
        inferences * self.flits() as f64 * (self.contexts.len() / self.replicas.len()) as f64
    }

    fn computing(&self, replica: usize, stage: usize) -> u128 {
        let routers = self.replicas[replica].routers(stage).len() as u128;
        self.stages[stage].macs.div_ceil(routers * u128::from(self.macs_per_cycle))
    }

    fn sending(&self, replica: usize, stage: usize) -> u128 {
        let routers = self.replicas[replica].routers(stage).len() as u64;
        self.stages[stage]
            .outputs
            .iter()
            .map(|tensor| u128::from(tensor.flits().div_ceil(routers)))
            .sum()
    }

    /// The cycles of one inference.
    fn period(&self, replica: usize) -> u128 {
        (0..self.stages.len())
            .map(|stage| self.computing(replica, stage) + self.sending(replica, stage))
            .sum()
    }

    /// Each stage that sends, after the cycle of an inference in which it begins to.
    fn bursts(&self, replica: usize) -> Vec<(u128, usize)> {
        let (mut cycle, mut bursts) = (0, Vec::new());
        for stage in (0..self.stages.len()).filter(|&stage| !self.stages[stage].outputs.is_empty())
        {
            cycle += self.computing(replica, stage);
            bursts.push((cycle, stage));
            cycle += self.sending(replica, stage);
        }
        bursts
    }

    /// Moves a context on from a tensor that it has sent, and gives the cycles that it computes.
    fn next_tensor(&mut self, index: usize) -> u64 {
        let context = &mut self.contexts[index];
        (context.tensor, context.flit) = (context.tensor + 1, 0);
        if context.tensor < self.stages[context.stage].outputs.len() {
            return 0;
        }
        context.tensor = 0;
        context.stage = (context.stage + 1) % self.stages.len();
        // Only the port can have nothing to send, and it computes nothing either.
        context.stage += usize::from(self.stages[context.stage].outputs.is_empty());
        let (replica, stage) = (context.replica, context.stage);
        self.computing(replica, stage) as u64
    }
}

impl Iterator for Schedule {
    type Item = Packet;

    fn next(&mut self) -> Option<Packet> {
        let (cycle, index) = self.current.take().or_else(|| Some(self.queue.pop()?.0))?;
        let context = &mut self.contexts[index];
        let (replica, tensor) =
            (&self.replicas[context.replica], self.stages[context.stage].outputs[context.tensor]);
        let (senders, receivers) = (replica.routers(context.stage), replica.routers(tensor.to));
        // Each sender deals its share round all receivers, starting at a different one.
        let (round, sender) =
            (context.flit / senders.len() as u64, context.flit % senders.len() as u64);
        let dst = receivers[((round + sender) % receivers.len() as u64) as usize];
        let packet = Packet { cycle: Cycle(cycle), src: senders[sender as usize], dst };
        context.flit += 1;
        if context.flit == tensor.flits() {
            let pause = self.next_tensor(index);
            self.queue.push(Reverse((cycle + 1 + pause, index)));
        } else if sender + 1 == senders.len() as u64 {
            self.queue.push(Reverse((cycle + 1, index)));
        } else {
            self.current = Some((cycle, index));
        }
        Some(packet)
    }
}
