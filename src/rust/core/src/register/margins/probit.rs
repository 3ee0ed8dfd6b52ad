//! A binary or ordered trait: P(category > k) = Φ(αₖ + x'β), by maximum likelihood on the counts of
//! each pattern of covariates. θ is each α, and then β.

use nalgebra::{DMatrix, DVector};

use super::margin::{Coefficients, Influence, Place, RowMargin, RowSlopes, FARTHEST};
use crate::error::{Error, Result};
use crate::estimation::families::{
    evaluate, row, FamilyEquations, Invalid, Sample, Terms, Validity,
};
use crate::estimation::rates::{maximise_rates, standardise, Outcomes};
use crate::liability::margin::Observation;
use crate::numeric::cholesky::{add_scaled, dot, zeroed};
use crate::numeric::normal::{cdf, density, quantile};
use crate::runtime::Job;

fn ends(
    thresholds: &[f64],
    Place {
        category, position, ..
    }: Place,
) -> [f64; 2] {
    let lower = thresholds.get(category).unwrap_or(&f64::NEG_INFINITY);
    let upper = category
        .checked_sub(1)
        .map_or(f64::INFINITY, |k| thresholds[k]);
    [lower + position, upper + position]
}

/// An interval's chance, and the slopes of its logarithm in the two ends.
fn chance([lower, upper]: [f64; 2]) -> (f64, [f64; 2]) {
    let chance = match lower + upper > 0.0 {
        true => cdf(-lower) - cdf(-upper),
        false => cdf(upper) - cdf(lower),
    };
    let scale = chance.max(f64::MIN_POSITIVE).recip();
    (chance, [-density(lower) * scale, density(upper) * scale])
}

/// Adds to `total` the slopes in θ of something with these slopes in a category's two ends.
fn add_slopes(total: &mut [f64], category: usize, [lower, upper]: [f64; 2], x: &[f64]) {
    let (of_thresholds, of_covariates) = total.split_at_mut(total.len() - x.len());
    if let Some(own) = of_thresholds.get_mut(category) {
        *own += lower;
    }
    if category > 0 {
        of_thresholds[category - 1] += upper;
    }
    add_scaled(of_covariates, lower + upper, x);
}

struct Counts {
    /// A column for each pattern, of its covariates and of its people in each category.
    x: DMatrix<f64>,
    people: DMatrix<f64>,
}

impl FamilyEquations for Counts {
    type Scratch = Vec<f64>;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.x.ncols()
    }

    fn add_family(
        &self,
        theta: &[f64],
        pattern: usize,
        score: &mut Vec<f64>,
        terms: &mut Terms,
    ) -> Validity {
        let (x, people) = (row(&self.x, pattern), row(&self.people, pattern));
        let (thresholds, beta) = theta.split_at(people.len() - 1);
        let (position, total) = (dot(x, beta), people.iter().sum::<f64>());
        for (category, &count) in people.iter().enumerate() {
            let (chance, slopes) = chance(ends(thresholds, Place::new(category, position)));
            if chance < 0.0 || chance == 0.0 && count > 0.0 {
                return Err(Invalid::Mean(pattern));
            }
            add_slopes(zeroed(score, theta.len()), category, slopes, x);
            terms.add_product((0, 0), total * chance, score, score);
            if count > 0.0 {
                terms.objective += count * chance.ln();
                terms.add_score(0, count, score);
            }
        }
        Ok(())
    }
}

pub struct Probit<'a> {
    /// The status is the category, from 0.
    outcomes: Outcomes<'a>,
    counts: Counts,
    scaling: (Vec<f64>, Vec<f64>),
    fitted: Coefficients,
    /// For each pattern, x'β and the mean category.
    positions: Vec<f64>,
    means: Vec<f64>,
    /// For each pattern and category in turn, the slopes of its log chance in the two ends.
    scores: Vec<[f64; 2]>,
    rows: &'a [u32],
}

impl<'a> Probit<'a> {
    /// `rows` are those used, and have every one of the `categories`.
    pub fn fit(
        job: &Job,
        outcomes: Outcomes<'a>,
        categories: usize,
        mut x: DMatrix<f64>,
        rows: &'a [u32],
    ) -> Result<Self> {
        let scaling = standardise(&mut x);
        let mut people = DMatrix::zeros(categories, x.ncols());
        for row in rows.iter().map(|&row| row as usize) {
            people[(outcomes.status[row] as usize, outcomes.pattern_of(row))] += 1.0;
        }
        let (totals, counts) = (people.column_sum(), Counts { x, people });
        let start = DVector::from_fn(categories - 1 + counts.x.nrows(), |k, _| {
            match k + 1 < categories {
                true => quantile(totals.rows_range(k + 1..).sum() / totals.sum()),
                false => 0.0,
            }
        });
        let fewer = totals.sum() - totals.max();
        let (estimate, variance) = maximise_rates(job, start, fewer, &mut |theta| {
            evaluate(job, &counts, theta, Sample::All)
        })?;
        let (thresholds, beta) = estimate.as_slice().split_at(categories - 1);
        let position = |pattern| dot(row(&counts.x, pattern), beta);
        let positions = Vec::from_iter((0..counts.x.ncols()).map(position));
        let scores = Vec::from_iter(positions.iter().flat_map(|&position| {
            (0..categories)
                .map(move |category| chance(ends(thresholds, Place::new(category, position))).1)
        }));
        let squares = scores.iter().map(|own| own[0] * own[0] + own[1] * own[1]);
        if squares
            .zip(&counts.people)
            .map(|own| own.0 * own.1)
            .sum::<f64>()
            < 1e-4 * fewer
        {
            return Err(Error::input(
                "The covariates tell the trait exactly, so nothing is left to run in families.",
            ));
        }
        let mean = |position: &f64| thresholds.iter().map(|own| cdf(own + position)).sum();
        Ok(Self {
            means: positions.iter().map(mean).collect(),
            outcomes,
            counts,
            scaling,
            fitted: Coefficients { estimate, variance },
            positions,
            scores,
            rows,
        })
    }

