//! The traits' margins, where their search starts, and which likelihood they have together.

use nalgebra::{DMatrix, DVector};

use super::normal::{Normal, Quantity};
use crate::error::Result;
use crate::estimation::clusters::effective_number;
use crate::estimation::fit::{Failure, Fit, Settings};
use crate::estimation::glm::fit_independent;
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::mean::MeanModel;
use crate::estimation::structure::Structure;
use crate::estimation::structured_maximum::{Problem, Support};
use crate::liability::components::Relatedness;
use crate::liability::full::Part;
use crate::liability::grouped::Grouped;
use crate::liability::joint::Joint;
use crate::liability::likelihood::{Likelihood, Sum};
use crate::liability::linear::Linear;
use crate::liability::margin::Margin;
use crate::liability::onset::start::{centre, restore_means, starting_point, units};
use crate::liability::onset::OnsetData;
use crate::liability::thresholds::Thresholds;
use crate::liability::trait_covariance::{By, Entries, TraitCovariance};
use crate::liability::traits::{TraitMargin, Traits};
use crate::numeric::cholesky::add_scaled;
use crate::runtime::Job;

/// In nanoseconds, the most that one point of the likelihood for each interval may take, if those
/// are to be profiled. An interval takes about a dozen points.
const MOST_PROFILED: f64 = 1e9;

pub enum Response<'a> {
    Quantity(MeanModel<'a>),
    Categories(MeanModel<'a>),
    Onset(OnsetData),
}

pub struct Trait<'a> {
    pub response: Response<'a>,
    /// The place of each of its people among all who are analysed.
    pub people: Vec<usize>,
    /// A quantity's value that makes a patient, or the threshold that one has passed.
    pub above: Option<f64>,
}

/// A trait with its fit to independent people.
pub struct Prepared<'a> {
    own: Trait<'a>,
    start: DVector<f64>,
    units: DVector<f64>,
    /// The unit of its scores: a quantity's residual standard deviation, and otherwise 1.
    pub(super) deviation: f64,
    /// What was taken off an onset's covariates.
    means: Vec<f64>,
}

/// The data, and how they are to be fitted.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub job: &'a Job,
    pub related: &'a Relatedness<'a>,
    pub prepared: &'a [Prepared<'a>],
    pub by: By,
    pub levels: &'a [f64],
    /// From [`group_scales`].
    pub scales: &'a [f64],
    pub likelihood: Likelihood,
    /// As in [`Joint`].
    pub pairs_scores: bool,
    pub is_restricted: bool,
    pub settings: Settings,
    /// Whether to profile the likelihood itself; if `None`, where that is quick.
    pub profile: Option<bool>,
}

pub(super) struct Study<'a> {
    pub sample: Sample<'a>,
    pub covariance: TraitCovariance<'a>,
    /// Quantities in a sample of the population have this likelihood, without and with its
    /// information. Their margins are then no parameters.
    pub normal: Option<[Normal<'a>; 2]>,
    likelihood: Box<dyn LogLikelihood + 'a>,
    /// Of one point.
    work: f64,
    /// Of the natural parameters.
    units: DVector<f64>,
}

/// The failure's culprits count the coefficients of all the traits.
pub fn prepare<'a>(
    job: &Job,
    traits: Vec<Trait<'a>>,
) -> Result<std::result::Result<Vec<Prepared<'a>>, Failure>> {
    let (mut prepared, mut earlier) = (Vec::new(), 0);
    for mut own in traits {
        let (mut deviation, mut means) = (1.0, Vec::new());
        let is_quantity = matches!(own.response, Response::Quantity(_));
        let (start, units) = match &mut own.response {
            Response::Quantity(mean) | Response::Categories(mean) => {
                let plain = fit_independent(job, mean)?;
                match plain.fit.failure {
                    Some(Failure::Separation(moving)) => {
                        let moving = moving.iter().map(|own| earlier + own).collect();
                        return Ok(Err(Failure::Separation(moving)));
                    }
                    Some(failure) => return Ok(Err(failure)),
                    None if is_quantity => deviation = plain.pearson_scale.sqrt(),
                    None => {}
                }
                (plain.fit.estimate, mean.x.units() * deviation)
            }
            Response::Onset(data) => {
                means = centre(data);
                let units = units(data);
                (starting_point(job, data, &units, true)?, units)
            }
        };
        earlier += start.len();
        prepared.push(Prepared {
            own,
            start,
            units,
            deviation,
            means,
        });
    }
    Ok(Ok(prepared))
}

