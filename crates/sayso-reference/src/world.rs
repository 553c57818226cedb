//! All that is known at one moment.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use sayso_lang::ast::{
    Atom, Change, Condition, Fact, Mark, Pattern, Relation, Spanned, Statement, Target,
};
use sayso_lang::value::{Entity, Time, Value};
use sayso_lang::{Source, Span};

use crate::Overlay;
use crate::decide::{Health, Part, Verdicts};
use crate::duty::Agenda;
use crate::lineage::{Function, Origin};
use crate::model::Models;
use crate::remembered::Remembered;
use crate::vocabulary::Vocabulary;

pub(crate) type Row = Vec<Value>;

/// An action, and what it changes.
pub(crate) type Effect = (Entity, Vec<(Change, Fact)>);

/// A policy, and the state that a history has left it in.
#[derive(Clone)]
pub struct World {
    pub(crate) vocabulary: Rc<Vocabulary>,
    pub(crate) marks: Vec<(Mark, Entity)>,
    /// Each `never`, with its description.
    pub(crate) constraints: Vec<(String, Condition)>,
    pub(crate) functions: BTreeMap<String, Rc<Function>>,
    pub(crate) effects: Rc<Vec<Effect>>,
    /// Of each derived object.
    pub(crate) origins: BTreeMap<Entity, Origin>,
    /// Child, then parent.
    pub(crate) edges: BTreeSet<(Entity, Entity)>,
    /// Resource, then person.
    pub(crate) about: BTreeSet<(Entity, Entity)>,
    pub(crate) attributes: BTreeMap<(Entity, String), Value>,
    pub(crate) existing: BTreeSet<Entity>,
    pub(crate) said: BTreeMap<Speaker, Rc<Said>>,
    /// Who, action, what, when, role, purpose.
    pub(crate) done: BTreeSet<Row>,
    pub(crate) agenda: Agenda,
    pub(crate) verdicts: Verdicts,
    pub(crate) now: Time,
    /// Until the clock is set or something is recorded, `at` may choose an earlier start.
    pub(crate) may_rewind: bool,
    pub(crate) models: Models,
    /// All that is at or above each entity, by the stored edges.
    pub(crate) ancestries: Remembered<Entity, Rc<BTreeSet<Entity>>>,
    pub(crate) people_behind: Remembered<Entity, BTreeSet<Entity>>,
    pub(crate) parts: Remembered<Entity, Rc<[Part]>>,
    /// The zombie test of each object, under the facts that came with a request.
    pub(crate) diagnoses: Remembered<(Entity, Overlay), Health>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Speaker {
    Controller,
    Other(Entity),
}

impl Speaker {
    pub fn entity(&self) -> Option<&Entity> {
        match self {
            Self::Controller => None,
            Self::Other(entity) => Some(entity),
        }
    }
}

/// What one speaker says.
#[derive(Clone, Default)]
pub(crate) struct Said {
    pub private: BTreeMap<String, Relation>,
    pub rows: BTreeSet<StoredRow>,
    pub rules: Vec<Rule>,
    pub statements: Vec<Written<Statement>>,
    pub stances: Vec<Written<Stance>>,
    pub delegates: Vec<Delegate>,
    /// The `at_least` lines.
    pub demands: Vec<Pattern>,
    /// The `at_most` lines.
    pub limits: Vec<Pattern>,
}

impl Said {
    pub fn add_bound(&mut self, at_least: bool, pattern: &Pattern) {
        if at_least { &mut self.demands } else { &mut self.limits }.push(pattern.clone());
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StoredRow {
    pub relation: String,
    pub row: Row,
    pub mark: Option<Entity>,
}

#[derive(Clone)]
pub(crate) struct Rule {
    pub head: Atom,
    pub body: Condition,
}

/// An item with its text, by which it is known again in a later submission.
#[derive(Clone)]
pub(crate) struct Written<T> {
    pub text: Rc<str>,
    /// The function in whose body it stands.
    pub function: Option<String>,
    pub item: T,
    /// Where the text starts in its source.
    offset: usize,
}

impl<T> Written<T> {
    pub fn new(item: T, span: Span, source: &Source) -> Self {
        Self { text: source.slice(span).into(), function: None, item, offset: span.range().start }
    }

    /// The text of a part of the item.
    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range().start - self.offset..span.range().end - self.offset]
    }
}

#[derive(Clone)]
pub(crate) struct Stance {
    /// Empty for `closed`.
    pub open_to: Vec<Spanned<Target>>,
    pub on: Vec<Spanned<Target>>,
}

#[derive(Clone)]
pub(crate) struct Delegate {
    pub to: Entity,
    pub on: Vec<Spanned<Target>>,
    pub purposes: Vec<Entity>,
}

impl World {
    pub(crate) fn empty(vocabulary: Vocabulary) -> Self {
        Self {
            existing: vocabulary.actions.keys().chain(&vocabulary.purposes).cloned().collect(),
            vocabulary: Rc::new(vocabulary),
            marks: Vec::new(),
            constraints: Vec::new(),
            functions: BTreeMap::new(),
            origins: BTreeMap::new(),
            edges: BTreeSet::new(),
            about: BTreeSet::new(),
            attributes: BTreeMap::new(),
            said: BTreeMap::new(),
            done: BTreeSet::new(),
            effects: Rc::default(),
            agenda: Agenda::default(),
            verdicts: Verdicts::new(),
            now: Time::TEST_START,
            may_rewind: true,
            models: Models::new(),
            ancestries: Remembered::default(),
            people_behind: Remembered::default(),
            parts: Remembered::default(),
            diagnoses: Remembered::default(),
        }
    }

