//! Comparisons, which choose between two expressions.

use super::recording::Expr;
use crate::syntax::Comparison;

/// A comparison of two expressions, from [`Expr::below`] or its kin. In a formula it is the first argument of `where`.
///
/// ```
/// use ppgm_core::RunningCost;
/// use ppgm_formula::{Expr, SymbolicCost};
///
/// struct Entropy;
///
/// impl SymbolicCost for Entropy {
///     fn cost(&self, _t: Expr, _x: &[Expr], u: &[Expr]) -> Expr {
///         u[0].above(0.0).select(u[0] * u[0].ln(), 0.0)
///     }
/// }
///
/// assert_eq!(Entropy.differentiate(1, 1)?.cost(0.0, &[0.0], &[-1.0]), 0.0);
/// # Ok::<(), ppgm_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Condition {
    left: Expr,
    comparison: Comparison,
    right: Expr,
}

impl Condition {
    /// What is positive where it holds, and whether it holds where that is zero.
    pub(crate) fn level(self) -> (Expr, bool) {
        let level = Expr::combine([self.left, self.right], |graph, ids| self.comparison.level(graph, ids));
        (level, self.comparison.holds_at_tie())
    }

    /// `yes` where it holds, and otherwise `no`. The branch that is not taken may be undefined.
    #[doc(alias = "where", alias = "if")]
    pub fn select(self, yes: impl Into<Expr>, no: impl Into<Expr>) -> Expr {
        Expr::combine([self.left, self.right, yes.into(), no.into()], |graph, ids| self.comparison.select(graph, ids))
    }
}

macro_rules! comparisons {
    ($($method:ident $comparison:ident $doc:literal;)+) => {$(
        #[doc = $doc]
        pub fn $method(self, other: impl Into<Self>) -> Condition {
            Condition { left: self, comparison: Comparison::$comparison, right: other.into() }
        }
    )+};
}

impl Expr {
    comparisons! {
        below Below "`self < other`.";
        at_most AtMost "`self ≤ other`.";
        above Above "`self > other`.";
        at_least AtLeast "`self ≥ other`.";
    }
}
