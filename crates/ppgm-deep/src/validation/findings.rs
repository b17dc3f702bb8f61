/// What an audit finds, in units of cost.
#[derive(Debug, Clone, Copy, Default)]
pub struct Findings {
    pub loss: f64,
    /// The part of the loss that the fitted adjoint does not see.
    pub unseen: f64,
    /// The same two with all of the pathwise correction, which overstates them.
    pub loss_with_noise: f64,
    pub unseen_with_noise: f64,
    /// The benefit of control: what the least control would lose through the Hamiltonian's curvature, and through the
    /// slope that presses the best against its limits.
    pub curved: f64,
    pub pressed: f64,
}

/// A control that is pressed against its limit loses in proportion to its error, not to the square, so that part of the
/// benefit counts this many times.
const PRESSED_WEIGHT: f64 = 6.25;

/// The benefit that errors are measured against.
pub fn weighted_benefit(curved: f64, pressed: f64) -> f64 {
    curved + PRESSED_WEIGHT * pressed
}

/// Processes add up flat lists of numbers.
impl Findings {
    pub const LEN: usize = 6;

    pub fn write(self, sums: &mut [f64]) {
        let Self { loss, unseen, loss_with_noise, unseen_with_noise, curved, pressed } = self;
        sums.copy_from_slice(&[loss, unseen, loss_with_noise, unseen_with_noise, curved, pressed]);
    }

    pub fn read(sums: &[f64]) -> Self {
        let [loss, unseen, loss_with_noise, unseen_with_noise, curved, pressed] =
            std::array::from_fn(|index| sums[index]);
        Self { loss, unseen, loss_with_noise, unseen_with_noise, curved, pressed }
    }
}
