//! `sage trace`.

use crate::print;
use sage_core::Invalid;
use sage_core::network::geometry::Mesh;
use sage_lab::{Failure, is_interrupted};
use sage_traffic::{Info, Place, Spec, Tally, parse_count};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Check a trace, and show its nodes, span, rate and busiest links
    Info(Recorded),
    /// Write a trace again, sorted, in SAGE's compact format or as CSV
    Convert {
        #[command(flatten)]
        recorded: Recorded,
        #[command(flatten)]
        output: Output,
    },
    /// Write the packets of a pattern as a trace
    Generate {
        /// uniform, transpose, hotspot:X,Y, table:FILE, deit-s, model:FILE, … [default: uniform]
        #[arg(long, value_name = "NAME")]
        pattern: Option<String>,
        /// Offered load, in packets per router per cycle [default: 0.0108, or a model's own]
        #[arg(long, value_name = "R", allow_hyphen_values = true)]
        rate: Option<f64>,
        /// Seed of a random pattern
        #[arg(long, value_name = "S", default_value_t = 1)]
        seed: u64,
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        output: Output,
    },
}

#[derive(clap::Args)]
pub(crate) struct Common {
    /// Routers across and down [default: 100x100, or what the trace needs]
    #[arg(long, value_name = "WxH")]
    mesh: Option<Mesh>,
    /// How many originals, such as 250k or 2M [default: 2M, or the whole trace]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    packets: Option<u64>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub(crate) struct Recorded {
    /// CSV or other plain text, netrace, tt-npe or SAGE's format; may be gzip, bzip2 or zstd
    #[arg(value_name = "TRACE")]
    trace: PathBuf,
    /// compact or spread: where a small trace goes on a larger mesh
    #[arg(long, default_value_t)]
    place: Place,
    /// The columns of a text trace with no header, such as src,dst,cycle
    #[arg(long, value_name = "NAMES")]
    columns: Option<String>,
    /// The unit of a text trace's times: cycles, ticks:N, or such as ns or ps@2GHz
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub(crate) struct Output {
    /// The file to write: CSV if it ends in .csv, else SAGE's format; add .gz, .bz2 or .zst to pack it
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// The same, as a flag
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Recorded {
    fn split(self) -> (Spec, Common) {
        let Self { trace, place, columns, time_unit, common } = self;
        (Spec { trace: Some(trace), place, columns, time_unit, ..Spec::default() }, common)
    }
}

pub(crate) fn main(command: Command) -> Result<(), Failure> {
    let ((spec, common), output) = match command {
        Command::Info(recorded) => (recorded.split(), None),
        Command::Convert { recorded, output } => (recorded.split(), Some(output)),
        Command::Generate { pattern, rate, seed, common, output } => {
            ((Spec { pattern, rate, seed, ..Spec::default() }, common), Some(output))
        }
    };
    let out = output.and_then(|output| output.file.or(output.out));
    let traffic = sage_traffic::open(&Spec { mesh: common.mesh, packets: common.packets, ..spec })?;
    let mut tally = Tally::new(&traffic);
    let proceed =
        || if is_interrupted() { Err(Invalid::new("trace", "interrupted")) } else { Ok(()) };
    let done = match &out {
        Some(path) => sage_traffic::write_trace(traffic, path, |packet| {
            tally.add(packet);
            proceed()
        }),
        None => tally.add_all(traffic, proceed),
    };
    done.map_err(|error| if is_interrupted() { Failure::Interrupted } else { error.into() })?;
    if common.json {
        return print::json(&tally.finish());
    }
    let wrote = out.map(|path| format!("\nWrote {}\n", path.display()));
    print::text(&(table(&tally.finish()) + &wrote.unwrap_or_default()))
}

fn table(info: &Info) -> String {
    let row = |name: &str, value: &dyn std::fmt::Display, unit: &str| {
        format!("  {name:<24}{value:>12}  {unit}\n")
    };
    let mut text = [
        format!("Traffic: {}\n\n", info.provenance.description),
        row(
            "nodes",
            &info.nodes,
            &format!("on a {} mesh; {} send or receive", info.mesh, info.active_nodes),
        ),
        row("originals", &info.originals, &format!("of 64 bytes; self-sends: {}", info.self_sends)),
        row(
            "span",
            &info.span,
            &format!("cycles, from {} to {}", info.first_cycle, info.last_cycle),
        ),
        row("mean rate", &format!("{:.3e}", info.mean_rate), "packets/router/cycle"),
        row("peak", &info.peak_per_cycle, "originals in one cycle"),
        row("mean route", &format!("{:.2}", info.mean_hops), "hops"),
        "\nBusiest links under XY routing\n".to_owned(),
    ]
    .concat();
    for link in &info.busiest_links {
        let ([x, y], [to_x, to_y]) = (link.from, link.to);
        let unit = format!("originals, {:.3e} a cycle", link.per_cycle);
        text += &row(&format!("({x},{y}) to ({to_x},{to_y})"), &link.originals, &unit);
    }
    info.provenance.notes.iter().fold(text, |text, note| format!("{text}\n{note}\n"))
}
