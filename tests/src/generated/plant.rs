//! Random linear-quadratic problems, with the Riccati solver as their truth.
//!
//! A plant is drawn in natural units, where its entries are of order 1, and then stated in units of its own.

use ppgm::ndarray::{Array1, Array2, Axis};
use ppgm::prelude::*;
use ppgm::{LinearDynamicsBuilder, Result, VectorCoefficient};

use super::dice::Dice;
use super::draw::{ControlGroup, Draw};

/// What [`plant`] returns.
pub type PlantDraw = Draw<LinearDynamics, QuadraticCost, QuadraticTerminal, prox::Unconstrained>;

/// A plant that costs more than this can hardly be controlled at all.
const LARGEST_VALUE: f64 = 1e6;
const LEAST_STEPS: f64 = 500.0;
const LEAST_STEPS_BETWEEN_KNOTS: f64 = 8.0;
const STEPS_PER_TIME_CONSTANT: f64 = 10.0;

/// A plant of 1 to 6 states and 1 to 3 controls, over a horizon of 0.1 to 20.
///
/// It may be unstable, noiseless or pulsed, its controls cost 1e-3 to 100, and its units may differ by up to 1e6.
pub fn plant(seed: u64) -> PlantDraw {
    let mut dice = Dice::new(seed);
    let kind = Kind::draw(&mut dice);
    // Only the numbers are drawn again, so that rejection does not thin out the hard kinds.
    loop {
        if let Some(draw) = kind.attempt(&mut dice).expect("a generated plant is well formed") {
            return draw;
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Noisiness {
    None,
    Faint,
    Additive,
    Multiplicative,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Pulse {
    None,
    Inflow,
    Target,
}

struct Kind {
    states: usize,
    controls: usize,
    horizon: f64,
    control_price: f64,
    unstable: bool,
    noisiness: Noisiness,
    pulse: Pulse,
    mixed_units: bool,
    start_box: bool,
}

/// How many stated units make one natural unit.
struct Units {
    states: Array1<f64>,
    controls: Array1<f64>,
}

impl Kind {
    fn draw(dice: &mut Dice) -> Self {
        let states = dice.integer(1, 6);
        Self {
            states,
            controls: dice.integer(1, states.min(3)),
            horizon: dice.log_uniform(0.1, 20.0),
            control_price: dice.log_uniform(1e-3, 1e2),
            unstable: dice.chance(0.5),
            noisiness: dice.pick(&[Noisiness::None, Noisiness::Faint, Noisiness::Additive, Noisiness::Multiplicative]),
            pulse: dice.pick(&[Pulse::None, Pulse::None, Pulse::None, Pulse::Inflow, Pulse::Target]),
            mixed_units: dice.chance(0.4),
            start_box: dice.chance(0.5),
        }
    }

    fn describe(&self) -> String {
        let Self { states, controls, horizon, control_price, noisiness, pulse, .. } = self;
        let stability = if self.unstable { "unstable" } else { "stable" };
        let traits = format!("noise={noisiness:?} pulse={pulse:?}").to_lowercase();
        let units = if self.mixed_units { " mixed-units" } else { "" };
        let start_box = if self.start_box { " start-box" } else { "" };
        format!("{stability} n={states} m={controls} T={horizon:.2} R={control_price:.1e} {traits}{units}{start_box}")
    }

    fn attempt(&self, dice: &mut Dice) -> Result<Option<PlantDraw>> {
        let spread = if self.mixed_units { 1e3 } else { 1.0 };
        let units = Units {
            states: Array1::from_shape_simple_fn(self.states, || dice.log_uniform(1.0 / spread, spread)),
            controls: Array1::from_shape_simple_fn(self.controls, || dice.log_uniform(1.0 / spread, spread)),
        };
        let a = self.open_loop(dice);
        let b = normals(dice, self.states, self.controls, 1.0);
        let knots = self.pulse_knots(dice);
        let problem = self.problem(dice, &a, &b, &knots, &units)?;

        let Ok(exact) = Riccati::new().tolerance(1e-10).solve(&problem) else { return Ok(None) };
        if exact.cost() > LARGEST_VALUE {
            return Ok(None);
        }
        let times = self.grid(&knots, |t| {
            let gain = restate(exact.policy().gain(t)?, &units.controls.recip(), &units.states.recip());
            Ok(spectral_radius(&a + b.dot(&gain)))
        })?;
        let groups = units.controls.iter().enumerate();
        Ok(Some(Draw {
            description: self.describe(),
            problem,
            policy: Box::new(exact.policy().clone()),
            value_scale: exact.cost(),
            value_function: Box::new(move |t, x| exact.value(t, x).unwrap_or(f64::NAN)),
            groups: groups.map(|(index, &size)| ControlGroup { controls: index..index + 1, size }).collect(),
            times,
            positive: Vec::new(),
        }))
    }

    /// A reflection of a block-triangular matrix, so that the real parts of its eigenvalues are the chosen ones.
    fn open_loop(&self, dice: &mut Dice) -> Array2<f64> {
        let n = self.states;
        let mut blocks = Array2::from_shape_fn((n, n), |(i, j)| if i < j { 0.5 * dice.normal() } else { 0.0 });
        let mut mode = 0;
        while mode < n {
            let grows = self.unstable && (mode == 0 || dice.chance(0.3));
            let growth = dice.log_uniform(0.1, 2.0) * if grows { 1.0 } else { -1.0 };
            blocks[[mode, mode]] = growth;
            if mode + 1 < n && dice.chance(0.4) {
                let frequency = dice.uniform(0.5, 3.0);
                blocks[[mode, mode + 1]] = frequency;
                blocks[[mode + 1, mode]] = -frequency;
                blocks[[mode + 1, mode + 1]] = growth;
                mode += 1;
            }
            mode += 1;
        }
        let axis = normals(dice, n, 1, 1.0);
        let reflection = Array2::eye(n) - 2.0 / axis.pow2().sum() * axis.dot(&axis.t());
        reflection.dot(&blocks).dot(&reflection)
    }

    /// The corners of a trapezium that lasts 0.1% to 5% of the horizon.
    fn pulse_knots(&self, dice: &mut Dice) -> Vec<f64> {
        if self.pulse == Pulse::None {
            return Vec::new();
        }
        let begin = self.horizon * dice.uniform(0.1, 0.85);
        let width = self.horizon * dice.log_uniform(1e-3, 5e-2);
        [0.0, 0.1, 0.9, 1.0].map(|share| begin + share * width).to_vec()
    }

    fn problem(
        &self,
        dice: &mut Dice,
        a: &Array2<f64>,
        b: &Array2<f64>,
        knots: &[f64],
        units: &Units,
    ) -> Result<LqProblem> {
        let dynamics = LinearDynamics::builder(restate(b.clone(), &units.states, &units.controls));
        let dynamics = dynamics.a(restate(a.clone(), &units.states, &units.states));
        let mut dynamics = self.add_noise(dynamics, dice, units);
        let mut running = QuadraticCost::builder(self.states, self.controls)
            .q(weights(dice, 0.1, 10.0, &units.states))
            .r(self.control_price * weights(dice, 0.5, 2.0, &units.controls));
        // A pulse is as high as it is short, so that missing it shows in the cost.
        match self.pulse {
            Pulse::None => {}
            Pulse::Inflow => {
                let height = normal_state(dice, units) / (knots[3] - knots[0]);
                dynamics = dynamics.offset(pulse_table(knots, height));
            }
            Pulse::Target => {
                let height = normal_state(dice, units) / (knots[3] - knots[0]).sqrt();
                running = running.target(pulse_table(knots, height));
            }
        }
        let terminal = match dice.chance(0.7) {
            true => QuadraticTerminal::new(weights(dice, 0.1, 10.0, &units.states))?,
            false => QuadraticTerminal::zero(self.states),
        };
        let start = normal_state(dice, units);
        let problem = Problem::new(dynamics.build()?, running.build()?, terminal, self.horizon, &start)?;
        match self.start_box {
            true => problem.with_start_box(&start - &units.states, &start + &units.states),
            false => Ok(problem),
        }
    }

    fn add_noise(&self, mut dynamics: LinearDynamicsBuilder, dice: &mut Dice, units: &Units) -> LinearDynamicsBuilder {
        let level = match self.noisiness {
            Noisiness::None => return dynamics,
            Noisiness::Faint => dice.log_uniform(1e-4, 1e-2),
            Noisiness::Additive | Noisiness::Multiplicative => dice.log_uniform(0.05, 1.0),
        };
        for index in 0..dice.integer(1, self.states) {
            let mut noise = Noise::new().sigma(level * normal_state(dice, units));
            if index == 0 && self.noisiness == Noisiness::Multiplicative {
                let c = normals(dice, self.states, self.states, 0.3 / (self.states as f64).sqrt());
                let d = normals(dice, self.states, self.controls, 0.1);
                noise = noise.c(restate(c, &units.states, &units.states));
                noise = noise.d(restate(d, &units.states, &units.controls));
            }
            dynamics = dynamics.noise(noise);
        }
        dynamics
    }

    /// Built backwards, because the closed loop is fastest at the horizon and a step must not jump into that layer.
    fn grid(&self, knots: &[f64], closed_loop_rate: impl Fn(f64) -> Result<f64>) -> Result<Vec<f64>> {
        let mut t = self.horizon;
        let mut times = vec![t];
        for &stop in knots.iter().rev().chain(&[0.0]) {
            let longest = (self.horizon / LEAST_STEPS).min((t - stop) / LEAST_STEPS_BETWEEN_KNOTS);
            while t > stop {
                let step = longest.min(1.0 / (STEPS_PER_TIME_CONSTANT * closed_loop_rate(t)?));
                t = if t - stop < 1.5 * step { stop } else { t - step };
                times.push(t);
            }
        }
        times.reverse();
        Ok(times)
    }
}

fn normals(dice: &mut Dice, rows: usize, columns: usize, deviation: f64) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || deviation * dice.normal())
}

fn normal_state(dice: &mut Dice, units: &Units) -> Array1<f64> {
    units.states.mapv(|unit| unit * dice.normal())
}

/// A diagonal weight whose entries lie between `low` and `high` in natural units.
fn weights(dice: &mut Dice, low: f64, high: f64, units: &Array1<f64>) -> Array2<f64> {
    Array2::from_diag(&units.mapv(|unit| dice.log_uniform(low, high) / (unit * unit)))
}

/// A linear map, in other units of its outputs and inputs.
fn restate(matrix: Array2<f64>, outputs: &Array1<f64>, inputs: &Array1<f64>) -> Array2<f64> {
    matrix * outputs.view().insert_axis(Axis(1)) / inputs
}

fn pulse_table(knots: &[f64], height: Array1<f64>) -> VectorCoefficient {
    Coefficient::table(knots, [0.0, 1.0, 1.0, 0.0].map(|share| share * &height))
}

/// An upper bound, from the norm of the eighth power.
fn spectral_radius(matrix: Array2<f64>) -> f64 {
    let eighth_power = (0..3).fold(matrix, |power, _| power.dot(&power));
    eighth_power.pow2().sum().powf(1.0 / 16.0)
}
