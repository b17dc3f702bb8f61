use std::sync::Arc;

use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{Matrix, flat};
use ppgm_numerics::{Block, elementary};

use super::frame::Frame;
use super::layer::{Extras, Layer};

/// Each output is `(weights · features) · exp(sizes · (features, squares))`. That one form is exact for the linear
/// adjoints of quadratic costs, and for the powers and exponentials that utilities give.
#[derive(Debug, Clone, PartialEq)]
pub struct Shallow {
    pub layer: Arc<Layer>,
    pub weights: Matrix,
    /// `None` stands for zeros.
    pub sizes: Option<Matrix>,
}

fn write_product(out: BatchMut, matrix: &Matrix, features: &Block) {
    let (rows, columns) = matrix.dim();
    let features = Batch::new(&features[..columns * out.paths()], out.paths());
    kernels::set_product(out, Weights::new(flat(matrix), rows, columns), features);
}

impl Shallow {
    /// Far from its training states an output stays finite, and so does its square.
    pub const LARGEST_LOG_SIZE: f64 = 300.0;

    /// Without hidden units, in the coordinates `(x − centre) / scales`.
    pub fn linear(centre: &[f64], scales: &[f64], weights: Matrix) -> Self {
        let inverse_scale = scales.iter().map(|scale| scale.recip()).collect();
        let frame = Frame { logged: Vec::new(), centre: centre.to_vec(), inverse_scale };
        Self { layer: Arc::new(Layer::linear(frame)), weights, sizes: None }
    }

    /// `value + jacobian (x − centre)`.
    pub fn affine(centre: &[f64], scales: &[f64], value: &[f64], jacobian: Batch) -> Self {
        let entry = |(row, column): (usize, usize)| match column {
            0 => value[row],
            _ => jacobian.row(row)[column - 1] * scales[column - 1],
        };
        Self::linear(centre, scales, Matrix::from_shape_fn((value.len(), 1 + centre.len()), entry))
    }

    pub fn extras(&self) -> Extras {
        Extras { squares: self.sizes.is_some(), slopes: false }
    }

    pub fn forward(&self, x: Batch, mut out: BatchMut) {
        let features = self.layer.evaluate(x, self.extras());
        write_product(out.view_mut(), &self.weights, &features);
        if let Some(size) = self.size(&features) {
            kernels::zip(out.as_mut_slice(), &size, |direction, size| direction * size);
        }
    }

    fn size(&self, features: &Block) -> Option<Block> {
        let sizes = self.sizes.as_ref()?;
        let mut size = Block::new(sizes.nrows(), features.view().paths());
        write_product(size.view_mut(), sizes, features);
        kernels::map(&mut size, |log| log.min(Self::LARGEST_LOG_SIZE));
        elementary::exp(&mut size);
        Some(size)
    }

    /// The gradient in the state of the sum of the outputs times `pulls`.
    pub fn pull_back(&self, x: Batch, pulls: Batch) -> Block {
        let features = self.layer.evaluate(x, self.extras());
        let mut in_features = Block::zeros(features.view().dim(), x.paths());
        let mut add = |matrix: &Matrix, pulls: &Block| {
            let out = BatchMut::new(&mut in_features[..matrix.ncols() * x.paths()], x.paths());
            kernels::add_product(out, 1.0, Weights::columns(matrix, 0..matrix.ncols()).transposed(), pulls.view());
        };
        let mut pulls = Block::copy_of(pulls);
        if let Some((sizes, size)) = self.sizes.as_ref().zip(self.size(&features)) {
            kernels::zip(&mut pulls, &size, |pull, size| pull * size);
            let mut in_sizes = size;
            write_product(in_sizes.view_mut(), &self.weights, &features);
            kernels::zip(&mut in_sizes, &pulls, |direction, pull| direction * pull);
            add(sizes, &in_sizes);
        }
        add(&self.weights, &pulls);
        self.layer.pull_back(x, features.view(), in_features.view())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ppgm_core::internal::Edge;
    use ppgm_sde::internal::{Purpose, Stream};

    use super::*;
    use crate::network::Splines;

    #[test]
    fn the_gradient_of_every_kind_of_feature_agrees_with_differences() {
        let mut stream = Stream::new(1, Purpose::Weights, 0, 0);
        let mut random = |rows, columns| Matrix::from_shape_simple_fn((rows, columns), || 0.3 * stream.normal());
        let logged = vec![Edge { state: 1, at: 4.0, side: -1.0 }];
        let frame = Frame { logged, centre: vec![0.1, 0.5, -0.2], inverse_scale: vec![2.0, 0.7, 1.3] };
        let (x, pulls) = ([0.4, 1.5, -0.9], [0.8, -1.1]);
        for splines in [None, Some(Splines::new(random(4, 6)))] {
            let layer = Arc::new(Layer { frame: frame.clone(), radial: true, hidden: random(4, 4) * 3.0, splines });
            let (weights, sizes) = (random(2, layer.features()), Some(random(2, layer.features() + layer.squares())));
            let network = Shallow { layer, weights, sizes };
            let gradient = network.pull_back(Batch::new(&x, 1), Batch::new(&pulls, 1));
            for state in 0..3 {
                let [below, above] = [-1e-6, 1e-6].map(|by| {
                    let (mut moved, mut out) = (x, [0.0; 2]);
                    moved[state] += by;
                    network.forward(Batch::new(&moved, 1), BatchMut::new(&mut out, 1));
                    kernels::dot(&out, &pulls)
                });
                assert_relative_eq!(gradient[state], (above - below) / 2e-6, max_relative = 1e-6);
            }
        }
    }
}
