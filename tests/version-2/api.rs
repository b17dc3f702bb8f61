//! Every public item of a release, used with its signature. It is only compiled, and never rewritten.
#![allow(unused, non_snake_case, clippy::all, clippy::pedantic)]

use ppgm::Batch as _;
use ppgm::BatchMut as _;
use ppgm::Coefficient as _;
use ppgm::Convexity as _;
use ppgm::Dynamics as _;
use ppgm::Error as _;
use ppgm::FnCost as _;
use ppgm::FnDynamics as _;
use ppgm::FnPolicy as _;
use ppgm::FnProx as _;
use ppgm::FnTerminal as _;
use ppgm::IntoArray as _;
use ppgm::Iteration as _;
use ppgm::LinearDynamics as _;
use ppgm::LinearDynamicsBuilder as _;
use ppgm::MatrixCoefficient as _;
use ppgm::Noise as _;
use ppgm::Policy as _;
use ppgm::Problem as _;
use ppgm::Prox as _;
use ppgm::QuadraticCost as _;
use ppgm::QuadraticCostBuilder as _;
use ppgm::QuadraticTerminal as _;
use ppgm::Result as _;
use ppgm::RunningCost as _;
use ppgm::Status as _;
use ppgm::TerminalCost as _;
use ppgm::VectorCoefficient as _;
use ppgm::approx as _;
use ppgm::deep as _;
use ppgm::deep::DeepIterate as _;
use ppgm::deep::DeepPolicy as _;
use ppgm::deep::DeepSolution as _;
use ppgm::deep::DeepSolver as _;
use ppgm::deep::Device as _;
use ppgm::deep::Engine as _;
use ppgm::deep::Gap as _;
use ppgm::deep::GapKind as _;
use ppgm::deep::PaperSettings as _;
use ppgm::deep::Residuals as _;
use ppgm::formula as _;
use ppgm::formula::Expr as _;
use ppgm::formula::Formula as _;
use ppgm::formula::FormulaCost as _;
use ppgm::formula::FormulaDynamics as _;
use ppgm::formula::FormulaProblem as _;
use ppgm::formula::FormulaTerminal as _;
use ppgm::formula::Model as _;
use ppgm::formula::ModelBuilder as _;
use ppgm::formula::ModelDraft as _;
use ppgm::formula::SymbolicCost as _;
use ppgm::formula::SymbolicDynamics as _;
use ppgm::formula::SymbolicTerminal as _;
use ppgm::lq as _;
use ppgm::lq::ConePolicy as _;
use ppgm::lq::ConeRiccati as _;
use ppgm::lq::ConeSolution as _;
use ppgm::lq::LinearPolicy as _;
use ppgm::lq::LqPgm as _;
use ppgm::lq::LqPgmIterate as _;
use ppgm::lq::LqPgmSolution as _;
use ppgm::lq::LqProblem as _;
use ppgm::lq::Riccati as _;
use ppgm::lq::RiccatiSolution as _;
use ppgm::lq::StateMoments as _;
use ppgm::lq::StationaryRiccati as _;
use ppgm::lq::StationarySolution as _;
use ppgm::lq::StepRule as _;
use ppgm::lq::ValueFunction as _;
use ppgm::ndarray as _;
use ppgm::paper as _;
use ppgm::paper::CosineCost as _;
use ppgm::paper::cone as _;
use ppgm::paper::cosine as _;
use ppgm::paper::nonconvex as _;
use ppgm::paper::random as _;
use ppgm::paper::singular as _;
use ppgm::paper::standard as _;
use ppgm::prelude as _;
use ppgm::prelude::Coefficient as _;
use ppgm::prelude::ConeRiccati as _;
use ppgm::prelude::DeepSolver as _;
use ppgm::prelude::Dynamics as _;
use ppgm::prelude::FnCost as _;
use ppgm::prelude::FnDynamics as _;
use ppgm::prelude::FnPolicy as _;
use ppgm::prelude::FnProx as _;
use ppgm::prelude::FnTerminal as _;
use ppgm::prelude::LinearDynamics as _;
use ppgm::prelude::LinearPolicy as _;
use ppgm::prelude::LqPgm as _;
use ppgm::prelude::LqProblem as _;
use ppgm::prelude::Noise as _;
use ppgm::prelude::Policy as _;
use ppgm::prelude::Problem as _;
use ppgm::prelude::Prox as _;
use ppgm::prelude::QuadraticCost as _;
use ppgm::prelude::QuadraticTerminal as _;
use ppgm::prelude::Riccati as _;
use ppgm::prelude::RunningCost as _;
use ppgm::prelude::Simulator as _;
use ppgm::prelude::StationaryRiccati as _;
use ppgm::prelude::Status as _;
use ppgm::prelude::StepRule as _;
use ppgm::prelude::TerminalCost as _;
use ppgm::prelude::prox as _;
use ppgm::prox as _;
use ppgm::prox::AffineSet as _;
use ppgm::prox::Ball as _;
use ppgm::prox::Bounds as _;
use ppgm::prox::Constrained as _;
use ppgm::prox::ElasticNet as _;
use ppgm::prox::Ellipsoid as _;
use ppgm::prox::Fee as _;
use ppgm::prox::GroupPenalty as _;
use ppgm::prox::HalfSpace as _;
use ppgm::prox::Intersection as _;
use ppgm::prox::L1 as _;
use ppgm::prox::L1Ball as _;
use ppgm::prox::NonNegative as _;
use ppgm::prox::Polyhedron as _;
use ppgm::prox::Product as _;
use ppgm::prox::Prox as _;
use ppgm::prox::SecondOrderCone as _;
use ppgm::prox::Simplex as _;
use ppgm::prox::Turnover as _;
use ppgm::prox::Unconstrained as _;
use ppgm::sde as _;
use ppgm::sde::Estimate as _;
use ppgm::sde::ExtrapolatedCost as _;
use ppgm::sde::Paths as _;
use ppgm::sde::SettledCost as _;
use ppgm::sde::Simulator as _;
use ppgm::sde::Workers as _;
use ppgm_check::Assumption as _;
use ppgm_check::AssumptionCheck as _;
use ppgm_check::Case as _;
use ppgm_check::Evidence as _;
use ppgm_check::Laws as _;
use ppgm_check::Optimality as _;
use ppgm_check::Rates as _;
use ppgm_check::TreeIteration as _;
use ppgm_check::TreeReport as _;
use ppgm_check::Violation as _;
use ppgm_check::approx as _;
use ppgm_check::proptest as _;
use ppgm_check::strategies as _;
use ppgm_check::strategies::ConvexSet as _;
use ppgm_check::strategies::DebugProx as _;
use ppgm_check::strategies::constrained as _;
use ppgm_check::strategies::convex_set as _;
use ppgm_check::strategies::nonconvex_problem as _;
use ppgm_check::strategies::singular_problem as _;
use ppgm_check::strategies::standard_problem as _;

mod ppgm_paper_standard {
    fn standard<'s>() -> ppgm::lq::LqProblem {
        ppgm::paper::standard()
    }
}

mod ppgm_paper_singular {
    fn singular<'s>() -> ppgm::lq::LqProblem {
        ppgm::paper::singular()
    }
}

mod ppgm_paper_nonconvex {
    fn nonconvex<'s>() -> ppgm::lq::LqProblem {
        ppgm::paper::nonconvex()
    }
}

mod ppgm_paper_cone {
    fn cone<'s>() -> ppgm::lq::LqProblem<ppgm::prox::NonNegative> {
        ppgm::paper::cone()
    }
}

mod ppgm_paper_random {
    fn random<'s>(dim: usize, seed: u64, control_weight: Option<f64>) -> ppgm::Result<ppgm::lq::LqProblem> {
        ppgm::paper::random(dim, seed, control_weight)
    }
}

mod ppgm_paper_CosineCost {
    fn shape(x: &ppgm::paper::CosineCost) {
        match x {
            ppgm::paper::CosineCost { .. } => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::paper::CosineCost,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + Default
            + ppgm::RunningCost
            + ?Sized
        ) {
        x
    }
}

mod ppgm_paper_cosine {
    fn cosine<'s>() -> ppgm::Problem<ppgm::LinearDynamics, ppgm::paper::CosineCost, ppgm::QuadraticTerminal> {
        ppgm::paper::cosine()
    }
}

mod ppgm_check_strategies_DebugProx {
    fn object(_: &dyn ppgm_check::strategies::DebugProx) {}
    fn traits_0<'s, P: ppgm::prox::Prox + std::fmt::Debug>(
        x: &'s P,
    ) -> &'s (impl ppgm_check::strategies::DebugProx + ?Sized) {
        x
    }
}

mod ppgm_check_strategies_ConvexSet {
    fn alias(x: ppgm_check::strategies::ConvexSet) -> std::sync::Arc<dyn ppgm_check::strategies::DebugProx> {
        x
    }
}

mod ppgm_check_strategies_standard_problem {
    fn standard_problem<'s>(
        max_dim: usize,
    ) -> impl ppgm_check::proptest::strategy::Strategy<
        Value = ppgm::Problem<
            ppgm::LinearDynamics,
            ppgm::QuadraticCost,
            ppgm::QuadraticTerminal,
            ppgm::prox::Unconstrained,
        >,
    > {
        ppgm_check::strategies::standard_problem(max_dim)
    }
}

mod ppgm_check_strategies_singular_problem {
    fn singular_problem<'s>(
        max_dim: usize,
    ) -> impl ppgm_check::proptest::strategy::Strategy<
        Value = ppgm::Problem<
            ppgm::LinearDynamics,
            ppgm::QuadraticCost,
            ppgm::QuadraticTerminal,
            ppgm::prox::Unconstrained,
        >,
    > {
        ppgm_check::strategies::singular_problem(max_dim)
    }
}

mod ppgm_check_strategies_nonconvex_problem {
    fn nonconvex_problem<'s>(
        max_dim: usize,
    ) -> impl ppgm_check::proptest::strategy::Strategy<
        Value = ppgm::Problem<
            ppgm::LinearDynamics,
            ppgm::QuadraticCost,
            ppgm::QuadraticTerminal,
            ppgm::prox::Unconstrained,
        >,
    > {
        ppgm_check::strategies::nonconvex_problem(max_dim)
    }
}

mod ppgm_check_strategies_convex_set {
    fn convex_set<'s>(
        control_dim: usize,
    ) -> impl ppgm_check::proptest::strategy::Strategy<Value = ppgm_check::strategies::ConvexSet> {
        ppgm_check::strategies::convex_set(control_dim)
    }
}

mod ppgm_check_strategies_constrained {
    fn constrained<'s>(
        problems: impl ppgm_check::proptest::strategy::Strategy<
            Value = ppgm::Problem<
                ppgm::LinearDynamics,
                ppgm::QuadraticCost,
                ppgm::QuadraticTerminal,
                ppgm::prox::Unconstrained,
            >,
        >,
    ) -> impl ppgm_check::proptest::strategy::Strategy<
        Value = ppgm::Problem<
            ppgm::LinearDynamics,
            ppgm::QuadraticCost,
            ppgm::QuadraticTerminal,
            ppgm_check::strategies::ConvexSet,
        >,
    > {
        ppgm_check::strategies::constrained(problems)
    }
}

mod ppgm_check_Assumption {
    fn shape(x: &ppgm_check::Assumption) {
        match x {
            ppgm_check::Assumption {
                case: field_case,
                mu: field_mu,
                delta: field_delta,
                safe_step_size: field_safe_step_size,
                linear_dynamics: field_linear_dynamics,
                evidence: field_evidence,
                skipped_points: field_skipped_points,
                ..
            } => {
                let _: &ppgm_check::Case = field_case;
                let _: &Option<f64> = field_mu;
                let _: &Option<f64> = field_delta;
                let _: &f64 = field_safe_step_size;
                let _: &bool = field_linear_dynamics;
                let _: &ppgm_check::Evidence = field_evidence;
                let _: &usize = field_skipped_points;
            }
        }
    }
    mod methods_0 {
        fn bound<'s>(this: &'s ppgm_check::Assumption, step_size: f64) -> Option<f64> {
            <ppgm_check::Assumption>::bound(this, step_size)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::Assumption,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + PartialEq
            + ppgm::approx::AbsDiffEq
            + ppgm::approx::RelativeEq
            + std::fmt::Display
            + ?Sized
        ) {
        x
    }
}

mod ppgm_check_AssumptionCheck {
    fn shape(x: &ppgm_check::AssumptionCheck) {
        match x {
            ppgm_check::AssumptionCheck { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm_check::AssumptionCheck {
            <ppgm_check::AssumptionCheck>::new()
        }
        fn points<'s>(this: ppgm_check::AssumptionCheck, points: usize) -> ppgm_check::AssumptionCheck {
            <ppgm_check::AssumptionCheck>::points(this, points)
        }
        fn seed<'s>(this: ppgm_check::AssumptionCheck, seed: u64) -> ppgm_check::AssumptionCheck {
            <ppgm_check::AssumptionCheck>::seed(this, seed)
        }
        fn states<'s>(this: ppgm_check::AssumptionCheck, lower: f64, upper: f64) -> ppgm_check::AssumptionCheck {
            <ppgm_check::AssumptionCheck>::states(this, lower, upper)
        }
        fn controls<'s>(this: ppgm_check::AssumptionCheck, lower: f64, upper: f64) -> ppgm_check::AssumptionCheck {
            <ppgm_check::AssumptionCheck>::controls(this, lower, upper)
        }
        fn state<'s>(
            this: ppgm_check::AssumptionCheck,
            index: usize,
            lower: f64,
            upper: f64,
        ) -> ppgm_check::AssumptionCheck {
            <ppgm_check::AssumptionCheck>::state(this, index, lower, upper)
        }
        fn control<'s>(
            this: ppgm_check::AssumptionCheck,
            index: usize,
            lower: f64,
            upper: f64,
        ) -> ppgm_check::AssumptionCheck {
            <ppgm_check::AssumptionCheck>::control(this, index, lower, upper)
        }
        fn run<'s>(
            this: &'s ppgm_check::AssumptionCheck,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
        ) -> ppgm::Result<ppgm_check::Assumption> {
            <ppgm_check::AssumptionCheck>::run(this, problem)
        }
        fn run_lq<'s>(
            this: &'s ppgm_check::AssumptionCheck,
            problem: &ppgm::Problem<
                ppgm::LinearDynamics,
                ppgm::QuadraticCost,
                ppgm::QuadraticTerminal,
                impl ppgm::prox::Prox,
            >,
        ) -> ppgm::Result<ppgm_check::Assumption> {
            <ppgm_check::AssumptionCheck>::run_lq(this, problem)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::AssumptionCheck,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + ?Sized
        ) {
        x
    }
}

mod ppgm_check_Case {
    fn shape(x: &ppgm_check::Case) {
        match x {
            ppgm_check::Case::Standard {} => {}
            ppgm_check::Case::SingularDefinite {} => {}
            ppgm_check::Case::SingularSemidefinite {} => {}
            ppgm_check::Case::Neither {} => {}
            _ => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::Case,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + Eq
            + ?Sized
        ) {
        x
    }
}

mod ppgm_check_Evidence {
    fn shape(x: &ppgm_check::Evidence) {
        match x {
            ppgm_check::Evidence::Exact {} => {}
            ppgm_check::Evidence::Sampled { 0: field_0 } => {
                let _: &usize = field_0;
            }
            _ => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::Evidence,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + Eq
            + ?Sized
        ) {
        x
    }
}

mod ppgm_check_Laws {
    fn shape(x: &ppgm_check::Laws) {
        match x {
            ppgm_check::Laws { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm_check::Laws {
            <ppgm_check::Laws>::new()
        }
        fn points<'s>(this: ppgm_check::Laws, points: usize) -> ppgm_check::Laws {
            <ppgm_check::Laws>::points(this, points)
        }
        fn seed<'s>(this: ppgm_check::Laws, seed: u64) -> ppgm_check::Laws {
            <ppgm_check::Laws>::seed(this, seed)
        }
        fn states<'s>(this: ppgm_check::Laws, lower: f64, upper: f64) -> ppgm_check::Laws {
            <ppgm_check::Laws>::states(this, lower, upper)
        }
        fn controls<'s>(this: ppgm_check::Laws, lower: f64, upper: f64) -> ppgm_check::Laws {
            <ppgm_check::Laws>::controls(this, lower, upper)
        }
        fn state<'s>(this: ppgm_check::Laws, index: usize, lower: f64, upper: f64) -> ppgm_check::Laws {
            <ppgm_check::Laws>::state(this, index, lower, upper)
        }
        fn control<'s>(this: ppgm_check::Laws, index: usize, lower: f64, upper: f64) -> ppgm_check::Laws {
            <ppgm_check::Laws>::control(this, index, lower, upper)
        }
        fn problem<'s>(
            this: &'s ppgm_check::Laws,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
        ) -> Result<(), ppgm_check::Violation> {
            <ppgm_check::Laws>::problem(this, problem)
        }
        fn dynamics<'s>(
            this: &'s ppgm_check::Laws,
            dynamics: &(impl ppgm::Dynamics + ?Sized),
        ) -> Result<(), ppgm_check::Violation> {
            <ppgm_check::Laws>::dynamics(this, dynamics)
        }
        fn running_cost<'s>(
            this: &'s ppgm_check::Laws,
            cost: &(impl ppgm::RunningCost + ?Sized),
            state_dim: usize,
            control_dim: usize,
        ) -> Result<(), ppgm_check::Violation> {
            <ppgm_check::Laws>::running_cost(this, cost, state_dim, control_dim)
        }
        fn terminal_cost<'s>(
            this: &'s ppgm_check::Laws,
            cost: &(impl ppgm::TerminalCost + ?Sized),
            state_dim: usize,
        ) -> Result<(), ppgm_check::Violation> {
            <ppgm_check::Laws>::terminal_cost(this, cost, state_dim)
        }
        fn prox<'s>(
            this: &'s ppgm_check::Laws,
            prox: &(impl ppgm::prox::Prox + ?Sized),
            control_dim: usize,
        ) -> Result<(), ppgm_check::Violation> {
            <ppgm_check::Laws>::prox(this, prox, control_dim)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::Laws,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + ?Sized
        ) {
        x
    }
}

mod ppgm_check_Optimality {
    fn shape(x: &ppgm_check::Optimality) {
        match x {
            ppgm_check::Optimality { .. } => {}
        }
    }
    mod methods_0 {
        fn within<'s>(share: f64) -> ppgm_check::Optimality {
            <ppgm_check::Optimality>::within(share)
        }
        fn allow_estimate<'s>(this: ppgm_check::Optimality) -> ppgm_check::Optimality {
            <ppgm_check::Optimality>::allow_estimate(this)
        }
        fn solver<'s>(this: ppgm_check::Optimality, solver: ppgm::deep::DeepSolver) -> ppgm_check::Optimality {
            <ppgm_check::Optimality>::solver(this, solver)
        }
        fn check<'s>(
            this: &'s ppgm_check::Optimality,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            policy: &(impl ppgm::Policy + ?Sized),
        ) -> Result<ppgm::deep::Gap, ppgm_check::Violation> {
            <ppgm_check::Optimality>::check(this, problem, policy)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::Optimality,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ?Sized) {
        x
    }
}

