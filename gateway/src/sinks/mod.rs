//! Sinks. A new kind is one folder and one line of [`KINDS`].

mod commons;
mod directory;
mod endpoint;
pub mod uplink;

use std::{path::Path, pin::Pin, time::Duration};

use noroshi_mapping::{Format, Tables};
use serde::{Deserialize, de::DeserializeOwned};

use crate::{
    config::{Fault, Interval, IntervalOrOff, Section},
    lane::{Courier, Filter, Lane},
};

const KINDS: &[(&str, Parser)] = &[
    ("commons", parser::<commons::Config>),
    ("directory", parser::<directory::Config>),
    ("uplink", parser::<uplink::Config>),
];

/// A task that runs until the gateway stops. If it ends sooner, so does the gateway.
pub type Task = Pin<Box<dyn Future<Output = anyhow::Result<()>> + Send>>;
/// A sink that has all it needs but its lane.
pub type Driver = Box<dyn FnOnce(Lane) -> Task + Send>;
type Parser = fn(Section<'_>) -> Result<Box<dyn Kind>, Fault>;

/// The keys of one kind of sink.
pub trait Kind: Send + Sync {
    /// What it is sent.
    fn format(&self) -> Format;

    /// A further format that the translator must make for it.
    fn also_needs(&self) -> Option<Format> {
        None
    }

    /// Reads its secrets and certificates, with paths relative to `folder`. It contacts no one.
    fn build(&self, folder: &Path) -> anyhow::Result<Driver>;
}

fn parser<K: Kind + DeserializeOwned + 'static>(section: Section<'_>) -> Result<Box<dyn Kind>, Fault> {
    Ok(Box::new(section.finish::<K>()?))
}

fn drive(courier: impl Courier) -> Driver {
    Box::new(|lane| Box::pin(lane.run(courier)))
}

pub struct SinkConfig {
    pub name: String,
    pub kind_name: &'static str,
    pub kind: Box<dyn Kind>,
    pub filter: Filter,
    pub lane: LaneConfig,
}

#[derive(Debug, Deserialize)]
#[serde(default)]
pub struct LaneConfig {
    /// Attempts at one time. Only with 1 do different documents arrive strictly in order of urgency.
    pub concurrency: usize,
    pub max_backoff: Interval,
    pub expire_after: IntervalOrOff,
    pub supersede_after: IntervalOrOff,
}

impl Default for LaneConfig {
    fn default() -> Self {
        Self {
            concurrency: 8,
            max_backoff: Interval(Duration::from_secs(10)),
            expire_after: IntervalOrOff(Some(Duration::from_hours(24))),
            supersede_after: IntervalOrOff(Some(Duration::from_mins(5))),
        }
    }
}

impl SinkConfig {
    pub fn read(name: String, mut section: Section<'_>, tables: &Tables) -> Result<Self, Fault> {
        let (kind_name, parse) = section.take_kind(KINDS)?;
        let filter = Filter::take(&mut section, tables)?;
        let concurrency_at = section.offset_of("concurrency");
        let lane: LaneConfig = section.take_keys(&["concurrency", "max_backoff", "expire_after", "supersede_after"])?;
        if !(1..=1024).contains(&lane.concurrency) {
            return Err(Fault::at(concurrency_at, "concurrency must be from 1 to 1024"));
        }
        Ok(Self { name, kind_name, kind: parse(section)?, filter, lane })
    }
}
