//! Chooses the steps, and explains a failure.

use ppgm_core::internal::Halt;
use ppgm_core::{Error, Result};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix};

use super::collocation::{Failure, Step, map_nodes};
use super::radau::STAGES;
use super::scales::Scales;
use super::trajectory::instants;
use super::{MatrixOde, NODES, Trajectory};

const MOST_STORED_NUMBERS: usize = 1 << 28;
pub const TOO_MANY_STEPS: &str =
    "the solution changes too often to follow; smooth the coefficients or shorten the horizon";

pub struct Integrator<'a> {
    pub span: f64,
    /// Whether the clock is the time to go.
    pub backward: bool,
    pub tolerance: f64,
    /// Steps that may be tried, besides one for each stop.
    pub most_attempts: usize,
    /// Points on the clock that steps must end on, in any order.
    pub stops: Vec<f64>,
    /// The solution of a similar equation, whose pieces are kept, and whether that one was stiff.
    pub guess: Option<(&'a Trajectory, bool)>,
    pub halt: Option<&'a Halt>,
}

pub struct Integration<T> {
    pub trajectory: Trajectory,
    /// One for each node of each piece.
    pub outputs: Vec<T>,
    pub evaluations: usize,
    pub stiff: bool,
}

impl Integrator<'_> {
    /// The stops in order, ending with the span, without those that differ only by rounding.
    fn ordered_stops(&self) -> Vec<f64> {
        if let Some((guess, _)) = self.guess {
            return guess.edges()[1..].to_vec();
        }
        let mut stops: Vec<f64> = self.stops.iter().copied().filter(|&stop| stop > 0.0 && stop < self.span).collect();
        stops.push(self.span);
        stops.sort_by(|a, b| b.total_cmp(a));
        stops.dedup_by(|earlier, later| *later - *earlier <= 1e-14 * *later);
        stops.reverse();
        stops
    }

    fn first_guess(&self, start: &[f64], from: f64, to: f64) -> Vec<f64> {
        let mut values = start.repeat(NODES);
        if let Some((guess, _)) = self.guess {
            let (first, stages) = values.split_at_mut(start.len());
            let [at_start, at_stages @ ..] = instants(from, to);
            guess.write(at_start, first);
            for (stage, at) in stages.chunks_exact_mut(start.len()).zip(at_stages) {
                guess.write(at, stage);
                kernels::zip2(stage, start, first, |stage, start, first| stage + (start - first));
            }
            first.copy_from_slice(start);
        }
        values
    }

    pub fn integrate<O: MatrixOde>(&self, ode: &O, initial: &Matrix) -> Result<Integration<O::Output>> {
        let (n, mut y) = (initial.nrows(), linalg::flat(initial).to_vec());
        let stiff = self.guess.is_some_and(|(_, stiff)| stiff);
        let mut done = Integration { trajectory: Trajectory::empty((n, n)), outputs: vec![], evaluations: 0, stiff };
        let mut scales = Scales { n, tolerance: self.tolerance, peak: kernels::max_abs(&y) };
        let mut watch = Watch { calm_size: scales.peak, ..Watch::default() };
        let (mut clock, mut length) = (0.0, self.span);
        for stop in self.ordered_stops() {
            if self.guess.is_some() {
                length = self.span;
            }
            while clock < stop {
                self.halt.map_or(Ok(()), Halt::check)?;
                // Equal shares of what is left, so that no sliver remains.
                let shares = ((stop - clock) / length - 0.01).ceil();
                let end = if shares <= 1.0 { stop } else { clock + (stop - clock) / shares };
                let nodes = map_nodes(n, instants(clock, end).to_vec(), |at| ode.node(at));
                let mut step = Step {
                    ode,
                    length: end - clock,
                    scales,
                    nodes: nodes.into_iter().collect::<Result<_>>()?,
                    values: self.first_guess(&y, clock, end),
                    evaluations: &mut done.evaluations,
                };
                let outcome = self.attempt(&mut step, clock, done.stiff);
                length = step.length * outcome.as_ref().map_or(0.25, |(error, _)| growth(*error / self.tolerance));
                done.stiff |= watch.note(outcome.as_ref().err().copied());
                if let Ok((_, Some(outputs))) = outcome {
                    y.copy_from_slice(&step.values[STAGES * n * n..]);
                    watch.accept(
                        kernels::max_abs(&y),
                        step.length >= 1e-5 * end,
                        ode.is_near_undefined(&step.nodes[STAGES]),
                    );
                    watch.is_negative = y.iter().step_by(n + 1).sum::<f64>() < 0.0;
                    scales.peak = scales.peak.max(watch.size);
                    done.trajectory.push(end, &step.values);
                    done.outputs.extend(outputs);
                    clock = end;
                }
                let time = if self.backward { self.span - clock } else { clock };
                if clock < stop && length <= 1e-14 * clock + 1e-60 * self.span {
                    return Err(watch.explain(time));
                }
                if watch.attempts > self.most_attempts + self.stops.len()
                    || done.trajectory.stored_numbers() > MOST_STORED_NUMBERS
                {
                    return Err(Error::diverged(Some(time), TOO_MANY_STEPS));
                }
            }
        }
        Ok(done)
    }

    /// The error of a step, and its outputs if that is small enough.
    fn attempt<O: MatrixOde>(&self, step: &mut Step<O>, clock: f64, stiff: bool) -> Attempt<O::Output> {
        if !stiff && self.guess.is_none() {
            step.sketch()?;
        }
        let error = step.solve(stiff)?;
        if error > self.tolerance {
            return Ok((error, None));
        }
        let outputs = step.outputs()?;
        // Outputs jump where a coefficient does, and no step is short enough to interpolate that.
        // So does a gain whose curvature is zero at the start alone.
        let at_jump = step.length <= (1e-10 * clock).max(1e-40 * self.span);
        let error = if at_jump { error } else { error.max(step.ode.output_error(&outputs, self.tolerance)) };
        Ok((error, (error <= self.tolerance).then_some(outputs)))
    }
}

