//! Testing markers one block after another. A test of one marker is a scan of one.

use std::ops::Range;

use super::draws::NullLaw;
use super::family::{contributions, family_totals, LawCache, Sibship};
use super::kernel::{Kernel, Workspace};
use super::tdt::transmissions;
use super::{Coding, Contribution, FamilyDesign, Model, PopulationDesign, Roster, Totals};
use crate::genotypes::{Block, Source, BLOCK_MARKERS};
use crate::numeric::wald::chi_squared_tail_with_log;
use crate::runtime::{fold_chunks, Job, Streams};
use crate::Result;

/// Markers that one thread takes at a time.
const CHUNK_MARKERS: usize = 16 * BLOCK_MARKERS;

#[derive(Debug, Clone)]
pub enum Design {
    Family(FamilyDesign),
    Population(PopulationDesign),
}

#[derive(Debug, Clone, Copy)]
pub struct Marker {
    /// Its place in the source.
    pub index: usize,
    /// Its place in the whole file, which fixes its random streams however a scan is divided.
    pub number: usize,
    pub coding: Coding,
    pub x_linked: bool,
}

#[derive(Debug, Clone)]
pub struct Options {
    pub model: Model,
    /// The cross-product of pedigrees' scores, instead of the Mendelian variance.
    pub empirical: bool,
    /// The number of draws for Monte Carlo p-values.
    pub draws: Option<(usize, Streams)>,
    /// Keep each marker's [`Details`].
    pub details: bool,
    /// Do without vector instructions that not every processor has.
    pub portable: bool,
}

/// Why a marker has no statistic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    NoGenotypes,
    OneAllele,
    Uninformative,
}

#[derive(Debug, Clone)]
pub struct Details {
    pub totals: Totals,
    pub contributions: Vec<Contribution>,
    /// Each trait's own statistic, degrees of freedom and p-value.
    pub by_trait: Vec<(f64, usize, f64)>,
    /// The TDT's two counts for each column of the coding.
    pub transmissions: Vec<[f64; 2]>,
}

/// A column for each field and an entry for each marker; NaN where there is no answer.
#[derive(Debug, Clone, Default)]
pub struct Results {
    /// Of the allele tested, or else of the commonest.
    pub frequency: Vec<f64>,
    pub families: Vec<usize>,
    pub mendel_errors: Vec<usize>,
    pub statistic: Vec<f64>,
    pub df: Vec<usize>,
    pub p_value: Vec<f64>,
    pub neg_log10_p: Vec<f64>,
    pub reason: Vec<Option<Reason>>,
    /// Traits within markers; NaN for a test of several alleles.
    pub z: Vec<f64>,
    /// Empty unless the test is the TDT.
    pub transmissions: Vec<[f64; 2]>,
    pub details: Vec<Details>,
}

impl Results {
    fn append(&mut self, mut other: Self) {
        self.frequency.append(&mut other.frequency);
        self.families.append(&mut other.families);
        self.mendel_errors.append(&mut other.mendel_errors);
        self.statistic.append(&mut other.statistic);
        self.df.append(&mut other.df);
        self.p_value.append(&mut other.p_value);
        self.neg_log10_p.append(&mut other.neg_log10_p);
        self.reason.append(&mut other.reason);
        self.z.append(&mut other.z);
        self.transmissions.append(&mut other.transmissions);
        self.details.append(&mut other.details);
    }

