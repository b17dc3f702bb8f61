//! Loops over paths, compiled for several instruction sets and chosen at run time.

pub use super::product::{Weights, add_block_product, add_lower_product, add_product, set_affine, set_product};

/// Runs `body` with the widest vector instructions of this processor. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(body)
}

/// Whether `mul_add` is one instruction inside [`vectorised`].
#[inline]
pub fn has_fused_multiply_add() -> bool {
    !matches!(pulp::Arch::new(), pulp::Arch::Scalar) && !cfg!(target_family = "wasm")
}

/// `a · b + c`. `FUSED` must come from [`has_fused_multiply_add`], or it is a slow library call.
#[inline(always)]
pub fn mul_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// `out[i] = f(out[i])`.
#[inline]
pub fn map(out: &mut [f64], f: impl Fn(f64) -> f64) {
    vectorised(
        #[inline(always)]
        || out.iter_mut().for_each(|out| *out = f(*out)),
    );
}

/// `out[i] = f(out[i], a[i])`.
#[inline]
pub fn zip(out: &mut [f64], a: &[f64], f: impl Fn(f64, f64) -> f64) {
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(a).for_each(|(out, &a)| *out = f(*out, a)),
    );
}

/// `out[i] = f(out[i], a[i], b[i])`.
#[inline]
pub fn zip2(out: &mut [f64], a: &[f64], b: &[f64], f: impl Fn(f64, f64, f64) -> f64) {
    vectorised(
        #[inline(always)]
        || out.iter_mut().zip(a).zip(b).for_each(|((out, &a), &b)| *out = f(*out, a, b)),
    );
}

/// `out += scale · a`.
pub fn add_scaled(out: &mut [f64], scale: f64, a: &[f64]) {
    zip(out, a, |out, a| out + scale * a);
}

/// Adds to `out` each of the `rows`, which are as long as it, times its weight. Weights of zero cost nothing.
pub fn add_combination(out: &mut [f64], rows: &[f64], weights: &[f64]) {
    vectorised(
        #[inline(always)]
        || {
            for (row, &weight) in rows.chunks_exact(out.len()).zip(weights) {
                if weight != 0.0 {
                    out.iter_mut().zip(row).for_each(|(out, entry)| *out += weight * entry);
                }
            }
        },
    );
}

/// Adds to each path's entry of `out` `scale` times the dot product of its vectors in the batches `a` and `b`.
pub fn add_path_dots(out: &mut [f64], scale: f64, a: &[f64], b: &[f64]) {
    for (a, b) in a.chunks_exact(out.len()).zip(b.chunks_exact(out.len())) {
        zip2(out, a, b, |out, a, b| out + scale * a * b);
    }
}

/// Adds to each path's vector in the batch `out` its vector in `a` times its weight.
pub fn add_weighted_rows(out: &mut [f64], a: &[f64], weights: &[f64]) {
    for (out, a) in out.chunks_exact_mut(weights.len()).zip(a.chunks_exact(weights.len())) {
        zip2(out, a, weights, |out, a, weight| out + a * weight);
    }
}

/// Joins every `f(a[i], b[i])` to 0, in an order that does not depend on the instruction set.
#[inline(always)]
fn fold_by(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    const LANES: usize = 16;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest = a_rest.iter().zip(b_rest).fold(0.0, |rest, (&a, &b)| join(rest, f(a, b)));
    if a.is_empty() {
        return rest;
    }
    let lanes = vectorised(
        #[inline(always)]
        || {
            let mut lanes = [0.0; LANES];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    lanes[lane] = join(lanes[lane], f(a[lane], b[lane]));
                }
            }
            lanes
        },
    );
    join(lanes.into_iter().fold(0.0, &join), rest)
}

/// `Σ f(a[i], b[i])`.
#[inline]
pub fn sum_by(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> f64 {
    fold_by(a, b, f, |sum, term| sum + term)
}

/// The largest `f(a[i], b[i])` or 0, ignoring NaN.
#[inline]
pub fn max_by(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> f64 {
    fold_by(a, b, f, |most, value| if value > most { value } else { most })
}

pub fn sum(a: &[f64]) -> f64 {
    sum_by(a, a, |a, _| a)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_by(a, b, |a, b| a * b)
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    sum_by(a, b, |a, b| (a - b) * (a - b))
}

pub fn all_finite(values: &[f64]) -> bool {
    // Without an early exit the loop uses vector instructions.
    vectorised(
        #[inline(always)]
        || values.iter().fold(true, |all, value| all & value.is_finite()),
    )
}

/// The largest absolute value, ignoring NaN.
pub fn max_abs<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most })
}

/// The entry that has this share of the others below it, or zero if there is none. NaN counts as infinite.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().map(|value| value.min(f64::INFINITY)).collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    let rank = last.min((share * values.len() as f64) as usize);
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_rank_nan_last() {
        let values = [3.0, -f64::NAN, 1.0, 2.0];
        assert_eq!([0.0, 0.25, 0.5, 1.0].map(|share| quantile(values, share)), [1.0, 2.0, 3.0, f64::INFINITY]);
        assert_eq!(median([]), 0.0);
    }

    #[test]
    fn sums_match_plain_loops_at_every_length() {
        for len in 0..70 {
            let a: Vec<f64> = (0..len).map(|i| f64::from(i) - 20.0).collect();
            assert_eq!(sum(&a), a.iter().sum::<f64>());
            assert_eq!(max_by(&a, &a, |a, b| a * b), a.iter().map(|a| a * a).fold(0.0, f64::max));
            assert_eq!(dot(&a, &a), a.iter().map(|a| a * a).sum::<f64>());
        }
    }

    #[test]
    fn one_bad_value_is_found_anywhere() {
        assert!(all_finite(&[f64::MAX; 37]));
        for bad in [f64::NAN, f64::INFINITY] {
            for index in 0..37 {
                let mut values = [1.0; 37];
                values[index] = bad;
                assert!(!all_finite(&values));
            }
        }
    }
}
