//! The flags that say which state a command asks about.

use std::path::PathBuf;
use std::str::FromStr;

use sayso::openlineage::{Events, MAX_BYTES};
use sayso::{Policy, Sayso, Source, Time};

use crate::{Failure, input, output};

#[derive(clap::Args)]
pub struct Start {
    /// A .sayso file, or a folder of them (repeatable; all are read together)
    #[arg(short, long = "policy", value_name = "POLICY", required = true)]
    pub policies: Vec<PathBuf>,
    #[command(flatten)]
    pub state: State,
}

/// A request, and the state to put it to. Each command words the request's help itself.
#[derive(clap::Args)]
pub struct Question {
    #[command(flatten)]
    pub start: Start,
    #[arg(required = true)]
    request: Vec<String>,
}

impl Question {
    /// The request may come as several arguments, for want of quotes.
    pub fn parse<T: FromStr<Err = sayso::Error>>(&self) -> Result<T, Failure> {
        Ok(self.request.join(" ").parse()?)
    }
}

/// All of it but the policy.
#[derive(clap::Args)]
pub struct State {
    /// Answer as of this time, which is UTC if it has no offset [default: now]
    #[arg(long, value_name = "TIME")]
    pub at: Option<Time>,
    /// First replay this history, spelled as test steps without expectations
    #[arg(long, value_name = "FILE")]
    pub events: Option<PathBuf>,
    #[command(flatten)]
    pub lineage: LineageFlags,
}

#[derive(clap::Args)]
pub struct LineageFlags {
    /// Start from these OpenLineage events: one, an array, or JSON Lines (repeatable)
    #[arg(long = "lineage", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Leave out the inputs that OpenLineage calls INDIRECT, such as a filter's or a join's
    #[arg(long)]
    no_indirect: bool,
}

impl LineageFlags {
    /// Reads any files of events, as these flags say to.
    pub fn read(&self, files: &[PathBuf]) -> Result<Events, Failure> {
        let mut events =
            if self.no_indirect { Events::new().without_indirect() } else { Events::new() };
        for path in files {
            events.read(&input::name(path), &input::read_bytes(path, MAX_BYTES)?)?;
        }
        Ok(events)
    }
}

impl Start {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.policies.iter().chain(self.state.paths())
    }

    pub fn load(&self) -> Result<Sayso, Failure> {
        let policy = input::policy(&self.policies)?;
        self.state.read()?.start(&policy, "")
    }
}

/// What the flags name, read once so that several policies can start from it.
pub struct History {
    at: Option<Time>,
    events: Option<Source>,
    lineage: Events,
}

impl History {
    /// Each warning begins with `preface`.
    pub fn start(&self, policy: &Policy, preface: &str) -> Result<Sayso, Failure> {
        if let Some(events) = &self.events {
            let (sayso, warnings) = Sayso::after_history(policy, events, self.at, &self.lineage)?;
            warnings.iter().for_each(|warning| output::warn(format!("{preface}{warning}")));
            return Ok(sayso);
        }
        let sayso =
            self.at.map_or_else(|| Sayso::new(policy), |time| Sayso::frozen_at(policy, time))?;
        if !self.lineage.is_empty() {
            sayso.ingest(&self.lineage)?;
        }
        Ok(sayso)
    }
}

impl State {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.events.iter().chain(&self.lineage.files)
    }

    pub fn read(&self) -> Result<History, Failure> {
        let lineage = self.lineage_so_far()?;
        Ok(History {
            at: self.at,
            events: self.events.as_deref().map(input::source).transpose()?,
            lineage,
        })
    }

    /// Without `--at` every event counts, since a producer's clock may be ahead of this machine's.
    fn lineage_so_far(&self) -> Result<Events, Failure> {
        let events = self.lineage.read(&self.lineage.files)?;
        let Some(time) = self.at else { return Ok(events) };
        let all = events.len();
        let events = events.until(time);
        if events.len() < all {
            output::warn(format!(
                "lineage events later than {time} were left out: {} of {all}",
                all - events.len()
            ));
        }
        Ok(events)
    }
}
