//! What a message suggests.

use crate::support::*;

fn message(formula: &str) -> String {
    scalar().parameter("kappa", 1.0).running_cost(formula).build().unwrap_err().to_string()
}

#[test]
fn what_is_pasted_from_another_language_is_told_what_to_write() {
    for (formula, words) in [
        ("np.exp(x)", "write `exp(…)`"),
        ("np.maximum(x, 0)", "write `max(a, b)`"),
        ("scipy.special.expit(x)", "write `sigmoid(x)`"),
        ("np.pi * x", "write `pi`"),
        ("x.^2", "write `^` without the dot"),
        ("x .* u", "write `*` without the dot"),
        ("x(t)", "write `x` alone"),
        ("x if x > 0 else 0", "where(a < b, yes, no)"),
        ("if(x > 0, x, 0)", "where(a < b, yes, no)"),
        ("u ? x : 0", "where(a < b, yes, no)"),
        ("(x > 0) * u", "where(a < b, 1, 0)"),
        ("where(x == 0, 1, 0)", "`<`, `<=`, `>` or `>=`"),
        ("x[0]", "round brackets"),
        ("|x|", "abs(x)"),
        ("u * dt", "leave out `dt`"),
        ("x * dW1", "leave out `dt` and `dW`"),
        ("T - t", "make it a parameter"),
        ("kapa * x", "did you mean `kappa`"),
        ("sigmod(x)", "did you mean `sigmoid`"),
    ] {
        assert!(message(formula).contains(words), "{}", message(formula));
    }
}

#[test]
fn a_name_that_is_like_no_other_gets_no_guess() {
    for formula in ["y", "T", "dt", "wealth", "if", "gamma(x)"] {
        assert!(!message(formula).contains("did you mean"), "{}", message(formula));
    }
}
