//! Text ids as numbers in the same order: shorter ids first, and then by their bytes.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::runtime::{fetch, BATCH};

fn literal(id: &[u8]) -> Option<i32> {
    let is_plain =
        matches!(id, [b'1'..=b'9', ..]) && id.len() < 10 && id.iter().all(u8::is_ascii_digit);
    is_plain.then(|| {
        id.iter()
            .fold(0, |value, digit| 10 * value + i32::from(digit - b'0'))
    })
}

/// Each id's number, which is above 0, or 0 if it is a code for unknown. Plain numbers stay as they
/// are. `None` if an id has a space, a dot, a plus or a byte beyond ASCII, and so may need cleaning.
pub fn index_ids(ids: &[&[u8]], unknown: &[&[u8]]) -> Option<Vec<i32>> {
    let mut own = vec![0; ids.len()];
    let read = |(own, ids): (&mut [i32], &[&[u8]])| {
        // The texts lie far apart in memory: touch a batch, so that their waits overlap.
        fetch(
            ids.iter()
                .map(|id| id.first().map_or(0, |&byte| byte.into())),
        );
        own.iter_mut().zip(ids).all(|(number, id)| {
            *number = literal(id).unwrap_or(0);
            *number > 0 || unknown.contains(id)
        })
    };
    if own
        .par_chunks_mut(BATCH)
        .zip(ids.par_chunks(BATCH))
        .all(read)
    {
        return Some(own);
    }
    let (mut seen, mut distinct) = (HashMap::with_capacity(ids.len() / 2), vec![&[][..]]);
    seen.extend(unknown.iter().map(|&code| (code, 0)));
    let mut first_seen = |&id| {
        *seen.entry(id).or_insert_with(|| {
            distinct.push(id);
            distinct.len() as i32 - 1
        })
    };
    let mut numbers: Vec<i32> = ids.iter().map(&mut first_seen).collect();
    let is_clean = |byte: &u8| byte.is_ascii_graphic() && !b".+".contains(byte);
    distinct
        .iter()
        .all(|id| id.iter().all(is_clean))
        .then_some(())?;
    let mut order: Vec<usize> = (0..distinct.len()).collect();
    order.sort_by_key(|&index| (distinct[index].len(), distinct[index]));
    let mut ranks = vec![0; distinct.len()];
    (0..)
        .zip(order)
        .for_each(|(rank, index)| ranks[index] = rank);
    numbers
        .iter_mut()
        .for_each(|number| *number = ranks[*number as usize]);
    Some(numbers)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(ids: &[&str]) -> Option<Vec<i32>> {
        let ids: Vec<&[u8]> = ids.iter().map(|id| id.as_bytes()).collect();
        index_ids(&ids, &[b"0", b""])
    }

    #[test]
    fn ids_are_numbered_by_length_and_then_by_text() {
        assert_eq!(numbers(&["12", "0", "7", ""]), Some(vec![12, 0, 7, 0]));
        assert_eq!(
            numbers(&["b1", "0", "007", "c", "b1", "a9"]),
            Some(vec![3, 0, 4, 1, 3, 2])
        );
        assert_eq!(numbers(&["7.0", "8"]), None);
    }
}
