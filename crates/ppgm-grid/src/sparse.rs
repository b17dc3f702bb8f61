//! The linear systems of policy evaluation. BiCGSTAB solves them, with incomplete factors while those serve, which they
//! do for a short time step. Otherwise it takes `faer`'s exact factors, and keeps them while the policy changes little.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use ppgm_numerics::kernels;

const MOST_INCOMPLETE_ITERATIONS: usize = 80;
const MOST_STALE_ITERATIONS: usize = 8;
const STRICT_ACCURACY: f64 = 1e-9;
/// Where exact factors would not fit.
const MOST_LAST_ITERATIONS: usize = 2000;

/// A square matrix whose rows are sorted, have their diagonal, and may be stored in any order.
#[derive(Debug, Clone, Default)]
pub struct Matrix {
    spans: Vec<[u32; 2]>,
    entries: Vec<(u32, f64)>,
}

/// Some rows of a matrix.
#[derive(Default)]
pub struct Rows {
    /// Each row's number, and where its entries end.
    ends: Vec<(usize, u32)>,
    entries: Vec<(u32, f64)>,
}

impl Rows {
    /// Entries of one column are added up.
    pub fn push(&mut self, row: usize, entries: &mut [(u32, f64)]) {
        entries.sort_unstable_by_key(|entry| entry.0);
        for run in entries.chunk_by(|a, b| a.0 == b.0) {
            self.entries.push((run[0].0, run.iter().map(|entry| entry.1).sum()));
        }
        self.ends.push((row, self.entries.len() as u32));
    }
}

impl Matrix {
    pub fn from_rows<'a>(size: usize, parts: impl Iterator<Item = &'a Rows> + Clone) -> Self {
        let count = parts.clone().map(|part| part.entries.len()).sum();
        let mut matrix = Self { spans: vec![[0; 2]; size], entries: Vec::with_capacity(count) };
        for part in parts {
            let (offset, mut start) = (matrix.entries.len() as u32, 0);
            for &(row, end) in &part.ends {
                matrix.spans[row] = [offset + start, offset + end];
                start = end;
            }
            matrix.entries.extend_from_slice(&part.entries);
        }
        matrix
    }

    fn row(&self, row: usize) -> &[(u32, f64)] {
        &self.entries[self.spans[row][0] as usize..self.spans[row][1] as usize]
    }

    pub fn columns(&self, row: usize) -> impl Iterator<Item = usize> {
        self.row(row).iter().map(|entry| entry.0 as usize)
    }

    pub fn diagonal(&self, row: usize) -> f64 {
        self.row(row).iter().find(|entry| entry.0 as usize == row).map_or(0.0, |entry| entry.1)
    }

    pub fn transposed(&self) -> Self {
        let mut columns = vec![Vec::new(); self.spans.len()];
        for row in 0..self.spans.len() {
            self.row(row).iter().for_each(|&(column, entry)| columns[column as usize].push((row as u32, entry)));
        }
        let mut rows = Rows::default();
        columns.iter_mut().enumerate().for_each(|(column, entries)| rows.push(column, entries));
        Self::from_rows(self.spans.len(), [&rows].into_iter())
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        for (row, out) in out.iter_mut().enumerate() {
            *out = self.row(row).iter().map(|&(column, entry)| entry * x[column as usize]).sum();
        }
    }
}

/// LU factors with the matrix's own pattern.
struct IncompleteLu {
    factors: Matrix,
    /// Where each row's diagonal is. It holds the pivot's inverse.
    diagonals: Vec<u32>,
}

