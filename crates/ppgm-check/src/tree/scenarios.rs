//! The control problem on a tree of Brownian increments, where expectations are finite sums.

use ppgm_core::internal::{Block, Parts, Scratch, TimeGrid, check_finite, kernels, validate};
use ppgm_core::{Batch, BatchMut, Result};

/// 1 GiB.
const MOST_NUMBERS: f64 = (1 << 27) as f64;

/// A value at every node of each level, as a batch with one path for each node.
pub type Process = Vec<Vec<f64>>;

/// Child `k` of node `p`, in a level of `count` nodes, is node `k · count + p` of the next level.
pub struct Scenarios<'a> {
    problem: Parts<'a>,
    pub grid: TimeGrid,
    /// The equally likely increments of one step.
    branches: Vec<Vec<f64>>,
    pub states: Process,
}

/// Every combination of signs, or with more than three noises only the axes, which have the same covariance.
pub fn branch_count(noises: usize) -> usize {
    if noises <= 3 { 1 << noises } else { 2 * noises }
}

fn branches(noises: usize, dt: f64) -> Vec<Vec<f64>> {
    let sign = |bit: usize| if bit & 1 == 0 { 1.0 } else { -1.0 };
    let entry = |k: usize, j: usize| match noises {
        ..=3 => sign(k >> j) * dt.sqrt(),
        _ => f64::from(k / 2 == j) * sign(k) * (noises as f64 * dt).sqrt(),
    };
    (0..branch_count(noises)).map(|k| (0..noises).map(|j| entry(k, j)).collect()).collect()
}

impl<'a> Scenarios<'a> {
    pub fn new(problem: Parts<'a>, depth: usize) -> Result<Self> {
        validate::within("depth", depth, 1, 1 << 20)?;
        let count = branch_count(problem.noises);
        let nodes = if count == 1 { depth as f64 } else { (count as f64).powi(depth as i32) };
        let numbers = nodes * (5 * problem.n + 5 * problem.m + problem.noises) as f64;
        validate::require(numbers <= MOST_NUMBERS, "depth", || {
            let gigabytes = numbers / MOST_NUMBERS;
            format!("a tree of {count} branches and depth {depth} needs {gigabytes:.2e} GiB, and the limit is 1")
        })?;
        let grid = TimeGrid::new(problem.horizon, depth)?;
        let mut tree = Self { problem, grid, branches: branches(problem.noises, grid.dt()), states: Vec::new() };
        tree.states = (0..=depth).map(|level| vec![0.0; problem.n * tree.nodes(level)]).collect();
        tree.states[0].copy_from_slice(problem.start);
        Ok(tree)
    }

    pub fn nodes(&self, level: usize) -> usize {
        self.branches.len().pow(level as u32)
    }

    pub fn zero_control(&self) -> Process {
        (0..self.grid.steps()).map(|level| vec![0.0; self.problem.m * self.nodes(level)]).collect()
    }

    /// `E ∫ f(a, b) dt` for an `f` that sums over the entries.
    pub fn integral(&self, a: &Process, b: &Process, f: impl Fn(&[f64], &[f64]) -> f64) -> f64 {
        a.iter().zip(b).enumerate().map(|(level, (a, b))| f(a, b) * self.grid.dt() / self.nodes(level) as f64).sum()
    }

    /// The H² distance.
    pub fn distance(&self, a: &Process, b: &Process) -> f64 {
        self.integral(a, b, kernels::squared_distance).sqrt()
    }

    /// Sets the states under `control`, and returns its cost.
    pub fn run_forward(&mut self, control: &Process) -> Result<f64> {
        let (Parts { dynamics, running, terminal, prox, noises, horizon, .. }, dt) = (self.problem, self.grid.dt());
        let mut total = 0.0;
        for (level, u) in control.iter().enumerate() {
            let (t, nodes, (done, ahead)) =
                (self.grid.time(level), self.nodes(level), self.states.split_at_mut(level + 1));
            let (x, u, mut cost) = (Batch::new(&done[level], nodes), Batch::new(u, nodes), Scratch::zeros(nodes));
            running.add_cost(t, x, u, dt, &mut cost);
            prox.add_penalty(t, u, dt, &mut cost);
            check_finite("running cost", t, x, &cost)?;
            total += kernels::sum(&cost) / nodes as f64;

            let mut centre = Block::copy_of(x);
            dynamics.add_drift(t, x, u, dt, centre.view_mut());
            check_finite("drift", t, x, &centre)?;
            for (k, increment) in self.branches.iter().enumerate() {
                let mut child = Block::copy_of(centre.view());
                if noises > 0 {
                    dynamics.add_diffusion(t, x, u, Block::repeat(increment, nodes).view(), child.view_mut());
                    check_finite("diffusion", t, x, &child)?;
                }
                for (all, child) in ahead[0].chunks_exact_mut(nodes * self.branches.len()).zip(child.view().rows()) {
                    all[k * nodes..][..nodes].copy_from_slice(child);
                }
            }
        }
        let leaves = self.leaves();
        let mut cost = Scratch::zeros(leaves.paths());
        terminal.add_cost(leaves, &mut cost);
        check_finite("terminal cost", horizon, leaves, &cost)?;
        Ok(total + kernels::sum(&cost) / leaves.paths() as f64)
    }