type Attempt<T> = std::result::Result<(f64, Option<Vec<T>>), Failure>;

/// The factor on the step after an error of `ratio` times the tolerance.
fn growth(ratio: f64) -> f64 {
    (0.85 * ratio.powf(-1.0 / STAGES as f64)).clamp(0.1, 8.0)
}

/// What the recent steps say about stiffness, and about the cause if they shrink to nothing.
#[derive(Default)]
struct Watch {
    attempts: usize,
    just_accepted: bool,
    failed_growths: usize,
    last_failure: Option<Failure>,
    size: f64,
    /// The size of Y after the last step of ordinary length.
    calm_size: f64,
    near_undefined: bool,
    /// Whether the trace of Y is below zero. Only an escape downwards shows that the cost has no floor.
    is_negative: bool,
}

impl Watch {
    /// Returns whether the iteration, not the accuracy, has been limiting the step.
    fn note(&mut self, failure: Option<Failure>) -> bool {
        self.attempts += 1;
        self.failed_growths += usize::from(std::mem::take(&mut self.just_accepted) && failure.is_some());
        self.last_failure = failure.or(self.last_failure);
        self.failed_growths >= 3
    }

    fn accept(&mut self, size: f64, calm: bool, near_undefined: bool) {
        (self.just_accepted, self.size, self.near_undefined) = (true, size, near_undefined);
        if calm {
            (self.calm_size, self.last_failure) = (size, None);
        }
    }

    fn explain(&self, time: f64) -> Error {
        if self.size > 1e140 {
            Error::diverged(Some(time), "the solution overflows; shorten the horizon, or rescale the problem")
        } else if self.size > 1e3 * self.calm_size && self.is_negative {
            Error::finite_escape(time)
        } else if self.near_undefined || self.last_failure == Some(Failure::Undefined) {
            Error::lost_definiteness(Some(time))
        } else {
            let reason = "no step is short enough; rescale the problem, or declare a jump here as a breakpoint";
            Error::diverged(Some(time), reason)
        }
    }
}
