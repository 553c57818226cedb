//! Starts the real binary on a free loopback port, in a folder of its own.

mod client;
mod load;
mod postgres;
mod provider;
mod receiver;
pub mod schema;

use std::fs::File;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

pub use client::{Answer, Client, Raw};
pub use load::Load;
pub use postgres::{Cluster, Relay};
pub use provider::{Provider, Signer};
pub use receiver::{Delivery, Receiver};
use serde_json::{Value, json};

use crate::support::{self, Folder, Run};

pub const ADMIN_KEY: &str = "the-administrators-key-in-tests";
pub const CLINIC: &str = include_str!("../clinic.sayso");
const PATIENCE: Duration = Duration::from_secs(90);

/// Polls until there is something.
#[track_caller]
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "still waiting for {what}");
        sleep(Duration::from_millis(10));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    eventually(what, || holds().then_some(()));
}

/// The entries of a ledger, once `sayso verify` has found it sound.
#[track_caller]
pub fn verified_entries(folder: &Folder, db: &str) -> Vec<Value> {
    let report = folder.sayso(&["verify", "--json", "--db", db], b"");
    assert!(report.code == Some(0) && report.json()["sound"] == true, "{report:?}");
    let export = folder.sayso(&["export", "--db", db], b"");
    assert_eq!(export.code, Some(0), "{}", export.stderr);
    export.json_lines()
}

/// An evaluation from `"user:ana read chart:1"`, which may end with a purpose.
pub fn evaluation(words: &str) -> Value {
    let words: Vec<_> = words.split(' ').collect();
    let party =
        |entity: &str| entity.split_once(':').map(|(kind, id)| json!({"type": kind, "id": id}));
    let context = words.get(3).map_or(json!({}), |purpose| json!({"purpose": purpose}));
    json!({"subject": party(words[0]), "action": {"name": words[1]}, "resource": party(words[2]), "context": context})
}

/// `whole` with `more` merged into it, at every depth.
pub fn with(mut whole: Value, more: Value) -> Value {
    match more {
        Value::Object(members) if whole.is_object() => {
            members
                .into_iter()
                .for_each(|(name, more)| whole[&name] = with(whole[&name].take(), more));
            whole
        }
        more => more,
    }
}

/// How to start a server. Clones share the folder, and so by default the ledger.
#[derive(Clone)]
pub struct Setup {
    pub folder: Arc<Folder>,
    args: Vec<String>,
    variables: Vec<(String, String)>,
    certificate: Option<String>,
    /// A command that ends by executing its further arguments.
    wrapper: Vec<String>,
}

impl Setup {
    /// With no policy, and with `ADMIN_KEY`.
    pub fn bare() -> Self {
        let (folder, args, variables) = (Arc::new(Folder::new()), Vec::new(), Vec::new());
        Self { folder, args, variables, certificate: None, wrapper: Vec::new() }
            .env("SAYSO_API_KEY", ADMIN_KEY)
    }

