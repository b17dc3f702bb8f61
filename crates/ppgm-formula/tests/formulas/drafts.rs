//! Models and parts that are written in Rust.

use ndarray::{Array1, Array2, array};
use ppgm_check::{AssumptionCheck, Case, Laws, TreeIteration};
use ppgm_core::{Dynamics, FnTerminal, LinearDynamics, Noise, Problem, RunningCost, TerminalCost};
use ppgm_formula::{Expr, Model, ModelDraft, SymbolicCost, SymbolicDynamics, SymbolicTerminal};

use crate::support::is_close;

/// With the state `x` and the control `u`, and no equation.
fn scalar() -> (ModelDraft, Expr, Expr) {
    let draft = Model::draft();
    let (x, u) = (draft.state("x"), draft.control("u"));
    (draft, x, u)
}

fn drift(dynamics: &impl Dynamics, x: &[f64], u: &[f64]) -> Array1<f64> {
    let mut out = vec![0.0; x.len()];
    dynamics.drift(0.5, x, u, &mut out);
    out.into()
}

/// `σσ'`, which does not depend on how the correlation was factorised.
fn covariance(dynamics: &impl Dynamics, x: &[f64], u: &[f64]) -> Array2<f64> {
    let mut columns = Array2::zeros((dynamics.noise_dim(), x.len()));
    for (unit, mut column) in Array2::eye(dynamics.noise_dim()).rows().into_iter().zip(columns.rows_mut()) {
        dynamics.diffusion(0.5, x, u, &unit.to_vec(), column.as_slice_mut().unwrap());
    }
    columns.t().dot(&columns)
}

#[track_caller]
fn assert_all_close<'a>(found: impl IntoIterator<Item = &'a f64>, expected: impl IntoIterator<Item = &'a f64>) {
    let [found, expected]: [Vec<_>; 2] = [found.into_iter().collect(), expected.into_iter().collect()];
    let agree = found.iter().zip(&expected).all(|(found, expected)| is_close(**found, **expected, 1e-12));
    assert!(agree && found.len() == expected.len(), "{found:?}, not {expected:?}");
}

#[test]
fn the_same_source_means_the_same_for_an_expression_and_an_f64() {
    macro_rules! check {
        (|$x:ident, $u:ident| $($body:expr),+) => {$({
            let (draft, $x, $u) = scalar();
            draft.evolve($x, $u * draft.dt());
            draft.running_cost($body);
            let cost = draft.build().unwrap().running_cost();
            for ($x, $u) in [(0.3_f64, 0.7_f64), (0.9, 0.2)] {
                assert!(is_close(cost.cost(0.0, &[$x], &[$u]), $body, 1e-14), "{}", stringify!($body));
            }
            Laws::new().points(1).states(0.1, 0.9).controls(0.1, 0.9).running_cost(&cost, 1, 1).unwrap();
        })+};
    }
    check!(|x, u| 1.0 - x / u, 2.0 / x - u * 3.0, -x + 0.5, (2.0 * x).exp(), x.exp_m1(), x.exp2(), x.recip());
    check!(|x, u| x.ln(), x.ln_1p(), x.log(u), x.log2(), x.log10(), x.sqrt(), x.powi(-3), x.powf(u), x.hypot(u));
    check!(|x, u| x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.atan(), x.sinh(), x.cosh(), x.tanh(), x.sin_cos().1);
    check!(|x, u| (x - u).abs(), (x - u).signum(), (x - 0.3).signum(), x.min(u), x.max(0.5), x.mul_add(u, 2.0));
    check!(|x, u| x.clamp(0.4, 0.8), x.clamp(0.4, f64::INFINITY), x.max(f64::NEG_INFINITY), {
        let mut total = x;
        total += u;
        total *= 3.0;
        total -= x;
        total /= u;
        total
    });
}

#[test]
fn a_change_splits_into_its_drift_and_its_correlated_noise() {
    let (draft, x, u) = scalar();
    let y = draft.state("y");
    let rho = draft.parameter("rho", -0.7);
    let (dt, alone) = (draft.dt(), draft.noise());
    let [dw, dz] = draft.correlated_pair(rho);
    let shared = u * dt - dw;
    let dy = draft.formula("t * y").unwrap() * dz - (shared + dt) / x;
    draft.evolve_all(&array![y, x], array![dy, x * (dt + shared) + -(2.0 * alone)]);
    let model = draft.build().unwrap();

    for (model, rho, rank) in [(model.with_parameter("rho", 1.0).unwrap(), 1.0, 2), (model, -0.7, 3)] {
        let dynamics = model.dynamics();
        assert_eq!(dynamics.noise_dim(), rank);
        assert_all_close(&drift(&dynamics, &[2.0, 6.0], &[4.0]), &[10.0, -2.5]);
        // dx = −2 dw − 2 alone, and dy = ½ dw + 3 dz.
        let mixed = -1.0 - 6.0 * rho;
        assert_all_close(&covariance(&dynamics, &[2.0, 6.0], &[4.0]), &[8.0, mixed, mixed, 9.25 + 3.0 * rho]);
        Laws::new().states(1.0, 2.0).dynamics(&dynamics).unwrap();
    }
}

