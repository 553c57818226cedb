//! A request from a browser, as a page's handler sees it.

use std::ops::Deref;
use std::time::Duration;

use axum::http::header::{COOKIE, LOCATION, SET_COOKIE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use sayso::durable::{Receipt, Write};

use super::session::Side;
use crate::http::{Call, Problem};

pub const FORM_TOKEN: &str = "form_token";

pub struct Visit {
    pub call: Call,
    /// The page's, without its slash.
    pub path: &'static str,
    /// `None` if nobody is signed in.
    pub side: Option<Side>,
    /// What the tokens of its forms are tied to.
    pub browser: String,
    /// The cookie to give a browser that has none.
    pub new_visitor: Option<String>,
}

impl Deref for Visit {
    type Target = Call;

    fn deref(&self) -> &Call {
        &self.call
    }
}

impl Visit {
    pub fn new(call: Call, path: &'static str) -> Self {
        let path = path.trim_start_matches('/');
        Self { call, path, side: None, browser: String::new(), new_visitor: None }
    }

    pub fn fields<'v>(&'v self, name: &'v str) -> impl Iterator<Item = &'v str> {
        self.parameters.iter().filter(move |(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// Empty if it was not sent.
    pub fn field<'v>(&'v self, name: &'v str) -> &'v str {
        self.fields(name).next().unwrap_or_default()
    }

    /// Every form that is posted must hold this.
    pub fn form_token(&self) -> Markup {
        let token = self.app.console.seal.sign(FORM_TOKEN, &self.browser);
        html! { input type="hidden" name=(FORM_TOKEN) value=(token); }
    }

    pub fn is_own_form(&self, token: &str) -> bool {
        self.app.console.seal.has_signed(FORM_TOKEN, &self.browser, token)
    }

    /// Writes in the caller's name, and waits until that is durable.
    pub fn commit(&self, write: Write) -> Result<Receipt, sayso::Error> {
        self.app.durable.write(self.caller.sign(write)).wait()
    }

    /// The prefix keeps other hosts of the domain from setting it.
    fn cookie_name(&self, name: &str) -> String {
        format!("{}sayso_{name}", if self.app.console.is_secure { "__Host-" } else { "" })
    }

    pub fn cookie(&self, name: &str) -> Option<&str> {
        let name = self.cookie_name(name);
        let lines = self.head.headers.get_all(COOKIE).into_iter();
        let pairs = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
        let mut pairs = pairs.filter_map(|pair| str::from_utf8(pair).ok()?.trim().split_once('='));
        pairs.find(|&(own, value)| own == name && !value.is_empty()).map(|(_, value)| value)
    }

    /// With no `life`, it lasts until the browser closes.
    pub fn set_cookie(&self, to: &mut Response, name: &str, value: &str, life: Option<Duration>) {
        let secure = if self.app.console.is_secure { "; Secure" } else { "" };
        let age = life.map(|life| format!("; Max-Age={}", life.as_secs())).unwrap_or_default();
        let name = self.cookie_name(name);
        let cookie = format!("{name}={value}; Path=/; HttpOnly; SameSite=Lax{secure}{age}");
        to.headers_mut().extend(HeaderValue::try_from(cookie).map(|it| (SET_COOKIE, it)));
    }

    /// This page's address with other values for some parameters. An empty one is left out.
    pub fn here_with(&self, changes: &[(&str, &str)]) -> String {
        let is_kept = |name: &str| {
            !["after", "limit", "done", "min_position"].contains(&name)
                && changes.iter().all(|(changed, _)| *changed != name)
        };
        let given = self.parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let kept: Vec<_> = given.filter(|(name, _)| is_kept(name)).collect();
        address(self.path, &[&kept, changes].concat())
    }

    /// What was typed as a reason, which must be something.
    pub fn reason(&self) -> Result<&str, Problem> {
        Some(self.field("reason").trim())
            .filter(|reason| !reason.is_empty())
            .ok_or_else(|| Problem::invalid("give a reason, which the ledger will keep"))
    }
}

/// A page's relative address. Parameters that are empty are left out.
pub fn address(page: &str, parameters: &[(&str, &str)]) -> String {
    let given = parameters.iter().filter(|(_, value)| !value.is_empty());
    match form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish() {
        query if query.is_empty() => page.into(),
        query => format!("{page}?{query}"),
    }
}

pub fn redirect(address: &str) -> Response {
    (StatusCode::SEE_OTHER, [(LOCATION, address.to_owned())]).into_response()
}

/// To a page that says what was `done`, and that any server shows with the write in force.
pub fn redirect_after(receipt: &Receipt, page: &str, done: &str) -> Response {
    let joint = if page.contains('?') { '&' } else { '?' };
    redirect(&format!("{page}{joint}done={done}&min_position={}", receipt.position()))
}
