//! Traffic, posted to the tiles a window ahead.

use crate::layout::Layout;
use crate::mail::{Mail, Mailbox};
use sage_core::agents::Original;
use sage_core::geometry::Mesh;
use sage_core::{Cycle, Invalid};

pub(crate) struct Feed<I> {
    originals: I,
    mesh: Mesh,
    next: Option<Original>,
    /// By tile.
    mail: Vec<Mail>,
    /// The tiles that the last call of `post` wrote to.
    pub(crate) addressees: Vec<usize>,
}

impl<I: Iterator<Item = Result<Original, Invalid>>> Feed<I> {
    pub(crate) fn new(mut originals: I, mesh: Mesh, layout: &Layout) -> Result<Self, Invalid> {
        let next = originals.next().transpose()?;
        let mail = (0..layout.tiles()).map(|_| Mail::default()).collect();
        Ok(Self { originals, mesh, next, mail, addressees: Vec::new() })
    }

    /// When the first original that has not been posted is generated.
    pub(crate) fn next_cycle(&self) -> Option<Cycle> {
        self.next.as_ref().map(|original| original.packet.cycle)
    }

    /// Posts the originals generated before `end`.
    pub(crate) fn post(
        &mut self,
        end: Cycle,
        layout: &Layout,
        boxes: &[Mailbox],
    ) -> Result<(), Invalid> {
        self.addressees.clear();
        while let Some(original) = self.next.take_if(|original| original.packet.cycle < end) {
            let (tile, node) = layout.locate(self.mesh.coord(original.packet.src));
            if self.mail[tile].originals.is_empty() {
                self.addressees.push(tile);
            }
            self.mail[tile].originals.push((node, original));
            self.next = self.originals.next().transpose()?;
        }
        for &tile in &self.addressees {
            boxes[tile].post(&mut self.mail[tile]);
        }
        Ok(())
    }
}
