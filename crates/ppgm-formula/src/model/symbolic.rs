//! A user's types that give only values, and the parts of a problem that they become.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ndarray::Array2;
use ppgm_core::internal::{panic_message, validate};
use ppgm_core::{Error, Result};

use super::compiled::Model;
use super::draft::ModelDraft;
use super::parts::{FormulaCost, FormulaDynamics, FormulaTerminal};
use super::statement::Statement;
use crate::expr::Expr;

/// A running cost that gives only its value. [`differentiate`](Self::differentiate) makes it a
/// [`RunningCost`](ppgm_core::RunningCost) with exact gradients.
///
/// ```
/// use ppgm_core::RunningCost;
/// use ppgm_formula::{Expr, SymbolicCost};
///
/// struct Effort {
///     softness: f64,
/// }
///
/// impl SymbolicCost for Effort {
///     fn cost(&self, _t: Expr, x: &[Expr], u: &[Expr]) -> Expr {
///         0.5 * u[0] * u[0] + x[0].hypot(self.softness)
///     }
/// }
///
/// let cost = Effort { softness: 4.0 }.differentiate(1, 1)?; // one state, one control
/// assert_eq!(cost.cost(0.0, &[3.0], &[2.0]), 7.0);
/// # Ok::<(), ppgm_core::Error>(())
/// ```
pub trait SymbolicCost {
    /// `f(t, x, u)`. It is called once, to record the expression.
    fn cost(&self, t: Expr, x: &[Expr], u: &[Expr]) -> Expr;

    /// The times at which the cost jumps or bends, beyond [those that are found](ModelDraft::breakpoint).
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The cost with its gradients, for states and controls of these lengths.
    ///
    /// # Errors
    /// If a length is not from 1 to 2,000 or is too short for the expression, or a constant in the expression is not finite.
    fn differentiate(&self, state_dim: usize, control_dim: usize) -> Result<FormulaCost> {
        let Arguments { draft, x, u } = Arguments::at_rest(state_dim, control_dim)?;
        let lengths = format!("state_dim {state_dim} and control_dim {control_dim}");
        draft.running_cost(recorded(&lengths, || self.cost(draft.time(), &x, &u))?);
        self.breakpoints().into_iter().for_each(|time| draft.breakpoint(time));
        Ok(draft.build()?.running_cost())
    }
}

/// A terminal cost that gives only its value. [`differentiate`](Self::differentiate) makes it a
/// [`TerminalCost`](ppgm_core::TerminalCost) with an exact gradient.
pub trait SymbolicTerminal {
    /// `g(x)`. It is called once, to record the expression.
    fn cost(&self, x: &[Expr]) -> Expr;

    /// The cost with its gradient, for states of this length.
    ///
    /// # Errors
    /// If the length is not from 1 to 2,000 or is too short for the expression, or a constant in the expression is not finite.
    fn differentiate(&self, state_dim: usize) -> Result<FormulaTerminal> {
        let Arguments { draft, x, .. } = Arguments::at_rest(state_dim, 1)?;
        draft.terminal_cost(recorded(&format!("state_dim {state_dim}"), || self.cost(&x))?);
        // The expression cannot hold the time, so any horizon does.
        Ok(draft.build()?.terminal_cost(1.0))
    }
}

/// Dynamics that give only their drift and diffusion. [`differentiate`](Self::differentiate) makes them
/// [`Dynamics`](ppgm_core::Dynamics) with exact vector–Jacobian products.
///
/// Each method is called once, to record its expressions. Output slices arrive filled with zeros.
pub trait SymbolicDynamics {
    /// The length of the state `x`.
    fn state_dim(&self) -> usize;

    /// The length of the control `u`.
    fn control_dim(&self) -> usize;

    /// The length of `w`, possibly zero.
    fn noise_dim(&self) -> usize;

    /// Writes `b(t, x, u)`.
    fn drift(&self, t: Expr, x: &[Expr], u: &[Expr], out: &mut [Expr]);

    /// Writes `σ(t, x, u) w`, where `w` has one entry for each Brownian motion.
    fn diffusion(&self, t: Expr, x: &[Expr], u: &[Expr], w: &[Expr], out: &mut [Expr]);

    /// The correlation of the Brownian motions, unless they are independent.
    fn correlation(&self) -> Option<Array2<f64>> {
        None
    }

    /// The times at which a coefficient jumps or bends, beyond [those that are found](ModelDraft::breakpoint).
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The dynamics with their derivatives.
    ///
    /// # Errors
    /// If a length is out of range, the diffusion is not linear in `w`, the correlation is not one, or a constant is
    /// not finite.
    fn differentiate(&self) -> Result<FormulaDynamics> {
        let noises = self.noise_dim();
        let Arguments { draft, x, u } = Arguments::new(self.state_dim(), self.control_dim(), noises)?;
        let w = match self.correlation() {
            Some(correlation) => {
                validate::same_shape("correlation", correlation.shape(), &[noises; 2])?;
                draft.correlated_noises(&correlation)
            }
            None => draft.noises(noises),
        };
        let mut drift = vec![Expr::from(0.0); x.len()];
        let mut diffusion = drift.clone();
        recorded(&format!("state_dim {}, control_dim {} and noise_dim {noises}", x.len(), u.len()), || {
            self.drift(draft.time(), &x, &u, &mut drift);
            if noises > 0 {
                self.diffusion(draft.time(), &x, &u, &w.to_vec(), &mut diffusion);
            }
        })?;
        for (index, &state) in x.iter().enumerate() {
            draft.evolve(state, drift[index] * draft.dt() + diffusion[index]);
        }
        self.breakpoints().into_iter().for_each(|time| draft.breakpoint(time));
        Ok(draft.build()?.dynamics())
    }
}

/// Runs a user's method, which panics if it reads past the `lengths` of its arguments.
fn recorded<T>(lengths: &str, method: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(method)).map_err(|panic| {
        let reason = format!("the expression could not be recorded with {lengths}: {}", panic_message(&*panic));
        Error::invalid("dimensions", reason)
    })
}

/// A draft with numbered states and controls.
struct Arguments {
    draft: ModelDraft,
    x: Vec<Expr>,
    u: Vec<Expr>,
}

impl Arguments {
    fn new(states: usize, controls: usize, noises: usize) -> Result<Self> {
        Statement::check_counts(states, controls, noises)?;
        let draft = Model::draft();
        Ok(Self { x: draft.states("x", states).to_vec(), u: draft.controls("u", controls).to_vec(), draft })
    }

    /// With states that do not move, for a cost.
    fn at_rest(states: usize, controls: usize) -> Result<Self> {
        let arguments = Self::new(states, controls, 0)?;
        arguments.x.iter().for_each(|&state| arguments.draft.evolve(state, 0.0));
        Ok(arguments)
    }
}
