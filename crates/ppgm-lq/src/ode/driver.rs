//! Chooses the steps, and the method of each.

use ppgm_core::internal::Halt;
use ppgm_core::{Error, Result};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix};

use super::radau::STAGES;
use super::scales::Scales;
use super::step::{Buffers, Failure, Step};
use super::stiffness::Stiffness;
use super::watch::Watch;
use super::{Instant, MatrixOde, RADAU, Radau, Trajectory};
use crate::threads::{in_pool, map_nodes};

const MOST_STORED_NUMBERS: usize = 1 << 28;
/// The first step, times the rate at which Y typically moves.
const FIRST_STEP: f64 = 0.4;
/// A share of the span on which an error of high order is negligible.
const FLAT_START: f64 = 1.0 / 16.0;
/// The slopes of one step are continued over a next one that is at most this many times as long.
const FURTHEST_MARCH: f64 = 2.5;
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
    /// The solution of a similar equation, whose pieces are kept, and whether that one was stiff. Its degree is raised
    /// before any piece is cut. A stiff one must have the full degree.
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

impl<T> Integration<T> {
    /// The outputs of each piece.
    pub fn pieces(&self) -> impl Iterator<Item = &[T]> {
        self.outputs.chunks(self.trajectory.nodes())
    }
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

    pub fn integrate<O: MatrixOde>(&self, ode: &O, initial: &Matrix) -> Result<Integration<O::Output>> {
        let mut rule = self.guess.map_or(&*RADAU, |(guess, _)| guess.rule);
        loop {
            match in_pool(initial.nrows(), || self.run(ode, initial, rule))? {
                Some(done) => return Ok(done),
                None => rule = Radau::with_nodes(rule.nodes.len() + 1),
            }
        }
    }

    /// `None` if a rule that is not the full one misses the tolerance.
    fn run<O: MatrixOde>(
        &self,
        ode: &O,
        initial: &Matrix,
        rule: &'static Radau,
    ) -> Result<Option<Integration<O::Output>>> {
        let (n, mut buffers) = (initial.nrows(), Buffers::new(linalg::flat(initial), rule));
        let stiff = self.guess.is_some_and(|(_, stiff)| stiff);
        let mut done =
            Integration { trajectory: Trajectory::empty((n, n), rule), outputs: vec![], evaluations: 0, stiff };
        let mut scales = Scales { n, tolerance: self.tolerance, peak: kernels::max_abs(initial) };
        let (mut watch, mut stiffness) = (Watch::new(scales.peak), Stiffness::new(stiff));
        let (mut clock, mut length, mut nodes) = (0.0, self.span, Vec::new());
        for stop in self.ordered_stops() {
            if self.guess.is_some() {
                length = self.span;
            }
            // Slopes are not continued over a stop, where they may have a kink.
            let mut last_length = None;
            while clock < stop {
                self.halt.map_or(Ok(()), Halt::check)?;
                // Equal shares of what is left, so that no sliver remains.
                let shares = ((stop - clock) / length - 0.01).ceil();
                let end = if shares <= 1.0 { stop } else { clock + (stop - clock) / shares };
                place_nodes(ode, n, &mut nodes, rule.instants(clock, end))?;
                let (nodes, buffers) = (&mut nodes[..], &mut buffers);
                let mut step = Step { ode, length: end - clock, scales, nodes, buffers, is_start_evaluated: false };
                if watch.attempts == 0 && length == self.span && self.guess.is_none() {
                    length = self.first_length(&mut step);
                    if length < step.length {
                        continue;
                    }
                }
                let stiff = stiffness.is_stiff;
                let outcome = self.attempt(&mut step, [clock, end], last_length, stiff);
                if !rule.is_full() && !matches!(outcome, Ok(Attempt { outputs: Some(_), .. })) {
                    return Ok(None);
                }
                watch.note(outcome.as_ref().err().copied());
                length = step.length
                    * match &outcome {
                        Ok(Attempt { error, slow_sweeps, outputs }) => {
                            let growth = growth(error / self.tolerance);
                            stiffness.note_solved(step.length, outputs.is_some(), growth, *slow_sweeps)
                        }
                        Err(_) => {
                            stiffness.note_failure(step.length);
                            0.25
                        }
                    };
                // Newton's method keeps no slopes.
                last_length = last_length.filter(|_| !stiff);
                if let Ok(Attempt { outputs: Some(outputs), .. }) = outcome {
                    let (y, calm) = (&step.buffers.values[rule.stages * n * n..], step.length >= 1e-5 * end);
                    watch.accept(y, calm, ode.is_near_undefined(&step.nodes[rule.stages]));
                    scales.peak = scales.peak.max(watch.size);
                    done.trajectory.push(end, &step.buffers.values);
                    done.outputs.extend(outputs);
                    step.buffers.advance();
                    (clock, last_length) = (end, (!stiff).then_some(step.length));
                }
                let time = if self.backward { self.span - clock } else { clock };
                if clock < stop && length <= 1e-14 * clock + 1e-60 * self.span {
                    return Err(watch.explain(time));
                }
                if watch.attempts > self.most_attempts + self.stops.len()
                    || done.trajectory.values().len() > MOST_STORED_NUMBERS
                {
                    return Err(Error::diverged(Some(time), TOO_MANY_STEPS));
                }
            }
        }
        Ok(Some(Integration { evaluations: buffers.evaluations, stiff: stiffness.is_stiff, ..done }))
    }

