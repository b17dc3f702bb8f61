//! The curvature of the Hamiltonian in the control, `R + D'(∂ₓY)D` for a linear model. It sets the step. A few paths
//! give the whole matrix; the others measure only as much of its diagonal as those few show to vary.

use ppgm_core::internal::Metric;
use ppgm_core::{Batch, Result};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, Scratch, kernels};

use super::slopes::{Slopes, Step};

/// The paths that measure the whole matrix.
const PILOT_PATHS: usize = 16;
/// The share of a control's size by which it is moved for a finite difference.
const BUMP: f64 = 1e-4;
/// Where the Hamiltonian is flat, a step moves a control by at most this many times its size.
const REACH: f64 = 10.0;
/// Curvatures within this factor count as the same, since the secant soon corrects it.
const ALIKE: f64 = 1.25;
/// With more controls than this, a path does not measure each one's curvature.
const MOST_SEPARATE: usize = 8;
/// A smaller share of the curvature could be the error of the differences.
const CLEARLY_NEGATIVE: f64 = -1e-2;
/// A control counts as concave if it is so on this share of the paths. On fewer it is a ripple of the fit.
const OFTEN: f64 = 0.25;
/// A direction with a smaller eigenvalue of the correlation does not matter.
const LEAST_EIGENVALUE: f64 = 1e-6;
/// Each try changes a control's supposed size by up to a thousand.
const SIZE_TRIES: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Variation {
    None,
    /// By one factor on each path.
    Together,
    Separate,
}

#[derive(Debug, Clone)]
pub struct Curvature {
    pub metric: Metric,
    /// The diagonal's geometric mean over the paths.
    pub diagonal: Vec<f64>,
    /// Each control's typical size, which is never zero.
    pub sizes: Vec<f64>,
    /// Directions in which the Hamiltonian bends down on some paths, each about as long as a control.
    pub concave: Vec<Vec<f64>>,
    variation: Variation,
}

/// The slopes on a few paths, and the matrix on each.
struct Pilot {
    u: Block,
    gradient: Block,
    matrices: Vec<Matrix>,
}

fn bump(u: f64, size: f64) -> f64 {
    BUMP * (u.abs() + 0.01 * size)
}

/// The least curvature that keeps a step within reach.
pub fn least_curvature(slope: f64, u: f64, size: f64) -> f64 {
    slope.abs() / (REACH * (u.abs() + size))
}

/// The sizes that a step's reach is measured in. Controls that a set ties together are each pushed by slopes that the
/// set takes up, however small their share of the whole, so they go by the size of the whole.
fn spans(step: &Step, sizes: &[f64]) -> Vec<f64> {
    if step.problem.prox.is_separable() { sizes.to_vec() } else { vec![kernels::sum(sizes); sizes.len()] }
}

/// A difference of slopes over a length, or zero if it is only rounding.
pub fn quotient(moved: f64, base: f64, length: f64) -> f64 {
    if (moved - base).abs() <= 1e-12 * base.abs() { 0.0 } else { (moved - base) / length }
}

pub fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let logs: Vec<f64> = values.filter(|value| value.is_normal()).map(|value| value.abs().ln()).collect();
    (!logs.is_empty()).then(|| (kernels::sum(&logs) / logs.len() as f64).exp())
}

/// Every few paths of `batch`, repeated `copies` times.
fn thinned(batch: Batch, copies: usize) -> Block {
    let stride = batch.paths() / PILOT_PATHS;
    let mut few = Block::new(batch.dim(), PILOT_PATHS * copies);
    for (few, all) in few.view_mut().rows_mut().zip(batch.rows()) {
        few.iter_mut().enumerate().for_each(|(path, value)| *value = all[path % PILOT_PATHS * stride]);
    }
    few
}

