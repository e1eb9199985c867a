//! HTTP in both directions.

pub mod client;
mod problem;
mod server;
mod upload;

pub use problem::Problem;
pub use server::Server;
pub use upload::Uploads;
