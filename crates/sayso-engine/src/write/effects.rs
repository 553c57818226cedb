//! The facts that an action's `effect` blocks assert and retract.

use sayso_lang::ast::Change;
use sayso_lang::condition::Term;
use sayso_lang::duty::FactPattern;
use sayso_lang::value::{Time, Value};
use sayso_lang::vocabulary::PurposeId;
use sayso_lang::{Fact, Request};

use super::Changes;
use crate::Engine;
use crate::decide::{Decider, Hearing};
use crate::solve::{Bindings, Mode, Scope, Solver, Unknown};
use crate::store::{EntityId, Intern};

impl Engine {
    /// The effects of the action and of those above it, for each resource, all read from the state
    /// before any of them.
    pub(crate) fn effects(
        &self,
        hearing: Hearing,
        request: &Request,
        now: Time,
    ) -> Result<Changes, String> {
        let mut changes = Vec::new();
        if self.controller.program.effects.is_empty() {
            return Ok(changes);
        }
        let mut decider = Decider::heard_as(hearing, self, request, now);
        let purpose =
            decider.resolve_asker().map_err(|denial| denial.message.unwrap_or_default())?;
        let (solver, scope) = (
            &mut decider.solver,
            Scope::of_statement(self.controller(), purpose.unwrap_or(PurposeId::ANY), Mode::True),
        );
        let above = self.store.hierarchy().above(&[solver.asking.action]);
        let effects = self.controller.program.effects.iter();
        for effect in effects.filter(|effect| above.contains(self.action_node(effect.action))) {
            for resource in request.resources() {
                let Some(id) = solver.values.entity(resource, &self.vocabulary) else { continue };
                (solver.asking.resource, solver.asking.dataset, solver.asking.asked) = (id, id, id);
                solver.asking.object = self.lineage.graph.object(id);
                for (change, pattern) in &effect.changes {
                    let fact = solver.fact(pattern, scope).map_err(|_| {
                        "it reads a value that is missing or of the wrong type".into()
                    });
                    match fact.and_then(|fact| {
                        fact.check(&self.vocabulary)
                            .map(|_| fact)
                            .map_err(|problem| problem.message)
                    }) {
                        Ok(fact) => changes.push((*change, fact)),
                        // No such fact can be stored, so there is none to retract.
                        Err(_) if *change == Change::Retract && !pattern.reads_context() => {}
                        Err(cause) => {
                            return Err(format!(
                                "the effect at {} cannot be applied: {cause}",
                                effect.place
                            ));
                        }
                    }
                }
            }
        }
        Ok(changes)
    }
}

impl<'e> Solver<'e> {
    fn fact(&mut self, pattern: &FactPattern, scope: Scope<'e>) -> Result<Fact, Unknown> {
        let vocabulary = &self.engine.vocabulary;
        let mut value = |term: &Term| {
            let value = self.evaluate(term, scope, &Bindings::default())?;
            self.values
                .export(value)
                .filter(|_| value != EntityId::UNNAMED.into())
                .ok_or(Unknown::Missing)
        };
        let entity = |value: Value| {
            if let Value::Entity(entity) = value { Ok(entity) } else { Err(Unknown::IllTyped) }
        };
        Ok(match pattern {
            FactPattern::Edge { child, parent } => {
                Fact::Edge { child: entity(value(child)?)?, parent: entity(value(parent)?)? }
            }
            FactPattern::About { resource, person } => {
                Fact::About { resource: entity(value(resource)?)?, person: entity(value(person)?)? }
            }
            FactPattern::Attribute { entity: owner, name, value: term } => Fact::Attribute {
                entity: entity(value(owner)?)?,
                name: vocabulary.attribute_name(*name).into(),
                value: value(term)?,
            },
            FactPattern::Row { relation, values, purpose } => Fact::Row {
                relation: scope.voice.loaded.program.relation(vocabulary, *relation).0.into(),
                values: values.iter().map(value).collect::<Result<_, _>>()?,
                purpose: purpose.map(|id| vocabulary.purpose_name(id).into()),
            },
        })
    }
}
