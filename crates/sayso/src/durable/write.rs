//! What a caller asks to be written.

use sayso_engine::{Action, Command, Manner, Revocation};
use sha2::{Digest, Sha256};

use super::payload::Admin;
use crate::lineage::Derivation;
use crate::openlineage::Events;
use crate::{Changes, Entity, Policy, Request, grants};

/// One change, for [`Durable::write`](super::Durable::write). Each constructor means what the
/// method of the same name on [`Sayso`](crate::Sayso) does.
#[derive(Clone, Debug)]
#[must_use]
pub struct Write {
    pub(super) kind: Kind,
    pub(super) actor: String,
    pub(super) principal: Option<Entity>,
    pub(super) only_own: bool,
    pub(super) because: Option<String>,
    /// The key, and the fingerprint of its request.
    pub(super) idempotency: Option<(String, String)>,
    pub(super) replaces: Option<u64>,
    pub(super) is_explained: bool,
    pub(super) is_forced: bool,
    pub(super) is_from_files: bool,
    pub(super) if_unset: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Command(Command),
    Tell { sender: Entity, receiver: Entity, formula: String },
    Publish(Policy),
    Admin(Admin),
    SurveyZombies,
}

pub(super) fn digest<'p>(parts: impl IntoIterator<Item = &'p [u8]>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_be_bytes());
        hasher.update(part);
    }
    hex::encode(hasher.finalize())
}

impl Write {
    pub(super) fn of(kind: Kind) -> Self {
        Self {
            kind,
            actor: "sayso".into(),
            principal: None,
            only_own: false,
            because: None,
            idempotency: None,
            replaces: None,
            is_explained: false,
            is_forced: false,
            is_from_files: false,
            if_unset: false,
        }
    }

    pub(super) fn command(command: Command) -> Self {
        Self::of(Kind::Command(command))
    }

    fn action(request: Request, manner: Manner) -> Self {
        Self::command(Command::Act(Action::new(request.0, manner)))
    }

    /// Asserts and retracts facts.
    pub fn facts(changes: Changes) -> Self {
        Self::command(Command::Write(changes.0))
    }

    /// Replaces all that `speaker` said. It is refused unless `replaces` is the version of their
    /// present [`Statements`](super::Statements), so that a stale form cannot undo a withdrawal.
    pub fn submit(speaker: Entity, text: &str, replaces: u64) -> Self {
        let text = sayso_lang::Source::new("submission", text);
        Self { replaces: Some(replaces), ..Self::command(Command::Submit { speaker, text }) }
    }

    /// Decides and records. Context and properties that the policy does not declare are not stored.
    pub fn act(request: Request) -> Self {
        Self::action(request, Manner::Whole)
    }

    /// Starts an action that takes time.
    pub fn begin(request: Request) -> Self {
        Self::action(request, Manner::Begun)
    }

    /// Records what has already happened.
    pub fn log(request: Request) -> Self {
        Self::action(request, Manner::Observed)
    }

    /// Ends the action that was begun at `position`.
    pub fn complete(position: u64) -> Self {
        Self::command(Command::Complete(position))
    }

    /// Makes `owner` the owner of a new entity.
    pub fn create(entity: Entity, owner: Entity) -> Self {
        Self::command(Command::Act(grants::creation(&entity, &owner)))
    }

    /// Makes a new object whose policy follows its sources'.
    pub fn derive(derivation: Derivation) -> Self {
        Self::command(Command::Derive(Box::new(derivation.0)))
    }

    /// Records what pipelines report. If none of it is new, no entry is added.
    pub fn ingest(events: Events) -> Self {
        Self::command(Command::Ingest(events.reports))
    }

    /// Records that `sender` told `receiver` a formula.
    pub fn tell(sender: Entity, receiver: Entity, formula: &str) -> Self {
        Self::of(Kind::Tell { sender, receiver, formula: formula.into() })
    }

    /// Revokes the tell at `position`.
    pub fn revoke(position: u64) -> Self {
        Self::command(Command::Revoke(Revocation::At(position)))
    }

    /// Permits a request that is under review.
    pub fn approve(request: Request) -> Self {
        Self::command(Command::Settle { request: Box::new(request.0), approve: true })
    }

    /// Refuses a request that is under review.
    pub fn reject(request: Request) -> Self {
        Self::command(Command::Settle { request: Box::new(request.0), approve: false })
    }

    /// Accepts the override at `position`.
    pub fn accept(position: u64) -> Self {
        Self::command(Command::Accept(position))
    }

    /// Puts a policy in force. It is refused if lint finds an error, or if stored facts, people's
    /// statements, derived objects or running duties would not fit it. Its files never undo a write.
    /// The policy is linted in the call to [`Durable::write`](super::Durable::write).
    pub fn publish(policy: Policy) -> Self {
        Self::of(Kind::Publish(policy))
    }

    /// Who writes, as the ledger will show it.
    pub fn by(self, actor: &str) -> Self {
        Self { actor: actor.into(), ..self }
    }

    /// For whom the actor writes. A verdict on that principal's own request is refused.
    pub fn principal(self, principal: Entity) -> Self {
        Self { principal: Some(principal), ..self }
    }

    /// Why, for the ledger.
    pub fn because(self, reason: &str) -> Self {
        Self { because: Some(reason.into()), ..self }
    }

    /// If this actor has written with `key` before, nothing is written and the receipt is the first
    /// one's. `request` is whatever tells requests apart: another one with that key is a conflict.
    pub fn idempotent(self, key: &str, request: &[u8]) -> Self {
        Self { idempotency: Some((key.into(), digest([key.as_bytes(), request]))), ..self }
    }

    /// Lets an action go through a denial, if a locked permit names `override`.
    pub fn overriding(mut self, reason: &str) -> Self {
        if let Kind::Command(Command::Act(action)) = &mut self.kind {
            action.overriding = Some(reason.into());
        }
        self
    }

    /// Asks for the explanation of an action, in the state before it.
    pub fn explained(self) -> Self {
        Self { is_explained: true, ..self }
    }

    /// Publishes in spite of lint errors.
    pub fn forced(self) -> Self {
        Self { is_forced: true, ..self }
    }

    /// Makes a publication a conflict unless `version` is that of the policy in force, or 0 if
    /// there is none. For a submission, it takes the place of the version that was given.
    pub fn replacing(self, version: u64) -> Self {
        Self { replaces: Some(version), ..self }
    }

    /// The idempotency key as the ledger stores it.
    pub(super) fn key(&self) -> Option<String> {
        self.idempotency.as_ref().map(|(key, _)| digest([self.actor.as_bytes(), key.as_bytes()]))
    }

    /// Whether it must have a commit to itself, since later writes are planned by what it changes.
    pub(super) fn goes_alone(&self) -> bool {
        !matches!(self.kind, Kind::Command(_) | Kind::Tell { .. })
    }
}
