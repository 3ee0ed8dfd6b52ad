//! Sorts that share their machine code. The standard library's is compiled anew for each type and
//! key, at several kilobytes a time, and CRAN wants an installed package under 5 MB.

use std::cmp::Ordering;

#[inline(never)]
fn sort_by(indices: &mut [usize], compare: &dyn Fn(usize, usize) -> Ordering) {
    indices.sort_by(|&a, &b| compare(a, b));
}

/// Stable.
pub fn sort_indices<Key: PartialOrd>(indices: &mut [usize], key: impl Fn(usize) -> Key) {
    sort_by(indices, &|a, b| {
        key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal)
    });
}

/// Stable, by insertion, for a handful of items.
pub fn sort_few<T>(items: &mut [T], comes_before: impl Fn(&T, &T) -> bool) {
    for next in 1..items.len() {
        let mut place = next;
        while place > 0 && comes_before(&items[place], &items[place - 1]) {
            items.swap(place, place - 1);
            place -= 1;
        }
    }
}
