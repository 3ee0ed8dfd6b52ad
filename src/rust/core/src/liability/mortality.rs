//! Death from other causes, which ends a person's time at risk of the disease. It is taken to be
//! independent of the liability, and between relatives.
//!
//! Its hazard is constant in bands of age, within each stratum, times exp(x'β). The parameters are
//! the log rates, stratum by stratum, and then β. A life table has none.

use nalgebra::{DMatrix, DVector};

use super::hazard::Covariates;
use super::known_hazard::{piece_start, KnownHazard};
use crate::error::{Error, Result};
use crate::estimation::families::row;
use crate::estimation::poisson::{Bands, Poisson};
use crate::estimation::rates::{standardise, Outcomes};
use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::quadrature::THREE_POINTS;
use crate::runtime::Job;

/// Of equal width. A band without deaths has the rate 0, so the curve is nearly Nelson and Aalen's.
const BANDS: usize = 40;
/// The ages at risk are integrated in at least so many panels.
const FEWEST_PANELS: f64 = 24.0;
/// Nobody outlives this cumulative hazard.
const MOST_HAZARD: f64 = 40.0;
const QUANTILE_PANELS: usize = 7;
/// The most ages that [`ends_by_quantiles`] gives.
pub const QUANTILE_ENDS: usize = 3 * QUANTILE_PANELS + 1;

#[derive(Debug, Clone)]
pub struct Mortality {
    /// One for each stratum, at the covariates' `centre`.
    pub hazards: Vec<KnownHazard>,
    pub beta: Vec<f64>,
    pub centre: Vec<f64>,
    pub variance: DMatrix<f64>,
}

/// The rate of death, with what it goes by for some people.
#[derive(Debug, Clone)]
pub struct Deaths {
    pub mortality: Mortality,
    /// A column for each person.
    pub x: DMatrix<f64>,
    pub strata: Vec<usize>,
}

/// Time alive without the disease. People who are alike share a pattern.
#[derive(Debug, Clone)]
pub struct Lives<'a> {
    /// The status is 1 for a death.
    pub outcomes: Outcomes<'a>,
    /// For each pattern: a column of covariates, and a stratum.
    pub x: DMatrix<f64>,
    pub strata: &'a [usize],
    /// How often each person counts, which under Weinberg's method may be several times.
    pub copies: &'a [usize],
}

/// An age at which time at risk may end, with its probability.
#[derive(Debug, Clone, Copy)]
pub struct End {
    pub age: f64,
    pub weight: f64,
    /// The cumulative hazard of death since its band was entered.
    within: f64,
}

/// The law of min(age at death, some age), by quadrature. That age itself is the last of `ends`.
#[derive(Debug, Clone, Default)]
pub struct TimeAtRisk {
    pub ends: Vec<End>,
    /// For each band passed: its parameter, its cumulative hazard, and where its ends stop.
    bands: Vec<(usize, f64, usize)>,
    x: Vec<f64>,
}

impl Mortality {
    pub fn of_life_tables(hazards: Vec<KnownHazard>) -> Self {
        Self {
            hazards,
            beta: Vec::new(),
            centre: Vec::new(),
            variance: DMatrix::zeros(0, 0),
        }
    }

    /// By Poisson regression, in which an onset censors.
    pub fn fit(job: &Job, mut lives: Lives) -> Result<Self> {
        let (people, [entry, exit]) = (lives.copies.len(), lives.outcomes.follow_up);
        let rows = (0..people).flat_map(|row| std::iter::repeat_n(row, lives.copies[row]));
        let youngest = rows.clone().map(|row| entry[row]).fold(f64::MAX, f64::min);
        let oldest = rows.clone().map(|row| exit[row]).fold(0.0, f64::max);
        let cut = |band: usize| youngest + (oldest - youngest) * band as f64 / BANDS as f64;
        let cuts = Vec::from_iter((usize::from(youngest == 0.0)..BANDS).map(cut));
        let (centre, scales) = standardise(&mut lives.x);
        let bands = Bands::new(&cuts, lives.strata);
        let fitted = Poisson::fit(job, lives.outcomes, lives.x, bands, rows);
        job.check()?;
        let fitted = fitted.map_err(|_| {
            Error::numerical(
                "The rate of death cannot be fitted to these covariates. Use fewer, or give \
                 `mortality`.",
            )
        })?;
        let (rates, beta, inverse) = fitted.estimates();
        let units = DVector::from_vec([vec![1.0; rates.len()], scales.clone()].concat());
        let [copies, squares] =
            [1, 2].map(|power| lives.copies.iter().map(|own| own.pow(power)).sum::<usize>() as f64);
        let of_stratum = |own: &[f64]| KnownHazard::of_hazards(cuts.clone(), own.to_vec());
        Ok(Self {
            hazards: rates.chunks(cuts.len() + 1).map(of_stratum).collect(),
            beta: beta
                .iter()
                .zip(&scales)
                .map(|(own, scale)| own / scale)
                .collect(),
            centre,
            variance: inverse.component_div(&(&units * units.transpose())) * (squares / copies),
        })
    }

