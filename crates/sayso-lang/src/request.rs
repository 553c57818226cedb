//! A question, by name, and the words that can answer it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::value::{Entity, Value, spelling};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    pub subject: Entity,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub role: Option<Entity>,
    pub action: String,
    pub resource: Entity,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub together_with: Vec<Entity>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub purpose: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub context: Vec<(String, Given)>,
    /// These three lie over the stored facts, for this request only.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub properties: Vec<(Entity, String, Given)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parents: Vec<(Entity, Entity)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub people: Vec<(Entity, Entity)>,
}

/// A value that came with a request, not yet held against its declared type.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Given {
    Exact(Value),
    /// From a format with no times, durations or entities, where strings stand in for them.
    Spelled(Value),
    /// Something that is a value of no type.
    Unreadable,
}

impl Request {
    pub fn new(subject: Entity, action: String, resource: Entity) -> Self {
        Self {
            subject,
            role: None,
            action,
            resource,
            together_with: Vec::new(),
            fields: Vec::new(),
            purpose: None,
            context: Vec::new(),
            properties: Vec::new(),
            parents: Vec::new(),
            people: Vec::new(),
        }
    }

    pub fn resources(&self) -> impl Iterator<Item = &Entity> {
        std::iter::once(&self.resource).chain(&self.together_with)
    }
}

/// As in a test, without the context and what lies over the stored facts.
impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.subject)?;
        self.role.iter().try_for_each(|role| write!(f, " as {role}"))?;
        write!(
            f,
            " to {} on {}",
            spelling::name(&self.action),
            spelling::joined(self.resources(), " + ")
        )?;
        if !self.fields.is_empty() {
            write!(f, " fields({})", spelling::names(&self.fields))?;
        }
        self.purpose.iter().try_for_each(|purpose| write!(f, " for {}", spelling::name(purpose)))
    }
}

/// The words for each [`Outcome`].
pub const OUTCOMES: &[&str] = Outcome::WORDS;
/// The words for each [`Reason`].
pub const REASONS: &[&str] = Reason::WORDS;

macro_rules! words {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $word)] $variant,)*
        }

        impl $name {
            pub(crate) const WORDS: &[&str] = &[$($word),*];

            /// The word for it in tests and in JSON.
            pub fn as_str(self) -> &'static str {
                Self::WORDS[self as usize]
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.as_str())
            }
        }
    };
}

words! {
    /// The answer to a request. Only `Permit` lets it go ahead.
    Outcome {
        /// It may go ahead.
        Permit = "permit",
        /// It may not.
        Deny = "deny",
        /// It may not yet.
        Pending = "pending",
    }
}

words! {
    /// Why a request got its outcome.
    Reason {
        /// A permit or an open stance allows it.
        Policy = "policy",
        /// An owner, or someone whom an owner entrusted, granted it.
        Grant = "grant",
        /// It was denied, and went ahead by an override that must be answered for.
        Override = "override",
        /// A permit and a forbid conflict under `review`, and no officer has settled it.
        Review = "review",
        /// A `before` duty must be performed first.
        Duties = "duties",
        /// A forbid, a stance or an officer refuses it.
        Forbidden = "forbidden",
        /// Nothing allows it.
        NoPermit = "no_permit",
        /// Each resource is permitted, but no one permit covers them together.
        NotJoint = "not_joint",
        /// The resource breaks a bound, so all requests on it are denied.
        Zombie = "zombie",
        /// It would be permitted, but an `at_most` leaves it out.
        OutOfBounds = "out_of_bounds",
        /// Every window of a `before` duty has passed with the duty unperformed.
        Expired = "expired",
        /// The action is not declared.
        UnknownAction = "unknown_action",
        /// The purpose is not declared.
        UnknownPurpose = "unknown_purpose",
        /// The type of an entity is not declared.
        UnknownType = "unknown_type",
        /// No resource of the request has a field that it names.
        UnknownField = "unknown_field",
        /// The parents that came with the request would make a cycle.
        Cycle = "cycle",
        /// Working it out took more steps than the budget allows.
        Budget = "budget",
        /// An action for the purpose `any` cannot be recorded.
        PurposeNeeded = "purpose_needed",
        /// Recording the action would break a `never`.
        Constraint = "constraint",
        /// A duty has no object or holder, or an effect lacks a value, for want of an attribute or context.
        Unevaluable = "unevaluable",
        /// The engine itself has failed.
        Fault = "fault",
    }
}

impl Reason {
    /// The outcome that goes with this reason.
    pub fn outcome(self) -> Outcome {
        match self {
            Self::Policy | Self::Grant | Self::Override => Outcome::Permit,
            Self::Review | Self::Duties => Outcome::Pending,
            _ => Outcome::Deny,
        }
    }
}
