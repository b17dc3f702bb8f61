//! Each command turns its flags into calls of the library, and prints what comes back.

mod check;
mod control;
mod evaluate;
mod paper;
mod shared;
mod simulate;
mod solve;

pub use check::check;
pub use control::control;
pub use evaluate::evaluate;
pub use paper::paper;
pub use simulate::simulate;
pub use solve::solve;

use crate::args::New;
use crate::failure::Failure;
use crate::output;

pub fn new(arguments: &New) -> Result<(), Failure> {
    let mut named = ppgm::files::templates().iter().filter(|template| template.name == arguments.template);
    named.try_for_each(|template| output::print(template.text))
}
