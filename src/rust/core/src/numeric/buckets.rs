//! Values grouped by small whole keys, by a counting sort.

#[derive(Debug, Clone)]
pub(crate) struct Buckets<T> {
    /// Where each key's values begin, and then where the last end.
    pub starts: Vec<u32>,
    /// By key, and then in the order given.
    pub values: Vec<T>,
}

impl<T: Copy + Default> Buckets<T> {
    /// The keys of the `entries` are below `bound`.
    pub fn new(bound: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; bound + 2];
        let keys = entries.clone().map(|(key, _)| key as usize);
        keys.for_each(|key| starts[key + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut values = vec![T::default(); starts[bound + 1] as usize];
        entries.for_each(|(key, value)| {
            let next = &mut starts[key as usize + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        starts.pop();
        Self { starts, values }
    }

    pub fn get(&self, key: usize) -> &[T] {
        &self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
