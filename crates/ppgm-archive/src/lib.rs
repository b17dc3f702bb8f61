//! The file behind saved solutions and checkpoints. It serves the `ppgm` crates, which are released together, and is not
//! public API.
#![doc(hidden)]

mod archive;
mod atomic;
mod fingerprint;
mod history;
mod origin;
mod saving;

pub use archive::Archive;
pub use atomic::write_atomically;
pub use fingerprint::Fingerprint;
pub use origin::{DESCRIPTION, FILES, Origin};
