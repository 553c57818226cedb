//! `sayso audit`: judges an access log, a history or a ledger, and reports in up to three forms at once.

mod destination;
mod html;
mod log;
mod progress;
mod spreadsheet;
mod summary;
mod tally;
mod words;

use std::path::{Path, PathBuf};

use clap::ArgGroup;
use sayso::Source;
use sayso::audit::{Audit, Report};

use crate::flags::with;
use crate::start::{Start, State};
use crate::{Failure, Status, input, output};
use destination::Destination;
use progress::Progress;
use tally::{Tally, Unit};

/// Judge an access log or a ledger by the policy of its time, and say who answers for what
#[derive(clap::Args)]
#[command(
    group(ArgGroup::new("audited").args(["log", "events", "files", "db"]).required(true).multiple(true)),
    mut_arg("policies", |policies| policies.required(false).required_unless_present("db")),
    mut_arg("at", |at| at.help("Judge as of this time, and leave out all that is later [default: now]")),
    mut_arg("events", |events| events.help("What else happened, spelled as test steps: facts, tells, overrides")),
    mut_arg("files", |files| files.help("OpenLineage events, each counting from its own time (repeatable)")),
    after_help = "Exit codes: 0 clean; 1 someone must answer, or something is undecided; 2 bad input or a fault."
)]
pub struct Args {
    #[command(flatten)]
    start: Start,
    /// A ledger, whose actions and tells are judged, and whose policies and facts judge the log
    #[arg(long, value_name = "PATH|URL", conflicts_with_all = ["policies", "events", "files"])]
    db: Option<String>,
    /// The access log: CSV, TSV or JSON Lines, perhaps gzipped, with time, subject, action,
    /// resource and perhaps purpose
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Write a report that opens in a browser
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write a row for each finding, violated duty and derivation
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print the whole report as JSON, in place of the summary
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    layout: log::Layout,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.start.paths().chain(&args.log))?;
    let printed = args.outputs().filter(|path| input::is_standard(path)).count();
    if printed + usize::from(args.json) > 1 {
        return Err(Failure::new(
            "only one of `--json`, `--csv -` and `--html -` can have standard output",
        ));
    }
    let html = args.html.as_deref().map(Destination::new).transpose()?;
    let csv = args.csv.as_deref().map(Destination::new).transpose()?;
    let mut inputs = Source::find(&args.start.policies)?;
    inputs.extend(args.start.paths().chain(&args.log).cloned());
    inputs.extend(args.db.iter().map(PathBuf::from));
    destination::check_apart(&inputs, args.outputs())?;

    let mut report = args.audit()?;
    if args.log.is_some() && report.total == 0 {
        // An export that came out empty would otherwise pass in silence.
        report.warnings.push("the log has no rows to judge".into());
    }
    for warning in &report.warnings {
        output::warn(output::one_line(warning));
    }
    let tally = Tally::of(&report, args.unit());
    if let Some(csv) = csv {
        let is_file = csv.is_file();
        csv.write(|out| spreadsheet::write(&report, is_file, out))?;
    }
    if let Some(html) = html {
        html.write(|out| out.write_all(html::page(&report, &tally, &args.sources()).as_bytes()))?;
    }
    if args.json {
        Destination::Standard.write(|out| {
            serde_json::to_writer(&mut *out, &report)?;
            writeln!(out)
        })?;
    } else if printed == 0 {
        output::print(&summary::text(&report, &tally))?;
    }
    Ok(report.is_clean().into())
}

impl Args {
    fn outputs(&self) -> impl Iterator<Item = &Path> {
        self.html.iter().chain(&self.csv).map(PathBuf::as_path)
    }

    fn unit(&self) -> Unit {
        if self.db.is_some() { Unit::Action } else { Unit::Row }
    }

    fn audit(&self) -> Result<Report, Failure> {
        let Start { policies, state: State { at, events, lineage } } = &self.start;
        let audit = match &self.db {
            Some(db) => Audit::of_ledger(db, *at)?,
            None => Audit::new(&input::policy(policies)?).lineage(lineage.read(&lineage.files)?),
        };
        let audit = with(audit, events.as_deref().map(input::source).transpose()?, Audit::history);
        let log = self.log.as_ref().map(|path| self.layout.read(path, audit.log_options()));
        let audit = with(with(audit, log.transpose()?, Audit::log), *at, Audit::at);
        let mut progress = Progress::judging();
        Ok(audit.run_with_progress(|done, total| progress.show(done as u64, total as u64))?)
    }

    /// What was audited, under the headings that the HTML report gives it.
    fn sources(&self) -> Vec<(&'static str, String)> {
        let Start { policies, state: State { events, lineage, .. } } = &self.start;
        let all = [
            ("Log", self.log.as_slice()),
            ("Policy", policies),
            ("History", events.as_slice()),
            ("Lineage", &lineage.files),
        ];
        let names = |paths: &[PathBuf]| {
            paths.iter().map(|path| input::name(path)).collect::<Vec<_>>().join(", ")
        };
        let given = all.into_iter().filter(|(_, paths)| !paths.is_empty());
        // A URL can hold a password.
        let ledger = self.db.iter().map(|db| if db.contains("://") { "PostgreSQL" } else { db });
        let ledger = ledger.map(|name| ("Ledger", name.to_owned()));
        given.map(|(heading, paths)| (heading, names(paths))).chain(ledger).collect()
    }
}
