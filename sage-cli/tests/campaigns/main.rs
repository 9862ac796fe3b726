//! The wrapper, and everything that takes many runs, through the `sage` program.

mod campaign;
mod compare;
mod inputs;
mod lab;
mod report;
mod reproduce;
mod saturate;
mod slurm;
mod verify;
mod wrapper;
