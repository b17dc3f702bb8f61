//! Fits a sum of ridges to one quantity, as projection pursuit does. The ridges' splines and directions take a
//! Gauss–Newton step, and then the output layer is fitted by least squares. No matrix is larger than the number of
//! features squared, so this serves any number of states.

mod descent;
mod knots;
mod linearised;

use ndarray::{Array1, Axis, s};
use ppgm_core::Result;
use ppgm_numerics::linalg::Matrix;

use super::data::Moments;
use super::outputs::{self, Outputs};
use super::training::Training;
use crate::network::Layer;
use descent::Descent;
use linearised::Linearised;

/// The most steps at the first time, and at a later one, which begins with the ridges of the last.
const FIRST_STEPS: usize = 6;
const LATER_STEPS: usize = 2;
/// Another step is taken if the last left more or less than it promised by this factor.
const SURPRISE: f64 = 1.5;

pub struct RidgeTrainer {
    layer: Layer,
    /// The output weights on the ridges, once there has been a fit.
    outgoing: Option<Matrix>,
}

fn outgoing(layer: &Layer, outputs: &Outputs) -> Matrix {
    outputs.weights.slice(s![.., layer.first_hidden()..layer.features()]).to_owned()
}

fn fit_outputs(training: &Training, layer: &Layer) -> Result<Option<Outputs>> {
    Ok(Outputs::fit(layer, &training.data.moments(layer, training.extras())?, training.rows))
}

impl RidgeTrainer {
    pub fn new(layer: Layer) -> Self {
        Self { layer, outgoing: None }
    }

    /// `fixed` is the layer without ridges, and `moments` are its own. `None` if the targets overflow.
    pub fn train(&mut self, training: &Training, fixed: &Layer, moments: &Moments) -> Result<Option<(Layer, Outputs)>> {
        let Some(factor) = outputs::factor(moments, &vec![0.0; fixed.features()]) else { return Ok(None) };
        let most_steps = if self.outgoing.is_none() { FIRST_STEPS } else { LATER_STEPS };
        let roots: Array1<f64> = training.rows.iter().map(|row| row.weight.sqrt()).collect();
        self.layer = self.layer.in_frame(&fixed.frame);
        let mut best: Option<(Layer, Outputs)> = None;
        let mut may_turn = self.outgoing.is_some();

        for _ in 0..most_steps {
            let mut layer = self.layer.clone();
            let blocks = knots::span_the_sample(training.data, &mut layer)?;
            let weights = match &self.outgoing {
                Some(weights) => weights.clone(),
                None => {
                    knots::bend_all(&mut layer);
                    let Some(outputs) = fit_outputs(training, &layer)? else { return Ok(None) };
                    outgoing(&layer, &outputs)
                }
            };
            let mut linearised = Linearised::new(
                training.data,
                &layer,
                blocks,
                &factor,
                (&roots, weights * roots.view().insert_axis(Axis(1))),
            );
            let aim = training.quantities[0].good_enough.unwrap_or(0.0).powi(2);
            let Some(descent) = Descent::new(&mut linearised, aim, may_turn)? else { return Ok(None) };
            let (layer, promised) = descent.run(&mut linearised)?;
            let Some(outputs) = fit_outputs(training, &layer)? else { return Ok(None) };

            let error = outputs.error(training.rows, 0);
            let is_worse = descent.turns() && error + aim > SURPRISE * (promised + aim);
            let is_better = SURPRISE * (error + aim) < promised + aim;
            may_turn = !is_worse;
            if !is_worse {
                (self.layer, self.outgoing) = (layer.clone(), Some(outgoing(&layer, &outputs)));
            }
            if best.as_ref().is_none_or(|(_, best)| error < best.error(training.rows, 0)) {
                best = Some((layer, outputs));
            }
            if error <= aim || !(is_worse || is_better) {
                break;
            }
        }
        best.iter()
            .for_each(|(layer, outputs)| (self.layer, self.outgoing) = (layer.clone(), Some(outgoing(layer, outputs))));
        Ok(best)
    }
}
