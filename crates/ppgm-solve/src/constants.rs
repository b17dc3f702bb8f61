//! What a cost's terms without a state or a control add to it. The solvers for matrices leave them out.

use ppgm_core::internal::Constants;
use ppgm_core::{Error, LinearDynamics, Problem, QuadraticCost, QuadraticTerminal, Result, VectorCoefficient};
use ppgm_lq::{Riccati, ValueFunction};

/// The relative error allowed in the integral of a constant term, far below that of any solver.
const TOLERANCE: f64 = 1e-12;

/// Their part of the cost from any time on.
#[derive(Debug, Clone, Default)]
pub struct ConstantCost {
    integral: Option<ValueFunction>,
    fixed: f64,
}

/// The integral is the cost of a state that only gathers it, which brings error control and breakpoints.
fn integrate(rate: &VectorCoefficient, horizon: f64) -> Result<ValueFunction> {
    let dynamics = LinearDynamics::builder([[0.0]]).offset(rate.clone()).build()?;
    let running = QuadraticCost::builder(1, 1).r([[1.0]]).build()?;
    let terminal = QuadraticTerminal::zero(1).with_linear([1.0])?;
    let gatherer = Problem::new(dynamics, running, terminal, horizon, [0.0])?;
    Ok(Riccati::new().tolerance(TOLERANCE).solve(&gatherer)?.value_function().clone())
}

impl ConstantCost {
    /// On an infinite horizon without a discount it is a cost per unit of time.
    pub fn new(constants: &Constants, horizon: f64, discount: f64) -> Result<Self> {
        let Some(rate) = &constants.running else { return Ok(Self { integral: None, fixed: constants.terminal }) };
        if horizon.is_infinite() {
            return Ok(Self { integral: None, fixed: rate.at(0.0)[0] / if discount > 0.0 { discount } else { 1.0 } });
        }
        let integral = integrate(rate, horizon)
            .map_err(|_| Error::other("the running cost has a term in `t` alone that cannot be integrated"))?;
        Ok(Self { integral: Some(integral), fixed: constants.terminal })
    }

    pub fn after(&self, t: f64) -> Result<f64> {
        Ok(self.fixed + self.integral.as_ref().map_or(Ok(0.0), |integral| integral.value(t, &[0.0]))?)
    }
}
