//! Confidence bounds on the chance of a rare event.

use statrs::distribution::{Binomial, DiscreteCDF, Poisson};

/// The chance that any bound of a study is wrong. Its groups share it equally (Bonferroni).
pub(crate) const RISK: f64 = 0.05;

/// The one-sided Clopper-Pearson upper bound, which is too low with chance `risk`.
pub(crate) fn upper(events: u64, trials: u64, risk: f64) -> f64 {
    // The library's own inverse has an absolute tolerance, which is too coarse near 1e-7.
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..100 {
        let middle = (low + high) / 2.0;
        let binomial = Binomial::new(middle, trials).expect("a chance from 0 to 1");
        if binomial.cdf(events) > risk { low = middle } else { high = middle }
    }
    // The last digits are noise, and depend on the platform's mathematics library.
    format!("{high:.5e}").parse().expect("a number reads back")
}

/// Whether so many `events` show that their chance is above `limit`.
pub(crate) fn exceeds(events: u64, trials: u64, limit: f64, risk: f64) -> bool {
    let at_limit = Binomial::new(limit, trials);
    events > 0 && at_limit.is_ok_and(|binomial| binomial.sf(events - 1) < risk)
}

/// The counts that hold 95% of a Poisson distribution of mean `expected`.
pub(crate) fn likely_counts(expected: f64) -> [u64; 2] {
    let quantile = |level| {
        let Ok(poisson) = Poisson::new(expected) else { return 0 };
        let start = (expected - 3.0 * expected.sqrt()).max(0.0) as u64;
        (start..).find(|&count| poisson.cdf(count) >= level).expect("the sum reaches 1")
    };
    [RISK / 2.0, 1.0 - RISK / 2.0].map(quantile)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_event_gives_the_closed_form() {
        for trials in [1, 1000, 50_000_000, 10_000_000_000] {
            let exact = -(f64::ln(RISK / 8.0) / trials as f64).exp_m1();
            assert!((upper(0, trials, RISK / 8.0) / exact - 1.0).abs() < 1e-4, "{trials}");
        }
    }

    #[test]
    fn bounds_match_the_tables() {
        // Garwood's limits for a Poisson count, and Clopper and Pearson's for 5 in 10.
        assert!((upper(5, 50_000_000, 0.05) * 5e7 - 10.513).abs() < 1e-3);
        assert!((upper(5, 10, 0.025) - 0.8129).abs() < 1e-4);
        assert_eq!(upper(10, 10, 0.05), 1.0);
        assert!(exceeds(5, 1_000_000, 1.96e-6, 0.05) && !exceeds(5, 1_000_000, 1.98e-6, 0.05));
        assert_eq!([0.0, 10.0].map(likely_counts), [[0, 0], [4, 17]]);
    }
}
