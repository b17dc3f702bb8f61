//! Compiled formulas as the parts of a problem.

mod dynamics;
mod events;
mod running;
mod terminal;

use ppgm_core::Batch;

pub use self::dynamics::FormulaDynamics;
pub use self::running::FormulaCost;
pub(super) use self::terminal::CompiledTerminal;
pub use self::terminal::FormulaTerminal;

fn one(point: &[f64]) -> Batch<'_> {
    Batch::new(point, 1)
}
