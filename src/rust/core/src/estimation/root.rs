//! The root finder for one unknown: the caller's own steps, kept safe by bisection.

use std::ops::ControlFlow::{self, Break, Continue};

const MAX_TRIALS: usize = 200;

/// What a trial point showed.
#[derive(Debug, Clone, Copy)]
pub struct Trial {
    /// Whether the root lies towards the bracket's second end.
    pub is_short: bool,
    /// Where to try next, as by Newton's method or a secant. Any point outside the bracket, or NaN,
    /// gives way to the bracket's middle.
    pub next: f64,
}

/// Narrows `bracket` around a root, from `start`, until `try_at` breaks with an answer. It is given
/// each point and the bracket's width. An end may be infinite while the steps lead towards it.
#[inline]
pub fn find_root<Answer>(
    mut bracket: [f64; 2],
    start: f64,
    mut try_at: impl FnMut(f64, f64) -> ControlFlow<Answer, Trial>,
) -> Option<Answer> {
    let mut point = start;
    for _ in 0..MAX_TRIALS {
        let trial = match try_at(point, (bracket[1] - bracket[0]).abs()) {
            Break(answer) => return Some(answer),
            Continue(trial) => trial,
        };
        bracket[usize::from(!trial.is_short)] = point;
        let [a, b] = bracket;
        let is_inside = trial.next > a.min(b) && trial.next < a.max(b);
        point = if is_inside { trial.next } else { 0.5 * (a + b) };
    }
    None
}

/// Where an increasing function crosses 0 within a finite bracket, to the last digit.
pub fn bisect([low, high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    let try_at = |point: f64, width: f64| {
        if width <= (1e-21 * (high - low)).max(f64::EPSILON * point.abs()) {
            return Break(point);
        }
        Continue(Trial {
            is_short: function(point) < 0.0,
            next: f64::NAN,
        })
    };
    find_root([low, high], 0.5 * (low + high), try_at).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bisection_reaches_the_last_digit_even_at_zero() {
        assert!((bisect([0.0, 2.0], |x| x * x - 2.0) - 2f64.sqrt()).abs() < 5e-16);
        assert!(bisect([-1.0, 3.0], f64::sinh).abs() < 1e-20);
    }

    #[test]
    fn the_bracket_saves_newton_where_it_diverges() {
        // From beyond 1.4, Newton's steps on the arctangent grow without end.
        let found = find_root([f64::NEG_INFINITY, f64::INFINITY], 5.0, |x, _| {
            let (is_short, next) = (x < 0.0, x - x.atan() * (1.0 + x * x));
            match x.abs() < 1e-12 {
                true => Break(x),
                false => Continue(Trial { is_short, next }),
            }
        });
        assert!(found.is_some());
    }
}
