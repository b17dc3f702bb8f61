//! Adams's formulas on uneven points.

/// The most slopes that a formula rests on.
pub const ORDER: usize = 9;

/// Gauss's five points on [0, 1] and their weights, which are exact to that degree.
const QUADRATURE: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_54),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_23),
    (0.5, 0.284_444_444_444_444_44),
    (0.769_234_655_052_841_5, 0.239_314_335_249_683_23),
    (0.953_089_922_969_332, 0.118_463_442_528_094_54),
];

/// One stride, from the polynomial through the slopes at earlier points.
pub struct Adams {
    /// The weights of those slopes in the polynomial's integral over the stride.
    pub integral: [f64; ORDER],
    /// Their weights in its value at the end.
    pub extrapolation: [f64; ORDER],
    /// What the integral gains for each unit by which the true slope at the end exceeds that value.
    pub correction: f64,
}

impl Adams {
    /// The stride runs from the last of the `points` to `end`.
    pub fn new(points: &[f64], end: f64) -> Self {
        let start = points[points.len() - 1];
        let mut scales = [1.0; ORDER];
        for (j, scale) in scales.iter_mut().enumerate().take(points.len()) {
            let gaps = points.iter().enumerate().map(|(k, other)| if k == j { 1.0 } else { points[j] - other });
            *scale = gaps.product::<f64>().recip();
        }
        // Lagrange's polynomials at `x`, and the one that is zero at every point.
        let basis = |x: f64| {
            let vanishing: f64 = points.iter().map(|point| x - point).product();
            let mut values = [0.0; ORDER];
            for ((value, scale), point) in values.iter_mut().zip(scales).zip(points) {
                *value = scale * vanishing / (x - point);
            }
            (values, vanishing)
        };
        let (extrapolation, at_end) = basis(end);
        let (mut integral, mut correction) = ([0.0; ORDER], 0.0);
        for (position, weight) in QUADRATURE {
            let ((values, vanishing), weight) = (basis(start + position * (end - start)), weight * (end - start));
            integral.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
            correction += weight * vanishing / at_end;
        }
        Self { integral, extrapolation, correction }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prediction_is_exact_to_degree_eight_and_the_correction_to_nine() {
        let (points, end) = ([-0.9, -0.8, -0.55, -0.4, -0.2, 0.0, 0.1, 0.3, 0.45], 0.7);
        let adams = Adams::new(&points, end);
        for degree in 0..=10 {
            let apply =
                |weights: [f64; ORDER]| weights.iter().zip(points).map(|(w, t)| w * t.powi(degree)).sum::<f64>();
            let exact = (end.powi(degree + 1) - points[8].powi(degree + 1)) / f64::from(degree + 1);
            let predicted = apply(adams.integral);
            let corrected = predicted + adams.correction * (end.powi(degree) - apply(adams.extrapolation));
            assert_eq!((predicted - exact).abs() < 1e-12, degree <= 8);
            assert_eq!((corrected - exact).abs() < 1e-12, degree <= 9);
        }
    }
}
