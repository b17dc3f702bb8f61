//! The rows that evaluate a policy: its equation inside, the boundaries' conditions on them, and the cost where it stops.

use ppgm_core::internal::check_finite;
use ppgm_core::{BoundaryKind, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use super::generator::Generator;
use super::hamiltonian::Moment;
use super::margin::Margin;
use super::sample::Place;
use super::site::Site;
use super::viscosity::add_viscosity;
use crate::basis::Rows;

/// No row counts for more than this many times the usual one, however slowly its point moves.
const HEAVIEST: f64 = 100.0;
/// This share of the points has a value of usual steepness.
const USUAL_SLOPES: f64 = 0.8;

/// An implicit step back in time: the value changes at `rate` times its distance from that with the weights `later`.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub rate: f64,
    pub later: &'a [f64],
}

pub struct Equations {
    pub rows: Rows,
    pub targets: Block,
}

/// What the two choices would add to the value at each point.
pub struct Choice {
    pub stopping: Scratch,
    pub waiting: Scratch,
}

fn stepped(moment: Moment, step: Step, site: &Site) -> Result<Generator> {
    let mut generator = Generator::under(moment.problem, &site.quadrature, moment.t, &site.points, site.u.view())?;
    let (margin, operator) = (Margin::at(&site.points, moment.bounds), &mut generator.operator);
    margin.fade_drift(&mut operator.drift);
    margin.fade_noise(&mut operator.diffusion, moment.problem.noises);
    margin.add_pull(&site.points, moment.pace, &mut operator.drift);
    if moment.has_fronts {
        add_viscosity(moment, site, operator);
    }
    kernels::map(&mut generator.operator.level, |level| level - step.rate);
    kernels::add_scaled(&mut generator.source, step.rate, &site.values(step.later));
    Ok(generator)
}

impl Choice {
    /// `None` if the problem cannot be stopped.
    fn at(moment: Moment, site: &Site, generator: &Generator) -> Option<Self> {
        let mut stopping = Scratch::zeros(site.points.paths());
        moment.problem.events.stopping.as_ref()?.add_cost(moment.t, site.x(), &mut stopping);
        kernels::add_scaled(&mut stopping, -1.0, &site.values(moment.weights));
        let (residuals, mut waiting) = generator.residuals(&site.points, moment.weights);
        kernels::zip(&mut waiting, &residuals, |rate, residual| residual / rate);
        Some(Self { stopping, waiting })
    }
}

/// A boundary that the point's noise and drift do not cross leaves it its own equation.
fn meet_boundary(moment: Moment, generator: &mut Generator, (path, x, value): (usize, &[f64], f64), index: usize) {
    let (events, t) = (moment.problem.events, moment.t);
    let boundary = &*events.boundaries[index];
    let mut normal = events.normal(boundary, t, x);
    let (inflow, variance) = generator.across(path, &normal);
    let (is_crossed, cost) = (variance > 0.0 || inflow < 0.0, boundary.cost(t, x));
    match boundary.kind() {
        // A control that stays inside cannot know what it would gain by leaving.
        BoundaryKind::Exit if is_crossed || moment.problem.m > 0 && cost < value => {
            generator.replace(path, -1.0, &[], cost)
        }
        BoundaryKind::Reflect if is_crossed => {
            let length = kernels::norm(&normal);
            kernels::map(&mut normal, |entry| entry / length);
            generator.replace(path, 0.0, &normal, cost);
        }
        _ => {}
    }
}

/// Where paths can leave the sample along a logged state, nothing tells the value beyond, and a policy could live off that.
/// So the value's slope must go on as the envelope does.
fn meet_edge(moment: Moment, generator: &mut Generator, path: usize, x: &[f64], envelope: f64) -> Option<()> {
    let (frame, own) = (&moment.basis.frame, moment.basis.envelope?);
    let (edge, mut direction) = (frame.edge_of(own.state)?, vec![0.0; x.len()]);
    let reach = (x[own.state] - edge.at) * frame.scale(own.state);
    direction[own.state] = reach;
    let side = f64::from(envelope > moment.far[1]) - f64::from(envelope < moment.far[0]);
    let (drift, variance) = (side != 0.0).then(|| generator.across(path, &direction))?;
    (variance > 0.0 || side * own.exponent * drift > 0.0).then_some(())?;

    direction[own.state] *= frame.scale(own.state) - own.exponent;
    generator.replace(path, 0.0, &direction, 0.0);
    generator.set_variance(path, own.state, 2.0 * reach * reach);
    Some(())
}

/// What holds at each point, unless it stops: the policy's equation, or the condition of a boundary.
pub struct Conditions {
    generator: Generator,
    /// The equation's factors of the value, which tell the points that have kept it.
    levels: Vec<f64>,
    pub choice: Option<Choice>,
}

