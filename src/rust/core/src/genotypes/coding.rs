//! The numbers C that stand for a genotype.

use super::block::Call;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    Additive,
    Dominant,
    Recessive,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    Allele(u8),
    /// One column for each of this many alleles.
    Joint(u8),
    /// The indicator of one genotype.
    Genotype(Call),
}

impl Coding {
    pub fn columns(self) -> usize {
        match self {
            Self::Joint(alleles) => usize::from(alleles),
            _ => 1,
        }
    }

    /// The columns that can vary among people who carry only these alleles.
    pub(crate) fn columns_of(self, alleles: &[u8]) -> Vec<usize> {
        match self {
            Self::Joint(_) => alleles
                .iter()
                .map(|&allele| usize::from(allele) - 1)
                .collect(),
            _ => vec![0],
        }
    }

    /// A `haploid` call is stored as homozygous, and counts once under the additive model.
    pub(crate) fn value(self, model: Model, column: usize, call: Call, haploid: bool) -> f64 {
        let allele = match self {
            Self::Genotype([a, b]) => return f64::from(call == [a, b] || call == [b, a]),
            Self::Allele(allele) => allele,
            Self::Joint(_) => column as u8 + 1,
        };
        let copies = u8::from(call[0] == allele) + u8::from(call[1] == allele);
        f64::from(match model {
            Model::Additive if !haploid => copies,
            Model::Dominant => copies.min(1),
            _ => copies / 2,
        })
    }
}
