//! The cycle of each row of a plain trace.

use super::columns::{self, GAP, TIME};
use crate::decimal::Decimal;
use crate::text::{Kind, Table};
use crate::trace::time_unit::TimeUnit;
use sage_core::Invalid;

pub(super) struct Clock {
    unit: TimeUnit,
    /// Whether the user named the unit, so that a fraction of a cycle is no sign of a wrong one.
    named: bool,
    /// The sum of the gaps so far, if the rows give gaps and not times.
    elapsed: Option<Decimal>,
    /// The unit, if it had to be assumed.
    assumed: Option<String>,
    rounded_rows: u64,
}

impl Clock {
    /// `named` is the text of `--time-unit`, which wins over the heading.
    pub(super) fn new(table: &mut Table, named: Option<&str>) -> Result<Self, Invalid> {
        let by_gaps = table.heading(TIME).is_none();
        if !by_gaps {
            table.pass_over(&[GAP]);
        }
        let heading = match table.heading(TIME) {
            Some(time) => columns::time_unit_in(time),
            None => table.heading(GAP).and_then(columns::gap_unit_in),
        };
        let (unit, assumed) = match (named, heading.unwrap_or_default()) {
            (Some(unit), _) | (None, unit @ "cycles") => (unit, None),
            (None, "ticks") => {
                return Err(Invalid::new(
                    table.lines().name(),
                    "counts ticks, not cycles; give the ticks in a cycle, as in --time-unit ticks:500",
                ));
            }
            (None, "") => {
                ("cycles", Some("times are taken as cycles; --time-unit sets another unit".into()))
            }
            (None, unit) => {
                let note = format!(
                    "times are {unit} at 1 GHz; --time-unit {unit}@2GHz sets another clock"
                );
                (unit, Some(note))
            }
        };
        let (unit, elapsed) = (TimeUnit::parse(unit)?, by_gaps.then_some(Decimal::new(0, 0)));
        Ok(Self { unit, named: named.is_some(), elapsed, assumed, rounded_rows: 0 })
    }

    /// The cycle of the current row. It must be called once for every row.
    pub(super) fn cycle(&mut self, table: &Table) -> Result<u64, Invalid> {
        let column = if self.elapsed.is_some() { GAP } else { TIME };
        let time = match (self.unit == TimeUnit::Cycles).then(|| table.whole(column)) {
            Some(Ok(cycle)) if self.elapsed.is_none() => return Ok(cycle),
            Some(Ok(gap)) => Decimal::new(gap.into(), 0),
            Some(Err(error)) => match table.decimal(column, Kind::Whole) {
                Ok(time) if self.named => {
                    self.rounded_rows += 1;
                    time
                }
                Ok(_) => {
                    let remedy = "or give the unit: --time-unit cycles rounds fractions down";
                    return Err(Invalid::new(
                        error.place(),
                        format!("{}, {remedy}", error.message()),
                    ));
                }
                Err(_) => return Err(error),
            },
            None => table.decimal(column, Kind::Real)?,
        };
        // Gaps are summed before they are rounded, so that their fractions are not lost.
        let time = self.elapsed.map_or(Some(time), |elapsed| elapsed.plus(time));
        self.elapsed = self.elapsed.and(time);
        let problem = "the time cannot be counted in cycles; check it against --time-unit";
        time.and_then(|time| self.unit.cycle(time)).ok_or_else(|| table.lines().error(problem))
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = String> {
        let gaps = self.elapsed.map(|_| "each gap counts from the row before, whatever its source");
        let rounded = (self.rounded_rows > 0).then(|| {
            format!("rows with a fraction of a cycle, which is rounded down: {}", self.rounded_rows)
        });
        [self.assumed.clone(), gaps.map(str::to_owned), rounded].into_iter().flatten()
    }
}
