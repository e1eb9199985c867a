//! HTTP in both directions, and the gateway's own routes.

pub mod client;
mod problem;
mod routes;
mod server;
mod upload;

pub use problem::{Problem, authorise};
pub use routes::{Desk, router};
pub use server::Server;
pub use upload::Uploads;