mod ppgm_check_Rates {
    fn shape(x: &ppgm_check::Rates) {
        match x {
            ppgm_check::Rates { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(norms: impl ppgm::IntoArray<ppgm::ndarray::Ix1>) -> ppgm_check::Rates {
            <ppgm_check::Rates>::new(norms)
        }
        fn from_history<'s>(history: &[ppgm::Iteration]) -> ppgm_check::Rates {
            <ppgm_check::Rates>::from_history(history)
        }
        fn with_floor<'s>(this: ppgm_check::Rates, floor: f64) -> ppgm_check::Rates {
            <ppgm_check::Rates>::with_floor(this, floor)
        }
        fn norms<'s>(this: &'s ppgm_check::Rates) -> &'s [f64] {
            <ppgm_check::Rates>::norms(this)
        }
        fn ratios<'s>(this: &'s ppgm_check::Rates) -> Vec<f64> {
            <ppgm_check::Rates>::ratios(this)
        }
        fn worst_ratio<'s>(this: &'s ppgm_check::Rates) -> f64 {
            <ppgm_check::Rates>::worst_ratio(this)
        }
        fn fitted_rate<'s>(this: &'s ppgm_check::Rates) -> Option<f64> {
            <ppgm_check::Rates>::fitted_rate(this)
        }
        fn check_ratios<'s>(this: &'s ppgm_check::Rates, bound: f64) -> Result<(), ppgm_check::Violation> {
            <ppgm_check::Rates>::check_ratios(this, bound)
        }
        fn check_fitted_rate<'s>(this: &'s ppgm_check::Rates, bound: f64) -> Result<(), ppgm_check::Violation> {
            <ppgm_check::Rates>::check_fitted_rate(this, bound)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::Rates,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + PartialEq
            + ppgm::approx::AbsDiffEq
            + ppgm::approx::RelativeEq
            + ?Sized
        ) {
        x
    }
}

mod ppgm_check_TreeIteration {
    fn shape(x: &ppgm_check::TreeIteration) {
        match x {
            ppgm_check::TreeIteration { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm_check::TreeIteration {
            <ppgm_check::TreeIteration>::new()
        }
        fn depth<'s>(this: ppgm_check::TreeIteration, depth: usize) -> ppgm_check::TreeIteration {
            <ppgm_check::TreeIteration>::depth(this, depth)
        }
        fn step_size<'s>(this: ppgm_check::TreeIteration, step_size: f64) -> ppgm_check::TreeIteration {
            <ppgm_check::TreeIteration>::step_size(this, step_size)
        }
        fn iterations<'s>(this: ppgm_check::TreeIteration, iterations: usize) -> ppgm_check::TreeIteration {
            <ppgm_check::TreeIteration>::iterations(this, iterations)
        }
        fn measure_distances<'s>(this: ppgm_check::TreeIteration, distances: bool) -> ppgm_check::TreeIteration {
            <ppgm_check::TreeIteration>::measure_distances(this, distances)
        }
        fn run<'s>(
            this: &'s ppgm_check::TreeIteration,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
        ) -> ppgm::Result<ppgm_check::TreeReport> {
            <ppgm_check::TreeIteration>::run(this, problem)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::TreeIteration,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + ?Sized
        ) {
        x
    }
}

mod ppgm_check_TreeReport {
    fn shape(x: &ppgm_check::TreeReport) {
        match x {
            ppgm_check::TreeReport { .. } => {}
        }
    }
    mod methods_0 {
        fn history<'s>(this: &'s ppgm_check::TreeReport) -> &'s [ppgm::Iteration] {
            <ppgm_check::TreeReport>::history(this)
        }
        fn rates<'s>(this: &'s ppgm_check::TreeReport) -> ppgm_check::Rates {
            <ppgm_check::TreeReport>::rates(this)
        }
        fn distances<'s>(this: &'s ppgm_check::TreeReport) -> Option<ppgm_check::Rates> {
            <ppgm_check::TreeReport>::distances(this)
        }
        fn start<'s>(this: &'s ppgm_check::TreeReport) -> f64 {
            <ppgm_check::TreeReport>::start(this)
        }
        fn cost<'s>(this: &'s ppgm_check::TreeReport) -> f64 {
            <ppgm_check::TreeReport>::cost(this)
        }
        fn states<'s>(this: &'s ppgm_check::TreeReport) -> &'s [ppgm::ndarray::Array2<f64>] {
            <ppgm_check::TreeReport>::states(this)
        }
        fn controls<'s>(this: &'s ppgm_check::TreeReport) -> &'s [ppgm::ndarray::Array2<f64>] {
            <ppgm_check::TreeReport>::controls(this)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::TreeReport,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + PartialEq
            + ppgm::approx::AbsDiffEq
            + ppgm::approx::RelativeEq
            + ?Sized
        ) {
        x
    }
}

mod ppgm_check_Violation {
    fn shape(x: &ppgm_check::Violation) {
        match x {
            ppgm_check::Violation { .. } => {}
        }
    }
    mod methods_0 {
        fn component<'s>(this: &'s ppgm_check::Violation) -> &'s str {
            <ppgm_check::Violation>::component(this)
        }
        fn detail<'s>(this: &'s ppgm_check::Violation) -> &'s str {
            <ppgm_check::Violation>::detail(this)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm_check::Violation,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + Clone
            + PartialEq
            + Eq
            + std::error::Error
            + std::fmt::Display
            + std::fmt::Debug
            + From<ppgm::Error>
            + ?Sized
        ) {
        x
    }
    fn traits_1<'s>(x: &'s ppgm::Error) -> &'s (impl From<ppgm_check::Violation> + ?Sized) {
        x
    }
}

