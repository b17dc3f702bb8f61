//! The binary, run as a user would run it.

mod commands;
mod files;
mod flaws;
mod formulas;
mod gaps;
mod keeping;
mod library;
mod neighbours;
mod paths;
mod ranks;
mod support;
mod tables;
mod time_steps;