    /// A length at which Picard's sweeps contract quickly.
    fn first_length<O: MatrixOde>(&self, step: &mut Step<O>) -> f64 {
        if step.evaluate_node(0).is_err() {
            return self.span;
        }
        // An entry that grows from zero like a high power has no relative accuracy on its first step.
        let longest = if step.has_flat_zero() { FLAT_START * self.span } else { self.span };
        (FIRST_STEP / step.rate(0)).max(1e-30 * self.span).min(longest)
    }

    /// `last_length` is that of the step before, if its slopes continue into this one.
    fn attempt<O: MatrixOde>(
        &self,
        step: &mut Step<O>,
        [clock, end]: [f64; 2],
        last_length: Option<f64>,
        stiff: bool,
    ) -> std::result::Result<Attempt<O::Output>, Failure> {
        let mut has_marched = false;
        match self.guess {
            Some((guess, _)) => follow(guess, [clock, end], step.buffers),
            None if stiff => step.hold_start(),
            None => {
                if !step.is_start_evaluated {
                    step.evaluate_node(0)?;
                }
                let before = last_length.filter(|before| step.length <= FURTHEST_MARCH * before);
                has_marched = before.is_some();
                match before {
                    Some(before) => step.march(before)?,
                    None => step.sketch()?,
                }
            }
        }
        let (error, sweeps) = match stiff {
            true => (step.solve_by_newton()?, 0),
            false => step.solve_by_picard(has_marched, step.length / self.span)?,
        };
        // On a short step it is rounding or a kink that takes sweeps, and a shorter one would take as many.
        let is_slow = has_marched && sweeps > 1 && step.length * step.rate(STAGES) > FIRST_STEP;
        let slow_sweeps = is_slow.then_some(sweeps);
        if error > self.tolerance {
            return Ok(Attempt { error, slow_sweeps, outputs: None });
        }
        let outputs = step.outputs()?;
        // Outputs jump where a coefficient does, and no step is short enough to interpolate that.
        // So does a gain whose curvature is zero at the start alone.
        let at_jump = step.length <= (1e-10 * clock).max(1e-40 * self.span);
        let error = if at_jump { error } else { error.max(step.ode.output_error(&outputs, self.tolerance)) };
        Ok(Attempt { error, slow_sweeps, outputs: (error <= self.tolerance).then_some(outputs) })
    }
}

struct Attempt<T> {
    error: f64,
    slow_sweeps: Option<usize>,
    /// `None` if the error is too large.
    outputs: Option<Vec<T>>,
}

fn place_nodes<O: MatrixOde>(
    ode: &O,
    n: usize,
    nodes: &mut Vec<O::Node>,
    instants: impl Iterator<Item = Instant>,
) -> Result<()> {
    if nodes.is_empty() {
        *nodes = map_nodes(n, instants, |at| ode.node(at)).into_iter().collect::<Result<_>>()?;
        return Ok(());
    }
    map_nodes(n, nodes.iter_mut().zip(instants), |(node, at)| ode.renew(node, at)).into_iter().collect()
}

/// Sets the stages to those of `guess`, moved so that it passes through the start.
fn follow(guess: &Trajectory, [clock, end]: [f64; 2], Buffers { rule, values, .. }: &mut Buffers) {
    let mut at_stages = rule.instants(clock, end);
    let at_start = at_stages.next().expect("the start is a node");
    let len = values.len() / rule.nodes.len();
    let (start, stages) = values.split_at_mut(len);
    let first = guess.at(at_start);
    map_nodes(first.nrows(), stages.chunks_exact_mut(start.len()).zip(at_stages), |(stage, at)| {
        guess.write(at, stage);
        kernels::zip2(stage, start, linalg::flat(&first), |stage, start, first| stage + (start - first));
    });
}

/// The factor on the step after an error of `ratio` times the tolerance.
fn growth(ratio: f64) -> f64 {
    (0.85 * ratio.powf(-1.0 / STAGES as f64)).clamp(0.1, 8.0)
}
