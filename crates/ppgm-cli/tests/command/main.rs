//! The binary, run as a user would run it.

mod commands;
mod files;
mod formulas;
mod keeping;
mod ranks;
mod support;
mod time_steps;
