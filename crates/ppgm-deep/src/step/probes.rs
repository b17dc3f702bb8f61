use ppgm_core::internal::Parts;
use ppgm_core::{Batch, BatchMut, Result};
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix, view};
use ppgm_sde::internal::{Purpose, Stream};

use super::range::Range;
use crate::network::Layer;

/// Mirrored pairs of random increments, where the axes would be too many.
const RANDOM_PAIRS: usize = 2;
/// Mirrored pairs in the last step, which must average over the kinks of a payoff.
const DENSE_PAIRS: usize = 16;
const MOST_DENSE_NOISES: usize = 4;

/// The unit vector along `index` on every path.
pub fn axis(dim: usize, index: usize, paths: usize) -> Block {
    let mut unit = Block::zeros(dim, paths);
    unit.row_mut(index).fill(1.0);
    unit
}

/// The increments over which a step's expectation is taken. Each has a mirror image, and all have the same weight.
pub struct Probes {
    /// A block of one path serves every path.
    pub pairs: Vec<Block>,
    /// The weight of no increment at all.
    pub centre: f64,
    /// If given, the pairs are coordinates in the [`Range`] of these states' rows of the diffusion.
    pub range: Option<Vec<usize>>,
}

/// Where the probes go.
#[derive(Debug, Clone, PartialEq)]
pub enum Probing {
    /// Along each Brownian motion.
    Axes,
    /// Along one combination of them for each of these states.
    Range(Vec<usize>),
    /// With random signs along the Brownian motions, or along the rows of an orthogonal matrix.
    Random(Option<Matrix>),
}

impl Probes {
    /// The probes for a step of length `dt`.
    pub fn new(noises: usize, dt: f64, is_last: bool) -> Self {
        if is_last && (1..=MOST_DENSE_NOISES).contains(&noises) {
            Self::dense(noises, dt)
        } else {
            Self::axes(noises, dt)
        }
    }

    /// Gauss and Hermite's three points along each Brownian motion, or two points when they are more than three.
    fn axes(noises: usize, dt: f64) -> Self {
        let spread = noises.max(3) as f64;
        let along = |axis: usize| {
            let mut increment = Block::zeros(noises, 1);
            increment[axis] = (spread * dt).sqrt();
            increment
        };
        Self { pairs: (0..noises).map(along).collect(), centre: 1.0 - noises as f64 / spread, range: None }
    }

    /// A lattice of normal quantiles, corrected to have exactly the right covariance.
    fn dense(noises: usize, dt: f64) -> Self {
        // Odd strides visit one of each mirrored pair of quantiles. The quantile is Tukey's approximation.
        let quantile = |(axis, pair): (usize, usize)| {
            let stride = [1, 7, 13, 27][axis];
            let level = ((2 * pair + 1) * stride % (4 * DENSE_PAIRS)) as f64 / (4 * DENSE_PAIRS) as f64;
            level.powf(0.14) - (1.0 - level).powf(0.14)
        };
        let nodes = Matrix::from_shape_fn((noises, DENSE_PAIRS), quantile);
        let covariance = nodes.dot(&nodes.t()) / (DENSE_PAIRS as f64 * dt);
        let (values, vectors) = linalg::symmetric_eigen(&covariance).expect("the nodes are finite");
        let nodes = linalg::from_eigen(&values.mapv(|value| value.sqrt().recip()), &vectors).dot(&nodes);
        Self {
            pairs: nodes.columns().into_iter().map(|node| Block::repeat(&node.to_vec(), 1)).collect(),
            centre: 0.0,
            range: None,
        }
    }

    fn random(noises: usize, dt: f64, axes: Option<&Matrix>, stream: &mut Stream, paths: usize) -> Self {
        let signs = |_| {
            let mut signs = Block::new(noises, paths);
            stream.fill_signs(dt.sqrt(), &mut signs);
            let Some(axes) = axes else { return signs };
            let mut turned = Block::new(noises, paths);
            kernels::set_product(turned.view_mut(), Weights::columns(axes, 0..noises).transposed(), signs.view());
            turned
        };
        Self { pairs: (0..RANDOM_PAIRS).map(signs).collect(), centre: 0.0, range: None }
    }

    /// Calls `visit` with one increment of each pair, on the paths whose coefficients are taken at `x` and `u`.
    pub fn visit(
        &self,
        problem: Parts,
        t: f64,
        x: Batch,
        u: Batch,
        mut visit: impl FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        let range = self.range.as_ref().map(|states| Range::new(problem, t, x, u, states));
        self.pairs.iter().try_for_each(|pair| {
            problem.check_halt()?;
            match &range {
                Some(range) => visit(range.increments(pair).view()),
                None if pair.view().paths() == 1 => visit(Block::repeat(pair, x.paths()).view()),
                None => visit(pair.view()),
            }
        })
    }

    /// Probes that serve any number of paths.
    pub fn of_first_path(&self) -> Self {
        let first = |pair: &Block| Block::repeat(&pair.view().rows().map(|row| row[0]).collect::<Vec<_>>(), 1);
        Self { pairs: self.pairs.iter().map(first).collect(), centre: self.centre, range: self.range.clone() }
    }
}

