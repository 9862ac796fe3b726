//! The checkpoint store: room from `Store`, and replays and drops from real transactions.

use crate::checkers::any_values;
use crate::vectors::{Bits, COUNT, Vectors};
use sage_core::coding::codec::{Codec, Flit};
use sage_core::faults::FaultMap;
use sage_core::network::geometry::{Mesh, Regions};
use sage_core::planning::plan::Plan;
use sage_core::random::Stream;
use sage_core::recovery::store::Store;
use sage_core::{Cycle, Model, Packet, PacketId, RouterId, Transaction, Verdict};

const ENTRIES: Option<u32> = Some(4);

pub(crate) fn vectors() -> Vectors {
    // About half of all attempts over one such link fail.
    let regions = Regions::new(Mesh::new(2, 1).expect("a valid mesh"), None);
    let model = Model::with_faults(regions, FaultMap::uniform(regions, 0.02));
    let packet = Packet { cycle: Cycle(0), src: RouterId(0), dst: RouterId(1) };

    let (codec, mut random) = (Codec::default(), Stream::keyed(&[3]));
    let mut vectors = Vectors::new("store", 0, 1, 0);
    let mut store = Store::default();
    let mut live: Vec<(Transaction, Flit)> = Vec::new();
    for cycle in 0..COUNT as u64 {
        let room = store.has_room(ENTRIES);
        let ends = !live.is_empty() && random.below(4) != 0;
        let (mut end_id, mut verdict, mut replay) = (0, None, Bits::default());
        if ends {
            let index = random.below(live.len() as u64) as usize;
            let (transaction, flit) = &mut live[index];
            (end_id, verdict) = (transaction.id().0, Some(transaction.check(&model)));
            if verdict == Some(Verdict::Replay) {
                replay = replay.wires(flit, 0..576).field(2, transaction.replays());
            } else {
                live.swap_remove(index);
                store.release();
            }
        }
        let (replays, drops) = (verdict == Some(Verdict::Replay), verdict == Some(Verdict::Drop));

        // An odd multiplier keeps the ids distinct while it spreads them over all 32 bits.
        let (takes, id) = (random.below(2) == 0, (cycle * 0x9e37_79b1) & 0xffff_ffff);
        let flit = codec.encode(&any_values(&mut random));
        let input = Bits::default().wires(&flit, 0..576).field(32, id).flags([takes]);
        let input = input.field(32, end_id).flags([ends, replays || drops, replays]);
        if takes && room {
            store.take();
            live.push((Transaction::new(&model, PacketId(id), packet, Plan::END_TO_END), flit));
        }

        vectors.cover("full", takes && !room);
        vectors.cover("commit", verdict == Some(Verdict::Accept));
        vectors.cover("replay", replays);
        vectors.cover("drop", drops);
        vectors.push(&input, &replay.flags([replays, drops, room]), None);
    }
    vectors
}
