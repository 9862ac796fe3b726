//! `optimal` against every possible plan, and its objective against sampled originals.

use sage_core::faults::FaultMap;
use sage_core::network::geometry::{Mesh, Regions, Route};
use sage_core::planning::plan::{Plan, Planner};
use sage_core::random::Stream;
use sage_core::{Cycle, Model, Packet, PacketId, Policy, RouterId, Transaction};
use statrs::distribution::{Binomial, DiscreteCDF};

const PRICE: f64 = 300.0;

/// The expected cycles and loss of one segment, from the manual's timing and the paper's equations.
fn segment(model: &Model, route: Route) -> (f64, f64) {
    let bers = route.links().map(|(to, port)| model.faults.link_ber(to, port).unwrap());
    let p = (1.0 - bers.map(|ber| 1.0 - 2.0 * ber).product::<f64>()) / 2.0;
    let f = Binomial::new(p, 184).unwrap().sf(3);
    let damage = 1.0 - (1.0 - p).powi(5) - 5.0 * p * (1.0 - p).powi(167);
    let (hops, replays) = (f64::from(route.hops()), f + f * f);
    let cycles = (1.0 + replays) * (3.0 * hops + 12.0) + replays * (3.0 * hops + 9.0);
    (cycles, f.powi(3) + (1.0 - f.powi(3)) * 4.0 * damage)
}

fn cost(model: &Model, route: &Route, ends: &[u16]) -> f64 {
    let starts = [0].iter().chain(ends);
    let parts = starts.zip(ends).map(|(&start, &end)| segment(model, route.part(start, end)));
    parts.map(|(cycles, loss)| cycles + PRICE * loss).sum()
}

#[test]
fn no_plan_of_a_short_route_costs_less() {
    let (mesh, mut random) = (Mesh::new(7, 6).unwrap(), Stream::keyed(&[1]));
    let mut lengths = std::collections::BTreeSet::new();
    for round in 0..300 {
        let faults = FaultMap::by_link(mesh, |to, port| {
            let level = Stream::keyed(&[round, mesh.id(to).0.into(), port as u64]).below(6);
            [0.0, 1e-5, 3e-4, 1e-3, 3e-3, 0.02][level as usize]
        });
        let mut model = Model::with_faults(Regions::new(mesh, None), faults);
        let gap = 1 + round as u16 % 3;
        model.policy = Policy::Optimal;
        (model.optimal.quality_cycles, model.optimal.min_interval) = (Some(PRICE), gap);
        let [src, dst] = [0, 28].map(|first| RouterId(first + random.below(14) as u32));
        let packet = Packet { cycle: Cycle(0), src, dst };
        let (route, hops) = (model.route(&packet), model.route(&packet).hops());
        let ours: Vec<_> =
            Planner::new(&model).plan(&model, PacketId(0), &packet).ends(hops).collect();
        let is_spaced = |ends: &[u16]| {
            [0].iter()
                .chain(ends)
                .zip(&ends[..ends.len() - 1])
                .all(|(start, end)| end - start >= gap)
        };
        let plan =
            |set: u32| (1..hops).filter(|hop| set >> (hop - 1) & 1 == 1).chain([hops]).collect();
        let plans = (0..1 << (hops - 1)).map(plan).filter(|ends: &Vec<u16>| is_spaced(ends));
        let least = plans.map(|ends| cost(&model, &route, &ends)).fold(f64::INFINITY, f64::min);
        assert!(is_spaced(&ours) && (cost(&model, &route, &ours) - least).abs() < 1e-6, "{round}");
        lengths.insert(ours.len());
    }
    assert!(lengths.len() >= 4, "{lengths:?}");
}

#[test]
fn the_objectives_cycles_are_those_that_originals_take() {
    let regions = Regions::new(Mesh::new(7, 1).unwrap(), None);
    let model = Model::with_faults(regions, FaultMap::uniform(regions, 3e-3));
    let packet = Packet { cycle: Cycle(0), src: RouterId(0), dst: RouterId(6) };
    let latency = |id| {
        let mut original = Transaction::new(&model, PacketId(id), packet, Plan::END_TO_END);
        original.settle(&model);
        original.unloaded_latency(&model)
    };
    let mean = (0..100_000).map(latency).sum::<u64>() as f64 / 1e5;
    // Every plan has the two cycles from generation to the first router.
    assert!((mean - 2.0 - segment(&model, model.route(&packet)).0).abs() < 0.6, "{mean}");
}
