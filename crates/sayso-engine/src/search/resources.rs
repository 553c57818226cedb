//! The resources that one subject may be permitted.

use foldhash::HashSet;
use sayso_lang::Request;
use sayso_lang::condition::{Atom, Part, Speaker, Term};
use sayso_lang::program::Target;
use sayso_lang::value::Entity;
use sayso_lang::vocabulary::TypeId;

use super::conditions::{Domains, Frame, Slot};
use super::indexes::is_permit;
use super::narrow::{Narrower, Set, entities};
use super::speakers::is_open;
use crate::IndexSet;
use crate::decide::{Decider, Match, Miss};
use crate::lineage::Trace;
use crate::store::{EntityId, Nodes, Val};
use crate::voice::{SUBJECT, Voice};

/// Up to this many people who say the same are asked one by one.
const FEW_SPEAKERS: usize = 2;

fn permits(voice: Voice<'_>) -> impl Iterator<Item = Match<'_>> {
    let all =
        (0..voice.loaded.program.statements.len()).map(move |position| Match { voice, position });
    all.filter(|each| is_permit(each.statement()))
}

impl<'e> Narrower<'_, 'e> {
    pub fn resources(&mut self, names_fields: bool) -> Option<Set> {
        let engine = self.engine();
        self.decider.turn_to_element(0);
        let id = self.resource_type();
        if !self.decider.holds_role() {
            return Some(Set::default());
        }
        // Aliases, and columns that are nested by name alone, are in no index.
        if id.is_tabular()
            && (engine.lineage.graph.has_tables(&engine.store.pool)
                || id == TypeId::COLUMN && names_fields)
        {
            return None;
        }
        let mut all = self.by_statements()?;
        let unnamed = self.by_people_and_grants()?;
        self.add(&mut all, unnamed)?;
        if id.is_tabular() {
            return self.tables_around(&all);
        }
        let derived = self.derived(id, &all)?;
        self.add(&mut all, derived).map(|()| all)
    }

    /// A statement on a table bears on its columns, and one on a column on what holds it.
    fn tables_around(&self, nodes: &Set) -> Option<Set> {
        let values = &self.decider.solver.values;
        let below = self.below(&entities(nodes).collect::<Vec<_>>(), true)?;
        let tables: Vec<_> =
            entities(&below).filter(|&node| values.type_of(node).is_tabular()).collect();
        self.collect(self.decider.solver.hierarchy(true).above(&tables).iter())
    }

    /// By the controller's permits and its functions'.
    fn by_statements(&mut self) -> Option<Set> {
        let engine = self.engine();
        let ways: &[_] =
            if self.seeks_tables() { &[Miss::Subject] } else { &[Miss::Subject, Miss::Field] };
        let permits = engine.permits_naming(SUBJECT, &self.decider.solver.asking.above_subject);
        self.by_some_element(self.decider.elements[0].asked, |narrower| {
            let mut all = Set::default();
            for &permit in &permits {
                if narrower.misses(permit, ways) {
                    continue;
                }
                let found = narrower.reach(permit).or_else(|| {
                    let function = Trace::Function(permit.statement().function?);
                    let readers = engine.lineage.graph.readers(&engine.store.pool);
                    narrower.collect(readers.made(function).iter().copied())
                })?;
                narrower.add(&mut all, found)?;
            }
            Some(all)
        })
    }

    /// These are the same for every type and field.
    fn by_people_and_grants(&mut self) -> Option<Set> {
        let engine = self.engine();
        let granted = engine.granted_to(&self.decider.request.subject, self.limit)?;
        let granted: Vec<_> =
            granted.iter().filter_map(|each| engine.store.pool.find(each)).collect();
        let mut all = self.below(&granted, false)?;
        if engine.speakers.said.is_empty() {
            return Some(all);
        }
        let index = engine.speaker_index();
        let above = self.decider.solver.asking.above_subject.clone();
        let naming = above.iter().flat_map(|node| index.naming(node));
        let own = above.iter().filter(|&node| engine.voice(node).is_some());
        let mut speakers = self.collect(naming.chain(own))?;
        (index.open().len() <= self.limit).then_some(())?;
        for alike in index.open() {
            self.add_alike(alike, &mut speakers, &mut all)?;
        }
        let mut people = Set::default();
        for speaker in entities(&speakers) {
            if engine.voice(speaker).is_some_and(|voice| self.may_admit(voice)) {
                self.add(&mut people, index.delegating_to(speaker).chain([speaker]))?;
            }
        }
        let theirs = self.about(&people, true)?;
        // A field is about the people of its categories too, in every record of its type.
        let mut categories = engine.fields.iter().flatten().flat_map(|field| &field.categories);
        if categories.any(|&category| theirs.contains(&Val::from(category))) {
            return None;
        }
        self.add(&mut all, theirs).map(|()| all)
    }

    fn may_admit(&mut self, voice: Voice<'e>) -> bool {
        permits(voice).any(|permit| !self.misses(permit, &[Miss::Subject]))
            || voice.loaded.program.stances.iter().flat_map(|stance| &stance.open_to).any(
                |&target| {
                    self.refuel_for(voice);
                    self.decider.covers(voice, target, SUBJECT, 0, true) != Ok(false)
                },
            )
    }

    /// Reads once a program that many people say, with `me` unknown. Each way in which it can admit
    /// the subject gives either those who may mean it, or resources.
    fn add_alike(
        &mut self,
        alike: &HashSet<EntityId>,
        speakers: &mut Set,
        resources: &mut Set,
    ) -> Option<()> {
        if alike.len() <= FEW_SPEAKERS {
            return self.add(speakers, alike.iter().copied());
        }
        let voice = self.engine().voice(*alike.iter().next()?)?;
        let frame = Frame { is_anyone: true, ..Frame::of(voice) };
        let stances = voice.loaded.program.stances.iter().map(|stance| (&stance.open_to, None));
        let permits = permits(voice).map(|permit| (&permit.statement().subjects, Some(permit)));
        for (targets, permit) in permits.chain(stances) {
            if permit.is_some_and(|permit| self.misses(permit, &[])) {
                continue;
            }
            for &target in targets.iter().filter(|&&target| is_open(target, voice.loaded)) {
                let mut domains = Domains::default();
                if !self.may_take_in(target, frame, &mut domains)
                    || permit.is_some_and(|permit| !self.may_hold(permit, frame, &mut domains))
                {
                    continue;
                }
                match (domains.take(Slot::Me), domains.take(Slot::Sought)) {
                    (Some(meaning), _) => self.add(speakers, meaning)?,
                    (None, Some(found)) => self.add(resources, found)?,
                    (None, None) => self.add(speakers, alike.iter().copied())?,
                }
            }
        }
        Some(())
    }

    fn may_take_in(&mut self, target: Target, frame: Frame<'e>, domains: &mut Domains) -> bool {
        let Target::Category(relation) = target else {
            return self.decider.covers(frame.voice, target, SUBJECT, 0, true) != Ok(false);
        };
        let atom = Atom { relation, arguments: vec![Term::Request(Part::Subject)], purpose: None };
        self.restart();
        self.atom(Some(&Speaker::Own), &atom, frame, domains).is_ok()
    }

    /// The objects of a type that may be permitted through a source. `direct` holds all of that
    /// type that may be permitted otherwise, and all that people and grants may permit.
    fn derived(&mut self, id: TypeId, direct: &Set) -> Option<Set> {
        let engine = self.engine();
        let readers = || engine.lineage.graph.readers(&engine.store.pool);
        if readers().made(Trace::Type(id)).is_empty() {
            return Some(Set::default());
        }
        let mut types = IndexSet::from_iter([id]);
        let mut next = 0;
        while let Some(&each) = types.get_index(next) {
            types.extend(readers().source_types(each).filter(|_| !each.is_tabular()));
            next += 1;
        }
        let mut sources = direct.clone();
        let traced = types.iter().skip(1).try_for_each(|&each| {
            let more = if each.is_tabular() {
                self.collect(readers().made(Trace::Tables).iter().copied())
            } else {
                self.of_type(each)
            };
            self.add(&mut sources, more?)
        });
        let (readers, sources) = (readers(), entities(&sources).collect::<Vec<_>>());
        let onward = |node| readers.made(Trace::Source(node)).iter().copied();
        traced
            .and_then(|()| self.collect(Nodes::reach(&sources, self.limit, onward).iter()))
            .or_else(|| self.collect(readers.made(Trace::Type(id)).iter().copied()))
    }

    /// What the controller may permit of another type, as a source.
    fn of_type(&mut self, id: TypeId) -> Option<Set> {
        let (engine, asked) = (self.engine(), self.decider.request);
        let resource = Entity::new(engine.vocabulary.type_name(id), "");
        let request =
            Request { resource, together_with: Vec::new(), fields: Vec::new(), ..asked.clone() };
        let mut decider = Decider::new(engine, &request, self.decider.solver.now);
        decider.resolve().ok()?;
        decider.turn_to_purpose(self.decider.purpose);
        decider.turn_to_element(0);
        let Self { sought, limit, overlaid, .. } = *self;
        let mut found =
            Narrower { decider: &mut decider, sought, limit, overlaid, fuel: 0 }.by_statements()?;
        self.decider.solver.purpose_mattered |= decider.solver.purpose_mattered;
        // An id that only the other request knows means nothing to this one, and is no source.
        found.retain(|value| value.entity().is_some_and(|id| !id.is_local()));
        Some(found)
    }
}
