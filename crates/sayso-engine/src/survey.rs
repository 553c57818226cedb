//! The state by name, and questions about single purposes, for comparing two engines.

use std::sync::Arc;

use sayso_lang::ast::Mark;
use sayso_lang::program::Program;
use sayso_lang::value::{Entity, Time, Value};
use sayso_lang::vocabulary::{AttributeId, PurposeId, RelationId};
use sayso_lang::{Fact, Request};

use crate::decide::Decider;
use crate::store::{Intern, Link, Table, Val, Values};
use crate::{Decision, Engine, IndexSet, budget};

/// All that decisions rest on, apart from the vocabulary and the shape of the lineage.
#[derive(Default)]
pub struct Survey {
    /// With the rows of `done`, `due` and `violated`, and the edges among actions and purposes.
    pub facts: Vec<Fact>,
    pub marks: Vec<(Mark, Entity)>,
    /// The controller's comes first.
    pub programs: Vec<(Option<Entity>, Arc<Program>)>,
    pub known: Vec<Entity>,
    pub derived: Vec<Entity>,
    /// Those that a verdict, a waiting request or a derivation names.
    pub singled_out: Vec<Entity>,
    /// Whether anything is owned or has been told. Grants can read any fact, and name anyone.
    pub has_grants: bool,
}

impl Engine {
    pub fn survey(&self) -> Survey {
        let (values, graph) = (Values::over(&self.store.pool), &self.lineage.graph);
        let mut survey = Survey { facts: self.stored_facts(), ..Survey::default() };
        survey.has_grants = !self.grants.tells().is_empty();
        survey.programs.push((None, self.controller.program.clone()));
        for id in self.store.pool.entities() {
            let marks = self.store.node(id).map(|node| node.marks).unwrap_or_default();
            let marks = [Mark::Strict, Mark::Lenient, Mark::Review]
                .into_iter()
                .filter(|&mark| marks.has(mark));
            survey.marks.extend(marks.map(|mark| (mark, values.name(id))));
            survey.has_grants |= self.grants.may_grant_to(values.key(id));
            survey.known.extend(self.store.is_known(id).then(|| values.name(id)));
            survey.derived.extend(graph.object(id).version.map(|_| values.name(id)));
            let said = self.speakers.said.get(&id);
            survey
                .programs
                .extend(said.map(|said| (Some(values.name(id)), said.loaded.program.clone())));
        }
        let makers = graph
            .versions
            .iter()
            .flat_map(|version| version.arguments.iter().copied().chain(version.creator()));
        survey.singled_out.extend(makers.chain(graph.aliased()).map(|id| values.name(id)));
        let requests = self
            .verdicts
            .requests()
            .flat_map(|request| request.resources().chain([&request.subject]));
        survey.singled_out.extend(requests.chain(self.duties.waiting_parties()).cloned());
        survey
    }

    fn stored_facts(&self) -> Vec<Fact> {
        let (store, vocabulary, values) =
            (&self.store, &self.vocabulary, Values::over(&self.store.pool));
        let rows = |table: &Table| -> Vec<Vec<Value>> {
            table
                .select(&[])
                .map(|(_, row)| row.iter().filter_map(|&value| values.export(value)).collect())
                .collect()
        };
        let pairs = |table| {
            rows(table).into_iter().filter_map(|row| match <[Value; 2]>::try_from(row) {
                Ok([Value::Entity(entity), value]) => Some((entity, value)),
                _ => None,
            })
        };
        let links = |link| store.links(link).map(|(from, to)| (values.name(from), values.name(to)));
        let mut facts: Vec<_> =
            links(Link::Parent).map(|(child, parent)| Fact::Edge { child, parent }).collect();
        facts
            .extend(links(Link::Person).map(|(resource, person)| Fact::About { resource, person }));
        for (table, id) in store.attributes.iter().zip(0..) {
            let name = vocabulary.attribute_name(AttributeId(id));
            facts.extend(pairs(table).map(|(entity, value)| Fact::Attribute {
                entity,
                name: name.into(),
                value,
            }));
        }
        for (stored, name) in store.rows.iter().zip(vocabulary.relations.keys()) {
            let row = |values, purpose| Fact::Row { relation: name.clone(), values, purpose };
            facts.extend(rows(&stored.plain).into_iter().map(|values| row(values, None)));
            for mut values in rows(&stored.marked) {
                if let Some(Value::Entity(purpose)) = values.pop() {
                    facts.push(row(values, Some(purpose.id().into())));
                }
            }
        }
        facts
    }

    /// The fields of the request's resources.
    pub fn fields_of(&self, request: &Request, now: Time) -> Vec<String> {
        let mut decider = Decider::new(self, request, now);
        _ = decider.resolve();
        let fields: IndexSet<_> =
            decider.elements.iter().filter_map(|element| element.field()).collect();
        fields.into_iter().map(String::from).collect()
    }

    /// Decides for one purpose, where `ANY` is the unnamed one. Also gives whether another purpose
    /// could have fared differently.
    pub fn decide_under(
        &self,
        request: &Request,
        purpose: PurposeId,
        now: Time,
    ) -> (Decision, bool) {
        let mut decider = Decider::new(self, request, now);
        let decision = decider.decide_under(Some(purpose));
        let has_cases = !self.verdicts.is_empty() || self.duties.waiting_parties().next().is_some();
        (decision, decider.solver.purpose_mattered || has_cases)
    }

    /// Whether the controller has a row like this under some purpose; `None` matches any value.
    pub fn has_row_like(&self, relation: RelationId, pattern: &[Option<Value>], now: Time) -> bool {
        let mut solver = crate::solve::Solver::new(self, now, budget::PEOPLE);
        let interned = pattern.iter().map(|value| match value {
            Some(value) => solver.values.value(value, &self.vocabulary),
            None => Some(Val::FREE),
        });
        let Some(pattern) = interned.collect::<Option<Vec<_>>>() else { return false };
        for purpose in self.purposes() {
            if solver.has_row(None, relation, &pattern, purpose) == Ok(true) {
                return true;
            }
            if !solver.purpose_mattered {
                break;
            }
        }
        false
    }
}