/// For each trait and column of `by`: a quantity's spread in that group, and otherwise 1.
pub fn group_scales(prepared: &[Prepared], by: By, levels: &[f64]) -> Vec<f64> {
    let of_trait = |own: &Prepared| {
        let mut sums = vec![[0.0; 2]; by.columns()];
        if by != By::Moderator && own.quantity().is_some() {
            for (row, &person) in own.own.people.iter().enumerate() {
                add_scaled(
                    &mut sums[levels[person] as usize],
                    1.0,
                    &[1.0, own.residual(row).powi(2)],
                );
            }
        }
        let spread = |[count, squares]: [f64; 2]| {
            if squares > 1e-14 * count {
                (squares / count).sqrt()
            } else {
                1.0
            }
        };
        sums.into_iter().map(spread)
    };
    prepared.iter().flat_map(of_trait).collect()
}

impl Prepared<'_> {
    fn margin(&self) -> TraitMargin<'_> {
        let above = self.own.above;
        match &self.own.response {
            Response::Quantity(mean) => TraitMargin::Linear(Linear {
                mean,
                above: above.unwrap_or(f64::NAN),
            }),
            Response::Categories(mean) => TraitMargin::Thresholds(Thresholds {
                mean,
                cut: above.unwrap_or(0.0) as usize,
            }),
            Response::Onset(data) => TraitMargin::Onset(data),
        }
    }

    pub(super) fn start(&self) -> &DVector<f64> {
        &self.start
    }

    pub(super) fn quantity(&self) -> Option<&MeanModel<'_>> {
        match &self.own.response {
            Response::Quantity(mean) => Some(mean),
            _ => None,
        }
    }

    /// A quantity's residual from the fit to independent people, in units of its scores.
    pub(super) fn residual(&self, row: usize) -> f64 {
        let of = |mean: &MeanModel| mean.y[row] - mean.predictor(self.start.as_slice(), row);
        self.quantity().map_or(f64::NAN, of) / self.deviation
    }

    /// An onset's are the probits of the risks by each person's age.
    pub(super) fn predictors(&self, coefficients: &[f64]) -> Vec<f64> {
        match &self.own.response {
            Response::Quantity(mean) | Response::Categories(mean) => {
                Vec::from_iter((0..mean.y.len()).map(|row| mean.predictor(coefficients, row)))
            }
            Response::Onset(data) => {
                let mut gradient = vec![0.0; coefficients.len()];
                let limit = |row| data.limit(coefficients, row, &mut gradient);
                (0..data.people.len()).map(limit).collect()
            }
        }
    }

    /// The user's coefficients from those of the search, with their derivatives.
    pub(super) fn report(&self, coefficients: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let (estimate, size) = (DVector::from_column_slice(coefficients), coefficients.len());
        match &self.own.response {
            Response::Quantity(mean) | Response::Categories(mean) => {
                let jacobian = mean.x.jacobian(size);
                (&jacobian * estimate, jacobian)
            }
            Response::Onset(data) => {
                let mut fit = Fit::at(estimate, 0, None);
                fit.influence = DMatrix::identity(size, size);
                restore_means(&mut fit, &data.baseline, &self.means);
                (fit.estimate, fit.influence)
            }
        }
    }
}

impl<'a> Sample<'a> {
    pub(super) fn traits(&self) -> Traits<'a> {
        let margins = self.prepared.iter();
        let margins = margins.map(|own| (own.margin(), &own.own.people[..]));
        Traits::new(self.levels.len(), margins.collect())
    }

    pub(super) fn coefficients(&self) -> usize {
        self.prepared.iter().map(|own| own.start.len()).sum()
    }

    pub(super) fn are_population_quantities(&self) -> bool {
        !self.related.ascertainment.is_selective()
            && self.prepared.iter().all(|own| own.quantity().is_some())
    }

    pub(super) fn covariance(&self, traits: &'a Traits<'a>) -> TraitCovariance<'a> {
        TraitCovariance {
            related: self.related,
            traits,
            entries: Entries {
                traits: self.prepared.len(),
                by: self.by,
                components: self.related.components,
            },
            levels: self.levels,
            scales: self.scales,
        }
    }
}

