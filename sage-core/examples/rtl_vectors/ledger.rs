//! The ownership ledger, with owners that ask in any order.

use crate::vectors::{Bits, COUNT, Vectors};
use sage_core::random::Stream;
use sage_core::recovery::checker::CheckerConfig;
use sage_core::recovery::ledger::{Ledger, Owner};

const VCS: usize = 4;

/// The place of one of `count` owners, most often the oldest.
fn pick(count: usize, random: &mut Stream) -> Option<usize> {
    let among = if random.below(3) == 0 { count } else { 1 };
    (count > 0).then(|| random.below(among as u64) as usize)
}

pub(crate) fn vectors() -> Vectors {
    let mut random = Stream::keyed(&[4]);
    let mut vectors = Vectors::new("ledger", 0, 1, 0);
    let mut ledger = Ledger::default();
    let mut owners: [Vec<Owner>; VCS] = Default::default();
    let most_owners = usize::from(CheckerConfig::default().entries) + 1;
    for cycle in 0..COUNT {
        let empty = ledger.is_empty();
        let [arrive_vc, commit_vc, depart_vc] = [(); 3].map(|()| random.below(VCS as u64) as u8);

        // Spells of heavy and light arrivals fill the queues and drain them.
        let queue = &mut owners[usize::from(arrive_vc)];
        let load = if cycle / 1000 % 2 == 0 { 8 } else { 1 };
        vectors.cover("a full queue", queue.len() == most_owners);
        let arrives = queue.len() < most_owners && random.below(8) < load;
        let sequence = ledger.clone().enrol(arrive_vc).sequence;
        if arrives {
            queue.push(ledger.enrol(arrive_vc));
        }

        let queue = &mut owners[usize::from(commit_vc)];
        let asking = pick(queue.len(), &mut random);
        let (token, forwards) = (random.below(4) != 0, random.below(2) == 0);
        let committer = Owner { token, ..asking.map(|at| queue[at]).unwrap_or_default() };
        let credit = asking.and_then(|at| {
            let result = match forwards {
                true => ledger.forward(committer).map(|()| false),
                false => ledger.retire(committer),
            };
            result.ok().inspect(|_| _ = queue.remove(at))
        });

        let bypasses = owners.each_mut().map(|queue| {
            let at = pick(queue.len(), &mut random).filter(|_| random.below(3) == 0)?;
            let owner = queue[at];
            let granted = ledger.forward(owner).inspect(|()| _ = queue.remove(at)).is_ok();
            Some((owner.sequence, granted))
        });

        let departs = !ledger.is_idle(depart_vc) && random.below(4) != 0;
        let depart_credit = departs && ledger.depart(depart_vc);

        // A packed array has its highest index first.
        let by_vc = || bypasses.iter().rev();
        let input = Bits::default().flags([arrives, asking.is_some()]);
        let input = input.flags(by_vc().map(Option::is_some)).flags([departs]);
        let input = input.field(2, arrive_vc).field(2, commit_vc).field(5, committer.sequence);
        let input = by_vc().fold(input.flags([token, forwards]), |bits, bypass| {
            bits.field(5, bypass.unwrap_or_default().0)
        });
        let result = Bits::default().field(5, sequence);
        let result = result.flags([credit.is_some(), credit == Some(true)]);
        let result = result.flags(by_vc().map(|bypass| bypass.unwrap_or_default().1));
        vectors.push(&input.field(2, depart_vc), &result.flags([depart_credit, empty]), None);

        vectors.cover("empty", empty);
        vectors.cover("a refused commit", asking.is_some() && credit.is_none());
        vectors.cover("a refused bypass", by_vc().flatten().any(|bypass| !bypass.1));
        vectors.cover("a token spent on departure", departs && !depart_credit);
    }
    vectors
}