impl Pilot {
    /// One call moves every control in turn. `side` is the sign of the moves.
    fn measure(step: &Step, x: Batch, u: Batch, sizes: &[f64], side: f64) -> Result<Self> {
        let m = u.dim();
        let base = thinned(u, 1);
        let mut moved = thinned(u, 1 + m);
        for (j, &size) in sizes.iter().enumerate() {
            kernels::map(&mut moved.row_mut(j)[(1 + j) * PILOT_PATHS..][..PILOT_PATHS], |u| u + side * bump(u, size));
        }
        let all = step.slopes(thinned(x, 1 + m).view(), moved.view())?.gradient;

        let entry = |path: usize, i: usize, j: usize| {
            quotient(
                all.row(i)[(1 + j) * PILOT_PATHS + path],
                all.row(i)[path],
                side * bump(base.row(j)[path], sizes[j]),
            )
        };
        let matrices = (0..PILOT_PATHS).map(|path| Matrix::from_shape_fn((m, m), |(i, j)| entry(path, i, j))).collect();
        let mut gradient = Block::new(m, PILOT_PATHS);
        gradient
            .view_mut()
            .rows_mut()
            .zip(all.view().rows())
            .for_each(|(few, all)| few.copy_from_slice(&all[..PILOT_PATHS]));
        Ok(Self { u: base, gradient, matrices })
    }

    /// Forward differences, or backward ones if those leave the costs' domain.
    fn measure_inside(step: &Step, x: Batch, u: Batch, sizes: &[f64]) -> Result<Self> {
        let forward = Self::measure(step, x, u, sizes, 1.0)?;
        if forward.finite().count() == PILOT_PATHS {
            return Ok(forward);
        }
        let backward = Self::measure(step, x, u, sizes, -1.0)?;
        Ok(if backward.finite().count() > forward.finite().count() { backward } else { forward })
    }

    fn finite(&self) -> impl Iterator<Item = usize> {
        (0..PILOT_PATHS).filter(|&path| kernels::all_finite(linalg::flat(&self.matrices[path])))
    }

    /// Control j's own size, but not far less than a Newton step, nor what is only the rounding of a size like
    /// `guess`. `None` if neither tells.
    fn size(&self, j: usize, guess: f64) -> Option<f64> {
        let own = self.u.row(j).iter().map(|u| u.abs()).sum::<f64>() / PILOT_PATHS as f64;
        let newton = geometric_mean(self.finite().map(|path| self.gradient.row(j)[path] / self.matrices[path][[j, j]]));
        let own = Some(own).filter(|&own| own.is_normal() && own > 1e-9 * guess);
        own.map(|own| own.max(1e-6 * newton.unwrap_or(0.0))).or(newton)
    }

    fn diagonal(&self, path: usize, j: usize, size: f64) -> f64 {
        self.matrices[path][[j, j]].abs().max(least_curvature(self.gradient.row(j)[path], self.u.row(j)[path], size))
    }
}

