//! Traffic, posted to the tiles a window ahead.

use crate::layout::Layout;
use crate::mail::{Mail, Mailbox};
use sage_core::network::geometry::Mesh;
use sage_core::recovery::layer::{Original, OriginalRun};
use sage_core::{Cycle, Invalid};

pub(crate) struct Feed<I> {
    originals: I,
    mesh: Mesh,
    next: Option<Result<Original, Invalid>>,
    /// By tile.
    mail: Vec<Mail>,
    addressees: Vec<usize>,
}

impl<I: Iterator<Item = Result<Original, Invalid>>> Feed<I> {
    pub(crate) fn new(mut originals: I, mesh: Mesh, layout: &Layout) -> Self {
        let mail = (0..layout.tiles()).map(|_| Mail::default()).collect();
        Self { next: originals.next(), originals, mesh, mail, addressees: Vec::new() }
    }

    /// When the first original that has not been posted is generated.
    pub(crate) fn next_cycle(&self) -> Result<Option<Cycle>, Invalid> {
        let next = self.next.as_ref().map(Result::as_ref).transpose().map_err(Invalid::clone)?;
        Ok(next.map(|original| original.packet.cycle))
    }

    /// The tiles that the last [`post`](Self::post) wrote to, or the error that ended it.
    pub(crate) fn addressees(&self) -> Result<&[usize], Invalid> {
        self.next_cycle().map(|_| &self.addressees[..])
    }

    /// Posts the originals generated before `end`.
    pub(crate) fn post(&mut self, end: Cycle, layout: &Layout, boxes: &[Mailbox]) {
        self.addressees.clear();
        let is_due = |next: &mut Result<Original, _>| {
            next.as_ref().is_ok_and(|next| next.packet.cycle < end)
        };
        while let Some(Ok(original)) = self.next.take_if(is_due) {
            let (tile, node) = layout.locate(self.mesh.coord(original.packet.src));
            let runs = &mut self.mail[tile].originals;
            if runs.is_empty() {
                self.addressees.push(tile);
            }
            if !runs
                .last_mut()
                .is_some_and(|(source, run)| *source == node && run.extend(&original))
            {
                runs.push((node, OriginalRun::new(original)));
            }
            self.next = self.originals.next();
        }
        for &tile in &self.addressees {
            boxes[tile].post(&mut self.mail[tile]);
        }
    }
}
