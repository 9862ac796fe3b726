//! Random traffic: every source tosses its own coin once a cycle.

mod bernoulli;
mod calendar;
mod rule;

pub(crate) use bernoulli::Gaps;
pub(crate) use rule::Rule;

use crate::spec::{DEFAULT_RATE, Spec};
use crate::traffic::{Provenance, Traffic};
use calendar::Calendar;
use sage_core::network::geometry::Mesh;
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
    let mut calendar =
        Calendar::new(sources.iter_mut().map(|(_, stream)| gaps.draw(stream)), per_cycle);
    let packets = std::iter::repeat_with(move || {
        let (cycle, index) = calendar.pop();
        let (src, stream) = &mut sources[index as usize];
        let dst = rule.destination(*src, mesh, stream);
        calendar.push(cycle + 1 + gaps.draw(stream), index);
        Packet { cycle: Cycle(cycle), src: RouterId(*src), dst: RouterId(dst) }
    });
    Ok(Traffic::new(mesh, spec.total(), provenance, packets))
}
