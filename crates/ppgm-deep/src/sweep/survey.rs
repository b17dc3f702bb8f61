//! A first look at where a policy's paths go, which tells the training paths where to start, how much to scatter, and
//! when they have strayed.

use ppgm_core::Batch;
use ppgm_core::internal::{Edge, Mesh, Parts};
use ppgm_numerics::linalg::Matrix;
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};

use crate::context::Context;
use crate::network::Frame;
use crate::policy::{Applied, Feedback};
use crate::validation::Starts;
use ppgm_sde::internal::Stepper;

/// Without a start box, states start within this share of their size from the starting state.
const START_SPREAD: f64 = 0.1;
/// Training states scatter by at least this share of the widest spread so far, so that they never collapse onto a line.
const LEAST_SCATTER: f64 = 0.1;
/// And by this share of their present spread, which fills the gaps between routes.
const BLUR: f64 = 0.3;
/// A path has strayed once it is this many widths outside the box around all surveyed states.
const FARTHEST: f64 = 2.0;

/// All but the starts are in the coordinates with their logarithms taken.
pub struct Survey {
    pub starts: Starts,
    /// A row for each step, with the deviation of the noise that is added to each coordinate.
    pub scatter: Matrix,
    pub bounds: [Vec<f64>; 2],
}

/// The factor on all that widens the sample beyond the paths. Among many states the paths lie on a thin shell, and
/// a sample that is much wider would miss it.
pub fn openness(n: usize) -> f64 {
    (4.0 / n as f64).sqrt().min(1.0)
}

/// Calls `visit` with the states at each time of the mesh up to `until`, as long as they are finite.
fn walk(
    context: &Context,
    policy: &dyn Feedback,
    mesh: &Mesh,
    starts: &Starts,
    until: f64,
    mut visit: impl FnMut(Batch),
) {
    let problem = context.problem;
    let mut stream = context.stream(Purpose::Survey, 0);
    let mut x = starts.draw(BLOCK_PATHS, &mut stream);
    visit(x.view());
    for step in (0..mesh.steps()).take_while(|&step| mesh.time(step) < until) {
        let stepper = Stepper::midpoint(problem, mesh, step);
        let decision = stepper.decide(&Applied(problem, policy), x.view());
        let increments = stream.increments(problem.noises, BLOCK_PATHS, mesh.dt(step), false);
        x = stepper.advance(x.view(), decision.u.view(), increments.view());
        if !kernels::dot(&x, &x).is_finite() {
            return;
        }
        visit(x.view());
    }
}

/// The problem's start box stretched to hold its starting state, or a small box around that state. A network learns
/// how to react to a coordinate only if it varies, so one that starts at zero gets a share of its size soon after.
fn starts(context: &Context, policy: &dyn Feedback, mesh: &Mesh) -> Starts {
    let Parts { start, start_box, domain, .. } = context.problem;
    if start_box.is_some() {
        return Starts::served(context.problem);
    }
    let around = |sizes: &[f64]| {
        Starts::around(context.problem, &sizes.iter().map(|size| START_SPREAD * size).collect::<Vec<_>>())
    };
    let mut sizes: Vec<f64> = start.iter().map(|x| x.abs()).collect();
    for edge in domain.into_iter().flat_map(Edge::of_box).filter(|edge| edge.distance(start[edge.state]) > 0.0) {
        sizes[edge.state] = sizes[edge.state].min(edge.distance(start[edge.state]));
    }
    if !sizes.contains(&0.0) {
        return around(&sizes);
    }

    let mut later = vec![0.0_f64; sizes.len()];
    walk(context, policy, mesh, &around(&sizes), context.presolve.rate.recip(), |x| {
        later
            .iter_mut()
            .zip(x.rows())
            .for_each(|(size, row)| *size = size.max(kernels::norm(row) / (row.len() as f64).sqrt()));
    });
    let fallback = Some(kernels::max_abs(&later)).filter(|&size| size > 0.0).unwrap_or(1.0);
    for (size, &later) in sizes.iter_mut().zip(&later).filter(|(size, _)| **size == 0.0) {
        *size = if later > 0.0 { later } else { fallback };
    }
    around(&sizes)
}

impl Survey {
    pub fn new(context: &Context, policy: &dyn Feedback, mesh: &Mesh) -> Self {
        let (n, logged) = (context.problem.n, &context.presolve.logged);
        let starts = starts(context, policy, mesh);
        let mut bounds = [vec![f64::INFINITY; n], vec![f64::NEG_INFINITY; n]];
        let mut spreads: Vec<Vec<f64>> = Vec::new();
        let mut scatter = Matrix::zeros((mesh.steps(), n));
        let mut last: Option<Block> = None;

        walk(context, policy, mesh, &starts, f64::INFINITY, |x| {
            let warped = Frame::warp(logged, x);
            let frame = Frame::around(&[], warped.view());
            let widest = |state: usize| spreads.last().map_or(0.0, |widest| widest[state]).max(frame.scale(state));
            let widest: Vec<f64> = (0..n).map(widest).collect();
            for (state, row) in warped.view().rows().enumerate() {
                bounds[0][state] = row.iter().fold(bounds[0][state], |least, &x| least.min(x));
                bounds[1][state] = row.iter().fold(bounds[1][state], |most, &x| most.max(x));
                // A network is used between its own time and the next, so it must know the states a step away.
                let Some(last) = &last else { continue };
                let movement = (kernels::squared_distance(row, last.row(state)) / row.len() as f64).sqrt();
                let wanted = openness(n) * movement.max(BLUR * frame.scale(state));
                scatter[[spreads.len() - 1, state]] = wanted.max(LEAST_SCATTER * widest[state]);
            }
            spreads.push(widest);
            last = Some(warped);
        });

        let [lower, upper] = &mut bounds;
        for (lower, upper) in lower.iter_mut().zip(upper) {
            let slack = FARTHEST * (*upper - *lower);
            *lower -= slack;
            *upper += slack;
        }
        Self { starts, scatter, bounds }
    }
}
