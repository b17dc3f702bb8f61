//! A first gain for problems on which the zero gain lets the state grow by many orders.

use ndarray::Array2;
use ppgm_core::internal::Halt;
use ppgm_core::{Error, Policy, Result};
use ppgm_numerics::kernels;

use super::adjoint::{Adjoint, AdjointOde};
use crate::LinearPolicy;
use crate::model::Model;

/// The first window, as a share of the horizon.
const FIRST_WINDOW: f64 = 1.0 / (1 << 20) as f64;
const MOST_WINDOWS: usize = 100;
const STEPS_PER_WINDOW: usize = 2;
/// A window is too long if the held gain lets the value grow by more than this, or if the integrator must try this many
/// more steps than the gain has pieces.
const MOST_GROWTH: f64 = 1e4;
const NEW_STEPS: usize = 500;
pub const NO_START: &str = "LQ-PGM found no gain to start from that keeps the cost in bounds; try the Riccati solver, which \
                        tells whether there is an optimum";

/// A gain that has been improved up to some time to go, and is constant beyond.
struct Window {
    policy: LinearPolicy,
    span: f64,
    /// The largest entry of any value so far.
    peak: f64,
}

impl Window {
    /// After a step of Newton's up to `span`. `None` if that is too far.
    fn improved(&self, model: &Model, span: f64, halt: &Halt) -> Result<Option<Self>> {
        let mut integrator = model.integrator(1e-4, self.policy.stops(model.horizon));
        integrator.span = span;
        integrator.halt = Some(halt);
        integrator.most_attempts = NEW_STEPS;
        let ode = AdjointOde { model, policy: &self.policy, adjoint: Adjoint::ClosedLoop, resolve_gain: false };
        let done = match integrator.integrate(&ode, &model.terminal) {
            Err(Error::Diverged { .. } | Error::FiniteEscape { .. }) => return Ok(None),
            outcome => outcome?,
        };
        let peak = kernels::max_abs(done.trajectory.values()).max(self.peak);
        if self.peak > 0.0 && peak > MOST_GROWTH * self.peak {
            return Ok(None);
        }
        let mut gains = done.trajectory.with_values(done.outputs.iter().map(|node| &node.target.gain));
        gains.hold_until(model.horizon);
        Ok(Some(Self { policy: LinearPolicy::from_pieces(gains, self.policy.state_dim()), span, peak }))
    }
}

/// Improves the gain on a window before the horizon, holds it constant before that, and widens the window by as much as
/// the held gain can bear.
pub fn continued_start(model: &Model, like: &LinearPolicy, halt: &Halt) -> Result<LinearPolicy> {
    let (n, m) = (like.state_dim(), like.control_dim());
    let mut window = Window { policy: LinearPolicy::new(Array2::zeros((m, n)), vec![0.0; m])?, span: 0.0, peak: 0.0 };
    let mut widening = FIRST_WINDOW * model.horizon;
    for _ in 0..MOST_WINDOWS {
        let (before, span) = (window.span, (window.span + widening).min(model.horizon));
        for _ in 0..STEPS_PER_WINDOW {
            let Some(improved) = window.improved(model, span, halt)? else { break };
            window = improved;
        }
        if window.span == model.horizon {
            return Ok(window.policy);
        }
        widening = if window.span == span { span.min(2.0 * (span - before)) } else { 0.25 * (span - before) };
    }
    Err(Error::diverged(Some(model.horizon - window.span), NO_START))
}
