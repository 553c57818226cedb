//! Commands, the entries that they become, and applying an entry wholly or not at all.

mod constraints;
mod deeds;
mod derive;
mod effects;
mod facts;
mod ingest;
mod rehearsal;
mod speaker_checks;
mod speakers;
mod supposing;
mod verdicts;

use sayso_grants::{Mark, TellId};
use sayso_lang::ast::Change;
use sayso_lang::value::{Entity, Time, spelling};
use sayso_lang::vocabulary::RelationId;
use sayso_lang::{Derivation, Diagnostic, Fact, Problem, Reason, Request, Source};

use crate::duty::BookUndo;
use crate::lineage::Added;
use crate::memo::Dep;
use crate::report::Report;
use crate::save::ProvenanceUndo;
use crate::store::{Datum, EntityId};
use crate::voice::Said;
use crate::{Case, Decision, Engine, Override, Revocation, Telling};
pub use deeds::{Action, Changes, Deed, Manner};
pub use rehearsal::{Impact, Rehearsal, Savepoint};
pub use verdicts::{SavedVerdict, Verdicts};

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
    Act(Action),
    /// Ends the action that was begun at this position.
    Complete(u64),
    /// An approval of what is not under review accepts the latest override of that request.
    Settle {
        request: Box<Request>,
        approve: bool,
    },
    Derive(Box<Derivation>),
    /// A derivation that has happened, whatever its creator's rights.
    Observe(Box<Derivation>),
    Tell(Box<Telling>),
    Revoke(Revocation),
    /// An officer accepts the override at this position.
    Accept(u64),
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
    Acted(Box<Deed>),
    Completed(u64),
    Told(Box<Telling>),
    Revoked(Vec<TellId>),
    Accepted(u64),
    Settled {
        request: Box<Request>,
        cases: Vec<Case>,
        approved: bool,
    },
    Derived {
        derivation: Box<Derivation>,
        /// With each type and category replaced by its members.
        sources: Vec<Entity>,
        /// Each action that it needed, on all of them.
        uses: Vec<Deed>,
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
    /// The creator may not make this object.
    #[error("{0}")]
    Denied(String),
    /// A submission would at once make a zombie.
    #[error("{0}")]
    Clash(String),
}

type Attempt<'a> = &'a dyn Fn(&mut Engine, &mut Vec<Undo>) -> Result<(), Refusal>;

/// The way back from one step of a write.
pub(crate) enum Undo {
    /// The datum, and whether it was present.
    Datum(Datum, bool),
    Speaker(EntityId, Option<Said>),
    Verdict(Box<Case>, Option<verdicts::Verdict>),
    Derived,
    Duty(Box<BookUndo>),
    Grants(Mark),
    Override(u64, Option<Box<Override>>),
    Reports(Box<Added>),
    Provenance(Box<ProvenanceUndo>),
}

