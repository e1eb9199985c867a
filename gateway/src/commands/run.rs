use std::{path::PathBuf, process::ExitCode};

use clap::Args;
use tokio::signal::unix::{SignalKind, signal};

use super::{show, stop_signal};
use crate::{config::Config, gateway::Gateway, telemetry};

const SIGXFSZ: i32 = 25;

/// Run the gateway
#[derive(Args)]
#[command(after_help = "Example:\n  noroshi run --config config/jma.toml")]
pub struct Run {
    /// The configuration file
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
}

impl Run {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        let (config, stop_signal) = (Config::load(&self.config)?, stop_signal()?);
        // Caught, a limit on file size is a failed write like any other, and not the end of the process.
        let _too_large = signal(SignalKind::from_raw(SIGXFSZ))?;
        let mut gateway = Gateway::start(&config, telemetry::start(&config.general.log)?)?;
        show(format_args!("listening on {}", gateway.url));
        let result = tokio::select! {
            () = stop_signal => Ok(ExitCode::SUCCESS),
            error = gateway.failure() => Err(error),
        };
        gateway.stop().await;
        result
    }
}
