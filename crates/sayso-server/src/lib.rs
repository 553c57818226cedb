//! Sayso over HTTP. Internal: the HTTP API and `sayso serve` are the public interfaces.
//!
//! To add a route, put a `Route` in the list of its file under `routes`. Its access check, limits,
//! metrics and OpenAPI description all follow from that.

mod access;
mod app;
mod config;
mod console;
mod http;
mod listen;
mod log;
mod metrics;
mod openapi;
mod outbound;
mod overrides;
mod people;
mod routes;
mod start;
mod tls;
mod webhooks;

pub use config::{Config, Oidc, Tls};
pub use start::{demo, serve};
