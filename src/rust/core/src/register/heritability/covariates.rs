//! The variance of a margin's coefficients among relatives.
//!
//! With r each person's residual and x their covariates and a 1, let J = Σ r²xx' over people, and
//! C = Σ rᵢrⱼxᵢxⱼ' over the pairs in both orders. A coefficient's *design effect* is its variance
//! by J⁻¹(J + C)J⁻¹ over that by J⁻¹. It is kept at least 1, since only some kinds of pair are in
//! C.

use nalgebra::{DMatrix, DVector};

use crate::estimation::families::row;
use crate::numeric::buckets::Buckets;
use crate::numeric::linear::inverse;
use crate::register::margins::{Coefficients, Register, Response, RowMargin};

pub struct Residuals {
    /// Each person's residual and pattern. Someone who is not used has the pattern `u32::MAX`.
    people: Vec<(f32, u32)>,
    /// The places and values of each pattern's x that are not 0, which are few for factors.
    entries: Buckets<(u32, f64)>,
    size: usize,
}

/// C and the same without the residuals, in one of the two orders and cell by cell.
pub type Products = Vec<[f64; 2]>;

pub struct SharedResiduals<'a> {
    residuals: &'a Residuals,
    pub products: Products,
}

impl Residuals {
    /// `None` for a margin without coefficients.
    pub fn new(register: Register, response: &Response, margin: &dyn RowMargin) -> Option<Self> {
        if margin.coefficients().estimate.is_empty() {
            return None;
        }
        let (outcomes, x) = (response.outcomes, &response.x);
        let person = |person| match register
            .row(person)
            .filter(|&row| outcomes.status[row] >= 0)
        {
            Some(row) => (margin.residual(row) as f32, outcomes.pattern_of(row) as u32),
            None => (0.0, u32::MAX),
        };
        let entries = (0..x.ncols()).flat_map(|pattern| {
            let values = std::iter::once(1.0).chain(row(x, pattern).iter().copied());
            let present = (0..).zip(values).filter(|own| own.1 != 0.0);
            present.map(move |own| (pattern as u32, own))
        });
        Some(Self {
            people: (0..register.rows.len()).map(person).collect(),
            entries: Buckets::new(x.ncols(), entries),
            size: 1 + x.nrows(),
        })
    }

    pub fn shared(&self) -> SharedResiduals<'_> {
        SharedResiduals {
            residuals: self,
            products: vec![[0.0; 2]; self.size * self.size],
        }
    }

    /// From the [`Products`] of each kind of pair. Also returns each kind's leverage: the sum of
    /// the hat matrix over its pairs in both orders, which is how much the fit takes from their
    /// likeness.
    pub fn inflate(
        &self,
        mut fitted: Coefficients,
        kinds: &[&Products],
    ) -> (Coefficients, Vec<f64>) {
        let mut own = self.shared();
        (0..self.people.len()).for_each(|person| own.add([person; 2]));
        let matrix = |products: &Products, k: usize| {
            DMatrix::from_iterator(self.size, self.size, products.iter().map(|own| own[k]))
        };
        let [bread, unweighted] = [0, 1].map(|k| {
            // A group without cases has no residuals.
            let gram = matrix(&own.products, k);
            let ridge = gram.diagonal().map(|value| 1e-10 * (1.0 + value));
            inverse(&(&gram + DMatrix::from_diagonal(&ridge))).unwrap_or(gram * 0.0)
        });
        let leverages = kinds
            .iter()
            .map(|own| 2.0 * unweighted.dot(&matrix(own, 1)))
            .collect();
        let shared = kinds
            .iter()
            .fold(&bread * 0.0, |sum, own| sum + matrix(own, 0));
        let added = &bread * shared * &bread * 2.0;
        let size = fitted.estimate.len();
        // Every threshold has the intercept's.
        let scales = DVector::from_fn(size, |k, _| {
            let k = (k + self.size).saturating_sub(size);
            (1.0 + (added[(k, k)] / bread[(k, k)]).max(0.0)).sqrt()
        });
        fitted
            .variance
            .component_mul_assign(&(&scales * scales.transpose()));
        (fitted, leverages)
    }
}

impl SharedResiduals<'_> {
    #[inline(always)]
    pub fn add(&mut self, people: [usize; 2]) {
        let Residuals { entries, size, .. } = self.residuals;
        let [a, b] = people.map(|person| self.residuals.people[person]);
        if a.1.max(b.1) == u32::MAX {
            return;
        }
        let (weight, cells) = (
            f64::from(a.0) * f64::from(b.0),
            self.products.as_mut_slice(),
        );
        for &(column, value) in entries.get(a.1 as usize) {
            let cells = &mut cells[column as usize * size..];
            for &(row, other) in entries.get(b.1 as usize) {
                let (cell, product) = (&mut cells[row as usize], value * other);
                *cell = [cell[0] + weight * product, cell[1] + product];
            }
        }
    }
}
