//! Permitted and overridden actions. Only those that some formula asks for are indexed, so that
//! recording one is otherwise three look-ups and a push.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use sayso_lang::formula::entity;
use sayso_lang::value::Entity;
use sayso_proof::{DeedId, Formula, Name, Window};
use serde::{Deserialize, Serialize};

use super::Moment;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deed {
    pub actor: Entity,
    pub action: String,
    pub objects: Vec<Entity>,
    pub moment: Moment,
}

/// A position among the names.
type Symbol = usize;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Record {
    actor: Symbol,
    action: Symbol,
    /// Where its objects start in the list of all deeds' objects.
    objects: usize,
    moment: Moment,
}

/// The deeds with one actor, action and object, oldest first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Alike {
    pub all: Vec<DeedId>,
    pub unspent: BTreeSet<DeedId>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Deeds {
    names: IndexSet<Name, foldhash::fast::RandomState>,
    records: Vec<Record>,
    objects: Vec<Symbol>,
    spent: HashSet<DeedId>,
    /// The actions that are indexed. Undoing a tell leaves its actions here, which no answer shows.
    watched: HashSet<Name>,
    alike: HashMap<[Symbol; 3], Alike>,
    /// The objects of each actor and action, in the order in which they first came.
    objects_of: HashMap<[Symbol; 2], Vec<Symbol>>,
}

impl Deeds {
    fn intern(&mut self, name: &str) -> Symbol {
        self.names.get_index_of(name).unwrap_or_else(|| self.names.insert_full(name.into()).0)
    }

    fn symbols<const N: usize>(&self, names: [&str; N]) -> Option<[Symbol; N]> {
        let mut symbols = [0; N];
        for (symbol, name) in symbols.iter_mut().zip(names) {
            *symbol = self.names.get_index_of(name)?;
        }
        Some(symbols)
    }

    /// Gives the deed, and what [`Self::pop`] needs.
    pub(super) fn push<'e>(
        &mut self,
        actor: &Entity,
        action: &str,
        objects: impl IntoIterator<Item = &'e Entity>,
        moment: Moment,
    ) -> (DeedId, usize) {
        let (deed, names_before) = (DeedId(self.records.len()), self.names.len());
        let (actor, symbol) = (self.intern(actor.key()), self.intern(action));
        self.records.push(Record { actor, action: symbol, objects: self.objects.len(), moment });
        for object in objects {
            let object = self.intern(object.key());
            self.objects.push(object);
        }
        if self.is_watched(action) {
            self.index(deed);
        }
        (deed, names_before)
    }

    pub(super) fn pop(&mut self, names_before: usize) {
        let Some(deed) = self.records.len().checked_sub(1).map(DeedId) else { return };
        for key @ [actor, action, _] in self.keys(deed) {
            let Some(alike) = self.alike.get_mut(&key) else { continue };
            alike.all.pop_if(|last| *last == deed);
            alike.unspent.remove(&deed);
            if alike.all.is_empty() {
                self.alike.remove(&key);
                let objects = self.objects_of.entry([actor, action]).or_default();
                objects.pop();
                if objects.is_empty() {
                    self.objects_of.remove(&[actor, action]);
                }
            }
        }
        self.objects.truncate(self.records[deed.0].objects);
        self.records.pop();
        while self.names.len() > names_before {
            self.names.pop();
        }
    }

    fn objects(&self, deed: DeedId) -> &[Symbol] {
        let end = self.records.get(deed.0 + 1).map_or(self.objects.len(), |next| next.objects);
        &self.objects[self.records[deed.0].objects..end]
    }

    fn keys(&self, deed: DeedId) -> Vec<[Symbol; 3]> {
        let Record { actor, action, .. } = self.records[deed.0];
        self.objects(deed).iter().map(|&object| [actor, action, object]).collect()
    }

    fn index(&mut self, deed: DeedId) {
        for key @ [actor, action, object] in self.keys(deed) {
            let alike = self.alike.entry(key).or_insert_with(|| {
                self.objects_of.entry([actor, action]).or_default().push(object);
                Alike::default()
            });
            if alike.all.last() != Some(&deed) {
                alike.all.push(deed);
            }
            if !self.spent.contains(&deed) {
                alike.unspent.insert(deed);
            }
        }
    }

    pub(super) fn watch_actions_in(&mut self, formula: &Formula) {
        formula.deed_actions().into_iter().for_each(|action| self.watch(action));
    }

    pub(super) fn is_watched(&self, action: &str) -> bool {
        self.watched.contains(action)
    }

    fn watch(&mut self, action: &Name) {
        if self.watched.insert(action.clone())
            && let Some(action) = self.names.get_index_of(action)
        {
            for deed in 0..self.records.len() {
                if self.records[deed].action == action {
                    self.index(DeedId(deed));
                }
            }
        }
    }

    /// Whether this changed anything.
    pub(super) fn set_spent(&mut self, deed: DeedId, spent: bool) -> bool {
        for key in self.keys(deed) {
            if let Some(Alike { unspent, .. }) = self.alike.get_mut(&key) {
                _ = if spent { unspent.remove(&deed) } else { unspent.insert(deed) };
            }
        }
        if spent { self.spent.insert(deed) } else { self.spent.remove(&deed) }
    }

    pub fn count(&self) -> usize {
        self.records.len()
    }

    pub fn is_spent(&self, deed: DeedId) -> bool {
        self.spent.contains(&deed)
    }

    pub fn is_unspent(&self, deed: DeedId) -> bool {
        deed.0 < self.records.len() && !self.is_spent(deed)
    }

    pub fn get(&self, deed: DeedId) -> Option<Deed> {
        let &Record { actor, action, moment, .. } = self.records.get(deed.0)?;
        let objects = self.objects(deed).iter().map(|&object| entity(&self.names[object]));
        let (actor, action) = (entity(&self.names[actor]), self.names[action].to_string());
        Some(Deed { actor, action, objects: objects.collect(), moment })
    }

    pub fn is(&self, deed: DeedId, actor: &str, action: &str, object: &str) -> bool {
        self.records.get(deed.0).is_some_and(|record| {
            *self.names[record.actor] == *actor
                && *self.names[record.action] == *action
                && self.objects(deed).iter().any(|&found| *self.names[found] == *object)
        })
    }

    /// Whether the deed came before `moment`, or no more than `within` after it.
    pub fn in_time(&self, deed: DeedId, moment: Moment, within: Option<Window>) -> bool {
        self.records.get(deed.0).is_some_and(|Record { moment: done, .. }| {
            done.precedes(moment)
                || within.is_some_and(|window| done.time.unix_micros() <= moment.deadline(window))
        })
    }

    pub fn alike(&self, actor: &str, action: &str, object: &str) -> Option<&Alike> {
        self.alike.get(&self.symbols([actor, action, object])?)
    }

    pub fn nth_object(&self, actor: &str, action: &str, n: usize) -> Option<&Name> {
        let objects = self.objects_of.get(&self.symbols([actor, action])?)?;
        self.names.get_index(*objects.get(n)?)
    }
}
