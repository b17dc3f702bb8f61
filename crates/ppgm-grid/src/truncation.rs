//! How much of the cost is left out where the axes that are spaced by a logarithm are cut. Shorter grids show it, even where
//! none can be wider.

use ppgm_core::Result;

use crate::comparison::Comparison;
use crate::sweep::Sweep;
use crate::table::Table;

/// The steps are short, since the terms may fall faster than a geometric series.
const STEP: f64 = 0.05;
/// Terms that seem to fall more slowly may be only the iterations' errors.
const SLOWEST_FALL: f64 = 0.97;

pub struct Truncation<'a> {
    pub sweep: Sweep<'a>,
    /// The sweep's answer.
    pub table: &'a Table,
    pub comparison: &'a Comparison<'a>,
}

impl Truncation<'_> {
    /// The relative change of the value when the cuts move in by so many steps, each about `step` of their distance.
    pub fn change_after(&self, steps: usize, step: f64) -> Result<f64> {
        let Some(grid) = self.sweep.frame.shortened(&self.table.grid, steps, step) else { return Ok(0.0) };
        Ok(self.comparison.between(&self.sweep.run_on(grid)?.table, self.table).value)
    }

    /// The relative change that all further steps outwards would make, as a geometric series.
    pub fn error(&self) -> Result<f64> {
        let (last, rest_at) = (self.change_after(1, STEP)?, |fall: f64| fall / (1.0 - fall));
        if last * rest_at(SLOWEST_FALL) <= self.sweep.tolerance {
            return Ok(last);
        }
        // The inner step is the shorter, since the cells grow outwards.
        let before = (self.change_after(2, STEP)? - last) / (1.0 - STEP);
        Ok(last * rest_at(last / before.max(last / SLOWEST_FALL)))
    }
}
