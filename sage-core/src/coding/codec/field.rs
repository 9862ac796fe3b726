//! Arithmetic in GF(2^m), by tables of logarithms.

/// The largest m. Its 1,023 positions hold the longest record.
pub(super) const WIDEST: usize = 10;

/// A field whose elements are polynomials in alpha, one bit a coefficient.
#[derive(Clone, Debug)]
pub(super) struct Field {
    width: usize,
    /// Two periods of powers and then zeros, which is where any sum with `log[0]` lands. A
    /// product then needs neither a remainder nor a branch.
    exp: Vec<u16>,
    log: Vec<u16>,
}

impl Field {
    /// GF(2^`width`), for a width of 8 to [`WIDEST`].
    pub(super) fn new(width: usize) -> Self {
        let primitive = [0x11d, 0x211, 0x409][width - 8];
        let order = (1 << width) - 1;
        let mut exp = vec![0; 4 * order + 1];
        let mut log = vec![2 * order as u16; order + 1];
        let mut element = 1u16;
        for power in 0..order {
            (exp[power], exp[power + order]) = (element, element);
            log[usize::from(element)] = power as u16;
            element <<= 1;
            if element >> width != 0 {
                element ^= primitive;
            }
        }
        Self { width, exp, log }
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// The number of elements other than 0.
    pub(super) fn order(&self) -> usize {
        self.log.len() - 1
    }

    /// Alpha to the power `exponent`.
    pub(super) fn power(&self, exponent: usize) -> u16 {
        self.exp[exponent % self.order()]
    }

    #[inline]
    pub(super) fn multiply(&self, a: u16, b: u16) -> u16 {
        self.exp[usize::from(self.log[usize::from(a)] + self.log[usize::from(b)])]
    }

    /// `a / b`, for a `b` that is not 0.
    #[inline]
    pub(super) fn divide(&self, a: u16, b: u16) -> u16 {
        let (a, b) = (self.log[usize::from(a)], self.log[usize::from(b)]);
        self.exp[usize::from(a) + self.order() - usize::from(b)]
    }
}
