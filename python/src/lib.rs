//! `ppgm._native`, which hands the library's types to the Python package. `_native.pyi` has its signatures.
//!
//! Reports cross as JSON, which the package turns into dataclasses. Defaults and documentation are the package's too.

// The layers, each of which imports only those above it.
mod arrays;
mod errors;
mod expression;

mod job;

mod problem;

mod model;
mod solution;

mod policy;

mod check;
mod simulation;
mod solvers;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::check::{Assumption, Rates, assumption, grid_agreement, optimality, tree_iteration};
    #[pymodule_export]
    use crate::expression::{Node, call, number};
    #[pymodule_export]
    use crate::job::Job;
    #[pymodule_export]
    use crate::model::{Draft, Model};
    #[pymodule_export]
    use crate::policy::Policy;
    #[pymodule_export]
    use crate::problem::{Problem, templates};
    #[pymodule_export]
    use crate::simulation::{Simulator, evaluate, evaluate_against};
    #[pymodule_export]
    use crate::solution::Solution;
    #[pymodule_export]
    use crate::solvers::{gap, method_for, solve, solve_local};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
