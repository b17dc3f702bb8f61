//! The control problem on a tree of Brownian increments, where expectations are finite sums.

use std::ops::Range;

use ppgm_core::internal::{Mesh, Parts, check_finite, validate};
use ppgm_core::{Batch, BatchMut, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use super::increments::{branch_count, increments};

/// 1 GiB.
const MOST_NUMBERS: f64 = (1 << 27) as f64;

/// A value at every node of each level, as a batch with one path for each node.
pub type Process = Vec<Vec<f64>>;

/// A piece of a time step, with a control of its own.
struct Level {
    t: f64,
    dt: f64,
    /// Its part of the Brownian increment on each branch of its step.
    increments: Vec<Vec<f64>>,
    nodes: usize,
}

/// A step has several levels if breakpoints cut it, but branches only at its end, where the noise of all of them
/// arrives. So breakpoints add nodes in proportion to their number.
///
/// Child `k` of node `p`, in a level of `count` nodes, is node `k · count + p` of the next step's first level.
pub struct Scenarios<'a> {
    problem: Parts<'a>,
    levels: Vec<Level>,
    /// The levels of each step.
    steps: Vec<Range<usize>>,
    branches: usize,
    pub states: Process,
}

impl<'a> Scenarios<'a> {
    pub fn new(problem: Parts<'a>, depth: usize) -> Result<Self> {
        validate::within("depth", depth, 1, 1 << 20)?;
        let branches = branch_count(problem.noises);
        let (mesh, breakpoints) = (Mesh::uniform(problem.horizon, depth)?, problem.breakpoints());
        let nodes_in = |step: usize| (branches as f64).powi(step as i32);
        let added_by_cuts = |step: usize| mesh.pieces_of(step, &breakpoints).skip(1).map(move |_| nodes_in(step));
        let uncut = if branches == 1 { depth as f64 } else { nodes_in(depth) };
        let nodes = uncut + (0..depth).flat_map(added_by_cuts).sum::<f64>();
        let numbers = nodes * (5 * problem.n + 5 * problem.m + problem.noises) as f64;
        validate::require(numbers <= MOST_NUMBERS, "depth", || {
            let gigabytes = numbers / MOST_NUMBERS;
            format!("a tree of {branches} branches and depth {depth} needs {gigabytes:.2e} GiB, and the limit is 1")
        })?;

        let (mut levels, mut steps) = (Vec::new(), Vec::new());
        for step in 0..depth {
            let pieces: Vec<_> = mesh.pieces_of(step, &breakpoints).collect();
            steps.push(levels.len()..levels.len() + pieces.len());
            for (piece, increments) in pieces.iter().zip(increments(problem, &pieces)) {
                levels.push(Level { t: piece.time(), dt: piece.dt, increments, nodes: branches.pow(step as u32) });
            }
        }
        let counts = levels.iter().map(|level| level.nodes).chain([branches.pow(depth as u32)]);
        let mut states: Process = counts.map(|nodes| vec![0.0; problem.n * nodes]).collect();
        states[0].copy_from_slice(problem.start);
        Ok(Self { problem, levels, steps, branches, states })
    }

    pub fn constant_control(&self, value: f64) -> Process {
        self.levels.iter().map(|level| vec![value; self.problem.m * level.nodes]).collect()
    }

