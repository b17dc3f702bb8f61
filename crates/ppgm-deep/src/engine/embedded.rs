use ppgm_core::{Batch, BatchMut, Result};
use ppgm_numerics::{Block, kernels, linalg};

use super::backend::{ADAM_EPSILON, Backend, Forward, MEAN_DECAY, SQUARE_DECAY, Trainer, Training, Weighted};
use crate::network::{Extras, Layer, Shallow, Tape};

pub struct Embedded;

impl Backend for Embedded {
    fn load(&self, network: &Shallow) -> Result<Box<dyn Forward>> {
        Ok(Box::new(network.clone()))
    }

    fn add_normal_equations(
        &self,
        layer: &Layer,
        extras: Extras,
        examples: Weighted,
        gram: &mut [f64],
        cross: &mut [f64],
    ) -> Result<()> {
        let mut values = layer.evaluate(examples.x, extras);
        let mut targets = Block::copy_of(examples.targets);
        for rows in [&mut values, &mut targets] {
            rows.view_mut().rows_mut().for_each(|row| kernels::zip(row, examples.roots, |value, root| value * root));
        }
        linalg::add_gram(gram, values.view());
        linalg::add_outer_products(cross, targets.view(), values.view());
        Ok(())
    }

    fn add_gram(&self, gram: &mut [f64], rows: Batch) -> Result<()> {
        linalg::add_gram(gram, rows);
        Ok(())
    }

    fn trainer(&self, training: &Training) -> Result<Box<dyn Trainer>> {
        Ok(Box::new(EmbeddedTrainer { gradient: training.mean.clone(), training: training.clone(), tape: None }))
    }
}

impl Forward for Shallow {
    fn forward(&self, x: Batch, out: BatchMut) -> Result<()> {
        Shallow::forward(self, x, out);
        Ok(())
    }
}

struct EmbeddedTrainer {
    training: Training,
    tape: Option<Tape>,
    gradient: Vec<f64>,
}

impl Trainer for EmbeddedTrainer {
    fn forward(&mut self, input: Block, out: BatchMut) -> Result<()> {
        self.tape = Some(self.training.network.forward(input, out));
        Ok(())
    }

    fn descend(&mut self, output_gradient: Batch, rate: f64) -> Result<()> {
        let rate = self.training.next_rate(rate);
        let Training { network, mean, mean_square, .. } = &mut self.training;
        network.backward(&self.tape.take().expect("a forward pass comes first"), output_gradient, &mut self.gradient);
        kernels::zip(mean, &self.gradient, |mean, slope| MEAN_DECAY * mean + (1.0 - MEAN_DECAY) * slope);
        kernels::zip(mean_square, &self.gradient, |mean, slope| {
            SQUARE_DECAY * mean + (1.0 - SQUARE_DECAY) * slope * slope
        });
        kernels::zip2(&mut network.parameters, mean, mean_square, |parameter, mean, mean_square| {
            parameter - rate * mean / (mean_square.sqrt() + ADAM_EPSILON)
        });
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Training> {
        Ok(self.training)
    }
}
