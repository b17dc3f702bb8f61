//! A contraction property, as it would stand in a user's own CI.

use ppgm::Problem;
use ppgm_check::{AssumptionCheck, Laws, TreeIteration};
use ppgm_tests::cart::{Cart, Effort, Motor, Parked};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig { cases: 256, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn the_method_contracts(weight in 1.0..8.0, jitter in 0.0..0.6, limit in 0.1..2.0, position in -2.0..2.0) {
        let problem = Problem::new(Cart { drag: 0.3, jitter }, Effort { weight }, Parked, 1.0, [position, 0.5])?
            .with_prox(Motor(limit))?;
        Laws::new().points(11).problem(&problem)?;

        let step_size = AssumptionCheck::new().points(4).run(&problem)?.safe_step_size;
        let report = TreeIteration::new().depth(6).iterations(12).step_size(step_size).run(&problem)?;
        report.rates().check_ratios(0.9)?;
    }
}