impl Conditions {
    pub fn at(moment: Moment, step: Step, site: &Site) -> Result<Self> {
        let mut generator = stepped(moment, step, site)?;
        let (mut choice, values) = (Choice::at(moment, site, &generator), site.values(moment.weights));

        // The model need not be defined away from the paths.
        let mut faults = Scratch::copy_of(&generator.source);
        for block in [&generator.operator.drift, &generator.operator.diffusion] {
            kernels::add_path_dots(&mut faults, 0.0, block, block);
        }
        if faults.iter().all(|fault| !fault.is_finite()) {
            check_finite("drift, diffusion or running cost", moment.t, site.x(), &faults)?;
        }
        let (mut x, levels) = (Scratch::new(moment.problem.n), generator.operator.level.to_vec());
        for (path, &place) in site.places.iter().enumerate() {
            if !faults[path].is_finite() || place == Place::Void {
                generator.replace(path, 0.0, &[], 0.0);
            }
            site.x().read_path(path, &mut x);
            match place {
                Place::On(index) => meet_boundary(moment, &mut generator, (path, &x, values[path]), index),
                _ => meet_edge(moment, &mut generator, path, &x, site.points.envelope[path]).unwrap_or(()),
            }
        }
        // On a boundary, waiting means meeting its condition.
        let is_bounded = !moment.problem.events.boundaries.is_empty();
        if let Some((choice, met)) =
            choice.as_mut().zip(is_bounded.then(|| Choice::at(moment, site, &generator)).flatten())
        {
            let on_boundary = (0..site.places.len()).filter(|&path| matches!(site.places[path], Place::On(_)));
            on_boundary.for_each(|path| choice.waiting[path] = met.waiting[path]);
        }
        Ok(Self { generator, levels, choice })
    }
}

/// Before a costly exit the value rises in a steep layer, which few paths enter. Its residuals are large in proportion, and
/// least squares would lift a whole stationary value to flatten it. So those rows count in inverse proportion to the slope.
/// A layer that falls to a cheap exit keeps its weight, since paths seek it.
fn layer_weights(moment: Moment, site: &Site) -> Scratch {
    let (problem, mut weights) = (moment.problem, Scratch::zeros(site.points.paths()));
    let has_exit = problem.events.boundaries.iter().any(|boundary| boundary.kind() == BoundaryKind::Exit);
    if problem.horizon.is_finite() || !has_exit {
        weights.fill(1.0);
        return weights;
    }
    let (values, gradients) = (site.values(moment.weights), site.points.plain_gradient(moment.weights));
    kernels::add_path_dots(&mut weights, 1.0, &gradients, &gradients);
    let (usual, median) =
        (kernels::quantile(weights.iter().copied(), USUAL_SLOPES), kernels::median(values.iter().copied()));
    kernels::zip(&mut weights, &values, |square, value| {
        if usual > 0.0 && value > median { (usual / (usual + square)).sqrt().max(HEAVIEST.recip()) } else { 1.0 }
    });
    weights
}

impl Equations {
    /// Each row is divided by its own rate and by the envelope, so that all measure errors of the value alike.
    pub fn new(moment: Moment, step: Step, site: &Site) -> Result<Self> {
        let (Conditions { mut generator, levels, choice }, paths) =
            (Conditions::at(moment, step, site)?, site.points.paths());
        if let Some(Choice { stopping, waiting }) = choice {
            let values = site.values(moment.weights);
            for path in (0..paths).filter(|&path| site.places[path] != Place::Void && stopping[path] < waiting[path]) {
                generator.replace(path, -1.0, &[], values[path] + stopping[path]);
            }
        }

        let in_layers = layer_weights(moment, site);
        let (mut rows, mut factors) = generator.rows(&site.points);
        let least = kernels::median(factors.iter().copied()) / HEAVIEST;
        for (path, factor) in factors.iter_mut().enumerate() {
            let is_condition = generator.operator.level[path] != levels[path];
            let rate = if is_condition { *factor } else { factor.max(least) / in_layers[path] };
            *factor = if rate > 0.0 { site.importance(path) / (rate * site.points.envelope[path]) } else { 0.0 };
        }
        rows.scale(&factors);
        let mut targets = Block::new(1, paths);
        kernels::zip2(&mut targets, &generator.source, &factors, |_, source, factor| -source * factor);
        Ok(Self { rows, targets })
    }

    pub fn residuals(&self, weights: &[f64]) -> Block {
        let mut residuals = self.rows.apply(weights);
        kernels::add_scaled(&mut residuals, -1.0, &self.targets);
        residuals
    }
}
