//! Gaussian quadrature, from the eigenvalues of the Jacobi matrix (Golub and Welsch 1969).

use std::sync::LazyLock;

use nalgebra::DMatrix;

/// Legendre's rules for short panels of a smooth function.
pub static THREE_POINTS: LazyLock<Quadrature> = LazyLock::new(|| Quadrature::legendre(3));
pub static SIX_POINTS: LazyLock<Quadrature> = LazyLock::new(|| Quadrature::legendre(6));

/// Nodes in increasing order, with their weights.
#[derive(Debug, Clone)]
pub struct Quadrature {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Quadrature {
    /// For the integral over [-1, 1].
    pub fn legendre(points: usize) -> Self {
        Self::from_recurrence(points, 2.0, |k| k / (4.0 * k * k - 1.0).sqrt())
    }

    /// For the expectation under the standard normal law.
    pub fn hermite(points: usize) -> Self {
        Self::from_recurrence(points, 1.0, f64::sqrt)
    }

    /// The nodes and weights of a Legendre rule, moved to this interval.
    pub fn over(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> + '_ {
        let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
        let both = self.nodes.iter().zip(&self.weights);
        both.map(move |(node, weight)| (middle + half * node, half * weight))
    }

    fn from_recurrence(points: usize, mass: f64, coupling: impl Fn(f64) -> f64) -> Self {
        let jacobi = DMatrix::from_fn(points, points, |i, j| {
            if i.abs_diff(j) == 1 {
                coupling(i.max(j) as f64)
            } else {
                0.0
            }
        });
        let mut nodes: Vec<f64> = jacobi.symmetric_eigenvalues().iter().copied().collect();
        nodes.sort_unstable_by(f64::total_cmp);
        // Christoffel's sum keeps tiny weights accurate, which eigenvectors do not.
        let weight = |&node: &f64| {
            let (mut previous, mut current, mut squares) = (0.0, 1.0, 1.0);
            for k in 1..points {
                let back = if k == 1 {
                    0.0
                } else {
                    coupling(k as f64 - 1.0) * previous
                };
                (previous, current) = (current, (node * current - back) / coupling(k as f64));
                squares += current * current;
            }
            mass / squares
        };
        let weights = nodes.iter().map(weight).collect();
        Self { nodes, weights }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moment(rule: &Quadrature, power: i32) -> f64 {
        rule.nodes
            .iter()
            .zip(&rule.weights)
            .map(|(x, w)| w * x.powi(power))
            .sum()
    }

    #[test]
    fn polynomials_are_integrated_exactly() {
        assert!((moment(&Quadrature::legendre(6), 10) - 2.0 / 11.0).abs() < 1e-14);
        assert!((moment(&Quadrature::hermite(25), 8) - 105.0).abs() < 1e-10);
        assert_eq!(moment(&Quadrature::hermite(1), 0), 1.0);
    }
}
