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
        // The piece that x is in or beyond, and what its ends' y and M add to the value and slope.
        let (mut i, mut by_y, mut by_m) = (0, [[0.0; 2]; 2], [[0.0; 2]; 2]);
        if n > 0 {
            i = knots[1..=n].iter().filter(|&&knot| knot < x).count();
            let (within, h) = (x.max(knots[0]).min(knots[n + 1]), knots[i + 1] - knots[i]);
            let (inverse, sixth) = (h.recip(), h * (1.0 / 6.0));
            let passed = (within - knots[i]) * inverse;
            for (end, (share, sign)) in [(1.0 - passed, -1.0), (passed, 1.0)]
                .into_iter()
                .enumerate()
            {
                let slopes = [sign * inverse, sign * sixth * (3.0 * share * share - 1.0)];
                let values = [share, (share * share - 1.0) * share * h * sixth];
                [by_y[end], by_m[end]] =
                    [0, 1].map(|k| [values[k] + slopes[k] * (x - within), slopes[k]]);
            }
        }
        let ends = self.curvature(i).iter().zip(self.curvature(i + 1));
        ends.enumerate().map(
            #[inline(always)]
            move |(j, (m0, m1))| {
                let (y0, y1) = (f64::from(j + 1 == i), f64::from(j == i));
                let part = |k: usize| {
                    y0 * by_y[0][k] + y1 * by_y[1][k] + m0 * by_m[0][k] + m1 * by_m[1][k]
                };
                [part(0), part(1)]
            },
        )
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
