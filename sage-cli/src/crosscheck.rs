//! `sage crosscheck`.

use crate::print;
use sage_core::atomic_file::Product;
use sage_lab::{Agreement, Failure, Progress, RunArgs, Setup, crosscheck, random_settings};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    run: RunArgs,
    /// Check this many seeded random scenarios, in place of the one that the flags describe
    #[arg(long, value_name = "N", conflicts_with = "scenario")]
    random: Option<u64>,
    /// The number of the first of those
    #[arg(long, value_name = "K", default_value_t = 0, requires = "random")]
    first: u64,
}

fn describe(agreement: &Agreement) -> String {
    match agreement {
        Agreement::Packets(count, hash) => format!("the same {count} packets (SHA-256 {hash:.16})"),
        _ => "the same deadlock".to_owned(),
    }
}

pub(crate) fn main(args: &Args) -> Result<(), Failure> {
    let base = args.run.scenario()?;
    if let Some(out) = &base.out {
        // The built-in engine runs second, and its folder must not be refused after gem5's work.
        Setup::new(&base)?;
        Product::Run.check(&out.join("mesh"), &["summary.json", "detail.json", "packets.csv"])?;
    }
    let Some(count) = args.random else {
        let agreement = crosscheck(&base, Progress::Shown)?;
        return print::text(&format!(
            "gem5 and the built-in engine give {}\n",
            describe(&agreement)
        ));
    };
    for index in args.first..args.first.saturating_add(count) {
        let (mut scenario, settings) = (base.clone(), random_settings(index));
        settings.iter().try_for_each(|setting| scenario.assign(setting))?;
        let agreement =
            crosscheck(&scenario, Progress::Hidden).map_err(|failure| match failure {
                Failure::Failed(why) => Failure::Failed(format!(
                    "scenario {index} (--set {}): {why}",
                    settings.join(" --set ")
                )),
                other => other,
            })?;
        print::text(&format!(
            "{index:>4}  {}: {}\n",
            settings[1..].join(" "),
            describe(&agreement)
        ))?;
    }
    print::text(&format!("gem5 and the built-in engine agree on all {count} scenarios\n"))
}
