//! The markers of a scan, and their way from the source to the threads.

use std::ops::Range;

use super::block::{Block, Call, Source, BLOCK_MARKERS};
use super::coding::Coding;
use crate::error::Result;
use crate::runtime::{fold_chunks, Job};

/// Markers that one thread takes at a time.
const CHUNK_MARKERS: usize = 16 * BLOCK_MARKERS;

#[derive(Debug, Clone, Copy)]
pub struct Marker {
    /// Its place in the source.
    pub index: usize,
    /// Its place in the whole file, which fixes its random streams however a scan is divided.
    pub number: usize,
    pub coding: Coding,
    pub x_linked: bool,
}

/// A marker with its genotypes, which are in one slot of a block.
#[derive(Clone, Copy)]
pub(crate) struct Locus<'a> {
    pub block: &'a Block,
    pub slot: usize,
    pub marker: Marker,
}

impl Locus<'_> {
    pub fn call(&self, sample: usize) -> Call {
        self.block.call(self.slot, sample)
    }

    /// Whether it has two-bit codes, and allele 1 is the one tested.
    pub fn tests_first_of_two(&self) -> bool {
        self.marker.coding == Coding::Allele(1) && self.block.is_packed(self.slot)
    }
}

/// The markers to test, described on demand so that millions take no memory.
#[derive(Clone, Copy)]
pub struct Markers<'a> {
    pub source: &'a dyn Source,
    pub count: usize,
    pub describe: &'a (dyn Fn(usize) -> Marker + Sync),
}

impl Markers<'_> {
    /// Hands `visit` the markers block by block, and `sink` what each chunk of blocks made, in
    /// order. Each chunk has a `workspace` of its own.
    pub(crate) fn for_each_block<Workspace, Part: Send + Default>(
        self,
        job: &Job,
        workspace: impl Fn() -> Workspace + Sync,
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
            let (mut workspace, mut part) = (workspace(), Part::default());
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