    fn thresholds(&self) -> &[f64] {
        &self.fitted.estimate.as_slice()[..self.categories() - 1]
    }

    /// A used row's place in `scores`.
    #[inline(always)]
    fn cell(&self, row: usize) -> usize {
        self.outcomes.pattern_of(row) * self.categories() + self.outcomes.status[row] as usize
    }
}

impl RowMargin for Probit<'_> {
    fn categories(&self) -> usize {
        self.counts.people.nrows()
    }

    fn place(&self, row: usize) -> Option<Place> {
        Some(Place::new(
            usize::try_from(self.outcomes.status[row]).ok()?,
            self.positions[self.outcomes.pattern_of(row)],
        ))
    }

    fn observation(&self, place: Place) -> Observation {
        Observation::Interval(ends(self.thresholds(), place))
    }

    fn limit(&self, row: usize, _: f64) -> f64 {
        match self.outcomes.pattern[row] > 0 && self.categories() == 2 {
            true => self.thresholds()[0] + self.positions[self.outcomes.pattern_of(row)],
            false => f64::NAN,
        }
    }

    fn expected(&self, row: usize) -> f64 {
        self.means[self.outcomes.pattern_of(row)]
    }

    fn residual(&self, row: usize) -> f64 {
        self.scores[self.cell(row)].iter().sum()
    }

    fn influence(&self, slopes: RowSlopes) -> Option<Influence<'_>> {
        let (categories, mut by_cell) = (self.categories(), vec![[0.0; 2]; self.scores.len()]);
        for row in self.rows.iter().map(|&row| row as usize) {
            let (sum, own) = (&mut by_cell[self.cell(row)], slopes(row));
            *sum = [sum[0] + own[0], sum[1] + own[1]];
        }
        let x = |cell: usize| row(&self.counts.x, cell / categories);
        let mut total = DVector::zeros(self.fitted.estimate.len());
        for (cell, own) in by_cell.into_iter().enumerate() {
            add_slopes(total.as_mut_slice(), cell % categories, own, x(cell));
        }
        let (leverage, mut score) = (&self.fitted.variance * total, Vec::new());
        let moves = Vec::from_iter(self.scores.iter().enumerate().map(|(cell, &own)| {
            add_slopes(
                zeroed(&mut score, leverage.len()),
                cell % categories,
                own,
                x(cell),
            );
            dot(&score, leverage.as_slice())
        }));
        Some(Box::new(move |row| moves[self.cell(row)]))
    }

    fn coefficients(&self) -> Coefficients {
        self.fitted.clone().unstandardised(&self.scaling)
    }
}

/// A binary trait whose risk is known: one for everyone, or one for each row.
pub struct KnownRisk<'a> {
    status: &'a [i32],
    risks: &'a [f64],
    limits: Vec<f64>,
}

impl<'a> KnownRisk<'a> {
    pub fn new(status: &'a [i32], risks: &'a [f64]) -> Self {
        let limit = |&risk: &f64| match risk.is_nan() {
            true => risk,
            false => quantile(risk).clamp(-FARTHEST, FARTHEST),
        };
        let limits = risks.iter().map(limit).collect();
        Self {
            status,
            risks,
            limits,
        }
    }
}

impl RowMargin for KnownRisk<'_> {
    fn categories(&self) -> usize {
        2
    }

    fn place(&self, row: usize) -> Option<Place> {
        Some(Place::new(
            usize::try_from(self.status[row]).ok()?,
            self.limit(row, 0.0),
        ))
    }

    fn observation(&self, place: Place) -> Observation {
        Observation::Interval(ends(&[0.0], place))
    }

    fn limit(&self, row: usize, _: f64) -> f64 {
        self.limits[row.min(self.limits.len() - 1)]
    }

    fn expected(&self, row: usize) -> f64 {
        self.risks[row.min(self.risks.len() - 1)]
    }

    fn residual(&self, _: usize) -> f64 {
        0.0
    }

    fn influence(&self, _: RowSlopes) -> Option<Influence<'_>> {
        None
    }

    fn coefficients(&self) -> Coefficients {
        Coefficients::none()
    }
}