impl IncompleteLu {
    fn of(matrix: &Matrix) -> Self {
        let (mut factors, mut diagonals) = (matrix.clone(), vec![0; matrix.spans.len()]);
        let Matrix { spans, entries } = &mut factors;
        for row in 0..spans.len() {
            let [mut at, end] = spans[row].map(|place| place as usize);
            while (entries[at].0 as usize) < row {
                let pivot_row = entries[at].0 as usize;
                let pivot = diagonals[pivot_row] as usize;
                entries[at].1 *= entries[pivot].1;
                let (factor, mut own) = (entries[at].1, at + 1);
                for theirs in pivot + 1..spans[pivot_row][1] as usize {
                    let (column, entry) = entries[theirs];
                    while own + 1 < end && entries[own].0 < column {
                        own += 1;
                    }
                    if entries[own].0 == column {
                        entries[own].1 -= factor * entry;
                    }
                }
                at += 1;
            }
            entries[at].1 = entries[at].1.recip();
            diagonals[row] = at as u32;
        }
        Self { factors, diagonals }
    }

    fn solve(&self, x: &mut [f64]) {
        let Matrix { spans, entries } = &self.factors;
        let dot = |from: u32, to: u32, x: &[f64]| -> f64 {
            entries[from as usize..to as usize].iter().map(|&(column, entry)| entry * x[column as usize]).sum()
        };
        for (row, (span, &diagonal)) in spans.iter().zip(&self.diagonals).enumerate() {
            x[row] -= dot(span[0], diagonal, x);
        }
        for (row, (span, &diagonal)) in spans.iter().zip(&self.diagonals).enumerate().rev() {
            x[row] = (x[row] - dot(diagonal + 1, span[1], x)) * entries[diagonal as usize].1;
        }
    }
}

/// Of the matrix with each row divided by its diagonal, so that pivoting compares like with like.
struct ExactLu {
    factors: Lu<usize, f64>,
    diagonal: Vec<f64>,
}

impl ExactLu {
    fn of(matrix: &Matrix) -> Option<Self> {
        let size = matrix.spans.len();
        let diagonal: Vec<f64> = (0..size).map(|row| matrix.diagonal(row)).collect();
        let mut triplets = Vec::with_capacity(matrix.entries.len());
        for (row, diagonal) in diagonal.iter().enumerate() {
            triplets.extend(
                matrix.row(row).iter().map(|&(column, entry)| Triplet::new(row, column as usize, entry / diagonal)),
            );
        }
        if triplets.iter().any(|triplet| !triplet.val.is_finite()) {
            return None;
        }
        let factors = SparseColMat::try_new_from_triplets(size, size, &triplets).ok()?.sp_lu().ok()?;
        Some(Self { factors, diagonal })
    }

    fn solve(&self, x: &mut [f64]) {
        kernels::zip(x, &self.diagonal, |x, diagonal| x / diagonal);
        let size = x.len();
        self.factors.solve_in_place(faer::MatMut::from_column_major_slice_mut(x, size, 1));
    }
}

/// A system, with one over the size of each unknown as its weight in the error, and the share to which that error must fall.
#[derive(Clone, Copy)]
pub struct System<'a> {
    pub matrix: &'a Matrix,
    pub right: &'a [f64],
    pub weights: &'a [f64],
    pub accuracy: f64,
}

impl System<'_> {
    /// Preconditioned from the left, so that the residual is about the error. `None` if it does not converge.
    fn bicgstab(&self, precondition: impl Fn(&mut [f64]), iterations: usize) -> Option<Vec<f64>> {
        let size = self.right.len();
        let dot = |a: &[f64], b: &[f64]| -> f64 {
            a.iter().zip(b).zip(self.weights).map(|((a, b), w)| (a * w) * (b * w)).sum()
        };
        let image = |x: &[f64], out: &mut [f64]| {
            self.matrix.apply(x, out);
            precondition(out);
        };
        let mut residual = self.right.to_vec();
        precondition(&mut residual);
        let (shadow, mut direction) = (residual.clone(), residual.clone());
        let [mut x, mut v, mut t] = [(); 3].map(|()| vec![0.0; size]);
        let mut rho = dot(&shadow, &residual);
        // An unknown that changes by its own size may do so at a rate that the preconditioner hides.
        let is_small = |x: &[f64]| x.iter().zip(self.weights).all(|(x, weight)| (x * weight).abs() < 1.0);
        let [goal, strict_goal] = [self.accuracy, self.accuracy.min(STRICT_ACCURACY)].map(|share| share * share * rho);
        let is_solved = |size: f64, x: &[f64]| size <= strict_goal || size <= goal && is_small(x);
        if rho == 0.0 {
            return Some(residual);
        }
        for _ in 0..iterations {
            image(&direction, &mut v);
            let alpha = rho / dot(&shadow, &v);
            kernels::add_scaled(&mut x, alpha, &direction);
            kernels::add_scaled(&mut residual, -alpha, &v);
            if is_solved(dot(&residual, &residual), &x) {
                return Some(x);
            }
            image(&residual, &mut t);
            let omega = dot(&t, &residual) / dot(&t, &t);
            kernels::add_scaled(&mut x, omega, &residual);
            kernels::add_scaled(&mut residual, -omega, &t);
            let (size, next_rho) = (dot(&residual, &residual), dot(&shadow, &residual));
            if is_solved(size, &x) || !size.is_finite() {
                return size.is_finite().then_some(x);
            }
            let beta = next_rho / rho * alpha / omega;
            kernels::zip2(&mut direction, &residual, &v, |direction, residual, v| {
                residual + beta * (direction - omega * v)
            });
            rho = next_rho;
        }
        None
    }
}

