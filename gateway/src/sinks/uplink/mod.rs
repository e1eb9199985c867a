//! A satellite uplink. The far end grants one credit for each slot, and acknowledges each frame.

mod far_end;
mod link;
pub mod protocol;
mod studio;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, anyhow};
pub use far_end::FarEnd;
pub use link::Link;
use noroshi_mapping::{Format, airtime::Pacing};
use protocol::{Identity, Service};
use serde::Deserialize;

use super::{Driver, Kind};
use crate::config::Interval;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    /// `host:port`.
    pub address: String,
    /// The name in the far end's certificate, if not the host.
    pub server_name: Option<String>,
    pub ca: PathBuf,
    pub certificate: PathBuf,
    pub key: PathBuf,
    /// How long a credit or an acknowledgement may take before the link is made anew.
    #[serde(default = "default_timeout")]
    pub timeout: Interval,
    #[serde(default)]
    pub airtime: Pacing,
}

pub fn default_timeout() -> Interval {
    Interval(Duration::from_secs(15))
}

impl Config {
    pub fn link(&self, folder: &Path) -> anyhow::Result<Link> {
        let host = self.address.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
        let host = host.context("the address must be host:port")?.0.trim_matches(['[', ']']);
        let [ca, certificate, key] = [&self.ca, &self.certificate, &self.key].map(|path| folder.join(path));
        Ok(Link {
            address: self.address.clone(),
            server_name: self.server_name.as_deref().unwrap_or(host).to_owned(),
            quic: Identity { ca: &ca, certificate: &certificate, key: &key }.client()?,
            services: vec![Service::Dcx],
            patience: self.timeout.0,
        })
    }
}

impl Kind for Config {
    fn format(&self) -> Format {
        Format::Orders
    }

    fn build(&self, folder: &Path) -> anyhow::Result<Driver> {
        self.airtime.check().map_err(|cause| anyhow!("airtime: {cause}"))?;
        let (link, pacing) = (self.link(folder)?, self.airtime.clone());
        Ok(Box::new(|lane| Box::pin(studio::run(lane, link, pacing))))
    }
}
