//! The generated problems' answers are right, and their measure can fail. No learned policy takes part.

use approx::assert_relative_eq;
use ppgm::Batch;
use ppgm::prelude::*;
use ppgm_tests::generated::{Draw, FinanceDraw, Outcome, Starts, ValueError, Verdict, finance, plant};

/// The optimum with each control multiplied by `factor(index)`, and put back into the constraint.
fn scaled<'a>(
    draw: &'a Draw<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    factor: impl Fn(usize) -> f64 + Send + Sync + 'a,
) -> impl Policy + 'a {
    FnPolicy::new(draw.problem.state_dim(), draw.problem.control_dim(), move |t, x: &[f64], u: &mut [f64]| {
        draw.policy.write_control(t, x, u);
        u.iter_mut().enumerate().for_each(|(index, u)| *u *= factor(index));
        draw.problem.prox().prox(t, 1.0, u);
    })
}

/// The terms of the Hamilton–Jacobi–Bellman equation under the control `u`, by differences over a time `h`.
fn bellman_terms(
    draw: &Draw<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    t: f64,
    x: &[f64],
    u: &[f64],
    h: f64,
) -> Vec<f64> {
    let value = &draw.value_function;
    let moved = |direction: &[f64], length: f64| {
        value(t, &x.iter().zip(direction).map(|(x, direction)| x + length * direction).collect::<Vec<_>>())
    };
    let mut drift = vec![0.0; x.len()];
    draw.problem.dynamics().drift(t, x, u, &mut drift);
    let mut terms = vec![
        draw.problem.running_cost().cost(t, x, u),
        (value(t + h, x) - value(t - h, x)) / (2.0 * h),
        (moved(&drift, h) - moved(&drift, -h)) / (2.0 * h),
    ];
    for noise in 0..draw.problem.noise_dim() {
        let mut increment = vec![0.0; draw.problem.noise_dim()];
        increment[noise] = h.sqrt();
        let mut shock = vec![0.0; x.len()];
        draw.problem.dynamics().diffusion(t, x, u, &increment, &mut shock);
        terms.push((moved(&shock, 1.0) + moved(&shock, -1.0) - 2.0 * value(t, x)) / (2.0 * h));
    }
    terms
}

/// The verification theorem, along one optimal path: the value solves the equation, and the policy minimises in it.
fn verify(seed: u64, draw: &Draw<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>) {
    let name = format!("seed {seed}, {}", draw.description);
    let mut steps = 0;
    let end = draw.walk(&*draw.policy, Starts::Box, 1, |step| {
        steps += 1;
        if steps % 37 != 1 {
            return;
        }
        let x = step.states.as_slice();
        let optimum = step.controls.as_slice();
        assert!(draw.problem.prox().contains(step.t, optimum, 0.0), "{name}");
        let h = 3e-4 * step.dt;
        let terms = bellman_terms(draw, step.t, x, optimum, h);
        let residual: f64 = terms.iter().sum();
        let size: f64 = terms.iter().map(|term| term.abs()).sum();
        let rounding = 1e-13 * (draw.value_function)(step.t, x).abs().max(draw.value_scale) / h;
        assert!(residual.abs() <= 1e-4 * size + rounding, "{name}: {terms:?} at t = {}", step.t);

        for group in &draw.groups {
            for control in group.controls.clone() {
                for nudge in [-0.1, -0.002, 0.002, 0.1] {
                    let mut u = optimum.to_vec();
                    u[control] += nudge * if u[control] == 0.0 { group.size } else { u[control] };
                    draw.problem.prox().prox(step.t, 1.0, &mut u);
                    let rise = bellman_terms(draw, step.t, x, &u, h).iter().sum::<f64>() - residual;
                    assert!(rise >= -1e-7 * size - rounding, "{name}: control {control} gains {rise:e} of {size:e}");
                }
            }
        }
    });
    let last_value = (draw.value_function)(draw.problem.horizon(), &end);
    let last_cost = draw.problem.terminal_cost().cost(&end);
    assert!((last_value - last_cost).abs() <= 1e-9 * last_cost.abs().max(draw.value_scale), "{name}");
}

