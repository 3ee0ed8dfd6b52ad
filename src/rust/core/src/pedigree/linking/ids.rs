//! Text ids as numbers in the same order: shorter ids first, and then by their bytes.

use std::collections::HashMap;

use rayon::prelude::*;

fn literal(id: &[u8]) -> Option<i32> {
    let is_plain =
        matches!(id, [b'1'..=b'9', ..]) && id.len() < 10 && id.iter().all(u8::is_ascii_digit);
    is_plain.then(|| {
        id.iter()
            .fold(0, |value, digit| 10 * value + i32::from(digit - b'0'))
    })
}

/// Each id's number, and where each number is first found. Plain numbers stay as they are, with 0
/// for the `unknown` among the parents, who follow the `rows` own ids; then no places are given.
pub fn index_ids(ids: &[&[u8]], rows: usize, unknown: &[&[u8]]) -> (Vec<i32>, Vec<usize>) {
    let mut numbers = vec![0; ids.len()];
    let read = |(place, (number, id)): (usize, (&mut i32, &&[u8]))| {
        *number = literal(id).unwrap_or(0);
        *number > 0 || place >= rows && unknown.contains(id)
    };
    if numbers.par_iter_mut().zip(ids).enumerate().all(read) {
        return (numbers, Vec::new());
    }
    let mut seen = HashMap::with_capacity(ids.len() / 2);
    let first_seen = |(place, &id)| *seen.entry(id).or_insert(place);
    let first: Vec<usize> = ids.iter().enumerate().map(first_seen).collect();
    let mut places: Vec<usize> = (0..ids.len()).filter(|&k| first[k] == k).collect();
    places.par_sort_by_key(|&place| (ids[place].len(), ids[place]));
    (1..)
        .zip(&places)
        .for_each(|(rank, &place)| numbers[place] = rank);
    (0..ids.len()).for_each(|place| numbers[place] = numbers[first[place]]);
    (numbers, places)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_are_numbered_by_length_and_then_by_text() {
        let index = |ids: &str| {
            index_ids(
                &Vec::from_iter(ids.split(' ').map(str::as_bytes)),
                1,
                &[b"."],
            )
        };
        assert_eq!(index("12 . 7"), (vec![12, 0, 7], vec![]));
        assert_eq!(index("b1 007 c b1"), (vec![2, 3, 1, 2], vec![2, 0, 1]));
    }
}
