//! Tenstorrent tt-npe NoC traces: a JSON array of the events that each core's processors issued.

mod array;
mod event;

use super::reader::{self, Format, Nodes, PITCH, Reader, Transfer};
use crate::input::Bytes;
use array::Array;
use event::{Action, Event, Number};
use sage_core::Invalid;
use sage_core::random::mix;
use std::collections::HashMap;

/// More saved states than any chip has processors.
const MOST_STATES: usize = 1 << 20;
const ONE_CHIP: &str =
    "involves a second chip, and the mesh is one chip; keep the events of one device";

pub(super) struct TtNpe {
    events: Array,
    /// The far node and the size last set by each (core, processor, whether it reads).
    states: HashMap<(u32, u64, bool), (u32, u64)>,
    device: Option<u64>,
    /// The transfers of the current event, last first.
    pending: Vec<Transfer>,
    idle: u64,
    multicasts: u64,
}

impl TtNpe {
    pub(super) fn new(bytes: Bytes, name: &str) -> Self {
        let (states, pending) = Default::default();
        Self {
            events: Array::new(bytes, name),
            states,
            device: None,
            pending,
            idle: 0,
            multicasts: 0,
        }
    }

    /// Adds the transfers of `event` to `pending`.
    fn expand(&mut self, event: &Event) -> Result<(), String> {
        let kind = event.kind.as_deref().unwrap_or_default().trim().to_uppercase();
        let (action, reads) = (Action::of(&kind), kind.starts_with("READ"));
        if action == Action::Nothing {
            return Ok(());
        }
        let mut devices = event.src_device_id.0.into_iter().chain(event.dst_device_id.0);
        if action == Action::Fabric || devices.any(|id| *self.device.get_or_insert(id) != id) {
            return Err(ONE_CHIP.into());
        }
        let core = node(event.sx, event.sy, "sx and sy")?;
        let named = || node(event.dx, event.dy, "dx and dy");
        let processor =
            event.proc.iter().flat_map(|name| name.bytes()).fold(0, |h, b| mix(&[h, b.into()]));
        let key = (core, processor, reads);
        let own_size = || event.num_bytes.needed("num_bytes");
        let (corners, bytes) = match (action, self.states.get(&key)) {
            (Action::SetState, _) if self.states.len() >= MOST_STATES => {
                return Err(format!(
                    "passes the limit of {MOST_STATES} saved states; split the trace"
                ));
            }
            (Action::SetState, _) => {
                self.states.insert(key, (named()?, event.num_bytes.0.unwrap_or(0)));
                return Ok(());
            }
            (Action::WithState, Some(&(far, 0))) => ([far; 2], own_size()?),
            (Action::WithState, Some(&(far, bytes))) => ([far; 2], bytes),
            (Action::WithState, None) if named().is_err() => {
                return Err("uses a state that its processor never set; keep the SET_STATE record before it".into());
            }
            (Action::Multicast, _) => {
                self.multicasts += 1;
                let start = node(event.mcast_start_x, event.mcast_start_y, "mcast_start_x and _y")?;
                (
                    [start, node(event.mcast_end_x, event.mcast_end_y, "mcast_end_x and _y")?],
                    own_size()?,
                )
            }
            _ => ([named()?; 2], own_size()?),
        };
        // NOC_1 runs the other way, so its rectangles start at the far corner.
        let between = |[a, b]: [u32; 2]| a.min(b)..a.max(b) + 1;
        let (xs, ys) = (between(corners.map(|n| n % PITCH)), between(corners.map(|n| n / PITCH)));
        let flits = reader::flits(bytes, (xs.len() * ys.len()) as u64)?;
        if flits > 0 {
            let cycle = event.timestamp.needed("timestamp")?;
            let far = ys.flat_map(|y| xs.clone().map(move |x| y * PITCH + x));
            self.pending.extend(far.rev().map(|far| {
                let (src, dst) = if reads { (far, core) } else { (core, far) };
                Transfer { cycle, src, dst, flits }
            }));
        }
        Ok(())
    }
}

fn node(x: Number, y: Number, fields: &str) -> Result<u32, String> {
    reader::packed(x.needed(fields)?, y.needed(fields)?, None)
}

impl Reader for TtNpe {
    fn format(&self) -> Format {
        Format { rebased: true, ..Format::new("tt-npe", Nodes::Coords) }
    }

    fn next(&mut self) -> Result<Option<Transfer>, Invalid> {
        while self.pending.is_empty() {
            let Some(event) = self.events.next()? else { break };
            self.expand(&event).map_err(|problem| Invalid::new(self.place(), problem))?;
            self.idle += u64::from(self.pending.is_empty());
        }
        Ok(self.pending.pop())
    }

    fn place(&self) -> String {
        self.events.place()
    }

    fn finish(&self) -> Vec<String> {
        let mut notes = vec![
            "both Tenstorrent NoCs share the one mesh, and cycle 0 is the first transfer"
                .to_owned(),
            format!("{} records move no data; barriers and semaphores delay nothing", self.idle),
        ];
        if self.multicasts > 0 {
            notes.push(format!("multicasts, sent as one copy a destination: {}", self.multicasts));
        }
        notes
    }
}
