//! Cholesky's factor of a matrix whose rows start near the diagonal. It has no entries further left, so those are not stored.

use std::ops::Range;

use crate::kernels::{add_scaled, dot};
use crate::linalg::{self, Matrix};

/// A full matrix is faster, unless it has so many times the entries.
const DENSE_ADVANTAGE: usize = 6;

/// Where each entry of a symmetric matrix's lower triangle is stored.
pub struct Skyline {
    /// The row of each unknown.
    places: Vec<usize>,
    /// For each row, its first column, and the index that column 0 would have.
    firsts: Vec<usize>,
    origins: Vec<usize>,
    len: usize,
}

impl Skyline {
    /// A square in the order of the unknowns, row by row.
    pub fn full(size: usize) -> Self {
        let origins = (0..size).map(|row| row * size).collect();
        Self { places: (0..size).collect(), firsts: vec![0; size], origins, len: size * size }
    }

    /// `places` has the row of each unknown, and `firsts` each row's first column. It is full if that is faster.
    pub fn new(places: &[usize], firsts: Vec<usize>) -> Self {
        let (mut origins, mut len) = (Vec::new(), 0);
        for (row, first) in firsts.iter().enumerate() {
            origins.push(len - first);
            len += row + 1 - first;
        }
        match DENSE_ADVANTAGE * len < places.len().pow(2) {
            true => Self { places: places.to_vec(), firsts, origins, len },
            false => Self::full(places.len()),
        }
    }

    pub fn entries(&self) -> usize {
        self.len
    }

    pub fn is_full(&self) -> bool {
        self.len == self.places.len().pow(2)
    }

    /// About the time of a factorisation, in the multiplications of a sparse product.
    pub fn work(&self) -> f64 {
        let size = self.places.len() as f64;
        if self.is_full() { 0.01 * size.powi(3) } else { 0.1 * (self.len as f64).powi(2) / size }
    }

    /// The index of an unknown's own entry.
    pub fn diagonal(&self, unknown: usize) -> usize {
        self.origins[self.places[unknown]] + self.places[unknown]
    }

    fn span(&self, row: usize, columns: Range<usize>) -> Range<usize> {
        self.origins[row] + columns.start..self.origins[row] + columns.end
    }

    /// Adds the outer product of a vector with itself. The vector is a list of unknowns with weights, which it overwrites.
    pub fn add_square(&self, matrix: &mut [f64], vector: &mut Vec<(usize, f64)>) {
        vector.iter_mut().for_each(|entry| entry.0 = self.places[entry.0]);
        vector.sort_by_key(|entry| entry.0);
        vector.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        for (index, &(row, weight)) in vector.iter().enumerate() {
            let line = &mut matrix[self.origins[row]..];
            vector[..=index].iter().for_each(|&(column, entry)| line[column] += weight * entry);
        }
    }

    /// `None` means that the matrix is not positive definite beyond rounding.
    pub fn cholesky(&self, mut matrix: Vec<f64>) -> Option<Vec<f64>> {
        let size = self.places.len();
        if self.is_full() {
            let mut square = Matrix::from_shape_vec((size, size), matrix).ok()?;
            return linalg::cholesky(&mut square).map(|_| square.into_raw_vec_and_offset().0);
        }
        for (row, (&first, &origin)) in self.firsts.iter().zip(&self.origins).enumerate() {
            for column in first..row {
                let shared = first.max(self.firsts[column])..column;
                let known = dot(&matrix[self.span(row, shared.clone())], &matrix[self.span(column, shared)]);
                matrix[origin + column] = (matrix[origin + column] - known) / matrix[self.origins[column] + column];
            }
            let (left, entry) = (&matrix[self.span(row, first..row)], matrix[origin + row]);
            let pivot = (entry - dot(left, left)).sqrt();
            linalg::least_pivot_ratio([pivot].iter(), &[entry])?;
            matrix[origin + row] = pivot;
        }
        Some(matrix)
    }

    /// Overwrites each of the right sides, which come one after another, with its solution.
    pub fn solve(&self, factor: &[f64], sides: &mut [f64]) {
        let (size, mut placed) = (self.places.len(), sides.to_vec());
        for (to, from) in placed.chunks_mut(size).zip(sides.chunks(size)) {
            self.places.iter().zip(from).for_each(|(&place, &entry)| to[place] = entry);
        }
        let line = |row: usize| (&factor[self.span(row, self.firsts[row]..row)], factor[self.origins[row] + row]);
        for (row, &first) in self.firsts.iter().enumerate() {
            let (left, pivot) = line(row);
            placed.chunks_mut(size).for_each(|side| side[row] = (side[row] - dot(left, &side[first..row])) / pivot);
        }
        for (row, &first) in self.firsts.iter().enumerate().rev() {
            let (left, pivot) = line(row);
            for side in placed.chunks_mut(size) {
                side[row] /= pivot;
                let found = side[row];
                add_scaled(&mut side[first..row], -found, left);
            }
        }
        for (to, from) in sides.chunks_mut(size).zip(placed.chunks(size)) {
            self.places.iter().zip(to).for_each(|(&place, entry)| *entry = from[place]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: usize = 60;

    /// Each couples two neighbours and unknown 0, which it lists twice.
    fn vectors() -> impl Iterator<Item = Vec<(usize, f64)>> {
        let coupling = (1..SIZE - 1).map(|k| vec![(0, 0.1), (k + 1, -0.7), (k, (k as f64).sin()), (0, 0.2)]);
        coupling.chain((0..SIZE).map(|k| vec![(k, 0.5)]))
    }

    fn bordered_band() -> Skyline {
        let places: Vec<usize> = (0..SIZE).map(|unknown| (unknown + SIZE - 1) % SIZE).collect();
        Skyline::new(&places, (0..SIZE).map(|row| if row + 1 == SIZE { 0 } else { row.saturating_sub(1) }).collect())
    }

    #[test]
    fn both_forms_recover_what_the_matrix_was_applied_to() {
        let truth: Vec<f64> = (0..2 * SIZE).map(|k| (0.3 * k as f64).cos()).collect();
        assert!(!bordered_band().is_full());
        for skyline in [bordered_band(), Skyline::full(SIZE)] {
            let (mut matrix, mut sides) = (vec![0.0; skyline.entries()], vec![0.0; 2 * SIZE]);
            for mut vector in vectors() {
                for (side, truth) in sides.chunks_mut(SIZE).zip(truth.chunks(SIZE)) {
                    let along: f64 = vector.iter().map(|&(unknown, weight)| weight * truth[unknown]).sum();
                    vector.iter().for_each(|&(unknown, weight)| side[unknown] += along * weight);
                }
                skyline.add_square(&mut matrix, &mut vector);
            }
            skyline.solve(&skyline.cholesky(matrix).unwrap(), &mut sides);
            assert!(crate::kernels::squared_distance(&sides, &truth) < 1e-22);
        }
    }

    #[test]
    fn an_indefinite_matrix_has_no_factor() {
        let skyline = bordered_band();
        let mut matrix = vec![0.0; skyline.entries()];
        vectors().take(SIZE - 2).for_each(|mut vector| skyline.add_square(&mut matrix, &mut vector));
        (1..SIZE - 3).for_each(|unknown| matrix[skyline.diagonal(unknown)] *= 0.5);
        assert!(skyline.cholesky(matrix).is_none());
    }
}
