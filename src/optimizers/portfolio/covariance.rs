use std::iter::zip;

use serde::{Deserialize, Serialize};

/// With more coordinates, a full matrix takes too long to factor and to learn.
const MAX_FULL_SIZE: usize = 100;

/// A covariance matrix with its Cholesky factor. Each row is kept from its first entry that is not
/// always zero up to the diagonal.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Covariance {
    rows: Vec<Vec<f64>>,
    factor: Vec<Vec<f64>>,
}

impl Covariance {
    pub fn identity(size: usize) -> Self {
        let row = |index: usize| {
            let mut row = vec![0.0; if size > MAX_FULL_SIZE { 0 } else { index }];
            row.push(1.0);
            row
        };
        let rows: Vec<Vec<f64>> = (0..size).map(row).collect();
        Self { factor: rows.clone(), rows }
    }

    /// Whether both matrices have the shape that [`identity`](Self::identity) gives them.
    pub fn has_size(&self, size: usize) -> bool {
        let lengths = || (0..size).map(|index| if size > MAX_FULL_SIZE { 1 } else { index + 1 });
        [&self.rows, &self.factor].iter().all(|matrix| matrix.iter().map(Vec::len).eq(lengths()))
    }

    pub fn is_diagonal(&self) -> bool {
        self.rows.last().is_some_and(|row| row.len() < self.rows.len())
    }

    pub fn variance(&self, index: usize) -> f64 {
        self.rows[index][self.rows[index].len() - 1]
    }

    /// Turns a standard normal vector into one with this covariance.
    pub fn shape(&self, draw: &[f64]) -> Vec<f64> {
        let entry = |(index, row): (usize, &Vec<f64>)| dot(row, &draw[index + 1 - row.len()..]);
        self.factor.iter().enumerate().map(entry).collect()
    }

    /// Scales the matrix by `kept`, adds the weighted outer products of the vectors, and raises each
    /// coordinate's standard deviation to at least its entry in `least`.
    pub fn update(
        &mut self,
        kept: f64,
        terms: &[(f64, Vec<f64>)],
        least: impl Iterator<Item = f64>,
    ) {
        for (index, (row, least)) in zip(&mut self.rows, least).enumerate() {
            let (first, diagonal) = (index + 1 - row.len(), row.len() - 1);
            row.iter_mut().for_each(|x| *x *= kept);
            for (weight, vector) in terms {
                zip(&mut *row, &vector[first..])
                    .for_each(|(x, y)| *x += weight * vector[index] * y);
            }
            row[diagonal] = row[diagonal].max(least * least).max(f64::MIN_POSITIVE);
        }
        for (index, row) in self.rows.iter().enumerate() {
            let (above, [own, ..]) = self.factor.split_at_mut(index) else { continue };
            let diagonal = row.len() - 1;
            for column in 0..diagonal {
                own[column] =
                    (row[column] - dot(&own[..column], &above[column])) / above[column][column];
            }
            // Rounding may leave a matrix that is not quite positive definite.
            let rest = row[diagonal] - dot(&own[..diagonal], own);
            own[diagonal] = rest.max(1e-14 * row[diagonal]).sqrt();
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    zip(a, b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_is_that_of_the_updated_matrix() {
        // 4 I + v vᵀ is [[8, 4, -2], [4, 8, -2], [-2, -2, 5]], whose last variance is raised to 9.
        let mut covariance = Covariance::identity(3);
        covariance.update(4.0, &[(1.0, vec![2.0, 2.0, -1.0])], [0.0, 1.0, 3.0].into_iter());
        let columns =
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|e| covariance.shape(&e));
        let expected = [[8.0, 4.0, -2.0], [4.0, 8.0, -2.0], [-2.0, -2.0, 9.0]];
        for (i, j) in (0..9).map(|cell| (cell / 3, cell % 3)) {
            let product: f64 = columns.iter().map(|column| column[i] * column[j]).sum();
            assert!((product - expected[i][j]).abs() < 1e-12, "{i}, {j}: {product}");
        }
    }
}
