//! Each person's score s on each trait.

use nalgebra::{DMatrix, DVector};

use crate::association::effects::Effect;
use crate::numeric::linear::Projection;
use crate::numeric::ranks::centred_ranks;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scoring {
    /// The mean sign of the differences from everyone else.
    Sign,
    /// The mean difference from everyone else, which is FBAT's trait minus its mean.
    Identity,
    /// FBAT's trait minus an offset.
    Offset(f64),
}

/// What a design knows of the traits. The matrices are people by traits.
#[derive(Debug, Clone)]
pub struct Scores {
    pub values: DMatrix<f64>,
    /// 1 for those who inform the effect: with a known trait or, for a relative risk, affected.
    pub counted: DMatrix<f64>,
    /// One for each trait, or none if no effects are wanted.
    pub effects: Vec<Effect>,
}

impl Scores {
    pub fn new(traits: &DMatrix<f64>, values: DMatrix<f64>, effects: Vec<Effect>) -> Self {
        let counted = DMatrix::from_fn(traits.nrows(), effects.len(), |person, k| {
            match effects[k] {
                Effect::Slope => f64::from(!traits[(person, k)].is_nan()),
                Effect::RelativeRisk => values[(person, k)],
            }
        });
        Self {
            values,
            counted,
            effects,
        }
    }
}

/// People by traits. A trait that is NaN scores 0, and takes no part in the others' scores.
/// With covariates, scores are replaced by their residuals.
pub fn trait_scores(
    traits: &DMatrix<f64>,
    scorings: &[Scoring],
    covariates: &DMatrix<f64>,
) -> DMatrix<f64> {
    let mut scores = DMatrix::zeros(traits.nrows(), traits.ncols());
    for (index, scoring) in scorings.iter().enumerate() {
        let column = traits.column(index);
        let known: Vec<usize> = (0..column.len())
            .filter(|&person| !column[person].is_nan())
            .collect();
        let values = column.select_rows(&known);
        let mut values = match scoring {
            Scoring::Sign => DVector::from_vec(centred_ranks(values.as_slice())),
            Scoring::Identity => values,
            Scoring::Offset(offset) => values.add_scalar(-offset),
        };
        if *scoring == Scoring::Identity || covariates.ncols() > 0 {
            values = Projection::new(&covariates.select_rows(&known)).residual(values);
        }
        for (&person, &score) in known.iter().zip(&values) {
            scores[(person, index)] = score;
        }
    }
    scores
}

/// The fewest people who hold `share` of the sum of squared scores.
pub fn score_carriers(scores: &[f64], share: f64) -> usize {
    let mut squares: Vec<f64> = scores.iter().map(|score| score * score).collect();
    squares.sort_unstable_by(f64::total_cmp);
    let mut left = share * squares.iter().sum::<f64>();
    let is_needed = |square: &&f64| {
        let needed = left > 0.0;
        left -= **square;
        needed
    };
    squares.iter().rev().take_while(is_needed).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_scores_are_counted_until_they_hold_the_share() {
        let scores = [1.0, -3.0, 0.0, 2.0];
        assert_eq!(
            [0.5, 0.9, 0.95].map(|share| score_carriers(&scores, share)),
            [1, 2, 3]
        );
        assert_eq!(score_carriers(&[0.0; 3], 0.9), 0);
    }

    #[test]
    fn scores_are_mean_kernel_values() {
        let traits = DMatrix::from_fn(4, 3, |person, _| [1.0, f64::NAN, 2.0, 6.0][person]);
        let scorings = [Scoring::Sign, Scoring::Identity, Scoring::Offset(0.5)];
        let scores = trait_scores(&traits, &scorings, &DMatrix::zeros(4, 0));
        let expected = [
            -2.0 / 3.0,
            0.0,
            0.0,
            2.0 / 3.0,
            -2.0,
            0.0,
            -1.0,
            3.0,
            0.5,
            0.0,
            1.5,
            5.5,
        ];
        assert!((scores - DMatrix::from_column_slice(4, 3, &expected)).amax() < 1e-14);
    }
}
