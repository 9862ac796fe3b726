//! Fault maps as files.

use crate::input::Input;
use crate::text::{Lines, Schema, Table};
use sage_core::network::geometry::{Coord, Mesh, Port, Regions};
use sage_core::{Cycle, Invalid, RouterId};
use std::collections::HashMap;
use std::path::Path;

/// What a row of a fault map sets. A row that names a router sets each link into it.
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
const ROUTER: [usize; 2] = [10, 11];
const ROUTER_ID: usize = 12;
const LAYERS: [usize; 3] = [13, 14, 15];

static SCHEMA: Schema = Schema {
    names: &[
        "ber", "x", "y", "from_x", "from_y", "to_x", "to_y", "src", "dst", "cycle", "router_x",
        "router_y", "router", "z", "from_z", "to_z",
    ],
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
            "routerx" | "nodex" => ROUTER[0],
            "routery" | "nodey" => ROUTER[1],
            "router" | "routerid" | "node" | "nodeid" => ROUTER_ID,
            "z" | "regionz" | "routerz" | "nodez" | "layer" => LAYERS[0],
            "fromz" | "srcz" | "sourcez" => LAYERS[1],
            "toz" | "dstz" | "destz" | "destinationz" => LAYERS[2],
            _ => return None,
        })
    },
    sets: &[
        &[REGION[0], REGION[1], BER],
        &[IDS[0], IDS[1], BER],
        &[FROM[0], FROM[1], TO[0], TO[1], BER],
        &[ROUTER[0], ROUTER[1], BER],
        &[ROUTER_ID, BER],
    ],
    sections: true,
    remedy: "start with x,y,ber for regions, router_x,router_y,ber for routers, or \
             from_x,from_y,to_x,to_y,ber or src,dst,ber for links",
};

/// What one row names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    Region(Coord),
    Router(Coord),
    Link(Coord, Coord),
}

type Entries = Vec<(Cycle, FaultEntry)>;

/// Reads and checks a CSV fault map: `x,y,ber` by region, `router_x,router_y,ber` or `router,ber`
/// by router, and `from_x,from_y,to_x,to_y,ber` or `src,dst,ber` by directed link. One file may
/// hold every kind, under one header or several. A router stands for the links that it receives
/// from, except those with a row of their own for the same cycle. Each entry comes with the cycle
/// from which it holds: that of its `cycle` column, or 0.
pub fn read_fault_map(path: &Path, regions: &Regions) -> Result<Vec<(Cycle, FaultEntry)>, Invalid> {
    Ok(read_fault_map_with_notes(path, regions)?.0)
}

/// [`read_fault_map`], and what a reader of the results should know about the file.
pub fn read_fault_map_with_notes(
    path: &Path,
    regions: &Regions,
) -> Result<(Entries, Vec<String>), Invalid> {
    let mut table = Table::open(Lines::of(&Input::open(path)?)?, &SCHEMA, None)?;
    table.keep_to_one_layer(&LAYERS);
    let (mut rows, mut seen) = (Vec::new(), HashMap::new());
    while table.advance()? {
        let (cycle, target) = (cycle(&table)?, target(&table, regions)?);
        rows.push((cycle, target, ber(&table)?));
        if let Some(line) = seen.insert((cycle, target), table.lines().number()) {
            let what = match target {
                Target::Region(region) => format!("region {region}"),
                Target::Router(router) => format!("router {router}"),
                Target::Link(from, to) => format!("link {from} to {to}"),
            };
            let problem = format!("{what} is on line {line} too; keep one of the two");
            return Err(table.lines().error(problem));
        }
    }
    if rows.is_empty() {
        let problem = "has a header but no rows; add a region, a router or a link";
        return Err(Invalid::new(path.display(), problem));
    }
    let mut entries = Vec::new();
    for (cycle, target, ber) in rows {
        let link = |from, to| (cycle, FaultEntry::Link { from, to, ber });
        match target {
            Target::Region(region) => entries.push((cycle, FaultEntry::Region { region, ber })),
            Target::Link(from, to) => entries.push(link(from, to)),
            Target::Router(to) => entries.extend(
                Port::SIDES
                    .into_iter()
                    .filter_map(|port| regions.mesh().neighbour(to, port))
                    .filter(|&from| !seen.contains_key(&(cycle, Target::Link(from, to))))
                    .map(|from| link(from, to)),
            ),
        }
    }
    Ok((entries, Vec::from_iter(table.finish().map(|note| format!("in the fault map, {note}")))))
}

fn target(table: &Table, regions: &Regions) -> Result<Target, Invalid> {
    let (mesh, error) = (regions.mesh(), |problem: String| table.lines().error(problem));
    let used = |columns: [usize; 2]| columns.iter().any(|&column| table.filled(column));
    let at = |columns| coord(table, columns, mesh, "router");
    let routers = (used(ROUTER), table.filled(ROUTER_ID));
    let (from, to) = match (used(REGION), used(FROM) || used(TO), used(IDS), routers) {
        (true, false, false, (false, false)) => {
            return coord(table, REGION, regions.grid(), "region").map(Target::Region);
        }
        (false, false, false, (true, false)) => return at(ROUTER).map(Target::Router),
        (false, false, false, (false, true)) => {
            return router(table, ROUTER_ID, mesh).map(Target::Router);
        }
        (false, true, false, (false, false)) => (at(FROM)?, at(TO)?),
        (false, false, true, (false, false)) => {
            (router(table, IDS[0], mesh)?, router(table, IDS[1], mesh)?)
        }
        _ => {
            let problem = "must name one router, one region or one link; fill in the cells of one";
            return Err(error(problem.into()));
        }
    };
    if from.distance(to) != 1 {
        return Err(error(format!("routers {from} and {to} share no link; name two neighbours")));
    }
    Ok(Target::Link(from, to))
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
        let other = if columns == REGION {
            ", or the header router_x,router_y,ber for routers"
        } else {
            ""
        };
        let problem =
            format!("{what} ({x},{y}) is outside the {grid} {what}s; use (0,0) to {last}{other}");
        return Err(table.lines().error(problem));
    }
    Ok(Coord { x: x as u16, y: y as u16 })
}

fn router(table: &Table, column: usize, mesh: Mesh) -> Result<Coord, Invalid> {
    let id = crate::place::node(table.whole(column)?, Some(mesh));
    Ok(mesh.coord(RouterId(id.map_err(|problem| table.lines().error(problem))?)))
}
