//! Judges an access log, and a history, after the fact: which uses were justified, by what, and
//! who answers for the rest.
//!
//! ```
//! use sayso::audit::{Audit, Verdict};
//! use sayso::import::log;
//! use sayso::{Policy, Source};
//!
//! let policy = Policy::parse(
//!     "clinic.sayso",
//!     "principal user; type role, chart; action read; permit role:doctor to read on every chart;",
//! )?;
//! let audit = Audit::new(&policy).history(Source::new("hr", "at 2026-03-02; assert user:ana in role:doctor;"));
//! let rows = "time,subject,action,resource
//!             2026-03-03,user:ana,read,chart:1
//!             2026-03-01,user:ana,read,chart:1";
//! let log = log::read(rows.as_bytes(), &audit.log_options())?;
//!
//! let report = audit.log(log).run()?;
//! assert_eq!((report.total, report.justified), (2, 1));
//! assert_eq!((report.findings[0].line, report.findings[0].verdict), (Some(3), Verdict::Unjustified));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cases;
mod hearing;
mod judge;
#[cfg(feature = "ledger")]
mod ledger;
mod order;
mod outcome;
mod proofs;
mod replay;
mod report;
mod rows;
mod sift;
mod totals;

use sayso_engine::report::Report as LineageReport;
use sayso_import::log::{Log, Options};
use sayso_lang::parse;

use crate::openlineage::Events;
use crate::state::machine_time;
use crate::steps::commands::{self, Timed};
use crate::{Error, Policy, Source, Time};
#[cfg(feature = "ledger")]
pub(crate) use ledger::Ending;
pub use report::{Day, Finding, Kind, Link, Objection, Report, Verdict};

const SECOND: i64 = 1_000_000;

/// What to audit. Each part is optional but the policy.
#[must_use]
pub struct Audit {
    policy: Policy,
    history: Option<Source>,
    lineage: Events,
    log: Option<Log>,
    end: Option<Time>,
    #[cfg(feature = "ledger")]
    ledger: Option<Ending>,
}

/// All that happened besides the log's rows.
pub(crate) struct History {
    pub policy: Policy,
    /// In order of time.
    pub steps: Vec<Timed>,
    pub lineage: Vec<LineageReport>,
    /// Whether all lineage comes before the first step, whatever its times.
    pub lineage_first: bool,
}

impl Audit {
    /// With nothing to judge yet.
    pub fn new(policy: &Policy) -> Self {
        Self {
            policy: policy.clone(),
            history: None,
            lineage: Events::new(),
            log: None,
            end: None,
            #[cfg(feature = "ledger")]
            ledger: None,
        }
    }

    /// Of all that the ledger at `location` holds, up to `time` or now: its policies, facts, tells and
    /// actions. It can be given a [log](Self::log), but no history and no lineage.
    #[cfg(feature = "ledger")]
    pub fn of_ledger(location: &str, time: Option<Time>) -> Result<Self, Error> {
        let (ending, policy) = Ending::read(location, time)?;
        Ok(Self::new(&policy).ending_in(ending))
    }

    #[cfg(feature = "ledger")]
    pub(crate) fn ending_in(self, ending: Ending) -> Self {
        Self { ledger: Some(ending), ..self }
    }

    /// Steps as they are spelled in a test. Those before the first `at` come before every row and event.
    pub fn history(self, history: Source) -> Self {
        Self { history: Some(history), ..self }
    }

    /// What pipelines reported. Each event counts from its own time on.
    pub fn lineage(self, lineage: Events) -> Self {
        Self { lineage, ..self }
    }

    /// The accesses to judge, in any order.
    pub fn log(self, log: Log) -> Self {
        Self { log: Some(log), ..self }
    }

    /// Judges as of this time and leaves out all that is later. By default it is now, or the time of
    /// the last row, step or event if that is later.
    pub fn at(self, time: Time) -> Self {
        Self { end: Some(time), ..self }
    }

    /// Options for reading a log that know the policy's actions, purposes, types and context.
    pub fn log_options(&self) -> Options {
        let vocabulary = &self.policy.0.vocabulary;
        let context = vocabulary.context.keys().map(|&name| vocabulary.attribute_name(name));
        Options::new()
            .actions(vocabulary.actions.keys())
            .purposes(vocabulary.purposes.keys())
            .types(vocabulary.types.keys())
            .context(context)
    }

    /// It fails if the policy does not load, or the history is malformed or has a step that is refused.
    pub fn run(&self) -> Result<Report, Error> {
        self.run_with_progress(|_, _| {})
    }

    /// Like [`Self::run`]. Now and then it calls `progress` with how many rows are judged, of how many.
    pub fn run_with_progress(
        &self,
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Report, Error> {
        #[cfg(feature = "ledger")]
        if let Some(ledger) = &self.ledger {
            if self.history.is_some() || !self.lineage.reports.is_empty() {
                let message = "a ledger has its own history and lineage, so no other can be given";
                return Err(Error::new(crate::ErrorKind::Invalid, message));
            }
            return ledger.audit(self.log.as_ref(), self.end);
        }
        let rows = self.log.iter().flat_map(Log::rows).map(|row| row.time());
        let times = || rows.clone().chain(self.lineage.reports.iter().map(|report| report.time));
        let mut steps = Vec::new();
        if let Some(Source(source)) = &self.history {
            let written = parse::steps(source).map_err(Error::in_text)?;
            // An event comes before a step at its own instant, so the first steps must be earlier.
            let before_events =
                self.lineage.reports.iter().filter_map(|report| {
                    Time::from_unix_micros(report.time.unix_micros() - SECOND)
                });
            let start = times()
                .chain(before_events)
                .chain(commands::first_at(&written))
                .chain(self.end)
                .fold(Time::TEST_START, Time::min);
            steps = commands::timed(&self.policy.0.vocabulary, source, &written, start)
                .map_err(Error::in_text)?;
        }
        let end = self.end.unwrap_or_else(|| {
            times().chain(steps.last().map(|step| step.time)).fold(machine_time(), Time::max)
        });
        let history = History {
            policy: self.policy.clone(),
            steps,
            lineage: self.lineage.reports.clone(),
            lineage_first: false,
        };
        history.audit(self.log.as_ref(), end, &mut progress)
    }
}

impl std::fmt::Debug for Audit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Audit").finish_non_exhaustive()
    }
}
