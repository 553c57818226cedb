//! Programs made ready to run, and who speaks each of them.

use std::sync::{Arc, Weak};

use foldhash::HashMap;
use sayso_lang::ast::Sign;
use sayso_lang::condition::ConstantId;
use sayso_lang::program::{Program, Rule, Statement, Target, Tier};
use sayso_lang::vocabulary::{ActionId, RelationId, Vocabulary};

use crate::decide::Brief;
use crate::index::{Index, Key, Keys};
use crate::solve::Plan;
use crate::store::{EntityId, Intern, Val};
use crate::{Engine, IndexSet};

/// The dimensions in the order of the index. Declared dimensions follow.
pub const RESOURCE: usize = 0;
pub const SUBJECT: usize = 1;
pub const ACTION: usize = 2;
pub const PURPOSE: usize = 3;
pub const DECLARED: usize = 4;

/// A program with its constants interned and its statements indexed.
pub struct Loaded {
    pub program: Arc<Program>,
    constants: Vec<Val>,
    rules_by_head: HashMap<RelationId, Vec<(usize, Plan)>>,
    /// For each statement.
    pub briefs: Vec<Brief>,
    pub locked: Index,
    pub defaults: Index,
    /// Each function's statements.
    pub functions: Vec<Index>,
    /// By resource alone, since a limit matters most to those whom it does not name.
    pub bounds: Index,
    pub bound_count: usize,
    pub joint_forbid_count: usize,
}

impl Loaded {
    pub fn new(program: Arc<Program>, pool: &mut impl Intern, vocabulary: &Vocabulary) -> Self {
        // The checker has seen to it that every constant has a declared type.
        let constants = program
            .constants
            .iter()
            .map(|value| pool.value(value, vocabulary).unwrap_or(Val::FREE));
        let count = |counts: fn(&Statement) -> bool| {
            program.statements.iter().filter(|each| counts(each)).count()
        };
        let mut loaded = Self {
            constants: constants.collect(),
            rules_by_head: HashMap::default(),
            briefs: Vec::with_capacity(program.statements.len()),
            locked: Index::over(&[]),
            defaults: Index::over(&[]),
            functions: Vec::new(),
            bounds: Index::over(&[]),
            bound_count: count(|each| each.tier.is_bound()),
            joint_forbid_count: count(|each| each.sign == Sign::Forbid && each.resources.len() > 1),
            program: program.clone(),
        };
        for (position, rule) in program.rules.iter().enumerate() {
            let head = rule.head.iter().fold(0, |all, term| all | term.bindable());
            let plan = Plan::new(&rule.body.goals, head);
            loaded.rules_by_head.entry(rule.relation).or_default().push((position, plan));
        }
        let [mut locked, mut defaults, mut bounds] = Default::default();
        let mut functions = vec![Vec::new(); program.functions.len()];
        for (position, statement) in (0..).zip(&program.statements) {
            let mut keys = loaded.keys(statement, vocabulary);
            loaded.briefs.push(Brief::new(statement, &keys));
            let list = match (statement.tier, statement.function) {
                (Tier::AtLeast | Tier::AtMost, _) => {
                    keys.truncate(RESOURCE + 1);
                    &mut bounds
                }
                (_, Some(function)) => &mut functions[function.index()],
                (Tier::Ordinary, None) => &mut locked,
                (Tier::Default, None) => &mut defaults,
            };
            list.push((position, keys));
        }
        [loaded.locked, loaded.defaults, loaded.bounds] =
            [locked, defaults, bounds].map(|list| Index::over(&list));
        loaded.functions = functions.iter().map(|list| Index::over(list)).collect();
        loaded
    }

    /// The entities that the program names, other than inside lists.
    pub fn entities(&self) -> impl Iterator<Item = EntityId> {
        self.constants.iter().filter_map(|constant| constant.entity())
    }

    pub fn duty_actions(&self) -> impl Iterator<Item = ActionId> {
        self.program
            .statements
            .iter()
            .flat_map(|statement| statement.duties.iter())
            .map(|duty| duty.action)
    }

