//! The inner Reed-Solomon codes over GF(2^8), and how often each is overwhelmed.

use sage_console::table;
use sage_core::Invalid;
use serde::Serialize;
use std::fmt;

/// Length and dimension in bytes: for a whole 32-byte transfer, half of it, and its class H.
const CODES: [(u32, u32); 3] = [(36, 32), (20, 16), (10, 8)];

/// The BERs at which to judge the inner codes.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct InnerCodes {
    /// Bit-error rates, per stored bit [default: 0,1e-5,1e-4,1e-3]
    #[arg(long = "ber", value_name = "P,P", value_delimiter = ',', allow_hyphen_values = true)]
    bers: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
struct CodeFailure {
    n: u32,
    k: u32,
    /// The wrong bytes that it corrects.
    t: u32,
    ber: f64,
    failure: f64,
}

/// For each code and BER: the chance that a codeword has more wrong bytes than it corrects.
#[derive(Clone, Debug, Serialize)]
pub struct CodeFailures {
    format: u32,
    rows: Vec<CodeFailure>,
}

/// Nothing here is subtracted from 1, so that a tiny chance keeps its digits.
fn failure(n: u32, t: u32, ber: f64) -> f64 {
    let (wrong, right) = (0..8).fold((0.0, 1.0), |(w, r), _| (w + r * ber, r * (1.0 - ber)));
    // The chances of 0 to t wrong bytes so far, and of more.
    let (mut counts, mut more) = (vec![0.0; t as usize + 1], 0.0);
    counts[0] = 1.0;
    for _ in 0..n {
        let mut moved = 0.0;
        for count in &mut counts {
            (*count, moved) = (*count * right + moved, *count * wrong);
        }
        more += moved;
    }
    f64::min(more, 1.0)
}

impl InnerCodes {
    /// Their chances of failure, when each bit of data or parity flips independently.
    pub fn failures(&self) -> Result<CodeFailures, Invalid> {
        let bers = crate::sweep(&self.bers)?;
        let rows = CODES.into_iter().flat_map(|(n, k)| {
            let t = (n - k) / 2;
            bers.iter().map(move |&ber| CodeFailure { n, k, t, ber, failure: failure(n, t, ber) })
        });
        Ok(CodeFailures { format: crate::FORMAT, rows: rows.collect() })
    }
}

impl fmt::Display for CodeFailures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let codes = || self.rows.chunk_by(|a, b| a.n == b.n);
        let bers =
            codes().take(1).flatten().map(|row| format!("BER {}", crate::text::ber(row.ber)));
        let header: Vec<_> = ["code", "t"].map(String::from).into_iter().chain(bers).collect();
        let cells = |rows: &[CodeFailure]| {
            let CodeFailure { n, k, t, .. } = rows[0];
            let chances = rows.iter().map(|row| format!("{:.3e}", row.failure));
            Vec::from_iter([format!("RS({n},{k})"), t.to_string()].into_iter().chain(chances))
        };
        writeln!(f, "The chance that a codeword has more than t wrong bytes.\n")?;
        write!(f, "{}", table(header, 1, codes().map(cells)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sage_core::random::Stream;
    use statrs::distribution::{Binomial, DiscreteCDF};

    #[test]
    fn failure_is_the_binomial_tail_over_bytes_even_when_tiny() {
        let bers = vec![1e-12, 1e-9, 1e-6, 1e-3, 0.1, 0.5];
        for CodeFailure { n, t, ber, failure, .. } in (InnerCodes { bers }).failures().unwrap().rows
        {
            let byte = -(8.0 * (-ber).ln_1p()).exp_m1();
            let tail = Binomial::new(byte, n.into()).unwrap().sf(t.into());
            assert!((failure / tail - 1.0).abs() < 1e-9, "{n} at {ber}: {failure} and {tail}");
        }
    }

    #[test]
    fn flipping_bits_overwhelms_a_code_that_often() {
        let (mut random, ber, words) = (Stream::keyed(&[5]), 0.01, 20_000);
        let mut wrong_bytes = || (0..20).filter(|_| (0..8).any(|_| random.unit() < ber)).count();
        let failed = (0..words).filter(|_| wrong_bytes() > 2).count();
        assert!((failed as f64 / f64::from(words) - failure(20, 2, ber)).abs() < 0.012);
    }
}
