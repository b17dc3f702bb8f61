//! The certificate against the exact excess on its own grid, with adjoints that are garbage.

use std::sync::Arc;

use ndarray::{Array1, Array2, Axis, concatenate, s};
use ppgm_core::internal::{Augmented, Mesh};
use ppgm_core::{FnPolicy, LinearDynamics, Noise, Policy, Problem, Prox, QuadraticCost, QuadraticTerminal, prox};
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_sde::internal::{Purpose, Stream};

use super::certificate::Certificate;
use super::envelope::Envelope;
use super::spread::spreads;
use super::stages::stages;
use crate::network::{Frame, Layer, Shallow};
use crate::policy::Slices;

type Plant<P = prox::Unconstrained> = Problem<LinearDynamics, QuadraticCost, QuadraticTerminal, P>;

const STATES: usize = 3;
const CONTROLS: usize = 2;

struct Dice(Stream);

impl Dice {
    fn new(seed: u64) -> Self {
        Self(Stream::new(seed, Purpose::Weights, 0, 0))
    }

    fn matrix(&mut self, rows: usize, columns: usize, size: f64) -> Matrix {
        Array2::from_shape_simple_fn((rows, columns), || size * self.0.normal())
    }

    fn vector(&mut self, size: f64) -> Array1<f64> {
        self.matrix(STATES, 1, size).remove_axis(Axis(1))
    }

    /// Often unstable, with a running cost that need not be convex. The first `moving` noises are not additive.
    fn plant(&mut self, noises: usize, moving: usize) -> Plant {
        let mut dynamics =
            LinearDynamics::builder(self.matrix(STATES, CONTROLS, 0.7)).a(self.matrix(STATES, STATES, 0.7));
        for index in 0..noises {
            let size = if index < moving { 0.25 } else { 0.0 };
            let noise = Noise::new().c(self.matrix(STATES, STATES, size)).d(self.matrix(STATES, CONTROLS, size));
            dynamics = dynamics.noise(noise.sigma(self.vector(0.3)));
        }
        let root = self.matrix(STATES, 1, 0.5);
        let running = QuadraticCost::builder(STATES, CONTROLS).q(root.dot(&root.t())).r(Array2::eye(CONTROLS));
        let running = running.s(self.matrix(CONTROLS, STATES, 0.1)).build().unwrap();
        let terminal = QuadraticTerminal::new(Array2::eye(STATES)).unwrap();
        Problem::new(dynamics.offset(self.vector(0.5)).build().unwrap(), running, terminal, 1.0, self.vector(1.0))
            .unwrap()
    }

    /// `gradient` on `(x, 1)`, plus random hidden units of this size.
    fn network(&mut self, gradient: &Matrix, size: f64) -> Shallow {
        let n = gradient.ncols() - 1;
        let frame = Frame { logged: Vec::new(), centre: vec![0.0; n], inverse_scale: vec![1.0; n] };
        let layer = Layer { hidden: self.matrix(4, n + 1, 1.0), ..Layer::linear(frame) };
        let mut weights = self.matrix(n, layer.features(), size);
        weights.slice_mut(s![.., 0]).scaled_add(1.0, &gradient.slice(s![..n, n]));
        weights.slice_mut(s![.., 1..=n]).scaled_add(1.0, &gradient.slice(s![..n, ..n]));
        Shallow { layer: Arc::new(layer), weights, sizes: None }
    }
}

fn mesh() -> Mesh {
    Mesh::through(1.0, &[], 20).graded_to(0.02)
}

