//! Fitting the random intercept, with the profile interval and the test of its variance.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::ln_gamma;

use super::likelihood::{Likelihood, Scratch};
use crate::estimation::families::{
    bread_and_meat, evaluate, FamilyEquations, Obstacle, Sample, Terms,
};
use crate::estimation::fit::{Failure, Fit, Settings};
use crate::estimation::glm::{fit_independent, Independent};
use crate::estimation::likelihood::{maximise, observed_information};
use crate::estimation::mean::{MeanModel, Variance};
use crate::estimation::solver::{Control, Evaluation, Point, Status};
use crate::numeric::chi_squared::chi_squared_tail;
use crate::numeric::linear::inverse;
use crate::numeric::normal;
use crate::numeric::quadrature::Quadrature;
use crate::runtime::Job;
use crate::Result;

/// A gain in log-likelihood below this leaves the variance at 0.
const NO_GAIN: f64 = 1e-8;
/// The profile is followed no further than this many units of σ.
const MAX_SIGMA: f64 = 1e3;

#[derive(Debug, Clone)]
pub struct GlmmFit {
    /// β and then the family variance.
    pub fit: Fit,
    pub log_likelihood: f64,
    /// On the latent scale, so that the intraclass correlation is the family's share of the two.
    pub residual_variance: f64,
    pub variance_interval: [f64; 2],
    /// The likelihood ratio for no aggregation, and its p-value under the boundary law.
    pub statistic: f64,
    pub p_value: f64,
    /// With each family's conditional mode, and those modes.
    pub predictors: Vec<f64>,
    pub intercepts: Vec<f64>,
    /// How far a finer rule would move any estimate, in its standard errors.
    pub quadrature_error: f64,
}

struct Surface<'a> {
    job: &'a Job,
    likelihood: Likelihood<'a>,
    control: Control,
}

impl Surface<'_> {
    fn at(&self, theta: &DVector<f64>) -> Result<Point<Obstacle>> {
        evaluate(self.job, &self.likelihood, theta, Sample::All)
    }

    fn height(&self, theta: &DVector<f64>) -> Result<f64> {
        Ok(self
            .at(theta)?
            .ok()
            .and_then(|point| point.objective)
            .unwrap_or(f64::NAN))
    }

    /// Moves the other parameters to their best at this σ, and returns the height and its slope.
    fn profile(
        &self,
        others: &mut DVector<f64>,
        sigma: f64,
        information: &DMatrix<f64>,
    ) -> Result<Option<(f64, f64)>> {
        let free = others.len();
        let control = Control {
            tolerance: 1e-5,
            units: self.control.units.rows(0, free).into_owned(),
            ..self.control.clone()
        };
        let mut latest = None;
        let steering = information.view((0, 0), (free, free)).into_owned();
        let solution = maximise(self.job, others.clone(), steering, &control, &mut |theta| {
            Ok(self.at(&theta.push(sigma))?.map(|point| {
                latest = point.objective.map(|height| (height, point.score[free]));
                Evaluation {
                    score: point.score.rows(0, free).into_owned(),
                    ..point
                }
            }))
        })?;
        *others = solution.estimate;
        Ok(latest.filter(|_| solution.status == Status::Converged))
    }

    /// The σ on one `side` of the estimate at which the root of the deviance reaches `target`.
    fn limit(
        &self,
        best: &DVector<f64>,
        top: f64,
        information: &DMatrix<f64>,
        side: f64,
        target: f64,
    ) -> Result<f64> {
        let last = best.len() - 1;
        let unit = self.control.units[last];
        let trend = inverse(information)
            .map(|variance| variance.column(last).into_owned())
            .filter(|trend| trend[last] > 0.0);
        let guess = trend
            .as_ref()
            .map_or(unit, |trend| target * trend[last].sqrt())
            .min(unit + best[last]);
        let (mut inside, mut outside) = (best[last], if side > 0.0 { f64::INFINITY } else { 0.0 });
        let (mut others, mut previous) = (best.rows(0, last).into_owned(), best[last]);
        let mut sigma = best[last] + side * guess;
        for _ in 0..100 {
            if !(sigma > inside.min(outside) && sigma < inside.max(outside)) {
                sigma = if outside.is_finite() {
                    0.5 * (inside + outside)
                } else {
                    2.0 * inside + unit
                };
            }
            if sigma > MAX_SIGMA * unit {
                return Ok(f64::INFINITY);
            }
            if let Some(trend) = &trend {
                others += trend.rows(0, last) * ((sigma - previous) / trend[last]);
            }
            let Some((height, slope)) = self.profile(&mut others, sigma, information)? else {
                break;
            };
            let root = (2.0 * (top - height)).max(0.0).sqrt();
            *(if root < target {
                &mut inside
            } else {
                &mut outside
            }) = sigma;
            previous = sigma;
            sigma -= (target - root) * root / slope;
            if (target - root).abs() < 1e-3 {
                return Ok(sigma);
            }
        }
        Ok(f64::NAN)
    }
}

