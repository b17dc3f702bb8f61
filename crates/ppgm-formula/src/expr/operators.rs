//! Arithmetic among expressions, numbers and arrays.

use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use ndarray::{Array, ArrayBase, Data, Dimension};
use num_traits::{One, Zero};

use super::recording::Expr;
use crate::graph::{Binary, Unary};

impl From<&f64> for Expr {
    fn from(number: &f64) -> Self {
        (*number).into()
    }
}

impl From<&Expr> for Expr {
    fn from(expression: &Expr) -> Self {
        *expression
    }
}

fn binary(operation: Binary, a: impl Into<Expr>, b: impl Into<Expr>) -> Expr {
    Expr::combine([a.into(), b.into()], |graph, [a, b]| graph.binary(operation, a, b))
}

macro_rules! operator {
    ($trait:ident $method:ident, $assigning:ident $assign:ident, $operation:expr) => {
        operator!(@scalars $trait $method $operation;
            Expr, Expr; Expr, &Expr; Expr, f64; Expr, &f64; &Expr, Expr; &Expr, &Expr; &Expr, f64; &Expr, &f64;
            f64, Expr; f64, &Expr; &f64, Expr; &f64, &Expr);
        operator!(@arrays $trait $method $operation; ArrayBase<S, D>; &ArrayBase<S, D>);

        impl<T: Into<Expr>> $assigning<T> for Expr {
            fn $assign(&mut self, other: T) {
                *self = binary($operation, *self, other);
            }
        }
    };
    (@scalars $trait:ident $method:ident $operation:expr; $($left:ty, $right:ty);+) => {$(
        impl $trait<$right> for $left {
            type Output = Expr;

            fn $method(self, other: $right) -> Expr {
                binary($operation, self, other)
            }
        }
    )+};
    // `ndarray`'s own `ScalarOperand` would not let an array of numbers meet an expression.
    (@arrays $trait:ident $method:ident $operation:expr; $($array:ty);+) => {$(
        impl<S: Data<Elem: Copy + Into<Expr>>, D: Dimension> $trait<$array> for Expr {
            type Output = Array<Expr, D>;

            fn $method(self, array: $array) -> Array<Expr, D> {
                array.mapv(|entry| binary($operation, self, entry))
            }
        }

        impl<S: Data<Elem: Copy + Into<Expr>>, D: Dimension> $trait<Expr> for $array {
            type Output = Array<Expr, D>;

            fn $method(self, other: Expr) -> Array<Expr, D> {
                self.mapv(|entry| binary($operation, entry, other))
            }
        }
    )+};
}

operator!(Add add, AddAssign add_assign, Binary::Add);
operator!(Sub sub, SubAssign sub_assign, Binary::Subtract);
operator!(Mul mul, MulAssign mul_assign, Binary::Multiply);
operator!(Div div, DivAssign div_assign, Binary::Divide);

impl Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        Self::combine([self], |graph, [a]| graph.unary(Unary::Negate, a))
    }
}

impl Neg for &Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        -*self
    }
}

impl<T: Into<Expr>> Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::zero(), |sum, term| binary(Binary::Add, sum, term))
    }
}

impl<T: Into<Expr>> Product<T> for Expr {
    fn product<I: Iterator<Item = T>>(factors: I) -> Self {
        factors.fold(Self::one(), |product, factor| binary(Binary::Multiply, product, factor))
    }
}

impl Zero for Expr {
    fn zero() -> Self {
        0.0.into()
    }

    fn is_zero(&self) -> bool {
        self.number() == Some(0.0)
    }
}

impl One for Expr {
    fn one() -> Self {
        1.0.into()
    }
}
