//! The Poisson regression of follow-up: the rate is λ(stratum, band of age) × r(pattern), with
//! r = exp(x'β).
//!
//! A person expects r (Λ(exit) − Λ(entry)) cases, where Λ is the cumulative λ. So follow-up is
//! never split into bands, and narrow bands cost no more than wide ones. θ is each log λ, and then
//! β.

use nalgebra::{DMatrix, DVector};

use super::families::{row, Evaluation};
use super::rates::{maximise_rates, Outcomes};
use crate::error::Result;
use crate::numeric::buckets::Buckets;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::runtime::Job;

/// Time at risk from birth: `count` times each earlier band, and `part` years of `band`. An exit
/// adds such time, and an entry takes it away.
#[derive(Debug, Clone, Copy, Default)]
struct Span {
    band: usize,
    count: f64,
    part: f64,
}

/// A function of age that is constant in each band, with its integral up to each band's start.
#[derive(Default)]
struct StepFunction(Vec<[f64; 2]>);

impl StepFunction {
    fn new(bands: &Bands, heights: impl Iterator<Item = f64>) -> Self {
        let steps = heights.enumerate().scan(0.0, |integral, (band, height)| {
            let before = *integral;
            *integral += height * bands.widths[band];
            Some([height, before])
        });
        Self(steps.collect())
    }

    #[inline(always)]
    fn over(&self, span: Span) -> f64 {
        let [height, before] = self.0[span.band];
        span.count * before + span.part * height
    }
}

/// The bands of age of each stratum in turn. Time at risk runs through those of the earlier strata
/// too, at both entry and exit, and so cancels there.
#[derive(Debug, Clone)]
pub struct Bands {
    cuts: Vec<f64>,
    /// That of each pattern, from 0; empty if there is one.
    strata: Vec<usize>,
    starts: Vec<f64>,
    /// 0 for a stratum's last band, which nobody leaves.
    widths: Vec<f64>,
}

impl Bands {
    pub fn new(cuts: &[f64], strata: &[usize]) -> Self {
        let (starts, count) = (
            [&[0.0], cuts].concat(),
            strata.iter().max().map_or(1, |last| last + 1),
        );
        let widths = starts.windows(2).map(|ends| ends[1] - ends[0]);
        Self {
            cuts: cuts.to_vec(),
            strata: strata.to_vec(),
            widths: Vec::from_iter(widths.chain([0.0])).repeat(count),
            starts: starts.repeat(count),
        }
    }

    pub fn cuts(&self) -> &[f64] {
        &self.cuts
    }

    fn count(&self) -> usize {
        self.starts.len()
    }
}

/// Sums of weight × (1, x) × years at risk, with a column for each band.
pub struct Exposure {
    counts: DMatrix<f64>,
    parts: DMatrix<f64>,
}

impl Exposure {
    fn new(covariates: usize, bands: usize) -> Self {
        let counts = DMatrix::zeros(1 + covariates, bands);
        Self {
            parts: counts.clone(),
            counts,
        }
    }

    #[inline(always)]
    fn add(&mut self, span: Span, weight: f64, x: &[f64]) {
        for (sums, own) in [(&mut self.counts, span.count), (&mut self.parts, span.part)] {
            let column = &mut sums.as_mut_slice()[span.band * (1 + x.len())..];
            column[0] += weight * own;
            add_scaled(&mut column[1..], weight * own, x);
        }
    }

    fn by_band(mut self, bands: &Bands) -> DMatrix<f64> {
        let mut later = DVector::zeros(self.parts.nrows());
        for band in (0..self.parts.ncols()).rev() {
            self.parts
                .column_mut(band)
                .axpy(bands.widths[band], &later, 1.0);
            later += self.counts.column(band);
        }
        self.parts
    }
}

pub struct Poisson<'a> {
    outcomes: Outcomes<'a>,
    x: DMatrix<f64>,
    bands: Bands,
    /// For each row, its bands at entry and at exit.
    places: Vec<[u32; 2]>,
    /// Each pattern's spans, summed by band, in the order of the patterns.
    spans: Vec<(usize, Span)>,
    /// The cases in each band, and then the sum of their covariates.
    cases: DVector<f64>,
    rates: StepFunction,
    ratios: Vec<f64>,
    beta: Vec<f64>,
    inverse_information: DMatrix<f64>,
}

