//! Monte Carlo p-values, from genotypes redrawn under the null hypothesis:
//! (1 + draws whose statistic is at least the observed one) / (1 + draws).

use super::general::{sum_scores, Sibship};
use super::population::Residuals;
use crate::association::Totals;
use crate::runtime::{fold_chunks, Job, Stream, Streams};
use crate::Result;

const DRAWS_PER_STREAM: usize = 128;
/// Statistics that differ by this much, relatively or absolutely, are tied.
const TIE: f64 = 1e-9;

pub(crate) enum NullLaw<'a> {
    Family {
        sibships: &'a [Sibship<'a>],
        empirical: bool,
        floors: &'a [f64],
    },
    Population(&'a Residuals),
}

impl NullLaw<'_> {
    fn redraw(&self, stream: &mut Stream, indices: &mut Vec<usize>, totals: &mut Totals) {
        match *self {
            Self::Family {
                sibships,
                empirical,
                floors,
            } => {
                sum_scores(sibships, empirical, totals, |sibship, score| {
                    indices.clone_from(&sibship.categories);
                    sibship.law.redraw(stream, indices);
                    sibship.add_score(indices, score);
                });
                totals.drop_noise(floors);
            }
            Self::Population(residuals) => residuals.redraw(stream, totals),
        }
    }

    pub fn p_value(
        &self,
        job: &Job,
        streams: Streams,
        observed: &Totals,
        draws: usize,
    ) -> Result<f64> {
        let statistic = observed.statistic(&mut Vec::new()).0;
        let count = |range: std::ops::Range<usize>| {
            let mut stream = streams.stream(range.start);
            let (mut totals, mut indices, mut scratch) = (observed.clone(), Vec::new(), Vec::new());
            let mut as_extreme = 0;
            for _ in range.clone() {
                job.check()?;
                self.redraw(&mut stream, &mut indices, &mut totals);
                as_extreme += usize::from(
                    totals.statistic(&mut scratch).0 >= statistic - TIE * (1.0 + statistic),
                );
            }
            job.advance(range.len()).map(|()| as_extreme)
        };
        let as_extreme = fold_chunks(job, draws, DRAWS_PER_STREAM, 0, count, |sum, part| {
            *sum += part
        })?;
        Ok((as_extreme + 1) as f64 / (draws + 1) as f64)
    }
}
