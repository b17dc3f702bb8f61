/// A time, a state and a control.
#[derive(Debug, Clone)]
pub struct Point {
    pub t: f64,
    pub x: Vec<f64>,
    pub u: Vec<f64>,
}

impl std::fmt::Display for Point {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "t = {}, x = {:?}, u = {:?}", self.t, self.x, self.u)
    }
}

impl Point {
    /// The states and then the controls.
    pub fn entries(&self) -> impl Iterator<Item = f64> {
        self.x.iter().chain(&self.u).copied()
    }

    /// The same point with its first entries moved by these lengths.
    pub fn shifted(&self, lengths: impl IntoIterator<Item = f64>) -> Self {
        let mut shifted = self.clone();
        shifted.x.iter_mut().chain(&mut shifted.u).zip(lengths).for_each(|(entry, length)| *entry += length);
        shifted
    }

    /// The same point with entry `index` of `(x, u)` moved by `length`.
    pub fn moved(&self, index: usize, length: f64) -> Self {
        let mut moved = self.clone();
        *moved.x.iter_mut().chain(&mut moved.u).nth(index).expect("an index of the state or the control") += length;
        moved
    }

    /// Calls a function that writes gradients in `x` and `u`, and joins them.
    pub fn gradient(&self, write: impl FnOnce(&mut [f64], &mut [f64])) -> Vec<f64> {
        let mut joined = vec![0.0; self.x.len() + self.u.len()];
        let (grad_x, grad_u) = joined.split_at_mut(self.x.len());
        write(grad_x, grad_u);
        joined
    }
}
