//! Random traffic: every source tosses its own coin once a cycle.

mod bernoulli;
mod calendar;

use crate::{DEFAULT_PACKETS, Provenance, Spec, Traffic};
use bernoulli::Gaps;
use calendar::Calendar;
use sage_core::geometry::Mesh;
use sage_core::random::Stream;
use sage_core::{Cycle, Invalid, Packet, RouterId};

/// Names the purpose of these random streams.
const TAG: u64 = u64::from_be_bytes(*b"traffic1");

pub(crate) fn open(spec: &Spec) -> Result<Traffic, Invalid> {
    let (mesh, rate) = (spec.mesh.unwrap_or(Mesh::PAPER), spec.rate.unwrap_or(0.0108));
    let (routers, total) = (mesh.routers(), spec.packets.unwrap_or(DEFAULT_PACKETS));
    if routers < 2 {
        return Err(Invalid::new("mesh", "1x1 has no other router to send to; use a larger mesh"));
    }
    if !(1e-12..=1.0).contains(&rate) {
        let problem = format!("{rate} is out of range; use 1e-12 to 1 packets/router/cycle");
        return Err(Invalid::new("rate", problem));
    }
    let per_cycle = rate * f64::from(routers);
    if 2.0 * (total as f64 + 64.0) / per_cycle > Cycle::LATEST.0 as f64 {
        return Err(Invalid::new("rate", "is too low for so many packets; raise it"));
    }
    let gaps = Gaps::new(rate);
    let mut streams: Vec<Stream> =
        (0..routers).map(|source| Stream::keyed(&[TAG, spec.seed, source.into()])).collect();
    let mut calendar = Calendar::new(streams.iter_mut().map(|stream| gaps.draw(stream)), per_cycle);
    let packets = std::iter::repeat_with(move || {
        let (cycle, source) = calendar.pop();
        let stream = &mut streams[source as usize];
        let other = stream.below(u64::from(routers - 1)) as u32;
        calendar.push(cycle + 1 + gaps.draw(stream), source);
        let dst = RouterId(other + u32::from(other >= source));
        Ok(Packet { cycle: Cycle(cycle), src: RouterId(source), dst })
    });
    let provenance = Provenance {
        kind: "uniform".into(),
        description: format!("uniform at {rate} packets/router/cycle"),
        rate: Some(rate),
        ..Provenance::default()
    };
    Ok(Traffic::new(mesh, total, provenance, Box::new(packets)))
}
