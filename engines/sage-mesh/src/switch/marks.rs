//! The lanes that the vectors leave to ordinary code.

use crate::flit::Site;
use std::hint::select_unpredictable;

/// Sites, gathered 32 at a time. Neither filling nor reading it takes a branch that depends on which
/// lanes are marked, since the processor could not predict one.
#[derive(Debug)]
pub(super) struct Marks {
    /// A bit for each marked lane, and the site of the first lane. There are five ports in each of
    /// twice [`BLOCKS`](super::wires::BLOCKS).
    words: [(u32, Site); 256],
    len: u8,
}

impl Default for Marks {
    fn default() -> Self {
        Self { words: [Default::default(); 256], len: 0 }
    }
}

impl Marks {
    /// Marks the `lanes` from `first` on, of which there are `width`.
    #[inline(always)]
    pub(super) fn add(&mut self, first: Site, lanes: u64, width: usize) {
        for start in (0..width).step_by(32) {
            let word = (lanes >> start) as u32;
            self.words[usize::from(self.len)] = (word, Site(first.0 + start as u16));
            self.len += u8::from(word != 0);
        }
    }

    /// Takes out every site.
    #[inline(always)]
    pub(super) fn drain(&mut self) -> impl Iterator<Item = Site> {
        let (len, words) = (std::mem::take(&mut self.len), &self.words);
        let (mut index, mut lanes) = (0, words[0].0);
        std::iter::from_fn(move || {
            (index < len).then(|| {
                let site = Site(words[usize::from(index)].1.0 + lanes.trailing_zeros() as u16);
                let (rest, next) = (lanes & (lanes - 1), words[usize::from(index + 1)].0);
                (index, lanes) =
                    (index + u8::from(rest == 0), select_unpredictable(rest == 0, next, rest));
                site
            })
        })
    }
}