mod ppgm_prox_AffineSet {
    fn shape(x: &ppgm::prox::AffineSet) {
        match x {
            ppgm::prox::AffineSet { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(
            matrix: impl ppgm::IntoArray<ppgm::ndarray::Ix2>,
            values: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::prox::AffineSet> {
            <ppgm::prox::AffineSet>::new(matrix, values)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::AffineSet,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_HalfSpace {
    fn shape(x: &ppgm::prox::HalfSpace) {
        match x {
            ppgm::prox::HalfSpace { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(
            normal: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
            bound: f64,
        ) -> ppgm::Result<ppgm::prox::HalfSpace> {
            <ppgm::prox::HalfSpace>::new(normal, bound)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::HalfSpace,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Ball {
    fn shape(x: &ppgm::prox::Ball) {
        match x {
            ppgm::prox::Ball { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(centre: impl ppgm::IntoArray<ppgm::ndarray::Ix1>, radius: f64) -> ppgm::Result<ppgm::prox::Ball> {
            <ppgm::prox::Ball>::new(centre, radius)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Ball,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Bounds {
    fn shape(x: &ppgm::prox::Bounds) {
        match x {
            ppgm::prox::Bounds { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(
            lower: impl Into<ppgm::VectorCoefficient>,
            upper: impl Into<ppgm::VectorCoefficient>,
        ) -> ppgm::Result<ppgm::prox::Bounds> {
            <ppgm::prox::Bounds>::new(lower, upper)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Bounds,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ppgm::prox::Prox + ?Sized) {
        x
    }
}

mod ppgm_prox_NonNegative {
    fn shape(x: &ppgm::prox::NonNegative) {
        match x {
            ppgm::prox::NonNegative {} => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::NonNegative,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + Default
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Unconstrained {
    fn shape(x: &ppgm::prox::Unconstrained) {
        match x {
            ppgm::prox::Unconstrained {} => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Unconstrained,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + Default
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Constrained {
    fn shape<P, S>(x: &ppgm::prox::Constrained<P, S>) {
        match x {
            ppgm::prox::Constrained { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s, P: ppgm::prox::Prox, S: ppgm::prox::Prox>(
            penalty: P,
            set: S,
        ) -> ppgm::Result<ppgm::prox::Constrained<P, S>> {
            <ppgm::prox::Constrained<P, S>>::new(penalty, set)
        }
    }
    fn traits_0<'s, P, S>(x: &'s ppgm::prox::Constrained<P, S>) -> &'s (impl Send + ?Sized)
    where
        P: Send,
        S: Send,
    {
        x
    }
    fn traits_1<'s, P, S>(x: &'s ppgm::prox::Constrained<P, S>) -> &'s (impl Sync + ?Sized)
    where
        P: Sync,
        S: Sync,
    {
        x
    }
    fn traits_2<'s, P, S>(x: &'s ppgm::prox::Constrained<P, S>) -> &'s (impl Unpin + ?Sized)
    where
        P: Unpin,
        S: Unpin,
    {
        x
    }
    fn traits_3<'s, P, S>(x: &'s ppgm::prox::Constrained<P, S>) -> &'s (impl std::panic::UnwindSafe + ?Sized)
    where
        P: std::panic::UnwindSafe,
        S: std::panic::UnwindSafe,
    {
        x
    }
    fn traits_4<'s, P, S>(x: &'s ppgm::prox::Constrained<P, S>) -> &'s (impl std::panic::RefUnwindSafe + ?Sized)
    where
        P: std::panic::RefUnwindSafe,
        S: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_5<'s, P: std::fmt::Debug, S: std::fmt::Debug>(
        x: &'s ppgm::prox::Constrained<P, S>,
    ) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
    fn traits_6<'s, P: Clone, S: Clone>(x: &'s ppgm::prox::Constrained<P, S>) -> &'s (impl Clone + ?Sized) {
        x
    }
    fn traits_7<'s, P: ppgm::prox::Prox, S: ppgm::prox::Prox>(
        x: &'s ppgm::prox::Constrained<P, S>,
    ) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
}

mod ppgm_prox_Product {
    fn shape(x: &ppgm::prox::Product) {
        match x {
            ppgm::prox::Product { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::prox::Product {
            <ppgm::prox::Product>::new()
        }
        fn then<'s>(
            this: ppgm::prox::Product,
            size: usize,
            prox: impl ppgm::prox::Prox + 'static,
        ) -> ppgm::Result<ppgm::prox::Product> {
            <ppgm::prox::Product>::then(this, size, prox)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Product,
    ) -> &'s (impl Send + Sync + Unpin + Clone + Default + std::fmt::Debug + ppgm::prox::Prox + ?Sized) {
        x
    }
}

mod ppgm_prox_SecondOrderCone {
    fn shape(x: &ppgm::prox::SecondOrderCone) {
        match x {
            ppgm::prox::SecondOrderCone { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(slope: f64) -> ppgm::Result<ppgm::prox::SecondOrderCone> {
            <ppgm::prox::SecondOrderCone>::new(slope)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::SecondOrderCone,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Ellipsoid {
    fn shape(x: &ppgm::prox::Ellipsoid) {
        match x {
            ppgm::prox::Ellipsoid { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(
            centre: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
            matrix: impl ppgm::IntoArray<ppgm::ndarray::Ix2>,
            bound: f64,
        ) -> ppgm::Result<ppgm::prox::Ellipsoid> {
            <ppgm::prox::Ellipsoid>::new(centre, matrix, bound)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Ellipsoid,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Fee {
    fn shape(x: &ppgm::prox::Fee) {
        match x {
            ppgm::prox::Fee { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(
            holdings: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
            buy: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
            sell: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::prox::Fee> {
            <ppgm::prox::Fee>::new(holdings, buy, sell)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Fee,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Turnover {
    fn shape(x: &ppgm::prox::Turnover) {
        match x {
            ppgm::prox::Turnover { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(
            holdings: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
            limit: f64,
        ) -> ppgm::Result<ppgm::prox::Turnover> {
            <ppgm::prox::Turnover>::new(holdings, limit)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Turnover,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Intersection {
    fn shape(x: &ppgm::prox::Intersection) {
        match x {
            ppgm::prox::Intersection { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::prox::Intersection {
            <ppgm::prox::Intersection>::new()
        }
        fn and<'s>(
            this: ppgm::prox::Intersection,
            name: impl Into<String>,
            set: impl ppgm::prox::Prox + 'static,
        ) -> ppgm::Result<ppgm::prox::Intersection> {
            <ppgm::prox::Intersection>::and(this, name, set)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Intersection,
    ) -> &'s (impl Send + Sync + Unpin + Clone + Default + std::fmt::Debug + ppgm::prox::Prox + ?Sized) {
        x
    }
}

mod ppgm_prox_ElasticNet {
    fn shape(x: &ppgm::prox::ElasticNet) {
        match x {
            ppgm::prox::ElasticNet { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(l1: f64, l2: f64) -> ppgm::Result<ppgm::prox::ElasticNet> {
            <ppgm::prox::ElasticNet>::new(l1, l2)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::ElasticNet,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_GroupPenalty {
    fn shape(x: &ppgm::prox::GroupPenalty) {
        match x {
            ppgm::prox::GroupPenalty { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(sizes: impl Into<Vec<usize>>, weight: f64) -> ppgm::Result<ppgm::prox::GroupPenalty> {
            <ppgm::prox::GroupPenalty>::new(sizes, weight)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::GroupPenalty,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_L1 {
    fn shape(x: &ppgm::prox::L1) {
        match x {
            ppgm::prox::L1 { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(weight: f64) -> ppgm::Result<ppgm::prox::L1> {
            <ppgm::prox::L1>::new(weight)
        }
        fn weighted<'s>(weights: impl ppgm::IntoArray<ppgm::ndarray::Ix1>) -> ppgm::Result<ppgm::prox::L1> {
            <ppgm::prox::L1>::weighted(weights)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::L1,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Polyhedron {
    fn shape(x: &ppgm::prox::Polyhedron) {
        match x {
            ppgm::prox::Polyhedron { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(
            matrix: impl ppgm::IntoArray<ppgm::ndarray::Ix2>,
            bounds: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::prox::Polyhedron> {
            <ppgm::prox::Polyhedron>::new(matrix, bounds)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Polyhedron,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_L1Ball {
    fn shape(x: &ppgm::prox::L1Ball) {
        match x {
            ppgm::prox::L1Ball { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(radius: f64) -> ppgm::Result<ppgm::prox::L1Ball> {
            <ppgm::prox::L1Ball>::new(radius)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::L1Ball,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Simplex {
    fn shape(x: &ppgm::prox::Simplex) {
        match x {
            ppgm::prox::Simplex { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(total: f64) -> ppgm::Result<ppgm::prox::Simplex> {
            <ppgm::prox::Simplex>::new(total)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::prox::Simplex,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + ppgm::prox::Prox
            + ?Sized
        ) {
        x
    }
}

mod ppgm_prox_Prox {
    struct Required<Own>(Own);
    impl<Own: Send + Sync> ppgm::prox::Prox for Required<Own> {
        fn prox(self: &Self, t: f64, step: f64, u: &mut [f64]) {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own: Send + Sync> ppgm::prox::Prox for All<Own> {
        fn prox(self: &Self, t: f64, step: f64, u: &mut [f64]) {
            unreachable!()
        }
        fn penalty(self: &Self, t: f64, u: &[f64]) -> f64 {
            unreachable!()
        }
        fn contains(self: &Self, t: f64, u: &[f64], tolerance: f64) -> bool {
            unreachable!()
        }
        fn fixed_control_dim(self: &Self) -> Option<usize> {
            unreachable!()
        }
        fn is_separable(self: &Self) -> bool {
            unreachable!()
        }
        fn is_cone(self: &Self) -> bool {
            unreachable!()
        }
        fn breakpoints(self: &Self) -> Vec<f64> {
            unreachable!()
        }
        fn prox_batch(self: &Self, t: f64, steps: ppgm::Batch<'_>, u: ppgm::BatchMut<'_>) {
            unreachable!()
        }
        fn add_penalty(self: &Self, t: f64, u: ppgm::Batch<'_>, scale: f64, out: &mut [f64]) {
            unreachable!()
        }
    }
    fn object(_: &dyn ppgm::prox::Prox) {}
    fn traits_0<'s, P: Fn(f64, &mut [f64]) + Send + Sync>(
        x: &'s ppgm::FnProx<P>,
    ) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_1<'s, T: ppgm::prox::Prox + ?Sized>(x: &'s &T) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_2<'s, T: ppgm::prox::Prox + ?Sized>(x: &'s Box<T>) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_3<'s, T: ppgm::prox::Prox + ?Sized>(x: &'s std::sync::Arc<T>) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_4<'s>(x: &'s ppgm::prox::HalfSpace) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_5<'s>(x: &'s ppgm::prox::AffineSet) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_6<'s>(x: &'s ppgm::prox::Ball) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_7<'s>(x: &'s ppgm::prox::Unconstrained) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_8<'s>(x: &'s ppgm::prox::NonNegative) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_9<'s>(x: &'s ppgm::prox::Bounds) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_10<'s, P: ppgm::prox::Prox, S: ppgm::prox::Prox>(
        x: &'s ppgm::prox::Constrained<P, S>,
    ) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_11<'s>(x: &'s ppgm::prox::Product) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_12<'s>(x: &'s ppgm::prox::SecondOrderCone) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_13<'s>(x: &'s ppgm::prox::Ellipsoid) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_14<'s>(x: &'s ppgm::prox::Fee) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_15<'s>(x: &'s ppgm::prox::Turnover) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_16<'s>(x: &'s ppgm::prox::Intersection) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_17<'s>(x: &'s ppgm::prox::L1) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_18<'s>(x: &'s ppgm::prox::ElasticNet) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_19<'s>(x: &'s ppgm::prox::GroupPenalty) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_20<'s>(x: &'s ppgm::prox::Polyhedron) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_21<'s>(x: &'s ppgm::prox::Simplex) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_22<'s>(x: &'s ppgm::prox::L1Ball) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
}

mod ppgm_IntoArray {
    struct Required<Own>(Own);
    impl<Own, D> ppgm::IntoArray<D> for Required<Own> {
        fn into_array(self: Self) -> ppgm::ndarray::Array<f64, D> {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own, D> ppgm::IntoArray<D> for All<Own> {
        fn into_array(self: Self) -> ppgm::ndarray::Array<f64, D> {
            unreachable!()
        }
    }
    fn object<D>(_: &dyn ppgm::IntoArray<D>) {}
    fn traits_0<'s, S: ppgm::ndarray::Data<Elem = f64>, D: ppgm::ndarray::Dimension>(
        x: &'s ppgm::ndarray::ArrayBase<S, D>,
    ) -> &'s (impl ppgm::IntoArray<D> + ?Sized) {
        x
    }
    fn traits_1<'s, S: ppgm::ndarray::Data<Elem = f64>, D: ppgm::ndarray::Dimension>(
        x: &'s &ppgm::ndarray::ArrayBase<S, D>,
    ) -> &'s (impl ppgm::IntoArray<D> + ?Sized) {
        x
    }
    fn traits_2<'s, const LEN: usize>(
        x: &'s [f64; LEN],
    ) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 1]>> + ?Sized) {
        x
    }
    fn traits_3<'s, const COLUMNS: usize, const LEN: usize>(
        x: &'s [[f64; COLUMNS]; LEN],
    ) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 2]>> + ?Sized) {
        x
    }
    fn traits_4<'s, const LEN: usize>(
        x: &'s &[f64; LEN],
    ) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 1]>> + ?Sized) {
        x
    }
    fn traits_5<'s, const COLUMNS: usize, const LEN: usize>(
        x: &'s &[[f64; COLUMNS]; LEN],
    ) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 2]>> + ?Sized) {
        x
    }
    fn traits_6<'s>(x: &'s &[f64]) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 1]>> + ?Sized) {
        x
    }
    fn traits_7<'s, const COLUMNS: usize>(
        x: &'s &[[f64; COLUMNS]],
    ) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 2]>> + ?Sized) {
        x
    }
    fn traits_8<'s>(x: &'s Vec<f64>) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 1]>> + ?Sized) {
        x
    }
    fn traits_9<'s, const COLUMNS: usize>(
        x: &'s Vec<[f64; COLUMNS]>,
    ) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 2]>> + ?Sized) {
        x
    }
    fn traits_10<'s>(x: &'s &Vec<f64>) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 1]>> + ?Sized) {
        x
    }
    fn traits_11<'s, const COLUMNS: usize>(
        x: &'s &Vec<[f64; COLUMNS]>,
    ) -> &'s (impl ppgm::IntoArray<ppgm::ndarray::Dim<[usize; 2]>> + ?Sized) {
        x
    }
}

mod ppgm_FnCost {
    fn shape<C, G>(x: &ppgm::FnCost<C, G>) {
        match x {
            ppgm::FnCost { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s, C, G>(cost: C, gradient: G) -> ppgm::FnCost<C, G>
        where
            C: Fn(f64, &[f64], &[f64]) -> f64,
            G: Fn(f64, &[f64], &[f64], &mut [f64], &mut [f64]),
        {
            <ppgm::FnCost<C, G>>::new(cost, gradient)
        }
        fn with_convexity<'s, C, G>(this: ppgm::FnCost<C, G>, convexity: ppgm::Convexity) -> ppgm::FnCost<C, G>
        where
            C: Fn(f64, &[f64], &[f64]) -> f64,
            G: Fn(f64, &[f64], &[f64], &mut [f64], &mut [f64]),
        {
            <ppgm::FnCost<C, G>>::with_convexity(this, convexity)
        }
        fn with_breakpoints<'s, C, G>(
            this: ppgm::FnCost<C, G>,
            times: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::FnCost<C, G>>
        where
            C: Fn(f64, &[f64], &[f64]) -> f64,
            G: Fn(f64, &[f64], &[f64], &mut [f64], &mut [f64]),
        {
            <ppgm::FnCost<C, G>>::with_breakpoints(this, times)
        }
    }
    fn traits_0<'s, C, G>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl Send + ?Sized)
    where
        C: Send,
        G: Send,
    {
        x
    }
    fn traits_1<'s, C, G>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl Sync + ?Sized)
    where
        C: Sync,
        G: Sync,
    {
        x
    }
    fn traits_2<'s, C, G>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl Unpin + ?Sized)
    where
        C: Unpin,
        G: Unpin,
    {
        x
    }
    fn traits_3<'s, C, G>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl std::panic::UnwindSafe + ?Sized)
    where
        C: std::panic::UnwindSafe,
        G: std::panic::UnwindSafe,
    {
        x
    }
    fn traits_4<'s, C, G>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl std::panic::RefUnwindSafe + ?Sized)
    where
        C: std::panic::RefUnwindSafe,
        G: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_5<'s, C: Clone, G: Clone>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl Clone + ?Sized) {
        x
    }
    fn traits_6<'s, C, G>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl ppgm::RunningCost + ?Sized)
    where
        C: Fn(f64, &[f64], &[f64]) -> f64 + Send + Sync,
        G: Fn(f64, &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
    {
        x
    }
    fn traits_7<'s, C, G>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_FnDynamics {
    fn shape<B, S, BV, SV>(x: &ppgm::FnDynamics<B, S, BV, SV>) {
        match x {
            ppgm::FnDynamics { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s, B, S, BV, SV>(
            state_dim: usize,
            control_dim: usize,
            noise_dim: usize,
            drift: B,
            diffusion: S,
            drift_vjp: BV,
            diffusion_vjp: SV,
        ) -> ppgm::FnDynamics<B, S, BV, SV>
        where
            B: Fn(f64, &[f64], &[f64], &mut [f64]),
            S: Fn(f64, &[f64], &[f64], &[f64], &mut [f64]),
            BV: Fn(f64, &[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
            SV: Fn(f64, &[f64], &[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
        {
            <ppgm::FnDynamics<B, S, BV, SV>>::new(
                state_dim,
                control_dim,
                noise_dim,
                drift,
                diffusion,
                drift_vjp,
                diffusion_vjp,
            )
        }
        fn affine<'s, B, S, BV, SV>(this: ppgm::FnDynamics<B, S, BV, SV>) -> ppgm::FnDynamics<B, S, BV, SV>
        where
            B: Fn(f64, &[f64], &[f64], &mut [f64]),
            S: Fn(f64, &[f64], &[f64], &[f64], &mut [f64]),
            BV: Fn(f64, &[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
            SV: Fn(f64, &[f64], &[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
        {
            <ppgm::FnDynamics<B, S, BV, SV>>::affine(this)
        }
        fn with_breakpoints<'s, B, S, BV, SV>(
            this: ppgm::FnDynamics<B, S, BV, SV>,
            times: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::FnDynamics<B, S, BV, SV>>
        where
            B: Fn(f64, &[f64], &[f64], &mut [f64]),
            S: Fn(f64, &[f64], &[f64], &[f64], &mut [f64]),
            BV: Fn(f64, &[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
            SV: Fn(f64, &[f64], &[f64], &[f64], &[f64], &mut [f64], &mut [f64]),
        {
            <ppgm::FnDynamics<B, S, BV, SV>>::with_breakpoints(this, times)
        }
    }
    fn traits_0<'s, B, S, BV, SV>(x: &'s ppgm::FnDynamics<B, S, BV, SV>) -> &'s (impl Send + ?Sized)
    where
        B: Send,
        S: Send,
        BV: Send,
        SV: Send,
    {
        x
    }
    fn traits_1<'s, B, S, BV, SV>(x: &'s ppgm::FnDynamics<B, S, BV, SV>) -> &'s (impl Sync + ?Sized)
    where
        B: Sync,
        S: Sync,
        BV: Sync,
        SV: Sync,
    {
        x
    }
    fn traits_2<'s, B, S, BV, SV>(x: &'s ppgm::FnDynamics<B, S, BV, SV>) -> &'s (impl Unpin + ?Sized)
    where
        B: Unpin,
        S: Unpin,
        BV: Unpin,
        SV: Unpin,
    {
        x
    }
    fn traits_3<'s, B, S, BV, SV>(x: &'s ppgm::FnDynamics<B, S, BV, SV>) -> &'s (impl std::panic::UnwindSafe + ?Sized)
    where
        B: std::panic::UnwindSafe,
        S: std::panic::UnwindSafe,
        BV: std::panic::UnwindSafe,
        SV: std::panic::UnwindSafe,
    {
        x
    }
    fn traits_4<'s, B, S, BV, SV>(
        x: &'s ppgm::FnDynamics<B, S, BV, SV>,
    ) -> &'s (impl std::panic::RefUnwindSafe + ?Sized)
    where
        B: std::panic::RefUnwindSafe,
        S: std::panic::RefUnwindSafe,
        BV: std::panic::RefUnwindSafe,
        SV: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_5<'s, B: Clone, S: Clone, BV: Clone, SV: Clone>(
        x: &'s ppgm::FnDynamics<B, S, BV, SV>,
    ) -> &'s (impl Clone + ?Sized) {
        x
    }
    fn traits_6<'s, B, S, BV, SV>(x: &'s ppgm::FnDynamics<B, S, BV, SV>) -> &'s (impl ppgm::Dynamics + ?Sized)
    where
        B: Fn(f64, &[f64], &[f64], &mut [f64]) + Send + Sync,
        S: Fn(f64, &[f64], &[f64], &[f64], &mut [f64]) + Send + Sync,
        BV: Fn(f64, &[f64], &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
        SV: Fn(f64, &[f64], &[f64], &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
    {
        x
    }
    fn traits_7<'s, B, S, BV, SV>(x: &'s ppgm::FnDynamics<B, S, BV, SV>) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_FnPolicy {
    fn shape<C>(x: &ppgm::FnPolicy<C>) {
        match x {
            ppgm::FnPolicy { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s, C: Fn(f64, &[f64], &mut [f64])>(
            state_dim: usize,
            control_dim: usize,
            control: C,
        ) -> ppgm::FnPolicy<C> {
            <ppgm::FnPolicy<C>>::new(state_dim, control_dim, control)
        }
    }
    fn traits_0<'s, C>(x: &'s ppgm::FnPolicy<C>) -> &'s (impl Send + ?Sized)
    where
        C: Send,
    {
        x
    }
    fn traits_1<'s, C>(x: &'s ppgm::FnPolicy<C>) -> &'s (impl Sync + ?Sized)
    where
        C: Sync,
    {
        x
    }
    fn traits_2<'s, C>(x: &'s ppgm::FnPolicy<C>) -> &'s (impl Unpin + ?Sized)
    where
        C: Unpin,
    {
        x
    }
    fn traits_3<'s, C>(x: &'s ppgm::FnPolicy<C>) -> &'s (impl std::panic::UnwindSafe + ?Sized)
    where
        C: std::panic::UnwindSafe,
    {
        x
    }
    fn traits_4<'s, C>(x: &'s ppgm::FnPolicy<C>) -> &'s (impl std::panic::RefUnwindSafe + ?Sized)
    where
        C: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_5<'s, C: Clone>(x: &'s ppgm::FnPolicy<C>) -> &'s (impl Clone + ?Sized) {
        x
    }
    fn traits_6<'s, C: Fn(f64, &[f64], &mut [f64]) + Send + Sync>(
        x: &'s ppgm::FnPolicy<C>,
    ) -> &'s (impl ppgm::Policy + ?Sized) {
        x
    }
    fn traits_7<'s, C>(x: &'s ppgm::FnPolicy<C>) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_FnProx {
    fn shape<P>(x: &ppgm::FnProx<P>) {
        match x {
            ppgm::FnProx { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s, P: Fn(f64, &mut [f64])>(project: P) -> ppgm::FnProx<P> {
            <ppgm::FnProx<P>>::new(project)
        }
        fn with_breakpoints<'s, P: Fn(f64, &mut [f64])>(
            this: ppgm::FnProx<P>,
            times: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::FnProx<P>> {
            <ppgm::FnProx<P>>::with_breakpoints(this, times)
        }
    }
    fn traits_0<'s, P>(x: &'s ppgm::FnProx<P>) -> &'s (impl Send + ?Sized)
    where
        P: Send,
    {
        x
    }
    fn traits_1<'s, P>(x: &'s ppgm::FnProx<P>) -> &'s (impl Sync + ?Sized)
    where
        P: Sync,
    {
        x
    }
    fn traits_2<'s, P>(x: &'s ppgm::FnProx<P>) -> &'s (impl Unpin + ?Sized)
    where
        P: Unpin,
    {
        x
    }
    fn traits_3<'s, P>(x: &'s ppgm::FnProx<P>) -> &'s (impl std::panic::UnwindSafe + ?Sized)
    where
        P: std::panic::UnwindSafe,
    {
        x
    }
    fn traits_4<'s, P>(x: &'s ppgm::FnProx<P>) -> &'s (impl std::panic::RefUnwindSafe + ?Sized)
    where
        P: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_5<'s, P: Clone>(x: &'s ppgm::FnProx<P>) -> &'s (impl Clone + ?Sized) {
        x
    }
    fn traits_6<'s, P: Fn(f64, &mut [f64]) + Send + Sync>(
        x: &'s ppgm::FnProx<P>,
    ) -> &'s (impl ppgm::prox::Prox + ?Sized) {
        x
    }
    fn traits_7<'s, P>(x: &'s ppgm::FnProx<P>) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_FnTerminal {
    fn shape<C, G>(x: &ppgm::FnTerminal<C, G>) {
        match x {
            ppgm::FnTerminal { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s, C: Fn(&[f64]) -> f64, G: Fn(&[f64], &mut [f64])>(cost: C, gradient: G) -> ppgm::FnTerminal<C, G> {
            <ppgm::FnTerminal<C, G>>::new(cost, gradient)
        }
        fn with_convexity<'s, C: Fn(&[f64]) -> f64, G: Fn(&[f64], &mut [f64])>(
            this: ppgm::FnTerminal<C, G>,
            convexity: ppgm::Convexity,
        ) -> ppgm::FnTerminal<C, G> {
            <ppgm::FnTerminal<C, G>>::with_convexity(this, convexity)
        }
    }
    fn traits_0<'s, C, G>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl Send + ?Sized)
    where
        C: Send,
        G: Send,
    {
        x
    }
    fn traits_1<'s, C, G>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl Sync + ?Sized)
    where
        C: Sync,
        G: Sync,
    {
        x
    }
    fn traits_2<'s, C, G>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl Unpin + ?Sized)
    where
        C: Unpin,
        G: Unpin,
    {
        x
    }
    fn traits_3<'s, C, G>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl std::panic::UnwindSafe + ?Sized)
    where
        C: std::panic::UnwindSafe,
        G: std::panic::UnwindSafe,
    {
        x
    }
    fn traits_4<'s, C, G>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl std::panic::RefUnwindSafe + ?Sized)
    where
        C: std::panic::RefUnwindSafe,
        G: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_5<'s, C: Clone, G: Clone>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl Clone + ?Sized) {
        x
    }
    fn traits_6<'s, C, G>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl ppgm::TerminalCost + ?Sized)
    where
        C: Fn(&[f64]) -> f64 + Send + Sync,
        G: Fn(&[f64], &mut [f64]) + Send + Sync,
    {
        x
    }
    fn traits_7<'s, C, G>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_Convexity {
    fn shape(x: &ppgm::Convexity) {
        match x {
            ppgm::Convexity { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::Convexity {
            <ppgm::Convexity>::new()
        }
        fn in_state<'s>(this: ppgm::Convexity, modulus: f64) -> ppgm::Convexity {
            <ppgm::Convexity>::in_state(this, modulus)
        }
        fn in_control<'s>(this: ppgm::Convexity, modulus: f64) -> ppgm::Convexity {
            <ppgm::Convexity>::in_control(this, modulus)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::Convexity,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + PartialEq
            + ?Sized
        ) {
        x
    }
}

mod ppgm_RunningCost {
    struct Required<Own>(Own);
    impl<Own: Send + Sync> ppgm::RunningCost for Required<Own> {
        fn cost(self: &Self, t: f64, x: &[f64], u: &[f64]) -> f64 {
            unreachable!()
        }
        fn gradient(self: &Self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own: Send + Sync> ppgm::RunningCost for All<Own> {
        fn cost(self: &Self, t: f64, x: &[f64], u: &[f64]) -> f64 {
            unreachable!()
        }
        fn gradient(self: &Self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
            unreachable!()
        }
        fn fixed_state_dim(self: &Self) -> Option<usize> {
            unreachable!()
        }
        fn fixed_control_dim(self: &Self) -> Option<usize> {
            unreachable!()
        }
        fn breakpoints(self: &Self) -> Vec<f64> {
            unreachable!()
        }
        fn convexity(self: &Self, t: f64) -> Option<ppgm::Convexity> {
            unreachable!()
        }
        fn add_cost(self: &Self, t: f64, x: ppgm::Batch<'_>, u: ppgm::Batch<'_>, scale: f64, out: &mut [f64]) {
            unreachable!()
        }
        fn add_gradient(
            self: &Self,
            t: f64,
            x: ppgm::Batch<'_>,
            u: ppgm::Batch<'_>,
            grad_x: ppgm::BatchMut<'_>,
            grad_u: ppgm::BatchMut<'_>,
        ) {
            unreachable!()
        }
    }
    fn object(_: &dyn ppgm::RunningCost) {}
    fn traits_0<'s, C, G>(x: &'s ppgm::FnCost<C, G>) -> &'s (impl ppgm::RunningCost + ?Sized)
    where
        C: Fn(f64, &[f64], &[f64]) -> f64 + Send + Sync,
        G: Fn(f64, &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
    {
        x
    }
    fn traits_1<'s>(x: &'s ppgm::QuadraticCost) -> &'s (impl ppgm::RunningCost + ?Sized) {
        x
    }
    fn traits_2<'s, T: ppgm::RunningCost + ?Sized>(x: &'s &T) -> &'s (impl ppgm::RunningCost + ?Sized) {
        x
    }
    fn traits_3<'s, T: ppgm::RunningCost + ?Sized>(x: &'s Box<T>) -> &'s (impl ppgm::RunningCost + ?Sized) {
        x
    }
    fn traits_4<'s, T: ppgm::RunningCost + ?Sized>(x: &'s std::sync::Arc<T>) -> &'s (impl ppgm::RunningCost + ?Sized) {
        x
    }
}

mod ppgm_TerminalCost {
    struct Required<Own>(Own);
    impl<Own: Send + Sync> ppgm::TerminalCost for Required<Own> {
        fn cost(self: &Self, x: &[f64]) -> f64 {
            unreachable!()
        }
        fn gradient(self: &Self, x: &[f64], grad_x: &mut [f64]) {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own: Send + Sync> ppgm::TerminalCost for All<Own> {
        fn cost(self: &Self, x: &[f64]) -> f64 {
            unreachable!()
        }
        fn gradient(self: &Self, x: &[f64], grad_x: &mut [f64]) {
            unreachable!()
        }
        fn fixed_state_dim(self: &Self) -> Option<usize> {
            unreachable!()
        }
        fn convexity(self: &Self) -> Option<ppgm::Convexity> {
            unreachable!()
        }
        fn add_cost(self: &Self, x: ppgm::Batch<'_>, out: &mut [f64]) {
            unreachable!()
        }
        fn add_gradient(self: &Self, x: ppgm::Batch<'_>, grad_x: ppgm::BatchMut<'_>) {
            unreachable!()
        }
    }
    fn object(_: &dyn ppgm::TerminalCost) {}
    fn traits_0<'s, C, G>(x: &'s ppgm::FnTerminal<C, G>) -> &'s (impl ppgm::TerminalCost + ?Sized)
    where
        C: Fn(&[f64]) -> f64 + Send + Sync,
        G: Fn(&[f64], &mut [f64]) + Send + Sync,
    {
        x
    }
    fn traits_1<'s>(x: &'s ppgm::QuadraticTerminal) -> &'s (impl ppgm::TerminalCost + ?Sized) {
        x
    }
    fn traits_2<'s, T: ppgm::TerminalCost + ?Sized>(x: &'s &T) -> &'s (impl ppgm::TerminalCost + ?Sized) {
        x
    }
    fn traits_3<'s, T: ppgm::TerminalCost + ?Sized>(x: &'s Box<T>) -> &'s (impl ppgm::TerminalCost + ?Sized) {
        x
    }
    fn traits_4<'s, T: ppgm::TerminalCost + ?Sized>(
        x: &'s std::sync::Arc<T>,
    ) -> &'s (impl ppgm::TerminalCost + ?Sized) {
        x
    }
}

