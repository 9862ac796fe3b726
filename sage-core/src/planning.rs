//! Where checkpoints go: the policies, the plans that they make, and what they learn from.

pub mod controller;
pub mod header;
pub mod online;
pub mod plan;
pub mod policy;
