//! What downstream code relies on besides the numbers.

use std::fmt::Debug;
use std::sync::Arc;

use ppgm::prelude::*;
use ppgm::{deep, lq, paper, sde};

use crate::support::*;

/// It fails by not compiling.
const _: () = {
    const fn shareable<T: Debug + Clone + Send + Sync + 'static>() {}
    macro_rules! all {
        ($($type:ty),+) => { $(shareable::<$type>();)+ };
    }
    /// A prox that is neither `Clone` nor `Debug`.
    type AnyProx = Box<dyn Prox>;
    all!(
        LqProblem,
        ppgm::Error,
        ppgm::Iteration,
        Status,
        Noise,
        ppgm::LinearDynamicsBuilder,
        ppgm::QuadraticCostBuilder
    );
    all!(prox::Bounds, prox::Polyhedron, prox::Product, prox::Constrained<prox::L1, prox::NonNegative>);
    all!(prox::Intersection, prox::Ellipsoid, prox::Fee, prox::Turnover);
    all!(Riccati, ConeRiccati, StationaryRiccati, LqPgm, LinearPolicy, lq::StateMoments, lq::LqPgmIterate);
    all!(lq::RiccatiSolution, lq::StationarySolution, lq::LqPgmSolution, lq::ConeSolution<prox::NonNegative>);
    all!(DeepSolver, deep::PaperSettings, deep::DeepSolution<AnyProx>, deep::DeepIterate<AnyProx>, deep::DeepPolicy);
    all!(Simulator, sde::Workers, sde::Estimate, sde::ExtrapolatedCost, sde::Paths);
    all!(ppgm_check::TreeIteration, ppgm_check::TreeReport, ppgm_check::Rates, ppgm_check::Laws, ppgm_check::Violation);
    all!(ppgm_check::AssumptionCheck, ppgm_check::Assumption);
};

#[test]
fn parts_behind_pointers_give_the_same_bits() -> ppgm::Result<()> {
    let (plain, simulator) = (paper::standard(), Simulator::new().paths(500).steps(10));
    let running: Box<dyn RunningCost> = Box::new(plain.running_cost().clone());
    let terminal: Arc<dyn TerminalCost> = Arc::new(plain.terminal_cost().clone());
    let free: Box<dyn Prox> = Box::new(prox::Unconstrained);
    let chosen = Problem::new(plain.dynamics(), running, terminal, plain.horizon(), plain.start())?.with_prox(free)?;
    let exact = Riccati::new().solve(&plain)?;
    let policy: Arc<dyn Policy> = Arc::new(exact.policy().clone());
    assert_eq!(simulator.cost(&chosen, &policy)?, simulator.cost(&plain, exact.policy())?);
    assert_eq!(ppgm_check::Laws::new().running_cost(&**chosen.running_cost(), 2, 3), Ok(()));
    assert_eq!(exact.value(0.0, plain.start())?, exact.cost());
    Ok(())
}

#[test]
fn a_sweep_keeps_the_callers_errors_and_panics_apart() {
    let outcomes = sde::Workers::default().sweep(&[0, 1, 2], |&input| match input {
        0 => Ok(0.5),
        1 => Err(ppgm::Error::other("no prices")),
        _ => panic!("lost at {input}"),
    });
    assert_eq!(outcomes[..2], [Ok(0.5), Err(ppgm::Error::other("no prices"))]);
    assert_mentions(outcomes[2].clone(), &["panicked on input 2", "lost at 2"]);
}
