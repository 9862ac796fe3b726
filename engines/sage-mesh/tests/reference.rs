//! The vector engine against the reference engine, where its own limits are met: tiles of the largest
//! size, runs too long for a flit to count, and checkers that fill up.

use sage_core::faults::FaultMap;
use sage_core::network::geometry::{Mesh, Regions};
use sage_core::random::Stream;
use sage_core::recovery::Sabotage;
use sage_core::recovery::audit::Ending;
use sage_core::recovery::layer::{Completion, Original, Sink};
use sage_core::{Cycle, Invalid, Model, Packet, PacketId, RouterId};
use std::sync::{Arc, Mutex};

const ORIGINALS: u64 = 6000;

fn noisy(mesh: &str, policy: &str, ber: f64) -> Model {
    let regions = Regions::new(mesh.parse().unwrap(), None);
    let mut model = Model::with_faults(regions, FaultMap::uniform(regions, ber));
    model.policy = policy.parse().unwrap();
    model
}

fn traffic(mesh: Mesh, per_cycle: u64) -> impl Iterator<Item = Result<Original, Invalid>> {
    let mut random = Stream::keyed(&[20]);
    (0..ORIGINALS).map(move |id| {
        let [src, dst] = [(); 2].map(|()| RouterId(random.below(mesh.routers().into()) as u32));
        let packet = Packet { cycle: Cycle(id / per_cycle), src, dst };
        Ok(Original { id: PacketId(id), packet, plan: None })
    })
}

fn outcome(engine: impl FnOnce(&Sink<'_>) -> Result<Ending, Invalid>) -> (Ending, Vec<Completion>) {
    let records = Mutex::new(Vec::new());
    let mut ending = engine(&|_, ended| records.lock().unwrap().extend_from_slice(ended)).unwrap();
    if let Some(routers) = &mut ending.deadlock {
        routers.sort();
        routers.dedup();
    }
    let mut records = records.into_inner().unwrap();
    records.sort_by_key(|record| record.transaction.id());
    (ending, records)
}

/// The ending on which the engines agree.
fn agreed(model: Model, per_cycle: u64) -> Ending {
    model.validate().unwrap();
    let (originals, model) = (|model: &Model| traffic(model.mesh(), per_cycle), Arc::new(model));
    let expected = outcome(|sink| sage_reference::simulate(model.clone(), originals(&model), sink));
    for threads in [1, 3] {
        let found =
            outcome(|sink| sage_mesh::simulate(model.clone(), originals(&model), threads, sink));
        assert_eq!(found.0, expected.0, "{threads} threads");
        assert!(found.1 == expected.1, "{threads} threads");
    }
    expected.0
}

#[test]
fn long_runs_cross_the_largest_tiles() {
    let ending = agreed(noisy("102x51", "end-to-end", 1e-4), 60);
    assert!(ending.audit.commits > ORIGINALS);
}

#[test]
fn a_saturated_network_fills_its_checkers() {
    let mut model = noisy("9x7", "fixed-1", 3e-3);
    (model.network.vcs, model.checker.h_cycles) = (8, 30);
    assert_eq!(agreed(model, 40).audit.peak_checker, 16);
}

#[test]
fn a_checker_that_admits_slowly_keeps_flits_in_its_slots() {
    let mut model = noisy("20x20", "sage", 1e-3);
    model.checker.admission_cycles = 15;
    assert!(agreed(model, 4).audit.deferrals > 0);
}

#[test]
fn a_breach_of_the_protocol_is_counted_alike() {
    let breached = |sabotage| {
        let mut model = noisy("12x12", "fixed-3", 2e-3);
        (model.recovery.sabotage, model.recovery.store_entries) = (Some(sabotage), Some(2));
        agreed(model, 3)
    };
    assert!(breached(Sabotage::Overtake).audit.overtakes > 0);
    assert!(breached(Sabotage::DoubledCredit).audit.doubled_credits > 0);
    let stuck = breached(Sabotage::LostNack);
    assert!(stuck.deadlock.is_some() && stuck.audit.open_ledgers > 0, "{stuck:?}");
}
