//! Which originals have an outcome, in one bit for each that may still be in flight.

use sage_core::PacketId;
use std::collections::VecDeque;

#[derive(Debug, Default)]
pub(crate) struct CompletionSet {
    /// Every id below 64 times this has been seen.
    full_words: u64,
    words: VecDeque<u64>,
    pub(crate) distinct: u64,
    pub(crate) repeats: u64,
}

impl CompletionSet {
    pub(crate) fn mark(&mut self, ids: impl Iterator<Item = PacketId>) {
        for PacketId(id) in ids {
            let fresh = (id / 64).checked_sub(self.full_words).is_some_and(|index| {
                if self.words.len() <= index as usize {
                    self.words.resize(index as usize + 1, 0);
                }
                let (word, bit) = (&mut self.words[index as usize], 1 << (id % 64));
                std::mem::replace(word, *word | bit) & bit == 0
            });
            self.distinct += u64::from(fresh);
            self.repeats += u64::from(!fresh);
        }
        while self.words.front() == Some(&u64::MAX) {
            self.words.pop_front();
            self.full_words += 1;
        }
    }

    /// The lowest id with no outcome.
    pub(crate) fn first_missing(&self) -> u64 {
        64 * self.full_words + u64::from(self.words.front().map_or(0, |word| word.trailing_ones()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_and_repeats_are_found_even_behind_the_window() {
        let mut completions = CompletionSet::default();
        completions.mark((0..200).rev().filter(|&id| id != 130).map(PacketId));
        completions.mark([5, 199].map(PacketId).into_iter());
        assert_eq!(
            (completions.distinct, completions.repeats, completions.first_missing()),
            (199, 2, 130)
        );
    }
}