    pub fn new(policy: &str) -> Self {
        Self::bare().file("policy.sayso", policy).args(["policy.sayso"])
    }

    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.folder.path().join(name), content).unwrap();
        self
    }

    pub fn args<'a>(mut self, args: impl IntoIterator<Item = &'a str>) -> Self {
        self.args.extend(args.into_iter().map(String::from));
        self
    }

    pub fn without_args(self) -> Self {
        Self { args: Vec::new(), ..self }
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    pub fn tls(self) -> Self {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
        let setup =
            self.file("tls.crt", made.cert.pem()).file("tls.key", made.signing_key.serialize_pem());
        let setup = setup.args(["--tls-cert", "tls.crt", "--tls-key", "tls.key"]);
        Self { certificate: Some(made.cert.pem()), ..setup }
    }

    pub fn within(self, wrapper: &[&str]) -> Self {
        Self { wrapper: wrapper.iter().map(|&word| word.into()).collect(), ..self }
    }

    pub fn command(&self) -> Command {
        let mut command = support::command(self.folder.path(), &["serve"]);
        if let [program, args @ ..] = &self.wrapper[..] {
            let inner = std::mem::replace(&mut command, Command::new(program));
            command.args(args).arg(inner.get_program()).args(inner.get_args());
            command.current_dir(self.folder.path());
        }
        if !self.args.iter().any(|arg| arg == "--listen") {
            command.args(["--listen", "127.0.0.1:0"]);
        }
        command
            .env_remove("SAYSO_SIGNING_KEY")
            .env("XDG_STATE_HOME", self.folder.path().join("state"));
        command.args(&self.args).envs(self.variables.iter().cloned());
        command
    }

    /// Starts it, and returns once it listens.
    pub fn start(&self) -> Server {
        let mut server = self.spawn();
        server.url = eventually("the server to listen", || {
            let has_ended = server.child.try_wait().unwrap().is_some();
            assert!(!has_ended, "the server did not start:\n{}", server.stderr());
            let log = server.stderr();
            let line = log.lines().find(|line| line.contains("\"listening\""))?;
            serde_json::from_str::<Value>(line).ok()?["url"].as_str().map(String::from)
        });
        server
    }

    /// For a start that must fail.
    pub fn fail(&self) -> Run {
        self.spawn().wait()
    }

    fn spawn(&self) -> Server {
        static STARTS: AtomicUsize = AtomicUsize::new(0);
        let name = format!("start-{}", STARTS.fetch_add(1, Ordering::Relaxed));
        let file = |end| File::create(self.folder.path().join(format!("{name}.{end}"))).unwrap();
        let mut command = self.command();
        let child = command.stdin(Stdio::null()).stdout(file("out")).stderr(file("err")).spawn();
        Server { child: child.unwrap(), name, url: String::new(), setup: self.clone() }
    }
}

/// Dropping it is a SIGKILL.
pub struct Server {
    child: Child,
    name: String,
    pub url: String,
    pub setup: Setup,
}

impl Server {
    pub fn clinic() -> Self {
        Setup::new(CLINIC).start()
    }

    pub fn anonymous(&self) -> Client {
        Client::new(&self.url, self.setup.certificate.as_deref())
    }

    pub fn client(&self, credential: &str) -> Client {
        self.anonymous().header("Authorization", &format!("Bearer {credential}"))
    }

    pub fn admin(&self) -> Client {
        self.client(ADMIN_KEY)
    }

    /// A client with a new key, which belongs to `user:olga`.
    pub fn with_scopes(&self, scopes: &[&str]) -> Client {
        let wanted = json!({"name": "test", "scopes": scopes, "principal": "user:olga"});
        self.client(self.admin().post("/v1/keys", wanted).ok()["key"].as_str().unwrap())
    }

    pub fn stdout(&self) -> String {
        self.setup.folder.read(&format!("{}.out", self.name))
    }

    pub fn stderr(&self) -> String {
        self.setup.folder.read(&format!("{}.err", self.name))
    }

    pub fn process_id(&self) -> u32 {
        self.child.id()
    }

    /// The value of one sample at `/metrics`.
    #[track_caller]
    pub fn metric(&self, sample: &str) -> f64 {
        let all = self.admin().get("/metrics").text;
        all.lines().find_map(|line| line.strip_prefix(sample)?.trim().parse().ok()).unwrap()
    }

    /// `TERM`, `STOP` and so on.
    pub fn signal(&self, name: &str) {
        let line = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    pub fn wait(mut self) -> Run {
        let code = eventually("the server to end", || self.child.try_wait().unwrap()).code();
        Run { code, stdout: self.stdout(), stderr: self.stderr() }
    }

    /// Asks it to stop, and asserts that it did so cleanly.
    pub fn stop(self) -> Run {
        self.signal("TERM");
        let run = self.wait();
        assert_eq!(run.code, Some(0), "{}", run.stderr);
        run
    }

    pub fn kill_and_restart(self) -> Self {
        let setup = self.setup.clone();
        drop(self);
        setup.start()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
