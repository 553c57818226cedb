//! `sayso demo`.

use clap::builder::NonEmptyStringValueParser;
use clap::{Args as _, FromArgMatches};

use crate::{Failure, Status, serve};

/// Serve a made-up clinic, and print links that sign in as its officer and as a patient
#[derive(clap::Args)]
pub struct Args {
    /// Keep the demo in this ledger [default: a temporary one, removed at the end]
    #[arg(long, value_name = "PATH|URL", value_parser = NonEmptyStringValueParser::new())]
    db: Option<String>,
    /// The address and port; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7650")]
    listen: String,
    /// The URL that the links start with [default: where it listens]
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,
}

pub fn run(Args { db, listen, public_url }: Args) -> Result<Status, Failure> {
    let folder = tempfile::tempdir()
        .map_err(|error| Failure::new(format!("cannot make a temporary folder: {error}")))?;
    let db = db.unwrap_or_else(|| folder.path().join("demo.db").display().to_string());
    // Going through the flags of `serve` gives the demo that command's defaults.
    let flags = [format!("--db={db}"), format!("--listen={listen}"), "--log-level=warn".into()];
    let flags = flags.into_iter().chain(public_url.map(|url| format!("--public-url={url}")));
    let args = serve::Args::augment_args(clap::Command::new("serve").no_binary_name(true))
        .try_get_matches_from(flags)
        .and_then(|matches| serve::Args::from_arg_matches(&matches));
    sayso_server::demo(&serve::config(args.map_err(Failure::new)?)?).map_err(Failure::new)?;
    Ok(Status::Yes)
}
