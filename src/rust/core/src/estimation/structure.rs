//! A model whose likelihood has natural parameters ψ, such as covariances, that are expressions in
//! free ones θ, such as paths. Every θ is then valid, and a boundary is where a path is 0.

use nalgebra::{DMatrix, DVector};

use crate::numeric::expression::{Expression, Graph};

/// A root below the first is taken to be 0, and is lifted to the second.
const LIFT: [f64; 2] = [0.1, 0.25];

#[derive(Debug, Clone, Default)]
pub struct Structure {
    pub graph: Graph,
    /// ψ.
    pub natural: Vec<Expression>,
    /// Where ψ does not change with a scale of θ, one of these, held at 0, fixes that scale.
    pub gauges: Vec<Expression>,
    pub start: Vec<f64>,
    pub units: Vec<f64>,
    /// Parameters that enter by their fourth power. No derivative shows the way out of their 0.
    pub roots: Vec<usize>,
    /// Where the likelihood may have several maxima, other starts, as changes to a point.
    pub restarts: Vec<Vec<(usize, f64)>>,
}

impl Structure {
    pub fn parameter(&mut self, start: f64, unit: f64) -> Expression {
        self.start.push(start);
        self.units.push(unit);
        self.graph.parameter()
    }

    pub fn starts(&self) -> Vec<DVector<f64>> {
        let first = DVector::from_column_slice(&self.start);
        [vec![first.clone()], self.restarts_from(&first)].concat()
    }

    pub fn restarts_from(&self, theta: &DVector<f64>) -> Vec<DVector<f64>> {
        let restart = |changes: &Vec<(usize, f64)>| {
            let mut start = self.lifted(theta);
            changes
                .iter()
                .for_each(|&(index, value)| start[index] = value);
            start
        };
        self.restarts.iter().map(restart).collect()
    }

    pub fn lifted(&self, theta: &DVector<f64>) -> DVector<f64> {
        let mut lifted = theta.clone();
        for &root in self.roots.iter().filter(|&&own| theta[own].abs() < LIFT[0]) {
            lifted[root] = LIFT[1];
        }
        lifted
    }

    /// A point about `distance` from θ at which nothing is 0 or equal by accident.
    pub fn generic_near(&self, theta: &DVector<f64>, distance: f64) -> DVector<f64> {
        let scatter = |index: usize| 0.5 + (((index + 2) as f64).sqrt() * 100.0).sin().abs();
        let lifted = self.lifted(theta);
        lifted.map_with_location(|i, _, own| own + distance * self.units[i] * scatter(i))
    }

    /// ∂ψ'/∂θ.
    pub fn slopes(&self, theta: &DVector<f64>) -> DMatrix<f64> {
        let expansion = self.graph.expand(theta.as_slice());
        expansion.gradients(&self.natural)
    }
}
