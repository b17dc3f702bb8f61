//! Named formulas.

use ppgm_core::RunningCost;

use crate::support::*;

#[test]
fn a_definition_is_its_formula_in_brackets_wherever_it_is_given() {
    let builder = scalar().definition("outer", "-inner^2 / inner").definition("inner", "a * x + u - t");
    let model = builder.parameter("a", 2.0).running_cost("outer * inner").build().unwrap();
    assert_eq!(along_batch(&model.running_cost(), 1.0, &[3.0], &[-1.0]), [[-16.0, -16.0, -8.0]]);
    assert_eq!(model.with_parameter("a", 1.0).unwrap().running_cost().cost(1.0, &[3.0], &[-1.0]), -1.0);
}

#[test]
fn a_long_chain_that_doubles_at_each_link_stays_small() {
    let link = |k: usize| (format!("d{k}"), format!("(d{0} + d{0}) / 2 + 1", k - 1));
    let builder = (1..=200)
        .map(link)
        .fold(scalar().definition("d0", "x"), |builder, (name, text)| builder.definition(name, text));
    assert_eq!(builder.running_cost("d200").build().unwrap().running_cost().cost(0.0, &[1.0], &[0.0]), 201.0);
}

#[test]
fn a_mistake_in_one_is_found_even_if_it_is_not_used() {
    for (builder, words) in [
        (scalar().definition("a", "b").definition("b", "a + x"), "cycle"),
        (scalar().definition("a", "x +"), "`x +▶`"),
        (scalar().definition("x", "1"), "`x`"),
        (scalar().definition("a", "x").parameter("p", "a"), "`a`"),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
