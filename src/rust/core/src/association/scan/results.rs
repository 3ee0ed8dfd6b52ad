//! What a scan finds at its markers.

use super::checks::Checks;
use super::origins::Origins;
use crate::association::scores::{Contribution, Totals};
use crate::genotypes::Coding;
use crate::numeric::chi_squared::chi_squared_tail_with_log;

/// Why a marker has no statistic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    NoGenotypes,
    OneAllele,
    Uninformative,
    /// With no more pedigrees than degrees of freedom, the empirical statistic is their number.
    FewPedigrees,
}

#[derive(Debug, Clone)]
pub struct Details {
    pub totals: Totals,
    pub contributions: Vec<Contribution>,
    /// Each trait's own statistic, degrees of freedom and p-value.
    pub by_trait: Vec<(f64, usize, f64)>,
    /// The TDT's two counts for each column of the coding.
    pub transmissions: Vec<[f64; 2]>,
    /// Those behind the effect of one allele.
    pub estimated_from: [f64; 2],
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
    /// Gives the last marker another p-value and its −log₁₀.
    pub(crate) fn replace_tail(&mut self, tail: (f64, f64)) {
        let last = self.df.len() - 1;
        (self.p_value[last], self.neg_log10_p[last]) = tail;
    }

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

    /// `pedigrees` is their number, if the variance is empirical.
    pub(crate) fn push(
        &mut self,
        coding: Coding,
        totals: &Totals,
        frequencies: &[f64],
        pedigrees: Option<usize>,
        scratch: &mut Vec<f64>,
    ) {
        let (statistic, rank) = totals.statistic(scratch);
        let saturated =
            rank > 0 && pedigrees.is_some_and(|count| count.min(totals.families) <= rank);
        let df = if saturated { 0 } else { rank };
        let commonest = frequencies.iter().copied().fold(f64::NAN, f64::max);
        let reason = match commonest {
            _ if commonest.is_nan() => Some(Reason::NoGenotypes),
            _ if commonest == 1.0 => Some(Reason::OneAllele),
            _ if saturated => Some(Reason::FewPedigrees),
            _ => (df == 0).then_some(Reason::Uninformative),
        };
        let (p_value, neg_log10_p) = chi_squared_tail_with_log(statistic, df);
        self.frequency.push(match coding {
            Coding::Allele(allele) | Coding::Genotype([allele, _]) => frequencies
                .get(usize::from(allele) - 1)
                .copied()
                .unwrap_or(0.0 * commonest),
            _ => commonest,
        });
        self.families.push(totals.families);
        self.mendel_errors.push(totals.mendel_errors);
        self.statistic
            .push(if df == 0 { f64::NAN } else { statistic });
        self.df.push(df);
        self.p_value.push(p_value);
        self.neg_log10_p.push(neg_log10_p);
        self.reason.push(reason);
        let size = totals.score.len();
        let variance = |k: usize| totals.variance[k * (size + 1)] * totals.own_factor(k);
        let z = |k: usize| {
            if coding.columns() == 1 && df > 0 && variance(k) > 0.0 {
                totals.score[k] / variance(k).sqrt()
            } else {
                f64::NAN
            }
        };
        let effect = |k: usize| match totals.evidence.get(k).filter(|_| df > 0) {
            Some(evidence) => evidence.estimate(totals.score[k], variance(k)),
            None => [f64::NAN; 2],
        };
        let traits = 0..size / coding.columns();
        self.z.extend(traits.clone().map(z));
        self.effects.extend(traits.map(effect));
    }
}