impl<'a> Study<'a> {
    pub fn new(sample: Sample<'a>, traits: &'a Traits<'a>) -> Self {
        let (job, covariance) = (sample.job, sample.covariance(traits));
        let (mut units, mut normal) = (Vec::new(), None);
        let (likelihood, work): (Box<dyn LogLikelihood>, f64);
        if sample.are_population_quantities() {
            let quantities = sample.prepared.iter().filter_map(|own| {
                own.quantity().map(|mean| Quantity {
                    mean,
                    residuals: (0..mean.y.len()).map(|row| own.residual(row)).collect(),
                    deviation: own.deviation,
                })
            });
            let own = Normal::new(
                covariance,
                &Vec::from_iter(quantities),
                sample.is_restricted,
            );
            (likelihood, work) = (Box::new(own.clone()), own.work());
            normal = Some([own.clone(), own.with_information()]);
        } else {
            let grouped = |part| {
                Grouped::new(Joint {
                    job,
                    covariance,
                    likelihood: sample.likelihood,
                    part,
                    pairs_scores: sample.pairs_scores,
                })
            };
            let is_selective = sample.related.ascertainment.is_selective();
            if sample.likelihood == Likelihood::Full && is_selective {
                let parts = [Part::Data, Part::Condition].map(grouped);
                work = parts.iter().map(|own| own.total(Joint::work)).sum();
                likelihood = Box::new(Sum(parts));
            } else {
                let whole = grouped(Part::Both);
                work = whole.total(Joint::work);
                likelihood = Box::new(whole);
            }
            for own in sample.prepared {
                units.extend(own.units.iter().copied().chain(own.quantity().map(|_| 1.0)));
            }
        }
        units.resize(units.len() + covariance.entries.count(), 1.0);
        Self {
            sample,
            covariance,
            normal,
            likelihood,
            work,
            units: DVector::from_vec(units),
        }
    }

    /// With the margins, which lead both θ and ψ. A quantity's variance is in the entries, so its
    /// margin's is fixed.
    pub fn margins(&self) -> Structure {
        let mut structure = Structure::default();
        for own in self
            .sample
            .prepared
            .iter()
            .filter(|_| self.normal.is_none())
        {
            for (&start, &unit) in own.start.iter().zip(&own.units) {
                let coefficient = structure.parameter(start, unit);
                structure.natural.push(coefficient);
            }
            if own.quantity().is_some() {
                let scale = structure.graph.constant(own.deviation.ln());
                structure.natural.push(scale);
            }
        }
        structure
    }

    /// Where the entries start in ψ.
    pub fn first_entry(&self) -> usize {
        self.units.len() - self.covariance.entries.count()
    }

    pub fn problem<'b>(&'b self, structure: &'b Structure) -> Problem<'b> {
        Problem {
            job: self.sample.job,
            structure,
            likelihood: &*self.likelihood,
            steering: match &self.normal {
                Some([_, informed]) => informed,
                None => &*self.likelihood,
            },
            units: &self.units,
            settings: self.sample.settings,
        }
    }

    pub fn can_profile(&self, intervals: usize) -> bool {
        let is_quick = self.work * intervals as f64 <= MOST_PROFILED;
        self.sample.profile.unwrap_or(is_quick)
    }

    /// The coefficients to blame, where a search stopped for want of digits.
    pub fn run_off(&self, psi: &DVector<f64>) -> Option<Vec<usize>> {
        let (traits, mut earlier) = (self.covariance.traits, 0);
        for (of_trait, margin) in traits.margins.iter().enumerate() {
            if margin.is_liability() {
                let own = &psi.as_slice()[traits.parameters_of(of_trait)];
                if let Some(lost) = margin.run_off(own) {
                    return Some(lost.iter().map(|own| earlier + own).collect());
                }
            }
            earlier += self.sample.prepared[of_trait].start.len();
        }
        None
    }

    /// The weight of a family's pairs in a composite likelihood.
    pub fn pair_weight(&self, family: usize) -> f64 {
        let related = self.sample.related;
        let (copies, size) = (
            related.ascertainment.copies(family) as f64,
            related.families.members(family).len(),
        );
        match self.sample.likelihood {
            Likelihood::Pairwise if !self.sample.pairs_scores => {
                copies * related.ascertainment.pair_weight(family, size)
            }
            _ => copies,
        }
    }

    pub fn whole_support(&self) -> Support {
        let layout = &self.sample.related.families;
        self.support(&Vec::from_iter(
            (0..layout.count()).map(|own| layout.pairs(own).len() as f64),
        ))
    }

    /// For a function on which each family informs by so many `pairs`.
    pub fn support(&self, pairs: &[f64]) -> Support {
        let weights = Vec::from_iter((0..pairs.len()).map(|family| self.pair_weight(family)));
        let weighted = || {
            pairs
                .iter()
                .zip(&weights)
                .map(|(pairs, weight)| pairs * weight)
        };
        let squares = weighted().zip(&weights).map(|(own, weight)| own * weight);
        Support {
            families: effective_number(weighted()),
            least_scale: match self.sample.likelihood {
                Likelihood::Pairwise => squares.sum::<f64>() / weighted().sum::<f64>(),
                Likelihood::Full => 1.0,
            },
        }
    }
}
