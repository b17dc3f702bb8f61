//! Fits shallow networks to targets at sampled states: the form of each output first, then the hidden units, and the
//! output layer by least squares.

mod data;
mod fitter;
mod form;
mod outputs;
mod placement;
mod quantity;
mod recycling;
mod training;
mod width;

pub use data::{Data, Examples};
pub use fitter::Fitter;
pub use quantity::{Quantity, Role};
pub use width::Width;
