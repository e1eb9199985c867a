//! Puts the parts together, and takes them apart in the order that loses nothing.

use std::thread::JoinHandle;

use anyhow::{Context, anyhow};
use axum::Router;
use metrics_exporter_prometheus::PrometheusHandle;
use noroshi_mapping::Translator;
use tokio::{sync::mpsc, task::JoinSet};
use tokio_util::sync::CancellationToken;

use crate::{
    config::{Config, Secret},
    escalation,
    http::{self, Desk, Server, Uploads},
    intake::Intake,
    lane::Lane,
    live::{Live, Role},
    sinks,
    sources::{self, Supply},
    store::{Route, Store},
    tls,
};

/// All that the configuration names outside itself, read and found sound.
pub struct Parts {
    sinks: Vec<sinks::Driver>,
    sources: Vec<sources::Driver>,
    ingest_token: Option<Secret>,
    tls: Option<std::sync::Arc<rustls::ServerConfig>>,
}

impl Parts {
    pub fn build(config: &Config) -> anyhow::Result<Self> {
        let (folder, http) = (&config.folder, &config.general.http);
        let sinks = config.sinks.iter().map(|it| it.kind.build(folder).with_context(|| format!("sink {}", it.name)));
        let sources =
            config.sources.iter().map(|it| it.kind.build(folder).with_context(|| format!("source {}", it.name)));
        let identity = http.certificate.as_ref().zip(http.key.as_ref());
        Ok(Self {
            sinks: sinks.collect::<Result<_, _>>()?,
            sources: sources.collect::<Result<_, _>>()?,
            ingest_token: http.ingest_token.as_ref().map(|it| it.read(folder)).transpose().context("ingest_token")?,
            tls: identity
                .map(|(certificate, key)| tls::server(&folder.join(certificate), &folder.join(key)))
                .transpose()?,
        })
    }
}

/// A running gateway.
pub struct Gateway {
    pub url: String,
    pub live: Live,
    pub store: Store,
    store_thread: JoinHandle<()>,
    tasks: JoinSet<anyhow::Result<()>>,
    stop: CancellationToken,
}

impl Gateway {
    pub fn start(config: &Config, metrics: PrometheusHandle) -> anyhow::Result<Self> {
        let (parts, general) = (Parts::build(config)?, &config.general);
        let (live, stop, mut tasks) = (Live::default(), CancellationToken::new(), JoinSet::new());

        let (mut routes, mut lane_ends) = (Vec::new(), Vec::new());
        for sink in &config.sinks {
            let (vitals, (lane, leases)) =
                (live.register(Role::Sink, &sink.name, sink.kind_name), mpsc::unbounded_channel());
            lane_ends.push((leases, vitals.clone()));
            routes.push(Route {
                name: sink.name.clone(),
                format: sink.kind.format(),
                filter: sink.filter.clone(),
                expire_after: sink.lane.expire_after.0,
                supersede_after: sink.lane.supersede_after.0,
                escalates: sink.lane.escalate_to.is_some(),
                window: (sink.lane.concurrency * 4).max(256),
                lane,
                vitals,
            });
        }
        let formats: Vec<_> =
            config.sinks.iter().flat_map(|it| [Some(it.kind.format()), it.kind.also_needs()]).flatten().collect();
        let (data_dir, vitals) = (config.folder.join(&general.data_dir), live.register(Role::Store, "store", "sqlite"));
        let (store, store_thread) = Store::open(&data_dir, &general.store, routes, vitals)?;
        let mut server = Server::bind(general.http.listen)?;
        (server.tls, server.max_connections) = (parts.tls, general.http.max_connections);
        server.patience = general.http.request_timeout.0;
        let intake = Intake::new(Translator::new(config.tables.clone(), config.settings(), &formats), store.clone());

        for (route, ((sink, driver), (leases, vitals))) in
            config.sinks.iter().zip(parts.sinks).zip(lane_ends).enumerate()
        {
            if let Some(other) = &sink.lane.escalate_to {
                let inlet = intake.inlet(sources::ESCALATION).for_sink(other);
                tasks.spawn(escalation::run(sink.name.clone(), store.clone(), inlet, stop.clone()));
            }
            tasks.spawn(driver(Lane {
                name: sink.name.clone(),
                route,
                filter: sink.filter.clone(),
                concurrency: sink.lane.concurrency,
                max_backoff: sink.lane.max_backoff.0,
                leases,
                store: store.clone(),
                intake: intake.clone(),
                vitals,
                stop: stop.clone(),
            }));
        }
        let (push, uploads) = (intake.inlet(sources::PUSH), Uploads::new(server.patience));
        let mut router = http::router(Desk {
            push,
            ingest_token: parts.ingest_token,
            uploads: uploads.clone(),
            live: live.clone(),
            metrics,
        });
        router = config.sinks.iter().map(|sink| sink.kind.routes(&sink.name, &store)).fold(router, Router::merge);
        for (source, driver) in config.sources.iter().zip(parts.sources) {
            let running = driver(Supply {
                name: source.name.clone(),
                kind: source.kind_name,
                inlet: intake.inlet(&source.name),
                store: store.clone(),
                live: live.clone(),
                uploads: uploads.clone(),
                scheme: server.scheme(),
                stop: stop.clone(),
            });
            router = router.merge(running.routes);
            running.tasks.into_iter().for_each(|task| drop(tasks.spawn(task)));
        }
        let (url, stopped) = (server.url(), stop.clone());
        tasks.spawn(async move {
            server.serve(router, stopped).await;
            Ok(())
        });
        tracing::info!(url, tables = config.tables.version(), "listening");
        Ok(Self { url, live, store, store_thread, tasks, stop })
    }

    /// Ends only if a part has died. The gateway must then stop, to be started again whole by its supervisor.
    pub async fn failure(&mut self) -> anyhow::Error {
        loop {
            tokio::select! {
                Some(ended) = self.tasks.join_next() => {
                    return ended.unwrap_or_else(|error| Err(error.into())).err().unwrap_or_else(|| anyhow!("a task ended"));
                }
                () = tokio::time::sleep(std::time::Duration::from_secs(1)) => {
                    if self.store_thread.is_finished() {
                        return anyhow!("the store's thread ended");
                    }
                }
            }
        }
    }

    /// Requests and attempts that have begun get a moment to finish, and then the store writes their results.
    pub async fn stop(mut self) {
        self.stop.cancel();
        while self.tasks.join_next().await.is_some() {}
        self.store.close();
        let _ = tokio::task::spawn_blocking(move || self.store_thread.join()).await;
        tracing::info!("stopped");
    }
}
