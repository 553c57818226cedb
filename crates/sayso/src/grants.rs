//! Owners, what they tell others, and overrides.
//!
//! ```
//! use sayso::{Entity, Policy, Reason, Sayso};
//!
//! let sayso = Sayso::new(&Policy::parse(
//!     "firm.sayso",
//!     "principal user; type doc; action read; permit anyone to create on every doc;",
//! )?)?;
//! let (angela, chris) = (Entity::new("user", "angela"), Entity::new("user", "chris"));
//! sayso.create(&Entity::new("doc", "plan"), &angela)?;
//! let told = sayso.tell(&angela, &chris, "may(user:chris, read, doc:plan)")?;
//!
//! let request = "user:chris to read on doc:plan".parse()?;
//! assert_eq!(sayso.check(&request).reason(), Reason::Grant);
//! sayso.revoke(told)?;
//! assert!(!sayso.check(&request).is_permit());
//! # Ok::<(), sayso::Error>(())
//! ```

use sayso_engine::{Action, Command, Manner, Revocation, Telling};
use sayso_lang::formula::Written;
use sayso_lang::vocabulary::Vocabulary;
use sayso_lang::{check, parse};

use crate::{Decision, Entity, Error, Request, Sayso, Time};

/// An action that went through a denial.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Override {
    /// Its place among the engine's writes.
    pub position: u64,
    /// When it was recorded.
    pub time: Time,
    /// What was done.
    pub request: Request,
    /// Why, in its subject's words.
    pub reason: String,
    /// Whether an officer has accepted it.
    pub is_accepted: bool,
}

/// What one principal told another.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Tell {
    /// Its place among the engine's writes.
    pub position: u64,
    /// When it was told.
    pub time: Time,
    /// Who told it.
    pub sender: Entity,
    /// Who was told.
    pub receiver: Entity,
    /// As it is spelled in a `tell` step.
    pub formula: String,
    /// When it was revoked.
    pub revoked: Option<Time>,
    /// Whether a grant can rest on it: it is unrevoked, and justified down to an owner.
    pub stands: bool,
}

pub(crate) fn telling(
    vocabulary: &Vocabulary,
    sender: &Entity,
    receiver: &Entity,
    formula: &str,
) -> Result<Command, Error> {
    let source = sayso_lang::Source::new("formula", formula);
    let written = parse::formula(&source).map_err(Error::in_text)?;
    let formula =
        check::formula(vocabulary, &source, &written.node, written.span).map_err(Error::in_text)?;
    let (sender, receiver) = (sender.clone(), receiver.clone());
    Ok(Command::Tell(Box::new(Telling { label: None, sender, receiver, formula })))
}

pub(crate) fn creation(entity: &Entity, owner: &Entity) -> Action {
    Action::new(
        sayso_lang::Request::new(owner.clone(), "create".into(), entity.clone()),
        Manner::Creation,
    )
}

impl Sayso {
    /// Makes `owner` the owner of a new entity, who may then do and grant anything on it that the
    /// policy does not refuse. It needs a permit for the action `create`.
    pub fn create(&self, entity: &Entity, owner: &Entity) -> Result<u64, Error> {
        self.writing()?.execute(Command::Act(creation(entity, owner)))
    }

    /// Who created the entity with [`Self::create`].
    pub fn owner(&self, entity: &Entity) -> Result<Option<Entity>, Error> {
        Ok(self.reading()?.engine.grants().owner(entity))
    }

    /// Records that `sender` told `receiver` a formula, spelled as in a `tell` step. It is recorded
    /// even if the sender had no right to, and then permits nothing. The caller vouches for the sender.
    pub fn tell(&self, sender: &Entity, receiver: &Entity, formula: &str) -> Result<u64, Error> {
        let mut state = self.writing()?;
        let command = telling(state.engine.vocabulary(), sender, receiver, formula)?;
        state.execute(command)
    }

    /// Every tell so far, in order.
    pub fn tells(&self) -> Result<Vec<Tell>, Error> {
        let state = self.reading()?;
        let all = state.engine.grants().tells().iter().zip(state.engine.tell_positions());
        let all = all.map(|(tell, &position)| Tell {
            position,
            time: tell.moment.time,
            sender: tell.sender.clone(),
            receiver: tell.receiver.clone(),
            formula: Written(&tell.formula).to_string(),
            revoked: tell.revoked.map(|moment| moment.time),
            stands: tell.stands(),
        });
        Ok(all.collect())
    }

    /// Revokes the tell at `position`, and with it all that rests on that alone.
    pub fn revoke(&self, position: u64) -> Result<u64, Error> {
        self.writing()?.execute(Command::Revoke(Revocation::At(position)))
    }

    /// Like [`Self::act`], for what has already happened. If it was not permitted, it is not `done`
    /// and changes nothing.
    pub fn log(&self, request: &Request) -> Result<Decision, Error> {
        self.writing()?.act(Action::new(request.0.clone(), Manner::Observed))
    }

    /// Like [`Self::act`], but it goes through a denial if a locked permit names `override`.
    pub fn act_overriding(&self, request: &Request, reason: &str) -> Result<Decision, Error> {
        self.writing()?.act(Action {
            overriding: Some(reason.into()),
            ..Action::new(request.0.clone(), Manner::Whole)
        })
    }

    /// Every override so far, in order.
    pub fn overrides(&self) -> Result<Vec<Override>, Error> {
        let state = self.reading()?;
        let all = state.engine.overrides().iter().map(|(&position, each)| Override {
            position,
            time: each.time,
            request: Request((*each.request).clone()),
            reason: each.reason.clone(),
            is_accepted: each.is_accepted,
        });
        Ok(all.collect())
    }

    /// An officer accepts the override at `position`, so that nobody answers for it.
    pub fn accept(&self, position: u64) -> Result<u64, Error> {
        self.writing()?.execute(Command::Accept(position))
    }
}
