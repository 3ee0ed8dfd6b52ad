//! The normal likelihood of a quantitative trait, as a function of the shares alone.
//!
//! A family has variance σ²V, with V = I + Σ sₖDₖ and Dₖ its coefficients less the identity. With
//! D = [X y] and Z = V⁻¹D, all that is needed is Σ log|V|, Σ tr(V⁻¹Dₖ), C = Σ D'Z and Cₖ = Σ Z'DₖZ.
//! β and σ² are profiled out: with b = (−β, 1), Q = b'Cb and d degrees of freedom,
//!
//! −2ℓ = Σ log|V| + d(1 + log(2πQ/d)) + log|Cₓₓ|, and
//! −2 ∂ℓ/∂sₖ = Σ tr(V⁻¹Dₖ) − d b'Cₖb/Q − tr(Cₓₓ⁻¹ Cₖ,ₓₓ),
//!
//! where the last terms are REML's alone. Conditioning on a proband subtracts their own density,
//! so each proband is also a family of one with weight −1.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use super::condense::condense;
use crate::error::Result;
use crate::estimation::families::{group_alike, member_pairs, Evaluation, Invalid, Point};
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::mean::MeanModel;
use crate::liability::components::Relatedness;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::dense::invert;
use crate::runtime::{map_chunks, Job};

/// Larger families are seldom of one shape, so no others like them are looked for.
const SMALL_FAMILY: usize = 40;

/// Families with the same coefficients, which share one inverse.
struct Shape {
    weight: f64,
    changes: Vec<DMatrix<f64>>,
    families: Vec<usize>,
    /// A row for each member, and the columns of D for each family in turn.
    data: DMatrix<f64>,
    /// Fewer families, made up to have the same sums of products, in the same layout.
    condensed: Option<DMatrix<f64>>,
}

pub(super) struct Gaussian {
    shapes: Vec<Shape>,
    /// The columns of D.
    width: usize,
    observations: f64,
    is_restricted: bool,
    /// Where all shares are 0.
    null_information: DMatrix<f64>,
}

struct Sums {
    log_determinant: f64,
    traces: Vec<f64>,
    /// C, and then each Cₖ.
    products: Vec<DMatrix<f64>>,
    /// X'V⁻¹D for each family of a shape, if wanted.
    own: Vec<(usize, DMatrix<f64>)>,
}

/// Generalised least squares at given shares.
pub(super) struct LeastSquares {
    pub beta: DVector<f64>,
    pub variance: f64,
    /// Cₓₓ⁻¹.
    pub unscaled: DMatrix<f64>,
    /// X'V⁻¹(y − Xβ), with a column for each family.
    pub scores: DMatrix<f64>,
    /// ∂β/∂sₖ = −Cₓₓ⁻¹ (Cₖb)ₓ, with a column for each share.
    pub slopes: DMatrix<f64>,
    point: Evaluation,
}

impl Shape {
    /// For the first `size` members of the first of `families`.
    fn new(
        related: &Relatedness,
        mean: &MeanModel,
        y: &[f64],
        (size, weight): (usize, f64),
        families: Vec<usize>,
    ) -> Self {
        let (layout, p) = (&related.families, mean.coefficients());
        let change = |component: usize| {
            let mut change = DMatrix::zeros(size, size);
            for (j, person) in layout.members(families[0]).take(size).enumerate() {
                change[(j, j)] = related.own[person * related.components + component];
            }
            for (pair, (j, k)) in layout.pairs(families[0]).zip(member_pairs(size)) {
                change[(k, j)] = related.pair(pair)[component];
            }
            change.fill_upper_triangle_with_lower_triangle();
            change
        };
        let data = DMatrix::from_fn(size, families.len() * (p + 1), |member, column| {
            let person = layout.members(families[column / (p + 1)]).start + member;
            let x = mean.covariates(person);
            *x.get(column % (p + 1)).unwrap_or(&y[person])
        });
        Self {
            weight,
            changes: (0..related.components).map(change).collect(),
            condensed: condense(data.as_slice(), families.len())
                .map(|root| DMatrix::from_vec(size, root.len() / size, root)),
            families,
            data,
        }
    }

    /// Adds its terms; false unless V is positive definite.
    fn add_to(&self, job: &Job, shares: &[f64], with_own: bool, sums: &mut Sums) -> Result<bool> {
        let (n, width) = (self.data.nrows(), sums.products[0].nrows());
        let mut inverse = DMatrix::identity(n, n);
        for (change, &share) in self.changes.iter().zip(shares) {
            add_scaled(inverse.as_mut_slice(), share, change.as_slice());
        }
        let Some(log_determinant) = invert(job, &mut inverse)? else {
            return Ok(false);
        };
        let count = self.weight * self.families.len() as f64;
        sums.log_determinant += count * log_determinant;
        let condensed = self.condensed.as_ref().filter(|_| !with_own);
        let data = condensed.unwrap_or(&self.data);
        let solved = &inverse * data;
        let add_products = |sum: &mut DMatrix<f64>, left: &[f64], right: &[f64]| {
            for (left, right) in left.chunks(n * width).zip(right.chunks(n * width)) {
                let columns = sum.as_mut_slice().chunks_exact_mut(width);
                for (cells, b) in columns.zip(right.chunks_exact(n)) {
                    for (cell, a) in cells.iter_mut().zip(left.chunks_exact(n)) {
                        *cell += self.weight * dot(a, b);
                    }
                }
            }
        };
        add_products(&mut sums.products[0], data.as_slice(), solved.as_slice());
        for (k, change) in self.changes.iter().enumerate() {
            sums.traces[k] += count * dot(inverse.as_slice(), change.as_slice());
            let (sum, changed) = (&mut sums.products[k + 1], change * &solved);
            add_products(sum, solved.as_slice(), changed.as_slice());
        }
        let [own_data, own_solved] =
            [&self.data, &solved].map(|all| all.as_slice().chunks(n * width));
        let families = self.families.iter().zip(own_data.zip(own_solved));
        for (&family, (data, solved)) in families.take_while(|_| with_own) {
            let mut own = DMatrix::zeros(width, width);
            add_products(&mut own, data, solved);
            sums.own.push((family, own));
        }
        Ok(true)
    }
}

