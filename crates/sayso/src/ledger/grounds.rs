//! Finds the entries that a decision may have rested on, by the entities that it concerned.

use std::collections::{BTreeSet, HashMap, HashSet};

use sayso_engine::{Engine, Manner, StoredDeed, StoredEvent};
use sayso_lang::ast::Change;
use sayso_lang::{Fact, Outcome, Request, entities_in};

use super::trial::changes;
use crate::durable::entry::Played;
use crate::{Entity, Time};

/// Of one subject's like actions, how many of the last are candidates.
const LIKE_ACTIONS: usize = 8;

/// Entries that count together or not at all, each perhaps for one of its changes only.
pub(super) type Piece = Vec<(u64, Option<usize>)>;

/// What a later change replaces.
#[derive(PartialEq, Eq, Hash)]
enum Topic {
    Fact(Fact),
    Attribute(Entity, String),
    Speaker(Entity),
}

struct Said {
    position: u64,
    number: Option<usize>,
    change: Option<(Change, Fact)>,
}

pub(super) struct Candidates {
    concerned: HashSet<Entity>,
    /// The positions at which facts were read, besides the action's.
    moments: BTreeSet<u64>,
    standing_tells: HashSet<u64>,
    reads_done: bool,
    /// The actions that tells count as deeds.
    deeds: HashSet<String>,
    /// The last word on each before each moment.
    topics: HashMap<Topic, Vec<Said>>,
    actions: HashMap<(Entity, String, Entity), Vec<u64>>,
    events: Vec<u64>,
}

/// Those that the request or its explanation names, and all that facts and lineage lead to from there.
fn concerned(engine: &Engine, request: &Request, explanation: &str, time: Time) -> HashSet<Entity> {
    let survey = engine.survey();
    let mut onward: HashMap<&Entity, Vec<&Entity>> = HashMap::new();
    for fact in &survey.facts {
        match fact {
            Fact::Edge { child, parent } if child.type_name() == "column" => {
                onward.entry(child).or_default().push(parent);
                onward.entry(parent).or_default().push(child);
            }
            Fact::Edge { child: from, parent: to } | Fact::About { resource: from, person: to } => {
                onward.entry(from).or_default().push(to)
            }
            Fact::Attribute { entity, value, .. } => {
                onward.entry(entity).or_default().extend(entities_in(value))
            }
            Fact::Row { .. } => {}
        }
    }
    let speakers = survey.programs.iter().filter_map(|(speaker, _)| speaker.as_ref());
    let parties = engine.grants().tells().iter().flat_map(|tell| [&tell.sender, &tell.receiver]);
    let everyone = survey.known.iter().chain(speakers).chain(parties);
    let named = everyone.filter(|entity| explanation.contains(&entity.to_string()));
    let brought = request.parents.iter().chain(&request.people).map(|edge| &edge.1);
    let asked = request.resources().chain([&request.subject]).chain(&request.role).chain(brought);
    let mut open: Vec<_> = named.chain(asked).cloned().collect();
    for lineage in request.resources().filter_map(|resource| engine.sources(resource, time).ok()) {
        open.extend(lineage.nodes.iter().filter_map(|node| node.entity.parse().ok()));
    }
    let mut concerned = HashSet::new();
    while let Some(entity) = open.pop() {
        let next = onward.get(&entity).into_iter().flatten().copied().cloned();
        if !concerned.contains(&entity) {
            open.extend(next);
            concerned.insert(entity);
        }
    }
    concerned
}

impl Candidates {
    /// `engine` is the state in which the decision was made.
    pub fn new(
        engine: &Engine,
        request: &Request,
        explanation: &str,
        time: Time,
        moments: BTreeSet<u64>,
    ) -> Self {
        let tells = engine.grants().tells().iter().zip(engine.tell_positions());
        let deeds = engine.grants().tells().iter().flat_map(|tell| tell.formula.deed_actions());
        Self {
            concerned: concerned(engine, request, explanation, time),
            moments,
            standing_tells: tells.filter(|(tell, _)| tell.stands()).map(|(_, &at)| at).collect(),
            reads_done: engine.reads_done(),
            deeds: deeds.map(ToString::to_string).collect(),
            topics: HashMap::new(),
            actions: HashMap::new(),
            events: Vec::new(),
        }
    }

