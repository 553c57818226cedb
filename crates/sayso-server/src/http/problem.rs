//! A request that failed, and what its caller may be told of why.

use std::fmt::Display;

use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use sayso::lint::Finding;
use sayso::{Diagnostic, ErrorKind};
use schemars::JsonSchema;
use serde::Serialize;

use super::Json;
use crate::access::{Caller, Scope};
use crate::openapi::shapes;

const WITHHELD: &str = "(the details need the scope `explain`)";

/// The body of every answer that is not a success.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Failure {
    error: Box<Detail>,
}

#[derive(Debug, Serialize, JsonSchema)]
#[schemars(inline)]
struct Detail {
    /// What sort of failure it is, for programs.
    code: &'static str,
    message: String,
    /// Each mistake with its place, if the failure is in Sayso text.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Option<Vec<shapes::Diagnostic>>")]
    diagnostics: Vec<Diagnostic>,
    /// What lint found in a policy that was refused for it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Option<Vec<shapes::Finding>>")]
    findings: Vec<Finding>,
}

#[derive(Debug)]
pub struct Problem {
    pub status: StatusCode,
    detail: Box<Detail>,
    /// The library's errors can quote other people's rules; the server's own never do.
    kind: Option<ErrorKind>,
}

impl Problem {
    pub fn new(status: StatusCode, code: &'static str, message: impl Display) -> Self {
        let (message, diagnostics, findings) = (message.to_string(), Vec::new(), Vec::new());
        Self {
            status,
            detail: Box::new(Detail { code, message, diagnostics, findings }),
            kind: None,
        }
    }

    pub fn invalid(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid", message)
    }

    pub fn unauthenticated(message: impl Display) -> Self {
        Self::new(StatusCode::UNAUTHORIZED, "unauthenticated", message)
    }

    pub fn forbidden(message: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", message)
    }

    pub fn not_found(message: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", message)
    }

    pub fn conflict(message: impl Display) -> Self {
        Self::new(StatusCode::CONFLICT, "conflict", message)
    }

    pub fn too_many(message: impl Display) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, "rate_limited", message)
    }

    pub fn unavailable(message: impl Display) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable", message)
    }

    pub fn fault(message: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "fault", message)
    }

    pub fn with_findings(mut self, findings: Vec<Finding>) -> Self {
        self.detail.findings = findings;
        self
    }

    /// For a write that can be denied only because of who makes it, which the caller may know.
    pub fn blaming_caller(self) -> Self {
        if self.kind == Some(ErrorKind::Denied) { Self::forbidden(self.message()) } else { self }
    }

    pub fn code(&self) -> &'static str {
        self.detail.code
    }

    pub fn message(&self) -> &str {
        &self.detail.message
    }

    /// Without what only the scope `explain` may see.
    pub fn told_to(mut self, caller: &Caller) -> Self {
        self.detail.message = match self.kind {
            _ if caller.has(Scope::Explain) => return self,
            Some(ErrorKind::Denied) => format!("the policy does not permit it {WITHHELD}"),
            Some(ErrorKind::Clash) => {
                format!("it clashes with a bound on data that is about the speaker {WITHHELD}")
            }
            // It names the facts that would break the `never`, which a key's holder wrote.
            Some(ErrorKind::Constraint) if caller.person().is_some() => {
                format!("it would break a `never` of the policy {WITHHELD}")
            }
            Some(ErrorKind::Unavailable | ErrorKind::Io) => {
                format!("this server is behind the ledger, or cannot use it {WITHHELD}")
            }
            _ => return self,
        };
        self
    }
}

impl From<sayso::Error> for Problem {
    fn from(error: sayso::Error) -> Self {
        let (status, code) = match error.kind() {
            ErrorKind::Invalid => (StatusCode::BAD_REQUEST, "invalid"),
            ErrorKind::Denied => (StatusCode::FORBIDDEN, "denied"),
            ErrorKind::Conflict => (StatusCode::CONFLICT, "conflict"),
            ErrorKind::Constraint => (StatusCode::CONFLICT, "constraint"),
            ErrorKind::Clash => (StatusCode::CONFLICT, "clash"),
            ErrorKind::Budget => (StatusCode::UNPROCESSABLE_ENTITY, "budget"),
            ErrorKind::Untranslatable => (StatusCode::UNPROCESSABLE_ENTITY, "untranslatable"),
            ErrorKind::Unavailable | ErrorKind::Io => {
                (StatusCode::SERVICE_UNAVAILABLE, "unavailable")
            }
            _ => (StatusCode::INTERNAL_SERVER_ERROR, "fault"),
        };
        let mut problem = Self { kind: Some(error.kind()), ..Self::new(status, code, &error) };
        problem.detail.diagnostics = error.diagnostics().to_vec();
        problem
    }
}

impl From<sayso_ledger::Error> for Problem {
    fn from(error: sayso_ledger::Error) -> Self {
        sayso::Error::from(error).into()
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = (self.status, Json::of(&Failure { error: self.detail })).into_response();
        let (name, value) = match self.status {
            StatusCode::UNAUTHORIZED => (WWW_AUTHENTICATE, "Bearer realm=\"sayso\""),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => (RETRY_AFTER, "1"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}
