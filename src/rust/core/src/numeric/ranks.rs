//! Mid-ranks.

/// For each value, the mean of sign(value − other) over all values: a centred, scaled mid-rank.
pub fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let mut distinct = sorted.clone();
    distinct.dedup();
    let count = |value: &f64| {
        sorted.partition_point(|x| x <= value) - sorted.partition_point(|x| x < value)
    };
    let ranks = centred_ranks_of_levels(&distinct.iter().map(count).collect::<Vec<_>>());
    values
        .iter()
        .map(|value| ranks[distinct.partition_point(|x| x < value)])
        .collect()
}

/// The same for ordered levels with these counts.
pub fn centred_ranks_of_levels(counts: &[usize]) -> Vec<f64> {
    let total = counts.iter().sum::<usize>() as f64;
    let rank = |below: &mut f64, &count: &usize| {
        let rank = (2.0 * *below + count as f64 - total) / total;
        *below += count as f64;
        Some(rank)
    };
    counts.iter().scan(0.0, rank).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn ties_share_a_rank() {
        assert_eq!(
            super::centred_ranks(&[5.0, 1.0, 5.0, 9.0]),
            [0.0, -0.75, 0.0, 0.75]
        );
    }
}
