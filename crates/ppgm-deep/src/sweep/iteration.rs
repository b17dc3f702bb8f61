//! One iteration: a trial, which is kept only if it costs no more than the best policy.

use ppgm_archive::Archive;
use ppgm_core::internal::Mesh;
use ppgm_core::{Iteration, Result};

use super::cause::{paths_of, require_minimum};
use super::errors::Standing;
use super::imitation::first_policy;
use super::outcome::{is_accurate, outcome, residuals_of, validate};
use super::restart::{better_runner_up, way_off_plateau};
use super::schedule::Schedule;
use super::start::{LocalStart, controls_have_own_costs, has_one_path, local_optima};
use super::trial::{Trial, trial, with_first_width};
use crate::context::Context;
use crate::local::require_explicit_steps;
use crate::method::{Method, Outcome};
use crate::policy::{Learned, Reader};
use crate::residuals::Residuals;
use crate::validation::{Loss, Validation, negligible_share, unless_paths_fail, weighted_benefit};

/// The local solve's tolerance as a share of the solver's, at first and at last.
const LOCAL_TOLERANCES: (f64, f64) = (1e-2, 5e-5);

#[derive(Debug, Clone, Default)]
pub struct Sweep {
    /// `None` before the first iteration.
    schedule: Option<Schedule>,
    /// That of the local solve, while its policy is the best.
    local_tolerance: Option<f64>,
    /// The best policy's errors, while they are within the tolerance and it has not been validated.
    candidate: Option<Standing>,
    /// Whether the local solve found other optima, which noise may make better than the last policy.
    has_runners_up: bool,
}

impl Method for Sweep {
    fn iterate(&mut self, context: &Context, best: &Learned) -> Result<Outcome> {
        let outcome = self.improve(context, best)?;
        if outcome.finished.is_none() {
            return Ok(outcome);
        }
        let tolerance = context.tolerance * LOCAL_TOLERANCES.0;
        if std::mem::take(&mut self.has_runners_up)
            && let Some(start) = better_runner_up(context, &outcome.best, tolerance)?
        {
            *self = Self::default();
            return self.start_from(context, start, tolerance);
        }
        let Some(constant) = way_off_plateau(context, &outcome)? else { return Ok(outcome) };
        *self = Self::default();
        Ok(Outcome { best: constant.into(), finished: None, validation: None, ..outcome })
    }

    fn store(&self, archive: &mut Archive) {
        archive.set("counters", &self.schedule.as_ref().map(|schedule| schedule.counters));
        if let Some(schedule) = &self.schedule {
            archive.set_array("mesh", ndarray::aview1(schedule.mesh.times()).to_owned());
        }
        archive.set("candidate", &self.candidate);
        archive.set("local_tolerance", &self.local_tolerance);
        archive.set("has_runners_up", &self.has_runners_up);
        // Release 2 needs these to open the file.
        archive.set("moved", &true);
        archive.set("rejected", &false);
    }

    fn boxed_clone(&self) -> Box<dyn Method> {
        Box::new(self.clone())
    }
}

impl Sweep {
    pub fn begin(context: &Context) -> Result<(Self, Learned)> {
        Ok((Self::default(), first_policy(context)?))
    }

    /// A checkpoint of version 1 has only its policy to go on from.
    pub fn restore(reader: &Reader) -> Result<Self> {
        let archive = reader.archive;
        if reader.version < 2 || !archive.get::<bool>("moved")? {
            return Ok(Self::default());
        }
        let schedule = |counters| {
            let schedule = Schedule::restore(reader.mesh("mesh")?, counters, (reader.n, reader.m));
            schedule.ok_or_else(|| archive.damaged("its schedule is out of range"))
        };
        let schedule = archive.get::<Option<_>>("counters")?.map(schedule).transpose()?;
        let has_runners_up = archive.get::<Option<bool>>("has_runners_up")?.unwrap_or(false);
        Ok(Self {
            schedule,
            candidate: archive.get("candidate")?,
            local_tolerance: archive.get("local_tolerance")?,
            has_runners_up,
        })
    }

    fn improve(&mut self, context: &Context, best: &Learned) -> Result<Outcome> {
        if let Some(outcome) = self.solve_locally(context, best)? {
            return Ok(outcome);
        }
        let mut schedule = match self.schedule.take() {
            Some(schedule) => schedule,
            None => {
                let open_loop = (&Mesh::through(context.problem.horizon, &[], 1), &[context.presolve.rate][..]);
                with_first_width(context, Schedule::new(context.problem, best.units(), open_loop), best)?
            }
        };
        let outcome = match unless_paths_fail(trial(context, &schedule, best))? {
            Some(trial) if self.is_progress(&trial, best, context.tolerance) => {
                self.keep(context, &mut schedule, best, trial)
            }
            trial => self.undo(context, &mut schedule, best, trial),
        };
        self.schedule = Some(schedule);
        outcome
    }

