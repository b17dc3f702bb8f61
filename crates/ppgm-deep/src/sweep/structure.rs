//! The first ridges of a sweep, from how the Hessian of the value varies along the best policy's paths.

use ndarray::s;
use ppgm_core::{Batch, Result};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};

use super::sample::{Explorer, Sample};
use crate::fit::{Directions, Fitter, Hidden, Width, directions};
use crate::network::{Frame, Layer, Splines, spline};
use crate::policy::{Applied, Slices};
use crate::step::{Next, Probing, Step};

/// The Hessian is measured at so many times, and its variation at each is summed into so many random mixtures.
const TIMES: usize = 4;
const MIXTURES: usize = 8;
/// The share of a state's spread by which it is moved for that.
const BUMP: f64 = 1e-5;
/// A value counts as a sum of parts if their directions leave less than this share of its Hessians' variation.
const MOST_UNEXPLAINED: f64 = 0.1;
/// And if it bends along more than this share of them. A power of wealth times a function of factors bends along only
/// one before the first sweep, and is a product.
const LEAST_CURVED: f64 = 0.3;
/// Where the Hessian varies by less, a linear adjoint may do.
const CLEARLY_NONLINEAR: f64 = 0.2;

/// A fitter of this `width`, and the sample for it. `adjoint` is that of the explorer's policy, if it has one.
pub fn fitter_and_sample(explorer: &Explorer, width: Width, adjoint: Option<&Slices>) -> Result<(Fitter, Sample)> {
    let context = explorer.context;
    match width.hidden {
        Hidden::Hinges(hinges) => {
            Ok((Fitter::with_hinges(hinges, width.radial, context.seed), explorer.sample(width.blocks(), false)))
        }
        Hidden::Ridges { count, intervals } => {
            let structure = Structure::of(explorer, adjoint, count)?;
            let radial = !structure.is_sum_of_parts();
            let (count, n) = structure.directions.rows.dim();
            let mut hidden = Matrix::zeros((count, 1 + n));
            hidden.slice_mut(s![.., 1..]).assign(&structure.directions.rows);
            let splines = Some(Splines::new(Matrix::zeros((count, intervals + spline::DEGREE))));
            let fitter = Fitter::with_ridges(Layer { frame: structure.frame, radial, hidden, splines });
            Ok((fitter, explorer.sample(width.with_ridges(count, radial).blocks(), !radial)))
        }
    }
}

pub struct Structure {
    frame: Frame,
    directions: Directions,
    /// The share by which the Hessian varies between paths, summed over the steps.
    nonlinearity: f64,
}

impl Structure {
    /// With at most so many directions.
    pub fn of(explorer: &Explorer, adjoint: Option<&Slices>, most: usize) -> Result<Self> {
        explorer.context.workers.agree(measure(explorer, adjoint, most))
    }

    fn is_sum_of_parts(&self) -> bool {
        self.directions.unexplained < MOST_UNEXPLAINED && self.directions.curved > LEAST_CURVED
    }

    /// Whether networks without ridges are not worth a trial.
    pub fn calls_for_ridges(&self) -> bool {
        self.is_sum_of_parts() && self.nonlinearity > CLEARLY_NONLINEAR
    }
}

