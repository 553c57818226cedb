//! An editor, as far as the server can tell.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::command;

/// Only so that a broken server fails a test rather than hanging it.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    child: Child,
    inbox: Receiver<Value>,
    root: PathBuf,
    /// Serves for both ids and versions.
    counter: i32,
    /// The latest, by URI.
    published: HashMap<String, Value>,
}

pub fn frame(body: &[u8]) -> Vec<u8> {
    [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut lines = output.lines().map(Result::unwrap);
    let length = lines.next()?.strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    assert_eq!(lines.next().unwrap(), "");
    Some(serde_json::from_reader(output.take(length)).unwrap())
}

/// Such as `1:4-1:9`.
pub fn range(range: &Value) -> String {
    let point = |point: &Value| format!("{}:{}", point["line"], point["character"]);
    format!("{}-{}", point(&range["start"]), point(&range["end"]))
}

impl Editor {
    pub fn spawn(root: &Path) -> Self {
        let mut child = command(root, &["lsp", "--stdio"]).spawn().unwrap();
        let (mut output, (sender, inbox)) =
            (BufReader::new(child.stdout.take().unwrap()), channel());
        thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output))
                .try_for_each(|each| sender.send(each).ok())
        });
        let root = root.canonicalize().unwrap();
        Self { child, inbox, root, counter: 0, published: HashMap::new() }
    }

    pub fn new(root: &Path) -> Self {
        Self::with_options(root, Value::Null)
    }

    pub fn with_options(root: &Path, options: Value) -> Self {
        let mut editor = Self::spawn(root);
        let params = json!({
            "rootUri": editor.uri(""),
            "capabilities": { "textDocument": { "hover": { "contentFormat": ["markdown"] } } },
            "initializationOptions": options,
        });
        assert_eq!(editor.request("initialize", params)["result"]["serverInfo"]["name"], "sayso");
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        if name.starts_with("untitled:") {
            return name.into();
        }
        let path = self.root.join(name).display().to_string();
        format!("file://{}", path.replace(' ', "%20").replace('é', "%C3%A9"))
    }

    pub fn send(&mut self, body: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(&frame(body)).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(
            json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string().as_bytes(),
        );
    }

    pub fn receive(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.inbox.recv_timeout(PATIENCE).unwrap();
            if message["method"] == "textDocument/publishDiagnostics" {
                let params = message["params"].clone();
                self.published.insert(params["uri"].as_str().unwrap().into(), params);
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        let id = self.counter;
        let request = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        self.send(request.to_string().as_bytes());
        self.receive(|message| message["id"] == id)
    }

    /// Opens it, in place of any earlier text.
    pub fn open(&mut self, name: &str, text: &str) {
        self.counter += 1;
        let document = json!({ "uri": self.uri(name), "languageId": "sayso", "version": self.counter, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, name: &str, change: Value) {
        self.counter += 1;
        let document = json!({ "uri": self.uri(name), "version": self.counter });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    /// What is shown on a file once the server has caught up: the range, the severity, the code
    /// if there is one, and the message.
    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        // Diagnostics go out together, so the answer to a later request comes after all of them.
        self.open("untitled:probe", "");
        let version = self.counter;
        self.receive(|message| message["params"]["version"] == version);
        self.request("$/ping", Value::Null);
        let published = self.published.get(&self.uri(name));
        let all =
            published.into_iter().flat_map(|params| params["diagnostics"].as_array().unwrap());
        let shown = |each: &Value| {
            let severity = if each["severity"] == 1 { "error" } else { "warning" };
            let code = each["code"].as_str().map(|code| format!("[{code}]")).unwrap_or_default();
            format!(
                "{} {severity}{code}: {}",
                range(&each["range"]),
                each["message"].as_str().unwrap()
            )
        };
        all.map(shown).collect()
    }

    /// Opens the text and asks at its `|`.
    pub fn ask(&mut self, method: &str, name: &str, marked: &str) -> Value {
        let (before, after) = marked.split_once('|').unwrap();
        self.open(name, &format!("{before}{after}"));
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": character });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position });
        let response = self.request(&format!("textDocument/{method}"), params);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    pub fn format(&mut self, name: &str) -> Value {
        let options = json!({ "tabSize": 8, "insertSpaces": false });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "options": options });
        self.request("textDocument/formatting", params)
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.child.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
