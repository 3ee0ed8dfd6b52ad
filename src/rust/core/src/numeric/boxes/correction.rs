//! The log chance of a box from settled sites, corrected pair by pair, with its derivatives.
//!
//! Expectation propagation has the first two terms of each pair's tetrachoric series. For a rare
//! event the rest is most of the series, and a heritability would come out too low. So each pair's
//! two sites are replaced by their intervals, exactly (Paquet, Winther and Opper 2009). With ℓ the
//! log of the posterior mean of intervals over their sites,
//!
//! log P = −½ log |I + KT| + Σᵢ (ℓᵢ − ½μᵢbᵢ) + Σᵢ<ⱼ (ℓᵢⱼ − ℓᵢ − ℓⱼ),
//!
//! where T = diag(τ) and b = ν − Tμ. All below is in the variables u = (x − μ)/√S, of posterior
//! correlation R, whose sites are exp(βu − tu²/2). The last sum changes by g'dμ + ½ tr(H dS), so
//!
//! 2Γ = ββ' − T + TRT + aβ' + βa' + AHA', with A = I − TR and a = Ag.
//!
//! The first sums are stationary in the sites, but the last is not. How the sites move is allowed
//! for by the adjoint of their fixed point, which adds to g, to H's diagonal and to the ends'
//! slopes.

use super::pair::{PairBox, Square};
use super::propagation::Propagation;
use crate::numeric::cholesky::zeroed;
use crate::numeric::lanes::Floats;

/// A pair adds about the cube of its correlation, which below this is rounding.
const UNCORRELATED: f64 = 1e-4;
const ADJOINT_SETTLED: f64 = 1e-10;
const MOST_ADJOINT_SWEEPS: usize = 300;

#[derive(Debug, Clone, Copy)]
struct Variable<const L: usize> {
    /// 1/√S.
    scale: Floats<L>,
    ends: [Floats<L>; 2],
    /// t and β.
    precision: Floats<L>,
    pull: Floats<L>,
    /// ℓᵢ, and its slopes in the ends.
    log_ratio: Floats<L>,
    by_ends: [Floats<L>; 2],
    /// The truncated cavity's skewness and excess kurtosis.
    shape: [Floats<L>; 2],
}

/// Matrices are whole, and row by row.
#[derive(Debug, Default)]
pub struct Correction<const L: usize> {
    /// Of the last log chance, as in [`Slopes`](super::slopes::Slopes).
    pub by_ends: Vec<[Floats<L>; 2]>,
    pub by_covariance: Vec<Floats<L>>,
    variables: Vec<Variable<L>>,
    /// R.
    correlations: Vec<Floats<L>>,
    /// g and H.
    by_means: Vec<Floats<L>>,
    by_spread: Vec<Floats<L>>,
    /// HR, and RHR's lower triangle.
    half_product: Vec<Floats<L>>,
    product: Vec<Floats<L>>,
    /// The slopes of the last sum in each site's coefficients of u and of u²/2: with the other
    /// sites held, and with them following.
    by_sites: Vec<[Floats<L>; 2]>,
    adjoints: Vec<[Floats<L>; 2]>,
    /// What each site's adjoint adds to g and to H.
    feedback: Vec<[Floats<L>; 2]>,
}

#[inline(always)]
fn times<const L: usize>(a: Square<L>, x: [Floats<L>; 2]) -> [Floats<L>; 2] {
    [
        a[0][0] * x[0] + a[0][1] * x[1],
        a[1][0] * x[0] + a[1][1] * x[1],
    ]
}

/// ABA, for symmetric A and B.
#[inline(always)]
fn sandwiched<const L: usize>(a: Square<L>, b: Square<L>) -> Square<L> {
    [times(a, times(b, a[0])), times(a, times(b, a[1]))]
}

#[inline(always)]
fn square<const L: usize>(cell: impl Fn(usize, usize) -> Floats<L>) -> Square<L> {
    [[cell(0, 0), cell(0, 1)], [cell(1, 0), cell(1, 1)]]
}

