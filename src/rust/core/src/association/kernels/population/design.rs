//! The people, and their residuals at one marker.

use std::sync::OnceLock;

use nalgebra::DMatrix;
use rand::seq::SliceRandom;

use super::law::{CodeLaw, Sample};
use super::many_alleles;
use super::saddlepoint::SADDLEPOINT_BELOW;
use crate::association::effects::SufficientStatistic;
use crate::association::scores::{Scores, Totals};
use crate::genotypes::{Locus, Model, Sex, NO_CALL};
use crate::numeric::chi_squared::chi_squared_tail_with_log;
use crate::numeric::linear::Projection;
use crate::runtime::Stream;

/// The people who have genotypes and a trait.
#[derive(Debug, Clone)]
pub struct PopulationDesign {
    pub(super) people: Vec<(usize, Sex)>,
    pub(super) scores: DMatrix<f64>,
    pub(super) counted: DMatrix<f64>,
    covariates: DMatrix<f64>,
}

/// The people typed at one marker.
#[derive(Debug)]
pub(crate) struct Residuals {
    /// People by traits.
    scores: DMatrix<f64>,
    /// I for each trait, and who has the trait unless all do; none if the coding has several
    /// columns.
    information: Vec<(f64, Option<Vec<usize>>)>,
    sample: Sample,
    /// Without covariates, only a small p-value needs it.
    law: OnceLock<CodeLaw>,
    pub adjusted: bool,
    heterozygous_males: usize,
}

impl PopulationDesign {
    /// `samples` is `None` for people who take no part.
    pub fn new(
        samples: &[Option<usize>],
        sexes: &[Sex],
        scores: &Scores,
        covariates: &DMatrix<f64>,
    ) -> Self {
        let rows: Vec<usize> = (0..samples.len())
            .filter(|&person| samples[person].is_some())
            .collect();
        let person = |&row: &usize| Some((samples[row]?, sexes[row]));
        Self {
            people: rows.iter().filter_map(person).collect(),
            scores: scores.values.select_rows(&rows),
            counted: scores.counted.select_rows(&rows),
            covariates: covariates.select_rows(&rows),
        }
    }

    pub(crate) fn traits(&self) -> usize {
        self.scores.ncols()
    }

    /// With sex among them, if some of these people are haploid and some are not.
    pub(super) fn covariates_of(&self, people: &[usize], haploid: &[bool]) -> DMatrix<f64> {
        let both_sexes = haploid.contains(&true) && haploid.contains(&false);
        let given = self.covariates.ncols();
        DMatrix::from_fn(people.len(), given + usize::from(both_sexes), |i, j| {
            if j < given {
                self.covariates[(people[i], j)]
            } else {
                f64::from(haploid[i])
            }
        })
    }

    /// On X, males count as homozygous, and sex is a covariate: the mean of any code but the
    /// additive one depends on it, and so does every code's variance.
    pub(crate) fn residuals(&self, locus: Locus, model: Model) -> Residuals {
        let (mut typed, mut calls, mut haploid) = (Vec::new(), Vec::new(), Vec::new());
        let (marker, mut heterozygous_males) = (locus.marker, 0);
        for (person, &(sample, sex)) in self.people.iter().enumerate() {
            let ([a, b], one_copy) = (locus.call(sample), marker.x_linked && sex == Sex::Male);
            if one_copy && a != b {
                heterozygous_males += 1;
            } else if [a, b] != NO_CALL && !(marker.x_linked && sex == Sex::Unknown) {
                typed.push(person);
                calls.push([a.min(b), a.max(b)]);
                haploid.push(one_copy);
            }
        }
        let covariates = self.covariates_of(&typed, &haploid);
        let projection = Projection::new(&covariates);
        let scores = projection.residuals(self.scores.select_rows(&typed));
        let sample = Sample::new(marker.coding, model, calls, haploid, projection);
        let information = |k: usize| {
            let known =
                Vec::from_iter((0..typed.len()).filter(|&i| self.counted[(typed[i], k)] > 0.0));
            if known.len() == typed.len() {
                return (sample.residuals.norm_squared(), None);
            }
            let projection = Projection::new(&covariates.select_rows(&known));
            let own = projection.residuals(sample.residuals.select_rows(&known));
            (own.norm_squared(), Some(known))
        };
        let effects = (0..self.counted.ncols()).filter(|_| marker.coding.columns() == 1);
        Residuals {
            information: effects.map(information).collect(),
            scores,
            sample,
            law: OnceLock::new(),
            adjusted: covariates.ncols() > 0,
            heterozygous_males,
        }
    }
}

