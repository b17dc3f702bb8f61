//! Problems with many states, made of independent small ones that finite differences solve.

mod grid;
mod part;

use std::sync::Arc;

use ppgm::formula::{Expr, FormulaCost, FormulaDynamics, FormulaTerminal, Model};
use ppgm::ndarray::{Array1, Array2, ArrayView1, Axis, aview1};
use ppgm::prelude::*;
use ppgm::prox::Bounds;

pub use part::WideFamily;

use super::dice::Dice;
use super::draw::{ControlGroup, Draw};
use grid::Grid;
use part::Part;

/// So many different parts take turns.
const KINDS: usize = 4;
/// The steps on which the optimum is followed.
const STEPS: usize = 400;

/// A draw of [`wide`].
pub type WideDraw = Draw<FormulaDynamics, FormulaCost, FormulaTerminal, Bounds>;

/// What a draw of [`wide`] is made from.
#[derive(Debug, Clone, Copy)]
pub struct Wide {
    /// The kind of its parts.
    pub family: WideFamily,
    /// A multiple of a part's states.
    pub states: usize,
    /// Whether each state is a mixture of all the parts' states.
    pub is_rotated: bool,
    /// For the parts' data, the rotation and the states' units.
    pub seed: u64,
}

/// The parts' states are the problem's over their `units`, times `turn`.
struct Assembly {
    kinds: Vec<Part>,
    units: Array1<f64>,
    turn: Array2<f64>,
}

impl Wide {
    fn assembly(self) -> Assembly {
        let mut dice = Dice::new(self.seed);
        let kinds = (0..KINDS).map(|_| Part::draw(self.family, &mut dice)).collect();
        let units = Array1::from_shape_simple_fn(self.states, || dice.log_uniform(0.3, 3.0));
        let turn = if self.is_rotated { rotation(self.states, &mut dice) } else { Array2::eye(self.states) };
        Assembly { kinds, units, turn }
    }

    /// What a peer needs to state the same problem.
    pub fn to_json(self) -> serde_json::Value {
        let Assembly { kinds, units, turn } = self.assembly();
        let turn: Vec<Vec<f64>> = turn.rows().into_iter().map(|row| row.to_vec()).collect();
        serde_json::json!({"kinds": kinds, "units": units.to_vec(), "turn": turn})
    }
}

/// The parts' optima, side by side.
struct Optimum {
    grids: Vec<Grid>,
    /// It takes the problem's states to the parts'.
    to_parts: Array2<f64>,
    part_states: usize,
}

impl Optimum {
    fn for_each_part(&self, x: &[f64], mut visit: impl FnMut(usize, &Grid, &[f64])) {
        let s = self.to_parts.dot(&aview1(x)).to_vec();
        s.chunks(self.part_states).enumerate().for_each(|(index, s)| visit(index, &self.grids[index % KINDS], s));
    }
}

/// A random orthogonal matrix, by Gram and Schmidt.
fn rotation(n: usize, dice: &mut Dice) -> Array2<f64> {
    let mut rows = Array2::<f64>::zeros((n, n));
    for index in 0..n {
        let mut row = Array1::from_shape_simple_fn(n, || dice.normal());
        row -= &rows.t().dot(&rows.dot(&row));
        rows.row_mut(index).assign(&(&row / row.dot(&row).sqrt()));
    }
    rows
}

/// The product, written without its zeros.
fn times(matrix: &Array2<f64>, vector: &Array1<Expr>) -> Array1<Expr> {
    let row_times =
        |row: ArrayView1<f64>| row.iter().zip(vector).filter(|term| *term.0 != 0.0).map(|(&a, &x)| a * x).sum();
    matrix.map_axis(Axis(1), row_times)
}

/// A problem with the horizon 1, whose states each have a unit of their own.
///
/// # Errors
/// Those of building the model.
pub fn wide(choice: Wide) -> ppgm::Result<WideDraw> {
    let Assembly { kinds, units, turn } = choice.assembly();
    let (n, part_states) = (choice.states, kinds[0].states());
    let parts = || kinds.iter().cycle().take(n / part_states);
    let m = parts().count();
    let (to_parts, from_parts) = (&turn / &units, (&turn * &units).reversed_axes());

    let model = Model::draft();
    let (x, u) = (model.states("x", n), model.controls("u", m));
    let s = times(&to_parts, &x).to_vec();
    let (mut drifts, mut noises) = (Vec::new(), Vec::new());
    for ((part, s), &u) in parts().zip(s.chunks(part_states)).zip(&u) {
        let mut drift = part.drift(s);
        drift[part_states - 1] += u;
        drifts.extend(drift);
        noises.extend(s.iter().map(|_| part.noise));
        model.running_cost(part.running_cost(s) + 0.5 * u * u);
        model.terminal_cost(part.terminal_cost(s));
    }
    let drift = times(&from_parts, &drifts.into()) * model.dt();
    // The Brownian motions are turned with the states, so that they do not give the parts away.
    let diffusion = (&from_parts * &aview1(&noises)).dot(&turn);
    model.evolve_all(&x, &(drift + times(&diffusion, &model.noises(n))));

    let start = from_parts.dot(&parts().flat_map(|part| part.start.clone()).collect::<Array1<f64>>());
    let limits: Array1<f64> = parts().map(|part| part.limit).collect();
    let mut problem = model.build()?.problem(1.0, start.clone())?.with_prox(Bounds::new(-&limits, limits)?)?;
    if choice.family == WideFamily::Saturated {
        problem = problem.with_start_box(&start - &units, &start + &units)?;
    }

    let grids = kinds.iter().map(Grid::solve).collect::<ppgm::Result<_>>()?;
    let optimum = Arc::new(Optimum { grids, to_parts, part_states });
    let for_policy = optimum.clone();
    let policy = move |t: f64, x: &[f64], u: &mut [f64]| {
        for_policy.for_each_part(x, |index, grid, s| u[index] = grid.control(t, s));
    };
    let value = move |t: f64, x: &[f64]| {
        let mut sum = 0.0;
        optimum.for_each_part(x, |_, grid, s| sum += grid.value(t, s));
        sum
    };
    Ok(Draw {
        description: format!("{choice:?}"),
        value_scale: value(0.0, problem.start()),
        problem,
        policy: Box::new(FnPolicy::new(n, m, policy)),
        value_function: Box::new(value),
        groups: vec![ControlGroup { controls: 0..m, size: 1.0 }],
        times: (0..=STEPS).map(|step| step as f64 / STEPS as f64).collect(),
        positive: Vec::new(),
    })
}

impl WideDraw {
    /// What `policy` costs above the optimum, as a share. It leaves out what is lost by not resting on a limit.
    pub fn excess(&self, policy: &dyn Policy) -> f64 {
        const PATHS: usize = 256;
        let mut best = vec![0.0; self.problem.control_dim() * PATHS];
        let mut squares = 0.0;
        self.walk(policy, super::Starts::Point, PATHS, |step| {
            self.policy.write_control_batch(step.t, step.states, ppgm::BatchMut::new(&mut best, PATHS));
            squares += step.dt * best.iter().zip(step.controls.as_slice()).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        });
        0.5 * squares / (PATHS as f64 * self.value_scale)
    }
}