/// The Euler problem's cost to go at the start of each step and its gains, on `(x, 1)`, under the `gains`, or under
/// the optimal ones if there are none.
fn recursion(plant: &Plant, mesh: &Mesh, gains: Option<&[Matrix]>) -> (Vec<Matrix>, Vec<Matrix>) {
    let model = Augmented::at(plant.dynamics(), plant.running_cost(), 0.0, true).unwrap();
    let n = model.states();
    let mut value = Augmented::terminal(plant.terminal_cost(), true);
    let (mut values, mut used) = (Vec::new(), Vec::new());
    for step in (0..mesh.steps()).rev() {
        let dt = mesh.dt(step);
        let mean = concatenate![Axis(1), Array2::eye(n), Array2::zeros((n, model.controls()))] + dt * &model.drift;
        let mut form = dt * &model.cost + mean.t().dot(&value).dot(&mean);
        model.noises.iter().for_each(|noise| form += &(dt * noise.t().dot(&value).dot(noise)));
        let [curvature, cross] =
            [s![n.., n..], s![n.., ..n]].map(|part| form.slice(part).as_standard_layout().into_owned());
        let gain = gains.map_or_else(|| -linalg::solve(&curvature, &cross).unwrap(), |gains| gains[step].clone());
        let closed = concatenate![Axis(0), Array2::eye(n), gain];
        value = closed.t().dot(&form).dot(&closed);
        values.insert(0, value.clone());
        used.insert(0, gain);
    }
    (values, used)
}

fn with_one(x: &[f64]) -> Array1<f64> {
    x.iter().copied().chain([1.0]).collect()
}

fn feedback(mesh: &Mesh, gains: Vec<Matrix>) -> impl Policy {
    let times = mesh.times().to_vec();
    FnPolicy::new(STATES, CONTROLS, move |t, x, u| {
        let step = times.partition_point(|&time| time <= t) - 1;
        u.copy_from_slice(&gains[step].dot(&with_one(x)).to_vec());
    })
}

/// The mean of the bound, and its standard error.
fn bound(certificate: &Certificate, policy: &dyn Policy, adjoint: &Slices, paths: usize) -> (f64, f64) {
    let values = certificate.on_paths(policy, adjoint, paths, Stream::new(0, Purpose::Gap, 0, 0)).unwrap().weighted();
    let mean = kernels::sum(&values) / paths as f64;
    (mean, kernels::sum_by(&values, &values, |value, _| (value - mean).powi(2)).sqrt() / paths as f64)
}

/// Calls `compare` with the exact excess, the bound and its standard error, for gains that are so far off and an
/// adjoint with so much garbage.
fn on_random_plants(noises: (usize, usize), (error, garbage): (f64, f64), compare: impl Fn(f64, f64, f64)) {
    let mesh = mesh();
    for seed in 0..8 {
        let mut dice = Dice::new(seed);
        let plant = dice.plant(noises.0, noises.1);
        let (optimal_values, optimal_gains) = recursion(&plant, &mesh, None);
        let change = dice.matrix(CONTROLS, STATES + 1, error);
        let gains: Vec<Matrix> = optimal_gains.iter().map(|gain| gain + &change).collect();
        let (values, _) = recursion(&plant, &mesh, Some(&gains));
        let start = with_one(plant.start());
        let excess = 0.5 * start.dot(&(&values[0] - &optimal_values[0]).dot(&start));

        let networks = values.iter().map(|value| dice.network(value, garbage)).collect();
        let adjoint = Slices { mesh: mesh.clone(), networks };
        let certificate = Certificate::new(plant.parts(), &mesh, None).unwrap();
        let (mean, noise) =
            bound(&certificate, &feedback(&mesh, gains), &adjoint, if noises.0 == 0 { 1 } else { 2048 });
        compare(excess, mean, noise);
    }
}

#[test]
fn without_noise_the_bound_is_the_excess_whatever_the_adjoint() {
    for sizes in [(0.0, 1.0), (0.1, 0.0), (1.0, 10.0)] {
        on_random_plants((0, 0), sizes, |excess, bound, _| assert!((bound - excess).abs() < 1e-8, "{bound} {excess}"));
    }
}

