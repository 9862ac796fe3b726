//! Recorded traffic: told apart by content, checked whole, then streamed in time order.

mod layout;
mod native;
mod netrace;
mod plain;
mod reader;
mod sort;
mod survey;
mod time_unit;
mod tt_npe;
mod write;

pub use write::write_trace;

use crate::input::Input;
use crate::{Provenance, Spec, Traffic};
use layout::Layout;
use reader::Transfer;
use sage_core::{Cycle, Invalid, Packet};
use std::path::Path;
use survey::Survey;

type Transfers = Box<dyn Iterator<Item = Result<Transfer, Invalid>> + Send>;

pub(crate) fn open(path: &Path, spec: &Spec) -> Result<Traffic, Invalid> {
    let input = Input::open(path)?;
    let mut reader = reader::open(&input, spec)?;
    let format = reader.format();
    let survey = Survey::take(reader.as_mut(), input.name())?;
    let mut notes = reader.finish();
    let layout = Layout::new(format.nodes, &survey, spec, input.name())?;
    let input_sha256 = Some(input.sha256()?);

    let mut reader = reader::open(&input, spec)?;
    let mut transfers: Transfers = Box::new(std::iter::from_fn(move || reader.next().transpose()));
    if !survey.sorted {
        log::info!("{}: sorting by cycle", input.name());
        transfers = sort::by_cycle(transfers, sort::IN_MEMORY)?;
    }
    if spec.rate.is_some() {
        log::warn!("the rate is not used: a trace brings its own times");
    }
    let total = spec.packets.map_or(survey.originals, |packets| packets.min(survey.originals));
    if spec.packets > Some(total) {
        log::warn!("{}: has only {total} originals", input.name());
    } else if total < survey.originals {
        notes.push(format!("{total} of the trace's {} originals are used", survey.originals));
    }

    let origin = if format.rebased { survey.first } else { 0 };
    let rate = survey.originals as f64
        / ((survey.last - survey.first + 1) as f64 * f64::from(layout.mesh().routers()));
    let provenance = Provenance {
        kind: format.name.into(),
        description: format!("{} trace, {layout}, {rate:.2e} packets/router/cycle", format.name),
        input_sha256,
        rate: None,
        cap: format.cap,
        notes,
    };
    let name = input.name().to_owned();
    let packets = Originals { name, transfers, layout, origin, packet: None, left: 0 };
    Ok(Traffic::new(layout.mesh(), total, provenance, Box::new(packets)))
}

/// Each transfer as its originals, placed on the mesh.
struct Originals {
    name: String,
    transfers: Transfers,
    layout: Layout,
    /// The trace's time at cycle 0.
    origin: u64,
    /// The original of the current transfer, and how many more times it is due.
    packet: Option<Packet>,
    left: u32,
}

impl Originals {
    /// `None` if `transfer` breaks what the first pass established.
    fn place(&self, transfer: Transfer) -> Option<Packet> {
        let cycle = Cycle(transfer.cycle.checked_sub(self.origin)?);
        let (src, dst) = (self.layout.router(transfer.src)?, self.layout.router(transfer.dst)?);
        let earliest = self.packet.map_or(Cycle(0), |last| last.cycle);
        (earliest..=Cycle::LATEST).contains(&cycle).then_some(Packet { cycle, src, dst })
    }
}

impl Iterator for Originals {
    type Item = Result<Packet, Invalid>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.left == 0 {
            match self.transfers.next()? {
                Ok(transfer) => (self.packet, self.left) = (self.place(transfer), transfer.flits),
                Err(error) => return Some(Err(error)),
            }
        }
        self.left -= 1;
        let changed = "changed while it was being read; leave it alone until the run ends";
        Some(self.packet.ok_or_else(|| Invalid::new(&self.name, changed)))
    }
}
