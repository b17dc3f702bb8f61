//! Fresh paths for one Adam step, and the adjoint equation along them.

use ppgm_core::internal::{Mesh, Parts, check_finite};
use ppgm_core::{Batch, BatchMut, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{Scheme, Stepper, Stream, Walker};

use crate::policy::Inputs;
use crate::step::axis;

pub struct Minibatch<'a> {
    problem: Parts<'a>,
    /// Of equal steps.
    mesh: Mesh,
    paths: usize,
    /// At the start of each step, and at the horizon.
    states: History,
    controls: History,
    increments: History,
}

/// A batch for each step, in one buffer.
struct History {
    values: Scratch,
    dim: usize,
    paths: usize,
}

impl History {
    fn new(steps: usize, dim: usize, paths: usize) -> Self {
        Self { values: Scratch::new(steps * dim * paths), dim, paths }
    }

    fn at(&self, step: usize) -> Batch<'_> {
        Batch::new(&self.values[step * self.dim * self.paths..][..self.dim * self.paths], self.paths)
    }

    fn set(&mut self, step: usize, values: &[f64]) {
        self.values[step * values.len()..][..values.len()].copy_from_slice(values);
    }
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
        mesh: Mesh,
        policy: &dyn Policy,
        start: Batch,
        stream: &mut Stream,
    ) -> Result<Self> {
        let (mut walker, paths, steps) = (Walker::new(problem, start), start.paths(), mesh.steps());
        let (mut states, mut controls) =
            (History::new(steps + 1, problem.n, paths), History::new(steps, problem.m, paths));
        let mut increments = History::new(steps, problem.noises, paths);
        stream.fill_normal(mesh.dt(0).sqrt(), &mut increments.values);
        states.set(0, start.as_slice());
        for step in 0..steps {
            let stepper = Stepper { problem, scheme: Scheme::Euler, t: mesh.time(step), dt: mesh.dt(step) };
            let u = walker.decide(stepper, policy)?.u;
            walker.advance(stepper, &u, increments.at(step))?;
            states.set(step + 1, &walker.state);
            controls.set(step, &u);
        }
        Ok(Self { problem, mesh, paths, states, controls, increments })
    }

    pub fn states(&self, step: usize) -> Batch<'_> {
        self.states.at(step)
    }

    fn side_by_side(&self, dim: usize, part: impl Fn(usize) -> Block) -> Block {
        let mut all = Block::new(dim, self.paths * self.mesh.steps());
        (0..self.mesh.steps()).for_each(|step| put_step(all.view_mut(), 0, step, part(step).view()));
        all
    }

    /// The networks' inputs at every step.
    pub fn inputs(&self, inputs: &Inputs) -> Block {
        self.side_by_side(1 + self.problem.n, |step| inputs.at(self.mesh.time(step), self.states.at(step)))
    }

    pub fn controls(&self) -> Block {
        self.side_by_side(self.problem.m, |step| Block::copy_of(self.controls.at(step)))
    }

    /// `prox(u − τ ∂ᵤH)` at every step.
    pub fn prox_step(&self, adjoint: &Adjoint, step_size: f64) -> Block {
        let m = self.problem.m;
        let mut step_sizes = Block::new(m, self.paths);
        step_sizes.fill(step_size);
        self.side_by_side(m, |step| {
            let mut u = take_step(adjoint.control_gradient.view(), 0..m, step, self.paths);
            kernels::zip(&mut u, self.controls.at(step).as_slice(), |gradient, u| u - step_size * gradient);
            self.problem.prox.prox_batch(self.mesh.time(step), step_sizes.view(), u.view_mut());
            u
        })
    }

    /// Adds the gradients of `Z · σ`, by its columns or, if they are fewer, by its rows.
    fn add_noise_gradients(&self, step: usize, z: &Block, grad_x: &mut Block, grad_u: &mut Block) {
        let Parts { dynamics, n, noises, .. } = self.problem;
        let (t, x, u) = (self.mesh.time(step), self.states.at(step), self.controls.at(step));
        let mut add =
            |w: Batch, y: Batch| dynamics.add_diffusion_vjp(t, x, u, w, y, grad_x.view_mut(), grad_u.view_mut());
        if noises <= n {
            let columns = z.chunks_exact(n * self.paths).take(noises).map(|column| Batch::new(column, self.paths));
            return columns.enumerate().for_each(|(noise, y)| add(axis(noises, noise, self.paths).view(), y));
        }
        let mut row = Block::new(noises, self.paths);
        for state in 0..n {
            (0..noises).for_each(|noise| row.row_mut(noise).copy_from_slice(z.row(noise * n + state)));
            add(row.view(), axis(n, state, self.paths).view());
        }
    }

    /// Runs `Y ← Y − ∂ₓH dt + Z ΔW` from `y`. `z` has n rows for each Brownian motion.
    pub fn run_adjoint(&self, mut y: Block, z: Batch) -> Result<Adjoint> {
        let (Parts { dynamics, running, terminal, n, m, noises, horizon, .. }, paths) = (self.problem, self.paths);
        let mut control_gradient = Block::new(m, paths * self.mesh.steps());
        for step in 0..self.mesh.steps() {
            let (t, x, u) = (self.mesh.time(step), self.states.at(step), self.controls.at(step));
            let [mut grad_x, mut grad_u] = [n, m].map(|dim| Block::zeros(dim, paths));
            running.add_gradient(t, x, u, grad_x.view_mut(), grad_u.view_mut());
            dynamics.add_drift_vjp(t, x, u, y.view(), grad_x.view_mut(), grad_u.view_mut());
            let z = take_step(z, 0..noises * n, step, paths);
            self.add_noise_gradients(step, &z, &mut grad_x, &mut grad_u);
            for (column, increments) in z.chunks_exact(n * paths).zip(self.increments.at(step).rows()) {
                kernels::add_weighted_rows(&mut y, column, increments);
            }
            [&grad_x, &grad_u].iter().try_for_each(|values| check_finite("Hamiltonian's gradient", t, x, values))?;
            kernels::add_scaled(&mut y, -self.mesh.dt(0), &grad_x);
            put_step(control_gradient.view_mut(), 0, step, grad_u.view());
        }
        let (end, mut wanted) = (self.states.at(self.mesh.steps()), Block::zeros(n, paths));
        terminal.add_gradient(end, wanted.view_mut());
        check_finite("terminal cost's gradient", horizon, end, &wanted)?;
        kernels::add_scaled(&mut y, -1.0, &wanted);
        Ok(Adjoint { mismatch: y, terminal_squares: kernels::dot(&wanted, &wanted), control_gradient })
    }

    /// The gradients of the mean squared mismatch in Y₀ and in Z. They need the Jacobians of the dynamics, not their
    /// transposes, and a finite difference gives those: exactly, for linear dynamics.
    pub fn loss_gradients(&self, adjoint: &Adjoint) -> (Block, Block) {
        let (Parts { dynamics, n, noises, .. }, paths, dt) = (self.problem, self.paths, self.mesh.dt(0));
        let mut sensitivity = Block::copy_of(adjoint.mismatch.view());
        kernels::map(&mut sensitivity, |mismatch| 2.0 * mismatch / paths as f64);
        let mut z_gradient = Block::zeros((n * noises).max(1), paths * self.mesh.steps());
        for step in (0..self.mesh.steps()).rev() {
            let (t, x, u) = (self.mesh.time(step), self.states.at(step), self.controls.at(step));
            let length = 1e-7 * (kernels::norm(x.as_slice()) + 1e-30) / (kernels::norm(&sensitivity) + 1e-100);
            let mut moved = Block::copy_of(x);
            kernels::add_scaled(&mut moved, length, &sensitivity);
            // `dt` times the derivative of `add` along the sensitivity, negated.
            let pulled = |rows: usize, add: &dyn Fn(Batch, BatchMut)| {
                let mut change = Block::zeros(rows, paths);
                add(moved.view(), change.view_mut());
                kernels::map(&mut change, |value| -value);
                add(x, change.view_mut());
                kernels::map(&mut change, |value| value * (dt / length));
                change
            };
            if noises > 0 {
                let of_matrix = pulled(n * noises, &|x, out| dynamics.add_diffusion_matrix(t, x, u, out));
                let mut gradient = Block::new(n, paths);
                for (noise, increments) in self.increments.at(step).rows().enumerate() {
                    (0..n).for_each(|state| {
                        gradient.row_mut(state).copy_from_slice(of_matrix.row(state * noises + noise))
                    });
                    kernels::add_weighted_rows(&mut gradient, &sensitivity, increments);
                    put_step(z_gradient.view_mut(), noise * n, step, gradient.view());
                }
            }
            kernels::add_scaled(&mut sensitivity, 1.0, &pulled(n, &|x, out| dynamics.add_drift(t, x, u, 1.0, out)));
        }
        (sensitivity, z_gradient)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;
    use ppgm_core::{FnPolicy, LinearDynamics, Noise, Problem, QuadraticCost, QuadraticTerminal};
    use ppgm_sde::internal::Purpose;

    use super::*;

    #[test]
    fn the_gradient_in_z_matches_a_finite_difference_with_few_noises_or_many() {
        const PATHS: usize = 3;
        const STEPS: usize = 4;
        for noises in [0, 1, 2, 5] {
            let mut stream = Stream::new(0, Purpose::Weights, 0, noises);
            let mut matrix = |columns| Array2::from_shape_simple_fn((2, columns), || stream.normal());
            let builder = LinearDynamics::builder(matrix(1)).a(matrix(2));
            let dynamics =
                (0..noises).fold(builder, |builder, _| builder.noise(Noise::new().c(matrix(2)).d(matrix(1))));
            let running = QuadraticCost::builder(2, 1).build().unwrap();
            let terminal = QuadraticTerminal::new(Array2::eye(2)).unwrap();
            let problem = Problem::new(dynamics.build().unwrap(), running, terminal, 1.0, [1.0, -1.0]).unwrap();
            let start = Block::repeat(problem.start(), PATHS);
            let (mesh, policy) = (Mesh::uniform(1.0, STEPS).unwrap(), FnPolicy::new(2, 1, |_, x, u| u[0] = x[1]));
            let batch = Minibatch::simulate(problem.parts(), mesh.clone(), &policy, start.view(), &mut stream).unwrap();

            let mut random = || stream.increments((2 * noises).max(1), PATHS * STEPS, 1.0, false);
            let (z, direction) = (random(), random());
            let adjoint = |length: f64| {
                let mut z = Block::copy_of(z.view());
                kernels::add_scaled(&mut z, length, &direction);
                batch.run_adjoint(Block::copy_of(start.view()), z.view()).unwrap()
            };
            // The loss is quadratic in Z, so a long difference is exact.
            let loss = |length: f64| kernels::norm(&adjoint(length).mismatch).powi(2) / PATHS as f64;
            let slope = kernels::dot(&batch.loss_gradients(&adjoint(0.0)).1, &direction);
            ppgm_core::internal::approx::assert_relative_eq!(
                slope,
                0.5 * (loss(1.0) - loss(-1.0)),
                max_relative = 1e-5
            );
        }
    }
}
