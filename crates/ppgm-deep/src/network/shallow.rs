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
        if let Some(sizes) = &self.sizes {
            let mut size = Block::new(sizes.nrows(), x.paths());
            write_product(size.view_mut(), sizes, &features);
            kernels::map(&mut size, |log| log.min(Self::LARGEST_LOG_SIZE));
            elementary::exp(&mut size);
            kernels::zip(out.as_mut_slice(), &size, |direction, size| direction * size);
        }
    }
}
