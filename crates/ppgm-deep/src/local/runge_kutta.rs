//! The classical Runge–Kutta step under a constant control, and its adjoint. A rule that saw the cost only in the middle
//! of a step would let a control without a cost of its own chatter for free.

use ppgm_core::Batch;
use ppgm_core::internal::{Edge, Mesh, Parts};
use ppgm_numerics::{Block, kernels};

const NODES: [f64; 4] = [0.0, 0.5, 0.5, 1.0];
const WEIGHTS: [f64; 4] = [1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0];

#[derive(Clone, Copy)]
pub struct RungeKutta<'a> {
    pub problem: Parts<'a>,
    pub start: f64,
    pub dt: f64,
}

/// A state within a step.
struct Point {
    x: Block,
    /// Where it would be without the domain, if that differs.
    outside: Option<Block>,
}

impl Point {
    fn inside(problem: Parts, from: Batch, mut x: Block) -> Self {
        let is_clear =
            |edge: Edge| x.row(edge.state).iter().zip(from.row(edge.state)).all(|(&to, &from)| edge.allows(from, to));
        if problem.edges().all(is_clear) {
            return Self { x, outside: None };
        }
        let unclipped = Block::copy_of(x.view());
        problem.stay_inside(from, x.view_mut());
        Self { x, outside: Some(unclipped) }
    }

    /// A coordinate that an edge holds back no longer depends on the step.
    fn mask(&self, adjoint: &mut Block) {
        if let Some(outside) = &self.outside {
            kernels::zip2(adjoint, &self.x, outside, |y, inside, outside| if inside == outside { y } else { 0.0 });
        }
    }
}

impl<'a> RungeKutta<'a> {
    pub fn new(problem: Parts<'a>, mesh: &Mesh, step: usize) -> Self {
        Self { problem, start: mesh.time(step), dt: mesh.dt(step) }
    }

    pub fn middle(&self) -> f64 {
        self.start + 0.5 * self.dt
    }

    pub fn halves(self) -> [Self; 2] {
        [self.start, self.middle()].map(|start| Self { start, dt: 0.5 * self.dt, ..self })
    }

    /// The ends lie just inside the step, so that data which jump there are taken from the right side.
    fn time(&self, stage: usize) -> f64 {
        self.start + self.dt * NODES[stage].clamp(1e-6, 1.0 - 1e-6)
    }

    /// The states of the four stages, and at the end.
    fn points(&self, x: Batch, u: Batch) -> ([Point; 4], Point) {
        let mut end = Block::copy_of(x);
        let mut drift = Block::zeros(x.dim(), x.paths());
        let stages = std::array::from_fn(|stage| {
            let mut point = Block::copy_of(x);
            kernels::add_scaled(&mut point, NODES[stage] * self.dt, &drift);
            let point = Point::inside(self.problem, x, point);
            drift.fill(0.0);
            self.problem.dynamics.add_drift(self.time(stage), point.x.view(), u, 1.0, drift.view_mut());
            kernels::add_scaled(&mut end, WEIGHTS[stage] * self.dt, &drift);
            point
        });
        (stages, Point::inside(self.problem, x, end))
    }

    /// The states after the step. Its cost is added to `costs`.
    pub fn advance(&self, x: Batch, u: Batch, costs: &mut [f64]) -> Block {
        let (stages, end) = self.points(x, u);
        for (stage, point) in stages.iter().enumerate() {
            self.problem.running.add_cost(self.time(stage), point.x.view(), u, WEIGHTS[stage] * self.dt, costs);
        }
        self.problem.prox.add_penalty(self.middle(), u, self.dt, costs);
        if let Some(outside) = &end.outside {
            self.forbid_leaving(&end.x, outside, u, costs);
        }
        end.x
    }

    /// A step may overshoot an edge at which the exact state would rest, as a tank's level does. But if the drift on the
    /// edge points out, being held back would be a gift, and the path's cost is infinite.
    fn forbid_leaving(&self, inside: &Block, outside: &Block, u: Batch, costs: &mut [f64]) {
        for edge in self.problem.edges() {
            let mut on_edge = Block::copy_of(inside.view());
            on_edge.row_mut(edge.state).fill(edge.at);
            let mut drift = Block::zeros(self.problem.n, costs.len());
            self.problem.dynamics.add_drift(self.time(3), on_edge.view(), u, 1.0, drift.view_mut());
            kernels::zip2(costs, outside.row(edge.state), drift.row(edge.state), |cost, x, drift| {
                if edge.distance(x) < 0.0 && edge.side * drift < 0.0 { f64::INFINITY } else { cost }
            });
        }
    }

    /// The gradients in `x` and `u` of `adjoint` times the state after the step. The first `paying` paths add those of
    /// the step's running cost.
    pub fn pull_back(&self, x: Batch, u: Batch, mut adjoint: Block, paying: usize) -> (Block, Block) {
        let Parts { dynamics, running, n, m, .. } = self.problem;
        let paths = x.paths();
        let (stages, end) = self.points(x, u);
        end.mask(&mut adjoint);

        let mut in_state = Block::copy_of(adjoint.view());
        let mut in_control = Block::zeros(m, paths);
        let mut of_drift = Block::copy_of(adjoint.view());
        for (stage, point) in stages.iter().enumerate().rev() {
            let (t, weight) = (self.time(stage), WEIGHTS[stage] * self.dt);
            let mut by_state = Block::zeros(n, paths);
            let mut by_control = Block::zeros(m, paths);
            running.add_gradient(t, point.x.view(), u, by_state.view_mut(), by_control.view_mut());
            for row in by_state.chunks_exact_mut(paths).chain(by_control.chunks_exact_mut(paths)) {
                row[paying..].fill(0.0);
            }
            dynamics.add_drift_vjp(t, point.x.view(), u, of_drift.view(), by_state.view_mut(), by_control.view_mut());
            point.mask(&mut by_state);
            kernels::add_scaled(&mut in_state, weight, &by_state);
            kernels::add_scaled(&mut in_control, weight, &by_control);

            let through_point = weight * NODES[stage] / WEIGHTS[stage.saturating_sub(1)];
            kernels::zip2(&mut of_drift, &adjoint, &by_state, |_, y, slope| y + through_point * slope);
        }
        (in_state, in_control)
    }
}
