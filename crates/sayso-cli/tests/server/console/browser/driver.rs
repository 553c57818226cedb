//! Chromium, driven through chromedriver's WebDriver protocol on loopback.

use std::fs::File;
use std::path::PathBuf;
use std::process::{Child, Command};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::harness::{Client, eventually, wait_until};
use crate::support::Folder;

pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";

pub struct Browser {
    driver: Child,
    client: Client,
    session: String,
    _folder: Folder,
}

fn on_path(names: &[&str]) -> PathBuf {
    let folders = Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH").unwrap()));
    let mut paths =
        names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    paths.find(|path| path.is_file()).unwrap_or_else(|| panic!("install {}", names[0]))
}

impl Browser {
    pub fn start() -> Self {
        let folder = Folder::new();
        let log = File::create(folder.path().join("log")).unwrap();
        let mut driver = Command::new(on_path(&["chromedriver"]));
        let driver =
            driver.arg("--port=0").env("TMPDIR", folder.path()).stdout(log).spawn().unwrap();
        let port: u16 = eventually("chromedriver", || {
            folder
                .read("log")
                .split_once("successfully on port ")?
                .1
                .split_once('.')?
                .0
                .parse()
                .ok()
        });
        let client = Client::new(&format!("http://127.0.0.1:{port}"), None);
        let mut browser = Self { driver, client, session: "/session".into(), _folder: folder };
        let is_root = Command::new("id").arg("-u").output().unwrap().stdout == b"0\n";
        // No name resolves, so the browser reaches nothing but loopback.
        let flags = [
            "--headless",
            "--disable-gpu",
            "--disable-dev-shm-usage",
            "--hide-scrollbars",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ];
        let flags = Vec::from_iter(flags.into_iter().chain(is_root.then_some("--no-sandbox")));
        let options = json!({"binary": on_path(&["chromium", "chromium-browser", "google-chrome"]), "args": flags});
        let wanted =
            json!({"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let made = browser.command("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.session = format!("/session/{}", made["sessionId"].as_str().unwrap());
        browser.resize(1280, 800);
        browser
    }

    fn try_command(&self, path: &str, body: &Value) -> Result<Value, String> {
        let answer = self
            .client
            .try_send("POST", &format!("{}{path}", self.session), body.to_string().as_bytes())
            .unwrap();
        if answer.status == 200 { Ok(answer.json()["value"].take()) } else { Err(answer.text) }
    }

    #[track_caller]
    fn command(&self, path: &str, body: Value) -> Value {
        self.try_command(path, &body).unwrap()
    }

    fn devtools(&self, name: &str, parameters: Value) -> Value {
        self.command("/goog/cdp/execute", json!({"cmd": name, "params": parameters}))
    }

    pub fn resize(&self, width: u32, height: u32) {
        let metrics =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.devtools("Emulation.setDeviceMetricsOverride", metrics);
    }

    pub fn go(&self, url: &str) {
        self.command("/url", json!({"url": url}));
    }

    /// The value of an expression.
    #[track_caller]
    pub fn eval(&self, expression: &str) -> Value {
        self.command("/execute/sync", json!({"script": format!("return {expression}"), "args": []}))
    }

    /// Also across a change of page.
    #[track_caller]
    pub fn wait_for(&self, words: &str) {
        let script = json!({"script": "return document.readyState == 'complete' && document.body.innerText", "args": []});
        wait_until(words, || {
            self.try_command("/execute/sync", &script)
                .is_ok_and(|text| text.as_str().is_some_and(|it| it.contains(words)))
        });
    }

    #[track_caller]
    fn element(&self, selector: &str) -> String {
        let found = self.command("/element", json!({"using": "css selector", "value": selector}));
        format!(
            "/element/{}",
            found.as_object().unwrap().values().next().unwrap().as_str().unwrap()
        )
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.eval(&format!(
            "document.querySelector({}).scrollIntoView({{block: 'center'}})",
            json!(selector)
        ));
        self.command(&format!("{}/click", self.element(selector)), json!({}));
    }

    /// At the end of what the field holds.
    #[track_caller]
    pub fn type_in(&self, selector: &str, text: &str) {
        self.command(&format!("{}/value", self.element(selector)), json!({"text": text}));
    }

    pub fn press(&self, keys: &str) {
        let strokes = keys
            .chars()
            .flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key})));
        self.command(
            "/actions",
            json!({"actions": [{"type": "key", "id": "keys", "actions": Vec::from_iter(strokes)}]}),
        );
    }

    /// Presses Tab until the focus is there, and shows.
    #[track_caller]
    pub fn tab_to(&self, selector: &str) {
        let is_there = format!(
            "document.activeElement.matches({})",
            json!(format!("{selector}:focus-visible"))
        );
        let arrived = (0..80).any(|_| {
            self.press(TAB);
            self.eval(&is_there) == true
        });
        assert!(arrived, "the keyboard does not reach {selector}");
    }

    pub fn enter(&self, link: &str, landing: &str) {
        self.go(link);
        self.click("main button");
        self.wait_for(landing);
    }

    /// Of scripts, of the content security policy and of what did not load, since the last call.
    pub fn errors(&self) -> Vec<String> {
        let log = self.command("/se/log", json!({"type": "browser"}));
        log.as_array()
            .unwrap()
            .iter()
            .map(|line| line["message"].as_str().unwrap().into())
            .collect()
    }

    /// Of the whole page, if SAYSO_SCREENSHOTS names a folder for it.
    pub fn screenshot(&self, name: &str) {
        let Some(folder) = std::env::var_os("SAYSO_SCREENSHOTS") else { return };
        let clip = self.eval("({x: 0, y: 0, width: innerWidth, height: document.documentElement.scrollHeight, scale: 1})");
        let shot = self.devtools(
            "Page.captureScreenshot",
            json!({"captureBeyondViewport": true, "clip": clip}),
        );
        let name =
            format!("{}-{}.png", name.replace(|c: char| !c.is_alphanumeric(), "-"), clip["width"]);
        std::fs::write(
            PathBuf::from(folder).join(name),
            BASE64_STANDARD.decode(shot["data"].as_str().unwrap()).unwrap(),
        )
        .unwrap();
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = self.client.try_send("DELETE", &self.session, b"");
        _ = self.driver.kill();
        _ = self.driver.wait();
    }
}
