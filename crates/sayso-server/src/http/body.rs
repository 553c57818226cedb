//! Request bodies, within limits of size, time and depth.

use std::io::Read;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE, EXPECT};
use axum::http::{HeaderMap, StatusCode};
use flate2::read::MultiGzDecoder;
use http_body_util::BodyExt;
use tokio::time::{Instant, timeout, timeout_at};

use super::Problem;
use crate::app::App;

const MAX_NESTING: usize = 128;
const DISCARD_TIME: Duration = Duration::from_secs(5);

fn too_large(most: usize) -> Problem {
    let message = format!("the body may have at most {most} bytes");
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", message)
}

pub async fn read_json(
    app: &App,
    headers: &HeaderMap,
    body: &mut Body,
    most: usize,
) -> Result<Bytes, Problem> {
    let content_type = headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let media_type = content_type.and_then(|value| value.split(';').next());
    if !media_type.is_some_and(|name| name.trim().eq_ignore_ascii_case("application/json")) {
        return Err(Problem::invalid("send the body as `Content-Type: application/json`"));
    }
    match headers
        .get(CONTENT_ENCODING)
        .map(|value| value.as_bytes().to_ascii_lowercase())
        .as_deref()
    {
        None | Some(b"identity") => read(body, most, app.read_timeout).await,
        Some(b"gzip") => {
            let packed = read(body, most, app.read_timeout).await?;
            app.slowly(move || inflate(&packed, most)).await
        }
        Some(_) => Err(Problem::new(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "invalid",
            "the only `Content-Encoding` that is read is `gzip`",
        )),
    }
}

/// The sender has `patience` for each mebibyte.
pub async fn read(body: &mut Body, most: usize, patience: Duration) -> Result<Bytes, Problem> {
    if body.size_hint().lower() > most as u64 {
        return Err(too_large(most));
    }
    let (start, mut bytes) = (Instant::now(), Vec::new());
    while !body.is_end_stream() {
        let deadline = start + patience * (1 + (bytes.len() >> 20) as u32);
        let frame = timeout_at(deadline, body.frame()).await.map_err(|_| {
            Problem::new(StatusCode::REQUEST_TIMEOUT, "timeout", "the body came too slowly")
        })?;
        let Some(frame) = frame else { break };
        let frame = frame.map_err(|_| Problem::invalid("the body was cut short"))?;
        let Ok(data) = frame.into_data() else { continue };
        if bytes.len() + data.len() > most {
            return Err(too_large(most));
        }
        if bytes.is_empty() && body.is_end_stream() {
            return Ok(data);
        }
        bytes.extend_from_slice(&data);
    }
    Ok(bytes.into())
}

fn inflate(packed: &[u8], most: usize) -> Result<Bytes, Problem> {
    let mut bytes = Vec::new();
    let read = MultiGzDecoder::new(packed).take(most as u64 + 1).read_to_end(&mut bytes);
    match read.map_err(|error| Problem::invalid(format!("the body is not gzip: {error}")))? {
        length if length > most => Err(too_large(most)),
        _ => Ok(bytes.into()),
    }
}

/// Most clients read no answer until they have sent all, and would see only a broken connection.
pub fn discard(mut body: Body, headers: &HeaderMap) {
    if !body.is_end_stream() && !headers.contains_key(EXPECT) {
        tokio::spawn(timeout(DISCARD_TIME, async move {
            while let Some(Ok(_)) = body.frame().await {}
        }));
    }
}

/// The text of a body, if it is UTF-8 and not nested too deeply.
pub fn text(bytes: &[u8]) -> Result<&str, Problem> {
    let text = str::from_utf8(bytes).map_err(|error| {
        Problem::invalid(format!("byte {} of the body is not UTF-8", error.valid_up_to() + 1))
    })?;
    if bytes.iter().filter(|byte| matches!(byte, b'[' | b'{')).count() > MAX_NESTING
        && nesting(bytes) > MAX_NESTING
    {
        return Err(Problem::invalid(format!("JSON may nest at most {MAX_NESTING} levels deep")));
    }
    Ok(text.trim_start_matches('\u{feff}'))
}

fn nesting(json: &[u8]) -> usize {
    let (mut depth, mut deepest, mut in_string) = (0usize, 0, false);
    let mut bytes = json.iter();
    while let Some(byte) = bytes.next() {
        match (byte, in_string) {
            (b'"', _) => in_string = !in_string,
            (b'\\', true) => _ = bytes.next(),
            (b'[' | b'{', false) => {
                depth += 1;
                deepest = deepest.max(depth);
            }
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    deepest
}
