//! Testing markers one block after another. A test of one marker is a scan of one.

mod checks;
mod mendel;
mod origins;
mod results;

pub use checks::{Checks, SexCheck, Typed};
pub use mendel::find_mendel_errors;
pub use origins::Origins;
pub use results::{Details, Reason, Results};

use super::kernels::draws::{FamilyDraws, NullLaw};
use super::kernels::general::{contributions, family_totals, LawCache};
use super::kernels::packed::{Kernel, Workspace};
use super::kernels::rare_alleles::JointTest;
use super::kernels::{population, PopulationDesign};
use super::options::Options;
use super::scores::{transmissions, FamilyDesign, Totals};
use crate::genotypes::{Block, Coding, Marker, Markers, Roster, NO_CALL};
use crate::numeric::chi_squared::chi_squared_tail_with_log;
use crate::runtime::Job;
use crate::Result;
use origins::{AffectedTrios, UNTYPED};

#[derive(Debug, Clone)]
pub enum Design {
    Family(FamilyDesign),
    Population(PopulationDesign),
}

struct Scanner<'a> {
    job: &'a Job,
    design: &'a Design,
    roster: &'a Roster,
    options: &'a Options,
    kernel: Option<Kernel<'a>>,
    unrelated: Option<population::Kernel<'a>>,
    noise_floor: Vec<f64>,
    pedigrees: Option<usize>,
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
    let visit =
        |[own, other]: &mut [_; 2], block: &mut _, markers: &[Marker], results: &mut Results| {
            let markers = scanner.recode(block, markers, results);
            scanner.test_block(own, block, &markers, results)?;
            if let Some(estimator) = &estimator {
                let mut found = Results::default();
                estimator.test_block(other, block, &markers, &mut found)?;
                results.take_effects(found);
            }
            Ok(())
        };
    markers.for_each_block(job, visit, sink)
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
        let in_blocks = !options.details && options.draws.is_none();
        let (kernel, unrelated, noise_floor) = match design {
            Design::Family(design) => (
                in_blocks.then(|| Kernel::new(design, options)).flatten(),
                None,
                design.noise_floor(),
            ),
            Design::Population(design) => (
                None,
                in_blocks.then(|| population::Kernel::new(design, options)),
                vec![0.0; design.traits()],
            ),
        };
        let pedigrees = match design {
            Design::Family(design) if options.empirical => Some(design.pedigrees()),
            _ => None,
        };
        let trios = match design {
            Design::Family(design) if options.parent_of_origin => Some(AffectedTrios::new(design)),
            _ => None,
        };
        Self {
            trios,
            pedigrees,
            job,
            design,
            roster,
            options,
            kernel,
            unrelated,
            noise_floor,
        }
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
                && (self.kernel.is_some() || self.unrelated.is_some())
            {
                block.flip(slot);
                marker.coding = Coding::Allele(1);
            }
        }
        markers
    }

    fn test_block(
        &self,
        (workspace, space): &mut (Workspace, population::Workspace),
        block: &Block,
        markers: &[Marker],
        results: &mut Results,
    ) -> Result<()> {
        let (mut frequencies, mut scratch) = (Vec::new(), Vec::new());
        let mut totals = Totals::new(self.noise_floor.len());
        if let Design::Family(design) = self.design {
            totals.evidence = design.no_evidence();
        }
        space.summed_for = None;
        let suits_kernel =
            |slot: usize| markers[slot].coding == Coding::Allele(1) && block.is_packed(slot);
        // The kernel sums all lanes as autosomal or all as X-linked, and may have to do both.
        let mut summed_for = None;
        for (slot, &marker) in markers.iter().enumerate() {
            let call_rate = self
                .roster
                .frequencies(block, slot, marker.x_linked, &mut frequencies);
            results.call_rate.push(call_rate);
            self.check(block, slot, marker, &frequencies, &mut results.checks);
            if let Some(kernel) = self.kernel.as_ref().filter(|_| suits_kernel(slot)) {
                if summed_for.replace(marker.x_linked) != Some(marker.x_linked) {
                    kernel.run(block, marker.x_linked, workspace);
                }
                kernel.totals(workspace, slot, &mut totals);
                totals.drop_noise(&self.noise_floor);
                self.record(marker, &totals, &frequencies, &mut scratch, results);
                let faulty = workspace.inconsistent(slot);
                for &family in faulty {
                    results.checks.add_errors(family, 1);
                }
                self.record_origins(block, slot, marker, faulty, results);
            } else if let Some(tail) = self
                .unrelated
                .as_ref()
                .filter(|_| suits_kernel(slot))
                .and_then(|kernel| kernel.test(block, slot, marker.x_linked, space, &mut totals))
            {
                self.record(marker, &totals, &frequencies, &mut scratch, results);
                tail.into_iter().for_each(|tail| results.replace_tail(tail));
            } else {
                self.job.check()?;
                self.test_generally(
                    block,
                    slot,
                    marker,
                    &frequencies,
                    &mut workspace.cache,
                    results,
                )?;
            }
        }
        Ok(())
    }

    fn check(
        &self,
        block: &Block,
        slot: usize,
        marker: Marker,
        frequencies: &[f64],
        checks: &mut Checks,
    ) {
        checks.typed.add(block, slot);
        checks.add_notes(block.notes[slot], marker.x_linked);
        if marker.number % self.options.examine_every != 0 {
            return;
        }
        checks.examine_sexes(self.roster, block, slot, marker.number);
        if let (Design::Family(design), false) =
            (self.design, marker.x_linked || !block.is_packed(slot))
        {
            checks.examine_transmissions(design, block, slot, frequencies);
        }
    }

    fn record(
        &self,
        marker: Marker,
        totals: &Totals,
        frequencies: &[f64],
        scratch: &mut Vec<f64>,
        results: &mut Results,
    ) {
        results.push(marker.coding, totals, frequencies, self.pedigrees, scratch);
        if matches!(self.design, Design::Family(design) if design.tdt) {
            results.transmissions.push(if marker.coding.columns() == 1 {
                transmissions(totals, 0)
            } else {
                [f64::NAN; 2]
            });
        }
    }

    /// Follows [`Scanner::record`]. The `faulty` families have a Mendel error.
    fn record_origins(
        &self,
        block: &Block,
        slot: usize,
        marker: Marker,
        faulty: &[usize],
        results: &mut Results,
    ) {
        let (Some(trios), Some(&transmissions)) = (&self.trios, results.transmissions.last())
        else {
            return;
        };
        let row = block.row(slot);
        results.origins.push(match marker.coding {
            Coding::Allele(_) if marker.x_linked => Origins::on_x(transmissions),
            Coding::Allele(1) if block.is_packed(slot) => trios.origins(faulty, |sample| {
                [2, UNTYPED, 1, 0][usize::from(row[sample / 4] >> (2 * (sample % 4)) & 3)]
            }),
            Coding::Allele(allele) => {
                trios.origins(faulty, |sample| match block.call(slot, sample) {
                    NO_CALL => UNTYPED,
                    [a, b] => usize::from(a == allele) + usize::from(b == allele),
                })
            }
            _ => Origins::UNKNOWN,
        });
    }

    fn test_generally(
        &self,
        block: &Block,
        slot: usize,
        marker: Marker,
        frequencies: &[f64],
        cache: &mut LawCache,
        results: &mut Results,
    ) -> Result<()> {
        let (call_of, mut faulty) = (|sample| block.call(slot, sample), Vec::new());
        let (mut totals, sibships, residuals) = match self.design {
            Design::Family(design) => {
                let blame = |family| faulty.push(family);
                let (totals, sibships) =
                    family_totals(design, marker, self.options, call_of, cache, blame);
                (totals, sibships, None)
            }
            Design::Population(design) => {
                let residuals = design.residuals(marker, self.options.model, call_of);
                (residuals.totals(), Vec::new(), Some(residuals))
            }
        };
        totals.drop_noise(&self.noise_floor);
        let mut scratch = Vec::new();
        self.record(marker, &totals, frequencies, &mut scratch, results);
        faulty
            .iter()
            .for_each(|&family| results.checks.add_errors(family, 1));
        self.record_origins(block, slot, marker, &faulty, results);
        let last = results.df.len() - 1;
        let joint = JointTest {
            totals: &totals,
            sibships: &sibships,
            traits: self.noise_floor.len(),
            empirical: self.options.empirical,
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
        if let Some((draws, streams)) = self.options.draws.filter(|_| results.df[last] > 0) {
            let law = match &residuals {
                Some(residuals) => NullLaw::Population(residuals),
                None => {
                    NullLaw::Family(FamilyDraws::new(&sibships, self.options, &self.noise_floor))
                }
            };
            // A single test is given every draw that was asked for.
            let (streams, stop_early) = (streams.branch(marker.number), !self.options.details);
            let p_value = law.p_value(self.job, streams, &totals, draws, stop_early)?;
            // Draws from a fitted law do not keep the number of carriers, and so overstate a rare
            // allele's evidence.
            let p_value = match residuals.as_ref().filter(|residuals| residuals.adjusted) {
                Some(_) => p_value.max(tail(results.statistic[last], results.df[last], None).0),
                None => p_value,
            };
            results.replace_tail((p_value, 0.0 - p_value.log10()));
        } else if let Some(tail) = light_tail(results.statistic[last], results.df[last], None) {
            results.replace_tail(tail);
            results.checks.has_many_rare_alleles = true;
        } else if let Some(residuals) = &residuals {
            results.replace_tail(residuals.tail(results.statistic[last], results.df[last], None));
        }
        if self.options.details {
            let traits = self.noise_floor.len();
            let own_test = |k| {
                let (statistic, df) = totals.statistic_of(k, traits, &mut scratch);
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
            results.details.push(Details {
                contributions: contributions(&sibships, totals.score.len()),
                by_trait: (0..traits).map(own_test).collect(),
                transmissions: (0..marker.coding.columns())
                    .map(|column| transmissions(&totals, column))
                    .collect(),
                estimated_from: transmissions(&totals, 0),
                totals,
            });
        }
        Ok(())
    }
}
