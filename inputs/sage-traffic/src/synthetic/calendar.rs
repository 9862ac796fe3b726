//! A calendar queue: the next packet of every source, in order of (cycle, source).

/// Enough for every router of the largest mesh.
const SOURCE_BITS: u32 = 22;
/// The packets that a bucket should hold: enough to pay for visiting it, few enough to sort fast.
const PER_BUCKET: f64 = 8.0;

/// Buckets of equal width on a ring. Time per packet depends on neither the rate nor the mesh.
pub(crate) struct Calendar {
    /// A bucket spans `1 << shift` cycles.
    shift: u32,
    ring: Vec<Vec<(u64, u32)>>,
    /// The bucket being drained, counted from cycle 0.
    bucket: u64,
    /// Its entries, each a cycle within the bucket above a source, latest first.
    due: Vec<u64>,
}

impl Calendar {
    /// A queue of each source's `first` cycle, for about `per_cycle` packets a cycle in all.
    pub(crate) fn new(first: impl ExactSizeIterator<Item = u64>, per_cycle: f64) -> Self {
        let width = ((PER_BUCKET / per_cycle) as u64).clamp(1, 1 << 40).next_power_of_two();
        // One lap covers four mean gaps of a source, so few entries have to wait out a lap.
        let lap = 4.0 * first.len() as f64 / (per_cycle * width as f64);
        let buckets = (lap as usize).clamp(2, first.len().max(2)).next_power_of_two();
        let (shift, mut ring) = (width.ilog2(), vec![Vec::new(); buckets]);
        for (source, cycle) in first.enumerate() {
            ring[(cycle >> shift) as usize & (buckets - 1)].push((cycle, source as u32));
        }
        let mut calendar = Self { shift, ring, bucket: 0, due: Vec::new() };
        calendar.load();
        calendar
    }

    /// Takes the earliest entry. The queue must not be empty.
    #[inline]
    pub(crate) fn pop(&mut self) -> (u64, u32) {
        loop {
            if let Some(key) = self.due.pop() {
                let cycle = (self.bucket << self.shift) + (key >> SOURCE_BITS);
                return (cycle, key as u32 & ((1 << SOURCE_BITS) - 1));
            }
            self.bucket += 1;
            self.load();
        }
    }

    /// Adds an entry that is later than the last one taken.
    #[inline]
    pub(crate) fn push(&mut self, cycle: u64, source: u32) {
        let bucket = cycle >> self.shift;
        if bucket == self.bucket {
            let key = key(cycle, source, self.shift);
            self.due.insert(self.due.partition_point(|&other| other > key), key);
        } else {
            let slot = bucket as usize & (self.ring.len() - 1);
            self.ring[slot].push((cycle, source));
        }
    }

    fn load(&mut self) {
        let slot = self.bucket as usize & (self.ring.len() - 1);
        self.ring[slot].retain(|&(cycle, source)| {
            let later = cycle >> self.shift != self.bucket;
            if !later {
                self.due.push(key(cycle, source, self.shift));
            }
            later
        });
        self.due.sort_unstable_by(|a, b| b.cmp(a));
    }
}

#[inline]
fn key(cycle: u64, source: u32, shift: u32) -> u64 {
    (cycle & ((1 << shift) - 1)) << SOURCE_BITS | u64::from(source)
}
