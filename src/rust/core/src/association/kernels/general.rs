//! The kernel for any marker, in either design, with every refinement of its p-value.

use super::design::Design;
use super::draws::{FamilyDraws, NullLaw};
use super::kernel::{Details, Kernel, ScoreTest, Worker};
use super::rare_alleles::JointTest;
use super::sibship::{contributions, family_totals, LawCache};
use crate::association::options::Options;
use crate::association::scores::transmissions;
use crate::error::Result;
use crate::genotypes::Locus;
use crate::numeric::chi_squared::chi_squared_tail_with_log;
use crate::runtime::Job;

pub(super) struct General<'a> {
    job: &'a Job,
    design: &'a Design,
    options: &'a Options,
    noise_floor: Vec<f64>,
    pedigrees: Option<usize>,
}

struct GeneralWorker<'a>(&'a General<'a>, LawCache, ScoreTest);

impl Kernel for General<'_> {
    fn worker(&self) -> Box<dyn Worker + '_> {
        Box::new(GeneralWorker(self, LawCache::new(), ScoreTest::default()))
    }
}

impl Worker for GeneralWorker<'_> {
    fn test(&mut self, locus: Locus) -> Result<Option<&ScoreTest>> {
        let Self(kernel, cache, test) = self;
        *test = kernel.test(locus, cache)?;
        Ok(Some(test))
    }
}

impl<'a> General<'a> {
    pub fn new(job: &'a Job, design: &'a Design, options: &'a Options) -> Self {
        let (noise_floor, pedigrees) = match design {
            Design::Family(own) => (
                own.noise_floor(),
                options.empirical.then(|| own.pedigrees()),
            ),
            Design::Population(own) => (vec![0.0; own.traits()], None),
        };
        Self {
            job,
            design,
            options,
            noise_floor,
            pedigrees,
        }
    }

    fn test(&self, locus: Locus, cache: &mut LawCache) -> Result<ScoreTest> {
        self.job.check()?;
        let (options, traits) = (self.options, self.noise_floor.len());
        let (marker, mut test) = (locus.marker, ScoreTest::default());
        let (mut sibships, mut residuals) = (Vec::new(), None);
        match self.design {
            Design::Family(design) => {
                let note_error = |family| test.inconsistent.push(family);
                (test.totals, sibships) = family_totals(design, locus, options, cache, note_error);
            }
            Design::Population(design) => {
                test.totals = residuals
                    .insert(design.residuals(locus, options.model))
                    .totals();
            }
        }
        test.totals.drop_noise(&self.noise_floor);
        test.evaluate(self.pedigrees);
        let (totals, statistic, df) = (&test.totals, test.statistic, test.df);
        let joint = JointTest {
            totals,
            sibships: &sibships,
            traits,
            empirical: options.empirical,
        };
        // `None` unless the marker has many rare alleles.
        let light_tail = |statistic, df, only| match &residuals {
            Some(residuals) => residuals.light_tail(statistic, df, only),
            None => joint.tail(statistic, df, only),
        };
        let tail = |statistic, df, only| {
            light_tail(statistic, df, only).unwrap_or_else(|| match &residuals {
                Some(residuals) => residuals.tail(statistic, df, only),
                None => chi_squared_tail_with_log(statistic, df),
            })
        };
        if let Some((draws, streams)) = options.draws.filter(|_| df > 0) {
            let law = match &residuals {
                Some(residuals) => NullLaw::Population(residuals),
                None => NullLaw::Family(FamilyDraws::new(&sibships, options, &self.noise_floor)),
            };
            // A single test is given every draw that was asked for.
            let (streams, stop_early) = (streams.branch(marker.number), !options.details);
            let mut p_value = law.p_value(self.job, streams, totals, draws, stop_early)?;
            // Draws from a fitted law do not keep the number of carriers, and so overstate a rare
            // allele's evidence.
            if residuals.as_ref().is_some_and(|own| own.adjusted) {
                p_value = p_value.max(tail(statistic, df, None).0);
            }
            test.tail = (p_value, 0.0 - p_value.log10());
        } else if let Some(light) = light_tail(statistic, df, None) {
            (test.tail, test.has_many_rare_alleles) = (light, true);
        } else if let Some(residuals) = &residuals {
            test.tail = residuals.tail(statistic, df, None);
        }
        if options.details {
            let own_test = |k| {
                let (statistic, df) = totals.statistic_of(k, traits, &mut Vec::new());
                let (factor, p_value) = (totals.own_factor(k), tail(statistic, df, Some(k)).0);
                match factor {
                    _ if factor == 1.0 => (statistic, df, p_value),
                    _ if factor <= 0.0 => (f64::NAN, 0, f64::NAN),
                    // The saddlepoint knows only everyone's law, so the larger p-value is taken.
                    _ => {
                        let own = statistic / factor;
                        (own, df, p_value.max(chi_squared_tail_with_log(own, df).0))
                    }
                }
            };
            let columns = 0..marker.coding.columns();
            test.details = Some(Details {
                contributions: contributions(&sibships, totals.score.len()),
                by_trait: (0..traits).map(own_test).collect(),
                transmissions: columns.map(|own| transmissions(totals, own)).collect(),
                estimated_from: transmissions(totals, 0),
                totals: totals.clone(),
            });
        }
        Ok(test)
    }
}
