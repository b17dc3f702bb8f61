//! How far a change of control that costs ½ can move the state. With `Π = S⁻¹` and `w = δu − K δx`, these matrices S
//! satisfy `E |δx after the step|²_Π ≤ |δx|²_Π + |w|²_Λ dt`. Smaller ones give a tighter bound.

use ndarray::{ArrayView2, s};
use ppgm_numerics::linalg::{self, Matrix};

use super::maps::congruence;
use super::stages::{Reduced, Stage, inverse};

/// The share of its diagonal that keeps a guide definite, and the entry of a state that no control reaches.
const RIDGE: f64 = 1e-8;
const UNREACHED: f64 = 1e-100;
/// The guides are widened by these factors, until the recursion goes through.
const WIDENINGS: [f64; 8] = [2.0, 8.0, 32.0, 128.0, 1e3, 1e4, 1e6, 1e8];

/// One for each time of the mesh.
pub fn spreads(stages: &[Stage]) -> Option<Vec<Matrix>> {
    let n = stages[0].gain.ncols();
    let mut gramians = vec![Matrix::zeros((n, n))];
    for (step, stage) in stages.iter().enumerate() {
        gramians.push(carried(stage, &gramians[step]));
    }
    // With additive noise the Gramian holds with equality.
    if stages.iter().all(|stage| stage.maps.noises.is_empty()) {
        return Some(gramians);
    }
    let guides = guides(stages, &gramians)?;
    WIDENINGS.into_iter().find_map(|widening| within(stages, &guides, widening))
}

/// `map form map'`.
fn image(map: ArrayView2<f64>, form: &Matrix) -> Matrix {
    congruence(&map.t().as_standard_layout().into_owned(), form)
}

/// The second moment after a step under the feedback K, when `w` is white noise that acts through the drift.
fn carried(stage: &Stage, moment: &Matrix) -> Matrix {
    let (n, dt) = (moment.nrows(), stage.dt);
    let maps = stage.maps.closed(&stage.gain);
    let mut next = image(maps.mean_step(dt).slice(s![.., ..n]), moment);
    next.scaled_add(dt, &image(maps.drift.slice(s![.., n..]), &stage.inverse_curvature));
    maps.noises.iter().for_each(|(_, noise)| next.scaled_add(dt, &image(noise.slice(s![.., ..n]), moment)));
    next
}

/// The second moment that `w` can give through the diffusion in one step, however short that is.
fn jolt(stage: &Stage) -> Matrix {
    let n = stage.gain.ncols();
    let jolts = stage.maps.noises.iter().map(|(_, noise)| image(noise.slice(s![.., n..]), &stage.inverse_curvature));
    jolts.fold(Matrix::zeros((n, n)), |sum, jolt| sum + jolt)
}

fn definite(mut matrix: Matrix) -> Matrix {
    matrix.diag_mut().mapv_inplace(|entry| (1.0 + RIDGE) * entry + UNREACHED);
    matrix
}

/// A matrix that is at least both. In the basis that makes both diagonal, it takes the larger entries.
fn at_least_both(definite: &Matrix, other: &Matrix) -> Option<Matrix> {
    let mut root = definite.clone();
    linalg::cholesky(&mut root)?;
    let n = root.nrows();
    root.indexed_iter_mut().filter(|((i, j), _)| j > i).for_each(|(_, entry)| *entry = 0.0);
    let mut whitening = root.clone();
    linalg::cholesky_solve(&root, linalg::flat_mut(&mut whitening));

    let (ratios, basis) = linalg::symmetric_eigen(&congruence(&whitening, other))?;
    if ratios[n - 1] <= 1.0 {
        return Some(definite.clone());
    }
    Some(image(root.view(), &linalg::from_eigen(&ratios.mapv(|ratio| ratio.max(1.0)), &basis)))
}

/// The inverses of what the spreads should about be. They start from the Gramian's mean, because noise would turn the
/// very thin directions of its first steps into the others.
fn guides(stages: &[Stage], gramians: &[Matrix]) -> Option<Vec<Matrix>> {
    let horizon: f64 = stages.iter().map(|stage| stage.dt).sum();
    let mut moment = Matrix::zeros(gramians[0].dim());
    stages.iter().zip(&gramians[1..]).for_each(|(stage, later)| moment.scaled_add(stage.dt / horizon, later));

    let mut guides = vec![inverse(&definite(moment.clone()))?];
    for stage in stages {
        moment = at_least_both(&definite(carried(stage, &moment)), &jolt(stage))?;
        guides.push(inverse(&moment)?);
    }
    Some(guides)
}

/// Spreads no wider than the widened guides, if there are any. Going backwards, each Π is as large as the inequality
/// needs, and as its guide.
fn within(stages: &[Stage], guides: &[Matrix], widening: f64) -> Option<Vec<Matrix>> {
    let n = guides[0].nrows();
    let mut precision = &guides[stages.len()] / widening;
    let mut spreads = vec![inverse(&precision)?];
    for (stage, guide) in stages.iter().zip(guides).rev() {
        let mut slack = -stage.maps.closed(&stage.gain).pull_back(&precision, stage.dt);
        slack.slice_mut(s![n.., n..]).scaled_add(stage.dt, &stage.curvature);
        let needed = -Reduced::of(&slack, n)?.in_state;
        precision = at_least_both(&(guide / widening), &needed)?;
        spreads.push(inverse(&precision)?);
    }
    spreads.reverse();
    Some(spreads)
}