    fn leaves(&self) -> Batch<'_> {
        Batch::new(&self.states[self.grid.steps()], self.nodes(self.grid.steps()))
    }

    /// Writes the H² gradient of the smooth part of the cost, for the control of the last forward run.
    pub fn run_backward(&self, control: &Process, gradient: &mut Process) -> Result<()> {
        let (Parts { dynamics, running, terminal, n, noises, horizon, .. }, dt) = (self.problem, self.grid.dt());
        let share = 1.0 / self.branches.len() as f64;
        let mut adjoint = Block::zeros(n, self.leaves().paths());
        terminal.add_gradient(self.leaves(), adjoint.view_mut());
        check_finite("terminal cost's gradient", horizon, self.leaves(), &adjoint)?;
        for (level, gradient) in gradient.iter_mut().enumerate().rev() {
            let (t, nodes) = (self.grid.time(level), self.nodes(level));
            let (x, u) = (Batch::new(&self.states[level], nodes), Batch::new(&control[level], nodes));
            let [mut mean, mut grad_x, mut child] = [(); 3].map(|()| Block::zeros(n, nodes));
            gradient.fill(0.0);
            for (k, increment) in self.branches.iter().enumerate() {
                for (i, all) in adjoint.view().rows().enumerate() {
                    kernels::zip(child.row_mut(i), &all[k * nodes..][..nodes], |_, y| y * (share / dt));
                }
                kernels::add_scaled(&mut mean, dt, &child);
                if noises > 0 {
                    let (w, grad_u) = (Block::repeat(increment, nodes), BatchMut::new(gradient, nodes));
                    dynamics.add_diffusion_vjp(t, x, u, w.view(), child.view(), grad_x.view_mut(), grad_u);
                }
            }
            dynamics.add_drift_vjp(t, x, u, mean.view(), grad_x.view_mut(), BatchMut::new(gradient, nodes));
            running.add_gradient(t, x, u, grad_x.view_mut(), BatchMut::new(gradient, nodes));
            [&*grad_x, gradient].iter().try_for_each(|values| check_finite("Hamiltonian's gradient", t, x, values))?;
            kernels::add_scaled(&mut mean, dt, &grad_x);
            adjoint = mean;
        }
        Ok(())
    }

    /// Applies the prox at every node.
    pub fn prox(&self, step_size: f64, control: &mut Process) -> Result<()> {
        for (level, u) in control.iter_mut().enumerate() {
            let (t, nodes, mut steps) = (self.grid.time(level), self.nodes(level), Scratch::new(u.len()));
            steps.fill(step_size);
            self.problem.prox.prox_batch(t, Batch::new(&steps, nodes), BatchMut::new(u, nodes));
            check_finite("prox", t, Batch::new(&self.states[level], nodes), u)?;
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
        for (noises, depth) in [(0, 9), (1, 6), (2, 4), (5, 2)] {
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
            let problem = Problem::new(dynamics, running, terminal, 0.8, [0.7]).unwrap();
            let mut tree = Scenarios::new(problem.parts(), depth).unwrap();
            let process = |f: &dyn Fn(f64) -> f64| -> Process {
                let levels = tree.zero_control().into_iter().enumerate();
                levels.map(|(level, u)| (0..u.len()).map(|k| f((3 * k + level) as f64)).collect()).collect()
            };
            let [control, up, down] = [0.0, 1e-5, -1e-5].map(|length| process(&|k| k.sin() + length * k.cos()));
            let (direction, mut gradient) = (process(&f64::cos), tree.zero_control());
            let slope = (tree.run_forward(&up).unwrap() - tree.run_forward(&down).unwrap()) / 2e-5;
            tree.run_forward(&control).unwrap();
            tree.run_backward(&control, &mut gradient).unwrap();
            approx::assert_relative_eq!(tree.integral(&gradient, &direction, kernels::dot), slope, max_relative = 1e-6);
        }
    }
}
