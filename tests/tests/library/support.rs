use std::ops::ControlFlow;

use ppgm::Iteration;
use ppgm::ndarray::{Array1, Array2, array};
use ppgm::prelude::*;
use proptest::prelude::ProptestConfig;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() }
}

pub fn go_on<T>(_: &Iteration, _: &T) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[track_caller]
pub fn assert_mentions<T>(result: ppgm::Result<T>, words: &[&str]) {
    let message = result.err().expect("an error").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

pub fn relative_gap(found: &Array2<f64>, wanted: &Array2<f64>) -> f64 {
    ((found - wanted).pow2().sum() / wanted.pow2().sum()).sqrt()
}

/// A model with one state, one control and one noise.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scalar {
    pub a: f64,
    pub b: f64,
    pub c: f64,
    pub d: f64,
    pub sigma: f64,
    pub q: f64,
    pub r: f64,
    pub g: f64,
}

impl Scalar {
    pub fn problem(self, horizon: f64) -> LqProblem {
        let noise = Noise::new().c([[self.c]]).d([[self.d]]).sigma([self.sigma]);
        let dynamics = LinearDynamics::builder([[self.b]]).a([[self.a]]).noise(noise).build().unwrap();
        let running = QuadraticCost::builder(1, 1).q([[self.q]]).r([[self.r]]).build().unwrap();
        Problem::new(dynamics, running, QuadraticTerminal::new([[self.g]]).unwrap(), horizon, [1.0]).unwrap()
    }
}

/// A model with every term, held as matrices so that it can be restated in other coordinates.
#[derive(Debug, Clone)]
pub struct General {
    /// `[A B b]`, then `[C D σ]` for each noise.
    pub maps: Vec<(Array2<f64>, Array2<f64>, Array1<f64>)>,
    pub q: Array2<f64>,
    pub s: Array2<f64>,
    pub r: Array2<f64>,
    pub g: Array2<f64>,
    pub linear: [Array1<f64>; 3],
    pub start: Array1<f64>,
    pub horizon: f64,
}

impl General {
    /// Convex, with entries that depend on the seed.
    pub fn random(seed: u32, n: usize, m: usize, noises: usize) -> Self {
        let mut counter = f64::from(seed) * 1000.0;
        let mut matrix = |rows: usize, columns: usize, size: f64| {
            Array2::from_shape_simple_fn((rows, columns), || {
                counter += 1.0;
                size * (counter.sin() * 43758.5453).fract() / (rows as f64).sqrt()
            })
        };
        let maps = (0..=noises).map(|k| if k == 0 { 1.0 } else { 0.3 });
        let maps = maps
            .map(|size| (matrix(n, n, size), matrix(n, m, size), matrix(n, 1, size).column(0).to_owned()))
            .collect();
        let [q, r, g] = [n, m, n]
            .map(|dim| matrix(dim, dim, 1.0))
            .map(|root| root.dot(&root.t()) + Array2::<f64>::eye(root.nrows()) * 0.5);
        let [linear_q, linear_r, linear_g, start] = [n, m, n, n].map(|dim| matrix(dim, 1, 1.0).column(0).to_owned());
        Self { maps, q, s: matrix(m, n, 0.2), r, g, linear: [linear_q, linear_r, linear_g], start, horizon: 1.5 }
    }

    /// The same problem for the state `basis · x`, the control `u / control_unit` and the time `t / time_unit`.
    pub fn restated(
        &self,
        basis: &Array2<f64>,
        inverse: &Array2<f64>,
        control_unit: &Array1<f64>,
        time_unit: f64,
    ) -> Self {
        let units = Array2::from_diag(control_unit);
        let maps = self.maps.iter().enumerate().map(|(k, (a, b, offset))| {
            let rate = if k == 0 { time_unit } else { time_unit.sqrt() };
            (basis.dot(a).dot(inverse) * rate, basis.dot(b).dot(&units) * rate, basis.dot(offset) * rate)
        });
        let [q, r, g] = &self.linear;
        Self {
            maps: maps.collect(),
            q: inverse.t().dot(&self.q).dot(inverse) * time_unit,
            s: units.dot(&self.s).dot(inverse) * time_unit,
            r: units.dot(&self.r).dot(&units) * time_unit,
            g: inverse.t().dot(&self.g).dot(inverse),
            linear: [q.dot(inverse) * time_unit, r * control_unit * time_unit, g.dot(inverse)],
            start: basis.dot(&self.start),
            horizon: self.horizon / time_unit,
        }
    }

    pub fn problem(&self) -> LqProblem {
        let (a, b, offset) = self.maps[0].clone();
        let noise = |(c, d, sigma): &(Array2<f64>, Array2<f64>, Array1<f64>)| {
            Noise::new().c(c.clone()).d(d.clone()).sigma(sigma.clone())
        };
        let dynamics = self.maps[1..]
            .iter()
            .fold(LinearDynamics::builder(b).a(a).offset(offset), |builder, map| builder.noise(noise(map)));
        let [q, r, g] = self.linear.clone();
        let running = QuadraticCost::builder(q.len(), r.len()).q(self.q.clone()).s(self.s.clone()).r(self.r.clone());
        let terminal = QuadraticTerminal::new(self.g.clone()).unwrap().with_linear(g.to_vec()).unwrap();
        let running = running.state_linear(q).control_linear(r).build().unwrap();
        Problem::new(dynamics.build().unwrap(), running, terminal, self.horizon, self.start.to_vec()).unwrap()
    }
}

/// A rotation of the first two of three states followed by these units, and its inverse.
pub fn change_of_basis(angle: f64, exponents: [i32; 3]) -> (Array2<f64>, Array2<f64>) {
    let (sin, cos) = angle.sin_cos();
    let rotation = array![[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]];
    let units =
        |sign: i32| Array2::from_diag(&Array1::from_iter(exponents.map(|exponent| 10f64.powi(sign * exponent))));
    (units(1).dot(&rotation), rotation.t().dot(&units(-1)))
}

/// A state that follows the other at the rate `speed`.
pub fn stiff(speed: f64, horizon: f64) -> LqProblem {
    let noise = Noise::new().c([[0.0, 0.0], [0.1, 0.2]]).d([[0.0], [0.3]]);
    let dynamics =
        LinearDynamics::builder([[0.0], [1.0]]).a([[-speed, speed], [0.0, -0.5]]).noise(noise).build().unwrap();
    let running = QuadraticCost::builder(2, 1).q(Array2::eye(2)).r([[0.1]]).build().unwrap();
    Problem::new(dynamics, running, QuadraticTerminal::new(Array2::eye(2)).unwrap(), horizon, [1.0, 1.0]).unwrap()
}

/// A box that binds about half of the time.
pub fn saturated() -> LqProblem<prox::Bounds> {
    let problem = Scalar { a: 0.5, b: 1.0, c: 0.1, d: 0.3, sigma: 0.8, q: 1.0, r: 0.3, g: 1.0 }.problem(1.5);
    problem.with_prox(prox::Bounds::new([-2.0], [0.1]).unwrap()).unwrap().with_start_box([-2.0], [2.0]).unwrap()
}

/// The relative H² distance from the optimal control, from the start box if there is one.
pub fn control_error(
    problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    found: &impl Policy,
    optimal: &impl Policy,
) -> f64 {
    let simulator = Simulator::new().paths(1024).random_start(problem.start_box().is_some());
    simulator.distance(problem, found, optimal).unwrap().mean / simulator.norm(problem, optimal).unwrap().mean
}
