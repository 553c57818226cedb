//! What grants can be about, for a search that starts from the subject.

use sayso_lang::value::Entity;
use sayso_proof::{Constant, Term};

use super::{Book, Tell, entity};
use crate::index::heads;

impl Tell {
    /// The data of each `may` and `owns` that it can conclude; `None` for a variable.
    pub fn objects(&self) -> Vec<Option<Entity>> {
        let heads = heads(&self.formula);
        let about_data = heads.iter().filter(|head| head.predicate.is_about_data());
        let object = |terms: &[Term]| match terms.last() {
            Some(Term::Constant(Constant::Entity(key))) => Some(entity(key)),
            _ => None,
        };
        about_data.map(|head| object(head.terms)).collect()
    }
}

impl Book {
    /// All that has an owner, in no order.
    pub fn created(&self) -> impl Iterator<Item = Entity> {
        self.creations.keys().map(|key| entity(key))
    }

    pub fn created_by(&self, owner: &Entity) -> impl Iterator<Item = Entity> {
        let holder = self.holders.get(owner.key());
        holder.into_iter().flat_map(|holder| &holder.created).map(|key| entity(key))
    }
}
