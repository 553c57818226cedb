//! `sayso serve`.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{NonEmptyStringValueParser, PossibleValuesParser};
use sayso_server::{Config, Oidc, Tls};

use crate::{Failure, Status, input};

/// Answer over HTTP, and keep every write in a ledger
#[derive(clap::Args)]
#[command(after_help = "\
Environment:
  SAYSO_API_KEY             An administrator's key, which is never stored. Without it, the first start prints one
  SAYSO_SIGNING_KEY         The key that signs the ledger, or the name of its file
  SAYSO_OIDC_CLIENT_SECRET  The secret of --oidc-client-id, if it has one")]
pub struct Args {
    /// .sayso files or folders, published if they have changed [default: the ledger's policy]
    #[arg(value_name = "POLICY")]
    policies: Vec<PathBuf>,
    /// The same as POLICY (repeatable)
    #[arg(short = 'p', long = "policy", value_name = "POLICY")]
    more_policies: Vec<PathBuf>,
    /// The ledger: a SQLite file, or a postgres:// URL
    #[arg(long, value_name = "PATH|URL", default_value = "sayso.db", value_parser = NonEmptyStringValueParser::new())]
    db: String,
    /// The address and port; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7650")]
    listen: String,
    /// The URL that callers and browsers use [default: as the caller named it]
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,
    /// The key that signs the ledger [default: made at the first start]
    #[arg(long, value_name = "FILE")]
    signing_key: Option<PathBuf>,
    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The PEM private key of that certificate
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Refuse to decide once the database has been out of reach for this many seconds
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    max_staleness: Duration,
    /// How long a request's head, or each MiB of its body, may take; idle connections close then too
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    read_timeout: Duration,
    /// Requests a second, for each key or person
    #[arg(long, value_name = "COUNT", default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1..))]
    rate_limit: u32,
    /// Leave out the inputs that OpenLineage calls INDIRECT, such as a filter's or a join's
    #[arg(long)]
    no_indirect: bool,
    /// `debug` also logs each evaluation and health check
    #[arg(long, value_name = "LEVEL", default_value = "info", value_parser = PossibleValuesParser::new(["error", "warn", "info", "debug"]))]
    log_level: String,
    #[command(flatten)]
    oidc: OidcFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "People's tokens")]
struct OidcFlags {
    /// Accept tokens whose `iss` is exactly this
    #[arg(long, value_name = "URL", requires_all = ["oidc_audience", "oidc_jwks"])]
    oidc_issuer: Option<String>,
    /// What their `aud` must include
    #[arg(long, value_name = "NAME", requires = "oidc_issuer")]
    oidc_audience: Option<String>,
    /// The issuer's public keys
    #[arg(long, value_name = "FILE|URL", requires = "oidc_issuer")]
    oidc_jwks: Option<String>,
    /// Read those keys again after this many seconds
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds, requires = "oidc_issuer")]
    oidc_refresh: Duration,
    /// The claim that holds a person's id
    #[arg(long, value_name = "CLAIM", default_value = "sub", requires = "oidc_issuer")]
    oidc_subject_claim: String,
    /// The type of the entity that a token stands for
    #[arg(long, value_name = "TYPE", default_value = "user", requires = "oidc_issuer")]
    oidc_principal_type: String,
    /// Let people sign in to the portal at the issuer, which knows this server by this id
    #[arg(long, value_name = "ID", requires = "oidc_issuer", value_parser = NonEmptyStringValueParser::new())]
    oidc_client_id: Option<String>,
}

impl OidcFlags {
    fn settings(self) -> Option<Oidc> {
        Some(Oidc {
            issuer: self.oidc_issuer?,
            audience: self.oidc_audience?,
            jwks: self.oidc_jwks?,
            refresh: self.oidc_refresh,
            subject_claim: self.oidc_subject_claim,
            principal_type: self.oidc_principal_type,
            client_id: self.oidc_client_id,
            client_secret: variable("SAYSO_OIDC_CLIENT_SECRET"),
        })
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let seconds = seconds.filter(|seconds| (0.1..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds from 0.1 to 86400")
}

/// An empty variable counts as unset, and a line break from the file that it came from is no part of it.
fn variable(name: &str) -> Option<String> {
    let value = std::env::var_os(name)?.to_string_lossy().trim().to_owned();
    Some(value).filter(|value| !value.is_empty())
}

pub fn run(args: Args) -> Result<Status, Failure> {
    sayso_server::serve(&config(args)?).map_err(Failure::new)?;
    Ok(Status::Yes)
}

pub fn config(args: Args) -> Result<Config, Failure> {
    let paths = [args.policies, args.more_policies].concat();
    input::check_standard_once(paths.iter())?;
    Ok(Config {
        policy: (!paths.is_empty()).then(|| input::policy(&paths)).transpose()?,
        db: args.db,
        listen: args.listen,
        public_url: args.public_url,
        signing_key_file: args.signing_key,
        signing_key: variable("SAYSO_SIGNING_KEY"),
        api_key: variable("SAYSO_API_KEY"),
        tls: args.tls_cert.zip(args.tls_key).map(|(certificate, key)| Tls { certificate, key }),
        oidc: args.oidc.settings(),
        rate_limit: args.rate_limit,
        read_timeout: args.read_timeout,
        max_staleness: args.max_staleness,
        counts_indirect_lineage: !args.no_indirect,
        log_level: args.log_level.parse().map_err(Failure::new)?,
    })
}
