//! Replacing what a speaker says.

use std::sync::{Arc, Weak};

use sayso_lang::check::submission;
use sayso_lang::condition::Term;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::TypeId;
use sayso_lang::{Diagnostic, Source};

use super::{Attempt, Refusal, Undo};
use crate::memo::Dep;
use crate::solve::Solver;
use crate::store::{Datum, EntityId, Intern, Row};
use crate::voice::{Loaded, Said};
use crate::{Engine, IndexSet, budget};

pub(super) type Checked = Result<(), Box<Diagnostic>>;

impl Engine {
    pub(crate) fn submit(
        &mut self,
        speaker: &Entity,
        text: &Source,
        now: Time,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Vec<Diagnostic>> {
        let shared = self.speakers.compiled.get(text.text()).and_then(Weak::upgrade);
        if let (Some(loaded), Some(id)) =
            (shared, self.store.pool.entity(speaker, &self.vocabulary))
        {
            let same_origin = loaded.program.source.as_ref().is_none_or(|first| {
                (first.name(), first.first_line()) == (text.name(), text.first_line())
            });
            let origin = (!same_origin).then(|| Box::new((text.name().into(), text.first_line())));
            // On an error, compile the text afresh, so that the error is placed in this copy of it.
            if self.seat(id, Said { loaded, origin }, false, now, undo).is_ok() {
                return Ok(());
            }
        }
        let program = Arc::new(submission(&self.vocabulary, text)?);
        let loaded = Arc::new(Loaded::new(program, &mut self.store.pool, &self.vocabulary));
        let shared = Arc::downgrade(&loaded);
        let Some(id) = self.store.pool.entity(speaker, &self.vocabulary) else { return Ok(()) };
        self.seat(id, Said { loaded, origin: None }, true, now, undo)
            .map_err(|error| vec![*error])?;
        self.speakers.compiled.insert(text.text().into(), shared);
        Ok(())
    }

    /// Undoes a submission, which has just been attempted, if it makes a zombie of something that is
    /// about its speaker and has no sources.
    pub(super) fn refuse_clash(
        &mut self,
        speaker: &Entity,
        now: Time,
        change: Attempt<'_>,
        undo: Vec<Undo>,
    ) -> Result<Vec<Undo>, Refusal> {
        let Some(speaker) = self.store.pool.find(speaker).filter(|_| self.bound_count > 0) else {
            return Ok(undo);
        };
        let hierarchy = self.store.hierarchy();
        let mut about: Vec<_> =
            hierarchy.below(&hierarchy.said_about(Some(speaker)), usize::MAX).iter().collect();
        about.extend(self.inheriting_person(speaker, now));
        about.retain(|&entity| !self.lineage.graph.has_sources(self.origin(entity).object));
        let after = self.zombies_among(&about, now);
        if after.is_empty() {
            return Ok(undo);
        }
        self.roll_back(undo);
        let before: IndexSet<_> =
            self.zombies_among(&about, now).into_iter().map(|zombie| zombie.entity).collect();
        match after.iter().find(|zombie| !before.contains(&zombie.entity)) {
            Some(zombie) => Err(Refusal::Clash(format!(
                "it would make a zombie of {}. {}",
                zombie.entity, zombie.cause
            ))),
            None => self.attempt(change),
        }
    }

    /// What has been put in a derived object, other than its columns, and is about the person.
    fn inheriting_person(&self, person: EntityId, now: Time) -> Vec<EntityId> {
        let hierarchy = self.store.hierarchy();
        let derived = self.lineage.graph.versions.iter().map(|version| version.entity);
        let inside = derived.flat_map(|object| hierarchy.children(object));
        let tops: Vec<_> =
            inside.filter(|&each| self.store.pool.type_of(each) != TypeId::COLUMN).collect();
        let mut solver = Solver::new(self, now, budget::QUERY);
        let is_about = |&entity: &EntityId| {
            solver.people(entity, false).map_or(true, |people| people.contains(person))
        };
        hierarchy.below(&tops, usize::MAX).iter().filter(is_about).collect()
    }

    /// Makes `said` all that the speaker says. The cost of a text is checked only when it `is_new`.
    pub(crate) fn seat(
        &mut self,
        speaker: EntityId,
        said: Said,
        is_new: bool,
        now: Time,
        undo: &mut Vec<Undo>,
    ) -> Checked {
        let loaded = said.loaded.clone();
        undo.push(Undo::Speaker(speaker, self.replace_speaker(speaker, Some(said))));
        if self.vocabulary.types[self.store.pool.type_of(speaker).index()].principal {
            self.ensure(Datum::Known(speaker), true, undo);
        }
        self.check_me(speaker, &loaded)?;
        self.check_stratified(speaker, &loaded)?;
        if is_new && !self.is_replaying { self.check_cost(speaker, &loaded, now) } else { Ok(()) }
    }

    pub(super) fn replace_speaker(
        &mut self,
        speaker: EntityId,
        said: Option<Said>,
    ) -> Option<Said> {
        self.touch(Dep::Speaker(speaker));
        let old = self.speakers.said.remove(&speaker);
        old.iter().for_each(|old| self.set_said(speaker, &old.loaded, false));
        said.iter().for_each(|new| self.set_said(speaker, &new.loaded, true));
        self.speakers.said.extend(said.map(|new| (speaker, new)));
        old
    }

    fn set_said(&mut self, speaker: EntityId, loaded: &Loaded, present: bool) {
        let count = |total, own| if present { total + own } else { total - own };
        self.bound_count = count(self.bound_count, loaded.bound_count);
        self.joint_forbid_count = count(self.joint_forbid_count, loaded.joint_forbid_count);
        self.duty_actions.extend(loaded.duty_actions());
        self.searches.set_said(&self.store.pool, speaker, loaded, present);
        let program = &loaded.program;
        let relations = program
            .rows
            .iter()
            .map(|row| row.relation)
            .chain(program.rules.iter().map(|rule| rule.relation));
        relations.for_each(|relation| self.touch(Dep::Said(relation)));
        for entity in loaded.entities() {
            if self.store.name(entity) && self.store.may_have_children(entity) {
                self.touch(Dep::Principals);
            }
        }
        for row in &loaded.program.rows {
            let value = |term: &Term| {
                if let Term::Constant(id) = term { loaded.constant(*id) } else { speaker.into() }
            };
            let values: Row =
                std::iter::once(speaker.into()).chain(row.arguments.iter().map(value)).collect();
            self.store.said_mut(row.relation, row.arguments.len()).set(
                &values,
                row.purpose,
                present,
            );
        }
        let shared = loaded
            .program
            .rules
            .iter()
            .filter(|rule| rule.relation.index() < self.vocabulary.relations.len());
        for rule in shared {
            let speakers = self.speakers.with_rules.entry(rule.relation).or_default();
            if present {
                speakers.insert(speaker)
            } else {
                speakers.swap_remove(&speaker)
            };
        }
    }
}