#[test]
fn fifty_assets_follow_their_matrices_and_new_data() {
    let means = Array1::linspace(0.01, 0.08, 50);
    let volatilities = Array1::linspace(0.1, 0.4, 50);
    let correlation = |decay: f64| Array2::from_shape_fn((50, 50), |(i, j)| decay.powi(i.abs_diff(j) as i32));

    let draft = Model::draft();
    let wealth = draft.state("wealth");
    let shares = draft.controls("share", 50);
    let mu = draft.parameter_array("mu", &means);
    let rho = draft.parameter_array("rho", correlation(0.5));
    let returns = mu * draft.dt() + draft.correlated_noises(&rho) * &volatilities;
    draft.evolve(wealth, wealth * shares.dot(&returns));
    let model = draft.build().unwrap();
    assert_eq!(model.controls()[49], "share50");
    let changed = model.with_parameter_array("mu", &volatilities).unwrap();
    let changed = changed.with_parameter_array("rho", correlation(-0.3)).unwrap();

    let u = Array1::linspace(-1.0, 2.0, 50);
    let exposure = &u * &volatilities * 3.0;
    for (model, means, decay) in [(&model, &means, 0.5), (&changed, &volatilities, -0.3)] {
        let variance = exposure.dot(&correlation(decay).dot(&exposure));
        assert_all_close(&drift(&model.dynamics(), &[3.0], &u.to_vec()), &[3.0 * u.dot(means)]);
        assert_all_close(&covariance(&model.dynamics(), &[3.0], &u.to_vec()), &[variance]);
    }
    for (result, words) in [
        (model.with_parameter_array("mu", [1.0]), "expected length 50"),
        (model.with_parameter_array("rh", [1.0]), "did you mean `rho`"),
        (model.with_parameter("mu", 1.0), "with_parameter_array"),
        (model.with_parameter("mu_7", 1.0), "did you mean `mu7`"),
        (model.with_parameter("mu7", f64::NAN), "finite"),
    ] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_new_parameter_reaches_the_costs_the_domain_and_the_breakpoints() {
    let (draft, x, u) = scalar();
    let k = draft.parameter("k", 2.0);
    draft.evolve(x, u * draft.dt());
    draft.running_cost((draft.time() - k).step());
    draft.running_cost(u * k);
    draft.terminal_cost(x.powf(k) * draft.time());
    draft.domain(x, -k, f64::INFINITY);
    draft.breakpoint(0.5 * k);
    let first = draft.build().unwrap();
    drop(draft);

    for (model, k) in [(first.with_parameter("k", 3).unwrap(), 3.0), (first, 2.0)] {
        let problem = model.problem(5.0, [0.0]).unwrap();
        assert_eq!(problem.running_cost().cost(4.0, &[0.0], &[10.0]), 1.0 + 10.0 * k);
        assert_eq!(problem.terminal_cost().cost(&[-2.0]), 5.0 * (-2.0_f64).powf(k));
        assert_eq!(problem.domain().unwrap().0, [-k]);
        assert_eq!(problem.running_cost().breakpoints(), [0.5 * k, k]);
    }
}

#[test]
fn a_wrong_draft_names_its_mistake() {
    type Mistake = fn(&ModelDraft, Expr, Expr);
    let of_equations: [(Mistake, &str); 10] = [
        (|draft, x, _| draft.evolve_all([x], draft.noises(2)), "1 states and 2 changes"),
        (|_, _, _| {}, "`x` has no equation"),
        (|draft, x, u| draft.evolve(x, u), "neither `dt` nor a noise"),
        (|draft, x, u| draft.evolve(x, u * (draft.dt() + 1.0)), "neither `dt` nor a noise"),
        (|draft, x, _| draft.evolve(x, draft.dt().sqrt()), "not linear in `dt`"),
        (|draft, x, _| draft.evolve(x, draft.dt() * draft.dt()), "not linear in `dt`"),
        (|draft, x, u| draft.evolve(x, u / draft.dt()), "not linear in `dt`"),
        (|draft, _, u| draft.evolve(u, draft.dt()), "must be a state"),
        (|draft, x, _| draft.evolve(x, f64::NAN * draft.dt()), "the drift of `x` is NaN"),
        (|draft, x, _| draft.evolve(x, Model::draft().dt()), "another model's draft"),
    ];
    let of_the_rest: [(Mistake, &str); 8] = [
        (|draft, x, _| draft.evolve(x, 0.0), "twice for `x`"),
        (|draft, _, u| draft.running_cost(u * draft.dt()), "the running cost uses `dt` or a noise"),
        (|draft, _, u| draft.terminal_cost(u), "uses `u`, which is a control"),
        (|draft, x, _| draft.domain(x, 0.0, draft.time()), "a bound of `x` uses `t`"),
        (|draft, x, _| draft.running_cost(x + Model::draft().state("y")), "another model's draft"),
        (|draft, x, _| _ = draft.correlated_pair(x), "uses `x`, which is a state"),
        (|draft, _, _| _ = draft.correlated_noises(&[[1.0, 0.5]]), "expected 1 × 1, found 1 × 2"),
        (|draft, _, _| _ = draft.parameter("u", 1.0), "`u` is taken"),
    ];
    for (mistakes, has_equation) in [(&of_equations[..], false), (&of_the_rest[..], true)] {
        for (mistake, words) in mistakes {
            let (draft, x, u) = scalar();
            if has_equation {
                draft.evolve(x, u * draft.dt());
            }
            mistake(&draft, x, u);
            let error = draft.build().unwrap_err().to_string();
            assert!(error.contains(words), "{error} lacks {words}");
        }
    }
}

struct Softened;

impl SymbolicCost for Softened {
    fn cost(&self, t: Expr, x: &[Expr], u: &[Expr]) -> Expr {
        1.5 * u[0] * u[0] + (t - 0.25).step() * x.iter().map(|x| x.hypot(1.0)).sum::<Expr>()
    }
}

struct Volume;

impl SymbolicTerminal for Volume {
    fn cost(&self, x: &[Expr]) -> Expr {
        x.iter().product()
    }
}

struct Pendulum;

impl SymbolicDynamics for Pendulum {
    fn state_dim(&self) -> usize {
        2
    }

    fn control_dim(&self) -> usize {
        1
    }

    fn noise_dim(&self) -> usize {
        2
    }

    fn correlation(&self) -> Option<Array2<f64>> {
        Some(array![[1.0, 0.5], [0.5, 1.0]])
    }

    fn drift(&self, t: Expr, x: &[Expr], u: &[Expr], out: &mut [Expr]) {
        out[0] = x[1];
        out[1] = t * u[0] - x[0].sin();
    }

    fn diffusion(&self, _t: Expr, _x: &[Expr], u: &[Expr], w: &[Expr], out: &mut [Expr]) {
        out[1] = u[0] * w[0] + w[1];
    }
}

#[test]
fn types_that_give_only_values_mix_with_other_parts_and_pass_every_check() {
    let running = Softened.differentiate(2, 1).unwrap();
    assert_eq!((running.cost(0.5, &[0.0, 0.75], &[2.0]), running.breakpoints()), (8.25, vec![0.25]));
    let terminal = Volume.differentiate(2).unwrap();
    assert_eq!(terminal.cost(&[2.0, 3.0]), 6.0);
    let dynamics = Pendulum.differentiate().unwrap();
    assert_all_close(&drift(&dynamics, &[1.0, 3.0], &[2.0]), &[3.0, 1.0 - 1f64.sin()]);
    assert_all_close(&covariance(&dynamics, &[1.0, 3.0], &[2.0]), &[0.0, 0.0, 0.0, 7.0]);
    Laws::new().problem(&Problem::new(dynamics, &running, terminal, 1.0, [1.0, 0.0]).unwrap()).unwrap();

    let linear = LinearDynamics::builder([[1.0], [0.0]]).noise(Noise::new().d([[0.0], [0.3]])).build().unwrap();
    let by_hand = FnTerminal::new(|x| x[0] * x[0], |x, grad| grad[0] = 2.0 * x[0]);
    let problem = Problem::new(linear, running, by_hand, 1.0, [1.0, 0.0]).unwrap();
    let assumption = AssumptionCheck::new().run(&problem).unwrap();
    assert!(assumption.case == Case::Standard && is_close(assumption.mu.unwrap(), 3.0, 1e-8), "{assumption}");
    assert!(TreeIteration::new().depth(4).run(&problem).unwrap().rates().worst_ratio() < 1.0);
    assert!(Softened.differentiate(0, 1).unwrap_err().to_string().contains("number of states"));
}
