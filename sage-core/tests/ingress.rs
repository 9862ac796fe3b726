//! The checker and the ledger under random legal schedules: an upstream router that sends only on
//! free VCs, and a switch and a store that stall at will.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use sage_core::network::geometry::Regions;
use sage_core::recovery::audit::Audit;
use sage_core::recovery::ingress::{Event, Ingress, Path, Rules};
use sage_core::{Cycle, Model};

/// What the surroundings would like to do in one cycle.
#[derive(Clone, Copy, Debug)]
struct Wish {
    send: Option<(u8, Path)>,
    depart: Option<u8>,
    store_has_room: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Flit {
    vc: u8,
    checked: bool,
    arrived: u64,
    admitted: Option<u64>,
    resolved: Option<u64>,
    credits: Vec<u64>,
}

/// Plays `wishes`, then drains. `lazy` steps the input only when it has asked for it.
fn play(model: &Model, wishes: &[Wish], lazy: bool) -> (Vec<Flit>, Audit) {
    let (rules, vcs) = (Rules::of(model), model.network.vcs);
    let (mut ingress, mut audit, mut flits) =
        (Ingress::default(), Audit::default(), Vec::<Flit>::new());
    let (mut free, mut occupants, mut wake) = ([true; 8], [None::<usize>; 8], None);
    let drain = (0..4000).map(|n| Wish { send: None, depart: Some(n as u8), store_has_room: true });
    for (now, wish) in (0..).zip(wishes.iter().copied().chain(drain)) {
        if let Some((vc, path)) = wish.send.map(|(vc, path)| (vc % vcs, path))
            && std::mem::take(&mut free[usize::from(vc)])
        {
            ingress.arrive(vc, flits.len(), path, &mut audit);
            flits.push(Flit { vc, checked: path != Path::Bypass, arrived: now, ..Flit::default() });
            wake = Some(Cycle(now));
        }
        let mut credited = Vec::new();
        if !lazy || wake == Some(Cycle(now)) {
            wake = ingress.step(&rules, Cycle(now), wish.store_has_room, &mut audit, |event| {
                match event {
                    Event::EarlyCredit(_, flit) => {
                        flits[flit].admitted = Some(now);
                        credited.push(flit);
                    }
                    Event::Left { flit, credit, .. } => {
                        flits[flit].resolved = Some(now);
                        credited.extend(credit.then_some(flit));
                    }
                    Event::Forwarded(vc, flit, path) => {
                        assert!(path != Path::Checkpoint || wish.store_has_room);
                        assert_eq!(
                            occupants[usize::from(vc)].replace(flit),
                            None,
                            "two flits in a VC"
                        );
                        flits[flit].resolved = Some(now);
                    }
                }
            });
        }
        if let Some(vc) = wish.depart.map(|vc| vc % vcs)
            && let Some(flit) = occupants[usize::from(vc)].take()
        {
            credited.extend(ingress.depart(vc).then_some(flit));
            wake = ingress.awaits_departure(&rules, Cycle(now)).then_some(Cycle(now + 1)).or(wake);
        }
        for flit in credited {
            flits[flit].credits.push(now);
            assert!(
                !std::mem::replace(&mut free[usize::from(flits[flit].vc)], true),
                "a doubled credit"
            );
        }
        if now >= wishes.len() as u64 && ingress.is_empty() {
            break;
        }
    }
    assert!(ingress.is_empty() && free == [true; 8]);
    (flits, audit)
}

prop_compose! {
    fn models()(
        vcs in 1..=8u8, h_cycles in 1..16u16, blocking in prop::bool::weighted(0.2),
        stages in 1..14u16, outputs in 1..5u16, early_credit in prop::bool::weighted(0.8),
    ) -> Model {
        let mut model = Model::clean(Regions::new("1x2".parse().unwrap(), None));
        (model.network.vcs, model.recovery.early_credit) = (vcs, early_credit);
        (model.checker.h_cycles, model.checker.blocking) = (h_cycles, blocking);
        (model.checker.entries, model.checker.outputs) = (stages + outputs, outputs);
        model
    }
}

fn wishes() -> impl Strategy<Value = Vec<Wish>> {
    let path = prop::sample::select(&[Path::Bypass, Path::Leave, Path::Pass, Path::Checkpoint]);
    let send = prop::option::weighted(0.9, (0..8u8, path));
    let wish = (send, prop::option::weighted(0.6, 0..8u8), prop::bool::weighted(0.7));
    let wish =
        wish.prop_map(|(send, depart, store_has_room)| Wish { send, depart, store_has_room });
    prop::collection::vec(wish, 0..250)
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn each_flit_gets_one_credit_and_keeps_its_place(model in models(), wishes in wishes()) {
        let ((flits, audit), timing) = (play(&model, &wishes, false), model.checker.timing());
        for (index, flit) in flits.iter().enumerate() {
            prop_assert_eq!(flit.credits.len(), 1);
            let start = flit.admitted.unwrap_or(flit.arrived);
            prop_assert!(flit.resolved >= Some(start + timing.latency * u64::from(flit.checked)));
            let older = flits[..index].iter().rfind(|other| other.vc == flit.vc);
            prop_assert!(older.is_none_or(|older| older.resolved <= flit.resolved));
        }
        let admissions: Vec<_> = flits.iter().filter_map(|flit| flit.admitted).collect();
        prop_assert!(admissions.windows(2).all(|pair| pair[1] >= pair[0] + timing.interval));
        for &now in &admissions {
            let inside = flits.iter().filter(|f| f.admitted.is_some_and(|at| at <= now) && f.resolved > Some(now));
            prop_assert!(inside.count() <= usize::from(model.checker.entries));
        }
        prop_assert_eq!((audit.overtakes, audit.admissions), (0, audit.commits));
    }

    #[test]
    fn skipping_the_cycles_that_it_does_not_ask_for_changes_nothing(model in models(), wishes in wishes()) {
        prop_assert_eq!(play(&model, &wishes, true), play(&model, &wishes, false));
    }
}
