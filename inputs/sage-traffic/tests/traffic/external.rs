//! Real traces, against counts from an independent reader. `SAGE_EXTERNAL_DATA` names their folder.

use crate::support::{notes, refused, rows, trace};
use sage_traffic::open;
use std::io::Write;
use std::path::Path;

#[test]
fn real_traces_give_their_known_counts() {
    let Some(folder) = std::env::var_os("SAGE_EXTERNAL_DATA") else {
        // Written directly, since the test harness hides what `eprintln!` prints.
        return writeln!(std::io::stderr(), "skipped real traces: SAGE_EXTERNAL_DATA is not set")
            .unwrap();
    };
    // Tests run in the crate's folder, but a relative path is meant from the workspace.
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder);
    for (name, mesh, originals, self_sends, note) in [
        ("netrace/shrtex.tra.bz2", "8x8", 12, 0, "(9 in"),
        ("netrace/example.tra.bz2", "8x8", 175, 4, "(136 in"),
        ("netrace/lngrex.tra.bz2", "8x8", 81_749, 1_406, "(52672 in"),
        ("tt-npe/DRAM_TO_8x8_HEIGHT.json", "10x12", 32_768, 0, "\n768 records"),
        ("tt-npe/2x2_BLOCK_TO_4x4_HEIGHT.json", "5x5", 8_192, 512, "\n96 records"),
    ] {
        let spec = trace(folder.join(name), "");
        let packets = rows(&spec);
        assert_eq!(open(&spec).unwrap().mesh().to_string(), mesh, "{name}");
        assert_eq!(packets.len(), originals, "{name}");
        assert_eq!(packets.iter().filter(|row| row.1 == row.2).count(), self_sends, "{name}");
        assert!(notes(&spec).contains(note), "{name}");
    }
    for name in ["chakra/all_reduce.0.et", "chakra/custom_allreduce.0.et"] {
        refused(open(&trace(folder.join(name), "")), &["is a Chakra"]);
    }
}
