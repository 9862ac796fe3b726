//! Hints that bring memory into the cache ahead of its use.
//!
//! A large mesh's state outgrows a core's cache, and one event follows a chain of pointers. Hinting
//! at a whole list of events first lets their waits overlap. A hint never changes a result.

use std::ops::Range;
use std::ptr::without_provenance;

const LINE: usize = 64;

/// Asks for the cache line at `address`.
#[inline(always)]
#[allow(unsafe_code, reason = "measured: see docs/results/performance.md")]
fn line(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing that the program can see and never faults, whatever the
    // address, and every x86-64 processor has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: likewise on every 64-bit Arm processor.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags));
    }
    let _ = address;
}

/// Asks for all of `value`.
#[inline(always)]
pub fn prefetch<T: ?Sized>(value: &T) {
    let (start, size) = (std::ptr::from_ref(value).cast::<u8>(), size_of_val(value));
    for offset in (0..size).step_by(LINE) {
        line(start.wrapping_add(offset));
    }
    if size > align_of_val(value) && align_of_val(value) < LINE {
        line(start.wrapping_add(size - 1));
    }
}

/// Hints that are given a few at a time, in the midst of other work. A processor drops most of a long
/// burst of them, and waits for nothing if they are spread out.
#[derive(Debug, Default)]
#[doc(hidden)]
pub struct Hints {
    /// Addresses: what is left of the stretch in hand, further stretches, and single lines.
    stretch: Range<usize>,
    stretches: Vec<Range<usize>>,
    lines: Vec<usize>,
}

impl Hints {
    /// The lines of a stretch in one step.
    const STEP: usize = 4;

    /// Adds a small `value`.
    #[inline(always)]
    pub fn add<T>(&mut self, value: &T) {
        let start = std::ptr::from_ref(value).addr();
        let span = size_of::<T>() + LINE.saturating_sub(align_of::<T>());
        let offsets = (0..span.div_ceil(LINE)).map(|line| (line * LINE).min(size_of::<T>() - 1));
        self.lines.extend(offsets.map(|offset| start + offset));
    }

    /// Adds many `values`.
    #[inline]
    pub fn add_all<T>(&mut self, values: &[T]) {
        let Range { start, end } = values.as_ptr_range();
        self.stretches.push(start.addr()..end.addr());
    }

    /// Gives the next few.
    #[inline(always)]
    pub fn step(&mut self) {
        if let Some(address) = self.lines.pop() {
            line(without_provenance(address));
        }
        if self.stretch.is_empty() {
            let Some(next) = self.stretches.pop() else { return };
            self.stretch = next;
        }
        (0..Self::STEP).for_each(|n| line(without_provenance(self.stretch.start + n * LINE)));
        self.stretch.start += Self::STEP * LINE;
    }

    /// Forgets all that are left.
    pub fn clear(&mut self) {
        self.stretch = 0..0;
        self.stretches.clear();
        self.lines.clear();
    }

    /// Gives all that are left.
    pub fn finish(&mut self) {
        while !(self.lines.is_empty() && self.stretch.is_empty() && self.stretches.is_empty()) {
            self.step();
        }
    }
}
