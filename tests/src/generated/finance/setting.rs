//! What all families share: the ranges that they are drawn from, and the way from a model to a draw.

use ppgm::Result;
use ppgm::formula::{FormulaCost, FormulaDynamics, FormulaTerminal, ModelBuilder};
use ppgm::prelude::*;

use crate::generated::dice::Dice;
use crate::generated::draw::{ControlGroup, Draw, ValueFunction};

/// What [`finance`](crate::generated::finance()) returns.
pub type FinanceDraw = Draw<FormulaDynamics, FormulaCost, FormulaTerminal, Box<dyn Prox>>;

pub(super) type Feedback = Box<dyn Fn(f64, &[f64], &mut [f64]) + Send + Sync>;

const STEPS: usize = 1000;

#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// Relative risk aversion, at the starting wealth where it varies.
    pub aversion: f64,
    pub horizon: f64,
    pub wealth: f64,
    pub sharpe: f64,
    pub interest: f64,
    pub declares_domain: bool,
    has_start_box: bool,
}

/// Where one state starts, and what is known about it.
pub(super) struct State {
    start: f64,
    start_range: [f64; 2],
    positive: bool,
}

impl State {
    pub fn positive(start: f64) -> Self {
        Self { start, start_range: [0.7 * start, 1.4 * start], positive: true }
    }

    pub fn signed(start: f64, spread: f64) -> Self {
        Self { start, start_range: [start - spread, start + spread], positive: false }
    }
}

/// A family's model and its solution.
pub(super) struct Sketch {
    pub name: String,
    pub model: ModelBuilder,
    pub states: Vec<State>,
    /// The lower and upper bounds of the controls.
    pub bounds: Option<[Vec<f64>; 2]>,
    pub groups: Vec<ControlGroup>,
    pub feedback: Feedback,
    pub value_function: ValueFunction,
    /// Where the size of the value is not the scale of its errors.
    pub value_scale: Option<f64>,
}

impl Setting {
    pub fn draw(dice: &mut Dice) -> Self {
        Self {
            aversion: dice.log_uniform(0.5, 10.0),
            horizon: dice.log_uniform(0.1, 30.0),
            wealth: dice.log_uniform(1e-3, 1e9),
            sharpe: dice.uniform(0.1, 0.5),
            interest: dice.uniform(0.0, 0.05),
            declares_domain: dice.chance(0.5),
            has_start_box: dice.chance(0.5),
        }
    }

    /// The coefficient of exponential utility.
    pub fn absolute_aversion(&self) -> f64 {
        self.aversion / self.wealth
    }

    /// Wealth under exponential utility, in a box across which marginal utility varies by a factor of e.
    pub fn signed_wealth(&self, extra: f64) -> State {
        State::signed(self.wealth + extra, 0.5 / self.absolute_aversion())
    }

    pub fn complete(&self, sketch: Sketch) -> Result<FinanceDraw> {
        let states = &sketch.states;
        let each_state = |entry: fn(&State) -> f64| states.iter().map(entry).collect::<Vec<_>>();
        let positive: Vec<usize> = (0..states.len()).filter(|&index| states[index].positive).collect();
        let mut description = format!("{} T={:.2} w={:.1e}", sketch.name, self.horizon, self.wealth);

        let mut model = sketch.model;
        if self.declares_domain && !positive.is_empty() {
            let lower = each_state(|state| if state.positive { 0.0 } else { f64::NEG_INFINITY });
            model = model.domain(lower, each_state(|_| f64::INFINITY));
            description += " domain";
        }
        let mut problem = model.build()?.problem(self.horizon, each_state(|state| state.start))?;
        if self.has_start_box {
            let lower = each_state(|state| state.start_range[0]);
            problem = problem.with_start_box(lower, each_state(|state| state.start_range[1]))?;
            description += " start-box";
        }
        let constraint: Box<dyn Prox> = match sketch.bounds {
            Some([lower, upper]) => Box::new(prox::Bounds::new(lower, upper)?),
            None => Box::new(prox::Unconstrained),
        };
        let value = (sketch.value_function)(0.0, problem.start());
        Ok(Draw {
            description,
            policy: Box::new(FnPolicy::new(problem.state_dim(), problem.control_dim(), sketch.feedback)),
            problem: problem.with_prox(constraint)?,
            value_function: sketch.value_function,
            value_scale: sketch.value_scale.unwrap_or(value.abs()),
            groups: sketch.groups,
            times: (0..=STEPS).map(|step| self.horizon * step as f64 / STEPS as f64).collect(),
            positive,
        })
    }
}
