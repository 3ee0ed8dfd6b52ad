//! Monte Carlo p-values that stop when they are plainly large.
//!
//! Draws come in rounds that double their number. A test stops after the first round that brings
//! `ENOUGH` draws as extreme as the data, with p = (those + 1) / (draws + 1). That is a valid
//! p-value: any that stops earlier is above ENOUGH / (draws + 1) of every later round.

/// This gives a p-value a standard error of at most a tenth of itself.
const ENOUGH: usize = 100;
const FIRST_ROUND: usize = 1 << 10;

/// The draws in all after the next round.
pub(crate) fn next_round(done: usize, most: usize) -> usize {
    (2 * done).max(FIRST_ROUND).min(most)
}

/// One test's draws, and those of them that were as extreme as the data.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Exceedances {
    pub draws: usize,
    pub reached: usize,
}

impl Exceedances {
    pub fn is_settled(&self) -> bool {
        self.reached >= ENOUGH
    }

    /// A test that has stopped takes no more.
    pub fn add(&mut self, draws: usize, reached: usize) {
        if !self.is_settled() {
            (self.draws, self.reached) = (self.draws + draws, self.reached + reached);
        }
    }

    pub fn p_value(&self) -> f64 {
        (self.reached + 1) as f64 / (self.draws + 1) as f64
    }
}
