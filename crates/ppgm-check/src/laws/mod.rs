mod compare;
mod events;
mod proximal;
mod smooth;

use ppgm_core::internal::{Parts, validate};
use ppgm_core::{Boundary, Dynamics, Jump, Problem, Prox, RunningCost, Stopping, TerminalCost};

use crate::Violation;
use crate::sampling::{Point, Ranges, Sampler, range_setters};

/// Points that share a time and form one batch. It is odd, so that vector loops have a remainder.
const GROUP: usize = 11;

/// Tests implementations of the traits at seeded random points.
///
/// - Gradients and vector–Jacobian products must match finite differences, and the diffusion must be linear in `w`.
/// - A cost must be as convex as it claims, and dynamics affine if they say so.
/// - A boundary's gradient must match its level. A jump's rate must not be negative, and what it says that it does not use
///   must not matter.
/// - Batch methods must match the one-point methods.
/// - A prox must be firmly non-expansive and optimal; with step 0 it must be idempotent and leave feasible points
///   alone; and it must be separable, or a cone, if it says so.
///
/// Every method fails with the component and the point at which a law broke, or if a setting is out of range.
#[derive(Debug, Clone)]
#[must_use]
pub struct Laws {
    ranges: Ranges,
    points: usize,
}

impl Default for Laws {
    fn default() -> Self {
        Self { ranges: Ranges::default(), points: 8 * GROUP }
    }
}

impl Laws {
    /// 88 points, with times in [0, 1] and states and controls in [−3, 3].
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the least number of points.
    pub fn points(self, points: usize) -> Self {
        Self { points, ..self }
    }

    range_setters!();

    /// Tests all parts of a problem, across its horizon, or up to time 1 if that is infinite. The costs and dynamics get feasible controls.
    ///
    /// A state without a range is drawn from the start box, or within half of the starting state. Half of the points
    /// then follow a path of the dynamics up to their time. It holds each control at its drawn value if that has a
    /// range, and otherwise at zero, projected onto the constraint.
    ///
    /// # Errors
    /// See [`Laws`].
    pub fn problem(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    ) -> Result<(), Violation> {
        let parts = problem.parts();
        let parts = Parts { horizon: if parts.horizon.is_finite() { parts.horizon } else { 1.0 }, ..parts };
        let mut unprojected = self.ranges.alone(0, parts.m)?;
        unprojected.horizon = parts.horizon;
        if parts.m > 0 {
            self.in_groups(unprojected, |points, sampler| proximal::prox(parts.prox, points, sampler))?;
        }
        self.in_groups(self.ranges.within(parts)?, |points, sampler| {
            smooth::dynamics(parts.dynamics, points, sampler)?;
            smooth::running_cost(parts.running, points, sampler)?;
            smooth::terminal_cost(parts.terminal, points, sampler)?;
            events::of_problem(parts, points, sampler)
        })
    }

    /// Tests dynamics.
    ///
    /// # Errors
    /// See [`Laws`].
    pub fn dynamics(&self, dynamics: &(impl Dynamics + ?Sized)) -> Result<(), Violation> {
        let sampler = self.ranges.alone(dynamics.state_dim(), dynamics.control_dim())?;
        self.in_groups(sampler, |points, sampler| smooth::dynamics(&dynamics, points, sampler))
    }

    /// Tests a running cost.
    ///
    /// # Errors
    /// See [`Laws`].
    pub fn running_cost(
        &self,
        cost: &(impl RunningCost + ?Sized),
        state_dim: usize,
        control_dim: usize,
    ) -> Result<(), Violation> {
        validate::running_cost_fits(&cost, state_dim, control_dim)?;
        self.in_groups(self.ranges.alone(state_dim, control_dim)?, |points, sampler| {
            smooth::running_cost(&cost, points, sampler)
        })
    }

    /// Tests a terminal cost.
    ///
    /// # Errors
    /// See [`Laws`].
    pub fn terminal_cost(&self, cost: &(impl TerminalCost + ?Sized), state_dim: usize) -> Result<(), Violation> {
        validate::terminal_cost_fits(&cost, state_dim)?;
        self.in_groups(self.ranges.alone(state_dim, 0)?, |points, sampler| {
            smooth::terminal_cost(&cost, points, sampler)
        })
    }

    /// Tests a boundary.
    ///
    /// # Errors
    /// See [`Laws`].
    pub fn boundary(&self, boundary: &dyn Boundary, state_dim: usize) -> Result<(), Violation> {
        self.in_groups(self.ranges.alone(state_dim, 0)?, |points, sampler| events::boundary(boundary, points, sampler))
    }

    /// Tests a kind of jump.
    ///
    /// # Errors
    /// See [`Laws`].
    pub fn jump(&self, jump: &dyn Jump, state_dim: usize, control_dim: usize) -> Result<(), Violation> {
        self.in_groups(self.ranges.alone(state_dim, control_dim)?, |points, sampler| {
            events::jump(jump, points, sampler)
        })
    }

    /// Tests a cost of stopping.
    ///
    /// # Errors
    /// See [`Laws`].
    pub fn stopping(&self, stopping: &dyn Stopping, state_dim: usize) -> Result<(), Violation> {
        self.in_groups(self.ranges.alone(state_dim, 0)?, |points, _| events::stopping(stopping, points))
    }

    /// Tests a prox.
    ///
    /// # Errors
    /// See [`Laws`].
    pub fn prox(&self, prox: &(impl Prox + ?Sized), control_dim: usize) -> Result<(), Violation> {
        validate::prox_fits("prox", &prox, control_dim)?;
        self.in_groups(self.ranges.alone(0, control_dim)?, |points, sampler| proximal::prox(&prox, points, sampler))
    }

    fn in_groups(
        &self,
        mut sampler: Sampler,
        law: impl Fn(&[Point], &mut Sampler) -> Result<(), Violation>,
    ) -> Result<(), Violation> {
        validate::within("points", self.points, 1, 1 << 24)?;
        validate::within("dimension", sampler.widths().len(), 1, usize::MAX)?;
        (0..self.points.div_ceil(GROUP)).try_for_each(|_| {
            let t = sampler.point().t;
            let points: Vec<Point> = (0..GROUP).map(|_| sampler.point_at(t)).collect();
            law(&points, &mut sampler)
        })
    }
}
