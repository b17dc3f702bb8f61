use std::sync::{Arc, Mutex, PoisonError};

use ppgm_core::{Batch, BatchMut, Error, Result};
use ppgm_numerics::linalg::{Matrix, flat};
use ppgm_numerics::{Block, Scratch, kernels};
use tch::{Kind, TchError, Tensor};

use super::backend::{ADAM_EPSILON, Backend, Forward, MEAN_DECAY, SQUARE_DECAY, Trainer, Training, Weighted};
use crate::network::{Extras, Layer, Shallow, Splines};

type TorchResult<T> = std::result::Result<T, TchError>;

/// Every use of libtorch goes through here, since its settings belong to a thread, and rayon may run any call on a
/// thread where the program has changed them. Autocast needs no setting: it leaves double precision alone.
fn guarded<T>(work: impl FnOnce() -> TorchResult<T>) -> Result<T> {
    // This thread's block of paths is small, and the other threads have their own.
    if tch::get_num_threads() != 1 {
        tch::set_num_threads(1);
    }
    // A backward pass through what was computed under `no_grad` follows a null pointer.
    tch::with_grad(work)
        .map_err(|error| Error::backend(format!("libtorch: {}", error.to_string().lines().next().unwrap_or_default())))
}

#[derive(Clone, Copy)]
pub struct Torch(tch::Device);

impl Torch {
    pub const CPU: Self = Self(tch::Device::Cpu);

    pub fn cuda(index: usize) -> Result<Self> {
        let count = tch::Cuda::device_count();
        if i64::try_from(index).is_ok_and(|index| index < count) {
            return Ok(Self(tch::Device::Cuda(index)));
        }
        Err(Error::backend(format!("CUDA device {index} is absent: libtorch sees {count} GPUs")))
    }

    fn matrix(self, values: &[f64], rows: usize, columns: usize) -> TorchResult<Tensor> {
        Tensor::f_from_slice(values)?.f_view([rows as i64, columns as i64])?.f_to_device(self.0)
    }

    fn batch(self, batch: Batch) -> TorchResult<Tensor> {
        self.matrix(batch.as_slice(), batch.dim(), batch.paths())
    }

    fn upload(self, matrix: &Matrix) -> TorchResult<Tensor> {
        self.matrix(flat(matrix), matrix.nrows(), matrix.ncols())
    }

    /// Each spline at its row of `h`.
    fn ridges(self, splines: &Splines, h: &Tensor) -> TorchResult<Tensor> {
        let pieces = self.matrix(splines.pieces().as_flattened(), splines.pieces().len(), 4)?;
        let pieces = pieces.f_view([splines.coefficients().nrows() as i64, -1, 4])?;
        let knots = h.f_nan_to_num(0.0, None, None)?.f_floor()?.f_clamp(-1.0, splines.intervals() as f64)?;
        let (t, index) = (h.f_sub(&knots.f_clamp_min(0.0)?)?, knots.f_add_scalar(1.0)?.f_to_kind(Kind::Int64)?);
        let of_power = |power: i64| pieces.f_select(2, power)?.f_gather(1, &index, false);
        (0..3).rev().try_fold(of_power(3)?, |mut sum, power| sum.f_mul_(&t)?.f_add_(&of_power(power)?))
    }

    /// What [`Layer::evaluate`] gives, with the layer's `hidden` weights on the device.
    fn features(self, layer: &Layer, hidden: &Tensor, extras: Extras, x: Batch) -> TorchResult<Tensor> {
        let fixed = self.batch(layer.evaluate_fixed(x, Extras { slopes: false, ..extras }).view())?;
        if layer.hidden.is_empty() {
            return Ok(fixed);
        }
        let affine = fixed.f_narrow(0, 0, layer.hidden.ncols() as i64)?;
        let h = hidden.f_mm(&affine)?;
        let units = match &layer.splines {
            Some(splines) => self.ridges(splines, &h)?,
            None => h.f_square()?.f_add_scalar_(1.0)?.f_sqrt_()?,
        };
        fixed.f_narrow(0, layer.first_hidden() as i64, layer.hidden.nrows() as i64)?.f_copy_(&units)?;
        if !extras.slopes {
            return Ok(fixed);
        }
        let slopes = h.f_div(&units)?.f_unsqueeze(1)?.f_mul(&affine)?.f_view([-1, x.paths() as i64])?;
        Tensor::f_cat(&[fixed, slopes], 0)
    }
}

fn download(tensor: &Tensor, out: &mut [f64]) -> TorchResult<()> {
    tensor.f_copy_data(out, out.len())
}

