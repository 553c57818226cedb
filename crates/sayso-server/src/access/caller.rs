//! Who is calling, and what they may do.

use std::fmt;

use sayso::durable::Write;
use sayso::internal::Evaluation;
use sayso::{Entity, Request};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::http::Problem;

/// What a key may do. `admin` includes all the others.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Scope {
    Decide,
    Explain,
    Record,
    Write,
    Officer,
    Audit,
    Admin,
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

pub struct Caller {
    /// The name that the ledger records, and that idempotency keys and the rate limit go by.
    pub actor: String,
    pub scopes: Vec<Scope>,
    /// The person, or whom a key belongs to.
    pub principal: Option<Entity>,
    pub(super) credential: Credential,
}

pub(super) enum Credential {
    None,
    EnvironmentKey,
    StoredKey { id: String },
    Token,
}

impl Caller {
    /// Whoever calls an open route.
    pub fn nobody() -> Self {
        Self { actor: String::new(), scopes: vec![], principal: None, credential: Credential::None }
    }

    pub(super) fn environment_key() -> Self {
        let (actor, scopes) = ("key:environment".into(), vec![Scope::Admin]);
        Self { actor, scopes, principal: None, credential: Credential::EnvironmentKey }
    }

    pub(super) fn signed_in(person: Entity) -> Self {
        let actor = format!("person:{person}");
        Self { actor, scopes: vec![], principal: Some(person), credential: Credential::Token }
    }

    /// `None` for a key.
    pub fn person(&self) -> Option<&Entity> {
        self.principal.as_ref().filter(|_| matches!(self.credential, Credential::Token))
    }

    pub fn has(&self, scope: Scope) -> bool {
        self.scopes.iter().any(|&own| own == scope || own == Scope::Admin)
    }

    pub fn require(&self, scope: Scope) -> Result<(), Problem> {
        self.require_any(&[scope])
    }

    pub fn require_any(&self, scopes: &[Scope]) -> Result<(), Problem> {
        if scopes.iter().any(|&scope| self.has(scope)) {
            return Ok(());
        }
        let names: Vec<_> = scopes.iter().map(|scope| format!("`{scope}`")).collect();
        Err(Problem::forbidden(format!("this needs a key with the scope {}", names.join(" or "))))
    }

    /// A key stands for anyone, and a person only for themselves.
    pub fn require_self(&self, entity: &Entity) -> Result<(), Problem> {
        match self.person() {
            Some(person) if person != entity => {
                Err(Problem::forbidden(format!("this token stands for {person} only")))
            }
            _ => Ok(()),
        }
    }

    /// What a request brings is taken on trust, so a person may bring nothing.
    pub fn require_own(&self, request: &Request) -> Result<(), Problem> {
        self.require_self(request.subject())?;
        if self.person().is_some() && sayso::internal::brings_facts(request) {
            return Err(Problem::forbidden(
                "a person's request may bring no properties and no context values",
            ));
        }
        Ok(())
    }

    /// Whether an officer who ruled on it would be their own judge.
    pub fn is_subject_of(&self, request: &Request) -> bool {
        self.principal.as_ref() == Some(request.subject())
    }

    pub fn may_ask(&self, evaluation: &Evaluation) -> Result<(), Problem> {
        self.require_own(evaluation.request())?;
        if evaluation.records() {
            self.require(Scope::Record)?;
        }
        if evaluation.explains() { self.require(Scope::Explain) } else { Ok(()) }
    }

    /// The writer holds the write to this caller again, against the state that it is applied to.
    pub fn sign(&self, write: Write) -> Write {
        let write = write.by(&self.actor);
        match (&self.principal, self.person()) {
            (_, Some(person)) => write.principal(person.clone()).only_own(),
            (Some(principal), None) => write.principal(principal.clone()),
            (None, None) => write,
        }
    }
}
