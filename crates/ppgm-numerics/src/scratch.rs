//! Buffers that return to a per-thread pool, so that hot loops do not allocate and traits need no workspace argument.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use crate::kernels::Weights;
use crate::{Batch, BatchMut};

const MOST_POOLED: usize = 64;
const LARGEST_POOLED: usize = 1 << 18;

thread_local! {
    static POOL: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// A slice of numbers. Unless made by `zeros` or `copy_of`, it holds whatever its last user left.
#[derive(Debug)]
pub struct Scratch {
    buffer: Vec<f64>,
    range: std::ops::Range<usize>,
}

impl Scratch {
    #[inline]
    pub fn new(len: usize) -> Self {
        // Starting on a cache line keeps wide loads from straddling two.
        const LINE: usize = 8;
        let mut buffer = POOL.try_with(|pool| pool.borrow_mut().pop()).ok().flatten().unwrap_or_default();
        if buffer.len() < len + LINE {
            buffer = vec![0.0; len + LINE];
        }
        let start = buffer.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        Self { buffer, range: start..start + len }
    }

    #[inline]
    pub fn zeros(len: usize) -> Self {
        let mut scratch = Self::new(len);
        scratch.fill(0.0);
        scratch
    }

    #[inline]
    pub fn copy_of(values: &[f64]) -> Self {
        let mut scratch = Self::new(values.len());
        scratch.copy_from_slice(values);
        scratch
    }
}

impl Deref for Scratch {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.buffer[self.range.clone()]
    }
}

impl DerefMut for Scratch {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.buffer[self.range.clone()]
    }
}

impl Drop for Scratch {
    #[inline]
    fn drop(&mut self) {
        if self.buffer.len() <= LARGEST_POOLED {
            // While a thread shuts down there is no pool, and the buffer is simply freed.
            let _ = POOL.try_with(|pool| {
                let mut pool = pool.borrow_mut();
                if pool.len() < MOST_POOLED {
                    pool.push(std::mem::take(&mut self.buffer));
                }
            });
        }
    }
}

/// An owned batch on a [`Scratch`] buffer.
#[derive(Debug)]
pub struct Block {
    values: Scratch,
    paths: usize,
}

impl Block {
    #[inline]
    pub fn new(dim: usize, paths: usize) -> Self {
        Self { values: Scratch::new(dim * paths), paths }
    }

    #[inline]
    pub fn zeros(dim: usize, paths: usize) -> Self {
        Self { values: Scratch::zeros(dim * paths), paths }
    }

    #[inline]
    pub fn copy_of(batch: Batch) -> Self {
        Self { values: Scratch::copy_of(batch.as_slice()), paths: batch.paths() }
    }

    /// Every path holds `point`.
    pub fn repeat(point: &[f64], paths: usize) -> Self {
        let mut block = Self::new(point.len(), paths);
        block.chunks_exact_mut(paths).zip(point).for_each(|(row, &value)| row.fill(value));
        block
    }

    #[inline]
    pub fn view(&self) -> Batch<'_> {
        Batch::new(&self.values, self.paths)
    }

    #[inline]
    pub fn as_weights(&self) -> Weights<'_> {
        Weights::new(self, self.view().dim(), self.view().paths())
    }

    pub fn transposed(&self) -> Self {
        let (rows, columns) = (self.view().dim(), self.view().paths());
        let mut transposed = Self::new(columns, rows);
        for (index, row) in self.view().rows().enumerate() {
            transposed.view_mut().write_path(index, row);
        }
        transposed
    }

    #[inline]
    pub fn view_mut(&mut self) -> BatchMut<'_> {
        BatchMut::new(&mut self.values, self.paths)
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.paths..][..self.paths]
    }

    #[inline]
    pub fn row_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.paths..][..self.paths]
    }
}

impl Deref for Block {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.values
    }
}

impl DerefMut for Block {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }
}
