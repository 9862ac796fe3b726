//! The flows of a table that cannot send what they ask for.

use super::flow::Flow;
use crate::suggest::listed;

/// Chances that are written to a few digits and meant to sum to 1 may sum to a little more.
const ROUNDING: f64 = 1e-3;

/// A warning for each way in which some of `flows`, which are sorted by source, go short.
pub(super) fn warnings(flows: &[Flow]) -> Vec<String> {
    let (mut overloaded, mut closed) = (Vec::new(), Vec::new());
    for flows in flows.chunk_by(|a, b| a.src == b.src) {
        let src = flows[0].src;
        let most = peak(flows, |flow| flow.pir).max(peak(flows, |flow| flow.por));
        if most > 1.0 + ROUNDING {
            overloaded.push(format!("source {src} (up to {most:.2})"));
        }
        if flows.iter().any(|flow| flow.pir > 0.0 && flow.length == 0) {
            closed.push(format!("source {src}"));
        }
    }
    let causes = [
        (
            overloaded,
            "a source sends at most one packet a cycle, so its later flows send less, or never, \
             when its chances sum to more than 1; lower the rates of",
        ),
        (closed, "a flow with no cycle between t_on and t_off never sends; widen the window of"),
    ];
    let found = causes.into_iter().filter(|(sources, _)| !sources.is_empty());
    found.map(|(sources, cause)| format!("{cause} {}", listed(&sources))).collect()
}

/// The highest sum of `chance` over flows that are on together. Windows of different periods drift
/// past each other, so they are taken to meet.
fn peak(flows: &[Flow], chance: fn(&Flow) -> f64) -> f64 {
    let edges = flows.iter().filter(|flow| flow.length > 0).flat_map(|flow| {
        let (period, end) = (flow.period, flow.first + flow.length);
        [(period, flow.first, true, chance(flow)), (period, end, false, -chance(flow))]
    });
    let mut edges: Vec<_> = edges.collect();
    edges.sort_by_key(|&(period, cycle, opens, _)| (period, cycle, opens));
    let highest = |edges: &[(u64, u64, bool, f64)]| {
        let step =
            |(sum, most): (f64, f64), edge: &(_, _, _, f64)| (sum + edge.3, most.max(sum + edge.3));
        edges.iter().fold((0.0, 0.0), step).1
    };
    edges.chunk_by(|a, b| a.0 == b.0).map(highest).sum()
}
