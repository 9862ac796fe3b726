//! The wrapper, and everything that takes many runs, through the `sage` program.

mod campaign;
mod compare;
#[path = "../support/desk.rs"]
mod desk;
#[cfg(unix)]
mod endings;
mod idle_flags;
mod inputs;
mod report;
mod reproduce;
mod saturate;
mod slurm;
#[cfg(unix)]
mod slurm_sites;
mod support;
mod verify;
mod wrapper;