mod ppgm_Dynamics {
    struct Required<Own>(Own);
    impl<Own: Send + Sync> ppgm::Dynamics for Required<Own> {
        fn state_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn control_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn noise_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn drift(self: &Self, t: f64, x: &[f64], u: &[f64], out: &mut [f64]) {
            unreachable!()
        }
        fn diffusion(self: &Self, t: f64, x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]) {
            unreachable!()
        }
        fn drift_vjp(self: &Self, t: f64, x: &[f64], u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
            unreachable!()
        }
        fn diffusion_vjp(
            self: &Self,
            t: f64,
            x: &[f64],
            u: &[f64],
            w: &[f64],
            y: &[f64],
            grad_x: &mut [f64],
            grad_u: &mut [f64],
        ) {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own: Send + Sync> ppgm::Dynamics for All<Own> {
        fn state_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn control_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn noise_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn drift(self: &Self, t: f64, x: &[f64], u: &[f64], out: &mut [f64]) {
            unreachable!()
        }
        fn diffusion(self: &Self, t: f64, x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]) {
            unreachable!()
        }
        fn drift_vjp(self: &Self, t: f64, x: &[f64], u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
            unreachable!()
        }
        fn diffusion_vjp(
            self: &Self,
            t: f64,
            x: &[f64],
            u: &[f64],
            w: &[f64],
            y: &[f64],
            grad_x: &mut [f64],
            grad_u: &mut [f64],
        ) {
            unreachable!()
        }
        fn breakpoints(self: &Self) -> Vec<f64> {
            unreachable!()
        }
        fn is_affine(self: &Self) -> bool {
            unreachable!()
        }
        fn add_drift(self: &Self, t: f64, x: ppgm::Batch<'_>, u: ppgm::Batch<'_>, scale: f64, out: ppgm::BatchMut<'_>) {
            unreachable!()
        }
        fn add_diffusion(
            self: &Self,
            t: f64,
            x: ppgm::Batch<'_>,
            u: ppgm::Batch<'_>,
            w: ppgm::Batch<'_>,
            out: ppgm::BatchMut<'_>,
        ) {
            unreachable!()
        }
        fn add_diffusion_matrix(self: &Self, t: f64, x: ppgm::Batch<'_>, u: ppgm::Batch<'_>, out: ppgm::BatchMut<'_>) {
            unreachable!()
        }
        fn add_drift_vjp(
            self: &Self,
            t: f64,
            x: ppgm::Batch<'_>,
            u: ppgm::Batch<'_>,
            y: ppgm::Batch<'_>,
            grad_x: ppgm::BatchMut<'_>,
            grad_u: ppgm::BatchMut<'_>,
        ) {
            unreachable!()
        }
        fn add_diffusion_vjp(
            self: &Self,
            t: f64,
            x: ppgm::Batch<'_>,
            u: ppgm::Batch<'_>,
            w: ppgm::Batch<'_>,
            y: ppgm::Batch<'_>,
            grad_x: ppgm::BatchMut<'_>,
            grad_u: ppgm::BatchMut<'_>,
        ) {
            unreachable!()
        }
    }
    fn object(_: &dyn ppgm::Dynamics) {}
    fn traits_0<'s, B, S, BV, SV>(x: &'s ppgm::FnDynamics<B, S, BV, SV>) -> &'s (impl ppgm::Dynamics + ?Sized)
    where
        B: Fn(f64, &[f64], &[f64], &mut [f64]) + Send + Sync,
        S: Fn(f64, &[f64], &[f64], &[f64], &mut [f64]) + Send + Sync,
        BV: Fn(f64, &[f64], &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
        SV: Fn(f64, &[f64], &[f64], &[f64], &[f64], &mut [f64], &mut [f64]) + Send + Sync,
    {
        x
    }
    fn traits_1<'s>(x: &'s ppgm::LinearDynamics) -> &'s (impl ppgm::Dynamics + ?Sized) {
        x
    }
    fn traits_2<'s, T: ppgm::Dynamics + ?Sized>(x: &'s &T) -> &'s (impl ppgm::Dynamics + ?Sized) {
        x
    }
    fn traits_3<'s, T: ppgm::Dynamics + ?Sized>(x: &'s Box<T>) -> &'s (impl ppgm::Dynamics + ?Sized) {
        x
    }
    fn traits_4<'s, T: ppgm::Dynamics + ?Sized>(x: &'s std::sync::Arc<T>) -> &'s (impl ppgm::Dynamics + ?Sized) {
        x
    }
}

mod ppgm_Error {
    fn shape(x: &ppgm::Error) {
        match x {
            ppgm::Error::InvalidInput { argument: field_argument, reason: field_reason, .. } => {
                let _: &String = field_argument;
                let _: &String = field_reason;
            }
            ppgm::Error::NotFinite { component: field_component, time: field_time, state: field_state, .. } => {
                let _: &String = field_component;
                let _: &f64 = field_time;
                let _: &Vec<f64> = field_state;
            }
            ppgm::Error::FiniteEscape { time: field_time, .. } => {
                let _: &f64 = field_time;
            }
            ppgm::Error::LostDefiniteness { time: field_time, .. } => {
                let _: &Option<f64> = field_time;
            }
            ppgm::Error::NotStabilisable { least_discount: field_least_discount, .. } => {
                let _: &f64 = field_least_discount;
            }
            ppgm::Error::Undetectable { .. } => {}
            ppgm::Error::Diverged { time: field_time, reason: field_reason, .. } => {
                let _: &Option<f64> = field_time;
                let _: &String = field_reason;
            }
            ppgm::Error::NotConverged {
                status: field_status,
                iterations: field_iterations,
                detail: field_detail,
                ..
            } => {
                let _: &ppgm::Status = field_status;
                let _: &usize = field_iterations;
                let _: &String = field_detail;
            }
            ppgm::Error::Backend { reason: field_reason, .. } => {
                let _: &String = field_reason;
            }
            ppgm::Error::File { path: field_path, reason: field_reason, .. } => {
                let _: &std::path::PathBuf = field_path;
                let _: &String = field_reason;
            }
            ppgm::Error::Other { reason: field_reason, .. } => {
                let _: &String = field_reason;
            }
            _ => {}
        }
    }
    mod methods_0 {
        fn other<'s>(reason: impl std::fmt::Display) -> ppgm::Error {
            <ppgm::Error>::other(reason)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::Error,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + PartialEq
            + std::error::Error
            + std::fmt::Display
            + serde::ser::Serialize
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::Error) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_Result {
    fn alias<T, E>(x: ppgm::Result<T, E>) -> Result<T, E> {
        x
    }
    fn defaults<T, E>(x: ppgm::Result<T>) -> ppgm::Result<T, ppgm::Error> {
        x
    }
}

mod ppgm_Coefficient {
    fn shape<D>(x: &ppgm::Coefficient<D>) {
        match x {
            ppgm::Coefficient { .. } => {}
        }
    }
    mod methods_0 {
        fn table<'s, D: ppgm::ndarray::Dimension>(
            times: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
            values: impl IntoIterator<Item = impl ppgm::IntoArray<D>>,
        ) -> ppgm::Coefficient<D> {
            <ppgm::Coefficient<D>>::table(times, values)
        }
        fn function<'s, D: ppgm::ndarray::Dimension, T: ppgm::IntoArray<D>>(
            function: impl Fn(f64) -> T + Send + Sync + 'static,
            breakpoints: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Coefficient<D> {
            <ppgm::Coefficient<D>>::function(function, breakpoints)
        }
        fn at<'s, D: ppgm::ndarray::Dimension>(this: &'s ppgm::Coefficient<D>, t: f64) -> ppgm::ndarray::Array<f64, D> {
            <ppgm::Coefficient<D>>::at(this, t)
        }
    }
    fn traits_0<'s, D>(x: &'s ppgm::Coefficient<D>) -> &'s (impl Send + ?Sized)
    where
        D: Send,
    {
        x
    }
    fn traits_1<'s, D>(x: &'s ppgm::Coefficient<D>) -> &'s (impl Sync + ?Sized)
    where
        D: Sync,
    {
        x
    }
    fn traits_2<'s, D>(x: &'s ppgm::Coefficient<D>) -> &'s (impl Unpin + ?Sized)
    where
        D: Unpin,
    {
        x
    }
    fn traits_3<'s, D: Clone>(x: &'s ppgm::Coefficient<D>) -> &'s (impl Clone + ?Sized) {
        x
    }
    fn traits_4<'s, D: ppgm::ndarray::Dimension>(x: &'s ppgm::Coefficient<D>) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_LinearDynamics {
    fn shape(x: &ppgm::LinearDynamics) {
        match x {
            ppgm::LinearDynamics { .. } => {}
        }
    }
    mod methods_0 {
        fn builder<'s>(b: impl Into<ppgm::MatrixCoefficient>) -> ppgm::LinearDynamicsBuilder {
            <ppgm::LinearDynamics>::builder(b)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::LinearDynamics,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ppgm::Dynamics + ?Sized) {
        x
    }
}

mod ppgm_LinearDynamicsBuilder {
    fn shape(x: &ppgm::LinearDynamicsBuilder) {
        match x {
            ppgm::LinearDynamicsBuilder { .. } => {}
        }
    }
    mod methods_0 {
        fn a<'s>(
            this: ppgm::LinearDynamicsBuilder,
            a: impl Into<ppgm::MatrixCoefficient>,
        ) -> ppgm::LinearDynamicsBuilder {
            <ppgm::LinearDynamicsBuilder>::a(this, a)
        }
        fn offset<'s>(
            this: ppgm::LinearDynamicsBuilder,
            offset: impl Into<ppgm::VectorCoefficient>,
        ) -> ppgm::LinearDynamicsBuilder {
            <ppgm::LinearDynamicsBuilder>::offset(this, offset)
        }
        fn noise<'s>(this: ppgm::LinearDynamicsBuilder, noise: ppgm::Noise) -> ppgm::LinearDynamicsBuilder {
            <ppgm::LinearDynamicsBuilder>::noise(this, noise)
        }
        fn build<'s>(this: ppgm::LinearDynamicsBuilder) -> ppgm::Result<ppgm::LinearDynamics> {
            <ppgm::LinearDynamicsBuilder>::build(this)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::LinearDynamicsBuilder,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ?Sized) {
        x
    }
}

mod ppgm_MatrixCoefficient {
    fn alias(x: ppgm::MatrixCoefficient) -> ppgm::Coefficient<ppgm::ndarray::Ix2> {
        x
    }
}

mod ppgm_Noise {
    fn shape(x: &ppgm::Noise) {
        match x {
            ppgm::Noise { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::Noise {
            <ppgm::Noise>::new()
        }
        fn c<'s>(this: ppgm::Noise, c: impl Into<ppgm::MatrixCoefficient>) -> ppgm::Noise {
            <ppgm::Noise>::c(this, c)
        }
        fn d<'s>(this: ppgm::Noise, d: impl Into<ppgm::MatrixCoefficient>) -> ppgm::Noise {
            <ppgm::Noise>::d(this, d)
        }
        fn sigma<'s>(this: ppgm::Noise, sigma: impl Into<ppgm::VectorCoefficient>) -> ppgm::Noise {
            <ppgm::Noise>::sigma(this, sigma)
        }
    }
    fn traits_0<'s>(x: &'s ppgm::Noise) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + Default + ?Sized) {
        x
    }
}

mod ppgm_QuadraticCost {
    fn shape(x: &ppgm::QuadraticCost) {
        match x {
            ppgm::QuadraticCost { .. } => {}
        }
    }
    mod methods_0 {
        fn builder<'s>(state_dim: usize, control_dim: usize) -> ppgm::QuadraticCostBuilder {
            <ppgm::QuadraticCost>::builder(state_dim, control_dim)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::QuadraticCost,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ppgm::RunningCost + ?Sized) {
        x
    }
}

mod ppgm_QuadraticCostBuilder {
    fn shape(x: &ppgm::QuadraticCostBuilder) {
        match x {
            ppgm::QuadraticCostBuilder { .. } => {}
        }
    }
    mod methods_0 {
        fn q<'s>(
            this: ppgm::QuadraticCostBuilder,
            q: impl Into<ppgm::MatrixCoefficient>,
        ) -> ppgm::QuadraticCostBuilder {
            <ppgm::QuadraticCostBuilder>::q(this, q)
        }
        fn s<'s>(
            this: ppgm::QuadraticCostBuilder,
            s: impl Into<ppgm::MatrixCoefficient>,
        ) -> ppgm::QuadraticCostBuilder {
            <ppgm::QuadraticCostBuilder>::s(this, s)
        }
        fn r<'s>(
            this: ppgm::QuadraticCostBuilder,
            r: impl Into<ppgm::MatrixCoefficient>,
        ) -> ppgm::QuadraticCostBuilder {
            <ppgm::QuadraticCostBuilder>::r(this, r)
        }
        fn state_linear<'s>(
            this: ppgm::QuadraticCostBuilder,
            q: impl Into<ppgm::VectorCoefficient>,
        ) -> ppgm::QuadraticCostBuilder {
            <ppgm::QuadraticCostBuilder>::state_linear(this, q)
        }
        fn control_linear<'s>(
            this: ppgm::QuadraticCostBuilder,
            r: impl Into<ppgm::VectorCoefficient>,
        ) -> ppgm::QuadraticCostBuilder {
            <ppgm::QuadraticCostBuilder>::control_linear(this, r)
        }
        fn target<'s>(
            this: ppgm::QuadraticCostBuilder,
            target: impl Into<ppgm::VectorCoefficient>,
        ) -> ppgm::QuadraticCostBuilder {
            <ppgm::QuadraticCostBuilder>::target(this, target)
        }
        fn build<'s>(this: ppgm::QuadraticCostBuilder) -> ppgm::Result<ppgm::QuadraticCost> {
            <ppgm::QuadraticCostBuilder>::build(this)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::QuadraticCostBuilder,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ?Sized) {
        x
    }
}

mod ppgm_QuadraticTerminal {
    fn shape(x: &ppgm::QuadraticTerminal) {
        match x {
            ppgm::QuadraticTerminal { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>(g: impl Into<ppgm::MatrixCoefficient>) -> ppgm::Result<ppgm::QuadraticTerminal> {
            <ppgm::QuadraticTerminal>::new(g)
        }
        fn zero<'s>(state_dim: usize) -> ppgm::QuadraticTerminal {
            <ppgm::QuadraticTerminal>::zero(state_dim)
        }
        fn with_linear<'s>(
            this: ppgm::QuadraticTerminal,
            g: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::QuadraticTerminal> {
            <ppgm::QuadraticTerminal>::with_linear(this, g)
        }
        fn with_target<'s>(
            this: ppgm::QuadraticTerminal,
            target: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::QuadraticTerminal> {
            <ppgm::QuadraticTerminal>::with_target(this, target)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::QuadraticTerminal,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + ppgm::TerminalCost
            + ?Sized
        ) {
        x
    }
}

mod ppgm_VectorCoefficient {
    fn alias(x: ppgm::VectorCoefficient) -> ppgm::Coefficient<ppgm::ndarray::Ix1> {
        x
    }
}

mod ppgm_Policy {
    struct Required<Own>(Own);
    impl<Own: Send + Sync> ppgm::Policy for Required<Own> {
        fn state_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn control_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn write_control(self: &Self, t: f64, x: &[f64], u: &mut [f64]) {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own: Send + Sync> ppgm::Policy for All<Own> {
        fn state_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn control_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn write_control(self: &Self, t: f64, x: &[f64], u: &mut [f64]) {
            unreachable!()
        }
        fn horizon(self: &Self) -> f64 {
            unreachable!()
        }
        fn write_control_batch(self: &Self, t: f64, x: ppgm::Batch<'_>, u: ppgm::BatchMut<'_>) {
            unreachable!()
        }
        fn control(self: &Self, t: f64, x: &[f64]) -> ppgm::Result<Vec<f64>> {
            unreachable!()
        }
    }
    fn object(_: &dyn ppgm::Policy) {}
    fn traits_0<'s, C: Fn(f64, &[f64], &mut [f64]) + Send + Sync>(
        x: &'s ppgm::FnPolicy<C>,
    ) -> &'s (impl ppgm::Policy + ?Sized) {
        x
    }
    fn traits_1<'s, T: ppgm::Policy + ?Sized>(x: &'s &T) -> &'s (impl ppgm::Policy + ?Sized) {
        x
    }
    fn traits_2<'s, T: ppgm::Policy + ?Sized>(x: &'s Box<T>) -> &'s (impl ppgm::Policy + ?Sized) {
        x
    }
    fn traits_3<'s, T: ppgm::Policy + ?Sized>(x: &'s std::sync::Arc<T>) -> &'s (impl ppgm::Policy + ?Sized) {
        x
    }
}

