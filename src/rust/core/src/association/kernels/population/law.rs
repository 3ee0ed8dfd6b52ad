//! The null law of an unrelated person's code C, given their covariates.
//!
//! C is a weight times the sum of one or two independent picks among *classes*, each of which has
//! a value for every column of the coding. Under the additive model the classes are alleles and
//! there are two picks, or one of weight 2 for a male's X. Otherwise the classes are the distinct
//! codes, and there is one pick. The chances come from linear regression on the covariates.
//!
//! The dispersion c = Σ ‖rᵢ‖² / Σ trace Cov(Cᵢ) fits the law's variance to the residuals'.

use nalgebra::DMatrix;

use crate::association::law::pick;
use crate::genotypes::{Call, Coding, Model};
use crate::numeric::linear::Projection;
use crate::runtime::Stream;

/// No class is fitted a chance below this share of its mean.
pub(super) const FLOOR: f64 = 0.1;
/// A dispersion below this means that nearly everyone is heterozygous, or that a covariate is a
/// linked marker. The test then rests on a few exceptions, which the law does not describe.
pub(super) const UNDERDISPERSED: f64 = 0.8;
/// One above this means that a person's alleles are not independent, as in inbred lines.
pub(super) const OVERDISPERSED: f64 = 1.5;

/// The genotypes to which a law is fitted.
#[derive(Debug)]
pub(super) struct Sample {
    coding: Coding,
    model: Model,
    haploid: Vec<bool>,
    projection: Projection,
    /// The distinct genotypes, and the place of each person's among them.
    genotypes: Vec<Call>,
    genotype_of: Vec<usize>,
    /// The same for the codes, which are a row each.
    codes: DMatrix<f64>,
    code_of: Vec<usize>,
    /// r, people by columns.
    pub residuals: DMatrix<f64>,
}

/// Each item's place among the distinct items, and those. There are never many.
fn classify<T: PartialEq>(items: Vec<T>) -> (Vec<usize>, Vec<T>) {
    let (mut places, mut distinct) = (Vec::with_capacity(items.len()), Vec::new());
    for item in items {
        let known = distinct.iter().position(|other| *other == item);
        places.push(known.unwrap_or(distinct.len()));
        if known.is_none() {
            distinct.push(item);
        }
    }
    (places, distinct)
}

/// The same for the codes of these genotypes, less the first: a constant column is then exactly 0.
fn classify_codes(
    coding: Coding,
    model: Model,
    genotypes: &[Call],
    haploid: bool,
) -> (Vec<usize>, DMatrix<f64>) {
    let columns = coding.columns();
    let code = |&call| Vec::from_iter((0..columns).map(|a| coding.value(model, a, call, haploid)));
    let (places, codes) = classify(genotypes.iter().map(code).collect());
    (
        places,
        DMatrix::from_fn(codes.len(), columns, |row, a| codes[row][a] - codes[0][a]),
    )
}

impl Sample {
    pub fn new(
        coding: Coding,
        model: Model,
        calls: Vec<Call>,
        haploid: Vec<bool>,
        projection: Projection,
    ) -> Self {
        let (genotype_of, genotypes) = classify(calls);
        let (code_of_genotype, codes) = classify_codes(coding, model, &genotypes, false);
        let code_of = Vec::from_iter(genotype_of.iter().map(|&own| code_of_genotype[own]));
        Self {
            residuals: projection.residuals(codes.select_rows(&code_of)),
            coding,
            model,
            haploid,
            projection,
            genotypes,
            genotype_of,
            codes,
            code_of,
        }
    }

    pub fn outside_commonest_code(&self) -> usize {
        let mut counts = vec![0; self.codes.nrows()];
        self.code_of.iter().for_each(|&code| counts[code] += 1);
        self.code_of.len() - counts.into_iter().max().unwrap_or(0)
    }

