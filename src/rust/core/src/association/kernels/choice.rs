//! Which kernels serve a scan.

use super::design::Design;
use super::general::General;
use super::kernel::Kernel;
use super::packed::PackedFamilies;
use super::population::PackedPopulation;
use crate::association::options::Options;
use crate::runtime::Job;

/// In the order in which each marker is offered to them. The last takes any.
pub(crate) fn kernels_for<'a>(
    job: &'a Job,
    design: &'a Design,
    options: &'a Options,
) -> Vec<Box<dyn Kernel + 'a>> {
    let mut kernels: Vec<Box<dyn Kernel>> = Vec::new();
    match design {
        _ if options.details || options.draws.is_some() => {}
        Design::Family(design) => {
            if let Some(packed) = PackedFamilies::new(design, options) {
                kernels.push(Box::new(packed));
            }
        }
        Design::Population(design) => {
            kernels.push(Box::new(PackedPopulation::new(design, options)))
        }
    }
    kernels.push(Box::new(General::new(job, design, options)));
    kernels
}
