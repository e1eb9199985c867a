//! The one place that reads the time of day. Waits and retries use the monotonic clock, so a jump cannot stall them.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

/// The time, in the whole milliseconds that the store keeps.
pub fn now() -> Timestamp {
    from_stored(Timestamp::now().as_millisecond())
}

pub fn from_stored(milliseconds: i64) -> Timestamp {
    Timestamp::from_millisecond(milliseconds).unwrap_or(Timestamp::MAX)
}

pub fn signed(duration: Duration) -> SignedDuration {
    SignedDuration::try_from(duration).unwrap_or(SignedDuration::MAX)
}

pub fn after(time: Timestamp, duration: Duration) -> Timestamp {
    noroshi_codecs::time::shifted(time, signed(duration))
}

pub fn before(time: Timestamp, duration: Duration) -> Timestamp {
    noroshi_codecs::time::shifted(time, -signed(duration))
}

/// How long ago a time was; zero if it has not come.
pub fn since(time: Timestamp) -> Duration {
    Duration::try_from(now().duration_since(time)).unwrap_or_default()
}
