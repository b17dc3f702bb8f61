//! The two fits of one iteration.

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Iteration, Policy, Result};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{Purpose, Stream};

use super::minibatch::{Adjoint, Minibatch};
use super::pipeline::pipeline;
use super::settings::PaperSettings;
use crate::context::Context;
use crate::engine::{Trainer, Training};
use crate::policy::Inputs;

/// About this many states are simulated ahead of the training.
const POINTS_AHEAD: usize = 5000;

pub struct Round<'a> {
    settings: PaperSettings,
    source: Source<'a>,
    networks: Networks,
}

/// Draws fresh paths under the iteration's fixed policy.
struct Source<'a> {
    problem: Parts<'a>,
    mesh: Mesh,
    paths: usize,
    start_box: (&'a [f64], &'a [f64]),
    inputs: &'a Inputs,
    policy: &'a dyn Policy,
    stream: Stream,
}

/// A minibatch with the networks' inputs at time 0 and at every step.
struct Drawn<'a> {
    batch: Minibatch<'a>,
    first_inputs: Block,
    inputs: Block,
}

struct Networks {
    y: Box<dyn Trainer>,
    z: Box<dyn Trainer>,
    control: Box<dyn Trainer>,
    /// The number of outputs of each.
    dims: [usize; 3],
}

/// The paper draws its starts from the box, and here from the starting state if there is none.
pub fn start_box(problem: Parts<'_>) -> (&[f64], &[f64]) {
    problem.start_box.unwrap_or((problem.start, problem.start))
}

impl<'a> Source<'a> {
    fn draw(&mut self) -> Result<Drawn<'a>> {
        let start = self.stream.points(self.start_box.0, self.start_box.1, self.paths);
        let batch = Minibatch::simulate(self.problem, self.mesh.clone(), self.policy, start.view(), &mut self.stream)?;
        Ok(Drawn { first_inputs: self.inputs.at(0.0, start.view()), inputs: batch.inputs(self.inputs), batch })
    }

    fn for_each(&mut self, count: usize, train: impl FnMut(Drawn<'a>) -> Result<()> + Send) -> Result<()> {
        pipeline(count, POINTS_AHEAD.div_ceil(self.paths * self.mesh.steps()), || self.draw(), train)
    }
}

impl Networks {
    fn adjoint(&mut self, drawn: &Drawn) -> Result<Adjoint> {
        let (first_inputs, inputs) = (drawn.first_inputs.view(), drawn.inputs.view());
        let (mut y, mut z) = (Block::new(self.dims[0], first_inputs.paths()), Block::new(self.dims[1], inputs.paths()));
        self.y.forward(Block::copy_of(first_inputs), y.view_mut())?;
        self.z.forward(Block::copy_of(inputs), z.view_mut())?;
        drawn.batch.run_adjoint(y, z.view())
    }
}

impl<'a> Round<'a> {
    pub fn new(
        context: &Context<'a>,
        settings: PaperSettings,
        trainings: &[Training; 3],
        inputs: &'a Inputs,
        policy: &'a dyn Policy,
    ) -> Result<Self> {
        let problem = context.problem;
        let source = Source {
            problem,
            mesh: Mesh::uniform(problem.horizon, settings.steps)?,
            paths: settings.paths,
            start_box: start_box(problem),
            inputs,
            policy,
            stream: context.stream(Purpose::Training, 0),
        };
        let [y, z, control] = trainings.each_ref().map(|training| context.backend.trainer(training));
        let dims = trainings.each_ref().map(|training| training.network.sizes[3]);
        Ok(Self { settings, source, networks: Networks { y: y?, z: z?, control: control?, dims } })
    }

    /// The DC2BSDE step. Returns the last loss, and that loss's root relative to the terminal gradient.
    pub fn fit_adjoint(&mut self) -> Result<(f64, f64)> {
        let (settings, networks, mut losses) = (self.settings, &mut self.networks, (0.0, 0.0));
        self.source.for_each(settings.substeps, |drawn| {
            let adjoint = networks.adjoint(&drawn)?;
            let squares = kernels::dot(&adjoint.mismatch, &adjoint.mismatch);
            losses = (squares / settings.paths as f64, ratio(squares, adjoint.terminal_squares));
            let (y_gradient, z_gradient) = drawn.batch.loss_gradients(&adjoint);
            networks.y.descend(y_gradient.view(), settings.adjoint_rate)?;
            networks.z.descend(z_gradient.view(), settings.adjoint_rate)
        })?;
        Ok(losses)
    }

    /// The prox step and the control fit. Returns the last paths, and fills in their part of the history.
    pub fn fit_control(&mut self, line: &mut Iteration) -> Result<Minibatch<'a>> {
        let (settings, networks, mut last) = (self.settings, &mut self.networks, None);
        self.source.for_each(settings.substeps, |drawn| {
            let target = drawn.batch.prox_step(&networks.adjoint(&drawn)?, settings.step_size);
            let points = target.view().paths();
            let mut gap = Block::new(networks.dims[2], points);
            networks.control.forward(drawn.inputs, gap.view_mut())?;
            line.control_loss = Some(kernels::squared_distance(&gap, &target) / points as f64);
            kernels::zip(&mut gap, &target, |control, target| 2.0 * (control - target) / points as f64);
            last = Some((drawn.batch, target));
            networks.control.descend(gap.view(), settings.control_rate)
        })?;
        let (batch, target) = last.expect("there is at least one substep");
        let old = batch.controls();
        line.residual = ratio(kernels::squared_distance(&target, &old), kernels::dot(&old, &old));
        Ok(batch)
    }

    pub fn finish(self) -> Result<[Training; 3]> {
        Ok([self.networks.y.finish()?, self.networks.z.finish()?, self.networks.control.finish()?])
    }
}

pub fn ratio(squares: f64, size: f64) -> f64 {
    if squares == 0.0 { 0.0 } else { (squares / size).sqrt().min(1e6) }
}