impl<const L: usize> Correction<L> {
    /// The log chance of the box with these `ends`, whose sites are `settled`.
    #[inline(always)]
    pub fn log_chance(
        &mut self,
        settled: &Propagation<L>,
        ends: &[[Floats<L>; 2]],
    ) -> Option<Floats<L>> {
        let n = ends.len();
        let mut total = self.standardise(settled, ends)?;
        zeroed(&mut self.by_ends, n);
        zeroed(&mut self.by_covariance, n * n);
        zeroed(&mut self.by_means, n);
        zeroed(&mut self.by_spread, n * n);
        zeroed(&mut self.by_sites, n);
        for i in 0..n {
            for j in 0..i {
                if self.correlations[i * n + j].any(|r| r.abs() > UNCORRELATED) {
                    total += self.add_pair([j, i])?;
                }
            }
        }
        self.solve_adjoint()?;
        self.fill_slopes();
        total.all(f64::is_finite).then_some(total)
    }

    /// Returns the uncorrected log chance.
    #[inline(always)]
    fn standardise(
        &mut self,
        settled: &Propagation<L>,
        ends: &[[Floats<L>; 2]],
    ) -> Option<Floats<L>> {
        let (n, mut total) = (ends.len(), -0.5 * settled.log_determinant);
        self.variables.clear();
        zeroed(&mut self.correlations, n * n);
        for (i, &ends) in ends.iter().enumerate() {
            let own = settled.marginal(i, ends)?;
            let deviation = own.variance.sqrt();
            let (scale, width) = (1.0 / deviation, own.cavity_deviation / deviation);
            let pull = own.pull * deviation;
            let log_ratio =
                (own.truncated.chance * width).ln() + 0.5 * (pull * width) * (pull * width);
            total += log_ratio - 0.5 * own.mean * own.pull;
            for (j, other) in self.variables.iter().enumerate() {
                let correlation = settled.covariance(i, j) * scale * other.scale;
                self.correlations[i * n + j] = correlation;
                self.correlations[j * n + i] = correlation;
            }
            self.correlations[i * n + i] = Floats::splat(1.0);
            let by_ends = own.truncated.by_ends;
            self.variables.push(Variable {
                scale,
                ends: [(ends[0] - own.mean) * scale, (ends[1] - own.mean) * scale],
                precision: own.precision * own.variance,
                pull,
                log_ratio,
                by_ends: [by_ends[0] / width, by_ends[1] / width],
                shape: own.truncated.shape(),
            });
        }
        Some(total)
    }

    /// Returns ℓᵢⱼ − ℓᵢ − ℓⱼ. The pair's cavity has the covariance V = (R⁻¹ − T)⁻¹ and the mean
    /// −Vβ.
    #[inline(always)]
    fn add_pair(&mut self, pair: [usize; 2]) -> Option<Floats<L>> {
        let (n, own) = (
            self.variables.len(),
            [&self.variables[pair[0]], &self.variables[pair[1]]],
        );
        let r = self.correlations[pair[0] * n + pair[1]];
        let (t, pulls) = (
            [own[0].precision, own[1].precision],
            [own[0].pull, own[1].pull],
        );
        let widening = 1.0 / ((1.0 - t[0]) * (1.0 - t[1]) - r * r * t[0] * t[1]);
        let (rest, one) = (1.0 - r * r, Floats::splat(1.0));
        let cavity = square(|a, b| widening * if a == b { 1.0 - t[1 - a] * rest } else { r });
        let shifts = times(cavity, pulls);
        let found = PairBox::new(square(|a, end| own[a].ends[end] + shifts[a]), cavity)?;
        // The truncated cavity's moments about 0, less the posterior's.
        let by_mean = [
            -found.by_ends[0][0] - found.by_ends[0][1],
            -found.by_ends[1][0] - found.by_ends[1][1],
        ];
        let mean = times(cavity, [by_mean[0] - pulls[0], by_mean[1] - pulls[1]]);
        let curvature = square(|a, b| 2.0 * found.by_covariance[a][b] - by_mean[a] * by_mean[b]);
        let narrowing = sandwiched(cavity, curvature);
        let excess = square(|a, b| {
            cavity[a][b] + narrowing[a][b] + mean[a] * mean[b] - if a == b { one } else { r }
        });
        let inverse = square(|a, b| 1.0 / rest * if a == b { one } else { -r });
        let (by_means, by_spread) = (times(inverse, mean), sandwiched(inverse, excess));
        for (a, i) in pair.into_iter().enumerate() {
            self.by_means[i] += by_means[a];
            self.by_sites[i][0] += -mean[a];
            self.by_sites[i][1] += -0.5 * excess[a][a];
            for b in 0..2 {
                self.by_spread[i * n + pair[b]] += by_spread[a][b];
                self.by_ends[i][b] += found.by_ends[a][b] - own[a].by_ends[b];
            }
        }
        let log_ratio = (found.chance * widening.sqrt()).ln() + 0.5 * Floats::dot(&pulls, &shifts);
        Some(log_ratio - own[0].log_ratio - own[1].log_ratio)
    }

