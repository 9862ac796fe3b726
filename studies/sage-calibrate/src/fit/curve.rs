//! Least squares for the three families of curves.
//!
//! Each is `a_inf (1 - k1 exp(-k2 g(p)))` with its own `g`. Those parameters run away together when
//! a curve shows no ceiling, so the search is over the height at the first point, the slope there
//! and the logarithm of the bend, with `g` scaled to run from 0 to 1.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use libm::{exp, expm1, log, log1p};
use nalgebra::{DVector, Dyn, OMatrix, Owned, U3, Vector3};
use serde::Serialize;

/// The least bend, at which a curve is a straight line in `g`, and the most, a step.
const BENDS: [f64; 2] = [1e-4, 200.0];
const STARTS: u32 = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Family {
    LearningLaw,
    Exponential,
    PowerLaw,
}

impl Family {
    pub(super) const ALL: [Self; 3] = [Self::LearningLaw, Self::Exponential, Self::PowerLaw];

    pub(super) fn name(self) -> &'static str {
        ["learning law", "exponential", "power law"][self as usize]
    }

    fn g(self, p: f64) -> f64 {
        match self {
            Self::LearningLaw => log1p(p),
            Self::Exponential => p,
            Self::PowerLaw => log(p),
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Curve {
    #[serde(rename = "model")]
    pub(super) family: Family,
    pub(super) a_inf: f64,
    pub(super) k1: f64,
    pub(super) k2: f64,
}

impl Curve {
    /// The best of `family` through `points`, which are in order of p. There is none if the family
    /// has no value at one of them.
    pub(super) fn through(family: Family, points: &[(f64, f64)]) -> Option<Self> {
        let first = family.g(points.first()?.0);
        let span = Some(family.g(points.last()?.0) - first).filter(|span| span.is_normal())?;
        let scaled: Vec<_> =
            points.iter().map(|&(p, a)| ((family.g(p) - first) / span, a)).collect();
        // k1 holds exp(k2 first), which must stay a number.
        let most = BENDS[1].min(500.0 * span / first.abs());
        let [low, high] = [BENDS[0].min(most), most].map(log);
        let bends =
            (0..=STARTS).map(|step| low + (high - low) * f64::from(step) / f64::from(STARTS));
        let better = |a: &Problem, b: &Problem| a.cost().total_cmp(&b.cost());
        let start = bends.map(|bend| Problem::at_bend(&scaled, bend)).min_by(better)?;
        let (polished, _) = LevenbergMarquardt::new().minimize(start);
        let sound = (low..=high).contains(&polished.x.z) && polished.cost() <= start.cost();
        let x = if sound { polished.x } else { start.x };

        let (rise, k2) = (x.y / exp(x.z), exp(x.z) / span);
        let a_inf = x.x + rise;
        let k1 = if rise == 0.0 { 0.0 } else { rise / a_inf * exp(k2 * first) };
        (k1.is_finite() && k2.is_finite()).then_some(Self { family, a_inf, k1, k2 })
    }

    pub(super) fn at(&self, p: f64) -> f64 {
        self.a_inf * (1.0 - self.k1 * exp(-self.k2 * self.family.g(p)))
    }

    pub(super) fn mse(&self, points: &[(f64, f64)]) -> f64 {
        let errors = points.iter().map(|&(p, accuracy)| self.at(p) - accuracy);
        errors.map(|error| error * error).sum::<f64>() / points.len() as f64
    }
}

#[derive(Clone, Copy)]
struct Problem<'a> {
    points: &'a [(f64, f64)],
    x: Vector3<f64>,
}

/// What a curve of slope 1 has gained at `u`.
fn gain(u: f64, log_bend: f64) -> f64 {
    -expm1(-exp(log_bend) * u) / exp(log_bend)
}

impl<'a> Problem<'a> {
    /// For a given bend, the best height and slope are those of a linear regression.
    fn at_bend(points: &'a [(f64, f64)], log_bend: f64) -> Self {
        let pairs: Vec<_> = points.iter().map(|&(u, a)| (gain(u, log_bend), a)).collect();
        let mean = |term: &dyn Fn(&(f64, f64)) -> f64| {
            pairs.iter().map(term).sum::<f64>() / pairs.len() as f64
        };
        let (x, y) = (mean(&|pair| pair.0), mean(&|pair| pair.1));
        let slope = mean(&|&(g, a)| (g - x) * (a - y)) / mean(&|&(g, _)| (g - x) * (g - x));
        Self { points, x: Vector3::new(y - slope * x, slope, log_bend) }
    }

    fn errors(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|&(u, a)| self.x.x + self.x.y * gain(u, self.x.z) - a)
    }

    fn cost(&self) -> f64 {
        self.errors().map(|error| error * error).sum()
    }
}

impl LeastSquaresProblem<f64, Dyn, U3> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, U3>;
    type ParameterStorage = Owned<f64, U3>;

    fn set_params(&mut self, x: &Vector3<f64>) {
        self.x = *x;
    }

    fn params(&self) -> Vector3<f64> {
        self.x
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(DVector::from_iterator(self.points.len(), self.errors()))
    }

    fn jacobian(&self) -> Option<OMatrix<f64, Dyn, U3>> {
        Some(OMatrix::<f64, Dyn, U3>::from_fn(self.points.len(), |row, column| {
            let u = self.points[row].0;
            match column {
                0 => 1.0,
                1 => gain(u, self.x.z),
                _ => self.x.y * (u * exp(-exp(self.x.z) * u) - gain(u, self.x.z)),
            }
        }))
    }
}
