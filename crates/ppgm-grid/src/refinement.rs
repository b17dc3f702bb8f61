//! Refines the grid in one direction at a time, that with the largest error, until the errors add up to the tolerance.

use ppgm_core::internal::{Halt, Short};
use ppgm_core::{Error, Iteration, Result, Status};

use crate::comparison::Distance;
use crate::frame::Resolution;
use crate::range::{Range, too_truncated};
use crate::sweep::{Sweep, Swept};
use crate::truncation::Truncation;

/// A refinement multiplies the nodes of an axis by this, by the number of continuous states.
const FACTORS: [f64; 4] = [2.0, 2.0, 1.6, 1.4];
/// The decisions may be off by so many times the tolerance.
const DECISION_TOLERANCE: f64 = 2.0;
/// Work is nodes times steps. So much is spent on the decisions alone, by the number of continuous states.
const CHEAP_WORK: [f64; 4] = [1e5, 1e5, 2.5e6, 2.5e6];
const MOST_WORK: f64 = 6e7;
/// A stationary solve takes about as long as so many time steps.
const STATIONARY_STEPS: f64 = 30.0;
const MOST_BYTES: f64 = 1e9;
/// For the matrix, its factors and the iterate.
const BYTES_OF_NODE: f64 = 1500.0;
/// A coarse direction can hide the error of another, so each is refined this often, and never falls further behind.
const LEAST_REFINEMENTS: usize = 2;
const MOST_LAG: usize = 3;
/// The share of the tolerance that the iterations on a grid may use.
const ITERATION_SHARE: f64 = 0.1;
/// The share that the truncation may use, unless no grid can be wider.
const TRUNCATION_SHARE: f64 = 0.3;
/// Cells with no more than this error show the truncation's, so that is first measured then, even for a tighter tolerance.
const RESOLVED: f64 = 1e-3;

/// What can be refined.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    State(usize),
    Time,
    Mark,
}

/// What each refinement of one direction has changed.
struct Progress {
    direction: Direction,
    values: Vec<f64>,
    decisions: Vec<f64>,
}

pub struct Refined {
    pub swept: Swept,
    /// An estimate of the error of its cost, as a share of that.
    pub error: f64,
    /// The part of that from the [`Truncation`]. Coarse cells cannot show it.
    truncation: Option<f64>,
    pub status: Status,
    pub history: Vec<Iteration>,
}

pub struct Refinement<'a> {
    pub range: &'a Range<'a>,
    pub tolerance: f64,
    pub halt: &'a Halt,
}

impl Refined {
    fn excess_truncation(&self, allowed: f64) -> Option<f64> {
        self.truncation.filter(|&error| self.status == Status::Stalled && error > allowed)
    }

    /// Stands as the answer if `error` is a time limit or an interruption.
    fn halted_by(self, error: Error) -> Result<Self> {
        let stop = Halt::status_of(&error).ok_or(error)?;
        Ok(Self { status: if self.status == Status::Converged { Status::Converged } else { stop }, ..self })
    }
}

impl Resolution {
    fn scaled(&self, direction: Direction, factor: f64) -> Self {
        let mut scaled = self.clone();
        *match direction {
            Direction::State(state) => &mut scaled.cells[state],
            Direction::Time => &mut scaled.steps,
            Direction::Mark => &mut scaled.marks,
        } *= factor;
        scaled
    }
}

/// The error of the last grid, from the changes between grids that are each finer by `factor`. The order that the last
/// three show is trusted up to 2, and a last change that is smaller than that order allows is taken for an accident.
fn error_after(changes: &[f64], factor: f64) -> f64 {
    let (last, before, fall) = match *changes {
        [] => return f64::INFINITY,
        [last] => (last, 0.0, 0.0),
        [before, last] => (last, before, before / last),
        [.., first, before, last] => (last, before, (before / last).min((first / last).sqrt())),
    };
    let fall = fall.max(factor.powf(0.75)).min(factor * factor);
    last.max(before / fall) / (fall - 1.0)
}

