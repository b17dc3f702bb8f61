//! The local solver: control-limited differential dynamic programming (DDP) along the path without noise. It follows
//! Jacobson and Mayne's method, with a proximal term, a line search, and any prox in place of a box.

mod backward;
mod crossover;
mod descent;
mod expansion;
mod far_gain;
mod feedback;
mod needle;
mod refinement;
mod runge_kutta;
mod search;
mod sizes;
mod subproblem;
mod trajectory;

pub use descent::Optimum;
pub use search::{MOST_GUESSES, Search, require_explicit_steps};
