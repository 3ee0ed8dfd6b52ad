//! Uniform permutations within strata, with several bounded integers from each random word.

use rand::RngCore;

use crate::runtime::Stream;

/// Keeps the chance of redrawing a word below 1/256.
const MAX_PRODUCT: u64 = 1 << 56;

/// Consecutive positions whose choices come from one word.
#[derive(Debug, Clone)]
struct Batch {
    end: usize,
    product: u64,
    /// Lemire's rejection threshold, 2⁶⁴ mod `product`, which makes the draw exactly uniform.
    threshold: u64,
}

/// Shuffles positions that are grouped by stratum.
#[derive(Debug, Clone)]
pub(super) struct Shuffler {
    /// For each position, the number of positions of its stratum up to and including it.
    choices: Vec<u32>,
    batches: Vec<Batch>,
}

impl Shuffler {
    pub fn new(stratum_sizes: impl Iterator<Item = usize>) -> Self {
        let choices: Vec<u32> = stratum_sizes.flat_map(|size| 1..=size as u32).collect();
        let mut batches: Vec<Batch> = Vec::new();
        for (position, &count) in choices.iter().enumerate() {
            let count = u64::from(count);
            match batches
                .last_mut()
                .filter(|batch| batch.product <= MAX_PRODUCT / count)
            {
                Some(batch) => (batch.end, batch.product) = (position + 1, batch.product * count),
                None => batches.push(Batch {
                    end: position + 1,
                    product: count,
                    threshold: 0,
                }),
            }
        }
        for batch in &mut batches {
            batch.threshold = batch.product.wrapping_neg() % batch.product;
        }
        Self { choices, batches }
    }

    /// Fills each lane of `order` by the inside-out form of Fisher and Yates's shuffle. Side by
    /// side, the lanes' steps overlap in the processor.
    pub fn draw<const N: usize>(&self, stream: &mut Stream, order: &mut [[u32; N]]) {
        let order = &mut order[..self.choices.len()];
        let mut start = 0;
        for batch in &self.batches {
            let mut words = [(); N].map(|()| loop {
                let word = stream.next_u64();
                if word.wrapping_mul(batch.product) >= batch.threshold {
                    break word;
                }
            });
            for (position, &count) in (start..).zip(&self.choices[start..batch.end]) {
                for (lane, word) in words.iter_mut().enumerate() {
                    let wide = u128::from(*word) * u128::from(count);
                    *word = wide as u64;
                    let other = position - (wide >> 64) as usize;
                    order[position][lane] = order[other][lane];
                    order[other][lane] = position as u32;
                }
            }
            start = batch.end;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::numeric::chi_squared::chi_squared_tail;
    use crate::runtime::Streams;

    /// The p-value of uniformity over `outcomes` patterns of the shuffled order.
    fn uniformity(sizes: &[usize], outcomes: usize, pattern: impl Fn(&[u32]) -> Vec<u32>) -> f64 {
        let shuffler = Shuffler::new(sizes.iter().copied());
        let mut order = vec![[0; 3]; sizes.iter().sum()];
        let mut stream = Streams::new(7).stream(0);
        let mut counts: HashMap<Vec<u32>, f64> = HashMap::new();
        for _ in 0..outcomes * 100 {
            shuffler.draw(&mut stream, &mut order);
            for lane in 0..3 {
                let drawn: Vec<u32> = order.iter().map(|row| row[lane]).collect();
                *counts.entry(pattern(&drawn)).or_default() += 1.0;
            }
        }
        assert_eq!(counts.len(), outcomes);
        chi_squared_tail(
            counts.values().map(|n| (n - 300.0).powi(2) / 300.0).sum(),
            outcomes - 1,
        )
    }

    #[test]
    fn every_stratified_permutation_is_equally_likely() {
        assert!(uniformity(&[4, 1, 3], 24 * 6, <[u32]>::to_vec) > 0.001);
    }

    #[test]
    fn the_order_induced_on_a_subset_is_uniform_across_words() {
        let induced = |order: &[u32]| order.iter().copied().filter(|p| p % 15 == 0).collect();
        assert!(uniformity(&[70], 120, induced) > 0.001);
    }
}