    fn keys(&self, statement: &Statement, vocabulary: &Vocabulary) -> Keys {
        let key = |&target: &Target| match target {
            Target::Entity(id) => self.entity(id).map(Key::Node),
            Target::Every(id) => Some(Key::Every(id)),
            Target::Top | Target::Me | Target::Category(_) => None,
        };
        let targets =
            |targets: &[Target]| targets.iter().map(key).collect::<Option<_>>().unwrap_or_default();
        let mut keys = vec![Vec::new(); DECLARED + vocabulary.dimensions.len()];
        keys[RESOURCE] = targets(&statement.resources);
        keys[SUBJECT] = targets(&statement.subjects);
        keys[ACTION].extend(
            statement
                .actions
                .iter()
                .map(|&id| Key::Node(EntityId::of_action(id, vocabulary.purposes.len()))),
        );
        keys[PURPOSE]
            .extend(statement.purposes.iter().map(|&id| Key::Node(EntityId::of_purpose(id))));
        for &(dimension, node) in &statement.dimensions {
            keys[DECLARED + dimension].extend(self.entity(node).map(Key::Node));
        }
        keys
    }

    pub fn constant(&self, id: ConstantId) -> Val {
        self.constants[id.0 as usize]
    }

    pub fn entity(&self, id: ConstantId) -> Option<EntityId> {
        self.constant(id).entity()
    }

    pub fn has_rules_for(&self, relation: RelationId) -> bool {
        self.rules_by_head.contains_key(&relation)
    }

    pub fn first_rule_for(&self, relation: RelationId) -> Option<usize> {
        self.rules_by_head.get(&relation)?.first().map(|&(position, _)| position)
    }

    pub fn rules_for(&self, relation: RelationId) -> impl Iterator<Item = &Rule> {
        self.planned_rules_for(relation).map(|(rule, _)| rule)
    }

    /// Each with the plan of its body for a head that is given whole.
    pub fn planned_rules_for(&self, relation: RelationId) -> impl Iterator<Item = (&Rule, &Plan)> {
        let rules = self.rules_by_head.get(&relation).into_iter().flatten();
        rules.map(|(position, plan)| (&self.program.rules[*position], plan))
    }
}

/// A program as one speaker says it.
#[derive(Clone, Copy)]
pub struct Voice<'e> {
    /// `None` is the controller.
    pub speaker: Option<EntityId>,
    pub loaded: &'e Loaded,
}

impl Voice<'_> {
    /// The node that a target names, or `None` if it attaches at the top.
    pub fn node(self, target: Target) -> Option<EntityId> {
        match target {
            Target::Entity(id) => self.loaded.entity(id),
            Target::Me => self.speaker,
            Target::Top | Target::Every(_) | Target::Category(_) => None,
        }
    }
}

/// What one speaker says at present.
#[derive(Clone)]
pub struct Said {
    pub loaded: Arc<Loaded>,
    /// The name and first line of this speaker's text, if the program was compiled from another's.
    pub origin: Option<Box<(String, usize)>>,
}

#[derive(Default)]
pub struct Speakers {
    pub said: HashMap<EntityId, Said>,
    /// Who has rules for each shared relation.
    pub with_rules: HashMap<RelationId, IndexSet<EntityId>>,
    /// Submissions by their text, so that people who say the same share one program.
    pub compiled: HashMap<Box<str>, Weak<Loaded>>,
    /// How many of `compiled` were in use when it was last swept.
    in_use: usize,
}

impl Speakers {
    /// Forgets texts that nobody says any more, whenever their number may have doubled.
    pub fn sweep(&mut self) {
        if self.compiled.len() > 2 * self.in_use {
            self.compiled.retain(|_, loaded| loaded.strong_count() > 0);
            self.in_use = self.compiled.len();
        }
    }
}

impl Engine {
    pub(crate) fn controller(&self) -> Voice<'_> {
        Voice { speaker: None, loaded: &self.controller }
    }

    /// `None` if the speaker has said nothing.
    #[inline]
    pub(crate) fn voice(&self, speaker: EntityId) -> Option<Voice<'_>> {
        self.speakers
            .said
            .get(&speaker)
            .map(|said| Voice { speaker: Some(speaker), loaded: &said.loaded })
    }

    /// `None` stands for the controller.
    pub(crate) fn voice_of(&self, speaker: Option<EntityId>) -> Option<Voice<'_>> {
        speaker.map_or(Some(self.controller()), |speaker| self.voice(speaker))
    }

    pub(crate) fn speakers_with_rules(
        &self,
        relation: RelationId,
    ) -> impl ExactSizeIterator<Item = EntityId> {
        let speakers = self.speakers.with_rules.get(&relation);
        speakers.map_or(indexmap::set::Slice::new(), IndexSet::as_slice).iter().copied()
    }
}
