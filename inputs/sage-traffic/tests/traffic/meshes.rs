//! A mesh is stated by the file, given by the user, or announced as a guess.

use crate::support::*;
use sage_traffic::{Place, Spec, open, write_trace};

#[test]
fn every_guessed_mesh_is_announced() {
    let netrace = file(netrace());
    let table = pattern(&in_file("table", fixture("table-for-4x4x2.txt")), "", 0.1, 10);
    for (spec, guess) in [
        (table, "6x6"),
        (trace(fixture("clean.csv"), ""), "4x4"),
        (trace(fixture("noxim-hardcoded.txt"), ""), "3x3"),
        (trace(fixture("tt-tall.json"), ""), "2x8"),
        (trace(netrace.path(), ""), "4x4"),
    ] {
        let said = notes(&spec);
        assert!(["is a guess", guess, "--mesh"].iter().all(|word| said.contains(word)), "{said}");
        assert!(!notes(&Spec { mesh: guess.parse().ok(), ..spec }).contains("guess"));
    }
    assert!(!notes(&trace(fixture("version-1.sgt"), "")).contains("guess"));
    let spread = Spec { place: Place::Spread, ..trace(fixture("clean.csv"), "9x9") };
    for spec in [spread, trace(netrace.path(), "9x9")] {
        assert!(notes(&spec).contains("own mesh is a guess: 4x4"));
    }
}

#[test]
fn a_copy_as_csv_has_the_same_routes_on_any_mesh() {
    let (folder, netrace) = (tempfile::tempdir().unwrap(), file(netrace()));
    let copy = folder.path().join("t.csv");
    let stored = ["tt-tall.json", "tt-npe.json", "version-1.sgt", "clean.csv"].map(fixture);
    for source in stored.into_iter().chain([netrace.path().into()]) {
        write_trace(open(&trace(&source, "")).unwrap(), &copy, |_| Ok(())).unwrap();
        for mesh in ["", "50x40"] {
            let [before, after] = [&source, &copy]
                .map(|path| (open(&trace(path, mesh)).unwrap().mesh(), rows(&trace(path, mesh))));
            assert_eq!(before, after, "{source:?} on {mesh}");
        }
    }
    let text = std::fs::read_to_string(&copy).unwrap();
    assert!(text.starts_with("cycle,src,dst,mesh=4x4\n0,0,15\n"), "{text}");
    for delimiter in [" ", "\t", ";"] {
        let saved = file(text.replace(',', delimiter));
        assert_eq!(rows(&trace(saved.path(), "10x10"))[0], (0, 0, 33));
    }
    refused(open(&trace(file(text + "9,0,16\n").path(), "9x9")), &["line 7", "mesh=4x4"]);
}
