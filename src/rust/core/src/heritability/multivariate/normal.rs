//! The normal likelihood of quantities, as a function of the entries of their covariance V.
//!
//! With D = [X y] and Z = V⁻¹D, a first pass sums log|V| and C = Σ D'Z, which give β. A second
//! takes z = Z(−β, 1), the slopes Γ = (Σ zz' − V⁻¹ + ZₓCₓₓ⁻¹Zₓ')/2 in V, whose last term is REML's
//! alone, and the average information: with Y's columns the
//! (∂V/∂entry)z, that is (Σ Y'V⁻¹Y − (Σ Zₓ'Y)'Cₓₓ⁻¹(Σ Zₓ'Y))/2.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::estimation::families::{group_alike, Evaluation, Invalid, Point};
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::mean::MeanModel;
use crate::heritability::condense::condense;
use crate::liability::trait_covariance::TraitCovariance;
use crate::numeric::cholesky::{add_scaled, dot, zeroed};
use crate::numeric::dense::invert;
use crate::runtime::{map_chunks, Job};

/// Families with more scores are seldom of one shape, so no others like them are looked for.
const SMALL_FAMILY: usize = 60;

/// A quantity as this likelihood takes it: least squares has taken out its level and its scale.
pub(super) struct Quantity<'a> {
    pub mean: &'a MeanModel<'a>,
    pub residuals: Vec<f64>,
    pub deviation: f64,
}

/// Families with the same covariance.
struct Shape {
    first: usize,
    families: f64,
    /// Each family's D in turn, or those that stand for them, column by column.
    data: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct Normal<'a> {
    covariance: TraitCovariance<'a>,
    shapes: Arc<[Shape]>,
    /// The columns of D.
    width: usize,
    /// What the log-likelihood has beside V.
    constant: f64,
    is_restricted: bool,
    has_information: bool,
}

/// What the first pass leaves for the second.
pub(super) struct LeastSquares {
    pub beta: DVector<f64>,
    /// Cₓₓ⁻¹.
    pub variance: DMatrix<f64>,
    log_likelihood: f64,
    /// For each chunk of shapes, their V⁻¹ and Z in turn.
    solved: Vec<Vec<f64>>,
}

/// `target += A × source` for a symmetric A, column by column.
#[inline(always)]
fn add_product(target: &mut [f64], matrix: &[f64], source: &[f64], n: usize) {
    for (target, source) in target.chunks_exact_mut(n).zip(source.chunks_exact(n)) {
        let columns = matrix.chunks_exact(n).zip(source);
        for (column, &value) in columns.filter(|own| *own.1 != 0.0) {
            add_scaled(target, value, column);
        }
    }
}

/// `target += left' × right`, for columns of length `n`.
#[inline(always)]
fn add_cross_products(target: &mut [f64], left: &[f64], right: &[f64], n: usize) {
    let mut cells = target.iter_mut();
    for b in right.chunks_exact(n) {
        for (a, cell) in left.chunks_exact(n).zip(&mut cells) {
            *cell += dot(a, b);
        }
    }
}

impl Shape {
    /// `starts` are each trait's first column of D, and last that of y.
    fn new(
        covariance: TraitCovariance,
        (quantities, starts): (&[Quantity], &[usize]),
        families: &[usize],
    ) -> Self {
        let scores = |family: usize| &covariance.traits.scores[covariance.scores(family)];
        // Each score has only its own trait's covariates until the families are condensed.
        let mut packed = Vec::new();
        for score in families.iter().flat_map(|&family| scores(family)) {
            let own = &quantities[score.of_trait];
            packed.extend(own.mean.covariates(score.row));
            packed.push(own.residuals[score.row]);
        }
        let (cells, pattern) = (packed.len() / families.len(), scores(families[0]));
        let packed = condense(&packed, families.len()).unwrap_or(packed);
        let (n, last, mut data) = (pattern.len(), starts[quantities.len()], Vec::new());
        let is_needed = |own: &&[f64]| dot(own, own) > 1e-13 * families.len() as f64;
        for family in packed.chunks_exact(cells).filter(is_needed) {
            let (first, mut values) = (data.len(), family.iter());
            data.resize(first + n * (last + 1), 0.0);
            for (i, score) in pattern.iter().enumerate() {
                let columns = (starts[score.of_trait]..starts[score.of_trait + 1]).chain([last]);
                for (column, &value) in columns.zip(&mut values) {
                    data[first + column * n + i] = value;
                }
            }
        }
        Self {
            first: families[0],
            families: families.len() as f64,
            data,
        }
    }
}

