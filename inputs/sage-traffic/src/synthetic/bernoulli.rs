//! The gaps between successes of a coin tossed once a cycle.

use sage_core::random::Stream;

/// Geometric gaps by inversion. `libm` gives the same bits on every platform.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gaps {
    /// 1 / ln(1 - rate); zero at rate 1.
    scale: f64,
}

impl Gaps {
    /// Gaps for a `rate` above 0 and at most 1.
    pub(crate) fn new(rate: f64) -> Self {
        Self { scale: 1.0 / libm::log1p(-rate) }
    }

    /// The silent cycles before the next packet. One draw each, so that with one seed a higher
    /// rate never makes a gap longer.
    #[inline]
    pub(crate) fn draw(self, stream: &mut Stream) -> u64 {
        (libm::log(1.0 - stream.unit()) * self.scale) as u64
    }
}
