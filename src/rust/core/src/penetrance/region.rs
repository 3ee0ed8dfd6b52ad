//! Tests and confidence limits by the scaled likelihood ratio.
//!
//! The likelihood of a high ratio is far from quadratic: it falls steeply towards 1, and slowly
//! above, so that Wald's interval can hold 1 against overwhelming evidence. The deviance W of a
//! hypothesis is divided by λ, the sandwich variance of its contrasts over that from the
//! information alone, and referred to χ².

use std::ops::ControlFlow::{Break, Continue};

use nalgebra::{DMatrix, DVector};

use super::likelihood::{Likelihood, Study};
use crate::error::{Error, Result};
use crate::estimation::families::Sample;
use crate::estimation::fit::Settings;
use crate::estimation::likelihood::{maximise, LogLikelihood};
use crate::estimation::root::{find_root, Trial};
use crate::estimation::wald::{critical_value, WaldTest};
use crate::numeric::chi_squared::chi_squared_tail;
use crate::numeric::eigen::symmetric_eigen;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

/// In standard errors. A deviance is then good to about its square, and so is a limit after one
/// more of Newton's steps.
const TOLERANCE: f64 = 3e-3;
const SEARCH: Settings = Settings {
    tolerance: TOLERANCE,
    max_iterations: 50,
};
/// A limit is sought in strides that move no log hazard ratio by more than this, and there is none
/// if it is not met within [`FARTHEST`].
const STRIDE: f64 = 2.5;
const FARTHEST: f64 = 20.0;

/// The likelihood around its maximum. Its *standard* coordinates z give θ = θ̂ + Rz, where RR' is
/// the inverse information.
pub struct Region<'a> {
    job: &'a Job,
    likelihood: Likelihood<'a>,
    estimate: &'a DVector<f64>,
    maximum: f64,
    root: DMatrix<f64>,
    /// The sandwich of z.
    variance: DMatrix<f64>,
}

/// The highest point of a plane, in standard coordinates.
struct Summit {
    z: DVector<f64>,
    deviance: f64,
    score: DVector<f64>,
}

/// The farthest point in some direction, in standard coordinates.
#[derive(Clone)]
pub struct Limit {
    pub z: DVector<f64>,
    /// If so, there is no limit, and `z` is only far out.
    pub is_open: bool,
}

/// Orthonormal bases of the span of these columns, and of all that is orthogonal to it.
fn split_space(columns: &DMatrix<f64>) -> [DMatrix<f64>; 2] {
    let mut unit = columns.clone();
    unit.column_iter_mut()
        .for_each(|mut own| _ = own.try_normalize_mut(0.0));
    let eigen = symmetric_eigen(&unit * unit.transpose());
    let (within, across): (Vec<_>, Vec<_>) =
        (0..unit.nrows()).partition(|&k| eigen.eigenvalues[k] > 1e-12);
    [within, across].map(|own| eigen.eigenvectors.select_columns(&own))
}

impl<'a> Region<'a> {
    /// `bread` is the inverse information at the `estimate`, and `variance` the sandwich.
    pub fn new(
        job: &'a Job,
        study: &'a Study,
        estimate: &'a DVector<f64>,
        [bread, variance]: [&DMatrix<f64>; 2],
    ) -> Result<Self> {
        let root = bread.clone().cholesky().map(|own| own.l());
        let both = root.and_then(|root| Some((root.clone().try_inverse()?, root)));
        let (whitening, root) =
            both.ok_or_else(|| Error::internal("The information is singular."))?;
        let likelihood = Likelihood(study, Sample::All);
        Ok(Self {
            job,
            maximum: likelihood.value(job, estimate)?,
            likelihood,
            estimate,
            root,
            variance: &whitening * variance * whitening.transpose(),
        })
    }

    pub fn dimension(&self) -> usize {
        self.estimate.len()
    }

    pub fn theta(&self, z: &DVector<f64>) -> DVector<f64> {
        self.estimate + &self.root * z
    }

    /// The most that a move changes any log hazard ratio.
    fn length(&self, step: &DVector<f64>) -> f64 {
        self.likelihood
            .0
            .model
            .design
            .tr_mul(&(&self.root * step))
            .amax()
    }

