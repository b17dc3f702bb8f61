//! What to write instead of a mistake, which is often the habit of another language.

use super::functions::Function;
use crate::formula::quote;

/// How many known names a message lists.
const MOST_LISTED: usize = 8;
pub const CONDITIONAL: &str = "write `where(a < b, yes, no)`";
const ONE_COMPARISON: &str = "`where` takes one comparison, so put another `where` in its branch";
const PACKAGES: [&str; 12] =
    ["np", "numpy", "math", "Math", "jnp", "torch", "tf", "scipy", "sp", "sympy", "ca", "casadi"];

/// What other languages call a function, and how it is written here.
const TRANSLATIONS: [(&[&str], &str); 30] = [
    (&["if", "ifelse", "if_else", "iif", "select", "piecewise"], "where(a < b, yes, no)"),
    (&["arcsin"], "asin(x)"),
    (&["arccos"], "acos(x)"),
    (&["arctan"], "atan(x)"),
    (&["arctan2"], "atan2(y, x)"),
    (&["arcsinh"], "asinh(x)"),
    (&["arctanh", "atanh"], "log((1 + x) / (1 - x)) / 2"),
    (&["arccosh", "acosh"], "log(x + sqrt(x^2 - 1))"),
    (&["maximum", "fmax", "pmax"], "max(a, b)"),
    (&["minimum", "fmin", "pmin"], "min(a, b)"),
    (&["clip", "sat", "saturate"], "clamp(x, low, high)"),
    (&["relu", "pos"], "max(x, 0)"),
    (&["fabs", "absolute"], "abs(x)"),
    (&["power", "powi", "powf"], "x^y"),
    (&["square"], "x^2"),
    (&["cbrt"], "x^(1/3)"),
    (&["exp2"], "2^x"),
    (&["expit", "logistic"], "sigmoid(x)"),
    (&["heaviside", "indicator"], "step(x)"),
    (&["sgn", "signum"], "sign(x)"),
    (&["ceil", "ceiling"], "-floor(-x)"),
    (&["round", "rint"], "floor(x + 0.5)"),
    (&["remainder"], "mod(x, period)"),
    (&["rem", "fmod"], "sign(x) * mod(abs(x), abs(period))"),
    (&["normcdf", "ndtr", "pnorm", "cdf", "phi"], "normal_cdf(x)"),
    (&["normpdf", "dnorm", "pdf"], "exp(-x^2 / 2) / sqrt(2 * pi)"),
    (&["logaddexp"], "a + softplus(b - a)"),
    (&["norm"], "hypot(x, y)"),
    (&["sum", "mean"], "x1 + x2"),
    (&["dot", "matmul", "inner"], "a1 * x1 + a2 * x2"),
];

/// The known name that `found` is a slip for, if one is close enough.
pub fn nearest<'a>(found: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let comparable = |name: &str| name.trim().chars().take(64).collect::<String>().to_lowercase();
    let found = comparable(found);
    let distance = |name: &'a str| {
        let other = comparable(name);
        let (length, other_length) = (found.chars().count(), other.chars().count());
        let edits = strsim::damerau_levenshtein(&found, &other);
        let is_slip = 3 * edits <= length.max(other_length);
        let is_part = length.min(other_length) >= 3 && (other.contains(&found) || found.contains(&other));
        (is_slip || is_part).then_some((edits, name))
    };
    known.into_iter().filter_map(distance).min_by_key(|candidate| candidate.0).map(|candidate| candidate.1)
}

/// Asks whether the nearest of the `known` names was meant, or else lists them.
pub fn suggestion(found: &str, known: &[&str]) -> String {
    match nearest(found, known.iter().copied()) {
        Some(name) => format!("did you mean {}?", quote(name)),
        None if known.is_empty() => "there are none".into(),
        None => {
            let more = if known.len() > MOST_LISTED { ", …" } else { "" };
            format!("known here: {}{more}", known[..known.len().min(MOST_LISTED)].join(", "))
        }
    }
}

pub fn for_unknown_name(name: &str, known: &[&str]) -> String {
    let is_differential = |rest: &str| {
        rest == "t"
            || known.contains(&rest)
            || ["W", "w", "B", "Z", "z"]
                .contains(&rest.trim_end_matches(|c: char| c.is_ascii_digit() || "_t".contains(c)))
    };
    let advice = match name {
        "e" => "write `exp(x)` for a power of e",
        "T" | "horizon" => "the horizon has no name of its own: make it a parameter, and give that as the horizon",
        "time" => "the time is `t`",
        "inf" | "Inf" | "infinity" => "a formula must be finite, and an infinite bound is written alone",
        _ if name.strip_prefix('d').is_some_and(is_differential) => {
            "leave out `dt` and `dW`: the drift is the factor of `dt`, and the diffusion holds those of the noises"
        }
        _ if Function::named(name).is_some() => return format!("write `{name}(…)` to call it"),
        _ if translation(name).is_some_and(|written| written.starts_with("where")) => CONDITIONAL,
        _ => return suggestion(name, known),
    };
    advice.into()
}

