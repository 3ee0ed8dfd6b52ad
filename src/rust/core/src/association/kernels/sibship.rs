//! The family test at any marker, one nuclear family at a time.
//!
//! A sibship adds Σ s ⊗ (C − E₀C) to U. For columns a and b of the coding, it adds to V
//!
//! ```text
//! Σ_g (within_g − between_gg) Σ_{i in g} sᵢsᵢ'
//!     + Σ_g Σ_h between_gh (Σ_{i in g} sᵢ)(Σ_{j in h} sⱼ)'
//! ```
//!
//! where `within` is Cov(Cₐ, C_b) in one child and `between` is that in two. The groups g and h are
//! the diploid children (0) and, on X, the sons (1). Column a and trait k have the entry
//! a × traits + k of U, and V is square in that order.

use std::collections::HashMap;
use std::sync::Arc;

use crate::association::effects::SufficientStatistic;
use crate::association::law::{Category, Law, Pattern, NEGLIGIBLE_VARIANCE};
use crate::association::options::Options;
use crate::association::scores::{Contribution, FamilyDesign, NuclearFamily, Offspring, Totals};
use crate::genotypes::{Call, Locus, Model, Sex, NO_CALL};
use crate::numeric::cholesky::add_scaled;

/// Two parents carry no more.
const MAX_FAMILY_ALLELES: usize = 4;

pub(crate) type LawCache = HashMap<Pattern, Option<Arc<Law>>>;

#[derive(Debug, Clone, Copy)]
pub(crate) struct MendelError;

/// The typed children of one nuclear family at one marker.
#[derive(Debug, Clone)]
pub(crate) struct Sibship<'a> {
    pub family: &'a NuclearFamily,
    pub law: Arc<Law>,
    children: Vec<&'a Offspring>,
    /// Each child's category in the law.
    pub categories: Vec<usize>,
    /// The columns of the coding that matter here, with C − E₀C for each category.
    residuals: Vec<(usize, Vec<f64>)>,
}

impl Offspring {
    /// On X, a child of unknown sex cannot be used.
    fn category(&self, locus: Locus) -> Result<Option<Category>, MendelError> {
        let x_linked = locus.marker.x_linked;
        let calls = self.samples.iter().map(|&sample| locus.call(sample));
        let calls = calls.filter(|&call| call != NO_CALL);
        let mut categories =
            calls.map(|call| Category::new(call, x_linked && self.sex == Sex::Male));
        let first = categories
            .next()
            .filter(|_| !x_linked || self.sex != Sex::Unknown);
        if first.is_some() && categories.any(|twin| Some(twin) != first) {
            return Err(MendelError);
        }
        Ok(first)
    }
}

impl<'a> Sibship<'a> {
    /// `None` if the family has nothing to test.
    pub fn read(
        family: &'a NuclearFamily,
        tdt: bool,
        locus: Locus,
        model: Model,
        cache: &mut LawCache,
    ) -> Result<Option<Self>, MendelError> {
        let (marker, mut typed) = (locus.marker, Vec::new());
        for unit in &family.offspring {
            typed.extend(unit.category(locus)?.map(|category| (category, unit)));
        }
        if typed.is_empty() {
            return Ok(None);
        }
        typed.sort_by_key(|(category, _)| category.haploid);
        let parents = family
            .parents
            .map(|parent| parent.map_or(NO_CALL, |own| locus.call(own)));
        let calls = typed
            .iter()
            .map(|(category, _)| category.call)
            .chain(parents);
        let mut alleles: Vec<u8> = calls.flatten().filter(|&allele| allele != 0).collect();
        alleles.sort_unstable();
        alleles.dedup();
        if alleles.len() > MAX_FAMILY_ALLELES {
            return Err(MendelError);
        }
        // Numbering the family's own alleles from 1 lets families share a cached law.
        let local =
            |call: Call| call.map(|allele| alleles.partition_point(|&other| other <= allele) as u8);
        let localised = |category: &Category| Category::new(local(category.call), category.haploid);
        let mut children: Vec<(Category, usize)> = Vec::new();
        for category in typed.iter().map(|(category, _)| localised(category)) {
            match children.binary_search_by_key(&category, |(known, _)| *known) {
                Ok(index) => children[index].1 += 1,
                Err(index) => children.insert(index, (category, 1)),
            }
        }
        let pattern = Pattern {
            x_linked: marker.x_linked,
            parents: parents.map(local),
            children,
        };
        let law = cache
            .entry(pattern)
            .or_insert_with_key(|pattern| pattern.law().map(Arc::new));
        let law = law.clone().ok_or(MendelError)?;
        if tdt && parents.contains(&NO_CALL) {
            return Ok(None);
        }
        let residual = |column: usize| {
            // The unseen allele never occurs in a category that has any chance.
            let global =
                |call: Call| call.map(|a| alleles.get(usize::from(a) - 1).copied().unwrap_or(0));
            let value = |c: Category| {
                marker
                    .coding
                    .value(model, column, global(c.call), c.haploid)
            };
            (column, law.centred(value))
        };
        let index_of =
            |category: &Category| law.categories.partition_point(|c| *c < localised(category));
        Ok(Some(Self {
            family,
            residuals: marker
                .coding
                .columns_of(&alleles)
                .into_iter()
                .map(residual)
                .collect(),
            categories: typed
                .iter()
                .map(|(category, _)| index_of(category))
                .collect(),
            children: typed.iter().map(|(_, unit)| *unit).collect(),
            law,
        }))
    }

