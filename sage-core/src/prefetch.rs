//! Hints that bring memory into the cache ahead of its use.
//!
//! A large mesh's state outgrows a core's cache, and one event follows a chain of pointers. Hinting
//! at the events that come next lets their waits overlap. A hint never changes a result.

const LINE: usize = 64;

/// How far down a list of events to ask for memory, so that it comes in time. A long burst of hints
/// was measured to gain little, so they are given at the pace of the work.
#[doc(hidden)]
pub const AHEAD: usize = 10;

/// Goes through `items`, each with the one that is [`AHEAD`] of it, or else the last.
#[inline(always)]
#[doc(hidden)]
pub fn with_later<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    (0..items.len()).map(|index| (items[index], items[(index + AHEAD).min(items.len() - 1)]))
}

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