/// The terms of the log-likelihood that hold no parameter.
fn constant(mean: &MeanModel) -> f64 {
    let ln_factorial = |count: f64| {
        if count < 1.5 {
            0.0
        } else {
            ln_gamma(count + 1.0)
        }
    };
    let term = |(&y, &trials): (&f64, &f64)| match mean.variance {
        Variance::Binomial => {
            ln_factorial(trials) - ln_factorial(y * trials) - ln_factorial((1.0 - y) * trials)
        }
        Variance::Poisson => -ln_factorial(y),
        _ => 0.0,
    };
    mean.y.iter().zip(mean.weights).map(term).sum()
}

pub fn fit_glmm(
    job: &Job,
    mean: &MeanModel,
    nodes: usize,
    level: f64,
    settings: Settings,
) -> Result<GlmmFit> {
    let (p, gaussian) = (mean.coefficients(), mean.variance == Variance::Gaussian);
    let Independent {
        fit: plain,
        information,
        pearson_scale,
    } = fit_independent(job, mean)?;
    let unit = if gaussian { pearson_scale.sqrt() } else { 1.0 };
    let null = if gaussian {
        plain.estimate.push(unit.ln())
    } else {
        plain.estimate.clone()
    }
    .push(0.0);
    let last = null.len() - 1;
    let beta_units = if gaussian {
        DVector::from_element(p, unit)
    } else {
        mean.x.units()
    };
    let units = beta_units.resize_vertically(last, 1.0).push(unit);
    let surface = Surface {
        job,
        likelihood: Likelihood {
            mean,
            rule: Quadrature::hermite(nodes),
        },
        control: settings.control(2.0, units),
    };

    let mut steering = DMatrix::from_diagonal(
        &surface
            .control
            .units
            .map(|unit| 0.5 * mean.families.count() as f64 / (unit * unit)),
    );
    steering
        .view_mut((0, 0), (p, p))
        .copy_from(&(information * (0.6 / (unit * unit))));
    let mut start = null.clone();
    start[last] = 0.7 * unit;
    let mut fit = match plain.failure {
        Some(failure) => Fit::at(null.clone(), plain.iterations, Some(failure)),
        None => Fit::new(maximise(
            job,
            start,
            steering,
            &surface.control,
            &mut |theta| surface.at(theta),
        )?),
    };
    fit.estimate[last] = fit.estimate[last].abs();
    let floor = surface.height(&null)?;
    let mut top = surface.height(&fit.estimate)?;
    // Near a variance of 0 the surface is flat, and the search may stop short of it.
    if top < floor + NO_GAIN
        && fit.estimate != null
        && (fit.failure.is_none() || fit.estimate[last] < 0.01 * unit)
    {
        (fit.estimate, fit.failure, top) = (null, None, floor);
    }
    let (theta, statistic) = (fit.estimate.clone(), 2.0 * (top - floor));
    let mut variance_interval = [f64::NAN; 2];
    if fit.failure.is_none() {
        let information = observed_information(&theta, &surface.control.units, &mut |theta| {
            surface.at(theta)
        })?;
        let information = information.map(|matrix| (&matrix + matrix.transpose()) * 0.5);
        if let Ok(information) = &information {
            let target = normal::quantile(0.5 + 0.5 * level);
            let limit = |side| {
                surface
                    .limit(&theta, top, information, side, target)
                    .map(|sigma| sigma * sigma)
            };
            variance_interval = [
                if statistic > target * target {
                    limit(-1.0)?
                } else {
                    0.0
                },
                limit(1.0)?,
            ];
        }
        let expected = if gaussian {
            surface.at(&theta)?.ok()
        } else {
            None
        };
        fit.set_variance(information.map(|observed| {
            // With a gaussian response β is orthogonal to the variances, and at 0 every β is.
            let apart = gaussian || theta[last] == 0.0;
            let known = expected
                .as_ref()
                .map_or(&observed, |point| &point.information);
            inverse(
                &observed.map_with_location(|i, j, value| match (i < p, j < p) {
                    (true, true) => known[(i, j)],
                    (false, false) if theta[last] == 0.0 => f64::from(u8::from(i == j)),
                    (false, false) => value,
                    _ => value * f64::from(u8::from(!apart)),
                }),
            )
        }));
    }
    let mut quadrature_error = 0.0;
    if fit.failure.is_none() {
        if let Ok((_, meat)) = bread_and_meat(job, &surface.likelihood, &theta, Sample::All)? {
            fit.set_influence(fit.variance.clone(), &meat);
        }
        if !gaussian && theta[last] > 0.0 {
            quadrature_error = shift_with_more_nodes(job, mean, nodes, &fit)?;
        }
    }
    let (predictors, intercepts) = conditional_modes(&surface.likelihood, &theta);
    let mut jacobian = mean.x.jacobian(last + 1).remove_rows(p, last - p);
    let estimate = (&jacobian * &theta)
        .rows(0, p)
        .into_owned()
        .push(theta[last] * theta[last]);
    jacobian[(p, last)] = 2.0 * theta[last];
    fit.reparametrise(estimate, &jacobian);
    if let Some(Failure::Unsettled(moving) | Failure::Singular(moving)) = &mut fit.failure {
        // Either variance running off is reported as the family's.
        moving.iter_mut().for_each(|index| *index = p.min(*index));
        moving.dedup();
    }
    let residual_variance = match mean.variance {
        Variance::Gaussian => (2.0 * theta[p]).exp(),
        Variance::Poisson => (mean.y.len() as f64 / mean.y.iter().sum::<f64>()).ln_1p(),
        _ => PI * PI / 3.0,
    };
    let p_value = if statistic > 0.0 {
        0.5 * chi_squared_tail(statistic, 1)
    } else {
        1.0
    };
    Ok(GlmmFit {
        fit,
        log_likelihood: top + constant(mean),
        residual_variance,
        variance_interval,
        statistic,
        p_value,
        predictors,
        intercepts,
        quadrature_error,
    })
}

