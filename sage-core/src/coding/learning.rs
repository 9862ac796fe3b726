//! The learning law, which turns delivered quality into task accuracy. It is used offline only.

/// `A(p) = a_inf (1 - k1 (1 + p)^-k2)`, where `p` measures the clean training data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LearningLaw {
    /// The accuracy with unlimited data.
    pub a_inf: f64,
    /// The share of it that is missing with no data.
    pub k1: f64,
    /// How fast that share falls.
    pub k2: f64,
}

impl LearningLaw {
    /// The accuracy after `p` data of quality `q_del`, which is worth `p * q_del` clean data.
    pub fn accuracy(&self, p: f64, q_del: f64) -> f64 {
        self.a_inf * (1.0 - self.k1 * libm::pow(1.0 + p * q_del, -self.k2))
    }
}
