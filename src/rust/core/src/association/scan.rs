//! Testing markers one block after another. A test of one marker is a scan of one.

use std::ops::Range;

use super::draws::NullLaw;
use super::family::{contributions, family_totals, LawCache, Sibship};
use super::kernel::{Kernel, Workspace};
use super::tdt::transmissions;
use super::{Coding, Details, FamilyDesign, Model, PopulationDesign, Results, Roster, Totals};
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

/// The markers to test, described on demand so that millions take no memory.
#[derive(Clone, Copy)]
pub struct Markers<'a> {
    pub source: &'a dyn Source,
    pub count: usize,
    pub describe: &'a (dyn Fn(usize) -> Marker + Sync),
}

impl Markers<'_> {
    /// Hands `visit` the markers block by block, and `sink` what each chunk of blocks made, in order.
    fn for_each_block<Part: Send + Default>(
        self,
        job: &Job,
        visit: impl Fn(&mut Workspace, &mut Block, &[Marker], &mut Part) -> Result<()> + Sync,
        mut sink: impl FnMut(Part),
    ) -> Result<()> {
        job.expect(self.count);
        let per_thread = self.count.div_ceil(rayon::current_num_threads());
        let chunk = if self.source.is_seekable() {
            CHUNK_MARKERS.min(per_thread)
        } else {
            self.count
        };
        let work = |range: Range<usize>| {
            let (mut cursor, mut block) = (self.source.open()?, Block::new(self.source.samples()));
            let (mut workspace, mut part) = (Workspace::default(), Part::default());
            for first in range.clone().step_by(BLOCK_MARKERS) {
                let markers: Vec<Marker> = (first..range.end.min(first + BLOCK_MARKERS))
                    .map(self.describe)
                    .collect();
                cursor.load(
                    &markers
                        .iter()
                        .map(|marker| marker.index)
                        .collect::<Vec<_>>(),
                    &mut block,
                )?;
                visit(&mut workspace, &mut block, &markers, &mut part)?;
                job.advance(markers.len())?;
            }
            Ok(part)
        };
        fold_chunks(job, self.count, chunk, (), work, |(), part| sink(part))
    }
}

struct Scanner<'a> {
    job: &'a Job,
    design: &'a Design,
    roster: &'a Roster,
    options: &'a Options,
    kernel: Option<Kernel<'a>>,
    noise_floor: Vec<f64>,
    pedigrees: Option<usize>,
}

/// Hands `sink` the results of consecutive runs of markers.
pub fn scan(
    job: &Job,
    markers: Markers,
    design: &Design,
    roster: &Roster,
    options: &Options,
    sink: impl FnMut(Results),
) -> Result<()> {
    let (kernel, noise_floor) = match design {
        Design::Family(design) if !options.details && options.draws.is_none() => {
            (Kernel::new(design, options), design.noise_floor())
        }
        Design::Family(design) => (None, design.noise_floor()),
        Design::Population(design) => (None, vec![0.0; design.traits()]),
    };
    job.expect(markers.count * options.draws.map_or(0, |(draws, _)| draws));
    let pedigrees = match design {
        Design::Family(design) if options.empirical => Some(design.pedigrees()),
        _ => None,
    };
    let scanner = Scanner {
        pedigrees,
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
    markers.for_each_block(job, visit, sink)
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
        results.push(marker.coding, totals, frequencies, self.pedigrees, scratch);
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
    markers: Markers,
    design: &FamilyDesign,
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
    let mut errors = Vec::new();
    markers.for_each_block(job, visit, |part| errors.extend(part))?;
    Ok(errors)
}
