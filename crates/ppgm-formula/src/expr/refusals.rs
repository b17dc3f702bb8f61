//! Operators that an expression cannot have. They are declared for traits that nothing implements, so that the compiler
//! says what to write instead.

use std::cmp::Ordering;
use std::ops::BitXor;

use super::recording::Expr;

#[diagnostic::on_unimplemented(
    message = "an `Expr` cannot be compared, since it stands for every value that it may take",
    label = "write `x.above(k).select(yes, no)`, or use `max`, `min`, `clamp`, `abs` or `step`",
    note = "`if x > k {{ x - k }} else {{ 0.0 }}` is `(x - k).max(0.0)`"
)]
pub trait ComparisonWithExpr {}

#[diagnostic::on_unimplemented(message = "`^` is not a power in Rust", label = "write `x.powi(2)` or `x.powf(y)`")]
pub trait CaretAfterExpr {}

#[doc(hidden)]
impl<T: ComparisonWithExpr> PartialEq<T> for Expr {
    fn eq(&self, _: &T) -> bool {
        unreachable!("nothing implements the trait")
    }
}

#[doc(hidden)]
impl<T: ComparisonWithExpr> PartialOrd<T> for Expr {
    fn partial_cmp(&self, _: &T) -> Option<Ordering> {
        unreachable!("nothing implements the trait")
    }
}

#[doc(hidden)]
impl<T: CaretAfterExpr> BitXor<T> for Expr {
    type Output = Self;

    fn bitxor(self, _: T) -> Self {
        unreachable!("nothing implements the trait")
    }
}
