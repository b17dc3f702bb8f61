//! `proptest` strategies for problems and convex sets.
//!
//! Every value is valid by construction, so nothing is rejected. A failing case shrinks towards fewer dimensions and
//! zero entries: the entries are drawn for the largest size and then cut, so a smaller size keeps those that remain.

use std::fmt::Debug;
use std::sync::Arc;

use ndarray::{Array2, s};
use ppgm_core::{LinearDynamics, Noise, Problem, Prox, QuadraticCost, QuadraticTerminal, Result, prox};
use ppgm_numerics::linalg::{self, Matrix};
use proptest::collection::vec;
use proptest::prelude::*;

type LqProblem<P = prox::Unconstrained> = Problem<LinearDynamics, QuadraticCost, QuadraticTerminal, P>;

/// A prox that can be printed.
pub trait DebugProx: Prox + Debug {}

impl<P: Prox + Debug> DebugProx for P {}

/// One of the library's sets.
pub type ConvexSet = Arc<dyn DebugProx>;

const VALID: &str = "generated data are valid";

/// Thousandths in [−1, 1], which print briefly and shrink to zero.
fn entry() -> impl Strategy<Value = f64> {
    (-1000..=1000).prop_map(|thousandths| f64::from(thousandths) / 1000.0)
}

/// The raw numbers of a problem.
#[derive(Debug, Clone)]
struct Draw {
    n: usize,
    m: usize,
    size: usize,
    horizon: f64,
    strength: f64,
    entries: Vec<f64>,
}

fn draw(max_dim: usize) -> impl Strategy<Value = Draw> {
    let size = max_dim.max(1);
    (1..=size, 1..=size, 2..=10, 0..=30, vec(entry(), 9 * size * size)).prop_map(
        move |(n, m, tenths, strength, entries)| Draw {
            n,
            m,
            size,
            horizon: f64::from(tenths) / 10.0,
            strength: 1.0 + f64::from(strength) / 10.0,
            entries,
        },
    )
}

impl Draw {
    /// Matrix number `index`, with a norm of at most `norm`.
    fn matrix(&self, index: usize, (rows, columns): (usize, usize), norm: f64) -> Matrix {
        let scale = norm / ((rows * columns) as f64).sqrt();
        Array2::from_shape_fn((rows, columns), |(i, j)| scale * self.entries[(index * self.size + i) * self.size + j])
    }

    /// `floor · I` plus a positive semi-definite matrix with a norm of at most 1.
    fn weight(&self, index: usize, dim: usize, floor: f64) -> Matrix {
        let root = self.matrix(index, (dim, dim), 1.0);
        root.dot(&root.t()) + Array2::<f64>::eye(dim) * floor
    }

    fn dynamics(&self, norm: f64) -> [Matrix; 4] {
        [0, 1, 2, 3].map(|index| self.matrix(index, (self.n, if index % 2 == 0 { self.n } else { self.m }), norm))
    }

    fn problem(&self, [a, b, c, d]: [Matrix; 4], running: ppgm_core::QuadraticCostBuilder, g: Matrix) -> LqProblem {
        let start: Vec<f64> = self.matrix(8, (self.n, 1), 0.9).iter().map(|entry| 1.0 + entry).collect();
        let build = || -> Result<LqProblem> {
            let dynamics = LinearDynamics::builder(b).a(a).noise(Noise::new().c(c).d(d)).build()?;
            Problem::new(dynamics, running.build()?, QuadraticTerminal::new(g)?, self.horizon, start)
        };
        build().expect(VALID)
    }
}

/// Convex linear-quadratic problems of the standard case, with μ between 1 and 5 and up to `max_dim` states and
/// controls.
pub fn standard_problem(max_dim: usize) -> impl Strategy<Value = LqProblem> {
    draw(max_dim).prop_map(|draw| {
        let running = QuadraticCost::builder(draw.n, draw.m).q(draw.weight(4, draw.n, 0.0)).r(draw.weight(
            5,
            draw.m,
            draw.strength,
        ));
        draw.problem(draw.dynamics(0.6), running, draw.weight(6, draw.n, 0.2))
    })
}

