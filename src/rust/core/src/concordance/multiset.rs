//! Sets of labels, kept so that all their pairs can be scored without being walked.

use super::rule::Rule;

#[derive(Debug, Clone, Default)]
pub(super) struct Multiset {
    /// Everyone, including those whose label agrees with nothing.
    pub size: f64,
    values: Vec<f64>,
    /// For each distinct value, the number of labels up to and including it.
    cumulative: Vec<f64>,
    sum: f64,
    squares: f64,
}

impl Multiset {
    pub fn new(labels: impl Iterator<Item = f64>) -> Self {
        let mut multiset = Self::default();
        let mut sorted: Vec<f64> = labels
            .inspect(|_| multiset.size += 1.0)
            .filter(|x| !x.is_nan())
            .collect();
        sorted.sort_unstable_by(f64::total_cmp);
        for (index, &value) in sorted.iter().enumerate() {
            multiset.sum += value;
            multiset.squares += value * value;
            if sorted.get(index + 1) != Some(&value) {
                multiset.values.push(value);
                multiset.cumulative.push(index as f64 + 1.0);
            }
        }
        multiset
    }

    pub fn distinct(&self) -> &[f64] {
        &self.values
    }

    /// The number of labels that satisfy a condition which holds for the lowest ones.
    pub fn count_while(&self, condition: impl Fn(f64) -> bool) -> f64 {
        self.count_before(self.values.partition_point(|&value| condition(value)))
    }

    fn count_before(&self, index: usize) -> f64 {
        index
            .checked_sub(1)
            .map_or(0.0, |last| self.cumulative[last])
    }

    /// The total score of each label here with each label of `other`.
    pub fn across(&self, other: &Self, rule: Rule) -> f64 {
        if rule == Rule::Distance {
            return self.squares * other.size + other.squares * self.size
                - 2.0 * self.sum * other.sum;
        }
        let partners = |(index, &value): (usize, &f64)| {
            let near = other.count_while(|x| x - value <= rule.reach())
                - other.count_while(|x| value - x > rule.reach());
            near * (self.cumulative[index] - self.count_before(index))
        };
        self.values.iter().enumerate().map(partners).sum()
    }

    /// The part of `across(self)` that comes from pairing each label with itself.
    pub fn with_itself(&self, rule: Rule) -> f64 {
        if rule == Rule::Distance {
            0.0
        } else {
            self.count_before(self.values.len())
        }
    }

    /// The total score of the unordered pairs within the multiset.
    pub fn within(&self, rule: Rule) -> f64 {
        0.5 * (self.across(self, rule) - self.with_itself(rule))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_equal_a_walk_of_the_pairs() {
        let with_gap = [3.0, 1.0, f64::NAN, 2.0, 1.0, 7.0];
        let whole = [3.0, 1.0, 4.0, 2.0, 1.0, 7.0];
        for (rule, labels) in [
            (Rule::Match, with_gap),
            (Rule::Within(1.0), with_gap),
            (Rule::Distance, whole),
        ] {
            let walked: f64 = (0..6)
                .flat_map(|i| (0..i).map(move |j| rule.score(labels[i], labels[j])))
                .sum();
            assert_eq!(Multiset::new(labels.into_iter()).within(rule), walked);
        }
    }
}
