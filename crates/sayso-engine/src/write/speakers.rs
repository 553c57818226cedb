//! Replacing what a speaker says, and the checks that depend on who it is and on the others.

use std::sync::{Arc, Weak};

use sayso_lang::check::{submission, unstratified};
use sayso_lang::condition::{Speaker, Term};
use sayso_lang::graph::Components;
use sayso_lang::program::Read;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{PurposeId, RelationId, Type, TypeId};
use sayso_lang::{Diagnostic, Problem, Source};

use super::{Attempt, Refusal, Undo};
use crate::memo::Dep;
use crate::solve::Solver;
use crate::store::{Datum, EntityId, Intern, Row, Values};
use crate::voice::{Loaded, Said, Voice};
use crate::{Engine, IndexSet, budget};

type Checked = Result<(), Box<Diagnostic>>;

/// A relation as someone says it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// `None` is the controller.
    Of(Option<EntityId>, RelationId),
    /// Stands for the relation of every speaker.
    Anyones(RelationId),
}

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

    /// The checker cannot know the type of `me`, since any speaker may say the same text.
    fn check_me(&self, speaker: EntityId, loaded: &Loaded) -> Checked {
        let values = Values::over(&self.store.pool);
        for row in &loaded.program.rows {
            let columns = &loaded.program.relation(&self.vocabulary, row.relation).1.columns;
            let misfit = |&(term, column): &(&Term, &Type)| {
                *term == Term::Me && !values.fits(speaker.into(), column)
            };
            if let Some((_, column)) = row.arguments.iter().zip(columns).find(misfit) {
                let message = format!(
                    "expected `{}`, but `me` is `{}`",
                    self.vocabulary.describe(column),
                    values.name(speaker)
                );
                return Err(Box::new(row.place.report(Problem::new(message))));
            }
        }
        Ok(())
    }

    fn reads_of(&self, node: Node) -> Vec<(Node, Option<&Read>)> {
        let (speaker, relation) = match node {
            Node::Of(speaker, relation) => (speaker, relation),
            Node::Anyones(relation) => {
                return self
                    .speakers_with_rules(relation)
                    .map(|each| (Node::Of(Some(each), relation), None))
                    .collect();
            }
        };
        let Some(Voice { loaded, .. }) = self.voice_of(speaker) else { return Vec::new() };
        let reads = loaded.rules_for(relation).flat_map(|rule| &rule.reads).map(|read| {
            let node = match read.speaker {
                Speaker::Own => Node::Of(speaker, read.relation),
                Speaker::Controller => Node::Of(None, read.relation),
                Speaker::Named(Term::Constant(id)) => Node::Of(loaded.entity(id), read.relation),
                Speaker::Named(_) => Node::Anyones(read.relation),
            };
            (node, Some(read))
        });
        reads.collect()
    }

    /// The rules were stratified before, so a bad cycle passes through one of the speaker's own
    /// reads of someone else.
    fn check_stratified(&self, speaker: EntityId, loaded: &Loaded) -> Checked {
        let rules = &loaded.program.rules;
        let Some(outward) = rules
            .iter()
            .flat_map(|rule| &rule.reads)
            .find(|read| !matches!(read.speaker, Speaker::Own))
        else {
            return Ok(());
        };
        let mut nodes: IndexSet<_> =
            rules.iter().map(|rule| Node::Of(Some(speaker), rule.relation)).collect();
        let mut edges = Vec::new();
        let mut visited = 0;
        while let Some(&from) = nodes.get_index(visited) {
            for (to, read) in self.reads_of(from) {
                nodes.insert(to);
                edges.push((from, to, read));
            }
            visited += 1;
        }
        let barrier = |position: usize| edges[position].2.and_then(|read| read.barrier);
        let cycles = Components::of(edges.iter().map(|&(from, to, _)| (from, to)))
            .cycles(|position| barrier(position).is_some());
        let Some((cycle, Some(barrier))) =
            cycles.first().map(|(position, cycle)| (cycle, barrier(*position)))
        else {
            return Ok(());
        };
        let is_own = |node: &Node| matches!(node, Node::Of(Some(owner), _) if *owner == speaker);
        let leaves_speaker = |from: &Node, to: &Node| {
            is_own(from) && !is_own(to) && cycle.windows(2).any(|step| step == [*from, *to])
        };
        let culprit = edges
            .iter()
            .find(|(from, to, _)| leaves_speaker(from, to))
            .and_then(|edge| edge.2)
            .unwrap_or(outward);
        // Others' private relations are no business of this speaker's.
        let names = cycle.iter().filter_map(|node| match *node {
            Node::Of(_, relation) if is_own(node) => {
                Some(loaded.program.relation(&self.vocabulary, relation).0.into())
            }
            Node::Of(owner, relation) => {
                let (name, _) = self
                    .vocabulary
                    .relations
                    .get_index(relation.index())
                    .filter(|(_, declared)| declared.public)?;
                Some(format!(
                    "{} says {name}",
                    owner.map_or("controller".into(), |id| Values::over(&self.store.pool)
                        .name(id)
                        .to_string())
                ))
            }
            Node::Anyones(_) => None,
        });
        Err(Box::new(culprit.place.report(unstratified(barrier, names.collect()))))
    }

    /// Runs the rules over the speaker's own rows. What they cost over others' rows depends on
    /// the request, and is held to the budget of each decision.
    fn check_cost(&self, speaker: EntityId, loaded: &Loaded, now: Time) -> Checked {
        let program = &loaded.program;
        let marks = program
            .rules
            .iter()
            .map(|rule| rule.purpose)
            .chain(program.rows.iter().map(|row| row.purpose));
        let purposes: IndexSet<_> = marks.map(|mark| mark.unwrap_or(PurposeId::ANY)).collect();
        let mut solver = Solver::new(self, now, budget::PEOPLE);
        solver.isolated = true;
        for rule in &program.rules {
            if purposes.iter().any(|&purpose| {
                solver.exhaust(speaker, rule.relation, rule.head.len(), purpose).is_err()
            }) {
                let problem = Problem::new(format!(
                    "a speaker's rules may take at most {} steps",
                    budget::PEOPLE
                ));
                return Err(Box::new(rule.place.report(
                    problem.hint("this one makes too many rows; join on shared variables"),
                )));
            }
        }
        Ok(())
    }
}
