//! A mock receiver of webhooks, on loopback.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey};
use serde_json::{Value, json};

use super::{Client, eventually};

#[derive(Clone, Debug)]
pub struct Delivery {
    pub headers: HashMap<String, String>,
    pub body: String,
}

impl Delivery {
    pub fn id(&self) -> &str {
        &self.headers["webhook-id"]
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }

    /// With another HMAC than the server's.
    pub fn is_signed_for(&self, webhook: &Value) -> bool {
        let secret = webhook["secret"].as_str().unwrap().strip_prefix("whsec_").unwrap();
        let key = EncodingKey::from_secret(&BASE64_STANDARD.decode(secret).unwrap());
        let text = format!("{}.{}.{}", self.id(), self.headers["webhook-timestamp"], self.body);
        let mac = jsonwebtoken::crypto::sign(text.as_bytes(), &key, Algorithm::HS256).unwrap();
        let mac = BASE64_STANDARD.encode(BASE64_URL_SAFE_NO_PAD.decode(mac).unwrap());
        self.headers["webhook-signature"] == format!("v1,{mac}")
    }
}

struct State {
    answer: Option<String>,
    deliveries: Vec<Delivery>,
    unanswered: Vec<TcpStream>,
}

pub struct Receiver {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Receiver {
    /// It answers with this status, which headers may follow, or else never.
    pub fn start(answer: Option<&str>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/private-path", listener.local_addr().unwrap());
        let state =
            State { answer: answer.map(String::from), deliveries: vec![], unanswered: vec![] };
        let receiver = Self { url, state: Arc::new(Mutex::new(state)) };
        let state = receiver.state.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let Some(delivery) = read(&stream) else { continue };
                let mut state = state.lock().unwrap();
                state.deliveries.push(delivery);
                let end = "Content-Length: 0\r\nConnection: close\r\n\r\n";
                match &state.answer {
                    Some(answer) => _ = write!(stream, "HTTP/1.1 {answer}\r\n{end}"),
                    None => state.unanswered.push(stream),
                }
            }
        });
        receiver
    }

    pub fn working() -> Self {
        Self::start(Some("204 No Content"))
    }

    pub fn recover(&self) {
        self.state.lock().unwrap().answer = Some("200 OK".into());
    }

    /// Makes a webhook for it.
    pub fn subscribe(&self, admin: &Client, topics: &[&str]) -> Value {
        admin.post("/v1/webhooks", json!({"url": self.url, "topics": topics})).ok()
    }

    /// Every attempt so far, however it was answered.
    pub fn deliveries(&self) -> Vec<Delivery> {
        self.state.lock().unwrap().deliveries.clone()
    }

    #[track_caller]
    pub fn at_least(&self, count: usize) -> Vec<Delivery> {
        eventually("deliveries", || Some(self.deliveries()).filter(|all| all.len() >= count))
    }
}

fn read(stream: &TcpStream) -> Option<Delivery> {
    let mut reader = BufReader::new(stream);
    let head = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let header = |line: String| line.split_once(": ").map(|(a, b)| (a.to_lowercase(), b.into()));
    let headers: HashMap<String, String> = head.filter_map(header).collect();
    let mut body = vec![0; headers.get("content-length").map_or(0, |it| it.parse().unwrap())];
    reader.read_exact(&mut body).ok()?;
    Some(Delivery { headers, body: String::from_utf8(body).unwrap() })
}
