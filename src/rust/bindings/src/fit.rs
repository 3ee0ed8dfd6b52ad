//! What all fits share.

use extendr_api::prelude::*;
use kinstat_core::estimation::absorption::absorbed_likeness;
use kinstat_core::estimation::bootstrap::{Bootstrap, Intervals};
use kinstat_core::estimation::clusters::{
    effective_number, effective_numbers, information_by_cluster, small_sample_correction,
};
use kinstat_core::estimation::families::{Families, Invalid};
use kinstat_core::estimation::fit::{Failure, Fit, Settings};
use kinstat_core::estimation::maximum::NO_GAIN;
use kinstat_core::estimation::mean::{Link, MeanModel, Variance};
use kinstat_core::estimation::moments::{group_spreads, pair_correlations, PairCorrelation};
use kinstat_core::estimation::profile::boundary_p_value;
use kinstat_core::estimation::wald::wald_test;
use kinstat_core::liability::ascertainment::{Ascertainment, Given, Multiplex};
use kinstat_core::liability::likelihood::Likelihood;
use kinstat_core::numeric::chi_squared::chi_squared_tail;
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::values::{one_based, r_matrix, record, with_na, Fields};

const LINKS: [(&str, Link); 7] = [
    ("identity", Link::Identity),
    ("logit", Link::Logit),
    ("probit", Link::Probit),
    ("cloglog", Link::Cloglog),
    ("log", Link::Log),
    ("inverse", Link::Inverse),
    ("sqrt", Link::Sqrt),
];
const VARIANCES: [(&str, Variance); 4] = [
    ("gaussian", Variance::Gaussian),
    ("binomial", Variance::Binomial),
    ("poisson", Variance::Poisson),
    ("Gamma", Variance::Gamma),
];
const ASCERTAINMENTS: [(&str, Given); 4] = [
    ("at_least_affected", Given::Outcome),
    ("prevalent", Given::Affected),
    ("proband", Given::Outcome),
    ("none", Given::Nothing),
];
const LIKELIHOODS: [(&str, Likelihood); 2] = [
    ("pairwise", Likelihood::Pairwise),
    ("full", Likelihood::Full),
];

pub fn mean_model(input: &Fields) -> Result<MeanModel<'_>> {
    MeanModel::new(
        [
            input.doubles("y")?,
            input.doubles("weights")?,
            input.doubles("offset")?,
        ],
        &input.matrix("x")?,
        input.families()?,
        input.count("thresholds")?,
        input.choice("link", &LINKS)?,
        input.choice("variance", &VARIANCES)?,
    )
}

impl Fields {
    /// From the element `sizes`.
    pub fn families(&self) -> Result<Families> {
        Ok(Families::new(self.counts("sizes")?))
    }

    /// From the elements `ascertainment`, any `multiplex` or `has_fixed_weights` and, unless each
    /// family has one, `probands`.
    pub fn ascertainment(&self) -> Result<Ascertainment> {
        let multiplex = self.maybe("multiplex", |input, name| {
            let rule = input.list(name)?;
            Ok(Multiplex {
                patients: rule.count("patients")?,
                eligible: rule.flags("eligible")?,
                are_independent: rule.flag("are_independent")?,
            })
        })?;
        let mut found = Ascertainment {
            given: self.choice("ascertainment", &ASCERTAINMENTS)?,
            probands: self.maybe("probands", Fields::counts)?.unwrap_or_default(),
            multiplex,
            fixed_weights: None,
        };
        if self.maybe("has_fixed_weights", Fields::flag)? == Some(true) {
            found.fix_weights(&self.families()?);
        }
        Ok(found)
    }

    /// Fits before the element `likelihood` had the pairwise one.
    pub fn likelihood(&self) -> Result<Likelihood> {
        let named = self.maybe("likelihood", |input, name| input.choice(name, &LIKELIHOODS))?;
        Ok(named.unwrap_or(Likelihood::Pairwise))
    }

    /// The element `control`, which is `kin_control()` in R.
    pub fn settings(&self) -> Result<Settings> {
        let control = self.list("control")?;
        Ok(Settings {
            tolerance: control.number("epsilon")?,
            max_iterations: control.count("maxit")?,
        })
    }

    /// The element `bootstrap`, if there is one.
    pub fn bootstrap(&self) -> Result<Option<Bootstrap>> {
        self.maybe("bootstrap", |input, name| {
            let plan = input.list(name)?;
            Ok(Bootstrap {
                replicates: plan.count("replicates")?,
                level: plan.number("level")?,
                contrasts: plan.matrix("contrasts")?,
                streams: input.streams()?,
            })
        })
    }
}

/// `culprits` are families for a boundary, and otherwise parameters.
pub fn fit_for_r(fit: &Fit) -> List {
    let (failure, culprits) = match fit.failure.clone() {
        None => ("", Vec::new()),
        Some(Failure::Boundary(Invalid::Mean(family))) => ("mean", vec![family]),
        Some(Failure::Boundary(Invalid::Association(family))) => ("association", vec![family]),
        Some(Failure::Unsettled(moving)) => ("unsettled", moving),
        Some(Failure::Singular(moving)) => ("singular", moving),
        Some(Failure::Separation(moving)) => ("separation", moving),
        Some(Failure::Decreasing(spline)) => ("decreasing", spline),
    };
    record!(
        estimate = fit.estimate.as_slice(),
        variance = r_matrix(&fit.variance),
        bread = r_matrix(&fit.bread),
        influence = r_matrix(&fit.influence.transpose()),
        iterations = fit.iterations as i32,
        failure = failure,
        culprits = one_based(culprits)
    )
}