impl<'a> Poisson<'a> {
    pub fn fit(
        job: &Job,
        outcomes: Outcomes<'a>,
        x: DMatrix<f64>,
        bands: Bands,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Result<Self> {
        let ([entry, exit], cuts) = (outcomes.follow_up, &bands.cuts);
        // Someone who enters at a cut has no time before it.
        let ends = |(&entry, &exit): (&f64, &f64)| {
            [
                cuts.partition_point(|&cut| cut <= entry),
                cuts.partition_point(|&cut| cut < exit),
            ]
            .map(|band| band as u32)
        };
        let mut places = Vec::from_iter(entry.iter().zip(exit).map(ends));
        for (place, &pattern) in places
            .iter_mut()
            .zip(outcomes.pattern)
            .filter(|own| *own.1 > 0)
        {
            let stratum = bands.strata.get(pattern as usize - 1).copied().unwrap_or(0);
            *place = place.map(|band| band + (stratum * (cuts.len() + 1)) as u32);
        }
        let mut fit = Self {
            outcomes,
            places,
            spans: Vec::new(),
            cases: DVector::zeros(bands.count() + x.nrows()),
            bands,
            x,
            rates: StepFunction::default(),
            ratios: Vec::new(),
            beta: Vec::new(),
            inverse_information: DMatrix::zeros(0, 0),
        };
        fit.tabulate(rows);
        let bands = fit.bands.count();
        let (years, cases) = (fit.years(), fit.cases.rows(0, bands).sum());
        let crude = |k: usize| match years.get(k) {
            Some(&years) if years > 0.0 && fit.cases[k] > 0.0 => (fit.cases[k] / years).ln(),
            _ => 0.0,
        };
        let start = DVector::from_fn(fit.cases.len(), |k, _| crude(k));
        let (theta, inverse) = maximise_rates(job, start, cases, &mut |theta| {
            job.check()?;
            Ok(Ok(fit.evaluate(theta)))
        })?;
        (fit.rates, fit.ratios) = fit.rates_and_ratios(&theta);
        (fit.beta, fit.inverse_information) = (theta.as_slice()[bands..].to_vec(), inverse);
        Ok(fit)
    }

    /// A row's entry and exit.
    #[inline(always)]
    fn spans_of(&self, row: usize) -> [Span; 2] {
        [(0, -1.0), (1, 1.0)].map(|(end, count)| {
            let band = self.places[row][end] as usize;
            let part = count * (self.outcomes.follow_up[end][row] - self.bands.starts[band]);
            Span { band, count, part }
        })
    }

    fn tabulate(&mut self, rows: impl Iterator<Item = usize> + Clone) {
        let (outcomes, bands) = (self.outcomes, self.bands.count());
        let entries = rows.map(|row| (outcomes.pattern_of(row) as u32, row));
        let mut latest = vec![usize::MAX; bands];
        for own in Buckets::new(self.x.ncols(), entries).values {
            let pattern = outcomes.pattern_of(own);
            for span in self.spans_of(own) {
                match self.spans.get_mut(latest[span.band]) {
                    Some((known, sum)) if *known == pattern => {
                        (sum.count, sum.part) = (sum.count + span.count, sum.part + span.part);
                    }
                    _ => {
                        latest[span.band] = self.spans.len();
                        self.spans.push((pattern, span));
                    }
                }
            }
            if outcomes.status[own] == 1 {
                let cases = self.cases.as_mut_slice();
                cases[self.places[own][1] as usize] += 1.0;
                add_scaled(&mut cases[bands..], 1.0, row(&self.x, pattern));
            }
        }
    }

    /// Everyone's years at risk in each band.
    fn years(&self) -> Vec<f64> {
        let mut exposure = Exposure::new(0, self.bands.count());
        for &(_, span) in &self.spans {
            exposure.add(span, 1.0, &[]);
        }
        exposure.by_band(&self.bands).data.into()
    }

    /// A band without cases has the rate 0, whatever θ says.
    fn rates_and_ratios(&self, theta: &DVector<f64>) -> (StepFunction, Vec<f64>) {
        let (logs, beta) = theta.as_slice().split_at(self.bands.count());
        let rate = |(log, &cases): (&f64, &f64)| if cases > 0.0 { log.exp() } else { 0.0 };
        let ratio = |pattern| dot(row(&self.x, pattern), beta).exp();
        (
            StepFunction::new(&self.bands, logs.iter().zip(&self.cases).map(rate)),
            (0..self.x.ncols()).map(ratio).collect(),
        )
    }

    /// From sums of r (1, x) years: the expected cases with their x, for each band; and the
    /// derivative of their total in θ.
    fn expected_by_band(
        &self,
        exposure: Exposure,
        rates: &StepFunction,
    ) -> (DMatrix<f64>, DVector<f64>) {
        let mut sums = exposure.by_band(&self.bands);
        for (mut column, [rate, _]) in sums.column_iter_mut().zip(&rates.0) {
            column *= *rate;
        }
        let (totals, by_band) = (sums.column_sum(), sums.row(0));
        let slopes = by_band.iter().chain(&totals.as_slice()[1..]).copied();
        let slope = DVector::from_iterator(self.cases.len(), slopes);
        (sums, slope)
    }

    fn evaluate(&self, theta: &DVector<f64>) -> Evaluation {
        let (bands, p) = (self.bands.count(), self.x.nrows());
        let (rates, ratios) = self.rates_and_ratios(theta);
        let (mut exposure, mut expected) = (Exposure::new(p, bands), vec![0.0; ratios.len()]);
        for &(pattern, span) in &self.spans {
            exposure.add(span, ratios[pattern], row(&self.x, pattern));
            expected[pattern] += ratios[pattern] * rates.over(span);
        }
        let (sums, slope) = self.expected_by_band(exposure, &rates);
        let mut information = DMatrix::zeros(bands + p, bands + p);
        for (band, column) in sums.column_iter().enumerate() {
            information[(band, band)] = column[0];
            information
                .view_mut((bands, band), (p, 1))
                .copy_from(&column.rows(1, p));
        }
        for (pattern, expected) in expected.into_iter().enumerate() {
            let x = row(&self.x, pattern);
            let columns = information.as_mut_slice().chunks_exact_mut(bands + p);
            for (column, value) in columns.skip(bands).zip(x) {
                add_scaled(&mut column[bands..], expected * value, x);
            }
        }
        information.fill_upper_triangle_with_lower_triangle();
        Evaluation {
            objective: Some(self.cases.dot(theta) - sums.row(0).sum()),
            score: &self.cases - slope,
            information,
        }
    }

    #[inline(always)]
    fn over_follow_up(&self, steps: &StepFunction, row: usize) -> f64 {
        let [entry, exit] = self.spans_of(row);
        self.ratios[self.outcomes.pattern_of(row)] * (steps.over(entry) + steps.over(exit))
    }

    #[inline(always)]
    pub fn expected(&self, row: usize) -> f64 {
        self.over_follow_up(&self.rates, row)
    }

    /// Two ages within a row's follow-up, as its entry and exit are.
    fn spans_between(&self, row: usize, ages: [f64; 2]) -> [Span; 2] {
        let cuts = &self.bands.cuts;
        let first = self.places[row][0] as usize / (cuts.len() + 1) * (cuts.len() + 1);
        [(ages[0], -1.0), (ages[1], 1.0)].map(|(age, count)| {
            let band = first + cuts.partition_point(|&cut| cut < age);
            let part = count * (age - self.bands.starts[band]);
            Span { band, count, part }
        })
    }

    /// What a row expects between two ages.
    pub fn expected_between(&self, row: usize, ages: [f64; 2]) -> f64 {
        let [from, to] = self.spans_between(row, ages);
        self.ratios[self.outcomes.pattern_of(row)] * (self.rates.over(from) + self.rates.over(to))
    }

    /// No time at risk yet.
    pub fn exposure(&self) -> Exposure {
        Exposure::new(self.x.nrows(), self.bands.count())
    }

    /// Adds a row's time at risk between two `ages`, or all of it.
    #[inline(always)]
    pub fn expose(&self, exposure: &mut Exposure, own: usize, ages: Option<[f64; 2]>, weight: f64) {
        let pattern = self.outcomes.pattern_of(own);
        let spans = ages.map_or_else(|| self.spans_of(own), |ages| self.spans_between(own, ages));
        for span in spans {
            exposure.add(span, weight * self.ratios[pattern], row(&self.x, pattern));
        }
    }

    /// For the sum of what the `weighted` rows expect, how far each row moves it through the fit.
    pub fn influence(
        &self,
        weighted: impl Iterator<Item = (usize, f64)>,
    ) -> impl Fn(usize) -> f64 + '_ {
        let mut exposure = self.exposure();
        weighted.for_each(|(own, weight)| self.expose(&mut exposure, own, None, weight));
        self.influence_on(exposure)
    }