    /// The first iteration. Without noise or a start box its policy can be the answer, and it is then repeated more
    /// exactly until the validation agrees. `None` leaves the iteration to a sweep.
    fn solve_locally(&mut self, context: &Context, best: &Learned) -> Result<Option<Outcome>> {
        let has_one_path = has_one_path(context.problem);
        let (first, last) = LOCAL_TOLERANCES;
        let tolerance = match (&self.schedule, self.local_tolerance.take()) {
            (None, _) => context.tolerance * first,
            (_, Some(tried)) if has_one_path && 0.1 * tried >= last * context.tolerance => 0.1 * tried,
            _ => return Ok(None),
        };
        let optima = local_optima(context, best.adjoint.as_ref().map(|_| best), tolerance)?;
        self.has_runners_up = context.problem.noises > 0 && optima.len() > 1;
        let start = optima.first().map_or(Ok(None), |optimum| LocalStart::at(context, optimum, best))?;
        start.map(|start| self.start_from(context, start, tolerance)).transpose()
    }

    /// Makes the policy of a local solve with this `tolerance` the best.
    fn start_from(&mut self, context: &Context, start: LocalStart, tolerance: f64) -> Result<Outcome> {
        let LocalStart { mut learned, rise, mesh, rates } = start;
        let (problem, has_one_path) = (context.problem, has_one_path(context.problem));
        let schedule = Schedule::new(problem, 0, (&mesh, &rates));
        self.schedule = Some(if has_one_path { schedule } else { with_first_width(context, schedule, &learned)? });
        self.local_tolerance = Some(tolerance);

        let validation = if has_one_path { validate(context, &learned)? } else { None };
        learned.residuals = validation.map_or(Residuals::UNKNOWN, |validation| residuals_of(&validation));
        let mut line = Iteration::default();
        line.step_size = 1.0;
        line.residual = learned.residuals.of_fit();
        line.cost = Some(rise.cost);
        line.step_norm = rise.distance;
        let is_last = 0.1 * tolerance < LOCAL_TOLERANCES.1 * context.tolerance;
        let is_done = |Validation { worst, .. }: Validation| {
            // A cheap control can be far off and lose little, beside all that it saves.
            let benefit = weighted_benefit(worst.findings.curved, worst.findings.pressed);
            let scale = if controls_have_own_costs(context) { worst.scale.min(benefit) } else { worst.scale };
            worst.amount <= negligible_share(context.tolerance) * scale
                || (is_last && worst.is_within(context.tolerance))
        };
        outcome(context, learned, line, validation, validation.is_some_and(is_done))
    }

    /// Costs tell large differences. Between two policies within the tolerance they are biased by the mesh that they are
    /// simulated on, and the residuals tell more.
    fn is_progress(&self, Trial { rise, errors, line, .. }: &Trial, old: &Learned, tolerance: f64) -> bool {
        let is_no_dearer = !rise.is_up(negligible_share(tolerance));
        let Some(Standing { residuals, .. }) = self.candidate else {
            // A crude policy can profit from that bias, by about as much as it loses in truth.
            let is_accurate = line.step_size == 1.0 && errors.residuals.largest() <= tolerance;
            let bias = old.residuals.largest().powi(2).min(Loss::allowed(tolerance));
            return is_no_dearer || (is_accurate && old.residuals != Residuals::UNKNOWN && !rise.is_up(bias));
        };
        let best = residuals.largest();
        let bias = if best > residuals.of_fit() { tolerance } else { Loss::allowed(tolerance) };
        match errors.residuals.largest() {
            own if own < best => !rise.is_up(bias),
            own if own <= tolerance.min(2.0 * best) => is_no_dearer,
            _ => rise.least_gain() > Loss::allowed(tolerance),
        }
    }

