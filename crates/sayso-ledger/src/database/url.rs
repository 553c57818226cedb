//! PostgreSQL URLs. No error quotes one, since any part of a malformed URL may be its password.

use std::error::Error as _;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode};

use super::tls::Trust;
use crate::error::{Error, ErrorKind, Result};

pub(super) struct Target {
    pub config: Config,
    pub trust: Trust,
}

fn malformed(why: impl std::fmt::Display) -> Error {
    ErrorKind::Invalid.because(format!("the PostgreSQL URL is malformed: {why}"))
}

impl Target {
    pub fn parse(url: &str) -> Result<Self> {
        let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
        if rest.rsplit_once('@').is_some_and(|(login, _)| login.contains(['@', '/', '?'])) {
            return Err(malformed("in a name or password, write @ as %40, / as %2F and ? as %3F"));
        }
        let (address, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (mut mode, mut roots, mut others) = (None, None, Vec::new());
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let decoded = |text| Some(percent_decode_str(text).decode_utf8_lossy().into_owned());
            match pair.split_once('=') {
                Some(("sslmode", value)) => mode = decoded(value),
                Some(("sslrootcert", value)) => roots = decoded(value),
                _ => others.push(pair),
            }
        }
        let parsed = format!("postgres://{address}?{}", others.join("&")).parse();
        let mut config: Config = parsed.map_err(|error: tokio_postgres::Error| {
            let cause = error.source().map(ToString::to_string).unwrap_or_default();
            malformed(if query.contains("password") { "check its parameters" } else { &cause })
        })?;
        if config.get_hosts().is_empty() && config.get_hostaddrs().is_empty() {
            return Err(malformed("it names no host"));
        }
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        let (mode, trust) = security(mode.as_deref(), roots)?;
        config.ssl_mode(mode);
        Ok(Self { config, trust })
    }

    /// The servers and the database, for messages.
    pub fn name(&self) -> String {
        let ports = self.config.get_ports();
        let hosts = self.config.get_hosts().iter().enumerate().map(|(at, host)| {
            let port = ports.get(at).or(ports.first()).unwrap_or(&5432);
            match host {
                Host::Tcp(name) => format!("{name}:{port}"),
                #[cfg(unix)]
                Host::Unix(folder) => format!("{}:{port}", folder.display()),
            }
        });
        let database = self.config.get_dbname().unwrap_or_default();
        format!("postgres://{}/{database}", hosts.collect::<Vec<_>>().join(","))
    }
}

/// As in libpq, naming root certificates means that they are used, and the system's roots, which
/// vouch for anyone's server, are used only together with the host's name.
fn security(mode: Option<&str>, roots: Option<String>) -> Result<(SslMode, Trust)> {
    let system = roots.as_deref() == Some("system");
    let file = roots.filter(|_| !system);
    Ok(match (mode.unwrap_or(if system { "verify-full" } else { "prefer" }), file) {
        ("verify-full", file) => (SslMode::Require, Trust::IssuerAndName(file)),
        _ if system => return Err(malformed("sslrootcert=system needs sslmode=verify-full")),
        ("disable", _) => (SslMode::Disable, Trust::Anyone),
        ("prefer", file) => (SslMode::Prefer, file.map_or(Trust::Anyone, Trust::Issuer)),
        ("require", None) => (SslMode::Require, Trust::Anyone),
        ("require" | "verify-ca", Some(file)) => (SslMode::Require, Trust::Issuer(file)),
        ("verify-ca", None) => return Err(malformed("sslmode=verify-ca needs sslrootcert")),
        _ => {
            return Err(malformed("sslmode is disable, prefer, require, verify-ca or verify-full"));
        }
    })
}