fn translation(function: &str) -> Option<&'static str> {
    let function = function.to_lowercase();
    TRANSLATIONS.iter().find(|entry| entry.0.contains(&function.as_str())).map(|entry| entry.1)
}

pub fn for_unknown_function(name: &str) -> String {
    let slip = || nearest(name, Function::all().map(|entry| entry.0)).map(|name| format!("did you mean `{name}`?"));
    let unlike_any = || "give a formula of your own a name among the definitions, and use it without brackets".into();
    translation(name).map(|written| format!("write `{written}`")).or_else(slip).unwrap_or_else(unlike_any)
}

/// For `name(`, where the name is the model's own and `rest` follows the bracket.
pub fn for_call_of_value(name: &str, rest: &str, is_known: impl Fn(&str) -> bool) -> String {
    let inside = rest.split_once(')').map_or("", |(inside, _)| inside.trim());
    if Function::yields(name) {
        format!(
            "this model has a `{name}` of its own, which hides the function; rename it, or write a product with `*`"
        )
    } else if inside == "t" {
        format!("write `{name}` alone, which is its value at time t")
    } else if !inside.is_empty() && is_known(&format!("{name}{inside}")) {
        format!("write `{name}{inside}`")
    } else {
        "write a product with `*`; a name takes no arguments".into()
    }
}

/// For a word that stands where an operator should.
pub fn for_stray_word(word: &str) -> &'static str {
    match word {
        "if" | "else" | "then" => "for `yes if a < b else no`, write `where(a < b, yes, no)`",
        "and" | "or" => ONE_COMPARISON,
        "mod" => "write `mod(x, period)`",
        _ => "write a product with `*`",
    }
}

pub fn for_stray_comparison(is_within_where: bool) -> &'static str {
    match is_within_where {
        true => "`where` takes one comparison, with no brackets around it; put another `where` in its branch",
        false => "a comparison is no number: write `where(a < b, 1, 0)`, or use `step`",
    }
}

/// For a character that the language lacks, between these parts of the formula.
pub fn for_character(character: char, before: &str, after: &str) -> Option<String> {
    let advice = match character {
        '.' => return for_dot(before, after),
        '=' | '!' | '~' if after.starts_with('=') => "`where` compares with `<`, `<=`, `>` or `>=` only",
        '=' => "write only the right side of an equation",
        '?' | ':' => CONDITIONAL,
        '&' => ONE_COMPARISON,
        '|' if after.starts_with('|') => "write `hypot(x, y)` for a norm; `where` takes one comparison",
        '|' => "write `abs(x)`",
        '%' => "write `mod(x, period)` for a remainder, and 0.05 for 5%",
        '[' | ']' | '{' | '}' => "only round brackets group, and each state has a name of its own",
        '@' | '\'' => "formulas have no matrices or derivatives, so write out each term",
        '\\' => "write a name without its backslash, and a fraction with `/`",
        ';' => "a formula is one expression, with no `;`",
        '²' | '³' => "write a power with `^`",
        '×' | '·' => "write a product with `*`",
        _ => return None,
    };
    Some(advice.into())
}

fn for_dot(before: &str, after: &str) -> Option<String> {
    if let Some(operator) = after.chars().next().filter(|operator| "^*/".contains(*operator)) {
        return Some(format!("write `{operator}` without the dot, since a formula is of single numbers"));
    }
    let ends_name = |character: char| !(character.is_alphanumeric() || character == '_');
    let path = after.split(|character| ends_name(character) && character != '.').next()?;
    let (owner, member) = (before.rsplit(ends_name).next()?, path.rsplit('.').next()?);
    Some(match member {
        "" => return None,
        "T" => "formulas have no matrices, so write out each term".into(),
        _ if Function::named(member).is_some() => format!("write `{member}(…)`, with nothing before it"),
        _ if after[path.len()..].starts_with('(') => for_unknown_function(member),
        _ if PACKAGES.contains(&owner) && member != "pi" => for_unknown_name(member, &["pi"]),
        _ => format!("write `{member}`, with nothing before it"),
    })
}
