//! The quadrature over a jump's mark.

/// The normal density is below 1e-7 of its peak beyond this.
const FURTHEST: f64 = 5.7;

/// Marks with their weights. The trapezoidal rule is as exact as Gauss's for a smooth integrand, and far better where a
/// jump crosses a boundary.
pub struct Marks(pub Vec<(f64, f64)>);

impl Marks {
    pub fn new(count: f64) -> Self {
        Self::shifted(count, 0.0)
    }

    /// All moved by a share of their spacing. Over uniform shares the rule has no bias, whatever the integrand.
    pub fn shifted(count: f64, share: f64) -> Self {
        let half = (0.5 * count).floor() as i32;
        let marks = (-half..=half).map(|index| FURTHEST * (f64::from(index) + share) / f64::from(half));
        let density = |mark: f64| (-0.5 * mark * mark).exp();
        let total: f64 = marks.clone().map(density).sum();
        Self(marks.map(|mark| (mark, density(mark) / total)).collect())
    }
}
