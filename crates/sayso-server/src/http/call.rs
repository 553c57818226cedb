//! A request that has been admitted and read, as its handler sees it.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::Arc;

use axum::body::Bytes;
use axum::http::header::HOST;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use sayso::{Entity, ErrorKind, Sayso, Source};
use serde::de::DeserializeOwned;

use super::{Problem, body};
use crate::access::Caller;
use crate::app::App;

/// Reading this much takes no longer than handing it to another thread would.
const SMALL_BODY: usize = 4096;

pub struct Call {
    pub app: Arc<App>,
    pub caller: Arc<Caller>,
    pub head: Parts,
    pub body: Bytes,
    /// Those of the path and of the query string.
    pub parameters: Vec<(String, String)>,
}

impl Call {
    pub fn sayso(&self) -> &Sayso {
        self.app.durable.sayso()
    }

    pub fn text(&self) -> Result<&str, Problem> {
        body::text(&self.body)
    }

    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Problem> {
        let text = self.text()?;
        // serde would also take a struct's members from an array, by their order.
        if !text.trim_start().starts_with('{') {
            return Err(Problem::invalid("the body must be a JSON object"));
        }
        serde_json::from_str(text).map_err(|error| {
            let cause: String = error.to_string().chars().take(500).collect();
            Problem::invalid(format!("the body is malformed: {cause}"))
        })
    }

    pub fn optional<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>, Problem> {
        let given = self.parameters.iter().find(|(own, _)| own == name);
        given
            .map(|(_, value)| value.parse())
            .transpose()
            .map_err(|error| Problem::invalid(format!("`{name}` is malformed: {error}")))
    }

    pub fn parameter<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T, Problem> {
        self.optional(name)?.ok_or_else(|| Problem::invalid(format!("`{name}` is missing")))
    }

    /// Whom a list is narrowed to. For a person that is always themselves.
    pub fn principal_filter(&self, name: &str) -> Result<Option<Entity>, Problem> {
        let principal = self.optional(name)?.or_else(|| self.caller.person().cloned());
        principal.iter().try_for_each(|principal| self.caller.require_self(principal))?;
        Ok(principal)
    }

    /// Where callers reach this server, with no slash at its end. No answer is cached, so one who
    /// makes up a `Host` misleads only themselves.
    pub fn base_url(&self) -> String {
        let host = self.head.headers.get(HOST).map(|host| Authority::try_from(host.as_bytes()));
        match (&self.app.public_url, self.app.own_url.split_once("://"), host) {
            (Some(public), ..) => public.clone(),
            (None, Some((scheme, _)), Some(Ok(host))) => format!("{scheme}://{host}"),
            _ => self.app.own_url.clone(),
        }
    }

    /// The files of the policy that was published at `version`.
    pub fn policy_sources(&self, version: u64) -> Result<Vec<Source>, Problem> {
        self.app.durable.policy_sources(version).map_err(|error| match error.kind() {
            ErrorKind::Invalid => Problem::not_found(error),
            _ => error.into(),
        })
    }

    /// Waits until this server has applied `position`.
    pub async fn reach(&self, position: u64) -> Result<(), Problem> {
        if position == 0 {
            return Ok(());
        }
        self.app.durable.reach(position).await?;
        // What the server has just learnt may be that the key was revoked.
        self.app.gate.confirm(&self.caller)
    }

    /// Runs `work` apart from the threads that serve connections.
    pub async fn slowly<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let call = self.clone();
        self.app.slowly(move || work(&call)).await
    }

    /// Runs work that replays the ledger, once no other such work is running.
    pub async fn replaying<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let call = self.clone();
        self.app.replaying(move || work(&call)).await
    }

    /// Runs work whose cost follows the size of the body: at once if that is small.
    pub async fn reading<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        if self.body.len() <= SMALL_BODY { work(self) } else { self.slowly(work).await }
    }
}
