//! What narrowing for resources and for subjects share. Whatever is permitted is matched by some
//! permit, open stance or grant, so the union of what those can reach holds every answer.

use sayso_lang::program::Target;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{AttributeId, PurposeId, TypeId};
use sayso_lang::{Request, Sought};

use super::conditions::{Domains, Frame, Slot};
use super::{Query, names};
use crate::decide::{Decider, Match, Miss};
use crate::lineage::Trace;
use crate::store::{EntityId, Link, Nodes, Val};
use crate::voice::{RESOURCE, SUBJECT, Voice};
use crate::{Engine, IndexSet};

/// As an `Option`, `None` stands for too many values, or for no telling which.
pub type Set = IndexSet<Val>;

/// The steps that evaluation may take for each value that the limit allows.
const STEPS_PER_VALUE: u64 = 16;
/// For one test of one person's statement. There can be as many of those as the limit.
const PERSONAL_STEPS: u64 = 2_000;

pub struct Narrower<'d, 'e> {
    /// Its request has a stand-in for what is sought.
    pub decider: &'d mut Decider<'e>,
    pub sought: Sought,
    /// The most values in any set.
    pub limit: usize,
    /// Those that the request gives to each answer, which the stored values say nothing of.
    pub overlaid: &'d [AttributeId],
    /// How many more goals of the present condition may be looked at.
    pub fuel: u32,
}

pub fn entities(set: &Set) -> impl Iterator<Item = EntityId> {
    set.iter().filter_map(|value| value.entity())
}

/// A superset of the answers, among entities of other types, unless that takes more than `limit`.
pub(super) fn candidates(
    engine: &Engine,
    query: &Query<'_>,
    template: &Request,
    limit: usize,
    now: Time,
) -> Option<Vec<Entity>> {
    let (sought, request) = (query.sought, template);
    let open = sought.part_of(request);
    // Edges on each answer can change what any `in` or `about` says.
    if request.parents.iter().chain(&request.people).any(|(entity, _)| *entity == open) {
        return None;
    }
    let given = request.properties.iter().filter(|(entity, ..)| *entity == open);
    let overlaid: Vec<_> =
        given.filter_map(|(_, name, _)| engine.vocabulary.attribute_id(name)).collect();
    let mut decider = Decider::new(engine, template, now);
    let purpose = decider.resolve().ok()?;
    let mut narrower =
        Narrower { decider: &mut decider, sought, limit, overlaid: &overlaid, fuel: 0 };
    let found = narrower.under(purpose, |narrower| match sought {
        Sought::Subjects => narrower.subjects(),
        _ => narrower.resources(!query.request.fields.is_empty()),
    })?;
    Some(names(&decider.solver.values, &found))
}

