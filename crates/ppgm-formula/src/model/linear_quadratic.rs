//! Restates linear dynamics and quadratic costs as the matrices that the exact solvers need.

use std::collections::BTreeMap;

use ndarray::Array1;
use ppgm_core::internal::stated::{Split, SplitRunning, SplitTerminal};
use ppgm_core::{LinearDynamics, MatrixCoefficient, Noise, QuadraticCost, QuadraticTerminal};

use super::coefficients::{Rows, vector};
use super::equation::Equation;
use super::equations::Equations;
use crate::graph::{Binary, Expansion, Graph, Id, Input, Node, Role, has_degree_at_most};

/// The entries of A and B, and of C and D for every noise, whether they are zero or not.
const MOST_ENTRIES: usize = 50_000_000;

/// A part in the form of matrices, or why it has none.
pub type Recognised<T> = Result<T, String>;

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

    let mut columns = vec![Vec::new(); noises];
    for ((noise, state), root) in independent_loadings(graph, equations) {
        columns[noise].push((state, root));
    }
    let mut coefficients = |roots: Vec<(usize, Id)>| {
        let rows = Rows::new(graph, states, roots);
        let matrices =
            [(Role::State, states), (Role::Control, controls)].map(|it| rows.of_role(graph, it, breakpoints));
        (matrices, rows.offset(graph, breakpoints))
    };

    let ([a, b], offset) = coefficients(equations.drift.iter().map(|equation| equation.root).enumerate().collect());
    let mut builder = LinearDynamics::builder(b).a(a).offset(offset);
    for ([c, d], sigma) in columns.into_iter().map(coefficients) {
        builder = builder.noise(Noise::new().c(c).d(d).sigma(sigma));
    }
    builder.build().map_err(|error| format!("its dynamics give an {error}"))
}

/// A quadratic: `½ (x − target)' weight (x − target)`, its linear terms in the states, and the rest.
struct Form {
    weight: MatrixCoefficient,
    target: Array1<f64>,
    state_linear: Vec<(usize, Id)>,
    /// The rows of the gradient in the controls.
    by_control: Rows,
    constant: Id,
}

impl Form {
    fn of(graph: &mut Graph, equations: &Equations, root: Id, breakpoints: &[f64]) -> Self {
        let Expansion { constant, slopes } = Expansion::of(graph, root);
        let [by_state, by_control] =
            [(Role::State, equations.states), (Role::Control, equations.controls)].map(|(role, len)| {
                let own = slopes.iter().filter(|(input, _)| input.role == role);
                Rows::new(graph, len, own.map(|(input, &slope)| (input.index, slope)))
            });
        let mut form = Self {
            weight: by_state.of_role(graph, (Role::State, equations.states), breakpoints),
            target: Array1::zeros(equations.states),
            state_linear: by_state.offsets(graph),
            by_control,
            constant,
        };
        form.absorb_constant(graph);
        form
    }

    /// Moves the constant into a target for one state, where a weight of the same sign allows it.
    ///
    /// The solver then sees the whole cost, and can tell that `(x − 1)²` has a finite total on an infinite horizon.
    /// Without linear terms there is no need, and a target would rule out the cone solver.
    fn absorb_constant(&mut self, graph: &mut Graph) {
        let has_linear_terms = !(self.state_linear.is_empty() && self.by_control.offsets(graph).is_empty());
        let Some(constant) = graph.value(self.constant).filter(|_| has_linear_terms && !self.weight.is_function())
        else {
            return;
        };
        let weight = self.weight.at(0.0);
        let shifts = weight.diag().mapv(|weight| (2.0 * constant / weight).sqrt());
        let Some(state) = shifts.iter().position(|shift| shift.is_normal()) else { return };

        let mut linear: BTreeMap<usize, Id> = self.state_linear.drain(..).collect();
        for (index, weight) in weight.column(state).into_iter().enumerate() {
            let sum = linear.entry(index).or_insert(graph.constant(0.0));
            *sum = graph.with_number(Binary::Add, *sum, weight * shifts[state]);
        }
        self.state_linear.extend(linear);
        self.constant = graph.constant(0.0);
        self.target[state] = shifts[state];
    }
}

/// Of a quadratic, in the states and then the controls.
pub fn hessian(graph: &mut Graph, root: Id, states: usize, controls: usize) -> MatrixCoefficient {
    let place = |input: Input| if input.role == Role::State { input.index } else { states + input.index };
    let slopes = Expansion::of(graph, root).slopes.into_iter().map(|(input, slope)| (place(input), slope));
    Rows::new(graph, states + controls, slopes).matrix(graph, (states + controls, |input| Some(place(input))), &[])
}

/// The constant has one entry, and is `None` if it is zero.
pub fn quadratic_cost(graph: &mut Graph, equations: &Equations, breakpoints: &[f64]) -> Recognised<SplitRunning> {
    let equation = &equations.running_cost;
    require_degree(graph, equation, 2, "quadratic")?;
    let Equations { states, controls, .. } = *equations;
    let Form { weight, target, state_linear, by_control, constant } =
        Form::of(graph, equations, equation.root, breakpoints);

    let [s, r] =
        [(Role::State, states), (Role::Control, controls)].map(|it| by_control.of_role(graph, it, breakpoints));
    let builder = QuadraticCost::builder(states, controls).q(weight).s(s).r(r).target(target);
    let builder = builder.state_linear(vector(graph, states, &state_linear, breakpoints));
    let matrices = builder.control_linear(by_control.offset(graph, breakpoints)).build();
    Ok(Split {
        matrices: matrices.map_err(|error| format!("{} gives an {error}", equation.description))?,
        constant: (!graph.is_zero(constant)).then(|| vector(graph, 1, &[(0, constant)], breakpoints)),
    })
}

pub fn quadratic_terminal(graph: &mut Graph, equations: &Equations, horizon: f64) -> Recognised<SplitTerminal> {
    let equation = &equations.terminal_cost;
    require_degree(graph, equation, 2, "quadratic")?;
    let root = graph.substitute(equation.root, |leaf| (leaf == Node::Time).then_some(horizon));
    let Form { weight, target, state_linear, constant, .. } = Form::of(graph, equations, root, &[]);

    let linear = vector(graph, equations.states, &state_linear, &[]);
    let matrices = QuadraticTerminal::new(weight).and_then(|it| it.with_linear(linear.at(0.0))?.with_target(target));
    let constant = graph.value(constant).filter(|constant| constant.is_finite());
    Ok(Split {
        matrices: matrices.map_err(|error| format!("{} gives an {error}", equation.description))?,
        constant: constant.ok_or_else(|| format!("{} is not finite", equation.description))?,
    })
}
