use ppgm_core::Result;
use ppgm_core::internal::Halt;
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::Workers;
use rayon::prelude::*;

use crate::engine::{Backend, Weighted};
use crate::network::{Extras, Frame, Layer};

/// A process sums its blocks in at most this many lots, since each lot needs a Gram matrix of its own.
const LOTS: usize = 8;

/// A block of states with a row of targets for each output.
pub struct Examples {
    pub x: Block,
    pub targets: Block,
}

/// This process's share of the examples.
pub struct Data<'a> {
    pub backend: &'a dyn Backend,
    pub workers: &'a Workers,
    pub halt: Option<&'a Halt>,
    pub blocks: Vec<Examples>,
    /// The root of the weight of each path of a block. The weights' mean is 1.
    pub roots: &'a [f64],
    /// On all processes together.
    pub paths: usize,
    pub outputs: usize,
}

/// Means over the examples, where φ is what a layer evaluates to and y the targets.
pub struct Moments {
    /// `φ φ'`.
    pub gram: Matrix,
    /// `y φ'`.
    pub cross: Matrix,
    /// `y²`.
    pub squares: Vec<f64>,
}

impl Data<'_> {
    /// The means of the `len` numbers that `add` sums over a block.
    pub fn means(&self, len: usize, add: impl Fn(&Examples, &mut [f64]) -> Result<()> + Sync) -> Result<Vec<f64>> {
        self.means_over(&mut self.blocks.iter().collect::<Vec<_>>(), len, |block, sums| add(block, sums))
    }

    /// The same for `items`, of which each block has one.
    pub fn means_over<T: Send>(
        &self,
        items: &mut [T],
        len: usize,
        add: impl Fn(&mut T, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let mut lots: Vec<&mut [T]> = items.chunks_mut(self.blocks.len().div_ceil(LOTS).max(1)).collect();
        let mut sums = self.workers.sum(&mut lots, len, |lot, sums| {
            self.halt.map_or(Ok(()), Halt::check)?;
            lot.iter_mut().try_for_each(|item| add(item, sums))
        })?;
        let share = (self.paths as f64).recip();
        kernels::map(&mut sums, |sum| sum * share);
        Ok(sums)
    }

    /// Corrects a frame that came from a few paths. Radial features need the centre and the scales to be exact.
    pub fn frame(&self, rough: &Frame) -> Result<Frame> {
        let means = self.means(2 * rough.dim(), |block, sums| {
            let mut z = Block::new(rough.dim(), self.roots.len());
            rough.write(block.x.view(), &mut z);
            for ([sum, squares], row) in sums.as_chunks_mut().0.iter_mut().zip(z.view().rows()) {
                *sum += kernels::sum(row);
                *squares += kernels::dot(row, row);
            }
            Ok(())
        })?;
        let mut frame = rough.clone();
        for (state, &[mean, square]) in means.as_chunks().0.iter().enumerate() {
            let deviation = (square - mean * mean).sqrt();
            if deviation.is_normal() {
                frame.centre[state] += mean * rough.scale(state);
                frame.inverse_scale[state] /= deviation;
            }
        }
        Ok(frame)
    }

    pub fn moments(&self, layer: &Layer, extras: Extras) -> Result<Moments> {
        let (rows, outputs) = (layer.rows(extras), self.outputs);
        let mut gram = self.means((rows + outputs) * rows + outputs, |block, sums| {
            let (gram, rest) = sums.split_at_mut(rows * rows);
            let (cross, squares) = rest.split_at_mut(outputs * rows);
            for (square, row) in squares.iter_mut().zip(block.targets.view().rows()) {
                *square += kernels::sum_by(row, self.roots, |y, root| (y * root) * (y * root));
            }
            let examples = Weighted { x: block.x.view(), targets: block.targets.view(), roots: self.roots };
            self.backend.add_normal_equations(layer, extras, examples, gram, cross)
        })?;
        let mut cross = gram.split_off(rows * rows);
        let squares = cross.split_off(outputs * rows);
        linalg::for_lower_triangle(rows, |i, j| gram[j * rows + i] = gram[i * rows + j]);
        Ok(Moments {
            gram: Matrix::from_shape_vec((rows, rows), gram).expect("it was split off at that size"),
            cross: Matrix::from_shape_vec((outputs, rows), cross).expect("it was split off at that size"),
            squares,
        })
    }

    /// The same states with other targets.
    pub fn with_targets(&self, outputs: usize, write: impl Fn(&Examples, &mut Block) + Sync) -> Self {
        let rewritten = |block: &Examples| {
            let mut targets = Block::new(outputs, block.x.view().paths());
            write(block, &mut targets);
            Examples { x: Block::copy_of(block.x.view()), targets }
        };
        Self { blocks: self.blocks.par_iter().map(rewritten).collect(), outputs, ..*self }
    }
}
