//! What an instruction can read: the values of a run of neighbouring paths.

use super::instruction::Row;

#[derive(Clone, Copy)]
pub struct Strip<'a> {
    pub scalars: &'a [f64],
    /// A batch for each role.
    pub inputs: [&'a [f64]; 5],
    /// The number of paths in those batches.
    pub paths: usize,
    /// The strip's first path.
    pub first: usize,
    /// Its number of paths, and so the length of a register.
    pub width: usize,
    /// The registers before the one being written, and those after it.
    pub below: &'a [f64],
    pub above: &'a [f64],
}

impl<'a> Strip<'a> {
    /// `len` values of a row, from the strip's path `start` on.
    #[inline(always)]
    pub fn part(&self, row: Row, start: usize, len: usize) -> &'a [f64] {
        let (values, offset) = match row {
            Row::Input(input) => (self.inputs[input.role as usize], input.index * self.paths + self.first),
            Row::Register(index) if index * self.width < self.below.len() => (self.below, index * self.width),
            Row::Register(index) => (self.above, (index - 1) * self.width - self.below.len()),
        };
        &values[offset + start..][..len]
    }

    #[inline(always)]
    pub fn row(&self, row: Row) -> &'a [f64] {
        self.part(row, 0, self.width)
    }
}
