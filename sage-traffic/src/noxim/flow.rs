//! The lines of a Noxim traffic table: `src dst [pir [por [t_on [t_off [t_period]]]]]`.

use crate::limits::LOWEST_RATE;
use crate::place;
use crate::text::{Cells, Lines};
use sage_core::geometry::Mesh;
use sage_core::{Cycle, Invalid};

const FIELDS: [&str; 7] = ["src", "dst", "pir", "por", "t_on", "t_off", "t_period"];
const MOST_FLOWS: usize = 1 << 20;
/// A cycle that no run reaches.
pub(super) const NEVER: u64 = Cycle::LATEST.0 + 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Flow {
    pub(super) src: u32,
    pub(super) dst: u32,
    /// The chance of a packet in a cycle after one in which the source was silent.
    pub(super) pir: f64,
    /// The chance in a cycle after one in which it sent.
    pub(super) por: f64,
    /// The flow is on for `length` cycles from `first`, in every `period`.
    first: u64,
    length: u64,
    period: u64,
}

impl Flow {
    pub(super) fn is_on(&self, cycle: u64) -> bool {
        (self.first..self.first + self.length).contains(&(cycle % self.period))
    }

    /// The cycle reached by letting `gap` of the flow's own cycles pass from `start`.
    pub(super) fn after(&self, start: u64, gap: u64) -> u64 {
        if self.length == 0 || gap >= NEVER {
            return NEVER;
        }
        let within = (start % self.period).saturating_sub(self.first).min(self.length);
        let index = start / self.period * self.length + within + gap;
        let periods = (index / self.length).saturating_mul(self.period);
        periods.saturating_add(self.first + index % self.length).min(NEVER)
    }

    /// Whether the flow is sure to give `packets` before the clock runs out.
    pub(super) fn sustains(&self, packets: u64) -> bool {
        let cycles_on = (NEVER / self.period * self.length) as f64;
        self.pir * cycles_on > 4.0 * (packets as f64 + 64.0)
    }

    fn parse(cells: &Cells, mesh: Option<Mesh>, rate: f64) -> Result<Self, String> {
        if cells.len() > FIELDS.len() {
            return Err(format!("has {} values; write at most {}", cells.len(), FIELDS.join(" ")));
        }
        let named = |at: usize| move |problem| format!("{} {problem}", FIELDS[at]);
        // Noxim takes a negative value as a request for the default.
        let given =
            |at: usize| !cells.get(at).is_empty() && !cells.real(at).is_ok_and(|value| value < 0.0);
        let node = |at| place::node(cells.whole(at).map_err(named(at))?, mesh);
        let chance = |at, default| {
            let value = if given(at) { cells.real(at) } else { Ok(default) };
            match value {
                Ok(value) if value == 0.0 || (LOWEST_RATE..=1.0).contains(&value) => Ok(value),
                Ok(value) => Err(format!(
                    "{value:?} is out of range; use 0, or {LOWEST_RATE:e} to 1 packets a cycle"
                )),
                Err(problem) => Err(problem),
            }
            .map_err(named(at))
        };
        let time = |at| given(at).then(|| cells.whole(at).map_err(named(at))).transpose();
        let (src, dst, pir) = (node(0)?, node(1)?, chance(2, rate)?);
        let (on, off) = (time(4)?.unwrap_or(0), time(5)?);
        let period = time(6)?.filter(|&period| period > 0);
        if off.is_some_and(|off| off <= on || period.is_some_and(|period| period < off)) {
            return Err("its times are out of order; keep t_on < t_off <= t_period".into());
        }
        let period = period.unwrap_or(NEVER).min(NEVER);
        // Noxim leaves out both t_on and t_off themselves.
        let first = on.min(NEVER) + 1;
        let length = off.unwrap_or(period).min(period).saturating_sub(first);
        Ok(Self { src, dst, pir, por: chance(3, pir)?, first, length, period })
    }
}

/// Every flow, in the file's order. One with no `pir` of its own gets `rate`.
pub(super) fn read(mut lines: Lines, mesh: Option<Mesh>, rate: f64) -> Result<Vec<Flow>, Invalid> {
    let mut flows = Vec::new();
    while lines.advance()? {
        // Noxim splits at white space; the other delimiters are for tables kept in a spreadsheet.
        let leading =
            |cells: &Cells| (0..cells.len()).take_while(|&at| cells.is_number(at)).count();
        let cells =
            Cells::readings(lines.text()).max_by_key(leading).expect("there are delimiters");
        let blank = lines.text().chars().all(|c| ",;".contains(c) || c.is_whitespace());
        // A first flow with a slip in its source must not pass for a title.
        let like_a_flow = cells.get(0).starts_with(|c: char| c.is_ascii_digit() || c == '-')
            || cells.len() > 2 && (1..cells.len()).all(|at| cells.is_number(at));
        if cells.len() == 0 || blank || flows.is_empty() && !like_a_flow {
            continue;
        }
        if flows.len() == MOST_FLOWS {
            return Err(lines.error(format!("passes the limit of {MOST_FLOWS} flows; use a trace")));
        }
        flows.push(Flow::parse(&cells, mesh, rate).map_err(|problem| lines.error(problem))?);
    }
    Ok(flows)
}
