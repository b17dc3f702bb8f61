//! Carries a layer of hinges from one time to the next. All quantities share it.

use ppgm_core::Result;
use ppgm_numerics::linalg::Matrix;
use ppgm_sde::internal::{Purpose, Stream};

use super::data::Data;
use super::outputs::Outputs;
use super::placement::place;
use super::quantity::Quantity;
use super::recycling::recycled;
use super::training::Training;
use super::width::Hinges;
use crate::network::{Extras, Layer};

/// Training steps for units that were just placed, and for those inherited from the next time.
const FIRST_STEPS: usize = 40;
const LATER_STEPS: usize = 4;
const FIRST_DAMPING: f64 = 1e-4;
/// The share of their last move by which the units are carried on.
const MOMENTUM: f64 = 0.5;
/// A recycled unit may raise the loss by this much, since it has not been trained yet.
const RECYCLING_SLACK: f64 = 0.05;

pub struct HingeTrainer {
    hinges: Hinges,
    seed: u64,
    hidden: Option<Matrix>,
    /// How the last training moved them.
    drift: Option<Matrix>,
    damping: f64,
    stream: Stream,
    /// The most quantities in any call so far.
    most_quantities: usize,
}

impl HingeTrainer {
    pub fn new(hinges: Hinges, seed: u64) -> Self {
        let stream = Stream::new(seed, Purpose::Weights, 0, 1);
        Self { hinges, seed, hidden: None, drift: None, damping: FIRST_DAMPING, stream, most_quantities: 0 }
    }

    /// The last time's hidden weights, or else new ones for the `linear` layer.
    pub fn hidden(&mut self, data: &Data, quantities: &[Quantity], linear: &Layer) -> Result<Matrix> {
        if self.hidden.is_none() && self.hinges.count() > 0 {
            let last_rows: Vec<usize> = quantities[quantities.len() - 1].rows.clone().collect();
            let moments = data.moments(linear, Extras::default())?;
            self.hidden = Some(place(linear, &moments, &last_rows, self.hinges, self.seed));
        }
        Ok(self.hidden.as_ref().unwrap_or(&linear.hidden).clone())
    }

    /// Carries the units on as they were moving, recycles the least useful, and then trains them all. They move only
    /// if there are as many quantities as there have ever been.
    pub fn train(&mut self, training: &Training, layer: &mut Layer, outputs: &mut Outputs) -> Result<()> {
        let quantities = training.quantities.len();
        let (is_first, adapts) = (quantities > self.most_quantities, quantities >= self.most_quantities);
        self.most_quantities = self.most_quantities.max(quantities);
        if !adapts || layer.hidden.is_empty() || training.is_good_enough(outputs) {
            return Ok(());
        }
        let mut before = layer.hidden.clone();
        if let Some(drift) = &self.drift {
            training.try_units(&layer.hidden + &(drift * MOMENTUM), 0.0, layer, outputs)?;
        }
        if let Some((hidden, moved)) = recycled(training, layer, outputs, &mut self.stream)?
            && training.try_units(hidden, RECYCLING_SLACK, layer, outputs)?
        {
            moved.into_iter().for_each(|unit| before.row_mut(unit).assign(&layer.hidden.row(unit)));
        }
        training.run(layer, outputs, &mut self.damping, if is_first { FIRST_STEPS } else { LATER_STEPS })?;
        self.drift = (!is_first).then(|| &layer.hidden - &before);
        self.hidden = Some(layer.hidden.clone());
        Ok(())
    }
}
