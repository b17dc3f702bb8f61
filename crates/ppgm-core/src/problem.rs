use std::sync::Arc;

use ndarray::Ix1;

use crate::internal::{Parts, to_vec, validate};
use crate::prox::Unconstrained;
use crate::{Dynamics, Error, IntoArray, Prox, Result, RunningCost, TerminalCost};

/// A control problem on a finite horizon: dynamics, costs, a constraint or penalty, and where the state starts.
#[derive(Debug)]
pub struct Problem<D, F, G, P = Unconstrained> {
    dynamics: D,
    running: F,
    terminal: G,
    // Shared with the policies that solvers return, which end with the prox.
    prox: Arc<P>,
    horizon: f64,
    start: Vec<f64>,
    start_box: Option<[Vec<f64>; 2]>,
    domain: Option<[Vec<f64>; 2]>,
}

impl<D: Clone, F: Clone, G: Clone, P> Clone for Problem<D, F, G, P> {
    fn clone(&self) -> Self {
        Self {
            dynamics: self.dynamics.clone(),
            running: self.running.clone(),
            terminal: self.terminal.clone(),
            prox: self.prox.clone(),
            horizon: self.horizon,
            start: self.start.clone(),
            start_box: self.start_box.clone(),
            domain: self.domain.clone(),
        }
    }
}

impl<D: Dynamics, F: RunningCost, G: TerminalCost> Problem<D, F, G> {
    /// An unconstrained problem on `[0, horizon]` from the state `start`.
    ///
    /// # Errors
    /// If the horizon is not positive and finite, `start` is not finite, or the parts disagree on a dimension.
    pub fn new(dynamics: D, running: F, terminal: G, horizon: f64, start: impl IntoArray<Ix1>) -> Result<Self> {
        let (n, m) = (dynamics.state_dim(), dynamics.control_dim());
        if n == 0 || m == 0 {
            return Err(Error::invalid("dynamics", format!("expected a state and a control, found {n} and {m}")));
        }
        validate::positive("horizon", horizon)?;
        let start = to_vec(start);
        validate::vector("start", &start, n)?;
        validate::running_cost_fits(&running, n, m)?;
        validate::terminal_cost_fits(&terminal, n)?;
        let prox = Arc::new(Unconstrained);
        Ok(Self { dynamics, running, terminal, prox, horizon, start, start_box: None, domain: None })
    }
}

impl<D: Dynamics, F: RunningCost, G: TerminalCost, P: Prox> Problem<D, F, G, P> {
    /// Replaces the constraint or penalty on the control.
    ///
    /// # Errors
    /// If `prox` is for controls of another length, or is a [`Constrained`](crate::prox::Constrained) with its
    /// parts swapped.
    pub fn with_prox<Q: Prox>(self, prox: Q) -> Result<Problem<D, F, G, Q>> {
        validate::prox_fits("constraint", &prox, self.control_dim())?;
        let Self { dynamics, running, terminal, horizon, start, start_box, domain, .. } = self;
        Ok(Problem { dynamics, running, terminal, prox: Arc::new(prox), horizon, start, start_box, domain })
    }

    /// Replaces the starting state.
    ///
    /// # Errors
    /// If it has the wrong length, is not finite, or is outside the domain.
    pub fn with_start(self, start: impl IntoArray<Ix1>) -> Result<Self> {
        let start = to_vec(start);
        validate::vector("start", &start, self.state_dim())?;
        Self { start, ..self }.starting_in_domain()
    }

    /// Sets the box of starting states that a learned policy must serve.
    ///
    /// # Errors
    /// If a corner has the wrong length or is not finite, or the box is empty or leaves the domain.
    pub fn with_start_box(mut self, lower: impl IntoArray<Ix1>, upper: impl IntoArray<Ix1>) -> Result<Self> {
        let (lower, upper) = (to_vec(lower), to_vec(upper));
        validate::vector("start box, lower corner", &lower, self.state_dim())?;
        validate::vector("start box, upper corner", &upper, self.state_dim())?;
        validate::ordered("start box", &lower, &upper)?;
        self.start_box = Some([lower, upper]);
        self.starting_in_domain()
    }

    /// Declares the box in which the exact state stays, such as `wealth ≥ 0`. A bound may be infinite.
    ///
    /// It is a fact about the model, not a constraint to enforce. Where a time step would leave the box, simulations
    /// and solvers stop short of its edge, so no part of the problem is evaluated outside.
    ///
    /// # Errors
    /// If a corner has the wrong length or is NaN, or the box does not hold the starting states.
    pub fn with_domain(mut self, lower: impl IntoArray<Ix1>, upper: impl IntoArray<Ix1>) -> Result<Self> {
        let (lower, upper) = (to_vec(lower), to_vec(upper));
        validate::same_shape("domain, lower corner", &[lower.len()], &[self.state_dim()])?;
        validate::same_shape("domain, upper corner", &[upper.len()], &[self.state_dim()])?;
        validate::ordered("domain", &lower, &upper)?;
        self.domain = Some([lower, upper]);
        self.starting_in_domain()
    }

    fn starting_in_domain(self) -> Result<Self> {
        let Some([lower, upper]) = &self.domain else { return Ok(self) };
        let corners = self.start_box.iter().flatten().map(|corner| ("start box", corner));
        for (name, point) in [("start", &self.start)].into_iter().chain(corners) {
            for (index, value) in point.iter().enumerate() {
                let (low, high) = (lower[index], upper[index]);
                validate::require((low..=high).contains(value), name, || {
                    format!("entry {index} is {value}, which is outside the domain [{low}, {high}]")
                })?;
            }
        }
        Ok(self)
    }

    /// The state equation.
    pub fn dynamics(&self) -> &D {
        &self.dynamics
    }

    /// The running cost.
    pub fn running_cost(&self) -> &F {
        &self.running
    }

    /// The terminal cost.
    pub fn terminal_cost(&self) -> &G {
        &self.terminal
    }

    /// The constraint or penalty on the control.
    pub fn prox(&self) -> &P {
        &self.prox
    }

    /// The final time T.
    pub fn horizon(&self) -> f64 {
        self.horizon
    }

    /// The state x₀ from which costs are reported.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// The lower and upper corner of the box of starting states, if there is one.
    pub fn start_box(&self) -> Option<(&[f64], &[f64])> {
        self.start_box.as_ref().map(|[lower, upper]| (&lower[..], &upper[..]))
    }

    /// The lower and upper corner of the box in which the state stays, if one was declared.
    pub fn domain(&self) -> Option<(&[f64], &[f64])> {
        self.domain.as_ref().map(|[lower, upper]| (&lower[..], &upper[..]))
    }

    /// The length of the state.
    pub fn state_dim(&self) -> usize {
        self.dynamics.state_dim()
    }

    /// The length of the control.
    pub fn control_dim(&self) -> usize {
        self.dynamics.control_dim()
    }

    /// The number of Brownian motions.
    pub fn noise_dim(&self) -> usize {
        self.dynamics.noise_dim()
    }

    #[doc(hidden)]
    pub fn shared_prox(&self) -> Arc<P> {
        self.prox.clone()
    }

    #[doc(hidden)]
    pub fn parts(&self) -> Parts<'_> {
        Parts {
            dynamics: &self.dynamics,
            running: &self.running,
            terminal: &self.terminal,
            prox: &*self.prox,
            n: self.state_dim(),
            m: self.control_dim(),
            noises: self.noise_dim(),
            horizon: self.horizon,
            start: &self.start,
            start_box: self.start_box(),
            domain: self.domain(),
            halt: None,
        }
    }
}
