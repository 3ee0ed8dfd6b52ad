//! The traits together, and which likelihood they have.

use nalgebra::DVector;

use super::normal::{Normal, Quantity};
use super::prepared::Prepared;
use crate::estimation::clusters::effective_number;
use crate::estimation::fit::{Failure, Settings};
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::problem::Problem;
use crate::estimation::structure::Structure;
use crate::estimation::structured_maximum::Support;
use crate::liability::components::Relatedness;
use crate::liability::full::Part;
use crate::liability::grouped::Grouped;
use crate::liability::joint::Joint;
use crate::liability::likelihood::{Likelihood, Sum};
use crate::liability::trait_covariance::{By, Entries, TraitCovariance};
use crate::liability::traits::Traits;
use crate::runtime::Job;

/// In nanoseconds, the most that one point of the likelihood for each interval may take, if those
/// are to be profiled. An interval takes about a dozen points.
const MOST_PROFILED: f64 = 1e9;

/// The data, and how they are to be fitted.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub job: &'a Job,
    pub related: &'a Relatedness<'a>,
    pub prepared: &'a [Prepared<'a>],
    pub by: By,
    pub levels: &'a [f64],
    /// From [`group_scales`](super::prepared::group_scales).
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

impl<'a> Sample<'a> {
    pub(super) fn traits(&self) -> Traits<'a> {
        let margins = self.prepared.iter();
        let margins = margins.map(|own| (own.margin(), own.people()));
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

    /// Why a margin has no estimate at ψ, although the search stopped there.
    pub fn failure(&self, psi: &DVector<f64>) -> Option<Failure> {
        let (traits, mut earlier) = (self.covariance.traits, 0);
        for (of_trait, margin) in traits.margins.iter().enumerate() {
            if margin.is_liability() {
                let own = &psi.as_slice()[traits.parameters_of(of_trait)];
                if let Some(failure) = margin.failure(own) {
                    return Some(failure.after(earlier));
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
                copies * related.ascertainment.weights(family, size).pair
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
