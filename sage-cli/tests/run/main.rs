//! `sage run` and `sage plan`, as a user meets them.

mod bad_input;
mod changing_faults;
#[path = "../support/desk.rs"]
mod desk;
mod determinism;
mod garnet;
mod online;
mod outputs;
mod paper;
mod payload;
mod protocol;