impl Probing {
    /// The cheapest that is accurate around the states `x` and the controls `u`. The noise of random probes averages
    /// out in the fit, but it would bias the minimisation over a control that moves the diffusion.
    pub fn choose(problem: Parts, t: f64, x: Batch, u: Batch) -> Self {
        let is_cheap = match has_narrow_range(problem) {
            true => problem.n <= RANDOM_PAIRS,
            false => problem.noises <= 2 * RANDOM_PAIRS,
        };
        if is_cheap || control_moves_noise(problem, t, x, u, 0..problem.n) {
            Self::exact(problem, t, x, u)
        } else {
            Self::Random(None)
        }
    }

    /// Turns random probes so that each ridge of the `layer` moves by the same distance on every path, as far as the
    /// noise at `x` and `u` allows. The ridges' curvature then adds no noise.
    pub fn along_ridges(self, layer: &Layer, problem: Parts, t: f64, x: Batch, u: Batch) -> Self {
        if self != Self::Random(None) || layer.splines.is_none() {
            return self;
        }
        let Parts { n, noises, .. } = problem;
        let [x, u] = [x, u].map(|all| Block::repeat(&all.rows().map(|row| row[0]).collect::<Vec<_>>(), 1));
        let mut diffusion = Matrix::zeros((n, noises));
        problem.dynamics.add_diffusion_matrix(
            t,
            x.view(),
            u.view(),
            BatchMut::new(linalg::flat_mut(&mut diffusion), 1),
        );
        for (mut row, &reach) in diffusion.rows_mut().into_iter().zip(layer.frame.reach(x.view()).iter()) {
            row /= reach;
        }
        let ridges = view(&layer.hidden).subrows(0, n.min(layer.hidden.nrows())).subcols(1, n);
        Self::Random(Some(orthonormal_basis(&linalg::product(ridges, view(&diffusion)))))
    }

    /// The cheapest that is not random.
    pub fn exact(problem: Parts, t: f64, x: Batch, u: Batch) -> Self {
        if !has_narrow_range(problem) {
            return Self::Axes;
        }
        // A row that vanishes with the control has no direction there, so it must not decide the others'.
        let mut states: Vec<usize> = (0..problem.n).collect();
        states.sort_by_cached_key(|&state| control_moves_noise(problem, t, x, u, state..state + 1));
        Self::Range(states)
    }

    /// The probes for a step of length `dt` on so many paths.
    pub fn probes(&self, noises: usize, dt: f64, is_last: bool, stream: &mut Stream, paths: usize) -> Probes {
        match self {
            Self::Axes => Probes::new(noises, dt, is_last),
            Self::Range(states) => Probes { range: Some(states.clone()), ..Probes::new(states.len(), dt, is_last) },
            Self::Random(axes) => Probes::random(noises, dt, axes.as_ref(), stream, paths),
        }
    }

    /// The states at which an ordinary step asks for the next adjoint.
    pub fn count(&self, noises: usize) -> usize {
        let along = |directions: usize| 2 * directions + usize::from(directions < 3);
        match self {
            Self::Axes => along(noises),
            Self::Range(states) => along(states.len()),
            Self::Random(_) => 2 * RANDOM_PAIRS,
        }
    }
}

/// An orthogonal matrix whose first rows follow those of `wanted` that are clearly new, by Gram and Schmidt.
fn orthonormal_basis(wanted: &Matrix) -> Matrix {
    let dim = wanted.ncols();
    let (axes, mut basis, mut count) = (Matrix::eye(dim), Matrix::zeros((dim, dim)), 0);
    // Some axis always has more than this share outside the basis so far.
    let least = 0.5 / dim as f64;
    for (row, least) in
        wanted.rows().into_iter().map(|row| (row, 0.1)).chain(axes.rows().into_iter().map(|row| (row, least)))
    {
        let new = &row - &basis.dot(&row).dot(&basis);
        if count < dim && new.dot(&new) > least * row.dot(&row) {
            basis.row_mut(count).assign(&(&new / new.dot(&new).sqrt()));
            count += 1;
        }
    }
    basis
}

/// Whether the probes that a range saves are worth finding it.
fn has_narrow_range(problem: Parts) -> bool {
    2 * problem.n <= problem.noises
}

/// Whether the control moves the noise of any of these states.
pub fn control_moves_noise(problem: Parts, t: f64, x: Batch, u: Batch, states: std::ops::Range<usize>) -> bool {
    let paths = x.paths();
    let mut stream = Stream::new(0, Purpose::Probes, 0, 0);
    let w = stream.increments(problem.noises, paths, 1.0, false);
    let mut y = Block::zeros(problem.n, paths);
    y[states.start * paths..states.end * paths].copy_from_slice(&stream.increments(states.len(), paths, 1.0, false));
    let mut in_state = Block::zeros(problem.n, paths);
    let mut in_control = Block::zeros(problem.m, paths);
    // A noise like u² has no slope at u = 0, so a second point is tried beside each control.
    let mut beside = Block::copy_of(u);
    kernels::map(&mut beside, |u| u + 1e-3 * (1.0 + u.abs()));
    for u in [u, beside.view()] {
        problem.dynamics.add_diffusion_vjp(t, x, u, w.view(), y.view(), in_state.view_mut(), in_control.view_mut());
    }
    in_control.iter().any(|&slope| slope != 0.0)
}
