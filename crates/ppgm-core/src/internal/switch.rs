/// Returns a function of the time, the state and the control, and adds its gradients to the last two slices.
type Level = dyn Fn(f64, &[f64], &[f64], &mut [f64], &mut [f64]) -> f64 + Send + Sync;

/// A surface across which a formula may jump: where the argument of a `step` or a `sign` is zero.
pub struct Switch {
    /// The formula's label and text.
    pub formula: String,
    pub level: Box<Level>,
    /// The states that the level depends on, and whether it depends on a control.
    pub states: Vec<usize>,
    pub has_control: bool,
}