impl Curvature {
    /// Measures around the controls `u`, on a whole block. `guesses` are the controls' sizes at a time nearby.
    pub fn measure(step: &Step, x: Batch, u: Batch, guesses: &[f64]) -> Result<Self> {
        let probes = step.probes.of_first_path();
        let (pilot, sizes) = Self::find_sizes(&Step { probes: &probes, ..*step }, x, u, guesses)?;
        let paths: Vec<usize> = pilot.finite().collect();
        if paths.is_empty() {
            return Err(step.blame(thinned(x, 1).view(), pilot.u.view()));
        }

        let m = sizes.len();
        let spans = spans(step, &sizes);
        let own = Matrix::from_shape_fn((paths.len(), m), |(k, j)| pilot.diagonal(paths[k], j, spans[j]));
        let means: Vec<Option<f64>> =
            own.columns().into_iter().map(|own| geometric_mean(own.iter().copied())).collect();
        // A control that has no effect may have any curvature.
        let other = geometric_mean(means.iter().flatten().copied()).unwrap_or(1.0);
        let diagonal: Vec<f64> = means.iter().map(|mean| mean.unwrap_or(other)).collect();
        let own =
            Matrix::from_shape_fn(own.dim(), |(k, j)| if own[[k, j]].is_normal() { own[[k, j]] } else { diagonal[j] });

        let mut correlation = Matrix::zeros((m, m));
        let mut concave_shares = vec![0.0; m];
        for (&path, own) in paths.iter().zip(own.rows()) {
            let roots = own.mapv(f64::sqrt);
            let scaled = |i: usize, j: usize| (pilot.matrices[path][[i, j]] / (roots[i] * roots[j])).clamp(-1e3, 1e3);
            correlation.indexed_iter_mut().for_each(|((i, j), mean)| *mean += scaled(i, j) / paths.len() as f64);
            for (j, share) in concave_shares.iter_mut().enumerate() {
                *share += f64::from(scaled(j, j) < CLEARLY_NEGATIVE) / paths.len() as f64;
            }
        }
        linalg::symmetrise(&mut correlation);
        correlation.diag_mut().fill(1.0);

        let concave = concave_directions(&correlation, &concave_shares, &diagonal, &sizes);
        let variation = variation(&(own / ndarray::aview1(&diagonal)));
        let metric = Metric::new(&correlation, LEAST_EIGENVALUE).ok_or_else(|| step.overflow())?;
        Ok(Self { metric, diagonal, sizes, concave, variation })
    }

    /// Corrects the sizes until the differences are well above rounding and well below the controls.
    fn find_sizes(step: &Step, x: Batch, u: Batch, guesses: &[f64]) -> Result<(Pilot, Vec<f64>)> {
        let mut sizes = guesses.to_vec();
        for _ in 0..SIZE_TRIES {
            let pilot = Pilot::measure_inside(step, x, u, &sizes)?;
            let is_pushed = |j: usize| kernels::max_abs(pilot.gradient.row(j)) > 0.0;
            let wanted =
                |j: usize| pilot.size(j, guesses[j]).unwrap_or(sizes[j] * if is_pushed(j) { 1e3 } else { 1.0 });
            let wanted: Vec<f64> = (0..sizes.len()).map(wanted).collect();
            if wanted.iter().zip(&sizes).all(|(wanted, used)| (0.01..100.0).contains(&(wanted / used))) {
                return Ok((pilot, wanted));
            }
            sizes = wanted;
        }
        // No move shows a curvature: the Hamiltonian is linear in some control.
        let pilot = Pilot::measure_inside(step, x, u, guesses)?;
        let sizes = guesses.iter().enumerate().map(|(j, &guess)| pilot.size(j, guess).unwrap_or(guess)).collect();
        Ok((pilot, sizes))
    }

    /// The roots of the mean diagonal, on so many paths.
    pub fn mean_roots(&self, paths: usize) -> Block {
        Block::repeat(&self.diagonal.iter().map(|entry| entry.sqrt()).collect::<Vec<_>>(), paths)
    }

    /// The logarithm of the geometric mean of the diagonal.
    pub fn log_size(&self) -> f64 {
        self.diagonal.iter().map(|entry| entry.ln()).sum::<f64>() / self.diagonal.len() as f64
    }

    /// The roots of each path's own diagonal at `u`, where its slopes are `base`.
    pub fn roots(&self, step: &Step, x: Batch, u: Batch, base: &Slopes) -> Result<Block> {
        self.roots_varying(self.variation, step, x, u, base)
    }

    /// The same, whatever the few paths showed.
    pub fn separate_roots(&self, step: &Step, x: Batch, u: Batch, base: &Slopes) -> Result<Block> {
        let variation = if u.dim() <= MOST_SEPARATE { Variation::Separate } else { Variation::Together };
        self.roots_varying(variation, step, x, u, base)
    }