#[test]
fn with_noise_the_bound_covers_the_excess_whatever_the_adjoint() {
    for noises in [(1, 0), (1, 1), (3, 2), (6, 0), (6, 2)] {
        for sizes in [(0.0, 0.01), (0.1, 0.0), (0.3, 0.03), (0.3, 3.0)] {
            on_random_plants(noises, sizes, |excess, bound, noise| {
                assert!(bound + 4.0 * noise >= excess, "{noises:?} {sizes:?}: {bound} ± {noise} for {excess}");
            });
        }
    }
}

#[test]
fn with_the_true_adjoint_the_bound_is_near_the_excess() {
    for noises in [(1, 0), (3, 2), (6, 2)] {
        on_random_plants(noises, (0.0, 0.0), |_, bound, _| assert!(bound.abs() < 1e-12, "{noises:?}: {bound}"));
        on_random_plants(noises, (0.1, 0.0), |excess, bound, _| assert!(bound < 5.0 * excess, "{bound} {excess}"));
    }
}

#[test]
fn the_spreads_satisfy_their_inequality() {
    for seed in 0..20 {
        let plant = Dice::new(seed).plant(2, 2);
        let Some(stages) = stages(plant.parts(), &mesh(), None) else { continue };
        let inverse = |spread: &Matrix| linalg::solve(spread, &Array2::eye(STATES)).unwrap();
        let precisions: Vec<Matrix> = spreads(&stages).unwrap().iter().map(inverse).collect();
        for (stage, pair) in stages.iter().zip(precisions.windows(2)) {
            let mut slack = -stage.maps.closed(&stage.gain).pull_back(&pair[1], stage.dt);
            slack.slice_mut(s![..STATES, ..STATES]).scaled_add(1.0, &pair[0]);
            slack.slice_mut(s![STATES.., STATES..]).scaled_add(stage.dt, &stage.curvature);
            assert!(linalg::eigen_range(&slack).0 > -1e-9 * kernels::max_abs(&pair[0]));
        }
    }
}

/// Bring `dx = u dt` down from 1 in a time of 1, with `|u| ≤ ½`, at a cost of `∫ x dt`, which has no curvature.
fn descent<P: Prox>(set: P) -> Plant<P> {
    let running = QuadraticCost::builder(1, 1).state_linear([1.0]).build().unwrap();
    let dynamics = LinearDynamics::builder([[1.0]]).build().unwrap();
    Problem::new(dynamics, running, QuadraticTerminal::zero(1), 1.0, [1.0]).unwrap().with_prox(set).unwrap()
}

#[test]
fn an_envelope_bounds_the_excess_of_a_cost_without_curvature() {
    let (mesh, problem) = (mesh(), descent(prox::Bounds::new([-0.5], [0.5]).unwrap()));
    assert!(Certificate::new(problem.parts(), &mesh, None).is_none());
    assert!(Envelope::new(descent(prox::NonNegative).parts(), &mesh, 1.0).is_none());

    // What a control that is 1 too high throughout adds to the cost.
    let rate: f64 = (0..mesh.steps()).map(|step| mesh.time(step) * mesh.dt(step)).sum();
    for (garbage, depth) in [(0.0, 1e-3), (0.0, 1.0), (0.3, 1e-2), (3.0, 0.1)] {
        let mut dice = Dice::new(1);
        let exact = |step: usize| ndarray::array![[0.0, 1.0 - mesh.time(step)]];
        let networks = (0..mesh.steps()).map(|step| dice.network(&exact(step), garbage)).collect();
        let adjoint = Slices { mesh: mesh.clone(), networks };
        let certificate =
            Certificate::new(problem.parts(), &mesh, Envelope::new(problem.parts(), &mesh, depth)).unwrap();
        for control in [-0.5, -0.4, 0.0, 0.5] {
            let (bound, _) = bound(&certificate, &FnPolicy::new(1, 1, move |_, _, u| u[0] = control), &adjoint, 1);
            let excess = rate * (control + 0.5);
            assert!(bound >= excess - 1e-12, "{bound} for {excess}");
            assert!(garbage > 0.0 || depth > 1e-3 || bound < excess + 1e-3, "{bound} for {excess}");
        }
    }
}
