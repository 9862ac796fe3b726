//! Plain traces and scenario text as people save them.

use crate::support::*;
use sage_traffic::{Place, Spec, open, read_text};

#[test]
fn the_usual_forms_give_the_clean_files_packets() {
    for name in ["clean.csv", "from-a-spreadsheet.csv", "unsorted-and-reordered.tsv"] {
        assert_eq!(rows(&trace(fixture(name), "4x4")), CLEAN, "{name}");
    }
    let clean = fixture_text("clean.csv");
    let each_line =
        |change: fn(&str) -> String| clean.lines().map(|line| change(line) + "\n").collect();
    let texts = [
        clean.replace('\n', "\r"),
        clean.replace('\n', "\r\r\n\n") + "\u{1a}",
        clean.replace(',', "   "),
        clean.replace(',', "\t\t"),
        clean.replace(',', " | "),
        clean.replace(',', ";").replace("\n9;", "\n9,0;"),
        clean.replace("cycle,src,dst", "Time (ns), Src ID ,DESTINATION,,"),
        clean.replace("\n4,", "\n\u{feff}cycle,src,dst\n# second file\n4.0e+00,"),
        format!("```csv\n{clean}```\n"),
        format!("# {}", clean.replace(',', " ")),
        format!("sep=,\nEach cycle src and dst of run 3\n{clean}"),
        each_line(|line| format!("\"{}\"", line.replace(',', "\",\""))),
        each_line(|line| match line.starts_with('c') {
            true => format!("label,{line}"),
            false => format!("\"a, \"\"b\"\"\nc\",{line}"),
        }),
    ];
    let marked = format!("\u{feff}{clean}");
    let encoded = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        [b"Z\xfcrich \xb5s\n", clean.as_bytes()].concat(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(rows(&trace(file(&bytes).path(), "4x4")), CLEAN, "{}", bytes.escape_ascii());
    }
}

#[test]
fn a_file_with_no_header_needs_its_columns_named() {
    let spec = trace(fixture("no-header.txt"), "4x4");
    refused(open(&spec), &["no-header.txt, line 1", "--columns"]);
    let named = |columns: &str| Spec { columns: Some(columns.into()), ..spec.clone() };
    assert_eq!(rows(&named("src,dst,cycle")), CLEAN);
    refused(open(&named("src,dts,cycle")), &["columns", "dst"]);
    refused(open(&named("src,_,cycle")), &["no column is named dst"]);
    let first_row_wrong = file("A title\n0 1S 0\n3 12 0\n");
    let spec = Spec { trace: Some(first_row_wrong.path().into()), ..named("src,dst,cycle") };
    refused(open(&spec), &["line 2", "\"1S\""]);
}

#[test]
fn doubtful_or_broken_rows_are_named() {
    let long = format!("cycle,src,dst\n{}", "1".repeat(70_000));
    for (text, words) in [
        ("cycle;src;dst\r\n0;1;2\r\n1.234;1;2\r\n", &["line 3", "1.234", "ambiguous"][..]),
        ("cycle,src,dst\n1,000,1,2\n", &["line 2", "4 cells"]),
        ("cycle,src,dst\n0,1,2\n\n5,1", &["line 4", "dst is missing"]),
        ("cycle,src,dst\n0.5,1,2\n", &["line 2", "--time-unit"]),
        ("cycle,src,dst\n0,-1,2\n", &["line 2", "src \"-1\""]),
        ("cycle,src,dst\n#REF!,1,2\n", &["line 2", "#REF!"]),
        ("cycle,src,dst\n0,1,2\nTotal,1,2\n", &["line 3", "Total"]),
        ("cycle,src,dst,note\n0,1,2,\"open\n1,2,3,x\n", &["line 2", "quote"]),
        ("cycle,src,dst\n0,1,2\n\0\0\0", &["line 3", "binary"]),
        ("cycle,src,dst\n9007199254740993,1,2\n", &["line 2", "2^53"]),
        ("cycle,src,dst,bytes\n0,1,2,268435457\n", &["line 2", "256 MiB"]),
        ("cycle,src,dst,size\n0,1,2,4\n", &["size", "bytes or flits"]),
        ("tick,src,dst\n500,1,2\n", &["ticks", "--time-unit ticks:500"]),
        ("cycle,src,src,dst\n0,1,2,3\n", &["line 1", "two columns"]),
        ("cycle,src,dts\n0,1,2\n", &["line 1", "no column is named dst"]),
        ("0,1,2\ncycle,src,dst\n0,1,2\n", &["line 1", "no header"]),
        ("cycle,src,dst\n", &["no data"]),
        ("", &["empty"]),
        ("PK\u{3}\u{4}", &["save the sheet as CSV"]),
        (&long, &["line 2", "64 KiB"]),
    ] {
        refused(open(&trace(file(text).path(), "4x4")), words);
    }
    refused(
        open(&trace(fixture("node-outside-4x4.csv"), "4x4")),
        &["line 3", "node 16", "0 to 15"],
    );
    refused(open(&trace(fixture(""), "4x4")), &["folder"]);
}

