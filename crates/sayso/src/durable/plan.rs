//! Turns writes into entries. Each is tried on the engine, after those before it in its commit, and
//! all are then undone: readers see a write only once it is durable.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use sayso_engine::{Action, Command, Engine, Event, StoredEvent, Zombie};
use sayso_ledger::{Draft, Message};

use super::books::{Books, digest_of_files};
use super::entry::Ready;
use super::payload::{Admin, Payload};
use super::playback::{Playback, misfit};
use super::write::Kind;
use super::{Receipt, Write, standing};
use crate::state::{apply_or_deny, explained_as, explanation_before};
use crate::{Entity, Error, ErrorKind, Policy, Time, grants};

/// Timers in one entry.
const TIMERS: usize = 1_000;
/// Entries of timers in one commit.
const TICKS: usize = 64;

/// The entries of one commit.
#[derive(Default)]
pub(super) struct Batch {
    pub drafts: Vec<Draft>,
    pub ready: Vec<Ready>,
    pub messages: Vec<Message>,
    /// The position and payload of the entry with each idempotency key that the writes have.
    pub by_key: HashMap<String, (u64, String)>,
    versions: HashMap<Entity, u64>,
}

pub(super) struct Planner<'p> {
    pub books: &'p Books,
    pub batch: &'p mut Batch,
    pub now: Time,
}

