//! A mean over seeds, with its 95% Student-t interval.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Estimate {
    pub(crate) mean: f64,
    /// One sample gives no interval.
    pub(crate) ci95: Option<[f64; 2]>,
}

impl Estimate {
    /// `None` if there are no samples.
    pub(crate) fn of(samples: &[f64]) -> Option<Self> {
        let count = samples.len() as f64;
        let mean = (count > 0.0).then(|| samples.iter().sum::<f64>() / count)?;
        let ci95 = StudentsT::new(0.0, 1.0, count - 1.0).ok().map(|student| {
            let squares: f64 = samples.iter().map(|sample| (sample - mean).powi(2)).sum();
            let reach = student.inverse_cdf(0.975) * (squares / (count - 1.0) / count).sqrt();
            [mean - reach, mean + reach]
        });
        Some(Self { mean, ci95 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_of_students_sleep_data_is_the_known_one() {
        let gains = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4];
        let [low, high] = Estimate::of(&gains).unwrap().ci95.unwrap();
        assert!((low - 0.700_114_2).abs() < 1e-6 && (high - 2.459_885_8).abs() < 1e-6);
    }

    #[test]
    fn two_samples_give_a_wide_interval_and_one_gives_none() {
        let [_, high] = Estimate::of(&[-1.0, 1.0]).unwrap().ci95.unwrap();
        // With one degree of freedom, t is the Cauchy distribution.
        assert!((high - (0.475 * std::f64::consts::PI).tan()).abs() < 1e-6);
        assert_eq!(Estimate::of(&[3.0]), Some(Estimate { mean: 3.0, ci95: None }));
        assert_eq!(Estimate::of(&[]), None);
    }
}
