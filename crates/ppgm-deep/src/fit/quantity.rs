use std::ops::Range;

/// Some rows of the targets, which become one network.
#[derive(Debug, Clone)]
pub struct Quantity {
    pub rows: Range<usize>,
    pub role: Role,
    /// What an error of 1 in each row is worth, so that the rows' errors can be added.
    pub units: Vec<f64>,
    /// For a control, a number of the sign that it must keep for the cost to be finite, or else zero.
    pub signs: Vec<f64>,
    /// The relative error below which a better fit is not worth training for. `None` leaves the training to others.
    pub good_enough: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// A gradient, with a row for each state.
    Adjoint,
    Control,
}

impl Role {
    /// The price of a hidden unit's squared change of slope. The adjoint is fitted again at every step, so its errors
    /// add up and it must follow its targets closely. The control is better off smooth where paths are few.
    /// Among more states, `n`, the targets are noisier and the paths sparser.
    pub fn ridge(self, n: usize) -> f64 {
        let in_the_plane = match self {
            Self::Adjoint => 1e-8,
            Self::Control => 1e-7,
        };
        in_the_plane * (0.25 * (n * n) as f64).max(1.0)
    }
}
