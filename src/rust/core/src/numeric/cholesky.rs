//! Cholesky's method in a reusable buffer. nalgebra's allocates, which costs more than the
//! arithmetic for the thousands of small families that each iteration of a fit factors.

/// A pivot below this share of its diagonal entry means that the matrix is not positive definite.
const SMALLEST_PIVOT: f64 = 1e-11;

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() < 8 {
        return a.iter().zip(b).fold(0.0, |sum, (x, y)| sum + x * y);
    }
    // Four running sums let the compiler use vectors, in an order that is the same everywhere.
    let (mut sums, whole) = ([0.0; 4], a.len() / 4 * 4);
    for (x, y) in a.chunks_exact(4).zip(b.chunks_exact(4)) {
        (0..4).for_each(|lane| sums[lane] += x[lane] * y[lane]);
    }
    let rest = a[whole..]
        .iter()
        .zip(&b[whole..])
        .fold(0.0, |sum, (x, y)| sum + x * y);
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}

/// `target += factor × source`. Most vectors here are so short that a general loop's set-up would
/// cost more than their arithmetic.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    match (target, source) {
        ([a, ..], [x]) => *a += factor * x,
        ([a, b, ..], [x, y]) => (*a, *b) = (*a + factor * x, *b + factor * y),
        ([a, b, c, ..], [x, y, z]) => {
            (*a, *b, *c) = (*a + factor * x, *b + factor * y, *c + factor * z)
        }
        (target, _) => target
            .iter_mut()
            .zip(source)
            .for_each(|(sum, value)| *sum += factor * value),
    }
}

/// `matrix += weight × vector × vector'`.
#[inline(always)]
pub fn add_outer(matrix: &mut [f64], weight: f64, vector: &[f64]) {
    for (column, value) in matrix.chunks_exact_mut(vector.len().max(1)).zip(vector) {
        add_scaled(column, weight * value, vector);
    }
}

/// Makes `buffer` this many zeros.
#[inline(always)]
pub fn zeroed<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    buffer.clear();
    buffer.resize(length, T::default());
    buffer
}

/// A symmetric matrix, and after [`Cholesky::factor`] its lower factor L.
#[derive(Debug, Clone, Default)]
pub struct Cholesky {
    size: usize,
    rows: Vec<f64>,
}

impl Cholesky {
    /// Starts again as the identity.
    pub fn reset(&mut self, size: usize) {
        self.size = size;
        zeroed(&mut self.rows, size * size)
            .iter_mut()
            .step_by(size + 1)
            .for_each(|one| *one = 1.0);
    }

    #[inline(always)]
    pub fn set(&mut self, i: usize, j: usize, value: f64) {
        self.rows[i.max(j) * self.size + i.min(j)] = value;
    }

    /// False unless the matrix is positive definite, whatever the scales of its variables.
    pub fn factor(&mut self) -> bool {
        let n = self.size;
        for i in 0..n {
            let (above, row) = self.rows.split_at_mut(i * n);
            for (j, earlier) in above.chunks_exact(n).enumerate() {
                row[j] = (row[j] - dot(&row[..j], &earlier[..j])) * earlier[j];
            }
            let pivot = row[i] - dot(&row[..i], &row[..i]);
            if pivot.is_nan() || pivot <= SMALLEST_PIVOT * row[i] || pivot <= 0.0 {
                return false;
            }
            // The diagonal is kept as its reciprocal.
            row[i] = pivot.sqrt().recip();
        }
        true
    }

    /// The least of the squares on L's diagonal.
    pub fn smallest_pivot(&self) -> f64 {
        let reciprocals = self.rows.iter().step_by(self.size + 1);
        reciprocals
            .fold(0.0, |most: f64, &own| most.max(own))
            .powi(-2)
    }

    pub fn log_determinant(&self) -> f64 {
        let reciprocals = self.rows.iter().step_by(self.size + 1);
        -2.0 * reciprocals.map(|entry| entry.ln()).sum::<f64>()
    }

    /// Replaces each consecutive vector of `vectors` by L⁻¹ times it.
    pub fn whiten(&self, vectors: &mut [f64]) {
        for vector in vectors.chunks_exact_mut(self.size.max(1)) {
            for (i, row) in self.rows.chunks_exact(self.size.max(1)).enumerate() {
                vector[i] = (vector[i] - dot(&row[..i], &vector[..i])) * row[i];
            }
        }
    }

    /// Replaces each vector by the matrix's inverse times it.
    pub fn solve(&self, vectors: &mut [f64]) {
        self.whiten(vectors);
        for vector in vectors.chunks_exact_mut(self.size.max(1)) {
            for (i, row) in self.rows.chunks_exact(self.size.max(1)).enumerate().rev() {
                vector[i] *= row[i];
                let solved = vector[i];
                add_scaled(&mut vector[..i], -solved, row);
            }
        }
    }

    /// Replaces independent standard normal values by L times them.
    pub fn colour(&self, vector: &mut [f64]) {
        for (i, row) in self.rows.chunks_exact(self.size.max(1)).enumerate().rev() {
            vector[i] = dot(&row[..i], &vector[..i]) + vector[i] / row[i];
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn solutions_equal_those_of_nalgebra() {
        let matrix = DMatrix::from_fn(11, 11, |i, j| 0.7f64.powi(i.abs_diff(j) as i32));
        let mut factor = Cholesky::default();
        factor.reset(11);
        (0..121).for_each(|cell| factor.set(cell / 11, cell % 11, matrix[cell]));
        assert!(factor.factor());
        let given = DVector::from_fn(11, |i, _| i as f64);
        let (mut solved, mut coloured) = (given.clone(), given.clone());
        factor.solve(solved.as_mut_slice());
        factor.colour(coloured.as_mut_slice());
        let reference = matrix.cholesky().unwrap();
        assert!((solved - reference.solve(&given)).amax() < 1e-12);
        assert!((coloured - reference.l() * given).amax() < 1e-12);
    }
}