impl<'a> Normal<'a> {
    pub fn new(covariance: TraitCovariance<'a>, quantities: &[Quantity], reml: bool) -> Self {
        let (mut starts, mut constant) = (vec![0], 0.0);
        for own in quantities {
            let p = own.mean.coefficients();
            let df = (own.residuals.len() - usize::from(reml) * p) as f64;
            constant -= df * (0.5 * TAU.ln() + own.deviation.ln());
            constant -= 0.5 * f64::from(reml) * own.mean.x.log_volume();
            starts.push(starts[starts.len() - 1] + p);
        }
        let is_small = |family: usize| covariance.scores(family).len() <= SMALL_FAMILY;
        let key = |family| is_small(family).then(|| covariance.key(family));
        let groups = group_alike(covariance.related.families.count(), key);
        let shape = |group: &Vec<usize>| Shape::new(covariance, (quantities, &starts), group);
        Self {
            covariance,
            shapes: groups.iter().map(shape).collect(),
            width: starts[quantities.len()] + 1,
            constant,
            is_restricted: reml,
            has_information: false,
        }
    }

    pub fn with_information(self) -> Self {
        Self {
            has_information: true,
            ..self
        }
    }

    fn size(&self, shape: &Shape) -> usize {
        self.covariance.scores(shape.first).len()
    }

    /// About the nanoseconds of one point.
    pub fn work(&self) -> f64 {
        let of_shape = |shape: &Shape| {
            let n = self.size(shape) as f64;
            300.0 + (20.0 + 0.1 * n) * n * n + shape.data.len() as f64 * (n + self.width as f64)
        };
        self.shapes.iter().map(of_shape).sum()
    }

    fn chunk(&self) -> usize {
        self.shapes.len().div_ceil(16)
    }

    pub fn least_squares(
        &self,
        job: &Job,
        entries: &[f64],
    ) -> Result<std::result::Result<LeastSquares, Invalid>> {
        let (width, p) = (self.width, self.width - 1);
        let parts = map_chunks(job, 0..self.shapes.len(), self.chunk(), |range| {
            let (mut log_determinant, mut products) = (0.0, DMatrix::zeros(width, width));
            let (mut solved, mut inverse) = (Vec::new(), DMatrix::zeros(0, 0));
            for shape in &self.shapes[range] {
                let n = self.size(shape);
                inverse.resize_mut(n, n, 0.0);
                inverse.fill(0.0);
                self.covariance
                    .fill(shape.first, entries, inverse.as_mut_slice());
                inverse.fill_lower_triangle_with_upper_triangle();
                let Some(own) = invert(job, &mut inverse)? else {
                    return Ok(Err(Invalid::Association(shape.first)));
                };
                log_determinant += shape.families * own;
                solved.extend(inverse.as_slice());
                let first = solved.len();
                solved.resize(first + shape.data.len(), 0.0);
                add_product(&mut solved[first..], inverse.as_slice(), &shape.data, n);
                let families = shape.data.chunks_exact(n * width);
                for (data, solved) in families.zip(solved[first..].chunks_exact(n * width)) {
                    add_cross_products(products.as_mut_slice(), data, solved, n);
                }
            }
            Ok(Ok((log_determinant, products, solved)))
        })?;
        let (mut deviance, mut products, mut solved) = (0.0, DMatrix::zeros(width, width), vec![]);
        for part in parts {
            match part {
                Ok(part) => {
                    (deviance, products) = (deviance + part.0, products + part.1);
                    solved.push(part.2);
                }
                Err(invalid) => return Ok(Err(invalid)),
            }
        }
        let mut variance = products.view((0, 0), (p, p)).into_owned();
        let Some(log_volume) = invert(job, &mut variance)? else {
            return Ok(Err(Invalid::Mean(0)));
        };
        let with_y = products.column(p).rows(0, p).into_owned();
        let beta = &variance * &with_y;
        deviance +=
            products[(p, p)] - beta.dot(&with_y) + f64::from(self.is_restricted) * log_volume;
        Ok(Ok(LeastSquares {
            beta,
            variance,
            log_likelihood: self.constant - 0.5 * deviance,
            solved,
        }))
    }

