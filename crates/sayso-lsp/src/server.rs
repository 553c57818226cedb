//! The session: its life cycle, and what each message does.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::{
    DidChangeTextDocumentParams, DidChangeWorkspaceFoldersParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, DocumentFormattingParams, TextDocumentContentChangeEvent as Change,
    TextDocumentPositionParams, Uri,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::diagnostics::Publisher;
use crate::names::{Found, Site};
use crate::text::Text;
use crate::workspace::Workspace;
use crate::{completion, hover, transport, uri};

/// Diagnostics wait for a pause in the typing.
const PAUSE: Duration = Duration::from_millis(100);
/// Places given for one name. An entity may be placed by any number of facts.
const DEFINITIONS: usize = 100;

type Refusal = (ErrorCode, String);

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    New,
    Running,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    workspace: Workspace,
    publisher: Publisher,
    is_stale: bool,
    shows_markdown: bool,
    can_watch: bool,
    outbox: Vec<Message>,
}

/// Serves one editor until it says `exit` or hangs up. True if it asked for a shutdown first.
pub fn serve(input: impl Read + Send + 'static, mut output: impl Write) -> io::Result<bool> {
    let (inbox, mut server) = (transport::listen(input), Server::default());
    loop {
        let next = if server.is_stale {
            inbox.recv_timeout(PAUSE)
        } else {
            inbox.recv().map_err(Into::into)
        };
        match next {
            Err(RecvTimeoutError::Timeout) => server.publish(),
            Err(RecvTimeoutError::Disconnected) => break,
            Ok(frame) => match frame? {
                Ok(Message::Notification(note)) if note.method == "exit" => break,
                Ok(Message::Notification(note)) => server.heed(note),
                Ok(Message::Request(request)) => server.answer(request),
                Ok(Message::Response(_)) => {}
                Err(malformed) => {
                    server.doubt_buffers();
                    malformed.answer(&mut output)?;
                }
            },
        }
        server.outbox.drain(..).try_for_each(|message| message.write(&mut output))?;
    }
    Ok(server.phase == Phase::ShutDown)
}

