//! Small nonlinear problems with noise and limits on the control. They have no closed forms, so a grid is their oracle.

use ppgm::formula::{Expr, Model};
use ppgm::{AnyProblem, Result, prox};

use super::dice::Dice;

/// A force, or a part of one, as a function of a state.
fn force(dice: &mut Dice, x: Expr) -> Expr {
    let (size, rate) = (dice.uniform(-1.5, 1.5), dice.log_uniform(0.5, 2.5));
    match dice.integer(0, 4) {
        0 => 0.5 * size * x,
        1 => size * (rate * x).sin(),
        2 => size * (rate * x).tanh(),
        3 => size * x - 0.2 * rate * x * x * x,
        _ => size * x * x / (1.0 + x * x),
    }
}

fn cost(dice: &mut Dice, x: Expr) -> Expr {
    let (weight, error) = (dice.log_uniform(0.2, 3.0), x - dice.uniform(-1.0, 1.0));
    let square = error * error;
    weight
        * match dice.integer(0, 4) {
            0 => square,
            1 => 1.0 - (1.5 * error).cos() + 0.1 * square,
            2 => (1.0 + 4.0 * square).sqrt(),
            3 => 0.3 * (square - 1.0) * (square - 1.0),
            _ => 0.3 * square + 2.0 * (-3.0 * square).exp(),
        }
}

/// One state for an even seed, and two for an odd one.
///
/// # Errors
/// Only if the generator is wrong.
pub fn nonlinear(seed: u64) -> Result<AnyProblem> {
    let (dice, model, count) = (&mut Dice::new(seed), Model::draft(), 1 + seed as usize % 2);
    let (states, u) = (model.states("x", count), model.control("u"));
    for (index, &x) in states.iter().enumerate() {
        let (other, is_steered) = (states[count - 1 - index], index + 1 == count);
        let gain = if dice.chance(0.3) { 1.0 + 0.5 * other.cos() } else { 1.0.into() };
        let push = if is_steered { gain * u + force(dice, other) } else { other };
        let noise = dice.log_uniform(0.15, 1.0)
            * match dice.integer(0, 2) {
                0 => 1.0 + 0.4 * x.sin(),
                1 if is_steered => 1.0 + 0.3 * u,
                _ => 1.0.into(),
            };
        model.evolve(x, (force(dice, x) + push) * model.dt() + noise * model.noise());
        model.running_cost(cost(dice, x));
        model.terminal_cost(dice.uniform(0.0, 1.0) * cost(dice, x));
    }
    model.running_cost(dice.log_uniform(0.05, 1.0) * u * u);
    let start: Vec<f64> = (0..count).map(|_| dice.uniform(-1.5, 1.5)).collect();
    let limits = prox::Bounds::new([-dice.uniform(0.3, 2.5)], [dice.uniform(0.3, 2.5)])?;
    Ok(model.build()?.problem(dice.uniform(0.5, 3.0), start)?.with_prox(limits)?.into_any())
}
