//! Tries a fitted policy on fresh paths, beside the policy that it would replace.

use ppgm_core::internal::{Block, kernels};
use ppgm_core::{Policy, Result};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Stream, Walker};

use super::backward::{Fitted, Pass, prox_step};
use super::sample::Sample;
use crate::policy::Applied;

pub struct Validation {
    pub stationarity: f64,
    pub bsde: f64,
    pub cost: f64,
    pub old_cost: f64,
    /// Whether the cost rose by more than noise and the error of the fit explain.
    pub is_worse: bool,
    /// The H² distance from the old policy.
    pub step_norm: f64,
    /// The relative distances of the extrapolated policy from the plain one, and from the old one.
    pub extrapolation: f64,
    pub change: f64,
}

/// What is summed over the paths.
#[derive(Clone, Copy)]
enum Sum {
    Cost,
    OldCost,
    Rise,
    SquaredRise,
    Size,
    Stationarity,
    Extrapolation,
    Change,
    PlainChange,
    Mismatch,
    Adjoint,
}

const SUMS: usize = Sum::Adjoint as usize + 1;

pub fn validate(
    pass: &Pass,
    fitted: &Fitted,
    sample: &Sample,
    start_box: &[Vec<f64>; 2],
    blocks: usize,
) -> Result<Validation> {
    let mut blocks_here: Vec<usize> = pass.context.workers.share(blocks).collect();
    let sums = pass.context.workers.sum(&mut blocks_here, SUMS, |&mut block, sums| {
        let stream = Stream::new(pass.context.settings.seed, Purpose::Validation, pass.context.iteration, block);
        add_block(pass, fitted, sample, start_box, stream, sums)
    })?;
    let paths = (blocks * BLOCK_PATHS) as f64;
    let mean = |sum: Sum| sums[sum as usize] / paths;
    let relative =
        |sum: Sum, size: Sum| if mean(sum) == 0.0 { 0.0 } else { (mean(sum).abs() / mean(size)).sqrt().min(1e6) };
    let noise = ((mean(Sum::SquaredRise) - mean(Sum::Rise).powi(2)).max(0.0) / paths).sqrt();
    let allowed = 3.0 * noise + 2e-3 * mean(Sum::Size) + 1e-12 * mean(Sum::Cost).abs();
    Ok(Validation {
        stationarity: relative(Sum::Stationarity, Sum::Size),
        bsde: relative(Sum::Mismatch, Sum::Adjoint),
        cost: mean(Sum::Cost),
        old_cost: mean(Sum::OldCost),
        // A few paths that explode raise the noise as much as the mean.
        is_worse: mean(Sum::Rise) > allowed.min(mean(Sum::Cost).abs() * 0.5 + 2e-3 * mean(Sum::Size))
            || !kernels::all_finite(&sums),
        step_norm: mean(Sum::PlainChange).sqrt(),
        extrapolation: relative(Sum::Extrapolation, Sum::Size),
        change: relative(Sum::Change, Sum::Size),
    })
}

fn add_block(
    pass: &Pass,
    fitted: &Fitted,
    sample: &Sample,
    [lower, upper]: &[Vec<f64>; 2],
    mut stream: Stream,
    sums: &mut [f64],
) -> Result<()> {
    let (problem, grid, dt) = (pass.context.problem, pass.grid, pass.grid.dt());
    let mut add = |sum: Sum, value: f64| sums[sum as usize] += value;
    let start = stream.points(lower, upper, BLOCK_PATHS);
    let [mut new, mut old] = [(); 2].map(|()| Walker::new(problem, start.view()));
    // Two mismatches from independent random probes, whose product is free of their noise.
    let [mut mismatch, mut second_mismatch, mut adjoint] = [(); 3].map(|()| Block::zeros(problem.n, BLOCK_PATHS));
    let [mut best, mut gap] = [(); 2].map(|()| Block::new(problem.m, BLOCK_PATHS));
    // Adjoints are weighted by the spread of their states, which puts them all in units of cost.
    let spreads = sample.deviations.sum_axis(ndarray::Axis(0));
    let weighted = |a: &Block, b: &Block| {
        a.view()
            .rows()
            .zip(b.view().rows())
            .zip(&spreads)
            .map(|((a, b), spread)| spread * spread * kernels::dot(a, b))
            .sum::<f64>()
    };

    for (index, stage) in fitted.stages.iter().enumerate() {
        let (step, curvature) = (fitted.euler_step(pass.context, grid, index), &stage.curvature);
        new.decide(&Applied(problem, &fitted.plain), step.t)?;
        let (x, u, probes) = (new.state.view(), new.control.view(), step.probes(BLOCK_PATHS, &mut stream));
        let slopes = step.slopes(x, u, &probes)?;
        stage.adjoint.forward(x, adjoint.view_mut())?;
        kernels::zip2(&mut mismatch, &slopes.adjoint, &adjoint, |sum, implied, fitted| sum + implied - fitted);
        let again =
            step.random_probes.then(|| step.slopes(x, u, &step.probes(BLOCK_PATHS, &mut stream))).transpose()?;
        let implied = &again.as_ref().unwrap_or(&slopes).adjoint;
        kernels::zip2(&mut second_mismatch, implied, &adjoint, |sum, implied, fitted| sum + implied - fitted);
        add(Sum::Adjoint, weighted(&adjoint, &adjoint) / grid.steps() as f64);
        add(Sum::Size, dt * curvature.squared_size(u));

        let (improved, _) = prox_step(pass.context, &step, curvature, 1.0).improve(x, u, slopes, &probes)?;
        Applied(problem, fitted.extrapolated.as_ref().unwrap_or(&fitted.plain)).write_control_batch(
            step.t,
            x,
            best.view_mut(),
        );
        let mut before = Block::new(problem.m, BLOCK_PATHS);
        pass.policy.write_control_batch(step.t, x, before.view_mut());
        for (sum, a, b) in [
            (Sum::Stationarity, &improved.control, &new.control),
            (Sum::Extrapolation, &best, &new.control),
            (Sum::Change, &best, &before),
        ] {
            kernels::zip2(&mut gap, a, b, |_, a, b| a - b);
            add(sum, dt * curvature.squared_length(gap.view()));
        }
        add(Sum::PlainChange, dt * kernels::squared_distance(&best, &before));

        let increments = stream.increments(problem.noises, BLOCK_PATHS, dt, false);
        new.pay(step.t, dt)?;
        new.advance(step.t, dt, increments.view())?;
        old.step(pass.policy, step.t, dt, increments.view())?;
    }
    new.finish()?;
    old.finish()?;
    add(Sum::Mismatch, weighted(&mismatch, &second_mismatch));
    add(Sum::Cost, kernels::sum(&new.cost));
    add(Sum::OldCost, kernels::sum(&old.cost));
    add(Sum::Rise, kernels::sum_by(&new.cost, &old.cost, |new, old| new - old));
    add(Sum::SquaredRise, kernels::squared_distance(&new.cost, &old.cost));
    Ok(())
}
