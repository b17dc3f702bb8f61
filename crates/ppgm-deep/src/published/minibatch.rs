//! Fresh paths for one Adam step, and the adjoint equation along them.

use ppgm_core::internal::{Block, Parts, check_finite, kernels};
use ppgm_core::{Batch, BatchMut, Policy, Result, TimeGrid};
use ppgm_sde::internal::{Stream, Walker};

use super::Inputs;

pub struct Minibatch<'a> {
    problem: Parts<'a>,
    grid: TimeGrid,
    paths: usize,
    /// At the start of each step, and at the horizon.
    pub states: Vec<Block>,
    controls: Vec<Block>,
    increments: Vec<Block>,
}

/// Y and Z run forward along the paths.
pub struct Adjoint {
    /// `Y_N − ∇g(X_N)`.
    pub mismatch: Block,
    pub terminal_squares: f64,
    /// `∂ᵤH` at every step, side by side.
    pub control_gradient: Block,
}

/// Copies the paths of one step out of a batch that holds all steps side by side.
fn take_step(all: Batch, rows: std::ops::Range<usize>, step: usize, paths: usize) -> Block {
    let mut part = Block::new(rows.len(), paths);
    part.view_mut()
        .rows_mut()
        .zip(rows)
        .for_each(|(part, row)| part.copy_from_slice(&all.row(row)[step * paths..][..paths]));
    part
}

fn put_step(mut all: BatchMut, first_row: usize, step: usize, part: Batch) {
    for (row, values) in part.rows().enumerate() {
        all.row_mut(first_row + row)[step * part.paths()..][..part.paths()].copy_from_slice(values);
    }
}

impl<'a> Minibatch<'a> {
    pub fn simulate(
        problem: Parts<'a>,
        grid: TimeGrid,
        policy: &dyn Policy,
        start: Batch,
        stream: &mut Stream,
    ) -> Result<Self> {
        let (mut walker, paths) = (Walker::new(problem, start), start.paths());
        let mut batch =
            Self { problem, grid, paths, states: vec![Block::copy_of(start)], controls: vec![], increments: vec![] };
        for step in 0..grid.steps() {
            let increments = stream.increments(problem.noises, paths, grid.dt(), false);
            walker.decide(policy, grid.time(step))?;
            walker.advance(grid.time(step), grid.dt(), increments.view())?;
            batch.states.push(Block::copy_of(walker.state.view()));
            batch.controls.push(Block::copy_of(walker.control.view()));
            batch.increments.push(increments);
        }
        Ok(batch)
    }

    fn side_by_side(&self, dim: usize, part: impl Fn(usize) -> Block) -> Block {
        let mut all = Block::new(dim, self.paths * self.grid.steps());
        (0..self.grid.steps()).for_each(|step| put_step(all.view_mut(), 0, step, part(step).view()));
        all
    }

    /// The networks' inputs at every step.
    pub fn inputs(&self, inputs: &Inputs) -> Block {
        self.side_by_side(1 + self.problem.n, |step| inputs.at(self.grid.time(step), self.states[step].view()))
    }

    pub fn controls(&self) -> Block {
        self.side_by_side(self.problem.m, |step| Block::copy_of(self.controls[step].view()))
    }

    /// `prox(u − τ ∂ᵤH)` at every step.
    pub fn prox_step(&self, adjoint: &Adjoint, step_size: f64) -> Block {
        let m = self.problem.m;
        self.side_by_side(m, |step| {
            let mut u = take_step(adjoint.control_gradient.view(), 0..m, step, self.paths);
            kernels::zip(&mut u, &self.controls[step], |gradient, u| u - step_size * gradient);
            self.problem.prox.prox_paths(
                self.grid.time(step),
                Block::repeat(&vec![step_size; m], self.paths).view(),
                u.view_mut(),
            );
            u
        })
    }

    /// The increment of one Brownian motion alone.
    fn axis(&self, noise: usize) -> Block {
        let mut w = Block::zeros(self.problem.noises, self.paths);
        w.row_mut(noise).fill(1.0);
        w
    }

