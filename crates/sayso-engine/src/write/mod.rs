//! Commands, the entries that they become, and applying an entry wholly or not at all.

mod constraints;
mod derive;
mod facts;
mod ingest;
mod rehearsal;
mod speakers;
mod verdicts;

use sayso_lang::ast::Change;
use sayso_lang::value::{Entity, Time, spelling};
use sayso_lang::{Derivation, Diagnostic, Fact, Problem, Reason, Request, Source};

use crate::lineage::Graph;
use crate::memo::Dep;
use crate::report::Report;
use crate::store::{Datum, EntityId};
use crate::voice::Said;
use crate::{Case, Decision, Engine};
pub use rehearsal::{Impact, Rehearsal};
pub use verdicts::Verdicts;

/// What a caller asks to change.
#[derive(Clone, Debug)]
pub enum Command {
    /// Applied in order, as one write.
    Write(Vec<(Change, Fact)>),
    /// Replaces all that the speaker said before.
    Submit {
        speaker: Entity,
        text: Source,
    },
    Act(Box<Request>),
    Settle {
        request: Box<Request>,
        approve: bool,
    },
    Derive(Box<Derivation>),
    /// What pipelines report has happened, so no rule refuses it.
    Ingest(Vec<Report>),
}

/// A command with its outcome, so that applying it decides nothing again.
#[derive(Clone, Debug)]
pub struct Entry {
    pub time: Time,
    pub event: Event,
}

#[derive(Clone, Debug)]
pub enum Event {
    Wrote(Vec<(Change, Fact)>),
    Submitted {
        speaker: Entity,
        text: Source,
    },
    /// A denied attempt is an entry too, but only a permitted one is `done`.
    Acted {
        request: Box<Request>,
        decision: Decision,
    },
    Settled {
        request: Box<Request>,
        cases: Vec<Case>,
        approved: bool,
    },
    Derived {
        derivation: Box<Derivation>,
        /// With each type and category replaced by its members.
        sources: Vec<Entity>,
    },
    /// Only the reports that were new.
    Ingested(Vec<Report>),
}

/// Why nothing was changed.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Invalid(Problem),
    /// Errors in a submission.
    #[error("{}", spelling::joined(.0, "\n\n"))]
    Text(Vec<Diagnostic>),
    /// It would break a `never`.
    #[error("{0}")]
    Constraint(String),
    /// The creator may not make this derivation.
    #[error("{0}")]
    Denied(String),
    /// A submission would at once make a zombie.
    #[error("{0}")]
    Clash(String),
}

/// The way back from one step of a write.
pub(crate) enum Undo {
    /// The datum, and whether it was present.
    Datum(Datum, bool),
    Speaker(EntityId, Option<Said>),
    Verdict(Box<Case>, Option<verdicts::Verdict>),
    Derived,
    /// The reports that were added, and the graph before them.
    Reports(Vec<Report>, Box<Graph>),
}

impl Engine {
    /// Decides what a command comes to, and changes nothing.
    pub fn plan(&self, command: Command, now: Time) -> Result<Entry, Refusal> {
        let time = now.max(self.latest);
        let for_any = |request: &Request| request.purpose.as_deref() == Some("any");
        let event = match command {
            Command::Write(changes) => {
                for (_, fact) in &changes {
                    fact.check(&self.vocabulary).map_err(|problem| invalid(fact, problem))?;
                }
                Event::Wrote(changes)
            }
            Command::Submit { speaker, text } => {
                self.vocabulary.type_of(&speaker).map_err(|problem| invalid(&speaker, problem))?;
                Event::Submitted { speaker, text }
            }
            Command::Derive(derivation) => {
                Event::Derived { sources: self.plan_derivation(&derivation, time)?, derivation }
            }
            Command::Ingest(mut reports) => {
                reports.retain(|report| !self.lineage.reports.contains(report));
                Event::Ingested(reports)
            }
            Command::Act(request) if for_any(&request) => {
                let message = "an action for `any` cannot be recorded; name its purpose";
                Event::Acted {
                    request,
                    decision: Decision::denial(Reason::PurposeNeeded, message.into()),
                }
            }
            Command::Act(request) => {
                Event::Acted { decision: self.decide(&request, time), request }
            }
            Command::Settle { request, .. } if for_any(&request) => {
                return Err(invalid(
                    &request,
                    Problem::new("a request for `any` cannot be settled").hint("name its purpose"),
                ));
            }
            Command::Settle { request, approve } => match self.open_cases(&request, time) {
                (Decision { reason: Reason::Review, .. }, cases, _) => {
                    Event::Settled { request, cases, approved: approve }
                }
                (Decision { reason, .. }, ..) => {
                    let message = format!(
                        "it is not under review; the decision is {} because {reason}",
                        reason.outcome()
                    );
                    return Err(invalid(&request, Problem::new(message)));
                }
            },
        };
        Ok(Entry { time, event })
    }

