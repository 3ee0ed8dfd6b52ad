//! The equations for the mean and the log odds ratios of a binary or ordered response. θ is β and
//! then α. A member's rows are the indicators of passing each threshold.
//!
//! log ψ = z'α gives ν = P(both) by Plackett's formula. A family adds D'V⁻¹(y − μ) for β, with
//! Vⱼₖ = ν − μⱼμₖ, and for α each pair adds z (∂ν/∂ log ψ) e/var(e), where
//! e = (yⱼ − μⱼ)(yₖ − μₖ) − (ν − μⱼμₖ) is its centred residual.
//!
//! With c thresholds, member j has rows jc..(j + 1)c. A pair then has c² residuals, that of
//! thresholds (a, b) at ac + b, and var(e) is their covariance matrix.

use nalgebra::DMatrix;

use super::correlation::add_whitened_mean;
use crate::estimation::families::{member_pairs, row, FamilyEquations, Invalid, Terms, Validity};
use crate::estimation::mean::MeanModel;
use crate::numeric::cholesky::{add_scaled, dot, zeroed, Cholesky};

#[derive(Debug, Clone, Copy)]
pub(super) struct OddsRatioEquations<'a> {
    pub mean: &'a MeanModel<'a>,
    /// The transposed design of the pairs; without rows, relatives are independent.
    pub z: &'a DMatrix<f64>,
    /// Whether A includes the derivative of the pair residuals in β.
    pub cross_terms: bool,
}

#[derive(Debug, Clone, Copy)]
struct Indicator {
    mean: f64,
    residual: f64,
    slope: f64,
}

/// Two indicators with a given odds ratio.
#[derive(Debug, Clone, Copy)]
struct Table {
    /// ν = P(both).
    both: f64,
    /// ∂ν/∂ log ψ, and ∂ν/∂μ for either mean.
    slope: f64,
    by_mean: [f64; 2],
}

impl Table {
    /// Plackett's formula, in the form of the root that does not cancel.
    #[inline(always)]
    fn new(odds_ratio: f64, a: f64, b: f64) -> Self {
        let linear = 1.0 + (a + b) * (odds_ratio - 1.0);
        let root = (linear * linear - 4.0 * odds_ratio * (odds_ratio - 1.0) * a * b)
            .max(0.0)
            .sqrt();
        let both = if linear > 0.0 {
            2.0 * odds_ratio * a * b / (linear + root)
        } else {
            0.5 * (linear - root) / (odds_ratio - 1.0)
        };
        let inverse = root.recip();
        let by_mean = [b, a].map(|other| (both + odds_ratio * (other - both)) * inverse);
        Self {
            both,
            slope: odds_ratio * (a - both) * (b - both) * inverse,
            by_mean,
        }
    }

    #[inline(always)]
    fn covariance(&self, a: &Indicator, b: &Indicator) -> f64 {
        self.both - a.mean * b.mean
    }

    /// The centred residual of the pair.
    #[inline(always)]
    fn residual(&self, a: &Indicator, b: &Indicator) -> f64 {
        a.residual * b.residual - self.covariance(a, b)
    }
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    seen: Vec<Indicator>,
    working: Cholesky,
    columns: Vec<f64>,
    tables: Vec<Table>,
    pair_variance: Cholesky,
    /// The inverse variance of a pair's residuals times their slopes.
    influence: Vec<f64>,
    /// For each row, Σ over its pairs of z × −∂(weighted residual)/∂η.
    partners: Vec<f64>,
}

impl FamilyEquations for OddsRatioEquations<'_> {
    type Scratch = Scratch;

    fn families(&self) -> usize {
        self.mean.families.count()
    }

    fn add_family(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let mean = self.mean;
        let p = self.mean.coefficients();
        let c = self.mean.thresholds;
        let q = self.z.nrows();
        let rows = mean.rows(family);
        scratch.seen.clear();
        scratch.working.reset(rows.len());
        for (j, index) in rows.clone().enumerate() {
            let (mu, slope) = mean.link.mean(mean.predictor(theta, index));
            scratch.seen.push(Indicator {
                mean: mu,
                residual: mean.y[index] - mu,
                slope,
            });
            if !(mu > 0.0 && mu < 1.0) || (j % c > 0 && mu >= scratch.seen[j - 1].mean) {
                return Err(Invalid::Mean(family));
            }
            // Passing a threshold implies passing the lower ones.
            for lower in j - j % c..=j {
                let covariance = mu * (1.0 - scratch.seen[lower].mean);
                scratch.working.set(j, lower, covariance);
            }
        }
        zeroed(&mut scratch.partners, q * rows.len());
        let pairs = mean.families.pairs(family);
        let mut latest = (0.0, 1.0);
        for (pair, (j, k)) in pairs
            .zip(member_pairs(rows.len() / c))
            .take_while(|_| q > 0)
        {
            let z = row(self.z, pair);
            let log_ratio = dot(z, &theta[p..]);
            if log_ratio != latest.0 {
                latest = (log_ratio, log_ratio.exp());
            }
            let weight = mean.weights[rows.start + j * c] * mean.weights[rows.start + k * c];
            let (score, information) = if c == 1 {
                self.binary_pair(scratch, [j, k], latest.1, weight, z)
            } else {
                self.ordinal_pair(scratch, [j * c, k * c], latest.1, weight, z)
                    .ok_or(Invalid::Association(family))?
            };
            terms.add_score(p, score, z);
            terms.add_product((p, p), information, z, z);
        }
        let partners = rows.clone().zip(scratch.partners.chunks_exact(q.max(1)));
        for (index, partners) in partners.filter(|_| self.cross_terms) {
            terms.add_product((p, 0), 1.0, partners, mean.covariates(index));
        }
        let weighted = |(one, weight): (&Indicator, &f64)| {
            [one.residual, one.slope].map(|value| value * weight.sqrt())
        };
        let rows = scratch.seen.iter().zip(&mean.weights[rows]).map(weighted);
        let buffers = (&mut scratch.working, &mut scratch.columns);
        add_whitened_mean(mean, family, rows, buffers, terms)
    }
}

