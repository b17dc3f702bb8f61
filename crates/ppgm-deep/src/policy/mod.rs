//! What the methods learn, and the policy that users get.

mod control_network;
mod deep_policy;
mod feedback;
mod learned;
mod region;
mod slices;
mod stored;

pub use control_network::{ControlNetwork, Inputs};
pub use deep_policy::DeepPolicy;
pub use feedback::{Applied, Constant, Feedback, project};
pub use learned::{Learned, Network};
pub use region::Region;
pub use slices::{Controls, Slices};
pub use stored::Reader;
