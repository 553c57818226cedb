//! A person's own view: what is held, who may use it, who did, what was made of it, what is owed.

mod access;
mod history;
mod types;

use std::cell::OnceCell;

use sayso_lang::Problem;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::TypeId;

use crate::solve::Solver;
use crate::store::{EntityId, Nodes, Values};
use crate::{Engine, IndexMap};
pub use types::{Allowed, Held, List, Made, Obligation, Part, Right, Through, Use, View};

/// Which lists are wanted, and which page of them.
pub struct Wanted<'w> {
    pub only: Option<Part>,
    /// Empty for the first page.
    pub after: &'w str,
    pub limit: usize,
}

struct Viewer<'v> {
    engine: &'v Engine,
    values: Values<'v>,
    person: &'v Entity,
    own_type: TypeId,
    now: Time,
    wanted: &'v Wanted<'v>,
    /// All that is about the person now.
    about: Nodes,
    /// What a fact puts there, as against lineage.
    stated: Nodes,
    made: OnceCell<Vec<Made>>,
}

impl Engine {
    /// A person of whom nothing is known has empty lists.
    pub fn view(&self, person: &Entity, wanted: &Wanted<'_>, now: Time) -> Result<View, Problem> {
        let own_type = self.vocabulary.type_of(person)?;
        let (hierarchy, id) = (self.store.hierarchy(), self.store.pool.find(person));
        let about = id.map(|id| Solver::new(self, now, u64::MAX).resources_about(Some(id), false));
        let stated = id.map(|id| hierarchy.below(&hierarchy.said_about(Some(id)), usize::MAX));
        let viewer = Viewer {
            engine: self,
            values: Values::over(&self.store.pool),
            person,
            own_type,
            now,
            wanted,
            about: about
                .transpose()
                .map_err(|error| Problem::new(error.to_string()))?
                .unwrap_or_default(),
            stated: stated.unwrap_or_default(),
            made: OnceCell::new(),
        };
        let wants = |part| wanted.only.is_none_or(|only| only == part);
        Ok(View {
            person: person.clone(),
            held: wants(Part::Held).then(|| viewer.held()),
            access: wants(Part::Access).then(|| viewer.access()),
            uses: wants(Part::Uses).then(|| viewer.uses()),
            derived: wants(Part::Derived).then(|| viewer.derived()),
            owed: wants(Part::Owed).then(|| viewer.duties(true)),
            violated: wants(Part::Violated).then(|| viewer.duties(false)),
        })
    }
}

impl Viewer<'_> {
    /// Takes a page from items in the order of their keys, which are the cursors, and describes
    /// only those.
    fn page<T, U>(
        &self,
        sorted: impl IntoIterator<Item = (String, T)>,
        describe: impl FnMut(T) -> U,
    ) -> List<U> {
        let mut rest = sorted.into_iter().filter(|(key, _)| key.as_str() > self.wanted.after);
        let page: Vec<_> = rest.by_ref().take(self.wanted.limit).collect();
        let next = rest.next().and(page.last()).map(|(key, _)| key.clone());
        List { items: page.into_iter().map(|(_, item)| item).map(describe).collect(), next }
    }

    /// Whether it is a column of a dataset that is itself about the person.
    fn is_folded(&self, id: EntityId) -> bool {
        let table = self.engine.origin(id).object.entity;
        self.values.type_of(id) == TypeId::COLUMN && table != id && self.about.contains(table)
    }

    fn is_held(&self, id: EntityId) -> bool {
        self.stated.contains(id)
            || !self.engine.lineage.graph.has_sources(self.engine.origin(id).object)
    }

    /// Each under its name and a space, which no other name starts with.
    fn held_by_name(&self) -> IndexMap<String, EntityId> {
        let is_listed = |&id: &EntityId| {
            let table = self.engine.origin(id).object.entity;
            self.is_held(id) && !(self.is_folded(id) && self.is_held(table))
        };
        let held = self.about.iter().filter(is_listed);
        let mut held: IndexMap<_, _> =
            held.map(|id| (format!("{} ", self.values.name(id)), id)).collect();
        held.sort_unstable_keys();
        held
    }

    /// Whom something is about. With no budget, that cannot fail.
    fn people(&self, id: EntityId) -> Nodes {
        Solver::new(self.engine, self.now, u64::MAX).people(id, false).unwrap_or_default()
    }

    fn is_shared(&self, id: EntityId) -> bool {
        self.people(id).len() > 1
    }

    /// Whether the person may be told that `subject` uses what is about others too. Anyone but
    /// staff could be one of those others, or their family.
    fn may_name(&self, subject: &Entity) -> bool {
        let vocabulary = &self.engine.vocabulary;
        let is_personal =
            |id: TypeId| id == self.own_type || vocabulary.types[id.index()].principal;
        subject == self.person
            || self.engine.is_staff(subject)
            || vocabulary.type_of(subject).is_ok_and(|id| !is_personal(id))
    }

    fn held(&self) -> List<Held> {
        let held = self.held_by_name().into_iter();
        self.page(held.map(|(key, id)| (key.trim_end().into(), id)), |id| {
            let resource = self.values.name(id);
            let fields = self.engine.field_names(&resource, self.now);
            Held { resource, fields, shared: self.is_shared(id) }
        })
    }
}
