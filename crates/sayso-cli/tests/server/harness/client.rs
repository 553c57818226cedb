//! An HTTP client that holds every answer against the server's OpenAPI document.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;
use ureq::http::{HeaderMap, Request};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::{PATIENCE, Server, evaluation, schema};

#[derive(Clone)]
pub struct Client {
    agent: ureq::Agent,
    url: String,
    headers: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Client {
    pub fn new(url: &str, certificate: Option<&str>) -> Self {
        let roots = certificate.map(|pem| Certificate::from_pem(pem.as_bytes()).unwrap());
        #[allow(deprecated, reason = "the server uses ring too")]
        let provider = rustls::crypto::ring::default_provider();
        let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider.into());
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(PATIENCE))
            .tls_config(tls.root_certs(RootCerts::from(roots)).build());
        let client = Self { agent: config.build().into(), url: url.into(), headers: Vec::new() };
        client.header("Content-Type", "application/json")
    }

    /// The same client with one header set.
    pub fn header(&self, name: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.retain(|(own, _)| own != name);
        client.headers.push((name.into(), value.into()));
        client
    }

    /// Checks nothing, and fails if the server has gone.
    pub fn try_send(&self, method: &str, path: &str, body: &[u8]) -> Result<Answer, ureq::Error> {
        let request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request =
            self.headers.iter().fold(request, |all, (name, value)| all.header(name, value));
        let (head, mut body) = match method {
            "GET" | "DELETE" => self.agent.run(request.body(())?),
            _ => self.agent.run(request.body(body)?),
        }?
        .into_parts();
        Ok(Answer {
            status: head.status.as_u16(),
            headers: head.headers,
            text: body.read_to_string()?,
        })
    }

    #[track_caller]
    pub fn send(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> Answer {
        let answer = self.try_send(method, path, body.as_ref()).unwrap();
        schema::assert_described(method, path, body.as_ref(), &answer);
        answer
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Answer {
        self.send("GET", path, "")
    }

    #[track_caller]
    pub fn delete(&self, path: &str) -> Answer {
        self.send("DELETE", path, "")
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: Value) -> Answer {
        self.send("POST", path, body.to_string())
    }

    #[track_caller]
    pub fn put(&self, path: &str, body: Value) -> Answer {
        self.send("PUT", path, body.to_string())
    }

    #[track_caller]
    pub fn evaluate(&self, request: Value) -> Answer {
        self.post("/access/v1/evaluation", request)
    }

    /// The decision on a request that is spelled for [`evaluation`].
    #[track_caller]
    pub fn permits(&self, words: &str) -> bool {
        self.evaluate(evaluation(words)).ok()["decision"].as_bool().unwrap()
    }

    #[track_caller]
    pub fn steps(&self, steps: &str) -> Answer {
        self.post("/v1/facts", serde_json::json!({"steps": steps}))
    }

    /// Replaces the speaker's latest statements.
    #[track_caller]
    pub fn submit(&self, speaker: &str, text: &str) -> Answer {
        let path = format!("/v1/statements/{speaker}");
        self.put(
            &path,
            serde_json::json!({"text": text, "replaces": self.get(&path).ok()["version"]}),
        )
    }

    /// How far the server has got.
    #[track_caller]
    pub fn position(&self) -> u64 {
        self.get("/v1/status").position()
    }

    /// Every item of a list, fetched two at a time.
    #[track_caller]
    pub fn items(&self, path: &str) -> Vec<Value> {
        self.every(path, 2)
    }

    #[track_caller]
    pub fn every(&self, path: &str, limit: usize) -> Vec<Value> {
        let first = format!("{path}{}limit={limit}", if path.contains('?') { '&' } else { '?' });
        let (mut items, mut page) = (Vec::new(), self.get(&first).ok());
        loop {
            items.extend(page["items"].as_array().unwrap().iter().cloned());
            let Some(next) = page["next"].as_str() else { return items };
            page = self.get(&format!("{first}&after={next}")).ok();
        }
    }
}

impl Answer {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap()
    }

    /// The body of a success.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text);
        self.json()
    }

    #[track_caller]
    pub fn position(&self) -> u64 {
        self.ok()["position"].as_u64().unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, cause: &str) {
        assert_eq!(self.status, status, "{}", self.text);
        let message = self.json()["error"]["message"].as_str().unwrap().to_owned();
        assert!(message.contains(cause), "no {cause:?} in {message:?}");
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }
}

/// A connection for requests that are sent in parts, or never finished.
pub struct Raw(TcpStream);

impl Raw {
    pub fn connect(server: &Server) -> Self {
        let stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(stream)
    }

    pub fn send(&mut self, text: &str) -> &mut Self {
        self.0.write_all(text.as_bytes()).unwrap();
        self
    }

    /// The head of an administrator's POST, with more headers.
    pub fn post(&mut self, path: &str, headers: &str) -> &mut Self {
        let key = super::ADMIN_KEY;
        self.send(&format!(
            "POST {path} HTTP/1.1\r\nHost: sayso\r\nAuthorization: Bearer {key}\r\n"
        ));
        self.send(&format!("Content-Type: application/json\r\n{headers}\r\n\r\n"))
    }

    /// The next answer's head, or all that came before the server hung up.
    pub fn head(&mut self) -> String {
        let (mut head, mut byte) = (Vec::new(), [0]);
        while !head.ends_with(b"\r\n\r\n") && self.0.read(&mut byte).unwrap() == 1 {
            head.push(byte[0]);
        }
        String::from_utf8(head).unwrap()
    }
}