mod ppgm_Problem {
    fn shape<D, F, G, P>(x: &ppgm::Problem<D, F, G, P>) {
        match x {
            ppgm::Problem { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost>(
            dynamics: D,
            running: F,
            terminal: G,
            horizon: f64,
            start: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::Problem<D, F, G>> {
            <ppgm::Problem<D, F, G>>::new(dynamics, running, terminal, horizon, start)
        }
    }
    mod methods_1 {
        fn with_prox<
            's,
            D: ppgm::Dynamics,
            F: ppgm::RunningCost,
            G: ppgm::TerminalCost,
            P: ppgm::prox::Prox,
            Q: ppgm::prox::Prox,
        >(
            this: ppgm::Problem<D, F, G, P>,
            prox: Q,
        ) -> ppgm::Result<ppgm::Problem<D, F, G, Q>> {
            <ppgm::Problem<D, F, G, P>>::with_prox(this, prox)
        }
        fn with_start<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: ppgm::Problem<D, F, G, P>,
            start: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::Problem<D, F, G, P>> {
            <ppgm::Problem<D, F, G, P>>::with_start(this, start)
        }
        fn with_start_box<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: ppgm::Problem<D, F, G, P>,
            lower: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
            upper: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::Problem<D, F, G, P>> {
            <ppgm::Problem<D, F, G, P>>::with_start_box(this, lower, upper)
        }
        fn with_domain<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: ppgm::Problem<D, F, G, P>,
            lower: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
            upper: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::Problem<D, F, G, P>> {
            <ppgm::Problem<D, F, G, P>>::with_domain(this, lower, upper)
        }
        fn dynamics<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> &'s D {
            <ppgm::Problem<D, F, G, P>>::dynamics(this)
        }
        fn running_cost<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> &'s F {
            <ppgm::Problem<D, F, G, P>>::running_cost(this)
        }
        fn terminal_cost<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> &'s G {
            <ppgm::Problem<D, F, G, P>>::terminal_cost(this)
        }
        fn prox<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> &'s P {
            <ppgm::Problem<D, F, G, P>>::prox(this)
        }
        fn horizon<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> f64 {
            <ppgm::Problem<D, F, G, P>>::horizon(this)
        }
        fn start<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> &'s [f64] {
            <ppgm::Problem<D, F, G, P>>::start(this)
        }
        fn start_box<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> Option<(&'s [f64], &'s [f64])> {
            <ppgm::Problem<D, F, G, P>>::start_box(this)
        }
        fn domain<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> Option<(&'s [f64], &'s [f64])> {
            <ppgm::Problem<D, F, G, P>>::domain(this)
        }
        fn state_dim<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> usize {
            <ppgm::Problem<D, F, G, P>>::state_dim(this)
        }
        fn control_dim<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> usize {
            <ppgm::Problem<D, F, G, P>>::control_dim(this)
        }
        fn noise_dim<'s, D: ppgm::Dynamics, F: ppgm::RunningCost, G: ppgm::TerminalCost, P: ppgm::prox::Prox>(
            this: &'s ppgm::Problem<D, F, G, P>,
        ) -> usize {
            <ppgm::Problem<D, F, G, P>>::noise_dim(this)
        }
    }
    fn traits_0<'s, D, F, G, P>(x: &'s ppgm::Problem<D, F, G, P>) -> &'s (impl Send + ?Sized)
    where
        D: Send,
        F: Send,
        G: Send,
        P: Sync + Send,
    {
        x
    }
    fn traits_1<'s, D, F, G, P>(x: &'s ppgm::Problem<D, F, G, P>) -> &'s (impl Sync + ?Sized)
    where
        D: Sync,
        F: Sync,
        G: Sync,
        P: Sync + Send,
    {
        x
    }
    fn traits_2<'s, D, F, G, P>(x: &'s ppgm::Problem<D, F, G, P>) -> &'s (impl Unpin + ?Sized)
    where
        D: Unpin,
        F: Unpin,
        G: Unpin,
    {
        x
    }
    fn traits_3<'s, D, F, G, P>(x: &'s ppgm::Problem<D, F, G, P>) -> &'s (impl std::panic::UnwindSafe + ?Sized)
    where
        D: std::panic::UnwindSafe,
        F: std::panic::UnwindSafe,
        G: std::panic::UnwindSafe,
        P: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_4<'s, D, F, G, P>(x: &'s ppgm::Problem<D, F, G, P>) -> &'s (impl std::panic::RefUnwindSafe + ?Sized)
    where
        D: std::panic::RefUnwindSafe,
        F: std::panic::RefUnwindSafe,
        G: std::panic::RefUnwindSafe,
        P: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_5<'s, D: std::fmt::Debug, F: std::fmt::Debug, G: std::fmt::Debug, P: std::fmt::Debug>(
        x: &'s ppgm::Problem<D, F, G, P>,
    ) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
    fn traits_6<'s, D: Clone, F: Clone, G: Clone, P>(x: &'s ppgm::Problem<D, F, G, P>) -> &'s (impl Clone + ?Sized) {
        x
    }
    fn defaults<D, F, G, P>(x: ppgm::Problem<D, F, G>) -> ppgm::Problem<D, F, G, ppgm::prox::Unconstrained> {
        x
    }
}

mod ppgm_Iteration {
    fn shape(x: &ppgm::Iteration) {
        match x {
            ppgm::Iteration {
                index: field_index,
                step_size: field_step_size,
                step_norm: field_step_norm,
                residual: field_residual,
                cost: field_cost,
                adjoint_loss: field_adjoint_loss,
                control_loss: field_control_loss,
                seconds: field_seconds,
                ..
            } => {
                let _: &usize = field_index;
                let _: &f64 = field_step_size;
                let _: &f64 = field_step_norm;
                let _: &f64 = field_residual;
                let _: &Option<f64> = field_cost;
                let _: &Option<f64> = field_adjoint_loss;
                let _: &Option<f64> = field_control_loss;
                let _: &f64 = field_seconds;
            }
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::Iteration,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + PartialEq
            + Default
            + serde::ser::Serialize
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::Iteration) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_Status {
    fn shape(x: &ppgm::Status) {
        match x {
            ppgm::Status::Converged {} => {}
            ppgm::Status::IterationLimit {} => {}
            ppgm::Status::TimeLimit {} => {}
            ppgm::Status::Interrupted {} => {}
            ppgm::Status::Stalled {} => {}
            ppgm::Status::Diverged {} => {}
            _ => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::Status,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + Eq
            + std::hash::Hash
            + serde::ser::Serialize
            + std::fmt::Display
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::Status) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_deep_Device {
    fn shape(x: &ppgm::deep::Device) {
        match x {
            ppgm::deep::Device::Cpu {} => {}
            ppgm::deep::Device::Cuda { 0: field_0 } => {
                let _: &usize = field_0;
            }
            _ => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::deep::Device,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + Eq
            + Default
            + serde::ser::Serialize
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::deep::Device) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_deep_Engine {
    fn shape(x: &ppgm::deep::Engine) {
        match x {
            ppgm::deep::Engine::Embedded {} => {}
            ppgm::deep::Engine::Torch { 0: field_0 } => {
                let _: &ppgm::deep::Device = field_0;
            }
            _ => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::deep::Engine,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + Eq
            + Default
            + serde::ser::Serialize
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::deep::Engine) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_deep_Gap {
    fn shape(x: &ppgm::deep::Gap) {
        match x {
            ppgm::deep::Gap {
                excess: field_excess,
                kind: field_kind,
                cost: field_cost,
                steps: field_steps,
                time_step_error: field_time_step_error,
                ..
            } => {
                let _: &f64 = field_excess;
                let _: &ppgm::deep::GapKind = field_kind;
                let _: &f64 = field_cost;
                let _: &usize = field_steps;
                let _: &f64 = field_time_step_error;
            }
        }
    }
    mod methods_0 {
        const _: f64 = <ppgm::deep::Gap>::CONFIDENCE;
        fn share<'s>(this: &'s ppgm::deep::Gap) -> f64 {
            <ppgm::deep::Gap>::share(this)
        }
        fn is_certified<'s>(this: &'s ppgm::deep::Gap) -> bool {
            <ppgm::deep::Gap>::is_certified(this)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::deep::Gap,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + serde::ser::Serialize
            + std::fmt::Display
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::deep::Gap) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_deep_GapKind {
    fn shape(x: &ppgm::deep::GapKind) {
        match x {
            ppgm::deep::GapKind::Certified {} => {}
            ppgm::deep::GapKind::Estimated {} => {}
            _ => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::deep::GapKind,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + Eq
            + serde::ser::Serialize
            + std::fmt::Display
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::deep::GapKind) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_deep_DeepPolicy {
    fn shape<P>(x: &ppgm::deep::DeepPolicy<P>) {
        match x {
            ppgm::deep::DeepPolicy { .. } => {}
        }
    }
    mod methods_0 {
        fn covers<'s, P>(this: &'s ppgm::deep::DeepPolicy<P>, t: f64, x: &[f64]) -> bool {
            <ppgm::deep::DeepPolicy<P>>::covers(this, t, x)
        }
    }
    fn traits_0<'s, P>(x: &'s ppgm::deep::DeepPolicy<P>) -> &'s (impl Send + Sync + ?Sized)
    where
        P: Sync + Send,
    {
        x
    }
    fn traits_1<'s, P>(x: &'s ppgm::deep::DeepPolicy<P>) -> &'s (impl Unpin + Clone + std::fmt::Debug + ?Sized) {
        x
    }
    fn traits_2<'s, P>(
        x: &'s ppgm::deep::DeepPolicy<P>,
    ) -> &'s (impl std::panic::UnwindSafe + std::panic::RefUnwindSafe + ?Sized)
    where
        P: std::panic::RefUnwindSafe,
    {
        x
    }
    fn traits_3<'s, P: ppgm::prox::Prox>(x: &'s ppgm::deep::DeepPolicy<P>) -> &'s (impl ppgm::Policy + ?Sized) {
        x
    }
    fn defaults<P>(x: ppgm::deep::DeepPolicy) -> ppgm::deep::DeepPolicy<ppgm::prox::Unconstrained> {
        x
    }
}

mod ppgm_deep_PaperSettings {
    fn shape(x: &ppgm::deep::PaperSettings) {
        match x {
            ppgm::deep::PaperSettings { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::deep::PaperSettings {
            <ppgm::deep::PaperSettings>::new()
        }
        fn singular<'s>() -> ppgm::deep::PaperSettings {
            <ppgm::deep::PaperSettings>::singular()
        }
        fn step_size<'s>(this: ppgm::deep::PaperSettings, step_size: f64) -> ppgm::deep::PaperSettings {
            <ppgm::deep::PaperSettings>::step_size(this, step_size)
        }
        fn substeps<'s>(this: ppgm::deep::PaperSettings, substeps: usize) -> ppgm::deep::PaperSettings {
            <ppgm::deep::PaperSettings>::substeps(this, substeps)
        }
        fn learning_rates<'s>(
            this: ppgm::deep::PaperSettings,
            adjoint_rate: f64,
            control_rate: f64,
        ) -> ppgm::deep::PaperSettings {
            <ppgm::deep::PaperSettings>::learning_rates(this, adjoint_rate, control_rate)
        }
        fn paths<'s>(this: ppgm::deep::PaperSettings, paths: usize) -> ppgm::deep::PaperSettings {
            <ppgm::deep::PaperSettings>::paths(this, paths)
        }
        fn steps<'s>(this: ppgm::deep::PaperSettings, steps: usize) -> ppgm::deep::PaperSettings {
            <ppgm::deep::PaperSettings>::steps(this, steps)
        }
        fn width<'s>(this: ppgm::deep::PaperSettings, width: usize) -> ppgm::deep::PaperSettings {
            <ppgm::deep::PaperSettings>::width(this, width)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::deep::PaperSettings,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + serde::ser::Serialize
            + Default
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::deep::PaperSettings) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_deep_Residuals {
    fn shape(x: &ppgm::deep::Residuals) {
        match x {
            ppgm::deep::Residuals {
                stationarity: field_stationarity,
                bsde: field_bsde,
                time_step: field_time_step,
                ..
            } => {
                let _: &f64 = field_stationarity;
                let _: &f64 = field_bsde;
                let _: &Option<f64> = field_time_step;
            }
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::deep::Residuals,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + serde::ser::Serialize
            + std::fmt::Display
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::deep::Residuals) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_deep_DeepIterate {
    fn shape<P>(x: &ppgm::deep::DeepIterate<P>) {
        match x {
            ppgm::deep::DeepIterate { .. } => {}
        }
    }
    mod methods_0 {
        fn save<'s, P: ppgm::prox::Prox>(
            this: &'s ppgm::deep::DeepIterate<P>,
            path: impl AsRef<std::path::Path>,
        ) -> ppgm::Result<()> {
            <ppgm::deep::DeepIterate<P>>::save(this, path)
        }
        fn load<'s, P: ppgm::prox::Prox>(
            path: impl AsRef<std::path::Path>,
            prox: P,
        ) -> ppgm::Result<ppgm::deep::DeepIterate<P>> {
            <ppgm::deep::DeepIterate<P>>::load(path, prox)
        }
    }
    mod methods_1 {
        fn policy<'s, P>(this: &'s ppgm::deep::DeepIterate<P>) -> &'s ppgm::deep::DeepPolicy<P> {
            <ppgm::deep::DeepIterate<P>>::policy(this)
        }
        fn residuals<'s, P>(this: &'s ppgm::deep::DeepIterate<P>) -> ppgm::deep::Residuals {
            <ppgm::deep::DeepIterate<P>>::residuals(this)
        }
    }
    fn traits_0<'s, P>(x: &'s ppgm::deep::DeepIterate<P>) -> &'s (impl Send + Sync + ?Sized)
    where
        P: Sync + Send,
    {
        x
    }
    fn traits_1<'s, P>(x: &'s ppgm::deep::DeepIterate<P>) -> &'s (impl Unpin + Clone + std::fmt::Debug + ?Sized) {
        x
    }
    fn traits_2<'s, P>(
        x: &'s ppgm::deep::DeepIterate<P>,
    ) -> &'s (impl std::panic::UnwindSafe + std::panic::RefUnwindSafe + ?Sized)
    where
        P: std::panic::RefUnwindSafe,
    {
        x
    }
    fn defaults<P>(x: ppgm::deep::DeepIterate) -> ppgm::deep::DeepIterate<ppgm::prox::Unconstrained> {
        x
    }
}

mod ppgm_deep_DeepSolution {
    fn shape<P>(x: &ppgm::deep::DeepSolution<P>) {
        match x {
            ppgm::deep::DeepSolution { .. } => {}
        }
    }
    mod methods_0 {
        fn save<'s, P: ppgm::prox::Prox>(
            this: &'s ppgm::deep::DeepSolution<P>,
            path: impl AsRef<std::path::Path>,
        ) -> ppgm::Result<()> {
            <ppgm::deep::DeepSolution<P>>::save(this, path)
        }
        fn load<'s, P: ppgm::prox::Prox>(
            path: impl AsRef<std::path::Path>,
            prox: P,
        ) -> ppgm::Result<ppgm::deep::DeepSolution<P>> {
            <ppgm::deep::DeepSolution<P>>::load(path, prox)
        }
    }
    mod methods_1 {
        fn policy<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> &'s ppgm::deep::DeepPolicy<P> {
            <ppgm::deep::DeepSolution<P>>::policy(this)
        }
        fn cost<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> ppgm::sde::Estimate {
            <ppgm::deep::DeepSolution<P>>::cost(this)
        }
        fn removed_bias<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> f64 {
            <ppgm::deep::DeepSolution<P>>::removed_bias(this)
        }
        fn time_step_error<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> f64 {
            <ppgm::deep::DeepSolution<P>>::time_step_error(this)
        }
        fn gap<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> Option<ppgm::deep::Gap> {
            <ppgm::deep::DeepSolution<P>>::gap(this)
        }
        fn value<'s, P>(this: &'s ppgm::deep::DeepSolution<P>, t: f64, x: &[f64]) -> ppgm::Result<f64> {
            <ppgm::deep::DeepSolution<P>>::value(this, t, x)
        }
        fn value_gradient<'s, P>(this: &'s ppgm::deep::DeepSolution<P>, t: f64, x: &[f64]) -> ppgm::Result<Vec<f64>> {
            <ppgm::deep::DeepSolution<P>>::value_gradient(this, t, x)
        }
        fn residuals<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> ppgm::deep::Residuals {
            <ppgm::deep::DeepSolution<P>>::residuals(this)
        }
        fn status<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> ppgm::Status {
            <ppgm::deep::DeepSolution<P>>::status(this)
        }
        fn history<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> &'s [ppgm::Iteration] {
            <ppgm::deep::DeepSolution<P>>::history(this)
        }
        fn iterate<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> &'s ppgm::deep::DeepIterate<P> {
            <ppgm::deep::DeepSolution<P>>::iterate(this)
        }
        fn require_converged<'s, P>(this: &'s ppgm::deep::DeepSolution<P>) -> ppgm::Result<()> {
            <ppgm::deep::DeepSolution<P>>::require_converged(this)
        }
    }
    fn traits_0<'s, P>(x: &'s ppgm::deep::DeepSolution<P>) -> &'s (impl Send + Sync + ?Sized)
    where
        P: Sync + Send,
    {
        x
    }
    fn traits_1<'s, P>(x: &'s ppgm::deep::DeepSolution<P>) -> &'s (impl Unpin + Clone + std::fmt::Debug + ?Sized) {
        x
    }
    fn traits_2<'s, P>(
        x: &'s ppgm::deep::DeepSolution<P>,
    ) -> &'s (impl std::panic::UnwindSafe + std::panic::RefUnwindSafe + ?Sized)
    where
        P: std::panic::RefUnwindSafe,
    {
        x
    }
    fn defaults<P>(x: ppgm::deep::DeepSolution) -> ppgm::deep::DeepSolution<ppgm::prox::Unconstrained> {
        x
    }
}

