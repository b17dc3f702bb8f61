//! Many points at once, laid out so that vector instructions run along the paths.

use crate::Scratch;

/// One vector for each of several paths. Row `i` holds coordinate `i` of every path, contiguously.
#[derive(Debug, Clone, Copy)]
pub struct Batch<'a> {
    values: &'a [f64],
    paths: usize,
}

/// A [`Batch`] that can be written to.
#[derive(Debug)]
pub struct BatchMut<'a> {
    values: &'a mut [f64],
    paths: usize,
}

#[inline]
#[track_caller]
fn assert_whole_rows(len: usize, paths: usize) {
    assert!(paths > 0 && len.is_multiple_of(paths), "{len} values are not whole rows of {paths} paths");
}

impl<'a> Batch<'a> {
    /// Views `values` as rows of `paths` numbers. A single point is a batch of one path.
    ///
    /// # Panics
    /// Like slice indexing, if `paths` is zero or does not divide the length.
    #[inline]
    pub fn new(values: &'a [f64], paths: usize) -> Self {
        assert_whole_rows(values.len(), paths);
        Self { values, paths }
    }

    /// The number of paths.
    #[inline]
    pub fn paths(&self) -> usize {
        self.paths
    }

    /// The number of coordinates.
    #[inline]
    pub fn dim(&self) -> usize {
        self.values.len() / self.paths
    }

    /// Coordinate `index` of every path.
    #[inline]
    pub fn row(&self, index: usize) -> &'a [f64] {
        &self.values[index * self.paths..][..self.paths]
    }

    /// The rows in order.
    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &'a [f64]> + use<'a> {
        self.values.chunks_exact(self.paths)
    }

    /// All rows, one after another.
    #[inline]
    pub fn as_slice(&self) -> &'a [f64] {
        self.values
    }

    /// Copies the vector of one path into `point`.
    #[inline]
    pub fn read_path(&self, path: usize, point: &mut [f64]) {
        for (index, value) in point.iter_mut().enumerate() {
            *value = self.values[index * self.paths + path];
        }
    }
}

impl<'a> BatchMut<'a> {
    /// Views `values` as rows of `paths` numbers.
    ///
    /// # Panics
    /// Like slice indexing, if `paths` is zero or does not divide the length.
    #[inline]
    pub fn new(values: &'a mut [f64], paths: usize) -> Self {
        assert_whole_rows(values.len(), paths);
        Self { values, paths }
    }

    /// The number of paths.
    #[inline]
    pub fn paths(&self) -> usize {
        self.paths
    }

    /// The number of coordinates.
    #[inline]
    pub fn dim(&self) -> usize {
        self.values.len() / self.paths
    }

    /// Coordinate `index` of every path.
    #[inline]
    pub fn row_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.paths..][..self.paths]
    }

    /// The rows in order.
    #[inline]
    pub fn rows_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [f64]> {
        self.values.chunks_exact_mut(self.paths)
    }

    /// All rows, one after another.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        self.values
    }

    /// A read-only view.
    #[inline]
    pub fn view(&self) -> Batch<'_> {
        Batch { values: self.values, paths: self.paths }
    }

    /// A shorter borrow, to pass on without giving this one up.
    #[inline]
    pub fn view_mut(&mut self) -> BatchMut<'_> {
        BatchMut { values: self.values, paths: self.paths }
    }

    /// Replaces the vector of one path with `point`.
    #[inline]
    pub fn write_path(&mut self, path: usize, point: &[f64]) {
        for (index, value) in point.iter().enumerate() {
            self.values[index * self.paths + path] = *value;
        }
    }
}

/// Calls a one-point function on every path, and adds `scale` times its results to `outputs`.
///
/// The paths are transposed many at a time: a call that reads what was stored just before it has to wait for it.
#[inline]
#[doc(hidden)]
pub fn for_each_path<const IN: usize, const OUT: usize>(
    inputs: [Batch<'_>; IN],
    scale: f64,
    mut outputs: [BatchMut<'_>; OUT],
    call: impl Fn([&[f64]; IN], [&mut [f64]; OUT]),
) {
    let (paths, input_dims) = (inputs[0].paths, inputs.map(|input| input.dim()));
    let output_dims = outputs.each_ref().map(BatchMut::dim);
    let most = paths.min((2048 / input_dims[0].max(1)).max(16));
    let (mut arguments, mut results) =
        (input_dims.map(|dim| Scratch::new(dim * most)), output_dims.map(|dim| Scratch::new(dim * most)));
    for first in (0..paths).step_by(most) {
        let count = most.min(paths - first);
        for ((input, points), dim) in inputs.iter().zip(&mut arguments).zip(input_dims) {
            for (index, row) in input.rows().enumerate() {
                points.chunks_exact_mut(dim).zip(&row[first..]).for_each(|(point, &value)| point[index] = value);
            }
        }
        results.iter_mut().for_each(|result| result.fill(0.0));
        let mut unread = arguments.each_ref().map(|points| &**points);
        let mut unwritten = results.each_mut().map(|points| &mut **points);
        for _ in 0..count {
            call(
                std::array::from_fn(|i| unread[i].split_off(..input_dims[i]).unwrap_or_default()),
                std::array::from_fn(|i| unwritten[i].split_off_mut(..output_dims[i]).unwrap_or_default()),
            );
        }
        for ((output, points), dim) in outputs.iter_mut().zip(&results).zip(output_dims) {
            for (index, row) in output.rows_mut().enumerate() {
                row[first..]
                    .iter_mut()
                    .zip(points.chunks_exact(dim))
                    .for_each(|(sum, point)| *sum += scale * point[index]);
            }
        }
    }
}
