//! Problems with boundaries, jumps, regimes, stopping or an infinite horizon whose costs have closed forms, in any units.

mod combined;
mod single;
mod units;

use ppgm::{AnyProblem, Result};
use serde_json::Value;

use self::units::Units;
use super::dice::Dice;

/// Takes the parameters `a`, `b` and `c`, each from 0.5 to 2. Gives the tables of a problem file, and the optimal cost.
type Family = fn([f64; 3]) -> (Value, f64);

const FAMILIES: [(&str, Family); 21] = [
    ("exit", single::exit),
    ("reflection", single::reflection),
    ("limit", single::limit),
    ("stopping", single::stopping),
    ("jumps", single::jumps),
    ("regimes", single::regimes),
    ("average", single::average),
    ("correlation", single::correlation),
    ("three states", single::three_states),
    ("queue", combined::queue),
    ("dividends", combined::dividends),
    ("claims", combined::claims),
    ("escape", combined::escape),
    ("barrier", combined::barrier),
    ("default", combined::default),
    ("reflected regimes", combined::reflected_regimes),
    ("stopped count", combined::stopped_count),
    ("disc", combined::disc),
    ("leaning reflection", combined::leaning_reflection),
    ("leaning limit", combined::leaning_limit),
    ("moving exit", combined::moving_exit),
];

/// A problem with its optimal cost.
pub struct Textbook {
    /// The problem.
    pub problem: AnyProblem,
    /// Its optimal cost, or its long-run average.
    pub cost: f64,
}

impl Textbook {
    /// The names of the families.
    pub fn families() -> impl Iterator<Item = &'static str> {
        FAMILIES.iter().map(|family| family.0)
    }

    /// A member of a family. Seed 0 has parameters and units of 1.
    ///
    /// # Errors
    /// If there is no such family.
    pub fn draw(name: &str, seed: u64) -> Result<Self> {
        let unknown = || ppgm::Error::invalid("family", name);
        let (index, (_, family)) = (0..).zip(FAMILIES).find(|(_, family)| family.0 == name).ok_or_else(unknown)?;
        let mut dice = Dice::new(100 * seed + index);
        let mut within = |factor: f64| if seed == 0 { 1.0 } else { dice.log_uniform(factor.recip(), factor) };
        let (tables, cost) = family([2.0; 3].map(&mut within));
        let [length, time, money, control] = [1e4, 1e3, 1e6, 1e3].map(within);
        let is_rate = tables["is_rate"] == true;
        let problem = ppgm::files::parse_problem(&Units { length, time, money, control }.apply(tables).to_string())?;
        Ok(Self { problem, cost: cost * money / if is_rate { time } else { 1.0 } })
    }
}
