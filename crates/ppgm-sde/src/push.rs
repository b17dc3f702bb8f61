//! Tells paths that are pushed out of the domain from steps that merely overshoot its edge. Only the overshoot falls with
//! the step.

use ppgm_core::internal::{Edge, Mesh, Parts, Short};
use ppgm_core::{Error, Policy, Result};
use ppgm_numerics::{Block, kernels};

use crate::random::{Purpose, Stream};
use crate::stepper::Stepper;
use crate::stiffness::fastest_rate;
use crate::walker::{BLOCK_PATHS, Walker};

/// A push of less than this share of a state's movement changes the cost by about as little.
const NEGLIGIBLE_PUSH: f64 = 2.5e-3;

/// Says which edge the paths are pushed out through, if there is one. `mesh` is the first that is tried.
#[doc(hidden)]
pub fn pushed_out(problem: Parts, policy: &dyn Policy, mesh: &Mesh) -> Result<Option<String>> {
    if problem.edges().next().is_none() {
        return Ok(None);
    }
    let mut mesh = mesh.clone();
    let mut last = f64::INFINITY;
    for _ in 0..4 {
        match largest_push(problem, policy, &mesh) {
            Ok((_, share)) if share <= NEGLIGIBLE_PUSH => break,
            Ok((edge, share)) if share > 0.7 * last => return Ok(Some(describe(edge))),
            Ok((_, share)) => last = share,
            // Euler's scheme explodes on steps that are too long.
            Err(Error::NotFinite { .. }) => last = f64::INFINITY,
            Err(error) => return Err(error),
        }
        mesh = mesh.halved().halved();
    }
    Ok(None)
}

/// The same as an error, for a solver that has no mesh of its own.
#[doc(hidden)]
pub fn require_no_push(problem: Parts, policy: &dyn Policy) -> Result<()> {
    if problem.domain.is_none() {
        return Ok(());
    }
    let steps = (2.0 * fastest_rate(problem, policy) * problem.horizon).clamp(128.0, 4096.0);
    let mesh = Mesh::through(problem.horizon, &problem.breakpoints(), steps as usize);
    pushed_out(problem, policy, &mesh)?.map_or(Ok(()), |reason| Err(Error::invalid("problem", reason)))
}

fn describe(Edge { state, at, side }: Edge) -> String {
    format!(
        "the paths are pushed out of the domain, with entry {state} of the state {} {}; a domain is not a limit: it \
         only declares where the dynamics keep the state by themselves, so state a boundary there, or put a steep cost near it",
        if side > 0.0 { "below" } else { "above" },
        Short(at)
    )
}

/// The edge that holds the paths back the most, and by what share of that state's movement.
fn largest_push(problem: Parts, policy: &dyn Policy, mesh: &Mesh) -> Result<(Edge, f64)> {
    let paths = if problem.noises == 0 && problem.start_box.is_none() { 1 } else { BLOCK_PATHS };
    let mut stream = Stream::new(0, Purpose::Inspection, 1, 0);
    let (lower, upper) = problem.start_box.unwrap_or((problem.start, problem.start));
    let mut starts = stream.points(lower, upper, paths);
    starts.view_mut().rows_mut().zip(problem.start).for_each(|(row, &x)| row[paths / 2..].fill(x));

    let edges: Vec<Edge> = problem.edges().collect();
    let (mut pushes, mut movements) = (vec![0.0; edges.len()], vec![0.0_f64; edges.len()]);
    let mut walker = Walker::new(problem, starts.view());
    for step in 0..mesh.steps() {
        let stepper = Stepper::midpoint(problem, mesh, step);
        let increments = stream.increments(problem.noises, paths, stepper.dt, false);
        let u: Block = walker.decide(stepper, policy)?.u;
        let middle = stepper.middle(walker.state.view(), u.view());
        let end = walker.free_end(stepper, middle.view(), u.view(), increments.view())?;
        for (index, edge) in edges.iter().enumerate() {
            let row = end.row(edge.state);
            pushes[index] += kernels::sum_by(row, row, |x, _| (-edge.distance(x)).max(0.0));
            let moved = kernels::sum_by(row, starts.row(edge.state), |x, start| (x - start).abs());
            movements[index] = movements[index].max(moved);
        }
        walker.state = stepper.arrive(walker.state.view(), end);
    }
    let share = |(&push, movement): (&f64, f64)| if push > 0.0 { push / movement.max(push) } else { 0.0 };
    let shares = edges.into_iter().zip(pushes.iter().zip(movements).map(share));
    Ok(shares.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there is an edge"))
}
