use std::sync::Arc;

use ndarray::{Array2, s};
use ppgm_archive::Origin;
use ppgm_core::internal::validate;
use ppgm_core::{Batch, BatchMut, Policy, Prox, Result};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::Matrix;
use ppgm_sde::internal::require_no_push;

use crate::cone_minimum::minimum;
use crate::gain::MeasuredGain;
use crate::hamiltonian::Hamiltonian;
use crate::model::{ClosedLoop, Model, close_loop, close_rows, lyapunov_factors};
use crate::ode::{Instant, MatrixOde};
use crate::riccati::{DEFAULT_TOLERANCE, check_tolerance};
use crate::{LinearPolicy, LqProblem, ValueFunction};

/// Solves a problem with a scalar state, no affine terms and controls in a cone.
///
/// The state never changes sign, so each sign has a linear policy and a Riccati equation of its own (Hu and Zhou).
#[derive(Debug, Clone)]
#[must_use]
pub struct ConeRiccati {
    tolerance: f64,
}

/// A feedback that is linear on each side of zero, and always inside its cone.
#[derive(Debug)]
pub struct ConePolicy<P> {
    /// For positive and for negative states.
    pub(crate) sides: [LinearPolicy; 2],
    pub(crate) cone: Arc<P>,
}

/// The optimal policy and value of a cone-constrained problem.
#[derive(Debug)]
pub struct ConeSolution<P> {
    pub(crate) policy: ConePolicy<P>,
    pub(crate) values: [ValueFunction; 2],
    pub(crate) cost: f64,
    pub(crate) tolerance: f64,
    pub(crate) is_unique: bool,
    pub(crate) origin: Origin,
}

impl Default for ConeRiccati {
    fn default() -> Self {
        Self { tolerance: DEFAULT_TOLERANCE }
    }
}

impl ConeRiccati {
    /// A solver with tolerance 1e-8.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the relative error allowed in a step, between 1e-12 and 1e-2.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance }
    }

    /// Integrates both equations from the horizon back to 0.
    ///
    /// # Errors
    /// If the state is not scalar, the model has affine terms or the prox is not [a cone](Prox::is_cone), and
    /// otherwise as for [`Riccati::solve`](crate::Riccati::solve).
    pub fn solve<P: Prox>(&self, problem: &LqProblem<P>) -> Result<ConeSolution<P>> {
        check_tolerance(self.tolerance)?;
        let model = Model::new(problem, false)?;
        for (holds, need) in [
            (problem.state_dim() == 1, "a scalar state"),
            (problem.prox().is_cone(), "a constraint that is a cone, and no penalty"),
            (!model.affine, "no affine terms (b, sigma, q, r, g or a target)"),
        ] {
            validate::require(holds, "problem", || {
                format!("with a constraint, the Riccati method needs {need}; use the deep method")
            })?;
        }
        let side = |sign: f64| -> Result<_> {
            let ode = ConeOde { model: &model, cone: problem.prox(), sign };
            let done = model.integrator(self.tolerance, vec![]).integrate(&ode, &model.terminal)?;
            let gains = done.trajectory.with_values(done.outputs.iter().map(|output| &output.gain));
            let is_unique = MeasuredGain::are_unique(&done.outputs);
            Ok((LinearPolicy::from_pieces(gains, 1), ValueFunction::new(done.trajectory, 1), is_unique))
        };
        let (positive, negative) = (side(1.0)?, side(-1.0)?);
        let policy = ConePolicy { sides: [positive.0, negative.0], cone: problem.shared_prox() };
        require_no_push(problem.parts(), &policy)?;
        let values = [positive.1, negative.1];
        let is_unique = positive.2 && negative.2;
        let solution = ConeSolution {
            policy,
            values,
            cost: 0.0,
            tolerance: self.tolerance,
            is_unique,
            origin: Origin::of(problem),
        };
        Ok(ConeSolution { cost: solution.value(0.0, problem.start())?, ..solution })
    }
}

impl<P> ConeSolution<P> {
    /// The optimal feedback.
    pub fn policy(&self) -> &ConePolicy<P> {
        &self.policy
    }

    /// The optimal cost from the problem's starting state.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Whether no other feedback is optimal. If some controls have the same effect, the policy is the one of least norm.
    pub fn is_unique(&self) -> bool {
        self.is_unique
    }

    /// The optimal cost from time `t` and state `x`.
    ///
    /// # Errors
    /// If `t` is outside the horizon, or `x` is not one finite number.
    pub fn value(&self, t: f64, x: &[f64]) -> Result<f64> {
        self.side_of(x).value(t, x)
    }

