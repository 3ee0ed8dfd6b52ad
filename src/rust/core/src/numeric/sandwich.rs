//! The sandwich variance A⁻¹ B A⁻ᵀ of the root of an estimating equation.

use nalgebra::DMatrix;

use super::linear::inverse;

/// B, the sum over families of the cross-product of each whole family's score.
#[derive(Debug, Clone)]
pub struct Meat(DMatrix<f64>);

impl Meat {
    pub fn new(parameters: usize) -> Self {
        Self(DMatrix::zeros(parameters, parameters))
    }

    pub fn add_family(&mut self, score: &[f64]) {
        let columns = self.0.as_mut_slice().chunks_exact_mut(score.len().max(1));
        for (column, factor) in columns.zip(score) {
            for (entry, value) in column.iter_mut().zip(score) {
                *entry += factor * value;
            }
        }
    }

    /// Adds a family's expected cross-product, or a part of it.
    pub fn add_expected(&mut self, product: &DMatrix<f64>) {
        self.0 += product;
    }

    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.0
    }

    pub fn merge(&mut self, other: &Self) {
        self.0 += &other.0;
    }

    /// The variance, given A = −∂U/∂θ'; `None` if A is singular.
    pub fn sandwich(&self, information: &DMatrix<f64>) -> Option<DMatrix<f64>> {
        let bread = inverse(information)?;
        let variance = &bread * &self.0 * bread.transpose();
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
