//! Noxim traffic tables: random flows between given nodes, each with its own rate and window.

mod flow;
mod source;
mod starved;

use crate::input::Input;
use crate::spec::{DEFAULT_RATE, Spec};
use crate::text::Lines;
use crate::traffic::{Provenance, Traffic};
use crate::{foreign, place};
use flow::Flow;
use sage_core::{Cycle, Invalid, Packet, RouterId};
use source::Source;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::Path;

pub(crate) fn open(path: &Path, spec: &Spec) -> Result<Traffic, Invalid> {
    let (input, rate) = (Input::open(path)?, spec.rate.unwrap_or(DEFAULT_RATE));
    let explain = |error| foreign::explain(&input, error);
    let mut flows = flow::read(Lines::of(&input)?, spec.mesh, rate).map_err(explain)?;
    flows.sort_by_key(|flow| flow.src);

    let mut warnings = starved::warnings(&flows);
    let mut total = spec.total();
    if !flows.iter().any(|flow| flow.sustains(total)) {
        // How much the flows send before they stop is a matter of luck, so it has to be counted.
        total = packets(&flows, spec.seed).take(total as usize).count() as u64;
        if (1..spec.total()).contains(&total) {
            warnings.push(format!("every flow has stopped after {total} originals"));
        }
    }
    if total == 0 {
        let problem = "has no flow that sends anything; write lines of src dst [pir [por [t_on t_off t_period]]]";
        return Err(explain(Invalid::new(input.name(), problem)));
    }
    let highest = flows.iter().map(|flow| flow.src.max(flow.dst)).max().unwrap_or(0);
    let mesh = spec.mesh.unwrap_or_else(|| place::square_for(highest));

    let mut notes =
        vec!["each Noxim packet is one original, and windows count from cycle 0".to_owned()];
    notes.extend(spec.mesh.is_none().then(|| place::guessed(mesh)));
    if spec.rate.is_some() && !flows.iter().any(|flow| flow.follows_rate) {
        notes.push("the rate is not used: every flow of the table has a pir of its own".into());
    }
    warnings.iter().for_each(|warning| log::warn!("{}: {warning}", input.name()));
    notes.extend(warnings);
    let provenance = Provenance {
        kind: "noxim-table".into(),
        description: format!(
            "Noxim table of {} flows, by default at {rate} packets/flow/cycle",
            flows.len()
        ),
        input_sha256: Some(input.sha256()?),
        rate: Some(rate),
        cap: None,
        notes,
    };
    let mut traffic = Traffic::new(mesh, total, provenance, packets(&flows, spec.seed));
    traffic.shapeless = spec.mesh.is_none();
    Ok(traffic)
}

/// The packets of `flows`, which are sorted by source, in order of (cycle, source).
fn packets(flows: &[Flow], seed: u64) -> impl Iterator<Item = Packet> + Send + use<> {
    let by_source = flows.chunk_by(|a, b| a.src == b.src);
    let mut sources: Vec<_> =
        by_source.map(|flows| (flows[0].src, Source::new(flows, seed))).collect();
    let count = sources.len();
    let mut next_of = move |index: usize| {
        let (src, source) = &mut sources[index];
        let (cycle, dst) = source.next()?;
        Some(Reverse((
            Packet { cycle: Cycle(cycle), src: RouterId(*src), dst: RouterId(dst) },
            index,
        )))
    };
    let mut queue: BinaryHeap<_> = (0..count).filter_map(&mut next_of).collect();
    std::iter::from_fn(move || {
        let Reverse((packet, index)) = queue.pop()?;
        queue.extend(next_of(index));
        Some(packet)
    })
}
