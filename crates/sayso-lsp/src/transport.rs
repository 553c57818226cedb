//! Framing. `lsp_server` would end the session at one bad body, and allocate whatever a header asks.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

const MESSAGE_BYTES: u64 = 256 << 20;
const HEADER_BYTES: u64 = 8 << 10;

/// A body that is no message. The next one can still be read.
pub struct Malformed {
    id: Value,
    code: ErrorCode,
    cause: String,
}

impl Malformed {
    pub fn answer(&self, output: &mut impl Write) -> io::Result<()> {
        let error = json!({ "code": self.code as i32, "message": self.cause });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}

/// Reads on a thread of its own, so that the server can tell when the client pauses. After an
/// error the start of the next message is unknown, and nothing more comes.
pub fn listen(
    input: impl Read + Send + 'static,
) -> Receiver<io::Result<Result<Message, Malformed>>> {
    let (sender, receiver) = sync_channel(16);
    thread::spawn(move || {
        let mut input = BufReader::new(input);
        while let Some(body) = read_body(&mut input).transpose() {
            let is_lost = body.is_err();
            if sender.send(body.map(|body| parse(&body))).is_err() || is_lost {
                break;
            }
        }
    });
    receiver
}

fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    if input.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let length = read_length(&mut input.take(HEADER_BYTES))?;
    if length > MESSAGE_BYTES {
        return Err(invalid(format!("a message may hold at most {MESSAGE_BYTES} bytes")));
    }
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Err(invalid("the input ends inside a message"));
    }
    Ok(Some(body))
}

fn read_length(header: &mut impl BufRead) -> io::Result<u64> {
    let mut length = None;
    for line in header.lines() {
        let line = line?;
        if line.is_empty() {
            return length.ok_or_else(|| invalid("a header has no valid `Content-Length`"));
        }
        let (name, value) =
            line.split_once(':').ok_or_else(|| invalid("a header is not `Name: value`"))?;
        if name.eq_ignore_ascii_case("Content-Length") {
            length = value.trim().parse().ok();
        }
    }
    Err(invalid(format!("a header does not end within {HEADER_BYTES} bytes")))
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_slice(body).map_err(|error| Malformed {
        id: Value::Null,
        code: ErrorCode::ParseError,
        cause: format!("the message is not JSON: {error}"),
    })?;
    let (id, has_method) = (value.get("id").cloned(), value.get("method").is_some());
    let is_object = value.is_object();
    match serde_json::from_value(value) {
        Ok(message @ Message::Request(_)) if is_object => Ok(message),
        Ok(message @ Message::Response(_)) if !has_method => Ok(message),
        Ok(message @ Message::Notification(_)) if is_object && id.is_none() => Ok(message),
        _ => Err(Malformed {
            id: id
                .filter(|id| has_method && (id.is_number() || id.is_string()))
                .unwrap_or_default(),
            code: ErrorCode::InvalidRequest,
            cause: "the message is no request, response or notification".into(),
        }),
    }
}
