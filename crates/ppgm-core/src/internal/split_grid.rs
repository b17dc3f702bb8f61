use super::{Parts, TimeGrid};
use crate::Result;

/// Equal steps, each cut into pieces at the breakpoints inside it.
#[derive(Debug, Clone)]
pub struct SplitGrid {
    pub whole: TimeGrid,
    breakpoints: Vec<f64>,
}

/// A stretch of time with no breakpoint inside.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Piece {
    start: f64,
    pub dt: f64,
    /// How far into the piece its data are taken, as a share of its length.
    lead: f64,
}

impl SplitGrid {
    pub fn new(problem: Parts, steps: usize) -> Result<Self> {
        Ok(Self { whole: TimeGrid::new(problem.horizon, steps)?, breakpoints: problem.breakpoints() })
    }

    /// The pieces of one step. With breakpoints their data are taken at the middle, which integrates ramps and jumps
    /// exactly. Without, this is the textbook Euler step.
    pub fn pieces_of(&self, step: usize) -> impl Iterator<Item = Piece> {
        let (from, to) = (self.whole.time(step), self.whole.time(step + 1));
        let later = &self.breakpoints[self.breakpoints.partition_point(|&time| time <= from)..];
        let cuts = &later[..later.partition_point(|&time| time < to)];
        let lead = if self.breakpoints.is_empty() { 0.0 } else { 0.5 };

        let starts = std::iter::once(from).chain(cuts.iter().copied());
        let ends = cuts.iter().copied().chain([to]);
        starts.zip(ends).map(move |(start, end)| {
            let dt = if cuts.is_empty() { self.whole.dt() } else { end - start };
            Piece { start, dt, lead }
        })
    }

    /// The pieces of all steps.
    pub fn pieces(&self) -> impl Iterator<Item = Piece> {
        (0..self.whole.steps()).flat_map(|step| self.pieces_of(step))
    }
}

impl Piece {
    /// The time at which the model and the policy are asked.
    pub fn time(&self) -> f64 {
        self.start + self.lead * self.dt
    }

    pub fn halves(self) -> [Self; 2] {
        let dt = 0.5 * self.dt;
        [self.start, self.start + dt].map(|start| Self { start, dt, ..self })
    }
}