/// Empty without a bootstrap.
pub fn intervals_for_r(intervals: Option<Intervals>) -> List {
    let intervals = intervals.unwrap_or_default();
    record!(
        lower = intervals.lower,
        upper = intervals.upper,
        p_values = intervals.p_values,
        failed = intervals.failed as i32
    )
}

/// The rows of `contrast` that are `assumed` are taken to hold, and the others are tested.
fn rs_wald_test(input: &Fields) -> Result<List> {
    let (estimate, variance) = (input.vector("estimate")?, input.matrix("variance")?);
    let (contrast, null) = (input.matrix("contrast")?, input.vector("null")?);
    let (assumed, df) = (input.indices("assumed")?, input.number("df")?);
    let mut test = wald_test(&estimate, &variance, &contrast, &null, df)?;
    if !assumed.is_empty() {
        let (rows, null) = (contrast.select_rows(&assumed), null.select_rows(&assumed));
        test = test.beyond(wald_test(&estimate, &variance, &rows, &null, df)?, df);
    }
    Ok(record!(
        statistic = test.statistic,
        df = test.df as i32,
        p_value = test.p_value
    ))
}

/// Of two nested fits whose `log_likelihoods` are given, the smaller's first. That one may be
/// `on_boundary` of the other.
fn rs_likelihood_ratio_test(input: &Fields) -> Result<List> {
    let (both, df) = (input.doubles("log_likelihoods")?, input.count("df")?);
    let statistic = Some(2.0 * (both[1] - both[0])).filter(|&own| own > NO_GAIN);
    let statistic = statistic.unwrap_or(0.0);
    let p_value = match input.maybe("on_boundary", Fields::flag)? {
        Some(true) => boundary_p_value(statistic, df, f64::INFINITY),
        _ => chi_squared_tail(statistic, df),
    };
    Ok(record!(
        statistic = statistic,
        df = df as i32,
        p_value = p_value
    ))
}

/// The effective number of clusters for each column of `x`, whose rows run through clusters of
/// these `sizes`. A single row of `x` stands for all.
fn rs_effective_clusters(input: &Fields) -> Result<List> {
    let (x, sizes) = (input.matrix("x")?.transpose(), input.doubles("sizes")?);
    let clusters = Vec::from_iter(sizes.iter().map(|&size| (size as usize, 1.0)));
    let effective = match x.ncols() {
        1 => vec![effective_number(sizes.iter().copied()); x.nrows()],
        _ => information_by_cluster(x.as_slice(), x.nrows(), &clusters)
            .map_or(vec![f64::NAN; x.nrows()], |found| effective_numbers(&found)),
    };
    Ok(record!(effective = effective))
}

fn rs_absorbed_likeness(input: &Fields) -> Result<List> {
    let families = input.families()?;
    Ok(record!(
        bias = absorbed_likeness(&input.matrix("x")?, &families)
    ))
}

fn rs_small_sample_correction(input: &Fields) -> Result<List> {
    let corrections = input
        .doubles("effective")?
        .iter()
        .map(|&own| small_sample_correction(own));
    let (factor, df): (Vec<f64>, Vec<f64>) = corrections.unzip();
    Ok(record!(factor = factor, df = df))
}

pub fn pair_correlations_for_r(rows: &[Option<PairCorrelation>]) -> List {
    let each = |field: fn(PairCorrelation) -> f64| {
        with_na(rows.iter().map(|row| row.map_or(f64::NAN, field)))
    };
    record!(
        estimate = each(|row| row.estimate),
        error = each(|row| row.standard_error),
        df = each(|row| row.df)
    )
}

fn rs_pair_correlations(input: &Fields) -> Result<List> {
    let layout = input.families()?;
    let kinds = input.maybe("kinds", Fields::indices)?;
    let found = pair_correlations(input.doubles("residuals")?, &layout, kinds.as_deref());
    Ok(pair_correlations_for_r(&Vec::from_iter(
        found.into_iter().map(Some),
    )))
}

/// For the columns of [`pair_correlations_for_r`].
fn rs_correlation_inference(input: &Fields) -> Result<List> {
    let (errors, df) = (input.doubles("error")?, input.doubles("df")?);
    let columns = input.doubles("estimate")?.iter().zip(errors).zip(df);
    let rows = columns.map(|((&estimate, &standard_error), &df)| PairCorrelation {
        estimate,
        standard_error,
        df,
    });
    let level = input.number("level")?;
    let limits = Vec::from_iter(rows.clone().map(|row| row.limits(level)));
    Ok(record!(
        lower = with_na(limits.iter().map(|own| own[0])),
        upper = with_na(limits.iter().map(|own| own[1])),
        p_values = with_na(rows.map(|row| row.p_value()))
    ))
}

fn rs_group_spreads(input: &Fields) -> Result<List> {
    let (groups, units) = (input.optional_indices("groups")?, input.indices("units")?);
    let found = group_spreads(input.doubles("residuals")?, &groups, &units);
    Ok(record!(
        deviations = with_na(found.deviations.into_iter()),
        p_value = found.p_value
    ))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_wald_test,
    rs_likelihood_ratio_test,
    rs_pair_correlations,
    rs_correlation_inference,
    rs_group_spreads,
    rs_effective_clusters,
    rs_absorbed_likeness,
    rs_small_sample_correction
];
