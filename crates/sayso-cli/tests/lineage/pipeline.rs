//! Small events, and a policy that shows which sources reach an object.

use serde_json::{Value, json};

use crate::support::{Folder, Run};

/// Each user is forbidden one source, and is named after it.
pub const POLICY: &str = r#"principal user; action read;
permit anyone to read;
column:"db/c#x", column:"db/c#y" in dataset:db/c;
forbid user:a to read on dataset:db/a;
forbid user:b to read on dataset:db/b;
forbid user:x to read on column:"db/c#x";
forbid user:y to read on column:"db/c#y";
"#;

pub fn table(name: &str) -> Value {
    json!({ "namespace": "db", "name": name })
}

pub fn with(mut owner: Value, facet: &str, content: Value) -> Value {
    owner["facets"][facet] = content;
    owner
}

pub fn changed(name: &str, change: &str) -> Value {
    with(table(name), "lifecycleStateChange", json!({ "lifecycleStateChange": change }))
}

pub fn linked(name: &str, alias: &str) -> Value {
    with(table(name), "symlinks", json!({ "identifiers": [table(alias)] }))
}

/// A column of `db/c`, with transformations of these types.
pub fn field(name: &str, kinds: &[&str]) -> Value {
    let kinds: Vec<_> = kinds.iter().map(|kind| json!({ "type": kind })).collect();
    json!({ "namespace": "db", "name": "c", "field": name, "transformations": kinds })
}

/// The table `t`, with these input fields for each column.
pub fn mapped(columns: Value) -> Value {
    let columns = columns.as_object().unwrap().iter();
    let fields: Value =
        columns.map(|(name, inputs)| (name, json!({ "inputFields": inputs }))).collect();
    with(table("t"), "columnLineage", json!({ "fields": fields }))
}

pub fn time(second: u32) -> String {
    format!("2025-06-01T{:02}:{:02}:{:02}Z", second / 3600, second / 60 % 60, second % 60)
}

pub fn event(kind: &str, run: &str, second: u32, inputs: &[&str], outputs: &[Value]) -> Value {
    json!({
        "eventType": kind,
        "eventTime": time(second),
        "run": { "runId": run },
        "job": { "namespace": "etl", "name": "job" },
        "inputs": inputs.iter().map(|name| table(name)).collect::<Vec<_>>(),
        "outputs": outputs,
    })
}

/// A run of one event.
pub fn write(second: u32, inputs: &[&str], output: Value) -> Value {
    event("COMPLETE", &format!("run-{second}"), second, inputs, &[output])
}

pub fn lines(events: &[Value]) -> String {
    events.iter().map(|event| format!("{event}\n")).collect()
}

pub struct Pipeline {
    pub folder: Folder,
    flags: Vec<String>,
}

impl Pipeline {
    pub fn new(events: &[Value]) -> Self {
        let folder = Folder::new().with("policy.sayso", POLICY);
        Self { folder, flags: Vec::new() }.flags(&["-p", "policy.sayso"]).and(events)
    }

    /// One more file of events.
    pub fn and(self, events: &[Value]) -> Self {
        if events.is_empty() { self } else { self.file("--lineage", lines(events)) }
    }

    pub fn file(mut self, flag: &str, content: impl AsRef<[u8]>) -> Self {
        let name = format!("file{}", self.flags.len() / 2);
        self.folder = self.folder.with(&name, content);
        self.flags(&[flag, &name])
    }

    pub fn flags(mut self, flags: &[&str]) -> Self {
        self.flags.extend(flags.iter().map(|flag| flag.to_string()));
        self
    }

    pub fn run(&self, args: &[&str], input: &str) -> Run {
        let flags: Vec<_> = self.flags.iter().map(String::as_str).collect();
        self.folder.sayso(&[args, &flags].concat(), input.as_bytes())
    }

    pub fn lineage(&self, args: &[&str]) -> Run {
        self.run(&[&["lineage"], args].concat(), "")
    }

    /// The sources whose forbid reaches `table` or `table#column`, as in "ax". The user `z` has no
    /// forbid, and so shows a denial that has another cause.
    #[track_caller]
    pub fn reaching(&self, name: &str) -> String {
        let kind = if name.contains('#') { "column" } else { "dataset" };
        let request = |user| {
            json!({
                "subject": { "type": "user", "id": user },
                "action": { "name": "read" },
                "resource": { "type": kind, "id": format!("db/{name}") },
            })
        };
        let users = ["a", "b", "x", "y", "z"];
        let run = self.run(&["check", "--batch", "-"], &lines(&users.map(request)));
        assert_eq!(run.code, Some(0), "{}", run.stderr);
        let answers = users.into_iter().zip(run.json_lines());
        answers.filter(|(_, answer)| answer["decision"] == false).map(|(user, _)| user).collect()
    }
}
