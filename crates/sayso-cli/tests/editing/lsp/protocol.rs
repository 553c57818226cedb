//! The life cycle, and messages that no editor should send.

use serde_json::{Value, json};

use super::SCHEMA;
use super::editor::{Editor, frame};
use crate::support::{Folder, sayso};

#[test]
fn requests_come_between_initialize_and_shutdown() {
    let folder = Folder::new();
    let mut editor = Editor::spawn(folder.path());
    let mut code = |method, params| editor.request(method, params)["error"]["code"].clone();
    assert_eq!(code("shutdown", Value::Null), -32002);
    assert_eq!(code("initialize", json!({ "initializationOptions": { "policies": "x" } })), -32602);
    assert_eq!(code("initialize", json!({ "capabilities": {} })), Value::Null);
    assert_eq!(code("initialize", json!({ "capabilities": {} })), -32600);
    assert_eq!(code("textDocument/rename", json!({})), -32601);
    assert_eq!(code("textDocument/hover", json!({ "position": -1 })), -32602);
    assert_eq!(code("shutdown", Value::Null), Value::Null);
    assert_eq!(code("textDocument/hover", json!({})), -32600);
    assert_eq!(editor.exit(), Some(0));

    assert_eq!(Editor::new(folder.path()).exit(), Some(1));
    sayso(&["lsp"], b"").assert_result(1, "");
}

#[test]
fn the_editors_capabilities_are_heeded() {
    let folder = Folder::new();
    let mut editor = Editor::spawn(folder.path());
    let workspace = json!({ "didChangeWatchedFiles": { "dynamicRegistration": true } });
    editor.request("initialize", json!({ "capabilities": { "workspace": workspace } }));
    editor.notify("initialized", json!({}));
    let asked = editor.receive(|message| message["method"] == "client/registerCapability");
    assert!(asked.to_string().contains("**/*.sayso"));
    editor.send(json!({ "id": asked["id"], "result": null }).to_string().as_bytes());
    let hover = editor.ask("hover", "a.sayso", "action r|ead;");
    assert_eq!(hover["contents"], json!({ "kind": "plaintext", "value": "action read;" }));
    assert_eq!(editor.format("a.sayso")["result"][0]["newText"], "action read;\n");
}

#[test]
fn a_malformed_body_gets_an_error_and_the_session_goes_on() {
    let folder = Folder::new();
    let mut editor = Editor::new(folder.path());
    let deep = "[".repeat(100_000);
    for (body, id, code) in [
        (&b""[..], Value::Null, -32700),
        (b"{\"id\": 1,", Value::Null, -32700),
        (b"\"\xff\"", Value::Null, -32700),
        (deep.as_bytes(), Value::Null, -32700),
        (b"[1, \"shutdown\"]", Value::Null, -32600),
        (b"{}", Value::Null, -32600),
        (b"{\"id\": \"a\", \"method\": 7}", json!("a"), -32600),
        (b"{\"id\": 1.5, \"method\": \"exit\"}", json!(1.5), -32600),
    ] {
        editor.send(body);
        let answer = editor.receive(|message| message.get("error").is_some());
        assert_eq!((&answer["id"], &answer["error"]["code"]), (&id, &json!(code)), "{answer}");
    }
    editor.notify("textDocument/didOpen", json!({ "textDocument": 3 }));
    editor.receive(|message| message["method"] == "window/logMessage");
    editor.notify("$/cancelRequest", json!({ "id": 1 }));
    assert!(editor.ask("hover", "a.sayso", "per|mit").is_object());
}

#[test]
fn text_is_not_formatted_after_a_change_may_have_been_lost() {
    let folder = Folder::new();
    let mut editor = Editor::new(folder.path());
    editor.open("a.sayso", "type  old;");
    editor.send(br#"{"method": "textDocument/didChange", "params": {"text": "\ud800"}}"#);
    assert_eq!(editor.format("a.sayso")["error"]["code"], -32801);
    editor.change("a.sayso", json!({ "text": "type  new;" }));
    assert_eq!(editor.format("a.sayso")["result"][0]["newText"], "type new;\n");
    editor.notify("workspace/didChangeWorkspaceFolders", json!({}));
    assert_eq!(editor.format("a.sayso")["result"][0]["newText"], "type new;\n");
}

#[test]
fn a_broken_frame_ends_the_session_with_its_cause() {
    for (input, cause) in [
        (b"Content-Length: many\r\n\r\n{}".to_vec(), "no valid `Content-Length`"),
        (b"Content-Type: text\r\n\r\n{}".to_vec(), "no valid `Content-Length`"),
        (b"hello\r\n".to_vec(), "not `Name: value`"),
        (b"Content-Length: 999999999999999\r\n\r\n".to_vec(), "at most 268435456 bytes"),
        (frame(b"{}").split_last().unwrap().1.to_vec(), "ends inside a message"),
        ([&b"A: "[..], &[b'a'; 10_000]].concat(), "does not end within 8192 bytes"),
    ] {
        sayso(&["lsp"], &input).assert_refused(cause);
    }
}

#[test]
fn every_position_in_half_typed_text_is_answered() {
    let folder = Folder::new().with("schema.sayso", SCHEMA);
    let mut editor = Editor::new(folder.path());
    let text = "\u{feff}as user:\"😀\" {\r\n relation é(user); # 𝒳\r\n permit @x to a . \"b\" when \
        not context.n{ ward:a, } -1 }} function f(X) { é\u{2028}\"\\";
    for (cursor, _) in text.char_indices() {
        for marked in
            [format!("{}|", &text[..cursor]), format!("{}|{}", &text[..cursor], &text[cursor..])]
        {
            for method in ["hover", "definition", "completion"] {
                editor.ask(method, "a.sayso", &marked);
            }
        }
    }
    let document = json!({ "uri": editor.uri("a.sayso") });
    for (line, character) in [(0, 11), (1, u32::MAX), (u32::MAX, 0)] {
        let params = json!({ "textDocument": document, "position": { "line": line, "character": character } });
        assert!(editor.request("textDocument/completion", params).get("result").is_some());
    }
    assert!(!editor.diagnostics("a.sayso").is_empty());
}
