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
    pub fn ridge(self) -> f64 {
        match self {
            Self::Adjoint => crate::knob("RA", 1e-8),
            Self::Control => crate::knob("RC", 1e-7),
        }
    }
}