fn measure(explorer: &Explorer, adjoint: Option<&Slices>, most: usize) -> Result<Structure> {
    let Explorer { context, mesh, survey, .. } = *explorer;
    let (n, pilot) = (context.problem.n, explorer.sample(0, false).pilot);
    let steps: Vec<usize> = (1..=TIMES).map(|k| (k * mesh.steps()).div_ceil(TIMES) - 1).collect();
    let states: Vec<Block> =
        steps.iter().map(|&step| pilot.scattered(context, step, &survey.scatter.row(step).to_vec())).collect();
    let pooled: Vec<f64> = (0..n).flat_map(|state| states.iter().flat_map(move |x| x.row(state))).copied().collect();
    let pooled = Batch::new(&pooled, TIMES * BLOCK_PATHS);
    let frame = Frame::around(&context.presolve.logged, pooled);

    let mut differences = Vec::new();
    let mut nonlinearity = 0.0;
    let mut covariance = Matrix::zeros((n, n));
    for (&step, x) in steps.iter().zip(&states) {
        let mut z = Block::new(n, BLOCK_PATHS);
        frame.write(x.view(), &mut z);
        for row in z.view_mut().rows_mut() {
            let mean = kernels::sum(row) / BLOCK_PATHS as f64;
            kernels::map(row, |z| (z - mean) / ((TIMES * BLOCK_PATHS) as f64).sqrt());
        }
        linalg::add_outer_products(linalg::flat_mut(&mut covariance), z.view(), z.view());

        let dt = mesh.dt(step);
        let later = adjoint.filter(|_| step + 1 < mesh.steps());
        let next = later.map_or(Next::Horizon, |adjoint| Next::Between(adjoint, mesh.time(step + 1)));
        let (mixtures, share) = variations(explorer, |path| hessian(explorer, &frame, (step, next), x.view(), path))?;
        differences.extend(mixtures);
        nonlinearity += share * if next.is_horizon() { 1.0 } else { context.problem.horizon / (dt * TIMES as f64) };
    }
    Ok(Structure { frame, directions: directions(&differences, &covariance, most), nonlinearity })
}

/// Random mixtures of the differences between the Hessians on some paths, and the share by which those differ. The
/// mixtures are scaled so that each time counts the same, and there are none if they are only rounding.
fn variations(explorer: &Explorer, hessian: impl Fn(usize) -> Result<Matrix> + Sync) -> Result<(Vec<Matrix>, f64)> {
    let n = explorer.context.problem.n;
    // With fewer points than states, the Hessians of a function of the radius would pass for those of a sum of parts.
    let pairs = (n / 2 + MIXTURES).min(BLOCK_PATHS / 2);
    let mut stream = explorer.context.stream(Purpose::Survey, 3);
    let mut mixtures = vec![Matrix::zeros((n, n)); MIXTURES];
    let (mut whole, mut varying) = (0.0, 0.0);
    for path in (0..pairs).map(|pair| pair * BLOCK_PATHS / (2 * pairs)) {
        let (first, second) = rayon::join(|| hessian(path), || hessian(path + BLOCK_PATHS / 2));
        let (first, second) = (first?, second?);
        let difference = &first - &second;
        if kernels::all_finite(linalg::flat(&difference)) {
            mixtures.iter_mut().for_each(|mixture| mixture.scaled_add(stream.normal(), &difference));
            varying = kernels::norm(linalg::flat(&difference)).hypot(varying);
            whole = kernels::norm(linalg::flat(&(first + second))).hypot(whole);
        }
    }
    if varying <= 1e-7 * whole {
        return Ok((Vec::new(), 0.0));
    }
    Ok((mixtures.into_iter().map(|mixture| mixture / varying).collect(), varying / whole))
}

/// Of the value before a `step` from one path of `x`, in the frame's coordinates. Taking that step brings out what the
/// dynamics, the costs and the limits bend, even if the `next` adjoint is linear.
fn hessian(explorer: &Explorer, frame: &Frame, (step, next): (usize, Next), x: Batch, path: usize) -> Result<Matrix> {
    let Explorer { context, mesh, best, .. } = *explorer;
    let (problem, n, t, dt) = (context.problem, x.dim(), mesh.middle(step), mesh.dt(step));
    let mut moved = Block::repeat(&x.rows().map(|row| row[path]).collect::<Vec<_>>(), n + 1);
    let reach = frame.reach(moved.view());
    (0..n).for_each(|state| moved.row_mut(state)[state] += BUMP * reach.row(state)[state]);

    let u = Applied(problem, best).controls(t, moved.view());
    let probing = Probing::choose(problem, t, moved.view(), u.view());
    let probes = &probing.probes(problem.noises, dt, false, &mut context.stream(Purpose::Survey, 2), 1);
    let mut gradient =
        Step { problem, t, dt, next, logged: &frame.logged, probes }.slopes(moved.view(), u.view())?.adjoint;
    kernels::zip(&mut gradient, &frame.reach(moved.view()), |slope, reach| slope * reach);
    let mut hessian = Matrix::from_shape_fn((n, n), |(i, j)| (gradient.row(i)[j] - gradient.row(i)[n]) / BUMP);
    linalg::symmetrise(&mut hessian);
    Ok(hessian)
}
