use ppgm_archive::Origin;
use ppgm_core::Result;
use ppgm_core::internal::validate;
use ppgm_numerics::linalg::Matrix;
use ppgm_sde::internal::require_no_push;

use crate::gain::MeasuredGain;
use crate::hamiltonian::Hamiltonian;
use crate::model::{Model, lyapunov_factors};
use crate::ode::{Instant, MatrixOde};
use crate::{LinearPolicy, LqProblem, ValueFunction};

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-8;

pub(crate) fn check_tolerance(tolerance: f64) -> Result<()> {
    let usable = (1e-12..=1e-2).contains(&tolerance);
    validate::require(usable, "tolerance", || format!("expected 1e-12 to 1e-2, found {tolerance:e}"))
}

/// Solves the stochastic Riccati equation on a finite horizon, with error control and dense output.
///
/// Q, R and G may be singular or indefinite as long as there is an optimal control. Where `R + ΣD'PD` is singular, it
/// returns the one of least norm. Stiffness and the units of time, states and controls need no setting.
#[derive(Debug, Clone)]
#[must_use]
pub struct Riccati {
    tolerance: f64,
}

/// The optimal policy and value of a linear-quadratic problem.
#[derive(Debug, Clone)]
pub struct RiccatiSolution {
    pub(crate) policy: LinearPolicy,
    pub(crate) value_function: ValueFunction,
    pub(crate) cost: f64,
    pub(crate) tolerance: f64,
    pub(crate) evaluations: usize,
    pub(crate) is_unique: bool,
    pub(crate) origin: Origin,
}

impl Default for Riccati {
    fn default() -> Self {
        Self { tolerance: DEFAULT_TOLERANCE }
    }
}

impl Riccati {
    /// A solver with tolerance 1e-8.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the relative error allowed in a step, between 1e-12 and 1e-2.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance }
    }

    /// Integrates from the horizon back to 0.
    ///
    /// # Errors
    /// [`FiniteEscape`](ppgm_core::Error::FiniteEscape) or [`LostDefiniteness`](ppgm_core::Error::LostDefiniteness)
    /// if there is no optimal control, [`Diverged`](ppgm_core::Error::Diverged) on overflow, and
    /// [`InvalidInput`](ppgm_core::Error::InvalidInput) for a bad tolerance or a bad value from a coefficient.
    pub fn solve(&self, problem: &LqProblem) -> Result<RiccatiSolution> {
        check_tolerance(self.tolerance)?;
        let model = Model::new(problem, false)?;
        let done = model.integrator(self.tolerance, vec![]).integrate(&RiccatiOde(&model), &model.terminal)?;
        let gains = done.trajectory.with_values(done.outputs.iter().map(|output| &output.gain));
        let value_function = ValueFunction::new(done.trajectory, problem.state_dim());
        let policy = LinearPolicy::from_pieces(gains, problem.state_dim());
        require_no_push(problem.parts(), &policy)?;
        Ok(RiccatiSolution {
            policy,
            cost: value_function.value(0.0, problem.start())?,
            value_function,
            tolerance: self.tolerance,
            evaluations: done.evaluations,
            is_unique: MeasuredGain::are_unique(&done.outputs),
            origin: Origin::keeping(problem.clone()),
        })
    }
}

impl RiccatiSolution {
    /// The optimal feedback, with its gain and offset at any time.
    pub fn policy(&self) -> &LinearPolicy {
        &self.policy
    }

    /// The optimal cost from time `t` and state `x`.
    ///
    /// # Errors
    /// If `t` is outside the horizon, or `x` has the wrong length or is not finite.
    pub fn value(&self, t: f64, x: &[f64]) -> Result<f64> {
        self.value_function.value(t, x)
    }

    /// That cost as a function, with its Hessian `P(t)`.
    pub fn value_function(&self) -> &ValueFunction {
        &self.value_function
    }

    /// The optimal cost from the problem's starting state.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Whether no other feedback is optimal. If some controls have the same effect, the policy is the one of least norm.
    pub fn is_unique(&self) -> bool {
        self.is_unique
    }

    /// How often the equation's right-hand side was evaluated.
    pub fn evaluations(&self) -> usize {
        self.evaluations
    }
}

struct RiccatiOde<'a>(&'a Model<'a>);

impl MatrixOde for RiccatiOde<'_> {
    type Node = Hamiltonian;
    type Output = MeasuredGain;
    const IS_MIRRORED: bool = true;

    fn node(&self, at: Instant) -> Result<Hamiltonian> {
        self.0.at(at).map(Hamiltonian::new)
    }

    fn renew(&self, node: &mut Hamiltonian, at: Instant) -> Result<()> {
        self.0.at(at).map(|model| node.model = model)
    }

    fn slope(&self, node: &mut Hamiltonian, p: &[f64], out: &mut [f64]) -> bool {
        node.minimise(p, out)
    }

    fn linearisation(&self, node: &Hamiltonian) -> [Matrix; 2] {
        lyapunov_factors(node.drift())
    }

    fn term_sizes(&self, node: &Hamiltonian, p: &[f64]) -> Vec<f64> {
        node.term_sizes(p, &node.gain())
    }

    fn output(&self, node: &mut Hamiltonian, p: &[f64]) -> MeasuredGain {
        node.measured(node.gain(), p, self.0.horizon)
    }

    fn output_error(&self, outputs: &[MeasuredGain], tolerance: f64) -> f64 {
        MeasuredGain::interpolation_error(outputs, |output| output, tolerance)
    }

    fn is_near_undefined(&self, node: &Hamiltonian) -> bool {
        node.is_nearly_singular()
    }
}
