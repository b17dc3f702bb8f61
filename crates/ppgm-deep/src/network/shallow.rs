use std::sync::Arc;

use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{Matrix, flat};
use ppgm_numerics::{Block, elementary};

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