    /// Takes the entries before the action, in order.
    pub fn consider(&mut self, entry: &Played) {
        let (Some(event), position) = (&entry.record.event, entry.position) else { return };
        for (number, change) in changes(event).enumerate() {
            if let Some(topic) = self.topic_of(&change.1) {
                self.note(
                    topic,
                    Said { position, number: Some(number), change: Some(change.clone()) },
                );
            }
        }
        let concerns = |entity| self.concerned.contains(entity);
        let is_candidate = match event {
            StoredEvent::Submitted { speaker, .. } if concerns(speaker) => {
                return self.note(
                    Topic::Speaker(speaker.clone()),
                    Said { position, number: None, change: None },
                );
            }
            StoredEvent::Acted(deed) => return self.consider_action(deed, position),
            StoredEvent::Told(telling) => {
                self.standing_tells.contains(&position) && concerns(&telling.receiver)
            }
            StoredEvent::Settled { request, .. } => {
                concerns(&request.subject) && concerns(&request.resource)
            }
            StoredEvent::Derived { derivation, .. } => concerns(&derivation.object),
            StoredEvent::Ingested(reports) => reports.iter().any(|report| {
                let aliases = report.aliases.iter().flat_map(|(a, b)| [a, b]);
                let mut datasets =
                    report.outputs.keys().chain(report.columns.keys()).chain(aliases);
                datasets.any(|name| self.concerned.contains(&Entity::new("dataset", name)))
            }),
            _ => false,
        };
        self.events.extend(is_candidate.then_some(position));
    }

    fn consider_action(&mut self, deed: &StoredDeed, position: u64) {
        let request = &*deed.request;
        let is_read = (self.reads_done || self.deeds.contains(&request.action))
            && self.concerned.contains(&request.subject);
        let creates = deed.manner == Manner::Creation || request.action == "create";
        if deed.reason.outcome() == Outcome::Permit
            && (is_read || creates)
            && request.resources().any(|resource| self.concerned.contains(resource))
        {
            let like = (request.subject.clone(), request.action.clone(), request.resource.clone());
            let positions = self.actions.entry(like).or_default();
            // The first stays too, since a rule may ask how long ago something was done.
            if positions.len() > LIKE_ACTIONS {
                positions.remove(1);
            }
            positions.push(position);
        }
    }

    fn topic_of(&self, fact: &Fact) -> Option<Topic> {
        let concerns = |entity| self.concerned.contains(entity);
        match fact {
            Fact::Attribute { entity, name, .. } => {
                concerns(entity).then(|| Topic::Attribute(entity.clone(), name.clone()))
            }
            Fact::Edge { child: from, .. } | Fact::About { resource: from, .. } => {
                concerns(from).then(|| Topic::Fact(fact.clone()))
            }
            Fact::Row { values, .. } => {
                values.iter().flat_map(entities_in).all(concerns).then(|| Topic::Fact(fact.clone()))
            }
        }
    }

    fn note(&mut self, topic: Topic, new: Said) {
        let all = self.topics.entry(topic).or_default();
        if let Some(last) = all.last() {
            // Retracting another value of an attribute changes nothing.
            if let (Some((_, held)), Some((Change::Retract, other))) = (&last.change, &new.change)
                && held != other
            {
                return;
            }
            if self.moments.range(last.position..new.position).next().is_none() {
                all.pop();
            }
        }
        all.push(new);
    }

    /// What adds something, and then what withdraws something.
    pub fn pieces(self) -> [Vec<Piece>; 2] {
        let mut pieces = [Vec::new(), Vec::new()];
        for all in self.topics.into_values() {
            let withdraws = |said: &Said| matches!(said.change, Some((Change::Retract, _)));
            let (withdrawals, additions): (Vec<_>, Vec<_>) = all.into_iter().partition(withdraws);
            let place = |said: &Said| (said.position, said.number);
            pieces[0]
                .extend((!additions.is_empty()).then(|| additions.iter().map(place).collect()));
            pieces[1].extend(withdrawals.iter().map(|said| vec![place(said)]));
        }
        let whole = self.events.into_iter().chain(self.actions.into_values().flatten());
        pieces[0].extend(whole.map(|position| vec![(position, None)]));
        pieces.iter_mut().for_each(|pieces| pieces.sort_unstable());
        pieces
    }
}
