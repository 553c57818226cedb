//! Which objects are zombies, and why: the bound, whose it is, and a request that breaks it.

use std::sync::Arc;

use sayso_lang::Request;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::{PurposeId, TypeId};
use serde::Serialize;

use super::Account;
use crate::decide::Decider;
use crate::derived::{Cause, Clash, Status};
use crate::lineage::Object;
use crate::store::EntityId;
use crate::{Engine, IndexSet};

/// An object that breaks a bound.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Zombie {
    /// As it is written in a policy.
    pub entity: String,
    /// The bound, the statement that it clashes with and a witness, in a few lines of text.
    pub cause: String,
}

impl Engine {
    /// In order of their names.
    pub fn zombies(&self, now: Time) -> Vec<Zombie> {
        let types = (0..).map(TypeId).zip(&self.store.known);
        let types = types.filter(|(id, _)| !id.is_declared_by_name() && *id != TypeId::FUNCTION);
        self.zombies_among(&types.flat_map(|(_, known)| known).copied().collect::<Vec<_>>(), now)
    }

    pub(crate) fn zombies_among(&self, entities: &[EntityId], now: Time) -> Vec<Zombie> {
        if self.bound_count == 0 {
            return Vec::new();
        }
        let request = Decider::no_request();
        let mut tester = Decider::tester(self, &request, now);
        let objects: IndexSet<_> =
            entities.iter().map(|&entity| self.origin(entity).object).collect();
        let mut zombies: Vec<_> = objects
            .into_iter()
            .filter_map(|object| {
                let cause = tester.finding(object).cause?;
                Some(Zombie {
                    entity: self.origin_name(object, None),
                    cause: tester.cause_account(object, cause, false).to_string(),
                })
            })
            .collect();
        zombies.sort_by(|a, b| a.entity.cmp(&b.entity));
        zombies
    }
}

impl Decider<'_> {
    /// `None` if the present element's object is sound.
    pub(super) fn zombie_account(&mut self) -> Option<Account> {
        let mut object = self.elements[self.element].object;
        let finding = self.finding_as_asked(object);
        let described = object.entity.is_local() || !Arc::ptr_eq(&finding, &self.finding(object));
        let (mut cause, mut lineage) = (finding.cause?, vec![self.hop(object, None)]);
        while let Cause::Discloses(source) = cause {
            (object, cause) = (source, self.finding(source).cause?);
            lineage.push(self.hop(source, None));
        }
        let mut account = self.cause_account(object, cause, described && object.version.is_none());
        account.summary = match &lineage[..] {
            [_, .., last] => {
                format!("It discloses {}, which is a zombie. {}", last.entity, account.summary)
            }
            _ => format!("It is a zombie. {}", account.summary),
        };
        if lineage.len() > 1 {
            account.lineage = lineage;
        }
        Some(account)
    }

    fn cause_account(&mut self, object: Object, cause: Cause, described: bool) -> Account {
        let summary = match cause {
            Cause::Discloses(source) => {
                format!("It discloses {}, which is a zombie.", self.hop(source, None).entity)
            }
            Cause::OverBudget => {
                "Testing its bounds takes more steps than the budget allows.".into()
            }
            Cause::Clash(clash) => {
                return self.with_memo(|decider| {
                    decider.as_tester(described, |tester| {
                        tester.within(object, |tester| tester.clash_account(clash))
                    })
                });
            }
        };
        Account { summary, ..Account::default() }
    }

    fn clash_account(&mut self, clash: Clash) -> Account {
        self.turn_to_subject(clash.subject);
        self.turn_to_action(clash.action);
        self.turn_to_purpose(clash.purpose);
        self.turn_to_element(clash.element);
        self.trace = Some(Vec::new());
        let (whose, mut statements) = self.broken_bounds(clash.broken);
        let cell = self.traced(|tester| tester.raw().1.ruling());
        let clashing = self.raw_account(&[&cell]);
        statements.extend(clashing.statements);
        let breach = if clash.broken == Status::OUTSIDE {
            format!("The limit set by {whose} leaves out the witness, yet that is allowed.")
        } else {
            format!("The witness is demanded by {whose}, yet it is not allowed.")
        };
        Account {
            summary: format!("{breach} {}", clashing.summary),
            witness: Some(self.witness_request(clash).to_string()),
            statements,
            ..clashing
        }
    }

    fn witness_request(&self, clash: Clash) -> Request {
        let (values, vocabulary, element) =
            (&self.solver.values, &self.solver.engine.vocabulary, &self.elements[clash.element]);
        let purpose = match (clash.broken, clash.purpose) {
            _ if vocabulary.purposes.len() == 1 => None,
            (Status::DEMANDED_SOMEHOW, _) | (_, PurposeId::ANY) => Some("any"),
            (_, purpose) => Some(vocabulary.purpose_name(purpose)),
        };
        Request {
            fields: element
                .field()
                .filter(|_| self.elements.len() > 1)
                .map(String::from)
                .into_iter()
                .collect(),
            purpose: purpose.map(String::from),
            ..Request::new(
                values.name(clash.subject),
                vocabulary.action_name(clash.action).into(),
                values.name(element.asked),
            )
        }
    }
}
