//! The `sayso` command.

mod audit;
mod batch;
mod check;
mod checkpoint;
mod completions;
mod demo;
mod diff;
mod evidence;
mod export;
mod filter;
mod flags;
mod fmt;
mod import;
mod init;
mod input;
mod lineage;
mod lint;
mod list;
mod lsp;
mod output;
mod release;
mod replace;
mod restore;
mod serve;
mod start;
mod test;
mod verify;
mod view;

use std::process::ExitCode;

use clap::Parser;

/// Decide who may use personal data, and for what
#[derive(Parser)]
#[command(
    name = "sayso",
    version,
    after_help = "Exit codes: 0 yes or clean; 1 no, pending or findings; 2 bad input or a fault."
)]
enum Command {
    Check(check::Args),
    List(list::Args),
    Release(release::Args),
    View(view::Args),
    Filter(filter::Args),
    Test(test::Args),
    Lint(lint::Args),
    Diff(diff::Args),
    Lineage(lineage::Args),
    Audit(audit::Args),
    Serve(Box<serve::Args>),
    Demo(demo::Args),
    Fmt(fmt::Args),
    Init(init::Args),
    Lsp(lsp::Args),
    Completions(completions::Args),
    Import(import::Args),
    Verify(verify::Args),
    Evidence(evidence::Args),
    Checkpoint(checkpoint::Args),
    Export(export::Args),
    Restore(restore::Args),
}

/// The exit code. Of several, the worst counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Yes,
    No,
    BadInput,
}

impl From<bool> for Status {
    fn from(yes: bool) -> Self {
        if yes { Self::Yes } else { Self::No }
    }
}

/// Why a command could not do its job.
enum Failure {
    Message(String),
    InText(sayso::Error),
    /// Whoever read the output has gone, and needs no message.
    Silent,
}

impl Failure {
    fn new(message: impl std::fmt::Display) -> Self {
        Self::Message(message.to_string())
    }

    /// For an error that may quote a damaged ledger.
    fn on_one_line(error: sayso::Error) -> Self {
        Self::new(output::one_line(&error.to_string()))
    }

    fn report(&self) {
        match self {
            Self::Message(message) => {
                output::diagnose(&format!("error: {}", message.trim_start_matches("error: ")))
            }
            Self::InText(error) if error.diagnostics().len() > 1 => {
                output::diagnose(&format!("{error}\n\n{} errors", error.diagnostics().len()));
            }
            Self::InText(error) => output::diagnose(&error.to_string()),
            Self::Silent => {}
        }
    }

    fn to_json(&self) -> Vec<serde_json::Value> {
        match self {
            Self::Message(message) => vec![serde_json::json!({ "message": message })],
            Self::InText(error) => {
                error.diagnostics().iter().map(|each| serde_json::json!(each)).collect()
            }
            Self::Silent => Vec::new(),
        }
    }
}

impl From<sayso::Error> for Failure {
    fn from(error: sayso::Error) -> Self {
        if error.diagnostics().is_empty() { Self::new(error) } else { Self::InText(error) }
    }
}

fn main() -> ExitCode {
    let (json, result) = match Command::parse() {
        Command::Check(args) => (args.json, check::run(args)),
        Command::List(args) => (args.json, list::run(args)),
        Command::Release(args) => (args.json, release::run(args)),
        Command::View(args) => (args.json, view::run(args)),
        Command::Filter(args) => (args.json, filter::run(args)),
        Command::Test(args) => (args.json, test::run(args)),
        Command::Lint(args) => (args.json, lint::run(args)),
        Command::Diff(args) => (args.json, diff::run(args)),
        Command::Lineage(args) => (args.prints_json(), lineage::run(args)),
        Command::Audit(args) => (args.json, audit::run(args)),
        Command::Serve(args) => (false, serve::run(*args)),
        Command::Demo(args) => (false, demo::run(args)),
        Command::Fmt(args) => (args.json, fmt::run(args)),
        Command::Init(args) => (false, init::run(args)),
        Command::Lsp(args) => (false, lsp::run(args)),
        Command::Completions(args) => (false, completions::run(args)),
        Command::Import(args) => (false, import::run(args)),
        Command::Verify(args) => (args.json, verify::run(args)),
        Command::Evidence(args) => (args.json, evidence::run(args)),
        Command::Checkpoint(args) => (args.json, checkpoint::run(args)),
        Command::Export(args) => (args.json, export::run(args)),
        Command::Restore(args) => (args.json, restore::run(args)),
    };
    let status = result.unwrap_or_else(|failure| {
        failure.report();
        if json {
            _ = output::print_json(&serde_json::json!({ "errors": failure.to_json() }));
        }
        Status::BadInput
    });
    ExitCode::from(status as u8)
}
