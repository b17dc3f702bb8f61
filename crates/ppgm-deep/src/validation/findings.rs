/// What an audit finds, in units of cost.
#[derive(Debug, Clone, Copy, Default)]
pub struct Findings {
    pub loss: f64,
    /// The part of the loss that the fitted adjoint does not see.
    pub unseen: f64,
    /// The same with all of the pathwise correction, which overstates it.
    pub unseen_with_noise: f64,
    /// What the controls have at stake through the Hamiltonian's curvature, and by pressing against their limits.
    pub curved: f64,
    pub pressed: f64,
}

/// Processes add up flat lists of numbers.
impl Findings {
    pub const LEN: usize = 5;

    pub fn write(self, sums: &mut [f64]) {
        sums.copy_from_slice(&[self.loss, self.unseen, self.unseen_with_noise, self.curved, self.pressed]);
    }

    pub fn read(sums: &[f64]) -> Self {
        Self { loss: sums[0], unseen: sums[1], unseen_with_noise: sums[2], curved: sums[3], pressed: sums[4] }
    }
}