    /// The regression of each class's share of a person's two `picks`, kept above the floors.
    fn regressed(&self, classes: usize, picks: &[[usize; 2]]) -> DMatrix<f64> {
        let people = picks.len();
        let mut chances = DMatrix::zeros(people, classes);
        for (person, own) in picks.iter().enumerate() {
            chances[(person, own[0])] += 0.5;
            chances[(person, own[1])] += 0.5;
        }
        let floors = Vec::from_iter(chances.column_iter().map(|shares| FLOOR * shares.mean()));
        chances -= self.projection.residuals(chances.clone());
        for person in 0..people {
            let (mut raised, mut free) = (0.0, 0.0);
            for (class, &floor) in floors.iter().enumerate() {
                match chances[(person, class)] {
                    chance if chance < floor => raised += floor,
                    chance => free += chance,
                }
            }
            // What the floors add is taken from the other classes.
            for (class, &floor) in floors.iter().enumerate().filter(|_| raised > 0.0) {
                let chance = &mut chances[(person, class)];
                *chance = if *chance < floor {
                    floor
                } else {
                    *chance * (1.0 - raised) / free
                };
            }
        }
        chances
    }

    fn by_allele(&self) -> CodeLaw {
        let alleles = Vec::from_iter(self.genotypes.iter().flatten().map(|&allele| [allele; 2]));
        let (class_of, values) = classify_codes(self.coding, self.model, &alleles, true);
        let of_genotype = |&own: &usize| [class_of[2 * own], class_of[2 * own + 1]];
        let observed = Vec::from_iter(self.genotype_of.iter().map(of_genotype));
        let of_person = |&haploid: &bool| {
            if haploid {
                Picks::HAPLOID
            } else {
                Picks::DIPLOID
            }
        };
        let chances = self.regressed(values.nrows(), &observed);
        let picks = self.haploid.iter().map(of_person).collect();
        CodeLaw::new(values, chances, picks, observed, &self.residuals)
    }

    /// Without `chances`, they are found by regression.
    fn by_code(&self, chances: Option<DMatrix<f64>>) -> CodeLaw {
        let observed = Vec::from_iter(self.code_of.iter().map(|&code| [code; 2]));
        let chances = chances.unwrap_or_else(|| self.regressed(self.codes.nrows(), &observed));
        let picks = vec![Picks::WHOLE; observed.len()];
        CodeLaw::new(
            self.codes.clone(),
            chances,
            picks,
            observed,
            &self.residuals,
        )
    }

    /// The codes' own frequencies among people whose fitted codes agree to the nearest half.
    fn by_stratum(&self) -> CodeLaw {
        let key = |person: usize| {
            let fitted = |a| self.codes[(self.code_of[person], a)] - self.residuals[(person, a)];
            // Off centre, so that rounding error cannot split people fitted exactly a quarter.
            let bins = (0..self.codes.ncols()).map(|a| (2.0 * fitted(a) + 0.499).floor() as i64);
            bins.fold(i64::from(self.haploid[person]), |key, bin| {
                key.wrapping_mul(31).wrapping_add(bin)
            })
        };
        let (stratum_of, strata) = classify((0..self.code_of.len()).map(key).collect());
        let mut counts = DMatrix::zeros(strata.len(), self.codes.nrows());
        for (&stratum, &code) in stratum_of.iter().zip(&self.code_of) {
            counts[(stratum, code)] += 1.0;
        }
        for mut own in counts.row_iter_mut() {
            own /= own.sum();
        }
        self.by_code(Some(counts.select_rows(&stratum_of)))
    }

