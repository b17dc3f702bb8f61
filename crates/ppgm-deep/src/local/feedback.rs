//! An optimum's feedback and costate as networks without hidden units, which is the form that the sweep goes on from.

use ppgm_core::Batch;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::spectral_radius;

use super::backward::Stage;
use super::descent::Optimum;
use super::runge_kutta::RungeKutta;
use crate::network::Shallow;
use crate::policy::{Controls, Learned, Region, Slices};

impl Stage {
    /// The Jacobian of the state after the step under the feedback, transposed.
    fn closed_loop(&self) -> Block {
        let n = self.value.gradient.len();
        let (of_state, of_control) = self.jacobian.split_at(n * n);
        let mut closed = Block::copy_of(Batch::new(of_state, n));
        kernels::add_product(
            closed.view_mut(),
            1.0,
            self.law.gain.as_weights().transposed(),
            Batch::new(of_control, n),
        );
        closed
    }

    /// The gain on the state in the middle of the step, which is about the mean of those at its ends.
    fn middle_gain(&self) -> Block {
        let n = self.value.gradient.len();
        let mut mean = self.closed_loop();
        mean.iter_mut().step_by(n + 1).for_each(|entry| *entry += 1.0);
        kernels::map(&mut mean, |sum| 0.5 * sum);
        let mut gain = self.law.point_gain.transposed();
        linalg::solve_in_place(&mut mean, &mut gain)
            .map_or_else(|| Block::copy_of(self.law.point_gain.view()), |()| gain.transposed())
    }
}

impl Optimum {
    fn middle_state(&self, problem: Parts, step: usize) -> Block {
        let [x, u] = [self.trajectory.state(step), self.trajectory.control(step)].map(|point| Batch::new(point, 1));
        RungeKutta::new(problem, &self.trajectory.mesh, step).halves()[0].advance(x, u, &mut [0.0])
    }

    /// The rate of the fastest mode under the feedback, in each step.
    pub fn closed_loop_rates(&self) -> Vec<f64> {
        let of_step = |(step, stage): (usize, &Stage)| {
            let closed = stage.closed_loop();
            let change = |y: &[f64], image: &mut [f64]| {
                kernels::add_combination(image, &closed, y);
                kernels::add_scaled(image, -1.0, y);
            };
            spectral_radius(closed.view().dim(), change) / self.trajectory.mesh.dt(step)
        };
        self.pass.stages.iter().enumerate().map(of_step).collect()
    }

    pub fn learned(&self, problem: Parts) -> Learned {
        let mesh = &self.trajectory.mesh;
        let scales = &self.sizes.typical[..problem.n];
        let costate = |(step, Stage { value, .. }): (usize, &Stage)| {
            Shallow::affine(self.trajectory.state(step), scales, &value.gradient, value.hessian.view())
        };
        let adjoint =
            Slices { mesh: mesh.clone(), networks: self.pass.stages.iter().enumerate().map(costate).collect() };

        let mut region = Region::empty(mesh.clone(), problem.n);
        for step in 0..mesh.steps() {
            let around = step.saturating_sub(1)..=step + 1;
            around.for_each(|index| region.extend_step(step, Batch::new(self.trajectory.state(index), 1)));
        }
        Learned::of_slices(problem, self.controls(problem), Some(adjoint), region)
    }

    /// The point before the prox on the path. Where the cost hardly depends on a step's control, its law may propose one
    /// that is far from the path's, and the feedback must not follow that.
    fn nominal_point(&self, problem: Parts, step: usize) -> Block {
        /// The share of its size by which a control may differ from the path's.
        const NEAR: f64 = 0.01;
        let (law, control) = (&self.pass.stages[step].law, self.trajectory.control(step));
        let mut change = Block::copy_of(law.control.view());
        kernels::add_scaled(&mut change, -1.0, control);
        let distance = kernels::max_by(&change, &self.sizes.typical[problem.n..], |change, size| change.abs() / size);
        if distance <= NEAR {
            return Block::copy_of(law.point.view());
        }

        let share = NEAR / distance;
        let mut point = Block::repeat(control, 1);
        for (j, point) in point.iter_mut().enumerate() {
            *point += share * law.steps[j] * (law.subgradient(j) + kernels::dot(law.curvature.row(j), &change));
        }
        let [mut short_steps, mut near] = [&law.steps, &point].map(|block| Block::copy_of(block.view()));
        kernels::map(&mut short_steps, |step| share * step);
        problem.prox.prox_batch(self.trajectory.mesh.middle(step), short_steps.view(), near.view_mut());
        kernels::zip(&mut point, &near, |point, near| near + (point - near) / share);
        point
    }

    /// A step's control belongs to its middle, and is extended from there to both its ends. Where it may jump, at a
    /// breakpoint, each side has a slice of its own.
    pub(super) fn controls(&self, problem: Parts) -> Controls {
        /// The share of a step that a jump takes.
        const JUMP: f64 = 1e-6;
        let Self { trajectory, pass, sizes, .. } = self;
        let mesh = &trajectory.mesh;
        let gains: Vec<Block> = pass.stages.iter().map(Stage::middle_gain).collect();
        let points: Vec<Block> = (0..mesh.steps()).map(|step| self.nominal_point(problem, step)).collect();
        let mut times: Vec<f64> = Vec::new();
        let mut networks = Vec::new();
        let mut steps = Vec::new();
        // The slice at time `t` and state `x`, on the line from a step's middle to that of the `other`.
        let mut add = |t: f64, x: &[f64], step: usize, other: usize| {
            if t >= mesh.horizon() || times.last().is_some_and(|&last| t <= last) {
                return;
            }
            let share =
                if other == step { 0.0 } else { (t - mesh.middle(step)) / (mesh.middle(other) - mesh.middle(step)) };
            let blend = |own: &Block, other: &Block, share: f64| {
                let mut blend = Block::copy_of(own.view());
                kernels::zip(&mut blend, other, |own, other| own + share * (other - own));
                blend
            };
            let (own, neighbour) = (&pass.stages[step].law, &pass.stages[other].law);
            let step_sizes = blend(&own.steps, &neighbour.steps, share.max(0.0));
            let gain = blend(&gains[step], &gains[other], share);
            let point = blend(&points[step], &points[other], share);
            times.push(t);
            networks.push(Shallow::affine(x, &sizes.typical[..problem.n], &point, gain.view()));
            steps.extend_from_slice(&step_sizes);
        };

        let mut first = 0;
        for end in problem.breakpoints().into_iter().chain([mesh.horizon()]) {
            let last = mesh.times().partition_point(|&t| t < end) - 1;
            for step in first..=last {
                let other = if step == first { last.min(step + 1) } else { step - 1 };
                add(mesh.time(step), trajectory.state(step), step, other);
                add(mesh.middle(step), &self.middle_state(problem, step), step, step);
            }
            add(end - JUMP * mesh.dt(last), trajectory.state(last + 1), last, first.max(last.saturating_sub(1)));
            first = last + 1;
        }
        let step_sizes = Matrix::from_shape_vec((times.len(), problem.m), steps).expect("each slice has its steps");
        times.push(mesh.horizon());
        let mesh = Mesh::from_times(times).expect("they rise from 0");
        Controls::new(problem.prox, Slices { mesh, networks }, step_sizes)
    }
}
