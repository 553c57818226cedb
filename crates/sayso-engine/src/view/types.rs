//! What a person is shown. It holds no stored value, and no statement of anyone's.

use sayso_lang::value::{Entity, Time};
use serde::Serialize;

use crate::Duty;

/// One of the lists in a [`View`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// [`View::held`]
    Held,
    /// [`View::access`]
    Access,
    /// [`View::uses`]
    Uses,
    /// [`View::derived`]
    Derived,
    /// [`View::owed`]
    Owed,
    /// [`View::violated`]
    Violated,
}

/// A person's data and what becomes of it. A list that was not asked for is `None`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct View {
    /// Whose view it is.
    pub person: Entity,
    /// What is about them and was not made from other data, by name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held: Option<List<Held>>,
    /// Who may use what is held, by resource and then by subject.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access: Option<List<Allowed>>,
    /// Who did use their data, newest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uses: Option<List<Use>>,
    /// What was made from their data, by name and then by time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub derived: Option<List<Made>>,
    /// The open duties, soonest deadline first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owed: Option<List<Obligation>>,
    /// The duties that were missed, in the same order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub violated: Option<List<Obligation>>,
}

/// One page of a list.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct List<T> {
    /// In the list's order.
    pub items: Vec<T>,
    /// The cursor for the next page; `None` if this is the last.
    pub next: Option<String>,
}

/// Something that is about the person.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Held {
    /// A column is listed only if its whole dataset is not.
    pub resource: Entity,
    /// The names of its fields.
    pub fields: Vec<String>,
    /// Whether it is about someone else too.
    pub shared: bool,
}

/// What one subject may do with one resource, in the most favourable context.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Allowed {
    /// One of those that are held.
    pub resource: Entity,
    /// An entity; `every TYPE`, for all who are not listed and whom no rule shuts out; or
    /// `someone else`, for those whose name could say whom else the resource is about.
    pub subject: String,
    /// Never empty.
    pub rights: Vec<Right>,
}

/// An action on some fields for some purposes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Right {
    /// The action's name.
    pub action: String,
    /// Empty for the whole resource.
    pub fields: Vec<String>,
    /// Empty for every purpose; `None` is the unnamed one.
    pub purposes: Vec<Option<String>>,
    /// Whether it takes an officer's approval, or a `before` duty, first.
    pub pending: bool,
}

/// A recorded action.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Use {
    /// When it was done.
    pub time: Time,
    /// `None` is the system, unless the use is `anonymous`.
    pub subject: Option<Entity>,
    /// Whether the subject and their role are left out, since they could say whom else the data is about.
    pub anonymous: bool,
    /// The role that the subject acted in.
    pub role: Option<Entity>,
    /// The action's name.
    pub action: String,
    /// What it was done to.
    pub resource: Entity,
    /// The purpose that was given.
    pub purpose: Option<String>,
    /// How the resource bears on the person.
    pub through: Through,
}

/// How a resource that was used bears on a person.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Through {
    /// It is about them.
    Held,
    /// It was made from their data.
    Derived,
    /// Their data, or something made from it, is in it.
    Container,
}

/// One version of something that was made from the person's data.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Made {
    /// An object, or a column.
    pub resource: Entity,
    /// When this version was made.
    pub written: Time,
    /// The function or the job.
    pub made_by: Option<String>,
    /// False if a later write has followed.
    pub current: bool,
}

/// A window of a duty that the controller or the person imposed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Obligation {
    /// Objects that are other people, or only their data, are left out.
    #[serde(flatten)]
    pub duty: Duty,
    /// Whether it comes from the person's own statements.
    pub own: bool,
}
