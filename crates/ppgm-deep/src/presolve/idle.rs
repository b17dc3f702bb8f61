//! A constant control at which the problem is finite. Consumption cannot start at zero, for example.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::{Block, Scratch, kernels};

use crate::policy::{Applied, Constant, project};

/// The sizes that are tried are the powers of √10 up to this one, and their inverses.
const LARGEST_POWER: i32 = 30;

/// The running cost's slopes in the control at the start, all NaN if the cost itself is not finite.
fn slopes(problem: Parts, control: &Constant) -> Block {
    let x = Block::repeat(problem.start, 1);
    let u = Applied(problem, control).controls(0.0, x.view());
    let mut slopes = Block::zeros(problem.m, 1);
    problem.running.add_gradient(0.0, x.view(), u.view(), Block::zeros(problem.n, 1).view_mut(), slopes.view_mut());
    let mut cost = [0.0];
    problem.running.add_cost(0.0, x.view(), u.view(), 1.0, &mut cost);
    if !cost[0].is_finite() && kernels::all_finite(&slopes) {
        slopes.fill(f64::NAN);
    }
    slopes
}

/// Zero, with as few controls as possible moved off it for the running cost to be finite.
pub fn inside(problem: Parts) -> Constant {
    let zero = Constant(vec![0.0; problem.m]);
    let at_fault: Vec<usize> = (0..problem.m).filter(|&j| !slopes(problem, &zero)[j].is_finite()).collect();
    let moved = |controls: &[usize], by: f64| {
        Constant((0..problem.m).map(|j| if controls.contains(&j) { by } else { 0.0 }).collect())
    };
    let sets = at_fault.chunks(1).chain([&at_fault[..]]);
    let mut tries = sets.flat_map(|controls| [0.5, -0.5, 1e-3, 1e3].map(|by| moved(controls, by)));
    tries.find(|control| kernels::all_finite(&slopes(problem, control))).unwrap_or(zero)
}

/// The multiple of `direction` that costs least without noise, among those that keep the state off its edges.
pub fn cheapest(problem: Parts, direction: &Constant, rate: f64) -> Constant {
    if direction.0.iter().all(|&u| u == 0.0) {
        return direction.clone();
    }
    let multiples: Vec<f64> =
        (-LARGEST_POWER..=LARGEST_POWER).map(|power| 10_f64.powf(0.5 * f64::from(power))).collect();
    let mut x = Block::repeat(problem.start, multiples.len());
    let mut costs = Scratch::zeros(multiples.len());
    let steps = (4.0 * rate * problem.horizon).clamp(32.0, 4096.0) as usize;
    let mesh = Mesh::through(problem.horizon, &problem.breakpoints(), steps);

    for step in 0..mesh.steps() {
        let (t, dt) = (mesh.middle(step), mesh.dt(step));
        let mut u = Block::repeat(&direction.0, multiples.len());
        u.view_mut().rows_mut().for_each(|row| kernels::zip(row, &multiples, |u, multiple| u * multiple));
        project(problem.prox, t, u.view_mut());
        problem.running.add_cost(t, x.view(), u.view(), dt, &mut costs);
        problem.prox.add_penalty(t, u.view(), dt, &mut costs);

        let mut next = Block::copy_of(x.view());
        problem.dynamics.add_drift(t, x.view(), u.view(), dt, next.view_mut());
        for edge in problem.edges() {
            kernels::zip(
                &mut costs,
                next.row(edge.state),
                |cost, x| if edge.distance(x) < 0.0 { f64::NAN } else { cost },
            );
        }
        problem.stay_inside(x.view(), next.view_mut());
        x = next;
    }
    problem.terminal.add_cost(x.view(), &mut costs);

    let finite = costs.iter().zip(&multiples).filter(|(cost, _)| cost.is_finite());
    let multiple = finite.min_by(|a, b| a.0.total_cmp(b.0)).map_or(1.0, |(_, &multiple)| multiple);
    Constant(direction.0.iter().map(|u| u * multiple).collect())
}
