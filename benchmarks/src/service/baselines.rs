//! Programs that do all that the command does but decide. Each runs as a process of its own.

use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::process::Command;

use axum::Router;
use axum::body::Bytes;
use axum::http::header::CONTENT_TYPE;
use axum::routing::post;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tower_service::Service;

use super::evaluations::PATH;
use crate::Result;

const ANSWER: &str = r#"{"decision":true,"context":{"outcome":"permit","reason":"policy"}}"#;
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Baseline {
    /// Reads each request's body and sends a fixed answer
    Http,
    /// Parses each line of standard input and prints a fixed answer
    Json,
}

impl Baseline {
    pub(super) fn command(self) -> Result<Command> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["--baseline", if let Self::Http = self { "http" } else { "json" }]);
        Ok(command)
    }

    pub fn run(self) -> Result<()> {
        match self {
            Self::Http => tokio::runtime::Runtime::new()?.block_on(serve()),
            Self::Json => answer_lines(),
        }
    }
}

/// Tokio, hyper and axum, set up as in `sayso serve`.
async fn serve() -> Result<()> {
    let handler = async |_: Bytes| ([(CONTENT_TYPE, "application/json")], ANSWER);
    let router: Router = Router::new().route(PATH, post(handler)).with_state(());
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    eprintln!("{}", json!({"url": format!("http://{}", listener.local_addr()?)}));
    loop {
        let ((stream, _), router) = (listener.accept().await?, router.clone());
        stream.set_nodelay(true)?;
        let service = service_fn(move |request| router.clone().call(request));
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new());
        tokio::spawn(builder.serve_connection(TokioIo::new(stream), service));
    }
}

fn answer_lines() -> Result<()> {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, io::stdin().lock());
    let mut output = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    let (answer, mut line) = (serde_json::from_str::<Value>(ANSWER)?, String::new());
    while input.read_line(&mut line)? > 0 {
        std::hint::black_box(serde_json::from_str::<Value>(&line)?);
        serde_json::to_writer(&mut output, &answer)?;
        writeln!(output)?;
        line.clear();
    }
    Ok(output.flush()?)
}
