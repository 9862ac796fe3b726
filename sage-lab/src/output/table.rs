//! A run as a table for people.

use super::Outcome;
use crate::Stability;
use crate::faults::HEADING;
use indicatif::HumanCount;
use std::fmt::Write;

fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.decimals$}"))
}

fn count(value: Option<u64>) -> String {
    value.map_or("-".to_owned(), |value| HumanCount(value).to_string())
}

impl Outcome {
    /// The summary, with units, for a terminal.
    pub fn table(&self) -> String {
        let (s, manifest, scenario) = (&self.summary, &self.manifest, &self.manifest.scenario);
        let (window, steady) = (manifest.window, &s.stationarity);
        let (faults, notes): (Vec<_>, Vec<_>) =
            s.notes.iter().partition(|note| note.starts_with(HEADING));
        let faults: String = faults.into_iter().map(|note| format!("{note}\n")).collect();
        let mut text = format!(
            "Policy {} on a {} mesh, base BER {:e}, seed {}, engine {}\n{faults}Traffic: {}\n\n",
            scenario.policy,
            scenario.mesh.map(|mesh| mesh.to_string()).unwrap_or_default(),
            scenario.ber,
            scenario.seed,
            format!("{:?}", scenario.engine).to_lowercase(),
            manifest.traffic.description,
        );
        let mut row = |name: &str, value: String, unit: &str| {
            let line = format!("  {name:<20}{value:>15}  {unit}");
            writeln!(text, "{}", line.trim_end()).expect("a string takes any write");
        };
        let of = format!("of {}, from id {}", HumanCount(window.total), HumanCount(window.first));
        row("originals", count(Some(s.originals)), &of);
        row("accepted", count(Some(s.accepted)), "");
        row("dropped", count(Some(s.dropped)), &format!("drop rate {:.4}", s.drop_rate));
        row("self-sends", count(s.self_sends), "");
        row("throughput", fixed(s.throughput, 5), "accepted originals per router per cycle");
        row("mean hops", fixed(s.hops_mean, 2), "links in a route");
        row("q_del", fixed(Some(s.q_del), 4), &format!("delivered quality; q_acc {:.4}", s.q_acc));
        row("mean latency", fixed(s.latency_mean, 1), "cycles, source queueing included");
        row("p50 latency", fixed(s.latency_p50, 0), "cycles");
        row("p99.5 latency", fixed(s.latency_p99_5, 0), "cycles");
        row("p99.9 latency", fixed(s.latency_p99_9, 0), "cycles");
        row("source queueing", fixed(s.source_queue_mean, 1), "cycles");
        row("Psi_del", fixed(s.psi_del, 1), "cycles: mean latency / q_del");
        for (name, value) in [
            ("replay hops", s.replay_hops),
            ("wasted hops", s.wasted_hops),
            ("CTRL hops", s.ctrl_hops),
            ("planned segments", s.planned_segments),
            ("reached checks", s.reached_checks),
        ] {
            row(name, fixed(Some(value), 3), "per original");
        }
        if s.learning_hops.is_some() {
            row("learning hops", fixed(s.learning_hops, 3), "of the CTRL hops");
        }
        if let Some(header) = s.header_bits {
            row("exposed header", count(Some(header.total().into())), &format!("bits: {header}"));
        }
        if let Some(damage) = &s.payload {
            let (lost, changed) = (HumanCount(damage.lost), HumanCount(damage.changed));
            let fates = format!("{lost} lost, {changed} changed, {} not finite", damage.non_finite);
            row("payload values", count(Some(damage.values)), &fates);
            let error =
                damage.relative_error.map_or("-".to_owned(), |error| format!("{error:.3e}"));
            row("relative error", error, &format!("largest error {:.3e}", damage.max_error));
        }
        row("max link demand", fixed(s.max_link_demand, 3), "flits per cycle");
        if s.effective_load.is_some() {
            row("effective load", fixed(s.effective_load, 5), "packets per router per cycle");
        }
        if s.store_peak.is_some() {
            row("checkpoint store", count(s.store_peak), "snapshots at the fullest input");
        }
        row("flit-hops", count(s.flit_hops), "in the whole run");
        let tail = format!(
            "injection ended {} and the network fell quiet {} after the last generation",
            count(s.injection_overhang),
            count(s.quiescence)
        );
        row("cycles", count(s.cycles), if s.cycles.is_some() { &tail } else { "" });
        let trend = format!(
            "completions/arrivals {}, backlog {} per cycle",
            fixed(steady.completion_ratio, 3),
            steady.backlog_slope.map_or("-".to_owned(), |slope| format!("{slope:+.3}"))
        );
        let trend =
            if s.effective_load.is_some() { "judged by the load alone".into() } else { trend };
        match steady.verdict {
            Stability::Stable => row("queues", "stable".into(), &trend),
            Stability::Saturated => row("queues", "saturated".into(), &trend),
            Stability::TooShort => {
                row("queues", "too-short".into(), "traffic ended too soon to tell")
            }
        }
        row("gates", format!("{} passed", manifest.gates.len()), "");
        notes.iter().fold(text, |text, note| format!("{text}\n{note}\n"))
    }
}
