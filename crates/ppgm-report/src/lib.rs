//! A solution's report, the folder that `ppgm solve` writes, and the figures of the paper.

// The layers, each of which imports only those above it.
mod chart;
mod places;

mod page;
mod paper;

mod folder;

pub use folder::SolutionFolder;
pub use page::Report;
pub use paper::{PaperEvent, PaperExperiments};

#[cfg(test)]
mod gallery;
