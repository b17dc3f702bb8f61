//! Algorithm 2 as published: networks for Y₀, Z and the control, each trained by Adam on fresh paths.

mod iteration;
mod minibatch;
mod pipeline;
mod round;
mod settings;

pub use iteration::Published;
pub use settings::PaperSettings;