    fn push(
        &mut self,
        coding: Coding,
        totals: &Totals,
        frequencies: &[f64],
        scratch: &mut Vec<f64>,
    ) {
        let (statistic, df) = totals.statistic(scratch);
        let commonest = frequencies.iter().copied().fold(f64::NAN, f64::max);
        let reason = match commonest {
            _ if commonest.is_nan() => Some(Reason::NoGenotypes),
            _ if commonest == 1.0 => Some(Reason::OneAllele),
            _ => (df == 0).then_some(Reason::Uninformative),
        };
        let (p_value, neg_log10_p) = chi_squared_tail_with_log(statistic, df);
        self.frequency.push(match coding {
            Coding::Allele(allele) => frequencies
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
        let z = |k: usize| {
            if coding.columns() == 1 {
                totals.score[k] / totals.variance[k * (size + 1)].sqrt()
            } else {
                f64::NAN
            }
        };
        self.z.extend((0..size / coding.columns()).map(z));
    }
}

/// Hands `visit` the markers block by block, and merges what each chunk of blocks made.
fn for_each_block<State, Part: Send + Default>(
    job: &Job,
    source: &dyn Source,
    markers: &[Marker],
    new_state: impl Fn() -> State + Sync,
    visit: impl Fn(&mut State, &mut Block, &[Marker], &mut Part) -> Result<()> + Sync,
    merge: impl FnMut(&mut Part, Part),
) -> Result<Part> {
    job.expect(markers.len());
    let per_thread = markers.len().div_ceil(rayon::current_num_threads());
    let chunk = if source.is_seekable() {
        CHUNK_MARKERS.min(per_thread)
    } else {
        markers.len()
    };
    let work = |range: Range<usize>| {
        let (mut cursor, mut block) = (source.open()?, Block::new(source.samples()));
        let (mut state, mut part) = (new_state(), Part::default());
        for markers in markers[range].chunks(BLOCK_MARKERS) {
            cursor.load(
                &markers
                    .iter()
                    .map(|marker| marker.index)
                    .collect::<Vec<_>>(),
                &mut block,
            )?;
            visit(&mut state, &mut block, markers, &mut part)?;
            job.advance(markers.len())?;
        }
        Ok(part)
    };
    fold_chunks(job, markers.len(), chunk, Part::default(), work, merge)
}

struct Scanner<'a> {
    job: &'a Job,
    design: &'a Design,
    roster: &'a Roster,
    options: &'a Options,
    kernel: Option<Kernel<'a>>,
    noise_floor: Vec<f64>,
}

pub fn scan(
    job: &Job,
    source: &dyn Source,
    design: &Design,
    roster: &Roster,
    markers: &[Marker],
    options: &Options,
) -> Result<Results> {
    let (kernel, noise_floor) = match design {
        Design::Family(design) if !options.details && options.draws.is_none() => {
            (Kernel::new(design, options), design.noise_floor())
        }
        Design::Family(design) => (None, design.noise_floor()),
        Design::Population(design) => (None, vec![0.0; design.traits()]),
    };
    job.expect(markers.len() * options.draws.map_or(0, |(draws, _)| draws));
    let scanner = Scanner {
        job,
        design,
        roster,
        options,
        kernel,
        noise_floor,
    };
    let visit = |workspace: &mut _, block: &mut _, markers: &[Marker], results: &mut _| {
        scanner.test_block(workspace, block, markers, results)
    };
    for_each_block(job, source, markers, Workspace::new, visit, Results::append)
}

impl Scanner<'_> {
    fn test_block(
        &self,
        workspace: &mut Workspace,
        block: &mut Block,
        markers: &[Marker],
        results: &mut Results,
    ) -> Result<()> {
        let mut markers = markers.to_vec();
        for (slot, marker) in markers.iter_mut().enumerate() {
            if marker.coding == Coding::Allele(2) && block.is_packed(slot) && self.kernel.is_some()
            {
                block.flip(slot);
                marker.coding = Coding::Allele(1);
            }
        }
        let (mut frequencies, mut scratch) = (Vec::new(), Vec::new());
        let mut totals = Totals::new(self.noise_floor.len());
        let mut summed_for = None;
        for (slot, &marker) in markers.iter().enumerate() {
            self.roster
                .frequencies(block, slot, marker.x_linked, &mut frequencies);
            let kernel = self
                .kernel
                .as_ref()
                .filter(|_| marker.coding == Coding::Allele(1) && block.is_packed(slot));
            if let Some(kernel) = kernel {
                if summed_for.replace(marker.x_linked) != Some(marker.x_linked) {
                    kernel.run(block, marker.x_linked, workspace);
                }
                workspace.totals(slot, &mut totals);
                totals.drop_noise(&self.noise_floor);
                self.record(marker, &totals, &frequencies, &mut scratch, results);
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

    fn record(
        &self,
        marker: Marker,
        totals: &Totals,
        frequencies: &[f64],
        scratch: &mut Vec<f64>,
        results: &mut Results,
    ) {
        results.push(marker.coding, totals, frequencies, scratch);
        if matches!(self.design, Design::Family(design) if design.tdt) {
            results.transmissions.push(if marker.coding.columns() == 1 {
                transmissions(totals, 0)
            } else {
                [f64::NAN; 2]
            });
        }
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
        let call_of = |sample| block.call(slot, sample);
        let (mut totals, sibships, residuals) = match self.design {
            Design::Family(design) => {
                let (totals, sibships) =
                    family_totals(design, marker, self.options, call_of, cache);
                (totals, sibships, None)
            }
            Design::Population(design) => {
                let residuals = design.residuals(marker, self.options, call_of);
                (
                    residuals.totals(&Vec::from_iter(0..residuals.people())),
                    Vec::new(),
                    Some(residuals),
                )
            }
        };
        totals.drop_noise(&self.noise_floor);
        let mut scratch = Vec::new();
        self.record(marker, &totals, frequencies, &mut scratch, results);
        let last = results.df.len() - 1;
        if let Some((draws, streams)) = self.options.draws.filter(|_| results.df[last] > 0) {
            let by_family = NullLaw::Family {
                sibships: &sibships,
                empirical: self.options.empirical,
                floors: &self.noise_floor,
            };
            let law = residuals.as_ref().map_or(by_family, NullLaw::Population);
            let p_value = law.p_value(self.job, streams.branch(marker.number), &totals, draws)?;
            (results.p_value[last], results.neg_log10_p[last]) = (p_value, 0.0 - p_value.log10());
        }
        if self.options.details {
            let traits = self.noise_floor.len();
            let own_test = |k| {
                let (statistic, df) = totals.statistic_of(k, traits, &mut scratch);
                (statistic, df, chi_squared_tail_with_log(statistic, df).0)
            };
            results.details.push(Details {
                contributions: contributions(&sibships, totals.score.len()),
                by_trait: (0..traits).map(own_test).collect(),
                transmissions: (0..marker.coding.columns())
                    .map(|column| transmissions(&totals, column))
                    .collect(),
                totals,
            });
        }
        Ok(())
    }
}

/// Each marker's number with the first child of each nuclear family that is inconsistent there.
pub fn find_mendel_errors(
    job: &Job,
    source: &dyn Source,
    design: &FamilyDesign,
    markers: &[Marker],
    options: &Options,
) -> Result<Vec<(usize, usize)>> {
    let kernel = Kernel::new(design, options);
    let visit =
        |workspace: &mut Workspace, block: &mut Block, markers: &[Marker], found: &mut Vec<_>| {
            let mut totals = Totals::new(design.traits);
            // The kernel shows which autosomal markers are free of errors, and need no closer look.
            kernel
                .iter()
                .for_each(|kernel| kernel.run(block, false, workspace));
            for (slot, &marker) in markers.iter().enumerate() {
                job.check()?;
                if kernel.is_some() && block.is_packed(slot) && !marker.x_linked {
                    workspace.totals(slot, &mut totals);
                    if totals.mendel_errors == 0 {
                        continue;
                    }
                }
                for family in &design.families {
                    if Sibship::read(
                        family,
                        true,
                        marker,
                        options,
                        |sample| block.call(slot, sample),
                        &mut workspace.cache,
                    )
                    .is_err()
                    {
                        found.push((marker.number, family.first_child));
                    }
                }
            }
            Ok(())
        };
    for_each_block(job, source, markers, Workspace::new, visit, Vec::extend)
}
