//! The proximal Newton step on the Hamiltonian. Its derivatives are differences, so upwinding, jumps and barriers need
//! none of their own.

use std::ops::Range;

use crate::internal::Metric;
use ndarray::Array2;
use ppgm_numerics::{Block, Scratch, kernels};

use super::objective::{Objective, select};

/// A difference spans this share of a control's size.
const SPAN: f64 = 1e-4;
/// A step goes at most so many times a control's size, which also bounds it where the Hamiltonian is not convex.
const RADIUS: f64 = 2.0;
const LEAST_CURVATURE: f64 = 1e-100;
/// As a share of the Hamiltonian, over a step of the largest size.
const IDLE_CURVATURE: f64 = 1e-4;
/// A control along which the Hamiltonian is not finite is held by this curvature.
const HOLDING_CURVATURE: f64 = 1e200;
/// A second difference below this share of the Hamiltonian is rounding.
const ROUNDING: f64 = 1e-14;
const LEAST_EIGENVALUE: f64 = 1e-6;

/// A quadratic model, with a column for each point.
struct Model {
    gradient: Block,
    /// The Hessian's diagonal, and its roots after it is raised to bound the step.
    curvatures: Block,
    roots: Block,
    /// Below the diagonal, row by row.
    correlations: Block,
}

/// Two small moves of each control that stay feasible, on opposite sides if they can.
fn moves(hamiltonian: &impl Objective, u: &Block, typical: &[f64]) -> [Block; 2] {
    let mut first = Block::copy_of(u.view());
    for (row, &typical) in first.view_mut().rows_mut().zip(typical) {
        // A cost is often singular at zero, so a small control takes a move that is small beside it.
        kernels::map(row, |u| match u.abs() {
            size if size < 1e-9 * typical => SPAN * typical,
            size => (SPAN * size.max(typical)).min(0.01 * size),
        });
    }
    let is_blocked = |sign: f64| -> Vec<bool> {
        let mut moved = Block::copy_of(u.view());
        kernels::add_scaled(&mut moved, sign, &first);
        if !hamiltonian.prox().is_separable() {
            return moved.iter().zip(u.iter()).map(|(&moved, &u)| moved < 0.0 && u >= 0.0).collect();
        }
        let mut projected = Block::copy_of(moved.view());
        hamiltonian.project(&mut projected);
        moved.iter().zip(projected.iter()).map(|(moved, projected)| moved != projected).collect()
    };
    let (above, below) = (is_blocked(1.0), is_blocked(-1.0));
    let mut second = Block::copy_of(first.view());
    for k in 0..first.len() {
        (first[k], second[k]) = match (below[k], above[k]) {
            (false, false) => (first[k], -first[k]),
            (true, _) => (first[k], 2.0 * first[k]),
            (false, true) => (-first[k], -2.0 * first[k]),
        };
    }
    [first, second]
}

impl Model {
    fn fit(hamiltonian: &impl Objective, u: &Block, at_u: &[f64], typical: &[f64], with_pairs: bool) -> Self {
        let (m, count) = (typical.len(), at_u.len());
        let [first, second] = moves(hamiltonian, u, typical);
        let rise = |moves: &Block, controls: &[usize]| -> Scratch {
            let mut moved = Block::copy_of(u.view());
            controls.iter().for_each(|&control| kernels::add_scaled(moved.row_mut(control), 1.0, moves.row(control)));
            let mut rise = hamiltonian.smooth(moved.view());
            kernels::add_scaled(&mut rise, -1.0, at_u);
            rise
        };
        let mut model = Self {
            gradient: Block::new(m, count),
            curvatures: Block::new(m, count),
            roots: Block::new(m, count),
            correlations: Block::zeros(m * (m - 1) / 2, count),
        };
        let rises: Vec<Scratch> = (0..m).map(|control| rise(&first, &[control])).collect();
        for control in 0..m {
            let other_rises = rise(&second, &[control]);
            for (column, k) in (control * count..).take(count).enumerate() {
                let (secant, other_secant) = (rises[control][column] / first[k], other_rises[column] / second[k]);
                let curvature = 2.0 * (other_secant - secant) / (second[k] - first[k]);
                let slope = secant - 0.5 * curvature * first[k];
                model.curvatures[k] = if curvature.is_finite() { curvature.max(0.0) } else { 0.0 };
                let radius = RADIUS * u[k].abs().max(typical[control]);
                (model.gradient[k], model.roots[k]) = match slope {
                    // A control with no effect must not be moved by the others' rounding.
                    0.0 if curvature == 0.0 => {
                        (0.0, (IDLE_CURVATURE * at_u[column].abs()).max(LEAST_CURVATURE).sqrt() / radius)
                    }
                    _ if slope.is_finite() => (slope, curvature.max(slope.abs() / radius).max(LEAST_CURVATURE).sqrt()),
                    // One side is undefined, and the other may still lead down.
                    _ => match [(secant, first[k]), (other_secant, second[k])]
                        .into_iter()
                        .find(|(secant, by)| secant * by < 0.0)
                    {
                        Some((secant, _)) => (secant, (secant.abs() / radius).sqrt()),
                        None => (0.0, HOLDING_CURVATURE.sqrt()),
                    },
                };
            }
        }
        // One joint move shows that many controls do not interact.
        let is_sum = || {
            let mut rest = rise(&first, &(0..m).collect::<Vec<_>>());
            rises.iter().for_each(|rise| kernels::add_scaled(&mut rest, -1.0, rise));
            let size =
                |column: usize| at_u[column].abs() + rises.iter().map(|rise| rise[column].abs() / SPAN).sum::<f64>();
            rest.iter().enumerate().all(|(column, rest)| rest.abs() <= m as f64 * ROUNDING * size(column))
        };
        if !with_pairs || m > 2 && is_sum() {
            return model;
        }
        for (pair, (i, j)) in (0..m).flat_map(|i| (0..i).map(move |j| (i, j))).enumerate() {
            let joint = rise(&first, &[i, j]);
            for column in 0..count {
                let [scale_i, scale_j] =
                    [i, j].map(|control| first.row(control)[column] * model.roots.row(control)[column]);
                let mixed = joint[column] - rises[i][column] - rises[j][column];
                let has_effect = [i, j].iter().all(|&control| rises[control][column] != 0.0);
                let is_felt = has_effect && mixed.abs() > ROUNDING * at_u[column].abs();
                let correlation = if is_felt { mixed / scale_i / scale_j } else { 0.0 };
                model.correlations.row_mut(pair)[column] =
                    if correlation.is_finite() { correlation.clamp(-1.0, 1.0) } else { 0.0 };
            }
        }
        model
    }

