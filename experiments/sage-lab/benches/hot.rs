//! The hot parts, on the headline set-up. `rules` counts originals, and `mesh` counts flit-hops.

use criterion::{Criterion, Throughput};
use sage_core::planning::plan::Planner;
use sage_core::{Model, Packet, PacketId, Transaction};
use sage_lab::{Progress, Scenario, Setup};
use std::hint::black_box;

const ORIGINALS: u64 = 200_000;

fn scenario(settings: &[&str]) -> Scenario {
    let mut scenario = Scenario::default();
    (scenario.packets, scenario.threads) = (Some(ORIGINALS), Some(1));
    settings.iter().for_each(|setting| scenario.assign(setting).unwrap());
    scenario
}

fn rules(criterion: &mut Criterion, model: &Model, packets: &[Packet]) {
    let mut group = criterion.benchmark_group("rules");
    group.throughput(Throughput::Elements(ORIGINALS));
    let numbered = || (0..).map(PacketId).zip(packets);
    let plans = || {
        let mut planner = Planner::new(model);
        numbered().map(|(id, packet)| planner.plan(model, id, packet)).collect::<Vec<_>>()
    };
    group.bench_function("traffic", |bench| {
        bench.iter(|| Setup::new(&scenario(&[])).unwrap().traffic.count())
    });
    group.bench_function("plan", |bench| bench.iter(plans));
    let plans = plans();
    group.bench_function("check", |bench| {
        bench.iter(|| {
            for ((id, packet), plan) in numbered().zip(&plans) {
                let mut original = Transaction::new(model, id, *packet, plan.clone());
                original.settle(model);
                black_box(original.quality(model));
            }
        })
    });
}

/// The floor: each flit in flight is copied from its input at one router to its input at the next,
/// with no arbitration, no credit and no rule. The result is the flit-hops.
fn move_flits(model: &Model, packets: &[Packet]) -> u64 {
    let (mesh, hop) = (model.mesh(), model.network.hop_cycles());
    let mut inputs = vec![0u64; 5 * mesh.routers() as usize];
    let mut in_flight = vec![Vec::new(); hop as usize];
    let (mut waiting, mut hops, row) =
        (packets.iter().peekable(), 0, 5 * isize::try_from(mesh.width()).unwrap());
    for now in 0.. {
        let flits = &mut in_flight[(now % hop) as usize];
        while let Some(packet) = waiting.next_if(|packet| packet.cycle.0 <= now) {
            let route = model.route(packet);
            let [first, second] =
                [route.first, route.second].map(|leg| [0, -row, -5, 5, row][leg.port as usize]);
            let input = 5 * packet.src.0 as usize + route.first.port as usize;
            flits.push((
                input as u32,
                route.hops(),
                route.second.hops,
                first as i16,
                second as i16,
            ));
        }
        hops += flits.len() as u64;
        flits.retain_mut(|(input, left, turn, first, second)| {
            let next = input.wrapping_add_signed(if left > turn { *first } else { *second }.into());
            inputs[next as usize] = inputs[*input as usize];
            (*input, *left) = (next, *left - 1);
            *left > 0
        });
        if waiting.peek().is_none() && in_flight.iter().all(Vec::is_empty) {
            break;
        }
    }
    black_box(inputs);
    hops
}

fn mesh(criterion: &mut Criterion, model: &Model, packets: &[Packet]) {
    let mut group = criterion.benchmark_group("mesh");
    group.throughput(Throughput::Elements(move_flits(model, packets)));
    group.bench_function("floor", |bench| bench.iter(|| move_flits(model, packets)));
    for (name, settings) in [("bare", &["ber=0", "recovery.enabled=false"][..]), ("sage", &[])] {
        let run = || sage_lab::execute(&scenario(settings), Progress::Hidden).unwrap().summary;
        group.throughput(Throughput::Elements(run().flit_hops.unwrap()));
        group.bench_function(name, |bench| bench.iter(run));
    }
}

fn main() {
    let Setup { model, traffic, .. } = Setup::new(&scenario(&[])).unwrap();
    let packets: Vec<_> = traffic.map(Result::unwrap).collect();
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    rules(&mut criterion, &model, &packets);
    mesh(&mut criterion, &model, &packets);
    criterion.final_summary();
}
