//! A log once it is read: small rows, and the tables that they point into.

use std::num::NonZeroU32;
use std::ops::Index;
use std::sync::Arc;

use sayso_lang::value::{Entity, Time};

use crate::problem::Problem;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident in $table:ident: $item:ty;)*) => {$(
        $(#[$doc])*
        #[doc(hidden)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub(super) Slot);

        impl $name {
            /// Its position among those of its log.
            pub fn index(self) -> usize {
                self.0.index()
            }
        }

        /// May panic if the id is from another log.
        #[doc(hidden)]
        impl Index<$name> for Log {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self.$table[id.index()]
            }
        }
    )*};
}

ids! {
    /// An entity of one log: `log[id]`.
    EntityId in entities: Entity;
    /// An action of one log: `log[id]` is its name.
    ActionId in actions: str;
    /// A purpose of one log: `log[id]` is its name.
    PurposeId in purposes: str;
}

/// A position in a table, counted from 1 so that an absent one takes no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Slot(NonZeroU32);

impl Slot {
    pub fn new(index: usize) -> Result<Self, String> {
        let slot = u32::try_from(index + 1).ok().and_then(NonZeroU32::new);
        slot.map(Self).ok_or_else(|| "is one name too many for a log; split the file".into())
    }

    fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// One use of a resource, in 32 bytes.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub(super) time: Time,
    pub(super) line: u32,
    pub(super) subject: EntityId,
    pub(super) action: ActionId,
    pub(super) resource: EntityId,
    pub(super) purpose: Option<PurposeId>,
    pub(super) extras: Option<Slot>,
}

impl Row {
    /// The line on which the row starts, counted from 1. Items of a JSON array may share one.
    pub fn line(self) -> usize {
        self.line as usize
    }

    /// When it happened.
    pub fn time(self) -> Time {
        self.time
    }

    /// Who acted.
    pub fn subject(self) -> EntityId {
        self.subject
    }

    /// What they did.
    pub fn action(self) -> ActionId {
        self.action
    }

    /// On what. Of several resources, the first; see [`Extras::together_with`].
    pub fn resource(self) -> EntityId {
        self.resource
    }

    /// What for, if the row says.
    pub fn purpose(self) -> Option<PurposeId> {
        self.purpose
    }
}

/// What only some rows have. Rows that agree in all of it share one.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Extras {
    pub(super) role: Option<EntityId>,
    pub(super) together_with: Box<[EntityId]>,
    pub(super) fields: Box<[String]>,
    pub(super) override_reason: Option<Box<str>>,
    pub(super) context: Box<[(Arc<str>, Box<str>)]>,
}

impl Extras {
    /// The role in which the subject acted.
    pub fn role(&self) -> Option<EntityId> {
        self.role
    }

    /// The resources that were used together with the row's first.
    pub fn together_with(&self) -> &[EntityId] {
        &self.together_with
    }

    /// The fields that were used, if the row names any.
    pub fn fields(&self) -> &[String] {
        &self.fields
    }

    /// The reason that was given for an override.
    pub fn override_reason(&self) -> Option<&str> {
        self.override_reason.as_deref()
    }

    /// The row's values for the names of the context, spelled as in the options.
    /// A JSON string is its text; any other JSON value is as written.
    pub fn context(&self) -> impl Iterator<Item = (&str, &str)> {
        self.context.iter().map(|(name, value)| (&**name, &**value))
    }
}

/// An access log that has been read, and is ready for an audit.
#[derive(Clone, Debug)]
pub struct Log {
    pub(super) rows: Vec<Row>,
    pub(super) entities: Vec<Entity>,
    pub(super) actions: Vec<String>,
    pub(super) purposes: Vec<String>,
    pub(super) extras: Vec<Extras>,
    pub(super) unreadable: Vec<Problem>,
    pub(super) warnings: Vec<Problem>,
}

impl Log {
    /// The rows that could be read, in the file's order.
    #[doc(hidden)]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The line and cause of each row that could not be read, in order of line.
    pub fn unreadable(&self) -> &[Problem] {
        &self.unreadable
    }

    /// What was skipped or assumed.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// The rest of a row of this log, if it has more than a time and four names.
    #[doc(hidden)]
    pub fn extras(&self, row: Row) -> Option<&Extras> {
        self.extras.get(row.extras?.index())
    }

    /// Each action once, at the index of its id.
    #[doc(hidden)]
    pub fn actions(&self) -> &[String] {
        &self.actions
    }
}