impl<'e> Narrower<'_, 'e> {
    pub fn engine(&self) -> &'e Engine {
        self.decider.solver.engine
    }

    /// A request with no purpose must be permitted for the unnamed one, and `any` for some one.
    pub fn under(
        &mut self,
        purpose: Option<PurposeId>,
        mut narrow: impl FnMut(&mut Self) -> Option<Set>,
    ) -> Option<Set> {
        let purposes: Vec<_> = match purpose {
            Some(PurposeId::ANY) => self.decider.solver.engine.purposes_to_try().collect(),
            one => vec![one.unwrap_or(PurposeId::ANY)],
        };
        let mut all = Set::default();
        self.decider.solver.purpose_mattered = false;
        for purpose in purposes {
            self.decider.turn_to_purpose(purpose);
            let found = narrow(self)?;
            self.add(&mut all, found)?;
            if !self.decider.solver.purpose_mattered {
                break;
            }
        }
        Some(all)
    }

    /// Every element that a request asks for must be permitted, so any one of them may narrow.
    pub fn by_some_element(
        &mut self,
        asked: EntityId,
        mut narrow: impl FnMut(&mut Self) -> Option<Set>,
    ) -> Option<Set> {
        self.decider.field_mattered = true;
        let mut is_previous_tried = false;
        for position in 0..self.decider.elements.len() {
            let element = &self.decider.elements[position];
            let is_alike =
                is_previous_tried && element.like_previous && !self.decider.field_mattered;
            is_previous_tried = element.wanted && element.asked == asked;
            if is_previous_tried && !is_alike {
                self.decider.field_mattered = false;
                self.decider.turn_to_element(position);
                if let Some(found) = narrow(self) {
                    return Some(found);
                }
            }
        }
        None
    }

    pub fn add(&self, all: &mut Set, more: impl IntoIterator<Item = impl Into<Val>>) -> Option<()> {
        more.into_iter().try_for_each(|value| {
            all.insert(value.into());
            (all.len() <= self.limit).then_some(())
        })
    }

    pub fn collect(&self, values: impl IntoIterator<Item = impl Into<Val>>) -> Option<Set> {
        let mut all = Set::default();
        self.add(&mut all, values).map(|()| all)
    }

    /// Allows the solver work in proportion to the limit.
    pub fn refuel(&mut self) {
        self.decider.solver.steps = STEPS_PER_VALUE * self.limit as u64;
    }

    /// For a test, which narrows nothing if it runs out.
    pub fn refuel_for(&mut self, voice: Voice<'e>) {
        self.refuel();
        let steps = &mut self.decider.solver.steps;
        *steps = if voice.speaker.is_some() { PERSONAL_STEPS } else { PERSONAL_STEPS.max(*steps) };
    }

    /// Whether the statement surely fails to match in one of these ways.
    pub fn misses(&mut self, statement: Match<'e>, ways: &[Miss]) -> bool {
        self.refuel_for(statement.voice);
        let common = [Miss::Action, Miss::Purpose, Miss::Declared];
        common.iter().chain(ways).any(|&way| self.decider.misses(statement, way) == Ok(true))
    }

    pub fn below(&self, nodes: &[EntityId], sees_request: bool) -> Option<Set> {
        self.collect(self.decider.solver.hierarchy(sees_request).below(nodes, self.limit).iter())
    }

    /// What a permit that matches the rest of the request can reach, by its targets or else by its
    /// condition.
    pub fn reach(&mut self, permit: Match<'e>) -> Option<Set> {
        let (frame, mut domains) = (Frame::of(permit.voice), Domains::default());
        if !self.may_hold(permit, frame, &mut domains) {
            return Some(Set::default());
        }
        let statement = permit.statement();
        let targets = if self.sought == Sought::Subjects {
            &statement.subjects
        } else {
            &statement.resources
        };
        let by_targets = self.targets(permit.voice, targets);
        [by_targets, domains.take(Slot::Sought)].into_iter().flatten().min_by_key(Set::len)
    }

    pub fn targets(&mut self, voice: Voice<'e>, targets: &[Target]) -> Option<Set> {
        let mut all = Set::default();
        for &target in targets {
            let found = self.target(voice, target)?;
            self.add(&mut all, found)?;
        }
        Some(all)
    }

    fn target(&mut self, voice: Voice<'e>, target: Target) -> Option<Set> {
        let dimension = if self.sought == Sought::Subjects { SUBJECT } else { RESOURCE };
        let (purpose, element) = (self.decider.purpose, self.decider.element);
        self.refuel();
        match (target, voice.node(target)) {
            (Target::Category(relation), _) => {
                let solver = &mut self.decider.solver;
                let members = solver.column(voice.speaker, relation, &[Val::FREE], 0, purpose);
                self.collect(members.ok()?)
            }
            (Target::Every(id), _) if id.is_tabular() && self.seeks_tables() => None,
            // What covers the stand-in covers every answer, as the category of a field does.
            _ if self.decider.covers(voice, target, dimension, element, false) != Ok(false) => None,
            (_, Some(node)) => self.below(&[node], true),
            (_, None) => Some(Set::default()),
        }
    }

    pub fn resource_type(&self) -> TypeId {
        self.decider.solver.values.type_of(self.decider.solver.asking.asked)
    }

    pub fn seeks_tables(&self) -> bool {
        self.sought == Sought::Resources && self.resource_type().is_tabular()
    }

    /// All that is about one of `people`, by a fact or through lineage, and perhaps more.
    pub fn about(&self, people: &Set, sees_request: bool) -> Option<Set> {
        let (engine, hierarchy) = (self.engine(), self.decider.solver.hierarchy(sees_request));
        let mut tops = Set::default();
        for person in entities(people) {
            if engine.store.table_of(Link::Person).select(&[Val::FREE, person.into()]).len()
                > self.limit
            {
                return None;
            }
            self.add(&mut tops, hierarchy.said_about(Some(person)))?;
        }
        let graph = &engine.lineage.graph;
        let readers = graph.readers(&engine.store.pool);
        let has_met_table = std::cell::Cell::new(false);
        let onward = |node| {
            let is_table = self.decider.solver.values.type_of(node).is_tabular();
            let is_first_table = is_table && !has_met_table.replace(true);
            let trace = if is_first_table { Trace::Tables } else { Trace::Source(node) };
            let made = readers.made(trace).iter().chain(graph.names(node));
            hierarchy.children(node).chain(made.copied())
        };
        self.collect(Nodes::reach(&entities(&tops).collect::<Vec<_>>(), self.limit, onward).iter())
    }
}
