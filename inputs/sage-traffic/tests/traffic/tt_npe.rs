//! tt-npe traces, against the rules of Tenstorrent's chips.

use crate::support::*;
use sage_traffic::open;
use serde_json::json;

/// The receivers of a multicast from `sender` to the rectangle from (0,0) to `corner`.
fn receivers(sender: [u32; 2], corner: [u32; 2]) -> Vec<[u32; 2]> {
    let event = json!([{
        "type": "WRITE_MULTICAST", "timestamp": 1, "num_bytes": 64, "sx": sender[0], "sy": sender[1],
        "mcast_start_x": 0, "mcast_start_y": 0, "mcast_end_x": corner[0], "mcast_end_y": corner[1],
    }]);
    let packets = rows(&trace(file(event.to_string()).path(), "40x40"));
    packets.iter().map(|row| [row.2 % 40, row.2 / 40]).collect()
}

#[test]
fn a_multicast_reaches_the_worker_cores_but_not_its_sender() {
    let row = rows(&trace(fixture("tt-mcast-row.json"), "10x12"));
    assert_eq!(row, [12, 13, 14, 16, 17, 18, 19].map(|dst| (0, 11, dst)));
    assert_eq!(rows(&trace(fixture("tt-mcast-whole-wormhole.json"), "")).len(), 63);
    // Wormhole has 80 Tensix cores, and Blackhole 140.
    assert_eq!(receivers([1, 1], [9, 11]).len(), 79);
    assert_eq!(receivers([1, 2], [16, 11]).len(), 139);
    assert_eq!(receivers([5, 2], [9, 2]), [1, 2, 3, 4, 6, 7].map(|x| [x, 2]));
    assert_eq!(receivers([1, 1], [19, 19]).len(), 399);
}

#[test]
fn a_later_event_may_show_which_chip_it_is() {
    let text = fixture_text("tt-mcast-whole-wormhole.json");
    let saved = file(text.replace(']', r#",{"zone":"KERNEL","sx":12,"sy":3}]"#));
    assert_eq!(rows(&trace(saved.path(), "")).len(), 7 * 8);
    assert!(notes(&trace(saved.path(), "")).contains("Blackhole"));
}

#[test]
fn saved_state_belongs_to_one_noc() {
    assert_eq!(rows(&trace(fixture("tt-state-per-noc.json"), "5x5")), [(0, 7, 6)]);
}

#[test]
fn a_size_at_the_profilers_cap_is_doubted() {
    assert!(notes(&trace(fixture("tt-capped-size.json"), "")).contains("caps sizes at 8160"));
    let below = file(fixture_text("tt-capped-size.json").replace("8160", "8128"));
    assert!(!notes(&trace(below.path(), "")).contains("caps"));
}

#[test]
fn the_advice_about_a_second_chip_fits_its_cause() {
    let text = fixture_text("tt-one-device-fabric.json");
    let (first, second) = text.split_once('\n').unwrap();
    let local = second.replace("FABRIC_UNICAST_WRITE", "WRITE_");
    for (second, advice) in [
        (second.into(), "remove the records whose type starts with FABRIC"),
        (local.replace("id\":0", "id\":1"), "one src_device_id, such as 0"),
        (local.replace("id\":0", "id\":0,\"dst_device_id\":1"), "dst_device_id is not 0"),
    ] {
        refused(open(&trace(file(format!("{first}\n{second}")).path(), "")), &["line 2", advice]);
    }
}

#[test]
fn an_edited_trace_is_read_or_told_what_is_wrong_with_it() {
    let clean = fixture_text("tt-tall.json");
    assert_eq!(rows(&trace(file(clean.replace(":7", ":\"7\"")).path(), "")), [(0, 0, 15)]);
    for (text, words) in [
        (clean.replace(":7", ":NaN"), "null or -1 for NaN"),
        (clean.replace(":7", ":\"n/a\""), "\"n/a\" is not a whole number"),
        (format!("// layer 3\n{clean}"), "comment or a fence"),
        (format!("```json\n{clean}\n```\n"), "comment or a fence"),
    ] {
        refused(open(&trace(file(text).path(), "")), &[words]);
    }
}
