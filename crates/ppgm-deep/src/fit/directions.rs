//! Finds the directions along which a value bends. If it is a sum of functions of a few linear combinations of the
//! states each, then its Hessians at all points become block diagonal in one basis, whatever the model's coordinates.

use std::f64::consts::FRAC_PI_2;

use ndarray::{Array1, Axis};
use ppgm_numerics::linalg::{self, Matrix, view};
use rayon::prelude::*;

const ITERATIONS: usize = 40;
/// No basis vector moves by more than this in one iteration, which keeps the basis from collapsing.
const LONGEST_MOVE: f64 = 0.3;
/// Two directions interact if their mixed derivative's square is this share of their own ones'.
const INTERACTION: f64 = 0.01;

fn transformed(basis: &Matrix, hessians: &[Matrix]) -> Vec<Matrix> {
    let in_basis =
        |hessian| linalg::product(view(&linalg::product(view(basis), view(hessian))), view(basis).transpose());
    hessians.par_iter().map(in_basis).collect()
}

/// Rows `V` that make every `V H V'` nearly diagonal, by the FFDiag method of Ziehe, Laskov, Nolte and Müller (2004).
fn joint_basis(hessians: &[Matrix], n: usize) -> Matrix {
    let mut basis = Matrix::eye(n);
    for _ in 0..ITERATIONS {
        let all = transformed(&basis, hessians);
        let diagonals = Matrix::from_shape_fn((all.len(), n), |(k, i)| all[k][[i, i]]);
        let overlaps = diagonals.t().dot(&diagonals);
        let mixed =
            all.iter().zip(diagonals.rows()).fold(Matrix::zeros((n, n)), |sum, (own, diagonal)| sum + own * &diagonal);
        // The margins leave alone a pair that nothing tells apart.
        let own = overlaps.diag().mapv(|square| 1.001 * square) + 1e-6 * overlaps.diag().sum() / n as f64;
        let solve_pair = |(i, j): (usize, usize)| {
            let by = (overlaps[[i, j]] * mixed[[j, i]] - own[i] * mixed[[i, j]])
                / (own[i] * own[j] - overlaps[[i, j]].powi(2));
            if i != j && by.is_finite() { by } else { 0.0 }
        };
        let mut moves = Matrix::from_shape_fn((n, n), solve_pair);
        let excess = moves.map_axis(Axis(1), |row| (row.dot(&row).sqrt() / LONGEST_MOVE).max(1.0));
        moves.indexed_iter_mut().for_each(|((i, j), by)| *by /= excess[i].max(excess[j]));
        basis += &linalg::product(view(&moves), view(&basis));
        basis.rows_mut().into_iter().for_each(|mut row| row /= row.dot(&row).sqrt());
    }
    basis
}

pub struct Directions {
    /// One for each state, and then more in the planes of the pairs that interact.
    pub rows: Matrix,
    /// The share of the Hessians' squares that is outside those directions and planes.
    pub unexplained: f64,
    /// The share of the first directions, one for each state, along which the Hessians vary.
    pub curved: f64,
}

/// At most `most` directions. The `hessians` are differences between points, in coordinates of this `covariance`.
pub fn directions(hessians: &[Matrix], covariance: &Matrix, most: usize) -> Directions {
    let n = covariance.nrows();
    let mut basis = joint_basis(hessians, n);
    let mut dual = linalg::solve(&basis, &Matrix::eye(n)).map_or_else(|| Matrix::eye(n), Matrix::reversed_axes);
    for (mut direction, mut vector) in dual.rows_mut().into_iter().zip(basis.rows_mut()) {
        let deviation = direction.dot(&covariance.dot(&direction)).sqrt().max(1e-6);
        direction /= deviation;
        vector *= deviation;
    }

    let squares = transformed(&basis, hessians).into_iter().fold(Matrix::zeros((n, n)), |sum, own| sum + &own * &own);
    let least = INTERACTION * squares.diag().sum() / n as f64;
    let interacts = |&(i, j): &(usize, usize)| {
        squares[[i, j]] > INTERACTION * (squares[[i, i]] * squares[[j, j]]).sqrt().max(least)
    };
    // Each pair with the directions that it has in each of two quadrants.
    let mut pairs: Vec<((usize, usize), i32)> =
        (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).filter(interacts).map(|pair| (pair, 0)).collect();
    for _ in 0..(most - n) / 2 {
        let worth = |&((i, j), count): &((usize, usize), i32)| squares[[i, j]] * INTERACTION.powi(count);
        pairs
            .iter_mut()
            .max_by(|first, second| worth(first).total_cmp(&worth(second)))
            .into_iter()
            .for_each(|pair| pair.1 += 1);
    }

    let mut rows: Vec<Array1<f64>> = dual.rows().into_iter().map(|row| row.to_owned()).collect();
    let in_planes: f64 = pairs.iter().filter(|(_, count)| *count > 0).map(|&((i, j), _)| 2.0 * squares[[i, j]]).sum();
    let unexplained = 1.0 - (squares.diag().sum() + in_planes) / squares.sum();
    let curved = squares.diag().iter().filter(|&&square| square > 0.1 * least).count() as f64 / n as f64;
    for ((i, j), count) in pairs {
        for k in 1..=count {
            let (sin, cos) = (FRAC_PI_2 * f64::from(k) / f64::from(count + 1)).sin_cos();
            rows.extend([sin, -sin].map(|sin| &dual.row(i) * cos + &dual.row(j) * sin));
        }
    }
    Directions { rows: Matrix::from_shape_fn((rows.len(), n), |(row, state)| rows[row][state]), unexplained, curved }
}
