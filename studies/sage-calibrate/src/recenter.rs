//! Exponent recentering of a file's tensors, and its undoing.

use crate::table::{LeftOut, printable};
use sage_console::table;
use sage_core::Invalid;
use sage_core::coding::recenter::{Recentering, exponent};
use sage_tensors::{Bf16Writer, Tensor, TensorFile};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;

/// The entry of a recentered file's `__metadata__` that holds its [`Recentered`].
const KEY: &str = "sage.recentering";
const FORMAT: u32 = 1;

/// What to recenter, and how.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The one tensor; `None` for all.
    pub tensor: Option<String>,
    /// The declared exponents; `None` for those that each tensor has.
    pub range: Option<RangeInclusive<u8>>,
    /// The offset; `None` for the one that pins the most bits.
    pub offset: Option<i16>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Moved {
    name: String,
    range: [u8; 2],
    offset: i16,
    #[serde(skip_deserializing)]
    sent: [u8; 2],
    #[serde(skip_deserializing)]
    pinned_bits: u32,
}

/// How each tensor was recentered.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recentered {
    format: u32,
    tensors: Vec<Moved>,
    #[serde(skip_deserializing)]
    left_out: Vec<LeftOut>,
}

impl Recentered {
    fn new(tensors: &[Tensor], plans: &[Recentering], left_out: Vec<LeftOut>) -> Self {
        let moved = tensors.iter().zip(plans).map(|(tensor, plan)| Moved {
            name: tensor.name.clone(),
            range: plan.declared().into_inner().into(),
            offset: plan.offset(),
            sent: plan.sent().into_inner().into(),
            pinned_bits: plan.pinned_bits(),
        });
        Self { format: FORMAT, tensors: moved.collect(), left_out }
    }
}

/// Recenters tensors of `file`, as BF16, into `out` if that is given. Every value is restored again
/// on the way, and one outside the declared range is refused.
pub fn recenter(
    file: &TensorFile,
    request: &Request,
    out: Option<&Path>,
) -> Result<Recentered, Invalid> {
    let refuse = |message: &str| Invalid::new(file.path().display(), message);
    if file.metadata(KEY).is_some() {
        return Err(refuse("is recentered already; undo that with --restore"));
    }
    let (tensors, left_out) = match &request.tensor {
        None => (file.tensors(), LeftOut::of(file)),
        Some(name) => {
            let found = file.tensors().iter().find(|tensor| tensor.name == *name);
            let message =
                format!("has no float tensor {name:?}; `sage calibrate envelope` lists them");
            (std::slice::from_ref(found.ok_or_else(|| refuse(&message))?), Vec::new())
        }
    };
    let plan = |tensor| match &request.range {
        Some(range) => Recentering::new(range.clone(), request.offset),
        None => Recentering::new(occupied(file, tensor)?, request.offset)
            .map_err(|error| Invalid::new(place(file, tensor), error)),
    };
    let plans = tensors.iter().map(plan).collect::<Result<Vec<_>, _>>()?;
    let report = Recentered::new(tensors, &plans, left_out);
    let note = serde_json::to_string(&report).expect("plain data");
    let writer = out.map(|out| Bf16Writer::create(out, tensors, Some((KEY, &note)))).transpose()?;
    convert(file, tensors, &plans, writer, |plan, value| {
        plan.send(value).filter(|&sent| plan.restore(sent) == Some(value)).ok_or_else(|| {
            let remedy = match exponent(value) {
                0 => "a zero has exponent 0, so start --range there",
                255 => "it is not finite, so no range can hold it",
                _ => "widen --range, or leave it out to have it measured",
            };
            outside(value, plan.declared(), remedy)
        })
    })?;
    Ok(report)
}

/// Undoes [`recenter`], into `out` if that is given. A value that would come back outside its
/// declared range is refused.
pub fn restore(file: &TensorFile, out: Option<&Path>) -> Result<Recentered, Invalid> {
    let refuse = |problem: &dyn fmt::Display| {
        let message = format!("{problem}; make it with `sage calibrate recenter --out`");
        Invalid::new(file.path().display(), message)
    };
    let note = file.metadata(KEY).ok_or_else(|| refuse(&"is not recentered"))?;
    let tensors = file.tensors();
    let fits = |stored: &Recentered| {
        let names = stored.tensors.iter().map(|moved| &moved.name);
        stored.format == FORMAT && names.eq(tensors.iter().map(|tensor| &tensor.name))
    };
    let stored = serde_json::from_str(note).ok().filter(fits).ok_or_else(|| {
        refuse(&format!("its {KEY} is not of format {FORMAT}, or is for other tensors"))
    })?;
    let plan =
        |moved: &Moved| Recentering::new(moved.range[0]..=moved.range[1], Some(moved.offset));
    let plans: Result<Vec<_>, _> = stored.tensors.iter().map(plan).collect();
    let plans = plans.map_err(|error| refuse(&format!("its {} is impossible", error.place())))?;
    let writer = out.map(|out| Bf16Writer::create(out, tensors, None)).transpose()?;
    convert(file, tensors, &plans, writer, |plan, sent| {
        plan.restore(sent).ok_or_else(|| outside(sent, plan.sent(), "it is damaged; send it again"))
    })?;
    Ok(Recentered::new(tensors, &plans, Vec::new()))
}

fn place(file: &TensorFile, tensor: &Tensor) -> String {
    format!("{}, tensor {:?}", file.path().display(), tensor.name)
}

fn outside(value: u16, range: RangeInclusive<u8>, remedy: &str) -> String {
    format!("has exponent {}, outside {}-{}; {remedy}", exponent(value), range.start(), range.end())
}

/// The finite exponents that `tensor` spans.
fn occupied(file: &TensorFile, tensor: &Tensor) -> Result<RangeInclusive<u8>, Invalid> {
    let (mut low, mut high) = (u8::MAX, 0);
    file.read_bf16(tensor, |chunk| {
        for found in chunk.iter().map(|&value| exponent(value)).filter(|&found| found < u8::MAX) {
            (low, high) = (low.min(found), high.max(found));
        }
        Ok(())
    })?;
    Ok(low.min(high)..=high)
}

fn convert(
    file: &TensorFile,
    tensors: &[Tensor],
    plans: &[Recentering],
    mut writer: Option<Bf16Writer>,
    step: impl Fn(&Recentering, u16) -> Result<u16, String>,
) -> Result<(), Invalid> {
    let mut converted = Vec::new();
    for (tensor, plan) in tensors.iter().zip(plans) {
        let mut index = 0u64;
        file.read_bf16(tensor, |chunk| {
            converted.clear();
            for &value in chunk {
                let place = || format!("{}, value {index}", place(file, tensor));
                converted.push(step(plan, value).map_err(|fault| Invalid::new(place(), fault))?);
                index += 1;
            }
            writer.as_mut().map_or(Ok(()), |writer| writer.write(&converted))
        })?;
    }
    writer.map_or(Ok(()), Bf16Writer::commit)
}

impl fmt::Display for Recentered {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let span = |[low, high]: [u8; 2]| format!("{low}-{high}");
        let row = |Moved { name, range, offset, sent, pinned_bits }: &Moved| {
            let offset = format!("{offset:+}");
            vec![printable(name), span(*range), offset, span(*sent), pinned_bits.to_string()]
        };
        let header = ["tensor", "exponents", "offset", "sent as", "high bits always 1"];
        let table = table(header, 1, self.tensors.iter().map(row));
        write!(f, "{table}{}", LeftOut::line(&self.left_out))
    }
}
