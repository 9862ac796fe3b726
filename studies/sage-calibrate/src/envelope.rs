//! Each tensor's clean envelope, the upward flips that leave it, and the classes that follow.

mod text;

use crate::histogram::{Histogram, value};
use crate::table::LeftOut;
use half::bf16;
use sage_core::Invalid;
use sage_core::coding::classes::Classes;
use sage_core::coding::codec::Parameters;
use sage_scenario::calibration::{Calibration, Contract};
use sage_tensors::{Dtype, TensorFile};
use serde::Serialize;

/// The bit of a value that is e0.
const E0: usize = 7;

/// How far an envelope reaches from zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Extent {
    /// The mean's magnitude, and this many standard deviations.
    Sigmas(f64),
    /// The least magnitude that covers this share of the values.
    Quantile(f64),
}

/// Class H runs from e7 down to the lowest exponent bit whose upward flip takes more than `share`
/// of the values beyond `margin` envelopes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Rule {
    /// The envelope.
    pub extent: Extent,
    /// The share of the values that is too small to be plausible.
    pub share: f64,
    /// How many envelopes from zero a value may land.
    pub margin: f64,
}

impl Default for Rule {
    fn default() -> Self {
        Self { extent: Extent::Sigmas(6.0), share: 1e-3, margin: 1.0 }
    }
}

impl Rule {
    fn validate(&self) -> Result<(), Invalid> {
        let extent = match self.extent {
            Extent::Sigmas(sigmas) => ("--sigmas", sigmas, 0.0..=1e6),
            Extent::Quantile(share) => ("--quantile", share, 0.5..=1.0),
        };
        let others = [("--share", self.share, 0.0..=1.0), ("--margin", self.margin, 1.0..=1e6)];
        match [extent].into_iter().chain(others).find(|(_, given, range)| !range.contains(given)) {
            None => Ok(()),
            Some((flag, given, range)) => Err(Invalid::new(
                flag,
                format!("{given:?} is out of range; use {} to {}", range.start(), range.end()),
            )),
        }
    }
}

/// One tensor's contract, and the evidence for it.
#[derive(Clone, Debug, Serialize)]
struct Measured {
    #[serde(flatten)]
    contract: Contract,
    /// 4 if class H is e4 to e7.
    lowest_h: usize,
    dtype: String,
    values: u64,
    non_finite: u64,
    mean: f64,
    sigma: f64,
    envelope: f64,
    /// Clean finite values beyond the envelope.
    outside: u64,
    /// For e0 to e7, the share of the values that an upward flip takes beyond the margin.
    leaving: [f64; 8],
    /// For e0 to e7, the furthest that one lands, in envelopes. JSON has null for no limit.
    reach: [f64; 8],
}

impl Measured {
    fn new(name: &str, dtype: Dtype, histogram: &Histogram, rule: &Rule) -> Option<Self> {
        let largest = value(histogram.finite.last()?.0).abs();
        let finite = histogram.count(|_| true);
        let mean = histogram.mean(|x| x);
        let sigma = histogram.mean(|x| (x - mean) * (x - mean)).sqrt();
        let envelope = match rule.extent {
            Extent::Sigmas(sigmas) => mean.abs() + sigmas * sigma,
            Extent::Quantile(share) => histogram.quantile(share),
        };
        // Where a flip of `bit` from 0 to 1 takes `pattern`. NaN is as far out as infinity.
        let landing = |pattern: u16, bit: usize| {
            let flipped = Some(pattern | 1 << (E0 + bit)).filter(|&other| other != pattern)?;
            Some(f64::INFINITY.min(value(flipped).abs()))
        };
        let leaving = std::array::from_fn(|bit| {
            let leaves = |pattern| landing(pattern, bit) > Some(rule.margin * envelope);
            histogram.count(leaves) as f64 / finite as f64
        });
        let reach = std::array::from_fn(|bit| {
            let landings = histogram.finite.iter().filter_map(|bin| landing(bin.0, bit));
            landings.reduce(f64::max).map_or(0.0, |furthest| furthest / envelope)
        });
        let lowest_h = leaving.iter().position(|&share| share > rule.share).unwrap_or(7);
        // Class M has the sign, and what is left of the exponent.
        let (h_bits, m_bits) = (8 - lowest_h as u32, 1 + lowest_h as u32);
        let mut codec = Parameters::of(&Classes { h_bits, m_bits, ..Classes::default() })
            .expect("nine bits are shared between the classes");
        // A receiver that refused clean outliers would lose them at every BER.
        codec.magnitudes = 0..=rounded_up(envelope.max(largest));
        Some(Self {
            contract: Contract::new(name, &codec),
            lowest_h,
            dtype: dtype.to_string(),
            values: finite + histogram.non_finite,
            non_finite: histogram.non_finite,
            mean,
            sigma,
            envelope,
            outside: histogram.count(|pattern| value(pattern).abs() > envelope),
            leaving,
            reach,
        })
    }
}

/// The least BF16 magnitude that is no less than `magnitude`, or else the largest finite one.
fn rounded_up(magnitude: f64) -> u16 {
    let nearest = bf16::from_f64(magnitude).to_bits();
    (nearest + u16::from(value(nearest) < magnitude)).min(bf16::MAX.to_bits())
}

/// The envelopes of a file. Its JSON is a [`Calibration`] file.
#[derive(Clone, Debug, Serialize)]
pub struct Survey {
    format: u32,
    rule: Rule,
    tensors: Vec<Measured>,
    left_out: Vec<LeftOut>,
}

/// Reads each tensor of `file` once, as BF16.
pub fn survey(file: &TensorFile, rule: &Rule) -> Result<Survey, Invalid> {
    rule.validate()?;
    let (mut tensors, mut left_out) = (Vec::new(), LeftOut::of(file));
    for tensor in file.tensors() {
        let (name, histogram) = (tensor.name.clone(), Histogram::read(file, tensor)?);
        match Measured::new(&name, tensor.dtype, &histogram, rule) {
            Some(measured) => tensors.push(measured),
            None => left_out.push(LeftOut { name, reason: "has no finite value".to_owned() }),
        }
    }
    if tensors.is_empty() {
        let message = "has no finite value; calibrate on clean tensors";
        return Err(Invalid::new(file.path().display(), message));
    }
    Ok(Survey { format: Calibration::FORMAT, rule: *rule, tensors, left_out })
}
