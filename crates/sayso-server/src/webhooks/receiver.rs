//! One webhook's address, and one attempt to deliver to it.

use std::io::{self, Read};
use std::time::{Duration, SystemTime};

use axum::http::Uri;
use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use serde::Deserialize;
use sha2::Sha256;

use super::{Webhooks, parse_url};
use crate::outbound;

pub const TIMEOUT: Duration = Duration::from_secs(10);
/// Of an answer's body, which is read only so that its connection can be used again.
const MOST_READ: u64 = 64 << 10;

pub struct Receiver {
    id: String,
    url: Uri,
    agent: ureq::Agent,
    secret: [u8; 32],
}

pub fn unix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

impl Receiver {
    /// `None` for a subscription that a library's user made, and delivers in some other way.
    pub fn new(webhooks: &Webhooks, id: &str, address: &str) -> Option<Self> {
        let url = parse_url(address).ok()?;
        let agent = outbound::agent_for(&url, TIMEOUT);
        Some(Self { id: id.into(), url, agent, secret: webhooks.secret(id) })
    }

    /// The error is logged, so it quotes neither the answer nor the URL's path.
    pub fn send(&self, body: &str) -> Result<(), String> {
        #[derive(Deserialize)]
        struct Notice {
            id: String,
        }
        let notice: Notice = serde_json::from_str(body).map_err(|_| "the message is damaged")?;
        let (id, time) = (format!("{}-{}", self.id, notice.id), unix_time().as_secs());
        let signer = Hmac::<Sha256>::new_from_slice(&self.secret).map_err(|e| e.to_string())?;
        let signature = signer.chain_update(format!("{id}.{time}.")).chain_update(body).finalize();
        let request = self.agent.post(&self.url).config().http_status_as_error(false).build();
        let answer = request
            .content_type("application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", time)
            .header(
                "webhook-signature",
                format!("v1,{}", BASE64_STANDARD.encode(signature.into_bytes())),
            )
            .send(body);
        let (head, body) = answer.map_err(cause)?.into_parts();
        _ = io::copy(&mut body.into_reader().take(MOST_READ), &mut io::sink());
        match head.status.as_u16() {
            200..300 => Ok(()),
            status @ 300..400 => Err(format!("it answered {status}, and no redirect is followed")),
            status => Err(format!("it answered {status}")),
        }
    }
}

fn cause(error: ureq::Error) -> String {
    match error {
        ureq::Error::Timeout(_) => format!("it did not answer within {} s", TIMEOUT.as_secs()),
        ureq::Error::HostNotFound => "its host was not found".into(),
        ureq::Error::Io(error) => format!("the connection failed: {error}"),
        ureq::Error::Rustls(error) => format!("TLS failed: {error}"),
        ureq::Error::Protocol(_) => "its answer is not HTTP".into(),
        _ => "the request failed".into(),
    }
}
