//! Random traffic: every source tosses its own coin once a cycle.

mod bernoulli;
mod calendar;
mod rule;

pub(crate) use bernoulli::Gaps;
pub(crate) use rule::Rule;

use crate::spec::{DEFAULT_RATE, Spec};
use crate::traffic::{Provenance, Traffic};
use calendar::{Calendar, Entry};
use sage_core::network::geometry::Mesh;
use sage_core::prefetch::prefetch;
use sage_core::random::Stream;
use sage_core::{Cycle, Invalid, Packet, RouterId};

/// Names the purpose of these random streams.
const TAG: u64 = u64::from_be_bytes(*b"traffic1");

pub(crate) fn open(rule: Rule, spec: &Spec) -> Result<Traffic, Invalid> {
    let (mesh, rate) = (spec.mesh.unwrap_or(Mesh::PAPER), spec.rate.unwrap_or(DEFAULT_RATE));
    let senders = rule.senders(mesh)?;
    let per_cycle = rate * senders.len() as f64;
    spec.check_duration(per_cycle)?;
    let silent = mesh.routers() as usize - senders.len();
    let note = format!(
        "routers that would send to themselves are silent: {silent}; the rate is that of the others"
    );
    let provenance = Provenance {
        kind: rule.name().into(),
        description: format!("{} at {rate} packets/router/cycle", rule.describe(mesh)),
        rate: Some(rate),
        notes: Vec::from_iter((silent > 0).then_some(note)),
        ..Provenance::default()
    };

    let gaps = Gaps::new(rate);
    let keyed = |src: u32| (src, Stream::keyed(&[TAG, spec.seed, src.into()]));
    let mut sources: Vec<(u32, Stream)> = senders.into_iter().map(keyed).collect();
    let calendar =
        Calendar::new(sources.iter_mut().map(|(_, stream)| gaps.draw(stream)), per_cycle);
    let packets =
        Packets { rule, mesh, gaps, sources, calendar, due: Vec::new(), drawn: Vec::new() };
    Ok(Traffic::new(mesh, spec.total(), provenance, packets))
}

/// The packets of every source, drawn a bucket of the calendar at a time.
struct Packets {
    rule: Rule,
    mesh: Mesh,
    gaps: Gaps,
    /// In order of id, each with its own stream.
    sources: Vec<(u32, Stream)>,
    calendar: Calendar,
    due: Vec<Entry>,
    /// The packets that are left of the latest bucket, last first. Each is its cycle, its source and its
    /// destination in one number, which sorts fast.
    drawn: Vec<u128>,
}

impl Packets {
    #[inline(never)]
    fn draw_bucket(&mut self) {
        let Self { rule, mesh, gaps, sources, calendar, due, drawn } = self;
        let end = calendar.take(due);
        due.iter().for_each(|&(_, index)| prefetch(&sources[index as usize]));
        // A source may send more than once in a bucket.
        while !due.is_empty() {
            for (cycle, index) in due.iter_mut() {
                let (src, stream) = &mut sources[*index as usize];
                let ends = u64::from(*src) << 32 | u64::from(rule.destination(*src, *mesh, stream));
                drawn.push(u128::from(*cycle) << 64 | u128::from(ends));
                *cycle = cycle.saturating_add(1).saturating_add(gaps.draw(stream));
            }
            due.retain(|&entry| (entry.0 >= end).then(|| calendar.push(entry)).is_none());
        }
        drawn.sort_unstable_by(|a, b| b.cmp(a));
    }
}

impl Iterator for Packets {
    type Item = Packet;

    #[inline]
    fn next(&mut self) -> Option<Packet> {
        while self.drawn.is_empty() {
            self.draw_bucket();
        }
        let packet = self.drawn.pop()?;
        let [src, dst] = [packet >> 32, packet].map(|id| RouterId(id as u32));
        Some(Packet { cycle: Cycle((packet >> 64) as u64), src, dst })
    }
}
