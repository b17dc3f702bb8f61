//! The laws of costs and dynamics, at points that share a time.

use ppgm_core::internal::laws::{affinity, convexity};
use ppgm_core::{Dynamics, RunningCost, TerminalCost};
use ppgm_numerics::{Block, kernels};

use super::compare::{batch, batch_sums, derivative, preset};
use crate::Violation;
use crate::sampling::{Point, Sampler};

const SCALE: f64 = 0.75;
const ROUNDING: f64 = 1e-9;

fn batches(points: &[Point]) -> (f64, Block, Block) {
    (points[0].t, batch(points.iter().map(|point| &point.x)), batch(points.iter().map(|point| &point.u)))
}

pub fn running_cost(cost: &dyn RunningCost, points: &[Point], sampler: &Sampler) -> Result<(), Violation> {
    let value = |at: &Point| cost.cost(at.t, &at.x, &at.u);
    let gradient = |at: &Point| at.gradient(|grad_x, grad_u| cost.gradient(at.t, &at.x, &at.u, grad_x, grad_u));
    points
        .iter()
        .try_for_each(|at| derivative("RunningCost::gradient", at, &sampler.widths(), &gradient(at), value))?;

    let (t, x, u) = batches(points);
    if let Some(claim) = cost.convexity(t) {
        convexity((&claim, ROUNDING), (points, u.view().dim()), value, gradient)
            .map_err(|detail| Violation::new("RunningCost::convexity", detail))?;
    }
    let [mut total, mut grad_x, mut grad_u] = [1, x.view().dim(), u.view().dim()].map(|dim| preset(dim, points.len()));
    cost.add_cost(t, x.view(), u.view(), SCALE, &mut total);
    batch_sums("RunningCost::add_cost", points, &[&total], |path| vec![SCALE * value(&points[path])])?;
    cost.add_gradient(t, x.view(), u.view(), grad_x.view_mut(), grad_u.view_mut());
    batch_sums("RunningCost::add_gradient", points, &[&grad_x, &grad_u], |path| gradient(&points[path]))
}

pub fn terminal_cost(cost: &dyn TerminalCost, points: &[Point], sampler: &Sampler) -> Result<(), Violation> {
    let gradient = |at: &Point| at.gradient(|grad_x, _| cost.gradient(&at.x, grad_x));
    let widths = &sampler.widths()[..points[0].x.len()];
    points
        .iter()
        .try_for_each(|at| derivative("TerminalCost::gradient", at, widths, &gradient(at), |at| cost.cost(&at.x)))?;

    if let Some(claim) = cost.convexity() {
        convexity((&claim, ROUNDING), (points, 0), |at| cost.cost(&at.x), gradient)
            .map_err(|detail| Violation::new("TerminalCost::convexity", detail))?;
    }

    let (_, x, _) = batches(points);
    let [mut total, mut grad_x] = [1, x.view().dim()].map(|dim| preset(dim, points.len()));
    cost.add_cost(x.view(), &mut total);
    batch_sums("TerminalCost::add_cost", points, &[&total], |path| vec![cost.cost(&points[path].x)])?;
    cost.add_gradient(x.view(), grad_x.view_mut());
    batch_sums("TerminalCost::add_gradient", points, &[&grad_x], |path| gradient(&points[path]))
}

pub fn dynamics(model: &dyn Dynamics, points: &[Point], sampler: &mut Sampler) -> Result<(), Violation> {
    let (n, m, paths) = (model.state_dim(), model.control_dim(), points.len());
    let [ys, ws] = [n, model.noise_dim()].map(|len| (0..paths).map(|_| sampler.normals(len)).collect::<Vec<_>>());
    let ((t, x, u), y, w) = (batches(points), batch(ys.iter()), batch(ws.iter()));
    let (x, u, widths) = (x.view(), u.view(), sampler.widths());
    let written = |write: &dyn Fn(&mut [f64])| {
        let mut out = vec![0.0; n];
        write(&mut out);
        out
    };

    if model.is_affine() {
        affinity(model, points, &ws[0], ROUNDING).map_err(|detail| Violation::new("Dynamics::is_affine", detail))?;
    }

    let drift = |at: &Point| written(&|out| model.drift(at.t, &at.x, &at.u, out));
    let vjp = |path: usize| {
        let at = &points[path];
        at.gradient(|grad_x, grad_u| model.drift_vjp(at.t, &at.x, &at.u, &ys[path], grad_x, grad_u))
    };
    for (path, at) in points.iter().enumerate() {
        derivative("Dynamics::drift_vjp", at, &widths, &vjp(path), |at| kernels::dot(&ys[path], &drift(at)))?;
    }
    let [mut out, mut grad_x, mut grad_u] = [n, n, m].map(|dim| preset(dim, paths));
    model.add_drift(t, x, u, SCALE, out.view_mut());
    batch_sums("Dynamics::add_drift", points, &[&out], |path| {
        drift(&points[path]).iter().map(|b| SCALE * b).collect()
    })?;
    model.add_drift_vjp(t, x, u, y.view(), grad_x.view_mut(), grad_u.view_mut());
    batch_sums("Dynamics::add_drift_vjp", points, &[&grad_x, &grad_u], vjp)?;
    if model.noise_dim() == 0 {
        return Ok(());
    }

    let diffusion = |at: &Point, w: &[f64]| written(&|out| model.diffusion(at.t, &at.x, &at.u, w, out));
    let vjp = |path: usize| {
        let at = &points[path];
        at.gradient(|grad_x, grad_u| model.diffusion_vjp(at.t, &at.x, &at.u, &ws[path], &ys[path], grad_x, grad_u))
    };
    for (path, at) in points.iter().enumerate() {
        let (first, second) = (&ws[path], &ws[(path + 1) % paths]);
        let combined: Vec<f64> = first.iter().zip(second).map(|(a, b)| a - 2.0 * b).collect();
        let [a, b, both] = [first, second, &combined].map(|w| diffusion(at, w));
        if (0..n).any(|i| (a[i] - 2.0 * b[i] - both[i]).abs() > 1e-9 * (a[i].abs() + b[i].abs())) {
            return Err(Violation::new("Dynamics::diffusion", format!("it is not linear in w, at {at}")));
        }
        derivative("Dynamics::diffusion_vjp", at, &widths, &vjp(path), |at| {
            kernels::dot(&ys[path], &diffusion(at, first))
        })?;
    }
    let [mut out, mut grad_x, mut grad_u] = [n, n, m].map(|dim| preset(dim, paths));
    model.add_diffusion(t, x, u, w.view(), out.view_mut());
    batch_sums("Dynamics::add_diffusion", points, &[&out], |path| diffusion(&points[path], &ws[path]))?;
    let noises = model.noise_dim();
    let mut matrix = preset(n * noises, paths);
    model.add_diffusion_matrix(t, x, u, matrix.view_mut());
    batch_sums("Dynamics::add_diffusion_matrix", points, &[&matrix], |path| {
        let axis = |noise: usize| (0..noises).map(|other| f64::from(other == noise)).collect::<Vec<_>>();
        let columns: Vec<_> = (0..noises).map(|noise| diffusion(&points[path], &axis(noise))).collect();
        (0..n * noises).map(|entry| columns[entry % noises][entry / noises]).collect()
    })?;
    model.add_diffusion_vjp(t, x, u, w.view(), y.view(), grad_x.view_mut(), grad_u.view_mut());
    batch_sums("Dynamics::add_diffusion_vjp", points, &[&grad_x, &grad_u], vjp)
}
