//! Formulas, through the public API.

mod advice;
mod breakpoints;
mod conditions;
mod convexity;
mod definitions;
mod drafts;
mod language;
mod mistakes;
mod models;
mod properties;
mod recognition;
mod rounding;
mod support;
mod trees;
