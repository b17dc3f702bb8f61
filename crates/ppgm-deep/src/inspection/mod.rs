//! Looks for what would make a stationary policy a wrong answer: a false derivative or claim, a jump, which has no slope,
//! or paths that are pushed out of the domain.

mod claims;
mod jumps;
mod part;
mod sites;
mod steering;

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Error, Policy, Result};
use ppgm_sde::internal::pushed_out;

use self::sites::Sites;

/// Fails if a hand-written derivative or claim is wrong near the start, where the control is about `idle`'s.
pub fn require_true_claims(problem: Parts, idle: &dyn Policy) -> Result<()> {
    if part::are_all_derived(problem) {
        return Ok(());
    }
    claims::false_claim(problem, &Sites::near_start(problem, idle))
        .map_or(Ok(()), |flaw| Err(Error::invalid("problem", flaw)))
}

/// Why the problem's slopes along a policy's paths do not tell whether it is optimal, if they do not.
pub fn flaw(problem: Parts, policy: &dyn Policy, mesh: &Mesh) -> Result<Option<String>> {
    if part::are_all_derived(problem) && !part::has_switches(problem) {
        return Ok(None);
    }
    let sites = Sites::along_paths(problem, policy, mesh)?;
    Ok(claims::false_claim(problem, &sites).or_else(|| jumps::jump(problem, &sites)))
}

/// The same, or else that the paths are pushed out of the domain that was `declared`.
pub fn flaw_or_push(problem: Parts, declared: Parts, policy: &dyn Policy, mesh: &Mesh) -> Result<Option<String>> {
    flaw(problem, policy, mesh)?.map_or_else(|| pushed_out(declared, policy, mesh), |flaw| Ok(Some(flaw)))
}
