//! Whether the class-H safety bound has been shown for a run's faults.

use sage_core::Model;
use sage_core::classes::{Class, Classes};

/// The noisiest link of the paper's decoder campaign: a base BER of 5e-5, times 100.
const QUALIFIED_BER: f64 = 5e-3;

/// A note for the summary, if `model` lies outside the qualified envelope.
pub(crate) fn note(model: &Model) -> Option<String> {
    let (paper, worst) = (Classes::default(), model.faults.worst());
    let reason = if worst > QUALIFIED_BER * (1.0 + 1e-9) {
        format!("a link has BER {worst:.1e}, above {QUALIFIED_BER:e}")
    } else if worst > 0.0
        && (model.classes.record(Class::H), model.classes.crc_bits)
            != (paper.record(Class::H), paper.crc_bits)
    {
        "the class-H code is not the paper's".to_owned()
    } else {
        return None;
    };
    Some(format!(
        "Outside the qualified envelope: {reason}. Every class-H failure is taken to be detected."
    ))
}
