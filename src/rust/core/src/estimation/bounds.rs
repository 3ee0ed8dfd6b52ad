//! Shares, which are at least 0 and sum to at most 1, and parameters that are held where they are.
//!
//! A *face* is a choice of shares that are 0, and of whether the sum is 1. Its points are
//! θ + d + Mu for any u, where the shift d reaches it and M's columns run along it.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use crate::numeric::linear::inverse;

/// A share or a remainder below this is on the boundary.
const EDGE: f64 = 1e-9;

#[derive(Debug, Clone, Default)]
pub struct Bounds {
    pub shares: Range<usize>,
    pub held: Vec<usize>,
}

impl Bounds {
    pub fn of_shares(shares: Range<usize>) -> Self {
        let held = Vec::new();
        Self { shares, held }
    }

    fn movable(&self) -> impl Iterator<Item = usize> + '_ {
        self.shares.clone().filter(|k| !self.held.contains(k))
    }

    /// Sets the held parameters to `value`, and shrinks the other shares to leave room.
    pub fn hold(&self, theta: &mut DVector<f64>, value: f64) {
        let room = 0.99 * (1.0 - value) / self.movable().map(|share| theta[share]).sum::<f64>();
        self.movable()
            .for_each(|share| theta[share] *= room.min(1.0));
        self.held.iter().for_each(|&index| theta[index] = value);
    }

    fn remainder(&self, theta: &DVector<f64>) -> f64 {
        1.0 - theta.as_slice()[self.shares.clone()].iter().sum::<f64>()
    }

    /// Whether a share is 0, or their sum 1.
    pub fn is_reached(&self, theta: &DVector<f64>) -> bool {
        self.remainder(theta) < EDGE || self.shares.clone().any(|share| theta[share] < EDGE)
    }

    /// d and M; `None` if no share is left to make the sum 1.
    fn face(
        &self,
        theta: &DVector<f64>,
        zero: &[usize],
        is_full: bool,
    ) -> Option<(DVector<f64>, DMatrix<f64>)> {
        let mut shift = DVector::zeros(theta.len());
        zero.iter().for_each(|&share| shift[share] = -theta[share]);
        let mut free: Vec<usize> = (0..theta.len())
            .filter(|index| !self.held.contains(index) && !zero.contains(index))
            .collect();
        let mut last = None;
        if is_full {
            let share = free.remove(free.iter().rposition(|index| self.shares.contains(index))?);
            shift[share] = self.remainder(&(theta + &shift));
            last = Some(share);
        }
        let along = DMatrix::from_fn(theta.len(), free.len(), |row, column| {
            let gives_way = last == Some(row) && self.shares.contains(&free[column]);
            f64::from(i8::from(row == free[column]) - i8::from(gives_way))
        });
        Some((shift, along))
    }

    /// The step that maximises U'd − d'Ad/2 within the bounds. There are few faces, so all are tried.
    pub fn step(
        &self,
        theta: &DVector<f64>,
        score: &DVector<f64>,
        information: &DMatrix<f64>,
    ) -> Option<DVector<f64>> {
        let movable = Vec::from_iter(self.movable());
        let mut best: Option<(f64, DVector<f64>)> = None;
        for choice in 0..2usize << movable.len() {
            let chosen = (0..movable.len()).filter(|bit| choice >> bit & 1 == 1);
            let zero: Vec<usize> = chosen.map(|bit| movable[bit]).collect();
            let Some((shift, along)) = self.face(theta, &zero, choice >> movable.len() == 1) else {
                continue;
            };
            let step = inverse_along(&along, information)? * (score - information * &shift) + shift;
            let target = theta + &step;
            let shares = target.rows_range(self.shares.clone());
            let lowest = shares.fold(self.remainder(&target), f64::min);
            if lowest < -1e-12 {
                continue;
            } else if choice == 0 {
                return Some(step);
            }
            let gain = step.dot(&(score - information * &step * 0.5));
            if best.as_ref().is_none_or(|(highest, _)| gain > *highest) {
                best = Some((gain, step));
            }
        }
        best.map(|(_, step)| step)
    }

    /// Puts shares that are on the boundary but for rounding exactly there.
    pub fn snap(&self, theta: &mut DVector<f64>) {
        for share in self.shares.clone() {
            if theta[share] < EDGE || theta[share] > 1.0 - EDGE {
                theta[share] = f64::from(theta[share] > 0.5);
            }
        }
    }

    /// A⁻¹ for an estimate that stays on the face where θ lies, but for the shares `let_go`.
    pub fn bread(
        &self,
        theta: &DVector<f64>,
        information: &DMatrix<f64>,
        let_go: &[usize],
    ) -> Option<DMatrix<f64>> {
        let is_zero = |share: &usize| theta[*share] < EDGE && !let_go.contains(share);
        let zero: Vec<usize> = self.shares.clone().filter(is_zero).collect();
        let is_full = let_go.is_empty() && self.remainder(theta) < EDGE;
        let face = self
            .face(theta, &zero, is_full)
            .or_else(|| self.face(theta, &zero, false));
        inverse_along(&face?.1, information)
    }
}

/// M(M'AM)⁻¹M'.
fn inverse_along(along: &DMatrix<f64>, information: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let across = along.transpose();
    Some(along * inverse(&(&across * information * along))? * across)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_unit_information_a_step_is_the_projection_on_the_simplex() {
        let bounds = Bounds::of_shares(1..4);
        let theta = DVector::from_vec(vec![5.0, 0.2, 0.2, 0.2]);
        for (target, nearest) in [
            ([-3.0, 0.1, 0.5, 0.3], [-3.0, 0.1, 0.5, 0.3]),
            ([2.0, -0.4, 0.5, 0.3], [2.0, 0.0, 0.5, 0.3]),
            ([2.0, 0.9, 0.5, 0.1], [2.0, 0.7, 0.3, 0.0]),
        ] {
            let score = DVector::from_row_slice(&target) - &theta;
            let step = bounds
                .step(&theta, &score, &DMatrix::identity(4, 4))
                .unwrap();
            assert!((&theta + step - DVector::from_row_slice(&nearest)).amax() < 1e-12);
        }
    }
}