    /// Applies an entry that was planned in this very state, and gives its position.
    /// It is refused if it would close a cycle, unstratify the rules, break a `never`, or is a
    /// submission that makes a zombie.
    pub fn apply(&mut self, entry: &Entry) -> Result<u64, Refusal> {
        let mut undo = self.attempt(entry)?;
        match &entry.event {
            Event::Ingested(_) => self.let_breaches_pass(),
            Event::Acted { .. } if !self.reads_done => {}
            _ if undo.is_empty() => {}
            _ => undo = self.uphold_constraints(entry, undo)?,
        }
        if let Event::Submitted { speaker, .. } = &entry.event {
            undo = self.refuse_clash(speaker, entry, undo)?;
        }
        self.lapse_verdicts(entry.time, &mut undo);
        self.rehearsal.iter_mut().for_each(|rehearsal| rehearsal.undo.append(&mut undo));
        self.speakers.sweep();
        self.latest = entry.time;
        self.position += 1;
        Ok(self.position)
    }

    /// Makes the change and brings derived rows up to date, but checks no `never`.
    fn attempt(&mut self, entry: &Entry) -> Result<Vec<Undo>, Refusal> {
        let mut undo = Vec::new();
        self.begin_upkeep();
        match self.change(entry, &mut undo) {
            Ok(()) => {
                self.settle();
                self.touch(Dep::Anything);
                Ok(undo)
            }
            Err(refusal) => {
                self.roll_back(undo);
                Err(refusal)
            }
        }
    }

    fn change(&mut self, entry: &Entry, undo: &mut Vec<Undo>) -> Result<(), Refusal> {
        match &entry.event {
            Event::Wrote(changes) => {
                for (change, fact) in changes {
                    match change {
                        Change::Assert => {
                            self.assert(fact, undo).map_err(|problem| invalid(fact, problem))?
                        }
                        Change::Retract => self.retract(fact, undo),
                    }
                }
            }
            Event::Submitted { speaker, text } => {
                self.submit(speaker, text, entry.time, undo).map_err(Refusal::Text)?
            }
            Event::Acted { request, decision } if decision.reason == Reason::Policy => {
                self.record_deed(request, entry.time, undo)
            }
            Event::Acted { .. } => {}
            Event::Settled { request, cases, approved } => {
                self.give_verdict(request, cases, *approved, undo)
            }
            Event::Derived { derivation, sources } => self
                .derive(derivation, sources, entry.time, undo)
                .map_err(|problem| invalid(derivation, problem))?,
            Event::Ingested(reports) => self.ingest(reports, undo).map_err(Refusal::Invalid)?,
        }
        Ok(())
    }

    pub(crate) fn roll_back(&mut self, undo: Vec<Undo>) {
        self.begin_upkeep();
        for step in undo.into_iter().rev() {
            match step {
                Undo::Datum(datum, present) => self.set(&datum, present),
                Undo::Speaker(speaker, said) => _ = self.replace_speaker(speaker, said),
                Undo::Verdict(case, verdict) => _ = self.set_verdict(*case, verdict),
                Undo::Derived => {
                    self.lineage.pop();
                    // The next object to be derived gets the same version.
                    self.forget_all();
                }
                Undo::Reports(added, graph) => {
                    added.iter().for_each(|report| _ = self.lineage.reports.remove(report));
                    self.lineage.graph = *graph;
                    self.forget_all();
                }
            }
        }
        self.settle();
        self.touch(Dep::Anything);
    }
}

fn invalid(what: &dyn std::fmt::Display, problem: Problem) -> Refusal {
    Refusal::Invalid(Problem { message: format!("`{what}`: {}", problem.message), ..problem })
}
