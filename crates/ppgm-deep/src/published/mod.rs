//! Algorithm 2 as published: networks for Y₀, Z and the control, each trained by Adam on fresh paths.

mod minibatch;
mod pipeline;
mod round;
mod settings;

use std::sync::Arc;

use ppgm_core::internal::linalg::flat_mut;
use ppgm_core::internal::{Block, TimeGrid, kernels, validate};
use ppgm_core::{Batch, BatchMut, Error, Iteration, Policy, Prox, Result, Status};
use ppgm_sde::internal::{Purpose, Stream};
pub use settings::PaperSettings;

use self::round::{Round, ratio};
use crate::Residuals;
use crate::engine::Training;
use crate::network::{Mlp, standardise};
use crate::policy::{Applied, Feedback, Learned, Network, project};
use crate::region::Region;
use crate::solver::{Context, Outcome};

/// The paper's tolerance on the relative change Δₖ.
const SMALL_CHANGE: f64 = 1e-5;

/// Takes the time and the start box to [−1, 1].
#[derive(Debug, Clone, PartialEq)]
pub struct Inputs {
    pub centre: Vec<f64>,
    pub inverse_scale: Vec<f64>,
}

impl Inputs {
    fn at(&self, t: f64, x: Batch) -> Block {
        let mut inputs = Block::new(1 + x.dim(), x.paths());
        inputs.row_mut(0).fill((t - self.centre[0]) * self.inverse_scale[0]);
        standardise(&mut inputs[x.paths()..], x, &self.centre[1..], &self.inverse_scale[1..]);
        inputs
    }
}

/// The published control is the network itself; the projection makes up for the error of its fit.
#[derive(Debug, Clone, PartialEq)]
pub struct ControlNetwork {
    pub inputs: Inputs,
    pub network: Mlp,
}

impl Feedback for ControlNetwork {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, mut u: BatchMut) {
        self.network.forward(self.inputs.at(t, x), u.view_mut());
        project(prox, t, u);
    }
}

#[derive(Debug, Clone)]
pub struct Memory {
    pub settings: PaperSettings,
    pub inputs: Inputs,
    /// The networks for Y₀, Z and the control.
    pub trainings: [Training; 3],
}

impl Memory {
    fn control(&self) -> ControlNetwork {
        ControlNetwork { inputs: self.inputs.clone(), network: self.trainings[2].network.clone() }
    }

    fn learned(&self, context: &Context, region: Region) -> Learned {
        let problem = context.problem;
        Learned {
            state_dim: problem.n,
            control_dim: problem.m,
            horizon: problem.horizon,
            network: Network::Mlp(self.control()),
            region,
        }
    }
}

fn start_box<'a>(context: &Context<'a>) -> (&'a [f64], &'a [f64]) {
    context.problem.start_box.unwrap_or((context.problem.start, context.problem.start))
}

pub fn begin(context: &Context, settings: PaperSettings) -> Result<(Memory, Learned)> {
    settings.check()?;
    let (problem, (lower, upper)) = (context.problem, start_box(context));
    let ranges = [(&0.0, &problem.horizon)].into_iter().chain(lower.iter().zip(upper));
    let scale = |(low, high): (&f64, &f64)| {
        (0.5 * (low + high), if high > low { 2.0 / (high - low) } else { 1.0 / low.abs().max(1.0) })
    };
    let (centre, inverse_scale) = ranges.map(scale).unzip();
    let mut stream = Stream::new(context.settings.seed, Purpose::Weights, 0, 0);
    let trainings = output_dims(context)
        .map(|outputs| Training::new(Mlp::new(1 + problem.n, settings.width, outputs, &mut stream)));
    let memory = Memory { settings, inputs: Inputs { centre, inverse_scale }, trainings };
    let learned = memory.learned(context, Region::empty(settings.steps, problem.n));
    Ok((memory, learned))
}

fn output_dims(context: &Context) -> [usize; 3] {
    [context.problem.n, (context.problem.n * context.problem.noises).max(1), context.problem.m]
}

pub fn iterate(context: &Context, memory: &mut Memory) -> Result<Outcome> {
    let (problem, settings, old) = (context.problem, memory.settings, memory.control());
    let outputs = memory.trainings.each_ref().map(|training| training.network.sizes[3]);
    validate::require(outputs == output_dims(context), "checkpoint", || "it has another number of noises".into())?;
    let policy = Applied(
        problem,
        if context.iteration == 1 && context.start.is_some() { context.start as &dyn Feedback } else { &old },
    );
    let (mut round, mut line) = (Round::new(context, memory, &old.inputs, &policy)?, Iteration::default());
    let (adjoint_loss, bsde) = round.fit_adjoint()?;
    let batch = round.fit_control(&mut line)?;
    memory.trainings = round.finish()?;

    let (new, grid) = (memory.control(), TimeGrid::new(problem.horizon, settings.steps)?);
    let (mut region, mut change, mut size) = (Region::empty(settings.steps, problem.n), 0.0, 0.0);
    for (step, extents) in flat_mut(&mut region.extents).chunks_exact_mut(2 * problem.n).enumerate() {
        let (t, x) = (grid.time(step), batch.states(step));
        let [mut before, mut after] = [(); 2].map(|()| Block::new(problem.m, x.paths()));
        policy.write_control_batch(t, x, before.view_mut());
        new.write(problem.prox, t, x, after.view_mut());
        (change, size) = (change + kernels::squared_distance(&after, &before), size + kernels::dot(&before, &before));
        Region::extend(extents, x);
    }
    if !(change + adjoint_loss).is_finite() {
        return Err(Error::diverged(None, "the networks overflow; lower the step size or the learning rates"));
    }
    line.step_norm = (change * grid.dt() / settings.paths as f64).sqrt();
    (line.step_size, line.adjoint_loss) = (settings.step_size, Some(adjoint_loss));
    let residuals = Residuals { stationarity: line.residual, bsde, time_step: None };
    line.residual = residuals.of_fit();
    let verdict = if residuals.of_fit() <= context.settings.tolerance { Status::Converged } else { Status::Stalled };
    let finished = (ratio(change, size) < SMALL_CHANGE).then_some(verdict);
    Ok(Outcome { improved: Some((Arc::new(memory.learned(context, region)), residuals)), line, finished })
}
