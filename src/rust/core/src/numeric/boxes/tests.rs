//! With one common factor, the variables are independent given it, and any event is one integral.

use super::event::{AtLeast, Event};
use super::sum::Variables;
use crate::numeric::normal::{cdf, density};
use crate::runtime::Job;

const FAR: f64 = f64::INFINITY;
const ALL: AtLeast = AtLeast {
    needed: 0,
    candidates: 0,
    has_one_already: false,
};

fn at_least(needed: usize, candidates: usize) -> AtLeast {
    AtLeast {
        needed,
        candidates,
        has_one_already: false,
    }
}

fn covariance(loadings: &[f64]) -> Vec<f64> {
    let n = loadings.len();
    let cell = |i: usize, j: usize| {
        if i == j {
            1.0
        } else {
            loadings[i] * loadings[j]
        }
    };
    Vec::from_iter((0..n * n).map(|k| cell(k / n, k % n)))
}

fn by_integral(ends: &[[f64; 2]], loadings: &[f64], count: AtLeast) -> f64 {
    let given = |z: f64| {
        let chances = ends.iter().zip(loadings).map(|(ends, loading)| {
            let [low, high] =
                ends.map(|end| (end - loading * z) / (1.0 - loading * loading).sqrt());
            if low > 0.0 {
                cdf(-low) - cdf(-high)
            } else {
                cdf(high) - cdf(low)
            }
        });
        let chances = Vec::from_iter(chances);
        let (fixed, candidates) = chances.split_at(ends.len() - count.candidates);
        let mut counts = vec![0.0; candidates.len() + 1];
        counts[0] = 1.0;
        for p in candidates {
            for k in (0..counts.len()).rev() {
                counts[k] = counts[k] * (1.0 - p) + if k > 0 { counts[k - 1] * p } else { 0.0 };
            }
        }
        fixed.iter().product::<f64>() * counts[count.needed..].iter().sum::<f64>()
    };
    let points = (-1000..1000).map(|k| f64::from(k) / 100.0);
    (points.map(|z| density(z) * given(z)).sum::<f64>() / 100.0).ln()
}

fn log_chance(ends: &[[f64; 2]], covariance: &[f64], count: AtLeast) -> (f64, Event) {
    let mut event = Event::default();
    let found = event.log_chance(
        Variables {
            job: &Job::default(),
            ends,
            covariance,
        },
        count,
    );
    (found.unwrap(), event)
}

fn error(ends: &[[f64; 2]], correlation: f64, count: AtLeast) -> f64 {
    let loadings = vec![correlation.sqrt(); ends.len()];
    log_chance(ends, &covariance(&loadings), count).0 - by_integral(ends, &loadings, count)
}

fn sibship(size: usize, patients: usize, limit: f64) -> Vec<[f64; 2]> {
    Vec::from_iter((0..size).map(|i| {
        if i < patients {
            [-FAR, limit]
        } else {
            [limit, FAR]
        }
    }))
}

#[test]
fn a_sibship_with_patients_is_close_at_any_size_and_correlation() {
    for correlation in [0.25, 0.5, 0.95] {
        for (limit, size) in [(0.0, 4), (-1.645, 8), (-3.09, 20), (-1.645, 200)] {
            for patients in [1, 2, 3] {
                let error = error(&sibship(size, patients, limit), correlation, ALL);
                assert!(
                    error.abs() < 0.005,
                    "{correlation} {size} {patients}: {error}"
                );
            }
        }
    }
}

#[test]
fn a_sibship_without_patients_has_the_chance_of_some_patient_right() {
    for correlation in [0.25, 0.5, 0.9] {
        for (limit, size) in [(0.0, 4), (-1.0, 15), (-1.645, 12), (-2.326, 40), (-3.09, 8)] {
            let ends = sibship(size, 0, limit);
            let some = -by_integral(&ends, &vec![f64::sqrt(correlation); size], ALL).exp_m1();
            let error = error(&ends, correlation, ALL);
            assert!(error.abs() < 0.002 * some, "{correlation} {limit}: {error}");
        }
    }
}

#[test]
fn at_least_some_keeps_its_digits_when_it_is_rare() {
    for correlation in [0.0, 0.25, 0.8] {
        for (limit, size) in [(0.5, 3), (-1.645, 5), (-3.09, 9), (-4.265, 5)] {
            for (needed, probands) in [(1, 0), (2, 0), (3, 0), (1, 1), (2, 1), (size, 0)] {
                let count = AtLeast {
                    has_one_already: probands > 0,
                    ..at_least(needed, size - probands)
                };
                let error = error(&sibship(size, size, limit), correlation, count);
                assert!(
                    error.abs() < 0.02,
                    "{correlation} {limit} {count:?}: {error}"
                );
            }
        }
    }
}

#[test]
fn a_likely_box_is_found_though_some_ways_of_leaving_it_are_all_but_impossible() {
    let loadings = [0.997, 0.997, 0.6, 0.997, 0.997, 0.5];
    let ends = [
        [-0.3, 1.0],
        [-1.0, FAR],
        [-FAR, 2.0],
        [-7.0, FAR],
        [-3.0, 4.5],
        [-1.5, FAR],
    ];
    let found = log_chance(&ends, &covariance(&loadings), ALL).0;
    assert!((found - by_integral(&ends, &loadings, ALL)).abs() < 1e-3);
}

#[test]
fn slopes_equal_differences() {
    let ends = [
        [0.2, 1.5],
        [1.1, FAR],
        [-FAR, -1.3],
        [-FAR, 0.4],
        [-FAR, -2.0],
        [-FAR, -0.6],
    ];
    let loadings = [0.9, -0.5, 0.8, 0.85, 0.6, 0.3];
    let counted =
        [ALL, at_least(1, 4), at_least(2, 4), at_least(3, 4)].map(|count| (&ends[..], count));
    // The first is likely, and the second on its way to that.
    let likely = [
        [-2.0, 1.5],
        [-FAR, 1.1],
        [-1.3, FAR],
        [-1.0, FAR],
        [-2.0, 2.2],
        [-FAR, 0.6],
    ];
    let between = [
        [-0.2, 1.5],
        [-FAR, 0.1],
        [0.3, FAR],
        [-1.0, FAR],
        [-1.0, 1.2],
        [-FAR, 0.1],
    ];
    let boxes = [&ends[..1], &ends[..2], &ends[..3], &likely, &between];
    assert!((0.03..0.08).contains(&by_integral(&between, &loadings, ALL).exp()));
    for (ends, count) in counted.into_iter().chain(boxes.map(|ends| (ends, ALL))) {
        let n = ends.len();
        let matrix = Vec::from_iter(covariance(&loadings[..n]).iter().map(|cell| 1.3 * cell));
        let slopes = log_chance(ends, &matrix, count).1.slopes().clone();
        let check = |slope: f64, at: &dyn Fn(f64) -> f64| {
            let difference = (at(1e-5) - at(-1e-5)) / 2e-5;
            assert!(
                (slope - difference).abs() < 1e-6,
                "{count:?}: {slope} {difference}"
            );
        };
        for i in 0..n {
            for end in 0..2 {
                check(slopes.by_ends[i][end], &|step| {
                    let mut moved = ends.to_vec();
                    moved[i][end] += step;
                    log_chance(&moved, &matrix, count).0
                });
            }
            for j in 0..n {
                check(2.0 * slopes.by_covariance[i * n + j], &|step| {
                    let mut moved = matrix.clone();
                    moved[i * n + j] += step;
                    moved[j * n + i] += step;
                    log_chance(ends, &moved, count).0
                });
            }
        }
    }
}
