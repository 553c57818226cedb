//! Writers that go on through faults, and a check of the ledger against what they were told.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use super::{Client, evaluation, wait_until, with};

const WRITERS: usize = 6;
const MARK: &str = "doc:w";

/// Each write puts a document of its own in one folder, as a fact or as an action's effect.
#[derive(Default)]
pub struct Load {
    /// The number of each writer's next write.
    next: [AtomicUsize; WRITERS],
    /// The position that each document's write was answered with.
    acknowledged: Mutex<BTreeMap<String, u64>>,
    failures: AtomicUsize,
    repeats: AtomicUsize,
}

struct SetOnDrop<'f>(&'f AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

impl Load {
    pub const POLICY: &'static str = "principal user; type doc, folder; action read, keep;
        permit anyone to keep; permit user:ana to read on folder:kept;
        effect keep { assert resource in folder:kept; }";

    /// Writes to the servers in turn for as long as `meanwhile` runs.
    pub fn during<T>(&self, servers: &[Client], meanwhile: impl FnOnce() -> T) -> T {
        let is_over = &AtomicBool::new(false);
        thread::scope(|scope| {
            let _end = SetOnDrop(is_over);
            for writer in 0..WRITERS {
                let turns =
                    servers.iter().cycle().skip(writer).take_while(|_| !is_over.load(SeqCst));
                scope.spawn(move || turns.for_each(|server| self.write(writer, server)));
            }
            meanwhile()
        })
    }

    /// Most writers repeat a failed write under its idempotency key. The others give it up.
    fn write(&self, writer: usize, server: &Client) {
        let (number, repeats) = (self.next[writer].load(SeqCst), writer >= 2);
        let doc = format!("{MARK}{writer}x{number}");
        let (path, body) = match number % 2 {
            0 => ("/v1/facts", json!({"steps": format!("assert {doc} in folder:kept;")})),
            _ => ("/v1/actions", evaluation(&format!("user:ana keep {doc}"))),
        };
        let client = if repeats { server.header("Idempotency-Key", &doc) } else { server.clone() };
        let answer = client.try_send("POST", path, body.to_string().as_bytes());
        let answer = answer.ok().filter(|answer| answer.status != 503);
        self.next[writer].fetch_add(usize::from(answer.is_some() || !repeats), SeqCst);
        let Some(answer) = answer else {
            self.failures.fetch_add(1, SeqCst);
            return thread::sleep(Duration::from_millis(10));
        };
        self.repeats.fetch_add(usize::from(answer.header("idempotent-replayed").is_some()), SeqCst);
        let body = answer.ok();
        let position = body.get("position").unwrap_or(&body["context"]["position"]);
        self.acknowledged.lock().unwrap().insert(doc, position.as_u64().unwrap());
    }

    pub fn acknowledged(&self) -> usize {
        self.acknowledged.lock().unwrap().len()
    }

    #[track_caller]
    pub fn await_writes(&self, more: usize) {
        let goal = self.acknowledged() + more;
        wait_until("writes", || self.acknowledged() >= goal);
    }

    #[track_caller]
    pub fn await_failures(&self, more: usize) {
        let goal = self.failures.load(SeqCst) + more;
        wait_until("writes to fail", || self.failures.load(SeqCst) >= goal);
    }

    /// Each acknowledged write is at the position that it was given, no write is there twice, and
    /// each server's state is that of the ledger.
    #[track_caller]
    pub fn assert_kept(&self, entries: &[Value], servers: &[Client]) {
        let mut stored = BTreeMap::new();
        for entry in entries {
            let payload = entry["payload"].to_string();
            let Some(start) = payload.find(MARK) else { continue };
            let doc = payload[start..].split(['"', ' ']).next().unwrap().to_owned();
            let earlier = stored.insert(doc, entry["position"].as_u64().unwrap());
            assert_eq!(earlier, None, "doubled: {entry}");
        }
        for (doc, position) in self.acknowledged.lock().unwrap().iter() {
            assert_eq!(stored.get(doc), Some(position), "lost: {doc}");
        }
        for server in servers {
            assert_eq!(readable(server, entries.len()), stored.keys().cloned().collect());
        }
        let (failed, repeats) = (self.failures.load(SeqCst), self.repeats.load(SeqCst));
        let (acknowledged, stored) = (self.acknowledged(), stored.len());
        println!(
            "{acknowledged} acknowledged, {stored} stored, {failed} failed, {repeats} replayed"
        );
    }
}

fn readable(server: &Client, position: usize) -> BTreeSet<String> {
    let (mut all, mut token) = (BTreeSet::new(), json!(""));
    loop {
        let more = json!({"context": {"min_position": position}, "page": {"token": token}});
        let search = with(evaluation("user:ana read doc:any"), more);
        let page = server.post("/access/v1/search/resource", search).ok();
        let ids = page["results"].as_array().unwrap().iter().map(|doc| doc["id"].as_str().unwrap());
        all.extend(ids.map(|id| format!("doc:{id}")));
        token = page["page"]["next_token"].clone();
        if token == "" {
            return all;
        }
    }
}
