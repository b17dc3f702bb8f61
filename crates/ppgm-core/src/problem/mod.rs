mod any;
mod description;
mod events;
mod matrices;

use std::sync::Arc;

use ndarray::Ix1;

pub use self::any::{AnyProblem, IntoAnyProblem};
pub use self::matrices::{Constants, Matrices};
use crate::internal::stated::Source;
use crate::internal::{Events, Parts, to_vec, validate};
use crate::prox::Unconstrained;
use crate::{Dynamics, Error, IntoArray, Prox, Result, RunningCost, TerminalCost};

/// A control problem: dynamics, costs, a constraint or penalty, a horizon, and where the state starts.
///
/// In a function's signature, write [`AnyProblem`].
#[derive(Debug)]
pub struct Problem<D, F, G, P = Unconstrained> {
    dynamics: D,
    running: F,
    terminal: G,
    // Shared with the policies that solvers return, which end with the prox.
    prox: Arc<P>,
    setting: Setting,
    /// The file that it was read from, until it is changed.
    source: Option<Arc<Source>>,
}

/// What a problem holds beside its four parts.
#[derive(Debug, Clone)]
struct Setting {
    horizon: f64,
    discount: f64,
    start: Vec<f64>,
    start_box: Option<[Vec<f64>; 2]>,
    domain: Option<[Vec<f64>; 2]>,
    events: Events,
}

impl<D: Clone, F: Clone, G: Clone, P> Clone for Problem<D, F, G, P> {
    fn clone(&self) -> Self {
        Self {
            dynamics: self.dynamics.clone(),
            running: self.running.clone(),
            terminal: self.terminal.clone(),
            prox: self.prox.clone(),
            setting: self.setting.clone(),
            source: self.source.clone(),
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
        if n == 0 {
            return Err(Error::invalid("dynamics", "expected a state, found none"));
        }
        validate::positive("horizon", horizon)?;
        let start = to_vec(start);
        validate::vector("start", &start, n)?;
        validate::running_cost_fits(&running, n, m)?;
        validate::terminal_cost_fits(&terminal, n)?;
        dynamics.as_stated().map_or(Ok(()), |part| part.check_horizon(horizon))?;
        running.as_stated().map_or(Ok(()), |part| part.check_horizon(horizon))?;
        let events = dynamics.events();
        events.check_start(&start)?;
        let setting = Setting { horizon, discount: 0.0, start, start_box: None, domain: None, events };
        Ok(Self { dynamics, running, terminal, prox: Arc::new(Unconstrained), setting, source: None })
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
        let Self { dynamics, running, terminal, setting, .. } = self;
        Ok(Problem { dynamics, running, terminal, prox: Arc::new(prox), setting, source: None })
    }

    /// Lets the problem run for ever, with the cost `E ∫ exp(−discount · t) f dt`. Without a discount, the cost may be a
    /// rate: its long-run average.
    ///
    /// It must have no terminal cost and no dependence on the time. Give it to `ppgm::solve`.
    ///
    /// # Errors
    /// If the discount is negative or not finite.
    pub fn with_infinite_horizon(mut self, discount: f64) -> Result<Self> {
        validate::non_negative("discount", discount)?;
        self.setting = Setting { horizon: f64::INFINITY, discount, ..self.setting };
        self.changed()
    }

    /// Multiplies whatever is paid at time `t` by `exp(−discount · t)`, on the horizon that the problem has.
    ///
    /// # Errors
    /// If the discount is negative or not finite.
    pub fn with_discount(mut self, discount: f64) -> Result<Self> {
        validate::non_negative("discount", discount)?;
        self.setting.discount = discount;
        self.changed()
    }

    /// The same problem, cut at a finite time with this cost in place of the rest.
    #[doc(hidden)]
    pub fn until<H: TerminalCost>(self, horizon: f64, terminal: H) -> Problem<D, F, H, P> {
        let Self { dynamics, running, prox, setting, .. } = self;
        Problem { dynamics, running, terminal, prox, setting: Setting { horizon, ..setting }, source: None }
    }

    /// Replaces the starting state.
    ///
    /// # Errors
    /// If it has the wrong length, is not finite, or is outside the domain.
    pub fn with_start(mut self, start: impl IntoArray<Ix1>) -> Result<Self> {
        let start = to_vec(start);
        validate::vector("start", &start, self.state_dim())?;
        self.setting.start = start;
        self.changed()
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
        self.setting.start_box = Some([lower, upper]);
        self.changed()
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
        self.setting.domain = Some([lower, upper]);
        self.changed()
    }

    /// Forgets the file, which no longer states it, and checks that it starts in its domain.
    fn changed(mut self) -> Result<Self> {
        self.source = None;
        self.setting.events.check_start(&self.setting.start)?;
        for corner in self.setting.start_box.iter().flatten() {
            self.setting.events.check_whole("start box", corner)?;
        }
        let Some([lower, upper]) = &self.setting.domain else { return Ok(self) };
        let corners = self.setting.start_box.iter().flatten().map(|corner| ("start box", corner));
        for (name, point) in [("start", &self.setting.start)].into_iter().chain(corners) {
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

    /// The final time T, which may be [infinite](Self::with_infinite_horizon).
    pub fn horizon(&self) -> f64 {
        self.setting.horizon
    }

    /// The rate at which later costs count for less.
    pub fn discount(&self) -> f64 {
        self.setting.discount
    }

    /// The state x₀ from which costs are reported.
    pub fn start(&self) -> &[f64] {
        &self.setting.start
    }

    /// The lower and upper corner of the box of starting states, if there is one.
    pub fn start_box(&self) -> Option<(&[f64], &[f64])> {
        self.setting.start_box.as_ref().map(|[lower, upper]| (&lower[..], &upper[..]))
    }

    /// The lower and upper corner of the box in which the state stays, if one was declared.
    pub fn domain(&self) -> Option<(&[f64], &[f64])> {
        self.setting.domain.as_ref().map(|[lower, upper]| (&lower[..], &upper[..]))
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

    /// The names of the states: those of its model, or else `x1`, `x2` and so on.
    pub fn state_names(&self) -> Vec<String> {
        self.names(0, "x", self.state_dim())
    }

    /// The names of the controls: those of its model, or else `u1`, `u2` and so on.
    pub fn control_names(&self) -> Vec<String> {
        self.names(1, "u", self.control_dim())
    }

    fn names(&self, which: usize, letter: &str, count: usize) -> Vec<String> {
        match self.dynamics.as_stated().and_then(|dynamics| dynamics.names()) {
            Some(names) => names[which].to_vec(),
            None => (1..=count).map(|index| format!("{letter}{index}")).collect(),
        }
    }

    #[doc(hidden)]
    pub fn with_source(self, source: Source) -> Self {
        Self { source: Some(Arc::new(source)), ..self }
    }

    #[doc(hidden)]
    pub fn source(&self) -> Option<&Arc<Source>> {
        self.source.as_ref()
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
            horizon: self.setting.horizon,
            discount: self.setting.discount,
            events: &self.setting.events,
            start: &self.setting.start,
            start_box: self.start_box(),
            domain: self.domain(),
            halt: None,
        }
    }
}
