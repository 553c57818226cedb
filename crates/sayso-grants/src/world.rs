//! The controller's facts and edges, as the engine offers them and as proofs read them.

use sayso_lang::formula::{constant, entity, value};
use sayso_lang::value::{Entity, Value};
use sayso_proof::{Constant, Formula, Predicate, Term};

/// The work ran out of steps, so nothing follows from what it did not find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfBudget;

/// The controller's facts and edges at one moment. Answers must come in a repeatable order.
pub trait World {
    /// The rows that agree with `pattern`, in which `None` is a free column. A relation that is
    /// not declared, or not with this many columns, has none.
    fn rows(
        &self,
        relation: &str,
        pattern: &[Option<Value>],
    ) -> Result<Vec<Vec<Value>>, OutOfBudget>;

    /// The nodes at or above `entity`, which may be an `action:read` or a `purpose:care`, and may
    /// be unknown. The entity itself can be left out.
    fn above(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget>;

    /// The nodes at or below `entity`, likewise.
    fn below(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget>;
}

pub(crate) type Row = Vec<Constant>;

/// The rows of `in` or of a relation that agree with `pattern`. One side of `in` must be given.
pub(crate) fn matching(
    world: &dyn World,
    predicate: &Predicate,
    pattern: &[Option<Constant>],
) -> Result<Vec<Row>, OutOfBudget> {
    let mut rows: Vec<Row> = match (predicate, pattern) {
        (Predicate::Relation(name), _) => {
            let given: Vec<_> =
                pattern.iter().map(|known| known.as_ref().and_then(value)).collect();
            world.rows(name, &given)?.iter().map(|row| row.iter().map(constant).collect()).collect()
        }
        (Predicate::In, [Some(member @ Constant::Entity(key)), _]) => {
            nodes(key, |node| world.above(node))?.map(|group| vec![member.clone(), group]).collect()
        }
        (Predicate::In, [None, Some(group @ Constant::Entity(key))]) => {
            nodes(key, |node| world.below(node))?
                .map(|member| vec![member, group.clone()])
                .collect()
        }
        _ => Vec::new(),
    };
    rows.retain(|row| agrees(row, pattern));
    Ok(rows)
}

fn nodes(
    key: &str,
    walk: impl FnOnce(&Entity) -> Result<Vec<Entity>, OutOfBudget>,
) -> Result<impl Iterator<Item = Constant>, OutOfBudget> {
    let nodes = reflexive(&entity(key), walk)?;
    Ok(nodes.into_iter().map(|node| Constant::Entity(node.key().into())))
}

/// `start`, and then the other nodes that a walk from it reaches.
pub(crate) fn reflexive(
    start: &Entity,
    walk: impl FnOnce(&Entity) -> Result<Vec<Entity>, OutOfBudget>,
) -> Result<Vec<Entity>, OutOfBudget> {
    let mut nodes = walk(start)?;
    nodes.retain(|node| node != start);
    nodes.insert(0, start.clone());
    Ok(nodes)
}

fn agrees(row: &[Constant], pattern: &[Option<Constant>]) -> bool {
    row.len() == pattern.len()
        && row.iter().zip(pattern).all(|(found, given)| given.as_ref().is_none_or(|it| it == found))
}

/// The predicate and the row of an atom with no variable.
fn as_row(fact: &Formula) -> Option<(&Predicate, Row)> {
    let Formula::Atom(predicate, terms) = fact else { return None };
    let row = terms.iter().map(|term| match term {
        Term::Constant(constant) => Some(constant.clone()),
        _ => None,
    });
    Some((predicate, row.collect::<Option<_>>()?))
}

/// Whether an edge or a row holds.
pub fn is_fact(world: &dyn World, fact: &Formula) -> bool {
    as_row(fact).is_some_and(|(predicate, row)| {
        let pattern: Vec<_> = row.into_iter().map(Some).collect();
        matching(world, predicate, &pattern).is_ok_and(|rows| !rows.is_empty())
    })
}
