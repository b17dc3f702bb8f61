//! Sets and penalties in combination.

use std::sync::Arc;

use approx::assert_abs_diff_eq;
use ppgm::formula::Model;
use ppgm::ndarray::{Array1, Array2, array, aview1};
use ppgm::prelude::*;
use ppgm::prox::*;
use ppgm_check::Laws;
use ppgm_core::internal::Metric;
use ppgm_numerics::Block;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::*;

type Part = Arc<dyn Prox>;

const HOLDINGS: [f64; 4] = [0.5, 0.25, 0.25, 0.0];

/// Sets of every kind, which all hold the holdings. Round numbers make many of their faces meet in one vertex.
fn sets() -> ppgm::Result<Vec<(&'static str, Part)>> {
    let sectors = array![[1.0, 1.0, 0.0, 0.0], [0.0, 1.0, 1.0, 0.0], [0.0, 0.0, 0.0, -2.0], [1.0, 1.0, 1.0, 1.0]];
    let loadings = array![[1.0, 0.8, 1.2, 0.5], [0.3, -0.4, 0.0, 0.6]];
    let halves = Product::new().then(2, Ellipsoid::new([0.4, 0.2], [[2.0, 1.0], [1.0, 3.0]], 0.2)?)?;
    Ok(vec![
        ("box", Arc::new(Bounds::new([-0.25; 4], [0.5; 4])?)),
        ("orthant", Arc::new(NonNegative)),
        ("simplex", Arc::new(Simplex::new(1.0)?)),
        ("budget", Arc::new(AffineSet::new([[1.0; 4]], [1.0])?)),
        ("half-space", Arc::new(HalfSpace::new([1.0, -1.0, 0.0, 2.0], 0.5)?)),
        ("sectors", Arc::new(Polyhedron::new(sectors, [0.75, 0.5, 0.5, 1.0])?)),
        ("gross", Arc::new(L1Ball::new(1.5)?)),
        ("turnover", Arc::new(Turnover::new(HOLDINGS, 0.5)?)),
        ("ball", Arc::new(Ball::new([0.25; 4], 0.6)?)),
        ("variance", Arc::new(Ellipsoid::new([0.0; 4], loadings.t().dot(&loadings), 1.2)?)),
        ("cone", Arc::new(SecondOrderCone::new(1.0)?)),
        ("product", Arc::new(halves.then(2, L1Ball::new(0.5)?)?)),
        ("closure", Arc::new(FnProx::new(|_, u: &mut [f64]| u[1] = u[1].min(0.3)))),
    ])
}

fn penalties() -> ppgm::Result<[Part; 5]> {
    Ok([
        Arc::new(Unconstrained),
        Arc::new(L1::new(0.3)?),
        Arc::new(ElasticNet::new(0.2, 0.7)?),
        Arc::new(Fee::new(HOLDINGS, [0.1, 0.4, 0.0, 0.2], [0.3, 0.0, 0.0, 0.2])?),
        Arc::new(GroupPenalty::new([1, 3], 0.4)?),
    ])
}

fn mandate(penalty: &Part, sets: &[(&str, Part)]) -> ppgm::Result<impl Prox + use<>> {
    let all = sets.iter().try_fold(Intersection::new(), |all, (name, set)| all.and(*name, set.clone()))?;
    Constrained::new(penalty.clone(), all)
}

#[test]
fn every_pair_of_sets_obeys_the_laws_with_every_penalty() -> ppgm::Result<()> {
    let sets = sets()?;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (index, penalty) in penalties()?.iter().enumerate() {
        for (first, second) in (0..sets.len()).flat_map(|first| (0..=first).map(move |second| (first, second))) {
            let pair = [sets[first].clone(), sets[second].clone()];
            let name = format!("penalty {index}, {} and {}", pair[0].0, pair[1].0);
            let rules = mandate(penalty, &pair)?;
            Laws::new().points(8).prox(&rules, 4).expect(&name);
            // Far points are slow, so each pair meets them under one of the penalties.
            if (first + second) % 5 == index {
                Laws::new().points(8).controls(-1e5, 1e5).prox(&rules, 4).expect(&name);
            }
            let mut u = [(); 4].map(|()| random.random_range(-2.0..2.0));
            rules.prox(0.0, 1.0, &mut u);
            assert!(rules.contains(0.0, &u, 1e-11), "{name}: {u:?}");
        }
    }
    Ok(())
}