    pub fn parameters(&self) -> usize {
        self.variance.nrows()
    }

    /// What the estimates of the rates add to the variance of a function with this gradient. They
    /// are uncorrelated with those of the disease, as two causes' martingales are.
    pub fn variance_of(&self, gradient: &[f64]) -> f64 {
        let columns = self.variance.as_slice().chunks_exact(gradient.len().max(1));
        let terms = columns.zip(gradient).filter(|own| *own.1 != 0.0);
        terms.map(|(column, own)| own * dot(column, gradient)).sum()
    }
}

impl Deaths {
    pub fn of(&self, person: usize) -> (&Mortality, Covariates<'_>) {
        let (x, group) = (row(&self.x, person), self.strata[person]);
        (&self.mortality, Covariates { x, group })
    }
}

/// The ages and weights of a [`TimeAtRisk`], but few and without a gradient, for a function that is
/// dear or is wanted of millions. Each panel of age has Legendre's rule on the chance of having
/// died, on whose scale the steps of the hazard are only kinks.
pub fn ends_by_quantiles<'a>(
    (mortality, person): (&'a Mortality, Covariates),
    [entry, age]: [f64; 2],
) -> impl Iterator<Item = (f64, f64)> + 'a {
    let known = &mortality.hazards[person.group];
    let ratio = (dot(person.x, &mortality.beta) - dot(&mortality.centre, &mortality.beta)).exp();
    let before = known.at(entry).1;
    let dead: [f64; QUANTILE_PANELS + 1] = std::array::from_fn(|edge| {
        let end = entry + (age - entry) * edge as f64 / QUANTILE_PANELS as f64;
        -(ratio * (before - known.at(end).1)).exp_m1()
    });
    let nodes = (0..QUANTILE_PANELS).flat_map(move |k| THREE_POINTS.over([dead[k], dead[k + 1]]));
    // Rounding can leave a quantile in a band without deaths.
    let end = move |(chance, weight): (f64, f64)| {
        let end = known.age_at(before - (-chance).ln_1p() / ratio);
        (end.min(age).max(entry), weight)
    };
    let deaths = nodes.filter(|own| own.1 > 0.0).map(end);
    deaths.chain([(age, 1.0 - dead[QUANTILE_PANELS])])
}

impl TimeAtRisk {
    /// Up to `age`, for someone who is alive at `entry`. Without `death`, they reach it.
    pub fn new(death: Option<(&Mortality, Covariates)>, [entry, age]: [f64; 2]) -> Self {
        let (mut found, mut passed) = (Self::default(), 0.0);
        if let Some((mortality, person)) = death {
            let (known, centre) = (&mortality.hazards[person.group], &mortality.centre);
            found
                .x
                .extend(person.x.iter().zip(centre).map(|(x, mean)| x - mean));
            let (cuts, ratio) = (known.cuts(), dot(&found.x, &mortality.beta).exp());
            for (band, hazard) in known.hazards().iter().map(|own| own * ratio).enumerate() {
                let from = piece_start(cuts, band).max(entry);
                let width = cuts.get(band).map_or(age, |end| end.min(age)) - from;
                let width = width.min((MOST_HAZARD - passed) / hazard);
                if width > 0.0 && hazard > 0.0 {
                    let panels = (FEWEST_PANELS * width / (age - entry))
                        .max(hazard * width)
                        .ceil();
                    found.add_band([from, width], [passed, hazard], panels as u32);
                    let place = person.group * known.hazards().len() + band;
                    found.bands.push((place, hazard * width, found.ends.len()));
                    passed += hazard * width;
                }
            }
        }
        found.ends.push(End {
            age,
            weight: (-passed).exp(),
            within: 0.0,
        });
        found
    }

