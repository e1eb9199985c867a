//! Runs a sink's lane whenever it should run. While it does not, the deliveries wait on disk.

use std::{pin::pin, sync::Arc, time::Duration};

use tokio::sync::{mpsc, watch};
use tokio_util::sync::CancellationToken;

use super::Lane;
use crate::{
    config::Config,
    intake::Intake,
    live::{Condition, Vitals},
    sinks::Task,
    store::Store,
};

const RETRY: Duration = Duration::from_secs(1);

pub struct Keeper {
    pub config: Arc<Config>,
    pub route: usize,
    pub store: Store,
    pub intake: Intake,
    pub vitals: Vitals,
    pub is_paused: watch::Receiver<bool>,
    pub stop: CancellationToken,
}

impl Keeper {
    pub async fn run(mut self) -> anyhow::Result<()> {
        while !self.stop.is_cancelled() {
            if *self.is_paused.borrow_and_update() {
                self.vitals.rest(Condition::Paused);
                self.stop.run_until_cancelled(self.is_paused.changed()).await.transpose()?;
                continue;
            }
            let shift = self.stop.child_token();
            match self.start(shift.clone()).await {
                Ok(lane) => self.work(lane, shift).await?,
                Err(error) => {
                    self.vitals.failed(&format!("{error:#}"));
                    tokio::time::sleep(RETRY).await;
                }
            }
        }
        Ok(())
    }

    async fn start(&self, stop: CancellationToken) -> anyhow::Result<Task> {
        let (sink, (sender, leases)) = (&self.config.sinks[self.route], mpsc::unbounded_channel());
        let driver = sink.kind.build(&self.config.folder)?;
        self.store.attach(sink.name.clone(), Some(sender)).await?;
        self.vitals.rest(Condition::Idle);
        Ok(driver(Lane {
            name: sink.name.clone(),
            route: self.route,
            filter: sink.filter.clone(),
            concurrency: sink.lane.concurrency,
            max_backoff: sink.lane.max_backoff.0,
            leases,
            store: self.store.clone(),
            intake: self.intake.clone(),
            vitals: self.vitals.clone(),
            stop,
        }))
    }

    async fn work(&mut self, lane: Task, shift: CancellationToken) -> anyhow::Result<()> {
        let mut lane = pin!(lane);
        tokio::select! {
            ended = &mut lane => return ended,
            () = async { drop(self.is_paused.wait_for(|is_paused| *is_paused).await) } => shift.cancel(),
        }
        lane.await?;
        // If this fails, the next lane's start does it.
        let _ = self.store.attach(self.config.sinks[self.route].name.clone(), None).await;
        Ok(())
    }
}
