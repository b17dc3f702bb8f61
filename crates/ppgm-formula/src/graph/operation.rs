//! The operations of a graph, and what they do to plain numbers.
//!
//! NaN spreads, except from a branch that is not taken. Zero has no sign, so `1 / c` is `+∞` at either zero.

/// A product of several such exponentials is still finite.
const LARGEST_EXPONENT: f64 = 100.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Abs,
    Sign,
    Step,
    Sqrt,
    Exp,
    Expm1,
    Log,
    Log1p,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Erf,
    Erfc,
    Asinh,
    Floor,
    Sigmoid,
    Softplus,
    /// The part of an exponent that is too large to be left in it. It has no slope, since it always cancels.
    Excess,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    /// The left where the right is 1, and zero where it is 0, even if the left is undefined there.
    Mask,
    /// The product in the chain rule: zero if either factor is, even against an infinity.
    Chain,
    /// The share of a cotangent, on the left, that goes to a branch which leads by the amount on the right.
    Branch,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Step if x.is_nan() => x,
            Self::Step => f64::from(x >= 0.0),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Expm1 => x.exp_m1(),
            Self::Log => x.ln(),
            Self::Log1p => x.ln_1p(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Erf => libm::erf(x),
            Self::Erfc => libm::erfc(x),
            Self::Asinh => libm::asinh(x),
            Self::Floor => x.floor(),
            Self::Sigmoid => sigmoid_from_decay((-x.abs()).exp(), x),
            Self::Softplus => softplus_from_decay((-x.abs()).exp(), x),
            Self::Excess if x.is_infinite() => 0.0,
            Self::Excess => x - x.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT),
        }
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / unsigned_zero(b),
            Self::Power if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Power => unsigned_zero(a).powf(b),
            Self::Min if (a < b) | a.is_nan() => a,
            Self::Max if (a > b) | a.is_nan() => a,
            Self::Min | Self::Max => b,
            Self::Atan2 => unsigned_zero(a).atan2(unsigned_zero(b)),
            Self::Mask | Self::Chain if (a == 0.0) | (b == 0.0) => 0.0,
            Self::Mask | Self::Chain => a * b,
            Self::Branch => branch_share(a, b),
        }
    }

    pub fn is_product(self) -> bool {
        matches!(self, Self::Multiply | Self::Chain)
    }
}

#[inline(always)]
pub fn unsigned_zero(x: f64) -> f64 {
    x + 0.0
}

/// `decay` is `exp(−|x|)`, which cannot overflow.
#[inline(always)]
pub fn sigmoid_from_decay(decay: f64, x: f64) -> f64 {
    (if x < 0.0 { decay } else { 1.0 }) / (1.0 + decay)
}

#[inline(always)]
pub fn softplus_from_decay(decay: f64, x: f64) -> f64 {
    x.max(0.0) + decay.ln_1p()
}

/// Of either sign. A product with one is exact, and so is its reciprocal.
pub fn is_power_of_two(x: f64) -> bool {
    x.is_normal() && x.recip().is_normal() && x.to_bits() << 12 == 0
}

/// A tie takes the mean of the two slopes. An infinite one yields, so that `sqrt(max(v, 0))` is flat at 0.
#[inline(always)]
fn branch_share(cotangent: f64, lead: f64) -> f64 {
    let at_tie = if cotangent.is_infinite() { 0.0 } else { 0.5 * cotangent };
    let unless_ahead = if lead < 0.0 { 0.0 } else { at_tie };
    let share = if lead > 0.0 { cotangent } else { unless_ahead };
    if lead.is_nan() & (cotangent != 0.0) { lead } else { share }
}
