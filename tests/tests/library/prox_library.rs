use approx::assert_abs_diff_eq;
use ppgm::ndarray::{Array2, array};
use ppgm::prelude::*;
use ppgm::prox::*;
use ppgm_check::{Laws, strategies};
use proptest::prelude::*;

use crate::support::*;

fn image(prox: &impl Prox, step: f64, u: &[f64]) -> Vec<f64> {
    let mut u = u.to_vec();
    prox.prox(0.5, step, &mut u);
    u
}

/// Checks the laws, one image worked out by hand, and that a set refuses the point that it moved.
#[track_caller]
fn assert_prox(prox: impl Prox, u: &[f64], expected: &[f64]) {
    Laws::new().points(500).prox(&prox, u.len()).unwrap();
    Laws::new().controls(-1e6, 1e6).prox(&prox, u.len()).unwrap();
    assert_abs_diff_eq!(image(&prox, 0.5, u)[..], expected, epsilon = 1e-12);
    assert!(prox.contains(0.5, expected, 1e-12));
    assert_eq!(prox.contains(0.5, u, 1e-12), image(&prox, 0.0, u) == u);
}

#[test]
fn sets_obey_the_laws_and_project_known_points() -> ppgm::Result<()> {
    assert_prox(Unconstrained, &[-1.0, 2.0], &[-1.0, 2.0]);
    assert_prox(NonNegative, &[-1.0, 2.0], &[0.0, 2.0]);
    assert_prox(Bounds::new([-0.5, f64::NEG_INFINITY, 1.0], [0.7, 0.2, 1.0])?, &[-1.0, -9.0, 0.0], &[-0.5, -9.0, 1.0]);
    let widening = Coefficient::table([0.0, 1.0], [array![0.0, f64::INFINITY], array![2.0, f64::INFINITY]]);
    assert_prox(Bounds::new(Coefficient::function(|t| array![-t, -t], []), widening)?, &[3.0, -3.0], &[1.0, -0.5]);
    assert_prox(Ball::new([1.0, -1.0], 2.5)?, &[4.0, 3.0], &[2.5, 1.0]);
    assert_prox(L1Ball::new(1.5)?, &[2.0, -1.5, 0.3], &[1.0, -0.5, 0.0]);
    assert_prox(L1Ball::new(0.0)?, &[2.0, -1.5], &[0.0, 0.0]);
    assert_prox(Simplex::new(2.0)?, &[1.0, 0.0, -3.0], &[1.5, 0.5, 0.0]);
    assert_prox(HalfSpace::new([3.0, 4.0], 5.0)?, &[3.6, 4.8], &[0.6, 0.8]);
    assert_prox(
        AffineSet::new(array![[1.0, 1.0, 0.0], [2.0, 2.0, 0.0], [0.0, 1.0, 1.0]], [1.0, 2.0, 1.0])?,
        &[0.0; 3],
        &[1.0 / 3.0, 2.0 / 3.0, 1.0 / 3.0],
    );
    assert_prox(SecondOrderCone::new(2.0)?, &[0.0, 3.0, 4.0], &[2.0, 2.4, 3.2]);
    let triangle = array![[-1.0, 0.0], [0.0, -1.0], [1.0, 1.0], [2.0, 2.0], [1.0, 0.0]];
    assert_prox(Polyhedron::new(triangle, [0.0, 0.0, 1.0, 2.0, 1.0])?, &[3.0, 1.0], &[1.0, 0.0]);
    assert_prox(Turnover::new([1.0, 1.0, 1.0], 1.5)?, &[3.0, -0.5, 1.3], &[2.0, 0.5, 1.0]);
    // The normal at (3, 2) is (3, 8).
    assert_prox(Ellipsoid::new([1.0, 0.0], [[1.0, 0.0], [0.0, 4.0]], 25.0)?, &[5.5, 6.0], &[4.0, 2.0]);
    assert_prox(Ellipsoid::new([0.0; 2], [[1.0, 1.0], [1.0, 1.0]], 4.0)?, &[4.0, 0.0], &[3.0, -1.0]);
    Ok(())
}

