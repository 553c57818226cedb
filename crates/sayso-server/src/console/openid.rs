//! A person's sign-in at the identity provider: the authorization code flow, with PKCE.

use std::time::{Duration, Instant};

use axum::http::Uri;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::runtime::Handle;

use super::visit::{Visit, address, redirect};
use super::{Answer, Door, Page};
use crate::access::{Pass, keys};
use crate::http::Problem;
use crate::{Oidc, outbound};

const ATTEMPT: &str = "openid";
const ATTEMPT_LIFE: Duration = Duration::from_secs(600);
const TIMEOUT: Duration = Duration::from_secs(5);

pub fn pages() -> Vec<Page> {
    vec![
        Page::get("/openid", Door::Open, leave),
        Page::get("/openid-return", Door::Open, come_back),
    ]
}

/// This server, as the provider knows it.
pub struct Client {
    id: String,
    settings: Oidc,
    endpoints: Mutex<Option<(Endpoints, Instant)>>,
}

#[derive(Clone, Deserialize)]
struct Endpoints {
    issuer: String,
    authorization_endpoint: String,
    token_endpoint: String,
}

/// What ties the provider's answer to the browser that left for it.
#[derive(Serialize, Deserialize)]
struct Attempt {
    state: String,
    nonce: String,
    verifier: String,
}

fn trusted(url: &str) -> Result<Uri, String> {
    outbound::secure_url(url)
        .ok_or_else(|| format!("{url} is not an https URL; http is for loopback only"))
}

fn json<T: DeserializeOwned>(
    response: Result<ureq::http::Response<ureq::Body>, ureq::Error>,
) -> Result<T, String> {
    // serde's own message could quote a token.
    serde_json::from_slice(&outbound::body_of(response)?)
        .map_err(|_| "its answer lacks what OpenID Connect requires".into())
}

fn unreachable(cause: String) -> Problem {
    tracing::warn!(cause, "a sign-in at the identity provider failed");
    Problem::unavailable("the service that signs you in did not answer as it should; try again")
}

impl Client {
    pub fn new(settings: Option<&Oidc>) -> Result<Option<Self>, String> {
        let Some((settings, id)) = settings.and_then(|it| Some((it, it.client_id.clone()?))) else {
            return Ok(None);
        };
        trusted(&settings.issuer).map_err(|cause| format!("`--oidc-issuer`: {cause}"))?;
        Ok(Some(Self { id, settings: settings.clone(), endpoints: Mutex::default() }))
    }

    fn endpoints(&self) -> Result<Endpoints, String> {
        let known = self.endpoints.lock().clone();
        if let Some((endpoints, _)) =
            known.filter(|(_, read)| read.elapsed() < self.settings.refresh)
        {
            return Ok(endpoints);
        }
        let issuer = &self.settings.issuer;
        let url =
            trusted(&format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/')))?;
        let endpoints: Endpoints = json(outbound::agent_for(&url, TIMEOUT).get(&url).call())?;
        if endpoints.issuer != *issuer {
            return Err("its metadata names another issuer".into());
        }
        trusted(&endpoints.authorization_endpoint)?;
        *self.endpoints.lock() = Some((endpoints.clone(), Instant::now()));
        Ok(endpoints)
    }

    fn id_token(&self, code: &str, verifier: &str, return_url: &str) -> Result<String, String> {
        #[derive(Deserialize)]
        struct Tokens {
            id_token: String,
        }
        let url = trusted(&self.endpoints()?.token_endpoint)?;
        let mut request = outbound::agent_for(&url, TIMEOUT).post(&url);
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("code_verifier", verifier),
            ("redirect_uri", return_url),
        ];
        match &self.settings.client_secret {
            None => form.push(("client_id", &self.id)),
            Some(secret) => {
                let [id, secret] = [&self.id, secret].map(|part| {
                    String::from_iter(form_urlencoded::byte_serialize(part.as_bytes()))
                });
                let basic = BASE64_STANDARD.encode(format!("{id}:{secret}"));
                request = request.header("Authorization", format!("Basic {basic}"));
            }
        }
        json(request.send_form(form)).map(|tokens: Tokens| tokens.id_token)
    }
}

fn client(visit: &Visit) -> Result<&Client, Problem> {
    let client = visit.app.console.client.as_ref();
    client.ok_or_else(|| Problem::not_found("this server has no identity provider to sign in at"))
}

fn return_url(visit: &Visit) -> String {
    format!("{}/openid-return", visit.base_url())
}

fn leave(visit: &Visit) -> Answer {
    let (client, random) = (client(visit)?, || keys::random::<32>().map_err(Problem::fault));
    let endpoint = client.endpoints().map_err(unreachable)?.authorization_endpoint;
    let attempt = Attempt { state: random()?, nonce: random()?, verifier: random()? };
    let scope = match client.settings.subject_claim.as_str() {
        "sub" => "openid",
        "email" => "openid email",
        _ => "openid profile",
    };
    let query = address(
        "",
        &[
            ("response_type", "code"),
            ("client_id", &client.id),
            ("redirect_uri", &return_url(visit)),
            ("scope", scope),
            ("state", &attempt.state),
            ("nonce", &attempt.nonce),
            ("code_challenge", &BASE64_URL_SAFE_NO_PAD.encode(keys::hash(&attempt.verifier))),
            ("code_challenge_method", "S256"),
        ],
    );
    let query = if endpoint.contains('?') { query.replacen('?', "&", 1) } else { query };
    let mut response = redirect(&(endpoint + &query));
    let sealed = visit.app.console.seal.close(ATTEMPT, &attempt, ATTEMPT_LIFE);
    visit.set_cookie(&mut response, ATTEMPT, &sealed, Some(ATTEMPT_LIFE));
    Ok(response)
}

fn come_back(visit: &Visit) -> Answer {
    let (client, app) = (client(visit)?, &visit.app);
    let attempt =
        visit.cookie(ATTEMPT).and_then(|it| app.console.seal.open::<Attempt>(ATTEMPT, it));
    let attempt =
        attempt.filter(|attempt| attempt.state == visit.field("state")).ok_or_else(|| {
            Problem::forbidden(
                "this sign-in took too long, or began in another browser; start again",
            )
        })?;
    let code = visit.field("code");
    let verifier = app.gate.verifier().filter(|_| !code.is_empty());
    let verifier =
        verifier.ok_or_else(|| Problem::forbidden("the sign-in was cancelled or refused"))?;
    let token = client.id_token(code, &attempt.verifier, &return_url(visit));
    let token = token.map_err(unreachable)?;
    let person = Handle::current().block_on(verifier.signed_in(&token, &client.id, &attempt.nonce));
    let person = person.map_err(|problem| Problem::forbidden(problem.message()))?;
    let mut response = visit.begin_session(Pass::from_provider(person))?;
    visit.set_cookie(&mut response, ATTEMPT, "", Some(Duration::ZERO));
    Ok(response)
}
