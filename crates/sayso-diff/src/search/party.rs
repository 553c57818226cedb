//! One subject or resource that is asked about, and whom or what it stands for.

use foldhash::HashSet;
use sayso_lang::Fact;
use sayso_lang::value::Entity;

use super::Case;
use crate::meaning::clause::Node;
use crate::meaning::side::above_on_either;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Person {
    Silent(Entity),
    Refusing(Entity),
    Permitting(Entity),
    Speaker(Entity),
}

impl Person {
    pub fn entity(&self) -> &Entity {
        let (Self::Silent(entity)
        | Self::Refusing(entity)
        | Self::Permitting(entity)
        | Self::Speaker(entity)) = self;
        entity
    }

    /// What a stand-in is supposed to have submitted.
    pub fn says(&self) -> Option<&'static str> {
        match self {
            Self::Refusing(_) => Some("forbid anyone to anything;"),
            Self::Permitting(_) => Some("permit anyone to anything;"),
            Self::Silent(_) | Self::Speaker(_) => None,
        }
    }
}

/// What sets a stand-in apart from the plain ones that it is based on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Twist {
    AlsoIn(Entity),
    About(Person),
    /// Used together with these.
    With(Vec<Entity>),
}

#[derive(Clone)]
pub struct Party {
    /// The one that requests name.
    pub entity: Entity,
    /// The known entities that fare alike. A stand-in has none.
    pub members: Vec<Entity>,
    /// The group that a stand-in is in.
    pub group: Option<Entity>,
    pub twist: Option<Twist>,
    /// Positions of the parties whose changes need no telling again for this one.
    pub bases: Vec<usize>,
    /// The nodes at or above it on either side.
    pub above: HashSet<Entity>,
    /// Those, and the ones above its fields.
    pub reach: HashSet<Entity>,
    pub people: Vec<Entity>,
}

impl Party {
    pub fn known(case: &Case, entity: Entity, members: Vec<Entity>) -> Self {
        Self { members, ..Self::new(case, entity, None, None) }
    }

    pub fn new(case: &Case, entity: Entity, group: Option<Entity>, twist: Option<Twist>) -> Self {
        let sides = &case.sides;
        let mut starts: Vec<_> = [&entity].into_iter().chain(&group).collect();
        match &twist {
            Some(Twist::AlsoIn(other)) => starts.push(other),
            Some(Twist::With(others)) => starts.extend(others),
            Some(Twist::About(_)) | None => {}
        }
        let above = above_on_either(sides, &starts).into_iter().cloned().collect();
        for side in sides {
            starts.extend(side.field_categories(entity.type_name()));
            if matches!(entity.type_name(), "dataset" | "column") {
                starts.extend(side.below([&entity]));
            }
        }
        let reach: Vec<_> = above_on_either(sides, &starts).into_iter().cloned().collect();
        let people = reach.iter().flat_map(|node| sides.iter().flat_map(|side| side.people(node)));
        let mut people: crate::IndexSet<_> = people.cloned().collect();
        if let Some(Twist::About(person)) = &twist {
            people.shift_insert(0, person.entity().clone());
        }
        case.budget.spend(crate::budget::KEEPING + reach.len());
        let (reach, people) = (reach.into_iter().collect(), people.into_iter().collect());
        Self { entity, members: Vec::new(), group, twist, bases: Vec::new(), above, reach, people }
    }

    /// What makes `entity` this stand-in.
    pub fn facts(&self, entity: &Entity) -> Vec<Fact> {
        let edge = |parent: &Entity| Fact::Edge { child: entity.clone(), parent: parent.clone() };
        let twist = self.twist.iter().filter_map(|twist| match twist {
            Twist::AlsoIn(other) => Some(edge(other)),
            Twist::About(person) => {
                Some(Fact::About { resource: entity.clone(), person: person.entity().clone() })
            }
            Twist::With(_) => None,
        });
        self.group.iter().map(edge).chain(twist).collect()
    }

    /// False only if none of the nodes can take it in.
    pub fn may_be_under(&self, nodes: &[Node]) -> bool {
        nodes.iter().any(|node| match node {
            Node::Top | Node::Category(_) => true,
            Node::Entity(entity) => self.reach.contains(entity),
            Node::Every(type_name) => {
                let is_tabular = |name| matches!(name, "dataset" | "column");
                let own = self.entity.type_name();
                own == type_name
                    || is_tabular(own) && is_tabular(type_name)
                    || matches!(self.twist, Some(Twist::With(_)))
            }
        })
    }

    pub fn is_last_resort(&self) -> bool {
        matches!(&self.twist, Some(Twist::About(person)) if person.says().is_some())
    }
}
