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

use self::jumps::{Kind, Prize};
use self::sites::Sites;

const ADVICE: &str = "a jump has no slope, so the solver cannot see what crossing it would gain; smooth it, for instance \
                      with `(1 + tanh(x / width)) / 2` in place of `step(x)`";
const UNSEEN: &str = "beyond the states that the solver has sampled: widen the start box to take that in";

fn with_advice(jump: String) -> String {
    format!("{jump}: {ADVICE}")
}

/// Fails if a hand-written derivative or claim is wrong near the start, where the control is about `idle`'s.
pub fn require_true_claims(problem: Parts, idle: &dyn Policy) -> Result<()> {
    if part::are_all_derived(problem) {
        return Ok(());
    }
    claims::false_claim(problem, &Sites::near_start(problem, idle))
        .map_or(Ok(()), |flaw| Err(Error::invalid("problem", flaw)))
}

/// `None` if no control could gain by a jump, or the formulas have none.
fn sites_for_jumps(problem: Parts, policy: &dyn Policy) -> Option<Sites> {
    let may_jump = problem.m > 0 && (!part::are_all_derived(problem) || part::has_switches(problem));
    may_jump.then(|| Sites::near_start(Parts { horizon: problem.span(), ..problem }, policy))
}

/// Names a cost that jumps in a state that the control moves.
pub fn jumping_payoff(problem: Parts, policy: &dyn Policy) -> Option<String> {
    jumps::jump(problem, &sites_for_jumps(problem, policy)?, Kind::Payoff)
}

/// Names a cost, a drift or a noise that jumps in a control, or in a state that the control moves.
pub fn any_jump(problem: Parts, policy: &dyn Policy) -> Option<String> {
    jumps::jump(problem, &sites_for_jumps(problem, policy)?, Kind::Any)
}

/// The falls of costs that jump in the state, beyond these ranges of the states.
pub fn unseen_prizes(problem: Parts, policy: &dyn Policy, ranges: &[[f64; 2]]) -> Vec<Prize> {
    let is_seen = |x: &[f64]| {
        let entry = |state: usize| if problem.events.integers.contains(&state) { x[state].round() } else { x[state] };
        ranges.iter().enumerate().all(|(state, &[low, high])| (low..=high).contains(&entry(state)))
    };
    sites_for_jumps(problem, policy).map_or(Vec::new(), |sites| jumps::unseen_prizes(problem, &sites, is_seen))
}

/// What hides a better control even from a value: a jump in the control, such as a fixed fee, or one beyond its sample's `ranges`.
pub fn hidden_jump(problem: Parts, policy: &dyn Policy, ranges: &[[f64; 2]]) -> Option<String> {
    let in_control = jumps::jump(problem, &sites_for_jumps(problem, policy)?, Kind::Control).map(with_advice);
    in_control
        .or_else(|| unseen_prizes(problem, policy, ranges).first().map(|prize| format!("{}, {UNSEEN}", prize.name)))
}

/// Why the problem's slopes along a policy's paths do not tell whether it is optimal, if they do not.
pub fn flaw(problem: Parts, policy: &dyn Policy, mesh: &Mesh) -> Result<Option<String>> {
    if part::are_all_derived(problem) && !part::has_switches(problem) {
        return Ok(None);
    }
    let sites = Sites::along_paths(problem, policy, mesh)?;
    Ok(claims::false_claim(problem, &sites).or_else(|| jumps::jump(problem, &sites, Kind::Any).map(with_advice)))
}

/// The same, or else that the paths are pushed out of the domain that was `declared`.
pub fn flaw_or_push(problem: Parts, declared: Parts, policy: &dyn Policy, mesh: &Mesh) -> Result<Option<String>> {
    flaw(problem, policy, mesh)?.map_or_else(|| pushed_out(declared, policy, mesh), |flaw| Ok(Some(flaw)))
}