#[test]
fn sizes_units_and_coordinates_are_honoured() {
    let sized = file("tick,src,dst,bytes\n999,0,1,129\n1000,1,0,0\n1000,1,2,64\n");
    let spec = Spec { time_unit: Some("ticks:500".into()), ..trace(sized.path(), "") };
    assert_eq!(rows(&spec), [(1, 0, 1), (1, 0, 1), (1, 0, 1), (2, 1, 2)]);
    assert_eq!(rows(&Spec { packets: Some(2), ..spec }).len(), 2);
    assert_eq!(rows(&trace(file("time_ns,src,dst\n2.5,0,1\n").path(), "")), [(2, 0, 1)]);
    let by_place = file("time_us;src_x;src_y;dst_x;dst_y;flits\n0,25;1;0;0;2;2\n");
    assert_eq!(rows(&trace(by_place.path(), "5x3")), [(250, 1, 10); 2]);
    assert_eq!(rows(&trace(fixture("long-silence.csv"), "4x4"))[1].0, 5_000_000_000);
}

#[test]
fn plain_ids_belong_to_the_given_mesh_unless_they_are_spread() {
    let clean = fixture("clean.csv");
    assert_eq!(open(&trace(&clean, "")).unwrap().mesh().to_string(), "4x4");
    assert_eq!(rows(&trace(&clean, "100x100")), CLEAN);
    let spread = |mesh| rows(&Spec { place: Place::Spread, ..trace(&clean, mesh) });
    assert_eq!(spread("100x100")[..3], [(0, 0, 9999), (0, 99, 9900), (4, 3333, 6666)]);
    assert_eq!(spread("31x1")[..3], [(0, 0, 30), (0, 6, 24), (4, 10, 20)]);
}

#[test]
fn a_trace_that_is_rewritten_during_a_run_ends_it_with_an_error() {
    let saved = file(format!("cycle,src,dst\n{}", "1,0,3\n".repeat(40_000)));
    let traffic = open(&trace(saved.path(), "")).unwrap();
    std::fs::write(saved.path(), format!("cycle,src,dst\n{}", "1,0,9\n".repeat(40_000))).unwrap();
    refused(traffic.last().unwrap(), &["changed while"]);
}

#[test]
fn scenario_text_is_decoded_or_its_doubt_is_named() {
    let text = "out = \"é\"\nseed = 2\n";
    let crlf = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [utf16(&crlf, u16::to_be_bytes), crlf.into(), text.replace('\n', "\r").into()] {
        assert_eq!(read_text(file(bytes).path()).unwrap(), text);
    }
    assert_eq!(read_text(file(b"seed = 2 # caf\xe9").path()).unwrap(), "seed = 2 # café\n");
    refused(read_text(file(b"\nout = \"\xe9\"").path()), &["line 2", "UTF-8"]);
    refused(read_text(file(vec![b' '; 2 << 20]).path()), &["1 MiB"]);
}