mod ppgm_deep_DeepSolver {
    fn shape(x: &ppgm::deep::DeepSolver) {
        match x {
            ppgm::deep::DeepSolver { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::new()
        }
        fn paper<'s>(paper: ppgm::deep::PaperSettings) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::paper(paper)
        }
        fn engine<'s>(this: ppgm::deep::DeepSolver, engine: ppgm::deep::Engine) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::engine(this, engine)
        }
        fn seed<'s>(this: ppgm::deep::DeepSolver, seed: u64) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::seed(this, seed)
        }
        fn tolerance<'s>(this: ppgm::deep::DeepSolver, tolerance: f64) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::tolerance(this, tolerance)
        }
        fn max_gap<'s>(this: ppgm::deep::DeepSolver, share: f64) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::max_gap(this, share)
        }
        fn max_iterations<'s>(this: ppgm::deep::DeepSolver, max_iterations: usize) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::max_iterations(this, max_iterations)
        }
        fn time_limit<'s>(this: ppgm::deep::DeepSolver, time_limit: std::time::Duration) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::time_limit(this, time_limit)
        }
        fn interrupt_on<'s>(
            this: ppgm::deep::DeepSolver,
            flag: std::sync::Arc<std::sync::atomic::AtomicBool>,
        ) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::interrupt_on(this, flag)
        }
        fn start_from<'s>(this: ppgm::deep::DeepSolver, policy: impl ppgm::Policy + 'static) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::start_from(this, policy)
        }
        fn workers<'s>(this: ppgm::deep::DeepSolver, workers: ppgm::sde::Workers) -> ppgm::deep::DeepSolver {
            <ppgm::deep::DeepSolver>::workers(this, workers)
        }
        fn solve<'s, P: ppgm::prox::Prox>(
            this: &'s ppgm::deep::DeepSolver,
            problem: &ppgm::Problem<impl ppgm::Dynamics, impl ppgm::RunningCost, impl ppgm::TerminalCost, P>,
        ) -> ppgm::Result<ppgm::deep::DeepSolution<P>> {
            <ppgm::deep::DeepSolver>::solve(this, problem)
        }
        fn run<'s, P: ppgm::prox::Prox>(
            this: &'s ppgm::deep::DeepSolver,
            problem: &ppgm::Problem<impl ppgm::Dynamics, impl ppgm::RunningCost, impl ppgm::TerminalCost, P>,
            observer: impl FnMut(&ppgm::Iteration, &ppgm::deep::DeepIterate<P>) -> std::ops::ControlFlow<()>,
        ) -> ppgm::Result<ppgm::deep::DeepSolution<P>> {
            <ppgm::deep::DeepSolver>::run(this, problem, observer)
        }
        fn resume<'s, P: ppgm::prox::Prox>(
            this: &'s ppgm::deep::DeepSolver,
            problem: &ppgm::Problem<impl ppgm::Dynamics, impl ppgm::RunningCost, impl ppgm::TerminalCost, P>,
            checkpoint: ppgm::deep::DeepIterate<P>,
            observer: impl FnMut(&ppgm::Iteration, &ppgm::deep::DeepIterate<P>) -> std::ops::ControlFlow<()>,
        ) -> ppgm::Result<ppgm::deep::DeepSolution<P>> {
            <ppgm::deep::DeepSolver>::resume(this, problem, checkpoint, observer)
        }
        fn gap<'s>(
            this: &'s ppgm::deep::DeepSolver,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            policy: &(impl ppgm::Policy + ?Sized),
        ) -> ppgm::Result<ppgm::deep::Gap> {
            <ppgm::deep::DeepSolver>::gap(this, problem, policy)
        }
        fn gap_against<'s, P: ppgm::prox::Prox>(
            this: &'s ppgm::deep::DeepSolver,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            policy: &(impl ppgm::Policy + ?Sized),
            solution: &ppgm::deep::DeepSolution<P>,
        ) -> ppgm::Result<ppgm::deep::Gap> {
            <ppgm::deep::DeepSolver>::gap_against(this, problem, policy, solution)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::deep::DeepSolver,
    ) -> &'s (impl Send + Sync + Unpin + Clone + Default + std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_formula_Expr {
    fn shape(x: &ppgm::formula::Expr) {
        match x {
            ppgm::formula::Expr { .. } => {}
        }
    }
    mod methods_0 {
        fn abs<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::abs(this)
        }
        fn step<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::step(this)
        }
        fn sqrt<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::sqrt(this)
        }
        fn exp<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::exp(this)
        }
        fn exp_m1<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::exp_m1(this)
        }
        fn ln<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::ln(this)
        }
        fn ln_1p<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::ln_1p(this)
        }
        fn sin<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::sin(this)
        }
        fn cos<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::cos(this)
        }
        fn tan<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::tan(this)
        }
        fn asin<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::asin(this)
        }
        fn acos<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::acos(this)
        }
        fn atan<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::atan(this)
        }
        fn sinh<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::sinh(this)
        }
        fn cosh<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::cosh(this)
        }
        fn tanh<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::tanh(this)
        }
        fn erf<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::erf(this)
        }
        fn erfc<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::erfc(this)
        }
        fn signum<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::signum(this)
        }
        fn recip<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::recip(this)
        }
        fn powi<'s>(this: ppgm::formula::Expr, exponent: i32) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::powi(this, exponent)
        }
        fn powf<'s>(this: ppgm::formula::Expr, exponent: impl Into<ppgm::formula::Expr>) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::powf(this, exponent)
        }
        fn exp2<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::exp2(this)
        }
        fn log<'s>(this: ppgm::formula::Expr, base: impl Into<ppgm::formula::Expr>) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::log(this, base)
        }
        fn log2<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::log2(this)
        }
        fn log10<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::log10(this)
        }
        fn hypot<'s>(this: ppgm::formula::Expr, other: impl Into<ppgm::formula::Expr>) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::hypot(this, other)
        }
        fn mul_add<'s>(
            this: ppgm::formula::Expr,
            factor: impl Into<ppgm::formula::Expr>,
            term: impl Into<ppgm::formula::Expr>,
        ) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::mul_add(this, factor, term)
        }
        fn sin_cos<'s>(this: ppgm::formula::Expr) -> (ppgm::formula::Expr, ppgm::formula::Expr) {
            <ppgm::formula::Expr>::sin_cos(this)
        }
        fn normal_cdf<'s>(this: ppgm::formula::Expr) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::normal_cdf(this)
        }
        fn min<'s>(this: ppgm::formula::Expr, other: impl Into<ppgm::formula::Expr>) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::min(this, other)
        }
        fn max<'s>(this: ppgm::formula::Expr, other: impl Into<ppgm::formula::Expr>) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::max(this, other)
        }
        fn clamp<'s>(
            this: ppgm::formula::Expr,
            low: impl Into<ppgm::formula::Expr>,
            high: impl Into<ppgm::formula::Expr>,
        ) -> ppgm::formula::Expr {
            <ppgm::formula::Expr>::clamp(this, low, high)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::formula::Expr,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + From<&'s f64>
            + From<&'s ppgm::formula::Expr>
            + std::ops::Add
            + std::ops::Add<&'s ppgm::formula::Expr>
            + std::ops::Add<f64>
            + std::ops::Add<&'s f64>
            + std::ops::Sub
            + std::ops::Sub<&'s ppgm::formula::Expr>
            + std::ops::Sub<f64>
            + std::ops::Sub<&'s f64>
            + std::ops::Mul
            + std::ops::Mul<&'s ppgm::formula::Expr>
            + std::ops::Mul<f64>
            + std::ops::Mul<&'s f64>
            + std::ops::Div
            + std::ops::Div<&'s ppgm::formula::Expr>
            + std::ops::Div<f64>
            + std::ops::Div<&'s f64>
            + std::ops::Neg
            + num_traits::identities::Zero
            + num_traits::identities::One
            + Clone
            + Copy
            + From<f64>
            + std::fmt::Debug
            + ?Sized
        ) {
        x
    }
    fn traits_1<'s>(
        x: &'s &ppgm::formula::Expr,
    ) -> &'s (
            impl std::ops::Add<ppgm::formula::Expr>
            + std::ops::Add<&'s ppgm::formula::Expr>
            + std::ops::Add<f64>
            + std::ops::Add<&'s f64>
            + std::ops::Sub<ppgm::formula::Expr>
            + std::ops::Sub<&'s ppgm::formula::Expr>
            + std::ops::Sub<f64>
            + std::ops::Sub<&'s f64>
            + std::ops::Mul<ppgm::formula::Expr>
            + std::ops::Mul<&'s ppgm::formula::Expr>
            + std::ops::Mul<f64>
            + std::ops::Mul<&'s f64>
            + std::ops::Div<ppgm::formula::Expr>
            + std::ops::Div<&'s ppgm::formula::Expr>
            + std::ops::Div<f64>
            + std::ops::Div<&'s f64>
            + std::ops::Neg
            + ?Sized
        ) {
        x
    }
    fn traits_2<'s>(
        x: &'s f64,
    ) -> &'s (
            impl std::ops::Add<ppgm::formula::Expr>
            + std::ops::Add<&'s ppgm::formula::Expr>
            + std::ops::Sub<ppgm::formula::Expr>
            + std::ops::Sub<&'s ppgm::formula::Expr>
            + std::ops::Mul<ppgm::formula::Expr>
            + std::ops::Mul<&'s ppgm::formula::Expr>
            + std::ops::Div<ppgm::formula::Expr>
            + std::ops::Div<&'s ppgm::formula::Expr>
            + ?Sized
        ) {
        x
    }
    fn traits_3<'s>(
        x: &'s &f64,
    ) -> &'s (
            impl std::ops::Add<ppgm::formula::Expr>
            + std::ops::Add<&'s ppgm::formula::Expr>
            + std::ops::Sub<ppgm::formula::Expr>
            + std::ops::Sub<&'s ppgm::formula::Expr>
            + std::ops::Mul<ppgm::formula::Expr>
            + std::ops::Mul<&'s ppgm::formula::Expr>
            + std::ops::Div<ppgm::formula::Expr>
            + std::ops::Div<&'s ppgm::formula::Expr>
            + ?Sized
        ) {
        x
    }
    fn traits_4<'s, S: ppgm::ndarray::Data<Elem: Copy + Into<ppgm::formula::Expr>>, D: ppgm::ndarray::Dimension>(
        x: &'s ppgm::formula::Expr,
    ) -> &'s (
            impl std::ops::Add<ppgm::ndarray::ArrayBase<S, D>>
            + std::ops::Add<&'s ppgm::ndarray::ArrayBase<S, D>>
            + std::ops::Sub<ppgm::ndarray::ArrayBase<S, D>>
            + std::ops::Sub<&'s ppgm::ndarray::ArrayBase<S, D>>
            + std::ops::Mul<ppgm::ndarray::ArrayBase<S, D>>
            + std::ops::Mul<&'s ppgm::ndarray::ArrayBase<S, D>>
            + std::ops::Div<ppgm::ndarray::ArrayBase<S, D>>
            + std::ops::Div<&'s ppgm::ndarray::ArrayBase<S, D>>
            + ?Sized
        ) {
        x
    }
    fn traits_5<'s, S: ppgm::ndarray::Data<Elem: Copy + Into<ppgm::formula::Expr>>, D: ppgm::ndarray::Dimension>(
        x: &'s ppgm::ndarray::ArrayBase<S, D>,
    ) -> &'s (
            impl std::ops::Add<ppgm::formula::Expr>
            + std::ops::Sub<ppgm::formula::Expr>
            + std::ops::Mul<ppgm::formula::Expr>
            + std::ops::Div<ppgm::formula::Expr>
            + ?Sized
        ) {
        x
    }
    fn traits_6<'s, S: ppgm::ndarray::Data<Elem: Copy + Into<ppgm::formula::Expr>>, D: ppgm::ndarray::Dimension>(
        x: &'s &ppgm::ndarray::ArrayBase<S, D>,
    ) -> &'s (
            impl std::ops::Add<ppgm::formula::Expr>
            + std::ops::Sub<ppgm::formula::Expr>
            + std::ops::Mul<ppgm::formula::Expr>
            + std::ops::Div<ppgm::formula::Expr>
            + ?Sized
        ) {
        x
    }
    fn traits_7<'s, T: Into<ppgm::formula::Expr>>(
        x: &'s ppgm::formula::Expr,
    ) -> &'s (
            impl std::ops::AddAssign<T>
            + std::ops::SubAssign<T>
            + std::ops::MulAssign<T>
            + std::ops::DivAssign<T>
            + std::iter::Sum<T>
            + std::iter::Product<T>
            + ?Sized
        ) {
        x
    }
}

mod ppgm_formula_Formula {
    fn shape(x: &ppgm::formula::Formula) {
        match x {
            ppgm::formula::Formula { .. } => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::formula::Formula,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + From<f64>
            + From<i32>
            + From<String>
            + From<&'s String>
            + From<&'s str>
            + ?Sized
        ) {
        x
    }
}

mod ppgm_formula_FormulaCost {
    fn shape(x: &ppgm::formula::FormulaCost) {
        match x {
            ppgm::formula::FormulaCost { .. } => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::formula::FormulaCost,
    ) -> &'s (impl Send + Sync + Unpin + Clone + ppgm::RunningCost + std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_formula_FormulaDynamics {
    fn shape(x: &ppgm::formula::FormulaDynamics) {
        match x {
            ppgm::formula::FormulaDynamics { .. } => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::formula::FormulaDynamics,
    ) -> &'s (impl Send + Sync + Unpin + Clone + ppgm::Dynamics + std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_formula_FormulaProblem {
    fn alias<P>(
        x: ppgm::formula::FormulaProblem<P>,
    ) -> ppgm::Problem<ppgm::formula::FormulaDynamics, ppgm::formula::FormulaCost, ppgm::formula::FormulaTerminal, P>
    {
        x
    }
    fn defaults<P>(x: ppgm::formula::FormulaProblem) -> ppgm::formula::FormulaProblem<ppgm::prox::Unconstrained> {
        x
    }
}

mod ppgm_formula_FormulaTerminal {
    fn shape(x: &ppgm::formula::FormulaTerminal) {
        match x {
            ppgm::formula::FormulaTerminal { .. } => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::formula::FormulaTerminal,
    ) -> &'s (impl Send + Sync + Unpin + Clone + ppgm::TerminalCost + std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_formula_Model {
    fn shape(x: &ppgm::formula::Model) {
        match x {
            ppgm::formula::Model { .. } => {}
        }
    }
    mod methods_0 {
        fn builder<'s>(
            states: impl IntoIterator<Item = impl Into<String>>,
            controls: impl IntoIterator<Item = impl Into<String>>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::Model>::builder(states, controls)
        }
    }
    mod methods_1 {
        fn problem<'s>(
            this: &'s ppgm::formula::Model,
            horizon: f64,
            start: impl ppgm::IntoArray<ppgm::ndarray::Ix1>,
        ) -> ppgm::Result<ppgm::formula::FormulaProblem> {
            <ppgm::formula::Model>::problem(this, horizon, start)
        }
        fn with_parameter<'s>(
            this: &'s ppgm::formula::Model,
            name: &str,
            value: impl Into<ppgm::formula::Formula>,
        ) -> ppgm::Result<ppgm::formula::Model> {
            <ppgm::formula::Model>::with_parameter(this, name, value)
        }
        fn with_parameter_array<'s, D: ppgm::ndarray::Dimension>(
            this: &'s ppgm::formula::Model,
            name: &str,
            values: impl ppgm::IntoArray<D>,
        ) -> ppgm::Result<ppgm::formula::Model> {
            <ppgm::formula::Model>::with_parameter_array(this, name, values)
        }
        fn dynamics<'s>(this: &'s ppgm::formula::Model) -> ppgm::formula::FormulaDynamics {
            <ppgm::formula::Model>::dynamics(this)
        }
        fn running_cost<'s>(this: &'s ppgm::formula::Model) -> ppgm::formula::FormulaCost {
            <ppgm::formula::Model>::running_cost(this)
        }
        fn terminal_cost<'s>(this: &'s ppgm::formula::Model, horizon: f64) -> ppgm::formula::FormulaTerminal {
            <ppgm::formula::Model>::terminal_cost(this, horizon)
        }
        fn states<'s>(this: &'s ppgm::formula::Model) -> &'s [String] {
            <ppgm::formula::Model>::states(this)
        }
        fn controls<'s>(this: &'s ppgm::formula::Model) -> &'s [String] {
            <ppgm::formula::Model>::controls(this)
        }
    }
    mod methods_2 {
        fn draft<'s>() -> ppgm::formula::ModelDraft {
            <ppgm::formula::Model>::draft()
        }
    }
    fn traits_0<'s>(x: &'s ppgm::formula::Model) -> &'s (impl Send + Sync + Unpin + Clone + std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_formula_ModelBuilder {
    fn shape(x: &ppgm::formula::ModelBuilder) {
        match x {
            ppgm::formula::ModelBuilder { .. } => {}
        }
    }
    mod methods_0 {
        fn parameter<'s>(
            this: ppgm::formula::ModelBuilder,
            name: impl Into<String>,
            value: impl Into<ppgm::formula::Formula>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::ModelBuilder>::parameter(this, name, value)
        }
        fn drift<'s>(
            this: ppgm::formula::ModelBuilder,
            formulas: impl IntoIterator<Item = impl Into<ppgm::formula::Formula>>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::ModelBuilder>::drift(this, formulas)
        }
        fn diffusion<'s>(
            this: ppgm::formula::ModelBuilder,
            rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<ppgm::formula::Formula>>>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::ModelBuilder>::diffusion(this, rows)
        }
        fn correlation<'s>(
            this: ppgm::formula::ModelBuilder,
            rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<ppgm::formula::Formula>>>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::ModelBuilder>::correlation(this, rows)
        }
        fn running_cost<'s>(
            this: ppgm::formula::ModelBuilder,
            formula: impl Into<ppgm::formula::Formula>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::ModelBuilder>::running_cost(this, formula)
        }
        fn terminal_cost<'s>(
            this: ppgm::formula::ModelBuilder,
            formula: impl Into<ppgm::formula::Formula>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::ModelBuilder>::terminal_cost(this, formula)
        }
        fn domain<'s>(
            this: ppgm::formula::ModelBuilder,
            lower: impl IntoIterator<Item = impl Into<ppgm::formula::Formula>>,
            upper: impl IntoIterator<Item = impl Into<ppgm::formula::Formula>>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::ModelBuilder>::domain(this, lower, upper)
        }
        fn breakpoints<'s>(
            this: ppgm::formula::ModelBuilder,
            times: impl IntoIterator<Item = impl Into<ppgm::formula::Formula>>,
        ) -> ppgm::formula::ModelBuilder {
            <ppgm::formula::ModelBuilder>::breakpoints(this, times)
        }
        fn build<'s>(this: ppgm::formula::ModelBuilder) -> ppgm::Result<ppgm::formula::Model> {
            <ppgm::formula::ModelBuilder>::build(this)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::formula::ModelBuilder,
    ) -> &'s (impl Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe + std::fmt::Debug + Clone + ?Sized)
    {
        x
    }
}

