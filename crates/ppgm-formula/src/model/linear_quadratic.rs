//! Restates linear dynamics and quadratic costs as the matrices that the exact solvers need.

use std::collections::BTreeMap;

use ndarray::{Array, Array1, Dimension, IntoDimension, Ix1, Ix2};
use ppgm_core::{
    Coefficient, LinearDynamics, MatrixCoefficient, Noise, QuadraticCost, QuadraticTerminal, VectorCoefficient,
};

use super::equations::{Equation, Equations};
use crate::graph::{Affine, Binary, Graph, Id, Input, Node, Quadratic, Role, has_degree_at_most};
use crate::tape::ScalarsBuilder;

/// The entries of A and B, and of C and D for every noise, whether they are zero or not.
const MOST_ENTRIES: usize = 50_000_000;

/// A part in the form of matrices, or why it has none.
pub type Recognised<T> = Result<T, String>;

/// A cost as matrices, and the term that they leave out, which depends on no state or control.
#[derive(Debug, Clone)]
pub struct Split<T, C> {
    pub matrices: T,
    pub constant: C,
}

/// The entries of a coefficient that are not zero.
struct Sparse<D: Dimension> {
    shape: D,
    entries: Vec<(D, Id)>,
}

impl<D: Dimension + 'static> Sparse<D> {
    fn new(shape: impl IntoDimension<Dim = D>) -> Self {
        Self { shape: shape.into_dimension(), entries: Vec::new() }
    }

    fn set(&mut self, graph: &Graph, index: impl IntoDimension<Dim = D>, value: Id) {
        if !graph.is_zero(value) {
            self.entries.push((index.into_dimension(), value));
        }
    }

    fn dense(&self, graph: &Graph, breakpoints: &[f64]) -> Coefficient<D> {
        let mut builder = ScalarsBuilder::default();
        let slots: Vec<_> = self.entries.iter().map(|(index, id)| (index.clone(), builder.slot(graph, *id))).collect();
        let scalars = builder.finish();
        let is_constant = scalars.is_constant();
        let shape = self.shape.clone();
        let at = move |t: f64| {
            let mut array = Array::zeros(shape.clone());
            scalars
                .with_values(t, |values| slots.iter().for_each(|(index, slot)| array[index.clone()] = values[*slot]));
            array
        };
        if is_constant { Coefficient::table([0.0], [at(0.0)]) } else { Coefficient::function(at, breakpoints.to_vec()) }
    }
}

/// Affine expressions, one for each row, as two matrices and a vector.
struct Rows {
    state: Sparse<Ix2>,
    control: Sparse<Ix2>,
    offset: Sparse<Ix1>,
}

impl Rows {
    fn new(rows: usize, equations: &Equations) -> Self {
        Self {
            state: Sparse::new([rows, equations.states]),
            control: Sparse::new([rows, equations.controls]),
            offset: Sparse::new(rows),
        }
    }

    fn set(&mut self, graph: &Graph, row: usize, affine: &Affine) {
        self.offset.set(graph, row, affine.constant);
        for (&Input { role, index }, &slope) in &affine.slopes {
            let matrix = if role == Role::State { &mut self.state } else { &mut self.control };
            matrix.set(graph, [row, index], slope);
        }
    }

    fn dense(&self, graph: &Graph, breakpoints: &[f64]) -> (MatrixCoefficient, MatrixCoefficient, VectorCoefficient) {
        (
            self.state.dense(graph, breakpoints),
            self.control.dense(graph, breakpoints),
            self.offset.dense(graph, breakpoints),
        )
    }
}

fn require_degree(graph: &Graph, equation: &Equation, degree: u32, adjective: &str) -> Recognised<()> {
    match has_degree_at_most(graph, equation.root, degree) {
        true => Ok(()),
        false => Err(format!("{} is not {adjective} in the states and controls", equation.description)),
    }
}

/// The diffusion on the independent Brownian motions, by `(noise, state)`.
fn independent_loadings(graph: &mut Graph, equations: &Equations) -> BTreeMap<(usize, usize), Id> {
    let mut loadings = BTreeMap::new();
    for loading in &equations.diffusion {
        let Some(factor) = &equations.correlation else {
            loadings.insert((loading.noise, loading.state), loading.equation.root);
            continue;
        };
        for (noise, &weight) in factor.matrix().row(loading.noise).iter().enumerate() {
            let share = graph.with_number(Binary::Multiply, loading.equation.root, weight);
            let sum = loadings.entry((noise, loading.state));
            sum.and_modify(|sum| *sum = graph.binary(Binary::Add, *sum, share)).or_insert(share);
        }
    }
    loadings
}

pub fn linear_dynamics(graph: &mut Graph, equations: &Equations, breakpoints: &[f64]) -> Recognised<LinearDynamics> {
    equations.of_dynamics().try_for_each(|equation| require_degree(graph, equation, 1, "linear"))?;
    let Equations { states, controls, noises, .. } = *equations;
    if (noises + 1).saturating_mul(states * (states + controls)) > MOST_ENTRIES {
        return Err(format!("its matrices would have more than {MOST_ENTRIES} entries"));
    }

    let mut drift = Rows::new(states, equations);
    for (state, equation) in equations.drift.iter().enumerate() {
        let affine = Affine::of(graph, equation.root);
        drift.set(graph, state, &affine);
    }
    let mut columns: Vec<Rows> = (0..noises).map(|_| Rows::new(states, equations)).collect();
    for ((noise, state), root) in independent_loadings(graph, equations) {
        let affine = Affine::of(graph, root);
        columns[noise].set(graph, state, &affine);
    }

    let (a, b, offset) = drift.dense(graph, breakpoints);
    let mut builder = LinearDynamics::builder(b).a(a).offset(offset);
    for column in columns {
        let (c, d, sigma) = column.dense(graph, breakpoints);
        builder = builder.noise(Noise::new().c(c).d(d).sigma(sigma));
    }
    builder.build().map_err(|error| format!("its dynamics give an {error}"))
}

