//! The figures of a trace, against a walk of every route.

use crate::support::{file, fixture, pattern, trace};
use sage_core::network::geometry::Route;
use sage_traffic::{Info, Spec, Tally, open};
use std::cmp::Reverse;
use std::collections::BTreeMap;

fn info(spec: &Spec) -> Info {
    let traffic = open(spec).unwrap();
    let mut tally = Tally::new(&traffic);
    traffic.for_each(|packet| tally.add(packet.unwrap()));
    tally.finish()
}

#[test]
fn the_clean_trace_has_the_figures_worked_out_by_eye() {
    let info = info(&trace(fixture("clean.csv"), ""));
    assert_eq!((info.nodes, info.active_nodes, info.originals, info.self_sends), (16, 7, 5, 1));
    assert_eq!((info.span, info.peak_per_cycle, info.mean_hops), (10, 2, 4.0));
    assert_eq!(info.mean_rate, 5.0 / 160.0);
}

#[test]
fn the_busiest_links_are_those_that_most_routes_cross() {
    for name in ["uniform", "hotspot:0,0:0.5", "hotspot:6,4:0.5", "tornado"] {
        let spec = pattern(name, "7x5", 0.1, 3000);
        let (mesh, mut loads) = (spec.mesh.unwrap(), BTreeMap::<_, u64>::new());
        for packet in open(&spec).unwrap().map(Result::unwrap) {
            let route = Route::xy(mesh.coord(packet.src), mesh.coord(packet.dst));
            for hop in 0..route.hops() {
                *loads
                    .entry([hop, hop + 1].map(|at| [route.at(at).x, route.at(at).y]))
                    .or_default() += 1;
            }
        }
        let mut expected: Vec<_> = loads.into_iter().collect();
        expected.sort_by_key(|&(link, load)| (Reverse(load), link));
        let ours = info(&spec)
            .busiest_links
            .into_iter()
            .map(|link| ([link.from, link.to], link.originals));
        assert_eq!(ours.collect::<Vec<_>>(), expected[..5], "{name}");
    }
}

#[test]
fn a_transfer_is_counted_whole_however_large() {
    let whole = |spec: &Spec| {
        let (traffic, mut steps) = (open(spec).unwrap(), 0);
        let mut tally = Tally::new(&traffic);
        let count = || {
            steps += 1;
            Ok(())
        };
        tally.add_all(traffic, count).unwrap();
        (tally.finish(), steps)
    };
    let large = file(format!("cycle,src,dst,bytes\n{}", "0,0,1,268435456\n".repeat(100)));
    let (found, steps) = whole(&trace(large.path(), ""));
    assert_eq!((found.originals, found.peak_per_cycle, steps), (100 << 22, 100 << 22, 100));
    assert_eq!(found.busiest_links[0].originals, 100 << 22);

    // The run is cut inside the last transfer: 5 of 2 hops, 3 self-sends, and 2 of 1 hop.
    let small = file("cycle,src,dst,flits\n0,0,3,5\n0,2,2,3\n4,1,0,9\n");
    let spec = Spec { packets: Some(10), ..trace(small.path(), "") };
    let found = whole(&spec).0;
    assert_eq!((found.self_sends, found.peak_per_cycle, found.mean_hops), (3, 8, 1.2));
    assert_eq!(found, info(&spec));
}
