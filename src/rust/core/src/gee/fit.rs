//! Fitting the estimating equations.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::correlation::{CorrelationEquations, CrossTerms, Structure};
use super::errors::{Root, StandardErrors};
use super::odds_ratio::OddsRatioEquations;
use crate::error::Result;
use crate::estimation::bootstrap::{Bootstrap, Intervals, REFIT};
use crate::estimation::families::{FamilyEquations, Sample};
use crate::estimation::fit::{Fit, Settings};
use crate::estimation::glm::fit_independent;
use crate::estimation::mean::{MeanModel, Variance};
use crate::estimation::solver::Control;
use crate::estimation::whitening::reciprocal_ranges;
use crate::runtime::Job;

#[derive(Debug, Clone)]
pub enum Association {
    Correlation {
        structure: Structure,
        fixed_scale: Option<f64>,
        /// Use geepack's derivatives in the sandwich, to reproduce its standard errors.
        like_geepack: bool,
    },
    /// log ψ = z'α, with the transposed design of the pairs.
    OddsRatio(DMatrix<f64>),
}

impl Association {
    /// The size of a change in each α that matters, and the scale unless it is estimated.
    fn units_and_scale(&self) -> (DVector<f64>, Option<f64>) {
        let of_design = |z: &DMatrix<f64>| reciprocal_ranges(z.as_slice(), z.nrows());
        match self {
            Self::OddsRatio(z) => (of_design(z), Some(1.0)),
            Self::Correlation {
                structure,
                fixed_scale,
                ..
            } => match structure {
                Structure::Linear(z) => (of_design(z), *fixed_scale),
                _ => (DVector::repeat(structure.parameters(), 1.0), *fixed_scale),
            },
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct GeeOptions<'a> {
    pub errors: StandardErrors,
    pub settings: Settings,
    pub bootstrap: Option<&'a Bootstrap>,
}

#[derive(Debug, Clone)]
pub struct GeeFit {
    /// β, then the scale if it is estimated, then α.
    pub fit: Fit,
    pub predictors: Vec<f64>,
    pub quasi_likelihood: f64,
    /// The trace of the sandwich over the variance under independence (Pan 2001).
    pub cic: f64,
    pub intervals: Option<Intervals>,
}

pub fn fit_gee(
    job: &Job,
    mean: &MeanModel,
    association: &Association,
    options: GeeOptions,
) -> Result<GeeFit> {
    let (alpha_units, scale) = association.units_and_scale();
    let independent = fit_independent(job, mean)?;
    let (plain, pearson_scale) = (independent.fit, independent.pearson_scale);
    let p = mean.coefficients();
    let free_scale = Vec::from_iter(scale.is_none().then_some(pearson_scale));
    let joined = |parts: [&[f64]; 3]| DVector::from_vec(parts.concat());
    let start = joined([
        plain.estimate.as_slice(),
        &free_scale,
        &vec![0.0; alpha_units.len()],
    ]);
    let beta_units = if mean.link.has_units() {
        DVector::from_element(p, mean.predictor_unit())
    } else {
        mean.x.units()
    };
    let units = joined([beta_units.as_slice(), &free_scale, alpha_units.as_slice()]);
    let problem = Problem {
        job,
        control: options.settings.control(1.0, units),
        blocks: vec![
            0..p,
            p..p + free_scale.len(),
            p + free_scale.len()..start.len(),
        ],
        jacobian: mean.x.jacobian(start.len()),
        options,
    };
    let (mut fit, intervals) = match association {
        _ if plain.failure.is_some() => (Fit::at(start, plain.iterations, plain.failure), None),
        Association::OddsRatio(z) => problem.solve(start, |cross_terms| OddsRatioEquations {
            mean,
            z,
            cross_terms,
        })?,
        Association::Correlation {
            structure,
            fixed_scale,
            like_geepack,
        } => problem.solve(start, |wanted| CorrelationEquations {
            mean,
            structure,
            fixed_scale: *fixed_scale,
            cross_terms: match (wanted, like_geepack) {
                (false, _) => CrossTerms::Omitted,
                (true, false) => CrossTerms::Exact,
                (true, true) => CrossTerms::Geepack,
            },
        })?,
    };
    let influence = fit.influence.rows(0, p);
    let cic =
        (independent.information * influence).dot(&influence) / scale.unwrap_or(pearson_scale);
    let predictors: Vec<f64> = (0..mean.y.len())
        .map(|index| mean.predictor(fit.estimate.as_slice(), index))
        .collect();
    let quasi_likelihood =
        mean.weighted_sum(job, fit.estimate.as_slice(), Variance::quasi_likelihood)?;
    problem.report(&mut fit);
    Ok(GeeFit {
        fit,
        predictors,
        quasi_likelihood,
        cic,
        intervals,
    })
}

struct Problem<'a> {
    job: &'a Job,
    control: Control,
    blocks: Vec<Range<usize>>,
    /// From the whitened design's coefficients to the user's.
    jacobian: DMatrix<f64>,
    options: GeeOptions<'a>,
}

impl Problem<'_> {
    fn report(&self, fit: &mut Fit) {
        fit.reparametrise(&self.jacobian * &fit.estimate, &self.jacobian);
    }

    /// `equations` is told whether A needs its cross terms.
    fn solve<E: FamilyEquations>(
        &self,
        start: DVector<f64>,
        equations: impl Fn(bool) -> E,
    ) -> Result<(Fit, Option<Intervals>)> {
        let (job, both) = (self.job, [&equations(false), &equations(true)]);
        let mut fit = Fit::of_equations(job, both, Sample::All, start, &self.control)?;
        if fit.failure.is_some() {
            return Ok((fit, None));
        }
        let control = REFIT.control(1.0, self.control.units.clone());
        let refit = |sample: Sample| {
            let mut found = Fit::of_equations(job, both, sample, fit.estimate.clone(), &control)?;
            self.report(&mut found);
            Ok(found)
        };
        let intervals = self.options.bootstrap.map(|bootstrap| {
            let mut reported = fit.clone();
            self.report(&mut reported);
            bootstrap.intervals(job, &reported, &refit)
        });
        let root = Root {
            equations: both[1],
            theta: &fit.estimate,
            blocks: &self.blocks,
            control: &self.control,
        };
        let variance = root.variance(job, self.options.errors, &fit.variance)?;
        fit.set_variance(Ok(variance));
        Ok((fit, intervals.transpose()?))
    }
}
