//! Section 4.1.5: LQ-PGM on random problems, against the iteration, the dimension and the control's weight.

use std::ops::ControlFlow;
use std::time::Instant;

use ndarray::Array2;
use ppgm_core::internal::Short;
use ppgm_core::{Result, Status};
use ppgm_lq::{LqPgmIterate, Riccati, RiccatiSolution, StepRule};
use ppgm_numerics::kernels;
use ppgm_solve::paper;

use super::events::{Observer, begin};
use super::examples::{published_lq_pgm, row};
use super::table::{Experiment, Row};
use crate::chart::Axis::{Linear, Log};
use crate::chart::{Chart, spaced};

const PROBLEMS: u64 = 10;
const TIMED_RUNS: u64 = 5;
/// The fixed step of the study of r, which the paper does not state.
const FIXED_STEP: f64 = 0.7;

/// The errors of the gain and of the adjoint, each in the largest entry over eleven times.
fn errors(iterate: &LqPgmIterate, exact: &RiccatiSolution) -> Result<[f64; 2]> {
    let relative = |found: &dyn Fn(f64) -> Result<Array2<f64>>, wanted: &dyn Fn(f64) -> Result<Array2<f64>>| {
        let (gap, size) = spaced(0.0, 1.0, 11).try_fold((0.0, 0.0), |(gap, size), t| {
            let wanted = wanted(t)?;
            Ok::<_, ppgm_core::Error>((
                kernels::max_abs(&(found(t)? - &wanted)).max(gap),
                kernels::max_abs(&wanted).max(size),
            ))
        })?;
        Ok::<_, ppgm_core::Error>(gap / size)
    };
    let gain = relative(&|t| iterate.policy().gain(t), &|t| exact.policy().gain(t))?;
    Ok([gain, relative(&|t| iterate.adjoint(t), &|t| exact.value_function().hessian(t))?])
}

/// Ten problems at n = m = 100. The row holds means, but the worst error.
fn convergence(seed: u64, observer: Observer) -> Result<(Row, Chart)> {
    let (mut advance, mut rows, mut curves) =
        (begin(observer, "4.1.5 ten problems, n = 100", Some(PROBLEMS as usize)), Vec::new(), Vec::new());
    for index in 0..PROBLEMS {
        let problem = paper::random(100, seed.wrapping_add(index), None)?;
        let (exact, mut iterates, started) = (Riccati::new().solve(&problem)?, Vec::new(), Instant::now());
        let solution = published_lq_pgm().run(&problem, |_, iterate| {
            iterates.push(iterate.clone());
            ControlFlow::Continue(())
        })?;
        solution.require_converged()?;
        let row = row("", solution.history(), solution.cost(), started);
        rows.push(Row { control_error: errors(solution.iterate(), &exact)?[0], exact_value: exact.cost(), ..row });
        curves.push(iterates.iter().map(|iterate| errors(iterate, &exact)).collect::<Result<Vec<_>>>()?);
        advance();
    }
    let mean = |of: fn(&Row) -> f64| rows.iter().map(of).sum::<f64>() / rows.len() as f64;
    let row = Row {
        method: "LQ-PGM, ten at n = 100".into(),
        iterations: mean(|row| row.iterations as f64).round() as usize,
        control_error: kernels::max_abs(rows.iter().map(|row| &row.control_error)),
        value: mean(|row| row.value),
        exact_value: mean(|row| row.exact_value),
        seconds: mean(|row| row.seconds),
    };
    let mut chart =
        Chart::new("(a) Mean error ± deviation, n = m = 100", ("iteration", Linear), ("relative error", Log));
    for (which, label) in ["control (gain)", "value (adjoint)"].into_iter().enumerate() {
        let statistics = (0..curves.iter().map(Vec::len).min().unwrap_or(0)).map(|k| {
            let errors: ndarray::Array1<f64> = curves.iter().map(|curve| curve[k][which]).collect();
            ((k + 1) as f64, errors.sum() / errors.len() as f64, errors.std(1.0))
        });
        let band: Vec<_> = statistics
            .clone()
            .map(|(k, mean, deviation)| (k, (mean - deviation).max(0.1 * mean), mean + deviation))
            .collect();
        chart = chart.band(&band).line(label, statistics.map(|(k, mean, _)| (k, mean)));
    }
    Ok((row, chart))
}

