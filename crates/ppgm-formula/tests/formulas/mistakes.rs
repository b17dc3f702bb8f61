//! Each mistake is an error that shows where it is.

use ppgm_formula::{Model, ModelBuilder};

use crate::support::*;

#[track_caller]
fn assert_refused(builder: ModelBuilder, words: &[&str]) {
    let message = builder.build().unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message} lacks one of {words:?}");
    assert!(message.chars().count() < 300, "{message}");
}

fn with_noises(count: usize) -> ModelBuilder {
    scalar().diffusion([vec![1; count]])
}

#[test]
fn bad_syntax_is_marked_in_the_formula() {
    for (formula, words) in [
        ("x $ u", &["unexpected character `$`", "character 3", "`x ▶$ u`"][..]),
        ("2 x", &["`2 ▶x`", "with `*`"]),
        ("x(1 + u)", &["`x▶(1 + u)`", "with `*`"]),
        ("x²", &["`x▶²`", "with `^`"]),
        ("0,5 * x", &["`0▶,5 * x`", "decimals take a point"]),
        ("1.2.3", &["`1.2.3` is not a number"]),
        ("1e999 * x", &["too large"]),
        ("x * (1 + u", &["`x * ▶(1 + u`", "never closed"]),
        ("x + u)", &["`x + u▶)`", "no `(` is open"]),
        ("x +", &["found the end"]),
        ("", &["found the end"]),
        ("x > 0", &["`step`"]),
        ("max(x)", &["`max` takes 2 arguments or more, found 1"]),
        ("x + 1 / 0", &["`x + 1 / 0`", "inf"]),
    ] {
        assert_refused(scalar().running_cost(formula), &[&["running_cost"], words].concat());
    }
}

#[test]
fn an_unknown_name_gets_the_nearest_known_one() {
    let model = || scalar().parameter("gamma", 2).parameter("sigma", 1).parameter("K", 3);
    assert_refused(model().drift(["x * gama"]), &["drift[0]", "`x * ▶gama`", "did you mean `gamma`?"]);
    assert_refused(model().diffusion([["1", "simga"]]), &["diffusion[0][1]", "did you mean `sigma`?"]);
    assert_refused(model().terminal_cost("x - k"), &["terminal_cost", "did you mean `K`?"]);
    assert_refused(model().running_cost("sqr(x)"), &["unknown function `sqr`", "did you mean `sqrt`?"]);
    assert_refused(model().running_cost("e^x"), &["`exp(x)`"]);
}

#[test]
fn a_name_has_one_meaning() {
    assert_refused(Model::builder(["x", "x"], ["u"]).drift([0, 0]), &["states", "`x` is taken", "a state"]);
    assert_refused(Model::builder(["x"], ["x"]).drift([0]), &["controls", "`x` is taken"]);
    assert_refused(scalar().parameter("u", 1), &["parameters", "`u` is taken", "a control"]);
    assert_refused(scalar().parameter("a", 1).parameter("a", 2), &["`a` is taken", "a parameter"]);
    assert_refused(scalar().parameter("t", 1), &["the time"]);
    assert_refused(Model::builder(["my state"], ["u"]).drift([0]), &["`my state` is not a name"]);
}

#[test]
fn a_name_out_of_place_is_refused() {
    assert_refused(scalar().terminal_cost("x + u^2"), &["terminal_cost", "`u` is a control", "`x + ▶u^2`"]);
    assert_refused(scalar().parameter("a", "2 * x"), &["parameter a", "`x` is a state"]);
    assert_refused(scalar().domain(["t"], ["1"]), &["domain.lower[0]", "`t` is the time"]);
}

#[test]
fn a_wrong_shape_gives_both_sizes() {
    let two_states = || Model::builder(["x", "y"], ["u"]).drift([0, 0]);
    assert_refused(two_states().drift([0]), &["drift", "so 2 in all, found 1"]);
    assert_refused(two_states().diffusion([[1, 1]]), &["diffusion", "a row", "so 2 in all, found 1"]);
    assert_refused(two_states().diffusion([vec![1, 1], vec![1]]), &["diffusion[1]", "found 1"]);
    assert_refused(with_noises(2).correlation([[1]]), &["correlation", "so 2 in all, found 1"]);
    assert_refused(two_states().domain([0], [1]), &["domain", "found 1"]);
    assert_refused(Model::builder([""; 0], ["u"]), &["number of states", "found 0"]);
}

#[test]
fn parameters_must_have_finite_values() {
    let cycle = scalar().parameter("a", "b + 1").parameter("b", "2 * c").parameter("c", "a");
    assert_refused(cycle, &["parameter a", "`b + 1`", "a → b → c → a"]);
    assert_refused(scalar().parameter("a", "a"), &["a → a"]);
    assert_refused(scalar().parameter("a", "log(0)"), &["parameter a", "-inf"]);
    assert_refused(scalar().parameter("a", f64::NAN), &["parameter a", "NaN"]);
    let logarithmic = scalar().parameter("gamma", 1).terminal_cost("x^(1 - gamma) / (1 - gamma)");
    assert_refused(logarithmic, &["terminal_cost", "division by zero"]);
}

#[test]
fn a_matrix_that_is_no_correlation_is_refused() {
    assert_refused(with_noises(2).correlation([[0.04, 0.0], [0.0, 1.0]]), &["[0, 0] is 0.04", "diagonal"]);
    assert_refused(with_noises(2).correlation([[1.0, 1.2], [1.2, 1.0]]), &["1.2", "between -1 and 1"]);
    assert_refused(with_noises(2).correlation([[1.0, 0.2], [0.3, 1.0]]), &["symmetric"]);
    let indefinite = [[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]];
    assert_refused(with_noises(3).correlation(indefinite), &["semi-definite", "-0.8"]);
}

#[test]
fn the_domain_must_hold_the_start() {
    assert_refused(scalar().domain([1], [0]), &["domain", "empty"]);
    let error = scalar().domain([0], [1]).build().unwrap().problem(1.0, [2.0]).unwrap_err();
    assert!(error.to_string().contains("outside the domain"), "{error}");
}

#[test]
fn a_formula_past_a_limit_is_refused() {
    assert_refused(scalar().running_cost("x+".repeat(500_000) + "x"), &["limit of 1000000 characters"]);
    for opening in ["(", "-", "x^", "exp("] {
        assert_refused(scalar().running_cost(opening.repeat(129) + "x"), &["limit of 128 levels"]);
        assert_refused(scalar().running_cost(opening.repeat(200_000)), &["limit of 128 levels"]);
    }
}
