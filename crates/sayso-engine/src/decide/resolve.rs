//! A request's names to ids, and the values that came with it to their declared types.

use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::{PurposeId, Type};
use sayso_lang::{Given, Problem, Reason, Request};
use smallvec::SmallVec;

use super::{Decider, Decision, Hearing};
use crate::solve::Solver;
use crate::store::{EntityId, Intern, Nodes, Overlay, Pairs, Val};

/// A denial of a request that cannot be ruled on.
pub type Unfit = Box<Decision>;

pub(super) fn unfit(reason: Reason, problem: Problem) -> Unfit {
    Box::new(Decision::denial(reason, problem.to_string()))
}

impl<'e> Decider<'e> {
    /// Gives the purpose, if the request has one.
    pub fn resolve(&mut self) -> Result<Option<PurposeId>, Unfit> {
        let purpose = self.resolve_asker()?;
        self.find_elements()?;
        self.suspension = self.solver.engine.duties.suspension(self.request);
        Ok(purpose)
    }

    /// All of the request but its resources.
    pub fn resolve_asker(&mut self) -> Result<Option<PurposeId>, Unfit> {
        let (request, vocabulary) = (self.request, &*self.solver.engine.vocabulary);
        self.action = vocabulary
            .action_id(&request.action)
            .map_err(|problem| unfit(Reason::UnknownAction, problem))?;
        let purpose = request.purpose.as_ref().map(|name| vocabulary.purpose_id(name)).transpose();
        let purpose = purpose.map_err(|problem| unfit(Reason::UnknownPurpose, problem))?;
        self.solver.asking.action = self.solver.engine.action_node(self.action);
        self.solver.asking.subject = if self.hearing() == Hearing::System {
            self.solver.engine.store.nobody
        } else {
            self.entity(&request.subject)?
        };
        self.solver.lay_over(request)?;
        let role = request.role.as_ref().map(|role| self.entity(role)).transpose()?;

        let hierarchy = self.solver.hierarchy(true);
        self.above_declared = self.solver.above_declared();
        self.above_action = hierarchy.above(&[self.solver.asking.action]);
        self.above_role = role.map(|role| hierarchy.above(&[role]));
        self.solver.asking.above_subject = hierarchy.above(&[self.solver.asking.subject]);
        self.read_question();
        Ok(purpose)
    }

    /// Whether the subject is in the role that it acts in, if it acts in one.
    pub fn holds_role(&self) -> bool {
        self.above_role
            .as_ref()
            .is_none_or(|role| self.solver.asking.above_subject.contains(role.as_slice()[0]))
    }

    pub(super) fn entity(&mut self, entity: &Entity) -> Result<EntityId, Unfit> {
        self.solver.resolve(entity)
    }
}

