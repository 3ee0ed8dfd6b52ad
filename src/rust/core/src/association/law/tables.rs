//! The sibship laws of a marker with two alleles, tabulated by two-bit genotype codes.
//!
//! With mean m, variance v and covariance w of the siblings' codes, a sibship adds
//! Σ s (C − m) to U, and (v − w) Σ s s' + w (Σ s)(Σ s)' to V. With both parents typed, w = 0.

use std::sync::OnceLock;

use super::conditioning::Pattern;
use super::sibship::{Category, Law, Outcome, NEGLIGIBLE_VARIANCE};
use super::total::Urns;
use crate::genotypes::{Coding, Model, Sex, MISSING, TWO_BIT_CALLS};

/// Larger sibships go through the general code.
pub(crate) const MAX_TABULATED: usize = 30;
/// The codes of 1/1, 1/2 and 2/2.
pub(crate) const CALLED: [u8; 3] = [0, 2, 3];

/// `counts` are the children with each of the [`CALLED`] codes.
fn law_of_codes(
    parents: [u8; 2],
    x_linked: bool,
    haploid: bool,
    counts: [usize; 3],
) -> Option<Law> {
    let category = |code: u8| Category::new(TWO_BIT_CALLS[usize::from(code)], haploid);
    let children = CALLED.map(category).into_iter().zip(counts);
    Pattern {
        x_linked,
        parents: parents.map(|code| TWO_BIT_CALLS[usize::from(code)]),
        children: children.filter(|(_, n)| *n > 0).collect(),
    }
    .law()
}

/// The law of the code C among exchangeable siblings.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moments {
    pub mean: f64,
    /// The variance less the covariance.
    pub spread: f64,
    pub covariance: f64,
    pub flags: u8,
    /// Among the laws of one size of sibship, those that differ only by a shift of C share a kind.
    /// Kinds count from 1, and a law that does not vary has 0.
    pub kind: u8,
}

impl Moments {
    pub const ERROR: u8 = 1;
    /// Siblings can differ.
    pub const VARIES: u8 = 2;
    /// Their total can vary too.
    pub const TOTAL_VARIES: u8 = 4;

    /// Four numbers that a vector can load at once: −mean, spread, covariance, and the bits of the
    /// flags with those of the kind above them.
    fn to_row(self) -> [f64; 4] {
        [
            -self.mean,
            self.spread,
            self.covariance,
            f64::from_bits(u64::from(self.flags) | u64::from(self.kind) << 8),
        ]
    }

    fn from_row([minus_mean, spread, covariance, flags]: [f64; 4]) -> Self {
        Self {
            mean: -minus_mean,
            spread,
            covariance,
            flags: flags.to_bits() as u8,
            kind: (flags.to_bits() >> 8) as u8,
        }
    }

    fn new(law: Option<&Law>, model: Model, haploid: bool, children: usize) -> Self {
        let Some(law) = law else {
            return Self {
                flags: Self::ERROR,
                ..Self::default()
            };
        };
        let value = |c: Category| Coding::Allele(1).value(model, 0, c.call, haploid);
        let centred = law.centred(value);
        let variance = law.covariance_within(haploid, &centred, &centred);
        let covariance = law.covariance_between([haploid; 2], &centred, &centred);
        let of_total = variance + (children - 1) as f64 * covariance;
        let flag = |value: f64, flag: u8| if value > NEGLIGIBLE_VARIANCE { flag } else { 0 };
        Self {
            mean: value(law.categories[0]) - centred[0],
            spread: variance - covariance,
            covariance,
            flags: flag(variance - covariance, Self::VARIES) | flag(of_total, Self::TOTAL_VARIES),
            kind: 0,
        }
    }
}

/// The law of a child who is independent of their siblings, in whole numbers for byte lanes.
#[derive(Debug, Clone, Default)]
pub(crate) struct ChildTables {
    /// 4C, by the child's code.
    pub value: [u8; 16],
    /// 4 E₀C, by 4 × the father's code + the mother's.
    pub mean: [u8; 16],
    /// 16 Var₀C, likewise.
    pub variance: [u8; 16],
    /// A bit for each of the child's codes that is a Mendel error, likewise.
    pub forbidden: [u8; 16],
}

