//! A statement or a bound, with its targets placed in the hierarchy.

use std::sync::Arc;

use sayso_lang::ast::Sign;
use sayso_lang::condition::{ConstantId, Term};
use sayso_lang::program::{Program, Statement, Target, Tier};
use sayso_lang::value::Value;
use sayso_lang::vocabulary::{ActionId, FunctionId, RelationId, Type, TypeId};

use crate::world::{Node, World};

/// What a target covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reach {
    All,
    Under(Node),
    Every(TypeId),
    /// A relation of one speaker, and the type of its column.
    Category(Option<Node>, RelationId, Option<TypeId>),
}

impl Reach {
    pub fn node(self) -> Option<Node> {
        if let Self::Under(node) = self { Some(node) } else { None }
    }

    pub fn fixed_type(self) -> Option<TypeId> {
        match self {
            Self::Every(id) | Self::Category(_, _, Some(id)) => Some(id),
            _ => None,
        }
    }
}

impl World<'_> {
    /// Whether all that is in `inner` is sure to be in `outer`.
    pub fn covers(&self, outer: Reach, inner: Reach) -> bool {
        match (outer, inner) {
            (Reach::All, Reach::Under(node)) => node != self.action(ActionId::OVERRIDE),
            (Reach::All, _) => true,
            (Reach::Under(group), Reach::Under(node)) => self.is_in(node, group),
            (Reach::Every(id), Reach::Under(node)) => self.has_type(node, id) && self.is_leaf(node),
            (Reach::Every(id), Reach::Category(..)) => inner.fixed_type() == Some(id),
            _ => outer == inner,
        }
    }

    pub fn any_covers(&self, outer: &[Reach], inner: Reach) -> bool {
        outer.iter().any(|&outer| self.covers(outer, inner))
    }

    pub fn all_covered(&self, outer: &[Reach], inner: &[Reach]) -> bool {
        inner.iter().all(|&inner| self.any_covers(outer, inner))
    }

    /// False only if, by the policy's edges, nothing is in both. Any group may gain a member of
    /// any type.
    pub fn may_meet(&self, a: Reach, b: Reach) -> bool {
        match (a, b, a.fixed_type().zip(b.fixed_type())) {
            (Reach::Under(a), Reach::Under(b), _) => self.meet(a, b),
            (_, _, Some((a, b))) => a == b || a.is_tabular() && b.is_tabular(),
            _ => true,
        }
    }

    pub fn any_may_meet(&self, a: &[Reach], b: &[Reach]) -> bool {
        a.iter().any(|&a| b.iter().any(|&b| self.may_meet(a, b)))
    }

    /// Whether the policy's facts put this very entity in the target.
    pub fn holds(&self, reach: Reach, node: Node) -> bool {
        match reach {
            Reach::All => node != self.action(ActionId::OVERRIDE),
            Reach::Under(group) => self.is_in(node, group),
            Reach::Every(id) => self.has_type(node, id),
            Reach::Category(None, id, _) => self.has_row(id, &[self.entity(node).clone().into()]),
            Reach::Category(..) => false,
        }
    }

    /// False only if this very entity is outside the target, whatever rows there are.
    pub fn may_hold(&self, reach: Reach, node: Node) -> bool {
        match reach {
            Reach::Category(_, _, kind) => kind.is_none_or(|kind| self.has_type(node, kind)),
            _ => self.holds(reach, node),
        }
    }

    pub fn describe(&self, reach: Reach) -> String {
        match reach {
            Reach::All => "anything".into(),
            Reach::Under(node) => format!("`{}`", self.entity(node)),
            Reach::Every(id) => format!("`every {}`", self.vocabulary.type_name(id)),
            Reach::Category(..) => "a member of its category".into(),
        }
    }
}

/// A speaker, and all that they say.
#[derive(Clone, Copy)]
pub struct Voice<'a> {
    /// `None` is the controller.
    pub speaker: Option<Node>,
    pub program: &'a Program,
}

impl<'a> Voice<'a> {
    pub fn all(world: &World<'a>) -> Vec<Self> {
        let voice = |speaker, program: &'a Arc<Program>| Self { speaker, program };
        let speakers = world.policy.speakers.iter();
        let speakers = speakers.map(|(speaker, program)| voice(world.node(speaker), program));
        [voice(None, &world.policy.controller)].into_iter().chain(speakers).collect()
    }

