//! Fits shallow networks to targets at sampled states: the form of each output first, then the hidden units, and the
//! output layer by least squares.

mod data;
mod directions;
mod fitter;
mod form;
mod hinges;
mod outputs;
mod placement;
mod quantity;
mod recycling;
mod ridges;
mod training;
mod width;

pub use data::{Data, Examples};
pub use directions::{Directions, directions};
pub use fitter::Fitter;
pub use quantity::{Quantity, Role};
pub use width::{Hidden, Width};
