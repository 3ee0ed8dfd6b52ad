//! The children who are redrawn together, with their whitened scores.
//!
//! A child with both parents sampled is a unit alone, whose deviations change sign. Other siblings
//! form a unit whose deviations are permuted; on X, brothers and sisters form one each. Swapping
//! two siblings changes the sign of d₁ (s₁ − s₂), so a pair is redrawn as one child with that
//! score.

use crate::association::scores::{FamilyDesign, NuclearFamily};
use crate::genotypes::Sex;
use crate::numeric::cholesky::{add_scaled, dot};

/// A direction with less than this share of the variance is rounding error.
const RANK_TOLERANCE: f64 = 1e-10;

#[derive(Debug)]
pub(super) struct Unit {
    /// Its place among all the units.
    pub number: usize,
    pub family: usize,
    /// Places among the family's offspring.
    pub children: Vec<usize>,
    /// Dimensions within children, centred if they are permuted. A sign has one child's.
    pub scores: Vec<f64>,
    /// The square matrix that Σ d², over those children, multiplies to give the variance of Σ s d.
    pub spread: Vec<f64>,
}

impl Unit {
    pub fn is_sign(&self) -> bool {
        self.children.len() <= 2
    }
}

#[derive(Debug)]
pub(super) struct Units<'a> {
    pub design: &'a FamilyDesign,
    /// The dimensions of the whitened scores: the traits, less any that are collinear.
    pub rank: usize,
    /// Dimensions within traits: each trait's score from the whitened ones, but for its scale.
    pub loadings: Vec<Vec<f64>>,
    /// Each family's units, off X and on it. Those whose scores cannot matter are left out.
    pub of_family: [Vec<Vec<Unit>>; 2],
    pub count: usize,
}

/// Rows a with Σ (a'u)² = u'V⁻u, by Gram and Schmidt's method in the product x'Vy.
pub(super) fn whitening_rows(variance: &[f64], size: usize) -> Vec<Vec<f64>> {
    let trace: f64 = (0..size).map(|k| variance[k * (size + 1)]).sum();
    let product = |a: &[f64], b: &[f64]| -> f64 {
        variance
            .chunks_exact(size)
            .zip(a)
            .map(|(row, own)| own * dot(row, b))
            .sum()
    };
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for k in 0..size {
        let mut row = vec![0.0; size];
        row[k] = 1.0;
        for earlier in &rows {
            let overlap = product(earlier, &row);
            add_scaled(&mut row, -overlap, earlier);
        }
        let square = product(&row, &row);
        if square > RANK_TOLERANCE * trace {
            rows.push(row.iter().map(|value| value / square.sqrt()).collect());
        }
    }
    rows
}

fn cross_product<'a>(rows: impl Iterator<Item = &'a [f64]>, size: usize) -> Vec<f64> {
    let mut product = vec![0.0; size * size];
    for row in rows {
        for (sums, &own) in product.chunks_exact_mut(size.max(1)).zip(row) {
            add_scaled(sums, own, row);
        }
    }
    product
}

impl<'a> Units<'a> {
    pub fn new(design: &'a FamilyDesign) -> Self {
        let traits = design.traits;
        let offspring = design.families.iter().flat_map(|own| &own.offspring);
        let mut product = cross_product(offspring.map(|child| &child.score[..]), traits);
        // On the correlation scale, so that the units of a trait cannot make it negligible.
        let inverse_root = |square: f64| {
            if square > 0.0 {
                square.sqrt().recip()
            } else {
                0.0
            }
        };
        let scales = Vec::from_iter((0..traits).map(|k| inverse_root(product[k * (traits + 1)])));
        for (cell, value) in product.iter_mut().enumerate() {
            *value *= scales[cell / traits] * scales[cell % traits];
        }
        let mut rows = whitening_rows(&product, traits);
        let loadings = product
            .chunks_exact(traits)
            .map(|own| rows.iter().map(|row| dot(row, own)).collect());
        let mut units = Self {
            design,
            rank: rows.len(),
            loadings: loadings.collect(),
            of_family: Default::default(),
            count: 0,
        };
        for row in &mut rows {
            row.iter_mut()
                .zip(&scales)
                .for_each(|(value, scale)| *value *= scale);
        }
        for (index, family) in design.families.iter().enumerate() {
            for by_sex in [false, true] {
                let groups = exchangeable(family, by_sex).into_iter();
                let own = groups
                    .filter_map(|children| units.unit(index, children, &rows))
                    .collect();
                units.of_family[usize::from(by_sex)].push(own);
            }
        }
        units
    }

    fn unit(
        &mut self,
        family: usize,
        children: Vec<usize>,
        whitening: &[Vec<f64>],
    ) -> Option<Unit> {
        let offspring = &self.design.families[family].offspring;
        let size = children.len();
        let rank = self.rank;
        let score = |child: usize| &offspring[children[child]].score;
        let matters = match size {
            1 => score(0).iter().any(|&s| s != 0.0),
            _ => (1..size).any(|child| score(child) != score(0)),
        };
        if !matters {
            return None;
        }
        let whitened = |child: usize, k: usize| dot(&whitening[k], score(child));
        let scores: Vec<f64> = match size {
            1 => (0..rank).map(|k| whitened(0, k)).collect(),
            2 => (0..rank).map(|k| whitened(0, k) - whitened(1, k)).collect(),
            _ => {
                let mean = |k| (0..size).map(|child| whitened(child, k)).sum::<f64>() / size as f64;
                let means = Vec::from_iter((0..rank).map(mean));
                (0..size * rank)
                    .map(|cell| whitened(cell / rank, cell % rank) - means[cell % rank])
                    .collect()
            }
        };
        let mut spread = cross_product(scores.chunks_exact(rank), rank);
        spread
            .iter_mut()
            .for_each(|value| *value /= (size.max(2) - 1) as f64);
        self.count += 1;
        Some(Unit {
            number: self.count - 1,
            family,
            children,
            scores,
            spread,
        })
    }
}

fn exchangeable(family: &NuclearFamily, by_sex: bool) -> Vec<Vec<usize>> {
    let children = 0..family.offspring.len();
    if !family.parents.contains(&None) {
        return children.map(|child| vec![child]).collect();
    }
    let of_sex = |sex| {
        children
            .clone()
            .filter(|&child| family.offspring[child].sex == sex)
            .collect()
    };
    let mut groups: Vec<Vec<usize>> = if by_sex {
        vec![of_sex(Sex::Male), of_sex(Sex::Female)]
    } else {
        vec![children.collect()]
    };
    groups.retain(|group| group.len() > 1);
    groups
}