    /// The deaths of one band, which is reached with the cumulative hazard `passed`.
    fn add_band(&mut self, [from, width]: [f64; 2], [passed, hazard]: [f64; 2], panels: u32) {
        let edge = |panel: u32| width * f64::from(panel) / f64::from(panels);
        let nodes = (0..panels).flat_map(|k| THREE_POINTS.over([edge(k), edge(k + 1)]));
        self.ends.extend(nodes.map(|(time, weight)| End {
            age: from + time,
            weight: weight * hazard * (-passed - hazard * time).exp(),
            within: hazard * time,
        }));
    }

    /// Adds `factor` × the gradient of Σ weight × value in death's parameters, with one of `values`
    /// for each end. A band's log rate raises the log weights of its own deaths by 1, and lowers
    /// every log weight by the hazard met in that band.
    pub fn add_gradient(&self, factor: f64, values: &[f64], gradient: &mut [f64]) {
        let Some(first_beta) = gradient
            .len()
            .checked_sub(self.x.len())
            .filter(|&own| own > 0)
        else {
            return;
        };
        let part = |end: usize| factor * self.ends[end].weight * values[end];
        let (mut later, mut by_predictor) = (part(self.ends.len() - 1), 0.0);
        for (k, &(place, hazard, stop)) in self.bands.iter().enumerate().rev() {
            let mut slope = -hazard * later;
            for end in k.checked_sub(1).map_or(0, |before| self.bands[before].2)..stop {
                slope += part(end) * (1.0 - self.ends[end].within);
                later += part(end);
            }
            gradient[place] += slope;
            by_predictor += slope;
        }
        add_scaled(&mut gradient[first_beta..], by_predictor, &self.x);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean time at risk from 10 to 70, and its gradient.
    fn mean_time(theta: [f64; 3]) -> (f64, Vec<f64>) {
        let mortality = Mortality {
            hazards: vec![KnownHazard::of_hazards(
                vec![40.0],
                vec![theta[0].exp(), theta[1].exp()],
            )],
            beta: vec![theta[2]],
            centre: vec![0.5],
            variance: DMatrix::zeros(3, 3),
        };
        let time = TimeAtRisk::new(
            Some((&mortality, Covariates::ungrouped(&[2.0]))),
            [10.0, 70.0],
        );
        let (ages, mut gradient) = (
            Vec::from_iter(time.ends.iter().map(|end| end.age)),
            vec![0.0; 3],
        );
        time.add_gradient(1.0, &ages, &mut gradient);
        (
            time.ends
                .iter()
                .map(|end| end.weight * end.age)
                .sum::<f64>()
                - 10.0,
            gradient,
        )
    }

    #[test]
    fn few_ends_serve_where_infants_die_and_then_nobody() {
        let hazard = KnownHazard::of_hazards(vec![1.0, 10.0, 60.0], vec![0.2, 0.0, 0.002, 0.06]);
        let mortality = Mortality::of_life_tables(vec![hazard]);
        let death = (&mortality, Covariates::ungrouped(&[]));
        let in_youth = |age: f64| 1.0 / (1.0 + (25.0 / age).powi(6));
        for ages in [[0.0, 95.0], [2.0, 8.0], [20.0, 70.0]] {
            let ends = TimeAtRisk::new(Some(death), ages).ends;
            let fine: f64 = ends.iter().map(|end| end.weight * in_youth(end.age)).sum();
            let few = ends_by_quantiles(death, ages).map(|(age, weight)| weight * in_youth(age));
            assert!((few.sum::<f64>() / fine - 1.0).abs() < 1e-4);
        }
    }

    #[test]
    fn the_mean_time_at_risk_is_the_area_under_the_survival_curve() {
        let theta = [-5.0, -3.0, 0.2];
        let [young, old] = [theta[0], theta[1]].map(|log: f64| (log + 0.3).exp());
        let area = |rate: f64| -(-30.0 * rate).exp_m1() / rate;
        let (mean, gradient) = mean_time(theta);
        assert!((mean - area(young) - (-30.0 * young).exp() * area(old)).abs() < 1e-8);
        for (index, slope) in gradient.into_iter().enumerate() {
            let moved = |step: f64| {
                mean_time(std::array::from_fn(|k| {
                    theta[k] + step * f64::from(k == index)
                }))
                .0
            };
            assert!(((moved(1e-5) - moved(-1e-5)) / 2e-5 - slope).abs() < 1e-6);
        }
    }
}
