//! Recording an action: its row of `done`, its effects, and the duties that it fulfils and brings.

use std::sync::Arc;

use sayso_lang::ast::Change;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::RelationId;
use sayso_lang::{Fact, Outcome, Problem, Reason, Request};

use super::{Refusal, Undo, invalid};
use crate::decide::Hearing;
use crate::duty::{Owed, Slot};
use crate::store::{Datum, Intern, Row, Val};
use crate::{Decision, Engine, Override};

pub type Changes = Vec<(Change, Fact)>;

/// A request to be recorded.
#[derive(Clone, Debug)]
pub struct Action {
    pub request: Arc<Request>,
    pub manner: Manner,
    /// The reason given for going through a denial.
    pub overriding: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Manner {
    Whole,
    /// It fulfils no duty and opens none until it is completed.
    Begun,
    /// It has happened, whatever the decision, so there is no request to suspend.
    Observed,
    /// It makes its subject the owner of its resource, which must be new.
    Creation,
}

/// An attempt to act, with all that follows from it worked out.
#[derive(Clone, Debug)]
pub struct Deed {
    pub action: Action,
    pub decision: Decision,
    /// Empty unless it is permitted.
    pub effects: Changes,
}

impl Action {
    pub fn new(request: Request, manner: Manner) -> Self {
        Self { request: Arc::new(request), manner, overriding: None }
    }
}

impl Deed {
    pub fn denied(action: Action, reason: Reason, message: String) -> Self {
        Self { action, decision: Decision::denial(reason, message), effects: Vec::new() }
    }
}

impl Engine {
    pub fn plan_action(&self, action: Action, now: Time) -> Result<Deed, Refusal> {
        let request = &*action.request;
        if action.overriding.as_ref().is_some_and(|reason| reason.trim().is_empty()) {
            return Err(invalid(
                request,
                Problem::new("an override needs a reason").hint("say why it cannot wait"),
            ));
        }
        if action.manner == Manner::Creation {
            self.check_new(&request.resource).map_err(|problem| invalid(request, problem))?;
        }
        if request.purpose.as_deref() == Some("any") {
            let message = "an action for `any` cannot be recorded; name its purpose";
            return Ok(Deed::denied(action, Reason::PurposeNeeded, message.into()));
        }
        let decision = match action.overriding {
            Some(_) => {
                self.overriding(request, now, |mut decider| decider.decide(), |decision| decision)
            }
            None => self.decide(request, now),
        };
        let deed = self.plan_deed(action, decision, now);
        if deed.action.manner == Manner::Creation
            && deed.decision.reason.outcome() != Outcome::Permit
        {
            let cause = deed
                .decision
                .message
                .unwrap_or_else(|| self.explain(&deed.action.request, now).to_string());
            return Err(Refusal::Denied(format!(
                "creating needs a permit for the action `create`\n\n{cause}"
            )));
        }
        Ok(deed)
    }

    pub(super) fn plan_deed(&self, action: Action, decision: Decision, now: Time) -> Deed {
        let effects = if decision.reason.outcome() == Outcome::Permit {
            self.effects(Hearing::Ordinary, &action.request, now)
        } else {
            Ok(Vec::new())
        };
        match effects {
            Ok(effects) => Deed { action, decision, effects },
            Err(message) => Deed::denied(action, Reason::Unevaluable, message),
        }
    }

    /// Whether recording a permitted action could change a later decision or a duty, grants aside.
    pub fn leaves_a_trace(&self, decision: &Decision) -> bool {
        !decision.owed.is_empty() || self.remembers_actions()
    }

    pub fn reads_done(&self) -> bool {
        self.reads_done
    }

    /// Whether any action that is recorded now could matter later, but for the duties that it brings.
    pub fn remembers_actions(&self) -> bool {
        self.reads_done || !self.controller.program.effects.is_empty() || !self.duties.is_idle()
    }

    pub(super) fn act(
        &mut self,
        deed: &Deed,
        time: Time,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Refusal> {
        let Deed { action: Action { request, manner, overriding }, decision, effects } = deed;
        match (decision.reason.outcome(), manner) {
            (Outcome::Permit, _) | (Outcome::Deny, Manner::Whole | Manner::Begun) => {
                self.close_request(request, undo)
            }
            (_, Manner::Whole | Manner::Begun) if decision.reason == Reason::Duties => {
                self.suspend(request, &decision.owed, time, undo)
            }
            _ => {}
        }
        if decision.reason.outcome() != Outcome::Permit {
            return Ok(());
        }
        // Who may fulfil a group's duty is settled before an effect can move them.
        let fulfilled =
            if *manner == Manner::Begun { Vec::new() } else { self.slots_fulfilled(request) };
        let was_created = || {
            request.action == "create"
                && request.together_with.is_empty()
                && self.check_new(&request.resource).is_ok()
        };
        let creator = (*manner == Manner::Creation || *manner == Manner::Observed && was_created())
            .then_some(&request.subject);
        self.mark_grants(creator, undo).map_err(Refusal::Invalid)?;
        self.grants.spend(&decision.spends);
        if let Some(owner) = creator {
            let created = self.intern(&request.resource).map_err(Refusal::Invalid)?;
            self.ensure(Datum::Known(created), true, undo);
            self.grants.create(&request.resource, owner, time);
        }
        if let (Reason::Override, Some(reason)) = (decision.reason, overriding) {
            let new = Override {
                request: request.clone(),
                reason: reason.clone(),
                time,
                is_accepted: false,
            };
            undo.push(self.set_override(self.position + 1, Some(new)));
        }
        self.record_deed(request, effects, time, undo)?;
        if *manner == Manner::Begun {
            undo.push(
                self.duties
                    .set_unfinished(
                        self.position + 1,
                        Some((request.clone(), decision.owed.clone())),
                    )
                    .into(),
            );
        } else {
            self.finish(request, fulfilled, &decision.owed, time, undo);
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
        self.mark_grants(None, undo).map_err(Refusal::Invalid)?;
        self.finish(&request, self.slots_fulfilled(&request), &owed, time, undo);
        Ok(())
    }

    /// Only a complete action is a deed that `once` and `did` can count.
    fn finish(
        &mut self,
        request: &Request,
        fulfilled: Vec<Slot>,
        owed: &[Owed],
        time: Time,
        undo: &mut Vec<Undo>,
    ) {
        self.grants.record(&request.subject, &request.action, request.resources(), time);
        fulfilled.into_iter().for_each(|slot| self.fulfil(slot, time, undo));
        self.open_duties(owed, time, undo);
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
