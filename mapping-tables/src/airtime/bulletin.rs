use jiff::Timestamp;
use noroshi_codecs::l1s::dcx::{Dcx, Onset};
use serde::{Deserialize, Serialize};

use crate::Channel;

/// A message that names its own places, as J-Alert's do. It is sent, repeated and then forgotten.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bulletin {
    /// Whose it is, and of what.
    pub channel: Channel,
    /// When it was issued.
    pub onset: Timestamp,
    pub(crate) dcx: Dcx,
}

impl Bulletin {
    /// The message, sent at `now`.
    pub fn message(&self, now: Timestamp) -> Dcx {
        let mut dcx = self.dcx.clone();
        dcx.camf.onset = Onset::new(self.onset, now);
        dcx
    }
}
