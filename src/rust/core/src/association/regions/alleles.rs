//! The minor alleles of markers, and how fully each sample is typed.

use crate::error::Result;
use crate::genotypes::{Block, Marker, Markers, Roster, NO_CALL};
use crate::runtime::Job;

/// Any allele that someone carries, but for the founders' commonest.
#[derive(Debug, Clone, Copy)]
pub struct MinorAllele {
    /// The marker's number.
    pub number: usize,
    pub allele: u8,
    /// Among the founders; NaN if none of them is typed, and then `allele` is 1.
    pub frequency: f64,
    /// Among the founders, and among everyone. On X these are only near the counts.
    pub copies: [f64; 2],
}

impl MinorAllele {
    /// The Beta(1, 25) density.
    pub fn default_weight(&self) -> f64 {
        25.0 * (1.0 - self.frequency).powi(24)
    }
}

/// No redraw changes the frequencies among `founders`, so weights and filters may depend on them.
pub fn minor_alleles(
    job: &Job,
    markers: Markers,
    founders: &Roster,
    everyone: &Roster,
) -> Result<Vec<MinorAllele>> {
    let visit = |_: &mut (), block: &mut Block, markers: &[Marker], found: &mut Vec<_>| {
        let (mut frequencies, mut carried) = (Vec::new(), Vec::new());
        for (slot, marker) in markers.iter().enumerate() {
            let typed = everyone.frequencies(block, slot, marker.x_linked, &mut carried);
            if carried.iter().filter(|&&share| share > 0.0).count() < 2 {
                continue;
            }
            let typed_founders =
                founders.frequencies(block, slot, marker.x_linked, &mut frequencies);
            let allele = |index: usize, frequency: f64| MinorAllele {
                number: marker.number,
                allele: index as u8 + 1,
                frequency,
                copies: [
                    frequency * typed_founders * founders.genes(),
                    carried[index] * typed * everyone.genes(),
                ]
                .map(f64::round),
            };
            if typed_founders == 0.0 {
                found.push(allele(0, f64::NAN));
                continue;
            }
            frequencies.resize(carried.len(), 0.0);
            // Of equals this is the last, which in a VCF is the reference allele.
            let major =
                (0..carried.len()).max_by(|&a, &b| frequencies[a].total_cmp(&frequencies[b]));
            let minor =
                (0..carried.len()).filter(|&index| Some(index) != major && carried[index] > 0.0);
            found.extend(minor.map(|index| allele(index, frequencies[index])));
        }
        Ok(())
    };
    let mut alleles = Vec::new();
    markers.for_each_block(job, || (), visit, |part| alleles.extend(part))?;
    Ok(alleles)
}

/// The markers at which each sample has a call.
pub fn count_calls(job: &Job, markers: Markers) -> Result<Vec<usize>> {
    let visit = |_: &mut (), block: &mut Block, markers: &[Marker], counts: &mut Vec<usize>| {
        counts.resize(block.samples(), 0);
        for slot in 0..markers.len() {
            for (sample, count) in counts.iter_mut().enumerate() {
                *count += usize::from(block.call(slot, sample) != NO_CALL);
            }
        }
        Ok(())
    };
    let mut counts = vec![0; markers.source.samples()];
    let add = |part: Vec<usize>| {
        for (sum, own) in counts.iter_mut().zip(part) {
            *sum += own;
        }
    };
    markers.for_each_block(job, || (), visit, add)?;
    Ok(counts)
}
