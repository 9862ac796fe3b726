//! CSV or white-space text, one transfer a row.

use super::reader::{self, Format, Nodes, Reader, Transfer};
use super::time_unit::{self, TimeUnit};
use crate::input::Bytes;
use crate::limits::FLIT_BYTES;
use crate::text::{Lines, Schema, Table};
use crate::{Spec, place};
use sage_core::Invalid;
use sage_core::geometry::Mesh;

const TIME: usize = 0;
/// A node's id, x and y.
const SRC: [usize; 3] = [1, 5, 6];
const DST: [usize; 3] = [2, 7, 8];
const BYTES: usize = 3;
const FLITS: usize = 4;

static SCHEMA: Schema = Schema {
    names: &["cycle", "src", "dst", "bytes", "flits", "src_x", "src_y", "dst_x", "dst_y"],
    recognise,
    sets: &[&[TIME, SRC[0], DST[0]], &[TIME, SRC[1], SRC[2], DST[1], DST[2]]],
    sections: false,
    remedy: "start the file with a header such as cycle,src,dst, or name its columns in order, \
             as in --columns src,dst,cycle",
};

/// Headings of a size that do not say what it counts.
const UNITLESS: [&str; 5] = ["size", "length", "len", "packetsize", "payload"];

fn recognise(heading: &str) -> Option<usize> {
    let end = |prefixes: &[&str], columns: [usize; 3]| {
        prefixes.iter().find_map(|prefix| match heading.strip_prefix(prefix)? {
            "" | "id" | "node" | "nodeid" | "router" => Some(columns[0]),
            "x" => Some(columns[1]),
            "y" => Some(columns[2]),
            _ => None,
        })
    };
    match heading {
        "bytes" | "byte" | "numbytes" | "nbytes" | "sizebytes" | "sizeb" | "payloadbytes" => {
            Some(BYTES)
        }
        "flits" | "numflits" | "nflits" | "sizeflits" => Some(FLITS),
        _ if UNITLESS.contains(&heading) => Some(BYTES),
        _ if unit_in(heading).is_some() => Some(TIME),
        _ => end(&["src", "source", "from", "sender"], SRC)
            .or_else(|| end(&["dst", "dest", "destination", "to", "receiver", "target"], DST)),
    }
}

/// The unit that the heading of a time column names; empty if it names none.
fn unit_in(heading: &str) -> Option<&str> {
    let heading = ["injection", "inject", "start"]
        .iter()
        .find_map(|p| heading.strip_prefix(p))
        .unwrap_or(heading);
    let unit = heading.strip_prefix("timestamp").or(heading.strip_prefix("time"));
    match unit.unwrap_or(heading) {
        "cycle" | "cycles" => Some("cycles"),
        "tick" | "ticks" => Some("ticks"),
        _ => unit.filter(|unit| unit.is_empty() || time_unit::power_of(unit).is_some()),
    }
}

pub(super) struct Plain {
    table: Table,
    mesh: Option<Mesh>,
    unit: TimeUnit,
    by_id: bool,
    /// The size column, and the bytes in its unit.
    size: Option<(usize, u64)>,
    /// The unit of time, if it had to be assumed.
    assumed: Option<String>,
    empty_rows: u64,
}

impl Plain {
    pub(super) fn open(bytes: Bytes, name: &str, spec: &Spec) -> Result<Self, Invalid> {
        let table = Table::open(Lines::new(bytes, name), &SCHEMA, spec.columns.as_deref())?;
        let error = |problem: &str| Err(Invalid::new(name, problem));
        let mut assumed = None;
        let unit = match (&spec.time_unit, table.heading(TIME).and_then(unit_in)) {
            (Some(unit), _) => TimeUnit::parse(unit)?,
            (None, Some("cycles")) => TimeUnit::Cycles,
            (None, Some("ticks")) => {
                return error(
                    "counts ticks, not cycles; give the ticks in a cycle, as in --time-unit ticks:500",
                );
            }
            (None, Some("") | None) => {
                assumed = Some("times are taken as cycles; --time-unit sets another unit".into());
                TimeUnit::Cycles
            }
            (None, Some(unit)) => {
                assumed = Some(format!(
                    "times are {unit} at 1 GHz; --time-unit {unit}@2GHz sets another clock"
                ));
                TimeUnit::parse(unit)?
            }
        };
        let size = match (table.heading(BYTES), table.heading(FLITS)) {
            (Some(_), Some(_)) => {
                return error("has both bytes and flits; skip one with _ in --columns");
            }
            (Some(heading), _) if UNITLESS.contains(&heading) => {
                return error(&format!(
                    "its column {heading:?} is ambiguous; call it bytes or flits, in the header or in --columns"
                ));
            }
            (bytes, flits) => bytes.map(|_| (BYTES, 1)).or(flits.map(|_| (FLITS, FLIT_BYTES))),
        };
        let by_id = table.heading(SRC[0]).and(table.heading(DST[0])).is_some();
        Ok(Self { table, mesh: spec.mesh, unit, by_id, size, assumed, empty_rows: 0 })
    }

    fn node(&self, [id, x, y]: [usize; 3]) -> Result<u32, Invalid> {
        let node = match self.by_id {
            true => place::node(self.table.whole(id)?, self.mesh),
            false => reader::packed(self.table.whole(x)?, self.table.whole(y)?, self.mesh),
        };
        node.map_err(|problem| self.table.lines().error(problem))
    }

    fn cycle(&self) -> Result<u64, Invalid> {
        if self.unit == TimeUnit::Cycles {
            return self.table.whole(TIME).map_err(|error| match self.table.decimal(TIME) {
                Ok(_) => {
                    Invalid::new(error.place(), format!("{}, or give --time-unit", error.message()))
                }
                Err(_) => error,
            });
        }
        let problem = "the time cannot be counted in cycles; check it against --time-unit";
        self.unit.cycle(self.table.decimal(TIME)?).ok_or_else(|| self.table.lines().error(problem))
    }
}

impl Reader for Plain {
    fn format(&self) -> Format {
        Format::new("plain", if self.by_id { Nodes::Ids } else { Nodes::Coords })
    }

    fn next(&mut self) -> Result<Option<Transfer>, Invalid> {
        while self.table.advance()? {
            let (cycle, src, dst) = (self.cycle()?, self.node(SRC)?, self.node(DST)?);
            let flits = match self.size {
                Some((column, unit)) => {
                    reader::flits(self.table.whole(column)?.saturating_mul(unit), 1)
                        .map_err(|problem| self.table.lines().error(problem))?
                }
                None => 1,
            };
            if flits > 0 {
                return Ok(Some(Transfer { cycle, src, dst, flits }));
            }
            self.empty_rows += 1;
        }
        Ok(None)
    }

    fn place(&self) -> String {
        self.table.lines().place()
    }

    fn finish(&self) -> Vec<String> {
        let empty = (self.empty_rows > 0)
            .then(|| format!("rows of size 0, which send nothing: {}", self.empty_rows));
        self.table.log_remarks();
        if let Some(assumed) = &self.assumed {
            log::warn!("{}: {assumed}", self.table.lines().name());
        }
        Vec::from_iter(empty)
    }
}
