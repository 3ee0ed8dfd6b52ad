use rand_pcg::Pcg64Mcg;

/// One sequence of random numbers.
pub type Stream = Pcg64Mcg;

/// Numbered random streams from one seed. A stream belongs to a piece of work (a replicate, a
/// block of permutations), never to a thread, so results do not depend on scheduling.
#[derive(Debug, Clone, Copy)]
pub struct Streams {
    seed: u64,
}

impl Streams {
    pub fn new(seed: u64) -> Self {
        Self {
            seed: scramble(seed),
        }
    }

    pub fn stream(&self, index: usize) -> Stream {
        let high = self.branch(index).seed;
        Pcg64Mcg::new(u128::from(high) << 64 | u128::from(scramble(high ^ self.seed)))
    }

    /// A separate set of streams for one part of a larger computation.
    pub fn branch(&self, index: usize) -> Self {
        Self::new(self.seed ^ scramble(index as u64))
    }
}

/// SplitMix64's step, which sends neighbouring integers far apart.
fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn neighbouring_streams_are_uniform_and_uncorrelated() {
        let streams = Streams::new(1);
        let draws: Vec<f64> = (0..40_000)
            .map(|i| streams.stream(i).gen::<f64>() - 0.5)
            .collect();
        let root_n = (draws.len() as f64).sqrt();
        let mean_z = draws.iter().sum::<f64>() * 12f64.sqrt() / root_n;
        let lag_z = draws.windows(2).map(|w| w[0] * w[1]).sum::<f64>() * 12.0 / root_n;
        assert!(mean_z.abs() < 4.0 && lag_z.abs() < 4.0, "{mean_z} {lag_z}");
    }
}