    pub(crate) fn said_mut(&mut self, speaker: &Speaker) -> &mut Said {
        Rc::make_mut(self.said.entry(speaker.clone()).or_default())
    }

    /// Every speaker but the controller.
    pub fn speakers(&self) -> impl Iterator<Item = &Entity> {
        self.said.keys().filter_map(Speaker::entity)
    }

    /// The rows of `done`, with all six columns.
    pub fn deeds(&self) -> impl Iterator<Item = &Row> {
        self.done.iter()
    }

    /// The names of the declared purposes.
    pub fn purposes(&self) -> impl Iterator<Item = &str> {
        self.vocabulary.purposes.iter().map(Entity::id)
    }

    /// With no `speaker`, whether the controller has.
    pub fn has_rules(&self, speaker: Option<&Entity>, relation: &str) -> bool {
        let said = self.said.get(&speaker.cloned().map_or(Speaker::Controller, Speaker::Other));
        said.is_some_and(|said| said.rules.iter().any(|rule| rule.head.relation.node == relation))
    }

    /// Whether they state a row of the shared relation, or have a rule for it.
    pub(crate) fn speaks_of(&self, speaker: &Entity, relation: &str) -> bool {
        let said = self.said.get(&Speaker::Other(speaker.clone()));
        self.has_rules(Some(speaker), relation)
            || said.is_some_and(|said| said.rows.iter().any(|row| row.relation == relation))
    }

    pub(crate) fn is_principal(&self, entity: &Entity) -> bool {
        self.vocabulary.principals.contains(entity.type_name())
    }

    /// What a variable ranges over when nothing binds it.
    pub(crate) fn known_entities(&self) -> BTreeSet<&Entity> {
        self.existing.iter().chain(self.speakers().filter(|who| self.is_principal(who))).collect()
    }

    pub fn known_principals(&self) -> Vec<&Entity> {
        self.known_entities().into_iter().filter(|entity| self.is_principal(entity)).collect()
    }

    pub(crate) fn is_marked(&self, entity: &Entity, mark: Mark) -> bool {
        self.marks.iter().any(|(kind, marked)| *kind == mark && marked == entity)
    }
}
