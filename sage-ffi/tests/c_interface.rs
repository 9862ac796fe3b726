//! The C header, and a C program built against it and the static library.

#![cfg(target_os = "linux")]

use sage_lab::{Progress, Scenario};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

const CRATE: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_header_is_what_cbindgen_makes() {
    let config = cbindgen::Config::from_root_or_default(CRATE);
    let builder =
        cbindgen::Builder::new().with_config(config).with_src(format!("{CRATE}/src/c.rs"));
    let (path, mut header) = (format!("{CRATE}/include/sage.h"), Vec::new());
    builder.generate().unwrap().write(&mut header);
    if std::env::var_os("SAGE_BLESS").is_some() {
        std::fs::write(&path, &header).unwrap();
    }
    assert!(std::fs::read(&path).unwrap() == header, "run SAGE_BLESS=1 cargo test -p sage-ffi");
}

/// The static library that cargo built for this test, which lies beside it.
fn library() -> PathBuf {
    let files = std::env::current_exe().unwrap().parent().unwrap().read_dir().unwrap();
    let archives = files.map(Result::unwrap).filter(|file| {
        let name = file.file_name().into_string().unwrap();
        name.starts_with("libsage_ffi") && name.ends_with(".a")
    });
    archives.max_by_key(|file| file.metadata().unwrap().modified().unwrap()).unwrap().path()
}

fn compile(program: &Path) {
    let mut build = cc::Build::new();
    build.target(env!("SAGE_TARGET")).host(env!("SAGE_TARGET")).opt_level(0).cargo_metadata(false);
    let mut command =
        build.std("c99").warnings_into_errors(true).include("include").get_compiler().to_command();
    command.arg("tests/simulator.c").arg(library()).args([
        "-Wl,--gc-sections",
        "-lstdc++",
        "-lm",
        "-lpthread",
        "-ldl",
    ]);
    assert!(command.arg("-o").arg(program).current_dir(CRATE).status().unwrap().success());
}

fn run(program: &Path, args: &[&str], input: &str) -> Output {
    let mut command = Command::new(program);
    let piped =
        command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

#[test]
fn a_c_program_gets_the_outcomes_of_the_cycle_accurate_engine() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("simulator");
    compile(&program);

    let text = "mesh = '12x10'\nber = 1e-4\npackets = 1500\nseed = 9";
    let mut scenario = Scenario::parse(text, "test").unwrap();
    (scenario.out, scenario.packets_csv) = (Some(folder.path().into()), true);
    let summary = sage_lab::execute(&scenario, Progress::Hidden).unwrap().summary;
    let csv = std::fs::read_to_string(folder.path().join("packets.csv")).unwrap();
    let rows: Vec<Vec<_>> = csv.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let input: String = rows.iter().map(|row| format!("{} {}\n", row[1], row[2])).collect();

    let output = String::from_utf8(run(&program, &[text], &input).stdout).unwrap();
    let lines: Vec<Vec<_>> = output.lines().map(|line| line.split(' ').collect()).collect();
    assert!(lines.len() == rows.len() && summary.dropped > 0);
    for (line, row) in lines.iter().zip(&rows) {
        assert_eq!((line[0], line[1], line[3].parse::<f64>()), (row[6], row[7], row[8].parse()));
    }
    let data_hops: u64 = lines.iter().map(|line| line[2].parse::<u64>().unwrap()).sum();
    assert_eq!(Some(data_hops + (summary.ctrl_hops * 1500.0).round() as u64), summary.flit_hops);

    for (args, input, words) in
        [(&[][..], "", "null"), (&["bre = 0"], "", "`ber`"), (&[text], "0 120", "0 to 119")]
    {
        let refused = run(&program, args, input);
        assert_eq!(refused.status.code(), Some(2));
        assert!(String::from_utf8(refused.stderr).unwrap().contains(words));
    }
}
