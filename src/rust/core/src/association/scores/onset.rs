//! An age at onset as a score.

/// Each person's status less the Nelson-Aalen hazard over their follow-up, (entry, exit]. A person
/// with any NaN gets NaN, and is never at risk.
pub fn martingale_residuals(entry: &[f64], exit: &[f64], status: &[f64]) -> Vec<f64> {
    let is_known = |&i: &usize| !(entry[i].is_nan() || exit[i].is_nan() || status[i].is_nan());
    let mut by_exit: Vec<usize> = (0..exit.len()).filter(is_known).collect();
    let mut by_entry = by_exit.clone();
    by_exit.sort_by(|&a, &b| exit[a].total_cmp(&exit[b]));
    by_entry.sort_by(|&a, &b| entry[a].total_cmp(&entry[b]));
    let mut residuals = vec![f64::NAN; exit.len()];
    let (mut hazard, mut entered, mut left) = (0.0, 0, 0);
    while let Some(&next) = by_exit.get(left) {
        while let Some(&i) = by_entry.get(entered).filter(|&&i| entry[i] < exit[next]) {
            residuals[i] = hazard;
            entered += 1;
        }
        let tied = by_exit[left..].partition_point(|&i| exit[i] == exit[next]);
        let leaving = &by_exit[left..left + tied];
        hazard += leaving.iter().map(|&i| status[i]).sum::<f64>() / (entered - left) as f64;
        for &i in leaving {
            residuals[i] += status[i] - hazard;
        }
        left += tied;
    }
    residuals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn someone_who_enters_at_an_event_is_not_at_risk_of_it() {
        // The hazard rises by 1/3 at age 2 and by 1/2 at age 5.
        let found = martingale_residuals(
            &[0.0, 0.0, 0.0, 2.0, 0.0],
            &[2.0, 2.0, 5.0, 6.0, f64::NAN],
            &[1.0, 0.0, 1.0, 0.0, 1.0],
        );
        let expected = [2.0 / 3.0, -1.0 / 3.0, 1.0 / 6.0, -0.5];
        assert!(found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-15));
        assert!(found[4].is_nan());
    }
}
