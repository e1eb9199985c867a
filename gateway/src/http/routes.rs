use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Request, State},
    http::{StatusCode, header::CONTENT_TYPE},
    response::IntoResponse,
    routing::{get, post},
};
use metrics_exporter_prometheus::PrometheusHandle;
use serde_json::json;

use super::{Problem, Uploads, authorise};
use crate::{
    config::Secret,
    intake::Inlet,
    live::{Condition, Live, Role},
};

/// What the routes work with.
pub struct Desk {
    pub push: Inlet,
    pub ingest_token: Option<Secret>,
    pub uploads: Uploads,
    pub live: Live,
    pub metrics: PrometheusHandle,
}

pub fn router(desk: Desk) -> Router {
    Router::new()
        .route("/v1/ingest", post(ingest))
        .route("/v1/status", get(status))
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(readiness))
        .route("/metrics", get(metrics))
        .with_state(Arc::new(desk))
}

async fn ingest(State(desk): State<Arc<Desk>>, request: Request) -> Result<impl IntoResponse, Problem> {
    authorise(request.headers(), desk.ingest_token.as_ref(), "ingest_token")?;
    let upload = desk.uploads.read(request.into_body()).await?;
    let receipt = desk.push.submit(upload.bytes.clone(), None).await?;
    Ok((StatusCode::ACCEPTED, Json(receipt)))
}

async fn status(State(desk): State<Arc<Desk>>) -> impl IntoResponse {
    Json(json!({ "parts": desk.live.all() }))
}

/// Ready means that an input can be accepted. A failing sink does not count: its backlog waits on disk.
async fn readiness(State(desk): State<Arc<Desk>>) -> Result<&'static str, Problem> {
    let broken = desk.live.all().into_iter().find(|it| it.role == Role::Store && it.condition == Condition::Failing);
    match broken.and_then(|health| health.last_error) {
        Some(trouble) => Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, trouble.cause)),
        None => Ok("ready\n"),
    }
}

async fn metrics(State(desk): State<Arc<Desk>>) -> impl IntoResponse {
    ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], desk.metrics.render())
}