mod ppgm_formula_ModelDraft {
    fn shape(x: &ppgm::formula::ModelDraft) {
        match x {
            ppgm::formula::ModelDraft { .. } => {}
        }
    }
    mod methods_0 {
        fn state<'s>(this: &'s ppgm::formula::ModelDraft, name: impl Into<String>) -> ppgm::formula::Expr {
            <ppgm::formula::ModelDraft>::state(this, name)
        }
        fn states<'s>(
            this: &'s ppgm::formula::ModelDraft,
            name: &str,
            count: usize,
        ) -> ppgm::ndarray::Array1<ppgm::formula::Expr> {
            <ppgm::formula::ModelDraft>::states(this, name, count)
        }
        fn control<'s>(this: &'s ppgm::formula::ModelDraft, name: impl Into<String>) -> ppgm::formula::Expr {
            <ppgm::formula::ModelDraft>::control(this, name)
        }
        fn controls<'s>(
            this: &'s ppgm::formula::ModelDraft,
            name: &str,
            count: usize,
        ) -> ppgm::ndarray::Array1<ppgm::formula::Expr> {
            <ppgm::formula::ModelDraft>::controls(this, name, count)
        }
        fn parameter<'s>(
            this: &'s ppgm::formula::ModelDraft,
            name: impl Into<String>,
            value: f64,
        ) -> ppgm::formula::Expr {
            <ppgm::formula::ModelDraft>::parameter(this, name, value)
        }
        fn parameter_array<'s, D: ppgm::ndarray::Dimension>(
            this: &'s ppgm::formula::ModelDraft,
            name: &str,
            values: impl ppgm::IntoArray<D>,
        ) -> ppgm::ndarray::Array<ppgm::formula::Expr, D> {
            <ppgm::formula::ModelDraft>::parameter_array(this, name, values)
        }
        fn time<'s>(this: &'s ppgm::formula::ModelDraft) -> ppgm::formula::Expr {
            <ppgm::formula::ModelDraft>::time(this)
        }
        fn dt<'s>(this: &'s ppgm::formula::ModelDraft) -> ppgm::formula::Expr {
            <ppgm::formula::ModelDraft>::dt(this)
        }
        fn noise<'s>(this: &'s ppgm::formula::ModelDraft) -> ppgm::formula::Expr {
            <ppgm::formula::ModelDraft>::noise(this)
        }
        fn noises<'s>(this: &'s ppgm::formula::ModelDraft, count: usize) -> ppgm::ndarray::Array1<ppgm::formula::Expr> {
            <ppgm::formula::ModelDraft>::noises(this, count)
        }
        fn correlated_pair<'s>(
            this: &'s ppgm::formula::ModelDraft,
            correlation: impl Into<ppgm::formula::Expr>,
        ) -> [ppgm::formula::Expr; 2] {
            <ppgm::formula::ModelDraft>::correlated_pair(this, correlation)
        }
        fn correlated_noises<'a, 's, T: Copy + Into<ppgm::formula::Expr> + 'a>(
            this: &'s ppgm::formula::ModelDraft,
            correlation: impl ppgm::ndarray::AsArray<'a, T, ppgm::ndarray::Ix2>,
        ) -> ppgm::ndarray::Array1<ppgm::formula::Expr> {
            <ppgm::formula::ModelDraft>::correlated_noises(this, correlation)
        }
        fn formula<'s>(this: &'s ppgm::formula::ModelDraft, text: &str) -> ppgm::Result<ppgm::formula::Expr> {
            <ppgm::formula::ModelDraft>::formula(this, text)
        }
        fn evolve<'s>(
            this: &'s ppgm::formula::ModelDraft,
            state: ppgm::formula::Expr,
            change: impl Into<ppgm::formula::Expr>,
        ) {
            <ppgm::formula::ModelDraft>::evolve(this, state, change)
        }
        fn evolve_all<'s>(
            this: &'s ppgm::formula::ModelDraft,
            states: impl IntoIterator<Item = impl Into<ppgm::formula::Expr>>,
            changes: impl IntoIterator<Item = impl Into<ppgm::formula::Expr>>,
        ) {
            <ppgm::formula::ModelDraft>::evolve_all(this, states, changes)
        }
        fn running_cost<'s>(this: &'s ppgm::formula::ModelDraft, term: impl Into<ppgm::formula::Expr>) {
            <ppgm::formula::ModelDraft>::running_cost(this, term)
        }
        fn terminal_cost<'s>(this: &'s ppgm::formula::ModelDraft, term: impl Into<ppgm::formula::Expr>) {
            <ppgm::formula::ModelDraft>::terminal_cost(this, term)
        }
        fn domain<'s>(
            this: &'s ppgm::formula::ModelDraft,
            state: ppgm::formula::Expr,
            lower: impl Into<ppgm::formula::Expr>,
            upper: impl Into<ppgm::formula::Expr>,
        ) {
            <ppgm::formula::ModelDraft>::domain(this, state, lower, upper)
        }
        fn breakpoint<'s>(this: &'s ppgm::formula::ModelDraft, time: impl Into<ppgm::formula::Expr>) {
            <ppgm::formula::ModelDraft>::breakpoint(this, time)
        }
        fn build<'s>(this: &'s ppgm::formula::ModelDraft) -> ppgm::Result<ppgm::formula::Model> {
            <ppgm::formula::ModelDraft>::build(this)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::formula::ModelDraft,
    ) -> &'s (impl Send + Unpin + std::panic::UnwindSafe + std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_formula_SymbolicCost {
    struct Required<Own>(Own);
    impl<Own> ppgm::formula::SymbolicCost for Required<Own> {
        fn cost(
            self: &Self,
            t: ppgm::formula::Expr,
            x: &[ppgm::formula::Expr],
            u: &[ppgm::formula::Expr],
        ) -> ppgm::formula::Expr {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own> ppgm::formula::SymbolicCost for All<Own> {
        fn cost(
            self: &Self,
            t: ppgm::formula::Expr,
            x: &[ppgm::formula::Expr],
            u: &[ppgm::formula::Expr],
        ) -> ppgm::formula::Expr {
            unreachable!()
        }
        fn breakpoints(self: &Self) -> Vec<f64> {
            unreachable!()
        }
        fn differentiate(
            self: &Self,
            state_dim: usize,
            control_dim: usize,
        ) -> ppgm::Result<ppgm::formula::FormulaCost> {
            unreachable!()
        }
    }
    fn object(_: &dyn ppgm::formula::SymbolicCost) {}
}

mod ppgm_formula_SymbolicDynamics {
    struct Required<Own>(Own);
    impl<Own> ppgm::formula::SymbolicDynamics for Required<Own> {
        fn state_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn control_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn noise_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn drift(
            self: &Self,
            t: ppgm::formula::Expr,
            x: &[ppgm::formula::Expr],
            u: &[ppgm::formula::Expr],
            out: &mut [ppgm::formula::Expr],
        ) {
            unreachable!()
        }
        fn diffusion(
            self: &Self,
            t: ppgm::formula::Expr,
            x: &[ppgm::formula::Expr],
            u: &[ppgm::formula::Expr],
            w: &[ppgm::formula::Expr],
            out: &mut [ppgm::formula::Expr],
        ) {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own> ppgm::formula::SymbolicDynamics for All<Own> {
        fn state_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn control_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn noise_dim(self: &Self) -> usize {
            unreachable!()
        }
        fn drift(
            self: &Self,
            t: ppgm::formula::Expr,
            x: &[ppgm::formula::Expr],
            u: &[ppgm::formula::Expr],
            out: &mut [ppgm::formula::Expr],
        ) {
            unreachable!()
        }
        fn diffusion(
            self: &Self,
            t: ppgm::formula::Expr,
            x: &[ppgm::formula::Expr],
            u: &[ppgm::formula::Expr],
            w: &[ppgm::formula::Expr],
            out: &mut [ppgm::formula::Expr],
        ) {
            unreachable!()
        }
        fn correlation(self: &Self) -> Option<ppgm::ndarray::Array2<f64>> {
            unreachable!()
        }
        fn breakpoints(self: &Self) -> Vec<f64> {
            unreachable!()
        }
        fn differentiate(self: &Self) -> ppgm::Result<ppgm::formula::FormulaDynamics> {
            unreachable!()
        }
    }
    fn object(_: &dyn ppgm::formula::SymbolicDynamics) {}
}

mod ppgm_formula_SymbolicTerminal {
    struct Required<Own>(Own);
    impl<Own> ppgm::formula::SymbolicTerminal for Required<Own> {
        fn cost(self: &Self, x: &[ppgm::formula::Expr]) -> ppgm::formula::Expr {
            unreachable!()
        }
    }
    struct All<Own>(Own);
    impl<Own> ppgm::formula::SymbolicTerminal for All<Own> {
        fn cost(self: &Self, x: &[ppgm::formula::Expr]) -> ppgm::formula::Expr {
            unreachable!()
        }
        fn differentiate(self: &Self, state_dim: usize) -> ppgm::Result<ppgm::formula::FormulaTerminal> {
            unreachable!()
        }
    }
    fn object(_: &dyn ppgm::formula::SymbolicTerminal) {}
}

mod ppgm_lq_ConePolicy {
    fn shape<P>(x: &ppgm::lq::ConePolicy<P>) {
        match x {
            ppgm::lq::ConePolicy { .. } => {}
        }
    }
    fn traits_0<'s, P>(x: &'s ppgm::lq::ConePolicy<P>) -> &'s (impl Send + Sync + ?Sized)
    where
        P: Sync + Send,
    {
        x
    }
    fn traits_1<'s, P>(x: &'s ppgm::lq::ConePolicy<P>) -> &'s (impl Unpin + Clone + ?Sized) {
        x
    }
    fn traits_2<'s, P: std::fmt::Debug>(x: &'s ppgm::lq::ConePolicy<P>) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
    fn traits_3<'s, P: ppgm::prox::Prox>(x: &'s ppgm::lq::ConePolicy<P>) -> &'s (impl ppgm::Policy + ?Sized) {
        x
    }
}

mod ppgm_lq_ConeRiccati {
    fn shape(x: &ppgm::lq::ConeRiccati) {
        match x {
            ppgm::lq::ConeRiccati { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::lq::ConeRiccati {
            <ppgm::lq::ConeRiccati>::new()
        }
        fn tolerance<'s>(this: ppgm::lq::ConeRiccati, tolerance: f64) -> ppgm::lq::ConeRiccati {
            <ppgm::lq::ConeRiccati>::tolerance(this, tolerance)
        }
        fn solve<'s, P: ppgm::prox::Prox>(
            this: &'s ppgm::lq::ConeRiccati,
            problem: &ppgm::lq::LqProblem<P>,
        ) -> ppgm::Result<ppgm::lq::ConeSolution<P>> {
            <ppgm::lq::ConeRiccati>::solve(this, problem)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::ConeRiccati,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + ?Sized
        ) {
        x
    }
}

mod ppgm_lq_ConeSolution {
    fn shape<P>(x: &ppgm::lq::ConeSolution<P>) {
        match x {
            ppgm::lq::ConeSolution { .. } => {}
        }
    }
    mod methods_0 {
        fn policy<'s, P>(this: &'s ppgm::lq::ConeSolution<P>) -> &'s ppgm::lq::ConePolicy<P> {
            <ppgm::lq::ConeSolution<P>>::policy(this)
        }
        fn cost<'s, P>(this: &'s ppgm::lq::ConeSolution<P>) -> f64 {
            <ppgm::lq::ConeSolution<P>>::cost(this)
        }
        fn is_unique<'s, P>(this: &'s ppgm::lq::ConeSolution<P>) -> bool {
            <ppgm::lq::ConeSolution<P>>::is_unique(this)
        }
        fn value<'s, P>(this: &'s ppgm::lq::ConeSolution<P>, t: f64, x: &[f64]) -> ppgm::Result<f64> {
            <ppgm::lq::ConeSolution<P>>::value(this, t, x)
        }
    }
    mod methods_1 {
        fn save<'s, P: ppgm::prox::Prox>(
            this: &'s ppgm::lq::ConeSolution<P>,
            path: impl AsRef<std::path::Path>,
        ) -> ppgm::Result<()> {
            <ppgm::lq::ConeSolution<P>>::save(this, path)
        }
        fn load<'s, P: ppgm::prox::Prox>(
            path: impl AsRef<std::path::Path>,
            cone: P,
        ) -> ppgm::Result<ppgm::lq::ConeSolution<P>> {
            <ppgm::lq::ConeSolution<P>>::load(path, cone)
        }
    }
    fn traits_0<'s, P>(x: &'s ppgm::lq::ConeSolution<P>) -> &'s (impl Send + Sync + ?Sized)
    where
        P: Sync + Send,
    {
        x
    }
    fn traits_1<'s, P>(x: &'s ppgm::lq::ConeSolution<P>) -> &'s (impl Unpin + Clone + ?Sized) {
        x
    }
    fn traits_2<'s, P: std::fmt::Debug>(x: &'s ppgm::lq::ConeSolution<P>) -> &'s (impl std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_lq_StateMoments {
    fn shape(x: &ppgm::lq::StateMoments) {
        match x {
            ppgm::lq::StateMoments { .. } => {}
        }
    }
    mod methods_0 {
        fn mean<'s>(this: &'s ppgm::lq::StateMoments, t: f64) -> ppgm::Result<ppgm::ndarray::Array1<f64>> {
            <ppgm::lq::StateMoments>::mean(this, t)
        }
        fn covariance<'s>(this: &'s ppgm::lq::StateMoments, t: f64) -> ppgm::Result<ppgm::ndarray::Array2<f64>> {
            <ppgm::lq::StateMoments>::covariance(this, t)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::StateMoments,
    ) -> &'s (impl Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe + std::fmt::Debug + Clone + ?Sized)
    {
        x
    }
}

mod ppgm_lq_LqPgm {
    fn shape(x: &ppgm::lq::LqPgm) {
        match x {
            ppgm::lq::LqPgm { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::lq::LqPgm {
            <ppgm::lq::LqPgm>::new()
        }
        fn step_rule<'s>(this: ppgm::lq::LqPgm, step: ppgm::lq::StepRule) -> ppgm::lq::LqPgm {
            <ppgm::lq::LqPgm>::step_rule(this, step)
        }
        fn tolerance<'s>(this: ppgm::lq::LqPgm, tolerance: f64) -> ppgm::lq::LqPgm {
            <ppgm::lq::LqPgm>::tolerance(this, tolerance)
        }
        fn max_iterations<'s>(this: ppgm::lq::LqPgm, max_iterations: usize) -> ppgm::lq::LqPgm {
            <ppgm::lq::LqPgm>::max_iterations(this, max_iterations)
        }
        fn time_limit<'s>(this: ppgm::lq::LqPgm, time_limit: std::time::Duration) -> ppgm::lq::LqPgm {
            <ppgm::lq::LqPgm>::time_limit(this, time_limit)
        }
        fn interrupt_on<'s>(
            this: ppgm::lq::LqPgm,
            flag: std::sync::Arc<std::sync::atomic::AtomicBool>,
        ) -> ppgm::lq::LqPgm {
            <ppgm::lq::LqPgm>::interrupt_on(this, flag)
        }
        fn start_from<'s>(this: ppgm::lq::LqPgm, policy: ppgm::lq::LinearPolicy) -> ppgm::lq::LqPgm {
            <ppgm::lq::LqPgm>::start_from(this, policy)
        }
        fn solve<'s>(
            this: &'s ppgm::lq::LqPgm,
            problem: &ppgm::lq::LqProblem,
        ) -> ppgm::Result<ppgm::lq::LqPgmSolution> {
            <ppgm::lq::LqPgm>::solve(this, problem)
        }
        fn run<'s>(
            this: &'s ppgm::lq::LqPgm,
            problem: &ppgm::lq::LqProblem,
            observer: impl FnMut(&ppgm::Iteration, &ppgm::lq::LqPgmIterate) -> std::ops::ControlFlow<()>,
        ) -> ppgm::Result<ppgm::lq::LqPgmSolution> {
            <ppgm::lq::LqPgm>::run(this, problem, observer)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::LqPgm,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + Default + ?Sized) {
        x
    }
}

mod ppgm_lq_LqPgmIterate {
    fn shape(x: &ppgm::lq::LqPgmIterate) {
        match x {
            ppgm::lq::LqPgmIterate { .. } => {}
        }
    }
    mod methods_0 {
        fn policy<'s>(this: &'s ppgm::lq::LqPgmIterate) -> &'s ppgm::lq::LinearPolicy {
            <ppgm::lq::LqPgmIterate>::policy(this)
        }
        fn adjoint<'s>(this: &'s ppgm::lq::LqPgmIterate, t: f64) -> ppgm::Result<ppgm::ndarray::Array2<f64>> {
            <ppgm::lq::LqPgmIterate>::adjoint(this, t)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::LqPgmIterate,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ?Sized) {
        x
    }
}

mod ppgm_lq_LqPgmSolution {
    fn shape(x: &ppgm::lq::LqPgmSolution) {
        match x {
            ppgm::lq::LqPgmSolution { .. } => {}
        }
    }
    mod methods_0 {
        fn policy<'s>(this: &'s ppgm::lq::LqPgmSolution) -> &'s ppgm::lq::LinearPolicy {
            <ppgm::lq::LqPgmSolution>::policy(this)
        }
        fn iterate<'s>(this: &'s ppgm::lq::LqPgmSolution) -> &'s ppgm::lq::LqPgmIterate {
            <ppgm::lq::LqPgmSolution>::iterate(this)
        }
        fn cost<'s>(this: &'s ppgm::lq::LqPgmSolution) -> f64 {
            <ppgm::lq::LqPgmSolution>::cost(this)
        }
        fn status<'s>(this: &'s ppgm::lq::LqPgmSolution) -> ppgm::Status {
            <ppgm::lq::LqPgmSolution>::status(this)
        }
        fn history<'s>(this: &'s ppgm::lq::LqPgmSolution) -> &'s [ppgm::Iteration] {
            <ppgm::lq::LqPgmSolution>::history(this)
        }
        fn require_converged<'s>(this: &'s ppgm::lq::LqPgmSolution) -> ppgm::Result<()> {
            <ppgm::lq::LqPgmSolution>::require_converged(this)
        }
    }
    mod methods_1 {
        fn save<'s>(this: &'s ppgm::lq::LqPgmSolution, path: impl AsRef<std::path::Path>) -> ppgm::Result<()> {
            <ppgm::lq::LqPgmSolution>::save(this, path)
        }
        fn load<'s>(path: impl AsRef<std::path::Path>) -> ppgm::Result<ppgm::lq::LqPgmSolution> {
            <ppgm::lq::LqPgmSolution>::load(path)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::LqPgmSolution,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ?Sized) {
        x
    }
}

mod ppgm_lq_StepRule {
    fn shape(x: &ppgm::lq::StepRule) {
        match x {
            ppgm::lq::StepRule::Fixed { 0: field_0 } => {
                let _: &f64 = field_0;
            }
            ppgm::lq::StepRule::Automatic {} => {}
            ppgm::lq::StepRule::Preconditioned {} => {}
            _ => {}
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::StepRule,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + Default
            + serde::ser::Serialize
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::lq::StepRule) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_lq_LinearPolicy {
    fn shape(x: &ppgm::lq::LinearPolicy) {
        match x {
            ppgm::lq::LinearPolicy { .. } => {}
        }
    }
    mod methods_0 {
        fn cost<'s>(this: &'s ppgm::lq::LinearPolicy, problem: &ppgm::lq::LqProblem) -> ppgm::Result<f64> {
            <ppgm::lq::LinearPolicy>::cost(this, problem)
        }
        fn value_function<'s>(
            this: &'s ppgm::lq::LinearPolicy,
            problem: &ppgm::lq::LqProblem,
        ) -> ppgm::Result<ppgm::lq::ValueFunction> {
            <ppgm::lq::LinearPolicy>::value_function(this, problem)
        }
    }
    mod methods_1 {
        fn moments<'s>(
            this: &'s ppgm::lq::LinearPolicy,
            problem: &ppgm::lq::LqProblem,
        ) -> ppgm::Result<ppgm::lq::StateMoments> {
            <ppgm::lq::LinearPolicy>::moments(this, problem)
        }
    }
    mod methods_2 {
        fn new<'s>(
            gain: impl Into<ppgm::MatrixCoefficient>,
            offset: impl Into<ppgm::VectorCoefficient>,
        ) -> ppgm::Result<ppgm::lq::LinearPolicy> {
            <ppgm::lq::LinearPolicy>::new(gain, offset)
        }
        fn gain<'s>(this: &'s ppgm::lq::LinearPolicy, t: f64) -> ppgm::Result<ppgm::ndarray::Array2<f64>> {
            <ppgm::lq::LinearPolicy>::gain(this, t)
        }
        fn offset<'s>(this: &'s ppgm::lq::LinearPolicy, t: f64) -> ppgm::Result<ppgm::ndarray::Array1<f64>> {
            <ppgm::lq::LinearPolicy>::offset(this, t)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::LinearPolicy,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + Clone
            + ppgm::Policy
            + PartialEq
            + ppgm::approx::AbsDiffEq
            + ppgm::approx::RelativeEq
            + ?Sized
        ) {
        x
    }
}