    /// Runs `Y ← Y − ∂ₓH dt + Z ΔW` from `y`. `z` has n rows for each Brownian motion.
    pub fn run_adjoint(&self, mut y: Block, z: Batch) -> Result<Adjoint> {
        let (Parts { dynamics, running, terminal, n, m, noises, horizon, .. }, paths) = (self.problem, self.paths);
        let mut control_gradient = Block::new(m, paths * self.grid.steps());
        for step in 0..self.grid.steps() {
            let (t, x, u) = (self.grid.time(step), self.states[step].view(), self.controls[step].view());
            let [mut grad_x, mut grad_u] = [n, m].map(|dim| Block::zeros(dim, paths));
            running.add_gradient(t, x, u, grad_x.view_mut(), grad_u.view_mut());
            dynamics.add_drift_vjp(t, x, u, y.view(), grad_x.view_mut(), grad_u.view_mut());
            for noise in 0..noises {
                let z = take_step(z, noise * n..(noise + 1) * n, step, paths);
                dynamics.add_diffusion_vjp(
                    t,
                    x,
                    u,
                    self.axis(noise).view(),
                    z.view(),
                    grad_x.view_mut(),
                    grad_u.view_mut(),
                );
                for (y, z) in y.view_mut().rows_mut().zip(z.view().rows()) {
                    kernels::zip2(y, z, self.increments[step].row(noise), |y, z, w| y + z * w);
                }
            }
            [&grad_x, &grad_u].iter().try_for_each(|values| check_finite("Hamiltonian's gradient", t, x, values))?;
            kernels::add_scaled(&mut y, -self.grid.dt(), &grad_x);
            put_step(control_gradient.view_mut(), 0, step, grad_u.view());
        }
        let (end, mut wanted) = (self.states[self.grid.steps()].view(), Block::zeros(n, paths));
        terminal.add_gradient(end, wanted.view_mut());
        check_finite("terminal cost's gradient", horizon, end, &wanted)?;
        kernels::add_scaled(&mut y, -1.0, &wanted);
        Ok(Adjoint { mismatch: y, terminal_squares: kernels::dot(&wanted, &wanted), control_gradient })
    }

    /// The gradients of the mean squared mismatch in Y₀ and in Z. They need the Jacobians of the dynamics, not their
    /// transposes, and a finite difference gives those: exactly, for linear dynamics.
    pub fn loss_gradients(&self, adjoint: &Adjoint) -> (Block, Block) {
        let (Parts { dynamics, n, noises, .. }, paths, dt) = (self.problem, self.paths, self.grid.dt());
        let mut sensitivity = Block::copy_of(adjoint.mismatch.view());
        kernels::map(&mut sensitivity, |mismatch| 2.0 * mismatch / paths as f64);
        let mut z_gradient = Block::zeros((n * noises).max(1), paths * self.grid.steps());
        for step in (0..self.grid.steps()).rev() {
            let (t, x, u) = (self.grid.time(step), self.states[step].view(), self.controls[step].view());
            let length = 1e-7 * (kernels::norm(x.as_slice()) + 1e-30) / (kernels::norm(&sensitivity) + 1e-100);
            let mut moved = Block::copy_of(x);
            kernels::add_scaled(&mut moved, length, &sensitivity);
            // `dt` times the derivative of `add` along the sensitivity, negated.
            let pulled = |add: &dyn Fn(Batch, BatchMut)| {
                let mut change = Block::zeros(n, paths);
                add(moved.view(), change.view_mut());
                kernels::map(&mut change, |value| -value);
                add(x, change.view_mut());
                kernels::map(&mut change, |value| value * (dt / length));
                change
            };
            for noise in 0..noises {
                let axis = self.axis(noise);
                let mut gradient = pulled(&|x, out| dynamics.add_diffusion(t, x, u, axis.view(), out));
                for (gradient, sensitivity) in gradient.view_mut().rows_mut().zip(sensitivity.view().rows()) {
                    kernels::zip2(gradient, sensitivity, self.increments[step].row(noise), |sum, y, w| sum + y * w);
                }
                put_step(z_gradient.view_mut(), noise * n, step, gradient.view());
            }
            kernels::add_scaled(&mut sensitivity, 1.0, &pulled(&|x, out| dynamics.add_drift(t, x, u, 1.0, out)));
        }
        (sensitivity, z_gradient)
    }
}
