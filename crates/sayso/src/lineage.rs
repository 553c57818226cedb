//! Objects made from others: deriving them, tracing them, and trying a change before making it.
//!
//! ```
//! use sayso::lineage::{Derivation, Proposal};
//! use sayso::{Entity, Policy, Sayso};
//!
//! let sayso = Sayso::new(&Policy::parse(
//!     "clinic.sayso",
//!     "principal user; type chart, report; action read;
//!      chart:1 about user:fay;
//!      default permit user:ana to read on every chart;
//!      function summary discloses {}",
//! )?)?;
//! let (ana, fay) = (Entity::new("user", "ana"), Entity::new("user", "fay"));
//! let report = Entity::new("report", "1");
//! sayso.derive(&Derivation::new(report, ana, "summary").from(Entity::new("chart", "1")))?;
//!
//! let impact = sayso.dry_run(&Proposal::new().submit(&fay, "stance closed;"))?;
//! let lost: Vec<_> = impact.losses.iter().map(|loss| &loss.resource).collect();
//! assert_eq!(lost, ["chart:1", "report:1"]);
//!
//! let request = "user:ana to read on report:1".parse()?;
//! assert!(sayso.check(&request).is_permit());
//! sayso.submit(&fay, "stance closed;")?;
//! assert!(!sayso.check(&request).is_permit());
//! # Ok::<(), sayso::Error>(())
//! ```

use sayso_engine::report::Report;
use sayso_engine::{Command, Engine, Refusal};
pub use sayso_engine::{Impact, Lineage, Loss, Node, Zombie};
use sayso_lang::{Problem, Sources};

use crate::openlineage::Events;
use crate::state::State;
use crate::{Changes, Entity, Error, Sayso, Source, Time, steps};

/// A new object, who makes it, with which function, and from what.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Derivation(pub(crate) sayso_lang::Derivation);

impl Derivation {
    /// With no sources yet, and for every purpose.
    pub fn new(object: Entity, creator: Entity, function: &str) -> Self {
        Self(sayso_lang::Derivation {
            object,
            creator,
            function: function.into(),
            sources: Vec::new(),
            purpose: None,
        })
    }

    /// Adds a source. They fill the function's parameters in order.
    pub fn from(mut self, source: Entity) -> Self {
        self.0.sources.push(Sources::One(source));
        self
    }

    /// Adds each entity of a type that exists when the object is derived.
    pub fn from_every(mut self, type_name: &str) -> Self {
        self.0.sources.push(Sources::Every(type_name.into()));
        self
    }

    /// Adds each entity that a one-column relation holds when the object is derived.
    pub fn from_category(mut self, relation: &str) -> Self {
        self.0.sources.push(Sources::Category(relation.into()));
        self
    }

    /// The purpose for which the creator uses the sources.
    pub fn for_purpose(mut self, purpose: &str) -> Self {
        self.0.purpose = Some(purpose.into());
        self
    }
}

/// Writes to try, in order, with [`Sayso::dry_run`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Proposal(Vec<Part>);

#[derive(Clone, Debug)]
enum Part {
    Command(Command),
    Steps(Source),
}

impl Proposal {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    fn then(mut self, command: Command) -> Self {
        self.0.push(Part::Command(command));
        self
    }

    /// As [`Sayso::submit`].
    pub fn submit(self, speaker: &Entity, text: &str) -> Self {
        self.then(Command::Submit {
            speaker: speaker.clone(),
            text: sayso_lang::Source::new("submission", text),
        })
    }

    /// As [`Sayso::write`].
    pub fn write(self, changes: Changes) -> Self {
        self.then(Command::Write(changes.0))
    }

    /// As [`Sayso::derive`].
    pub fn derive(self, derivation: &Derivation) -> Self {
        self.then(Command::Derive(Box::new(derivation.0.clone())))
    }

    /// As [`Sayso::ingest`].
    pub fn ingest(self, events: Events) -> Self {
        self.then(Command::Ingest(events.reports))
    }

    /// As [`Sayso::replay`].
    pub fn steps(mut self, steps: Source) -> Self {
        self.0.push(Part::Steps(steps));
        self
    }
}

impl State {
    /// Ingests without fixing the clock, so that a first `at` may still name any time.
    pub(crate) fn start_from(&mut self, reports: Vec<Report>) -> Result<(), Error> {
        if reports.is_empty() {
            return Ok(());
        }
        let entry =
            self.engine.plan(Command::Ingest(reports), Time::EARLIEST).map_err(Error::refused)?;
        self.engine.apply(&entry).map(drop).map_err(Error::refused)
    }

    fn rehearse(&mut self, proposal: &Proposal) -> Result<(), Error> {
        proposal.0.iter().try_for_each(|part| match part {
            Part::Command(command) => self.execute(command.clone()).map(drop),
            Part::Steps(source) => steps::history(self, &source.0).map(drop),
        })
    }
}

impl Sayso {
    /// Makes a new object whose policy follows its sources'. It is refused unless its id is new,
    /// the function's `requires` holds, and the creator is permitted what it `needs` on each source.
    pub fn derive(&self, derivation: &Derivation) -> Result<u64, Error> {
        self.writing()?.execute(Command::Derive(Box::new(derivation.0.clone())))
    }

    /// Records what pipelines report, as one write. Neither repeats nor the order of calls matter.
    pub fn ingest(&self, events: &Events) -> Result<u64, Error> {
        self.writing()?.execute(Command::Ingest(events.reports.clone()))
    }

    /// All that an object, or a column, was made from.
    pub fn sources(&self, entity: &Entity) -> Result<Lineage, Error> {
        self.trace(entity, Engine::sources)
    }

    /// All that was made from any version of an object, or of a column.
    pub fn descendants(&self, entity: &Entity) -> Result<Lineage, Error> {
        self.trace(entity, Engine::descendants)
    }

    /// What is said to be about a person, and all that was made from that.
    pub fn derived_from_person(&self, person: &Entity) -> Result<Lineage, Error> {
        self.trace(person, Engine::derived_from_person)
    }

    fn trace(
        &self,
        entity: &Entity,
        walk: fn(&Engine, &Entity, Time) -> Result<Lineage, Problem>,
    ) -> Result<Lineage, Error> {
        let (state, now) = self.present()?;
        walk(&state.engine, entity, now)
            .map_err(|problem| Error::refused(Refusal::Invalid(problem)))
    }

    /// Every object that breaks a bound, in order of their names.
    pub fn zombies(&self) -> Result<Vec<Zombie>, Error> {
        let (state, now) = self.present()?;
        Ok(state.engine.zombies(now))
    }

    /// What a change would do, without making it. Decisions wait meanwhile, as for a write.
    ///
    /// Steps that are malformed are an error; a change that would be refused gives
    /// [`Impact::refusal`].
    pub fn dry_run(&self, proposal: &Proposal) -> Result<Impact, Error> {
        let (mut state, now) = self.alone()?;
        for part in &proposal.0 {
            if let Part::Steps(source) = part {
                steps::check_history(&state, &source.0)?;
            }
        }
        let clock = (state.frozen, state.clock_was_set);
        state.frozen = Some(now);
        state.engine.begin_rehearsal();
        let (error, later) = (state.rehearse(proposal).err(), state.catch_up());
        (state.frozen, state.clock_was_set) = clock;
        Ok(state.engine.end_rehearsal(now, later, error.as_ref().map(Error::to_string)))
    }
}
