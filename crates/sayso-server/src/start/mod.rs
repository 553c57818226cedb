//! From a configuration to a running server, and back to rest.

mod demo;
mod signing_key;

use std::io::{self, Write as _};
use std::sync::Arc;
use std::time::Duration;

use sayso::durable::{Durable, Options, Write};
use sayso::lint::Severity;
use sayso::{ErrorKind, Policy};
use sayso_ledger::Ledger;

use crate::access::keys::{self, Key};
use crate::access::{Scope, Verifier};
use crate::app::App;
use crate::console::{Client, Console};
use crate::log::Log;
use crate::webhooks::{Courier, Webhooks};
use crate::{Config, http, listen, tls};

/// The actor of what the server writes on its own account.
const ACTOR: &str = "server";
const FIRST_KEY: &str = "first";
/// Deciding recurses on the nesting of conditions, so threads get as much as a main one.
const STACK_BYTES: usize = 8 << 20;
const SHORT_KEY: usize = 20;
const READINESS_POLL: Duration = Duration::from_millis(200);

/// Serves until SIGTERM or SIGINT. The error says why it could not start.
pub fn serve(config: &Config) -> Result<(), String> {
    run(config, false)
}

/// The same, on a ledger that is first given the demo's history.
pub fn demo(config: &Config) -> Result<(), String> {
    run(config, true)
}

fn run(config: &Config, is_demo: bool) -> Result<(), String> {
    let _log = Log::start(config.log_level);
    // Whatever is wrong with the flags shows before the ledger is touched.
    config.check()?;
    let tls = config.tls.as_ref().map(tls::acceptor).transpose()?;
    let verifier = config.oidc.as_ref().map(Verifier::new).transpose()?;
    let client = Client::new(config.oidc.as_ref())?;
    let unusable = |error: io::Error| format!("cannot listen on {}: {error}", config.listen);
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build();
    let runtime = runtime.map_err(unusable)?;
    let listener = runtime.block_on(listen::bind(&config.listen)).map_err(unusable)?;
    let address = listener.local_addr().map_err(unusable)?;
    let url = format!("{}://{address}", if tls.is_some() { "https" } else { "http" });
    if tls.is_none() && !address.ip().is_loopback() {
        tracing::warn!("there is no TLS, so keys travel in the clear unless a proxy adds it");
    }

    let (key, ledger) = signing_key::open_ledger(config)?;
    if is_demo {
        demo::furnish(&config.db, &key)?;
    }
    let options = Options::new().max_staleness(config.max_staleness);
    let durable = Durable::open(&config.db, &key.clone().into(), options)
        .map_err(|error| error.to_string())?;
    for cause in durable.snapshots_passed_over() {
        tracing::warn!(cause, "a snapshot was of no use");
    }
    let outbox = Ledger::open(&config.db, &key).map_err(|error| error.to_string())?;
    let console = Console::new(config, &key, client, demo::is_demo(&durable));
    let webhooks = Arc::new(Webhooks::new(key));
    let app = Arc::new(App::new(
        config,
        url,
        durable.clone(),
        ledger,
        webhooks.clone(),
        verifier,
        console,
    ));
    let prepared = if is_demo { Ok(()) } else { prepare(config, &durable) };
    let served = prepared.and_then(|()| {
        let _courier = Courier::start(durable.clone(), outbox, webhooks)
            .map_err(|error| format!("cannot start a thread: {error}"))?;
        runtime.block_on(async {
            let stop = listen::stop_signal().map_err(unusable)?;
            if is_demo {
                demo::welcome(&app).await?;
            }
            tracing::info!(url = app.own_url, position = durable.status().position, "listening");
            tokio::spawn(log_readiness(durable.clone()));
            listen::serve(listener, tls, http::router(&app), config.read_timeout, stop).await;
            Ok(())
        })
    });
    runtime.shutdown_timeout(listen::LAST_WORK_TIME);
    if let Err(error) = durable.close() {
        tracing::warn!(cause = %error, "no snapshot was taken, so the next start replays more");
    }
    served.inspect(|()| tracing::info!("stopped"))
}

async fn log_readiness(durable: Durable) {
    let mut was_ready = true;
    loop {
        tokio::time::sleep(READINESS_POLL).await;
        let status = durable.status();
        let (position, is_ready) = (status.position, status.refusal.is_none());
        match (std::mem::replace(&mut was_ready, is_ready), is_ready) {
            (true, false) => tracing::error!(position, "refusing to decide; /v1/status says why"),
            (false, true) => tracing::info!(position, "deciding again"),
            _ => {}
        }
    }
}

fn prepare(config: &Config, durable: &Durable) -> Result<(), String> {
    if let Some(policy) = &config.policy {
        publish(durable, policy)?;
    }
    match &config.api_key {
        Some(key) if key.len() < SHORT_KEY => {
            tracing::warn!("SAYSO_API_KEY is short enough to be guessed");
        }
        None if keys::all(durable).is_ok_and(|all| all.is_empty()) => print_first_key(durable)?,
        _ => {}
    }
    Ok(())
}

fn publish(durable: &Durable, policy: &Policy) -> Result<(), String> {
    let write = Write::publish(policy.clone()).from_files().forced().by(ACTOR);
    let receipt = durable.write(write).wait();
    let receipt = receipt.map_err(|error| format!("the policy cannot be published: {error}"))?;
    if receipt.is_repeat() {
        return Ok(());
    }
    tracing::info!(position = receipt.position(), "published the policy files");
    if !receipt.warnings().is_empty() {
        let count = receipt.warnings().len();
        tracing::warn!(
            count,
            "some of what the files say does not count, since writes have said otherwise"
        );
    }
    // A finding's message can name people, so `sayso lint` is left to show it.
    for finding in policy.lint() {
        let (code, file, line) = (finding.code, &finding.diagnostic.file, finding.diagnostic.line);
        match finding.severity {
            Severity::Error => {
                tracing::error!(code, file, line, "lint finds an error; see `sayso lint`")
            }
            _ => tracing::warn!(code, file, line, "lint has a warning; see `sayso lint`"),
        }
    }
    Ok(())
}

/// Of servers that start together, only the one whose key was stored prints it.
fn print_first_key(durable: &Durable) -> Result<(), String> {
    let (key, text) = Key::new(FIRST_KEY, "the first key".into(), vec![Scope::Admin], None)?;
    match durable.write(key.store(FIRST_KEY).if_unset().by(ACTOR)).wait() {
        Ok(_) => {
            writeln!(io::stdout(), "Admin key, shown only this once: {text}").map_err(|error| {
                format!("cannot print the admin key: {error}; start with SAYSO_API_KEY set instead")
            })
        }
        Err(error) if error.kind() == ErrorKind::Conflict => Ok(()),
        Err(error) => Err(format!("cannot store an admin key: {error}")),
    }
}
