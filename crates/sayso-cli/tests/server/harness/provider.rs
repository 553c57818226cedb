//! A mock identity provider: it signs tokens, and serves its public keys on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header, get_current_timestamp};
use serde_json::{Value, json};

use super::{Setup, with};

const ISSUER: &str = "https://id.example";

pub struct Signer {
    id: &'static str,
    pair: rcgen::KeyPair,
}

impl Signer {
    pub fn new(id: &'static str) -> Self {
        Self { id, pair: rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap() }
    }

    pub fn public_key(&self) -> Value {
        let (x, y) = self.pair.public_key_raw()[1..].split_at(32);
        let [x, y] = [x, y].map(|half| BASE64_URL_SAFE_NO_PAD.encode(half));
        json!({"kty": "EC", "crv": "P-256", "kid": self.id, "use": "sig", "x": x, "y": y})
    }

    /// Those of a valid token, with `changes`. A claim that is changed to `null` is left out.
    pub fn claims(changes: Value) -> Value {
        let valid = json!({"iss": ISSUER, "aud": "sayso", "exp": get_current_timestamp() + 3600});
        let mut claims = with(valid, changes);
        claims.as_object_mut().unwrap().retain(|_, claim| !claim.is_null());
        claims
    }

    pub fn sign(&self, changes: Value) -> String {
        let header = Header { kid: Some(self.id.into()), ..Header::new(Algorithm::ES256) };
        let key = EncodingKey::from_ec_der(&self.pair.serialize_der());
        jsonwebtoken::encode(&header, &Self::claims(changes), &key).unwrap()
    }

    pub fn token(&self, subject: &str) -> String {
        self.sign(json!({"sub": subject}))
    }
}

impl Setup {
    /// `jwks` is a file or a URL.
    pub fn oidc(self, jwks: &str) -> Self {
        self.args(["--oidc-issuer", ISSUER, "--oidc-audience", "sayso", "--oidc-jwks", jwks])
    }

    pub fn trusting(self, signer: &Signer) -> Self {
        self.file("jwks.json", json!({"keys": [signer.public_key()]}).to_string()).oidc("jwks.json")
    }
}

#[derive(Default)]
struct Served {
    /// `None` while the provider is down.
    keys: Option<Vec<Value>>,
    fetches: usize,
}

pub struct Provider {
    pub url: String,
    served: Arc<Mutex<Served>>,
}

impl Provider {
    /// It is down until it is given keys.
    pub fn start() -> Self {
        let (listener, served) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::default());
        let provider =
            Self { url: format!("http://{}/jwks", listener.local_addr().unwrap()), served };
        let served = provider.served.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
                let mut served = served.lock().unwrap();
                served.fetches += 1;
                let status = if served.keys.is_some() { "200 OK" } else { "503 Down" };
                let body = json!({"keys": served.keys}).to_string();
                let length = body.len();
                _ = write!(
                    stream,
                    "HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n{body}"
                );
            }
        });
        provider
    }

    pub fn serve(&self, keys: Option<Vec<Value>>) {
        self.served.lock().unwrap().keys = keys;
    }

    pub fn fetches(&self) -> usize {
        self.served.lock().unwrap().fetches
    }
}