impl Solver<'_> {
    pub(super) fn resolve(&mut self, entity: &Entity) -> Result<EntityId, Unfit> {
        let vocabulary = &*self.engine.vocabulary;
        self.values.entity(entity, vocabulary).ok_or_else(|| {
            unfit(
                Reason::UnknownType,
                vocabulary.type_id(entity.type_name()).err().unwrap_or_else(|| Problem::new("")),
            )
        })
    }

    fn pairs(&mut self, pairs: &[(Entity, Entity)]) -> Result<Pairs, Unfit> {
        let vocabulary = &*self.engine.vocabulary;
        let mut node = |entity| {
            vocabulary
                .type_of_node(entity)
                .map_err(|problem| unfit(Reason::UnknownType, problem))?;
            self.resolve(entity)
        };
        pairs
            .iter()
            .map(|(a, b)| Ok((node(a)?, node(b)?)))
            .collect::<Result<_, _>>()
            .map(Pairs::new)
    }

    /// Takes in the edges and the values that came with a request.
    #[inline]
    pub(super) fn lay_over(&mut self, request: &Request) -> Result<(), Unfit> {
        if !request.parents.is_empty() || !request.people.is_empty() {
            self.lay_over_edges(request)?;
        }
        if !request.context.is_empty() || !request.properties.is_empty() {
            self.lay_over_values(request);
        }
        Ok(())
    }

    /// The nodes at or above the request's element in each declared dimension, unless it lacks one.
    pub(super) fn above_declared(&self) -> Vec<Option<Nodes>> {
        let (vocabulary, context) = (&self.engine.vocabulary, &self.asking.context);
        let given = |name| context.iter().find(|(given, _)| Some(*given) == name)?.1?.entity();
        let declared = vocabulary
            .dimensions
            .iter()
            .map(|&id| given(vocabulary.attribute_id(vocabulary.type_name(id))));
        declared.map(|node| Some(self.hierarchy(true).above(&[node?]))).collect()
    }

    fn lay_over_edges(&mut self, request: &Request) -> Result<(), Unfit> {
        let overlay = Overlay {
            parents: self.pairs(&request.parents)?,
            people: self.pairs(&request.people)?,
        };
        let hierarchy =
            crate::store::Hierarchy { overlay: Some(&overlay), ..self.hierarchy(false) };
        for edges in overlay.parents.all().chunk_by(|a, b| a.0 == b.0) {
            let (child, parents): (_, SmallVec<[_; 4]>) =
                (edges[0].0, edges.iter().map(|edge| edge.1).collect());
            if hierarchy.above(&parents).contains(child) {
                let message = format!(
                    "the parents given for `{}` would put it above itself",
                    self.values.name(child)
                );
                return Err(unfit(Reason::Cycle, Problem::new(message)));
            }
        }
        self.asking.overlay = Some(Box::new(overlay));
        Ok(())
    }

    /// Undeclared names are ignored. A name given twice with different values is unknown.
    fn lay_over_values(&mut self, request: &Request) {
        let vocabulary = &*self.engine.vocabulary;
        for (name, given) in &request.context {
            let Some((id, declared)) = vocabulary
                .attribute_id(name)
                .and_then(|id| Some((id, vocabulary.context.get(&id)?)))
            else {
                continue;
            };
            let value = self.typed(given, &declared.value_type);
            let context = &mut self.asking.context;
            match context.iter_mut().find(|(known, _)| *known == id) {
                Some((_, first)) => *first = value.filter(|_| *first == value),
                None => context.push((id, value)),
            }
        }
        for (entity, name, given) in &request.properties {
            let declared = || {
                let id = vocabulary.attribute_id(name)?;
                Some((id, vocabulary.attributes_of(entity).ok()?.get(&id)?))
            };
            let (Some((id, declared)), Ok(entity)) = (declared(), self.resolve(entity)) else {
                continue;
            };
            let value = self.typed(given, &declared.value_type);
            let first =
                self.asking.properties.get_or_insert_default().entry((entity, id)).or_insert(value);
            *first = value.filter(|_| *first == value);
        }
    }

    fn typed(&mut self, given: &Given, wanted: &Type) -> Option<Val> {
        let vocabulary = &*self.engine.vocabulary;
        let read;
        let value = match given {
            Given::Exact(value) => value,
            Given::Spelled(value) if matches!(wanted, Type::String | Type::OneOf(_)) => value,
            Given::Spelled(value) => {
                read = spelled_as(value, wanted)?;
                &read
            }
            Given::Unreadable => return None,
        };
        vocabulary.check_value(value, wanted).ok()?;
        self.values.value(value, vocabulary)
    }
}

fn spelled_as(value: &Value, wanted: &Type) -> Option<Value> {
    match (value, wanted) {
        (Value::String(text), Type::Time) => text.parse().ok().map(Value::Time),
        (Value::String(text), Type::Duration) => text.parse().ok().map(Value::Duration),
        (Value::String(text), Type::Entity(_)) => text.parse().ok().map(Value::Entity),
        (Value::List(items), Type::List(element)) => items
            .iter()
            .map(|item| spelled_as(item, element))
            .collect::<Option<_>>()
            .map(Value::List),
        _ => Some(value.clone()),
    }
}