    /// Of the plane through `start` along the orthonormal columns of `free`.
    fn summit(&self, start: &DVector<f64>, free: &DMatrix<f64>) -> Result<Summit> {
        let mut best = Summit {
            z: start.clone(),
            deviance: f64::INFINITY,
            score: start * f64::NAN,
        };
        let mut evaluate = |along: &DVector<f64>| {
            let z = start + free * along;
            let mut point = self.likelihood.at(self.job, &self.theta(&z))?;
            if let Ok(at) = &mut point {
                let deviance = 2.0 * (self.maximum - at.objective.unwrap_or(f64::NAN));
                let score = self.root.tr_mul(&at.score);
                at.score = free.tr_mul(&score);
                // A ratio that runs off adds ever less, and need not be followed.
                if at.score.norm() < 0.01 * TOLERANCE {
                    at.score.fill(0.0);
                }
                if deviance < best.deviance {
                    best = Summit {
                        z,
                        deviance: deviance.max(0.0),
                        score,
                    };
                }
            }
            Ok(point)
        };
        let size = free.ncols();
        if size == 0 {
            evaluate(&DVector::zeros(0))?.ok();
        } else {
            let lengths = free.column_iter().map(|own| self.length(&own.into()));
            let control = SEARCH.control(
                STRIDE / lengths.fold(0.0, f64::max),
                DVector::repeat(size, 1.0),
            );
            maximise(
                self.job,
                DVector::zeros(size),
                DMatrix::identity(size, size),
                &control,
                &mut evaluate,
            )?;
        }
        Ok(best)
    }

    /// That `contrast` × θ = `null`. Redundant rows count once.
    pub fn test(&self, contrast: &DMatrix<f64>, null: &DVector<f64>) -> Result<WaldTest> {
        let standard = contrast * &self.root;
        let [held, free] = split_space(&standard.transpose());
        let (reduced, gap) = (&standard * &held, null - contrast * self.estimate);
        let solved =
            inverse(&reduced.tr_mul(&reduced)).map(|own| &held * own * reduced.tr_mul(&gap));
        let nearest = solved.filter(|z| (&standard * z - &gap).norm() <= 1e-6 * gap.norm());
        let nearest =
            nearest.ok_or_else(|| Error::input("The contrasts contradict each other."))?;
        // In strides, so that the free parameters follow the ridge.
        let strides = (self.length(&nearest) / STRIDE).ceil().clamp(1.0, 10.0);
        let (mut z, mut deviance) = (&nearest * 0.0, 0.0);
        for _ in 0..strides as usize {
            Summit { z, deviance, .. } = self.summit(&(z + &nearest / strides), &free)?;
        }
        let df = held.ncols();
        let statistic = deviance * df as f64 / held.tr_mul(&(&self.variance * &held)).trace();
        Ok(WaldTest {
            statistic,
            df,
            p_value: chi_squared_tail(statistic, df),
        })
    }

    /// The √W at which an interval ends, for a quantity whose gradient in z has this `direction`.
    pub fn critical_root(&self, direction: &DVector<f64>, level: f64) -> f64 {
        critical_value(level, f64::INFINITY) * direction.dot(&(&self.variance * direction)).sqrt()
    }

    /// Where the profile's √W first reaches `critical` in this `direction`, a unit vector.
    pub fn limit(&self, direction: &DVector<f64>, critical: f64) -> Result<Limit> {
        let [_, free] = split_space(&DMatrix::from_columns(std::slice::from_ref(direction)));
        let (length, mut inside) = (self.length(direction), direction * 0.0);
        let mut try_at = |reach: f64, width: f64| {
            let start = &inside + direction * (reach - inside.dot(direction));
            let Summit { z, deviance, score } = self.summit(&start, &free)?;
            let excess = deviance.sqrt() - critical;
            let step = excess * deviance.sqrt() / score.dot(direction);
            if excess.abs().max(step.abs()) < TOLERANCE {
                return Ok(Break(Limit {
                    z: z + direction * step,
                    is_open: false,
                }));
            }
            let (is_short, mut next) = (excess < 0.0, reach + step);
            let is_open = is_short && reach * length > FARTHEST;
            if is_open || width < TOLERANCE * TOLERANCE {
                return Ok(Break(Limit { z, is_open }));
            }
            if is_short {
                let stride = STRIDE / length;
                (inside, next) = (
                    z,
                    reach + if step > 0.0 { step.min(stride) } else { stride },
                );
            }
            Ok(Continue(Trial { is_short, next }))
        };
        let first = critical.min(STRIDE / length);
        let found = find_root([0.0, f64::INFINITY], first, |reach, width| {
            match try_at(reach, width) {
                Ok(flow) => flow.map_break(Ok),
                Err(error) => Break(Err(error)),
            }
        });
        found.unwrap_or_else(|| {
            Err(Error::numerical(
                "The search for a confidence limit failed.",
            ))
        })
    }

    /// Of `contrast`'θ; infinite where the likelihood sets none.
    pub fn limits(&self, contrast: &DVector<f64>, level: f64) -> Result<[f64; 2]> {
        let Some(direction) = self.root.tr_mul(contrast).try_normalize(0.0) else {
            return Ok([0.0; 2]);
        };
        let critical = self.critical_root(&direction, level);
        let limit = |side: f64| {
            let Limit { z, is_open } = self.limit(&(&direction * side), critical)?;
            Ok(if is_open {
                side * f64::INFINITY
            } else {
                contrast.dot(&self.theta(&z))
            })
        };
        Ok([limit(-1.0)?, limit(1.0)?])
    }
}
