//! A server on loopback, in a process that ends when its handle is dropped.

use std::io::{self, BufRead, BufReader, Read};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use super::{Service, client, command};
use crate::Result;

const ADMIN_KEY: &str = "the-administrator-of-the-benchmark";

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub struct Server {
    pub address: SocketAddr,
    _process: Process,
}

impl Server {
    /// Waits for the line of the log that gives its URL.
    pub fn start(mut command: Command) -> Result<Self> {
        let mut process = Process(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?);
        let mut log = BufReader::new(process.0.stderr.take().ok_or("the server has no log")?);
        let mut last = String::new();
        for line in log.by_ref().lines() {
            last = line?;
            let entry = serde_json::from_str::<Value>(&last).unwrap_or_default();
            if let Some(address) = entry["url"].as_str().and_then(|url| url.strip_prefix("http://"))
            {
                std::thread::spawn(move || io::copy(&mut log, &mut io::sink()));
                return Ok(Self { address: address.parse()?, _process: process });
            }
        }
        Err(format!("the server did not start: {last}").into())
    }

    /// `sayso serve` with its defaults, and a stored key such as an application would have.
    pub fn sayso(service: &Service, ledger: &str) -> Result<(Self, String)> {
        let mut serve = command()?;
        serve.arg("serve").arg(&service.policy).args(["--listen", "127.0.0.1:0", "--db", ledger]);
        serve.arg("--signing-key").arg(service.folder.path().join("signing.key"));
        serve.env("SAYSO_API_KEY", ADMIN_KEY);
        let server = Self::start(serve)?;
        let wanted = json!({"name": "benchmark", "scopes": ["decide", "record"]}).to_string();
        let request = client::request("/v1/keys", ADMIN_KEY, &wanted);
        let answer: Value = serde_json::from_slice(&client::once(server.address, &request)?)?;
        Ok((server, answer["key"].as_str().ok_or("no key was made")?.into()))
    }
}
