//! What an outer Reed-Solomon repair must read, when it covers whole words or class H alone.

use sage_console::table;
use sage_core::Invalid;
use sage_core::coding::classes::Classes;
use serde::Serialize;
use std::fmt;

/// The bytes of a transfer, which is also what is erased at once.
const UNIT: u64 = 32;
/// The bytes of an outer symbol, in GF(2^16).
const SYMBOL: u64 = 2;
const LONGEST_CODE: u64 = (1 << 16) - 1;
const VALUE_BITS: u64 = 16;
/// The paper's data bytes for each byte of outer parity.
const DATA_PER_PARITY: u64 = 16;
const MAX_BYTES: u64 = 1 << 40;

/// A region of BF16 values and its outer parity. The default is the paper's.
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Region {
    /// The bytes of BF16 values
    #[arg(long = "region", value_name = "BYTES", default_value_t = Region::default().bytes)]
    bytes: u64,
    /// The bytes of outer parity over whole words [default: a sixteenth of the region]
    #[arg(long, value_name = "BYTES")]
    parity: Option<u64>,
}

impl Default for Region {
    fn default() -> Self {
        Self { bytes: 2048, parity: None }
    }
}

/// One way to protect a region.
#[derive(Clone, Debug, Serialize)]
pub struct Span {
    /// What the outer code covers.
    pub domain: &'static str,
    data_bytes: u64,
    parity_bytes: u64,
    /// The outer code's length and dimension, in symbols.
    n: u64,
    k: u64,
    /// The 32-byte transfers that hold its data and parity.
    pub units: u64,
    /// The whole transfers that it can restore.
    pub erasure_capacity: u64,
    /// Whether so long a code exists in GF(2^16).
    fits_one_codeword: bool,
}

/// The three ways to protect a [`Region`].
#[derive(Clone, Debug, Serialize)]
pub struct Spans {
    format: u32,
    /// Whole words; class H with its share of the parity; class H with all of it.
    pub rows: [Span; 3],
}

impl Span {
    fn new(domain: &'static str, data_bytes: u64, parity_bytes: u64) -> Self {
        let bytes = data_bytes + parity_bytes;
        Self {
            domain,
            data_bytes,
            parity_bytes,
            n: bytes / SYMBOL,
            k: data_bytes / SYMBOL,
            units: bytes.div_ceil(UNIT),
            erasure_capacity: parity_bytes / UNIT,
            fits_one_codeword: bytes / SYMBOL <= LONGEST_CODE,
        }
    }
}

impl Region {
    /// Its spans. What does not fill a symbol or a transfer is rounded up to one.
    pub fn spans(&self) -> Result<Spans, Invalid> {
        let whole = |flag, bytes: u64| match (1..=MAX_BYTES).contains(&bytes)
            && bytes.is_multiple_of(SYMBOL)
        {
            true => Ok(bytes),
            false => Err(Invalid::new(
                flag,
                format!("use an even number of bytes from 2 to 2^40, not {bytes}"),
            )),
        };
        let data = whole("--region", self.bytes)?;
        let usual = data.div_ceil(DATA_PER_PARITY).next_multiple_of(SYMBOL);
        let parity = whole("--parity", self.parity.unwrap_or(usual))?;
        let h_bits = u64::from(Classes::default().h_bits);
        let of_h = |bytes: u64| (bytes * h_bits).div_ceil(VALUE_BITS).next_multiple_of(SYMBOL);
        let rows = [
            Span::new("full word", data, parity),
            Span::new("H, proportional parity", of_h(data), of_h(parity)),
            Span::new("H, retained parity", of_h(data), parity),
        ];
        Ok(Spans { format: crate::FORMAT, rows })
    }
}

impl fmt::Display for Spans {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = |span: &Span| {
            let [data, parity, units, erasures] =
                [span.data_bytes, span.parity_bytes, span.units, span.erasure_capacity]
                    .map(|n| n.to_string());
            [
                span.domain.into(),
                data,
                parity,
                format!("RS({},{})", span.n, span.k),
                units,
                erasures,
            ]
        };
        let header = ["domain", "data, B", "parity, B", "outer code", "32-B units", "erasures"];
        write!(f, "{}", table(header, 1, self.rows.iter().map(cells)))?;
        for Span { domain, .. } in self.rows.iter().filter(|span| !span.fits_one_codeword) {
            writeln!(
                f,
                "{domain}: GF(2^16) has no code of over {LONGEST_CODE} symbols, so it must be \
                 split, and its erasures are then an upper bound."
            )?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sage_core::random::Stream;

    #[test]
    fn a_span_is_the_fewest_transfers_that_hold_its_bit_planes() {
        let mut random = Stream::keyed(&[4]);
        for _ in 0..500 {
            let [values, symbols] = [100_000, 500].map(|most| 1 + random.below(most));
            let region = Region { bytes: 2 * values, parity: Some(2 * symbols) };
            let [full, share, kept] = region.spans().unwrap().rows;
            for (span, bits) in
                [(&full, 16 * (values + symbols)), (&kept, 4 * values + 16 * symbols)]
            {
                assert!((bits..bits + 256).contains(&(256 * span.units)), "{region:?}");
                // An erased transfer is 16 symbols, and each costs one symbol of parity.
                assert_eq!(span.erasure_capacity, (span.n - span.k) / 16);
            }
            assert!(share.units <= kept.units && kept.units <= full.units);
            assert_eq!(full.fits_one_codeword, values + symbols < 65_536);
        }
    }
}
