//! The gallery's problems with boundaries, jumps or stopping. Their pictures are their reports' own.

use ppgm_solve::Evaluator;

use super::{save, solve};
use crate::page::subject::Subject;

fn ruin() -> f64 {
    let [income, claims, sharpe] = [0.2_f64, 0.8, 0.06 / 0.2];
    (-2.0 * (income + income.hypot(claims * sharpe)) / (claims * claims)).exp()
}

/// With `w = exp(−decay · V)` the equation is linear, and small explicit steps solve it.
fn market_maker() -> f64 {
    let ([arrivals, decay, risk, leftover], steps) = ([30.0, 2.0, 0.1, 0.05], 400_000);
    let square = |index: usize| (index as f64 - 6.0).powi(2);
    let mut w: [f64; 13] = std::array::from_fn(|index| (-decay * leftover * square(index)).exp());
    for _ in 0..steps {
        let beside = |index: usize| w.get(index + 1).unwrap_or(&0.0) + w.get(index.wrapping_sub(1)).unwrap_or(&0.0);
        let rate = |index: usize| arrivals / 1.0_f64.exp() * beside(index) - decay * risk * square(index) * w[index];
        w = std::array::from_fn(|index| w[index] + 2.0 / f64::from(steps) * rate(index));
    }
    -w[6].ln() / decay
}

/// By a binomial tree.
fn american_put() -> f64 {
    let (steps, dt) = (4000, 1.0 / 4000.0_f64);
    let (up, growth) = ((0.3 * dt.sqrt()).exp(), (0.05 * dt).exp());
    let chance = (growth - up.recip()) / (up - up.recip());
    let payoff = |step: i32, rises: i32| (100.0 - 100.0 * up.powi(2 * rises - step)).max(0.0);
    let mut worth: Vec<f64> = (0..=steps).map(|rises| payoff(steps, rises)).collect();
    for step in (0..steps).rev() {
        let held = worth.windows(2).map(|pair| (chance * pair[1] + (1.0 - chance) * pair[0]) / growth);
        worth = held.zip(0..).map(|(held, rises)| held.max(payoff(step, rises))).collect();
    }
    -worth[0]
}

/// Each problem with its cost by other means. Two have no known answer, so their policies are simulated.
fn errors() -> impl Iterator<Item = (&'static str, f64, f64)> {
    let known = [("market-maker", market_maker()), ("ruin", ruin()), ("american-put", american_put())];
    let of_known = known.into_iter().map(|(name, cost)| (name, solve(name).cost().mean / cost - 1.0, 0.0));
    of_known.chain(["household", "battery"].into_iter().map(|name| {
        let solution = solve(name);
        let simulated = Evaluator::new().paths(2000).cost(&solution).unwrap().cost;
        (name, solution.cost().mean / simulated.mean - 1.0, simulated.standard_error.unwrap() / simulated.mean.abs())
    }))
}

#[test]
fn each_cost_agrees_with_one_found_by_other_means() {
    for (name, error, noise) in errors() {
        assert!(error.abs() < 1e-3 + 3.0 * noise && noise < 0.01, "{name}: {error} ± {noise}");
    }
}

#[test]
#[ignore = "it writes to docs/gallery"]
fn draw_the_pictures() {
    for (name, error, noise) in errors() {
        let solution = solve(name);
        let subject = Subject::new(&solution).unwrap();
        let mut section = match name {
            "battery" | "american-put" => subject.maps(),
            "ruin" => subject.value().unwrap(),
            _ => subject.policy().unwrap(),
        };
        save(name, section.charts.remove(0));
        println!("{name:12} {error:.1e} ± {noise:.1e}");
    }
}
