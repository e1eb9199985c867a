//! What to send in each of the satellite's few slots.
//!
//! The link carries 14 DCX frames a minute. The [`Planner`] holds what should be in force and what receivers
//! have been told, and picks each frame so as to close the gap, most urgent first. It has no clock and no socket.

mod board;
mod bulletin;
mod carousel;
mod coverage;
mod group;
mod orders;
mod overview;
mod pacing;
mod packing;
mod planner;
mod regroup;
mod shaping;
mod tickets;

pub use bulletin::Bulletin;
pub(crate) use carousel::Report;
pub use carousel::Topic;
pub use coverage::{centres, covered_places};
pub use orders::Orders;
pub use overview::Planned;
pub use pacing::Pacing;
pub use planner::{Airing, Planner, Purpose};
pub use tickets::Settled;
