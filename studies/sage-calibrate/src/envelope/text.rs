//! A survey for a terminal.

use super::{Measured, Survey};
use crate::table::{LeftOut, figure, printable};
use sage_console::table;
use sage_core::coding::classes::Classes;
use std::fmt;

fn span(low: usize, high: usize) -> String {
    if low == high { format!("e{low}") } else { format!("e{low}-e{high}") }
}

/// The bits whose upward flip takes more than `share` of the values out, such as `e0-e3 e7`.
fn leaving(tensor: &Measured, share: f64) -> String {
    let bits: Vec<_> = (0..8).filter(|&bit| tensor.leaving[bit] > share).collect();
    let runs =
        bits.chunk_by(|low, high| low + 1 == *high).map(|run| span(run[0], run[run.len() - 1]));
    if bits.is_empty() { "none".to_owned() } else { runs.collect::<Vec<_>>().join(" ") }
}

impl fmt::Display for Survey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let row = |tensor: &Measured| {
            vec![
                printable(&tensor.contract.name),
                tensor.values.to_string(),
                figure(tensor.sigma),
                figure(tensor.envelope),
                tensor.outside.to_string(),
                figure(tensor.contract.bound),
                leaving(tensor, self.rule.share),
                span(tensor.lowest_h, 7),
            ]
        };
        let header = [
            "tensor",
            "values",
            "sigma",
            "envelope",
            "outside",
            "bound",
            "flips that leave",
            "class H",
        ];
        writeln!(f, "{}", table(header, 1, self.tensors.iter().map(row)))?;

        let all: u64 = self.tensors.iter().map(|tensor| tensor.values).sum();
        let group = |lowest| {
            let members = || self.tensors.iter().filter(move |tensor| tensor.lowest_h == lowest);
            let values: u64 = members().map(|tensor| tensor.values).sum();
            let papers = 8 - lowest as u32 == Classes::default().h_bits;
            (values > 0 || papers).then(|| {
                vec![
                    span(lowest, 7) + if papers { " (the paper's)" } else { "" },
                    members().count().to_string(),
                    format!("{:.2}%", 100.0 * values as f64 / all as f64),
                ]
            })
        };
        write!(f, "{}", table(["class H", "tensors", "values"], 1, (0..8).filter_map(group)))?;

        for tensor in self.tensors.iter().filter(|tensor| tensor.non_finite > 0) {
            let (name, count) = (printable(&tensor.contract.name), tensor.non_finite);
            writeln!(f, "{name}: a receiver will refuse the {count} values that are not finite.")?;
        }
        write!(f, "{}", LeftOut::line(&self.left_out))
    }
}