    /// Adds one shape's terms of the second pass. `solved` is its Z.
    fn add_shape(&self, shape: &Shape, found: &LeastSquares, solved: [&[f64]; 2], sums: &mut Sums) {
        let ([inverse, solved], n, p) = (solved, self.size(shape), self.width - 1);
        let slopes = zeroed(&mut sums.slopes, n * n);
        add_scaled(slopes, -0.5 * shape.families, inverse);
        let mut add_outer = |left: &[f64], right: &[f64]| {
            for (i, row) in slopes.chunks_exact_mut(n).enumerate() {
                add_scaled(row, 0.5 * left[i], &right[..=i]);
            }
        };
        for family in solved.chunks_exact(n * self.width) {
            let (of_x, of_y) = family.split_at(n * p);
            let combine = |into: &mut [f64], sign: f64, weights: &[f64]| {
                for (column, weight) in of_x.chunks_exact(n).zip(weights) {
                    add_scaled(into, sign * weight, column);
                }
            };
            let weights = found.variance.as_slice().chunks_exact(p.max(1));
            for (column, weights) in of_x
                .chunks_exact(n)
                .zip(weights)
                .filter(|_| self.is_restricted)
            {
                combine(zeroed(&mut sums.z, n), 1.0, weights);
                add_outer(column, &sums.z);
            }
            let z = zeroed(&mut sums.z, n);
            z.copy_from_slice(of_y);
            combine(z, -1.0, found.beta.as_slice());
            add_outer(z, z);
            if self.has_information {
                let moved = zeroed(&mut sums.moved, n * sums.score.len());
                self.covariance
                    .for_each(shape.first, |[i, j], entry, slope| {
                        moved[entry * n + i] += slope * z[j];
                        moved[entry * n + j] += if i == j { 0.0 } else { slope * z[i] };
                    });
                let weighed = zeroed(&mut sums.weighed, moved.len());
                add_product(weighed, inverse, moved, n);
                add_cross_products(sums.information.as_mut_slice(), moved, weighed, n);
                add_cross_products(sums.with_means.as_mut_slice(), of_x, moved, n);
            }
        }
        self.covariance
            .add_score(shape.first, &sums.slopes, sums.score.as_mut_slice());
    }
}

/// Of the second pass, with its buffers.
#[derive(Default)]
struct Sums {
    score: DVector<f64>,
    /// Σ Y'V⁻¹Y and Σ Zₓ'Y.
    information: DMatrix<f64>,
    with_means: DMatrix<f64>,
    slopes: Vec<f64>,
    z: Vec<f64>,
    /// Y and V⁻¹Y.
    moved: Vec<f64>,
    weighed: Vec<f64>,
}

impl LogLikelihood for Normal<'_> {
    fn at(&self, job: &Job, entries: &DVector<f64>) -> Result<Point> {
        let found = match self.least_squares(job, entries.as_slice())? {
            Ok(found) => found,
            Err(invalid) => return Ok(Err(invalid)),
        };
        let informed = usize::from(self.has_information) * entries.len();
        let empty = || Sums {
            score: DVector::zeros(entries.len()),
            information: DMatrix::zeros(informed, informed),
            with_means: DMatrix::zeros(self.width - 1, informed),
            ..Sums::default()
        };
        let parts = map_chunks(job, 0..self.shapes.len(), self.chunk(), |range| {
            let (mut sums, mut rest) = (empty(), &found.solved[range.start / self.chunk()][..]);
            for shape in &self.shapes[range] {
                let (inverse, solved);
                (inverse, rest) = rest.split_at(self.size(shape).pow(2));
                (solved, rest) = rest.split_at(shape.data.len());
                self.add_shape(shape, &found, [inverse, solved], &mut sums);
            }
            Ok((sums.score, sums.information, sums.with_means))
        })?;
        let mut sums = empty();
        for (score, information, with_means) in parts {
            sums.score += score;
            sums.information += information;
            sums.with_means += with_means;
        }
        let lost = sums.with_means.tr_mul(&found.variance) * &sums.with_means;
        Ok(Ok(Evaluation {
            score: sums.score,
            information: (sums.information - lost) * 0.5,
            objective: Some(found.log_likelihood),
        }))
    }

    fn has_information(&self) -> bool {
        self.has_information
    }
}
