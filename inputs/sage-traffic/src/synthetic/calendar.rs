//! A calendar queue: the next packet of every source, in order of (cycle, source).

/// The packets that a bucket should hold: enough for their draws to overlap, few enough to sort fast.
const PER_BUCKET: f64 = 128.0;

/// A cycle, and a source that sends then.
pub(crate) type Entry = (u64, u32);

/// Buckets of equal width on a ring. Time per packet depends on neither the rate nor the mesh.
pub(crate) struct Calendar {
    /// A bucket spans `1 << shift` cycles.
    shift: u32,
    ring: Vec<Vec<Entry>>,
    /// The next bucket to be taken, counted from cycle 0.
    bucket: u64,
}

impl Calendar {
    /// A queue of each source's `first` cycle, for about `per_cycle` packets a cycle in all.
    pub(crate) fn new(first: impl ExactSizeIterator<Item = u64>, per_cycle: f64) -> Self {
        let width = ((PER_BUCKET / per_cycle) as u64).clamp(1, 1 << 40).next_power_of_two();
        // One lap covers four mean gaps of a source, so few entries have to wait out a lap.
        let lap = 4.0 * first.len() as f64 / (per_cycle * width as f64);
        let buckets = (lap as usize).clamp(2, first.len().max(2)).next_power_of_two();
        let mut calendar =
            Self { shift: width.ilog2(), ring: vec![Vec::new(); buckets], bucket: 0 };
        first.zip(0..).for_each(|entry| calendar.push(entry));
        calendar
    }

    /// Moves the entries of the next bucket to `due`, in no set order. Gives the cycle at which it ends.
    pub(crate) fn take(&mut self, due: &mut Vec<Entry>) -> u64 {
        let slot = self.bucket as usize & (self.ring.len() - 1);
        self.bucket += 1;
        let end = self.bucket << self.shift;
        self.ring[slot].retain(|&entry| {
            due.extend((entry.0 < end).then_some(entry));
            entry.0 >= end
        });
        end
    }

    /// Adds an entry that is later than the last bucket taken.
    #[inline]
    pub(crate) fn push(&mut self, entry: Entry) {
        let slot = (entry.0 >> self.shift) as usize & (self.ring.len() - 1);
        self.ring[slot].push(entry);
    }
}
