//! The sandwich variance A⁻¹ B A⁻ᵀ of the root of an estimating equation.

use nalgebra::DMatrix;

use crate::numeric::cholesky::add_outer;
use crate::numeric::linear::inverse;

/// B, the sum over families of the cross-product of each whole family's score.
#[derive(Debug, Clone)]
pub struct Meat {
    products: DMatrix<f64>,
    /// Each family's score in turn.
    scores: Vec<f64>,
}

impl Meat {
    pub fn new(parameters: usize) -> Self {
        Self {
            products: DMatrix::zeros(parameters, parameters),
            scores: Vec::new(),
        }
    }

    /// From a column for each family.
    pub fn of_scores(scores: &DMatrix<f64>) -> Self {
        let mut meat = Self::new(scores.nrows());
        let columns = scores.as_slice().chunks(scores.nrows().max(1));
        columns.for_each(|score| meat.add_family(score));
        meat
    }

    pub fn add_family(&mut self, score: &[f64]) {
        add_outer(self.products.as_mut_slice(), 1.0, score);
        self.scores.extend_from_slice(score);
    }

    /// Adds a family's expected cross-product, or a part of it.
    pub fn add_expected(&mut self, product: &DMatrix<f64>) {
        self.products += product;
    }

    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.products
    }

    /// A column for each family.
    pub fn scores(&self) -> DMatrix<f64> {
        let parameters = self.products.nrows();
        let families = self.scores.len() / parameters.max(1);
        DMatrix::from_column_slice(parameters, families, &self.scores)
    }

    pub fn merge(&mut self, other: &Self) {
        self.products += &other.products;
        self.scores.extend_from_slice(&other.scores);
    }

    /// The variance, given A = −∂U/∂θ'; `None` if A is singular.
    pub fn sandwich(&self, information: &DMatrix<f64>) -> Option<DMatrix<f64>> {
        let bread = inverse(information)?;
        let variance = &bread * &self.products * bread.transpose();
        Some((&variance + variance.transpose()) * 0.5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bread_is_transposed_on_the_right() {
        // A⁻¹ = [1 0; −2 1] sends the scores (1, 0) and (0, 3) to (1, −2) and (0, 3).
        let mut meat = Meat::new(2);
        meat.add_family(&[1.0, 0.0]);
        meat.add_family(&[0.0, 3.0]);
        let variance = meat.sandwich(&DMatrix::from_row_slice(2, 2, &[1.0, 0.0, 2.0, 1.0]));
        let expected = DMatrix::from_row_slice(2, 2, &[1.0, -2.0, -2.0, 13.0]);
        assert!((variance.unwrap() - expected).amax() < 1e-12);
    }
}