fn add_outer_products(out: &mut [f64], left: &Tensor, right: &Tensor) -> TorchResult<()> {
    let mut part = Scratch::new(out.len());
    download(&left.f_mm(&right.f_tr()?)?, &mut part)?;
    kernels::add_scaled(out, 1.0, &part);
    Ok(())
}

impl Backend for Torch {
    fn load(&self, network: &Shallow) -> Result<Box<dyn Forward>> {
        let matrices = [&network.layer.hidden, &network.weights].into_iter().chain(&network.sizes);
        let tensors = guarded(|| matrices.map(|matrix| self.upload(matrix)).collect())?;
        let (layer, extras) = (network.layer.clone(), network.extras());
        Ok(Box::new(TorchShallow { torch: *self, layer, extras, tensors: Mutex::new(tensors) }))
    }

    fn add_normal_equations(
        &self,
        layer: &Layer,
        extras: Extras,
        examples: Weighted,
        gram: &mut [f64],
        cross: &mut [f64],
    ) -> Result<()> {
        guarded(|| {
            let roots = self.matrix(examples.roots, 1, examples.roots.len())?;
            let values = self.features(layer, &self.upload(&layer.hidden)?, extras, examples.x)?.f_mul_(&roots)?;
            for (left, out) in [(&values, gram), (&self.batch(examples.targets)?.f_mul_(&roots)?, cross)] {
                add_outer_products(out, left, &values)?;
            }
            Ok(())
        })
    }

    fn add_gram(&self, gram: &mut [f64], rows: Batch) -> Result<()> {
        guarded(|| self.batch(rows).and_then(|rows| add_outer_products(gram, &rows, &rows)))
    }

    fn trainer(&self, training: &Training) -> Result<Box<dyn Trainer>> {
        let upload = |values: &[f64]| guarded(|| Tensor::f_from_slice(values)?.f_to_device(self.0));
        Ok(Box::new(TorchTrainer {
            torch: *self,
            parameters: upload(&training.network.parameters)?,
            mean: upload(&training.mean)?,
            mean_square: upload(&training.mean_square)?,
            pass: None,
            training: training.clone(),
        }))
    }
}

struct TorchShallow {
    torch: Torch,
    layer: Arc<Layer>,
    extras: Extras,
    /// The hidden weights, the output weights, and the sizes if there are any. A `Tensor` is not `Sync`, so each call
    /// takes handles of its own.
    tensors: Mutex<Vec<Tensor>>,
}

impl Forward for TorchShallow {
    fn forward(&self, x: Batch, mut out: BatchMut) -> Result<()> {
        let tensors: Vec<Tensor> =
            self.tensors.lock().unwrap_or_else(PoisonError::into_inner).iter().map(Tensor::shallow_clone).collect();
        guarded(|| {
            let features = self.torch.features(&self.layer, &tensors[0], self.extras, x)?;
            let mut output = tensors[1].f_mm(&features.f_narrow(0, 0, self.layer.features() as i64)?)?;
            if let Some(sizes) = tensors.get(2) {
                output = output.f_mul(&sizes.f_mm(&features)?.f_clamp_max_(Shallow::LARGEST_LOG_SIZE)?.f_exp_()?)?;
            }
            download(&output, out.as_mut_slice())
        })
    }
}

struct TorchTrainer {
    torch: Torch,
    /// All layers in one tensor, so that Adam takes a few operations in all.
    parameters: Tensor,
    mean: Tensor,
    mean_square: Tensor,
    /// The weights and biases of the last forward pass, and its output.
    pass: Option<(Vec<Tensor>, Tensor)>,
    training: Training,
}

impl Trainer for TorchTrainer {
    fn forward(&mut self, input: Block, mut out: BatchMut) -> Result<()> {
        guarded(|| {
            let (network, mut leaves) = (&self.training.network, Vec::new());
            let mut values = self.torch.batch(input.view())?;
            for layer in 0..3 {
                let (weights, biases) = network.ranges(layer);
                let leaf = |range: std::ops::Range<usize>| {
                    let part = self.parameters.f_narrow(0, range.start as i64, range.len() as i64)?;
                    part.f_view([network.sizes[layer + 1] as i64, -1])?.f_detach()?.f_set_requires_grad(true)
                };
                let (weights, biases) = (leaf(weights)?, leaf(biases)?);
                values = biases.f_addmm(&weights, &values)?;
                if layer < 2 {
                    values = values.f_tanh_()?;
                }
                leaves.extend([weights, biases]);
            }
            download(&values.f_detach()?, out.as_mut_slice())?;
            self.pass = Some((leaves, values));
            Ok(())
        })
    }

