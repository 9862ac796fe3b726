//! The router of each node of a trace.

use super::reader::{Nodes, PITCH};
use super::survey::Survey;
use crate::place::{self, Place, square_for};
use crate::spec::Spec;
use sage_core::network::geometry::{Coord, Mesh};
use sage_core::{Invalid, RouterId};
use std::fmt;

#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    mesh: Mesh,
    place: Place,
    shape: Shape,
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    /// This many nodes in order of id, whatever the mesh's width.
    Ids(u32),
    /// A grid, whose node at (x, y) has the number `y * pitch + x`.
    Grid { grid: Mesh, pitch: u32 },
}

impl Layout {
    pub(super) fn new(
        nodes: Nodes,
        survey: &Survey,
        spec: &Spec,
        name: &str,
    ) -> Result<Self, Invalid> {
        let grid = match nodes {
            Nodes::Ids => square_for(survey.highest),
            Nodes::Counted(count) => square_for(count - 1),
            Nodes::Grid(grid) => grid,
            Nodes::Coords => {
                Mesh::new((survey.highest_x + 1).into(), (survey.highest / PITCH + 1).into())
                    .map_err(|error| {
                        Invalid::new(name, format!("its mesh of {}", error.message()))
                    })?
            }
        };
        let mesh = spec.mesh.unwrap_or(grid);
        let fits = grid.width() <= mesh.width() && grid.height() <= mesh.height();
        let shape = match nodes {
            Nodes::Ids if spec.place == Place::Compact || !fits => Shape::Ids(survey.highest + 1),
            Nodes::Counted(count) if !fits && count <= mesh.routers() => Shape::Ids(count),
            _ if !fits => {
                let problem = format!(
                    "its nodes form a {grid} grid, which does not fit the {mesh} mesh; \
                     use --mesh {grid} or larger"
                );
                return Err(Invalid::new(name, problem));
            }
            Nodes::Coords => Shape::Grid { grid, pitch: PITCH },
            _ => Shape::Grid { grid, pitch: grid.width().into() },
        };
        Ok(Self { mesh, place: spec.place, shape })
    }

    /// What had to be guessed about the `nodes` of the trace, or could not be done as `spec` asks.
    pub(super) fn notes(&self, nodes: Nodes, spec: &Spec) -> Vec<String> {
        let mesh = self.mesh;
        let guess = match (nodes, self.shape, spec.mesh) {
            (Nodes::Ids | Nodes::Counted(_), _, None) => Some(place::guessed(mesh)),
            (Nodes::Coords, _, None) => Some(format!(
                "the mesh is a guess: {mesh} is the smallest that has every coordinate in the \
                 trace; --mesh WxH gives the real one"
            )),
            (Nodes::Ids | Nodes::Counted(_), Shape::Grid { grid, .. }, _) if grid != mesh => {
                Some(format!(
                    "the trace's own mesh is a guess: {grid} is the smallest square that has its \
                     nodes; `sage trace convert --mesh WxH` saves it with the real one"
                ))
            }
            _ => None,
        };
        let cramped = (spec.mesh.is_none() && self.place == Place::Spread).then(|| {
            format!("the trace's own {mesh} mesh has no room to spread it; give a larger --mesh")
        });
        guess.into_iter().chain(cramped).collect()
    }

    pub(super) fn mesh(&self) -> Mesh {
        self.mesh
    }

    /// The router of `node`, unless the trace has no such node.
    #[inline]
    pub(super) fn router(&self, node: u32) -> Option<RouterId> {
        match self.shape {
            Shape::Ids(count) => self.along(node, count, self.mesh.routers()).map(RouterId),
            Shape::Grid { grid, pitch } => {
                let x = self.along(node % pitch, grid.width().into(), self.mesh.width().into())?;
                let y =
                    self.along(node / pitch, grid.height().into(), self.mesh.height().into())?;
                Some(self.mesh.id(Coord { x: x as u16, y: y as u16 }))
            }
        }
    }

    /// Where the `index`th of `count` goes among `room` places. Spreading keeps both ends.
    #[inline]
    fn along(&self, index: u32, count: u32, room: u32) -> Option<u32> {
        (index < count).then(|| match self.place {
            Place::Compact => index,
            Place::Spread => {
                (u64::from(index) * u64::from(room - 1) / u64::from(count - 1).max(1)) as u32
            }
        })
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.shape, self.place) {
            (Shape::Grid { grid, .. }, _) if grid == self.mesh => write!(f, "{grid} nodes"),
            (Shape::Grid { grid, .. }, place) => write!(f, "{grid} nodes, {place}"),
            (Shape::Ids(_), Place::Compact) => write!(f, "nodes by id"),
            (Shape::Ids(_), Place::Spread) => write!(f, "nodes spread by id"),
        }
    }
}
