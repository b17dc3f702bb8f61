use ndarray::Array2;
use ppgm_core::Batch;
use ppgm_core::internal::linalg::Matrix;

/// The smallest box around the training states at each time of a grid but the last.
#[derive(Debug, Clone, PartialEq)]
pub struct Region {
    /// A row for each step: the negated lower corner, then the upper corner, so that both grow by taking maxima.
    pub extents: Matrix,
}

impl Region {
    pub fn empty(steps: usize, n: usize) -> Self {
        Self { extents: Array2::from_elem((steps, 2 * n), f64::MIN) }
    }

    /// Grows one step's row of extents around `x`.
    pub fn extend(extents: &mut [f64], x: Batch) {
        let (lower, upper) = extents.split_at_mut(x.dim());
        for ((lower, upper), row) in lower.iter_mut().zip(upper).zip(x.rows()) {
            (*lower, *upper) = row.iter().fold((*lower, *upper), |(lower, upper), &x| (lower.max(-x), upper.max(x)));
        }
    }

    /// Whether `x` is in the box at time `t`, which moves linearly between the rows and past the last.
    pub fn covers(&self, horizon: f64, t: f64, x: &[f64]) -> bool {
        let (steps, n) = (self.extents.nrows(), self.extents.ncols() / 2);
        let position = t / horizon * steps as f64;
        let before = (position as usize).min(steps.saturating_sub(2));
        let extent = |column: usize| {
            let (first, second) = (self.extents[[before, column]], self.extents[[(before + 1).min(steps - 1), column]]);
            first + (position - before as f64) * (second - first)
        };
        (0.0..=horizon).contains(&t) && x.len() == n && (0..n).all(|i| -x[i] <= extent(i) && x[i] <= extent(n + i))
    }
}
