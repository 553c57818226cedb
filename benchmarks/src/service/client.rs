//! HTTP clients on one thread. They do as little as they can, since they share the server's cores.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinSet;

use super::{CLIENTS, Question, decision_in};
use crate::Result;

pub fn request(path: &str, key: &str, body: &str) -> String {
    format!(
        "POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {key}\r\n\
         Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
}

struct Connection {
    stream: TcpStream,
    received: Vec<u8>,
}

/// Where the body starts, once all of a response has come.
fn body_start(response: &[u8]) -> Option<usize> {
    let (mut start, mut length) = (0, None);
    for line in response.split_inclusive(|&byte| byte == b'\n') {
        start += line.len();
        if let Some(digits) = line.strip_prefix(b"content-length:") {
            length = str::from_utf8(digits.trim_ascii()).ok()?.parse::<usize>().ok();
        } else if line == b"\r\n" {
            return (response.len() - start >= length?).then_some(start);
        }
    }
    None
}

impl Connection {
    async fn open(address: SocketAddr) -> io::Result<Self> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        Ok(Self { stream, received: Vec::with_capacity(4096) })
    }

    /// The body of the response, whose status must be 200.
    async fn ask(&mut self, request: &str) -> io::Result<&[u8]> {
        self.stream.write_all(request.as_bytes()).await?;
        self.received.clear();
        while self.stream.read_buf(&mut self.received).await? > 0 {
            match body_start(&self.received) {
                Some(start) if self.received.starts_with(b"HTTP/1.1 200") => {
                    return Ok(&self.received[start..]);
                }
                Some(_) => return Err(io::Error::other(String::from_utf8_lossy(&self.received))),
                None => {}
            }
        }
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}

fn runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_io().build()
}

pub fn once(address: SocketAddr, request: &str) -> io::Result<Vec<u8>> {
    runtime()?.block_on(async { Ok(Connection::open(address).await?.ask(request).await?.into()) })
}

/// Requests with their right decisions, sent in turn.
#[derive(Clone)]
pub struct Load {
    requests: Arc<[(String, bool)]>,
    next: Arc<AtomicUsize>,
}

pub struct Answered {
    pub count: u64,
    /// A second.
    pub rate: f64,
}

impl Load {
    pub fn new(path: &str, key: &str, questions: &[Question]) -> Self {
        let requests =
            questions.iter().map(|each| (request(path, key, &each.json), each.is_permitted));
        Self { requests: requests.collect(), next: Arc::default() }
    }

    /// If the server `decides`, any wrong decision is an error.
    pub fn run(&self, address: SocketAddr, period: Duration, decides: bool) -> Result<Answered> {
        runtime()?.block_on(async {
            let (mut connections, mut clients, mut count) = (Vec::new(), JoinSet::new(), 0);
            for _ in 0..CLIENTS {
                connections.push(Connection::open(address).await?);
            }
            let start = Instant::now();
            for connection in connections {
                clients.spawn(self.clone().send_until(connection, start + period, decides));
            }
            while let Some(answered) = clients.join_next().await {
                count += answered??;
            }
            Ok(Answered { count, rate: count as f64 / start.elapsed().as_secs_f64() })
        })
    }

    async fn send_until(
        self,
        mut connection: Connection,
        end: Instant,
        decides: bool,
    ) -> io::Result<u64> {
        let mut count = 0;
        while Instant::now() < end {
            let next = self.next.fetch_add(1, Ordering::Relaxed) % self.requests.len();
            let (request, is_permitted) = &self.requests[next];
            if decision_in(connection.ask(request).await?) != Some(*is_permitted) && decides {
                return Err(io::Error::other(format!("answer {next} differs from the floor's")));
            }
            count += 1;
        }
        Ok(count)
    }
}
