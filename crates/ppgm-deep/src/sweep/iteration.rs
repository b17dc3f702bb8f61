use std::sync::Arc;

use ppgm_core::internal::archive::Archive;
use ppgm_core::internal::linalg::Matrix;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Error, Iteration, Result, Status};

use super::backward::sweep;
use super::errors::Errors;
use super::review::Review;
use super::sample::Explorer;
use super::schedule::Schedule;
use super::survey::Survey;
use crate::judge::judge;
use crate::method::{Context, Method, Outcome};
use crate::network::{Frame, Layer, Shallow};
use crate::policy::{Controls, Feedback, Learned, Network, Reader, Region, Slices};

/// The judge allows a loss of this share of the tolerance, out of what the controls have at stake. At the default
/// tolerance that is the loss of a control that is 5% off, which leaves room for the bias of the judge's own steps.
const ALLOWED_LOSS: f64 = 0.125;

#[derive(Debug, Clone)]
pub struct Sweep {
    /// `None` before the first iteration.
    schedule: Option<Schedule>,
    /// Whether any policy has been kept. Until then the best is the user's start.
    moved: bool,
    /// The last policy, if it was not kept.
    rejected: Option<Controls>,
}

/// A new policy, and how it did.
struct Trial {
    controls: Controls,
    adjoint: Slices,
    review: Review,
    line: Iteration,
}

impl Method for Sweep {
    fn iterate(&mut self, context: &Context, best: &Learned) -> Result<Outcome> {
        let problem = context.problem;
        let mut schedule = self.schedule.take().unwrap_or_else(|| Schedule::new(problem, context.ground.rate));
        crate::trace(format_args!("{} {}", context.iteration, schedule.describe(problem)));
        let outcome = match self.trial(context, &schedule, best) {
            Ok(trial) => self.weigh(context, &mut schedule, trial),
            Err(error @ (Error::NotFinite { .. } | Error::Diverged { .. })) => {
                crate::trace(format_args!("  failed {error}"));
                let goes_on = schedule.retreat(problem, None);
                if !goes_on && !self.moved {
                    return Err(error);
                }
                let mut line = Iteration::default();
                line.residual = 1.0;
                Ok(Outcome { improved: None, line, finished: (!goes_on).then_some(Status::Stalled) })
            }
            Err(error) => Err(error),
        };
        self.schedule = Some(schedule);
        outcome
    }

    fn store(&self, archive: &mut Archive) {
        archive.set("moved", &self.moved);
        archive.set("counters", &self.schedule.as_ref().map(|schedule| schedule.counters));
        if let Some(schedule) = &self.schedule {
            archive.set_array("mesh", ndarray::aview1(schedule.mesh.times()).to_owned());
        }
        archive.set("rejected", &self.rejected.is_some());
        self.rejected.iter().for_each(|rejected| rejected.store(archive, "rejected"));
    }

    fn boxed_clone(&self) -> Box<dyn Method> {
        Box::new(self.clone())
    }
}

impl Sweep {
    /// With the idle control as its first policy.
    pub fn begin(context: &Context) -> (Self, Learned) {
        let Parts { n, m, horizon, .. } = context.problem;
        let frame = Frame { logged: Vec::new(), centre: vec![0.0; n], inverse_scale: vec![0.0; n] };
        let weights = Matrix::from_shape_fn((m, 1 + n), |(j, feature)| if feature == 0 { context.ground.idle.0[j] } else { 0.0 });
        let idle = Shallow { layer: Arc::new(Layer::linear(frame)), weights, sizes: None };
        let mesh = Mesh::through(horizon, &[], 32);
        let slices = Slices { networks: vec![idle; mesh.steps()], mesh: mesh.clone() };
        let controls = Controls { slices, step_sizes: Matrix::zeros((mesh.steps(), m)) };
        (Self { schedule: None, moved: false, rejected: None }, learned(context.problem, controls, None, Region::empty(mesh, n)))
    }

    /// A checkpoint of version 1 has only its policy to go on from.
    pub fn restore(reader: &Reader) -> Result<Self> {
        let archive = reader.archive;
        let moved = archive.get("moved")?;
        if reader.version < 2 {
            return Ok(Self { schedule: None, moved, rejected: None });
        }
        let schedule = |counters| {
            let schedule = Schedule::restore(reader.mesh("mesh")?, counters, (reader.n, reader.m));
            schedule.ok_or_else(|| archive.damaged("its schedule is out of range"))
        };
        let schedule = archive.get::<Option<_>>("counters")?.map(schedule).transpose()?;
        let rejected = archive.get::<bool>("rejected")?.then(|| reader.controls("rejected")).transpose()?;
        Ok(Self { schedule, moved, rejected })
    }