    /// The steps and the argument of a prox step that ignores the correlations.
    fn plain_step(&self, u: &Block, is_separable: bool) -> [Block; 2] {
        let mut steps = Block::copy_of(self.roots.view());
        if !is_separable {
            let mut largest = Scratch::copy_of(steps.row(0));
            steps.view().rows().for_each(|row| kernels::zip(&mut largest, row, f64::max));
            steps.view_mut().rows_mut().for_each(|row| row.copy_from_slice(&largest));
        }
        kernels::map(&mut steps, |root| (root * root).recip());
        let mut argument = Block::copy_of(u.view());
        kernels::zip2(&mut argument, &self.gradient, &steps, |u, slope, step| u - step * slope);
        [steps, argument]
    }

    /// Points share a metric as far as their correlations agree, as those of neighbours mostly do.
    fn step(&self, hamiltonian: &impl Objective, u: &Block, columns: Range<usize>, target: &mut Block) {
        let (m, rows) = (u.view().dim(), || self.correlations.view().rows().map(|row| &row[columns.clone()]));
        let means: Vec<f64> = rows().map(|row| kernels::sum(row) / row.len() as f64).collect();
        let spread = rows()
            .zip(&means)
            .flat_map(|(row, mean)| row.iter().map(move |entry| (entry - mean).abs()))
            .fold(0.0, f64::max);
        if columns.len() > 1 && spread > 0.2 * (1.0 - kernels::max_abs(&means)) {
            let middle = columns.start + columns.len() / 2;
            self.step(hamiltonian, u, columns.start..middle, target);
            return self.step(hamiltonian, u, middle..columns.end, target);
        }
        let entry = |(i, j): (usize, usize)| if i == j { 1.0 } else { means[i.max(j) * (i.max(j) - 1) / 2 + i.min(j)] };
        let Some(metric) = Metric::new(&Array2::from_shape_fn((m, m), entry), LEAST_EIGENVALUE) else { return };
        let indices: Vec<usize> = columns.clone().collect();
        let [u, gradient, roots] = [u, &self.gradient, &self.roots].map(|block| select(block.view(), &indices));
        let landing = metric.step(hamiltonian.prox(), hamiltonian.time(), u.view(), &gradient, &roots, 1e-6);
        for (to, from) in target.view_mut().rows_mut().zip(landing.control.view().rows()) {
            to[columns.clone()].copy_from_slice(from);
        }
    }
}

/// Where the model that fits at `u` is least. `at_u` is the smooth part of the Hamiltonian there.
pub fn target(hamiltonian: &impl Objective, u: &Block, at_u: &[f64], typical: &[f64]) -> Block {
    let model = Model::fit(hamiltonian, u, at_u, typical, true);
    let mut target = Block::copy_of(u.view());
    if typical.len() > 1 {
        model.step(hamiltonian, u, 0..at_u.len(), &mut target);
    } else {
        let [steps, argument] = model.plain_step(u, true);
        target = argument;
        hamiltonian.prox().prox_batch(hamiltonian.time(), steps.view(), target.view_mut());
    }
    hamiltonian.confine(&mut target, || model.plain_step(u, hamiltonian.prox().is_separable()));
    target
}

/// The smooth part's gradient at `u`, and its curvature along each control where that is positive.
pub fn slopes_and_curvatures(hamiltonian: &impl Objective, u: &Block, typical: &[f64]) -> [Block; 2] {
    let model = Model::fit(hamiltonian, u, &hamiltonian.smooth(u.view()), typical, false);
    [model.gradient, model.curvatures]
}
