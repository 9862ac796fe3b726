//! Learning curves as files.

use crate::input::Input;
use crate::text::{Lines, Schema, Table};
use sage_core::Invalid;
use std::path::Path;

const P: usize = 0;
const ACCURACY: usize = 1;
const MOST_ROWS: usize = 100_000;

static SCHEMA: Schema = Schema {
    names: &["p", "accuracy"],
    recognise: |heading| match heading {
        "p" => Some(P),
        "accuracy" | "acc" | "top1" => Some(ACCURACY),
        _ => None,
    },
    sets: &[&[P, ACCURACY]],
    sections: false,
    remedy: "start with the header p,accuracy",
};

/// Reads the rows of a CSV learning curve, `p,accuracy`. An accuracy is a fraction or a percentage.
pub fn read_curve(path: &Path) -> Result<Vec<(f64, f64)>, Invalid> {
    let mut table = Table::open(Lines::of(&Input::open(path)?)?, &SCHEMA, None)?;
    let mut points = Vec::new();
    while table.advance()? {
        let (p, accuracy) = (table.real(P)?, table.real(ACCURACY)?);
        let problem = if !(0.0..=1e18).contains(&p) {
            format!("p {p:?} is out of range; use 0 to 1e18")
        } else if !(0.0..=100.0).contains(&accuracy) {
            format!("accuracy {accuracy:?} is out of range; use 0 to 1, or 0 to 100")
        } else if points.len() == MOST_ROWS {
            format!("is past the limit of {MOST_ROWS} rows; average the rows or thin them")
        } else {
            points.push((p.abs(), accuracy.abs()));
            continue;
        };
        return Err(table.lines().error(problem));
    }
    table.finish();
    Ok(points)
}
