//! Mixes local optima, control by control. Where each of many loosely coupled parts has two routes, no guess is likely
//! to have them all right, but the guesses together show both routes of every part.

use ppgm_core::Batch;
use ppgm_core::internal::Parts;
use ppgm_numerics::Block;

use super::descent::Optimum;
use super::trajectory::Trajectory;

/// The path on which each control follows the feedback of its own source among the `optima`.
fn mixture(problem: Parts, optima: &[&Optimum], sources: &[usize]) -> Option<Trajectory> {
    Trajectory::under(problem, &optima[0].trajectory.mesh, |step, x: Batch| {
        let mut u = Block::new(problem.m, 1);
        for (index, Optimum { trajectory, pass, .. }) in
            optima.iter().enumerate().filter(|(it, _)| sources.contains(it))
        {
            let own = trajectory.corrected_control(step, &pass.stages[step].law.gain, x);
            (0..problem.m).filter(|&j| sources[j] == index).for_each(|j| u[j] = own[j]);
        }
        u
    })
}

/// A mixture that costs less than the best of the `optima`, which share a mesh. Costs within the share `same` count as
/// equal.
pub fn crossover(problem: Parts, optima: &[&Optimum], same: f64) -> Option<Trajectory> {
    let cost = |index: usize| optima[index].trajectory.cost;
    let best = (0..optima.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).filter(|_| problem.m > 1)?;
    let margin = same * optima[best].pass.scale;
    let mut sources = vec![best; problem.m];
    let mut found: Option<Trajectory> = None;
    for other in (0..optima.len()).filter(|&other| cost(other) > cost(best) + margin) {
        for control in 0..problem.m {
            let before = std::mem::replace(&mut sources[control], other);
            let least = found.as_ref().map_or(cost(best), |found| found.cost);
            match mixture(problem, optima, &sources).filter(|mixed| mixed.cost < least - margin) {
                Some(mixed) => found = Some(mixed),
                None => sources[control] = before,
            }
        }
    }
    found
}
