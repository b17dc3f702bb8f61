//! The minimum of a convex quadratic form in a cone.

use ndarray::Array1;
use ppgm_core::Prox;
use ppgm_core::internal::Metric;
use ppgm_core::internal::programme::{Programme, Role, Row};
use ppgm_numerics::linalg::Matrix;
use ppgm_numerics::{Block, kernels};

use crate::matrix::Semidefinite;

const ACCURACY: f64 = 1e-13;
/// A flat direction is given this curvature, and the step is then repeated from its own end until that stays put.
const FLOOR: f64 = 1e-3;
const MOST_REPEATS: usize = 100;
/// Controls that differ by less than this share of their size are the same.
const SAME: f64 = 1e-11;

pub struct ConeMinimum {
    /// The minimiser of least norm.
    pub control: Vec<f64>,
    pub is_unique: bool,
}

/// Minimises `½ u' curvature u + slope · u`. `None` if it is not convex, or has no minimum.
pub fn minimum(cone: &dyn Prox, t: f64, curvature: &Matrix, slope: &Array1<f64>) -> Option<ConeMinimum> {
    let form = Semidefinite::new(curvature)?;
    let metric = Metric::new(&form.correlation, form.least_curvature().min(FLOOR))?;
    let roots = Block::repeat(&form.roots.to_vec(), 1);
    let mut control = Block::zeros(slope.len(), 1);
    for _ in 0..MOST_REPEATS {
        let gradient = Block::repeat(&(curvature.dot(&ndarray::aview1(&control)) + slope).to_vec(), 1);
        let next = metric.step(cone, t, control.view(), &gradient, &roots, ACCURACY).control;
        if !form.is_singular() {
            return kernels::all_finite(&next).then(|| ConeMinimum { control: next.to_vec(), is_unique: true });
        }
        if are_same(&next, &control) {
            return least(cone, t, &form, slope, &next);
        }
        control = next;
    }
    None
}

fn are_same(a: &[f64], b: &[f64]) -> bool {
    kernels::squared_distance(a, b).sqrt() <= SAME * kernels::norm(a)
}

/// The minimisers are the controls in the cone that differ from `any` only in flat directions, at the same cost.
fn least(cone: &dyn Prox, t: f64, form: &Semidefinite, slope: &Array1<f64>, any: &[f64]) -> Option<ConeMinimum> {
    let range = form.range();
    let mut minimisers = Programme::of(cone, t, any.len());
    for normal in range.columns().into_iter().chain([slope.view()]).filter(|normal| normal.dot(normal) > 0.0) {
        let normal = (&normal / normal.dot(&normal).sqrt()).to_vec();
        let level = kernels::dot(&normal, any);
        minimisers = minimisers.with_row(Row::linear(normal, Role::Equal(level)));
    }
    let nearest = |mut point: Vec<f64>| {
        minimisers.prox(t, 0.0, &mut point);
        point
    };
    let control = Some(nearest(vec![0.0; any.len()])).filter(|control| kernels::all_finite(control))?;

    let reach = Some(kernels::norm(&control)).filter(|&size| size > 0.0).unwrap_or(1.0);
    let has_no_room = |direction: ndarray::ArrayView1<f64>| {
        [reach, -reach].into_iter().all(|length| {
            let rival = nearest((&direction * length + ndarray::aview1(&control)).to_vec());
            kernels::squared_distance(&rival, &control).sqrt() <= SAME.sqrt() * reach
        })
    };
    let is_unique = form.kernel().columns().into_iter().all(has_no_room);
    Some(ConeMinimum { control, is_unique })
}