mod ppgm_lq_Riccati {
    fn shape(x: &ppgm::lq::Riccati) {
        match x {
            ppgm::lq::Riccati { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::lq::Riccati {
            <ppgm::lq::Riccati>::new()
        }
        fn tolerance<'s>(this: ppgm::lq::Riccati, tolerance: f64) -> ppgm::lq::Riccati {
            <ppgm::lq::Riccati>::tolerance(this, tolerance)
        }
        fn solve<'s>(
            this: &'s ppgm::lq::Riccati,
            problem: &ppgm::lq::LqProblem,
        ) -> ppgm::Result<ppgm::lq::RiccatiSolution> {
            <ppgm::lq::Riccati>::solve(this, problem)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::Riccati,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + ?Sized
        ) {
        x
    }
}

mod ppgm_lq_RiccatiSolution {
    fn shape(x: &ppgm::lq::RiccatiSolution) {
        match x {
            ppgm::lq::RiccatiSolution { .. } => {}
        }
    }
    mod methods_0 {
        fn policy<'s>(this: &'s ppgm::lq::RiccatiSolution) -> &'s ppgm::lq::LinearPolicy {
            <ppgm::lq::RiccatiSolution>::policy(this)
        }
        fn value<'s>(this: &'s ppgm::lq::RiccatiSolution, t: f64, x: &[f64]) -> ppgm::Result<f64> {
            <ppgm::lq::RiccatiSolution>::value(this, t, x)
        }
        fn value_function<'s>(this: &'s ppgm::lq::RiccatiSolution) -> &'s ppgm::lq::ValueFunction {
            <ppgm::lq::RiccatiSolution>::value_function(this)
        }
        fn cost<'s>(this: &'s ppgm::lq::RiccatiSolution) -> f64 {
            <ppgm::lq::RiccatiSolution>::cost(this)
        }
        fn is_unique<'s>(this: &'s ppgm::lq::RiccatiSolution) -> bool {
            <ppgm::lq::RiccatiSolution>::is_unique(this)
        }
        fn evaluations<'s>(this: &'s ppgm::lq::RiccatiSolution) -> usize {
            <ppgm::lq::RiccatiSolution>::evaluations(this)
        }
    }
    mod methods_1 {
        fn save<'s>(this: &'s ppgm::lq::RiccatiSolution, path: impl AsRef<std::path::Path>) -> ppgm::Result<()> {
            <ppgm::lq::RiccatiSolution>::save(this, path)
        }
        fn load<'s>(path: impl AsRef<std::path::Path>) -> ppgm::Result<ppgm::lq::RiccatiSolution> {
            <ppgm::lq::RiccatiSolution>::load(path)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::RiccatiSolution,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ?Sized) {
        x
    }
}

mod ppgm_lq_StationaryRiccati {
    fn shape(x: &ppgm::lq::StationaryRiccati) {
        match x {
            ppgm::lq::StationaryRiccati { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::lq::StationaryRiccati {
            <ppgm::lq::StationaryRiccati>::new()
        }
        fn discount<'s>(this: ppgm::lq::StationaryRiccati, discount: f64) -> ppgm::lq::StationaryRiccati {
            <ppgm::lq::StationaryRiccati>::discount(this, discount)
        }
        fn only_stabilising<'s>(
            this: ppgm::lq::StationaryRiccati,
            only_stabilising: bool,
        ) -> ppgm::lq::StationaryRiccati {
            <ppgm::lq::StationaryRiccati>::only_stabilising(this, only_stabilising)
        }
        fn solve<'s>(
            this: &'s ppgm::lq::StationaryRiccati,
            dynamics: &ppgm::LinearDynamics,
            running: &ppgm::QuadraticCost,
        ) -> ppgm::Result<ppgm::lq::StationarySolution> {
            <ppgm::lq::StationaryRiccati>::solve(this, dynamics, running)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::StationaryRiccati,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + ?Sized
        ) {
        x
    }
}

mod ppgm_lq_StationarySolution {
    fn shape(x: &ppgm::lq::StationarySolution) {
        match x {
            ppgm::lq::StationarySolution { .. } => {}
        }
    }
    mod methods_0 {
        fn save<'s>(this: &'s ppgm::lq::StationarySolution, path: impl AsRef<std::path::Path>) -> ppgm::Result<()> {
            <ppgm::lq::StationarySolution>::save(this, path)
        }
        fn load<'s>(path: impl AsRef<std::path::Path>) -> ppgm::Result<ppgm::lq::StationarySolution> {
            <ppgm::lq::StationarySolution>::load(path)
        }
    }
    mod methods_1 {
        fn policy<'s>(this: &'s ppgm::lq::StationarySolution) -> &'s ppgm::lq::LinearPolicy {
            <ppgm::lq::StationarySolution>::policy(this)
        }
        fn hessian<'s>(this: &'s ppgm::lq::StationarySolution) -> ppgm::ndarray::Array2<f64> {
            <ppgm::lq::StationarySolution>::hessian(this)
        }
        fn value<'s>(this: &'s ppgm::lq::StationarySolution, x: &[f64]) -> ppgm::Result<f64> {
            <ppgm::lq::StationarySolution>::value(this, x)
        }
        fn cost_rate<'s>(this: &'s ppgm::lq::StationarySolution) -> Option<f64> {
            <ppgm::lq::StationarySolution>::cost_rate(this)
        }
        fn residual<'s>(this: &'s ppgm::lq::StationarySolution) -> f64 {
            <ppgm::lq::StationarySolution>::residual(this)
        }
        fn is_unique<'s>(this: &'s ppgm::lq::StationarySolution) -> bool {
            <ppgm::lq::StationarySolution>::is_unique(this)
        }
        fn iterations<'s>(this: &'s ppgm::lq::StationarySolution) -> usize {
            <ppgm::lq::StationarySolution>::iterations(this)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::StationarySolution,
    ) -> &'s (impl Send + Sync + Unpin + std::fmt::Debug + Clone + ?Sized) {
        x
    }
}

mod ppgm_lq_ValueFunction {
    fn shape(x: &ppgm::lq::ValueFunction) {
        match x {
            ppgm::lq::ValueFunction { .. } => {}
        }
    }
    mod methods_0 {
        fn value<'s>(this: &'s ppgm::lq::ValueFunction, t: f64, x: &[f64]) -> ppgm::Result<f64> {
            <ppgm::lq::ValueFunction>::value(this, t, x)
        }
        fn hessian<'s>(this: &'s ppgm::lq::ValueFunction, t: f64) -> ppgm::Result<ppgm::ndarray::Array2<f64>> {
            <ppgm::lq::ValueFunction>::hessian(this, t)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::lq::ValueFunction,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + PartialEq
            + ppgm::approx::AbsDiffEq
            + ppgm::approx::RelativeEq
            + ?Sized
        ) {
        x
    }
}

mod ppgm_lq_LqProblem {
    fn alias<P>(
        x: ppgm::lq::LqProblem<P>,
    ) -> ppgm::Problem<ppgm::LinearDynamics, ppgm::QuadraticCost, ppgm::QuadraticTerminal, P> {
        x
    }
    fn defaults<P>(x: ppgm::lq::LqProblem) -> ppgm::lq::LqProblem<ppgm::prox::Unconstrained> {
        x
    }
}

mod ppgm_Batch {
    fn shape<'a>(x: &ppgm::Batch<'a>) {
        match x {
            ppgm::Batch { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'a, 's>(values: &'a [f64], paths: usize) -> ppgm::Batch<'a> {
            <ppgm::Batch<'a>>::new(values, paths)
        }
        fn paths<'a, 's>(this: &'s ppgm::Batch<'a>) -> usize {
            <ppgm::Batch<'a>>::paths(this)
        }
        fn dim<'a, 's>(this: &'s ppgm::Batch<'a>) -> usize {
            <ppgm::Batch<'a>>::dim(this)
        }
        fn row<'a, 's>(this: &'s ppgm::Batch<'a>, index: usize) -> &'a [f64] {
            <ppgm::Batch<'a>>::row(this, index)
        }
        fn rows<'a, 's>(this: &'s ppgm::Batch<'a>) -> impl std::iter::ExactSizeIterator<Item = &'a [f64]> + use<'a> {
            <ppgm::Batch<'a>>::rows(this)
        }
        fn as_slice<'a, 's>(this: &'s ppgm::Batch<'a>) -> &'a [f64] {
            <ppgm::Batch<'a>>::as_slice(this)
        }
        fn read_path<'a, 's>(this: &'s ppgm::Batch<'a>, path: usize, point: &mut [f64]) {
            <ppgm::Batch<'a>>::read_path(this, path, point)
        }
    }
    fn traits_0<'a, 's>(
        x: &'s ppgm::Batch<'a>,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + ?Sized
        ) {
        x
    }
}

mod ppgm_BatchMut {
    fn shape<'a>(x: &ppgm::BatchMut<'a>) {
        match x {
            ppgm::BatchMut { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'a, 's>(values: &'a mut [f64], paths: usize) -> ppgm::BatchMut<'a> {
            <ppgm::BatchMut<'a>>::new(values, paths)
        }
        fn paths<'a, 's>(this: &'s ppgm::BatchMut<'a>) -> usize {
            <ppgm::BatchMut<'a>>::paths(this)
        }
        fn dim<'a, 's>(this: &'s ppgm::BatchMut<'a>) -> usize {
            <ppgm::BatchMut<'a>>::dim(this)
        }
        fn row_mut<'a, 's>(this: &'s mut ppgm::BatchMut<'a>, index: usize) -> &'s mut [f64] {
            <ppgm::BatchMut<'a>>::row_mut(this, index)
        }
        fn rows_mut<'a, 's>(
            this: &'s mut ppgm::BatchMut<'a>,
        ) -> impl std::iter::ExactSizeIterator<Item = &'s mut [f64]> {
            <ppgm::BatchMut<'a>>::rows_mut(this)
        }
        fn as_mut_slice<'a, 's>(this: &'s mut ppgm::BatchMut<'a>) -> &'s mut [f64] {
            <ppgm::BatchMut<'a>>::as_mut_slice(this)
        }
        fn view<'a, 's>(this: &'s ppgm::BatchMut<'a>) -> ppgm::Batch<'s> {
            <ppgm::BatchMut<'a>>::view(this)
        }
        fn view_mut<'a, 's>(this: &'s mut ppgm::BatchMut<'a>) -> ppgm::BatchMut<'s> {
            <ppgm::BatchMut<'a>>::view_mut(this)
        }
        fn write_path<'a, 's>(this: &'s mut ppgm::BatchMut<'a>, path: usize, point: &[f64]) {
            <ppgm::BatchMut<'a>>::write_path(this, path, point)
        }
    }
    fn traits_0<'a, 's>(
        x: &'s ppgm::BatchMut<'a>,
    ) -> &'s (impl Send + Sync + Unpin + std::panic::RefUnwindSafe + std::fmt::Debug + ?Sized) {
        x
    }
}

mod ppgm_sde_Estimate {
    fn shape(x: &ppgm::sde::Estimate) {
        match x {
            ppgm::sde::Estimate {
                mean: field_mean, standard_error: field_standard_error, paths: field_paths, ..
            } => {
                let _: &f64 = field_mean;
                let _: &f64 = field_standard_error;
                let _: &usize = field_paths;
            }
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::sde::Estimate,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + serde::ser::Serialize
            + std::fmt::Display
            + ppgm::approx::AbsDiffEq
            + ppgm::approx::RelativeEq
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::sde::Estimate) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_sde_ExtrapolatedCost {
    fn shape(x: &ppgm::sde::ExtrapolatedCost) {
        match x {
            ppgm::sde::ExtrapolatedCost {
                cost: field_cost,
                removed_bias: field_removed_bias,
                time_step_error: field_time_step_error,
                ..
            } => {
                let _: &ppgm::sde::Estimate = field_cost;
                let _: &f64 = field_removed_bias;
                let _: &Option<f64> = field_time_step_error;
            }
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::sde::ExtrapolatedCost,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + serde::ser::Serialize
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::sde::ExtrapolatedCost) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_sde_SettledCost {
    fn shape(x: &ppgm::sde::SettledCost) {
        match x {
            ppgm::sde::SettledCost {
                cost: field_cost,
                time_step_error: field_time_step_error,
                steps: field_steps,
                ..
            } => {
                let _: &ppgm::sde::Estimate = field_cost;
                let _: &f64 = field_time_step_error;
                let _: &usize = field_steps;
            }
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::sde::SettledCost,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Copy
            + PartialEq
            + serde::ser::Serialize
            + ?Sized
        ) {
        x
    }
    fn traits_1<'de, 's>(x: &'s ppgm::sde::SettledCost) -> &'s (impl serde::de::Deserialize<'de> + ?Sized) {
        x
    }
}

mod ppgm_sde_Paths {
    fn shape(x: &ppgm::sde::Paths) {
        match x {
            ppgm::sde::Paths {
                times: field_times,
                states: field_states,
                controls: field_controls,
                increments: field_increments,
                costs: field_costs,
                ..
            } => {
                let _: &ppgm::ndarray::Array1<f64> = field_times;
                let _: &ppgm::ndarray::Array3<f64> = field_states;
                let _: &ppgm::ndarray::Array3<f64> = field_controls;
                let _: &ppgm::ndarray::Array3<f64> = field_increments;
                let _: &ppgm::ndarray::Array1<f64> = field_costs;
            }
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::sde::Paths,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + PartialEq
            + ?Sized
        ) {
        x
    }
}

mod ppgm_sde_Simulator {
    fn shape(x: &ppgm::sde::Simulator) {
        match x {
            ppgm::sde::Simulator { .. } => {}
        }
    }
    mod methods_0 {
        fn new<'s>() -> ppgm::sde::Simulator {
            <ppgm::sde::Simulator>::new()
        }
        fn paths<'s>(this: ppgm::sde::Simulator, paths: usize) -> ppgm::sde::Simulator {
            <ppgm::sde::Simulator>::paths(this, paths)
        }
        fn steps<'s>(this: ppgm::sde::Simulator, steps: usize) -> ppgm::sde::Simulator {
            <ppgm::sde::Simulator>::steps(this, steps)
        }
        fn seed<'s>(this: ppgm::sde::Simulator, seed: u64) -> ppgm::sde::Simulator {
            <ppgm::sde::Simulator>::seed(this, seed)
        }
        fn antithetic<'s>(this: ppgm::sde::Simulator, antithetic: bool) -> ppgm::sde::Simulator {
            <ppgm::sde::Simulator>::antithetic(this, antithetic)
        }
        fn random_start<'s>(this: ppgm::sde::Simulator, from_start_box: bool) -> ppgm::sde::Simulator {
            <ppgm::sde::Simulator>::random_start(this, from_start_box)
        }
        fn workers<'s>(this: ppgm::sde::Simulator, workers: ppgm::sde::Workers) -> ppgm::sde::Simulator {
            <ppgm::sde::Simulator>::workers(this, workers)
        }
        fn cost<'s>(
            this: &'s ppgm::sde::Simulator,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            policy: &(impl ppgm::Policy + ?Sized),
        ) -> ppgm::Result<ppgm::sde::Estimate> {
            <ppgm::sde::Simulator>::cost(this, problem, policy)
        }
        fn extrapolated_cost<'s>(
            this: &'s ppgm::sde::Simulator,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            policy: &(impl ppgm::Policy + ?Sized),
        ) -> ppgm::Result<ppgm::sde::ExtrapolatedCost> {
            <ppgm::sde::Simulator>::extrapolated_cost(this, problem, policy)
        }
        fn settled_cost<'s>(
            this: &'s ppgm::sde::Simulator,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            policy: &(impl ppgm::Policy + ?Sized),
            tolerance: f64,
        ) -> ppgm::Result<ppgm::sde::SettledCost> {
            <ppgm::sde::Simulator>::settled_cost(this, problem, policy, tolerance)
        }
        fn norm<'s>(
            this: &'s ppgm::sde::Simulator,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            policy: &(impl ppgm::Policy + ?Sized),
        ) -> ppgm::Result<ppgm::sde::Estimate> {
            <ppgm::sde::Simulator>::norm(this, problem, policy)
        }
        fn distance<'s>(
            this: &'s ppgm::sde::Simulator,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            first: &(impl ppgm::Policy + ?Sized),
            second: &(impl ppgm::Policy + ?Sized),
        ) -> ppgm::Result<ppgm::sde::Estimate> {
            <ppgm::sde::Simulator>::distance(this, problem, first, second)
        }
        fn sample<'s>(
            this: &'s ppgm::sde::Simulator,
            problem: &ppgm::Problem<
                impl ppgm::Dynamics,
                impl ppgm::RunningCost,
                impl ppgm::TerminalCost,
                impl ppgm::prox::Prox,
            >,
            policy: &(impl ppgm::Policy + ?Sized),
        ) -> ppgm::Result<ppgm::sde::Paths> {
            <ppgm::sde::Simulator>::sample(this, problem, policy)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::sde::Simulator,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + ?Sized
        ) {
        x
    }
}

mod ppgm_sde_Workers {
    fn shape(x: &ppgm::sde::Workers) {
        match x {
            ppgm::sde::Workers { .. } => {}
        }
    }
    mod methods_0 {
        fn mpi<'s>() -> ppgm::Result<ppgm::sde::Workers> {
            <ppgm::sde::Workers>::mpi()
        }
        fn rank<'s>(this: &'s ppgm::sde::Workers) -> usize {
            <ppgm::sde::Workers>::rank(this)
        }
        fn ranks<'s>(this: &'s ppgm::sde::Workers) -> usize {
            <ppgm::sde::Workers>::ranks(this)
        }
        fn sweep<'s, I: Sync, T: Send + serde::ser::Serialize + serde::de::DeserializeOwned>(
            this: &'s ppgm::sde::Workers,
            inputs: &[I],
            solve: impl Fn(&I) -> ppgm::Result<T> + Sync,
        ) -> Vec<ppgm::Result<T>> {
            <ppgm::sde::Workers>::sweep(this, inputs, solve)
        }
        fn agree<'s, T>(this: &'s ppgm::sde::Workers, outcome: ppgm::Result<T>) -> ppgm::Result<T> {
            <ppgm::sde::Workers>::agree(this, outcome)
        }
    }
    fn traits_0<'s>(
        x: &'s ppgm::sde::Workers,
    ) -> &'s (
            impl Send
            + Sync
            + Unpin
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe
            + std::fmt::Debug
            + Clone
            + Default
            + ?Sized
        ) {
        x
    }
}