/// The largest part of a Newton step on the likelihood with about three times the nodes.
fn shift_with_more_nodes(job: &Job, mean: &MeanModel, nodes: usize, fit: &Fit) -> Result<f64> {
    let finer = Likelihood {
        mean,
        rule: Quadrature::hermite((3 * nodes + 5).clamp(20, 200)),
    };
    let point = evaluate(job, &finer, &fit.estimate, Sample::All)?;
    let errors = fit.variance.diagonal().map(f64::sqrt);
    Ok(point.map_or(f64::INFINITY, |point| {
        (&fit.variance * point.score).component_div(&errors).amax()
    }))
}

fn conditional_modes(likelihood: &Likelihood, theta: &DVector<f64>) -> (Vec<f64>, Vec<f64>) {
    let (mut scratch, mut terms) = (Scratch::default(), Terms::new(theta.len()));
    let (mean, theta) = (likelihood.mean, theta.as_slice());
    let (mut predictors, mut intercepts) = (Vec::new(), Vec::new());
    for family in 0..likelihood.families() {
        let found = likelihood.add_family(theta, family, &mut scratch, &mut terms);
        intercepts.push(found.map_or(f64::NAN, |()| scratch.intercept));
        predictors.extend(
            mean.rows(family)
                .map(|index| mean.predictor(theta, index) + intercepts[family]),
        );
    }
    (predictors, intercepts)
}
