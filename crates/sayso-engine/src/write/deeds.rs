//! Recording an action: its row of `done`, its effects, and the duties that it fulfils and brings.

use std::sync::Arc;

use sayso_lang::ast::Change;
use sayso_lang::condition::Term;
use sayso_lang::duty::FactPattern;
use sayso_lang::value::{Entity, Time, Value};
use sayso_lang::vocabulary::{PurposeId, RelationId};
use sayso_lang::{Fact, Outcome, Problem, Reason, Request};

use super::{Refusal, Undo, invalid};
use crate::decide::Decider;
use crate::solve::{Bindings, Mode, Scope, Solver, Unknown};
use crate::store::{Datum, EntityId, Intern, Row, Val};
use crate::{Decision, Engine};

pub type Changes = Vec<(Change, Fact)>;

/// An attempt to act, with all that follows from it worked out.
#[derive(Clone, Debug)]
pub struct Deed {
    pub request: Arc<Request>,
    pub decision: Decision,
    /// Empty unless it is permitted.
    pub effects: Changes,
    /// If not, it fulfils no duty and opens none until it is completed.
    pub is_complete: bool,
}

impl Deed {
    pub fn denied(request: Arc<Request>, reason: Reason, message: String) -> Self {
        Self {
            request,
            decision: Decision::denial(reason, message),
            effects: Vec::new(),
            is_complete: true,
        }
    }
}

impl Engine {
    pub(super) fn plan_act(&self, request: Request, is_complete: bool, now: Time) -> Deed {
        if request.purpose.as_deref() == Some("any") {
            let message = "an action for `any` cannot be recorded; name its purpose";
            return Deed::denied(Arc::new(request), Reason::PurposeNeeded, message.into());
        }
        let decision = self.decide(&request, now);
        self.plan_deed(request, decision, is_complete, now)
    }

    pub(super) fn plan_deed(
        &self,
        request: Request,
        decision: Decision,
        is_complete: bool,
        now: Time,
    ) -> Deed {
        let effects = if decision.reason.outcome() == Outcome::Permit {
            self.effects(&request, now)
        } else {
            Ok(Vec::new())
        };
        match effects {
            Ok(effects) => Deed { request: Arc::new(request), decision, effects, is_complete },
            Err(message) => Deed::denied(Arc::new(request), Reason::Unevaluable, message),
        }
    }

    /// The effects of the action and of those above it, for each resource, all read from the state
    /// before any of them.
    pub(crate) fn effects(&self, request: &Request, now: Time) -> Result<Changes, String> {
        let mut changes = Vec::new();
        if self.controller.program.effects.is_empty() {
            return Ok(changes);
        }
        let mut decider = Decider::new(self, request, now);
        decider.by_system = request.subject.type_name().is_empty();
        let purpose =
            decider.resolve_asker().map_err(|denial| denial.message.unwrap_or_default())?;
        let (solver, scope) = (
            &mut decider.solver,
            Scope::of_statement(self.controller(), purpose.unwrap_or(PurposeId::ANY), Mode::True),
        );
        let above = self.store.hierarchy().above(&[solver.asking.action]);
        let effects = self.controller.program.effects.iter();
        for effect in effects.filter(|effect| {
            above.contains(EntityId::of_action(effect.action, self.vocabulary.purposes.len()))
        }) {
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

    pub(super) fn act(
        &mut self,
        deed: &Deed,
        time: Time,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Refusal> {
        let Deed { request, decision, effects, is_complete } = deed;
        match decision.reason {
            Reason::Duties => self.suspend(request, &decision.owed, time, undo),
            reason if reason.outcome() == Outcome::Pending => {}
            _ => self.close_request(request, undo),
        }
        if decision.reason.outcome() != Outcome::Permit {
            return Ok(());
        }
        // Who may fulfil a group's duty is settled before an effect can move them.
        let fulfilled = if *is_complete { self.slots_fulfilled(request) } else { Vec::new() };
        self.record_deed(request, effects, time, undo)?;
        fulfilled.into_iter().for_each(|slot| self.fulfil(slot, undo));
        if *is_complete {
            self.open_duties(&decision.owed, time, undo);
        } else {
            undo.push(
                self.duties
                    .set_unfinished(
                        self.position + 1,
                        Some((request.clone(), decision.owed.clone())),
                    )
                    .into(),
            );
        }
        Ok(())
    }

    pub(super) fn complete(
        &mut self,
        position: u64,
        time: Time,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Refusal> {
        let Some((request, owed)) = self.duties.unfinished.get(&position).cloned() else {
            let problem =
                Problem::new(format!("no action at position {position} awaits completion"));
            return Err(Refusal::Invalid(
                problem.hint("it must have been begun and permitted, and not completed before"),
            ));
        };
        undo.push(self.duties.set_unfinished(position, None).into());
        self.slots_fulfilled(&request).into_iter().for_each(|slot| self.fulfil(slot, undo));
        self.open_duties(&owed, time, undo);
        Ok(())
    }

    /// The actions that were begun and have not completed, by position.
    pub fn unfinished(&self) -> impl Iterator<Item = (u64, &Request)> {
        self.duties.unfinished.iter().map(|(&position, (request, _))| (position, &**request))
    }

    pub(crate) fn record_deed(
        &mut self,
        request: &Request,
        effects: &Changes,
        time: Time,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Refusal> {
        let action = Entity::new("action", &request.action);
        let purpose = request.purpose.as_ref().map(|name| Entity::new("purpose", name));
        for resource in request.resources() {
            let parts = [
                Some(&request.subject),
                Some(&action),
                Some(resource),
                request.role.as_ref(),
                purpose.as_ref(),
            ];
            let [who, action, what, role, purpose] = parts.map(|part| {
                part.and_then(|entity| self.store.pool.entity(entity, &self.vocabulary))
                    .unwrap_or(self.store.nobody)
                    .into()
            });
            let row = Row::from_slice(&[who, action, what, Val::time(time), role, purpose]);
            self.ensure(Datum::Row(RelationId::DONE, row, None), true, undo);
        }
        self.write(effects, undo)
    }

    pub(super) fn write(&mut self, changes: &Changes, undo: &mut Vec<Undo>) -> Result<(), Refusal> {
        for (change, fact) in changes {
            match change {
                Change::Assert => {
                    self.assert(fact, undo).map_err(|problem| invalid(fact, problem))?
                }
                Change::Retract => self.retract(fact, undo),
            }
        }
        Ok(())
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
