//! The learning law and its two rivals, fitted to a learning curve.

mod curve;
mod damage;
mod plot;

use crate::table::figure;
use curve::{Curve, Family};
use damage::Damage;
use sage_console::table;
use sage_core::Invalid;
use sage_core::coding::learning::LearningLaw;
use serde::Serialize;
use std::fmt;

/// The version of the JSON form.
const FORMAT: u32 = 1;
/// Each family has three parameters, and passes through any fewer points than this.
const FEWEST: usize = 4;

#[derive(Clone, Copy, Debug, Serialize)]
struct Fitted {
    #[serde(flatten)]
    curve: Curve,
    mse: f64,
    /// The error, at the largest values of p, of a fit that has not seen them.
    held_out_rmse: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Prediction {
    p: f64,
    q_del: f64,
    accuracy: f64,
}

/// The three fits. Accuracies and errors are in the curve's own unit.
#[derive(Clone, Debug, Serialize)]
pub struct Fit {
    format: u32,
    #[serde(flatten)]
    law: Fitted,
    alternatives: Vec<Fitted>,
    /// The least p that was held out.
    held_out_from: Option<f64>,
    predictions: Vec<Prediction>,
    #[serde(skip_serializing_if = "Option::is_none")]
    damage: Option<Damage>,
    notes: Vec<String>,
    #[serde(skip)]
    points: Vec<(f64, f64)>,
}

/// Fits `points`, each a p and an accuracy. A p may come many times. `place` names them in errors.
pub fn fit(points: &[(f64, f64)], place: impl fmt::Display) -> Result<Fit, Invalid> {
    let mut points = points.to_vec();
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut ps: Vec<_> = points.iter().map(|point| point.0).collect();
    ps.dedup();
    if ps.len() < FEWEST {
        let message = format!("has {} different values of p; measure at least {FEWEST}", ps.len());
        return Err(Invalid::new(place, message));
    }
    let held_out_from = ps.get((ps.len() - ps.len() / 4).max(FEWEST)).copied();
    let fitted = |family| {
        let curve = Curve::through(family, &points)?;
        let held_out_rmse = held_out_from.and_then(|least| {
            let (seen, unseen) = points.split_at(points.partition_point(|point| point.0 < least));
            Some(Curve::through(family, seen)?.mse(unseen).sqrt())
        });
        Some(Fitted { curve, mse: curve.mse(&points), held_out_rmse })
    };
    let [law, rivals @ ..] = Family::ALL.map(fitted);
    let law = law.ok_or_else(|| {
        Invalid::new(place, "has values of p too close together to fit; spread them, around 1")
    })?;
    let mut notes = Vec::new();
    let perfect = if points.iter().all(|point| point.1 <= 1.0) { 1.0 } else { 100.0 };
    if law.curve.k1 * law.curve.a_inf <= 0.0 {
        notes.push("Accuracy does not rise with p, so this is no learning curve.".to_owned());
    } else if law.curve.a_inf > perfect {
        notes.push(format!(
            "a_inf is above {perfect}: the curve shows no ceiling, so do not extrapolate."
        ));
    }
    if ps[0] == 0.0 {
        notes.push("The power law is left out: it has no value at p = 0.".to_owned());
    }
    let alternatives = rivals.into_iter().flatten().collect();
    Ok(Fit {
        format: FORMAT,
        law,
        alternatives,
        held_out_from,
        predictions: vec![],
        damage: None,
        notes,
        points,
    })
}

impl Fit {
    /// The fitted learning law.
    pub fn law(&self) -> LearningLaw {
        let Curve { a_inf, k1, k2, .. } = self.law.curve;
        LearningLaw { a_inf, k1, k2 }
    }

    /// Adds the law's accuracy for data of each of `qualities`, at `p` or else the curve's largest.
    pub fn predict(&mut self, p: Option<f64>, qualities: &[f64]) -> Result<(), Invalid> {
        let [least, most] = self.span();
        let (law, p) = (self.law(), self.amount(p)?);
        if let Some(wrong) = qualities.iter().find(|q_del| !(0.0..=1.0).contains(*q_del)) {
            return Err(Invalid::new("--q-del", format!("{wrong:?} is out of range; use 0 to 1")));
        }
        if qualities.iter().any(|q_del| !(least..=most).contains(&(p * q_del))) {
            self.notes.push(format!(
                "Predictions with p * q_del outside {least} to {most} are extrapolated."
            ));
        }
        let predict = |&q_del| Prediction { p, q_del, accuracy: law.accuracy(p, q_del) };
        self.predictions.extend(qualities.iter().map(predict));
        Ok(())
    }

    /// Tests the quality `weight` on `points`, and finds the weight that suits them best. Each is a
    /// share of damaged values and the accuracy measured after `p` such data. The law is not refitted.
    pub fn weigh(
        &mut self,
        p: Option<f64>,
        weight: f64,
        points: &[(f64, f64)],
    ) -> Result<(), Invalid> {
        let damage = Damage::new(self.law(), self.amount(p)?, weight, points)?;
        self.notes.extend(damage.caution().map(str::to_owned));
        self.damage = Some(damage);
        Ok(())
    }

    fn amount(&self, p: Option<f64>) -> Result<f64, Invalid> {
        match p.unwrap_or(self.span()[1]) {
            p @ 0.0..=1e18 => Ok(p),
            p => Err(Invalid::new("--p", format!("{p:?} is out of range; use 0 to 1e18"))),
        }
    }

    /// The least and the largest p.
    fn span(&self) -> [f64; 2] {
        [self.points[0].0, self.points[self.points.len() - 1].0]
    }

    fn all(&self) -> impl Iterator<Item = &Fitted> {
        [&self.law].into_iter().chain(&self.alternatives)
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let row = |&Fitted { curve, mse, held_out_rmse }: &Fitted| {
            let mut cells = vec![curve.family.name().to_owned()];
            cells.extend([curve.a_inf, curve.k1, curve.k2, mse].map(figure));
            cells.push(held_out_rmse.map_or("-".to_owned(), figure));
            cells
        };
        let header = ["model", "a_inf", "k1", "k2", "MSE", "held-out RMSE"];
        write!(f, "{}", table(header, 1, self.all().map(row)))?;
        match self.held_out_from {
            Some(least) => writeln!(f, "Held out: p of {least} and more.")?,
            None => writeln!(f, "Nothing is held out: that takes {} values of p.", FEWEST + 1)?,
        }
        if !self.predictions.is_empty() {
            let row = |row: &Prediction| [row.q_del, row.p, row.accuracy].map(figure).to_vec();
            let header = ["q_del", "p", "predicted accuracy"];
            write!(f, "\n{}", table(header, 1, self.predictions.iter().map(row)))?;
        }
        self.damage.iter().try_for_each(|damage| write!(f, "\n{damage}"))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}