impl ChildTables {
    fn new(model: Model, tdt: bool, x_linked: bool, haploid: bool) -> Self {
        let mut tables = Self::default();
        for (index, code) in CALLED.into_iter().enumerate() {
            let call = TWO_BIT_CALLS[usize::from(code)];
            tables.value[usize::from(code)] =
                4 * Coding::Allele(1).value(model, 0, call, haploid) as u8;
            for mating in 0..16 {
                let parents = [mating as u8 / 4, mating as u8 % 4];
                let only_child = std::array::from_fn(|other| usize::from(other == index));
                let law = law_of_codes(parents, x_linked, haploid, only_child);
                let moments = Moments::new(law.as_ref(), model, haploid, 1);
                if moments.flags == Moments::ERROR {
                    tables.forbidden[mating] |= 1 << code;
                } else if moments.flags != 0 && !(tdt && parents.contains(&MISSING)) {
                    tables.mean[mating] = (4.0 * moments.mean).round() as u8;
                    tables.variance[mating] =
                        (16.0 * (moments.spread + moments.covariance)).round() as u8;
                }
            }
        }
        tables
    }
}

#[derive(Debug)]
pub(crate) struct Tables {
    pub model: Model,
    tdt: bool,
    pub autosomal: ChildTables,
    pub daughter: ChildTables,
    pub son: ChildTables,
    untyped: Vec<OnceLock<Untyped>>,
}

/// The autosomal laws of one size of sibship when a parent is untyped.
#[derive(Debug)]
struct Untyped {
    rows: Vec<[f64; 4]>,
    kinds: Vec<Urns>,
    /// The laws of the affected's total: their number from 1 on, within kinds.
    totals: Vec<OnceLock<Vec<f64>>>,
}

impl Tables {
    #[inline(always)]
    pub fn of_child(&self, x_linked: bool, sex: Sex) -> &ChildTables {
        match (x_linked, sex) {
            (false, _) => &self.autosomal,
            (true, Sex::Male) => &self.son,
            (true, _) => &self.daughter,
        }
    }

    pub fn new(model: Model, tdt: bool) -> Self {
        Self {
            model,
            tdt,
            autosomal: ChildTables::new(model, tdt, false, false),
            daughter: ChildTables::new(model, tdt, true, false),
            son: ChildTables::new(model, tdt, true, true),
            untyped: (0..=MAX_TABULATED).map(|_| OnceLock::new()).collect(),
        }
    }

    /// Where [`Tables::untyped`] keeps a law. Entry 0 is empty, for lanes that take no part.
    #[inline(always)]
    pub fn entry(children: u16, known_parent: u8, homozygous: u8, heterozygous: u8) -> u16 {
        1 + (u16::from(known_parent) * (children + 1) + u16::from(homozygous)) * (children + 1)
            + u16::from(heterozygous)
    }

    fn tabulate(&self, children: usize) -> Untyped {
        let mut rows = vec![[0.0; 4]; 1 + 4 * (children + 1).pow(2)];
        let mut kinds = Vec::<Urns>::new();
        let code = |c: &Category| Coding::Allele(1).value(self.model, 0, c.call, false) as usize;
        for (known, first) in
            (0..4).flat_map(|known| (0..=children).map(move |first| (known, first)))
        {
            for second in 0..=children - first {
                let law = law_of_codes(
                    [known, MISSING],
                    false,
                    false,
                    [first, second, children - first - second],
                );
                let mut moments = Moments::new(law.as_ref(), self.model, false, children);
                if moments.flags != Moments::ERROR && (moments.flags == 0 || self.tdt) {
                    continue;
                }
                if let Some(law) = law {
                    let urns = law.urns(&Vec::from_iter(law.categories.iter().map(code)));
                    let same = kinds.iter().position(|other| other.is_like(&urns));
                    moments.kind = 1 + same.unwrap_or(kinds.len()) as u8;
                    kinds.extend(same.is_none().then_some(urns));
                }
                rows[usize::from(Self::entry(
                    children as u16,
                    known,
                    first as u8,
                    second as u8,
                ))] = moments.to_row();
            }
        }
        Untyped {
            rows,
            totals: vec![OnceLock::new(); kinds.len() * children],
            kinds,
        }
    }

    #[inline(always)]
    fn of_size(&self, children: usize) -> &Untyped {
        self.untyped[children].get_or_init(|| self.tabulate(children))
    }

    /// The autosomal laws of this many typed children when a parent is untyped, as rows.
    #[inline(always)]
    pub fn untyped(&self, children: usize) -> &[[f64; 4]] {
        &self.of_size(children).rows
    }

