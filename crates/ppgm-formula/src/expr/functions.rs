//! The functions of an expression, under the names that `f64` gives them.

use std::f64::consts::LN_2;

use super::recording::Expr;
use crate::graph::{Binary, Unary};
use crate::syntax::Function;

fn call<const N: usize>(function: Function, arguments: [Expr; N]) -> Expr {
    Expr::combine(arguments, |graph, ids| function.call(graph, &ids).expect("each method passes the right number"))
}

macro_rules! unary {
    ($($method:ident $operation:ident $doc:literal;)+) => {$(
        #[doc = $doc]
        pub fn $method(self) -> Self {
            call(Function::Unary(Unary::$operation), [self])
        }
    )+};
}

impl Expr {
    unary! {
        abs Abs "The absolute value. Its slope at 0 is 0.";
        step Step "1 if `self ≥ 0`, and otherwise 0. Its slope is 0, so the solvers see a jump only in time.";
        sqrt Sqrt "The square root.";
        exp Exp "`e^self`.";
        exp_m1 Expm1 "`e^self − 1`, accurate near 0.";
        ln Log "The natural logarithm.";
        ln_1p Log1p "`ln(1 + self)`, accurate near 0.";
        sin Sin "The sine of an angle in radians.";
        cos Cos "The cosine of an angle in radians.";
        tan Tan "The tangent of an angle in radians.";
        asin Asin "The arcsine, in radians.";
        acos Acos "The arccosine, in radians.";
        atan Atan "The arctangent, in radians.";
        sinh Sinh "The hyperbolic sine.";
        cosh Cosh "The hyperbolic cosine.";
        tanh Tanh "The hyperbolic tangent.";
        erf Erf "The error function.";
        erfc Erfc "`1 − erf(self)`, accurate in the tail.";
        asinh Asinh "The inverse of the hyperbolic sine.";
        floor Floor "The largest whole number that is not above it. Its slope is 0, as that of [`step`](Self::step) is.";
        sigmoid Sigmoid "`1 / (1 + e^−self)`, a smooth step.";
        softplus Softplus "`ln(1 + e^self)`, a smooth `max(self, 0)`.";
    }

    /// 1 if `self ≥ 0`, and otherwise −1.
    pub fn signum(self) -> Self {
        2.0 * self.step() - 1.0
    }

    /// `1 / self`.
    pub fn recip(self) -> Self {
        1.0 / self
    }

    /// A whole power.
    pub fn powi(self, exponent: i32) -> Self {
        self.powf(f64::from(exponent))
    }

    /// Any power.
    #[doc(alias = "pow")]
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        call(Function::Binary(Binary::Power), [self, exponent.into()])
    }

    /// `2^self`.
    pub fn exp2(self) -> Self {
        (LN_2 * self).exp()
    }

    /// The logarithm to a base. The natural one is [`ln`](Self::ln).
    pub fn log(self, base: impl Into<Self>) -> Self {
        self.ln() / base.into().ln()
    }

    /// The logarithm to base 2.
    pub fn log2(self) -> Self {
        call(Function::Log2, [self])
    }

    /// The logarithm to base 10.
    pub fn log10(self) -> Self {
        call(Function::Log10, [self])
    }

    /// `√(self² + other²)`.
    pub fn hypot(self, other: impl Into<Self>) -> Self {
        call(Function::Hypot, [self, other.into()])
    }

    /// The angle of the point `(other, self)`, from −π to π.
    pub fn atan2(self, other: impl Into<Self>) -> Self {
        call(Function::Binary(Binary::Atan2), [self, other.into()])
    }

    /// `self − period · floor(self / period)`, which has the sign of the period. In a formula it is `mod`.
    #[doc(alias = "mod", alias = "rem_euclid")]
    pub fn modulo(self, period: impl Into<Self>) -> Self {
        call(Function::Mod, [self, period.into()])
    }

    /// `self · factor + term`.
    pub fn mul_add(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
        self * factor.into() + term.into()
    }

    /// The sine and the cosine.
    pub fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// The standard normal distribution function.
    pub fn normal_cdf(self) -> Self {
        call(Function::NormalCdf, [self])
    }

    /// The smaller of the two. Unlike `f64::min`, it does not hide a NaN.
    pub fn min(self, other: impl Into<Self>) -> Self {
        call(Function::Extreme(Binary::Min), [self, other.into()])
    }

    /// The larger of the two. Unlike `f64::max`, it does not hide a NaN.
    pub fn max(self, other: impl Into<Self>) -> Self {
        call(Function::Extreme(Binary::Max), [self, other.into()])
    }

    /// The nearest value from `low` to `high`.
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        call(Function::Clamp, [self, low.into(), high.into()])
    }
}
