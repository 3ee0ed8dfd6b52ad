//! Refusing components on which the relatives at hand, or the covariates, leave no information.

use nalgebra::DMatrix;

use crate::error::Result;
use crate::liability::components::{check_told_apart, refuse_any, Relatedness};
use crate::numeric::cholesky::add_scaled;
use crate::numeric::linear::{flat_variables, Projection};

pub fn check_distinct(related: &Relatedness) -> Result<()> {
    check_told_apart(&related.gram())
}

/// `x` has a row of covariates for each person. With M the projection on its residuals and Dₖ a
/// component's coefficients less the identity, the shares are identified unless the MDₖM and M are
/// linearly dependent. For an orthonormal basis Q of `x`, their inner products are
///
/// tr(MDₖMDₗ) = tr(DₖDₗ) − 2 tr(Q'DₖDₗQ) + tr(Q'DₖQ Q'DₗQ), and tr(MDₖ) = tr(Dₖ) − tr(Q'DₖQ).
pub fn check_unconfounded(related: &Relatedness, x: &DMatrix<f64>) -> Result<()> {
    let (layout, k) = (&related.families, related.components);
    let basis = DMatrix::from_columns(Projection::new(x).basis()).transpose();
    let (p, n) = basis.shape();
    let own = DMatrix::from_column_slice(k, n, &related.own);
    // Each (DₖQ)', with a column for each person.
    let mut products = vec![DMatrix::zeros(p, n); k];
    for (component, product) in products.iter_mut().enumerate() {
        let mut add = |to: usize, coefficient: f64, from: usize| {
            let from = &basis.as_slice()[from * p..][..p];
            add_scaled(&mut product.as_mut_slice()[to * p..], coefficient, from);
        };
        (0..n).for_each(|person| add(person, own[(component, person)], person));
        for (pair, (a, b)) in layout.all_pairs().enumerate() {
            add(a, related.pair(pair)[component], b);
            add(b, related.pair(pair)[component], a);
        }
    }
    let transposed = basis.transpose();
    let within = Vec::from_iter(products.iter().map(|product| product * &transposed));
    let whole = related.gram() * 2.0 + &own * own.transpose();
    let trace = |a: usize| own.row(a).sum() - within[a].trace();
    let left = DMatrix::from_fn(k, k, |a, b| {
        whole[(a, b)] - 2.0 * products[a].dot(&products[b]) + within[a].dot(&within[b])
            - trace(a) * trace(b) / (n - p).max(1) as f64
    });
    let message = "The covariates take up all that tells a share from the others, as a term for \
                   each family or sibship does. Drop that term, or the component.";
    refuse_any(flat_variables(&left, &whole.diagonal(), 1e-9), message)
}