    pub fn shares_pedigree(&self, other: &Self) -> bool {
        self.family.pedigree == other.family.pedigree
    }

    /// Adds Σ s ⊗ (C − E₀C) for children in these categories.
    pub fn add_score(&self, categories: &[usize], score: &mut [f64]) {
        for (child, &category) in self.children.iter().zip(categories) {
            for (column, residual) in &self.residuals {
                let entries = &mut score[column * child.score.len()..];
                add_scaled(entries, residual[category], &child.score);
            }
        }
    }

    /// For independent children: each one's place, each entry of U, and what that child adds to it
    /// under the four transmissions.
    pub fn for_each_transmission(&self, mut visit: impl FnMut(usize, usize, [f64; 4])) {
        let law = &self.law;
        for (place, (child, &category)) in self.children.iter().zip(&self.categories).enumerate() {
            let (mut outcomes, mut filled) = ([category; 4], 0);
            for (index, other) in law.categories.iter().enumerate() {
                if other.haploid == law.categories[category].haploid {
                    let quarters = (4.0 * law.chance[index]).round() as usize;
                    outcomes[filled..][..quarters].fill(index);
                    filled += quarters;
                }
            }
            for (column, residual) in &self.residuals {
                for (k, s) in child.score.iter().enumerate() {
                    visit(
                        place,
                        column * child.score.len() + k,
                        outcomes.map(|own| s * residual[own]),
                    );
                }
            }
        }
    }

    /// `sufficient` has an entry for each trait, or none if the coding has several columns.
    pub fn add_sufficient(&self, sufficient: &mut [SufficientStatistic]) {
        let (law, [(_, residual)]) = (&self.law, &self.residuals[..]) else {
            return;
        };
        let variances = [false, true].map(|group| law.covariance_within(group, residual, residual));
        if variances == [0.0; 2] {
            return;
        }
        // Codes differ by whole numbers, and a law may be measured from any origin.
        let code = |(own, category): (&f64, &Category)| {
            let group = residual.iter().zip(&law.categories);
            let group = group.filter(|(_, other)| other.haploid == category.haploid);
            (own - group.fold(*own, |least, (other, _)| least.min(*other))).round() as usize
        };
        let codes = || Vec::from_iter(residual.iter().zip(&law.categories).map(code));
        for (k, own) in sufficient.iter_mut().enumerate() {
            let counted = self.children.iter().zip(&self.categories);
            let counted = counted
                .map(|(child, &category)| (law.categories[category].haploid, child.counted[k]))
                .filter(|&(_, count)| count > 0.0);
            match own {
                SufficientStatistic::Information(information) => {
                    counted.for_each(|(haploid, count)| {
                        *information += count * variances[usize::from(haploid)]
                    })
                }
                SufficientStatistic::Likelihood(likelihood) if law.has_independent_children() => {
                    for (haploid, step) in counted {
                        likelihood.add_merging(&law.of_child(&codes(), haploid, step as usize));
                    }
                }
                SufficientStatistic::Likelihood(likelihood) => {
                    let mut steps = [Vec::new(), Vec::new()];
                    counted.for_each(|(haploid, step)| {
                        steps[usize::from(haploid)].push(step as usize)
                    });
                    if steps.iter().any(|group| !group.is_empty()) {
                        match law.urns(&codes()).total_law([&steps[0], &steps[1]]) {
                            Some(chances) => likelihood.add_merging(&chances),
                            None => likelihood.incomplete = true,
                        }
                    }
                }
            }
        }
    }

