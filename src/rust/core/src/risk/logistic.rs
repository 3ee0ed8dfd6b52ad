//! The logistic regression of a binary trait, on the people and cases of each pattern.

use nalgebra::{DMatrix, DVector};

use crate::error::{Error, Result};
use crate::estimation::families::{evaluate, row, FamilyEquations, Sample, Terms, Validity};
use crate::estimation::mean::Link;
use crate::estimation::rates::{maximise_rates, Outcomes};
use crate::numeric::cholesky::{add_scaled, dot};
use crate::runtime::Job;

struct Counts {
    /// A column for each pattern, which starts with the intercept's 1.
    x: DMatrix<f64>,
    people: Vec<f64>,
    cases: Vec<f64>,
}

impl FamilyEquations for Counts {
    type Scratch = ();
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.x.ncols()
    }

    fn add_family(
        &self,
        theta: &[f64],
        pattern: usize,
        (): &mut (),
        terms: &mut Terms,
    ) -> Validity {
        let x = row(&self.x, pattern);
        let people = self.people[pattern];
        let cases = self.cases[pattern];
        let eta = dot(x, theta);
        let (risk, slope) = Link::Logit.mean(eta);
        terms.objective += cases * eta - people * eta.exp().ln_1p();
        add_scaled(terms.score.as_mut_slice(), cases - people * risk, x);
        terms.add_product((0, 0), people * slope, x, x);
        Ok(())
    }
}

pub(super) struct Logistic<'a> {
    outcomes: Outcomes<'a>,
    x: DMatrix<f64>,
    /// For each pattern, the risk and its slope in the linear predictor.
    risks: Vec<(f64, f64)>,
    inverse_information: DMatrix<f64>,
}

impl<'a> Logistic<'a> {
    pub fn fit(
        job: &Job,
        outcomes: Outcomes<'a>,
        x: DMatrix<f64>,
        rows: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        let mut counts = Counts {
            people: vec![0.0; x.ncols()],
            cases: vec![0.0; x.ncols()],
            x: x.insert_row(0, 1.0),
        };
        rows.for_each(|row| {
            counts.people[outcomes.pattern_of(row)] += 1.0;
            counts.cases[outcomes.pattern_of(row)] += f64::from(outcomes.status[row]);
        });
        let cases: f64 = counts.cases.iter().sum();
        let mut start = DVector::zeros(counts.x.nrows());
        start[0] = (cases / counts.people.iter().sum::<f64>()).ln();
        let (theta, inverse_information) = maximise_rates(job, start, cases, &mut |theta| {
            evaluate(job, &counts, theta, Sample::All)
        })?;
        let risk = |pattern| Link::Logit.mean(dot(row(&counts.x, pattern), theta.as_slice()));
        let risks = Vec::from_iter((0..counts.x.ncols()).map(risk));
        let variances = risks
            .iter()
            .zip(&counts.people)
            .map(|(risk, people)| people * risk.1);
        if variances.sum::<f64>() < 1e-4 * cases {
            return Err(Error::input(
                "The covariates tell exactly who has the trait, so nothing is left to run in families.",
            ));
        }
        Ok(Self {
            outcomes,
            risks,
            x: counts.x,
            inverse_information,
        })
    }

    #[inline(always)]
    pub fn expected(&self, row: usize) -> f64 {
        self.risks[self.outcomes.pattern_of(row)].0
    }

    /// A weight for each pattern, with nobody in it yet.
    pub fn weights(&self) -> Vec<f64> {
        vec![0.0; self.risks.len()]
    }

    /// For the sum of the patterns' risks with these `weights`, how far each row moves it through
    /// the fit.
    pub fn influence_on(&self, weights: Vec<f64>) -> impl Fn(usize) -> f64 + '_ {
        let mut slope = DVector::zeros(self.x.nrows());
        for (pattern, (weight, risk)) in weights.iter().zip(&self.risks).enumerate() {
            add_scaled(slope.as_mut_slice(), weight * risk.1, row(&self.x, pattern));
        }
        let leverages = self.x.tr_mul(&(&self.inverse_information * slope));
        move |row| {
            let pattern = self.outcomes.pattern_of(row);
            leverages[pattern] * (f64::from(self.outcomes.status[row]) - self.risks[pattern].0)
        }
    }
}
