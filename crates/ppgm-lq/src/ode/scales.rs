//! The size against which each entry's error is measured.

use ppgm_numerics::kernels;

/// `max(|Yᵢⱼ|, √(dᵢ dⱼ))` for the diagonal sizes `d`, which changes with the units of the state just as Y does.
pub fn entry_sizes(y: &[f64], diagonal: &[f64]) -> Vec<f64> {
    let roots: Vec<f64> = diagonal.iter().map(|size| size.max(1e-290).sqrt()).collect();
    let mut sizes = y.to_vec();
    for (row, &root) in sizes.chunks_exact_mut(roots.len()).zip(&roots) {
        kernels::zip(row, &roots, |entry, other| entry.abs().max(root * other));
    }
    sizes
}

/// What the sizes of one step depend on, besides its values.
#[derive(Clone, Copy)]
pub struct Scales {
    pub n: usize,
    pub tolerance: f64,
    /// The largest entry so far. One that has decayed to 1e-20 of it no longer matters.
    pub peak: f64,
}

impl Scales {
    /// `rounding` is the rounding error that the step adds to each diagonal entry.
    pub fn of_step(&self, start: &[f64], end: &[f64], rounding: impl Iterator<Item = f64>) -> Vec<f64> {
        let diagonal = |y: &[f64], i: usize| y[i * (self.n + 1)].abs();
        // An entry that grows from zero like a high power has no relative accuracy on its first step, however short.
        let from_zero = (0..self.n).filter(|&i| diagonal(start, i) == 0.0);
        let from_zero = from_zero.fold(0.0, |most: f64, i| most.max(diagonal(end, i)));
        let sizes = rounding.enumerate().map(|(i, rounding)| {
            let own = if diagonal(start, i) == 0.0 { from_zero } else { diagonal(start, i).max(diagonal(end, i)) };
            own.max(1e-20 * self.peak).max(200.0 * rounding / self.tolerance)
        });
        let mut sizes = entry_sizes(end, &sizes.collect::<Vec<_>>());
        kernels::zip(&mut sizes, start, |size, start| size.max(start.abs()));
        sizes
    }
}
