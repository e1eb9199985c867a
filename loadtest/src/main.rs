//! Drives the real program over loopback, and reports what arrives.

use std::{path::PathBuf, time::Duration};

use anyhow::ensure;
use clap::Parser;
use noroshi_loadtest::{
    audit::Audit,
    load::{Latencies, Load, accepted},
    program::{PREAMBLE, Program},
    receiver::Receiver,
    traffic::Traffic,
    wait_until,
};

/// Push 10 KB telegrams at a set rate, and audit what a Commons receiver gets
#[derive(Parser)]
struct Cli {
    /// The program to test
    #[arg(long, default_value = "target/release/noroshi")]
    program: PathBuf,
    /// Telegrams a second
    #[arg(long, default_value_t = 1000, value_parser = 1..=1_000_000)]
    rate: i64,
    /// How long to send for
    #[arg(long, default_value_t = 5, value_parser = 1..=3600)]
    seconds: i64,
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let (cli, receiver) = (Cli::parse(), Receiver::start().await?);
    let program = Program::run(cli.program, &format!("{PREAMBLE}{}", receiver.sink("tv"))).await?;
    let load = Load::lasting(Traffic::routine(), 0, cli.rate as f64, Duration::from_secs(cli.seconds.unsigned_abs()));
    let sent = load.send(std::slice::from_ref(&program.client)).await;
    wait_until(Duration::from_secs(60), async || program.backlog("tv").await == 0).await;
    let audit = Audit::of(accepted(&sent), &receiver.arrivals());
    println!("{} sent: {audit}\n{}", sent.len(), Latencies::of_delivery(&sent, &receiver.arrivals())?);
    ensure!(audit.is_clean(), "the audit failed");
    Ok(())
}
