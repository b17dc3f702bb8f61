//! Why a trial failed, where the problem itself shows it. A failure of the fits alone says nothing about the problem.

use ppgm_core::internal::{Mesh, ShortList};
use ppgm_core::{Error, Result};
use ppgm_numerics::Block;
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};

use super::chains::Chains;
use crate::context::Context;
use crate::policy::Feedback;
use crate::validation::{Starts, Walk, unless_paths_fail};

/// The policy's paths, or the part of the problem that is not finite on them.
pub fn paths_of(context: &Context, mesh: &Mesh, policy: &dyn Feedback) -> Result<Walk> {
    let presolve = context.presolve.under(context.problem, policy);
    let mut stream = context.stream(Purpose::Survey, 1);
    let start = Starts::served(context.problem).draw(BLOCK_PATHS, &mut stream);
    Walk::new(presolve.restrict(context.problem), mesh, policy, start.view(), stream)
}

/// Fails if the cost of the last step, which needs no fit, falls without end on most paths of the `walk`.
pub fn require_minimum(context: &Context, mesh: &Mesh, policy: &dyn Feedback, walk: &Walk) -> Result<()> {
    let context = &Context { problem: context.presolve.restrict(context.problem), ..*context };
    let chains = Chains { context, mesh, links: Vec::new(), policy, step_size: 1.0 };
    let last = mesh.steps() - 1;
    let (x, u) = (walk.steps[last].x.view(), walk.steps[last].decision.u.view());
    let stream = context.stream(Purpose::Probes, 0);
    let setting = chains.setting(last, x, u, &mut stream.clone());
    let minima = setting.and_then(|setting| chains.minima(last, &setting, x, Block::copy_of(u), &stream));
    if unless_paths_fail(minima)?.is_none_or(|minima| 2 * minima.fine.runaways <= x.paths()) {
        return Ok(());
    }
    let state: Vec<f64> = x.rows().map(|row| row[0]).collect();
    let reason = format!(
        "the Hamiltonian has no minimum in the control near x = {}: the cost of the last step keeps falling as the \
         control grows; bound the controls, or raise their cost",
        ShortList(&state)
    );
    Err(Error::diverged(Some(mesh.time(last)), reason))
}
