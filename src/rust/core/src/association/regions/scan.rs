//! Regions from a source to their results.

use std::f64::consts::PI;
use std::ops::Range;

use super::deviations::Reader;
use super::redraws::Redraws;
use super::region::{AllelePart, FamilyPart, Region, Test};
use super::units::Units;
use crate::association::scores::FamilyDesign;
use crate::error::Result;
use crate::genotypes::{Block, Locus, Markers, BLOCK_MARKERS};
use crate::runtime::{fold_chunks, Job, Streams};

/// Regions are read together until they have this many alleles.
const BATCH_ALLELES: usize = 512;
/// A p-value near 1 would otherwise cancel a small one in Cauchy's rule.
const LARGEST_COMBINED: f64 = 0.99;

/// One allele of a region.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    /// Its row among the markers.
    pub marker: usize,
    pub allele: u8,
    pub weight: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Members<'a> {
    /// The region's place among all, which fixes its random streams however a scan is divided.
    pub number: usize,
    pub members: &'a [Member],
}

#[derive(Debug, Clone)]
pub struct RegionResult {
    /// Nuclear families that a redraw can change.
    pub families: usize,
    /// Of burden, dispersion, max and their combination; NaN without such a family.
    pub p_values: [f64; 4],
    /// The arrangements that were looked at, and whether those are all there are.
    pub draws: usize,
    pub exact: bool,
    /// No draw was as extreme as one of the statistics.
    pub unresolved: bool,
    /// The burden's signed z for each trait.
    pub z: Vec<f64>,
    /// The test with the smallest p-value, of whose statistic the parts have shares.
    pub leading: Test,
    pub alleles: Vec<AllelePart>,
    pub drivers: Vec<FamilyPart>,
}

/// Tests each region with at most `draws` redraws.
pub fn scan_regions(
    job: &Job,
    markers: Markers,
    design: &FamilyDesign,
    regions: &[Members],
    (draws, streams): (usize, Streams),
    portable: bool,
) -> Result<Vec<RegionResult>> {
    job.expect(regions.len());
    let units = Units::new(design);
    let reader = Reader::new(design, markers.source.samples());
    let (redraws, batches) = (Redraws::new(job, draws, portable), batches(regions));
    let work = |range: Range<usize>| {
        let regions = &regions[batches[range.start].clone()];
        let (rows, blocks) = load(markers, regions)?;
        let (mut results, mut cache) = (Vec::new(), Default::default());
        for own in regions {
            let is_x_linked = |member: &Member| (markers.describe)(member.marker).x_linked;
            let mut region = Region::new(&units, own.members.iter().any(is_x_linked));
            // No test depends on the weights' scale, and their squares must not overflow.
            let scale = own
                .members
                .iter()
                .fold(0.0, |most, member| member.weight.abs().max(most));
            for member in own.members {
                job.check()?;
                let place = rows.partition_point(|&row| row < member.marker);
                let locus = Locus {
                    block: &blocks[place / BLOCK_MARKERS],
                    slot: place % BLOCK_MARKERS,
                    marker: (markers.describe)(member.marker),
                };
                let calls = reader.calls(locus, member.allele, &mut cache);
                region.add(member.weight / scale, &calls);
            }
            results.push(test(&region, &redraws, streams.branch(own.number))?);
            job.advance(1)?;
        }
        Ok(results)
    };
    fold_chunks(job, batches.len(), 1, Vec::new(), work, Vec::extend)
}

fn batches(regions: &[Members]) -> Vec<Range<usize>> {
    let (mut batches, mut first, mut alleles) = (Vec::new(), 0, 0);
    for (index, region) in regions.iter().enumerate() {
        alleles += region.members.len();
        if alleles >= BATCH_ALLELES || index + 1 == regions.len() {
            batches.push(first..index + 1);
            (first, alleles) = (index + 1, 0);
        }
    }
    batches
}

/// The rows of the regions' markers, in order, and their calls.
fn load(markers: Markers, regions: &[Members]) -> Result<(Vec<usize>, Vec<Block>)> {
    let members = regions.iter().flat_map(|region| region.members);
    let mut rows = Vec::from_iter(members.map(|member| member.marker));
    rows.sort_unstable();
    rows.dedup();
    let (mut cursor, mut blocks) = (markers.source.open()?, Vec::new());
    for own in rows.chunks(BLOCK_MARKERS) {
        let mut block = Block::new(markers.source.samples());
        let indices = Vec::from_iter(own.iter().map(|&row| (markers.describe)(row).index));
        cursor.load(&indices, &mut block)?;
        blocks.push(block);
    }
    Ok((rows, blocks))
}

fn test(region: &Region, redraws: &Redraws, streams: Streams) -> Result<RegionResult> {
    let found = redraws.p_values(region, streams)?;
    let [burden, dispersion, max] = found.p_values;
    let leading = match burden.min(dispersion).min(max) {
        least if least == burden => Test::Burden,
        least if least == dispersion => Test::Dispersion,
        _ => Test::Max,
    };
    let (alleles, families, drivers) = region.parts(leading);
    Ok(RegionResult {
        families,
        p_values: [burden, dispersion, max, cauchy(found.p_values)],
        draws: found.draws,
        exact: found.exact,
        unresolved: found.unresolved,
        z: region.burden_z(),
        leading,
        alleles,
        drivers,
    })
}

/// ½ − atan(mean of tan((½ − p)π)) / π, written so that a small p keeps its digits.
fn cauchy(p_values: [f64; 3]) -> f64 {
    let cotangent = |p: f64| (PI * p.clamp(0.0, LARGEST_COMBINED)).tan().recip();
    1f64.atan2(p_values.map(cotangent).iter().sum::<f64>() / 3.0) / PI
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cauchys_rule_keeps_equal_p_values_and_triples_a_lone_small_one() {
        assert!((cauchy([0.7; 3]) - 0.7).abs() < 1e-14);
        assert!((cauchy([1.0; 3]) - 0.99).abs() < 1e-14);
        assert!((cauchy([1e-20, 0.5, 1.0]) / 3e-20 - 1.0).abs() < 1e-12);
        assert!(cauchy([f64::NAN; 3]).is_nan());
    }
}
