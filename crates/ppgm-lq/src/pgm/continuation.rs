//! A first gain for problems on which the zero gain lets the state grow by many orders.

use ndarray::Array2;
use ppgm_core::internal::Halt;
use ppgm_core::{Policy, Result};

use super::adjoint::{Adjoint, AdjointOde};
use crate::LinearPolicy;
use crate::model::Model;

const DOUBLINGS: i32 = 20;
const STEPS_PER_WINDOW: usize = 2;

/// Improves the gain on a window before the horizon, holds it constant before that, and doubles the window.
pub fn continued_start(model: &Model, like: &LinearPolicy, halt: &Halt) -> Result<LinearPolicy> {
    let (n, m) = (like.state_dim(), like.control_dim());
    let mut policy = LinearPolicy::new(Array2::zeros((m, n)), vec![0.0; m])?;
    for doublings in (0..=DOUBLINGS).rev().flat_map(|doublings| [doublings; STEPS_PER_WINDOW]) {
        let mut integrator = model.integrator(1e-4, policy.stops(model.horizon));
        integrator.span = model.horizon / f64::from(doublings).exp2();
        integrator.halt = Some(halt);
        let ode = AdjointOde { model, policy: &policy, adjoint: Adjoint::ClosedLoop, resolve_gain: false };
        let done = integrator.integrate(&ode, &model.terminal)?;
        let mut gains = done.trajectory.with_values(done.outputs.iter().map(|node| &node.target.gain));
        gains.hold_until(model.horizon);
        policy = LinearPolicy::from_pieces(gains, n);
    }
    Ok(policy)
}
