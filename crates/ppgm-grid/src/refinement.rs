//! Refines the grid until two in a row agree.

use ppgm_core::internal::{Halt, Short};
use ppgm_core::{Error, Iteration, Result, Status};

use crate::comparison::Distance;
use crate::frame::Resolution;
use crate::range::Range;
use crate::sweep::{Sweep, Swept};

/// A refinement multiplies the nodes of an axis by this, by the number of continuous states.
const FACTORS: [f64; 4] = [2.0, 2.0, std::f64::consts::SQRT_2, 4.0 / 3.0];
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
/// Balancing changes the cells of an axis by no more than these factors.
const BALANCE: [f64; 2] = [0.6, 2.5];
/// The share of the tolerance that the iterations on a grid may use.
const ITERATION_SHARE: f64 = 0.1;

/// What can be refined.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    State(usize),
    Time,
    Mark,
}

pub struct Refined {
    pub swept: Swept,
    /// An estimate of the error of its cost, as a share of that.
    pub error: f64,
    pub status: Status,
    pub history: Vec<Iteration>,
}

pub struct Refinement<'a> {
    pub range: &'a Range<'a>,
    pub tolerance: f64,
    pub halt: &'a Halt,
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

/// The error of the last grid, from the changes between grids that are each finer by `factor`. The least order that
/// the last three show is trusted up to 2, and an agreement that comes too soon is taken for an accident.
fn error_after(changes: &[f64], factor: f64) -> f64 {
    let Some(&last) = changes.last() else { return f64::INFINITY };
    let falls = changes.windows(2).rev().take(2).map(|pair| pair[0] / pair[1]);
    let fall = falls.reduce(f64::min).unwrap_or(0.0).max(factor.powf(0.75)).min(factor * factor);
    let before = changes.iter().rev().nth(1).unwrap_or(&0.0);
    last.max(before / fall.powf(1.5)) / (fall - 1.0)
}

impl Refinement<'_> {
    fn continuous(&self) -> &[usize] {
        &self.range.swept.table.grid.continuous
    }

    fn solve(&self, resolution: &Resolution, guide: &Swept) -> Result<Swept> {
        let (problem, frame, tolerance) =
            (self.range.comparison.problem, &self.range.frame, ITERATION_SHARE * self.tolerance);
        Sweep {
            problem,
            frame,
            resolution,
            is_wider: false,
            is_second_order: true,
            tolerance,
            guide: Some(&guide.table),
        }
        .run()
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

    /// The directions to refine, and a first resolution at which they leave about the same error.
    fn balance(&self) -> Result<(Vec<Direction>, Resolution)> {
        let Range { comparison, resolution, swept, .. } = self.range;
        let error = |direction: Direction| -> Result<f64> {
            let Distance { value, decisions } =
                comparison.between(&swept.table, &self.solve(&resolution.scaled(direction, 2.0), swept)?.table);
            Ok(value.max(0.1 * decisions / DECISION_TOLERANCE).max(1e-3 * self.tolerance))
        };
        let mut directions: Vec<Direction> = self.continuous().iter().map(|&state| Direction::State(state)).collect();
        directions.extend(comparison.problem.horizon.is_finite().then_some(Direction::Time));
        let mut balanced = resolution.clone();
        if directions.len() > 1 {
            let logs =
                directions.iter().map(|&direction| Ok(0.5 * error(direction)?.ln())).collect::<Result<Vec<_>>>()?;
            let mean = logs.iter().sum::<f64>() / logs.len() as f64;
            for (&direction, log) in directions.iter().zip(logs) {
                balanced = balanced.scaled(direction, (log - mean).exp().clamp(BALANCE[0], BALANCE[1]));
            }
        }
        if comparison.problem.events.jumps.iter().any(|jump| jump.uses_mark())
            && error(Direction::Mark)? > ITERATION_SHARE * self.tolerance
        {
            directions.push(Direction::Mark);
            balanced = balanced.scaled(Direction::Mark, 2.0);
        }
        Ok((directions, balanced))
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

    pub fn to_tolerance(&self) -> Result<Refined> {
        let (directions, mut resolution) = self.balance()?;
        let factor = FACTORS[self.continuous().len()];
        let first = self.solve(&resolution, &self.range.swept)?;
        let mut refined = Refined { swept: first, error: f64::INFINITY, status: Status::Stalled, history: Vec::new() };
        let (mut of_values, mut of_decisions) = (Vec::new(), Vec::new());
        loop {
            resolution =
                directions.iter().fold(resolution, |resolution, &direction| resolution.scaled(direction, factor));
            let is_accurate = refined.status == Status::Converged && of_values.len() > 1;
            let is_cheap = self.work(&resolution) <= CHEAP_WORK[self.continuous().len()];
            let has_decisions = error_after(&of_decisions, factor) <= DECISION_TOLERANCE * self.tolerance;
            if is_accurate && (has_decisions || !is_cheap)
                || directions.is_empty() && of_values.len() > 1
                || !self.fits(&resolution)
            {
                return Ok(refined);
            }
            let swept = match self.solve(&resolution, &refined.swept) {
                Ok(swept) => swept,
                Err(error) => {
                    let stop = Halt::status_of(&error).ok_or(error)?;
                    return Ok(Refined { status: if is_accurate { Status::Converged } else { stop }, ..refined });
                }
            };
            let distance = self.range.comparison.between(&refined.swept.table, &swept.table);
            of_values.push(distance.value);
            of_decisions.push(distance.decisions);
            refined.error = error_after(&of_values, factor) + self.range.error;
            if std::env::var("GRID").is_ok() {
                eprintln!(
                    "{resolution:?} cost {} {distance:?} err {:.1e} settled {} at {:?}",
                    swept.table.cost(self.range.comparison.problem.start),
                    refined.error,
                    swept.is_settled,
                    self.halt.elapsed()
                );
            }
            refined.status =
                if refined.error <= self.tolerance && swept.is_settled { Status::Converged } else { Status::Stalled };
            refined.history.push(self.line(&refined.history, &swept, &resolution, distance, refined.error));
            refined.swept = swept;
        }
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
        let error = distance.value + self.range.error;
        let status = if swept.is_settled { Status::Converged } else { Status::Stalled };
        Ok(Refined { history: vec![self.line(&[], &swept, &resolution, distance, error)], swept, error, status })
    }
}