impl Planner<'_> {
    /// Gives whether every timer up to now has been taken.
    pub fn take_timers(&mut self, engine: &mut Engine) -> Result<bool, Error> {
        let now = self.now;
        let is_due = |engine: &Engine| engine.next_deadline().is_some_and(|next| next <= now);
        for _ in 0..TICKS {
            if is_due(engine) {
                let payload = Payload::new(engine.tick(now, TIMERS));
                self.stage(engine, payload, None, &[])?;
            }
        }
        Ok(!is_due(engine))
    }

    /// The engine must be rehearsing.
    pub fn plan(&mut self, engine: &mut Engine, write: &Write) -> Result<Receipt, Error> {
        if let Some(receipt) = self.repeat_of(write)? {
            return Ok(receipt);
        }
        let savepoint = engine.savepoint();
        let planned = match &write.kind {
            Kind::Command(command) => self.plan_command(engine, command.clone(), write),
            Kind::Tell { sender, receiver, formula } => {
                grants::telling(engine.vocabulary(), sender, receiver, formula)
                    .and_then(|command| self.plan_command(engine, command, write))
            }
            Kind::Admin(admin) => standing::check_speaker(None, write)
                .and_then(|()| self.plan_admin(engine, admin.clone(), write, &[])),
            Kind::SurveyZombies => self.plan_survey(engine, write),
            Kind::Publish(_) => Err(crate::state::fault()),
        };
        planned.inspect_err(|_| engine.rewind(savepoint))
    }

    fn repeat_of(&self, write: &Write) -> Result<Option<Receipt>, Error> {
        let Some((position, payload)) = write.key().and_then(|key| self.batch.by_key.get(&key))
        else {
            return Ok(None);
        };
        let payload =
            Payload::parse(payload).map_err(|cause| Error::new(ErrorKind::Fault, cause))?;
        if payload.fingerprint.as_ref()
            != write.idempotency.as_ref().map(|(_, fingerprint)| fingerprint)
        {
            let message = format!(
                "this idempotency key was used for another request, at position {position}"
            );
            return Err(Error::new(ErrorKind::Conflict, message));
        }
        Ok(Some(Receipt { is_repeat: true, ..Receipt::of(*position, &payload) }))
    }

    fn plan_command(
        &mut self,
        engine: &mut Engine,
        mut command: Command,
        write: &Write,
    ) -> Result<Receipt, Error> {
        standing::check(engine, &command, write)?;
        let mut before = None;
        match &mut command {
            Command::Submit { speaker, .. } => self.check_version(speaker, write.replaces)?,
            Command::Act(action) => {
                drop_undeclared(engine, action);
                before = write.is_explained.then(|| {
                    (action.request.clone(), explanation_before(engine, action, self.now))
                });
            }
            _ => {}
        }
        let mut entry = engine.plan(command, self.now).map_err(Error::refused)?;
        if matches!(&entry.event, Event::Ingested(reports) if reports.is_empty()) {
            return Ok(Receipt { is_repeat: true, ..Receipt::at(engine.position()) });
        }
        let record = apply_or_deny(&mut entry, |entry| engine.apply_recording(entry))?;
        let mut receipt = self.stage(engine, Payload::new(record), Some(write), &[])?;
        let explained = before.zip(receipt.decision.clone());
        receipt.explanation =
            explained.map(|((request, before), decision)| explained_as(before, &request, decision));
        Ok(receipt)
    }

    fn check_version(&self, speaker: &Entity, replaces: Option<u64>) -> Result<(), Error> {
        let present = self
            .batch
            .versions
            .get(speaker)
            .or(self.books.versions.get(speaker))
            .map_or(0, |&version| version);
        match replaces {
            Some(replaces) if replaces != present => Err(Error::new(
                ErrorKind::Conflict,
                format!(
                    "this replaces version {replaces} of the statements of {speaker}, but they are at version {present}; read them again"
                ),
            )),
            _ => Ok(()),
        }
    }

    fn plan_admin(
        &mut self,
        engine: &mut Engine,
        admin: Admin,
        write: &Write,
        zombies: &[Zombie],
    ) -> Result<Receipt, Error> {
        if let Admin::Set { space, name, .. } = &admin
            && write.if_unset
            && self.books.setting(space, name).is_some()
        {
            return Err(Error::new(ErrorKind::Conflict, format!("`{name}` is taken")));
        }
        let mut payload = Payload::new(engine.tick(self.now, 0));
        payload.admin = Some(admin);
        self.stage(engine, payload, Some(write), zombies)
    }

    fn plan_survey(&mut self, engine: &mut Engine, write: &Write) -> Result<Receipt, Error> {
        let (new, gone) = changes_of_zombies(engine, self.books, self.now);
        if new.is_empty() && gone.is_empty() {
            return Ok(Receipt::at(engine.position()));
        }
        let names = new.iter().map(|zombie| zombie.entity.clone()).collect();
        self.plan_admin(engine, Admin::Zombies { new: names, gone }, write, &new)
    }

    /// A new engine is built beside the one in use, so decisions go on meanwhile.
    pub fn publish(
        &mut self,
        engine: &Engine,
        policy: &Policy,
        write: &Write,
    ) -> Result<Receipt, Error> {
        standing::check_speaker(None, write)?;
        if let Some(receipt) = self.repeat_of(write)? {
            return Ok(receipt);
        }
        let sources = policy.0.sources.clone();
        if write.is_from_files && self.books.files_digest == Some(digest_of_files(&sources)) {
            return Ok(Receipt { is_repeat: true, ..Receipt::at(self.books.policy_version()) });
        }
        let in_force = self.books.policy_version();
        if let Some(replaces) = write.replaces.filter(|&replaces| replaces != in_force) {
            let message = format!(
                "this replaces version {replaces} of the policy, but version {in_force} is in force; read it again"
            );
            return Err(Error::new(ErrorKind::Conflict, message));
        }
        let mut restored = engine.under(&policy.0, self.now).map_err(misfit)?;
        let admin =
            Admin::Published { sources, forced: write.is_forced, from_files: write.is_from_files };
        let receipt = self.plan_admin(&mut restored.engine, admin, write, &[])?;
        let overruled = restored
            .overruled
            .iter()
            .map(|what| format!("{what} does not count, since a write has said otherwise"));
        let warnings = overruled.collect();
        if let Some(ready) = self.batch.ready.last_mut() {
            ready.successor =
                Some(Box::new(Playback { policy: policy.clone(), engine: restored.engine }));
        }
        Ok(Receipt { warnings, ..receipt })
    }

    /// The engine has just taken the entry's position.
    fn stage(
        &mut self,
        engine: &Engine,
        mut payload: Payload,
        write: Option<&Write>,
        zombies: &[Zombie],
    ) -> Result<Receipt, Error> {
        let (position, time) = (engine.position(), engine.latest());
        if let Some(write) = write {
            (payload.principal, payload.because) = (write.principal.clone(), write.because.clone());
            payload.fingerprint =
                write.idempotency.as_ref().map(|(_, fingerprint)| fingerprint.clone());
        }
        // What is applied is what was read back, so nothing is stored that a restart could not read.
        let unfit =
            |cause| Error::new(ErrorKind::Invalid, format!("this write cannot be stored: {cause}"));
        let json = serde_json::to_string(&payload).map_err(|error| unfit(error.to_string()))?;
        let payload = Payload::parse(&json).map_err(unfit)?;
        let (actor, key) =
            (write.map_or("clock", |write| &write.actor), write.and_then(Write::key));

        let draft = Draft {
            time: time.unix_micros(),
            actor: actor.into(),
            key: key.clone(),
            payload: json,
        };
        draft.check().map_err(|error| unfit(error.to_string()))?;
        self.batch.by_key.extend(key.map(|key| (key, (position, draft.payload.clone()))));
        if let Some(StoredEvent::Submitted { speaker, .. }) = &payload.event {
            self.batch.versions.insert(speaker.clone(), position);
        }
        self.batch.messages.extend(self.books.messages(position, time, &payload, zombies));
        let receipt = Receipt::of(position, &payload);
        self.batch.ready.push(Ready {
            position,
            time,
            actor: actor.into(),
            bytes: draft.payload.len(),
            payload,
            successor: None,
        });
        self.batch.drafts.push(draft);
        Ok(receipt)
    }
}

/// The zombies that subscribers have not been told of, and those that have ceased to be.
pub(super) fn changes_of_zombies(
    engine: &Engine,
    books: &Books,
    now: Time,
) -> (Vec<Zombie>, Vec<String>) {
    let mut zombies = engine.zombies(now);
    let names: BTreeSet<_> = zombies.iter().map(|zombie| zombie.entity.clone()).collect();
    zombies.retain(|zombie| !books.zombies.contains(&zombie.entity));
    (zombies, books.zombies.difference(&names).cloned().collect())
}

/// They play no part in the decision, and may be personal data that no entry should keep for ever.
fn drop_undeclared(engine: &Engine, action: &mut Action) {
    let (vocabulary, request) = (engine.vocabulary(), Arc::make_mut(&mut action.request));
    request.context.retain(|(name, _)| {
        vocabulary.attribute_id(name).is_some_and(|id| vocabulary.context.contains_key(&id))
    });
    request.properties.retain(|(_, name, _)| vocabulary.attribute_id(name).is_some());
}