    fn roots_varying(&self, variation: Variation, step: &Step, x: Batch, u: Batch, base: &Slopes) -> Result<Block> {
        let mut diagonal = Block::repeat(&self.diagonal, u.paths());
        match variation {
            Variation::None => {}
            Variation::Together => {
                let factors = self.factors(step, x, u, base, 0..u.dim())?;
                diagonal
                    .view_mut()
                    .rows_mut()
                    .for_each(|row| kernels::zip(row, &factors, |mean, factor| mean * factor));
            }
            Variation::Separate => {
                for j in 0..u.dim() {
                    kernels::zip(diagonal.row_mut(j), &self.factors(step, x, u, base, j..j + 1)?, |mean, factor| {
                        mean * factor
                    });
                }
            }
        }
        let spans = spans(step, &self.sizes);
        for (j, row) in diagonal.view_mut().rows_mut().enumerate() {
            let (size, mean) = (spans[j], self.diagonal[j]);
            kernels::zip2(row, base.gradient.row(j), u.row(j), |own, slope, u| {
                let own = own.max(least_curvature(slope, u, size));
                if own > 0.0 && own < f64::INFINITY { own.sqrt() } else { mean.sqrt() }
            });
        }
        Ok(diagonal)
    }

    /// Each path's curvature over the mean, when these controls move together.
    fn factors(
        &self,
        step: &Step,
        x: Batch,
        u: Batch,
        base: &Slopes,
        controls: std::ops::Range<usize>,
    ) -> Result<Scratch> {
        let mut moves = Block::zeros(u.dim(), u.paths());
        for j in controls {
            let size = self.sizes[j];
            kernels::zip(moves.row_mut(j), u.row(j), |_, u| bump(u, size));
        }
        let mut moved = Block::copy_of(u);
        kernels::add_scaled(&mut moved, 1.0, &moves);
        let mut change = step.slopes(x, moved.view())?.gradient;
        kernels::zip(&mut change, &base.gradient, |moved, base| quotient(moved, base, 1.0));

        let mut factors = Scratch::zeros(u.paths());
        kernels::add_path_dots(&mut factors, 1.0, &moves, &change);
        let expected = self.metric.squared_lengths(&self.mean_roots(u.paths()), &moves);
        kernels::zip(
            &mut factors,
            &expected,
            |found, expected| if found.is_nan() { 1.0 } else { found.abs() / expected },
        );
        Ok(factors)
    }
}

/// How the diagonal varies, given each path's over the mean.
fn variation(ratios: &Matrix) -> Variation {
    let is_alike = |ratio: f64| (1.0 / ALIKE..ALIKE).contains(&ratio);
    if ratios.iter().all(|&ratio| is_alike(ratio)) {
        return Variation::None;
    }
    let move_together = ratios.rows().into_iter().all(|path| path.iter().all(|ratio| is_alike(ratio / path[0])));
    if move_together || ratios.ncols() > MOST_SEPARATE { Variation::Together } else { Variation::Separate }
}

/// The controls that bend down on their own, and the direction in which the correlation does, if any.
fn concave_directions(correlation: &Matrix, concave_shares: &[f64], diagonal: &[f64], sizes: &[f64]) -> Vec<Vec<f64>> {
    let m = sizes.len();
    let along = |j: usize| (0..m).map(|i| if i == j { sizes[j] } else { 0.0 }).collect();
    let mut directions: Vec<Vec<f64>> = (0..m).filter(|&j| concave_shares[j] >= OFTEN).map(along).collect();

    let is_definite = linalg::cholesky(&mut correlation.clone()).is_some();
    let eigen = if is_definite { None } else { linalg::symmetric_eigen(correlation) };
    if let Some((_, vectors)) = eigen.filter(|(values, _)| values[0] < CLEARLY_NEGATIVE) {
        let length = (0..m).map(|j| sizes[j] * diagonal[j].sqrt()).fold(0.0, f64::max);
        directions.push((0..m).map(|j| length * vectors[[j, 0]] / diagonal[j].sqrt()).collect());
    }
    directions
}
