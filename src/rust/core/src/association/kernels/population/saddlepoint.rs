//! The saddlepoint statistic of Robinson, Ronchetti and Young (2003), 2 sup_t {t'U/√c − K(t)}.
//!
//! K is the cumulant function of Σ sᵢ ⊗ (Cᵢ − E Cᵢ). For a person with m picks of weight w,
//!
//! ```text
//! ηⱼ = w Σₐ Σₖ t[a × traits + k] valueⱼₐ sₖ        K = m (log Σⱼ pⱼ exp ηⱼ − Σⱼ pⱼ ηⱼ)
//! ```
//!
//! and the derivatives are the mean and covariance of the values under chances ∝ pⱼ exp ηⱼ.

use nalgebra::{DMatrix, DVector};

use super::law::{column, CodeLaw};

/// Below this chi-squared p-value, the tail is the saddlepoint's.
pub(super) const SADDLEPOINT_BELOW: f64 = 0.02;
const MAX_STEPS: usize = 200;
const MAX_HALVINGS: usize = 60;
/// The gain below which a Newton step is the last.
const CONVERGED: f64 = 1e-9;
/// Added on the correlation scale, because the columns of a joint test are dependent.
const RIDGE: f64 = 1e-10;

/// The law tilted by some t.
struct Tilted {
    /// K(t).
    cumulant: f64,
    chances: DMatrix<f64>,
}

impl CodeLaw {
    /// Σ Cov(Cᵢ) ⊗ sᵢsᵢ' under these chances and their means; `scores` is people by traits.
    pub fn curvature(
        &self,
        scores: &DMatrix<f64>,
        chances: &DMatrix<f64>,
        means: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        let (traits, columns) = (scores.ncols(), self.values.ncols());
        let mut curvature = DMatrix::zeros(traits * columns, traits * columns);
        for (a, b) in (0..columns).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let covariances = self.covariances(chances, means, [a, b]);
            for (k, l) in (0..traits * traits).map(|cell| (cell / traits, cell % traits)) {
                let (first, second, mut sum) = (column(scores, k), column(scores, l), 0.0);
                for (person, covariance) in covariances.iter().enumerate() {
                    sum += covariance * first[person] * second[person];
                }
                curvature[(a * traits + k, b * traits + l)] = sum;
                curvature[(b * traits + l, a * traits + k)] = sum;
            }
        }
        curvature
    }

    fn tilted(&self, scores: &DMatrix<f64>, t: &DVector<f64>) -> Tilted {
        let by_column =
            DMatrix::from_column_slice(scores.ncols(), self.values.ncols(), t.as_slice());
        // Each η, but for the weight, is replaced by its chance.
        let mut chances = scores * (by_column * self.values.transpose());
        let (mut cumulant, classes) = (0.0, 0..self.values.nrows());
        for (person, picks) in self.picks.iter().enumerate() {
            let (mut highest, mut mean, mut total) = (f64::NEG_INFINITY, 0.0, 0.0);
            for cell in classes.clone().map(|class| (person, class)) {
                chances[cell] *= picks.weight;
                mean += self.chances[cell] * chances[cell];
                if self.chances[cell] > 0.0 {
                    highest = highest.max(chances[cell]);
                }
            }
            for cell in classes.clone().map(|class| (person, class)) {
                chances[cell] = self.chances[cell] * (chances[cell] - highest).min(0.0).exp();
                total += chances[cell];
            }
            classes
                .clone()
                .for_each(|class| chances[(person, class)] /= total);
            cumulant += picks.count * (highest + total.ln() - mean);
        }
        Tilted { cumulant, chances }
    }

    /// K′, from the means of one pick under the tilted law.
    fn slope(&self, scores: &DMatrix<f64>, means: &DMatrix<f64>) -> DVector<f64> {
        let shifts = means.map_with_location(|person, a, mean| {
            let picks = self.picks[person];
            picks.count * picks.weight * (mean - self.means[(person, a)])
        });
        DVector::from_column_slice(scores.tr_mul(&shifts).as_slice())
    }

    /// The statistic for the score U.
    pub fn deviance(&self, scores: &DMatrix<f64>, score: &[f64]) -> f64 {
        let at = |t: &DVector<f64>| {
            let Tilted { cumulant, chances } = self.tilted(scores, t);
            let means = &chances * &self.values;
            Cumulants {
                value: cumulant,
                slope: self.slope(scores, &means),
                curvature: self.curvature(scores, &chances, &means),
            }
        };
        let start = Cumulants {
            value: 0.0,
            slope: DVector::zeros(score.len()),
            curvature: self.curvature(scores, &self.chances, &self.means),
        };
        deviance(
            score,
            self.dispersion,
            start,
            at,
            self.negative_log_likelihood(),
        )
    }
}

/// K, K′ and K″ at some t.
pub(super) struct Cumulants {
    pub value: f64,
    pub slope: DVector<f64>,
    pub curvature: DMatrix<f64>,
}

/// By Newton's method with halving, from t = 0: the function is concave. Dividing by √c can put U
/// past all that the law allows, where the supremum is infinite; so it is cut at `most`.
pub(super) fn deviance(
    score: &[f64],
    dispersion: f64,
    start: Cumulants,
    at: impl Fn(&DVector<f64>) -> Cumulants,
    most: f64,
) -> f64 {
    let target = DVector::from_column_slice(score) / dispersion.sqrt();
    let unit = start
        .curvature
        .diagonal()
        .map(|v| if v > 0.0 { v.sqrt().recip() } else { 0.0 });
    let (mut t, mut here, mut best) = (DVector::zeros(score.len()), start, 0.0);
    for _ in 0..MAX_STEPS {
        let gradient = (&target - &here.slope).component_mul(&unit);
        let scaled = here.curvature.map_with_location(|i, j, value| {
            value * unit[i] * unit[j] + if i == j { RIDGE } else { 0.0 }
        });
        let Some(direction) = scaled.lu().solve(&gradient) else {
            break;
        };
        if best >= most || direction.dot(&gradient) < CONVERGED {
            break;
        }
        let step = direction.component_mul(&unit);
        let better = (0..MAX_HALVINGS).find_map(|halvings| {
            let next = &t + &step * 0.5f64.powi(halvings as i32);
            let there = at(&next);
            let height = next.dot(&target) - there.value;
            (height > best).then_some((next, there, height))
        });
        let Some(found) = better else { break };
        (t, here, best) = found;
    }
    2.0 * best.min(most)
}
