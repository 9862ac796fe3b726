//! SAGE's recovery in a memory.
//!
//! The [`Pilot`] reads random lines from a DRAM simulator, and reads again those whose failure
//! triggers recovery. `sage-core` says which those are; the simulator alone keeps time. [`Region`]
//! and [`InnerCodes`] are the arithmetic of a two-level code that repairs only class H.
//!
//! ```
//! let spans = sage_hbm::Region::default().spans()?;
//! let units: Vec<_> = spans.rows.iter().map(|span| span.units).collect();
//! assert_eq!(units, [68, 17, 20]);
//! # Ok::<(), sage_core::Invalid>(())
//! ```

mod codes;
mod findings;
mod memory;
mod pilot;
mod reads;
mod spans;
mod text;

pub use codes::{CodeFailures, InnerCodes};
pub use findings::{Findings, Row, Sample};
pub use pilot::Pilot;
pub use spans::{Region, Span, Spans};

use sage_core::{Invalid, faults::MAX_BER};

/// The version of the JSON forms.
const FORMAT: u32 = 1;
/// The BERs that are tried when none is given.
const SWEEP: [f64; 4] = [0.0, 1e-5, 1e-4, 1e-3];
const MAX_BERS: usize = 100;

/// `bers` in order and once each, or the default sweep.
fn sweep(bers: &[f64]) -> Result<Vec<f64>, Invalid> {
    if let Some(ber) = bers.iter().find(|ber| !(0.0..=MAX_BER).contains(*ber)) {
        return Err(Invalid::new("--ber", format!("{ber} is out of range; use 0 to {MAX_BER}")));
    }
    if bers.len() > MAX_BERS {
        return Err(Invalid::new("--ber", format!("give at most {MAX_BERS} values")));
    }
    let mut bers: Vec<_> =
        if bers.is_empty() { &SWEEP } else { bers }.iter().map(|ber| ber.abs()).collect();
    bers.sort_by(f64::total_cmp);
    bers.dedup();
    Ok(bers)
}
