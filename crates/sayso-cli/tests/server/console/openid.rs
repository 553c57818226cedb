//! Signing in at a mock identity provider.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::tab::Tab;
use crate::harness::{CLINIC, Server, Setup, Signer, with};

type Fields = HashMap<String, String>;

fn fields(encoded: &[u8]) -> Fields {
    form_urlencoded::parse(encoded).into_owned().collect()
}

/// It signs in whoever comes as Fay, and holds the client to its secret, its code and PKCE.
pub struct Issuer {
    url: String,
    signer: Signer,
    /// The request for each code that is still good.
    codes: Mutex<HashMap<String, Fields>>,
    /// To the claims of the ID tokens.
    changes: Mutex<Value>,
}

impl Issuer {
    pub fn start() -> (Arc<Self>, Server) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (url, signer) =
            (format!("http://{}", listener.local_addr().unwrap()), Signer::new("one"));
        let issuer =
            Arc::new(Self { url, signer, codes: Mutex::default(), changes: Mutex::new(json!({})) });
        let serving = issuer.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                // A browser opens connections that it never uses.
                let issuer = serving.clone();
                std::thread::spawn(move || issuer.serve(&stream));
            }
        });
        let (url, jwks) = (&issuer.url, format!("{}/jwks", issuer.url));
        let flags = [
            "--oidc-issuer",
            url,
            "--oidc-audience",
            "api",
            "--oidc-jwks",
            &jwks,
            "--oidc-client-id",
            "portal",
        ];
        let server =
            Setup::new(CLINIC).args(flags).env("SAYSO_OIDC_CLIENT_SECRET", "s3:cret").start();
        (issuer, server)
    }

    fn serve(&self, mut stream: &std::net::TcpStream) -> Option<()> {
        let mut reader = BufReader::new(stream);
        let head = Vec::from_iter(
            reader.by_ref().lines().map_while(Result::ok).take_while(|it| !it.is_empty()),
        );
        let header = |name: &str| {
            head.iter()
                .find_map(|line| line.split_once(": ").filter(|it| it.0.eq_ignore_ascii_case(name)))
                .map(|it| it.1)
        };
        let mut body = vec![0; header("content-length").map_or(0, |it| it.parse().unwrap())];
        reader.read_exact(&mut body).ok()?;
        let (target, url) = (head.first()?.split(' ').nth(1)?, &self.url);
        let (status, body) = match target.split_once('?').unwrap_or((target, "")) {
            ("/jwks", _) => ("200 OK".into(), json!({"keys": [self.signer.public_key()]})),
            ("/.well-known/openid-configuration", _) => (
                "200 OK".into(),
                json!({"issuer": url, "authorization_endpoint": format!("{url}/authorize?tenant=a"), "token_endpoint": format!("{url}/token")}),
            ),
            ("/authorize", query) => (
                format!("303 See Other\r\nLocation: {}", self.authorize(fields(query.as_bytes()))),
                Value::Null,
            ),
            _ => match self.exchange(&fields(&body), header("authorization")) {
                Some(token) => ("200 OK".into(), json!({"id_token": token})),
                None => ("400 Bad Request".into(), json!({"error": "invalid_grant"})),
            },
        };
        let body = body.to_string();
        write!(
            stream,
            "HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
            body.len()
        )
        .ok()
    }

    fn authorize(&self, asked: Fields) -> String {
        let fixed = ["tenant", "response_type", "client_id", "scope", "code_challenge_method"]
            .map(|name| &*asked[name]);
        assert_eq!(fixed, ["a", "code", "portal", "openid", "S256"]);
        let code = format!("code-{}", asked["nonce"]);
        let back = format!("{}?code={code}&state={}", asked["redirect_uri"], asked["state"]);
        self.codes.lock().unwrap().insert(code, asked);
        back
    }

    fn exchange(&self, given: &Fields, authorization: Option<&str>) -> Option<String> {
        let asked = self.codes.lock().unwrap().remove(given.get("code")?)?;
        let is_sound = authorization?
            == format!("Basic {}", BASE64_STANDARD.encode("portal:s3%3Acret"))
            && BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(&given["code_verifier"]))
                == asked["code_challenge"]
            && given["redirect_uri"] == asked["redirect_uri"];
        let claims =
            json!({"iss": self.url, "aud": "portal", "sub": "fay", "nonce": asked["nonce"]});
        is_sound.then(|| self.signer.sign(with(claims, self.changes.lock().unwrap().clone())))
    }

    /// Leaves for the provider, and gives the page that it sends the browser back to.
    fn round_trip(&self, tab: &mut Tab) -> String {
        let away = tab.send("openid", None);
        let back = Tab::new(&self.url)
            .send(away.location().unwrap().strip_prefix(&format!("{}/", self.url)).unwrap(), None);
        back.location().unwrap().strip_prefix(&format!("{}/", tab.url)).unwrap().into()
    }
}

#[test]
fn a_person_signs_in_at_the_provider_in_the_browser_that_left_for_it() {
    let (issuer, server) = Issuer::start();
    let (mut tab, mut other) = (Tab::new(&server.url), Tab::new(&server.url));
    tab.open("sign-in").assert_says("Continue with your account");
    let back = issuer.round_trip(&mut tab);
    other.get(&back).assert_refused(403, "another browser");
    issuer.round_trip(&mut other);
    other.get(&back).assert_refused(403, "another browser");

    tab.open(&back).assert_says("Chart 1");
    tab.get(&back).assert_refused(403, "start again");
    assert!(!tab.is_signed_in("overview") && !other.is_signed_in("my-data"));
    assert!(!server.stop().stderr.contains("code-"));
}

#[test]
fn an_id_token_that_is_not_for_this_sign_in_is_refused() {
    let (issuer, server) = Issuer::start();
    let mut tab = Tab::new(&server.url);
    for (changes, cause) in [
        (json!({"nonce": "other"}), "another sign-in"),
        (json!({"nonce": null}), "another sign-in"),
        (json!({"aud": "api"}), "another audience"),
        (json!({"azp": "other"}), "another client"),
        (json!({"iss": "https://id.example"}), "another issuer"),
        (json!({"exp": 1}), "has expired"),
    ] {
        *issuer.changes.lock().unwrap() = changes;
        let back = issuer.round_trip(&mut tab);
        tab.get(&back).assert_refused(403, cause);
    }
    let back = issuer.round_trip(&mut tab);
    tab.get(&back.replace("code=", "error=")).assert_refused(403, "cancelled");
    tab.get(&back.replace("code=", "code=x")).assert_refused(503, "did not answer as it should");
    assert!(!tab.is_signed_in("my-data"));
}

#[test]
fn with_no_client_there_is_no_such_sign_in() {
    let server = Server::clinic();
    Tab::new(&server.url).get("openid").assert_refused(404, "no identity provider");
}
