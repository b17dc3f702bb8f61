use ppgm_core::Batch;
use ppgm_core::internal::linalg::{self, Matrix};
use ppgm_core::internal::{Block, Parts, kernels};
use ppgm_sde::internal::{Purpose, Stream};

/// Mirrored pairs of random increments, where the axes would be too many.
const RANDOM_PAIRS: usize = 2;
/// Mirrored pairs in the last step, which must average over the kinks of a payoff.
const DENSE_PAIRS: usize = 16;
const MOST_DENSE_NOISES: usize = 4;

/// The increments over which a step's expectation is taken. Each has a mirror image, and all have the same weight.
pub struct Probes {
    /// A block of one path serves every path.
    pub pairs: Vec<Block>,
    /// The weight of no increment at all.
    pub centre: f64,
}

impl Probes {
    /// The probes for a step of length `dt` on so many paths. Random ones are drawn from `random`, if it is given.
    pub fn new(noises: usize, dt: f64, is_last: bool, random: Option<(&mut Stream, usize)>) -> Self {
        match random {
            Some((stream, paths)) => Self::random(noises, dt, stream, paths),
            None if is_last && (1..=MOST_DENSE_NOISES).contains(&noises) => Self::dense(noises, dt),
            None => Self::axes(noises, dt),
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
        Self { pairs: (0..noises).map(along).collect(), centre: 1.0 - noises as f64 / spread }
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
        Self { pairs: nodes.columns().into_iter().map(|node| Block::repeat(&node.to_vec(), 1)).collect(), centre: 0.0 }
    }

    fn random(noises: usize, dt: f64, stream: &mut Stream, paths: usize) -> Self {
        let signs = |_| {
            let mut signs = Block::new(noises, paths);
            stream.fill_signs(dt.sqrt(), &mut signs);
            signs
        };
        Self { pairs: (0..RANDOM_PAIRS).map(signs).collect(), centre: 0.0 }
    }

    /// The states at which an ordinary step asks for the next adjoint.
    pub fn count(noises: usize, is_random: bool) -> usize {
        if is_random { 2 * RANDOM_PAIRS } else { 2 * noises + usize::from(noises < 3) }
    }

    /// Probes that serve any number of paths.
    pub fn of_first_path(&self) -> Self {
        let first = |pair: &Block| Block::repeat(&pair.view().rows().map(|row| row[0]).collect::<Vec<_>>(), 1);
        Self { pairs: self.pairs.iter().map(first).collect(), centre: self.centre }
    }

    /// Whether there are so many Brownian motions that random probes pay. Their noise averages out in the fit, but it
    /// would bias the minimisation over a control that moves the diffusion at `x`.
    pub fn random_ones_suffice(problem: Parts, t: f64, x: Batch, u: Batch) -> bool {
        if problem.noises <= 2 * RANDOM_PAIRS {
            return false;
        }
        let mut stream = Stream::new(0, Purpose::Probes, 0, 0);
        let w = stream.increments(problem.noises, x.paths(), 1.0, false);
        let y = stream.increments(problem.n, x.paths(), 1.0, false);
        let mut in_state = Block::zeros(problem.n, x.paths());
        let mut in_control = Block::zeros(problem.m, x.paths());
        // A noise like u² has no slope at u = 0, so a second point is tried beside each control.
        let mut beside = Block::copy_of(u);
        kernels::map(&mut beside, |u| u + 1e-3 * (1.0 + u.abs()));
        for u in [u, beside.view()] {
            problem.dynamics.add_diffusion_vjp(t, x, u, w.view(), y.view(), in_state.view_mut(), in_control.view_mut());
        }
        in_control.iter().all(|&slope| slope == 0.0)
    }
}
