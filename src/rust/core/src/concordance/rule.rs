//! What makes a pair concordant.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    /// Both have the trait.
    Both,
    /// The two categories are the same.
    Match,
    /// The two values differ by at most this.
    Within(f64),
    /// The squared difference, which is small when relatives are alike.
    Distance,
}

impl Rule {
    /// `Within`, widened so that rounding cannot split values such as 0.1 and 1.1.
    pub fn within(distance: f64, values: &[f64]) -> Self {
        let largest = values
            .iter()
            .fold(distance, |largest, value| largest.max(value.abs()));
        Self::Within(distance + 8.0 * f64::EPSILON * largest)
    }

    /// The largest difference between concordant labels.
    pub(super) fn reach(self) -> f64 {
        match self {
            Self::Within(distance) => distance,
            _ => 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn score(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Distance => (a - b) * (a - b),
            _ => f64::from((a - b).abs() <= self.reach()),
        }
    }
}

/// One trait in one domain, with an entry for each person of the pedigree.
#[derive(Debug, Clone)]
pub struct Column {
    pub rule: Rule,
    /// 1 under `Both`, a category from 1 up under `Match`, else the value. NaN agrees with nothing.
    pub labels: Vec<f64>,
    /// Whose labels are counted and shuffled.
    pub included: Vec<bool>,
}

impl Column {
    /// Squared distances are summed from moments, which need centred values.
    pub fn new(rule: Rule, mut labels: Vec<f64>, included: Vec<bool>) -> Self {
        if rule == Rule::Distance {
            let kept = || {
                labels
                    .iter()
                    .zip(&included)
                    .filter(|(_, &keep)| keep)
                    .map(|(&label, _)| label)
            };
            let mean = kept().sum::<f64>() / kept().count() as f64;
            // An observed value near the mean keeps whole numbers whole.
            let centre = kept().min_by(|a, b| (a - mean).abs().total_cmp(&(b - mean).abs()));
            labels
                .iter_mut()
                .for_each(|label| *label -= centre.unwrap_or(0.0));
        }
        Self {
            rule,
            labels,
            included,
        }
    }

    pub(super) fn people(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.included.len()).filter(|&person| self.included[person])
    }
}
