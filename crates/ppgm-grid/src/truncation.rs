//! What is lost where an axis ends as floating-point numbers do. No wider grid can show it, so shorter ones must.

use ppgm_core::Result;

use crate::comparison::Comparison;
use crate::sweep::Sweep;
use crate::table::Table;

/// Each shorter grid gives up this share of the furthest that an axis may go.
const STEP: f64 = 0.25;

pub struct Truncation<'a> {
    pub sweep: Sweep<'a>,
    /// The sweep's answer.
    pub table: &'a Table,
    pub comparison: &'a Comparison<'a>,
}

impl Truncation<'_> {
    fn change_after(&self, steps: f64) -> Result<f64> {
        let Some(grid) = self.sweep.frame.shortened(&self.table.grid, 1.0 - steps * STEP) else { return Ok(0.0) };
        Ok(self.comparison.between(&self.sweep.run_on(grid)?.table, self.table).value)
    }

    /// The share of the value that comes from the last step of those axes.
    pub fn last_share(&self) -> Result<f64> {
        self.change_after(1.0)
    }

    /// The share that further steps would add, if they go on falling as a geometric series.
    pub fn lost_share(&self, negligible: f64) -> Result<f64> {
        let last = self.last_share()?;
        if last <= negligible {
            return Ok(0.0);
        }
        let before = self.change_after(2.0)? - last;
        Ok(last * last / (before - last).max(0.0))
    }
}
