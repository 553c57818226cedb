//! `sayso lineage`: what came from what, which objects are zombies, and what a change would do.

mod dot;
mod notes;
mod tree;

use std::path::PathBuf;

use sayso::lineage::{Lineage, Node, Proposal};
use sayso::{Entity, Sayso};
use serde_json::json;

use crate::start::Start;
use crate::{Failure, Status, input, output};

/// Trace what came from what, list zombies, or try a change without making it
#[derive(clap::Args)]
pub struct Args {
    // A value rather than a subcommand, so that a flag repeated on both sides of it adds up.
    question: Question,
    /// Spelled as in a policy: dataset:shop/orders, or user:ana for `person`
    entity: Option<Entity>,
    #[command(flatten)]
    start: Start,
    /// For dry-run: the change, as steps of a history (submit, derive, assert, ...)
    #[arg(long, value_name = "FILE")]
    steps: Option<PathBuf>,
    /// For dry-run: the change, as OpenLineage events (repeatable)
    #[arg(long, value_name = "FILE")]
    ingest: Vec<PathBuf>,
    /// How to print the answer
    #[arg(long, default_value = "tree")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Question {
    /// All that ENTITY was made from
    Sources,
    /// All that was made from ENTITY
    Descendants,
    /// All that was made from data about the person ENTITY
    Person,
    /// Every zombie, with its cause; exits with 1 if there is one
    Zombies,
    /// What --steps and --ingest would do; exits with 1 for a zombie, lost access or a refusal
    DryRun,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Tree,
    Json,
    Dot,
}

impl Args {
    fn format(&self) -> Format {
        if self.json { Format::Json } else { self.format }
    }

    pub fn prints_json(&self) -> bool {
        self.format() == Format::Json
    }
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.start.paths().chain(&args.steps).chain(&args.ingest))?;
    let has_change = args.steps.is_some() || !args.ingest.is_empty();
    if has_change != (args.question == Question::DryRun) {
        return Err(Failure::new(if has_change {
            "--steps and --ingest are for dry-run; to start from them, use --events and --lineage"
        } else {
            "dry-run needs a change: give --steps FILE, --ingest FILE or both"
        }));
    }
    let load = || args.start.load();
    match (args.question, &args.entity) {
        (Question::Sources, Some(entity)) => graph(&args, &load()?.sources(entity)?),
        (Question::Descendants, Some(entity)) => graph(&args, &load()?.descendants(entity)?),
        (Question::Person, Some(entity)) => graph(&args, &load()?.derived_from_person(entity)?),
        (Question::Zombies, None) => zombies(&args, &load()?),
        (Question::DryRun, None) => dry_run(&args, &load()?),
        (_, Some(_)) => Err(Failure::new("zombies and dry-run take no entity")),
        (_, None) => Err(Failure::new("name an entity, as in `sources dataset:shop/orders`")),
    }
}

fn graph(args: &Args, lineage: &Lineage) -> Result<Status, Failure> {
    output::print(&match args.format() {
        Format::Tree if lineage.roots.is_empty() => "nothing is derived from it\n".into(),
        Format::Tree => tree::draw(lineage),
        Format::Json => format!("{}\n", json!(lineage)),
        Format::Dot => dot::lineage(lineage, args.question == Question::Sources),
    })?;
    Ok(Status::Yes)
}

fn zombies(args: &Args, sayso: &Sayso) -> Result<Status, Failure> {
    let zombies = sayso.zombies()?;
    let notes = notes::of_zombies(&zombies, "is a zombie");
    output::print(&match args.format() {
        Format::Tree => notes::list(&notes) + &output::counted(zombies.len(), "zombie") + "\n",
        Format::Json => format!("{}\n", json!({ "zombies": zombies })),
        Format::Dot => dot::notes(&notes),
    })?;
    Ok(zombies.is_empty().into())
}

fn dry_run(args: &Args, sayso: &Sayso) -> Result<Status, Failure> {
    let mut proposal = Proposal::new();
    if !args.ingest.is_empty() {
        proposal = proposal.ingest(args.start.state.lineage.read(&args.ingest)?);
    }
    if let Some(path) = &args.steps {
        proposal = proposal.steps(input::source(path)?);
    }
    let impact = sayso.dry_run(&proposal)?;
    let notes = notes::of_impact(&impact);
    output::print(&match args.format() {
        Format::Tree => notes::list(&notes) + &notes::summary(&impact),
        Format::Json => format!("{}\n", json!(impact)),
        Format::Dot => dot::notes(&notes),
    })?;
    Ok(notes.is_empty().into())
}

/// What there is to say of a node besides its name.
fn remarks(node: &Node) -> Vec<String> {
    let remarks = [
        node.made_by.as_ref().map(|maker| format!("by {maker}")),
        node.written.as_ref().map(|time| format!("at {time}")),
        (!node.current).then(|| "earlier version".into()),
        node.zombie.then(|| "ZOMBIE".into()),
    ];
    remarks.into_iter().flatten().collect()
}
