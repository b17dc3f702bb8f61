use ndarray::{Array1, Array2, aview1, s};
use ppgm_core::Result;
use ppgm_core::internal::validate;
use ppgm_numerics::linalg::{self, Matrix};

use crate::model::{self, ClosedLoop, Model, square, square_mut};
use crate::ode::{Instant, MatrixOde, Trajectory};
use crate::riccati::DEFAULT_TOLERANCE;
use crate::{LinearPolicy, LqProblem};

/// The mean and covariance of the state under a linear policy.
#[derive(Debug, Clone)]
pub struct StateMoments {
    /// `[[covariance, mean], [mean', 1]]` against time. Unlike the second moment, it keeps a small variance exact
    /// beside a large mean.
    table: Trajectory,
}

impl StateMoments {
    fn at(&self, t: f64) -> Result<Matrix> {
        validate::time(t, self.table.span()).map(|()| self.table.at(Instant::exactly(t)))
    }

    /// `E[X(t)]`.
    ///
    /// # Errors
    /// If `t` is outside the horizon.
    pub fn mean(&self, t: f64) -> Result<Array1<f64>> {
        Ok(self.at(t)?.slice(s![..-1, -1]).to_owned())
    }

    /// The covariance of `X(t)`.
    ///
    /// # Errors
    /// If `t` is outside the horizon.
    pub fn covariance(&self, t: f64) -> Result<Array2<f64>> {
        Ok(self.at(t)?.slice(s![..-1, ..-1]).to_owned())
    }
}

impl LinearPolicy {
    /// The exact moments of the state when this policy is followed from the problem's starting state.
    ///
    /// # Errors
    /// If the policy does not fit the problem, a coefficient gives a bad value, or the moments overflow.
    pub fn moments(&self, problem: &LqProblem) -> Result<StateMoments> {
        self.check_fits(problem)?;
        let (model, n) = (Model::new(problem, true)?, problem.state_dim());
        let mut integrator = model.integrator(DEFAULT_TOLERANCE, self.stops(model.horizon));
        integrator.backward = false;
        integrator.stops.iter_mut().for_each(|stop| *stop = model.horizon - *stop);
        let mut initial = Array2::zeros((n + 1, n + 1));
        initial.slice_mut(s![..n, n]).assign(&aview1(problem.start()));
        initial.slice_mut(s![n, ..n]).assign(&aview1(problem.start()));
        initial[[n, n]] = 1.0;
        Ok(StateMoments {
            table: integrator.integrate(&MomentOde { model: &model, policy: self }, &initial)?.trajectory,
        })
    }
}

struct MomentOde<'a> {
    model: &'a Model<'a>,
    policy: &'a LinearPolicy,
}

/// The transposed closed loop without its constant terms, and those terms.
struct MomentNode {
    linear: ClosedLoop,
    offset: Array1<f64>,
    noise_offsets: Vec<Array1<f64>>,
}

impl MatrixOde for MomentOde<'_> {
    type Node = MomentNode;
    type Output = ();

    fn node(&self, at: Instant) -> Result<MomentNode> {
        let (at, size) = (at.reversed(self.model.horizon), self.model.states());
        let closed = ClosedLoop::new(&*self.model.at(at)?, &self.policy.matrix(at, self.model.horizon, size)?);
        let split = |matrix: &Matrix| {
            let mut linear = linalg::transposed(matrix);
            linear.row_mut(size - 1).fill(0.0);
            (linear, matrix.column(size - 1).to_owned())
        };
        let ((drift, offset), (noises, noise_offsets)) =
            (split(&closed.drift), closed.noises.iter().map(split).unzip());
        Ok(MomentNode { linear: ClosedLoop { drift, noises }, offset, noise_offsets })
    }

    fn slope(&self, node: &mut MomentNode, y: &[f64], out: &mut [f64]) -> bool {
        let size = self.model.states();
        out.fill(0.0);
        node.linear.add_generator(square(y, size), square_mut(out, size));
        let mean = aview1(&y[(size - 1) * size..]);
        for (noise, offset) in node.linear.noises.iter().zip(&node.noise_offsets) {
            let at_mean = mean.dot(noise) + offset;
            out.iter_mut().enumerate().for_each(|(k, out)| *out += at_mean[k / size] * at_mean[k % size]);
        }
        for (i, offset) in node.offset.iter().enumerate() {
            out[i * size + size - 1] += offset;
            out[(size - 1) * size + i] += offset;
        }
        true
    }

    fn linearisation(&self, node: &MomentNode) -> [Matrix; 2] {
        model::lyapunov_factors(node.linear.drift.clone())
    }

    fn term_sizes(&self, node: &MomentNode, y: &[f64]) -> Vec<f64> {
        let size = self.model.states();
        let mut sizes = model::term_sizes(y, &node.linear.drift, &Array2::zeros((size, size)));
        // A mean is measured against the root of its variance, so a tiny variance must not ask for more digits of the
        // mean than it has, nor of the noise that the mean causes.
        for (size, (mean, offset)) in sizes.iter_mut().zip(y[(size - 1) * size..].iter().zip(&node.offset)) {
            *size += 1e-6 * (mean.abs() + offset.abs() * self.model.horizon).powi(2) / self.model.horizon;
        }
        sizes
    }

    fn output(&self, _node: &mut MomentNode, _y: &[f64]) {}
}
