//! Fault maps as files.

use crate::input::Input;
use crate::text::{self, Lines, Schema, Table};
use sage_core::geometry::{Coord, Mesh, Regions};
use sage_core::{Cycle, Invalid, RouterId};
use std::collections::HashMap;
use std::path::Path;

/// One row of a fault map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FaultEntry {
    /// The BER of every link received in a region.
    Region {
        /// The region's place in the grid of regions.
        region: Coord,
        /// Per bit, per link.
        ber: f64,
    },
    /// The BER of one directed link.
    Link {
        /// The router that sends.
        from: Coord,
        /// Its neighbour, which receives.
        to: Coord,
        /// Per bit.
        ber: f64,
    },
}

const BER: usize = 0;
const REGION: [usize; 2] = [1, 2];
const FROM: [usize; 2] = [3, 4];
const TO: [usize; 2] = [5, 6];
const IDS: [usize; 2] = [7, 8];
const CYCLE: usize = 9;

static SCHEMA: Schema = Schema {
    names: &["ber", "x", "y", "from_x", "from_y", "to_x", "to_y", "src", "dst", "cycle"],
    recognise: |heading| {
        Some(match heading {
            "ber" | "biterrorrate" | "errorrate" => BER,
            "x" | "regionx" => REGION[0],
            "y" | "regiony" => REGION[1],
            "fromx" | "srcx" | "sourcex" => FROM[0],
            "fromy" | "srcy" | "sourcey" => FROM[1],
            "tox" | "dstx" | "destx" | "destinationx" => TO[0],
            "toy" | "dsty" | "desty" | "destinationy" => TO[1],
            "src" | "source" | "from" => IDS[0],
            "dst" | "dest" | "destination" | "to" => IDS[1],
            "cycle" | "fromcycle" | "startcycle" => CYCLE,
            _ => return None,
        })
    },
    sets: &[
        &[REGION[0], REGION[1], BER],
        &[IDS[0], IDS[1], BER],
        &[FROM[0], FROM[1], TO[0], TO[1], BER],
    ],
    sections: true,
    remedy: "start with x,y,ber for regions, or from_x,from_y,to_x,to_y,ber or src,dst,ber for links",
};

/// Reads and checks a CSV fault map: `x,y,ber` by region, and `from_x,from_y,to_x,to_y,ber` or
/// `src,dst,ber` by directed link. One file may hold both kinds, under one header or several.
/// Each row comes with the cycle from which it holds: that of its `cycle` column, or 0.
pub fn read_fault_map(path: &Path, regions: &Regions) -> Result<Vec<(Cycle, FaultEntry)>, Invalid> {
    let input = Input::open(path)?;
    let lines = Lines::new(text::decoded(input.bytes()?, input.name())?, input.name());
    let mut table = Table::open(lines, &SCHEMA, None)?;
    let (mut entries, mut seen) = (Vec::new(), HashMap::new());
    while table.advance()? {
        let (cycle, entry) = (cycle(&table)?, entry(&table, regions)?);
        let (key, what) = match entry {
            FaultEntry::Region { region, .. } => ((region, None), format!("region {region}")),
            FaultEntry::Link { from, to, .. } => ((from, Some(to)), format!("link {from} to {to}")),
        };
        if let Some(line) = seen.insert((cycle, key), table.lines().number()) {
            let problem = format!("{what} is on line {line} too; keep one of the two");
            return Err(table.lines().error(problem));
        }
        entries.push((cycle, entry));
    }
    if entries.is_empty() {
        return Err(Invalid::new(input.name(), "has a header but no rows; add a region or a link"));
    }
    table.log_remarks();
    Ok(entries)
}

fn entry(table: &Table, regions: &Regions) -> Result<FaultEntry, Invalid> {
    let (mesh, error) = (regions.mesh(), |problem: String| table.lines().error(problem));
    let used = |columns: [usize; 2]| columns.iter().any(|&column| table.filled(column));
    let (from, to) = match (used(REGION), used(FROM) || used(TO), used(IDS)) {
        (true, false, false) => {
            let region = coord(table, REGION, regions.grid(), "region")?;
            return Ok(FaultEntry::Region { region, ber: ber(table)? });
        }
        (false, true, false) => {
            (coord(table, FROM, mesh, "router")?, coord(table, TO, mesh, "router")?)
        }
        (false, false, true) => (router(table, IDS[0], mesh)?, router(table, IDS[1], mesh)?),
        _ => {
            return Err(error("must name one region or one link; fill in the cells of one".into()));
        }
    };
    if from.distance(to) != 1 {
        return Err(error(format!("routers {from} and {to} share no link; name two neighbours")));
    }
    Ok(FaultEntry::Link { from, to, ber: ber(table)? })
}

fn cycle(table: &Table) -> Result<Cycle, Invalid> {
    match Cycle(if table.filled(CYCLE) { table.whole(CYCLE)? } else { 0 }) {
        cycle if cycle <= Cycle::LATEST => Ok(cycle),
        cycle => Err(table.lines().error(format!("cycle {cycle} is after 2^53; make it earlier"))),
    }
}

fn ber(table: &Table) -> Result<f64, Invalid> {
    match table.real(BER)? {
        // The range takes in -0, which should not reach a manifest.
        ber @ 0.0..=0.5 => Ok(ber.abs()),
        ber => Err(table
            .lines()
            .error(format!("ber {ber:?} is out of range; use 0 to 0.5, per bit per link"))),
    }
}

fn coord(table: &Table, columns: [usize; 2], grid: Mesh, what: &str) -> Result<Coord, Invalid> {
    let (x, y) = (table.whole(columns[0])?, table.whole(columns[1])?);
    let last = Coord { x: grid.width() - 1, y: grid.height() - 1 };
    if x > last.x.into() || y > last.y.into() {
        let problem =
            format!("{what} ({x},{y}) is outside the {grid} {what}s; use (0,0) to {last}");
        return Err(table.lines().error(problem));
    }
    Ok(Coord { x: x as u16, y: y as u16 })
}

fn router(table: &Table, column: usize, mesh: Mesh) -> Result<Coord, Invalid> {
    let id = crate::place::node(table.whole(column)?, Some(mesh));
    Ok(mesh.coord(RouterId(id.map_err(|problem| table.lines().error(problem))?)))
}