    /// A process at the start of each step, and at the horizon if it has a value there.
    pub fn at_steps<'p>(&self, process: &'p Process) -> impl Iterator<Item = &'p Vec<f64>> {
        self.steps.iter().map(|step| &process[step.start]).chain(process.get(self.levels.len()))
    }

    /// `E ∫ f(a, b) dt` for an `f` that sums over the entries.
    pub fn integral(&self, a: &Process, b: &Process, f: impl Fn(&[f64], &[f64]) -> f64) -> f64 {
        a.iter().zip(b).zip(&self.levels).map(|((a, b), level)| f(a, b) * level.dt / level.nodes as f64).sum()
    }

    /// The H² distance.
    pub fn distance(&self, a: &Process, b: &Process) -> f64 {
        self.integral(a, b, kernels::squared_distance).sqrt()
    }

    /// The time, the states and the controls of a level.
    fn point<'p>(&'p self, level: usize, control: &'p Process) -> (f64, Batch<'p>, Batch<'p>) {
        let Level { t, nodes, .. } = self.levels[level];
        (t, Batch::new(&self.states[level], nodes), Batch::new(&control[level], nodes))
    }

    /// Sets the states under `control`, and returns its cost.
    pub fn run_forward(&mut self, control: &Process) -> Result<f64> {
        let mut total = 0.0;
        for step in self.steps.clone() {
            for level in step.clone() {
                total += self.running_cost(level, control)?;
                let drifted = self.drifted(level, control)?;
                if level + 1 < step.end {
                    self.states[level + 1].copy_from_slice(&drifted);
                } else {
                    self.branch(step.clone(), &drifted, control)?;
                }
            }
        }
        let leaves = self.leaves();
        let mut cost = Scratch::zeros(leaves.paths());
        self.problem.terminal.add_cost(leaves, &mut cost);
        check_finite("terminal cost", self.problem.horizon, leaves, &cost)?;
        Ok(total + kernels::sum(&cost) / leaves.paths() as f64)
    }

    fn running_cost(&self, level: usize, control: &Process) -> Result<f64> {
        let (t, x, u) = self.point(level, control);
        let dt = self.levels[level].dt;
        let mut cost = Scratch::zeros(x.paths());
        self.problem.running.add_cost(t, x, u, dt, &mut cost);
        self.problem.prox.add_penalty(t, u, dt, &mut cost);
        check_finite("running cost", t, x, &cost)?;
        Ok(kernels::sum(&cost) / x.paths() as f64)
    }

    fn drifted(&self, level: usize, control: &Process) -> Result<Block> {
        let (t, x, u) = self.point(level, control);
        let mut next = Block::copy_of(x);
        self.problem.dynamics.add_drift(t, x, u, self.levels[level].dt, next.view_mut());
        check_finite("drift", t, x, &next)?;
        Ok(next)
    }

    /// Sets the states after a step: `centre`, and the noise of the step's levels.
    fn branch(&mut self, step: Range<usize>, centre: &Block, control: &Process) -> Result<()> {
        let nodes = centre.view().paths();
        for k in 0..self.branches {
            let mut child = Block::copy_of(centre.view());
            for level in step.clone().filter(|_| self.problem.noises > 0) {
                let (t, x, u) = self.point(level, control);
                let w = Block::repeat(&self.levels[level].increments[k], nodes);
                self.problem.dynamics.add_diffusion(t, x, u, w.view(), child.view_mut());
                check_finite("diffusion", t, x, &child)?;
            }
            for (all, child) in self.states[step.end].chunks_exact_mut(nodes * self.branches).zip(child.view().rows()) {
                all[k * nodes..][..nodes].copy_from_slice(child);
            }
        }
        Ok(())
    }

    fn leaves(&self) -> Batch<'_> {
        let states = &self.states[self.levels.len()];
        Batch::new(states, states.len() / self.problem.n)
    }

    /// Writes the H² gradient of the smooth part of the cost, for the control of the last forward run.
    pub fn run_backward(&self, control: &Process, gradient: &mut Process) -> Result<()> {
        let mut adjoint = Block::zeros(self.problem.n, self.leaves().paths());
        self.problem.terminal.add_gradient(self.leaves(), adjoint.view_mut());
        check_finite("terminal cost's gradient", self.problem.horizon, self.leaves(), &adjoint)?;
        for step in self.steps.iter().rev() {
            let children = adjoint;
            let Level { dt, nodes, .. } = self.levels[step.end - 1];
            adjoint = Block::zeros(self.problem.n, nodes);
            for k in 0..self.branches {
                kernels::add_scaled(&mut adjoint, dt, &self.on_branch(&children, k, dt));
            }
            for level in step.clone().rev() {
                self.step_back(level, control, &children, &mut adjoint, &mut gradient[level])?;
            }
        }
        Ok(())
    }

    /// The adjoints of each node's child `k`, times its probability, per unit of time.
    fn on_branch(&self, children: &Block, k: usize, dt: f64) -> Block {
        let nodes = children.view().paths() / self.branches;
        let share = 1.0 / self.branches as f64;
        let mut child = Block::zeros(self.problem.n, nodes);
        for (i, all) in children.view().rows().enumerate() {
            kernels::zip(child.row_mut(i), &all[k * nodes..][..nodes], |_, y| y * (share / dt));
        }
        child
    }

    /// Writes a level's gradient, and takes the mean `adjoint` from its end to its start.
    fn step_back(
        &self,
        level: usize,
        control: &Process,
        children: &Block,
        adjoint: &mut Block,
        gradient: &mut [f64],
    ) -> Result<()> {
        let Parts { dynamics, running, n, noises, .. } = self.problem;
        let Level { dt, nodes, ref increments, .. } = self.levels[level];
        let (t, x, u) = self.point(level, control);
        let mut grad_x = Block::zeros(n, nodes);
        gradient.fill(0.0);
        for (k, increment) in increments.iter().enumerate().filter(|_| noises > 0) {
            let w = Block::repeat(increment, nodes);
            let child = self.on_branch(children, k, dt);
            dynamics.add_diffusion_vjp(
                t,
                x,
                u,
                w.view(),
                child.view(),
                grad_x.view_mut(),
                BatchMut::new(gradient, nodes),
            );
        }
        dynamics.add_drift_vjp(t, x, u, adjoint.view(), grad_x.view_mut(), BatchMut::new(gradient, nodes));
        running.add_gradient(t, x, u, grad_x.view_mut(), BatchMut::new(gradient, nodes));
        [&*grad_x, gradient].iter().try_for_each(|values| check_finite("Hamiltonian's gradient", t, x, values))?;
        kernels::add_scaled(adjoint, dt, &grad_x);
        Ok(())
    }

    /// Applies the prox at every node.
    pub fn prox(&self, step_size: f64, control: &mut Process) -> Result<()> {
        for ((u, states), &Level { t, nodes, .. }) in control.iter_mut().zip(&self.states).zip(&self.levels) {
            let mut steps = Scratch::new(u.len());
            steps.fill(step_size);
            self.problem.prox.prox_batch(t, Batch::new(&steps, nodes), BatchMut::new(u, nodes));
            check_finite("prox", t, Batch::new(states, nodes), u)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use ppgm_core::{FnCost, FnDynamics, FnTerminal, Problem};

    use super::*;

    #[test]
    fn the_gradient_is_the_derivative_of_the_cost() {
        let (uncut, cut) = (&[][..], &[0.03, 0.05, 0.41, 0.79][..]);
        for (noises, depth, cuts) in
            [(0, 9, uncut), (1, 6, uncut), (2, 4, uncut), (5, 2, uncut), (0, 3, cut), (2, 3, cut)]
        {
            let mixed = |w: &[f64]| w.iter().zip(1..).map(|(w, k)| w / f64::from(k)).sum::<f64>();
            let dynamics = FnDynamics::new(
                1,
                2,
                noises,
                |t, x, u, out| out[0] = x[0].sin() * u[0] + t * u[1],
                |_, x, u, w, out| out[0] = x[0] * u[1].cos() * mixed(w),
                |t, x, u, y, grad_x, grad_u| {
                    (grad_x[0], grad_u[0], grad_u[1]) = (y[0] * x[0].cos() * u[0], y[0] * x[0].sin(), y[0] * t);
                },
                |_, x, u, w, y, grad_x, grad_u| {
                    (grad_x[0], grad_u[1]) = (y[0] * u[1].cos() * mixed(w), -y[0] * x[0] * u[1].sin() * mixed(w));
                },
            );
            let running = FnCost::new(
                |_, x, u| x[0] * u[0].powi(3),
                |_, x, u, grad_x, grad_u| (grad_x[0], grad_u[0]) = (u[0].powi(3), 3.0 * x[0] * u[0] * u[0]),
            );
            let terminal = FnTerminal::new(|x| x[0].cos(), |x, grad_x| grad_x[0] = -x[0].sin());
            let running = running.with_breakpoints(cuts).unwrap();
            let problem = Problem::new(dynamics, running, terminal, 0.8, [0.7]).unwrap();
            let mut tree = Scenarios::new(problem.parts(), depth).unwrap();
            let process = |f: &dyn Fn(f64) -> f64| -> Process {
                let levels = tree.constant_control(0.0).into_iter().enumerate();
                levels.map(|(level, u)| (0..u.len()).map(|k| f((3 * k + level) as f64)).collect()).collect()
            };
            let [control, up, down] = [0.0, 1e-5, -1e-5].map(|length| process(&|k| k.sin() + length * k.cos()));
            let (direction, mut gradient) = (process(&f64::cos), tree.constant_control(0.0));
            let slope = (tree.run_forward(&up).unwrap() - tree.run_forward(&down).unwrap()) / 2e-5;
            tree.run_forward(&control).unwrap();
            tree.run_backward(&control, &mut gradient).unwrap();
            approx::assert_relative_eq!(tree.integral(&gradient, &direction, kernels::dot), slope, max_relative = 1e-6);
        }
    }
}
