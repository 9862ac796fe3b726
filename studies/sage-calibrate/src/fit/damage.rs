//! Whether a quality weight predicts what damaged data did to accuracy, and which weight does best.

use crate::table::figure;
use libm::{expm1, log1p};
use sage_console::table;
use sage_core::Invalid;
use sage_core::coding::classes::Classes;
use sage_core::coding::learning::LearningLaw;
use serde::Serialize;
use std::fmt;

/// The largest weight that a scenario takes.
const HEAVIEST: f64 = 1e6;
/// The search tries this many steps, and then as many again around the best, `ROUNDS` times over.
const STEPS: u32 = 200;
const ROUNDS: u32 = 5;

#[derive(Clone, Copy, Debug, Serialize)]
struct Row {
    rho: f64,
    q_del: f64,
    measured: f64,
    predicted: f64,
    error: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Damage {
    p: f64,
    weight: f64,
    rows: Vec<Row>,
    max_error: f64,
    rmse: f64,
    best_weight: f64,
    best_rmse: f64,
}

impl Damage {
    /// Tests `weight` on `points`, each a share of damaged values and the accuracy after `p` such data.
    pub(super) fn new(
        law: LearningLaw,
        p: f64,
        weight: f64,
        points: &[(f64, f64)],
    ) -> Result<Self, Invalid> {
        if !(0.0..=HEAVIEST).contains(&weight) {
            return Err(Invalid::new(
                "--weight",
                format!("{weight:?} is out of range; use 0 to 1e6"),
            ));
        }
        let sound = |&(rho, accuracy): &(f64, f64)| {
            (0.0..=1.0).contains(&rho) && (0.0..=100.0).contains(&accuracy)
        };
        if let Some((rho, accuracy)) = points.iter().find(|point| !sound(point)) {
            let remedy = "give a share from 0 to 1, and an accuracy in the curve's unit";
            return Err(Invalid::new(
                "--damage",
                format!("{rho}={accuracy} is out of range; {remedy}"),
            ));
        }
        if !points.iter().any(|point| point.0 > 0.0) {
            return Err(Invalid::new("--damage", "has no damage; give a share above 0"));
        }
        let rows = |weight| {
            // Both classes' weights enter quality in the same way, so class M stands for either.
            let classes = Classes { m_weight: weight, ..Classes::default() };
            points.iter().map(move |&(rho, measured)| {
                let q_del = classes.quality(rho, 0.0);
                let predicted = law.accuracy(p, q_del);
                Row { rho, q_del, measured, predicted, error: predicted - measured }
            })
        };
        let rmse = |weight| {
            (rows(weight).map(|row| row.error * row.error).sum::<f64>() / points.len() as f64)
                .sqrt()
        };
        let best_weight = lowest(rmse);
        Ok(Self {
            p,
            weight,
            rows: rows(weight).collect(),
            max_error: rows(weight).map(|row| row.error.abs()).fold(0.0, f64::max),
            rmse: rmse(weight),
            best_weight,
            best_rmse: rmse(best_weight),
        })
    }

    /// Why the best weight is not to be trusted, if it lies at an end of its range.
    pub(super) fn caution(&self) -> Option<&'static str> {
        if self.best_weight == 0.0 {
            Some("The damaged data did no worse than the curve, so the best weight is 0.")
        } else {
            let beyond = "No weight explains so large a loss; check the unit of --damage.";
            (self.best_weight > 0.99 * HEAVIEST).then_some(beyond)
        }
    }
}

/// The weight of least `cost`. The steps are even in `ln(1 + weight)`.
fn lowest(cost: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high, mut best) = (0.0, log1p(HEAVIEST), 0.0);
    for _ in 0..ROUNDS {
        let step = (high - low) / f64::from(STEPS);
        let tries = (0..=STEPS).map(|index| low + step * f64::from(index));
        best = tries.min_by(|&a, &b| cost(expm1(a)).total_cmp(&cost(expm1(b)))).unwrap_or(low);
        (low, high) = (low.max(best - step), high.min(best + step));
    }
    expm1(best).min(HEAVIEST)
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let cells = |row: &Row| {
            [row.rho, row.q_del, row.measured, row.predicted, row.error].map(figure).to_vec()
        };
        let header = ["rho", "q_del", "measured", "predicted", "error"];
        write!(f, "{}", table(header, 1, self.rows.iter().map(cells)))?;
        let [largest, rmse, best, best_rmse] =
            [self.max_error, self.rmse, self.best_weight, self.best_rmse].map(figure);
        let Self { p, weight, .. } = self;
        writeln!(
            f,
            "At p = {p}, weight {weight} has RMSE {rmse}, and is out by at most {largest}."
        )?;
        writeln!(f, "The best weight is {best}, with RMSE {best_rmse}.")
    }
}