impl Residuals {
    fn law(&self) -> &CodeLaw {
        self.law.get_or_init(|| self.sample.law())
    }

    pub fn totals(&self) -> Totals {
        let people = self.sample.residuals.nrows();
        let size = self.scores.ncols() * self.sample.residuals.ncols();
        let mut totals = Totals::new(size);
        (totals.families, totals.mendel_errors) = (
            self.sample.outside_commonest_code(),
            self.heterozygous_males,
        );
        if self
            .sample
            .residuals
            .iter()
            .all(|&residual| residual == 0.0)
        {
            return totals;
        }
        self.set_score(&self.sample.residuals, &mut totals);
        let variance = if self.adjusted {
            let law = self.law();
            law.curvature(&self.scores, &law.chances, &law.means) * law.dispersion
        } else {
            let of_codes =
                self.sample.residuals.tr_mul(&self.sample.residuals) / (people - 1) as f64;
            of_codes.kronecker(&self.scores.tr_mul(&self.scores))
        };
        totals.variance.copy_from_slice(variance.as_slice());
        for (information, known) in &self.information {
            let factor = known.as_ref().map_or(1.0, |known| {
                information / self.sample.residuals.norm_squared() / self.share_of(known)
            });
            totals
                .sufficient
                .push(SufficientStatistic::Information(*information));
            totals
                .own_factors
                .push(if *information > 0.0 { factor } else { 0.0 });
        }
        totals
    }

    /// These people's share of Σ Var C.
    fn share_of(&self, people: &[usize]) -> f64 {
        if !self.adjusted {
            return (people.len() as f64 - 1.0) / (self.scores.nrows() - 1) as f64;
        }
        let law = self.law();
        let variances = law.covariances(&law.chances, &law.means, [0, 0]);
        people.iter().map(|&own| variances[own]).sum::<f64>() / variances.iter().sum::<f64>()
    }

    fn set_score(&self, codes: &DMatrix<f64>, totals: &mut Totals) {
        totals
            .score
            .copy_from_slice(self.scores.tr_mul(codes).as_slice());
    }

    /// Replaces the score by one under the null hypothesis; the variance stays. People are
    /// exchangeable only without covariates, so with them each is drawn from their own law.
    pub fn redraw(&self, stream: &mut Stream, totals: &mut Totals) {
        let codes = if self.adjusted {
            self.law().draw_deviations(stream)
        } else {
            let mut order = Vec::from_iter(0..self.sample.residuals.nrows());
            order.shuffle(stream);
            self.sample.residuals.select_rows(&order)
        };
        self.set_score(&codes, totals);
    }

    /// The p-value of `statistic` and its −log₁₀, for all traits or for `only` one. A rare allele
    /// and skewed scores give U a far heavier tail than the normal one.
    pub fn tail(&self, statistic: f64, df: usize, only: Option<usize>) -> (f64, f64) {
        let chi_squared = chi_squared_tail_with_log(statistic, df);
        if df == 0 || chi_squared.0 >= SADDLEPOINT_BELOW {
            return chi_squared;
        }
        let scores = self.scores_of(only);
        let score = scores.tr_mul(&self.sample.residuals);
        chi_squared_tail_with_log(self.law().deviance(&scores, score.as_slice()), df)
    }

    /// What replaces [`Self::tail`] where many alleles and few people give W a lighter tail.
    pub fn light_tail(&self, statistic: f64, df: usize, only: Option<usize>) -> Option<(f64, f64)> {
        // With covariates V is itself noisy, and only the saddlepoint keeps the far tail valid.
        if self.adjusted {
            return None;
        }
        many_alleles::tail(statistic, df, &self.sample.residuals, &self.scores_of(only))
    }

    fn scores_of(&self, only: Option<usize>) -> DMatrix<f64> {
        let traits = only.map_or(0..self.scores.ncols(), |k| k..k + 1);
        self.scores.columns_range(traits).into_owned()
    }
}