impl Engine {
    /// Decides what a command comes to, and changes nothing. [`Self::advance`] must have reached `now`.
    pub fn plan(&self, command: Command, now: Time) -> Result<Entry, Refusal> {
        let time = now.max(self.latest);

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
                let (sources, uses) = self.plan_derivation(&derivation, time)?;
                Event::Derived { derivation, sources, uses }
            }
            Command::Ingest(mut reports) => {
                reports.retain(|report| !self.lineage.reports.contains(report));
                Event::Ingested(reports)
            }
            Command::Observe(derivation) => Event::Derived {
                sources: self
                    .sources_of(&derivation, time)
                    .map_err(|problem| invalid(&derivation, problem))?,
                derivation,
                uses: Vec::new(),
            },
            Command::Act(action) => Event::Acted(Box::new(self.plan_action(action, time)?)),
            Command::Tell(telling) => {
                for party in [&telling.sender, &telling.receiver] {
                    self.vocabulary.type_of(party).map_err(|problem| invalid(party, problem))?;
                }
                Event::Told(telling)
            }
            Command::Revoke(revocation) => {
                Event::Revoked(self.tells_meant(&revocation).map_err(Refusal::Invalid)?)
            }
            Command::Accept(position) => Event::Accepted(position),
            Command::Complete(position) => Event::Completed(position),
            Command::Settle { request, .. } if request.purpose.as_deref() == Some("any") => {
                return Err(invalid(
                    &request,
                    Problem::new("a request for `any` cannot be settled").hint("name its purpose"),
                ));
            }
            Command::Settle { request, approve } => match self.open_cases(&request, time) {
                (Decision { reason: Reason::Review, .. }, cases, _) => {
                    Event::Settled { request, cases, approved: approve }
                }
                _ if approve && let Some(position) = self.override_of(&request) => {
                    Event::Accepted(position)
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
        self.advance(entry.time);
        let change = |engine: &mut Self, undo: &mut Vec<Undo>| engine.change(entry, undo);
        let undo = match &entry.event {
            Event::Ingested(_) | Event::Told(_) | Event::Revoked(_) => {
                let undo = self.attempt(&change)?;
                self.let_breaches_pass();
                undo
            }
            Event::Submitted { speaker, .. } => {
                let undo = self.guarded(entry.time, change)?;
                self.refuse_clash(speaker, entry.time, &change, undo)?
            }
            _ => self.guarded(entry.time, change)?,
        };
        self.take_position(entry.time, undo);
        self.advance(entry.time);
        Ok(self.position)
    }

    pub(crate) fn take_position(&mut self, time: Time, undo: Vec<Undo>) {
        self.commit(time, undo);
        self.speakers.sweep();
        self.latest = time;
        self.position += 1;
    }

    /// Makes a change that the passing of time brings, which no `never` can refuse.
    pub(crate) fn by_the_clock(&mut self, change: impl FnOnce(&mut Self, &mut Vec<Undo>)) {
        let mut undo = Vec::new();
        self.begin_upkeep();
        change(self, &mut undo);
        self.settle();
        self.touch(Dep::Anything);
        self.let_breaches_pass();
        self.commit(self.latest, undo);
    }

    /// Makes a change unless it breaks a `never`. It may be tried twice.
    pub(crate) fn guarded(
        &mut self,
        now: Time,
        change: impl Fn(&mut Self, &mut Vec<Undo>) -> Result<(), Refusal>,
    ) -> Result<Vec<Undo>, Refusal> {
        let undo = self.attempt(&change)?;
        let is_unread = |step: &Undo| match step {
            Undo::Datum(Datum::Row(RelationId::DONE, ..), _) => !self.reads_done,
            Undo::Grants(_) => self.grants.tells().is_empty(),
            _ => false,
        };
        if undo.iter().all(is_unread) {
            Ok(undo)
        } else if self.is_replaying {
            self.let_breaches_pass();
            Ok(undo)
        } else {
            self.uphold_constraints(now, &change, undo)
        }
    }

    pub(crate) fn commit(&mut self, now: Time, mut undo: Vec<Undo>) {
        self.lapse_verdicts(now, &mut undo);
        match &mut self.rehearsal {
            Some(rehearsal) => rehearsal.undo.append(&mut undo),
            None => self.grants.forget_undo(),
        }
    }

    /// Makes the change and brings derived rows up to date, but checks no `never`.
    fn attempt(&mut self, change: Attempt<'_>) -> Result<Vec<Undo>, Refusal> {
        let mut undo = Vec::new();
        self.begin_upkeep();
        if let Err(refusal) = change(self, &mut undo) {
            self.roll_back(undo);
            return Err(refusal);
        }
        self.settle();
        self.touch(Dep::Anything);
        Ok(undo)
    }

    pub(crate) fn change(&mut self, entry: &Entry, undo: &mut Vec<Undo>) -> Result<(), Refusal> {
        let time = entry.time;
        match &entry.event {
            Event::Wrote(changes) => self.write(changes, undo),
            Event::Submitted { speaker, text } => {
                self.submit(speaker, text, time, undo).map_err(Refusal::Text)
            }
            Event::Acted(deed) => self.act(deed, time, undo),
            Event::Told(telling) => self.tell(telling, time, undo).map_err(Refusal::Invalid),
            Event::Revoked(tells) => self.revoke(tells, time, undo).map_err(Refusal::Invalid),
            Event::Accepted(position) => self.accept(*position, undo).map_err(Refusal::Invalid),
            Event::Completed(position) => self.complete(*position, time, undo),
            Event::Settled { request, cases, approved } => {
                self.give_verdict(request, cases, *approved, undo);
                Ok(())
            }
            Event::Derived { derivation, sources, uses } => {
                self.derive(derivation, sources, time, undo)
                    .map_err(|problem| invalid(derivation, problem))?;
                uses.iter().try_for_each(|deed| self.act(deed, time, undo))
            }
            Event::Ingested(reports) => self.ingest(reports, undo).map_err(Refusal::Invalid),
        }
    }

    pub(crate) fn roll_back(&mut self, undo: Vec<Undo>) {
        self.begin_upkeep();
        for step in undo.into_iter().rev() {
            match step {
                Undo::Datum(datum, present) => self.set(&datum, present),
                Undo::Speaker(speaker, said) => _ = self.replace_speaker(speaker, said),
                Undo::Verdict(case, verdict) => _ = self.set_verdict(*case, verdict),
                Undo::Duty(step) => {
                    self.duties.undo(*step);
                    self.touch(Dep::Suspensions);
                }
                Undo::Grants(mark) => {
                    self.grants.undo_to(mark);
                    self.tell_positions.truncate(self.grants.tells().len());
                    self.touch(Dep::Grants);
                }
                Undo::Override(position, old) => {
                    _ = self.set_override(position, old.map(|old| *old))
                }
                Undo::Provenance(step) => self.provenance.undo(*step),
                Undo::Derived => {
                    self.lineage.pop();
                    // The next object to be derived gets the same version.
                    self.forget_all();
                }
                Undo::Reports(added) => {
                    self.lineage.remove(*added, &self.store);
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
