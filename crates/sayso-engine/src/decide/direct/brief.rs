//! What the direct path needs of a statement, in one place.

use sayso_lang::ast::Sign;
use sayso_lang::program::{Statement, Target};
use sayso_lang::value::Number;

use crate::index::{Key, Keys};
use crate::solve::Plan;
use crate::store::EntityId;
use crate::voice::{DECLARED, RESOURCE, SUBJECT};

pub struct Brief {
    /// The node in each dimension, or `None` for the top, if the pattern says no more than that.
    pub(super) nodes: Option<[Option<EntityId>; DECLARED]>,
    pub(super) permits: bool,
    /// It has duties, or forbids joint use.
    pub(super) needs_general_path: bool,
    pub(super) priority: Number,
    /// For its condition, if it has one.
    pub(super) plan: Option<Plan>,
}

impl Brief {
    pub fn new(statement: &Statement, keys: &Keys) -> Self {
        let is_one_node = |targets: &[Target], keys: &[Key]| {
            matches!((targets, keys), ([Target::Top], []) | ([Target::Entity(_)], [Key::Node(_)]))
        };
        let Statement { subjects, actions, resources, purposes, fields, dimensions, .. } =
            statement;
        let is_simple = is_one_node(resources, &keys[RESOURCE])
            && is_one_node(subjects, &keys[SUBJECT])
            && actions.len() <= 1
            && purposes.len() <= 1
            && fields.is_empty()
            && dimensions.is_empty();
        let node = |dimension: usize| match keys[dimension][..] {
            [Key::Node(node)] => Some(node),
            _ => None,
        };
        let permits = statement.sign == Sign::Permit;
        Self {
            nodes: is_simple.then(|| std::array::from_fn(node)),
            permits,
            needs_general_path: if permits {
                !statement.duties.is_empty()
            } else {
                resources.len() > 1
            },
            priority: statement.priority,
            plan: statement.condition.as_ref().map(|condition| Plan::new(&condition.goals, 0)),
        }
    }
}