    /// Samples the states, fits backwards, and tries the result on fresh paths.
    fn trial(&self, context: &Context, schedule: &Schedule, best: &Learned) -> Result<Trial> {
        let context = &Context { problem: context.ground.fence(context.problem), ..*context };
        let best = if self.moved { best as &dyn Feedback } else { context.first_policy() };
        let mesh = &schedule.mesh.halved();
        let width = schedule.width(context.problem);

        let clock = std::time::Instant::now();
        let survey = &Survey::new(context, best, mesh);
        let rejected = self.rejected.as_ref().map(|rejected| rejected as &dyn Feedback);
        let held = survey.explodes && !self.moved;
        let sample = Explorer { context, mesh, survey, best, rejected, held }.sample(width.blocks());
        let sampled = clock.elapsed();

        let swept = sweep(context, (&schedule.mesh, mesh), width, &sample, best)?;
        let fitted = clock.elapsed();
        let review = Review::new(&swept, best, &survey.start_box)?;
        crate::trace(format_args!("  held {held} sample {sampled:.2?} sweep {:.2?} review {:.2?} adj {:.1e} ctl {:.1e} counts {:?}", fitted - sampled, clock.elapsed() - fitted, swept.adjoint_loss.sqrt(), swept.control_loss.sqrt(), crate::counts()));

        let mut line = Iteration::default();
        line.step_size = 1.0;
        line.step_norm = review.step_norm.min(f64::MAX);
        line.cost = Some(review.cost).filter(|cost| cost.is_finite());
        line.adjoint_loss = Some(swept.adjoint_loss);
        line.control_loss = Some(swept.control_loss);
        Ok(Trial { controls: swept.controls, adjoint: swept.adjoint, review, line })
    }

    /// Keeps or undoes a trial, and plans the next. Only the judge may call a policy converged.
    fn weigh(&mut self, context: &Context, schedule: &mut Schedule, trial: Trial) -> Result<Outcome> {
        let Trial { controls, adjoint, review, mut line } = trial;
        let (problem, tolerance) = (context.problem, context.tolerance);
        let mut errors = Errors::of(&review, &problem.breakpoints(), schedule.is_wider_than_best());
        line.residual = errors.residuals.of_fit();
        crate::trace(format_args!("  cost {:.6e} rise {:.1e} ± {:.1e} fit {:.1e} mesh {:.1e} moved {:.1e}; {}", review.cost, review.rise.0, review.rise.1, errors.fit, errors.mesh, errors.moved, errors.residuals));

        if review.is_worse(tolerance) {
            crate::trace(format_args!("  rejected"));
            self.rejected = Some(controls);
            // Its paths may have exploded, so only the training tells how good the fits were.
            let blames_mesh = line.adjoint_loss.is_some_and(|loss| 10.0 * loss.sqrt() < errors.mesh.max(tolerance));
            let goes_on = schedule.retreat(problem, Some(blames_mesh));
            return Ok(Outcome { improved: None, line, finished: (!goes_on).then_some(Status::Stalled) });
        }
        self.moved = true;
        self.rejected = None;

        let mut finished = None;
        if !schedule.advance(problem, tolerance, &errors, review.is_better(tolerance)) {
            finished = conclude(context, schedule, &mut errors, &controls, &adjoint)?;
        }
        let best = learned(problem, controls, Some(adjoint), review.region);
        Ok(Outcome { improved: Some((Arc::new(best), errors.residuals)), line, finished })
    }
}

/// The status of a policy that is not worth improving by its own residuals, or `None` if the judge finds that it is.
fn conclude(context: &Context, schedule: &mut Schedule, errors: &mut Errors, controls: &Controls, adjoint: &Slices) -> Result<Option<Status>> {
    let (problem, tolerance) = (context.problem, context.tolerance);
    if errors.residuals.largest() > tolerance {
        return Ok(Some(Status::Stalled));
    }
    let findings = match judge(context, controls, adjoint) {
        Err(Error::NotFinite { .. } | Error::Diverged { .. }) => None,
        findings => Some(findings?),
    };
    let allowed = tolerance * tolerance.max(ALLOWED_LOSS);
    let is_right = findings.is_some_and(|findings| findings.loss <= allowed * (findings.curved + findings.pressed));
    let unexplained = findings.map_or(0.0, |findings| errors.add_unexplained(&findings));
    if !is_right || errors.residuals.largest() > tolerance {
        return Ok((!schedule.distrust(problem)).then_some(Status::Stalled));
    }
    Ok((!schedule.polish(problem, tolerance, unexplained)).then_some(Status::Converged))
}

fn learned(problem: Parts, controls: Controls, adjoint: Option<Slices>, region: Region) -> Learned {
    let network = Network::Slices(controls);
    Learned { state_dim: problem.n, control_dim: problem.m, horizon: problem.horizon, network, region, adjoint }
}
