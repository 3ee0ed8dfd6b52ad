//! How the markers of a scan are tested.

use crate::genotypes::Model;
use crate::runtime::Streams;

#[derive(Debug, Clone)]
pub struct Options {
    pub model: Model,
    /// The cross-product of pedigrees' scores, instead of the Mendelian variance.
    pub empirical: bool,
    /// The number of draws for Monte Carlo p-values.
    pub draws: Option<(usize, Streams)>,
    /// Keep each marker's details.
    pub details: bool,
    /// Do without vector instructions that not every processor has.
    pub portable: bool,
    /// Test one allele where a joint test finds no more than two that anyone carries.
    pub narrow: bool,
    /// The costlier checks examine the markers whose numbers are multiples of this.
    pub examine_every: usize,
    /// Count the TDT's transmissions by parent.
    pub parent_of_origin: bool,
}
