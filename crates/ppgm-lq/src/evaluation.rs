//! The exact cost of a linear policy, from its Lyapunov equation.

use ppgm_core::Result;
use ppgm_numerics::linalg::{self, Matrix};

use crate::model::{self, ClosedLoop, Model, lyapunov_factors, square, square_mut};
use crate::ode::{Instant, MatrixOde};
use crate::riccati::DEFAULT_TOLERANCE;
use crate::{LinearPolicy, LqProblem, ValueFunction};

impl LinearPolicy {
    /// The exact cost of following this policy from the problem's starting state.
    ///
    /// # Errors
    /// If the policy does not fit the problem, a coefficient gives a bad value, or the cost overflows.
    pub fn cost(&self, problem: &LqProblem) -> Result<f64> {
        self.value_function(problem)?.value(0.0, problem.start())
    }

    /// The exact cost of following this policy from any time and state.
    ///
    /// # Errors
    /// As for [`cost`](Self::cost).
    pub fn value_function(&self, problem: &LqProblem) -> Result<ValueFunction> {
        self.check_fits(problem)?;
        let model = Model::new(problem, self.has_offset())?;
        let integrator = model.integrator(DEFAULT_TOLERANCE, self.stops(model.horizon));
        let done = integrator.integrate(&LyapunovOde { model: &model, policy: self }, &model.terminal)?;
        Ok(ValueFunction::new(done.trajectory, problem.state_dim()))
    }
}

struct LyapunovOde<'a> {
    model: &'a Model<'a>,
    policy: &'a LinearPolicy,
}

impl MatrixOde for LyapunovOde<'_> {
    /// The closed loop, its running cost, and the size of the terms that cancel in that cost.
    type Node = (ClosedLoop, Matrix, Matrix);
    type Output = ();

    fn node(&self, at: Instant) -> Result<Self::Node> {
        let (model, gain) = (self.model.at(at)?, self.policy.matrix(at, self.model.horizon, self.model.states())?);
        let cost = ClosedLoop::cost(&model, &gain);
        let terms = cost.abs() + model.cost.slice(ndarray::s![..cost.nrows(), ..cost.nrows()]).abs();
        Ok((ClosedLoop::new(&model, &gain), cost, terms))
    }

    fn slope(&self, (closed, cost, _): &mut Self::Node, p: &[f64], out: &mut [f64]) -> bool {
        out.copy_from_slice(linalg::flat(cost));
        closed.add_generator(square(p, cost.nrows()), square_mut(out, cost.nrows()));
        true
    }

    fn linearisation(&self, (closed, ..): &Self::Node) -> [Matrix; 2] {
        lyapunov_factors(closed.drift.clone())
    }

    fn term_sizes(&self, (closed, _, terms): &Self::Node, p: &[f64]) -> Vec<f64> {
        model::term_sizes(p, &closed.drift, terms)
    }

    fn output(&self, _node: &mut Self::Node, _p: &[f64]) {}
}
