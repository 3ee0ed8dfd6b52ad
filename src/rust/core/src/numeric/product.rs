//! The product of a few columns of weights with rows of lanes:
//!
//! ```text
//! sums[column][lane] += Σ_row weights[row × columns + column] × panel[row][lane]
//! ```
//!
//! A tile of sums stays in registers while the rows go by. Each sum still takes its rows in order,
//! so no digit depends on the tiles or on the processor. Products with 0 or a power of 2, which is
//! what a scan mostly has, are exact, so they can be fused with their additions.

use super::lanes::{dispatch, Instructions, Lanes, Work, LANES};

/// This many rows stay in the fastest cache.
pub(crate) const PANEL_ROWS: usize = 32;

struct Product<'a> {
    weights: &'a [f64],
    panel: &'a [Lanes<f64>],
    sums: &'a mut [Lanes<f64>],
}

pub(crate) fn add_product(
    portable: bool,
    weights: &[f64],
    panel: &[Lanes<f64>],
    sums: &mut [Lanes<f64>],
) {
    let product = Product {
        weights,
        panel,
        sums,
    };
    dispatch(portable, product);
}

impl Product<'_> {
    #[inline(always)]
    fn has_only_powers_of_two(&self) -> bool {
        let mut bits = 0;
        for row in self.panel {
            bits |= row.0.iter().fold(0, |bits, value| bits | value.to_bits());
        }
        bits & ((1 << (f64::MANTISSA_DIGITS - 1)) - 1) == 0
    }

    /// For `COLUMNS` columns from `first` on, `4 × FOURS` lanes at a time.
    #[inline(always)]
    fn add_tiles<const COLUMNS: usize, const FOURS: usize, const EXACT: bool>(
        &mut self,
        cpu: impl Instructions,
        first: usize,
    ) {
        let columns = self.sums.len();
        for lane in (0..LANES).step_by(4 * FOURS) {
            let mut tile = [[cpu.load(&[0.0; 4]); FOURS]; COLUMNS];
            for (own, sums) in tile.iter_mut().zip(&self.sums[first..first + COLUMNS]) {
                for (index, four) in own.iter_mut().enumerate() {
                    *four = cpu.load(&sums.0[lane + 4 * index..]);
                }
            }
            for (row, weights) in self.panel.iter().zip(self.weights.chunks_exact(columns)) {
                let row = &row.0[lane..lane + 4 * FOURS];
                for (own, &weight) in tile.iter_mut().zip(&weights[first..first + COLUMNS]) {
                    for (index, four) in own.iter_mut().enumerate() {
                        let values = cpu.load(&row[4 * index..]);
                        *four = if EXACT {
                            cpu.add_exact_product(*four, weight, values)
                        } else {
                            cpu.add_product(*four, weight, values)
                        };
                    }
                }
            }
            for (own, sums) in tile.iter().zip(&mut self.sums[first..first + COLUMNS]) {
                for (index, &four) in own.iter().enumerate() {
                    cpu.store(four, &mut sums.0[lane + 4 * index..]);
                }
            }
        }
    }
}

impl Work for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run(mut self, cpu: impl Instructions) {
        let (columns, whole) = (self.sums.len(), self.sums.len() / 5 * 5);
        let exact = whole > 0 && self.has_only_powers_of_two();
        for first in (0..whole).step_by(5) {
            if exact {
                self.add_tiles::<5, 2, true>(cpu, first);
            } else {
                self.add_tiles::<5, 2, false>(cpu, first);
            }
        }
        for first in whole..columns {
            self.add_tiles::<1, 8, false>(cpu, first);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_gives_the_digits_of_a_plain_loop() {
        let any = |cell: usize| (cell as f64).sin();
        let genotype = |cell: usize| [0.0, 1.0, -0.5, 2.0, 0.25][cell % 5];
        let three = |cell: usize| if cell == 400 { 3.0 } else { genotype(cell) };
        let values: [&dyn Fn(usize) -> f64; 3] = [&any, &genotype, &three];
        for (columns, value) in (1..12).flat_map(|columns| values.map(|value| (columns, value))) {
            let panel =
                Vec::from_iter((0..7).map(|row| Lanes::from_fn(|lane| value(row * LANES + lane))));
            let weights = Vec::from_iter((0..7 * columns).map(|cell| (cell as f64).cos()));
            for portable in [false, true] {
                let mut sums = vec![Lanes::splat(0.5); columns];
                add_product(portable, &weights, &panel, &mut sums);
                for (column, lane) in (0..columns * LANES).map(|cell| (cell / LANES, cell % LANES))
                {
                    let add =
                        |sum, row: usize| sum + weights[row * columns + column] * panel[row][lane];
                    assert_eq!(sums[column][lane], (0..7).fold(0.5, add));
                }
            }
        }
    }
}
