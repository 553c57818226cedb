//! A route, declared once. The router, the access check, the metrics and OpenAPI all read this.

use std::future::Future;
use std::pin::Pin;
use std::sync::Arc;

use axum::http::Method;
use axum::response::{IntoResponse, Response};
use sayso::authzen::MAX_REQUEST_BYTES;
use schemars::{JsonSchema, Schema, SchemaGenerator};

use super::{Call, Problem, Reply};
use crate::access::{Caller, Scope};

/// For policies, and for facts and lineage in bulk.
pub const LARGE_BODY: usize = 32 << 20;

pub type Working<R> = Pin<Box<dyn Future<Output = Result<R, Problem>> + Send>>;
type Describe = fn(&mut SchemaGenerator) -> Schema;

/// Which keys may call a route. `admin` counts as every scope.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// No credential is asked for or looked at.
    Open,
    AnyKey,
    AnyOf(&'static [Scope]),
    AllOf(&'static [Scope]),
}

#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    WholeNumber,
    OneOf(&'static [&'static str]),
}

/// A parameter of the query string.
pub struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
    pub is_required: bool,
    pub about: &'static str,
}

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    pub access: Access,
    pub admits_people: bool,
    pub operation: &'static str,
    pub summary: &'static str,
    pub parameters: Vec<Parameter>,
    pub body: Option<Describe>,
    pub most_bytes: usize,
    pub reply: (&'static str, Describe),
    pub is_write: bool,
    pub needs_ledger: bool,
    pub is_routine: bool,
    pub(super) handler: Box<dyn Fn(Arc<Call>) -> Working<Response> + Send + Sync>,
}

impl Route {
    /// `handler` runs only for a caller that `access` admits, on a server that is up to date.
    pub fn new<F, R>(
        method: Method,
        path: &'static str,
        access: Access,
        handler: impl Fn(Arc<Call>) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<R, Problem>> + Send + 'static,
        R: Reply,
    {
        Self {
            method,
            path,
            access,
            admits_people: false,
            operation: "",
            summary: "",
            parameters: Vec::new(),
            body: None,
            most_bytes: MAX_REQUEST_BYTES,
            reply: (R::MEDIA_TYPE, R::schema),
            is_write: false,
            needs_ledger: access != Access::Open,
            is_routine: false,
            handler: Box::new(move |call| {
                let reply = handler(call);
                Box::pin(async { reply.await.map(IntoResponse::into_response) })
            }),
        }
    }

    /// Its `operationId` and summary.
    pub fn named(self, operation: &'static str, summary: &'static str) -> Self {
        Self { operation, summary, ..self }
    }

    /// It has a JSON body in the shape of `T`.
    pub fn takes<T: JsonSchema>(self) -> Self {
        Self { body: Some(SchemaGenerator::subschema_for::<T>), ..self }
    }

    pub fn up_to(self, most_bytes: usize) -> Self {
        Self { most_bytes, ..self }
    }

    /// People may call it too. The handler must hold them to what is their own.
    pub fn for_people(self) -> Self {
        Self { admits_people: true, ..self }
    }

    /// It may add to the ledger, through [`Call::queue`], and so takes an idempotency key.
    pub fn writing(self) -> Self {
        Self { is_write: true, ..self }
    }

    /// It answers on a server that has lost touch with the ledger.
    pub fn even_if_stale(self) -> Self {
        Self { needs_ledger: false, ..self }
    }

    /// It is called so often that its successes are logged only at the level `debug`.
    pub fn routine(self) -> Self {
        Self { is_routine: true, ..self }
    }

    pub fn query(mut self, name: &'static str, kind: Kind, about: &'static str) -> Self {
        self.parameters.push(Parameter { name, kind, is_required: false, about });
        self
    }

    pub fn required_query(mut self, name: &'static str, kind: Kind, about: &'static str) -> Self {
        self.parameters.push(Parameter { name, kind, is_required: true, about });
        self
    }

    /// It answers with a [`Page`](super::Page).
    pub fn paged(self) -> Self {
        self.query("limit", Kind::WholeNumber, "The most items, from 1 to 1000; by default 100.")
            .query("after", Kind::Text, "The `next` of the page before.")
    }

    /// Sayso's own routes take `min_position`, and refuse a parameter that they do not know.
    pub fn is_own(&self) -> bool {
        self.path.starts_with("/v1/")
    }

    pub(super) fn admit(&self, caller: &Caller) -> Result<(), Problem> {
        match caller.person() {
            Some(_) if self.admits_people => Ok(()),
            _ => self.access.admit(caller),
        }
    }
}

impl Access {
    pub fn admit(self, caller: &Caller) -> Result<(), Problem> {
        match self {
            _ if caller.person().is_some() => {
                Err(Problem::forbidden("this needs an API key, not a person's token"))
            }
            Self::Open | Self::AnyKey => Ok(()),
            Self::AnyOf(scopes) => caller.require_any(scopes),
            Self::AllOf(scopes) => scopes.iter().try_for_each(|&each| caller.require(each)),
        }
    }
}

/// A handler that may take long, and so runs apart from the threads that serve connections.
pub fn slow<R: Reply>(
    handler: fn(&Call) -> Result<R, Problem>,
) -> impl Fn(Arc<Call>) -> Working<R> + Send + Sync {
    move |call| Box::pin(async move { call.slowly(handler).await })
}