/// A quadratic, with the rows of its gradient in the states and in the controls.
struct Form {
    constant: Id,
    by_state: Rows,
    by_control: Rows,
}

impl Form {
    fn of(graph: &mut Graph, equations: &Equations, root: Id) -> Self {
        let Quadratic { constant, gradient } = Quadratic::of(graph, root);
        let mut by_state = Rows::new(equations.states, equations);
        let mut by_control = Rows::new(equations.controls, equations);
        for (Input { role, index }, affine) in gradient {
            let rows = if role == Role::State { &mut by_state } else { &mut by_control };
            rows.set(graph, index, &affine);
        }
        Self { constant, by_state, by_control }
    }

    /// Moves the constant into a target for one state, where a weight of the same sign allows it.
    ///
    /// The solver then sees the whole cost, and can tell that `(x − 1)²` has a finite total on an infinite horizon.
    /// Without linear terms there is no need, and a target would rule out the cone solver.
    fn absorb_constant(&mut self, graph: &mut Graph) -> Option<Array1<f64>> {
        let has_linear_terms = !(self.by_state.offset.entries.is_empty() && self.by_control.offset.entries.is_empty());
        let constant = graph.value(self.constant).filter(|_| has_linear_terms)?;
        let weights = &self.by_state.state.entries;
        let mut diagonal = weights.iter().filter(|(index, _)| index[0] == index[1]);
        let (state, shift) = diagonal.find_map(|(index, weight)| {
            let square = 2.0 * constant / graph.value(*weight)?;
            (square > 0.0 && square.is_finite()).then(|| (index[0], square.sqrt()))
        })?;

        let mut linear: BTreeMap<usize, Id> =
            self.by_state.offset.entries.drain(..).map(|(i, id)| (i[0], id)).collect();
        for (index, weight) in weights.iter().filter(|(index, _)| index[1] == state) {
            let pull = graph.with_number(Binary::Multiply, *weight, shift);
            linear.entry(index[0]).and_modify(|sum| *sum = graph.binary(Binary::Add, *sum, pull)).or_insert(pull);
        }
        linear.into_iter().for_each(|(index, value)| self.by_state.offset.set(graph, index, value));
        self.constant = graph.constant(0.0);
        Some(Array1::from_shape_fn(self.by_state.offset.shape, |index| if index == state { shift } else { 0.0 }))
    }
}

/// Of a quadratic, in the states and then the controls.
pub fn hessian(graph: &mut Graph, root: Id, states: usize, controls: usize) -> MatrixCoefficient {
    let place = |input: &Input| if input.role == Role::State { input.index } else { states + input.index };
    let mut hessian = Sparse::new([states + controls, states + controls]);
    for (row, affine) in Quadratic::of(graph, root).gradient {
        affine.slopes.iter().for_each(|(column, &entry)| hessian.set(graph, [place(&row), place(column)], entry));
    }
    hessian.dense(graph, &[])
}

/// The constant has one entry, and is `None` if it is zero.
pub fn quadratic_cost(
    graph: &mut Graph,
    equations: &Equations,
    breakpoints: &[f64],
) -> Recognised<Split<QuadraticCost, Option<VectorCoefficient>>> {
    let equation = &equations.running_cost;
    require_degree(graph, equation, 2, "quadratic")?;
    let mut form = Form::of(graph, equations, equation.root);
    let target = form.absorb_constant(graph).unwrap_or_else(|| Array1::zeros(equations.states));

    let (q, _, state_linear) = form.by_state.dense(graph, breakpoints);
    let (s, r, control_linear) = form.by_control.dense(graph, breakpoints);
    let weights = QuadraticCost::builder(equations.states, equations.controls).q(q).s(s).r(r);
    let matrices = weights.state_linear(state_linear).control_linear(control_linear).target(target).build();

    let mut constant = Sparse::new(1);
    constant.set(graph, 0, form.constant);
    Ok(Split {
        matrices: matrices.map_err(|error| format!("{} gives an {error}", equation.description))?,
        constant: (!constant.entries.is_empty()).then(|| constant.dense(graph, breakpoints)),
    })
}

pub fn quadratic_terminal(
    graph: &mut Graph,
    equations: &Equations,
    horizon: f64,
) -> Recognised<Split<QuadraticTerminal, f64>> {
    let equation = &equations.terminal_cost;
    require_degree(graph, equation, 2, "quadratic")?;
    let root = graph.substitute(equation.root, |leaf| (leaf == Node::Time).then_some(horizon));
    let mut form = Form::of(graph, equations, root);
    let target = form.absorb_constant(graph).unwrap_or_else(|| Array1::zeros(equations.states));

    let (weight, _, linear) = form.by_state.dense(graph, &[]);
    let matrices = QuadraticTerminal::new(weight).and_then(|it| it.with_linear(linear.at(0.0))?.with_target(target));
    let constant = graph.value(form.constant).filter(|constant| constant.is_finite());
    Ok(Split {
        matrices: matrices.map_err(|error| format!("{} gives an {error}", equation.description))?,
        constant: constant.ok_or_else(|| format!("{} is not finite", equation.description))?,
    })
}
