//! What a person may be shown of their own data: what is held, who may use it, who did, what was
//! made from it, and which duties are owed or were missed.
//!
//! ```
//! use sayso::person::{Part, Query};
//! use sayso::{Entity, Policy, Sayso};
//!
//! let sayso = Sayso::new(&Policy::parse(
//!     "clinic.sayso",
//!     "principal user; type chart; action read; purpose care, ads;
//!      chart:1, chart:2 about user:fay;
//!      permit user:ana to read on every chart for care;",
//! )?)?;
//! let query = Query::new(Entity::new("user", "fay")).limit(1);
//! let access = sayso.view(&query)?.access.unwrap();
//! assert_eq!(access.items[0].subject, "user:ana");
//! assert_eq!(access.items[0].rights[0].purposes, [Some("care".into())]);
//!
//! let rest = sayso.view(&query.page(Part::Access, access.next.as_deref()))?;
//! assert_eq!(rest.access.unwrap().items[0].resource.id(), "2");
//! # Ok::<(), sayso::Error>(())
//! ```

use sayso_engine::Refusal;
use sayso_engine::view::Wanted;
pub use sayso_engine::view::{
    Allowed, Held, List, Made, Obligation, Part, Right, Through, Use, View,
};

use crate::{Entity, Error, Sayso};

const DEFAULT_LIMIT: usize = 100;

/// Whose view is wanted, and how much of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Query {
    person: Entity,
    only: Option<Part>,
    after: String,
    limit: usize,
}

impl Query {
    /// The first 100 items of every list.
    pub fn new(person: Entity) -> Self {
        Self { person, only: None, after: String::new(), limit: DEFAULT_LIMIT }
    }

    /// At most this many items in each list, or one if it is zero.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit: limit.max(1), ..self }
    }

    /// One list only: its first page, or the one that follows a [`List::next`] of that list.
    pub fn page(self, part: Part, after: Option<&str>) -> Self {
        Self { only: Some(part), after: after.unwrap_or_default().into(), ..self }
    }
}

impl Sayso {
    /// A person's own view. The caller vouches for who is asking. It holds no statement and no
    /// stored value, and does not say whom else the data is about.
    pub fn view(&self, query: &Query) -> Result<View, Error> {
        let (state, now) = self.present()?;
        let wanted = Wanted { only: query.only, after: &query.after, limit: query.limit };
        let view = state.engine.view(&query.person, &wanted, now);
        view.map_err(|problem| Error::refused(Refusal::Invalid(problem)))
    }
}
