//! Factorisations that grow a row at a time, so that a change keeps all that came before it.

use ppgm_numerics::kernels;

use super::form::Form;
use super::short;

/// What is left of a vector that the others already make, as a share of its length.
const DEPENDENT: f64 = 1e-10;

/// A lower triangle L.
#[derive(Default)]
pub struct Triangle {
    /// The entries left of the diagonal, row after row. It is empty if they are all zero.
    below: Vec<f64>,
    inverse_diagonal: Vec<f64>,
}

/// Vectors written as `L Q`, where the rows of Q are orthonormal.
#[derive(Default)]
pub struct Basis {
    pub triangle: Triangle,
    directions: Vec<f64>,
}

fn start_of(row: usize) -> usize {
    row * row.saturating_sub(1) / 2
}

impl Triangle {
    pub fn len(&self) -> usize {
        self.inverse_diagonal.len()
    }

    pub fn truncate(&mut self, rows: usize) {
        self.below.truncate(start_of(rows));
        self.inverse_diagonal.truncate(rows);
    }

    fn push(&mut self, below: &[f64], diagonal: f64) {
        self.below.extend_from_slice(below);
        self.inverse_diagonal.push(diagonal.recip());
    }

    /// Replaces `x` by `L⁻¹ x`.
    pub fn forward(&self, x: &mut [f64]) {
        if self.below.is_empty() {
            return kernels::zip(x, &self.inverse_diagonal, |x, inverse| x * inverse);
        }
        for (row, inverse) in self.inverse_diagonal.iter().enumerate() {
            x[row] = (x[row] - short::dot(&self.below[start_of(row)..][..row], &x[..row])) * inverse;
        }
    }

    /// Replaces `x` by `L⁻ᵀ x`.
    pub fn backward(&self, x: &mut [f64]) {
        if self.below.is_empty() {
            return self.forward(x);
        }
        for (row, inverse) in self.inverse_diagonal.iter().enumerate().rev() {
            let solved = x[row] * inverse;
            x[row] = solved;
            short::add_scaled(&mut x[..row], -solved, &self.below[start_of(row)..][..row]);
        }
    }

    /// Completes the Cholesky factor of the block of `form` on these controls. `None` unless that is definite.
    pub fn complete(&mut self, form: &Form, controls: &[usize], work: &mut Vec<f64>) -> Option<()> {
        for (row, &control) in controls.iter().enumerate().skip(self.len()) {
            work.clear();
            if !form.dense.is_empty() {
                let entries = form.dense_row(control);
                work.extend(controls[..row].iter().map(|&other| entries[other]));
                self.forward(work);
            }
            let square = Some(form.own(control) - short::dot(work, work)).filter(|&square| square > 0.0)?;
            self.push(work, square.sqrt());
        }
        Some(())
    }
}

impl Basis {
    pub fn len(&self) -> usize {
        self.triangle.len()
    }

    pub fn truncate(&mut self, rows: usize) {
        self.triangle.truncate(rows);
    }

    /// Moves `x` along the basis until its coordinates are `goals`, or zero past their end, and adds the moves to
    /// `moves`. The second pass removes what rounding left of the first.
    pub fn place(&self, x: &mut [f64], goals: &[f64], moves: &mut [f64]) {
        for _ in 0..2 {
            for (row, moved) in moves.iter_mut().enumerate() {
                let direction = &self.directions[row * x.len()..][..x.len()];
                let gap = goals.get(row).unwrap_or(&0.0) - short::dot(direction, x);
                short::add_scaled(x, gap, direction);
                *moved += gap;
            }
        }
    }

    /// Adds `vector`, which it overwrites, and whose rounding is at least that of a vector of this `length`. If the
    /// others already make it, it returns false, and `shares` are the multiples of them that do.
    pub fn push(&mut self, vector: &mut [f64], length: f64, shares: &mut Vec<f64>) -> bool {
        let whole = short::dot(vector, vector).sqrt().max(length);
        shares.clear();
        shares.resize(self.len(), 0.0);
        self.place(vector, &[], shares);
        shares.iter_mut().for_each(|share| *share = -*share);

        let rest = short::dot(vector, vector).sqrt();
        if rest <= DEPENDENT * whole {
            self.triangle.backward(shares);
            return false;
        }
        self.directions.truncate(self.len() * vector.len());
        self.directions.extend(vector.iter().map(|entry| entry / rest));
        self.triangle.push(shares, rest);
        true
    }
}
