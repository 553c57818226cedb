//! The solutions of `in` and `about`, and the walks that they pay for.

use sayso_lang::condition::Term;

use super::literals::Search;
use super::{Branch, Flow, Scope, Solver, Unknown};
use crate::budget::Exhausted;
use crate::memo::Dep;
use crate::store::{EntityId, Nodes, Val};

impl<'e> Solver<'e> {
    fn each_node(
        &mut self,
        term: &Term,
        nodes: Result<Nodes, Exhausted>,
        branch: &mut Branch<'_, 'e>,
    ) -> Flow {
        self.each_value(term, nodes?.iter().map(Val::from), branch)
    }

    fn paid(&mut self, nodes: Nodes) -> Result<Nodes, Exhausted> {
        self.spend(nodes.len()).map(|()| nodes)
    }

    pub(super) fn above(&mut self, node: EntityId, scope: Scope<'e>) -> Result<Nodes, Exhausted> {
        self.above_as_seen(node, scope.sees_request)
    }

    pub fn above_as_seen(
        &mut self,
        node: EntityId,
        sees_request: bool,
    ) -> Result<Nodes, Exhausted> {
        let (hierarchy, asking) = (self.hierarchy(sees_request), &self.asking);
        let above = if sees_request && node == asking.resource && !asking.aliases.is_empty() {
            let others = asking.aliases.iter().flat_map(|&(resource, dataset)| [resource, dataset]);
            hierarchy.above(&[node, asking.dataset].into_iter().chain(others).collect::<Vec<_>>())
        } else {
            hierarchy.above(&[node])
        };
        self.read_nodes(&above);
        self.paid(above)
    }

    pub fn below(&mut self, nodes: &[EntityId], sees_request: bool) -> Result<Nodes, Exhausted> {
        self.read(Dep::Shape);
        self.paid(self.hierarchy(sees_request).below(nodes, self.steps as usize))
    }

    pub(super) fn membership(
        &mut self,
        item: &Term,
        group: &Term,
        branch: &mut Branch<'_, 'e>,
    ) -> Search {
        let Branch { scope, bindings, .. } = *branch;
        let (item_value, group_value) =
            (self.pattern(item, scope, bindings)?, self.pattern(group, scope, bindings)?);
        if self.values.list(group_value).is_some() {
            return self.list_membership(item, item_value, group_value, branch);
        }
        // The checker refuses this wherever it can tell that `group` may be an entity.
        if scope.voice.speaker.is_some() && !matches!(item, Term::Request(_) | Term::Context(_)) {
            return Err(Unknown::IllTyped);
        }
        let entity = |value: Val| {
            if value == Val::FREE {
                Ok(None)
            } else {
                value.entity().map(Some).ok_or(Unknown::IllTyped)
            }
        };
        Ok(match (entity(item_value)?, entity(group_value)?) {
            (Some(item), Some(group)) if scope.sees_request && item == self.asking.subject => {
                self.pass_if(self.asking.above_subject.contains(group), branch)
            }
            (Some(item), Some(group)) => self
                .above(item, scope)
                .map_err(Into::into)
                .and_then(|above| self.pass_if(above.contains(group), branch)),
            // Everything is in itself.
            (Some(_), None) | (None, Some(_)) if [item, group].contains(&&Term::Wildcard) => {
                self.pass_if(true, branch)
            }
            (Some(item), None) => {
                let above = self.above(item, scope);
                self.each_node(group, above, branch)
            }
            (None, Some(group)) => {
                let below = self.below(&[group], scope.sees_request);
                self.each_node(item, below, branch)
            }
            (None, None) => return Err(Unknown::Missing),
        })
    }

    fn list_membership(
        &mut self,
        item: &Term,
        value: Val,
        list: Val,
        branch: &mut Branch<'_, 'e>,
    ) -> Search {
        let members = self.values.list(list).unwrap_or_default();
        let length = members.len();
        if value == Val::FREE {
            // Copying the list would be work that a search which ends early never pays for.
            return Ok((0..length).try_for_each(|position| {
                let member = self.values.list(list).map(|members| members[position]);
                self.each_value(item, member, branch)
            }));
        }
        let holds = members.contains(&value);
        let is_known = holds || members.iter().all(|&member| self.values.are_alike(member, value));
        match self.spend(length) {
            Err(exhausted) => Ok(Err(exhausted.into())),
            Ok(()) if is_known => Ok(self.pass_if(holds, branch)),
            Ok(()) => Err(Unknown::IllTyped),
        }
    }

    pub fn people(&mut self, resource: EntityId, sees_request: bool) -> Result<Nodes, Exhausted> {
        let above = self.above_as_seen(resource, sees_request)?;
        let people = self.people_above(&above, sees_request)?;
        self.paid(people)
    }

    pub(super) fn about(
        &mut self,
        resource: &Term,
        person: &Term,
        branch: &mut Branch<'_, 'e>,
    ) -> Search {
        let Branch { scope, bindings, .. } = *branch;
        let (known_resource, known_person) = (
            self.entity_pattern(resource, scope, bindings)?,
            self.entity_pattern(person, scope, bindings)?,
        );
        if let Some(resource) = known_resource {
            let people = self.people(resource, scope.sees_request);
            return Ok(self.each_node(person, people, branch));
        }
        let resources = self.resources_about(known_person, scope.sees_request);
        if known_person.is_some() || *person == Term::Wildcard {
            return Ok(self.each_node(resource, resources, branch));
        }
        let mut with_people = |solver: &mut Self, each: EntityId| {
            solver.spend(1)?;
            let mut bindings = bindings.clone();
            if !solver.unify(resource, each.into(), scope, &mut bindings) {
                return Ok(());
            }
            let people = solver.people(each, scope.sees_request);
            solver.each_node(person, people, &mut branch.with(&bindings))
        };
        Ok(resources
            .map_err(Into::into)
            .and_then(|resources| resources.iter().try_for_each(|each| with_people(self, each))))
    }
}