    /// The same for a sum of cumulative hazards from birth, to each row's entry and to its exit,
    /// and of its hazard at that exit.
    pub fn influence_from_birth(
        &self,
        weighted: impl Iterator<Item = (usize, [f64; 3])>,
    ) -> impl Fn(usize) -> f64 + '_ {
        let mut exposure = self.exposure();
        for (own, [at_entry, at_exit, of_hazard]) in weighted {
            let (pattern, [entry, exit]) = (self.outcomes.pattern_of(own), self.spans_of(own));
            let birth = Span {
                band: exit.band - exit.band % (self.bands.cuts.len() + 1),
                count: -1.0,
                part: 0.0,
            };
            for (span, weight) in [
                (entry, -at_entry),
                (exit, at_exit),
                (birth, at_entry + at_exit),
                (
                    Span {
                        count: 0.0,
                        part: 1.0,
                        ..exit
                    },
                    of_hazard,
                ),
            ] {
                exposure.add(span, weight * self.ratios[pattern], row(&self.x, pattern));
            }
        }
        self.influence_on(exposure)
    }

    /// The same for what is expected of an `exposure`.
    pub fn influence_on(&self, exposure: Exposure) -> impl Fn(usize) -> f64 + '_ {
        let bands = self.bands.count();
        let leverage = &self.inverse_information * self.expected_by_band(exposure, &self.rates).1;
        let by_pattern = self.x.tr_mul(&leverage.rows(bands, self.x.nrows()));
        let rates = self.rates.0.iter().zip(&leverage);
        let weighted_rates = StepFunction::new(&self.bands, rates.map(|([rate, _], h)| rate * h));
        move |row| {
            let status = f64::from(self.outcomes.status[row]);
            status * leverage[self.places[row][1] as usize]
                - self.over_follow_up(&weighted_rates, row)
                + by_pattern[self.outcomes.pattern_of(row)] * (status - self.expected(row))
        }
    }

    /// The crude rate in each band of age, over all strata and covariates.
    pub fn crude_rates(&self) -> Vec<f64> {
        let (years, each) = (self.years(), self.bands.cuts.len() + 1);
        let total = |all: &[f64], band: usize| all[band..].iter().step_by(each).sum::<f64>();
        let cases = &self.cases.as_slice()[..years.len()];
        Vec::from_iter(
            (0..each).map(|band| total(cases, band) / total(&years, band).max(f64::MIN_POSITIVE)),
        )
    }

    /// In each band of age, the cases that these rows expect and their years at risk.
    pub fn expected_by_age(&self, rows: impl Iterator<Item = usize>) -> Vec<[f64; 2]> {
        let (bands, each) = (self.bands.count(), self.bands.cuts.len() + 1);
        let (mut weighted, mut years) = (Exposure::new(0, bands), Exposure::new(0, bands));
        for own in rows {
            for span in self.spans_of(own) {
                weighted.add(span, self.ratios[self.outcomes.pattern_of(own)], &[]);
                years.add(span, 1.0, &[]);
            }
        }
        let (weighted, years) = (weighted.by_band(&self.bands), years.by_band(&self.bands));
        let mut sums = vec![[0.0; 2]; each];
        for (band, [rate, _]) in self.rates.0.iter().enumerate() {
            sums[band % each][0] += rate * weighted[band];
            sums[band % each][1] += years[band];
        }
        sums
    }

    /// Each band's rate, β, and the inverse information of θ.
    pub fn estimates(&self) -> (Vec<f64>, &[f64], &DMatrix<f64>) {
        let rates = self.rates.0.iter().map(|own| own[0]).collect();
        (rates, &self.beta, &self.inverse_information)
    }
}
