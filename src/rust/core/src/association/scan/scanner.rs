//! From blocks of markers, through the kernels, to rows of results.

use super::checks::Checks;
use super::origins::{AffectedTrios, Origins, UNTYPED};
use super::results::Results;
use crate::association::kernels::{kernels_for, Design, Kernel, ScoreTest, Worker};
use crate::association::options::Options;
use crate::association::scores::{transmissions, FamilyDesign};
use crate::error::{Error, Result};
use crate::genotypes::{code_in_bytes, Block, Coding, Locus, Marker, Markers, Roster, NO_CALL};
use crate::runtime::Job;

struct Scanner<'a> {
    families: Option<&'a FamilyDesign>,
    roster: &'a Roster,
    options: &'a Options,
    kernels: Vec<Box<dyn Kernel + 'a>>,
    trios: Option<AffectedTrios<'a>>,
}

/// Hands `sink` the results of consecutive runs of markers. The effects are those of `for_effects`,
/// if it is given: the same families, with fewer patients counted.
pub fn scan(
    job: &Job,
    markers: Markers,
    (design, for_effects): (&Design, Option<&Design>),
    roster: &Roster,
    options: &Options,
    sink: impl FnMut(Results),
) -> Result<()> {
    job.expect(markers.count * options.draws.map_or(0, |(draws, _)| draws));
    let scanner = Scanner::new(job, design, roster, options);
    let plain = Options {
        draws: None,
        parent_of_origin: false,
        examine_every: usize::MAX,
        ..*options
    };
    let estimator = for_effects.map(|design| Scanner::new(job, design, roster, &plain));
    let visit = |[own, other]: &mut [Vec<_>; 2],
                 block: &mut _,
                 markers: &[Marker],
                 results: &mut Results| {
        let markers = scanner.recode(block, markers, results);
        scanner.test_block(own, block, &markers, results)?;
        if let Some(estimator) = &estimator {
            let mut found = Results::default();
            estimator.test_block(other, block, &markers, &mut found)?;
            results.take_effects(found);
        }
        Ok(())
    };
    let workers = || {
        [
            scanner.workers(),
            estimator.as_ref().map_or(Vec::new(), Scanner::workers),
        ]
    };
    markers.for_each_block(job, workers, visit, sink)
}

/// The alleles that are carried, if there are at most two. The first and the last (ALT and REF)
/// make up the number.
fn two_carried(frequencies: &[f64], listed: u8) -> Option<[u8; 2]> {
    let mut carried = (1..=listed)
        .zip(frequencies)
        .filter(|(_, &share)| share > 0.0)
        .map(|(allele, _)| allele);
    match [carried.next(), carried.next(), carried.next()] {
        [_, _, Some(_)] => None,
        [Some(first), Some(second), _] => Some([first, second]),
        [Some(only), ..] if only < listed => Some([only, listed]),
        _ => Some([1, listed]),
    }
}

impl<'a> Scanner<'a> {
    fn new(job: &'a Job, design: &'a Design, roster: &'a Roster, options: &'a Options) -> Self {
        let families = design.families();
        Self {
            families,
            roster,
            options,
            kernels: kernels_for(job, design, options),
            trios: families
                .filter(|_| options.parent_of_origin)
                .map(AffectedTrios::new),
        }
    }

    fn workers(&self) -> Vec<Box<dyn Worker + '_>> {
        self.kernels.iter().map(|kernel| kernel.worker()).collect()
    }

    /// Rewrites the block so that the kernels serve as many markers as they can.
    fn recode(&self, block: &mut Block, markers: &[Marker], results: &mut Results) -> Vec<Marker> {
        let (mut markers, mut frequencies) = (markers.to_vec(), Vec::new());
        for (slot, marker) in markers.iter_mut().enumerate() {
            if let (Coding::Joint(listed @ 3..), true) = (marker.coding, self.options.narrow) {
                self.roster
                    .frequencies(block, slot, marker.x_linked, &mut frequencies);
                if let Some(pair) = two_carried(&frequencies, listed) {
                    block.keep_alleles(slot, pair);
                    marker.coding = Coding::Allele(1);
                    results.narrowed.push((marker.number, pair));
                }
            }
            if marker.coding == Coding::Allele(2)
                && block.is_packed(slot)
                && self.kernels.iter().any(|own| own.needs_first_allele())
            {
                block.flip(slot);
                marker.coding = Coding::Allele(1);
            }
        }
        markers
    }

    fn test_block(
        &self,
        workers: &mut [Box<dyn Worker + '_>],
        block: &Block,
        markers: &[Marker],
        results: &mut Results,
    ) -> Result<()> {
        let mut frequencies = Vec::new();
        workers.iter_mut().for_each(|worker| worker.start_block());
        for (slot, &marker) in markers.iter().enumerate() {
            let call_rate = self
                .roster
                .frequencies(block, slot, marker.x_linked, &mut frequencies);
            results.call_rate.push(call_rate);
            let locus = Locus {
                block,
                slot,
                marker,
            };
            self.check(locus, &frequencies, &mut results.checks);
            let test = workers
                .iter_mut()
                .find_map(|worker| worker.test(locus).transpose())
                .ok_or_else(|| Error::internal("No kernel takes this marker."))??;
            results.push(marker.coding, test, &frequencies);
            if self.families.is_some_and(|design| design.tdt) {
                self.count_transmissions(locus, test, results);
            }
        }
        Ok(())
    }

    fn check(&self, locus: Locus, frequencies: &[f64], checks: &mut Checks) {
        let (block, slot, marker) = (locus.block, locus.slot, locus.marker);
        checks.typed.add(block, slot);
        checks.add_notes(block.notes[slot], marker.x_linked);
        if marker.number % self.options.examine_every != 0 {
            return;
        }
        checks.examine_sexes(self.roster, block, slot, marker.number);
        if let (Some(design), false) = (self.families, marker.x_linked || !block.is_packed(slot)) {
            checks.examine_transmissions(design, block, slot, frequencies);
        }
    }

    /// The TDT's counts, in all and by parent.
    fn count_transmissions(&self, locus: Locus, test: &ScoreTest, results: &mut Results) {
        let marker = locus.marker;
        let transmissions = match marker.coding.columns() {
            1 => transmissions(&test.totals, 0),
            _ => [f64::NAN; 2],
        };
        results.transmissions.push(transmissions);
        let Some(trios) = &self.trios else { return };
        let (inconsistent, row) = (&test.inconsistent, locus.block.row(locus.slot));
        results.origins.push(match marker.coding {
            Coding::Allele(_) if marker.x_linked => Origins::on_x(transmissions),
            _ if locus.tests_first_of_two() => trios.origins(inconsistent, |sample| {
                [2, UNTYPED, 1, 0][usize::from(code_in_bytes(row, sample))]
            }),
            Coding::Allele(allele) => {
                trios.origins(inconsistent, |sample| match locus.call(sample) {
                    NO_CALL => UNTYPED,
                    [a, b] => usize::from(a == allele) + usize::from(b == allele),
                })
            }
            _ => Origins::UNKNOWN,
        });
    }
}
