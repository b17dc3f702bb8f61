//! One type for every problem.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use super::Problem;
use crate::{Dynamics, Prox, RunningCost, TerminalCost};

/// A problem whose parts may be of any type. It is cheap to clone, and every solver that takes a [`Problem`] with
/// generic parts takes it.
///
/// ```
/// use ppgm_core::{AnyProblem, LinearDynamics, Problem, QuadraticCost, QuadraticTerminal, Result, prox};
///
/// fn regulator(limit: Option<f64>) -> Result<AnyProblem> {
///     let dynamics = LinearDynamics::builder([[1.0]]).build()?;
///     let running = QuadraticCost::builder(1, 1).r([[1.0]]).build()?;
///     let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]])?, 1.0, [1.0])?;
///     Ok(match limit {
///         Some(limit) => problem.with_prox(prox::Bounds::new([-limit], [limit])?)?.into_any(),
///         None => problem.into_any(),
///     })
/// }
///
/// assert_eq!(regulator(Some(0.5))?.control_names(), ["u1"]);
/// # Ok::<(), ppgm_core::Error>(())
/// ```
pub type AnyProblem = Problem<Arc<dyn Dynamics>, Arc<dyn RunningCost>, Arc<dyn TerminalCost>, Arc<dyn Prox>>;

/// What can be passed as a problem: any [`Problem`], or a reference to one whose dynamics and costs can be cloned.
#[diagnostic::on_unimplemented(note = "pass the problem itself and not a reference, or derive `Clone` for its parts")]
pub trait IntoAnyProblem {
    /// The same problem.
    fn into_any_problem(self) -> AnyProblem;
}

impl<D, F, G, P> IntoAnyProblem for Problem<D, F, G, P>
where
    D: Dynamics + 'static,
    F: RunningCost + 'static,
    G: TerminalCost + 'static,
    P: Prox + 'static,
{
    fn into_any_problem(self) -> AnyProblem {
        self.into_any()
    }
}

impl<D: Clone, F: Clone, G: Clone, P> IntoAnyProblem for &Problem<D, F, G, P>
where
    Problem<D, F, G, P>: IntoAnyProblem,
{
    fn into_any_problem(self) -> AnyProblem {
        self.clone().into_any_problem()
    }
}

impl<D, F, G, P> Problem<D, F, G, P>
where
    D: Dynamics + 'static,
    F: RunningCost + 'static,
    G: TerminalCost + 'static,
    P: Prox + 'static,
{
    /// Hides the types of the parts.
    pub fn into_any(self) -> AnyProblem {
        if let Some(already) = (&self as &dyn Any).downcast_ref::<AnyProblem>() {
            return already.clone();
        }
        Problem {
            dynamics: Arc::new(self.dynamics),
            running: Arc::new(self.running),
            terminal: Arc::new(self.terminal),
            prox: Arc::new(self.prox),
            setting: self.setting,
            source: self.source,
        }
    }
}

macro_rules! debug_by_name {
    ($($part:ident),+) => {$(
        impl fmt::Debug for dyn $part {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(concat!("dyn ", stringify!($part)))
            }
        }
    )+};
}

debug_by_name!(Dynamics, RunningCost, TerminalCost, Prox);
