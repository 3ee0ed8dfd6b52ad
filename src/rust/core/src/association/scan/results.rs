//! What a scan finds at its markers.

use super::checks::Checks;
use super::origins::Origins;
use crate::association::kernels::{Details, ScoreTest};
use crate::genotypes::Coding;

/// Why a marker has no statistic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    NoGenotypes,
    OneAllele,
    Uninformative,
    /// With no more pedigrees than degrees of freedom, the empirical statistic is their number.
    FewPedigrees,
}

/// A column for each field and an entry for each marker; NaN where there is no answer.
#[derive(Debug, Clone, Default)]
pub struct Results {
    /// Of the allele tested, or else of the commonest.
    pub frequency: Vec<f64>,
    pub call_rate: Vec<f64>,
    pub families: Vec<usize>,
    pub mendel_errors: Vec<usize>,
    pub statistic: Vec<f64>,
    pub df: Vec<usize>,
    pub p_value: Vec<f64>,
    pub neg_log10_p: Vec<f64>,
    pub reason: Vec<Option<Reason>>,
    /// Traits within markers; NaN for a test of several alleles.
    pub z: Vec<f64>,
    /// β and its standard error, likewise.
    pub effects: Vec<[f64; 2]>,
    /// Empty unless the test is the TDT.
    pub transmissions: Vec<[f64; 2]>,
    /// Empty unless they were asked for.
    pub origins: Vec<Origins>,
    pub details: Vec<Details>,
    /// The numbers of the markers that had too few alleles for a joint test, each with the allele
    /// that was tested and the other.
    pub narrowed: Vec<(usize, [u8; 2])>,
    pub checks: Checks,
}

impl Results {
    /// Gives the last markers the effects that `other` found at them.
    pub(crate) fn take_effects(&mut self, other: Self) {
        self.effects
            .truncate(self.effects.len() - other.effects.len());
        self.effects.extend(other.effects);
        for (own, theirs) in self
            .details
            .iter_mut()
            .rev()
            .zip(other.details.iter().rev())
        {
            own.estimated_from = theirs.estimated_from;
        }
    }

    pub(crate) fn push(&mut self, coding: Coding, test: &ScoreTest, frequencies: &[f64]) {
        let (totals, df) = (&test.totals, test.df);
        let commonest = frequencies.iter().copied().fold(f64::NAN, f64::max);
        let reason = match commonest {
            _ if commonest.is_nan() => Some(Reason::NoGenotypes),
            _ if commonest == 1.0 => Some(Reason::OneAllele),
            _ if test.few_pedigrees => Some(Reason::FewPedigrees),
            _ => (df == 0).then_some(Reason::Uninformative),
        };
        self.frequency.push(match coding {
            Coding::Allele(allele) | Coding::Genotype([allele, _]) => frequencies
                .get(usize::from(allele) - 1)
                .copied()
                .unwrap_or(0.0 * commonest),
            _ => commonest,
        });
        self.families.push(totals.families);
        self.mendel_errors.push(totals.mendel_errors);
        self.statistic.push(test.statistic);
        self.df.push(df);
        self.p_value.push(test.tail.0);
        self.neg_log10_p.push(test.tail.1);
        self.reason.push(reason);
        self.details.extend(test.details.clone());
        self.checks.has_many_rare_alleles |= test.has_many_rare_alleles;
        for &family in &test.inconsistent {
            self.checks.add_errors(family, 1);
        }
        let size = totals.score.len();
        let variance = |k: usize| totals.variance[k * (size + 1)] * totals.own_factor(k);
        let z = |k: usize| {
            if coding.columns() == 1 && df > 0 && variance(k) > 0.0 {
                totals.score[k] / variance(k).sqrt()
            } else {
                f64::NAN
            }
        };
        let effect = |k: usize| match totals.sufficient.get(k).filter(|_| df > 0) {
            Some(sufficient) => sufficient.estimate(totals.score[k], variance(k)),
            None => [f64::NAN; 2],
        };
        let traits = 0..size / coding.columns();
        self.z.extend(traits.clone().map(z));
        self.effects.extend(traits.map(effect));
    }
}
