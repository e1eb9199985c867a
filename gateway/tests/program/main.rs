//! The real program, from outside. Tests wait for events, and assert nothing about how long they take.
#![cfg(test)]

mod access;
mod cli;
mod commons;
mod config;
mod dataset;
mod delivery;
mod desk;
mod faults;
mod feed;
mod tables;
mod uplink;
mod world;
