//! A browser with no script and no screen: it keeps cookies, follows redirects and posts forms.

use std::collections::BTreeMap;

use serde_json::json;
use ureq::http::HeaderMap;

use crate::harness::{ADMIN_KEY, Client, Server};

#[derive(Clone)]
pub struct Tab {
    agent: ureq::Agent,
    pub url: String,
    pub origin: Option<String>,
    pub cookies: BTreeMap<String, String>,
    /// That of the last page that had a form.
    pub form_token: String,
}

#[derive(Debug)]
pub struct Shown {
    pub status: u16,
    pub headers: HeaderMap,
    pub html: String,
}

pub fn portal_link(client: &Client, person: &str) -> String {
    client.post("/v1/links/portal", json!({"person": person})).ok()["url"].as_str().unwrap().into()
}

pub fn token_of(link: &str) -> &str {
    link.split_once("/link?token=").unwrap().1
}

impl Tab {
    pub fn new(url: &str) -> Self {
        let config =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).max_redirects(0);
        let (agent, origin) = (config.build().into(), Some(url.into()));
        Self { agent, url: url.into(), origin, cookies: BTreeMap::new(), form_token: String::new() }
    }

    pub fn by_link(url: &str, link: &str) -> Self {
        let mut tab = Self::new(url);
        tab.spend(link).ok();
        tab
    }

    pub fn person(server: &Server, person: &str) -> Self {
        Self::by_link(&server.url, &portal_link(&server.admin(), person))
    }

    pub fn staff(server: &Server, scopes: &[&str]) -> Self {
        let link = server.with_scopes(scopes).post("/v1/links/console", json!({})).ok();
        Self::by_link(&server.url, link["url"].as_str().unwrap())
    }

    pub fn admin(server: &Server) -> Self {
        let mut tab = Self::new(&server.url);
        tab.open("sign-in");
        tab.post("sign-in", &[("key", ADMIN_KEY)]).ok();
        tab
    }

    pub fn spend(&mut self, link: &str) -> Shown {
        self.open("sign-in");
        self.post("link", &[("token", token_of(link))])
    }

    /// One request, with no redirect followed.
    pub fn send(&mut self, page: &str, form: Option<&[(&str, &str)]>) -> Shown {
        let cookies =
            Vec::from_iter(self.cookies.iter().map(|(name, value)| format!("{name}={value}")));
        let (url, cookies) = (format!("{}/{page}", self.url), cookies.join("; "));
        let response = match form {
            None => self.agent.get(url).header("Cookie", cookies).call(),
            Some(fields) => {
                let request = self.agent.post(url).header("Cookie", cookies);
                let request =
                    self.origin.iter().fold(request, |request, it| request.header("Origin", it));
                request.send_form(fields.iter().copied().chain([("form_token", &*self.form_token)]))
            }
        };
        let (head, mut body) = response.unwrap().into_parts();
        for cookie in head.headers.get_all("set-cookie") {
            let (name, value) =
                cookie.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            self.cookies.insert(name.into(), value.into());
        }
        let shown = Shown {
            status: head.status.as_u16(),
            headers: head.headers,
            html: body.read_to_string().unwrap(),
        };
        self.form_token = shown.hidden("form_token").unwrap_or(self.form_token.clone());
        shown
    }

    fn follow(&mut self, shown: Shown) -> Shown {
        match shown.location() {
            Some(page) => self.get(page),
            None => shown,
        }
    }

    pub fn get(&mut self, page: &str) -> Shown {
        let shown = self.send(page, None);
        self.follow(shown)
    }

    #[track_caller]
    pub fn open(&mut self, page: &str) -> Shown {
        self.get(page).ok()
    }

    pub fn post(&mut self, page: &str, fields: &[(&str, &str)]) -> Shown {
        let shown = self.send(page, Some(fields));
        self.follow(shown)
    }

    pub fn is_signed_in(&mut self, page: &str) -> bool {
        self.send(page, None).location() != Some("sign-in")
    }

    /// The preview of a change to a person's choices.
    pub fn propose(&mut self, fields: &[(&str, &str)]) -> Shown {
        let version = self.open("my-statements").hidden("replaces").unwrap();
        self.post("my-preview", &[fields, &[("replaces", &version)]].concat())
    }

    pub fn save(&mut self, preview: &Shown) -> Shown {
        let [text, replaces] = ["text", "replaces"].map(|name| preview.hidden(name).unwrap());
        // A browser sends each line break as CRLF.
        self.post("my-save", &[("text", &text.replace('\n', "\r\n")), ("replaces", &replaces)])
    }

    /// Previews a change and saves it, and gives the preview.
    #[track_caller]
    pub fn choose(&mut self, fields: &[(&str, &str)]) -> Shown {
        let preview = self.propose(fields).ok();
        self.save(&preview).ok().assert_says("Your choices are saved");
        preview
    }

    /// Each page of a list.
    pub fn pages(&mut self, first: &str) -> Vec<Shown> {
        let mut pages = vec![self.open(first)];
        while let Some(next) = pages.last().unwrap().attribute("rel=\"next\" href") {
            pages.push(self.open(&next));
        }
        pages
    }
}

fn unescaped(html: &str) -> String {
    html.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"").replace("&amp;", "&")
}

impl Shown {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, 200, "{}", self.text());
        self
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    pub fn location(&self) -> Option<&str> {
        self.header("location")
    }

    pub fn attribute(&self, before: &str) -> Option<String> {
        Some(unescaped(self.html.split_once(&format!("{before}=\""))?.1.split_once('"')?.0))
    }

    pub fn hidden(&self, name: &str) -> Option<String> {
        self.attribute(&format!("type=\"hidden\" name=\"{name}\" value"))
    }

    /// Without its tags.
    pub fn text(&self) -> String {
        unescaped(&String::from_iter(
            self.html.split('<').map(|part| part.split_once('>').map_or(part, |it| it.1)),
        ))
    }

    #[track_caller]
    pub fn assert_says(&self, words: &str) -> &Self {
        assert!(self.text().contains(words), "no {words:?} in: {}", self.text());
        self
    }

    /// Anywhere, attributes included, and in any case.
    #[track_caller]
    pub fn assert_lacks(&self, words: &str) -> &Self {
        let words = words.to_lowercase();
        let found = [&self.html, &self.text()].iter().any(|it| it.to_lowercase().contains(&words));
        assert!(!found, "{words:?} is in: {}", self.html);
        self
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, words: &str) -> &Self {
        assert_eq!(self.status, status, "{}", self.text());
        self.assert_says(words)
    }
}
