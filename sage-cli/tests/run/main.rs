//! `sage run` and `sage plan`, as a user meets them.

mod bad_input;
#[path = "../support/desk.rs"]
mod desk;
mod determinism;
mod garnet;
mod outputs;
mod paper;
mod protocol;