impl OddsRatioEquations<'_> {
    /// The pair's score and information for its log odds ratio.
    #[inline(always)]
    fn binary_pair(
        &self,
        scratch: &mut Scratch,
        [j, k]: [usize; 2],
        odds_ratio: f64,
        weight: f64,
        z: &[f64],
    ) -> (f64, f64) {
        let (a, b) = (scratch.seen[j], scratch.seen[k]);
        let table = Table::new(odds_ratio, a.mean, b.mean);
        let covariance = table.covariance(&a, &b);
        scratch.working.set(j, k, covariance);
        let variance = a.mean * (1.0 - a.mean) * b.mean * (1.0 - b.mean)
            + covariance * ((1.0 - 2.0 * a.mean) * (1.0 - 2.0 * b.mean) - covariance);
        let influence = weight * table.slope / variance;
        self.add_partners(scratch, [j, k], &table, influence, z);
        (influence * table.residual(&a, &b), influence * table.slope)
    }

    /// The same from the c² residuals of every two thresholds, which share one global odds ratio.
    fn ordinal_pair(
        &self,
        scratch: &mut Scratch,
        [j, k]: [usize; 2],
        odds_ratio: f64,
        weight: f64,
        z: &[f64],
    ) -> Option<(f64, f64)> {
        let c = self.mean.thresholds;
        let (seen, tables, influence) =
            (&scratch.seen, &mut scratch.tables, &mut scratch.influence);
        let (working, pair_variance) = (&mut scratch.working, &mut scratch.pair_variance);
        let (first, second) = (&seen[j..j + c], &seen[k..k + c]);
        let cells = || (0..c * c).map(|cell| (cell / c, cell % c));
        tables.clear();
        tables.extend(cells().map(|(a, b)| Table::new(odds_ratio, first[a].mean, second[b].mean)));
        let covariance = |a: usize, b: usize| tables[a * c + b].covariance(&first[a], &second[b]);
        // A product of two of one member's centred indicators is a constant plus a sum of three.
        let expand = |own: &[Indicator], a: usize, b: usize| {
            let constant = own[a.max(b)].mean - own[a].mean * own[b].mean;
            let parts = [(a.max(b), 1.0), (a, -own[b].mean), (b, -own[a].mean)];
            (constant, parts)
        };
        pair_variance.reset(c * c);
        for (cell, (a, b)) in cells().enumerate() {
            working.set(j + a, k + b, covariance(a, b));
            for (other, (s, t)) in cells().enumerate().take(cell + 1) {
                let ((left_constant, left), (right_constant, right)) =
                    (expand(first, a, s), expand(second, b, t));
                let joint: f64 = left
                    .iter()
                    .flat_map(|l| right.iter().map(|r| l.1 * r.1 * covariance(l.0, r.0)))
                    .sum();
                let moment = left_constant * right_constant + joint;
                pair_variance.set(cell, other, moment - covariance(a, b) * covariance(s, t));
            }
        }
        pair_variance.factor().then_some(())?;
        influence.clear();
        influence.extend(tables.iter().map(|table| weight * table.slope));
        pair_variance.solve(influence);
        let (mut score, mut information) = (0.0, 0.0);
        for (cell, (a, b)) in cells().enumerate() {
            let (table, influence) = (scratch.tables[cell], scratch.influence[cell]);
            score += influence * table.residual(&scratch.seen[j + a], &scratch.seen[k + b]);
            information += influence * table.slope;
            self.add_partners(scratch, [j + a, k + b], &table, influence, z);
        }
        Some((score, information))
    }

    #[inline(always)]
    fn add_partners(
        &self,
        scratch: &mut Scratch,
        rows: [usize; 2],
        table: &Table,
        influence: f64,
        z: &[f64],
    ) {
        for side in (0..2).filter(|_| self.cross_terms) {
            let (own, other) = (&scratch.seen[rows[side]], &scratch.seen[rows[1 - side]]);
            let fall = (other.residual + table.by_mean[side] - other.mean) * own.slope;
            let partners = &mut scratch.partners[rows[side] * z.len()..];
            add_scaled(partners, influence * fall, z);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_has_its_odds_ratio_and_its_derivatives() {
        for (ratio, a, b) in [(1.0, 0.2, 0.3), (7.0, 0.1, 0.6), (0.05, 0.8, 0.9)] {
            let Table {
                both,
                slope,
                by_mean,
            } = Table::new(ratio, a, b);
            assert!(
                (both * (1.0 - a - b + both) / ((a - both) * (b - both)) / ratio - 1.0).abs()
                    < 1e-10
            );
            let change = |log_ratio: f64, mean: f64| {
                (Table::new(ratio * log_ratio.exp(), a + mean, b).both - both) / 1e-7
            };
            assert!(
                (change(1e-7, 0.0) - slope).abs() < 1e-6
                    && (change(0.0, 1e-7) - by_mean[0]).abs() < 1e-6
            );
        }
    }
}
