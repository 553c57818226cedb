//! What handlers answer with. Its type describes it in OpenAPI.

use std::marker::PhantomData;

use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;

pub trait Reply: IntoResponse + Send + 'static {
    const MEDIA_TYPE: &str;

    fn schema(generator: &mut SchemaGenerator) -> Schema;
}

/// JSON in the shape of `T`. It is written out at once, on the thread that did the work.
pub struct Json<T> {
    bytes: serde_json::Result<Vec<u8>>,
    is_repeat: bool,
    shape: PhantomData<fn() -> T>,
}

impl<T> Json<T> {
    pub fn of(value: &T) -> Self
    where
        T: Serialize,
    {
        Self::shaped(value)
    }

    /// For a value of the library's, which `T` only describes.
    pub fn shaped(value: &impl Serialize) -> Self {
        Self { bytes: serde_json::to_vec(value), is_repeat: false, shape: PhantomData }
    }

    /// Says whether an idempotency key had been used before, so that nothing was written.
    pub fn repeated(self, is_repeat: bool) -> Self {
        Self { is_repeat, ..self }
    }
}

impl<T> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        let Ok(bytes) = self.bytes else {
            return StatusCode::INTERNAL_SERVER_ERROR.into_response();
        };
        let mut response = Response::new(Body::from(bytes));
        let headers = response.headers_mut();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        if self.is_repeat {
            headers.insert("idempotent-replayed", HeaderValue::from_static("true"));
        }
        response
    }
}

impl<T: JsonSchema + 'static> Reply for Json<T> {
    const MEDIA_TYPE: &str = "application/json";

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}