/// Problems of the singular case (i): R = 0, a strongly convex terminal cost, and controls that all move the noise.
pub fn singular_problem(max_dim: usize) -> impl Strategy<Value = LqProblem> {
    draw(max_dim).prop_map(|draw| {
        let draw = Draw { m: draw.m.min(draw.n), ..draw };
        let [a, b, c, mut d] = draw.dynamics(0.15);
        d.slice_mut(s![..draw.m, ..]).scaled_add(1.0, &Array2::eye(draw.m));
        let running = QuadraticCost::builder(draw.n, draw.m).q(draw.weight(4, draw.n, 0.0) * 0.2);
        draw.problem([a + Array2::<f64>::eye(draw.n) * 0.3, b, c, d], running, draw.weight(6, draw.n, draw.strength))
    })
}

/// Problems of the standard case whose running cost is not convex in the state, and whose terminal cost need not be.
/// They are mild enough to have an optimum.
pub fn nonconvex_problem(max_dim: usize) -> impl Strategy<Value = LqProblem> {
    draw(max_dim).prop_map(|draw| {
        let (n, m) = (draw.n, draw.m);
        let mut g = draw.matrix(6, (n, n), 0.5);
        linalg::symmetrise(&mut g);
        let running = QuadraticCost::builder(n, m).q(draw.weight(4, n, 0.2) * -0.3).s(draw.matrix(7, (m, n), 0.5));
        draw.problem(draw.dynamics(0.3), running.r(draw.weight(5, m, draw.strength)), g)
    })
}

/// The raw numbers of a set of up to `size` controls.
fn set_draw(size: usize) -> impl Strategy<Value = (usize, Vec<f64>)> {
    (0..10_usize, vec(entry(), 5 * (size + 1)))
}

fn build_set((kind, entries): &(usize, Vec<f64>), m: usize) -> Result<ConvexSet> {
    let vector = |index: usize| entries.iter().skip(index).step_by(5).take(m).copied().collect::<Vec<f64>>();
    let (centre, size) = (vector(0), 0.1 + entries[entries.len() - 1].abs());
    let shifted =
        |index: usize, side: f64| centre.iter().zip(vector(index)).map(|(c, w)| c + side * w.abs()).collect::<Vec<_>>();
    // No row is zero, and every plane leaves the centre feasible.
    let rows = Array2::from_shape_fn((3, m), |(k, i)| {
        vector(k + 1)[i] + if i == k % m { 1.5 - 3.0 * (k % 2) as f64 } else { 0.0 }
    });
    let levels = rows.dot(&ndarray::aview1(&centre));
    Ok(match kind {
        0 => Arc::new(prox::Unconstrained),
        1 => Arc::new(prox::NonNegative),
        2 => Arc::new(prox::Bounds::new(shifted(1, -1.0), shifted(2, 1.0))?),
        3 => Arc::new(prox::Ball::new(centre, size)?),
        4 => Arc::new(prox::L1Ball::new(size)?),
        5 => Arc::new(prox::Simplex::new(size)?),
        6 => Arc::new(prox::HalfSpace::new(rows.row(0).to_vec(), levels[0])?),
        7 => Arc::new(prox::AffineSet::new(rows.slice(s![..1, ..]).to_owned(), [levels[0]])?),
        8 => Arc::new(prox::SecondOrderCone::new(2.0 * size)?),
        _ => Arc::new(prox::Polyhedron::new(rows, (levels + size).to_vec())?),
    })
}

/// Non-empty convex sets of `control_dim` controls, of every kind in the library. They shrink to no constraint.
pub fn convex_set(control_dim: usize) -> impl Strategy<Value = ConvexSet> {
    set_draw(control_dim.max(1)).prop_map(move |draw| build_set(&draw, control_dim.max(1)).expect(VALID))
}

/// The problems of another strategy, each with a [`convex_set`].
pub fn constrained(problems: impl Strategy<Value = LqProblem>) -> impl Strategy<Value = LqProblem<ConvexSet>> {
    const DRAWN: usize = 8;
    (problems, set_draw(DRAWN)).prop_map(|(problem, (kind, entries))| {
        let m = problem.control_dim();
        let entries = entries.iter().copied().cycle().take(5 * (m.max(DRAWN) + 1)).collect();
        build_set(&(kind, entries), m).and_then(|set| problem.with_prox(set)).expect(VALID)
    })
}