#[test]
fn penalties_obey_the_laws_and_shrink_known_points() -> ppgm::Result<()> {
    assert_prox(L1::new(0.8)?, &[1.0, -0.3], &[0.6, 0.0]);
    assert_prox(L1::weighted([0.8, 0.2])?, &[1.0, -0.3], &[0.6, -0.2]);
    assert_prox(Fee::new([1.0; 3], [0.8; 3], [0.2; 3])?, &[2.0, 1.3, 0.5], &[1.6, 1.0, 0.6]);
    assert_prox(Constrained::new(L1::weighted([0.8, 0.0])?, Simplex::new(1.0)?)?, &[1.0, 1.0], &[0.3, 0.7]);
    assert_prox(ElasticNet::new(0.8, 2.0)?, &[1.0, -0.3], &[0.3, 0.0]);
    assert_prox(GroupPenalty::new([2, 1], 2.0)?, &[3.0, 4.0, 0.5], &[2.4, 3.2, 0.0]);
    assert_prox(Constrained::new(L1::new(0.8)?, Bounds::new([0.1, -1.0], [2.0, 0.5])?)?, &[0.2, -3.0], &[0.1, -1.0]);
    assert_prox(
        Product::new().then(2, Simplex::new(1.0)?)?.then(1, L1::new(2.0)?)?,
        &[1.0, 1.0, -3.0],
        &[0.5, 0.5, -2.0],
    );
    assert_prox(Product::new().then(1, NonNegative)?.then(1, L1::new(2.0)?)?, &[-1.0, -3.0], &[0.0, -2.0]);
    Ok(())
}

#[test]
fn empty_and_malformed_sets_are_refused() {
    assert_mentions(Bounds::new([0.0, 2.0], [1.0, 1.0]), &["empty", "entry 1"]);
    assert_mentions(Bounds::new([f64::NAN], [1.0]), &["NaN"]);
    assert_mentions(Bounds::new([0.0], [1.0, 1.0]), &["upper bound", "length 1"]);
    assert_mentions(
        Bounds::new([0.0], Coefficient::table([0.0, 2.0], [array![1.0], array![-1.0]])),
        &["t = 2", "empty"],
    );
    assert_mentions(Ball::new([0.0], -1.0), &["radius"]);
    assert_mentions(HalfSpace::new([0.0], 1.0), &["normal", "zero"]);
    assert_mentions(AffineSet::new(array![[1.0], [2.0]], [1.0, 3.0]), &["empty"]);
    assert_mentions(Polyhedron::new(array![[1.0, 1.0], [-1.0, 0.0], [0.0, -1.0]], [1.0, -1.0, -1.0]), &["empty"]);
    assert_mentions(Turnover::new([0.0], -1.0), &["limit"]);
    assert_mentions(Fee::new([0.0; 2], [0.1; 2], [0.1]), &["fee for selling", "length 2"]);
    assert_mentions(Fee::new([0.0], [-0.1], [0.1]), &["fee for buying", "-0.1"]);
    assert_mentions(Ellipsoid::new([0.0; 2], [[1.0, 2.0], [2.0, 1.0]], 1.0), &["semi-definite", "-1"]);
    assert_mentions(Ellipsoid::new([0.0; 2], [[1.0, 0.5], [0.0, 1.0]], 1.0), &["symmetric"]);
    assert_mentions(Ellipsoid::new([0.0], [[1.0]], 0.0), &["bound"]);
    let swapped = Constrained::new(Simplex::new(1.0).unwrap(), L1::weighted([1.0; 2]).unwrap());
    assert_mentions(swapped, &["a penalty and then a set"]);
    let swapped = Constrained::new(NonNegative, L1::new(1.0).unwrap());
    assert_mentions(
        swapped.and_then(|swapped| ppgm::paper::standard().with_prox(swapped)),
        &["a penalty and then a set"],
    );
    assert_mentions(Constrained::new(NonNegative, L1::weighted([1.0]).unwrap()), &["a penalty and then a set"]);
    assert_mentions(Product::new().then(2, Ball::new([0.0], 1.0).unwrap()), &["part 0"]);
}

#[test]
fn a_part_that_does_not_state_its_size_is_tried_only_at_the_problems() -> ppgm::Result<()> {
    struct SecondIsPositive;
    impl Prox for SecondIsPositive {
        fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
            u[1] = u[1].max(0.0);
        }

        fn is_separable(&self) -> bool {
            true
        }
    }
    let problem = ppgm::paper::standard().with_prox(Constrained::new(L1::new(1.0)?, SecondIsPositive)?)?;
    let mut u = [-2.0; 3];
    problem.prox().prox(0.0, 0.5, &mut u);
    assert_eq!(u, [-1.5, 0.0, -1.5]);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn generated_sets_obey_the_laws((m, set) in (1..6usize).prop_flat_map(|m| (Just(m), strategies::convex_set(m)))) {
        Laws::new().prox(&set, m)?;
    }

    #[test]
    fn a_degenerate_polyhedron_projects_like_the_simplex_that_it_is(u in prop::collection::vec(-3.0..3.0, 1..8)) {
        let m = u.len();
        let faces = Array2::from_shape_fn((m + 2, m), |(k, i)| if k == m { 1.0 } else { -f64::from(k == i || k > m) });
        let bounds = (0..m + 2).map(|k| f64::from(k == m) - f64::from(k > m)).collect::<Vec<_>>();
        assert_abs_diff_eq!(image(&Polyhedron::new(faces, bounds)?, 0.0, &u)[..], image(&Simplex::new(1.0)?, 0.0, &u), epsilon = 1e-10);
    }
}
