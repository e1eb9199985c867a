//! Outlines of municipalities, and ellipses as a receiver tests them.

mod atlas;
mod fit;
mod footprint;
mod plane;

pub(crate) use atlas::{Atlas, Outline};
pub(crate) use fit::{Fit, convex_hull};
pub(crate) use footprint::Footprint;
pub(crate) use plane::{Plane, Point, Position};