    fn descend(&mut self, output_gradient: Batch, rate: f64) -> Result<()> {
        let (leaves, output) = self.pass.take().expect("a forward pass comes first");
        let rate = self.training.next_rate(rate);
        guarded(|| {
            let loss = output.f_view([-1])?.f_dot(&self.torch.batch(output_gradient)?.f_view([-1])?)?;
            let parts = Tensor::f_run_backward(&[loss], &leaves, false, false)?;
            let gradient =
                Tensor::f_cat(&parts.iter().map(|part| part.f_reshape([-1])).collect::<TorchResult<Vec<_>>>()?, 0)?;
            self.mean = self.mean.f_lerp(&gradient, 1.0 - MEAN_DECAY)?;
            self.mean_square = self.mean_square.f_lerp(&gradient.f_square()?, 1.0 - SQUARE_DECAY)?;
            let step =
                self.mean.f_div(&self.mean_square.f_sqrt()?.f_add_scalar_(ADAM_EPSILON)?)?.f_mul_scalar_(rate)?;
            self.parameters = self.parameters.f_sub(&step)?;
            Ok(())
        })
    }

    fn finish(mut self: Box<Self>) -> Result<Training> {
        guarded(|| {
            download(&self.parameters, &mut self.training.network.parameters)?;
            download(&self.mean, &mut self.training.mean)?;
            download(&self.mean_square, &mut self.training.mean_square)
        })?;
        Ok(self.training)
    }
}

#[cfg(test)]
mod tests {
    use ppgm_core::internal::Edge;
    use ppgm_sde::internal::{Purpose, Stream};

    use super::super::embedded::Embedded;
    use super::*;
    use crate::network::{Frame, Mlp};

    #[test]
    fn both_engines_give_the_same_outputs_and_normal_equations() {
        compare_engines(None);
        compare_engines(Some(Splines::new(Matrix::from_shape_fn((5, 4), |(i, j)| ((3 * i + j) as f64).sin()))));
    }

    fn compare_engines(splines: Option<Splines>) {
        let mut stream = Stream::new(0, Purpose::Weights, 0, 0);
        let x = stream.points(&[0.5, -1.0], &[2.0, 1.0], 32);
        let targets = stream.points(&[-1.0; 2], &[1.0; 2], 32);
        let roots = stream.points(&[0.5], &[1.5], 32);
        let mut random = |rows, columns| Matrix::from_shape_simple_fn((rows, columns), || 0.3 * stream.normal());
        let frame = Frame::around(&[Edge { state: 0, at: 0.0, side: 1.0 }], x.view());
        let layer = Arc::new(Layer { frame, radial: true, hidden: random(5, 3) * 2.0, splines });
        let sizes = Some(random(2, layer.features() + layer.squares()));
        let network = Shallow { weights: random(2, layer.features()), sizes, layer: layer.clone() };

        let extras = Extras { squares: true, slopes: layer.splines.is_none() };
        let rows = layer.rows(extras);
        let results = |backend: &dyn Backend| {
            let mut outputs = Block::new(2, 32);
            backend.load(&network).unwrap().forward(x.view(), outputs.view_mut()).unwrap();
            let mut gram = vec![0.0; rows * rows];
            let mut cross = vec![0.0; 2 * rows];
            let examples = Weighted { x: x.view(), targets: targets.view(), roots: &roots };
            backend.add_normal_equations(&layer, extras, examples, &mut gram, &mut cross).unwrap();
            let lower = (0..rows).flat_map(|i| gram[i * rows..=i * rows + i].to_vec()).collect();
            [outputs.to_vec(), lower, cross]
        };
        for (torch, embedded) in results(&Torch::CPU).iter().zip(results(&Embedded)) {
            assert!(kernels::squared_distance(torch, &embedded).sqrt() < 1e-12 * kernels::norm(&embedded));
        }
    }

    #[test]
    fn training_does_not_depend_on_the_settings_of_its_thread() {
        let mut stream = Stream::new(0, Purpose::Weights, 0, 0);
        let start = Training::new(Mlp::new(2, 4, 1, &mut stream));
        let x = stream.points(&[-1.0; 2], &[1.0; 2], 8);
        let train = || {
            let mut trainer = Torch::CPU.trainer(&start).unwrap();
            let mut outputs = Block::new(1, 8);
            trainer.forward(Block::copy_of(x.view()), outputs.view_mut()).unwrap();
            // The second half of a step may run on another thread than the first.
            tch::set_num_threads(2);
            trainer.descend(outputs.view(), 0.1).unwrap();
            assert_eq!(tch::get_num_threads(), 1);
            trainer.finish().unwrap()
        };
        let expected = train();
        assert_ne!(expected.network, start.network);
        tch::no_grad(|| {
            assert_eq!(tch::autocast(true, train), expected);
            assert!(!Tensor::from(1.0).set_requires_grad(true).square().requires_grad());
        });
    }
}
