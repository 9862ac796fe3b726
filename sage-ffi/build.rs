//! Compiles the C++ half of the bridge into the static library.

fn main() {
    cxx_build::bridge("src/bridge.rs").std("c++17").compile("sage-bridge");
    println!("cargo::rerun-if-changed=src/bridge.rs");
    // The tests compile a C program for the same target.
    println!("cargo::rustc-env=SAGE_TARGET={}", std::env::var("TARGET").unwrap_or_default());
}
