//! Decimal numbers without floats, so that no digit of a count or a timestamp is lost.

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal {
    digits: u128,
    exponent: i32,
}

impl Decimal {
    pub(crate) const fn new(digits: u128, exponent: i32) -> Self {
        Self { digits, exponent }
    }

    /// Reads `12`, `1.5` or `1.5e3`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{fraction}").parse().ok()?;
        let exponent = i32::from(exponent.parse::<i8>().ok()?) - fraction.len() as i32;
        Some(Self { digits, exponent })
    }

    pub(crate) fn is_zero(self) -> bool {
        self.digits == 0
    }

    pub(crate) fn times(self, other: Decimal) -> Option<Self> {
        Some(Self::new(self.digits.checked_mul(other.digits)?, self.exponent + other.exponent))
    }

    pub(crate) fn plus(self, other: Decimal) -> Option<Self> {
        let exponent = self.exponent.min(other.exponent);
        let scaled =
            |n: Self| n.digits.checked_mul(10u128.checked_pow(n.exponent.abs_diff(exponent))?);
        Some(Self::new(scaled(self)?.checked_add(scaled(other)?)?, exponent))
    }

    /// The value, if it is whole and fits.
    pub(crate) fn whole(self) -> Option<u64> {
        let (floor, exact) = self.divided(1)?;
        exact.then_some(floor)
    }

    /// The value over `divisor`, rounded down, and whether nothing was lost.
    pub(crate) fn divided(self, divisor: u64) -> Option<(u64, bool)> {
        let power = 10u128.checked_pow(self.exponent.unsigned_abs())?;
        let (above, below) = match self.exponent {
            0.. => (self.digits.checked_mul(power)?, divisor.into()),
            _ => (self.digits, power.checked_mul(divisor.into())?),
        };
        Some(((above / below).try_into().ok()?, above.is_multiple_of(below)))
    }
}
