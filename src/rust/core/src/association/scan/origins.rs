//! The TDT's transmissions by parent, and the test of their difference.
//!
//! Where only one parent is heterozygous, each transmission has a known source. Where both are, the
//! two share the child's count equally, as in PLINK. Such families say nothing of a difference, so
//! the test leaves them out (Weinberg 1999). It is Mantel and Haenszel's, within the two genotypes
//! of the homozygous parent, so that no effect of the child's own genotype can bias it.

use crate::association::scores::FamilyDesign;
use crate::numeric::chi_squared::chi_squared_tail_with_log;

/// The number of copies that stands for a missing call.
pub(super) const UNTYPED: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Origins {
    /// Transmitted and untransmitted, by fathers and then by mothers.
    pub counts: [[f64; 2]; 2],
    /// Positive if fathers transmit the allele more often than mothers.
    pub z: f64,
}

impl Origins {
    pub(super) const UNKNOWN: Self = Self {
        counts: [[f64::NAN; 2]; 2],
        z: f64::NAN,
    };

    pub fn p_value(&self) -> f64 {
        chi_squared_tail_with_log(self.z * self.z, usize::from(!self.z.is_nan())).0
    }

    pub(super) fn on_x(transmissions: [f64; 2]) -> Self {
        Self {
            counts: [[0.0; 2], transmissions],
            z: f64::NAN,
        }
    }
}

/// The samples of father, mother and child, and of the child's identical twins.
type Trio<'a> = ([usize; 3], &'a [usize]);

/// The affected children whose parents both have a sample.
pub(super) struct AffectedTrios<'a> {
    trios: Vec<Trio<'a>>,
    /// Where each nuclear family's start, and where the last one's end.
    starts: Vec<usize>,
}

impl<'a> AffectedTrios<'a> {
    pub fn new(design: &'a FamilyDesign) -> Self {
        let (mut trios, mut starts) = (Vec::new(), vec![0]);
        for family in &design.families {
            if let [Some(father), Some(mother)] = family.parents {
                for child in family.offspring.iter().filter(|child| child.score[0] > 0.0) {
                    trios.push(([father, mother, child.samples[0]], &child.samples[1..]));
                }
            }
            starts.push(trios.len());
        }
        Self { trios, starts }
    }

    /// At an autosomal marker, without the families that have a Mendel error there.
    pub fn origins(&self, inconsistent: &[usize], copies: impl Fn(usize) -> usize) -> Origins {
        // Trios by the copies of father, mother and child.
        let mut table = [[[0i32; 4]; 4]; 4];
        let mut count = |trios: &[Trio], weight: i32| {
            for &([father, mother, child], twins) in trios {
                let own = twins
                    .iter()
                    .fold(copies(child), |own, &twin| own.min(copies(twin)));
                table[copies(father)][copies(mother)][own] += weight;
            }
        };
        count(&self.trios, 1);
        for &family in inconsistent {
            count(
                &self.trios[self.starts[family]..self.starts[family + 1]],
                -1,
            );
        }
        let table = table.map(|rows| rows.map(|row| row.map(f64::from)));
        let [none, one, two, _] = table[1][1];
        let mut counts = [[two + 0.5 * one, none + 0.5 * one]; 2];
        let (mut excess, mut variance) = (0.0, 0.0);
        for certain in 0..2 {
            let [[a, b], [c, d]] = [table[1][2 * certain], table[2 * certain][1]]
                .map(|children| [children[certain + 1], children[certain]]);
            counts = [
                [counts[0][0] + a, counts[0][1] + b],
                [counts[1][0] + c, counts[1][1] + d],
            ];
            let n = a + b + c + d;
            if n > 1.0 {
                excess += (a * d - b * c) / n;
                variance += (a + b) * (c + d) * (a + c) * (b + d) / (n * n * (n - 1.0));
            }
        }
        Origins {
            counts,
            z: excess / variance.sqrt(),
        }
    }
}
