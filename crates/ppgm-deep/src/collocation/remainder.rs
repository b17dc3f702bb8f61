//! What a value's equation leaves at any states, and what it leaves where jumps land beyond its sample.

use ppgm_core::internal::descent::select;
use ppgm_core::internal::{Marks, Parts};
use ppgm_core::{Batch, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::Stream;

use super::generator::{Generator, Quadrature};
use crate::policy::{Applied, Valued};

/// A random shift takes the bias out of their quadrature.
const MARKS: f64 = 11.0;

pub struct Remainder {
    pub residuals: Block,
    /// The rate at which each point moves by the spread of the frame, with the discount.
    pub paces: Scratch,
    pub generator: Generator,
}

impl Remainder {
    pub fn at(problem: Parts, valued: &Valued, (t, x, u): (f64, Batch, Batch), stream: &mut Stream) -> Result<Self> {
        let (points, marks) = (valued.basis.at(x), Marks::shifted(MARKS, stream.uniform(-0.5, 0.5)));
        let generator = Generator::under(problem, &Quadrature { marks, ranges: Vec::new() }, t, &points, u)?;
        let mut residuals = generator.residuals(&points, &valued.weights(t)).0;
        kernels::map(&mut residuals, |residual| residual - valued.rate.unwrap_or(0.0));
        if let Some(slopes) = valued.slopes_in_time(t) {
            kernels::add_scaled(&mut residuals, 1.0, &points.value_rows().apply(&slopes));
        }
        let mut paces = generator.pace(&points);
        kernels::map(&mut paces, |pace| pace + problem.discount);
        Ok(Self { residuals, paces, generator })
    }

    /// No path need ever take a rare jump, so nothing else checks the value where it lands. Beyond the sample, that is
    /// taken to be off by its residual for the time `stay`. Returns the rate at which this errs, summed over the points.
    pub fn unseen(&self, problem: Parts, valued: &Valued, (t, stay): (f64, f64), stream: &mut Stream) -> Result<f64> {
        let mut sum = 0.0;
        for (targets, rates) in &self.generator.landings {
            let is_beyond = |&path: &usize| {
                let mut ranges = targets.view().rows().zip(&valued.layout.ranges);
                rates[path] > 0.0 && ranges.any(|(row, &[low, high])| !(low..=high).contains(&row[path]))
            };
            let beyond: Vec<usize> = (0..rates.len()).filter(is_beyond).collect();
            if beyond.is_empty() {
                continue;
            }
            let (x, mut u) = (select(targets.view(), &beyond), Block::new(problem.m, beyond.len()));
            let (policy, mut stops) = (Applied(problem, valued), vec![false; beyond.len()]);
            policy.write_control_batch(t, x.view(), u.view_mut());
            policy.write_stops(t, x.view(), &mut stops);
            let mut errors = Self::at(problem, valued, (t, x.view(), u.view()), stream)?.residuals;
            kernels::map(&mut errors, |residual| stay * residual);
            if let Some(stopping) = &problem.events.stopping {
                let mut gains = valued.values(t, x.view());
                kernels::map(&mut gains, |value| -value);
                stopping.add_cost(t, x.view(), &mut gains);
                (0..beyond.len()).filter(|&index| stops[index]).for_each(|index| errors[index] = gains[index]);
            }
            let terms = beyond.iter().zip(&*errors).map(|(&path, error)| rates[path] * error.abs());
            sum += terms.filter(|term| term.is_finite()).sum::<f64>();
        }
        Ok(sum)
    }
}
