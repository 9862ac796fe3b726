//! The lines of a Noxim traffic table: `src dst [pir [por [t_on [t_off [t_period]]]]]`.

use crate::limits::LOWEST_RATE;
use crate::place;
use crate::text::{Cells, Lines, Rows};
use sage_core::network::geometry::Mesh;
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
    /// Whether it has no `pir` of its own.
    pub(super) follows_rate: bool,
    /// The flow is on for `length` cycles from `first`, in every `period`.
    pub(super) first: u64,
    pub(super) length: u64,
    pub(super) period: u64,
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
        Ok(Self {
            src,
            dst,
            pir,
            por: chance(3, pir)?,
            follows_rate: !given(2),
            first,
            length,
            period,
        })
    }
}

/// Every flow, in the file's order. One with no `pir` of its own gets `rate`.
pub(super) fn read(lines: Lines, mesh: Option<Mesh>, rate: f64) -> Result<Vec<Flow>, Invalid> {
    let (mut rows, mut flows) = (Rows::new(lines), Vec::new());
    while let Some(cells) = rows.next()? {
        let titled = |name| rows.title().take(FIELDS.len()).any(|word| word == name);
        let flow = if flows.len() == MOST_FLOWS {
            Err(format!("passes the limit of {MOST_FLOWS} flows; use a trace"))
        } else if cells.len() == 1 && cells.real(0) == Ok(-1.0) {
            Err("-1 ends a cycle of Noxim's hard-coded traffic; give the file to --trace".into())
        } else if flows.is_empty()
            && ["cycle", "src", "dst"].into_iter().all(titled)
            && !titled("pir")
        {
            Err("is under the header of a trace; give the file to --trace".into())
        } else {
            Flow::parse(&cells, mesh, rate)
        };
        flows.push(flow.map_err(|problem| rows.lines().error(problem))?);
    }
    Ok(flows)
}