/// Minimises `slope · v + ½ v' curvature v` plus the parts, by Raguet, Fadili and Peyré's generalised forward-backward
/// splitting. It knows each part by its own prox alone.
fn by_splitting(curvature: &Array2<f64>, slope: &Array1<f64>, parts: &[&Part]) -> Array1<f64> {
    let step = curvature.diag().sum().recip();
    let count = parts.len() as f64;
    let mut copies = vec![Array1::zeros(slope.len()); parts.len()];
    let mut mean = Array1::zeros(slope.len());
    for _ in 0..200_000 {
        let ahead = 2.0 * &mean - step * (curvature.dot(&mean) + slope);
        let mut moved = 0.0;
        for (copy, part) in copies.iter_mut().zip(parts) {
            let mut image = (&ahead - &*copy).to_vec();
            part.prox(0.0, count * step, &mut image);
            let change = &aview1(&image) - &mean;
            moved += change.dot(&change);
            *copy += &change;
        }
        mean = copies.iter().fold(Array1::zeros(slope.len()), |sum, copy| sum + copy) / count;
        if moved < 1e-23 {
            return mean;
        }
    }
    panic!("the reference did not converge");
}

#[test]
fn a_step_in_the_metric_agrees_with_an_independent_solver_on_every_path() -> ppgm::Result<()> {
    const PATHS: usize = 6;
    let (sets, penalties) = (sets()?, penalties()?);
    let correlation = Array2::from_shape_fn((4, 4), |(i, j)| 0.7_f64.powi(i.abs_diff(j) as i32));
    let metric = Metric::new(&correlation, 1e-6).unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    for case in 0..30 {
        let chosen: Vec<_> = (0..4).map(|_| sets[random.random_range(0..sets.len())].clone()).collect();
        let penalty = &penalties[case % penalties.len()];
        // In every other case the paths' curvatures differ only by a factor.
        let mut draw =
            |low: f64, high: f64| Array2::from_shape_simple_fn((4, PATHS), || random.random_range(low..high));
        let (gradient, own) = (draw(-1.5, 1.5), draw(0.7, 1.5));
        let roots = if case % 2 == 0 { own } else { &own.row(0) * &array![[1.0], [0.8], [1.2], [0.9]] };
        let block =
            |rows: &Array2<f64>| Block::copy_of(ppgm::Batch::new(&rows.iter().copied().collect::<Vec<_>>(), PATHS));
        let start = Block::repeat(&HOLDINGS, PATHS);
        let found =
            metric.step(&mandate(penalty, &chosen)?, 0.0, start.view(), &block(&gradient), &block(&roots), 1e-4);

        let parts: Vec<&Part> = chosen.iter().map(|(_, set)| set).chain([penalty]).collect();
        for path in 0..PATHS {
            let curvature =
                Array2::from_shape_fn((4, 4), |(i, j)| roots[[i, path]] * correlation[[i, j]] * roots[[j, path]]);
            let slope = &gradient.column(path) - curvature.dot(&aview1(&HOLDINGS));
            let mut control = [0.0; 4];
            found.control.view().read_path(path, &mut control);
            assert_abs_diff_eq!(aview1(&control), by_splitting(&curvature, &slope, &parts), epsilon = 1e-8);
        }
    }
    Ok(())
}

