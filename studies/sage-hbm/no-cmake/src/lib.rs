//! The `dramsim3` crate builds the simulator that it ships with one call to the `cmake` crate. The
//! workspace patches this in for that crate, so that nobody has to install CMake.

use std::path::{Path, PathBuf};

/// The library's sources, without its thermal model and its programs.
const UNITS: [&str; 13] = [
    "bankstate",
    "channel_state",
    "command_queue",
    "common",
    "configuration",
    "controller",
    "dram_system",
    "ffi",
    "hmc",
    "memory_system",
    "refresh",
    "simple_stats",
    "timing",
];

/// Compiles the DRAMsim3 in `source`, and gives the folder whose `lib` holds the static library.
///
/// # Panics
/// If `source` is another project, or the compiler fails: that is how a build script reports it.
pub fn build(source: impl AsRef<Path>) -> PathBuf {
    let source = source.as_ref();
    assert!(source.ends_with("DRAMsim3"), "this builds DRAMsim3 only; see [patch] in Cargo.toml");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("a build script calls this"));
    // As one unit, its large headers are compiled once.
    let whole = out.join("dramsim3.cc");
    let includes = UNITS.map(|unit| format!("#include \"{unit}.cc\"\n")).concat();
    std::fs::write(&whole, includes).expect("OUT_DIR is writable");
    cc::Build::new()
        .cpp(true)
        .std("c++11")
        .opt_level(2)
        .debug(false)
        .warnings(false)
        .define("FMT_HEADER_ONLY", "1")
        // Newer compilers no longer bring this in by way of other headers.
        .flag_if_supported("-includecstdint")
        .includes(["src", "ext/headers", "ext/fmt/include"].map(|folder| source.join(folder)))
        .file(whole)
        .out_dir(out.join("lib"))
        .cargo_metadata(false)
        .compile("dramsim3");
    out
}