    fn keep(&mut self, context: &Context, schedule: &mut Schedule, old: &Learned, trial: Trial) -> Result<Outcome> {
        let Trial { controls, adjoint, region, rise, errors, line } = trial;
        let (problem, tolerance) = (context.problem, context.tolerance);
        schedule.note_layer(&adjoint.networks[0].layer);
        let mut best = Learned::of_slices(problem, controls, Some(adjoint), region);
        let left = left_after_widening(best.units(), old.units(), rise.most_gain());
        let left = left.unwrap_or(rise.most_gain().max(old.residuals.bsde.powi(2)));
        let left = if line.step_size == 1.0 { left } else { left.max(old.residuals.bsde.powi(2)) };
        best.residuals = Residuals { bsde: errors.residuals.bsde.min(left.sqrt()), ..errors.residuals };
        self.candidate = (errors.residuals.largest() <= tolerance && line.step_size == 1.0).then(|| errors.standing());

        let before = schedule.clone();
        let mut goes_on = schedule.advance(problem, tolerance, &errors, rise.least_gain(), false);
        let is_in_doubt = schedule.is_dear(problem, self.candidate.is_some());
        let validation = if !goes_on || is_in_doubt { validate(context, &best)? } else { None };
        if goes_on && is_accurate(context, validation) {
            *schedule = before;
            goes_on = schedule.advance(problem, tolerance, &errors, rise.least_gain(), true);
        }
        goes_on = goes_on || self.doubts(context, schedule, validation);
        outcome(context, best, line, validation, !goes_on)
    }

    /// After a trial that failed or did worse.
    fn undo(
        &mut self,
        context: &Context,
        schedule: &mut Schedule,
        best: &Learned,
        trial: Option<Trial>,
    ) -> Result<Outcome> {
        let (problem, tolerance) = (context.problem, context.tolerance);
        let mut line = Iteration::default();
        line.residual = 1.0;
        line.step_size = schedule.step_size();
        let line = trial.as_ref().map_or(line, |trial| trial.line.clone());

        let mesh = schedule.mesh.halved();
        let paths = context.workers.agree(paths_of(context, &mesh, best));
        if let (Ok(walk), None) = (&paths, &trial) {
            context.workers.agree(require_minimum(context, &mesh, best, walk))?;
        }
        // Its paths may have exploded, so only the training tells how good the fits were.
        let fits_well = line.adjoint_loss.is_none_or(|loss| loss.sqrt() < 0.5 * tolerance);

        let mut best = best.clone();
        // A user's start has no adjoint, but that of a policy which costs nearly the same will do.
        let near = trial.filter(|trial| !trial.rise.is_up(tolerance));
        if let Some(near) = near.as_ref().filter(|_| best.adjoint.is_none()) {
            best.region = near.region.clone();
            best.adjoint = Some(near.adjoint.clone());
        }
        if let Some(near) = near.as_ref().filter(|near| near.line.step_size == 1.0 && best.units() > 0)
            && let Some(left) =
                left_after_widening(schedule.width(problem).units(), best.units(), near.rise.most_change())
        {
            best.residuals.bsde = best.residuals.bsde.min(left.sqrt());
        }
        let validation = validate(context, &best)?;
        if let Some(validation) = validation.filter(|_| best.residuals == Residuals::UNKNOWN) {
            best.residuals = residuals_of(&validation);
        }
        let is_accurate = is_accurate(context, validation);
        let is_exact = validation.is_some_and(|validation| validation.worst.share() <= negligible_share(tolerance));
        let goes_on = match self.candidate {
            Some(_) => self.doubts(context, schedule, validation),
            // A step that hardly moved was short already, so its own errors are to blame.
            None => match near.filter(|near| !near.errors.has_moved_far()) {
                Some(near) => schedule.advance(problem, tolerance, &near.errors, 0.0, is_accurate),
                None => !is_exact && schedule.retreat(problem, paths.is_ok(), fits_well, is_accurate),
            },
        };
        if !goes_on && best.adjoint.is_none() {
            require_explicit_steps(context.presolve.rate, problem.horizon)?;
            paths?;
        }
        outcome(context, best, line, validation, !goes_on)
    }

    /// Whether a finer mesh is worth trying, since the validation finds more than the best policy's residuals explain.
    fn doubts(&mut self, context: &Context, schedule: &mut Schedule, validation: Option<Validation>) -> bool {
        let Some(standing) = self.candidate else { return false };
        match validation.filter(|validation| validation.worst.is_within(context.tolerance)) {
            Some(passed) => {
                schedule.polish(context.problem, context.tolerance, standing.unexplained(&passed.from_start.findings))
            }
            None => {
                self.candidate = None;
                schedule.distrust(context.problem)
            }
        }
    }
}

/// Noise can swamp the adjoint's residual. The `gain` of wider networks then tells what share of the cost is left to gain,
/// since a loss falls as the square of their units.
fn left_after_widening(units: usize, old_units: usize, gain: f64) -> Option<f64> {
    let ratio = units as f64 / old_units as f64;
    (ratio > 1.0).then(|| if old_units == 0 { gain } else { gain / (ratio * ratio - 1.0).max(1.0) })
}