fn read<T: DeserializeOwned>(params: Value) -> Result<T, Refusal> {
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

impl Server {
    fn notify(&mut self, method: &str, params: Value) {
        self.outbox.push(Notification { method: method.into(), params }.into());
    }

    fn publish(&mut self) {
        self.is_stale = false;
        for news in self.publisher.refresh(&mut self.workspace) {
            self.notify("textDocument/publishDiagnostics", json!(news));
        }
    }

    fn doubt_buffers(&mut self) {
        self.workspace.buffers.values_mut().for_each(|buffer| buffer.is_doubtful = true);
    }

    fn answer(&mut self, Request { id, method, params }: Request) {
        let response = match self.result(&method, params) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, cause)) => Response::new_err(id, code as i32, format!("{method}: {cause}")),
        };
        self.outbox.push(response.into());
    }

    fn result(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        let as_markdown = self.shows_markdown;
        match (self.phase, method) {
            (Phase::New, "initialize") => self.initialize(&params),
            (Phase::New, _) => {
                Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into()))
            }
            (Phase::ShutDown, _) => {
                Err((ErrorCode::InvalidRequest, "the server is shut down".into()))
            }
            (_, "initialize") => Err((ErrorCode::InvalidRequest, "it was done already".into())),
            (_, "shutdown") => {
                (self.phase, self.is_stale) = (Phase::ShutDown, false);
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => {
                self.at(params, |site| json!(hover::hover(site, as_markdown)))
            }
            (_, "textDocument/definition") => self.at(params, |site| {
                let first = site.definitions().into_iter().take(DEFINITIONS);
                json!(first.map(Found::location).collect::<Vec<_>>())
            }),
            (_, "textDocument/completion") => {
                self.at(params, |site| match completion::complete(site) {
                    Some(offers) => {
                        json!({ "isIncomplete": offers.is_incomplete, "items": offers.items })
                    }
                    None => Value::Null,
                })
            }
            (_, "textDocument/formatting") => self.format(read(params)?),
            _ => Err((ErrorCode::MethodNotFound, "there is no such method".into())),
        }
    }

    /// Only the members that matter are read, so that no odd capability can spoil the session.
    fn initialize(&mut self, params: &Value) -> Result<Value, Refusal> {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        let mut roots: Vec<_> = uris.filter_map(|text| uri::path(&text.as_str()?.into())).collect();
        roots.dedup();
        let policies: Option<Vec<Vec<PathBuf>>> = read(
            params["initializationOptions"]["policies"].clone(),
        )
        .map_err(|(code, cause)| {
            (code, format!("`policies` must be a list of lists of paths: {cause}"))
        })?;
        let base =
            roots.first().cloned().or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let placed = |parts: Vec<PathBuf>| parts.iter().map(|part| base.join(part)).collect();
        self.workspace.policies = policies.into_iter().flatten().map(placed).collect();
        self.workspace.roots = roots;
        let client = &params["capabilities"];
        let formats = client["textDocument"]["hover"]["contentFormat"].as_array();
        self.shows_markdown = formats.is_some_and(|formats| formats.contains(&json!("markdown")));
        self.can_watch =
            client["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
        self.phase = Phase::Running;
        Ok(json!({
            "serverInfo": { "name": "sayso", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 1, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "completionProvider": { "triggerCharacters": [".", ":"] },
                "documentFormattingProvider": true,
                "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
            },
        }))
    }

    fn at(&mut self, params: Value, ask: impl FnOnce(Site<'_>) -> Value) -> Result<Value, Refusal> {
        let TextDocumentPositionParams { text_document, position } = read(params)?;
        let Some(buffer) = self.workspace.buffers.get(&text_document.uri.0) else {
            return Ok(Value::Null);
        };
        let file = buffer.file.clone();
        let (policy, offset) = (self.workspace.policy_of(&file), file.text.offset(position) as u32);
        Ok(ask(Site { policy: &policy, file: &file, offset }))
    }

    fn format(&self, params: DocumentFormattingParams) -> Result<Value, Refusal> {
        match self.workspace.buffers.get(&params.text_document.uri.0) {
            // The edit would put back text that the user has since changed.
            Some(buffer) if buffer.is_doubtful => {
                Err((ErrorCode::ContentModified, "a change may have been lost".into()))
            }
            buffer => Ok(json!(buffer.and_then(|buffer| buffer.file.text.formatting()))),
        }
    }

    fn heed(&mut self, Notification { method, params }: Notification) {
        if self.phase == Phase::Running
            && let Err((_, cause)) = self.apply(&method, params)
        {
            if matches!(&*method, "textDocument/didOpen" | "textDocument/didChange") {
                self.doubt_buffers();
            }
            self.notify(
                "window/logMessage",
                json!({ "type": 1, "message": format!("{method}: {cause}") }),
            );
        }
    }

    fn apply(&mut self, method: &str, params: Value) -> Result<(), Refusal> {
        let workspace = &mut self.workspace;
        match method {
            "initialized" if self.can_watch => self.watch_files(),
            "textDocument/didOpen" => {
                let opened = read::<DidOpenTextDocumentParams>(params)?.text_document;
                let text = Text::of_buffer(&workspace.name(&opened.uri), &opened.text);
                workspace.set(opened.uri, opened.version, text);
            }
            "textDocument/didChange" => self.change(read(params)?)?,
            "textDocument/didClose" => {
                let Uri(closed) = read::<DidCloseTextDocumentParams>(params)?.text_document.uri;
                workspace.buffers.remove(&closed);
                workspace.disk.clear();
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => workspace.disk.clear(),
            "workspace/didChangeWorkspaceFolders" => {
                let event = read::<DidChangeWorkspaceFoldersParams>(params)?.event;
                for gone in event.removed.iter().filter_map(|folder| uri::path(&folder.uri)) {
                    workspace.roots.retain(|root| *root != gone);
                }
                workspace.roots.extend(event.added.iter().filter_map(|new| uri::path(&new.uri)));
            }
            _ => return Ok(()),
        }
        self.is_stale = true;
        Ok(())
    }

    /// The server asks for whole texts, but takes a range from an editor that sends one anyway.
    fn change(&mut self, params: DidChangeTextDocumentParams) -> Result<(), Refusal> {
        let uri = params.text_document.text_document_identifier.uri;
        for change in params.content_changes {
            let buffer = self.workspace.buffers.get(&uri.0);
            let text = match (change, buffer) {
                (Change::TextDocumentContentChangeWholeDocument(whole), Some(_)) => {
                    Text::of_buffer(&self.workspace.name(&uri), &whole.text)
                }
                (Change::TextDocumentContentChangePartial(part), Some(old)) if !old.is_doubtful => {
                    old.file.text.edited(part.range, &part.text)
                }
                _ => {
                    return Err((
                        ErrorCode::InvalidParams,
                        format!("the text of {} is not known", uri.0),
                    ));
                }
            };
            self.workspace.set(uri.clone(), params.text_document.version, text);
        }
        Ok(())
    }

    fn watch_files(&mut self) {
        let registration = json!({
            "id": "policies",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": [{ "globPattern": "**/*.sayso" }] },
        });
        let params = json!({ "registrations": [registration] });
        self.outbox.push(
            Request { id: 0.into(), method: "client/registerCapability".into(), params }.into(),
        );
    }
}
