//! `sayso lint`: reports the mistakes in a policy that checking lets through.

use std::path::PathBuf;

use sayso::lint::Severity;
use sayso::{Sayso, Time};

use crate::output::counted;
use crate::{Failure, Status, input, output};

/// Find statements that cannot work, or that may not do what was meant
#[derive(clap::Args)]
pub struct Args {
    /// A .sayso file, or a folder of them read together
    #[arg(value_name = "POLICY", required_unless_present = "parts")]
    policy: Option<PathBuf>,
    /// A further part of the same policy
    #[arg(short = 'p', long = "policy", value_name = "POLICY")]
    parts: Vec<PathBuf>,
    /// Print the findings as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let paths: Vec<_> = args.policy.into_iter().chain(args.parts).collect();
    input::check_standard_once(paths.iter())?;
    let policy = input::policy(&paths)?;
    // A policy that the engine would refuse, as for breaking its own `never`, must not pass.
    Sayso::frozen_at(&policy, Time::TEST_START)?;
    let findings = policy.lint();
    let errors = findings.iter().filter(|finding| finding.severity == Severity::Error).count();
    if args.json {
        output::print_json(&serde_json::json!({ "findings": findings }))?;
    } else {
        let shown: String = findings.iter().map(|finding| format!("{finding}\n\n")).collect();
        let warnings = counted(findings.len() - errors, "warning");
        output::print(&format!("{shown}{}, {warnings}\n", counted(errors, "error")))?;
    }
    Ok((errors == 0).into())
}
