//! What the engine knows of a record that a caller holds.

use sayso_lang::Request;
use sayso_lang::value::{Entity, Time};

use crate::Engine;
use crate::decide::Decider;

impl Engine {
    /// The attributes of a record, or the columns of a table. Empty if its type is not declared.
    pub fn field_names(&self, resource: &Entity, now: Time) -> Vec<String> {
        self.fields_of(&Request::new(resource.clone(), "create".into(), resource.clone()), now)
    }

    /// The properties of the request's resource that only repeat what is stored.
    pub fn restated(&self, request: &Request, now: Time) -> Vec<&str> {
        let mut decider = Decider::new(self, request, now);
        _ = decider.resolve_asker();
        let resource = self.store.pool.find(&request.resource);
        let given = decider.solver.asking.properties.iter().flat_map(|all| all.iter());
        let same = given.filter(|&(&(owner, name), &value)| {
            Some(owner) == resource && value.is_some() && value == self.store.attribute(owner, name)
        });
        same.map(|(&(_, name), _)| self.vocabulary.attribute_name(name)).collect()
    }
}
