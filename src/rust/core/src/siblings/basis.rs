//! The design within blocks, as an orthonormal basis of what varies there.
//!
//! With X centred in each block and X'X = LL', the basis is X L⁻ᵀ. A coefficient is then a contrast
//! of the basis's, if its column is no combination of the others.

use nalgebra::DVector;

use super::blocks::Blocks;
use crate::error::Result;
use crate::numeric::cholesky::{add_outer, add_scaled, dot};
use crate::runtime::{fold_chunks, Job};

/// Values that differ by less than this share of their column's mean deviation are equal but for
/// rounding, as those of `poly()` can be.
const ROUNDING: f64 = 1e-8;
/// A column with less than this share of its variance unexplained follows from the earlier ones.
const COLLINEAR: f64 = 1e-11;
/// It does so from those that have at least this standardised coefficient.
const INVOLVED: f64 = 1e-6;
pub(super) const ROWS_IN_CHUNK: usize = 8192;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Identified,
    Constant,
    /// A combination of earlier columns, and so left out.
    Redundant,
    /// In such a combination. It stays, but its coefficient is not its own.
    Confounded,
}

pub(super) struct Basis {
    /// `width` values for each of the blocks' rows in turn.
    pub x: Vec<f64>,
    pub width: usize,
    pub roles: Vec<Role>,
    /// For each column, the sets in which it varies, and the people of their blocks where it does.
    pub varying: Vec<[usize; 2]>,
    kept: Vec<usize>,
    /// The rows of L.
    factor: Vec<Vec<f64>>,
}

/// Writes `column` less each block's mean, and counts the sets and people in which it varies. In
/// other blocks `target` is left as it is.
pub(super) fn centre(
    blocks: &Blocks,
    column: &[f64],
    mut target: impl FnMut(usize, f64),
) -> [usize; 2] {
    let size = column.len() as f64;
    let mean = column.iter().sum::<f64>() / size;
    let noise = ROUNDING * column.iter().map(|x| (x - mean).abs()).sum::<f64>() / size;
    let (mut counts, mut last) = ([0; 2], None);
    for (range, set) in blocks.ranges().zip(&blocks.set) {
        let first = column[blocks.rows[range.start] as usize];
        let rows = blocks.rows[range.clone()].iter();
        let values = rows.map(|&row| column[row as usize] - first);
        if values.clone().any(|value| value.abs() > noise) {
            counts[0] += usize::from(last.replace(set) != Some(set));
            counts[1] += range.len();
            let mean = values.clone().sum::<f64>() / range.len() as f64;
            range
                .zip(values)
                .for_each(|(at, own)| target(at, own - mean));
        }
    }
    counts
}

/// Replaces the first values by L⁻¹ times them.
fn substitute(factor: &[Vec<f64>], values: &mut [f64]) {
    for (i, row) in factor.iter().enumerate() {
        values[i] = (values[i] - dot(&row[..i], &values[..i])) / row[i];
    }
}

impl Basis {
    /// Any `intercept` is a last column, of that value.
    pub fn new(
        job: &Job,
        blocks: &Blocks,
        columns: &[&[f64]],
        intercept: Option<f64>,
    ) -> Result<Self> {
        let (rows, stride) = (blocks.rows.len(), columns.len() + intercept.iter().len());
        let mut basis = Self {
            x: vec![0.0; rows * stride],
            width: 0,
            roles: Vec::new(),
            varying: Vec::new(),
            kept: Vec::new(),
            factor: Vec::new(),
        };
        for (j, column) in columns.iter().enumerate() {
            job.check()?;
            let write = |at: usize, value| basis.x[at * stride + j] = value;
            basis.varying.push(centre(blocks, column, write));
        }
        let zeros = || vec![0.0; stride * stride];
        let products = |range: std::ops::Range<usize>| {
            let mut sums = zeros();
            range.for_each(|at| add_outer(&mut sums, 1.0, &basis.x[at * stride..][..stride]));
            Ok(sums)
        };
        let merge = |all: &mut Vec<f64>, part: Vec<f64>| add_scaled(all, 1.0, &part);
        let gram = fold_chunks(job, rows, ROWS_IN_CHUNK, zeros(), products, merge)?;
        for (j, products) in gram.chunks(stride).take(columns.len()).enumerate() {
            basis.admit(j, products);
        }
        basis.width = basis.kept.len() + intercept.iter().len();
        let mut own = vec![intercept.unwrap_or(0.0); basis.width];
        for at in 0..rows {
            job.check()?;
            for (value, j) in own.iter_mut().zip(&basis.kept) {
                *value = basis.x[at * stride + j];
            }
            substitute(&basis.factor, &mut own);
            basis.x[at * basis.width..][..basis.width].copy_from_slice(&own);
        }
        basis.x.truncate(rows * basis.width);
        Ok(basis)
    }

    /// One step of Cholesky's method, given the column's `products` with all.
    fn admit(&mut self, column: usize, products: &[f64]) {
        let squares = products[column];
        if squares == 0.0 {
            return self.roles.push(Role::Constant);
        }
        let mut row = Vec::from_iter(self.kept.iter().map(|&j| products[j]));
        substitute(&self.factor, &mut row);
        let unexplained = squares - dot(&row, &row);
        if unexplained > COLLINEAR * squares {
            row.push(unexplained.sqrt());
            self.factor.push(row);
            self.kept.push(column);
            return self.roles.push(Role::Identified);
        }
        // Back-substitution gives its regression on the columns kept.
        for (i, own) in self.factor.iter().enumerate().rev() {
            let slope = row[i] / own[i];
            add_scaled(&mut row[..i], -slope, &own[..i]);
            if slope.abs() * (dot(own, own) / squares).sqrt() > INVOLVED {
                self.roles[self.kept[i]] = Role::Confounded;
            }
        }
        self.roles.push(Role::Redundant);
    }

    /// The c for which a column's coefficient is c'γ, where γ are the basis's.
    pub fn contrast(&self, column: usize) -> DVector<f64> {
        let is_own = |i: usize, _| f64::from(self.kept.get(i) == Some(&column));
        let mut contrast = DVector::from_fn(self.width, is_own);
        substitute(&self.factor, contrast.as_mut_slice());
        contrast
    }

    pub fn rows(&self, range: std::ops::Range<usize>) -> &[f64] {
        &self.x[range.start * self.width..range.end * self.width]
    }
}
