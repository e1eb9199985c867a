//! Inputs, dead letters and actions.

use axum::{
    Json,
    extract::{Path, Query, State},
    http::{StatusCode, header::CONTENT_TYPE},
    response::IntoResponse,
};
use bytes::Bytes;
use serde::Deserialize;
use serde_json::json;

use super::{Answer, AtDesk};
use crate::{
    http::Problem,
    store::{InputId, history},
};

#[derive(Deserialize)]
pub struct Page {
    #[serde(default)]
    q: String,
    before: Option<i64>,
    count: Option<u32>,
}

impl Page {
    fn bounds(&self) -> (i64, u32) {
        (self.before.unwrap_or(i64::MAX), self.count.unwrap_or(50).min(1000))
    }
}

fn found<T>(value: Option<T>) -> Result<T, Problem> {
    value.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "the store has no such thing; it may have been pruned"))
}

/// As plain text, so that a browser never takes a sender's markup for a page.
fn plain(bytes: Option<Bytes>) -> Result<impl IntoResponse, Problem> {
    Ok(([(CONTENT_TYPE, "text/plain; charset=utf-8")], found(bytes)?))
}

pub async fn search(State(desk): AtDesk, Query(page): Query<Page>) -> Answer {
    let (before, count) = page.bounds();
    let places: Vec<_> = page.q.trim().parse().into_iter().collect();
    let inputs = desk.store.read(move |it| history::search(it, page.q.trim(), &places, before, count)).await?;
    Ok(Json(json!({ "inputs": inputs })))
}

pub async fn input(State(desk): AtDesk, Path(id): Path<InputId>) -> Answer {
    found(desk.store.read(move |it| history::input(it, id)).await?).map(Json)
}

pub async fn body(State(desk): AtDesk, Path(id): Path<InputId>) -> Result<impl IntoResponse, Problem> {
    plain(desk.store.read(move |it| history::body(it, id)).await?)
}

pub async fn output(
    State(desk): AtDesk,
    Path((id, format)): Path<(InputId, String)>,
) -> Result<impl IntoResponse, Problem> {
    plain(desk.store.read(move |it| history::output(it, id, &format)).await?)
}

pub async fn dead_letters(State(desk): AtDesk, Query(page): Query<Page>) -> Answer {
    let (before, count) = page.bounds();
    Ok(Json(json!({ "dead_letters": desk.store.read(move |it| history::dead_letters(it, before, count)).await? })))
}

pub async fn actions(State(desk): AtDesk, Query(page): Query<Page>) -> Answer {
    Ok(Json(json!({ "actions": desk.store.read(move |it| history::actions(it, page.bounds().1)).await? })))
}
