//! What a scan asks of a kernel, and what it gets back.

use crate::association::scores::{Contribution, Totals};
use crate::error::Result;
use crate::genotypes::Locus;
use crate::numeric::chi_squared::chi_squared_tail_with_log;

/// One way to test markers, with all that is the same at every marker. Threads share it.
pub(crate) trait Kernel: Sync {
    fn worker(&self) -> Box<dyn Worker + '_>;

    /// Whether it would take a marker with two alleles only if the one tested came first.
    fn needs_first_allele(&self) -> bool {
        false
    }
}

/// A kernel with one thread's memory.
pub(crate) trait Worker {
    /// Forgets what it has summed for the last block.
    fn start_block(&mut self) {}

    /// `None` leaves the marker to the next kernel.
    fn test(&mut self, locus: Locus) -> Result<Option<&ScoreTest>>;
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

/// The test of one marker.
#[derive(Debug, Default)]
pub(crate) struct ScoreTest {
    pub totals: Totals,
    /// U'V⁻U, or NaN if there are no degrees of freedom.
    pub statistic: f64,
    pub df: usize,
    /// The p-value and its −log₁₀.
    pub tail: (f64, f64),
    /// The empirical variance has no more pedigrees than its rank, so nothing is tested.
    pub few_pedigrees: bool,
    /// The nuclear families that have a Mendel error.
    pub inconsistent: Vec<usize>,
    /// The tail allows for them, and is not chi-squared.
    pub has_many_rare_alleles: bool,
    pub details: Option<Details>,
    scratch: Vec<f64>,
}

impl ScoreTest {
    pub fn new(totals: Totals) -> Self {
        Self {
            totals,
            ..Self::default()
        }
    }

    /// Sets the statistic and its chi-squared tail from the totals. `pedigrees` is their number, if
    /// the variance is empirical.
    pub fn evaluate(&mut self, pedigrees: Option<usize>) {
        let (statistic, rank) = self.totals.statistic(&mut self.scratch);
        self.few_pedigrees =
            rank > 0 && pedigrees.is_some_and(|count| count.min(self.totals.families) <= rank);
        self.df = if self.few_pedigrees { 0 } else { rank };
        self.statistic = if self.df == 0 { f64::NAN } else { statistic };
        self.tail = chi_squared_tail_with_log(statistic, self.df);
    }
}
