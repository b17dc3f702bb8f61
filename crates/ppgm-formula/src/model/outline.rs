//! A cost as a quadratic, whose Hessian is exact, plus a rest that may be seen to be convex.

use ppgm_core::{Convexity, MatrixCoefficient};

use super::equations::Equations;
use super::linear_quadratic::hessian;
use crate::graph::{Expression, Graph, Id, split_quadratic};

pub struct Outline {
    hessian: MatrixCoefficient,
    rest: Expression,
}

impl Outline {
    /// For a cost of the states and so many `controls`. `None` with a domain, since clamping to it is not convex.
    pub fn new(graph: &mut Graph, equations: &Equations, root: Id, controls: usize) -> Option<Self> {
        equations.domain.is_none().then(|| {
            let (quadratic, rest) = split_quadratic(graph, root);
            Self { hessian: hessian(graph, quadratic, equations.states, controls), rest: Expression::new(graph, rest) }
        })
    }

    pub fn convexity(&self, t: f64) -> Option<Convexity> {
        self.rest.is_convex(t).then(|| Convexity::beyond(self.hessian.at(t)))
    }
}