    /// The entries (row, column, value) of the Mendelian variance; none if it is negligible.
    pub fn variance(&self) -> Vec<(usize, usize, f64)> {
        let traits = self.children[0].score.len();
        let mut sums = [vec![0.0; traits], vec![0.0; traits]];
        let mut products = [vec![0.0; traits * traits], vec![0.0; traits * traits]];
        for (child, &category) in self.children.iter().zip(&self.categories) {
            let group = usize::from(self.law.categories[category].haploid);
            for (k, s) in child.score.iter().enumerate() {
                sums[group][k] += s;
                add_scaled(&mut products[group][k * traits..], *s, &child.score);
            }
        }
        let mut entries = Vec::new();
        for (a, first) in &self.residuals {
            for (b, second) in &self.residuals {
                let within = [false, true].map(|g| self.law.covariance_within(g, first, second));
                let between = [false, true].map(|g| {
                    [false, true].map(|h| self.law.covariance_between([g, h], first, second))
                });
                for (k, l) in (0..traits * traits).map(|cell| (cell / traits, cell % traits)) {
                    let of_group = |g: usize| {
                        (within[g] - between[g][g]) * products[g][k * traits + l]
                            + sums[g][k] * (between[g][0] * sums[0][l] + between[g][1] * sums[1][l])
                    };
                    entries.push((a * traits + k, b * traits + l, of_group(0) + of_group(1)));
                }
            }
        }
        let squares = |k: usize| products[0][k * (traits + 1)] + products[1][k * (traits + 1)];
        if !entries
            .iter()
            .any(|&(i, j, value)| i == j && value > NEGLIGIBLE_VARIANCE * squares(i % traits))
        {
            entries.clear();
        }
        entries
    }
}

pub(crate) fn has_mendel_error(family: &NuclearFamily, locus: Locus, cache: &mut LawCache) -> bool {
    Sibship::read(family, true, locus, Model::Additive, cache).is_err()
}

/// The totals, and the sibships that add to them. Each Mendel error goes to `note_error`.
pub(crate) fn family_totals<'a>(
    design: &'a FamilyDesign,
    locus: Locus,
    options: &Options,
    cache: &mut LawCache,
    mut note_error: impl FnMut(usize),
) -> (Totals, Vec<Sibship<'a>>) {
    let columns = locus.marker.coding.columns();
    let size = columns * design.traits;
    let mut totals = Totals::new(size);
    if columns == 1 {
        totals.sufficient = design.empty_statistics();
    }
    let mut informative = Vec::new();
    for (index, family) in design.families.iter().enumerate() {
        match Sibship::read(family, design.tdt, locus, options.model, cache) {
            Err(MendelError) => {
                totals.mendel_errors += 1;
                note_error(index);
            }
            Ok(None) => {}
            Ok(Some(sibship)) => {
                sibship.add_sufficient(&mut totals.sufficient);
                let entries = sibship.variance();
                if !entries.is_empty() {
                    entries
                        .iter()
                        .for_each(|&(i, j, value)| totals.variance[i * size + j] += value);
                    informative.push(sibship);
                }
            }
        }
    }
    totals.families = informative.len();
    sum_scores(&informative, options.empirical, &mut totals);
    (totals, informative)
}

/// Sets the score and, if `empirical`, replaces the variance by the pedigrees' cross-product.
fn sum_scores(sibships: &[Sibship], empirical: bool, totals: &mut Totals) {
    let add = |sibship: &Sibship, score: &mut [f64]| sibship.add_score(&sibship.categories, score);
    if !empirical {
        return sibships
            .iter()
            .for_each(|sibship| add(sibship, &mut totals.score));
    }
    totals.variance.fill(0.0);
    let mut part = totals.score.clone();
    for pedigree in sibships.chunk_by(Sibship::shares_pedigree) {
        pedigree.iter().for_each(|sibship| add(sibship, &mut part));
        totals.add_cluster(&mut part);
    }
}

pub(crate) fn contributions(sibships: &[Sibship], size: usize) -> Vec<Contribution> {
    let contribution = |sibship: &Sibship| {
        let (mut score, mut variance) = (vec![0.0; size], vec![0.0; size]);
        sibship.add_score(&sibship.categories, &mut score);
        for (i, _, value) in sibship.variance().into_iter().filter(|(i, j, _)| i == j) {
            variance[i] = value;
        }
        Contribution {
            first_child: sibship.family.first_child,
            score,
            variance,
        }
    };
    sibships.iter().map(contribution).collect()
}
