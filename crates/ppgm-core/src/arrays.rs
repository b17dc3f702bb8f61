use ndarray::{Array, Array1, Array2, ArrayBase, Data, Dimension, Ix1, Ix2};

/// What can be passed as a vector (`Ix1`) or a matrix (`Ix2`): an `ndarray` array or view, and a `Vec`, slice or array
/// of numbers or of rows, each owned or borrowed.
pub trait IntoArray<D> {
    /// The same numbers.
    fn into_array(self) -> Array<f64, D>;
}

impl<S: Data<Elem = f64>, D: Dimension> IntoArray<D> for ArrayBase<S, D> {
    fn into_array(self) -> Array<f64, D> {
        self.into_owned()
    }
}

impl<S: Data<Elem = f64>, D: Dimension> IntoArray<D> for &ArrayBase<S, D> {
    fn into_array(self) -> Array<f64, D> {
        self.to_owned()
    }
}

macro_rules! lists {
    ($([$($len:ident)?] $numbers:ty, $rows:ty;)+) => {$(
        impl<$(const $len: usize)?> IntoArray<Ix1> for $numbers {
            fn into_array(self) -> Array1<f64> {
                self.to_vec().into()
            }
        }

        impl<const COLUMNS: usize, $(const $len: usize)?> IntoArray<Ix2> for $rows {
            fn into_array(self) -> Array2<f64> {
                Array2::from_shape_fn((self.len(), COLUMNS), |(i, j)| self[i][j])
            }
        }
    )+};
}

lists! {
    [LEN] [f64; LEN], [[f64; COLUMNS]; LEN];
    [LEN] &[f64; LEN], &[[f64; COLUMNS]; LEN];
    [] &[f64], &[[f64; COLUMNS]];
    [] Vec<f64>, Vec<[f64; COLUMNS]>;
    [] &Vec<f64>, &Vec<[f64; COLUMNS]>;
}

/// A vector argument as a `Vec`.
pub fn to_vec(vector: impl IntoArray<Ix1>) -> Vec<f64> {
    vector.into_array().to_vec()
}
