//! Each workload in each engine's terms.

#[cfg(feature = "peers")]
pub mod casbin;
#[cfg(feature = "peers")]
pub mod cedar;
pub mod floor;
#[cfg(feature = "peers")]
pub mod regorus;
pub mod sayso;

use crate::Result;
use crate::workloads::Ask;

/// An engine with a workload loaded.
pub trait Engine {
    type Request;

    /// Puts the names into the engine's own request type, and looks nothing up.
    fn request(&self, ask: &Ask) -> Result<Self::Request>;

    fn permits(&mut self, request: &Self::Request) -> Result<bool>;
}