    /// A site moves another's cavity by their correlation in u, and by its square in u². That site
    /// then moves by its skewness and kurtosis. These sweeps settle as the sites' own did.
    #[inline(always)]
    fn solve_adjoint(&mut self) -> Option<()> {
        let n = self.variables.len();
        let rows = || self.correlations.chunks_exact(n);
        let products = zeroed(&mut self.half_product, n * n).chunks_exact_mut(n);
        for ((product, spread), own) in products.zip(self.by_spread.chunks_exact(n)).zip(rows()) {
            for (&weight, row) in spread.iter().zip(rows()) {
                weight.add_multiple(row, product);
            }
            for (k, site) in self.by_sites.iter_mut().enumerate() {
                site[1] += 0.5 * own[k] * product[k];
            }
        }
        for (site, row) in self.by_sites.iter_mut().zip(rows()) {
            site[0] += Floats::dot(row, &self.by_means);
        }
        zeroed(&mut self.adjoints, n);
        zeroed(&mut self.feedback, n);
        for _ in 0..MOST_ADJOINT_SWEEPS {
            let mut largest = Floats::default();
            for (i, row) in rows().enumerate() {
                let [mut first, mut second] = self.by_sites[i];
                self.feedback[i] = Default::default();
                for (&r, &[of_mean, of_spread]) in row.iter().zip(&self.feedback) {
                    (first, second) = (first + r * of_mean, second + 0.5 * r * r * of_spread);
                }
                let ([skewness, kurtosis], old) = (self.variables[i].shape, self.adjoints[i]);
                largest = largest.max((first - old[0]).abs() + (second - old[1]).abs());
                self.adjoints[i] = [first, second];
                self.feedback[i] = [skewness * second, skewness * first + kurtosis * second];
            }
            if largest.all(|own| own < ADJOINT_SETTLED) {
                return Some(());
            }
        }
        None
    }

    /// The ends' slopes come with the pairs' terms in them.
    #[inline(always)]
    fn fill_slopes(&mut self) {
        let n = self.variables.len();
        let rows = || self.correlations.chunks_exact(n);
        for (i, (own, row)) in self.variables.iter().zip(rows()).enumerate() {
            let ([first, second], [of_mean, of_spread]) = (self.adjoints[i], self.feedback[i]);
            self.by_means[i] += of_mean;
            self.by_spread[i * n + i] += of_spread;
            of_spread.add_multiple(row, &mut self.half_product[i * n..][..n]);
            for (end, u) in own.ends.into_iter().enumerate() {
                let u = u.choose(f64::is_finite, u, Floats::default());
                let following = 1.0 + first * u + second * (u * u - 1.0);
                let slope = &mut self.by_ends[i][end];
                *slope = (*slope + own.by_ends[end] * following) * own.scale;
            }
        }
        let products = zeroed(&mut self.product, n * n).chunks_exact_mut(n);
        for (i, (product, own)) in products.zip(rows()).enumerate() {
            for (&r, half) in own.iter().zip(self.half_product.chunks_exact(n)) {
                r.add_multiple(&half[..=i], product);
            }
            // From here on, this holds a.
            self.feedback[i][0] =
                self.by_means[i] - self.variables[i].precision * Floats::dot(own, &self.by_means);
        }
        for (i, x) in self.variables.iter().enumerate() {
            for (j, y) in self.variables[..=i].iter().enumerate() {
                let (cell, mirrored) = (i * n + j, j * n + i);
                let twice = x.pull * (y.pull + self.feedback[j][0])
                    + y.pull * self.feedback[i][0]
                    + x.precision * y.precision * (self.correlations[cell] + self.product[cell])
                    + self.by_spread[cell]
                    - x.precision * (self.half_product[mirrored] + f64::from(i == j))
                    - y.precision * self.half_product[cell];
                let slope = 0.5 * twice * x.scale * y.scale;
                (self.by_covariance[cell], self.by_covariance[mirrored]) = (slope, slope);
            }
        }
    }
}
