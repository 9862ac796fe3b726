//! The bits on a link.

const RECORD_BYTES: usize = crate::coding::classes::LONGEST_RECORD as usize / 8;

/// One class's bits, most significant bit of each byte first. The bits beyond them are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RecordBits {
    pub(super) bytes: [u8; RECORD_BYTES],
    bits: usize,
}

impl RecordBits {
    pub(super) fn zeros(bits: usize) -> Self {
        Self { bytes: [0; RECORD_BYTES], bits }
    }

    pub(super) fn bits(&self) -> usize {
        self.bits
    }

    #[inline]
    pub(super) fn bit(&self, index: usize) -> bool {
        self.bytes[index / 8] & (0x80 >> (index % 8)) != 0
    }

    #[inline]
    pub(super) fn flip(&mut self, index: usize) {
        assert!(index < self.bits, "bit {index} is beyond a record of {}", self.bits);
        self.bytes[index / 8] ^= 0x80 >> (index % 8);
    }
}

/// An encoded flit. Its wires are numbered from 0 through the records of classes H, M and L.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flit {
    pub(super) records: [RecordBits; 3],
}

impl Flit {
    /// Its width.
    pub fn wires(&self) -> usize {
        self.records.iter().map(RecordBits::bits).sum()
    }

    /// The bit on `wire`.
    ///
    /// # Panics
    /// If the flit has no such wire.
    pub fn bit(&self, wire: usize) -> bool {
        let (record, index) = self.locate(wire);
        self.records[record].bit(index)
    }

    /// Inverts the bit on `wire`.
    ///
    /// # Panics
    /// If the flit has no such wire.
    pub fn flip(&mut self, wire: usize) {
        let (record, index) = self.locate(wire);
        self.records[record].flip(index);
    }

    fn locate(&self, wire: usize) -> (usize, usize) {
        let mut index = wire;
        for (class, record) in self.records.iter().enumerate() {
            if index < record.bits {
                return (class, index);
            }
            index -= record.bits;
        }
        panic!("wire {wire} is beyond a flit of {}", self.wires())
    }
}
