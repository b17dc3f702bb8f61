//! What the methods learn, and the policy that users get.

mod control_network;
mod deep_policy;
mod feedback;
mod learned;
mod limits;
mod region;
mod slices;
mod stored;
mod stored_value;
mod valued;

pub use control_network::{ControlNetwork, Inputs};
pub use deep_policy::DeepPolicy;
pub use feedback::{Applied, Constant, Feedback, project};
pub use learned::{Learned, Network};
pub use limits::{Barrier, LimitedProx};
pub use region::Region;
pub use slices::{Controls, Slices};
pub use stored::Reader;
pub use valued::{Layout, Slice, Valued};