fn run_time(seed: u64, observer: Observer) -> Result<(String, Chart)> {
    const DIMENSIONS: [usize; 10] = [1, 2, 5, 10, 20, 30, 40, 60, 80, 100];
    let (mut advance, mut points) =
        (begin(observer, "4.1.5 time against dimension", Some(DIMENSIONS.len())), Vec::new());
    for dim in DIMENSIONS {
        let problems =
            (0..TIMED_RUNS).map(|run| paper::random(dim, seed.wrapping_add(run), None)).collect::<Result<Vec<_>>>()?;
        let started = Instant::now();
        problems.iter().try_for_each(|problem| published_lq_pgm().solve(problem).map(drop))?;
        points.push((dim as f64, started.elapsed().as_secs_f64() / TIMED_RUNS as f64));
        advance();
    }
    let shown: Vec<String> =
        [0, 3, 9].iter().map(|&k| format!("{:.2} ms at n = {}", 1e3 * points[k].1, points[k].0)).collect();
    let note = format!("4.1.5, time against dimension: LQ-PGM takes {}.", shown.join(", "));
    Ok((note, Chart::new("(b) Run time, mean of five", ("dimension n = m", Linear), ("seconds", Log)).line("", points)))
}

/// A run that diverges has no point on its curve.
fn control_weight(seed: u64, observer: Observer) -> Result<(String, Chart)> {
    let weights: Vec<f64> = spaced(-2.0, 0.25, 19).map(|exponent| 10f64.powf(exponent)).collect();
    let (mut advance, mut curves, mut unsolvable) =
        (begin(observer, "4.1.5 error against r", Some(weights.len())), [vec![], vec![]], None);
    for &weight in &weights {
        advance();
        let problem = paper::random(5, seed, Some(weight))?;
        let Ok(exact) = Riccati::new().solve(&problem) else {
            unsolvable = Some(weight);
            continue;
        };
        for (curve, step) in curves.iter_mut().zip([StepRule::Fixed(FIXED_STEP), StepRule::Preconditioned]) {
            if let Ok(solution) = published_lq_pgm().step_rule(step).run(&problem, |_, _| ControlFlow::Continue(()))
                && solution.status() != Status::Diverged
            {
                curve.push((weight, errors(solution.iterate(), &exact)?[1]));
            }
        }
    }
    let accurate_from = |curve: &[(f64, f64)]| {
        curve
            .iter()
            .rev()
            .take_while(|point| point.1 < 1e-4)
            .last()
            .map_or("no r".into(), |point| format!("r = {:.3}", point.0))
    };
    let (fixed, preconditioned) = (accurate_from(&curves[0]), accurate_from(&curves[1]));
    let escape = unsolvable.map_or(String::new(), |weight| {
        format!("\n  Up to r = {weight:.3} the problem has no optimum: the Riccati equation has no solution.")
    });
    let note = format!(
        "4.1.5, error against r (n = 5): within 1e-4 from {fixed} with the fixed step {}, and from {preconditioned} preconditioned.{escape}",
        Short(FIXED_STEP)
    );
    let [fixed, preconditioned] = curves;
    let chart =
        Chart::new("(c) Value error against r, n = m = 5", ("r", Log), ("relative error after at most 200 steps", Log));
    Ok((note, chart.line(&format!("fixed step {FIXED_STEP}"), fixed).line("preconditioned", preconditioned)))
}

pub fn run(seed: u64, observer: Observer) -> Result<Experiment> {
    let ((row, convergence), time, weight) =
        (convergence(seed, observer)?, run_time(seed, observer)?, control_weight(seed, observer)?);
    Ok(Experiment {
        name: "4.1.5 sensitivity",
        rows: vec![row],
        notes: vec![time.0, weight.0],
        charts: vec![convergence, time.1, weight.1],
    })
}