    #[inline(always)]
    pub fn untyped_law(
        &self,
        children: usize,
        parents: [u8; 2],
        homozygous: u8,
        heterozygous: u8,
    ) -> Moments {
        let entry = Self::entry(
            children as u16,
            parents[0] + parents[1] - MISSING,
            homozygous,
            heterozygous,
        );
        Moments::from_row(self.untyped(children)[usize::from(entry)])
    }

    pub fn kinds(&self, children: usize) -> usize {
        self.of_size(children).kinds.len()
    }

    /// The chances of the affected's least total, of the next, and so on.
    pub fn total_law(&self, children: usize, affected: usize, kind: usize) -> &[f64] {
        let own = self.of_size(children);
        own.totals[(kind - 1) * children + affected - 1].get_or_init(|| {
            own.kinds[kind - 1]
                .total_law([&vec![1; affected], &[]])
                .unwrap_or_default()
        })
    }

    /// Adds one autosomal sibship to the score and to the lower triangle of the variance.
    /// `sums` is scratch, one for each trait.
    #[inline(always)]
    pub fn add_sibship<'a>(
        &self,
        parents: [u8; 2],
        children: impl Iterator<Item = (u8, &'a [f64])> + Clone,
        sums: &mut [f64],
        mut add_score: impl FnMut(usize, f64),
        mut add_variance: impl FnMut(usize, f64),
    ) -> Outcome {
        let typed = children.filter(|(code, _)| *code != MISSING);
        // One byte counts the children of each code.
        let counts = typed
            .clone()
            .map(|(code, _)| 1u32 << (8 * code))
            .sum::<u32>()
            .to_le_bytes();
        let total = counts[0] + counts[2] + counts[3];
        let moments = if parents.contains(&MISSING) && total > 0 {
            self.untyped_law(usize::from(total), parents, counts[0], counts[2])
        } else {
            let mating = usize::from(4 * parents[0] + parents[1]);
            let error = CALLED.iter().any(|&code| {
                counts[usize::from(code)] > 0 && self.autosomal.forbidden[mating] >> code & 1 == 1
            });
            let spread = f64::from(self.autosomal.variance[mating]) / 16.0;
            let flags = if error {
                Moments::ERROR
            } else {
                u8::from(spread > 0.0) * (Moments::VARIES | Moments::TOTAL_VARIES)
            };
            Moments {
                mean: f64::from(self.autosomal.mean[mating]) / 4.0,
                spread,
                covariance: 0.0,
                flags,
                kind: 0,
            }
        };
        if moments.flags == Moments::ERROR {
            return Outcome::MendelError;
        }
        if moments.flags & informative_flags(typed.clone().map(|(_, score)| score)) == 0 {
            return Outcome::Uninformative;
        }
        sums.fill(0.0);
        for (code, score) in typed {
            let residual = f64::from(self.autosomal.value[usize::from(code)]) / 4.0 - moments.mean;
            for (k, s) in score.iter().enumerate() {
                sums[k] += s;
                add_score(k, s * residual);
            }
            for_each_product(score, |cell, product| {
                add_variance(cell, moments.spread * product)
            });
        }
        if moments.covariance != 0.0 {
            for_each_product(sums, |cell, product| {
                add_variance(cell, moments.covariance * product)
            });
        }
        Outcome::Informative
    }
}

/// The flags of which a law needs one to give these scores any variance.
#[inline(always)]
pub(crate) fn informative_flags<'a>(mut scores: impl Iterator<Item = &'a [f64]>) -> u8 {
    let Some(first) = scores.next() else { return 0 };
    if scores.any(|score| score != first) {
        Moments::VARIES
    } else {
        u8::from(first.iter().any(|&s| s != 0.0)) * Moments::TOTAL_VARIES
    }
}

/// Visits the lower triangle of s s', row by row.
#[inline(always)]
pub(crate) fn for_each_product(score: &[f64], mut visit: impl FnMut(usize, f64)) {
    for (k, s) in score.iter().enumerate() {
        for (l, t) in score[..=k].iter().enumerate() {
            visit(triangle_cell(k, l), s * t);
        }
    }
}

/// Where entry (a, b) of a symmetric matrix lies in its lower triangle, stored row by row.
/// `triangle_cell(n, 0)` is the size of the triangle of order n.
#[inline(always)]
pub(crate) fn triangle_cell(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}
