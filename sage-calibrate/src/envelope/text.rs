//! A survey for a terminal.

use super::{Measured, Survey};
use crate::table::{LeftOut, figure, printable, table};
use sage_core::classes::Classes;
use std::fmt;

fn class_h(lowest: usize) -> String {
    if lowest == 7 { "e7".to_owned() } else { format!("e{lowest}-e7") }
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
                class_h(tensor.lowest_h),
            ]
        };
        let header = ["tensor", "values", "sigma", "envelope", "outside", "bound", "class H"];
        writeln!(f, "{}", table(&header, self.tensors.iter().map(row)))?;

        let all: u64 = self.tensors.iter().map(|tensor| tensor.values).sum();
        let group = |lowest| {
            let members = || self.tensors.iter().filter(move |tensor| tensor.lowest_h == lowest);
            let values: u64 = members().map(|tensor| tensor.values).sum();
            let papers = 8 - lowest as u32 == Classes::default().h_bits;
            (values > 0 || papers).then(|| {
                vec![
                    class_h(lowest) + if papers { " (the paper's)" } else { "" },
                    members().count().to_string(),
                    format!("{:.2}%", 100.0 * values as f64 / all as f64),
                ]
            })
        };
        write!(f, "{}", table(&["class H", "tensors", "values"], (0..8).filter_map(group)))?;

        for tensor in self.tensors.iter().filter(|tensor| tensor.non_finite > 0) {
            let (name, count) = (printable(&tensor.contract.name), tensor.non_finite);
            writeln!(f, "{name}: a receiver will refuse the {count} values that are not finite.")?;
        }
        write!(f, "{}", LeftOut::line(&self.left_out))
    }
}