    pub fn constant(self, id: ConstantId) -> &'a Value {
        &self.program.constants[id.0 as usize]
    }

    /// The entity that a term names, whatever the request.
    pub fn node(self, world: &World<'_>, term: &Term) -> Option<Node> {
        match term {
            Term::Constant(id) if let Value::Entity(entity) = self.constant(*id) => {
                world.node(entity)
            }
            Term::Me => self.speaker,
            _ => None,
        }
    }

    pub fn reaches(self, world: &World<'_>, targets: &[Target]) -> Vec<Reach> {
        let reach = |target: &Target| match *target {
            Target::Top => Some(Reach::All),
            Target::Entity(id) => self.node(world, &Term::Constant(id)).map(Reach::Under),
            Target::Me => self.speaker.map(Reach::Under),
            Target::Every(id) => Some(Reach::Every(id)),
            Target::Category(id) => match self.program.relation(world.vocabulary, id).1.columns[..]
            {
                [Type::Entity(kind)] => Some(Reach::Category(self.speaker, id, kind)),
                _ => None,
            },
        };
        targets.iter().filter_map(reach).collect()
    }
}

/// The statements that are ruled on together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum List {
    Locked,
    Default,
    Function(FunctionId),
    Speaker(Node),
}

pub struct Line<'a> {
    pub id: usize,
    pub statement: &'a Statement,
    pub voice: Voice<'a>,
    pub subjects: Vec<Reach>,
    pub actions: Vec<Reach>,
    /// Several only for joint use.
    pub resources: Vec<Reach>,
    pub purposes: Vec<Reach>,
    /// A position among the vocabulary's dimensions, and the node named in it.
    pub dimensions: Vec<(usize, Node)>,
}

impl<'a> Line<'a> {
    pub fn all(world: &World<'a>) -> Vec<Self> {
        let or_all = |nodes: Vec<Node>| match nodes.as_slice() {
            [] => vec![Reach::All],
            nodes => nodes.iter().copied().map(Reach::Under).collect(),
        };
        let said = Voice::all(world).into_iter().flat_map(|voice| {
            voice.program.statements.iter().map(move |statement| (voice, statement))
        });
        let lines = said.enumerate().map(|(id, (voice, statement))| {
            let dimensions = statement.dimensions.iter().filter_map(|&(dimension, id)| {
                Some((dimension, voice.node(world, &Term::Constant(id))?))
            });
            Self {
                id,
                statement,
                voice,
                subjects: voice.reaches(world, &statement.subjects),
                actions: or_all(statement.actions.iter().map(|&id| world.action(id)).collect()),
                resources: voice.reaches(world, &statement.resources),
                purposes: or_all(statement.purposes.iter().map(|&id| world.purpose(id)).collect()),
                dimensions: dimensions.collect(),
            }
        });
        lines.collect()
    }

    pub fn permits(&self) -> bool {
        self.statement.sign == Sign::Permit
    }

    pub fn forbids(&self) -> bool {
        !self.permits() && !self.statement.tier.is_bound()
    }

    pub fn list(&self) -> List {
        match (self.voice.speaker, self.statement.function, self.statement.tier) {
            (Some(speaker), ..) => List::Speaker(speaker),
            (_, Some(function), _) => List::Function(function),
            (_, _, Tier::Default) => List::Default,
            _ => List::Locked,
        }
    }

    /// Whether it names all the fields, purposes and dimensions that `other` does.
    pub fn is_as_wide_as(&self, other: &Self, world: &World<'_>) -> bool {
        let (fields, others) = (&self.statement.fields, &other.statement.fields);
        let has = |&(dimension, group): &(usize, Node)| {
            other
                .dimensions
                .iter()
                .any(|&(each, node)| each == dimension && world.is_in(node, group))
        };
        world.budget.spend(fields.len() * others.len());
        (fields.is_empty() || !others.is_empty() && others.iter().all(|name| fields.contains(name)))
            && world.all_covered(&self.purposes, &other.purposes)
            && self.dimensions.iter().all(has)
    }

    /// Whether a category of fields is at or under one of its resources. A field is in its record
    /// and in its categories, which need not otherwise meet.
    pub fn names_fields(&self, world: &World<'_>) -> bool {
        self.resources.iter().filter_map(|it| it.node()).any(|node| world.has_fields_under(node))
    }

    /// Whether its subjects, actions and resources alone say what it matches.
    pub fn is_plain(&self) -> bool {
        let Statement { condition, fields, purposes, dimensions, .. } = self.statement;
        condition.is_none() && fields.is_empty() && purposes.is_empty() && dimensions.is_empty()
    }

    /// How a message refers to it.
    pub fn name(&self) -> String {
        let Statement { label, tier, place, .. } = self.statement;
        match (label, tier) {
            (Some(label), _) => format!("@{label} at {place}"),
            (_, Tier::AtLeast) => format!("the `at_least` at {place}"),
            (_, Tier::AtMost) => format!("the `at_most` at {place}"),
            _ if self.permits() => format!("the permit at {place}"),
            _ => format!("the forbid at {place}"),
        }
    }
}