#[test]
fn an_empty_intersection_names_just_the_sets_in_conflict() -> ppgm::Result<()> {
    let start = Intersection::new().and("budget", Simplex::new(1.0)?)?.and("gross", L1Ball::new(5.0)?)?;
    let refusal = |name: &str, set: Part| start.clone().and(name, set).unwrap_err().to_string();
    for (name, set) in [
        ("caps", Arc::new(Bounds::new([0.0; 3], [0.3; 3])?) as Part),
        ("variance", Arc::new(Ellipsoid::new([0.0; 3], Array2::eye(3), 0.33)?)),
        ("turnover", Arc::new(Turnover::new([0.2; 3], 0.39)?)),
    ] {
        assert!(refusal(name, set).ends_with(&format!("no control meets `budget` and `{name}` together")));
    }
    // The first weight must be at least a half, and within 0.2 of 0.2.
    let tracking = Ellipsoid::new([0.2, 0.0], [[1.0, 0.0], [0.0, 0.0]], 0.04)?;
    let capped = start.clone().and("caps", Bounds::new([0.0; 2], [1.0, 0.5])?)?;
    assert_mentions(capped.and("tracking", tracking), &["`budget`, `caps` and `tracking`"]);
    let shrinking = Coefficient::table([0.0, 2.0], [array![1.0, 1.0], array![0.4, 0.4]]);
    assert_mentions(start.clone().and("caps", Bounds::new([0.0; 2], shrinking)?), &["t = 2", "`caps`"]);
    let pair = start.clone().and("pair", Ball::new([0.0; 2], 1.0)?)?;
    assert_mentions(pair.and("triple", Ball::new([0.0; 3], 1.0)?), &["`triple`", "3 controls"]);

    // Neither of these knows the number of controls.
    let unsized_sets = start.clone().and("closure", FnProx::new(|_, u: &mut [f64]| u[0] = -1.0))?;
    assert_mentions(ppgm::paper::standard().with_prox(unsized_sets), &["`budget` and `closure`"]);

    // Ten caps of a tenth add up to less than 1, but only by rounding.
    let mut u = [0.0; 10];
    start.and("caps", Bounds::new([0.0; 10], [0.1; 10])?)?.prox(0.0, 0.0, &mut u);
    assert_abs_diff_eq!(u[..], [0.1; 10], epsilon = 1e-15);
    Ok(())
}

#[test]
fn a_path_that_is_not_finite_spoils_no_other() -> ppgm::Result<()> {
    let rules = mandate(&penalties()?[3], &sets()?[..10])?;
    let mut alone = [0.9, -0.2, 0.4, 0.1];
    let mut batch = Block::repeat(&alone, 4);
    batch.row_mut(1)[..3].copy_from_slice(&[f64::NAN, f64::INFINITY, 1e200]);
    rules.prox_batch(0.0, Block::repeat(&[0.5; 4], 4).view(), batch.view_mut());
    rules.prox(0.0, 0.5, &mut alone);
    for (row, expected) in batch.view().rows().zip(alone) {
        assert!(row[0].is_nan() && row[1].is_nan());
        assert_abs_diff_eq!(row[3], expected, epsilon = 1e-12);
    }
    Ok(())
}

/// Under log utility the best weights solve a static programme at each value of the factor.
#[test]
fn weights_follow_a_factor_under_a_mandate() -> ppgm::Result<()> {
    let model = Model::builder(["w", "f"], ["a", "b", "c", "d"])
        .drift(["w * ((0.06 + f) * a + 0.05 * b + (0.07 - f) * c + 0.04 * d)", "-f"])
        .diffusion([["w * 0.3 * a", "w * 0.2 * b", "w * 0.35 * c", "w * 0.25 * d", "0"], ["0", "0", "0", "0", "0.03"]])
        .terminal_cost("-log(w)")
        .domain([0.0, f64::NEG_INFINITY], [f64::INFINITY; 2]);
    let fee: Part = Arc::new(Fee::new(HOLDINGS, [0.002; 4], [0.004; 4])?);
    let sets = sets()?;
    let chosen = [0, 3, 5, 7].map(|index| sets[index].clone());
    let problem = model.build()?.problem(1.0, [1.0, 0.0])?.with_start_box([0.8, -0.03], [1.2, 0.03])?;
    let problem = problem.with_prox(mandate(&fee, &chosen)?)?;
    let solution = DeepSolver::new().solve(&problem)?;

    let covariance = Array2::from_diag(&array![0.3, 0.2, 0.35, 0.25].pow2());
    let parts: Vec<&Part> = chosen.iter().map(|(_, set)| set).chain([&fee]).collect();
    for factor in [-0.03, -0.01, 0.0, 0.02] {
        let found = solution.policy().control(0.5, &[1.0, factor])?;
        let best = by_splitting(&covariance, &-array![0.06 + factor, 0.05, 0.07 - factor, 0.04], &parts);
        assert_abs_diff_eq!(aview1(&found), best, epsilon = 5e-3);
        assert!(problem.prox().contains(0.5, &found, 1e-14));
    }
    Ok(())
}

#[test]
fn many_noises_are_probed_along_the_few_directions_that_they_move() -> ppgm::Result<()> {
    let problem = General::random(3, 2, 2, 12).problem();
    let solution = DeepSolver::new().solve(&problem)?;
    assert!(control_error(&problem, solution.policy(), Riccati::new().solve(&problem)?.policy()) < 2e-3);
    Ok(())
}
