//! Formulas, through the public API.

mod breakpoints;
mod convexity;
mod drafts;
mod language;
mod mistakes;
mod models;
mod properties;
mod recognition;
mod rounding;
mod support;
mod trees;
