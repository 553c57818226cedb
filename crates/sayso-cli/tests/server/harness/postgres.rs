//! A PostgreSQL that a test may crash, and a way to it that a test may block.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Command, Output};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

use crate::support::{Folder, root};

fn url(port: u16) -> String {
    format!("postgres://postgres@127.0.0.1:{port}/postgres")
}

pub struct Cluster {
    folder: Folder,
    port: u16,
}

impl Cluster {
    pub fn start() -> Self {
        // Below the ports that the system hands out, so that it stays free across a restart.
        static TRIES: AtomicU32 = AtomicU32::new(0);
        let next = || (std::process::id() * 16 + TRIES.fetch_add(1, Ordering::Relaxed)) % 10_000;
        let mut ports = std::iter::repeat_with(|| 20_000 + next() as u16);
        let port = ports.find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap();
        let cluster = Self { folder: Folder::new(), port };
        cluster.order("start");
        cluster
    }

    pub fn url(&self) -> String {
        url(self.port)
    }

    /// `start`, `stop` or `crash`.
    pub fn order(&self, verb: &str) {
        let output = self.try_to(verb);
        assert!(output.status.success(), "PostgreSQL did not {verb}: {output:?}");
    }

    pub fn sql(&self, sql: &str) {
        let output =
            Command::new("psql").args(["-X", "-d", &self.url(), "-c", sql]).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }

    fn try_to(&self, verb: &str) -> Output {
        let mut script = Command::new(root().join(".ci/postgres"));
        script.arg(verb).arg(self.folder.path()).arg(self.port.to_string()).output().unwrap()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.try_to("crash");
    }
}

/// While it is blocked, connections stay open and nothing passes, as in a network that is cut.
pub struct Relay {
    pub url: String,
    is_blocked: Arc<AtomicBool>,
}

impl Relay {
    pub fn to(cluster: &Cluster) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay =
            Self { url: url(listener.local_addr().unwrap().port()), is_blocked: Arc::default() };
        let (is_blocked, port) = (relay.is_blocked.clone(), cluster.port);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Ok(server) = TcpStream::connect(("127.0.0.1", port)) else { continue };
                for (from, to) in [(&client, &server), (&server, &client)] {
                    let [from, to] = [from, to].map(|end| end.try_clone().unwrap());
                    let is_blocked = is_blocked.clone();
                    thread::spawn(move || pass(from, to, &is_blocked));
                }
            }
        });
        relay
    }

    pub fn block(&self, is_blocked: bool) {
        self.is_blocked.store(is_blocked, Ordering::SeqCst);
    }
}

fn pass(mut from: TcpStream, mut to: TcpStream, is_blocked: &AtomicBool) {
    let mut buffer = [0; 1 << 14];
    _ = to.set_nodelay(true);
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        while is_blocked.load(Ordering::SeqCst) {
            thread::sleep(Duration::from_millis(10));
        }
        _ = to.write_all(&buffer[..length]);
    }
    _ = to.shutdown(Shutdown::Both);
}
