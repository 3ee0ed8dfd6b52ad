//! Listing Mendel errors.

use super::checks::Typed;
use crate::association::kernels::packed::{PackedFamilies, Workspace};
use crate::association::kernels::sibship::{has_mendel_error, LawCache};
use crate::association::options::Options;
use crate::association::scores::FamilyDesign;
use crate::error::Result;
use crate::genotypes::{Block, Locus, Marker, Markers};
use crate::runtime::Job;

/// Each marker's number with the first child of each nuclear family that is inconsistent there,
/// and the samples that have any call.
pub fn find_mendel_errors(
    job: &Job,
    markers: Markers,
    design: &FamilyDesign,
    options: &Options,
) -> Result<(Vec<(usize, usize)>, Typed)> {
    let kernel = PackedFamilies::new(design, options);
    let visit = |(space, cache): &mut (Workspace, LawCache),
                 block: &mut Block,
                 markers: &[Marker],
                 (found, typed): &mut (Vec<_>, Typed)| {
        // The kernel shows which autosomal markers are free of errors, and need no closer look.
        let screened = kernel.as_ref().map(|own| own.sum(block, false, space));
        for (slot, &marker) in markers.iter().enumerate() {
            job.check()?;
            typed.add(block, slot);
            let summed = block.is_packed(slot) && !marker.x_linked;
            if summed && screened.is_some_and(|lanes| lanes[slot].is_empty()) {
                continue;
            }
            let locus = Locus {
                block,
                slot,
                marker,
            };
            for family in &design.families {
                if has_mendel_error(family, locus, cache) {
                    found.push((marker.number, family.first_child));
                }
            }
        }
        Ok(())
    };
    let (mut errors, mut typed) = (Vec::new(), Typed::default());
    markers.for_each_block(job, Default::default, visit, |part| {
        errors.extend(part.0);
        typed.merge(&part.1);
    })?;
    Ok((errors, typed))
}
