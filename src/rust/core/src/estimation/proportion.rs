//! The exact interval for a proportion.

use statrs::function::beta::beta_reg;

use super::root::bisect;
use crate::numeric::normal::quantile;

/// Clopper and Pearson's lower limit, leaving `tail` below it.
pub fn lower_limit(hits: f64, misses: f64, tail: f64) -> f64 {
    /// Past this, statrs's continued fraction runs out of terms near the centre.
    const LARGE: f64 = 1e5;
    if hits == 0.0 {
        return 0.0;
    }
    let (a, b) = (hits, misses + 1.0);
    if a.min(b) > LARGE {
        return (a + quantile(tail) * (a * b / (a + b + 1.0)).sqrt()) / (a + b);
    }
    bisect([0.0, 1.0], |chance| beta_reg(a, b, chance) - tail)
}

pub fn upper_limit(hits: f64, misses: f64, tail: f64) -> f64 {
    1.0 - lower_limit(misses, hits, tail)
}

#[cfg(test)]
mod tests {
    #[test]
    fn without_a_hit_the_limit_has_a_closed_form() {
        let limit = super::upper_limit(0.0, 10_000.0, 0.025);
        assert!((limit / (1.0 - 0.025f64.powf(1e-4)) - 1.0).abs() < 1e-8);
    }
}
