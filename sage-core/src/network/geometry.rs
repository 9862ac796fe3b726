//! The mesh, its regions, and the routes across it.

mod mesh;
mod regions;
mod route;

pub use mesh::{Coord, Mesh, Port};
pub use regions::Regions;
pub use route::{Leg, Route};
