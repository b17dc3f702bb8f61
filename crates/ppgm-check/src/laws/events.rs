//! The laws of boundaries, jumps and stopping, at points that share a time.

use ppgm_core::internal::Parts;
use ppgm_core::{Boundary, BoundaryKind, Jump, Stopping};
use ppgm_numerics::kernels;

use super::compare::{batch, batch_sums, derivative, preset};
use crate::Violation;
use crate::sampling::{Point, Sampler};

fn require(holds: bool, component: &str, detail: impl FnOnce() -> String) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation::new(component, detail())) }
}

pub fn boundary(boundary: &dyn Boundary, points: &[Point], sampler: &Sampler) -> Result<(), Violation> {
    let level = |at: &Point| boundary.level(at.t, &at.x);
    let gradient = |at: &Point| at.gradient(|grad_x, _| boundary.gradient(at.t, &at.x, grad_x))[..at.x.len()].to_vec();
    for at in points {
        derivative("Boundary::gradient", at, &sampler.widths()[..at.x.len()], &gradient(at), level)?;
        let cost = boundary.cost(at.t, &at.x);
        require(cost == 0.0 || boundary.kind() != BoundaryKind::Limit, "Boundary::cost", || {
            format!("a limit has none, but it is {cost} at {at}")
        })?;
    }
    let (t, x) = (points[0].t, batch(points.iter().map(|point| &point.x)));
    let [mut levels, mut gradients] = [1, x.view().dim()].map(|dim| preset(dim, points.len()));
    boundary.add_level(t, x.view(), &mut levels);
    batch_sums("Boundary::add_level", points, &[&levels], |path| vec![level(&points[path])])?;
    boundary.add_gradient(t, x.view(), gradients.view_mut());
    batch_sums("Boundary::add_gradient", points, &[&gradients], |path| gradient(&points[path]))
}

pub fn jump(jump: &dyn Jump, points: &[Point], sampler: &mut Sampler) -> Result<(), Violation> {
    let (mark, other_mark) = (sampler.normals(1)[0], sampler.normals(1)[0]);
    let size = |at: &Point, u: &[f64], mark: f64| {
        let mut size = vec![0.0; at.x.len()];
        jump.size(at.t, &at.x, u, mark, &mut size);
        size
    };
    let all = |at: &Point, u: &[f64], mark: f64| {
        [vec![jump.rate(at.t, &at.x, u), jump.cost(at.t, &at.x, u, mark)], size(at, u, mark)].concat()
    };
    for (at, other) in points.iter().zip(points.iter().rev()) {
        let found = all(at, &at.u, mark);
        require(kernels::all_finite(&found), "Jump", || {
            format!("its rate, cost and size are {found:?} at {at}, with the mark {mark}")
        })?;
        require(found[0] >= 0.0, "Jump::rate", || format!("it is {} at {at}", found[0]))?;
        require(jump.uses_mark() || all(at, &at.u, other_mark) == found, "Jump::uses_mark", || {
            format!("it is false, but the mark matters at {at}")
        })?;
        require(jump.uses_control() || all(at, &other.u, mark) == found, "Jump::uses_control", || {
            format!("it is false, but the control matters at {at}")
        })?;
    }

    let (t, x, u) =
        (points[0].t, batch(points.iter().map(|point| &point.x)), batch(points.iter().map(|point| &point.u)));
    let [mut rates, mut costs, mut sizes] = [1, 1, x.view().dim()].map(|dim| preset(dim, points.len()));
    let expected = |path: usize| all(&points[path], &points[path].u, mark);
    jump.add_rate(t, x.view(), u.view(), &mut rates);
    batch_sums("Jump::add_rate", points, &[&rates], |path| expected(path)[..1].to_vec())?;
    jump.add_cost(t, x.view(), u.view(), mark, &mut costs);
    batch_sums("Jump::add_cost", points, &[&costs], |path| expected(path)[1..2].to_vec())?;
    jump.add_size(t, x.view(), u.view(), mark, sizes.view_mut());
    batch_sums("Jump::add_size", points, &[&sizes], |path| expected(path)[2..].to_vec())
}

pub fn stopping(stopping: &dyn Stopping, points: &[Point]) -> Result<(), Violation> {
    for at in points {
        let cost = stopping.cost(at.t, &at.x);
        require(cost.is_finite(), "Stopping::cost", || format!("it is {cost} at {at}"))?;
    }
    let mut costs = preset(1, points.len());
    stopping.add_cost(points[0].t, batch(points.iter().map(|point| &point.x)).view(), &mut costs);
    batch_sums("Stopping::add_cost", points, &[&costs], |path| vec![stopping.cost(points[path].t, &points[path].x)])
}

pub fn of_problem(problem: Parts, points: &[Point], sampler: &mut Sampler) -> Result<(), Violation> {
    problem.events.boundaries.iter().try_for_each(|part| boundary(&**part, points, sampler))?;
    problem.events.jumps.iter().try_for_each(|part| jump(&**part, points, sampler))?;
    problem.events.stopping.iter().try_for_each(|part| stopping(&**part, points))
}
