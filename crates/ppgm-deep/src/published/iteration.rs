use std::sync::Arc;

use ndarray::aview1;
use ppgm_archive::Archive;
use ppgm_core::internal::{Mesh, Parts, validate};
use ppgm_core::{Error, Iteration, Result, Status};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::flat_mut;
use ppgm_sde::internal::{Purpose, Stream};

use super::round::{Round, ratio, start_box};
use super::settings::PaperSettings;
use crate::context::Context;
use crate::engine::Training;
use crate::method::{Method, Outcome};
use crate::network::Mlp;
use crate::policy::{Applied, ControlNetwork, Feedback, Inputs, Learned, Network, Reader, Region};
use crate::residuals::Residuals;

/// The paper's tolerance on the relative change Δₖ.
const SMALL_CHANGE: f64 = 1e-5;
/// The networks' names in a saved file.
const NAMES: [&str; 3] = ["y0", "z", "control"];

#[derive(Debug, Clone)]
pub struct Published {
    settings: PaperSettings,
    inputs: Inputs,
    /// The networks for Y₀, Z and the control.
    trainings: [Training; 3],
}

fn output_dims(problem: Parts) -> [usize; 3] {
    [problem.n, (problem.n * problem.noises).max(1), problem.m]
}

impl Published {
    pub fn begin(context: &Context, settings: PaperSettings) -> Result<(Self, Learned)> {
        settings.check()?;
        let problem = context.problem;
        let (lower, upper) = start_box(problem);
        let ranges = [(&0.0, &problem.horizon)].into_iter().chain(lower.iter().zip(upper));
        let scale = |(low, high): (&f64, &f64)| {
            (0.5 * (low + high), if high > low { 2.0 / (high - low) } else { 1.0 / low.abs().max(1.0) })
        };
        let (centre, inverse_scale) = ranges.map(scale).unzip();

        let mut stream = Stream::new(context.seed, Purpose::Weights, 0, 0);
        let training = |outputs| Training::new(Mlp::new(1 + problem.n, settings.width, outputs, &mut stream));
        let method =
            Self { settings, inputs: Inputs { centre, inverse_scale }, trainings: output_dims(problem).map(training) };
        let learned = method.learned(problem, method.empty_region(problem));
        Ok((method, learned))
    }

    pub fn restore(reader: &Reader, settings: PaperSettings) -> Result<Self> {
        settings.check()?;
        let inputs = Inputs {
            centre: reader.vector("inputs.centre", reader.n + 1)?,
            inverse_scale: reader.vector("inputs.inverse_scale", reader.n + 1)?,
        };
        let [y0, z, control] = NAMES.map(|name| restore_training(reader, name));
        Ok(Self { settings, inputs, trainings: [y0?, z?, control?] })
    }

    pub fn control(&self) -> ControlNetwork {
        ControlNetwork { inputs: self.inputs.clone(), network: self.trainings[2].network.clone() }
    }

    fn empty_region(&self, problem: Parts) -> Region {
        Region::empty(Mesh::through(problem.horizon, &[], self.settings.steps), problem.n)
    }

    fn learned(&self, problem: Parts, region: Region) -> Learned {
        let network = Network::Mlp(self.control());
        Learned {
            state_dim: problem.n,
            control_dim: problem.m,
            horizon: problem.horizon,
            network,
            region,
            adjoint: None,
            residuals: Residuals::UNKNOWN,
        }
    }
}

fn restore_training(reader: &Reader, name: &str) -> Result<Training> {
    let sizes: [usize; 4] = reader.archive.get(&format!("{name}.sizes"))?;
    let fits = sizes.iter().all(|size| (1..1 << 24).contains(size)) && sizes[0] == reader.n + 1 && sizes[1] == sizes[2];
    if !fits || (name == "control" && sizes[3] != reader.m) {
        return Err(reader.archive.damaged(format!("network `{name}` has the wrong sizes")));
    }
    let part = |part: &str| reader.vector(&format!("{name}.{part}"), Mlp::parameter_count(sizes));
    let network = Mlp { sizes, parameters: part("parameters")? };
    let steps = reader.archive.get(&format!("{name}.steps"))?;
    Ok(Training { network, mean: part("mean")?, mean_square: part("mean_square")?, steps })
}

impl Method for Published {
    fn iterate(&mut self, context: &Context, _: &Learned) -> Result<Outcome> {
        let (problem, settings) = (context.problem, self.settings);
        let outputs = self.trainings.each_ref().map(|training| training.network.sizes[3]);
        validate::require(outputs == output_dims(problem), "checkpoint", || "it has another number of noises".into())?;
        let old = self.control();
        let start = context.start.filter(|_| context.iteration == 1);
        let policy = Applied(problem, start.map_or(&old as &dyn Feedback, |start| start));

        let mut line = Iteration::default();
        let mut round = Round::new(context, settings, &self.trainings, &old.inputs, &policy)?;
        let (adjoint_loss, bsde) = round.fit_adjoint()?;
        let batch = round.fit_control(&mut line)?;
        self.trainings = round.finish()?;

        let new = self.control();
        let mesh = Mesh::uniform(problem.horizon, settings.steps)?;
        let mut region = self.empty_region(problem);
        let mut change = 0.0;
        let mut size = 0.0;
        for (step, extents) in flat_mut(&mut region.extents).chunks_exact_mut(2 * problem.n).enumerate() {
            let (t, x) = (mesh.time(step), batch.states(step));
            let before = policy.controls(t, x);
            change += kernels::squared_distance(&Applied(problem, &new).controls(t, x), &before);
            size += kernels::dot(&before, &before);
            Region::extend(extents, x);
        }
        if !(change + adjoint_loss).is_finite() {
            return Err(Error::diverged(None, "the networks overflow; lower the step size or the learning rates"));
        }

        let residuals = Residuals { stationarity: line.residual, bsde, time_step: None };
        line.step_norm = (change * mesh.dt(0) / settings.paths as f64).sqrt();
        line.step_size = settings.step_size;
        line.adjoint_loss = Some(adjoint_loss);
        line.residual = residuals.of_fit();
        let verdict = if residuals.of_fit() <= context.tolerance { Status::Converged } else { Status::Stalled };
        let finished = (ratio(change, size) < SMALL_CHANGE).then_some(verdict);
        Ok(Outcome {
            best: Arc::new(Learned { residuals, ..self.learned(problem, region) }),
            line,
            finished,
            validation: None,
        })
    }

    fn store(&self, archive: &mut Archive) {
        archive.set_array("inputs.centre", aview1(&self.inputs.centre).to_owned());
        archive.set_array("inputs.inverse_scale", aview1(&self.inputs.inverse_scale).to_owned());
        for (name, Training { network, mean, mean_square, steps }) in NAMES.into_iter().zip(&self.trainings) {
            archive.set(&format!("{name}.sizes"), &network.sizes);
            archive.set(&format!("{name}.steps"), steps);
            for (part, values) in [("parameters", &network.parameters), ("mean", mean), ("mean_square", mean_square)] {
                archive.set_array(&format!("{name}.{part}"), aview1(values).to_owned());
            }
        }
    }

    fn boxed_clone(&self) -> Box<dyn Method> {
        Box::new(self.clone())
    }
}
