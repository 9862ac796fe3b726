//! A summary says what it assumed.

use crate::desk::Desk;

/// What is printed above the figures. Every note is printed, there or below.
#[track_caller]
fn heading(desk: &Desk, flags: &str) -> String {
    let printed = desk.sage(&format!("run --packets 50 --out out {flags}"), 0).out;
    let (printed, summary) = (printed, desk.read_json("out/summary.json"));
    for note in summary["notes"].as_array().unwrap() {
        assert!(printed.contains(note.as_str().unwrap()), "{note}");
    }
    printed.split("\n\n").next().unwrap().to_owned()
}

#[test]
fn the_first_lines_give_the_fault_map() {
    let desk = Desk::new();
    desk.write("one.csv", "x,y,ber\n4,6,1e-2\n");
    desk.write("links.csv", "src,dst,ber,cycle\n0,1,2e-3,0\n1,2,0.004,70\n");
    let row = |n| format!("{},{},{}e-6\n", n % 8, n / 8, n + 1);
    desk.write("all.csv", "x,y,ber\n".to_owned() + &(0..64).map(row).collect::<String>());
    for (flags, words) in [
        ("--mesh 8x8 --ber 4e-5", &["4e-3 (100 times", "(7,2) = router (7,2)", "--hot none"][..]),
        ("--mesh 25x8 --hot 8,1", &["region (8,1) = router (24,1)."]),
        ("--mesh 8x8 --hot none", &["base BER 3e-5, with no hot region"]),
        ("--mesh 16x16 --ber-map one.csv", &["1e-2 into region (4,6) = routers (8,12) to (9,13)"]),
        ("--mesh 4x4 --ber-map links.csv", &["2e-3 on link (0,0)->(1,0)", "from cycle 70", "4e-3"]),
        ("--mesh 8x8 --ber-map all.csv", &["6.4e-5 into region (7,7)", "56 more, down to 1e-6"]),
        (
            "--mesh 4x4 --set schedule=[{cycle=9,fade=5,hot=[1,3]}]",
            &["from cycle 9, fading in over 5 cycles", "region (1,3)"],
        ),
        ("--mesh 4x4 --set bursts.wires=3", &["bursts of 3 wires"]),
    ] {
        let heading = heading(&desk, flags);
        assert!(words.iter().all(|word| heading.contains(word)), "{flags}: {heading}");
        assert!(heading.len() < 700 && !heading.contains(".csv"), "{heading}");
    }
}

#[test]
fn self_sends_get_a_warning_when_they_weigh_on_the_summary() {
    let desk = Desk::new();
    for (self_sends, warns) in [(1, false), (150, true)] {
        let row = |n| format!("{n},0,{}\n", u8::from(n >= self_sends));
        desk.write("t.csv", "cycle,src,dst\n".to_owned() + &(0..300).map(row).collect::<String>());
        let summary = desk.run("--trace t.csv");
        assert_eq!(summary["self_sends"], self_sends);
        assert_eq!(summary["notes"].to_string().contains("Self-sends are"), warns);
    }
}

#[test]
fn only_the_keys_that_were_changed_are_called_ignored() {
    let desk = Desk::new();
    let ignored = |flags: &str| {
        let notes = desk.run(&format!("--mesh 20x20 --packets 50 {flags}"))["notes"].clone();
        let notes = notes.as_array().unwrap().iter().map(|note| note.as_str().unwrap());
        notes.filter(|note| note.starts_with("Ignored")).collect::<String>()
    };
    for flags in
        ["", "--policy fixed-3", "--ber 0", "--ber 0 --hot none", "--set network.link_bits=576"]
    {
        assert_eq!(ignored(flags), "", "{flags}");
    }
    // The first interval follows the shortest upwards, but nobody asked it to.
    assert_eq!(
        ignored("--policy fixed-3 --set controller.min_interval=30"),
        "Ignored: `controller.min_interval`, because this policy has no controller."
    );
}
