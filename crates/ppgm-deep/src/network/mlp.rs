use std::ops::Range;

use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::{Block, linalg};
use ppgm_sde::internal::Stream;

use super::tanh::apply_tanh;

/// The paper's network: two hidden `tanh` layers of equal width.
#[derive(Debug, Clone, PartialEq)]
pub struct Mlp {
    /// Inputs, width, width, outputs.
    pub sizes: [usize; 4],
    /// For each layer, its weights by rows and then its biases.
    pub parameters: Vec<f64>,
}

/// The input and the two hidden layers of a forward pass.
pub struct Tape([Block; 3]);

impl Mlp {
    pub fn parameter_count(sizes: [usize; 4]) -> usize {
        sizes.windows(2).map(|pair| (pair[0] + 1) * pair[1]).sum()
    }

    /// Glorot's uniform weights and zero biases, TensorFlow's default.
    pub fn new(inputs: usize, width: usize, outputs: usize, stream: &mut Stream) -> Self {
        let sizes = [inputs, width, width, outputs];
        let mut network = Self { sizes, parameters: vec![0.0; Self::parameter_count(sizes)] };
        for layer in 0..3 {
            let (weights, _) = network.ranges(layer);
            let limit = (6.0 / (sizes[layer] + sizes[layer + 1]) as f64).sqrt();
            network.parameters[weights].iter_mut().for_each(|weight| *weight = stream.uniform(-limit, limit));
        }
        network
    }

    /// Where a layer's weights and biases lie among the parameters.
    pub fn ranges(&self, layer: usize) -> (Range<usize>, Range<usize>) {
        let start: usize = self.sizes.windows(2).take(layer).map(|pair| (pair[0] + 1) * pair[1]).sum();
        let middle = start + self.sizes[layer] * self.sizes[layer + 1];
        (start..middle, middle..middle + self.sizes[layer + 1])
    }

    fn weights(&self, layer: usize) -> Weights<'_> {
        Weights::new(&self.parameters[self.ranges(layer).0], self.sizes[layer + 1], self.sizes[layer])
    }

    fn apply(&self, layer: usize, input: Batch, out: BatchMut) {
        let biases = Weights::new(&self.parameters[self.ranges(layer).1], self.sizes[layer + 1], 1);
        kernels::set_affine(out, self.weights(layer), input, biases);
    }

    pub fn forward(&self, input: Block, out: BatchMut) -> Tape {
        let hidden = |layer: usize, input: Batch| {
            let mut values = Block::new(self.sizes[1], input.paths());
            self.apply(layer, input, values.view_mut());
            apply_tanh(&mut values);
            values
        };
        let first = hidden(0, input.view());
        let second = hidden(1, first.view());
        self.apply(2, second.view(), out);
        Tape([input, first, second])
    }

    /// Overwrites `gradient` with the loss's gradient in the parameters, given its gradient in the outputs.
    pub fn backward(&self, tape: &Tape, output_gradient: Batch, gradient: &mut [f64]) {
        gradient.fill(0.0);
        let mut upstream = Block::copy_of(output_gradient);
        for (layer, input) in tape.0.iter().enumerate().rev() {
            let (weights, biases) = self.ranges(layer);
            linalg::add_outer_products(&mut gradient[weights], upstream.view(), input.view());
            gradient[biases].iter_mut().zip(upstream.view().rows()).for_each(|(bias, row)| *bias = kernels::sum(row));
            if layer > 0 {
                let mut below = Block::new(self.sizes[layer], output_gradient.paths());
                kernels::set_product(below.view_mut(), self.weights(layer).transposed(), upstream.view());
                kernels::zip(&mut below, input, |gradient, value| gradient * (1.0 - value * value));
                upstream = below;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ppgm_sde::internal::Purpose;

    use super::*;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut stream = Stream::new(1, Purpose::Weights, 0, 0);
        let mut network = Mlp::new(3, 5, 2, &mut stream);
        stream.fill_normal(0.7, &mut network.parameters);
        let (input, weights) = (stream.increments(3, 11, 1.0, false), stream.increments(2, 11, 1.0, false));
        let loss = |network: &Mlp| {
            let mut out = Block::new(2, 11);
            let tape = network.forward(Block::copy_of(input.view()), out.view_mut());
            (kernels::dot(&out, &weights), tape)
        };
        let mut gradient = vec![0.0; network.parameters.len()];
        network.backward(&loss(&network).1, weights.view(), &mut gradient);
        for (index, slope) in gradient.into_iter().enumerate() {
            let [up, down] = [1e-6, -1e-6].map(|step| {
                let mut moved = network.clone();
                moved.parameters[index] += step;
                loss(&moved).0
            });
            assert!(((up - down) / 2e-6 - slope).abs() < 1e-7);
        }
    }
}
