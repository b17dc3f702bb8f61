use ppgm_core::internal::{Edge, Parts};
use ppgm_sde::internal::fastest_rate;

use super::edges::{self, Approach};
use super::idle;
use crate::policy::{Applied, Constant, Feedback};

#[derive(Debug, Clone)]
pub struct Presolve {
    /// The lower and upper corner of the domain, with the edges that were found added to those declared.
    domain: [Vec<f64>; 2],
    /// Found edges that only a sensible policy keeps away from, such as zero wealth.
    guarded: Vec<Edge>,
    /// The edges near which a state is best seen in its logarithm.
    pub logged: Vec<Edge>,
    /// The control to begin with: zero, unless the cost is not finite there.
    pub idle: Constant,
    /// The rate of the fastest mode at the start.
    pub rate: f64,
}

impl Presolve {
    pub fn of(problem: Parts) -> Self {
        let is_extended = problem.extension().is_some();
        let problem = Parts { horizon: problem.span(), ..problem };
        let unbounded = || [f64::NEG_INFINITY, f64::INFINITY].map(|bound| vec![bound; problem.n]);
        let domain = problem.domain.map_or_else(unbounded, |(lower, upper)| [lower.to_vec(), upper.to_vec()]);
        let idle = idle::inside(problem);
        let rate = fastest_rate(problem, &Applied(problem, &idle));
        let mut presolve = Self { domain, guarded: Vec::new(), logged: Vec::new(), idle, rate };

        for (edge, is_declared) in edges::candidates(problem) {
            let approach = Approach::under_any_control(problem, edge, &presolve.idle);
            if edges::is_left_to_events(problem, edge, approach) {
                continue;
            }
            // With a value, a state that could cross a declared edge is seen in its logarithm too. Its control must avoid it.
            let must_be_avoided = is_extended && is_declared && approach == Approach::Crosses;
            let is_singular = must_be_avoided || edges::cost_is_singular(problem, edge, &presolve.idle);
            if !is_declared && (approach.is_kept_inside() || is_singular) {
                presolve.set_bound(edge, edge.at);
                presolve.guarded.extend((!approach.is_kept_inside()).then_some(edge));
            }
            let is_logged = presolve.logged.iter().any(|logged| logged.state == edge.state);
            if !is_logged && (approach == Approach::Geometric || is_singular) {
                presolve.logged.push(edge);
            }
        }
        if !is_extended {
            presolve.idle = idle::cheapest(presolve.restrict(problem), &presolve.idle, rate);
        }
        presolve
    }

    fn set_bound(&mut self, edge: Edge, bound: f64) {
        self.domain[usize::from(edge.side < 0.0)][edge.state] = bound;
    }

    /// The problem with this domain.
    pub fn restrict<'a>(&'a self, problem: Parts<'a>) -> Parts<'a> {
        Parts { domain: Some((&self.domain[0], &self.domain[1])), ..problem }
    }

    /// Without the found edges that the exact state would cross under this policy. A simulation that stopped short of
    /// those would hide the problem's own failure there.
    pub fn under(&self, problem: Parts, policy: &dyn Feedback) -> Self {
        let mut presolve = self.clone();
        for &edge in self.guarded.iter().filter(|&&edge| !edges::is_avoided(Applied(problem, policy), edge)) {
            presolve.set_bound(edge, -edge.side * f64::INFINITY);
        }
        presolve
    }
}