impl Gaussian {
    pub fn new(related: &Relatedness, mean: &MeanModel, y: &[f64], is_restricted: bool) -> Self {
        let (layout, k) = (&related.families, related.components);
        let probands = usize::from(related.ascertainment.is_selective());
        let mut shapes = Vec::new();
        for (most, weight) in [(usize::MAX, 1.0), (probands, -1.0)] {
            let size = |family| layout.members(family).len().min(most);
            let coefficients = |family| {
                let n = size(family);
                let own = &related.own[layout.members(family).start * k..][..n * k];
                let pairs = &related.pairs[layout.pairs(family).start * k..][..n * (n - 1) / 2 * k];
                (n <= SMALL_FAMILY).then(|| own.iter().chain(pairs).copied().chain([n as f64]))
            };
            if most > 0 {
                for group in group_alike(layout.count(), coefficients) {
                    shapes.push(Shape::new(
                        related,
                        mean,
                        y,
                        (size(group[0]), weight),
                        group,
                    ));
                }
            }
        }
        Self {
            shapes,
            width: mean.coefficients() + 1,
            observations: (y.len() - probands * layout.count()) as f64,
            is_restricted,
            null_information: related.gram() * 0.5,
        }
    }

    pub fn degrees_of_freedom(&self) -> f64 {
        self.observations - (usize::from(self.is_restricted) * (self.width - 1)) as f64
    }

    /// With `families` above 0, their scores too.
    pub fn least_squares(
        &self,
        job: &Job,
        shares: &[f64],
        families: usize,
    ) -> Result<std::result::Result<LeastSquares, Invalid>> {
        let (k, p) = (shares.len(), self.width - 1);
        let empty = || Sums {
            log_determinant: 0.0,
            traces: vec![0.0; k],
            products: vec![DMatrix::zeros(p + 1, p + 1); k + 1],
            own: Vec::new(),
        };
        let chunk = self.shapes.len().div_ceil(32);
        let parts = map_chunks(job, 0..self.shapes.len(), chunk, |range| {
            let mut sums = empty();
            for shape in &self.shapes[range] {
                if !shape.add_to(job, shares, families > 0, &mut sums)? {
                    return Ok(Err(Invalid::Association(shape.families[0])));
                }
            }
            Ok(Ok(sums))
        })?;
        let mut sums = empty();
        for part in parts {
            let part = match part {
                Ok(part) => part,
                Err(invalid) => return Ok(Err(invalid)),
            };
            sums.log_determinant += part.log_determinant;
            add_scaled(&mut sums.traces, 1.0, &part.traces);
            for (sum, part) in sums.products.iter_mut().zip(part.products) {
                *sum += part;
            }
            sums.own.extend(part.own);
        }
        let mut unscaled = sums.products[0].view((0, 0), (p, p)).into_owned();
        let Some(log_volume) = invert(job, &mut unscaled)? else {
            return Ok(Err(Invalid::Mean(0)));
        };
        let beta = &unscaled * sums.products[0].column(p).rows(0, p).into_owned();
        let (b, df) = ((-&beta).push(1.0), self.degrees_of_freedom());
        let form = |matrix: &DMatrix<f64>| b.dot(&(matrix * &b));
        let variance = form(&sums.products[0]) / df;
        let restricted = f64::from(self.is_restricted);
        let slope = |component: usize, _| {
            let products = &sums.products[component + 1];
            let lost = restricted * unscaled.dot(&products.view((0, 0), (p, p)));
            -0.5 * (sums.traces[component] - form(products) / variance - lost)
        };
        let deviance = sums.log_determinant + df * (1.0 + (TAU * variance).ln());
        let point = Evaluation {
            score: DVector::from_fn(k, slope),
            information: DMatrix::zeros(k, k),
            objective: Some(-0.5 * (deviance + restricted * log_volume)),
        };
        let mut scores = DMatrix::zeros(p, families);
        for (family, own) in &sums.own {
            let mut score = scores.column_mut(*family);
            score += (own * &b).rows(0, p);
        }
        let pull = |row, share: usize| -sums.products[share + 1].column(row).dot(&b);
        Ok(Ok(LeastSquares {
            slopes: &unscaled * DMatrix::from_fn(p, k, pull),
            beta,
            variance,
            unscaled,
            scores,
            point,
        }))
    }
}

impl LogLikelihood for Gaussian {
    fn at(&self, job: &Job, shares: &DVector<f64>) -> Result<Point> {
        let found = self.least_squares(job, shares.as_slice(), 0)?;
        Ok(found.map(|found| found.point))
    }

    fn rough_information(&self, _: &Job, _: &DVector<f64>) -> Result<Option<DMatrix<f64>>> {
        Ok(Some(self.null_information.clone()))
    }
}
