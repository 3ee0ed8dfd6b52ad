//! Natural cubic splines that are 0 at their first and last knot, and straight beyond them.
//!
//! A spline's coefficients are its values y at the inner knots. Between two knots that are h apart,
//! at the shares b and a = 1 − b of the way, it is a y₀ + b y₁ + ((a³ − a) M₀ + (b³ − b) M₁) h²/6,
//! where M is its second derivative at a knot.

use super::cholesky::{dot, Cholesky};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct NaturalSpline {
    knots: Vec<f64>,
    /// For each knot in turn, the slopes of its M in the coefficients.
    curvatures: Vec<f64>,
}

impl NaturalSpline {
    /// The `knots` increase. With fewer than three, the spline is 0.
    pub fn new(knots: Vec<f64>) -> Self {
        let (n, width) = (knots.len().saturating_sub(2), |i: usize| {
            knots[i + 1] - knots[i]
        });
        // The slope is continuous at each inner knot: a symmetric system AM = By.
        let (mut system, mut columns) = (Cholesky::default(), vec![0.0; n * n]);
        system.reset(n);
        for i in 0..n {
            system.set(i, i, (width(i) + width(i + 1)) / 3.0);
            columns[i * n + i] = -width(i).recip() - width(i + 1).recip();
            if i > 0 {
                system.set(i, i - 1, width(i) / 6.0);
                columns[i * n + i - 1] = width(i).recip();
                columns[(i - 1) * n + i] = width(i).recip();
            }
        }
        system.factor();
        system.solve(&mut columns);
        let mut curvatures = vec![0.0; (n + 2) * n];
        for (cell, &value) in columns.iter().enumerate() {
            curvatures[(cell % n + 1) * n + cell / n] = value;
        }
        Self { knots, curvatures }
    }

    pub fn coefficients(&self) -> usize {
        self.knots.len().saturating_sub(2)
    }

    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    fn curvature(&self, knot: usize) -> &[f64] {
        &self.curvatures[knot * self.coefficients()..][..self.coefficients()]
    }

    /// Each basis function's value and slope at `x`.
    #[inline(always)]
    pub fn basis(&self, x: f64) -> impl Iterator<Item = [f64; 2]> + '_ {
        let (n, knots) = (self.coefficients(), &self.knots);
        let place = (n > 0).then(|| {
            let (within, i) = (
                x.clamp(knots[0], knots[n + 1]),
                knots[1..=n].partition_point(|&knot| knot < x),
            );
            (i, knots[i + 1] - knots[i], within - knots[i], x - within)
        });
        let (i, h, passed, beyond) = place.unwrap_or((0, 1.0, 0.0, 0.0));
        let (a, b) = (1.0 - passed / h, passed / h);
        (0..n).map(move |j| {
            let (y0, y1) = (f64::from(j + 1 == i), f64::from(j == i));
            let [m0, m1] = [i, i + 1].map(|knot| self.curvature(knot)[j] * h / 6.0);
            let value = a * y0 + b * y1 + ((a * a - 1.0) * a * m0 + (b * b - 1.0) * b * m1) * h;
            let slope = (y1 - y0) / h - (3.0 * a * a - 1.0) * m0 + (3.0 * b * b - 1.0) * m1;
            [value + slope * beyond, slope]
        })
    }

    #[inline(always)]
    pub fn slope(&self, x: f64, coefficients: &[f64]) -> f64 {
        let terms = self.basis(x).zip(coefficients);
        terms.map(|(basis, y)| basis[1] * y).sum()
    }

    /// The slope is least at a knot, or where the second derivative passes through 0.
    pub fn least_slope(&self, coefficients: &[f64]) -> f64 {
        let least = |(i, ends): (usize, &[f64])| {
            let [m0, m1] = [i, i + 1].map(|knot| dot(self.curvature(knot), coefficients));
            let share = if m0 * m1 < 0.0 { m0 / (m0 - m1) } else { 0.0 };
            let turn = ends[0] + share * (ends[1] - ends[0]);
            [ends[0], turn, ends[1]].map(|x| self.slope(x, coefficients))
        };
        self.knots
            .windows(2)
            .enumerate()
            .flat_map(least)
            .fold(0.0, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_sum_of_truncated_powers_through_the_same_points() {
        let knots = [0.0, 1.0, 2.5, 3.0, 5.0];
        // Straight beyond the ends, since Σ c = Σ c × knot = 0.
        let powers = |x: f64| {
            let terms = knots.iter().zip([1.0, -2.0, 4.0, -3.5, 0.5]);
            terms
                .map(|(knot, c)| c * (x - knot).max(0.0).powi(3))
                .sum::<f64>()
        };
        let exact = |x: f64| powers(x) - x * powers(5.0) / 5.0;
        let (spline, y) = (
            NaturalSpline::new(knots.to_vec()),
            [1.0, 2.5, 3.0].map(exact),
        );
        let mut least = 0f64;
        for x in (-2000..7000).map(|k| f64::from(k) / 1000.0) {
            let value: f64 = spline.basis(x).zip(y).map(|(basis, y)| basis[0] * y).sum();
            let slope = (exact(x + 1e-6) - exact(x - 1e-6)) / 2e-6;
            assert!((value - exact(x)).abs() < 1e-10, "{x}");
            assert!((spline.slope(x, &y) - slope).abs() < 1e-6, "{x}");
            least = least.max(slope);
        }
        assert!((spline.least_slope(&y.map(|own| -own)) + least).abs() < 1e-5);
    }
}