#[test]
fn finance_answers_solve_their_bellman_equations() {
    (0..200).for_each(|seed| verify(seed, &finance(seed)));
}

#[test]
fn plant_answers_solve_their_bellman_equations() {
    (0..60).for_each(|seed| verify(seed, &plant(seed)));
}

#[test]
fn finance_optima_cost_their_values_and_other_policies_cost_more() {
    let simulator = Simulator::new().paths(4096).steps(100).antithetic(true);
    // Longer horizons have tails that so few paths do not see.
    let draws = (0..40).map(finance).filter(|draw| draw.problem.horizon() < 3.0);
    for draw in draws {
        let cost = |policy: &dyn Policy| simulator.extrapolated_cost(&draw.problem, policy).unwrap().cost;
        let optimal = cost(&draw.policy);
        let error = draw.value_error(optimal.mean, optimal.standard_error);
        assert!(error.is_within(3e-3), "{}: {error:?}", draw.description);
        let timid = scaled(&draw, |_| 0.4);
        if draw.control_error(&timid) > 0.0 {
            assert!(cost(&timid).mean > optimal.mean, "{}", draw.description);
        }
    }
}

#[test]
fn the_measuring_grid_resolves_stiff_and_pulsed_plants() {
    for draw in (0..30).map(plant) {
        let paths = 128;
        let mut costs = vec![0.0; paths];
        let end = draw.walk(&*draw.policy, Starts::Point, paths, |step| {
            draw.problem.running_cost().add_cost(step.t, step.states, step.controls, step.dt, &mut costs);
        });
        draw.problem.terminal_cost().add_cost(Batch::new(&end, paths), &mut costs);
        let costs = ppgm::ndarray::Array1::from(costs);
        let error = draw.value_error(costs.mean().unwrap(), costs.std(1.0) / (paths as f64).sqrt());
        assert!(error.is_within(0.01), "{}: {error:?}", draw.description);
    }
}

fn first_finance_draw(wanted: impl Fn(&FinanceDraw) -> bool) -> FinanceDraw {
    (0..1000).map(finance).find(wanted).expect("the generator covers this kind")
}

#[test]
fn a_control_in_small_units_counts_in_full() {
    let draw =
        first_finance_draw(|draw| draw.description.contains("p=amount c=share") && draw.problem.start()[0] > 1e4);
    let consumption = draw.problem.control_dim() - 1;
    let greedy = scaled(&draw, |control| if control == consumption { 1.1 } else { 1.0 });
    assert_relative_eq!(draw.control_error(&greedy), 0.1, max_relative = 1e-9);
    assert_eq!(draw.control_error(&draw.policy), 0.0);
}

#[test]
fn an_optimum_of_zero_is_measured_by_the_ordinary_size() {
    let draw = first_finance_draw(|draw| draw.policy.control(0.0, draw.problem.start()).unwrap() == [0.0]);
    let constant = |control: f64| FnPolicy::new(1, 1, move |_, _: &[f64], u: &mut [f64]| u[0] = control);
    assert_relative_eq!(draw.control_error(&constant(0.03 * draw.groups[0].size)), 0.03, max_relative = 1e-9);
    assert_eq!(draw.control_error(&constant(f64::NAN)), f64::INFINITY);
}

#[test]
fn verdicts_follow_the_status_the_control_and_the_cost() {
    for (status, control_error, relative, verdict) in [
        (Status::Converged, 0.009, -0.04, Verdict::Accurate),
        (Status::Converged, 0.015, 0.0, Verdict::Tolerable),
        (Status::Converged, 0.021, 0.0, Verdict::Wrong),
        (Status::Converged, 0.0, -0.06, Verdict::Wrong),
        (Status::Converged, 0.0, f64::NAN, Verdict::Wrong),
        (Status::Stalled, 0.0, 0.0, Verdict::Unconverged),
    ] {
        let value_error = ValueError { relative, standard_error: 0.01 };
        let outcome = Outcome { status, control_error, value_error, gap: None, iterations: 1, seconds: 0.0 };
        assert_eq!(outcome.verdict(), verdict, "{outcome}");
    }
}
