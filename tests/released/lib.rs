//! Each module uses every public item of one release, by its released path and with its released
//! signature. Nothing here runs: an error in compiling it means that a user's code would break too.
//! Mend the library, with a re-export or an alias if need be, and never the listing.

#![allow(warnings, clippy::all, reason = "the code is generated, and is never called")]

#[rustfmt::skip]
#[path = "0.1.0/rust.rs"]
mod v0_1_0;