    /// Some residual must be other than 0.
    pub fn law(&self) -> CodeLaw {
        let additive = self.model == Model::Additive && !matches!(self.coding, Coding::Genotype(_));
        let law = if additive {
            self.by_allele()
        } else {
            self.by_code(None)
        };
        if additive && law.dispersion > OVERDISPERSED {
            return self.by_code(None);
        }
        if law.dispersion >= UNDERDISPERSED {
            return law;
        }
        // Where the strata fix the code, as when it is a function of a covariate, they are no law.
        Some(self.by_stratum())
            .filter(|local| local.dispersion <= OVERDISPERSED)
            .unwrap_or(law)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Picks {
    pub count: f64,
    pub weight: f64,
}

impl Picks {
    const DIPLOID: Self = Self {
        count: 2.0,
        weight: 1.0,
    };
    const HAPLOID: Self = Self {
        count: 1.0,
        weight: 2.0,
    };
    const WHOLE: Self = Self {
        count: 1.0,
        weight: 1.0,
    };
}

#[derive(Debug)]
pub(super) struct CodeLaw {
    /// Classes by columns.
    pub values: DMatrix<f64>,
    /// People by classes.
    pub chances: DMatrix<f64>,
    /// The mean of one pick, people by columns.
    pub means: DMatrix<f64>,
    pub picks: Vec<Picks>,
    /// The classes that each person has.
    observed: Vec<[usize; 2]>,
    /// c.
    pub dispersion: f64,
}

impl CodeLaw {
    fn new(
        values: DMatrix<f64>,
        chances: DMatrix<f64>,
        picks: Vec<Picks>,
        observed: Vec<[usize; 2]>,
        residuals: &DMatrix<f64>,
    ) -> Self {
        let means = &chances * &values;
        let mut law = Self {
            values,
            chances,
            means,
            picks,
            observed,
            dispersion: 0.0,
        };
        let mut variance = 0.0;
        for a in 0..law.values.ncols() {
            let own = law.covariances(&law.chances, &law.means, [a, a]);
            variance += own.iter().sum::<f64>();
        }
        law.dispersion = residuals.norm_squared() / variance;
        law
    }

    /// Each person's covariance of two columns of C, under these chances and their means.
    pub fn covariances(
        &self,
        chances: &DMatrix<f64>,
        means: &DMatrix<f64>,
        [a, b]: [usize; 2],
    ) -> Vec<f64> {
        let (first, second) = (column(means, a), column(means, b));
        let mut found = vec![0.0; first.len()];
        for class in 0..self.values.nrows() {
            let product = self.values[(class, a)] * self.values[(class, b)];
            if product != 0.0 {
                for (sum, chance) in found.iter_mut().zip(column(chances, class)) {
                    *sum += product * chance;
                }
            }
        }
        for (person, picks) in self.picks.iter().enumerate() {
            let of_pick = found[person] - first[person] * second[person];
            found[person] = picks.count * picks.weight * picks.weight * of_pick;
        }
        found
    }

    /// −log of the chance of the very picks that were seen. No tail is rarer than that.
    pub fn negative_log_likelihood(&self) -> f64 {
        let of_person = |(person, picks): (usize, &Picks)| -> f64 {
            let own = &self.observed[person][..picks.count as usize];
            own.iter()
                .map(|&class| -self.chances[(person, class)].ln())
                .sum()
        };
        self.picks.iter().enumerate().map(of_person).sum()
    }

    /// √c (C − E C), people by columns.
    pub fn draw_deviations(&self, stream: &mut Stream) -> DMatrix<f64> {
        let mut deviations = DMatrix::zeros(self.picks.len(), self.values.ncols());
        let scale = self.dispersion.sqrt();
        for (person, picks) in self.picks.iter().enumerate() {
            for _ in 0..picks.count as usize {
                let chances = (0..self.values.nrows()).map(|class| self.chances[(person, class)]);
                let class = pick(stream, chances);
                for a in 0..self.values.ncols() {
                    let deviation = self.values[(class, a)] - self.means[(person, a)];
                    deviations[(person, a)] += scale * picks.weight * deviation;
                }
            }
        }
        deviations
    }
}

pub(super) fn column(matrix: &DMatrix<f64>, index: usize) -> &[f64] {
    &matrix.as_slice()[index * matrix.nrows()..][..matrix.nrows()]
}
