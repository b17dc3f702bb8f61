//! How convex the total cost is in the control process. The Riccati recursion with the costs' least Hessians stays
//! definite exactly if that quadratic is strongly convex, and then writes it as `½ Σ |δu − K δx|²_Λ dt`.

use std::sync::Arc;

use ndarray::s;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::linalg::{self, Matrix, flat_mut};

use super::envelope::Envelope;
use super::maps::Maps;

pub struct Stage {
    pub dt: f64,
    pub maps: Arc<Maps>,
    /// K.
    pub gain: Matrix,
    /// Λ.
    pub curvature: Matrix,
    pub inverse_curvature: Matrix,
}

/// `None` unless the matrix is positive definite.
pub fn inverse(matrix: &Matrix) -> Option<Matrix> {
    let mut factor = matrix.clone();
    linalg::cholesky(&mut factor)?;
    let mut inverse = Matrix::eye(matrix.nrows());
    linalg::cholesky_solve(&factor, flat_mut(&mut inverse));
    Some(inverse)
}

/// A form in `(δx, δu)` at its least in `δu`.
pub struct Reduced {
    pub in_state: Matrix,
    pub gain: Matrix,
    /// Of the block in `δu`.
    pub inverse: Matrix,
}

impl Reduced {
    /// `None` unless the form is definite in `δu`, and finite.
    pub fn of(form: &Matrix, n: usize) -> Option<Self> {
        let inverse = inverse(&form.slice(s![n.., n..]).to_owned())?;
        let cross = form.slice(s![n.., ..n]);
        let gain = -inverse.dot(&cross).as_standard_layout().into_owned();
        let mut in_state = form.slice(s![..n, ..n]).to_owned();
        in_state += &cross.t().dot(&gain);
        linalg::symmetrise(&mut in_state);
        in_state.iter().all(|entry| entry.is_finite()).then_some(Self { in_state, gain, inverse })
    }
}

/// One for each step, or `None` unless the cost with its `envelope` is known to be strongly convex.
pub fn stages(problem: Parts, mesh: &Mesh, envelope: Option<&Envelope>) -> Option<Vec<Stage>> {
    let Parts { n, m, .. } = problem;
    let mut value = problem.terminal.convexity()?.floor(n, 0)?;
    let mut stages: Vec<Stage> = Vec::with_capacity(mesh.steps());
    for step in (0..mesh.steps()).rev() {
        let (t, dt) = (mesh.middle(step), mesh.dt(step));
        let mut floor = problem.running.convexity(t)?.floor(n, m)?;
        envelope.iter().for_each(|envelope| envelope.add_curvature(step, floor.slice_mut(s![n.., n..])));

        let maps = Maps::at(problem, t);
        let same = stages.last().map(|later| &later.maps).filter(|later| ***later == maps);
        let maps = same.cloned().unwrap_or_else(|| Arc::new(maps));

        let mut form = maps.pull_back(&value, dt);
        form.scaled_add(dt, &floor);
        let Reduced { in_state, gain, inverse } = Reduced::of(&form, n)?;
        let curvature = &form.slice(s![n.., n..]) / dt;
        stages.push(Stage { dt, maps, gain, curvature, inverse_curvature: inverse * dt });
        value = in_state;
    }
    stages.reverse();
    Some(stages)
}