/// Solves a series of systems that are alike.
pub struct LinearSolver {
    exact_factors_fit: bool,
    exact: Option<ExactLu>,
}

impl LinearSolver {
    pub fn new(exact_factors_fit: bool) -> Self {
        Self { exact_factors_fit, exact: None }
    }

    /// `None` if the matrix is singular or not finite.
    pub fn solve(&mut self, system: System) -> Option<Vec<f64>> {
        let found = match &self.exact {
            Some(stale) => system.bicgstab(|x| stale.solve(x), MOST_STALE_ITERATIONS),
            None => {
                let incomplete = IncompleteLu::of(system.matrix);
                let iterations = if self.exact_factors_fit { MOST_INCOMPLETE_ITERATIONS } else { MOST_LAST_ITERATIONS };
                system.bicgstab(|x| incomplete.solve(x), iterations)
            }
        };
        if found.is_some() || !self.exact_factors_fit {
            return found;
        }
        self.exact = None;
        let exact = self.exact.insert(ExactLu::of(system.matrix)?);
        let mut x = system.right.to_vec();
        exact.solve(&mut x);
        kernels::all_finite(&x).then_some(x)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Diffusion and drift on a square, with a decay that is slight.
    fn square(side: usize, decay: f64) -> Matrix {
        let mut rows = Rows::default();
        for node in (0..side * side).rev() {
            let (i, j) = (node / side, node % side);
            let moves = [
                (i > 0, -(side as isize), 1.0),
                (i + 1 < side, side as isize, 1.3),
                (j > 0, -1, 0.8),
                (j + 1 < side, 1, 1.0),
            ];
            let mut entries = vec![(node as u32, decay)];
            for (_, offset, rate) in moves.into_iter().filter(|step| step.0) {
                entries.extend([(node.wrapping_add_signed(offset) as u32, -rate), (node as u32, rate)]);
            }
            rows.push(node, &mut entries);
        }
        Matrix::from_rows(side * side, [&rows].into_iter())
    }

    #[test]
    fn easy_and_nearly_singular_systems_and_their_transposes_are_solved() {
        for (decay, needs_exact) in [(1.0, false), (1e-7, true)] {
            for matrix in [square(150, decay), square(150, decay).transposed()] {
                let truth: Vec<f64> = (0..150 * 150).map(|node| (node as f64).sqrt().sin()).collect();
                let mut right = vec![0.0; truth.len()];
                matrix.apply(&truth, &mut right);
                let mut solver = LinearSolver::new(true);
                let system =
                    System { matrix: &matrix, right: &right, weights: &vec![1.0; truth.len()], accuracy: 1e-12 };
                assert!(kernels::squared_distance(&solver.solve(system).unwrap(), &truth) < 1e-9);
                assert_eq!(solver.exact.is_some(), needs_exact);
            }
        }
    }
}
