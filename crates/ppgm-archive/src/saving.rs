/// Writes the methods `save` and `load` for a type that has `to_archive` and `from_archive`.
#[doc(hidden)]
#[macro_export]
macro_rules! save_and_load {
    ($($prox:ident: $prox_type:ty)?) => {
        /// Writes it to a file, atomically. The file also states the problem, as far as that is not code, so the `ppgm`
        /// command can open it.
        ///
        /// # Errors
        /// If the file cannot be written. An earlier one is then left whole.
        pub fn save(&self, path: impl AsRef<std::path::Path>) -> ::ppgm_core::Result<()> {
            self.to_archive().write(path.as_ref())
        }

        /// Reads a saved one, which gives the same controls bit for bit.
        $(#[doc = concat!("Pass the same `", stringify!($prox), "` again, since it may be code.")])?
        ///
        /// # Errors
        /// If the file is missing, damaged, of a newer format or from another solver.
        $(#[doc = concat!("Also if it was saved with another `", stringify!($prox), "`.")])?
        pub fn load(path: impl AsRef<std::path::Path> $(, $prox: $prox_type)?) -> ::ppgm_core::Result<Self> {
            Self::from_archive(&$crate::Archive::read(path.as_ref())? $(, $prox)?)
        }
    };
}