impl Refinement<'_> {
    fn continuous(&self) -> &[usize] {
        &self.range.swept.table.grid.continuous
    }

    fn sweep<'a>(&'a self, resolution: &'a Resolution, guide: &'a Swept) -> Sweep<'a> {
        let (problem, frame, tolerance) =
            (self.range.comparison.problem, &self.range.frame, ITERATION_SHARE * self.tolerance);
        Sweep { guide: Some(&guide.table), ..Sweep::second_order(problem, frame, resolution, tolerance) }
    }

    fn solve(&self, resolution: &Resolution, guide: &Swept) -> Result<Swept> {
        self.sweep(resolution, guide).run()
    }

    fn truncation_error(&self, resolution: &Resolution, swept: &Swept) -> Result<f64> {
        let (sweep, comparison) = (self.sweep(resolution, swept), &self.range.comparison);
        if self.range.may_be_truncated {
            Truncation { sweep, table: &swept.table, comparison }.error()
        } else {
            Ok(0.0)
        }
    }

    fn work(&self, resolution: &Resolution) -> f64 {
        let steps =
            if self.range.comparison.problem.horizon.is_finite() { self.slices(resolution) } else { STATIONARY_STEPS };
        self.range.frame.nodes(resolution, false) * steps
    }

    fn slices(&self, resolution: &Resolution) -> f64 {
        self.range.swept.table.times.len() as f64 * resolution.steps / self.range.resolution.steps
    }

    fn fits(&self, resolution: &Resolution) -> bool {
        // Saving copies the table twice.
        let of_table = 3.0 * 8.0 * self.slices(resolution) * (1 + self.range.swept.table.width()) as f64;
        self.range.frame.nodes(resolution, false) * of_table.max(BYTES_OF_NODE) <= MOST_BYTES
            && self.work(resolution) <= MOST_WORK
    }

    /// The marks are among them only if more of them change the cost.
    fn directions(&self) -> Result<Vec<Direction>> {
        let Range { comparison, resolution, swept, .. } = self.range;
        let mut directions: Vec<Direction> = self.continuous().iter().map(|&state| Direction::State(state)).collect();
        directions.extend(comparison.problem.horizon.is_finite().then_some(Direction::Time));
        if comparison.problem.events.jumps.iter().any(|jump| jump.uses_mark()) {
            let finer = self.solve(&resolution.scaled(Direction::Mark, 2.0), swept)?;
            let matters = comparison.between(&swept.table, &finer.table).value > ITERATION_SHARE * self.tolerance;
            directions.extend(matters.then_some(Direction::Mark));
        }
        Ok(directions)
    }

    /// Which direction to refine next, if any.
    fn choose(&self, progress: &[Progress], resolution: &Resolution, is_accurate: bool) -> Option<usize> {
        let factor = FACTORS[self.continuous().len()];
        let worst = |of: fn(&Progress) -> &[f64]| {
            let errors = progress.iter().map(|progress| error_after(of(progress), factor));
            (errors.clone().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map(|worst| worst.0), errors.sum::<f64>())
        };
        let counts = progress.iter().map(|progress| progress.values.len());
        let least = counts.clone().max()?.saturating_sub(MOST_LAG).max(LEAST_REFINEMENTS);
        let behind = counts.enumerate().min_by_key(|count| count.1).filter(|count| count.1 < least);
        let finer = |index: usize| resolution.scaled(progress[index].direction, factor);
        let chosen = match behind {
            Some((index, _)) => index,
            None if !is_accurate => worst(|progress| &progress.values).0?,
            None => {
                let (index, error) = worst(|progress| &progress.decisions);
                let is_cheap = |&index: &usize| self.work(&finer(index)) <= CHEAP_WORK[self.continuous().len()];
                index.filter(|_| error > DECISION_TOLERANCE * self.tolerance).filter(is_cheap)?
            }
        };
        self.fits(&finer(chosen)).then_some(chosen)
    }

    fn line(
        &self,
        history: &[Iteration],
        swept: &Swept,
        resolution: &Resolution,
        distance: Distance,
        error: f64,
    ) -> Iteration {
        let mut line = Iteration::default();
        line.index = history.len() + 1;
        line.step_size =
            self.continuous().first().map_or(resolution.steps, |&state| resolution.cells[state]).round().recip();
        line.step_norm = distance.decisions;
        line.residual = error;
        line.cost = Some(swept.table.cost(self.range.comparison.problem.start));
        line.seconds = self.halt.elapsed().as_secs_f64();
        line
    }

    /// Starts again on a longer frame if the finer grids show that this one leaves out too much.
    pub fn to_tolerance(&self) -> Result<Refined> {
        let problem = self.range.comparison.problem;
        let longer = self.range.frame.lengthened(problem);
        let allowed = longer.as_ref().map_or(self.tolerance - self.range.error, |_| TRUNCATION_SHARE * self.tolerance);
        let refined = self.on_own_frame(allowed)?;
        let Some(truncation) = refined.excess_truncation(allowed) else { return Ok(refined) };
        let range = self.range.on_longer(longer.ok_or_else(|| too_truncated(problem, truncation))?, self.tolerance);
        match range.and_then(|range| Refinement { range: &range, ..*self }.to_tolerance()) {
            Ok(again) if again.truncation.is_some() => Ok(again),
            Ok(again) => Ok(Refined { status: again.status, ..refined }),
            Err(error) => refined.halted_by(error),
        }
    }

    /// Ends early if the truncation's error is above `allowed`, since finer cells would not mend that.
    fn on_own_frame(&self, allowed: f64) -> Result<Refined> {
        let unrefined = |direction| Progress { direction, values: Vec::new(), decisions: Vec::new() };
        let mut progress: Vec<Progress> = self.directions()?.into_iter().map(unrefined).collect();
        let (mut resolution, factor) = (self.range.resolution.clone(), FACTORS[self.continuous().len()]);
        let of_cells = |progress: &[Progress]| progress.iter().map(|of| error_after(&of.values, factor)).sum::<f64>();
        let judged = |swept: Swept, progress: &[Progress], truncation: Option<f64>, history| {
            let error = self.range.error + of_cells(progress) + truncation.unwrap_or(0.0);
            let status = if error <= self.tolerance && swept.is_settled { Status::Converged } else { Status::Stalled };
            Refined { swept, error, truncation, status, history }
        };
        let mut refined = judged(self.range.swept.clone(), &progress, None, Vec::new());
        while refined.excess_truncation(allowed).is_none()
            && let Some(index) = self.choose(&progress, &resolution, refined.status == Status::Converged)
        {
            resolution = resolution.scaled(progress[index].direction, factor);
            let swept = match self.solve(&resolution, &refined.swept) {
                Ok(swept) => swept,
                Err(error) => return refined.halted_by(error),
            };
            let distance = self.range.comparison.between(&refined.swept.table, &swept.table);
            progress[index].values.push(distance.value);
            progress[index].decisions.push(distance.decisions);
            let due_at = if refined.truncation.is_none() { self.tolerance.max(RESOLVED) } else { self.tolerance };
            let is_due = refined.status != Status::Converged && of_cells(&progress) <= due_at;
            let truncation = match is_due.then(|| self.truncation_error(&resolution, &swept)).transpose() {
                Ok(measured) => measured.or(refined.truncation),
                Err(error) => return refined.halted_by(error),
            };
            refined = judged(swept, &progress, truncation, refined.history);
            if refined.error.is_finite() {
                refined.history.push(self.line(&refined.history, &refined.swept, &resolution, distance, refined.error));
            }
        }
        Ok(refined)
    }

    /// On so many nodes along each continuous state, with an error from the grid of half as many.
    pub fn on_nodes(&self, nodes: usize) -> Result<Refined> {
        let with_cells = |cells: f64| {
            let first = &self.range.resolution;
            Resolution {
                cells: vec![cells; first.cells.len()],
                steps: 0.5 * cells,
                marks: first.marks.max(0.25 * cells),
            }
        };
        let resolution = with_cells((nodes - 1) as f64);
        if !self.fits(&resolution) {
            let count = Short(self.range.frame.nodes(&resolution, false));
            return Err(Error::invalid("nodes", format!("a grid of {count} nodes and its time steps would not fit")));
        }
        let coarse = self.solve(&with_cells(0.5 * (nodes - 1) as f64), &self.range.swept)?;
        let swept = self.solve(&resolution, &coarse)?;
        let distance = self.range.comparison.between(&coarse.table, &swept.table);
        let truncation = self.truncation_error(&resolution, &swept)?;
        let error = distance.value + self.range.error + truncation;
        let status = if swept.is_settled { Status::Converged } else { Status::Stalled };
        let history = vec![self.line(&[], &swept, &resolution, distance, error)];
        Ok(Refined { swept, error, truncation: Some(truncation), status, history })
    }
}
