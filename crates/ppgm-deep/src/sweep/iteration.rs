use std::sync::Arc;

use ppgm_archive::Archive;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Error, Iteration, Result, Status};
use ppgm_numerics::Block;
use ppgm_numerics::linalg::Matrix;
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};

use super::backward::sweep;
use super::errors::{Errors, Standing};
use super::review::Review;
use super::sample::Explorer;
use super::schedule::Schedule;
use super::survey::Survey;
use crate::judge::{Walk, judge, unless_paths_fail};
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
    /// The best policy's errors, while they are within the tolerance and the judge has not seen it.
    candidate: Option<Standing>,
    /// The last policy, if it was not kept.
    rejected: Option<Controls>,
}

/// A new policy, and how it did.
struct Trial {
    controls: Controls,
    adjoint: Slices,
    review: Review,
    errors: Errors,
    line: Iteration,
}

impl Method for Sweep {
    fn iterate(&mut self, context: &Context, best: &Learned) -> Result<Outcome> {
        let mut schedule = self.schedule.take().unwrap_or_else(|| Schedule::new(context.problem, context.ground.rate));
        let outcome = match self.trial(context, &schedule, best) {
            Ok(trial) if self.is_progress(&trial, context.tolerance) => self.keep(context, &mut schedule, trial),
            Ok(trial) => self.undo(context, &mut schedule, best, Ok(trial)),
            Err(error @ (Error::NotFinite { .. } | Error::Diverged { .. })) => {
                self.undo(context, &mut schedule, best, Err(error))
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
        archive.set("candidate", &self.candidate);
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
        let weights =
            Matrix::from_shape_fn((m, 1 + n), |(j, feature)| if feature == 0 { context.ground.idle.0[j] } else { 0.0 });
        let idle = Shallow { layer: Arc::new(Layer::linear(frame)), weights, sizes: None };
        let mesh = Mesh::through(horizon, &[], 32);
        let slices = Slices { networks: vec![idle; mesh.steps()], mesh: mesh.clone() };
        let controls = Controls { slices, step_sizes: Matrix::zeros((mesh.steps(), m)) };
        (
            Self { schedule: None, moved: false, candidate: None, rejected: None },
            learned(context.problem, controls, None, Region::empty(mesh, n)),
        )
    }

    /// A checkpoint of version 1 has only its policy to go on from.
    pub fn restore(reader: &Reader) -> Result<Self> {
        let archive = reader.archive;
        let moved = archive.get("moved")?;
        if reader.version < 2 {
            return Ok(Self { schedule: None, moved, candidate: None, rejected: None });
        }
        let schedule = |counters| {
            let schedule = Schedule::restore(reader.mesh("mesh")?, counters, (reader.n, reader.m));
            schedule.ok_or_else(|| archive.damaged("its schedule is out of range"))
        };
        let schedule = archive.get::<Option<_>>("counters")?.map(schedule).transpose()?;
        let rejected = archive.get::<bool>("rejected")?.then(|| reader.controls("rejected")).transpose()?;
        Ok(Self { schedule, moved, candidate: archive.get("candidate")?, rejected })
    }

    /// Samples the states, fits backwards, and tries the result on fresh paths.
    fn trial(&self, context: &Context, schedule: &Schedule, best: &Learned) -> Result<Trial> {
        let context = &Context { problem: context.ground.fence(context.problem), ..*context };
        let best = if self.moved { best as &dyn Feedback } else { context.first_policy() };
        let mesh = &schedule.mesh.halved();
        let width = schedule.width(context.problem);

        let survey = &Survey::new(context, best, mesh);
        let rejected = self.rejected.as_ref().map(|rejected| rejected as &dyn Feedback);
        let held = survey.explodes && !self.moved;
        let sample = Explorer { context, mesh, survey, best, rejected, held }.sample(width.blocks());

        let swept = sweep(context, (&schedule.mesh, mesh), width, &sample, best)?;
        let review = Review::new(&swept, best, &survey.start_box)?;

        let errors = Errors::of(&review, &context.problem.breakpoints(), schedule.widening(context.problem));

        let mut line = Iteration::default();
        line.step_size = 1.0;
        line.step_norm = review.step_norm.min(f64::MAX);
        line.residual = errors.residuals.of_fit();
        line.cost = Some(review.cost).filter(|cost| cost.is_finite());
        line.adjoint_loss = Some(swept.adjoint_loss);
        line.control_loss = Some(swept.control_loss);
        Ok(Trial { controls: swept.controls, adjoint: swept.adjoint, review, errors, line })
    }

    /// Costs tell large differences, and only residuals small ones.
    fn is_progress(&self, trial: &Trial, tolerance: f64) -> bool {
        let is_less_exact =
            |best: Standing| trial.errors.residuals.largest() > tolerance.min(2.0 * best.residuals.largest());
        !trial.review.is_worse(tolerance)
            && (trial.review.is_better(tolerance) || !self.candidate.is_some_and(is_less_exact))
    }

    fn keep(&mut self, context: &Context, schedule: &mut Schedule, trial: Trial) -> Result<Outcome> {
        let Trial { controls, adjoint, review, errors, line } = trial;
        let (problem, tolerance) = (context.problem, context.tolerance);
        let goes_on = schedule.advance(problem, tolerance, &errors, review.is_better(tolerance));
        let best = learned(problem, controls, Some(adjoint), review.region);
        self.moved = true;
        self.rejected = None;
        self.candidate = (errors.residuals.largest() <= tolerance).then(|| errors.standing());

        if let Some(standing) = self.candidate.take_if(|_| !goes_on) {
            return conclude(context, schedule, standing, best, line);
        }
        let finished = (!goes_on).then_some(Status::Stalled);
        Ok(Outcome { improved: Some((Arc::new(best), errors.residuals)), line, finished, judged_loss: None })
    }

    /// After a trial that failed or did worse. If it was only meant to polish the best policy, that one is judged.
    fn undo(
        &mut self,
        context: &Context,
        schedule: &mut Schedule,
        best: &Learned,
        trial: Result<Trial>,
    ) -> Result<Outcome> {
        let mut line = trial.as_ref().map_or_else(|_| Iteration::default(), |trial| trial.line.clone());
        if trial.is_err() {
            line.residual = 1.0;
        }
        if let Some(standing) = self.candidate.take() {
            return conclude(context, schedule, standing, best.clone(), line);
        }

        // Its paths may have exploded, so only the training tells how good the fits were.
        let blames_mesh = |trial: &Trial| {
            line.adjoint_loss.is_some_and(|loss| 10.0 * loss.sqrt() < trial.errors.mesh.max(context.tolerance))
        };
        let goes_on = schedule.retreat(context.problem, trial.as_ref().ok().map(blames_mesh));
        match trial {
            Ok(trial) => self.rejected = Some(trial.controls),
            Err(error) if !goes_on && !self.moved => return Err(root_cause(context, &schedule.mesh, error)),
            Err(_) => {}
        }
        Ok(Outcome { improved: None, line, finished: (!goes_on).then_some(Status::Stalled), judged_loss: None })
    }
}

/// Has a policy judged whose own residuals are within the tolerance. Only this may call it converged. There is no
/// status if the judge finds more that is worth mending.
fn conclude(
    context: &Context,
    schedule: &mut Schedule,
    mut standing: Standing,
    best: Learned,
    line: Iteration,
) -> Result<Outcome> {
    let (problem, tolerance) = (context.problem, context.tolerance);
    let verdict =
        unless_paths_fail(best.adjoint.as_ref().map(|adjoint| judge(context, &best, adjoint)).transpose())?.flatten();
    let allowed = tolerance * tolerance.max(ALLOWED_LOSS);
    let is_right = verdict.is_some_and(|verdict| verdict.is_within(allowed));
    let unexplained = verdict.map_or(0.0, |verdict| standing.add_unexplained(&verdict.findings));

    let finished = match is_right && standing.residuals.largest() <= tolerance {
        true => (!schedule.polish(problem, tolerance, unexplained)).then_some(Status::Converged),
        false => (!schedule.distrust(problem)).then_some(Status::Stalled),
    };
    let judged_loss = verdict.map(|verdict| verdict.findings.loss);
    Ok(Outcome { improved: Some((Arc::new(best), standing.residuals)), line, finished, judged_loss })
}

/// A fit also overflows next to states where the problem is not finite. If the first policy's paths meet those, they
/// are the cause to name.
fn root_cause(context: &Context, mesh: &Mesh, error: Error) -> Error {
    let policy = context.first_policy();
    let ground = context.ground.under(context.problem, policy);
    let start = Block::repeat(context.problem.start, BLOCK_PATHS);
    let walk = Walk::new(ground.fence(context.problem), mesh, policy, start.view(), context.stream(Purpose::Survey, 1));
    walk.err().filter(|_| matches!(error, Error::Diverged { .. })).unwrap_or(error)
}

fn learned(problem: Parts, controls: Controls, adjoint: Option<Slices>, region: Region) -> Learned {
    let network = Network::Slices(controls);
    Learned { state_dim: problem.n, control_dim: problem.m, horizon: problem.horizon, network, region, adjoint }
}