    /// That cost's gradient in `x`.
    ///
    /// # Errors
    /// As for [`value`](Self::value).
    pub fn value_gradient(&self, t: f64, x: &[f64]) -> Result<Vec<f64>> {
        self.side_of(x).gradient(t, x)
    }

    fn side_of(&self, x: &[f64]) -> &ValueFunction {
        &self.values[usize::from(x.first().is_some_and(|&x| x < 0.0))]
    }
}

impl<P> Clone for ConePolicy<P> {
    fn clone(&self) -> Self {
        Self { sides: self.sides.clone(), cone: self.cone.clone() }
    }
}

impl<P> Clone for ConeSolution<P> {
    fn clone(&self) -> Self {
        Self { policy: self.policy.clone(), values: self.values.clone(), origin: self.origin.clone(), ..*self }
    }
}

impl<P: Prox> Policy for ConePolicy<P> {
    fn state_dim(&self) -> usize {
        1
    }

    fn control_dim(&self) -> usize {
        self.sides[0].control_dim()
    }

    fn horizon(&self) -> f64 {
        self.sides[0].horizon()
    }

    fn write_control(&self, t: f64, x: &[f64], u: &mut [f64]) {
        self.write_control_batch(t, Batch::new(x, 1), BatchMut::new(u, 1));
    }

    fn write_control_batch(&self, t: f64, x: Batch, mut u: BatchMut) {
        let [above, below] = [(&self.sides[0], 1.0), (&self.sides[1], -1.0)].map(|(side, sign)| {
            let mut control = ppgm_numerics::Scratch::zeros(u.dim());
            side.write_control(t, &[sign], &mut control);
            // Interpolation can leave the cone by a little.
            self.cone.prox(t, 0.0, &mut control);
            control
        });
        for (row, (&above, &below)) in u.rows_mut().zip(above.iter().zip(below.iter())) {
            kernels::zip(row, x.row(0), |_, x| x.abs() * if x < 0.0 { below } else { above });
        }
    }
}

struct ConeOde<'a> {
    model: &'a Model<'a>,
    cone: &'a dyn Prox,
    sign: f64,
}

struct ConeNode {
    hamiltonian: Hamiltonian,
    time: f64,
    /// The best feedback within the cone.
    gain: Matrix,
    is_unique: bool,
}

impl MatrixOde for ConeOde<'_> {
    type Node = ConeNode;
    type Output = MeasuredGain;

    fn node(&self, at: Instant) -> Result<ConeNode> {
        let hamiltonian = Hamiltonian::new(self.model.at(at)?);
        Ok(ConeNode { hamiltonian, time: self.model.time(at), gain: Matrix::default((0, 0)), is_unique: true })
    }

    fn slope(&self, node: &mut ConeNode, p: &[f64], out: &mut [f64]) -> bool {
        // The free minimum tells how well conditioned the form is. It need not exist, since the cone may rule it out.
        node.hamiltonian.minimise(p, out);
        let form = node.hamiltonian.form(p);
        let slope = &form.slice(s![1.., 0]) * self.sign;
        let Some(best) = minimum(self.cone, node.time, &form.slice(s![1.., 1..]).to_owned(), &slope) else {
            return false;
        };
        node.gain = Array2::from_shape_fn((slope.len(), 1), |(i, _)| self.sign * best.control[i]);
        node.is_unique = best.is_unique;
        out[0] = close_rows(&close_loop(&form, &node.gain), &node.gain)[[0, 0]];
        true
    }

    fn linearisation(&self, node: &ConeNode) -> [Matrix; 2] {
        let closed = ClosedLoop::new(&node.hamiltonian.model, &node.gain);
        lyapunov_factors(closed.noises.iter().fold(closed.drift, |drift, noise| drift + noise * noise * 0.5))
    }

    fn term_sizes(&self, node: &ConeNode, p: &[f64]) -> Vec<f64> {
        node.hamiltonian.term_sizes(p, &node.gain)
    }

    fn output(&self, node: &mut ConeNode, p: &[f64]) -> MeasuredGain {
        node.hamiltonian.measured(node.gain.clone(), p, self.model.horizon).with_uniqueness(node.is_unique)
    }

    fn output_error(&self, outputs: &[MeasuredGain], tolerance: f64) -> f64 {
        MeasuredGain::interpolation_error(outputs, |output| output, tolerance)
    }

    fn is_near_undefined(&self, node: &ConeNode) -> bool {
        node.hamiltonian.is_nearly_singular()
    }
}
